(* Arrays. *)

type 'a t = 'a array

external length : 'a array -> int = "Array.length"
external get : 'a array -> int -> 'a = "Array.get"
external set : 'a array -> int -> 'a -> unit = "Array.set"
external unsafe_get : 'a array -> int -> 'a = "Array.unsafe_get"
external unsafe_set : 'a array -> int -> 'a -> unit = "Array.unsafe_set"
external _make : int -> 'a -> 'a array = "Array.unsafe_make"
external _blit : 'a array -> int -> 'a array -> int -> int -> unit = "Array.unsafe_blit"

(* Making and copying *)

(* OCaml's arrays have fewer than 2^54 items, and the shift catches a negative length too. *)
let make n x = if n lsr 54 <> 0 then invalid_arg "Array.make" else _make n x
let create = make
let create_float n = if n lsr 54 <> 0 then invalid_arg "Float.Array.create" else _make n 0.
let make_float = create_float

let init (n : int) f =
  if n < 0 then invalid_arg "Array.init"
  else if n = 0 then [||]
  else
    let a = make n (f 0) in
    for i = 1 to n - 1 do unsafe_set a i (f i) done;
    a

let make_matrix rows columns x =
  let matrix = make rows [||] in
  for i = 0 to rows - 1 do unsafe_set matrix i (make columns x) done;
  matrix

let create_matrix = make_matrix

let init_matrix (rows : int) (columns : int) f =
  if rows < 0 || columns < 0 then invalid_arg "Array.init_matrix";
  init rows (fun i -> init columns (fun j -> f i j))

let blit source start target place n =
  if _is_part (length source) start n && _is_part (length target) place n then
    _blit source start target place n
  else invalid_arg "Array.blit"

let _sub a start (n : int) =
  if n = 0 then [||]
  else
    let part = _make n (unsafe_get a start) in
    _blit a start part 0 n;
    part

let sub a start n = if _is_part (length a) start n then _sub a start n else invalid_arg "Array.sub"
let copy a = _sub a 0 (length a)

let concat arrays =
  match List.find_opt (fun a -> length a > 0) arrays with
  | None -> [||]
  | Some first ->
      let whole = _make (List.fold_left (fun n a -> n + length a) 0 arrays) (unsafe_get first 0) in
      let add place a = _blit a 0 whole place (length a); place + length a in
      ignore (List.fold_left add 0 arrays);
      whole

let append a b =
  if length a = 0 then copy b
  else
    let whole = _make (length a + length b) (unsafe_get a 0) in
    _blit a 0 whole 0 (length a);
    _blit b 0 whole (length a) (length b);
    whole

(* Each copy doubles the part that is filled. *)
let rec _fill a start (n : int) x =
  if n <= 8 then for i = start to start + n - 1 do unsafe_set a i x done
  else
    let half = (n + 1) / 2 in
    _fill a start half x;
    _blit a start a (start + half) (n - half)

let fill a start n x =
  if not (_is_part (length a) start n) then invalid_arg "Array.fill";
  _fill a start n x

let to_list a =
  let rec from (i : int) xs = if i < 0 then xs else from (i - 1) (unsafe_get a i :: xs) in
  from (length a - 1) []

let of_list = function
  | [] -> [||]
  | first :: _ as xs ->
      let a = _make (List.length xs) first in
      let rec from i = function [] -> a | x :: rest -> unsafe_set a i x; from (i + 1) rest in
      from 0 xs

(* Iterating *)

let iter (f : 'a -> unit) a = for i = 0 to length a - 1 do f (unsafe_get a i) done
let iteri (f : int -> 'a -> unit) a = for i = 0 to length a - 1 do f i (unsafe_get a i) done
let map f a = init (length a) (fun i -> f (unsafe_get a i))
let mapi f a = init (length a) (fun i -> f i (unsafe_get a i))
let map_inplace f a = for i = 0 to length a - 1 do unsafe_set a i (f (unsafe_get a i)) done
let mapi_inplace f a = for i = 0 to length a - 1 do unsafe_set a i (f i (unsafe_get a i)) done

let fold_left f acc a =
  let rec from i acc = if i = length a then acc else from (i + 1) (f acc (unsafe_get a i)) in
  from 0 acc

let fold_right f a acc =
  let rec from (i : int) acc = if i < 0 then acc else from (i - 1) (f (unsafe_get a i) acc) in
  from (length a - 1) acc

let fold_left_map f acc a =
  let acc = ref acc in
  let results = map (fun x -> let next, y = f !acc x in acc := next; y) a in
  (!acc, results)

let iter2 (f : 'a -> 'b -> unit) a b =
  if length a <> length b then invalid_arg "Array.iter2: arrays must have the same length";
  for i = 0 to length a - 1 do f (unsafe_get a i) (unsafe_get b i) done

let map2 f a b =
  if length a <> length b then invalid_arg "Array.map2: arrays must have the same length";
  init (length a) (fun i -> f (unsafe_get a i) (unsafe_get b i))

let split pairs = (map fst pairs, map snd pairs)

let combine a b =
  if length a <> length b then invalid_arg "Array.combine";
  init (length a) (fun i -> (unsafe_get a i, unsafe_get b i))

(* Searching *)

let for_all p a =
  let rec from i = i = length a || (p (unsafe_get a i) && from (i + 1)) in
  from 0

let exists p a =
  let rec from i = i < length a && (p (unsafe_get a i) || from (i + 1)) in
  from 0

let for_all2 p a b =
  let rec from i = i = length a || (p (unsafe_get a i) (unsafe_get b i) && from (i + 1)) in
  if length a <> length b then invalid_arg "Array.for_all2" else from 0

let exists2 p a b =
  let rec from i = i < length a && (p (unsafe_get a i) (unsafe_get b i) || from (i + 1)) in
  if length a <> length b then invalid_arg "Array.exists2" else from 0

let mem x a = exists (fun y -> compare y x = 0) a
let memq x a = exists (fun y -> y == x) a

let find_mapi f a =
  let rec from i =
    if i = length a then None
    else match f i (unsafe_get a i) with None -> from (i + 1) | found -> found
  in
  from 0

let find_map f a = find_mapi (fun _ x -> f x) a
let find_opt p a = find_mapi (fun _ x -> if p x then Some x else None) a
let find_index p a = find_mapi (fun i x -> if p x then Some i else None) a

(* Sorting. Equal items end up where OCaml puts them, since the algorithms are the same. *)

(* Bottom-up heap sort, on a heap in which a node has three children. *)
let sort cmp a =
  let larger size (i : int) j =
    if j < size && cmp (unsafe_get a i) (unsafe_get a j) < 0 then j else i
  in
  let largest_child size parent =
    let first = (3 * parent) + 1 in
    larger size (larger size first (first + 1)) (first + 2)
  in
  let rec sink x hole =
    let child = largest_child (length a) hole in
    if child < length a && cmp (unsafe_get a child) x > 0 then (
      unsafe_set a hole (unsafe_get a child);
      sink x child)
    else unsafe_set a hole x
  in
  let rec sink_hole size hole =
    let child = largest_child size hole in
    if child < size then (unsafe_set a hole (unsafe_get a child); sink_hole size child) else hole
  in
  let rec rise x (hole : int) =
    let parent = (hole - 1) / 3 in
    if hole > 0 && cmp (unsafe_get a parent) x < 0 then (
      unsafe_set a hole (unsafe_get a parent);
      rise x parent)
    else unsafe_set a hole x
  in
  for i = ((length a + 1) / 3) - 1 downto 0 do sink (unsafe_get a i) i done;
  for last = length a - 1 downto 1 do
    let x = unsafe_get a last in
    unsafe_set a last (unsafe_get a 0);
    rise x (sink_hole last 0)
  done

(* Merge sort, with insertion sort for runs of at most five. *)
let stable_sort cmp a =
  let spare = _sub a 0 (length a / 2) in
  let rec insert x (start : int) hole =
    if hole > start && cmp (unsafe_get a (hole - 1)) x > 0 then (
      unsafe_set a hole (unsafe_get a (hole - 1));
      insert x start (hole - 1))
    else unsafe_set a hole x
  in
  (* Merges the spare items from [i] to [count] with those of [a] from [j] to [stop]. *)
  let rec merge (i : int) count (j : int) stop place =
    if i = count || j = stop then _blit spare i a place (count - i)
    else
      let x = unsafe_get spare i and y = unsafe_get a j in
      if cmp x y <= 0 then (unsafe_set a place x; merge (i + 1) count j stop (place + 1))
      else (unsafe_set a place y; merge i count (j + 1) stop (place + 1))
  in
  let rec sort_between start stop =
    if stop - start <= 5 then for i = start + 1 to stop - 1 do insert (unsafe_get a i) start i done
    else
      let half = (stop - start) / 2 in
      sort_between (start + half) stop;
      sort_between start (start + half);
      _blit a start spare 0 half;
      merge 0 half (start + half) stop start
  in
  sort_between 0 (length a)

let fast_sort = stable_sort

let _swap a i j =
  let x = get a i in
  set a i (get a j);
  set a j x

let shuffle ~rand a = for i = length a - 1 downto 1 do _swap a i (rand (i + 1)) done

(* Comparing and converting *)

let equal eq a b = length a = length b && for_all2 eq a b

let compare cmp a b =
  let rec from i =
    if i = length a then 0
    else match cmp (unsafe_get a i) (unsafe_get b i) with 0 -> from (i + 1) | order -> order
  in
  match compare (length a) (length b) with 0 -> from 0 | order -> order

let to_seq a = Seq._tabulate (length a) (fun i -> unsafe_get a i)
let to_seqi a = Seq._tabulate (length a) (fun i -> (i, unsafe_get a i))
let of_seq seq = of_list (List.of_seq seq)
