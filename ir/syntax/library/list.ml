(* Lists. A function that takes constant stack in OCaml does so here: it gathers its result
   backwards, and then reverses it. *)

type 'a t = 'a list = [] | ( :: ) of 'a * 'a list

let rec _length count = function [] -> count | _ :: rest -> _length (count + 1) rest
let length xs = _length 0 xs
let is_empty = function [] -> true | _ :: _ -> false
let cons x xs = x :: xs
let singleton x = [ x ]
let hd = function [] -> failwith "hd" | x :: _ -> x
let tl = function [] -> failwith "tl" | _ :: rest -> rest

let rec compare_lengths xs ys =
  match (xs, ys) with
  | [], [] -> 0
  | [], _ -> -1
  | _, [] -> 1
  | _ :: xs, _ :: ys -> compare_lengths xs ys

let rec compare_length_with xs (n : int) =
  match xs with
  | [] -> compare 0 n
  | _ :: rest -> if n <= 0 then 1 else compare_length_with rest (n - 1)

let rec _drop (n : int) = function _ :: rest when n > 0 -> _drop (n - 1) rest | xs -> xs

let nth xs (n : int) =
  if n < 0 then invalid_arg "List.nth";
  match _drop n xs with [] -> failwith "nth" | x :: _ -> x

let nth_opt xs (n : int) =
  if n < 0 then invalid_arg "List.nth";
  match _drop n xs with [] -> None | x :: _ -> Some x

let rec rev_append xs ys = match xs with [] -> ys | x :: rest -> rev_append rest (x :: ys)
let rev xs = rev_append xs []
let append xs ys = xs @ ys
let rec concat = function [] -> [] | xs :: rest -> xs @ concat rest
let flatten = concat

let init (n : int) f =
  if n < 0 then invalid_arg "List.init";
  let rec from i made = if i = n then rev made else from (i + 1) (f i :: made) in
  from 0 []

(* Iterating *)

let rec iter f = function [] -> () | x :: rest -> let () = f x in iter f rest
let rec _iteri i f = function [] -> () | x :: rest -> let () = f i x in _iteri (i + 1) f rest
let iteri f xs = _iteri 0 f xs
let rec map f = function [] -> [] | x :: rest -> let y = f x in y :: map f rest
let rec _mapi i f = function [] -> [] | x :: rest -> let y = f i x in y :: _mapi (i + 1) f rest
let mapi f xs = _mapi 0 f xs
let rec fold_left f acc = function [] -> acc | x :: rest -> fold_left f (f acc x) rest
let rev_map f xs = fold_left (fun ys x -> f x :: ys) [] xs
let concat_map f xs = rev (fold_left (fun ys x -> rev_append (f x) ys) [] xs)

let rec fold_right f xs acc =
  match xs with [] -> acc | x :: rest -> let acc = fold_right f rest acc in f x acc

let filter_map f xs =
  let rec gather kept = function
    | [] -> rev kept
    | x :: rest -> gather (match f x with Some y -> y :: kept | None -> kept) rest
  in
  gather [] xs

let fold_left_map f acc xs =
  let step (acc, ys) x = let acc, y = f acc x in (acc, y :: ys) in
  let acc, ys = fold_left step (acc, []) xs in
  (acc, rev ys)

(* Two lists at once *)

let rec iter2 f xs ys =
  match (xs, ys) with
  | [], [] -> ()
  | x :: xs, y :: ys -> let () = f x y in iter2 f xs ys
  | _ -> invalid_arg "List.iter2"

let rec map2 f xs ys =
  match (xs, ys) with
  | [], [] -> []
  | x :: xs, y :: ys -> let z = f x y in z :: map2 f xs ys
  | _ -> invalid_arg "List.map2"

let rec _fold_left2 caller f acc xs ys =
  match (xs, ys) with
  | [], [] -> acc
  | x :: xs, y :: ys -> _fold_left2 caller f (f acc x y) xs ys
  | _ -> invalid_arg caller

let fold_left2 f acc xs ys = _fold_left2 "List.fold_left2" f acc xs ys
let rev_map2 f xs ys = _fold_left2 "List.rev_map2" (fun zs x y -> f x y :: zs) [] xs ys

let rec fold_right2 f xs ys acc =
  match (xs, ys) with
  | [], [] -> acc
  | x :: xs, y :: ys -> let acc = fold_right2 f xs ys acc in f x y acc
  | _ -> invalid_arg "List.fold_right2"

let rec for_all2 p xs ys =
  match (xs, ys) with
  | [], [] -> true
  | x :: xs, y :: ys -> p x y && for_all2 p xs ys
  | _ -> invalid_arg "List.for_all2"

let rec exists2 p xs ys =
  match (xs, ys) with
  | [], [] -> false
  | x :: xs, y :: ys -> p x y || exists2 p xs ys
  | _ -> invalid_arg "List.exists2"

let rec split = function
  | [] -> ([], [])
  | (x, y) :: rest -> let xs, ys = split rest in (x :: xs, y :: ys)

let rec combine xs ys =
  match (xs, ys) with
  | [], [] -> []
  | x :: xs, y :: ys -> (x, y) :: combine xs ys
  | _ -> invalid_arg "List.combine"

(* Searching *)

let rec for_all p = function [] -> true | x :: rest -> p x && for_all p rest
let rec exists p = function [] -> false | x :: rest -> p x || exists p rest
let rec mem x = function [] -> false | y :: rest -> compare y x = 0 || mem x rest
let rec memq x = function [] -> false | y :: rest -> y == x || memq x rest
let rec find p = function [] -> raise Not_found | x :: rest -> if p x then x else find p rest
let rec find_opt p = function [] -> None | x :: rest -> if p x then Some x else find_opt p rest

let rec find_map f = function
  | [] -> None
  | x :: rest -> ( match f x with None -> find_map f rest | found -> found)

let find_mapi f xs =
  let rec from i = function
    | [] -> None
    | x :: rest -> ( match f i x with None -> from (i + 1) rest | found -> found)
  in
  from 0 xs

let find_index p xs = find_mapi (fun i x -> if p x then Some i else None) xs

let filter p xs =
  let rec gather kept = function
    | [] -> rev kept
    | x :: rest -> if p x then gather (x :: kept) rest else gather kept rest
  in
  gather [] xs

let find_all = filter

let filteri p xs =
  let rec gather i kept = function
    | [] -> rev kept
    | x :: rest -> gather (i + 1) (if p i x then x :: kept else kept) rest
  in
  gather 0 [] xs

let partition p xs =
  let rec share yes no = function
    | [] -> (rev yes, rev no)
    | x :: rest -> if p x then share (x :: yes) no rest else share yes (x :: no) rest
  in
  share [] [] xs

let partition_map f xs =
  let place (lefts, rights) = function
    | Either.Left y -> (y :: lefts, rights)
    | Either.Right y -> (lefts, y :: rights)
  in
  fold_left place ([], []) (rev_map f xs)

let take (n : int) xs =
  if n < 0 then invalid_arg "List.take";
  let rec gather (n : int) taken = function
    | x :: rest when n > 0 -> gather (n - 1) (x :: taken) rest
    | _ -> rev taken
  in
  gather n [] xs

let take_while p xs =
  let rec gather taken = function x :: rest when p x -> gather (x :: taken) rest | _ -> rev taken in
  gather [] xs

let drop (n : int) xs = if n < 0 then invalid_arg "List.drop" else _drop n xs
let rec drop_while p = function x :: rest when p x -> drop_while p rest | xs -> xs

(* Association lists *)

let rec assoc key = function
  | [] -> raise Not_found
  | (k, v) :: rest -> if compare k key = 0 then v else assoc key rest

let rec assoc_opt key = function
  | [] -> None
  | (k, v) :: rest -> if compare k key = 0 then Some v else assoc_opt key rest

let rec mem_assoc key = function
  | [] -> false
  | (k, _) :: rest -> compare k key = 0 || mem_assoc key rest

let rec remove_assoc key = function
  | [] -> []
  | pair :: rest -> if compare (fst pair) key = 0 then rest else pair :: remove_assoc key rest

let assq key pairs = snd (find (fun (k, _) -> k == key) pairs)
let assq_opt key pairs = find_map (fun (k, v) -> if k == key then Some v else None) pairs
let mem_assq key pairs = exists (fun (k, _) -> k == key) pairs

let rec remove_assq key = function
  | [] -> []
  | pair :: rest -> if fst pair == key then rest else pair :: remove_assq key rest

(* Sorting. Merging onto an accumulator reverses, so the halves are sorted the other way round.
   Runs of two and three are compared in the same order as OCaml compares them. *)

let rec merge cmp xs ys =
  match (xs, ys) with
  | [], rest | rest, [] -> rest
  | x :: xs', y :: ys' -> if cmp x y <= 0 then x :: merge cmp xs' ys else y :: merge cmp xs ys'

let rec _merge_onto cmp (rising : bool) xs ys acc =
  match (xs, ys) with
  | [], rest | rest, [] -> rev_append rest acc
  | x :: xs', y :: ys' ->
      if (cmp x y <= 0) = rising then _merge_onto cmp rising xs' ys (x :: acc)
      else _merge_onto cmp rising xs ys' (y :: acc)

let _sort_three cmp (rising : bool) a b c =
  let before x y = (cmp x y <= 0) = rising in
  let insert_c low high =
    if before high c then [ low; high; c ]
    else if before low c then [ low; c; high ]
    else [ c; low; high ]
  in
  if before a b then insert_c a b else insert_c b a

(* The first [n] items in order, and the items after them. *)
let rec _sort_first cmp (rising : bool) (n : int) = function
  | a :: b :: rest when n = 2 -> ((if (cmp a b <= 0) = rising then [ a; b ] else [ b; a ]), rest)
  | a :: b :: c :: rest when n = 3 -> (_sort_three cmp rising a b c, rest)
  | items ->
      let xs, rest = _sort_first cmp (not rising) (n asr 1) items in
      let ys, rest = _sort_first cmp (not rising) (n - (n asr 1)) rest in
      (_merge_onto cmp (not rising) xs ys [], rest)

let sort cmp = function
  | ([] | [ _ ]) as xs -> xs
  | xs -> fst (_sort_first cmp true (length xs) xs)

let stable_sort = sort
let fast_sort = sort

let sort_uniq cmp items =
  let order sign x y = sign * compare (cmp x y) 0 in
  let two sign a b = match order sign a b with 0 -> [ a ] | -1 -> [ a; b ] | _ -> [ b; a ] in
  (* Places [c] among [low] and [high], trying the later one first. *)
  let insert sign low high c =
    match order sign high c with
    | 0 -> [ low; high ]
    | -1 -> [ low; high; c ]
    | _ -> two sign low c @ [ high ]
  in
  let three sign a b c =
    match order sign a b with
    | 0 -> two sign b c
    | -1 -> insert sign a b c
    | _ -> insert sign b a c
  in
  let rec merge_onto sign xs ys acc =
    match (xs, ys) with
    | [], rest | rest, [] -> rev_append rest acc
    | x :: xs', y :: ys' -> (
        match order sign x y with
        | 0 -> merge_onto sign xs' ys' (x :: acc)
        | -1 -> merge_onto sign xs' ys (x :: acc)
        | _ -> merge_onto sign xs ys' (y :: acc))
  in
  let rec sort_first sign (n : int) = function
    | a :: b :: rest when n = 2 -> (two sign a b, rest)
    | a :: b :: c :: rest when n = 3 -> (three sign a b c, rest)
    | items ->
        let xs, rest = sort_first (-sign) (n asr 1) items in
        let ys, rest = sort_first (-sign) (n - (n asr 1)) rest in
        (merge_onto (-sign) xs ys [], rest)
  in
  match items with [] | [ _ ] -> items | _ -> fst (sort_first 1 (length items) items)

(* Comparing and converting *)

let rec equal eq xs ys =
  match (xs, ys) with [], [] -> true | x :: xs, y :: ys -> eq x y && equal eq xs ys | _ -> false

let rec compare cmp xs ys =
  match (xs, ys) with
  | [], [] -> 0
  | [], _ -> -1
  | _, [] -> 1
  | x :: xs, y :: ys -> ( match cmp x y with 0 -> compare cmp xs ys | order -> order)

let rec to_seq : 'a list -> 'a Seq.t =
 fun xs () -> match xs with [] -> Seq.Nil | x :: rest -> Seq.Cons (x, to_seq rest)

let of_seq seq = rev (Seq.fold_left (fun xs x -> x :: xs) [] seq)
