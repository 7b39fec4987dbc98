(* Unicode scalar values. *)

type t = int [@@abstract]

external unsafe_of_int : int -> t = "%identity"
external to_int : t -> int = "%identity"
external hash : t -> int = "%identity"
external equal : t -> t -> bool = "="
external compare : t -> t -> int = "compare"
external _format : string -> int -> string = "sprintf"

let min : t = 0
let max : t = 0x10FFFF
let bom : t = 0xFEFF
let rep : t = 0xFFFD
let is_valid (n : int) = (n >= 0 && n < 0xD800) || (n > 0xDFFF && n <= 0x10FFFF)

let of_int (n : int) : t =
  if is_valid n then n else invalid_arg (_format "%X is not an Unicode scalar value" n)

let succ (u : t) : t =
  match u with 0xD7FF -> 0xE000 | 0x10FFFF -> invalid_arg "U+10FFFF has no successor" | _ -> u + 1

let pred (u : t) : t =
  match u with 0xE000 -> 0xD7FF | 0 -> invalid_arg "U+0000 has no predecessor" | _ -> u - 1

let is_char (u : t) : bool = u < 256
let of_char (c : char) : t = Char.code c
let unsafe_to_char (u : t) : char = Char.unsafe_chr u

let to_char (u : t) : char =
  if is_char u then unsafe_to_char u else invalid_arg (_format "U+%04X is not a latin1 character" u)

(* Encodings *)

let utf_8_byte_length (u : t) : int =
  if u < 0x80 then 1 else if u < 0x800 then 2 else if u < 0x10000 then 3 else 4

let utf_16_byte_length (u : t) : int = if u < 0x10000 then 2 else 4

type utf_decode = { valid : bool; length : int; uchar : t } [@@abstract]

let utf_decode length uchar = { valid = true; length; uchar }
let utf_decode_invalid length = { valid = false; length; uchar = rep }
let utf_decode_is_valid decoded = decoded.valid
let utf_decode_length decoded = decoded.length
let utf_decode_uchar decoded = decoded.uchar

(* Decodes the start of [available] bytes. An invalid result covers those that could have begun a
   character. *)
let _decode_utf_8 (available : int) byte =
  let rec follow (i : int) length u (low : int) high =
    if i = length then utf_decode length u
    else if i >= available || byte i < low || byte i > high then utf_decode_invalid i
    else follow (i + 1) length ((u lsl 6) lor (byte i land 0x3F)) 0x80 0xBF
  in
  match byte 0 with
  | 0xE0 -> follow 1 3 0 0xA0 0xBF
  | 0xED -> follow 1 3 0xD 0x80 0x9F
  | 0xF0 -> follow 1 4 0 0x90 0xBF
  | 0xF4 -> follow 1 4 4 0x80 0x8F
  | first when first < 0x80 -> utf_decode 1 first
  | first when first < 0xC2 || first > 0xF4 -> utf_decode_invalid 1
  | first when first < 0xE0 -> follow 1 2 (first land 0x1F) 0x80 0xBF
  | first -> follow 1 (if first < 0xF0 then 3 else 4) (first land 0xF) 0x80 0xBF
