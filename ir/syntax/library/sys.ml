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
