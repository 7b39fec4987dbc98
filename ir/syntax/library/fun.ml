(* Combinators on functions. *)

exception Finally_raised of exn

let id x = x
let const x _ = x
let flip f x y = f y x
let compose f g x = f (g x)
let negate p x = not (p x)

let protect ~(finally : unit -> unit) work =
  let outcome = try Ok (work ()) with error -> Error error in
  (try finally () with error -> raise (Finally_raised error));
  match outcome with Ok result -> result | Error error -> raise error
