(* A value of one of two types. *)

type ('a, 'b) t = Left of 'a | Right of 'b

let left x = Left x
let right y = Right y
let is_left = function Left _ -> true | Right _ -> false
let is_right = function Left _ -> false | Right _ -> true
let find_left = function Left x -> Some x | Right _ -> None
let find_right = function Left _ -> None | Right y -> Some y
let map_left f = function Left x -> Left (f x) | Right y -> Right y
let map_right f = function Left x -> Left x | Right y -> Right (f y)
let map ~left ~right = function Left x -> Left (left x) | Right y -> Right (right y)
let fold ~left ~right = function Left x -> left x | Right y -> right y
let iter ~left ~right either : unit = fold ~left ~right either
let for_all ~left ~right either : bool = fold ~left ~right either

let equal ~left ~right a b =
  match (a, b) with Left x, Left y -> left x y | Right x, Right y -> right x y | _ -> false

let compare ~left ~right a b =
  match (a, b) with
  | Left x, Left y -> left x y
  | Right x, Right y -> right x y
  | Left _, _ -> -1
  | Right _, _ -> 1
