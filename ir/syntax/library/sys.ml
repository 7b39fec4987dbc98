(* The constants of the system, which are those of OCaml 4.13's bytecode on 64-bit Unix. *)

type backend_type = Native | Bytecode | Other of string

exception Break

let backend_type = Bytecode
let os_type = "Unix"
let unix = true
let win32 = false
let cygwin = false
let word_size = 64
let int_size = 63
let big_endian = false
let max_string_length = 144115188075855863
let max_array_length = 18014398509481983
let max_floatarray_length = 18014398509481983
let ocaml_version = "4.13.1"
let interactive = ref false
let opaque_identity x = x

external _program_name : unit -> string = "%program_name"
external _with_arguments : string -> string array = "%with_arguments"

let executable_name = _program_name ()
let argv = _with_arguments executable_name

(* The world outside, which would not be the same for every stage *)

external file_exists : string -> bool = "%unsupported files"
external is_directory : string -> bool = "%unsupported files"
external remove : string -> unit = "%unsupported files"
external rename : string -> string -> unit = "%unsupported files"
external chdir : string -> unit = "%unsupported files"
external mkdir : string -> int -> unit = "%unsupported files"
external rmdir : string -> unit = "%unsupported files"
external getcwd : unit -> string = "%unsupported files"
external readdir : string -> string array = "%unsupported files"
external is_regular_file : string -> bool = "%unsupported files"
external getenv : string -> string = "%unsupported environment variables"
external getenv_opt : string -> string option = "%unsupported environment variables"
external command : string -> int = "%unsupported processes"
external time : unit -> float = "%unsupported the clock"

(* Signals. None is ever delivered to the program. *)

type signal_behavior = Signal_default | Signal_ignore | Signal_handle of (int -> unit)

external signal : int -> signal_behavior -> signal_behavior = "%unsupported signals"
external set_signal : int -> signal_behavior -> unit = "%unsupported signals"

let catch_break (_ : bool) = ()
let sigabrt = -1
let sigalrm = -2
let sigfpe = -3
let sighup = -4
let sigill = -5
let sigint = -6
let sigkill = -7
let sigpipe = -8
let sigquit = -9
let sigsegv = -10
let sigterm = -11
let sigusr1 = -12
let sigusr2 = -13
let sigchld = -14
let sigcont = -15
let sigstop = -16
let sigtstp = -17
let sigttin = -18
let sigttou = -19
let sigvtalrm = -20
let sigprof = -21
let sigbus = -22
let sigpoll = -23
let sigsys = -24
let sigtrap = -25
let sigurg = -26
let sigxcpu = -27
let sigxfsz = -28
