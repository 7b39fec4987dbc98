(* Requests to collect garbage. No program here can tell whether they are obeyed. *)

let minor () = ()
let major () = ()
let full_major () = ()
let compact () = ()
