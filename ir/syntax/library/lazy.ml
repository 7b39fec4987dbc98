(* Computations that run at most once. [lazy e] stands for [{ state = Delayed (fun () -> e) }]. *)

type +'a t = { mutable state : 'a state } [@@abstract]
and 'a state = Delayed of (unit -> 'a) | Forced of 'a | Failed of exn | Running [@@abstract]

exception Undefined

let force suspension =
  match suspension.state with
  | Forced x -> x
  | Failed error -> raise error
  | Running -> raise Undefined
  | Delayed compute -> (
      suspension.state <- Running;
      match compute () with
      | x -> suspension.state <- Forced x; x
      | exception error -> suspension.state <- Failed error; raise error)

let force_val = force
let from_fun compute = { state = Delayed compute }
let from_val x = { state = Forced x }
let is_val suspension = match suspension.state with Forced _ -> true | _ -> false
let map f suspension = from_fun (fun () -> f (force suspension))

let map_val f suspension =
  match suspension.state with Forced x -> from_val (f x) | _ -> map f suspension

let lazy_from_fun = from_fun
let lazy_from_val = from_val
let lazy_is_val = is_val
