(* Formatted input. As for [Printf], a format is just its string, and its type depends on it. *)

exception Scan_failure of string

module Scanning = struct
  type in_channel = {
    name : string;
    read : unit -> char option;
    (* The character that has been looked at, but not taken. *)
    mutable ahead : char option;
    mutable characters : int;
    mutable lines : int;
    mutable tokens : int;
    (* The token so far, and how many more characters it may take. *)
    token : Buffer.t;
    mutable width : int;
  }
  [@@abstract]

  type scanbuf = in_channel
  type file_name = string

  let _create name read =
    { name; read; ahead = None; characters = 0; lines = 0; tokens = 0; token = Buffer.create 16;
      width = 0 }

  let from_function read =
    _create "unnamed function" (fun () -> try Some (read ()) with End_of_file -> None)

  let from_string text =
    let place = ref 0 in
    _create "unnamed character string" (fun () ->
        if !place = String.length text then None else (incr place; Some text.[!place - 1]))

  let stdin = _create "-" _read_char_opt
  let stdib = stdin
  let from_channel (_ : Stdlib.in_channel) = stdin
  let close_in (_ : in_channel) = ()
  let open_in name = from_channel (open_in name)
  let open_in_bin = open_in
  let from_file = open_in
  let from_file_bin = open_in

  let _peek input =
    if input.ahead = None then (
      input.ahead <- input.read ();
      if input.ahead = Some '\n' then input.lines <- input.lines + 1);
    input.ahead

  let end_of_input input = _peek input = None
  let beginning_of_input input = input.characters = 0 && input.ahead = None
  let name_of_input input = input.name
end

open Scanning

type ('a, 'b, 'c, 'd) scanner = ('a, in_channel, 'b, 'c, 'a -> 'd, 'd) format6 -> 'c
type ('a, 'b, 'c, 'd) scanner_opt = ('a, in_channel, 'b, 'c, 'a -> 'd option, 'd) format6 -> 'c

(* Characters *)

let _fail reason = raise (Scan_failure reason)
let _next input = match _peek input with Some c -> c | None -> raise End_of_file

let _drop input =
  input.ahead <- None;
  input.characters <- input.characters + 1;
  input.width <- input.width - 1

let _keep input c = Buffer.add_char input.token c; _drop input

(* Takes the next character into the token, if there is room and it passes [test]. *)
let _accept input test =
  match if input.width > 0 then _peek input else None with
  | Some c when test c -> _keep input c; true
  | _ -> false

let _accept_all input test = while _accept input test do () done
let _among letters c = String.contains letters c
let _is_blank c = c = ' ' || c = '\n' || c = '\t' || c = '\r'
let _mismatch wanted found = _fail (Printf.sprintf "looking for %C, found %C" wanted found)
let _exactly input (c : char) = if _next input = c then _drop input else _mismatch c (_next input)

let rec _expect input = function
  | ' ' -> (
      match _peek input with Some c when _is_blank c -> _drop input; _expect input ' ' | _ -> ())
  | '\n' -> if _next input = '\r' then _drop input; _exactly input '\n'
  | c -> _exactly input c

let _finish input =
  let text = Buffer.contents input.token in
  Buffer.clear input.token;
  input.tokens <- input.tokens + 1;
  text

let _needs_room input what =
  if input.width <= 0 then
    _fail ("scanning of " ^ what ^ " failed: the specified length was too short for token")

(* The next character of a token that cannot end here. *)
let _inside input what =
  _needs_room input what;
  if end_of_input input then
    _fail ("scanning of " ^ what ^ " failed: premature end of file occurred before end of token");
  _next input

(* Numbers *)

let _is_decimal c = '0' <= c && c <= '9'
let _is_hexadecimal c = _is_decimal c || ('a' <= c && c <= 'f') || ('A' <= c && c <= 'F')

let rec _digits input is_digit =
  _accept_all input is_digit;
  if input.width > 0 && _peek input = Some '_' then (_drop input; _digits input is_digit)

let _some_digits input what is_digit kind =
  _needs_room input what;
  if not (is_digit (_next input)) then
    _fail (Printf.sprintf "character %C is not a %s digit" (_next input) kind);
  _digits input is_digit

let _sign input = match _next input with ('+' | '-') as c -> _keep input c | _ -> ()

let _unsigned input = function
  | 'x' | 'X' -> _some_digits input "digits" _is_hexadecimal "valid hexadecimal"
  | 'o' -> _some_digits input "digits" (fun c -> '0' <= c && c <= '7') "valid octal"
  | 'b' -> _some_digits input "digits" (fun c -> c = '0' || c = '1') "valid binary"
  | _ -> _some_digits input "decimal digits" _is_decimal "decimal"

(* The token, as [int_of_string] wants it. *)
let _integer input letter =
  if letter = 'd' || letter = 'i' then _sign input;
  (if letter = 'i' && _next input = '0' then (
     _keep input '0';
     match if input.width > 0 then _peek input else None with
     | Some (('x' | 'X' | 'o' | 'b') as base) -> _keep input base; _unsigned input base
     | _ -> _digits input _is_decimal)
   else _unsigned input letter);
  (if letter = 'd' || letter = 'i' then "" else "0" ^ String._make 1 letter) ^ _finish input

let _fraction input is_digit precision =
  let held_back = Int.max 0 (input.width - precision) in
  input.width <- input.width - held_back;
  if _accept input is_digit then _digits input is_digit;
  input.width <- input.width + held_back

let _exponent input letters =
  let is_there = _accept input (_among letters) in
  if is_there then (_sign input; _unsigned input 'd');
  is_there

(* What follows [0x]. *)
let _hexadecimal_float input =
  _digits input _is_hexadecimal;
  if _accept input (_among ".") then _fraction input _is_hexadecimal max_int;
  ignore (_exponent input "pP")

(* [%h] *)
let _exact_float input =
  let spell word =
    let has letter = _accept input (fun c -> Char.lowercase_ascii c = letter) in
    if not (String.for_all has word) then _fail "not a valid float in hexadecimal notation"
  in
  ignore (_accept input (_among "+-"));
  match _peek input with
  | Some ('n' | 'N') -> spell "nan"
  | Some ('i' | 'I') -> spell "infinity"
  | _ -> spell "0x"; _hexadecimal_float input

(* Says whether it has a dot or an exponent. *)
let _decimal_float input precision =
  _digits input _is_decimal;
  let has_dot = _accept input (_among ".") in
  if has_dot then _fraction input _is_decimal precision;
  _exponent input "eE" || has_dot

(* [%F] *)
let _float_literal input precision =
  ignore (_accept input (_among "+-"));
  let has_zero = _accept input (_among "0") in
  if has_zero && _accept input (_among "xX") then _hexadecimal_float input
  else if not ((has_zero || _accept input _is_decimal) && _decimal_float input precision) then
    _fail "no dot or exponent part found in float token"

let _float input precision letter =
  (match letter with
  | 'h' | 'H' -> _exact_float input
  | 'F' -> _float_literal input precision
  | _ -> _sign input; ignore (_decimal_float input precision));
  float_of_string (_finish input)

(* Literals *)

(* What follows a backslash. The whole escape counts as one character. *)
let _escape input =
  let illegal c = _fail (Printf.sprintf "illegal escape character %C" c) in
  let digit is_digit =
    _drop input;
    input.width <- input.width + 1;
    let c = Option.value (_peek input) ~default:'\000' in
    if is_digit c then String._make 1 c else illegal c
  in
  let two_digits is_digit = let first = digit is_digit in first ^ digit is_digit in
  _keep input
    (match _inside input "a Char" with
    | ('\\' | '\'' | '"') as c -> c
    | 'n' -> '\n'
    | 't' -> '\t'
    | 'b' -> '\b'
    | 'r' -> '\r'
    | 'x' -> Char.chr (int_of_string ("0x" ^ two_digits _is_hexadecimal))
    | '0' .. '9' as first ->
        let digits = String._make 1 first ^ two_digits _is_decimal in
        if int_of_string digits > 255 then _fail ("bad character decimal encoding \\" ^ digits);
        Char.chr (int_of_string digits)
    | c -> illegal c)

let _quoted_char input =
  _exactly input '\'';
  (match _inside input "a Char" with '\\' -> _drop input; _escape input | c -> _keep input c);
  ignore (_inside input "a Char");
  _exactly input '\'';
  (_finish input).[0]

let _quoted_string input =
  let next () = _inside input "a String" in
  let indentation () = while next () = ' ' do _drop input done in
  _exactly input '"';
  while next () <> '"' do
    if next () <> '\\' then _keep input (next ())
    else (
      _drop input;
      match next () with
      | '\n' -> _drop input; indentation ()
      | '\r' ->
          _drop input;
          if next () = '\n' then (_drop input; indentation ()) else _keep input '\r'
      | _ -> _escape input)
  done;
  _drop input;
  _finish input

let _boolean input =
  (input.width <-
     match _next input with
     | 't' -> 4
     | 'f' -> 5
     | c -> _fail (Printf.sprintf "the character %C cannot start a boolean" c));
  _accept_all input (fun c -> not (_is_blank c));
  let word = _finish input in
  match bool_of_string_opt word with Some b -> b | None -> _fail ("invalid boolean '" ^ word ^ "'")

(* Text, up to a character that fails [test], or up to and past [stopper]. *)

let _word input stopper =
  _accept_all input (fun c -> if stopper = None then not (_is_blank c) else Some c <> stopper);
  if input.width > 0 && stopper <> None && not (end_of_input input) then _drop input;
  _finish input

let _span input test stopper =
  _accept_all input (fun c -> test c && Some c <> stopper);
  (match stopper with Some c when not (end_of_input input) -> _exactly input c | _ -> ());
  _finish input

(* Formats *)

type _step =
  | Expect of char
  | End
  (* Each says whether its value is kept. *)
  | Convert of bool * (in_channel -> Obj.t)
  | Call_reader of bool

(* The test for the range whose items start at [start], and where the format goes on after it. *)
let _range format start =
  let is_negated = format.[start] = '^' in
  let first = if is_negated then start + 1 else start in
  let item i = if format.[i] = '%' && _among "%@" format.[i + 1] then i + 1 else i in
  let rec bounds found i =
    if format.[i] = ']' && i > first then (found, i + 1)
    else
      let low = item i in
      let is_span = format.[low + 1] = '-' && format.[low + 2] <> ']' in
      let high = if is_span then item (low + 2) else low in
      bounds ((format.[low], format.[high]) :: found) (high + 1)
  in
  let bounds, next = bounds [] first in
  let is_listed (c : char) = List.exists (fun (low, high) -> low <= c && c <= high) bounds in
  ((fun c -> is_listed c <> is_negated), next)

(* The steps of a format that the checker has accepted. *)
let _steps format =
  let at i = if i < String.length format then format.[i] else '\000' in
  let rec skip letters i = if _among letters (at i) then skip letters (i + 1) else i in
  let number (start : int) stop =
    if start < stop then int_of_string (String._sub format start (stop - start)) else max_int
  in
  let stopper i =
    if at i <> '@' || i + 1 = String.length format then (None, i)
    else if at (i + 1) <> '%' then (Some (at (i + 1)), i + 2)
    else if at (i + 2) = '%' then (Some '%', i + 3)
    else (None, i)
  in
  let rec from steps i =
    if i = String.length format then List.rev steps
    else if at i = '%' then conversion steps (i + 1)
    else from (Expect (at i) :: steps) (i + 1)
  and conversion steps i =
    let is_kept = at i <> '_' in
    let start = skip "_-+ #" i in
    let stop = skip "0123456789" start in
    let last = skip ".0123456789" stop in
    let width = number start stop and precision = number (stop + 1) last in
    let convert next read =
      from (Convert (is_kept, fun input -> input.width <- width; read input) :: steps) next
    in
    let plain read = convert (last + 1) read in
    let is_sized = _among "diuxXo" (at (last + 1)) in
    let sized of_string =
      convert (last + 2) (fun input -> Obj.repr (of_string (_integer input (at (last + 1)))))
    in
    match at last with
    | ('%' | '@') as c -> from (Expect c :: steps) (last + 1)
    | ',' -> from steps (last + 1)
    | '!' -> from (End :: steps) (last + 1)
    | 'r' -> from (Call_reader is_kept :: steps) (last + 1)
    | 's' ->
        let stopper, next = stopper (last + 1) in
        convert next (fun input -> Obj.repr (_word input stopper))
    | '[' ->
        let test, next = _range format (last + 1) in
        let stopper, next = stopper next in
        convert next (fun input -> Obj.repr (_span input test stopper))
    | 'c' when width = 0 -> plain (fun input -> Obj.repr (_next input))
    | 'c' -> plain (fun input -> _keep input (_next input); Obj.repr (_finish input).[0])
    | 'S' -> plain (fun input -> Obj.repr (_quoted_string input))
    | 'C' -> plain (fun input -> Obj.repr (_quoted_char input))
    | 'b' | 'B' -> plain (fun input -> Obj.repr (_boolean input))
    | ('d' | 'i' | 'u' | 'x' | 'X' | 'o') as letter ->
        plain (fun input -> Obj.repr (int_of_string (_integer input letter)))
    | ('f' | 'e' | 'E' | 'g' | 'G' | 'F' | 'h' | 'H') as letter ->
        plain (fun input -> Obj.repr (_float input precision letter))
    | 'l' when is_sized -> sized Int32.of_string
    | 'L' when is_sized -> sized Int64.of_string
    | 'l' -> plain (fun input -> Obj.repr input.lines)
    | 'n' -> plain (fun input -> Obj.repr input.characters)
    | 'N' | 'L' -> plain (fun input -> Obj.repr input.tokens)
    | c ->
        plain (fun _ ->
            invalid_arg (Printf.sprintf "scanf: bad conversion \"%%%c\" in format %S" c format))
  in
  from [] 0

(* The values that [steps] read, last first. *)
let rec _scan input readers values = function
  | [] -> values
  | step :: steps -> (
      let add is_kept value = if is_kept then value :: values else values in
      match (step, readers) with
      | Expect c, _ -> _expect input c; _scan input readers values steps
      | End, _ ->
          if end_of_input input then _scan input readers values steps
          else _fail "end of input not found"
      | Convert (is_kept, read), _ -> _scan input readers (add is_kept (read input)) steps
      | Call_reader is_kept, read :: readers -> _scan input readers (add is_kept (read input)) steps
      | Call_reader _, [] -> values)

let rec _apply (f : Obj.t) : Obj.t list -> Obj.t = function
  | [] -> f
  | [ last ] -> Obj.obj f last
  | value :: rest -> _apply (Obj.obj f value) rest

(* Takes a reader for each [%r] and then a receiver. [on_success] is given the call of that. *)
let _scanner input on_success on_failure format =
  let steps = _steps (string_of_format format) in
  let run readers receiver =
    Buffer.clear input.token;
    match _scan input readers [] steps with
    | values -> on_success (fun () -> Obj.obj (_apply receiver (List.rev values)))
    | exception ((Scan_failure _ | Failure _ | End_of_file) as error) -> on_failure input error
  in
  let rec take readers = function
    | [] -> Obj.repr (run (List.rev readers))
    | Call_reader _ :: rest -> Obj.repr (fun reader -> take (reader :: readers) rest)
    | _ :: rest -> take readers rest
  in
  Obj.obj (take [] steps)

let kscanf input (on_failure : in_channel -> exn -> 'd) : ('a, 'b, 'c, 'd) scanner =
  fun format -> _scanner input (fun receive -> receive ()) on_failure format

let _complain input = function
  | Scan_failure reason | Failure reason ->
      _fail (Printf.sprintf "scanf: bad input at char number %d: %s" input.characters reason)
  | error -> raise error

let bscanf input format = kscanf input _complain format
let sscanf text format = bscanf (from_string text) format
let ksscanf text on_failure format = kscanf (from_string text) on_failure format
let scanf format = bscanf stdin format
let fscanf channel format = bscanf (from_channel channel) format
let kfscanf channel on_failure format = kscanf (from_channel channel) on_failure format

let bscanf_opt input : ('a, 'b, 'c, 'd) scanner_opt =
  fun format -> _scanner input (fun receive -> Some (receive ())) (fun _ _ -> None) format

let sscanf_opt text format = bscanf_opt (from_string text) format
let scanf_opt format = bscanf_opt stdin format
let unescaped text = sscanf ("\"" ^ text ^ "\"") "%S%!" (fun text -> text)

external _pieces : string -> (char * string) list = "split_format"

(* A letter for the type of each operand that a format takes. *)
let _operand_types text =
  let last_of hole =
    match (hole.[String.length hole - 2], hole.[String.length hole - 1]) with
    | _, ('s' | 'S') -> 's'
    | _, ('c' | 'C') -> 'c'
    | _, ('b' | 'B') -> 'b'
    | _, ('e' | 'E' | 'f' | 'F' | 'g' | 'G' | 'h' | 'H') -> 'f'
    | (('l' | 'L') as size), _ -> size
    | _ -> 'd'
  in
  let of_piece (kind, hole) =
    match kind with
    | 'a' | 't' -> [kind]
    | '1' -> [last_of hole]
    | '2' -> ['d'; last_of hole]
    | '3' -> ['d'; 'd'; last_of hole]
    | _ -> []
  in
  List.concat_map of_piece (_pieces text)

let format_from_string text (example : ('a, 'b, 'c, 'd, 'e, 'f) format6) :
    ('a, 'b, 'c, 'd, 'e, 'f) format6 =
  let wanted = string_of_format example in
  if _operand_types text = _operand_types wanted then _format text
  else _fail (Printf.sprintf "bad input: format type mismatch between %S and %S" text wanted)
