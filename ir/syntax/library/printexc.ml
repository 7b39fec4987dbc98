(* Exceptions as text. No backtrace is ever recorded, as when OCaml runs without [-g]. *)

type t = exn = ..

external _text : exn -> string = "string_of_exn"

let _at (file, line, column) width what =
  "File \"" ^ file ^ "\", line " ^ string_of_int line ^ ", characters " ^ string_of_int column ^ "-"
  ^ string_of_int (column + width) ^ ": " ^ what

let to_string_default = function
  | Out_of_memory -> "Out of memory"
  | Stack_overflow -> "Stack overflow"
  | Match_failure place -> _at place 5 "Pattern matching failed"
  | Assert_failure place -> _at place 6 "Assertion failed"
  | Undefined_recursive_module place -> _at place 6 "Undefined recursive module"
  | error -> _text error

let _printers : (exn -> string option) list ref = ref []
let register_printer printer = _printers := printer :: !_printers
let use_printers error = List.find_map (fun printer -> try printer error with _ -> None) !_printers

let rec to_string error =
  match (use_printers error, error) with
  | Some text, _ -> text
  | None, Fun.Finally_raised cause -> "Fun.Finally_raised: " ^ to_string cause
  | None, _ -> to_string_default error

let print f x =
  try f x with error -> prerr_endline ("Uncaught exception: " ^ to_string error); raise error

let catch f x = try print f x with _ -> exit 2

(* Backtraces *)

type raw_backtrace = No_backtrace [@@abstract]

let _recording = ref false
let record_backtrace recording = _recording := recording
let backtrace_status () = !_recording
let get_backtrace () = ""
let print_backtrace (_ : out_channel) = ()
let get_raw_backtrace () = No_backtrace
let raw_backtrace_to_string No_backtrace = ""
let print_raw_backtrace (_ : out_channel) No_backtrace = ()
let raise_with_backtrace error No_backtrace = raise error
let get_callstack (_ : int) = No_backtrace
let raw_backtrace_length No_backtrace = 0

type backtrace_slot = | [@@abstract]
type location = { filename : string; line_number : int; start_char : int; end_char : int }

let backtrace_slots No_backtrace : backtrace_slot array option = None

module Slot = struct
  type t = backtrace_slot

  let is_raise : t -> bool = function _ -> .
  let is_inline : t -> bool = function _ -> .
  let location : t -> location option = function _ -> .
  let name : t -> string option = function _ -> .
  let format (_ : int) : t -> string option = function _ -> .
end

(* Uncaught exceptions *)

let default_uncaught_exception_handler error No_backtrace =
  prerr_endline ("Fatal error: exception " ^ to_string error)

external set_uncaught_exception_handler : (exn -> raw_backtrace -> unit) -> unit
  = "%unsupported handlers for uncaught exceptions"

external exn_slot_id : exn -> int = "%unsupported the identity of exceptions"

let exn_slot_name error = List.hd (String.split_on_char '(' (_text error))
