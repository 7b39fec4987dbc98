(* Strings that grow at the end. *)

type t = { mutable bytes : bytes; mutable length : int } [@@abstract]

(* The size is only a hint, and a huge one would waste memory. *)
let create (size : int) =
  { bytes = Bytes._make (if size < 16 then 16 else if size > 4096 then 4096 else size) ' '; length = 0 }

let length buffer = buffer.length
let contents buffer = Bytes._sub_string buffer.bytes 0 buffer.length
let to_bytes buffer = Bytes.of_string (contents buffer)
let clear buffer = buffer.length <- 0
let reset buffer = buffer.length <- 0; buffer.bytes <- Bytes._make 16 ' '

let truncate buffer n =
  if n < 0 || n > buffer.length then invalid_arg "Buffer.truncate" else buffer.length <- n

let nth buffer i =
  if i < 0 || i >= buffer.length then invalid_arg "Buffer.nth" else Bytes.unsafe_get buffer.bytes i

let sub buffer start n =
  if _is_part buffer.length start n then Bytes._sub_string buffer.bytes start n
  else invalid_arg "Buffer.sub"

let blit buffer start target place n =
  if _is_part buffer.length start n && _is_part (Bytes.length target) place n then
    Bytes.unsafe_blit buffer.bytes start target place n
  else invalid_arg "Buffer.blit"

let output_buffer channel buffer = output_string channel (contents buffer)

(* Adding *)

let _grow buffer n =
  let larger = Bytes._make (2 * buffer.length + n) ' ' in
  Bytes.unsafe_blit buffer.bytes 0 larger 0 buffer.length;
  buffer.bytes <- larger

let add_char buffer c =
  let place = buffer.length in
  if place = Bytes.length buffer.bytes then _grow buffer 1;
  Bytes.unsafe_set buffer.bytes place c;
  buffer.length <- place + 1

let add_string buffer s =
  let place = buffer.length and n = String.length s in
  if place + n > Bytes.length buffer.bytes then _grow buffer n;
  Bytes.unsafe_blit_string s 0 buffer.bytes place n;
  buffer.length <- place + n

let add_bytes buffer b = add_string buffer (Bytes.to_string b)
let add_buffer buffer other = add_string buffer (contents other)

let add_substring buffer s start n =
  if _is_part (String.length s) start n then add_string buffer (String._sub s start n)
  else invalid_arg "Buffer.add_substring/add_subbytes"

let add_subbytes buffer b start n =
  if _is_part (Bytes.length b) start n then add_string buffer (Bytes._sub_string b start n)
  else invalid_arg "Buffer.add_substring/add_subbytes"

let add_channel buffer channel (n : int) =
  if n < 0 then invalid_arg "Buffer.add_channel";
  for _ = 1 to n do add_char buffer (input_char channel) done

(* The name after a dollar sign at [start - 1], and where it ends. *)
let _variable s start =
  let rec word_end i =
    match if i < String.length s then s.[i] else ' ' with
    | 'a' .. 'z' | 'A' .. 'Z' | '0' .. '9' | '_' -> word_end (i + 1)
    | _ -> i
  in
  let rec closing (left : char) right (depth : int) i =
    if i = String.length s then raise Not_found
    else if s.[i] = left then closing left right (depth + 1) (i + 1)
    else if s.[i] <> right then closing left right depth (i + 1)
    else if depth > 0 then closing left right (depth - 1) (i + 1)
    else (String.sub s (start + 1) (i - start - 1), i + 1)
  in
  match if start < String.length s then s.[start] else raise Not_found with
  | '(' -> closing '(' ')' 0 (start + 1)
  | '{' -> closing '{' '}' 0 (start + 1)
  | _ -> let stop = word_end (start + 1) in (String.sub s start (stop - start), stop)

let add_substitute buffer f s =
  let rec from i =
    if i < String.length s then
      match s.[i] with
      | '$' -> let name, stop = _variable s (i + 1) in add_string buffer (f name); from stop
      | '\\' when i + 1 < String.length s ->
          if s.[i + 1] <> '$' then add_char buffer '\\';
          add_char buffer s.[i + 1];
          from (i + 2)
      | c -> add_char buffer c; from (i + 1)
  in
  from 0

(* Sequences *)

let to_seqi buffer =
  Seq.unfold (fun i -> if i < buffer.length then Some ((i, nth buffer i), i + 1) else None) 0

let to_seq buffer = Seq.map snd (to_seqi buffer)
let add_seq buffer seq = Seq.iter (add_char buffer) seq
let of_seq seq = let buffer = create 16 in add_seq buffer seq; buffer

(* Integers in binary, and Unicode *)

let add_uint8 buffer n = add_char buffer (Char.unsafe_chr (n land 255))
let add_int8 = add_uint8
let add_int16_le buffer n = add_uint8 buffer n; add_uint8 buffer (n asr 8)
let add_int16_be buffer n = add_uint8 buffer (n asr 8); add_uint8 buffer n
let add_int16_ne = add_int16_le
let add_uint16_le = add_int16_le
let add_uint16_be = add_int16_be
let add_uint16_ne = add_int16_le
let add_int32_le buffer n = add_string buffer (Bytes._little_endian 4 (Int64.of_int32 n))
let add_int32_be buffer n = add_string buffer (Bytes._big_endian 4 (Int64.of_int32 n))
let add_int32_ne = add_int32_le
let add_int64_le buffer n = add_string buffer (Bytes._little_endian 8 n)
let add_int64_be buffer n = add_string buffer (Bytes._big_endian 8 n)
let add_int64_ne = add_int64_le

let add_utf_8_uchar buffer u =
  let n = Uchar.to_int u and followers = Uchar.utf_8_byte_length u - 1 in
  let mark = if followers = 0 then 0 else 0xFF80 lsr followers in
  add_uint8 buffer (mark lor (n lsr (6 * followers)));
  for i = followers - 1 downto 0 do add_uint8 buffer (0x80 lor ((n lsr (6 * i)) land 0x3F)) done

let _add_utf_16 (add : int -> unit) u =
  let n = Uchar.to_int u in
  if n < 0x10000 then add n
  else (add (0xD800 lor ((n - 0x10000) lsr 10)); add (0xDC00 lor (n land 0x3FF)))

let add_utf_16le_uchar buffer u = _add_utf_16 (add_int16_le buffer) u
let add_utf_16be_uchar buffer u = _add_utf_16 (add_int16_be buffer) u
