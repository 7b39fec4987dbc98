(* Immutable maps, as AVL trees in which the heights of siblings differ by at most 2.

   The shape of a tree shows through [=] and through the order of callbacks, so trees are built into
   the shapes that OCaml gives them. A map that does not change stays physically the same. *)

module type OrderedType = sig
  type t

  val compare : t -> t -> int
end

module type S = sig
  type key
  type +'a t

  val empty : 'a t
  val is_empty : 'a t -> bool
  val mem : key -> 'a t -> bool
  val add : key -> 'a -> 'a t -> 'a t
  val add_to_list : key -> 'a -> 'a list t -> 'a list t
  val update : key -> ('a option -> 'a option) -> 'a t -> 'a t
  val singleton : key -> 'a -> 'a t
  val remove : key -> 'a t -> 'a t
  val merge : (key -> 'a option -> 'b option -> 'c option) -> 'a t -> 'b t -> 'c t
  val union : (key -> 'a -> 'a -> 'a option) -> 'a t -> 'a t -> 'a t
  val compare : ('a -> 'a -> int) -> 'a t -> 'a t -> int
  val equal : ('a -> 'a -> bool) -> 'a t -> 'a t -> bool
  val iter : (key -> 'a -> unit) -> 'a t -> unit
  val fold : (key -> 'a -> 'b -> 'b) -> 'a t -> 'b -> 'b
  val for_all : (key -> 'a -> bool) -> 'a t -> bool
  val exists : (key -> 'a -> bool) -> 'a t -> bool
  val filter : (key -> 'a -> bool) -> 'a t -> 'a t
  val filter_map : (key -> 'a -> 'b option) -> 'a t -> 'b t
  val partition : (key -> 'a -> bool) -> 'a t -> 'a t * 'a t
  val cardinal : 'a t -> int
  val bindings : 'a t -> (key * 'a) list
  val min_binding : 'a t -> key * 'a
  val min_binding_opt : 'a t -> (key * 'a) option
  val max_binding : 'a t -> key * 'a
  val max_binding_opt : 'a t -> (key * 'a) option
  val choose : 'a t -> key * 'a
  val choose_opt : 'a t -> (key * 'a) option
  val split : key -> 'a t -> 'a t * 'a option * 'a t
  val find : key -> 'a t -> 'a
  val find_opt : key -> 'a t -> 'a option
  val find_first : (key -> bool) -> 'a t -> key * 'a
  val find_first_opt : (key -> bool) -> 'a t -> (key * 'a) option
  val find_last : (key -> bool) -> 'a t -> key * 'a
  val find_last_opt : (key -> bool) -> 'a t -> (key * 'a) option
  val map : ('a -> 'b) -> 'a t -> 'b t
  val mapi : (key -> 'a -> 'b) -> 'a t -> 'b t
  val to_list : 'a t -> (key * 'a) list
  val of_list : (key * 'a) list -> 'a t
  val to_seq : 'a t -> (key * 'a) Seq.t
  val to_rev_seq : 'a t -> (key * 'a) Seq.t
  val to_seq_from : key -> 'a t -> (key * 'a) Seq.t
  val add_seq : (key * 'a) Seq.t -> 'a t -> 'a t
  val of_seq : (key * 'a) Seq.t -> 'a t
end

module Make (Ord : OrderedType) = struct
  type key = Ord.t
  type +'a t = Leaf | Node of 'a t * key * 'a * 'a t * int [@@abstract]

  (* Keeping the balance *)

  let _height = function Leaf -> 0 | Node (_, _, _, _, height) -> height

  let _node left k v right =
    let a = _height left and b = _height right in
    Node (left, k, v, right, 1 + if a > b then a else b)

  (* For sides whose heights differ by at most 3. *)
  let _balance left k v right =
    let a = _height left and b = _height right in
    match (left, right) with
    | _ when a <= b + 2 && b <= a + 2 -> Node (left, k, v, right, 1 + if a > b then a else b)
    | Node (outer, k1, v1, inner, _), _ when a > b -> (
        match inner with
        | Node (low, k2, v2, high, height) when height > _height outer ->
            _node (_node outer k1 v1 low) k2 v2 (_node high k v right)
        | _ -> _node outer k1 v1 (_node inner k v right))
    | _, Node (inner, k1, v1, outer, _) -> (
        match inner with
        | Node (low, k2, v2, high, height) when height > _height outer ->
            _node (_node left k v low) k2 v2 (_node high k1 v1 outer)
        | _ -> _node (_node left k v inner) k1 v1 outer)
    | _ -> _node left k v right

  (* For sides of any height. *)
  let rec _join left k v right =
    match (left, right) with
    | Leaf, Node (low, k1, v1, high, _) -> _balance (_join Leaf k v low) k1 v1 high
    | Node (low, k1, v1, high, _), Leaf -> _balance low k1 v1 (_join high k v Leaf)
    | Node (low, k1, v1, high, a), _ when a > _height right + 2 ->
        _balance low k1 v1 (_join high k v right)
    | _, Node (low, k1, v1, high, b) when b > _height left + 2 ->
        _balance (_join left k v low) k1 v1 high
    | _ -> _node left k v right

  let rec min_binding = function
    | Leaf -> raise Not_found
    | Node (Leaf, k, v, _, _) -> (k, v)
    | Node (left, _, _, _, _) -> min_binding left

  let rec max_binding = function
    | Leaf -> raise Not_found
    | Node (_, k, v, Leaf, _) -> (k, v)
    | Node (_, _, _, right, _) -> max_binding right

  let rec _remove_min = function
    | Leaf -> Leaf
    | Node (Leaf, _, _, right, _) -> right
    | Node (left, k, v, right, _) -> _balance (_remove_min left) k v right

  (* Two sides with nothing between them: the least key on the right takes the middle. *)
  let _glue join left right =
    match (left, right) with
    | Leaf, map | map, Leaf -> map
    | _ -> let k, v = min_binding right in join left k v (_remove_min right)

  let _join_if keep left k v right = if keep then _join left k v right else _glue _join left right

  let _join_option left k value right =
    match value with Some v -> _join left k v right | None -> _glue _join left right

  (* Paths *)

  (* The way back from a subtree to the root: each node above it, and the side that was taken. *)
  type 'a _path = Root | Left_of of 'a t * 'a _path | Right_of of 'a t * 'a _path [@@abstract]

  (* The subtree with this key at its root, or the leaf where the key belongs. *)
  let rec _locate key path map =
    match map with
    | Leaf -> (map, path)
    | Node (left, k, _, right, _) ->
        let order = Ord.compare key k in
        if order < 0 then _locate key (Left_of (map, path)) left
        else if order > 0 then _locate key (Right_of (map, path)) right
        else (map, path)

  (* The whole tree, with [part] in place of the subtree that the path starts from. *)
  let rec _graft part = function
    | Left_of (Node (_, k, v, right, _), path) -> _graft (_balance part k v right) path
    | Right_of (Node (left, k, v, _, _), path) -> _graft (_balance left k v part) path
    | _ -> part

  (* One key at a time *)

  let empty = Leaf
  let is_empty = function Leaf -> true | Node _ -> false
  let singleton key value = Node (Leaf, key, value, Leaf, 1)

  (* As [_locate], without the path. *)
  let rec _seek key map =
    match map with
    | Leaf -> Leaf
    | Node (left, k, _, right, _) ->
        let order = Ord.compare key k in
        if order = 0 then map else _seek key (if order < 0 then left else right)

  let find key map = match _seek key map with Leaf -> raise Not_found | Node (_, _, v, _, _) -> v
  let find_opt key map = match _seek key map with Leaf -> None | Node (_, _, v, _, _) -> Some v
  let mem key map = match _seek key map with Leaf -> false | Node _ -> true

  let add key value map =
    match _locate key Root map with
    | Leaf, path -> _graft (singleton key value) path
    | Node (_, _, v, _, _), _ when v == value -> map
    | Node (left, _, _, right, height), path -> _graft (Node (left, key, value, right, height)) path

  let update key f map =
    let found, path = _locate key Root map in
    let old = match found with Leaf -> None | Node (_, _, v, _, _) -> Some v in
    match (found, f old) with
    | Leaf, None -> map
    | Leaf, Some value -> _graft (singleton key value) path
    | Node (left, _, _, right, _), None -> _graft (_glue _balance left right) path
    | Node (_, _, v, _, _), Some value when v == value -> map
    | Node (left, _, _, right, _), Some value -> _graft (_node left key value right) path

  let remove key map = update key (fun _ -> None) map

  let add_to_list key x map =
    update key (function None -> Some [ x ] | Some xs -> Some (x :: xs)) map

  let rec _first p best = function
    | Leaf -> best
    | Node (left, k, v, right, _) ->
        if p k then _first p (Some (k, v)) left else _first p best right

  let rec _last p best = function
    | Leaf -> best
    | Node (left, k, v, right, _) -> if p k then _last p (Some (k, v)) right else _last p best left

  let find_first_opt p map = _first p None map
  let find_first p map = Option._found (_first p None map)
  let find_last_opt p map = _last p None map
  let find_last p map = Option._found (_last p None map)
  let min_binding_opt map = if is_empty map then None else Some (min_binding map)
  let max_binding_opt map = if is_empty map then None else Some (max_binding map)
  let choose = min_binding
  let choose_opt = min_binding_opt

  (* Two maps at once. The taller tree gives the root. *)

  (* Each node on the way back from the key goes to one half, along with its other side. *)
  let split key map =
    let rec climb below found above = function
      | Left_of (Node (_, k, v, right, _), path) -> climb below found (_join above k v right) path
      | Right_of (Node (left, k, v, _, _), path) -> climb (_join left k v below) found above path
      | _ -> (below, found, above)
    in
    match _locate key Root map with
    | Leaf, path -> climb Leaf None Leaf path
    | Node (left, _, v, right, _), path -> climb left (Some v) right path

  let rec merge f a b =
    let around k (a_low, x, a_high) (b_low, y, b_high) =
      let right = merge f a_high b_high in
      let value = f k x y in
      _join_option (merge f a_low b_low) k value right
    in
    match (a, b) with
    | Node (left, k, v, right, height), _ when height >= _height b ->
        around k (left, Some v, right) (split k b)
    | _, Node (left, k, v, right, _) -> around k (split k a) (left, Some v, right)
    | _ -> Leaf

  let rec union f a b =
    let around k (a_low, x, a_high) (b_low, y, b_high) =
      let left = union f a_low b_low in
      let right = union f a_high b_high in
      let value = match (x, y) with Some x, Some y -> f k x y | None, one | one, None -> one in
      _join_option left k value right
    in
    match (a, b) with
    | Leaf, map | map, Leaf -> map
    | Node (left, k, v, right, height), _ when height >= _height b ->
        around k (left, Some v, right) (split k b)
    | _, Node (left, k, v, right, _) -> around k (split k a) (left, Some v, right)

  (* Every binding *)

  let rec iter (f : key -> 'a -> unit) = function
    | Leaf -> ()
    | Node (left, k, v, right, _) -> iter f left; f k v; iter f right

  let rec fold f map acc =
    match map with
    | Leaf -> acc
    | Node (left, k, v, right, _) -> let acc = fold f left acc in fold f right (f k v acc)

  let rec for_all p = function
    | Leaf -> true
    | Node (left, k, v, right, _) -> p k v && for_all p left && for_all p right

  let rec exists p = function
    | Leaf -> false
    | Node (left, k, v, right, _) -> p k v || exists p left || exists p right

  let rec cardinal = function
    | Leaf -> 0
    | Node (left, _, _, right, _) -> cardinal left + 1 + cardinal right

  let rec mapi f = function
    | Leaf -> Leaf
    | Node (left, k, v, right, height) ->
        let left = mapi f left in
        let v = f k v in
        Node (left, k, v, mapi f right, height)

  let map f map = mapi (fun _ v -> f v) map

  let rec filter p map =
    match map with
    | Leaf -> Leaf
    | Node (left, k, v, right, _) ->
        let low = filter p left in
        let keep = p k v in
        let high = filter p right in
        if keep && low == left && high == right then map else _join_if keep low k v high

  let rec filter_map f = function
    | Leaf -> Leaf
    | Node (left, k, v, right, _) ->
        let left = filter_map f left in
        let value = f k v in
        _join_option left k value (filter_map f right)

  let rec partition p = function
    | Leaf -> (Leaf, Leaf)
    | Node (left, k, v, right, _) ->
        let low_in, low_out = partition p left in
        let keep = p k v in
        let high_in, high_out = partition p right in
        (_join_if keep low_in k v high_in, _join_if (not keep) low_out k v high_out)

  (* Lists and sequences *)

  let rec _prepend map rest =
    match map with
    | Leaf -> rest
    | Node (left, k, v, right, _) -> _prepend left ((k, v) :: _prepend right rest)

  let bindings map = _prepend map []
  let to_list = bindings
  let of_list pairs = List.fold_left (fun map (k, v) -> add k v map) Leaf pairs

  let rec _rising map (rest : (key * 'a) Seq.t) : (key * 'a) Seq.t =
   fun () ->
    match map with
    | Leaf -> rest ()
    | Node (left, k, v, right, _) -> _rising left (Seq.cons (k, v) (_rising right rest)) ()

  let rec _falling map (rest : (key * 'a) Seq.t) : (key * 'a) Seq.t =
   fun () ->
    match map with
    | Leaf -> rest ()
    | Node (left, k, v, right, _) -> _falling right (Seq.cons (k, v) (_falling left rest)) ()

  let to_seq map = _rising map Seq.empty
  let to_rev_seq map = _falling map Seq.empty

  let to_seq_from least map =
    let rec descend rest = function
      | Leaf -> rest
      | Node (left, k, v, right, _) ->
          let order = Ord.compare k least and from_here = Seq.cons (k, v) (_rising right rest) in
          if order = 0 then from_here
          else if order < 0 then descend rest right
          else descend from_here left
    in
    descend Seq.empty map

  let add_seq seq map = Seq.fold_left (fun map (k, v) -> add k v map) map seq
  let of_seq seq = add_seq seq Leaf

  let compare cmp (a : 'a t) (b : 'a t) =
    let binding (k1, v1) (k2, v2) = match Ord.compare k1 k2 with 0 -> cmp v1 v2 | order -> order in
    Seq.compare binding (to_seq a) (to_seq b)

  let equal eq a b = compare (fun v1 v2 -> if eq v1 v2 then 0 else 1) a b = 0
end
