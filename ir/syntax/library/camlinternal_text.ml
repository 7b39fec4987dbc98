(* What String and Bytes share. Each applies the functor to its own primitives. *)

module type Text = sig
  type t

  val length : t -> int
  val get : t -> int -> char
  val unsafe_get : t -> int -> char
end

module Reading (Text : Text) = struct
  open Text

  (* Searching *)

  let rec _search s i step c =
    if i < 0 || i >= length s then None
    else if unsafe_get s i = c then Some i
    else _search s (i + step) step c

  let _forwards caller s i c =
    if i < 0 || i > length s then invalid_arg caller else _search s i 1 c

  let _backwards caller s i c =
    if i < -1 || i >= length s then invalid_arg caller else _search s i (-1) c

  let index_opt s c = _search s 0 1 c
  let rindex_opt s c = _search s (length s - 1) (-1) c
  let index_from_opt s i c = _forwards "String.index_from_opt / Bytes.index_from_opt" s i c
  let rindex_from_opt s i c = _backwards "String.rindex_from_opt / Bytes.rindex_from_opt" s i c
  let index s c = Option._found (index_opt s c)
  let rindex s c = Option._found (rindex_opt s c)
  let index_from s i c = Option._found (_forwards "String.index_from / Bytes.index_from" s i c)
  let rindex_from s i c = Option._found (_backwards "String.rindex_from / Bytes.rindex_from" s i c)
  let contains s c = Option.is_some (index_opt s c)

  let contains_from s i c =
    Option.is_some (_forwards "String.contains_from / Bytes.contains_from" s i c)

  let rcontains_from s i c =
    if i < 0 || i >= length s then invalid_arg "String.rcontains_from / Bytes.rcontains_from";
    Option.is_some (_search s i (-1) c)

  (* UTF-8 *)

  let get_utf_8_uchar s i =
    Uchar._decode_utf_8 (length s - i) (fun j -> Char.code (get s (i + j)))

  (* Integers in binary. The native order is little-endian. *)

  let get_uint8 s i = Char.code (get s i)
  let get_int8 s i = (get_uint8 s i lxor 0x80) - 0x80
  let get_uint16_le s i = get_uint8 s i lor (get_uint8 s (i + 1) lsl 8)
  let get_uint16_be s i = (get_uint8 s i lsl 8) lor get_uint8 s (i + 1)
  let get_uint16_ne = get_uint16_le
  let get_int16_le s i = (get_uint16_le s i lxor 0x8000) - 0x8000
  let get_int16_be s i = (get_uint16_be s i lxor 0x8000) - 0x8000
  let get_int16_ne = get_int16_le
  let get_int32_le s i = Int32.of_int (get_uint16_le s i lor (get_uint16_le s (i + 2) lsl 16))
  let get_int32_be s i = Int32.of_int ((get_uint16_be s i lsl 16) lor get_uint16_be s (i + 2))
  let get_int32_ne = get_int32_le
  let get_int64_le s i = Int64._of_halves (get_int32_le s (i + 4)) (get_int32_le s i)
  let get_int64_be s i = Int64._of_halves (get_int32_be s i) (get_int32_be s (i + 4))
  let get_int64_ne = get_int64_le
end
