exception Zero

let rec product l =
  match l with
  | [] -> 1
  | x :: rest ->
      if x = 0 then raise Zero
      else x * product rest

let safe l =
  try product l with Zero -> 0

;; safe [2; 0; 7]
