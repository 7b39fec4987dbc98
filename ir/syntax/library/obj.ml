(* Casts. A value stays what it is, so using it at a type that it does not have is stuck. *)

type t

external repr : 'a -> t = "%identity"
external obj : t -> 'a = "%identity"
external magic : 'a -> 'b = "%identity"

(* No two stages lay a value out alike. *)

external is_int : t -> bool = "%unsupported unsafe access to values"
external is_block : t -> bool = "%unsupported unsafe access to values"
external tag : t -> int = "%unsupported unsafe access to values"
external size : t -> int = "%unsupported unsafe access to values"
external field : t -> int -> t = "%unsupported unsafe access to values"
external set_field : t -> int -> t -> unit = "%unsupported unsafe access to values"
external dup : t -> t = "%unsupported unsafe access to values"
external new_block : int -> int -> t = "%unsupported unsafe access to values"
external reachable_words : t -> int = "%unsupported unsafe access to values"

let closure_tag = 247
let object_tag = 248
let string_tag = 252
let double_tag = 253
