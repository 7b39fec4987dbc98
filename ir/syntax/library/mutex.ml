(* Locks for threads. They have their types, but cannot be run. *)

type t

external create : unit -> t = "%unsupported threads"
external lock : t -> unit = "%unsupported threads"
external try_lock : t -> bool = "%unsupported threads"
external unlock : t -> unit = "%unsupported threads"
external protect : t -> (unit -> 'a) -> 'a = "%unsupported threads"
