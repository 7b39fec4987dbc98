(* Integers of 32 bits. *)

type t = int32

external add : int32 -> int32 -> int32 = "Int32.add"
external sub : int32 -> int32 -> int32 = "Int32.sub"
external mul : int32 -> int32 -> int32 = "Int32.mul"
external logand : int32 -> int32 -> int32 = "Int32.logand"
external logor : int32 -> int32 -> int32 = "Int32.logor"
external logxor : int32 -> int32 -> int32 = "Int32.logxor"
external shift_left : int32 -> int -> int32 = "Int32.shift_left"
external shift_right : int32 -> int -> int32 = "Int32.shift_right"
external shift_right_logical : int32 -> int -> int32 = "Int32.shift_right_logical"
external of_int : int -> int32 = "Int32.of_int"
external to_int : int32 -> int = "Int32.to_int"
external of_float : float -> int32 = "Int32.of_float"
external to_float : int32 -> float = "Int32.to_float"
external bits_of_float : float -> int32 = "Int32.bits_of_float"
external float_of_bits : int32 -> float = "Int32.float_of_bits"
external of_string_opt : string -> int32 option = "Int32.of_string_opt"
external equal : int32 -> int32 -> bool = "="
external compare : int32 -> int32 -> int = "compare"
external hash : int32 -> int = "Hashtbl.hash"
external _div : int32 -> int32 -> int32 = "Int32.unsafe_div"
external _rem : int32 -> int32 -> int32 = "Int32.unsafe_rem"
external _format : string -> int32 -> string = "sprintf"

let zero = 0l
let one = 1l
let minus_one = -1l
let max_int = 0x7FFF_FFFFl
let min_int = -0x8000_0000l
let neg n = sub 0l n
let succ n = add n 1l
let pred n = sub n 1l
let abs n = if n < 0l then neg n else n
let lognot n = logxor n (-1l)
let div a b = if b = 0l then raise Division_by_zero else _div a b
let rem a b = if b = 0l then raise Division_by_zero else _rem a b
let min (a : int32) b = if a <= b then a else b
let max (a : int32) b = if a >= b then a else b
let to_string n = _format "%ld" n
let of_string s = match of_string_opt s with Some n -> n | None -> failwith "Int32.of_string"

(* The same bits, read without a sign *)

let unsigned_compare a b = compare (logxor a min_int) (logxor b min_int)
let _unsigned n = to_int n land 0xFFFF_FFFF
let unsigned_to_int n = Some (_unsigned n)
let unsigned_div a b = of_int (_unsigned a / _unsigned b)
let unsigned_rem a b = of_int (_unsigned a mod _unsigned b)
