(* Conditions for threads to wait on. They have their types, but cannot be run. *)

type t

external create : unit -> t = "%unsupported threads"
external wait : t -> Mutex.t -> unit = "%unsupported threads"
external signal : t -> unit = "%unsupported threads"
external broadcast : t -> unit = "%unsupported threads"
