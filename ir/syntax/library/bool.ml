(* Booleans. *)

type t = bool

external not : bool -> bool = "not"
external ( && ) : bool -> bool -> bool = "%and"
external ( || ) : bool -> bool -> bool = "%or"
external equal : bool -> bool -> bool = "="
external compare : bool -> bool -> int = "compare"
external hash : bool -> int = "Hashtbl.hash"

let to_int b = if b then 1 else 0
let to_float b = if b then 1. else 0.
let to_string = string_of_bool
