(* Threads. They have their types, but cannot be run. *)

type t

external create : ('a -> 'b) -> 'a -> t = "%unsupported threads"
external self : unit -> t = "%unsupported threads"
external id : t -> int = "%unsupported threads"
external exit : unit -> unit = "%unsupported threads"
external delay : float -> unit = "%unsupported threads"
external join : t -> unit = "%unsupported threads"
external yield : unit -> unit = "%unsupported threads"
