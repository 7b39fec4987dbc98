(* Sequences, whose items are computed each time they are asked for. *)

type 'a t = unit -> 'a node
and 'a node = Nil | Cons of 'a * 'a t

(* Making *)

let empty : 'a t = fun () -> Nil
let cons x rest : 'a t = fun () -> Cons (x, rest)
let return x = cons x empty
let singleton = return

let rec unfold f state : 'a t =
 fun () -> match f state with None -> Nil | Some (x, next) -> Cons (x, unfold f next)

let _tabulate (n : int) f =
  let rec from i : 'a t = fun () -> if i < n then Cons (f i, from (i + 1)) else Nil in
  from 0

let init (n : int) f = if n < 0 then invalid_arg "Seq.init" else _tabulate n f
let rec repeat x : 'a t = fun () -> Cons (x, repeat x)
let rec forever f : 'a t = fun () -> Cons (f (), forever f)
let rec ints n : int t = fun () -> Cons (n, ints (n + 1))
let iterate f x = cons x (unfold (fun x -> let y = f x in Some (y, y)) x)
let of_dispenser next = unfold (fun () -> Option.map (fun x -> (x, ())) (next ())) ()

(* Consuming *)

let uncons (seq : 'a t) = match seq () with Nil -> None | Cons (x, rest) -> Some (x, rest)
let is_empty (seq : 'a t) = match seq () with Nil -> true | Cons _ -> false

let rec fold_left f acc (seq : 'a t) =
  match seq () with Nil -> acc | Cons (x, rest) -> fold_left f (f acc x) rest

let rec iter f (seq : 'a t) =
  match seq () with Nil -> () | Cons (x, rest) -> let () = f x in iter f rest

let length seq = fold_left (fun n _ -> n + 1) 0 seq
let iteri f seq = ignore (fold_left (fun i x -> let () = f i x in i + 1) 0 seq)
let fold_lefti f acc seq = snd (fold_left (fun (i, acc) x -> (i + 1, f acc i x)) (0, acc) seq)

let rec for_all p (seq : 'a t) =
  match seq () with Nil -> true | Cons (x, rest) -> p x && for_all p rest

let exists p seq = not (for_all (fun x -> not (p x)) seq)

let rec find_map f (seq : 'a t) =
  match seq () with
  | Nil -> None
  | Cons (x, rest) -> ( match f x with None -> find_map f rest | found -> found)

let find p seq = find_map (fun x -> if p x then Some x else None) seq

let to_dispenser seq =
  let rest = ref seq in
  fun () -> Option.map (fun (x, next) -> rest := next; x) (uncons !rest)

(* Transforming *)

let rec map f (seq : 'a t) : 'b t =
 fun () -> match seq () with Nil -> Nil | Cons (x, rest) -> Cons (f x, map f rest)

let rec filter p (seq : 'a t) : 'a t =
 fun () ->
  match seq () with
  | Nil -> Nil
  | Cons (x, rest) -> if p x then Cons (x, filter p rest) else filter p rest ()

let rec filter_map f (seq : 'a t) : 'b t =
 fun () ->
  match seq () with
  | Nil -> Nil
  | Cons (x, rest) -> (
      match f x with None -> filter_map f rest () | Some y -> Cons (y, filter_map f rest))

let rec append (first : 'a t) (second : 'a t) : 'a t =
 fun () -> match first () with Nil -> second () | Cons (x, rest) -> Cons (x, append rest second)

let rec flat_map f (seq : 'a t) : 'b t =
 fun () -> match seq () with Nil -> Nil | Cons (x, rest) -> append (f x) (flat_map f rest) ()

let concat_map = flat_map
let concat seqs = flat_map (fun seq -> seq) seqs

let rec cycle (seq : 'a t) : 'a t =
 fun () -> match seq () with Nil -> Nil | Cons (x, rest) -> Cons (x, append rest (cycle seq))

let scan f acc seq =
  let step (acc, seq) = Option.map (fun (x, rest) -> let y = f acc x in (y, (y, rest))) (uncons seq) in
  cons acc (unfold step (acc, seq))

let rec take (n : int) (seq : 'a t) : 'a t =
  if n < 0 then invalid_arg "Seq.take";
  fun () ->
    match if n = 0 then Nil else seq () with
    | Nil -> Nil
    | Cons (x, rest) -> Cons (x, take (n - 1) rest)

let rec drop (n : int) (seq : 'a t) : 'a t =
  if n < 0 then invalid_arg "Seq.drop"
  else if n = 0 then seq
  else fun () -> match seq () with Nil -> Nil | Cons (_, rest) -> drop (n - 1) rest ()

let rec take_while p (seq : 'a t) : 'a t =
 fun () -> match seq () with Cons (x, rest) when p x -> Cons (x, take_while p rest) | _ -> Nil

let rec drop_while p (seq : 'a t) : 'a t =
 fun () -> match seq () with Cons (x, rest) when p x -> drop_while p rest () | node -> node

let rec group eq (seq : 'a t) : 'a t t =
 fun () ->
  match seq () with
  | Nil -> Nil
  | Cons (x, rest) ->
      let alike y = eq x y in
      Cons (cons x (take_while alike rest), group eq (drop_while alike rest))

let rec memoize (seq : 'a t) : 'a t =
  let node = lazy (match seq () with Nil -> Nil | Cons (x, rest) -> Cons (x, memoize rest)) in
  fun () -> Lazy.force node

exception Forced_twice

let rec once (seq : 'a t) : 'a t =
  let forced = ref false in
  fun () ->
    if !forced then raise Forced_twice;
    forced := true;
    match seq () with Nil -> Nil | Cons (x, rest) -> Cons (x, once rest)

(* Two sequences at once, up to the end of the shorter *)

let rec map2 f (xs : 'a t) (ys : 'b t) : 'c t =
 fun () ->
  match xs () with
  | Nil -> Nil
  | Cons (x, xs) -> ( match ys () with Nil -> Nil | Cons (y, ys) -> Cons (f x y, map2 f xs ys))

let zip xs ys = map2 (fun x y -> (x, y)) xs ys
let mapi f seq = map2 f (ints 0) seq
let filteri p seq = map snd (filter (fun (i, x) -> p i x) (zip (ints 0) seq))
let find_mapi f seq = find_map (fun (i, x) -> f i x) (zip (ints 0) seq)
let find_index p seq = find_mapi (fun i x -> if p x then Some i else None) seq
let iter2 f xs ys = iter (fun (x, y) -> f x y) (zip xs ys)
let fold_left2 f acc xs ys = fold_left (fun acc (x, y) -> f acc x y) acc (zip xs ys)
let for_all2 p xs ys = for_all (fun (x, y) -> p x y) (zip xs ys)
let exists2 p xs ys = exists (fun (x, y) -> p x y) (zip xs ys)
let unzip pairs = (map fst pairs, map snd pairs)
let split = unzip
let partition p seq = (filter p seq, filter (fun x -> not (p x)) seq)

let partition_map f seq =
  let sides = map f seq in
  (filter_map Either.find_left sides, filter_map Either.find_right sides)

let rec interleave (xs : 'a t) (ys : 'a t) : 'a t =
 fun () -> match xs () with Nil -> ys () | Cons (x, xs) -> Cons (x, interleave ys xs)

let sorted_merge cmp (xs : 'a t) (ys : 'a t) : 'a t =
  let rec merge left right =
    match (left, right) with
    | Nil, rest | rest, Nil -> rest
    | Cons (x, xs), Cons (y, ys) ->
        if cmp x y <= 0 then Cons (x, fun () -> merge (xs ()) right)
        else Cons (y, fun () -> merge left (ys ()))
  in
  fun () -> let left = xs () in merge left (ys ())

let rec compare cmp (xs : 'a t) (ys : 'b t) =
  let left = xs () in
  match (left, ys ()) with
  | Nil, Nil -> 0
  | Nil, _ -> -1
  | _, Nil -> 1
  | Cons (x, xs), Cons (y, ys) -> ( match cmp x y with 0 -> compare cmp xs ys | order -> order)

let equal eq xs ys = compare (fun x y -> if eq x y then 0 else 1) xs ys = 0
