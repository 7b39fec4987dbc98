(* Floats in double precision. *)

type t = float
type fpclass = Stdlib.fpclass = FP_normal | FP_subnormal | FP_zero | FP_infinite | FP_nan

external neg : float -> float = "~-."
external add : float -> float -> float = "+."
external sub : float -> float -> float = "-."
external mul : float -> float -> float = "*."
external div : float -> float -> float = "/."
external pow : float -> float -> float = "**"
external rem : float -> float -> float = "mod_float"
external fma : float -> float -> float -> float = "Float.fma"
external abs : float -> float = "abs_float"
external sqrt : float -> float = "sqrt"
external exp : float -> float = "exp"
external expm1 : float -> float = "expm1"
external log : float -> float = "log"
external log10 : float -> float = "log10"
external log1p : float -> float = "log1p"
external cos : float -> float = "cos"
external sin : float -> float = "sin"
external tan : float -> float = "tan"
external acos : float -> float = "acos"
external asin : float -> float = "asin"
external atan : float -> float = "atan"
external cosh : float -> float = "cosh"
external sinh : float -> float = "sinh"
external tanh : float -> float = "tanh"
external acosh : float -> float = "acosh"
external asinh : float -> float = "asinh"
external atanh : float -> float = "atanh"
external ceil : float -> float = "ceil"
external floor : float -> float = "floor"
external cbrt : float -> float = "Float.cbrt"
external exp2 : float -> float = "Float.exp2"
external log2 : float -> float = "Float.log2"
external erf : float -> float = "Float.erf"
external erfc : float -> float = "Float.erfc"
external trunc : float -> float = "Float.trunc"
external round : float -> float = "Float.round"
external atan2 : float -> float -> float = "atan2"
external hypot : float -> float -> float = "hypot"
external copy_sign : float -> float -> float = "copysign"
external frexp : float -> float * int = "frexp"
external ldexp : float -> int -> float = "ldexp"
external of_int : int -> float = "float_of_int"
external to_int : float -> int = "int_of_float"
external of_string_opt : string -> float option = "float_of_string_opt"
external to_string : float -> string = "string_of_float"
external compare : float -> float -> int = "compare"
external hash : float -> int = "Hashtbl.hash"

let zero = 0.
let one = 1.
let minus_one = -1.
let pi = 3.141592653589793
let infinity = infinity
let neg_infinity = neg_infinity
let nan = nan
let max_float = max_float
let min_float = min_float
let epsilon = epsilon_float
let of_string = float_of_string
let classify_float = classify_float
let modf = modf
let equal x y = compare x y = 0
let is_nan (x : float) = x <> x
let is_finite x = abs x <= max_float
let is_infinite x = abs x > max_float
let is_integer x = is_finite x && trunc x = x
let sign_bit x = copy_sign 1. x < 0.

(* Neighbouring floats of one sign have neighbouring bit patterns. *)
let next_after x target =
  if is_nan x || is_nan target then x +. target
  else if x = target then target
  else if x = 0. then copy_sign (Int64.float_of_bits 1L) target
  else
    let step = if (x < target) = (x > 0.) then 1L else -1L in
    Int64.float_of_bits (Int64.add (Int64.bits_of_float x) step)

let succ x = next_after x infinity
let pred x = next_after x neg_infinity

(* Unlike [<], this puts -0 below 0. *)
let _below x y = x < y || (sign_bit x && not (sign_bit y))
let min x y = if is_nan x then x else if is_nan y then y else if _below x y then x else y
let max x y = if is_nan x then x else if is_nan y then y else if _below x y then y else x
let min_max x y = if is_nan x || is_nan y then (nan, nan) else (min x y, max x y)
let min_num x y = if is_nan x then y else if is_nan y then x else min x y
let max_num x y = if is_nan x then y else if is_nan y then x else max x y
let min_max_num x y = (min_num x y, max_num x y)

module Array = struct
  include Array

  type t = float array

  let _check name condition = if not condition then invalid_arg ("Float.Array." ^ name)
  let create = create_float
  let make n x = _check "create" (n lsr 54 = 0); make n (x : float)
  let init (n : int) f : t = _check "init" (n >= 0); init n f
  let sub (a : t) start n = _check "sub" (_is_part (length a) start n); sub a start n
  let fill (a : t) start n x = _check "fill" (_is_part (length a) start n); fill a start n x

  let blit (a : t) start target place n =
    if _is_part (length a) start n && _is_part (length target) place n then
      blit a start target place n
    else invalid_arg "Float.array.blit"

  let _check_lengths name a b =
    _check (name ^ ": arrays must have the same length") (length a = length b)

  let iter2 f (a : t) (b : t) = _check_lengths "iter2" a b; iter2 f a b
  let map2 f (a : t) (b : t) : t = _check_lengths "map2" a b; map2 f a b
  let mem_ieee (x : float) a = exists (fun y -> y = x) a
  let map_to_array f (a : t) = map f a
  let map_from_array f a : t = map f a
end
