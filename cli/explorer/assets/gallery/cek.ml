(* A call-by-value evaluator, with functions as values. Its machine is the CEK machine. *)
type term = Var of string | Lam of string * term | App of term * term
type value = Fun of (value -> value)

let rec eval (t, env) =
  match t with
  | Var x -> List.assoc x env
  | Lam (x, body) -> Fun (fun v -> eval (body, (x, v) :: env))
  | App (t0, t1) ->
      let (Fun f) = eval (t0, env) in
      f (eval (t1, env))

let main t = eval (t, [])

;; main (App (Lam ("x", Var "x"), Lam ("y", Var "y")))
