(* The values that every program sees. *)

(* Exceptions and control *)

external raise : exn -> 'a = "%raise"
external raise_notrace : exn -> 'a = "%raise"
external failwith : string -> 'a = "%failwith"
external invalid_arg : string -> 'a = "%invalid_arg"
external callcc : ('a cont -> 'a) -> 'a = "%callcc"
external throw : 'a cont -> 'a -> 'b = "%throw"
external reset : (unit -> 'a) -> 'a = "reset"
external shift : (('a -> 'b) -> 'b) -> 'a = "shift"

exception Exit

type ('a, 'e) result = Ok of 'a | Error of 'e

(* Functions, pairs, references and lists *)

external ignore : 'a -> unit = "%ignore"
external ( |> ) : 'a -> ('a -> 'b) -> 'b = "%revapply"
external ( @@ ) : ('a -> 'b) -> 'a -> 'b = "%apply"
external fst : 'a * 'b -> 'a = "%fst"
external snd : 'a * 'b -> 'b = "%snd"
external ref : 'a -> 'a ref = "%ref"
external ( ! ) : 'a ref -> 'a = "%deref"
external ( := ) : 'a ref -> 'a -> unit = "%assign"
external incr : int ref -> unit = "%incr"
external decr : int ref -> unit = "%decr"

let rec ( @ ) xs ys = match xs with [] -> ys | x :: rest -> x :: (rest @ ys)

(* Comparisons and booleans *)

external ( = ) : 'a -> 'a -> bool = "%equal"
external ( <> ) : 'a -> 'a -> bool = "%notequal"
external ( < ) : 'a -> 'a -> bool = "%less"
external ( <= ) : 'a -> 'a -> bool = "%lessequal"
external ( > ) : 'a -> 'a -> bool = "%greater"
external ( >= ) : 'a -> 'a -> bool = "%greaterequal"
external compare : 'a -> 'a -> int = "%compare"
external ( == ) : 'a -> 'a -> bool = "=="
external ( != ) : 'a -> 'a -> bool = "!="
external not : bool -> bool = "not"
external ( && ) : bool -> bool -> bool = "%and"
external ( & ) : bool -> bool -> bool = "%and"
external ( || ) : bool -> bool -> bool = "%or"
external ( or ) : bool -> bool -> bool = "%or"

let min a b = if a <= b then a else b
let max a b = if a >= b then a else b

(* Integers *)

external ( ~- ) : int -> int = "~-"
external ( ~+ ) : int -> int = "%identity"
external succ : int -> int = "%succ"
external pred : int -> int = "%pred"
external ( + ) : int -> int -> int = "+"
external ( - ) : int -> int -> int = "-"
external ( * ) : int -> int -> int = "*"
external ( / ) : int -> int -> int = "/"
external ( mod ) : int -> int -> int = "mod"
external ( land ) : int -> int -> int = "land"
external ( lor ) : int -> int -> int = "lor"
external ( lxor ) : int -> int -> int = "lxor"
external ( lsl ) : int -> int -> int = "lsl"
external ( lsr ) : int -> int -> int = "lsr"
external ( asr ) : int -> int -> int = "asr"

let abs (n : int) = if n < 0 then -n else n
let lnot n = n lxor -1
let max_int = 4611686018427387903
let min_int = -4611686018427387904

(* Floats *)

external ( ~-. ) : float -> float = "~-."
external ( ~+. ) : float -> float = "%identity"
external ( +. ) : float -> float -> float = "+."
external ( -. ) : float -> float -> float = "-."
external ( *. ) : float -> float -> float = "*."
external ( /. ) : float -> float -> float = "/."
external ( ** ) : float -> float -> float = "**"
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
external abs_float : float -> float = "abs_float"
external atan2 : float -> float -> float = "atan2"
external hypot : float -> float -> float = "hypot"
external copysign : float -> float -> float = "copysign"
external mod_float : float -> float -> float = "mod_float"
external frexp : float -> float * int = "frexp"
external ldexp : float -> int -> float = "ldexp"
external float : int -> float = "float_of_int"
external float_of_int : int -> float = "float_of_int"
external truncate : float -> int = "int_of_float"
external int_of_float : float -> int = "int_of_float"
external _trunc : float -> float = "Float.trunc"
external _float_of_bits : int64 -> float = "Int64.float_of_bits"

let infinity = 1. /. 0.
let neg_infinity = -1. /. 0.
let nan = _float_of_bits 0x7FF0_0000_0000_0001L
let max_float = 1.7976931348623157e308
let min_float = 2.2250738585072014e-308
let epsilon_float = 2.220446049250313e-16

let modf x =
  let whole = _trunc x in
  (copysign (if x = whole then 0. else x -. whole) x, whole)

type fpclass = FP_normal | FP_subnormal | FP_zero | FP_infinite | FP_nan

let classify_float x =
  let size = abs_float x in
  if size = 0. then FP_zero
  else if size < min_float then FP_subnormal
  else if size <= max_float then FP_normal
  else if size > max_float then FP_infinite
  else FP_nan

(* Characters and strings *)

external ( ^ ) : string -> string -> string = "^"
external int_of_char : char -> int = "Char.code"
external _unsafe_chr : int -> char = "Char.unsafe_chr"
external string_of_int : int -> string = "string_of_int"
external string_of_float : float -> string = "string_of_float"
external int_of_string_opt : string -> int option = "int_of_string_opt"
external float_of_string_opt : string -> float option = "float_of_string_opt"

let char_of_int (n : int) = if n < 0 || n > 255 then invalid_arg "char_of_int" else _unsafe_chr n
let string_of_bool b = if b then "true" else "false"
let bool_of_string_opt = function "true" -> Some true | "false" -> Some false | _ -> None

let bool_of_string = function
  | "true" -> true
  | "false" -> false
  | _ -> invalid_arg "bool_of_string"

let int_of_string s =
  match int_of_string_opt s with Some n -> n | None -> failwith "int_of_string"

let float_of_string s =
  match float_of_string_opt s with Some x -> x | None -> failwith "float_of_string"

(* Whether [length] items from [start] lie within [size] items. *)
let _is_part (size : int) (start : int) (length : int) =
  start >= 0 && length >= 0 && start <= size - length

(* Formats, which are just their strings when the program runs *)

type ('a, 'b, 'c, 'd) format4 = ('a, 'b, 'c, 'c, 'c, 'd) format6
type ('a, 'b, 'c) format = ('a, 'b, 'c, 'c) format4

external string_of_format : ('a, 'b, 'c, 'd, 'e, 'f) format6 -> string = "%identity"
external _format : string -> ('a, 'b, 'c, 'd, 'e, 'f) format6 = "%identity"

external format_of_string : ('a, 'b, 'c, 'd, 'e, 'f) format6 -> ('a, 'b, 'c, 'd, 'e, 'f) format6
  = "%identity"

let ( ^^ ) (first : ('a, 'b, 'c, 'd, 'e, 'f) format6) (second : ('f, 'b, 'c, 'e, 'g, 'h) format6) :
    ('a, 'b, 'c, 'd, 'g, 'h) format6 =
  _format (string_of_format first ^ "%," ^ string_of_format second)

(* Output *)

type out_channel = Standard_output | Standard_error [@@abstract]

external print_string : string -> unit = "print_string"
external print_endline : string -> unit = "print_endline"
external print_int : int -> unit = "print_int"
external print_char : char -> unit = "print_char"
external print_float : float -> unit = "print_float"
external print_newline : unit -> unit = "print_newline"
external prerr_string : string -> unit = "prerr_string"
external flush_all : unit -> unit = "flush_all"

let stdout = Standard_output
let stderr = Standard_error
let print_bytes b = print_string (Bytes.to_string b)
let prerr_bytes b = prerr_string (Bytes.to_string b)
let prerr_char c = prerr_string (String._make 1 c)
let prerr_int n = prerr_string (string_of_int n)
let prerr_float x = prerr_string (string_of_float x)
let prerr_endline s = prerr_string (s ^ "\n")
let prerr_newline () = prerr_string "\n"
let flush = function Standard_output -> flush_all () | Standard_error -> ()

let output_string channel s =
  match channel with Standard_output -> print_string s | Standard_error -> prerr_string s

let output_char channel c = output_string channel (String._make 1 c)
let output_byte channel n = output_char channel (_unsafe_chr (n land 255))
let output_bytes channel b = output_string channel (Bytes.to_string b)

let output channel b start length =
  if not (_is_part (Bytes.length b) start length) then invalid_arg "output";
  output_string channel (Bytes._sub_string b start length)

let output_substring channel s start length =
  if not (_is_part (String.length s) start length) then invalid_arg "output_substring";
  output_string channel (String._sub s start length)

let output_binary_int channel n =
  for i = 3 downto 0 do output_byte channel (n asr (8 * i)) done

let set_binary_mode_out (_ : out_channel) (_ : bool) = ()

(* Input *)

type in_channel = Standard_input [@@abstract]

external _read_char_opt : unit -> char option = "read_char_opt"
external _read_line_opt : unit -> string option = "read_line_opt"

let stdin = Standard_input

let input_char Standard_input =
  match _read_char_opt () with Some c -> c | None -> raise End_of_file

let input_line Standard_input =
  match _read_line_opt () with Some line -> line | None -> raise End_of_file

let input_byte channel = int_of_char (input_char channel)

let input Standard_input b start length =
  if not (_is_part (Bytes.length b) start length) then invalid_arg "input";
  let rec read count =
    match if count < length then _read_char_opt () else None with
    | None -> count
    | Some c -> Bytes.unsafe_set b (start + count) c; read (count + 1)
  in
  read 0

let really_input channel b start length =
  if not (_is_part (Bytes.length b) start length) then invalid_arg "really_input";
  if input channel b start length < length then raise End_of_file

let really_input_string channel length =
  let b = Bytes.create length in
  really_input channel b 0 length;
  Bytes.to_string b

let input_binary_int channel = Int32.to_int (String.get_int32_be (really_input_string channel 4) 0)
let set_binary_mode_in (_ : in_channel) (_ : bool) = ()
let read_line () = flush_all (); input_line stdin
let read_int () = int_of_string (read_line ())
let read_int_opt () = int_of_string_opt (read_line ())
let read_float () = float_of_string (read_line ())
let read_float_opt () = float_of_string_opt (read_line ())

(* Files. None can be opened, so a channel is always a standard one, and stays open. *)

type open_flag =
  | Open_rdonly | Open_wronly | Open_append | Open_creat | Open_trunc | Open_excl | Open_binary
  | Open_text | Open_nonblock

external open_out : string -> out_channel = "%unsupported files"
external open_out_bin : string -> out_channel = "%unsupported files"
external open_out_gen : open_flag list -> int -> string -> out_channel = "%unsupported files"
external open_in : string -> in_channel = "%unsupported files"
external open_in_bin : string -> in_channel = "%unsupported files"
external open_in_gen : open_flag list -> int -> string -> in_channel = "%unsupported files"
external seek_out : out_channel -> int -> unit = "%unsupported files"
external seek_in : in_channel -> int -> unit = "%unsupported files"
external pos_out : out_channel -> int = "%unsupported files"
external pos_in : in_channel -> int = "%unsupported files"
external out_channel_length : out_channel -> int = "%unsupported files"
external in_channel_length : in_channel -> int = "%unsupported files"
external output_value : out_channel -> 'a -> unit = "%unsupported marshalling"
external input_value : in_channel -> 'a = "%unsupported marshalling"

let close_out channel = flush channel
let close_out_noerr = close_out
let close_in (_ : in_channel) = ()
let close_in_noerr = close_in

(* The end of the program *)

external _exit : int -> 'a = "exit"

(* The newest first. An action is struck out before it starts, so it runs at most once. *)
let _exit_actions : (unit -> unit) ref list ref = ref []
let at_exit action = _exit_actions := ref action :: !_exit_actions

let rec _run_actions = function
  | [] -> ()
  | slot :: rest -> let action = !slot in slot := ignore; action (); _run_actions rest

let exit code = _run_actions !_exit_actions; _exit code

(* For a program that ends without [exit]. After an action has raised, the rest get one more turn. *)
let _run_at_exit () =
  try _run_actions !_exit_actions
  with error -> (try _run_actions !_exit_actions with _ -> ()); raise error
