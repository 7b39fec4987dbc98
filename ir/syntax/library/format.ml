(* Pretty-printing without boxes: text, newlines, and break hints that fill lines of 78 columns.

   As in OCaml, text is held back while its layout is undecided. That shows when a program mixes
   this module with other output, so the same text is held here:
   - all of it after a flush, until there is enough for a whole line;
   - what follows a break hint, until the next hint comes or the line is full. *)

type _token = Word of string * int | Newline

type formatter = {
  write : string -> unit;
  flush : unit -> unit;
  (* Told what a flush would print, after every change. *)
  on_change : string -> unit;
  columns_to_hold : int;
  mutable held : string;
  mutable columns_since_flush : int;
  mutable room : int;
  (* The width and indentation of the undecided hint, and the tokens after it, last first. *)
  mutable hint : (int * int) option;
  mutable waiting : _token list;
  mutable waiting_columns : int;
}
[@@abstract]

let _margin = 78
let _spaces n = String._make (Int.max 0 n) ' '
let _indentation offset = Int.min offset 68
let _text = function Word (text, _) -> text | Newline -> "\n"

let _place ppf token =
  ppf.room <- (match token with Word (_, columns) -> ppf.room - columns | Newline -> _margin);
  ppf.held <- ppf.held ^ _text token

let _decide ppf fits =
  match ppf.hint with
  | None -> ()
  | Some (width, offset) ->
      let gap = if fits then width else _indentation offset in
      if not fits then _place ppf Newline;
      _place ppf (Word (_spaces gap, gap));
      List.iter (_place ppf) (List.rev ppf.waiting);
      ppf.hint <- None;
      ppf.waiting <- []

(* A flush never finds room for an undecided hint. *)
let _unprinted ppf =
  match ppf.hint with
  | None -> ppf.held
  | Some (_, offset) ->
      let waiting = String.concat "" (List.rev_map _text ppf.waiting) in
      ppf.held ^ "\n" ^ _spaces (_indentation offset) ^ waiting

let _add ppf token columns =
  ppf.columns_since_flush <- ppf.columns_since_flush + columns;
  (match ppf.hint with
  | None -> _place ppf token
  | Some _ ->
      ppf.waiting <- token :: ppf.waiting;
      ppf.waiting_columns <- ppf.waiting_columns + columns;
      if ppf.waiting_columns >= ppf.room then _decide ppf false);
  if ppf.columns_since_flush >= ppf.columns_to_hold && ppf.held <> "" then (
    ppf.write ppf.held;
    ppf.held <- "");
  ppf.on_change (_unprinted ppf)

let pp_print_break ppf width offset =
  _decide ppf (ppf.waiting_columns + width <= ppf.room);
  ppf.hint <- Some (width, offset);
  ppf.waiting_columns <- width;
  ppf.columns_since_flush <- ppf.columns_since_flush + width;
  ppf.on_change (_unprinted ppf)

let _finish ppf ending =
  let text = _unprinted ppf ^ ending in
  ppf.held <- "";
  ppf.columns_since_flush <- 0;
  ppf.room <- _margin;
  ppf.hint <- None;
  ppf.waiting <- [];
  ppf.on_change "";
  if text <> "" then ppf.write text;
  ppf.flush ()

(* Formatters *)

external _print_at_exit : string -> unit = "print_at_exit"

let _formatter write flush on_change =
  { write; flush; on_change; columns_to_hold = _margin; held = ""; columns_since_flush = 0;
    room = _margin; hint = None; waiting = []; waiting_columns = 0 }

let make_formatter output flush =
  _formatter (fun text -> output text 0 (String.length text)) flush ignore

let formatter_of_out_channel channel =
  _formatter (output_string channel) (fun () -> flush channel) ignore

let formatter_of_buffer buffer = _formatter (Buffer.add_string buffer) ignore ignore
let std_formatter = _formatter print_string flush_all _print_at_exit

(* Nothing flushes this one at exit, so it holds back as little as it can. *)
let err_formatter = { (_formatter prerr_string ignore ignore) with columns_to_hold = 0 }

let stdbuf = Buffer.create 64
let str_formatter = formatter_of_buffer stdbuf

let flush_str_formatter () =
  _finish str_formatter "";
  let text = Buffer.contents stdbuf in
  Buffer.reset stdbuf;
  text

(* Printers *)

let pp_print_as ppf columns text = _add ppf (Word (text, columns)) columns
let pp_print_string ppf text = pp_print_as ppf (String.length text) text
let pp_print_bytes ppf b = pp_print_string ppf (Bytes.to_string b)
let pp_print_int ppf n = pp_print_string ppf (string_of_int n)
let pp_print_float ppf x = pp_print_string ppf (string_of_float x)
let pp_print_char ppf c = pp_print_string ppf (String._make 1 c)
let pp_print_bool ppf b = pp_print_string ppf (string_of_bool b)
let pp_print_nothing (_ : formatter) () = ()
let pp_print_space ppf () = pp_print_break ppf 1 0
let pp_print_cut ppf () = pp_print_break ppf 0 0
let pp_force_newline ppf () = _add ppf Newline 0
let pp_print_flush ppf () = _finish ppf ""
let pp_print_newline ppf () = _finish ppf "\n"
let pp_get_margin (_ : formatter) () = _margin

let pp_print_iter ?(pp_sep = pp_print_cut) iter (pp : formatter -> 'a -> unit) ppf items : unit =
  let first = ref true in
  iter (fun x -> if !first then first := false else pp_sep ppf (); pp ppf x) items

let pp_print_list ?pp_sep pp ppf items = pp_print_iter ?pp_sep List.iter pp ppf items
let pp_print_array ?pp_sep pp ppf items = pp_print_iter ?pp_sep Array.iter pp ppf items
let pp_print_seq ?pp_sep pp ppf items = pp_print_iter ?pp_sep Seq.iter pp ppf items

let pp_print_text ppf text =
  let word ppf text = if text <> "" then pp_print_string ppf text in
  let line ppf text = pp_print_list ~pp_sep:pp_print_space word ppf (String.split_on_char ' ' text) in
  pp_print_list ~pp_sep:pp_force_newline line ppf (String.split_on_char '\n' text)

let pp_print_option ?(none = pp_print_nothing) pp ppf = function
  | None -> none ppf ()
  | Some x -> pp ppf x

let pp_print_result ~ok ~error (ppf : formatter) result : unit =
  match result with Ok x -> ok ppf x | Error e -> error ppf e

let pp_print_either ~left ~right (ppf : formatter) either : unit =
  match either with Either.Left x -> left ppf x | Either.Right y -> right ppf y

let print_as columns text = pp_print_as std_formatter columns text
let print_string text = pp_print_string std_formatter text
let print_bytes b = pp_print_bytes std_formatter b
let print_int n = pp_print_int std_formatter n
let print_float x = pp_print_float std_formatter x
let print_char c = pp_print_char std_formatter c
let print_bool b = pp_print_bool std_formatter b
let print_space () = pp_print_space std_formatter ()
let print_cut () = pp_print_cut std_formatter ()
let print_break width offset = pp_print_break std_formatter width offset
let force_newline () = pp_force_newline std_formatter ()
let print_flush () = pp_print_flush std_formatter ()
let print_newline () = pp_print_newline std_formatter ()
let get_margin () = _margin

(* Formats *)

let _obey ppf = function
  | "@." -> pp_print_newline ppf ()
  | "@?" -> pp_print_flush ppf ()
  | "@\n" -> pp_force_newline ppf ()
  | "@ " | "@;" -> pp_print_space ppf ()
  | "@," -> pp_print_cut ppf ()
  | "@@" -> pp_print_string ppf "@"
  | "@%" -> pp_print_string ppf "%"
  | _ -> failwith "Format's boxes and tags are not supported"

let _print_parts ppf call parts =
  let print = function
    | Printf.Text "" -> ()
    | Printf.Text text -> pp_print_string ppf text
    | Printf.Directive directive -> _obey ppf directive
    | Printf.Flush -> pp_print_flush ppf ()
    | Printf.Call action -> call action
  in
  List.iter print parts

let kdprintf k format =
  Printf._collect (fun parts -> k (fun ppf -> _print_parts ppf (fun f -> f ppf) parts)) format

let dprintf format = kdprintf (fun print -> print) format
let kfprintf k ppf format = kdprintf (fun print -> print ppf; k ppf) format
let fprintf ppf format = kfprintf ignore ppf format
let printf format = fprintf std_formatter format
let eprintf format = fprintf err_formatter format
let ikfprintf k (ppf : formatter) format = kdprintf (fun _ -> k ppf) format
let ifprintf ppf format = ikfprintf ignore ppf format

let _to_string print =
  let texts = ref [] in
  let ppf = _formatter (fun text -> texts := text :: !texts) ignore ignore in
  print ppf;
  _finish ppf "";
  String.concat "" (List.rev !texts)

let kasprintf k format = kdprintf (fun print -> k (_to_string print)) format
let asprintf format = kasprintf (fun text -> text) format

let ksprintf k format =
  let print parts ppf = _print_parts ppf (fun f -> pp_print_string ppf (f ())) parts in
  Printf._collect (fun parts -> k (_to_string (print parts))) format

let sprintf format = ksprintf (fun text -> text) format
let kprintf = ksprintf
let bprintf buffer format = kasprintf (Buffer.add_string buffer) format
