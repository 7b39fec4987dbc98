(* Standard input, with options in place of [End_of_file]. *)

type t = in_channel

let stdin = stdin
let input = input
let input_char (_ : t) = _read_char_opt ()
let input_byte channel = Option.map Char.code (input_char channel)
let input_line (_ : t) = _read_line_opt ()

let really_input channel b start n =
  try Some (really_input channel b start n) with End_of_file -> None

let really_input_string channel n =
  try Some (really_input_string channel n) with End_of_file -> None

let input_all channel = String.of_seq (Seq.of_dispenser (fun () -> input_char channel))

let rec fold_lines f acc channel =
  match input_line channel with None -> acc | Some line -> fold_lines f (f acc line) channel

let input_lines channel = List.rev (fold_lines (fun lines line -> line :: lines) [] channel)

type open_flag = Stdlib.open_flag =
  | Open_rdonly | Open_wronly | Open_append | Open_creat | Open_trunc | Open_excl | Open_binary
  | Open_text | Open_nonblock

let close = close_in
let close_noerr = close_in
let set_binary_mode = set_binary_mode_in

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
