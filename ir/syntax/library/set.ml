(* Immutable sets, as AVL trees in which the heights of siblings differ by at most 2.

   The shape of a tree shows through [=] and through the order of callbacks, so trees are built into
   the shapes that OCaml gives them. A set that does not change stays physically the same. *)

module type OrderedType = sig
  type t

  val compare : t -> t -> int
end

module type S = sig
  type elt
  type t

  val empty : t
  val is_empty : t -> bool
  val mem : elt -> t -> bool
  val add : elt -> t -> t
  val singleton : elt -> t
  val remove : elt -> t -> t
  val union : t -> t -> t
  val inter : t -> t -> t
  val disjoint : t -> t -> bool
  val diff : t -> t -> t
  val compare : t -> t -> int
  val equal : t -> t -> bool
  val subset : t -> t -> bool
  val iter : (elt -> unit) -> t -> unit
  val map : (elt -> elt) -> t -> t
  val fold : (elt -> 'a -> 'a) -> t -> 'a -> 'a
  val for_all : (elt -> bool) -> t -> bool
  val exists : (elt -> bool) -> t -> bool
  val filter : (elt -> bool) -> t -> t
  val filter_map : (elt -> elt option) -> t -> t
  val partition : (elt -> bool) -> t -> t * t
  val cardinal : t -> int
  val elements : t -> elt list
  val min_elt : t -> elt
  val min_elt_opt : t -> elt option
  val max_elt : t -> elt
  val max_elt_opt : t -> elt option
  val choose : t -> elt
  val choose_opt : t -> elt option
  val split : elt -> t -> t * bool * t
  val find : elt -> t -> elt
  val find_opt : elt -> t -> elt option
  val find_first : (elt -> bool) -> t -> elt
  val find_first_opt : (elt -> bool) -> t -> elt option
  val find_last : (elt -> bool) -> t -> elt
  val find_last_opt : (elt -> bool) -> t -> elt option
  val of_list : elt list -> t
  val to_list : t -> elt list
  val to_seq_from : elt -> t -> elt Seq.t
  val to_seq : t -> elt Seq.t
  val to_rev_seq : t -> elt Seq.t
  val add_seq : elt Seq.t -> t -> t
  val of_seq : elt Seq.t -> t
end

module Make (Ord : OrderedType) = struct
  type elt = Ord.t
  type t = Leaf | Node of t * elt * t * int [@@abstract]

  (* Keeping the balance *)

  let _height = function Leaf -> 0 | Node (_, _, _, height) -> height

  let _node left x right =
    let a = _height left and b = _height right in
    Node (left, x, right, 1 + if a > b then a else b)

  (* For sides whose heights differ by at most 3. *)
  let _balance left x right =
    let a = _height left and b = _height right in
    match (left, right) with
    | _ when a <= b + 2 && b <= a + 2 -> Node (left, x, right, 1 + if a > b then a else b)
    | Node (outer, y, inner, _), _ when a > b -> (
        match inner with
        | Node (low, z, high, height) when height > _height outer ->
            _node (_node outer y low) z (_node high x right)
        | _ -> _node outer y (_node inner x right))
    | _, Node (inner, y, outer, _) -> (
        match inner with
        | Node (low, z, high, height) when height > _height outer ->
            _node (_node left x low) z (_node high y outer)
        | _ -> _node (_node left x inner) y outer)
    | _ -> _node left x right

  (* For sides of any height. *)
  let rec _join left x right =
    match (left, right) with
    | Leaf, Node (low, y, high, _) -> _balance (_join Leaf x low) y high
    | Node (low, y, high, _), Leaf -> _balance low y (_join high x Leaf)
    | Node (low, y, high, a), _ when a > _height right + 2 -> _balance low y (_join high x right)
    | _, Node (low, y, high, b) when b > _height left + 2 -> _balance (_join left x low) y high
    | _ -> _node left x right

  let rec min_elt = function
    | Leaf -> raise Not_found
    | Node (Leaf, x, _, _) -> x
    | Node (left, _, _, _) -> min_elt left

  let rec max_elt = function
    | Leaf -> raise Not_found
    | Node (_, x, Leaf, _) -> x
    | Node (_, _, right, _) -> max_elt right

  let rec _remove_min = function
    | Leaf -> Leaf
    | Node (Leaf, _, right, _) -> right
    | Node (left, x, right, _) -> _balance (_remove_min left) x right

  (* Two sides with nothing between them: the least item on the right takes the middle. *)
  let _glue join left right =
    match (left, right) with
    | Leaf, set | set, Leaf -> set
    | _ -> join left (min_elt right) (_remove_min right)

  let _join_if keep left x right = if keep then _join left x right else _glue _join left right

  (* Paths *)

  (* The way back from a subtree to the root: each node above it, and the side that was taken. *)
  type _path = Root | Left_of of t * _path | Right_of of t * _path [@@abstract]

  (* The subtree with [x] at its root, or the leaf where [x] belongs. *)
  let rec _locate x path set =
    match set with
    | Leaf -> (set, path)
    | Node (left, y, right, _) ->
        let order = Ord.compare x y in
        if order < 0 then _locate x (Left_of (set, path)) left
        else if order > 0 then _locate x (Right_of (set, path)) right
        else (set, path)

  (* The whole tree, with [part] in place of the subtree that the path starts from. *)
  let rec _graft part = function
    | Left_of (Node (_, y, right, _), path) -> _graft (_balance part y right) path
    | Right_of (Node (left, y, _, _), path) -> _graft (_balance left y part) path
    | _ -> part

  (* One element at a time *)

  let empty = Leaf
  let is_empty = function Leaf -> true | Node _ -> false
  let singleton x = Node (Leaf, x, Leaf, 1)

  let rec mem x = function
    | Leaf -> false
    | Node (left, y, right, _) ->
        let order = Ord.compare x y in
        order = 0 || mem x (if order < 0 then left else right)

  let rec find_opt x = function
    | Leaf -> None
    | Node (left, y, right, _) ->
        let order = Ord.compare x y in
        if order = 0 then Some y else find_opt x (if order < 0 then left else right)

  let add x set =
    match _locate x Root set with Leaf, path -> _graft (singleton x) path | Node _, _ -> set

  let remove x set =
    match _locate x Root set with
    | Leaf, _ -> set
    | Node (left, _, right, _), path -> _graft (_glue _balance left right) path

  let rec _first p best = function
    | Leaf -> best
    | Node (left, x, right, _) -> if p x then _first p (Some x) left else _first p best right

  let rec _last p best = function
    | Leaf -> best
    | Node (left, x, right, _) -> if p x then _last p (Some x) right else _last p best left

  let find x set = Option._found (find_opt x set)
  let find_first_opt p set = _first p None set
  let find_first p set = Option._found (_first p None set)
  let find_last_opt p set = _last p None set
  let find_last p set = Option._found (_last p None set)
  let min_elt_opt set = if is_empty set then None else Some (min_elt set)
  let max_elt_opt set = if is_empty set then None else Some (max_elt set)
  let choose = min_elt
  let choose_opt = min_elt_opt

  (* Two sets at once *)

  (* Each node on the way back from [x] goes to one half, along with its other side. *)
  let split x set =
    let rec climb below present above = function
      | Left_of (Node (_, y, right, _), path) -> climb below present (_join above y right) path
      | Right_of (Node (left, y, _, _), path) -> climb (_join left y below) present above path
      | _ -> (below, present, above)
    in
    match _locate x Root set with
    | Leaf, path -> climb Leaf false Leaf path
    | Node (left, _, right, _), path -> climb left true right path

  (* The taller tree gives the root. *)
  let rec union a b =
    let around x (a_low, _, a_high) (b_low, _, b_high) =
      let right = union a_high b_high in
      _join (union a_low b_low) x right
    in
    match (a, b) with
    | Leaf, set | set, Leaf -> set
    | set, Node (_, x, _, 1) | Node (_, x, _, 1), set -> add x set
    | Node (left, x, right, height), _ when height >= _height b ->
        around x (left, true, right) (split x b)
    | _, Node (left, x, right, _) -> around x (split x a) (left, true, right)

  (* The elements of [a] that are in [b], or those that are not. *)
  let rec _sift ~(shared : bool) a b =
    match a with
    | Node (left, x, right, _) when not (is_empty b) ->
        let below, present, above = split x b in
        let right = _sift ~shared right above in
        _join_if (present = shared) (_sift ~shared left below) x right
    | _ -> if shared then Leaf else a

  let inter a b = _sift ~shared:true a b
  let diff a b = _sift ~shared:false a b

  let rec disjoint a b =
    match (a, b) with
    | Leaf, _ | _, Leaf -> true
    | _ when a == b -> false
    | Node (left, x, right, _), _ ->
        let below, present, above = split x b in
        (not present) && disjoint left below && disjoint right above

  (* Finds the root of [a] in [b]. All that [b] has below it lies under the highest node where the
     path turned right, and all above it under the highest left turn. The deeper of the two is
     searched first. *)
  let rec subset a b =
    match a with
    | Leaf -> true
    | Node (left, x, right, _) -> (
        let rec climb low high = function
          | Left_of (node, path) -> climb low node path
          | Right_of (node, path) -> climb node high path
          | Root when _height low = _height b -> subset right high && subset left low
          | Root -> subset left low && subset right high
        in
        match _locate x Root b with
        | Leaf, _ -> false
        | Node (low, _, high, _), path -> climb low high path)

  (* Every element *)

  let rec iter (f : elt -> unit) = function
    | Leaf -> ()
    | Node (left, x, right, _) -> iter f left; f x; iter f right

  let rec fold f set acc =
    match set with
    | Leaf -> acc
    | Node (left, x, right, _) -> let acc = fold f left acc in fold f right (f x acc)

  let rec for_all p = function
    | Leaf -> true
    | Node (left, x, right, _) -> p x && for_all p left && for_all p right

  let rec exists p = function
    | Leaf -> false
    | Node (left, x, right, _) -> p x || exists p left || exists p right

  let rec cardinal = function
    | Leaf -> 0
    | Node (left, _, right, _) -> cardinal left + 1 + cardinal right

  (* Replaces or drops each element, in rising order. [join] puts the pieces together again. *)
  let rec _revise join f set =
    match set with
    | Leaf -> Leaf
    | Node (left, x, right, _) -> (
        let low = _revise join f left in
        let image = f x in
        let high = _revise join f right in
        match image with
        | Some y when y == x && low == left && high == right -> set
        | Some y -> join low y high
        | None -> _glue join low high)

  let filter p set = _revise _join (fun x -> if p x then Some x else None) set

  let rec partition p = function
    | Leaf -> (Leaf, Leaf)
    | Node (left, x, right, _) ->
        let low_in, low_out = partition p left in
        let keep = p x in
        let high_in, high_out = partition p right in
        (_join_if keep low_in x high_in, _join_if (not keep) low_out x high_out)

  (* For sides that may have fallen out of order. *)
  let _rejoin left x right =
    let overlap low high =
      match (max_elt_opt low, min_elt_opt high) with
      | Some last, Some first -> Ord.compare last first >= 0
      | _ -> false
    in
    let middle = singleton x in
    if overlap left middle || overlap middle right then union left (add x right)
    else _join left x right

  let filter_map f set = _revise _rejoin f set
  let map f set = filter_map (fun x -> Some (f x)) set

  (* Lists and sequences *)

  let rec _prepend set rest =
    match set with Leaf -> rest | Node (left, x, right, _) -> _prepend left (x :: _prepend right rest)

  let elements set = _prepend set []
  let to_list = elements

  (* A tree of the first [n] items of a sorted list, and the items after them. *)
  let rec _of_sorted (n : int) items =
    match items with
    | x :: y :: rest when n = 2 -> (_node (singleton x) y Leaf, rest)
    | _ when n = 0 -> (Leaf, items)
    | _ -> (
        match _of_sorted (n / 2) items with
        | left, [] -> (left, [])
        | left, x :: rest ->
            let right, rest = _of_sorted (n - (n / 2) - 1) rest in
            (_node left x right, rest))

  let of_list items =
    if List.length items <= 5 then List.fold_left (fun set x -> add x set) Leaf items
    else
      let sorted = List.sort_uniq Ord.compare items in
      fst (_of_sorted (List.length sorted) sorted)

  let rec _rising set (rest : elt Seq.t) : elt Seq.t =
   fun () ->
    match set with
    | Leaf -> rest ()
    | Node (left, x, right, _) -> _rising left (Seq.cons x (_rising right rest)) ()

  let rec _falling set (rest : elt Seq.t) : elt Seq.t =
   fun () ->
    match set with
    | Leaf -> rest ()
    | Node (left, x, right, _) -> _falling right (Seq.cons x (_falling left rest)) ()

  let to_seq set = _rising set Seq.empty
  let to_rev_seq set = _falling set Seq.empty

  let to_seq_from least set =
    let rec descend rest = function
      | Leaf -> rest
      | Node (left, x, right, _) ->
          let order = Ord.compare x least and from_here = Seq.cons x (_rising right rest) in
          if order = 0 then from_here
          else if order < 0 then descend rest right
          else descend from_here left
    in
    descend Seq.empty set

  let add_seq seq set = Seq.fold_left (fun set x -> add x set) set seq
  let of_seq seq = add_seq seq Leaf
  let compare a b = Seq.compare Ord.compare (to_seq a) (to_seq b)
  let equal a b = compare a b = 0
end
