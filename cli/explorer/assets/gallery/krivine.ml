(* A call-by-name evaluator, whose machine is Krivine's. *)
type term = Ix of int | Lam of term | App of term * term
type closure = Clo of term * closure list

let rec eval t env =
  match t with
  | Ix n ->
      let (Clo (t, env)) = List.nth env n in
      eval t env
  | Lam body -> Clo (body, env)
  | App (t0, t1) ->
      let (Clo (body, env')) = eval t0 env in
      eval body (Clo (t1, env) :: env')

;; eval (App (App (Lam (Lam (Ix 1)), Lam (Ix 0)), App (Ix 5, Ix 5))) []
