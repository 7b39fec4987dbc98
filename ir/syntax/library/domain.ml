(* OCaml 5's threads of execution. A program here has only its first. *)

type 'a t

external spawn : (unit -> 'a) -> 'a t = "%unsupported threads"
external join : 'a t -> 'a = "%unsupported threads"

let cpu_relax () = ()
let is_main_domain () = true
let recommended_domain_count () = 1

type id = private int

external self : unit -> id = "%unsupported threads"
external get_id : 'a t -> id = "%unsupported threads"
