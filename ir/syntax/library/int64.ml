(* Integers of 64 bits. *)

type t = int64

external add : int64 -> int64 -> int64 = "Int64.add"
external sub : int64 -> int64 -> int64 = "Int64.sub"
external mul : int64 -> int64 -> int64 = "Int64.mul"
external logand : int64 -> int64 -> int64 = "Int64.logand"
external logor : int64 -> int64 -> int64 = "Int64.logor"
external logxor : int64 -> int64 -> int64 = "Int64.logxor"
external shift_left : int64 -> int -> int64 = "Int64.shift_left"
external shift_right : int64 -> int -> int64 = "Int64.shift_right"
external shift_right_logical : int64 -> int -> int64 = "Int64.shift_right_logical"
external of_int : int -> int64 = "Int64.of_int"
external to_int : int64 -> int = "Int64.to_int"
external of_float : float -> int64 = "Int64.of_float"
external to_float : int64 -> float = "Int64.to_float"
external bits_of_float : float -> int64 = "Int64.bits_of_float"
external float_of_bits : int64 -> float = "Int64.float_of_bits"
external of_string_opt : string -> int64 option = "Int64.of_string_opt"
external of_int32 : int32 -> int64 = "Int64.of_int32"
external to_int32 : int64 -> int32 = "Int64.to_int32"
external equal : int64 -> int64 -> bool = "="
external compare : int64 -> int64 -> int = "compare"
external hash : int64 -> int = "Hashtbl.hash"
external _div : int64 -> int64 -> int64 = "Int64.unsafe_div"
external _rem : int64 -> int64 -> int64 = "Int64.unsafe_rem"
external _format : string -> int64 -> string = "sprintf"

let zero = 0L
let one = 1L
let minus_one = -1L
let max_int = 0x7FFF_FFFF_FFFF_FFFFL
let min_int = -0x8000_0000_0000_0000L
let neg n = sub 0L n
let succ n = add n 1L
let pred n = sub n 1L
let abs n = if n < 0L then neg n else n
let lognot n = logxor n (-1L)
let div a b = if b = 0L then raise Division_by_zero else _div a b
let rem a b = if b = 0L then raise Division_by_zero else _rem a b
let min (a : int64) b = if a <= b then a else b
let max (a : int64) b = if a >= b then a else b
let to_string n = _format "%Ld" n
let of_string s = match of_string_opt s with Some n -> n | None -> failwith "Int64.of_string"

(* The same bits, read without a sign *)

let unsigned_compare a b = compare (logxor a min_int) (logxor b min_int)
let unsigned_to_int n = if shift_right_logical n 62 = 0L then Some (to_int n) else None

(* Halving makes the dividend positive, and leaves the quotient at most one too small. *)
let unsigned_div a b =
  let estimate = if b < 0L then 0L else shift_left (div (shift_right_logical a 1) b) 1 in
  if unsigned_compare (sub a (mul estimate b)) b >= 0 then succ estimate else estimate

let unsigned_rem a b = sub a (mul (unsigned_div a b) b)
let _of_halves high low = logor (shift_left (of_int32 high) 32) (logand (of_int32 low) 0xFFFF_FFFFL)
