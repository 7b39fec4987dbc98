(* The names of files, as Unix writes them. *)

let current_dir_name = "."
let parent_dir_name = ".."
let dir_sep = "/"
let null = "/dev/null"
let _first n name = String.sub name 0 n
let _from start name = String.sub name start (String.length name - start)

let concat folder name =
  if folder = "" || String.ends_with ~suffix:"/" folder then folder ^ name else folder ^ "/" ^ name

let is_relative name = not (String.starts_with ~prefix:"/" name)

let is_implicit name =
  not (List.exists (fun prefix -> String.starts_with ~prefix name) [ "/"; "./"; "../" ])

(* Suffixes *)

let check_suffix name suffix = String.ends_with ~suffix name

let chop_suffix name suffix =
  let kept = String.length name - String.length suffix in
  if kept < 0 then invalid_arg "Filename.chop_suffix" else _first kept name

let chop_suffix_opt ~suffix name =
  if check_suffix name suffix then Some (chop_suffix name suffix) else None

(* The start of the run of characters that pass [test] and end at [stop]. *)
let rec _back test name (stop : int) =
  if stop > 0 && test name.[stop - 1] then _back test name (stop - 1) else stop

let _is_slash c = c = '/'
let _is_in_name c = c <> '/'

(* The dots that a name starts with begin no extension. *)
let extension name =
  let after_dot = _back (fun c -> c <> '.' && c <> '/') name (String.length name) in
  let before_dots = _back (fun c -> c = '.') name after_dot in
  if before_dots = after_dot || before_dots = 0 || name.[before_dots - 1] = '/' then ""
  else _from (after_dot - 1) name

let remove_extension name = chop_suffix name (extension name)

let chop_extension name =
  if extension name = "" then invalid_arg "Filename.chop_extension" else remove_extension name

(* Folders *)

let basename name =
  let stop = _back _is_slash name (String.length name) in
  if name = "" then "."
  else if stop = 0 then "/"
  else _from (_back _is_in_name name stop) (_first stop name)

let dirname name =
  let stop = _back _is_slash name (String.length name) in
  match _back _is_slash name (_back _is_in_name name stop) with
  | 0 -> if is_relative name then "." else "/"
  | length -> _first length name

(* Commands *)

let quote word = "'" ^ String.concat "'\\''" (String.split_on_char '\'' word) ^ "'"

let quote_command command ?stdin ?stdout ?stderr arguments =
  let redirect sign = function None -> "" | Some name -> sign ^ quote name in
  let errors = if stderr <> None && stderr = stdout then " 2>&1" else redirect " 2>" stderr in
  String.concat " " (List.map quote (command :: arguments))
  ^ redirect " <" stdin ^ redirect " >" stdout ^ errors

(* Temporary files. The folder is the one that OCaml takes when TMPDIR is not set. *)

let temp_dir_name = "/tmp"
let _temp_dir = ref temp_dir_name
let get_temp_dir_name () = !_temp_dir
let set_temp_dir_name name = _temp_dir := name

external temp_file : ?temp_dir:string -> string -> string -> string = "%unsupported files"

external temp_dir : ?temp_dir:string -> ?perms:int -> string -> string -> string
  = "%unsupported files"

external open_temp_file :
  ?mode:open_flag list -> ?perms:int -> ?temp_dir:string -> string -> string -> string * out_channel
  = "%unsupported files"
