(* Mutable strings. They are arrays of characters, so the functions of Array work on them. *)

include CamlinternalText.Reading (struct
  type t = bytes

  external length : t -> int = "Array.length"
  external get : t -> int -> char = "Array.get"
  external unsafe_get : t -> int -> char = "Array.unsafe_get"
end)

type t = bytes

external length : bytes -> int = "Array.length"
external get : bytes -> int -> char = "Array.get"
external set : bytes -> int -> char -> unit = "Array.set"
external unsafe_get : bytes -> int -> char = "Array.unsafe_get"
external unsafe_set : bytes -> int -> char -> unit = "Array.unsafe_set"
external of_string : string -> bytes = "Bytes.of_string"
external unsafe_of_string : string -> bytes = "Bytes.of_string"
external unsafe_blit : bytes -> int -> bytes -> int -> int -> unit = "Array.unsafe_blit"
external unsafe_blit_string : string -> int -> bytes -> int -> int -> unit = "Array.unsafe_blit"
external equal : bytes -> bytes -> bool = "=!"
external compare : bytes -> bytes -> int = "unsafe_compare"
external _make : int -> char -> bytes = "Bytes.unsafe_make"
external _sub_string : bytes -> int -> int -> string = "Bytes.unsafe_sub_string"
external _array : bytes -> char array = "%identity"

(* Making and copying *)

let _check_length n = if n < 0 || n > Sys.max_string_length then invalid_arg "Bytes.create"
let make n c = _check_length n; _make n c
let create n = make n '\000'
let empty = _make 0 '\000'

let init n f =
  let b = create n in
  for i = 0 to n - 1 do unsafe_set b i (f i) done;
  b

let to_string b = _sub_string b 0 (length b)
let unsafe_to_string = to_string

let _sub b start n =
  let part = _make n '\000' in
  unsafe_blit b start part 0 n;
  part

let copy b = _sub b 0 (length b)

let sub_string b start n =
  if _is_part (length b) start n then _sub_string b start n
  else invalid_arg "String.sub / Bytes.sub"

let sub b start n =
  if _is_part (length b) start n then _sub b start n else invalid_arg "String.sub / Bytes.sub"

let unsafe_fill b start n c = Array._fill (_array b) start n c

let fill b start n c =
  if _is_part (length b) start n then unsafe_fill b start n c
  else invalid_arg "String.fill / Bytes.fill"

let blit b start target place n =
  if _is_part (length b) start n && _is_part (length target) place n then
    unsafe_blit b start target place n
  else invalid_arg "Bytes.blit"

let blit_string s start target place n = String.blit s start target place n

let extend b left right =
  let add (m : int) (n : int) =
    if (m < 0) = (n < 0) && (m + n < 0) <> (m < 0) then invalid_arg "Bytes.extend" else m + n
  in
  let result = create (add (add (length b) left) right) in
  let start = Int.max 0 (-left) and place = Int.max 0 left in
  let n = Int.min (length b - start) (length result - place) in
  if left > min_int && n > 0 then unsafe_blit b start result place n;
  result

let concat separator parts =
  of_string (String.concat (to_string separator) (List.rev (List.rev_map to_string parts)))

let cat a b = of_string (to_string a ^ to_string b)

(* Iterating *)

let iter f b = Array.iter f (_array b)
let iteri f b = Array.iteri f (_array b)
let map f b = init (length b) (fun i -> f (unsafe_get b i))
let mapi f b = init (length b) (fun i -> f i (unsafe_get b i))
let fold_left f acc b = Array.fold_left f acc (_array b)
let fold_right f b acc = Array.fold_right f (_array b) acc
let for_all p b = Array.for_all p (_array b)
let exists p b = Array.exists p (_array b)
let to_seq b = Array.to_seq (_array b)
let to_seqi b = Array.to_seqi (_array b)
let of_seq seq = of_string (String.of_seq seq)

(* Prefixes and suffixes *)

let starts_with ~prefix b = String.starts_with ~prefix:(to_string prefix) (to_string b)
let ends_with ~suffix b = String.ends_with ~suffix:(to_string suffix) (to_string b)

(* Transforming *)

let split_on_char separator b =
  List.rev (List.rev_map of_string (String.split_on_char separator (to_string b)))

let trim b = of_string (String.trim (to_string b))
let escaped b = of_string (String.escaped (to_string b))
let capitalize_ascii b = of_string (String.capitalize_ascii (to_string b))
let uncapitalize_ascii b = of_string (String.uncapitalize_ascii (to_string b))
let capitalize b = of_string (String.capitalize (to_string b))
let uncapitalize b = of_string (String.uncapitalize (to_string b))
let uppercase_ascii b = map Char.uppercase_ascii b
let lowercase_ascii b = map Char.lowercase_ascii b
let uppercase b = map Char.uppercase b
let lowercase b = map Char.lowercase b
let is_valid_utf_8 b = String.is_valid_utf_8 (to_string b)

(* Integers in binary. The native order is little-endian. *)

(* The [size] lowest bytes of [n], from the least or from the most significant. *)
let _little_endian size n =
  String.init size (fun i -> Char.unsafe_chr (Int64.to_int (Int64.shift_right n (8 * i)) land 255))

let _big_endian size n =
  let reversed = _little_endian size n in
  String.init size (fun i -> String.unsafe_get reversed (size - 1 - i))

let _write b i s =
  if not (_is_part (length b) i (String.length s)) then invalid_arg "index out of bounds";
  unsafe_blit_string s 0 b i (String.length s)

let set_uint8 b i n = set b i (Char.unsafe_chr (n land 255))
let set_int8 = set_uint8
let set_int16_le b i n = _write b i (_little_endian 2 (Int64.of_int n))
let set_int16_be b i n = _write b i (_big_endian 2 (Int64.of_int n))
let set_int16_ne = set_int16_le
let set_uint16_le = set_int16_le
let set_uint16_be = set_int16_be
let set_uint16_ne = set_int16_le
let set_int32_le b i n = _write b i (_little_endian 4 (Int64.of_int32 n))
let set_int32_be b i n = _write b i (_big_endian 4 (Int64.of_int32 n))
let set_int32_ne = set_int32_le
let set_int64_le b i n = _write b i (_little_endian 8 n)
let set_int64_be b i n = _write b i (_big_endian 8 n)
let set_int64_ne = set_int64_le
