(* Optional values. *)

type 'a t = 'a option = None | Some of 'a

let none = None
let some x = Some x
let value option ~default = match option with None -> default | Some x -> x
let get = function None -> invalid_arg "option is None" | Some x -> x
let _found = function None -> raise Not_found | Some x -> x
let bind option f = match option with None -> None | Some x -> f x
let join = function None -> None | Some option -> option
let map f = function None -> None | Some x -> Some (f x)
let fold ~none ~some = function None -> none | Some x -> some x
let iter f = function None -> () | Some x -> f x
let is_none = function None -> true | Some _ -> false
let is_some = function None -> false | Some _ -> true
let equal eq a b = match (a, b) with None, None -> true | Some x, Some y -> eq x y | _ -> false

let compare cmp a b =
  match (a, b) with None, None -> 0 | None, _ -> -1 | _, None -> 1 | Some x, Some y -> cmp x y

let to_result ~none = function None -> Error none | Some x -> Ok x
let to_list = function None -> [] | Some x -> [ x ]
let to_seq = function None -> Seq.empty | Some x -> Seq.return x
