let rec iter f l =
  match l with
  | [] -> ()
  | x :: rest -> f x; iter f rest

let find wanted l =
  callcc (fun return ->
    iter (fun x ->
      if wanted x then
        throw return (Some x)) l;
    None)

;; find (fun n -> n > 2) [1; 3; 5]
