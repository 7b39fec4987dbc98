(* Arrays that grow and shrink at the end, as in OCaml 5.3. *)

(* The cells past [length] hold [None], so that they keep nothing alive. *)
type 'a t = { mutable length : int; mutable cells : 'a option array } [@@abstract]

let _fail name reason = invalid_arg ("Dynarray." ^ name ^ ": " ^ reason)

let _check_size name what (n : int) =
  if n < 0 then _fail name (Printf.sprintf "negative %s %d requested" what n)

let create () = { length = 0; cells = [||] }
let make n x = _check_size "make" "length" n; { length = n; cells = Array.make n (Some x) }

let init n f =
  _check_size "init" "length" n;
  { length = n; cells = Array.init n (fun i -> Some (f i)) }

let length a = a.length
let is_empty a = a.length = 0
let copy a = { length = a.length; cells = Array.sub a.cells 0 a.length }

let _out_of_bounds name a i =
  if a.length = 0 then _fail name (Printf.sprintf "index %d out of bounds (empty dynarray)" i)
  else _fail name (Printf.sprintf "index %d out of bounds (0..%d)" i (a.length - 1))

let get a i = match a.cells.(i) with Some x -> x | None -> _out_of_bounds "get" a i
let set a (i : int) x = if i < a.length then a.cells.(i) <- Some x else _out_of_bounds "set" a i
let find_last a = if a.length = 0 then None else a.cells.(a.length - 1)
let get_last a = match find_last a with Some x -> x | None -> _fail "get_last" "empty array"

(* Capacity *)

let capacity a = Array.length a.cells

let set_capacity a n =
  _check_size "set_capacity" "capacity" n;
  let cells = Array.make n None in
  a.length <- Int.min a.length n;
  Array.blit a.cells 0 cells 0 a.length;
  a.cells <- cells

let ensure_capacity a n =
  _check_size "ensure_capacity" "capacity" n;
  if n > Sys.max_array_length then
    _fail "ensure_capacity"
      (Printf.sprintf "cannot grow to requested length %d (max_array_length is %d)" n
         Sys.max_array_length);
  let old = capacity a in
  let grown = if old <= 512 then Int.max 8 (2 * old) else old + (old / 2) in
  if n > old then set_capacity a (Int.max n grown)

let ensure_extra_capacity a n = ensure_capacity a (a.length + n)
let fit_capacity a = set_capacity a a.length
let reset a = set_capacity a 0

(* Adding and removing *)

let add_last a x =
  if a.length = capacity a then ensure_extra_capacity a 1;
  a.cells.(a.length) <- Some x;
  a.length <- a.length + 1

let append_iter a iter items : unit = iter (add_last a) items
let append_list a items = List.iter (add_last a) items
let append_seq a items = Seq.iter (add_last a) items

let append_array a items =
  ensure_extra_capacity a (Array.length items);
  Array.iter (add_last a) items

let truncate a n =
  _check_size "truncate" "length" n;
  for i = n to a.length - 1 do a.cells.(i) <- None done;
  a.length <- Int.min a.length n

let clear a = truncate a 0
let remove_last a = if a.length > 0 then truncate a (a.length - 1)
let pop_last_opt a = let last = find_last a in remove_last a; last
let pop_last a = match pop_last_opt a with Some x -> x | None -> raise Not_found

let blit ~src ~src_pos ~dst ~dst_pos ~len =
  let invalid side a start =
    _fail "blit"
      (Printf.sprintf "invalid %s region (%d..%d) in %s dynarray of length %d" side start
         (start + len) side a.length)
  in
  if len < 0 then _fail "blit" (Printf.sprintf "invalid blit length (%d)" len);
  if not (_is_part src.length src_pos len) then invalid "source" src src_pos;
  if not (_is_part dst.length dst_pos 0) then invalid "target" dst dst_pos;
  ensure_capacity dst (dst_pos + len);
  Array.blit src.cells src_pos dst.cells dst_pos len;
  dst.length <- Int.max dst.length (dst_pos + len)

(* Iteration, during which the length must not change *)

let _check_length name a (length : int) =
  if a.length <> length then
    _fail name
      (Printf.sprintf "a length change from %d to %d occurred during iteration" length a.length)

(* The first [Some] that [f] gives. *)
let _search name f a =
  let length = a.length in
  let rec from (i : int) =
    if i >= Int.min length a.length then None
    else match f i (get a i) with None -> from (i + 1) | found -> found
  in
  let found = from 0 in
  _check_length name a length;
  found

let _each name f a = ignore (_search name (fun i x -> (f i x : unit); None) a)
let iter f a = _each "iter" (fun _ x -> f x) a
let iteri f a = _each "iteri" f a
let append a b = ensure_extra_capacity a b.length; _each "append" (fun _ x -> add_last a x) b

let _collect name f a =
  let b = create () in
  _each name (fun i x -> Option.iter (add_last b) (f i x)) a;
  b

let map f a = _collect "map" (fun _ x -> Some (f x)) a
let mapi f a = _collect "mapi" (fun i x -> Some (f i x)) a
let filter p a = _collect "filter" (fun _ x -> if p x then Some x else None) a
let filter_map f a = _collect "filter_map" (fun _ x -> f x) a

let fold_left f start a =
  let result = ref start in
  _each "fold_left" (fun _ x -> result := f !result x) a;
  !result

let fold_right f a start =
  let last = a.length - 1 and result = ref start in
  _each "fold_right" (fun i _ -> result := f (get a (last - i)) !result) a;
  !result

let _index name p a = _search name (fun i x -> if p x then Some i else None) a
let find_index p a = _index "find_index" p a
let find_opt p a = _search "find_opt" (fun _ x -> if p x then Some x else None) a
let find_map f a = _search "find_map" (fun _ x -> f x) a
let find_mapi f a = _search "find_mapi" f a
let exists p a = Option.is_some (_index "exists" p a)
let for_all p a = Option.is_none (_index "for_all" (fun x -> not (p x)) a)
let mem x a = exists (fun y -> compare y x = 0) a
let memq x a = exists (fun y -> y == x) a

let equal eq a b =
  let differs i x = if eq x (get b i) then None else Some () in
  a.length = b.length && Option.is_none (_search "equal" differs a)

let compare order a b =
  let differs i x = match order x (get b i) with 0 -> None | n -> Some n in
  if a.length <> b.length then a.length - b.length
  else Option.value (_search "compare" differs a) ~default:0

(* Conversions *)

let of_array items = init (Array.length items) (Array.get items)
let of_list items = of_array (Array.of_list items)
let of_seq items = let a = create () in append_seq a items; a
let to_array a = Array.init a.length (get a)
let to_list a = List.init a.length (get a)

(* The items from [i] on, by [step]. [check] runs before each. *)
let rec _walk check step a (i : int) () =
  (check () : unit);
  if i < 0 || (i >= a.length && step > 0) then Seq.Nil
  else if i >= a.length then _walk check step a (a.length - 1) ()
  else Seq.Cons (get a i, _walk check step a (i + step))

let _fixed name a = let length = a.length in fun () -> _check_length name a length
let to_seq a = _walk (_fixed "to_seq" a) 1 a 0
let to_seq_rev a = _walk (_fixed "to_seq_rev" a) (-1) a (a.length - 1)
let to_seq_reentrant a = _walk ignore 1 a 0
let to_seq_rev_reentrant a = _walk ignore (-1) a (a.length - 1)
