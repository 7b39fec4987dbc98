let rec map f l =
  match l with
  | [] -> []
  | x :: rest -> f x :: map f rest

;; map (fun n -> n * n) [1; 2; 3]
