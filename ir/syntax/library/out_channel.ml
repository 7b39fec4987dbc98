(* Standard output and standard error. *)

type t = out_channel

let stdout = stdout
let stderr = stderr
let flush = flush
let flush_all = flush_all
let output = output
let output_char = output_char
let output_byte = output_byte
let output_string = output_string
let output_bytes = output_bytes
let output_substring = output_substring

type open_flag = Stdlib.open_flag =
  | Open_rdonly | Open_wronly | Open_append | Open_creat | Open_trunc | Open_excl | Open_binary
  | Open_text | Open_nonblock

let close = close_out
let close_noerr = close_out
let set_binary_mode = set_binary_mode_out

external open_bin : string -> t = "%unsupported files"
external open_text : string -> t = "%unsupported files"
external open_gen : open_flag list -> int -> string -> t = "%unsupported files"
external with_open_bin : string -> (t -> 'a) -> 'a = "%unsupported files"
external with_open_text : string -> (t -> 'a) -> 'a = "%unsupported files"
external with_open_gen : open_flag list -> int -> string -> (t -> 'a) -> 'a = "%unsupported files"
external seek : t -> int64 -> unit = "%unsupported files"
external pos : t -> int64 = "%unsupported files"
external length : t -> int64 = "%unsupported files"
external isatty : t -> bool = "%unsupported files"
