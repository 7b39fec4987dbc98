(* Hash tables. A bucket is a list with its newest entry first. The hash function, the sizes and the
   moments of growth are OCaml's, so iteration goes in the same order. *)

type ('a, 'b) _entry = { mutable key : 'a; mutable data : 'b }

type ('a, 'b) t = {
  mutable size : int;
  mutable buckets : ('a, 'b) _entry list array;
  initial_size : int;
}
[@@abstract]

external hash : 'a -> int = "Hashtbl.hash"
external seeded_hash_param : int -> int -> int -> 'a -> int = "Hashtbl.seeded_hash_param"

let seeded_hash seed x = seeded_hash_param 10 100 seed x
let hash_param meaningful total x = seeded_hash_param meaningful total 0 x

(* What does not look at keys *)

let _create (wanted : int) =
  let rec enough size = if size >= wanted || size >= 1 lsl 53 then size else enough (2 * size) in
  let initial_size = enough 16 in
  { size = 0; buckets = Array._make initial_size []; initial_size }

(* Every run must behave alike, so no table is random. *)
let create ?random:(_ : bool option) size = _create size
let is_randomized () = false
let length table = table.size

let clear table =
  if table.size > 0 then Array.fill table.buckets 0 (Array.length table.buckets) [];
  table.size <- 0

let reset table =
  table.size <- 0;
  table.buckets <- Array._make table.initial_size []

let copy table =
  let copy_entry { key; data } = { key; data } in
  let copy_bucket bucket = List.rev (List.rev_map copy_entry bucket) in
  { table with buckets = Array.map copy_bucket table.buckets }

let iter f table = Array.iter (List.iter (fun entry -> f entry.key entry.data)) table.buckets

let fold f table acc =
  Array.fold_left (List.fold_left (fun acc entry -> f entry.key entry.data acc)) acc table.buckets

let filter_map_inplace f table =
  let keep entry =
    match f entry.key entry.data with
    | Some data -> entry.data <- data; true
    | None -> table.size <- table.size - 1; false
  in
  Array.map_inplace (List.filter keep) table.buckets

let to_seq table =
  let entries = Seq.flat_map List.to_seq (Array.to_seq table.buckets) in
  Seq.map (fun entry -> (entry.key, entry.data)) entries

let to_seq_keys table = Seq.map fst (to_seq table)
let to_seq_values table = Seq.map snd (to_seq table)

type statistics = {
  num_bindings : int;
  num_buckets : int;
  max_bucket_length : int;
  bucket_histogram : int array;
}

let stats table =
  let lengths = Array.map List.length table.buckets in
  let max_bucket_length = Array.fold_left Int.max 0 lengths in
  let bucket_histogram = Array.make (max_bucket_length + 1) 0 in
  Array.iter (fun n -> bucket_histogram.(n) <- bucket_histogram.(n) + 1) lengths;
  let num_buckets = Array.length lengths in
  { num_bindings = table.size; num_buckets; max_bucket_length; bucket_histogram }

(* What takes the hash function or the equality *)

let _spread hash buckets count =
  let spread = Array._make count [] in
  let move entry =
    let i = hash entry.key land (count - 1) in
    Array.unsafe_set spread i (entry :: Array.unsafe_get spread i)
  in
  Array.iter (List.iter move) buckets;
  Array.map_inplace List.rev spread;
  spread

let _push hash table i key data =
  let buckets = table.buckets in
  Array.unsafe_set buckets i ({ key; data } :: Array.unsafe_get buckets i);
  table.size <- table.size + 1;
  let count = 2 * Array.length buckets in
  if table.size > count then table.buckets <- _spread hash buckets count

let _remove has_key table i =
  let rec search passed = function
    | [] -> ()
    | entry :: rest when has_key entry ->
        table.size <- table.size - 1;
        Array.unsafe_set table.buckets i (List.rev_append passed rest)
    | entry :: rest -> search (entry :: passed) rest
  in
  search [] (Array.unsafe_get table.buckets i)

let _all has_key bucket = List.map (fun entry -> entry.data) (List.filter has_key bucket)

(* Keys compared by [compare] *)

let _index table key = hash key land (Array.length table.buckets - 1)

(* The rest of a bucket, from the first entry with this key. *)
let rec _seek key = function
  | entry :: rest when compare entry.key key <> 0 -> _seek key rest
  | bucket -> bucket

let _lookup table key = _seek key (Array.unsafe_get table.buckets (_index table key))
let find table key = match _lookup table key with [] -> raise Not_found | entry :: _ -> entry.data
let find_opt table key = match _lookup table key with [] -> None | entry :: _ -> Some entry.data
let mem table key = match _lookup table key with [] -> false | _ :: _ -> true
let find_all table key = _all (fun entry -> compare entry.key key = 0) (_lookup table key)
let add table key data = _push hash table (_index table key) key data
let remove table key = _remove (fun entry -> compare entry.key key = 0) table (_index table key)

let replace table key data =
  let i = _index table key in
  match _seek key (Array.unsafe_get table.buckets i) with
  | [] -> _push hash table i key data
  | entry :: _ -> entry.key <- key; entry.data <- data

let add_seq table seq = Seq.iter (fun (key, data) -> add table key data) seq
let replace_seq table seq = Seq.iter (fun (key, data) -> replace table key data) seq
let of_seq seq = let table = _create 16 in replace_seq table seq; table

let rebuild ?random:(_ : bool option) table =
  let table = copy table in
  table.buckets <- _spread hash table.buckets (Array.length table.buckets);
  table

(* Keys with their own equality *)

module type HashedType = sig
  type t

  val equal : t -> t -> bool
  val hash : t -> int
end

module type SeededHashedType = sig
  type t

  val equal : t -> t -> bool
  val hash : int -> t -> int
end

module type S = sig
  type key
  type 'a t

  val create : int -> 'a t
  val clear : 'a t -> unit
  val reset : 'a t -> unit
  val copy : 'a t -> 'a t
  val add : 'a t -> key -> 'a -> unit
  val remove : 'a t -> key -> unit
  val find : 'a t -> key -> 'a
  val find_opt : 'a t -> key -> 'a option
  val find_all : 'a t -> key -> 'a list
  val replace : 'a t -> key -> 'a -> unit
  val mem : 'a t -> key -> bool
  val iter : (key -> 'a -> unit) -> 'a t -> unit
  val filter_map_inplace : (key -> 'a -> 'a option) -> 'a t -> unit
  val fold : (key -> 'a -> 'b -> 'b) -> 'a t -> 'b -> 'b
  val length : 'a t -> int
  val stats : 'a t -> statistics
  val to_seq : 'a t -> (key * 'a) Seq.t
  val to_seq_keys : 'a t -> key Seq.t
  val to_seq_values : 'a t -> 'a Seq.t
  val add_seq : 'a t -> (key * 'a) Seq.t -> unit
  val replace_seq : 'a t -> (key * 'a) Seq.t -> unit
  val of_seq : (key * 'a) Seq.t -> 'a t
end

module type SeededS = sig
  include S

  val create : ?random:bool -> int -> 'a t
end

type ('a, 'b) _table = ('a, 'b) t

module Make (Key : HashedType) : S with type key = Key.t = struct
  type key = Key.t
  type 'a t = (key, 'a) _table

  let create = _create
  let clear = clear
  let reset = reset
  let copy = copy
  let iter = iter
  let filter_map_inplace = filter_map_inplace
  let fold = fold
  let length = length
  let stats = stats
  let to_seq = to_seq
  let to_seq_keys = to_seq_keys
  let to_seq_values = to_seq_values
  let _index table key = Key.hash key land (Array.length table.buckets - 1)
  let _bucket table key = let i = _index table key in Array.unsafe_get table.buckets i

  let find_opt table key =
    let data entry = if Key.equal key entry.key then Some entry.data else None in
    List.find_map data (_bucket table key)

  let find table key = Option._found (find_opt table key)
  let _has key entry = Key.equal entry.key key
  let mem table key = List.exists (_has key) (_bucket table key)
  let find_all table key = _all (_has key) (_bucket table key)
  let add table key data = _push Key.hash table (_index table key) key data
  let remove table key = _remove (_has key) table (_index table key)

  let replace table key data =
    let i = _index table key in
    match List.find_opt (_has key) (Array.unsafe_get table.buckets i) with
    | None -> _push Key.hash table i key data
    | Some entry -> entry.key <- key; entry.data <- data

  let add_seq table seq = Seq.iter (fun (key, data) -> add table key data) seq
  let replace_seq table seq = Seq.iter (fun (key, data) -> replace table key data) seq
  let of_seq seq = let table = _create 16 in replace_seq table seq; table
end

module MakeSeeded (Key : SeededHashedType) : SeededS with type key = Key.t = struct
  include Make (struct
    type t = Key.t

    let equal = Key.equal
    let hash key = Key.hash 0 key
  end)

  let create ?random:(_ : bool option) size = create size
end
