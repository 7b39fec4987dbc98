let in_bounds a i = 0 <= i && i < Array.length a

let bytes_in_bounds b i = 0 <= i && i < Bytes.length b

let string_in_bounds s i = 0 <= i && i < String.length s

(* Whether the comparison would meet no function. *)
let can_equal a b =
  match a = b with _ -> true | exception Invalid_argument _ -> false

let can_compare a b =
  match compare a b with _ -> true | exception Invalid_argument _ -> false

(* Ends the run as an exception that nothing handles would. *)
let uncaught e =
  flush stdout;
  prerr_endline ("Exception: " ^ Printexc.to_string e);
  exit 2

(* Ends the run where stagewise would. *)
let stop_unsupported feature _ =
  flush stdout;
  prerr_endline ("error: unsupported: " ^ feature);
  exit 3

let variant_tag v =
  if Obj.is_int (Obj.repr v) then -1 - Obj.magic v else Obj.tag (Obj.repr v)

let variant_argument v = Obj.obj (Obj.field (Obj.repr v) 0)

let fresh_stamp =
  let last = ref 0 in
  fun () -> incr last; !last

let read_char_opt () = try Some (input_char stdin) with End_of_file -> None

let read_line_opt () = try Some (input_line stdin) with End_of_file -> None

let print_at_exit =
  let last_words = ref "" in
  at_exit (fun () -> print_string !last_words);
  fun text -> last_words := text

let wrap32 n = Int32.to_int (Int32.of_int n)

let add32 a b = wrap32 (a + b)

let sub32 a b = wrap32 (a - b)

let mul32 a b = wrap32 (a * b)

let lsl32 a n = wrap32 (a lsl (n land 31))

(* The pieces of a format, each with a letter for its kind. *)
let split_format format =
  let size = String.length format in
  let is_among letters i = i < size && String.contains letters format.[i] in
  let rec skip test i = if i < size && test i then skip test (i + 1) else i in
  let rec from i =
    let piece kind length next = (kind, String.sub format i length) :: from next in
    if i = size then []
    else if format.[i] = '%' then
      let last = skip (is_among "-+ #0123456789.*") (i + 1) in
      let is_sized = is_among "lL" last && is_among "diuxXo" (last + 1) in
      let next = if is_sized then last + 2 else last + 1 in
      let stars = List.length (String.split_on_char '*' (String.sub format i (last - i))) in
      match format.[last] with
      | ('%' | '@') as letter -> ('s', String.make 1 letter) :: from next
      | ',' -> from next
      | ('!' | 'a' | 't') as letter -> piece letter 0 next
      | _ -> piece (Char.chr (Char.code '0' + stars)) (next - i) next
    else if format.[i] <> '@' then
      let next = skip (fun i -> not (is_among "%@" i)) i in
      piece 's' (next - i) next
    else if is_among "%" (i + 1) && is_among "%" (i + 2) then piece '@' 2 (i + 3)
    else if is_among ".\n?@[]< ,;{}" (i + 1) then piece '@' 2 (i + 2)
    else piece 's' 1 (i + 1)
  in
  from 0

(* A format that is known only as a string. Its type depends on that. *)
let formatter text =
  let rec from so_far = function
    | [] -> Obj.repr so_far
    | (('s' | '@' | '!'), text) :: rest -> from (so_far ^ text) rest
    | (kind, hole) :: rest ->
        let like example =
          let format = Scanf.format_from_string hole example in
          Obj.repr (Printf.ksprintf (fun text -> from (so_far ^ text) rest) format)
        in
        let ending last =
          if kind = '1' then like last
          else if kind = '2' then like ("%d" ^^ last)
          else like ("%d%d" ^^ last)
        in
        match (hole.[String.length hole - 2], hole.[String.length hole - 1]) with
        | (_, ('s' | 'S')) -> ending "%s"
        | (_, ('c' | 'C')) -> ending "%c"
        | (_, ('b' | 'B')) -> ending "%B"
        | (_, ('e' | 'E' | 'f' | 'F' | 'g' | 'G' | 'h' | 'H')) -> ending "%f"
        | ('l', _) -> ending "%ld"
        | ('L', _) -> ending "%Ld"
        | _ -> ending "%d"
  in
  from "" (split_format text)

(* A block of code and variables, which counts as a function. *)
type closure = Closure : (unit -> 'fields) -> closure

let closure_field (Closure fields) i = Obj.obj (Obj.field (Obj.repr (fields ())) i)

(* A cast can mislead OCaml about a type, so these never rely on one. *)
let is_text s = Obj.tag (Obj.repr s) = Obj.string_tag

let any_length s =
  if is_text s then Bytes.length (Obj.magic s) else Array.length (Obj.magic s)

let any_in_bounds s i = 0 <= i && i < any_length s

let any_get s i =
  if is_text s then Obj.magic (Bytes.get (Obj.magic s) i)
  else Array.get (Obj.magic s) i

let any_set s i x =
  if is_text s then Bytes.set (Obj.magic s) i (Obj.magic x)
  else Array.set (Obj.magic s) i x

let any_blit source start target place n =
  Array.init n (fun i -> Some (any_get source (start + i)))
  |> Array.iteri (fun i x -> any_set target (place + i) (Option.get x))

(* An array that does not unbox floats, and so can hold them beside anything else. *)
let any_make n x =
  let a = Array.make n (Obj.magic 0) in
  for i = 0 to n - 1 do a.(i) <- x done;
  a

let any_array items =
  let a = any_make (List.length items) (Obj.magic 0) in
  List.iteri (fun i x -> a.(i) <- x) items;
  a

let set_field block i x = Obj.set_field (Obj.repr block) i (Obj.repr x)

(* A store is a version of the real memory. An old one is a change away from a newer one, and is
   brought back by swapping the changed field (Baker's shallow binding). *)
type store = { mutable change : (Obj.t * int * Obj.t * store) option }

let empty_store () : store = { change = None }

let swap_field block i x =
  let is_text = Obj.tag block = Obj.string_tag in
  let old = if is_text then Obj.repr (Bytes.get (Obj.obj block) i) else Obj.field block i in
  if is_text then Bytes.set (Obj.obj block) i (Obj.obj x) else Obj.set_field block i x;
  old

let store_view (store : store) value =
  let rec path older store =
    match store.change with
    | None -> older
    | Some ((_, _, _, newer) as change) -> path ((store, change) :: older) newer
  in
  let step (store, (block, i, x, newer)) =
    newer.change <- Some (block, i, swap_field block i x, store);
    store.change <- None
  in
  List.iter step (path [] store);
  value

let store_alloc (store : store) block = (block, store)

let store_get store block i =
  let block = Obj.repr (store_view store block) in
  if Obj.tag block = Obj.string_tag then Obj.magic (Bytes.get (Obj.obj block) i)
  else Obj.obj (Obj.field block i)

let store_set store block i x =
  let block = Obj.repr (store_view store block) in
  let newer = empty_store () in
  store.change <- Some (block, i, swap_field block i (Obj.repr x), newer);
  newer

let store_blit store source start target place n =
  let items = List.init n (fun i -> (place + i, store_get store source (start + i))) in
  List.fold_left (fun store (i, x) -> store_set store target i x) store items

(* The text of an exception, with another name. *)
let shown_as name e =
  let text = Printexc.to_string_default e in
  match String.index_opt text '(' with
  | Some i -> Some (name ^ String.sub text i (String.length text - i))
  | None -> Some name

(* Core can raise any value, and OCaml's patterns and messages expect an exception. *)
let as_exception e =
  let is_constructor v = Obj.is_block v && Obj.tag v = Obj.object_tag in
  let v = Obj.repr e in
  let has_fields = Obj.is_block v && Obj.tag v = 0 && Obj.size v > 1 in
  let exception Not_an_exception in
  if is_constructor v || (has_fields && is_constructor (Obj.field v 0)) then e
  else Not_an_exception
