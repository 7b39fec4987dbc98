(* Values as bytes. No two stages lay a value out alike, so none of this can be run. *)

type extern_flags = No_sharing | Closures | Compat_32

let header_size = 20

external to_channel : out_channel -> 'a -> extern_flags list -> unit = "%unsupported marshalling"
external to_bytes : 'a -> extern_flags list -> bytes = "%unsupported marshalling"
external to_string : 'a -> extern_flags list -> string = "%unsupported marshalling"
external to_buffer : bytes -> int -> int -> 'a -> extern_flags list -> int
  = "%unsupported marshalling"
external from_channel : in_channel -> 'a = "%unsupported marshalling"
external from_bytes : bytes -> int -> 'a = "%unsupported marshalling"
external from_string : string -> int -> 'a = "%unsupported marshalling"
external data_size : bytes -> int -> int = "%unsupported marshalling"
external total_size : bytes -> int -> int = "%unsupported marshalling"
