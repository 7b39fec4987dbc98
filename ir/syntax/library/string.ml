(* Immutable strings of bytes. *)

include CamlinternalText.Reading (struct
  type t = string

  external length : t -> int = "String.length"
  external get : t -> int -> char = "String.get"
  external unsafe_get : t -> int -> char = "String.unsafe_get"
end)

type t = string

external length : string -> int = "String.length"
external get : string -> int -> char = "String.get"
external unsafe_get : string -> int -> char = "String.unsafe_get"
external concat : string -> string list -> string = "String.concat"
external cat : string -> string -> string = "^"
external equal : string -> string -> bool = "="
external compare : string -> string -> int = "compare"
external hash : string -> int = "Hashtbl.hash"
external to_bytes : string -> bytes = "Bytes.of_string"
external _make : int -> char -> string = "String.unsafe_make"
external _sub : string -> int -> int -> string = "String.unsafe_sub"
external _quote : string -> string -> string = "sprintf"

let empty = ""
let of_bytes b = Bytes.to_string b
let make n c = Bytes._check_length n; _make n c
let init n f = Bytes.to_string (Bytes.init n f)
let seeded_hash seed (s : string) = Hashtbl.seeded_hash seed s

let sub s start n =
  if _is_part (length s) start n then _sub s start n else invalid_arg "String.sub / Bytes.sub"

let blit s start target place n =
  if not (_is_part (length s) start n && _is_part (Bytes.length target) place n) then
    invalid_arg "String.blit / Bytes.blit_string";
  Bytes.unsafe_blit_string s start target place n

(* Iterating *)

let iter (f : char -> unit) s = for i = 0 to length s - 1 do f (unsafe_get s i) done
let iteri (f : int -> char -> unit) s = for i = 0 to length s - 1 do f i (unsafe_get s i) done
let map f s = init (length s) (fun i -> f (unsafe_get s i))
let mapi f s = init (length s) (fun i -> f i (unsafe_get s i))

let fold_left f acc s =
  let rec from i acc = if i = length s then acc else from (i + 1) (f acc (unsafe_get s i)) in
  from 0 acc

let fold_right f s acc =
  let rec from (i : int) acc = if i < 0 then acc else from (i - 1) (f (unsafe_get s i) acc) in
  from (length s - 1) acc

let for_all p s =
  let rec from i = i = length s || (p (unsafe_get s i) && from (i + 1)) in
  from 0

let exists p s =
  let rec from i = i < length s && (p (unsafe_get s i) || from (i + 1)) in
  from 0

let to_seq s = Seq._tabulate (length s) (fun i -> unsafe_get s i)
let to_seqi s = Seq._tabulate (length s) (fun i -> (i, unsafe_get s i))
let of_seq seq = concat "" (List.of_seq (Seq.map (fun c -> _make 1 c) seq))

(* Prefixes and suffixes *)

let starts_with ~prefix s = length prefix <= length s && _sub s 0 (length prefix) = prefix

let ends_with ~suffix s =
  let n = length suffix in
  n <= length s && _sub s (length s - n) n = suffix

(* Transforming *)

let split_on_char separator s =
  let rec scan (i : int) stop parts =
    if i < 0 then _sub s 0 stop :: parts
    else if unsafe_get s i = separator then scan (i - 1) i (_sub s (i + 1) (stop - i - 1) :: parts)
    else scan (i - 1) stop parts
  in
  scan (length s - 1) (length s) []

let trim s =
  let is_blank i =
    match unsafe_get s i with ' ' | '\t' | '\n' | '\r' | '\012' -> true | _ -> false
  in
  let rec skip i = if i < length s && is_blank i then skip (i + 1) else i in
  let start = skip 0 in
  let rec back stop = if stop > start && is_blank (stop - 1) then back (stop - 1) else stop in
  let n = back (length s) - start in
  if n = length s then s else _sub s start n

let escaped s =
  let quoted = _quote "%S" s in
  if length quoted = length s + 2 then s else _sub quoted 1 (length quoted - 2)

let _map_first f s = if s = "" then s else _make 1 (f (unsafe_get s 0)) ^ _sub s 1 (length s - 1)
let uppercase_ascii s = map Char.uppercase_ascii s
let lowercase_ascii s = map Char.lowercase_ascii s
let capitalize_ascii s = _map_first Char.uppercase_ascii s
let uncapitalize_ascii s = _map_first Char.lowercase_ascii s

(* UTF-8 *)

let is_valid_utf_8 s =
  let rec from i =
    i = length s
    ||
    let decoded = get_utf_8_uchar s i in
    Uchar.utf_decode_is_valid decoded && from (i + Uchar.utf_decode_length decoded)
  in
  from 0

(* What remains from when strings were mutable and in Latin-1 *)

external set : bytes -> int -> char -> unit = "Array.set"
external unsafe_set : bytes -> int -> char -> unit = "Array.unsafe_set"

let create n = Bytes.create n
let copy s = _sub s 0 (length s)
let fill b start n c = Bytes.fill b start n c
let unsafe_fill b start n c = Bytes.unsafe_fill b start n c
let unsafe_blit s start target place n = Bytes.unsafe_blit_string s start target place n
let uppercase s = map Char.uppercase s
let lowercase s = map Char.lowercase s
let capitalize s = _map_first Char.uppercase s
let uncapitalize s = _map_first Char.lowercase s
