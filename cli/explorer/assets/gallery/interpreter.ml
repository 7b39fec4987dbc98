type expr =
  | Num of int
  | Add of expr * expr
  | Mul of expr * expr

let rec eval e =
  match e with
  | Num n -> n
  | Add (a, b) -> eval a + eval b
  | Mul (a, b) -> eval a * eval b

;; eval (Add (Num 1, Mul (Num 2, Num 3)))
