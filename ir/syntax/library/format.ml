(* Pretty-printing with boxes, by Oppen's algorithm.

   Whether a break hint starts a new line depends on the size of what follows it, so tokens wait in
   a queue. The size of a box is known when it is closed, and that of a hint at the next hint or at
   the end of its box. The first token is laid out as soon as its size is known, or so much is
   waiting that it cannot fit. So at most a line is ever held back.

   The moments at which that happens are OCaml's, since they show when a program mixes this module
   with other output. *)

type stag = ..
type tag = string
type stag += String_tag of tag

type formatter_out_functions = {
  out_string : string -> int -> int -> unit;
  out_flush : unit -> unit;
  out_newline : unit -> unit;
  out_spaces : int -> unit;
  out_indent : int -> unit;
}

type formatter_stag_functions = {
  mark_open_stag : stag -> string;
  mark_close_stag : stag -> string;
  print_open_stag : stag -> unit;
  print_close_stag : stag -> unit;
}

(* [Structural] is [Packing] that also breaks to move left. Any box that fits on its line, but a
   vertical one, is laid out as [Horizontal]. *)
type _kind = Horizontal | Vertical | All_or_none | Packing | Structural

(* Text, a number of spaces or an offset, and text again. *)
type _gap = string * int * string

type _token =
  | Word of string
  | Hint of _gap * _gap (* on the same line, and with a new one *)
  | Tab_hint of int * int
  | Open of _kind * int
  | Close
  | Newline
  | If_newline
  | Open_tabs
  | Set_tab
  | Close_tabs
  | Open_tag of stag
  | Close_tag

(* Until it is known, [size] is minus the place of the token in the stream. *)
type _entry = { token : _token; length : int; mutable size : int }

type formatter = {
  mutable out : formatter_out_functions;
  mutable line_width : int;
  mutable indent_limit : int;
  mutable least_room : int;
  mutable depth_limit : int;
  mutable ellipsis : string;
  (* What has come in. The queue is [first] and then [last] in reverse. *)
  mutable first : _entry list;
  mutable last : _entry list;
  mutable columns_in : int;
  mutable depth : int;
  (* The boxes and hints whose sizes are wanted, newest first, each with its place. *)
  mutable unmeasured : (_entry * int) list;
  (* What has gone out. Each open box has the room that a new line in it starts with. *)
  mutable columns_out : int;
  mutable room : int;
  mutable indentation : int;
  mutable is_line_empty : bool;
  mutable boxes : (_kind * int) list;
  mutable tabs : int list list;
  (* Tags *)
  mutable tag_functions : formatter_stag_functions;
  mutable prints_tags : bool;
  mutable marks_tags : bool;
  mutable printed_tags : stag list;
  mutable marked_tags : stag list;
  (* See "The standard formatters". *)
  mutable is_watched : bool;
  mutable on_pause : formatter -> unit;
}
[@@abstract]

let _endless = 1_000_000_010

(* Laying tokens out *)

let _write ppf text = ppf.out.out_string text 0 (String.length text)

let _place ppf text columns =
  ppf.room <- ppf.room - columns;
  _write ppf text;
  ppf.is_line_empty <- false

let _place_any ppf text = if text <> "" then _place ppf text (String.length text)

let _same_line ppf (before, spaces, after) =
  _place_any ppf before;
  ppf.room <- ppf.room - spaces;
  ppf.out.out_spaces spaces;
  _place_any ppf after

let _next_line ppf box_room (before, offset, after) =
  _place_any ppf before;
  ppf.out.out_newline ();
  ppf.is_line_empty <- true;
  ppf.indentation <- Int.min ppf.indent_limit (ppf.line_width - box_room + offset);
  ppf.room <- ppf.line_width - ppf.indentation;
  ppf.out.out_indent ppf.indentation;
  _place_any ppf after

let _lay_out_hint ppf size fits ((before, offset, _) as breaks) =
  match ppf.boxes with
  | [] -> ()
  | (kind, box_room) :: _ ->
      let overflows = size + String.length before > ppf.room in
      let moves_left = ppf.indentation > ppf.line_width - box_room + offset in
      let is_taken =
        match kind with
        | Horizontal -> false
        | Vertical | All_or_none -> true
        | Packing -> overflows
        | Structural -> (not ppf.is_line_empty) && (overflows || moves_left)
      in
      if is_taken then _next_line ppf box_room breaks else _same_line ppf fits

let _column ppf = ppf.line_width - ppf.room

let _lay_out_box ppf size kind offset =
  (* A box may not start past the limit on indentation. *)
  (if _column ppf > ppf.indent_limit then
     match ppf.boxes with
     | [] -> ppf.out.out_newline ()
     | (Horizontal, _) :: _ -> ()
     | (_, box_room) :: _ -> if box_room > ppf.room then _next_line ppf box_room ("", 0, ""));
  let kind = if kind = Vertical || size > ppf.room then kind else Horizontal in
  ppf.boxes <- (kind, ppf.room - offset) :: ppf.boxes

let _lay_out_tab ppf spaces offset =
  let column = _column ppf in
  match ppf.tabs with
  | [] -> ()
  | stops :: _ -> (
      match (List.find_opt (fun (stop : int) -> stop >= column) stops, stops) with
      | Some stop, _ -> _same_line ppf ("", stop - column + spaces, "")
      | None, leftmost :: _ -> _next_line ppf ppf.line_width ("", leftmost + offset, "")
      | None, [] -> _same_line ppf ("", spaces, ""))

let rec _insert (column : int) = function
  | stop :: rest when stop <= column -> stop :: _insert column rest
  | stops -> column :: stops

let _pop = function [] -> [] | _ :: rest -> rest

let _waiting ppf =
  if ppf.first = [] then (ppf.first <- List.rev ppf.last; ppf.last <- []);
  ppf.first

let _lay_out ppf size = function
  | Word text -> _place ppf text size
  | Hint (fits, breaks) -> _lay_out_hint ppf size fits breaks
  | Tab_hint (spaces, offset) -> _lay_out_tab ppf spaces offset
  | Open (kind, offset) -> _lay_out_box ppf size kind offset
  | Close -> ppf.boxes <- _pop ppf.boxes
  | Newline -> (
      match ppf.boxes with
      | [] -> ppf.out.out_newline ()
      | (_, box_room) :: _ -> _next_line ppf box_room ("", 0, ""))
  | If_newline -> (
      match _waiting ppf with
      | skipped :: rest when ppf.indentation <> _column ppf ->
          ppf.first <- rest;
          ppf.columns_out <- ppf.columns_out - skipped.length;
          ppf.room <- ppf.room + skipped.size
      | _ -> ())
  | Open_tabs -> ppf.tabs <- [] :: ppf.tabs
  | Set_tab -> (
      match ppf.tabs with
      | [] -> ()
      | stops :: outer -> ppf.tabs <- _insert (_column ppf) stops :: outer)
  | Close_tabs -> ppf.tabs <- _pop ppf.tabs
  | Open_tag tag ->
      _write ppf (ppf.tag_functions.mark_open_stag tag);
      ppf.marked_tags <- tag :: ppf.marked_tags
  | Close_tag -> (
      match ppf.marked_tags with
      | [] -> ()
      | tag :: outer ->
          ppf.marked_tags <- outer;
          _write ppf (ppf.tag_functions.mark_close_stag tag))

(* Lays out every token that need wait no longer. *)
let rec _advance ppf =
  match _waiting ppf with
  | entry :: rest when entry.size >= 0 || ppf.columns_in - ppf.columns_out >= ppf.room ->
      ppf.first <- rest;
      _lay_out ppf (if entry.size >= 0 then entry.size else _endless) entry.token;
      ppf.columns_out <- ppf.columns_out + entry.length;
      _advance ppf
  | _ -> ()

(* Taking tokens in *)

let _enqueue ppf entry =
  ppf.columns_in <- ppf.columns_in + entry.length;
  ppf.last <- entry :: ppf.last

let _add ppf token length = _enqueue ppf { token; length; size = length }

(* Ends the newest hint, or the newest box, if that is what was last begun. *)
let _measure ppf ~box =
  match ppf.unmeasured with
  | [] -> ()
  | (_, place) :: _ when place < ppf.columns_out -> ppf.unmeasured <- []
  | (entry, _) :: older ->
      if box = (match entry.token with Open _ -> true | _ -> false) then (
        entry.size <- entry.size + ppf.columns_in;
        ppf.unmeasured <- older)

let _add_unmeasured ppf token length =
  let entry = { token; length; size = -ppf.columns_in } in
  _enqueue ppf entry;
  (match token with Open _ -> () | _ -> _measure ppf ~box:false);
  ppf.unmeasured <- (entry, ppf.columns_in) :: ppf.unmeasured

let _is_shown ppf = ppf.depth < ppf.depth_limit
let _pause ppf = if ppf.is_watched then ppf.on_pause ppf

let _open ppf kind offset =
  ppf.depth <- ppf.depth + 1;
  if _is_shown ppf then _add_unmeasured ppf (Open (kind, offset)) 0
  else if ppf.depth = ppf.depth_limit then (
    _add ppf (Word ppf.ellipsis) (String.length ppf.ellipsis);
    _advance ppf)

let _close ppf =
  if ppf.depth > 1 then (
    if _is_shown ppf then (
      _add ppf Close 0;
      _measure ppf ~box:false;
      _measure ppf ~box:true);
    ppf.depth <- ppf.depth - 1)

(* Everything is printed inside one outermost box, which is never closed. *)
let _reset ppf =
  ppf.first <- [];
  ppf.last <- [];
  ppf.columns_in <- 1;
  ppf.columns_out <- 1;
  ppf.depth <- 0;
  ppf.unmeasured <- [];
  ppf.room <- ppf.line_width;
  ppf.indentation <- 0;
  ppf.boxes <- [];
  ppf.tabs <- [];
  ppf.printed_tags <- [];
  ppf.marked_tags <- [];
  _open ppf Packing 0

let _close_tag ppf =
  if ppf.marks_tags then _add ppf Close_tag 0;
  match ppf.printed_tags with
  | tag :: outer when ppf.prints_tags ->
      ppf.printed_tags <- outer;
      ppf.tag_functions.print_close_stag tag
  | _ -> ()

let _empty_queue ppf =
  List.iter (fun _ -> _close_tag ppf) ppf.printed_tags;
  while ppf.depth > 1 do _close ppf done;
  ppf.columns_in <- _endless;
  _advance ppf

let _finish ppf = _reset ppf; _pause ppf; ppf.out.out_flush ()

let _add_now ppf token length =
  if _is_shown ppf then (_add ppf token length; _advance ppf; _pause ppf)

let _add_hint ppf token length =
  if _is_shown ppf then (_add_unmeasured ppf token length; _pause ppf)

(* Boxes *)

let pp_open_hbox ppf () = _open ppf Horizontal 0; _pause ppf
let pp_open_vbox ppf offset = _open ppf Vertical offset; _pause ppf
let pp_open_hvbox ppf offset = _open ppf All_or_none offset; _pause ppf
let pp_open_hovbox ppf offset = _open ppf Packing offset; _pause ppf
let pp_open_box ppf offset = _open ppf Structural offset; _pause ppf
let pp_close_box ppf () = _close ppf; _pause ppf
let pp_open_tbox ppf () = ppf.depth <- ppf.depth + 1; _add_now ppf Open_tabs 0

let pp_close_tbox ppf () =
  if ppf.depth > 1 && _is_shown ppf then (
    _add_now ppf Close_tabs 0;
    ppf.depth <- ppf.depth - 1)

(* Text and breaks *)

let pp_print_as ppf columns text = _add_now ppf (Word text) columns
let pp_print_string ppf text = pp_print_as ppf (String.length text) text
let pp_print_bytes ppf b = pp_print_string ppf (Bytes.to_string b)
let pp_print_int ppf n = pp_print_string ppf (string_of_int n)
let pp_print_float ppf x = pp_print_string ppf (string_of_float x)
let pp_print_char ppf c = pp_print_string ppf (String._make 1 c)
let pp_print_bool ppf b = pp_print_string ppf (string_of_bool b)
let pp_print_nothing (_ : formatter) () = ()

let pp_print_custom_break ppf ~fits ~breaks =
  let before, spaces, after = fits in
  _add_hint ppf (Hint (fits, breaks)) (String.length before + spaces + String.length after)

let pp_print_break ppf spaces offset =
  _add_hint ppf (Hint (("", spaces, ""), ("", offset, ""))) spaces

let pp_print_space ppf () = pp_print_break ppf 1 0
let pp_print_cut ppf () = pp_print_break ppf 0 0
let pp_force_newline ppf () = _add_now ppf Newline 0
let pp_print_if_newline ppf () = _add_now ppf If_newline 0
let pp_set_tab ppf () = _add_now ppf Set_tab 0
let pp_print_tbreak ppf spaces offset = _add_hint ppf (Tab_hint (spaces, offset)) spaces
let pp_print_tab ppf () = pp_print_tbreak ppf 0 0
let pp_print_flush ppf () = _empty_queue ppf; _finish ppf
let pp_print_newline ppf () = _empty_queue ppf; ppf.out.out_newline (); _finish ppf

(* Tags *)

let pp_open_stag ppf tag =
  if ppf.prints_tags then (
    ppf.printed_tags <- tag :: ppf.printed_tags;
    ppf.tag_functions.print_open_stag tag);
  if ppf.marks_tags then _add ppf (Open_tag tag) 0;
  _pause ppf

let pp_close_stag ppf () = _close_tag ppf; _pause ppf
let pp_open_tag ppf name = pp_open_stag ppf (String_tag name)
let pp_close_tag = pp_close_stag
let pp_set_print_tags ppf is_on = ppf.prints_tags <- is_on; _pause ppf
let pp_set_mark_tags ppf is_on = ppf.marks_tags <- is_on; _pause ppf
let pp_set_tags ppf is_on = pp_set_print_tags ppf is_on; pp_set_mark_tags ppf is_on
let pp_get_print_tags ppf () = ppf.prints_tags
let pp_get_mark_tags ppf () = ppf.marks_tags

(* Limits. A change of the margin or of the limit on indentation drops what is waiting. *)

type geometry = { max_indent : int; margin : int }

let pp_set_max_indent ppf limit =
  if 1 < limit && limit < ppf.line_width then (
    ppf.indent_limit <- limit;
    ppf.least_room <- ppf.line_width - limit;
    _reset ppf;
    _pause ppf)

let pp_set_margin ppf (margin : int) =
  if margin >= 1 then (
    let margin = Int.min margin (_endless - 1) in
    ppf.line_width <- margin;
    pp_set_max_indent ppf
      (if ppf.indent_limit <= margin then ppf.indent_limit
       else Int.max (margin - ppf.least_room) (margin / 2));
    _pause ppf)

let pp_get_margin ppf () = ppf.line_width
let pp_get_max_indent ppf () = ppf.indent_limit
let pp_get_geometry ppf () = { max_indent = ppf.indent_limit; margin = ppf.line_width }
let check_geometry { max_indent; margin } = 1 < max_indent && max_indent < margin

let pp_safe_set_geometry ppf ~max_indent ~margin =
  if check_geometry { max_indent; margin } then (
    pp_set_margin ppf margin;
    pp_set_max_indent ppf max_indent)

let pp_set_geometry ppf ~max_indent ~margin =
  if max_indent < 2 then invalid_arg "Format.pp_set_geometry: max_indent < 2";
  if margin <= max_indent then invalid_arg "Format.pp_set_geometry: margin <= max_indent";
  pp_safe_set_geometry ppf ~max_indent ~margin

let pp_update_geometry ppf change =
  let { max_indent; margin } = change (pp_get_geometry ppf ()) in
  pp_set_margin ppf margin;
  pp_set_max_indent ppf max_indent

let pp_set_max_boxes ppf limit = if limit > 1 then (ppf.depth_limit <- limit; _pause ppf)
let pp_get_max_boxes ppf () = ppf.depth_limit
let pp_over_max_boxes ppf () = ppf.depth = ppf.depth_limit
let pp_set_ellipsis_text ppf text = ppf.ellipsis <- text
let pp_get_ellipsis_text ppf () = ppf.ellipsis

(* Making formatters *)

let _markup start = function String_tag name -> start ^ name ^ ">" | _ -> ""

let formatter_of_out_functions out =
  let tag_functions =
    { mark_open_stag = _markup "<"; mark_close_stag = _markup "</";
      print_open_stag = ignore; print_close_stag = ignore }
  in
  let ppf =
    { out; line_width = 78; indent_limit = 68; least_room = 10; depth_limit = max_int;
      ellipsis = "."; first = []; last = []; columns_in = 0; depth = 0; unmeasured = [];
      columns_out = 0; room = 0; indentation = 0; is_line_empty = true; boxes = []; tabs = [];
      tag_functions; prints_tags = false; marks_tags = false; printed_tags = []; marked_tags = [];
      is_watched = false; on_pause = ignore }
  in
  _reset ppf;
  ppf

(* Newlines and spaces go to whichever [out_string] the formatter has by then. *)
let _write_to ppf out_string out_flush =
  let spaces (n : int) = if n > 0 then _write ppf (String._make n ' ') in
  let out_newline () = _write ppf "\n" in
  ppf.out <- { out_string; out_flush; out_newline; out_spaces = spaces; out_indent = spaces }

let make_formatter out_string out_flush =
  let out =
    { out_string; out_flush; out_newline = ignore; out_spaces = ignore; out_indent = ignore }
  in
  let ppf = formatter_of_out_functions out in
  _write_to ppf out_string out_flush;
  ppf

let formatter_of_out_channel channel =
  make_formatter (output_substring channel) (fun () -> flush channel)

let formatter_of_buffer buffer = make_formatter (Buffer.add_substring buffer) ignore
let stdbuf = Buffer.create 64
let str_formatter = formatter_of_buffer stdbuf

let flush_str_formatter () =
  _empty_queue str_formatter;
  _reset str_formatter;
  let text = Buffer.contents stdbuf in
  Buffer.reset stdbuf;
  text

(* What [print] and then a flush write to [ppf], which is not used again. *)
let _capture ppf print =
  let texts = ref [] in
  let out_string text start length = texts := String._sub text start length :: !texts in
  _write_to ppf out_string ignore;
  print ppf;
  _empty_queue ppf;
  String.concat "" (List.rev !texts)

let _to_string print = _capture (make_formatter (fun _ _ _ -> ()) ignore) print

(* The standard formatters

   They are flushed when the program ends. [at_exit] would put a handler round each phrase of the
   program, so they are watched instead: whenever the program gets control back, [on_pause] sees to
   it that nothing would be lost if the run ended there. *)

external _print_at_exit : string -> unit = "print_at_exit"

let _unprinted ppf =
  let sizes = List.rev_map (fun (entry, _) -> (entry, entry.size)) ppf.unmeasured in
  let text = _capture { ppf with is_watched = false } ignore in
  List.iter (fun (entry, size) -> entry.size <- size) sizes;
  text

let _standard channel on_pause =
  let ppf = formatter_of_out_channel channel in
  ppf.is_watched <- true;
  ppf.on_pause <- on_pause;
  _exit_actions := ref (pp_print_flush ppf) :: !_exit_actions;
  ppf

let std_formatter =
  _standard stdout (fun ppf ->
      let is_idle = ppf.first = [] && ppf.last = [] && ppf.printed_tags = [] in
      _print_at_exit (if ppf.is_watched && not is_idle then _unprinted ppf else ""))

(* This one holds back as little as it can: it does not wait for its outermost box. *)
let err_formatter =
  _standard stderr (fun ppf ->
      (match (ppf.boxes, _waiting ppf) with
      | [], outermost :: _ -> outermost.size <- _endless
      | _ -> ());
      _advance ppf)

let _unwatch ppf = ppf.is_watched <- false; ppf.on_pause ppf

(* Runs [print] with one pause, at its end. *)
let _in_one_go ppf print =
  let watch () = ppf.is_watched <- true; ppf.on_pause ppf in
  if ppf.is_watched then (
    _unwatch ppf;
    match print ppf with () -> watch () | exception error -> watch (); raise error)
  else print ppf

(* The program's own functions cannot be called ahead of time, so it does get the handlers. *)
let _hand_over ppf =
  if ppf.is_watched then _unwatch ppf;
  ppf.on_pause <- ignore;
  at_exit ignore

(* Redirecting *)

let pp_set_formatter_out_functions ppf out = _hand_over ppf; ppf.out <- out
let pp_get_formatter_out_functions ppf () = ppf.out

let pp_set_formatter_output_functions ppf out_string out_flush =
  pp_set_formatter_out_functions ppf { ppf.out with out_string; out_flush }

let pp_get_formatter_output_functions ppf () = (ppf.out.out_string, ppf.out.out_flush)

let pp_set_formatter_out_channel ppf channel =
  _hand_over ppf;
  _write_to ppf (output_substring channel) (fun () -> flush channel)

let pp_set_all_formatter_output_functions ppf ~out ~flush ~newline ~spaces =
  pp_set_formatter_out_functions ppf
    { ppf.out with out_string = out; out_flush = flush; out_newline = newline; out_spaces = spaces }

let pp_get_all_formatter_output_functions { out; _ } () =
  (out.out_string, out.out_flush, out.out_newline, out.out_spaces)

let pp_set_formatter_stag_functions ppf functions = _hand_over ppf; ppf.tag_functions <- functions
let pp_get_formatter_stag_functions ppf () = ppf.tag_functions

type formatter_tag_functions = {
  mark_open_tag : tag -> string;
  mark_close_tag : tag -> string;
  print_open_tag : tag -> unit;
  print_close_tag : tag -> unit;
}

let pp_set_formatter_tag_functions ppf f =
  let by_name action otherwise = function String_tag name -> action name | _ -> otherwise in
  pp_set_formatter_stag_functions ppf
    { mark_open_stag = by_name f.mark_open_tag ""; mark_close_stag = by_name f.mark_close_tag "";
      print_open_stag = by_name f.print_open_tag ();
      print_close_stag = by_name f.print_close_tag () }

let pp_get_formatter_tag_functions { tag_functions = f; _ } () =
  let by_name action name = action (String_tag name) in
  { mark_open_tag = by_name f.mark_open_stag; mark_close_tag = by_name f.mark_close_stag;
    print_open_tag = by_name f.print_open_stag; print_close_tag = by_name f.print_close_stag }

(* Symbolic output *)

type symbolic_output_item =
  | Output_flush
  | Output_newline
  | Output_string of string
  | Output_spaces of int
  | Output_indent of int

type symbolic_output_buffer = { mutable newest_first : symbolic_output_item list } [@@abstract]

let make_symbolic_output_buffer () = { newest_first = [] }
let clear_symbolic_output_buffer buffer = buffer.newest_first <- []
let get_symbolic_output_buffer buffer = List.rev buffer.newest_first
let add_symbolic_output_item buffer item = buffer.newest_first <- item :: buffer.newest_first

let flush_symbolic_output_buffer buffer =
  let items = get_symbolic_output_buffer buffer in
  clear_symbolic_output_buffer buffer;
  items

let formatter_of_symbolic_output_buffer buffer =
  let add = add_symbolic_output_item buffer in
  formatter_of_out_functions
    { out_string = (fun text start length -> add (Output_string (String.sub text start length)));
      out_flush = (fun () -> add Output_flush);
      out_newline = (fun () -> add Output_newline);
      out_spaces = (fun n -> add (Output_spaces n));
      out_indent = (fun n -> add (Output_indent n)) }

(* Printers for containers *)

let pp_print_iter ?(pp_sep = pp_print_cut) iter (pp : formatter -> 'a -> unit) ppf items : unit =
  let first = ref true in
  iter (fun x -> if !first then first := false else pp_sep ppf (); pp ppf x) items

let pp_print_list ?pp_sep pp ppf items = pp_print_iter ?pp_sep List.iter pp ppf items
let pp_print_array ?pp_sep pp ppf items = pp_print_iter ?pp_sep Array.iter pp ppf items
let pp_print_seq ?pp_sep pp ppf items = pp_print_iter ?pp_sep Seq.iter pp ppf items

let pp_print_text ppf text =
  let rec from start i =
    let word () = pp_print_string ppf (String._sub text start (i - start)) in
    if i = String.length text then (if start < i then word ())
    else
      match String.unsafe_get text i with
      | ' ' -> word (); pp_print_space ppf (); from (i + 1) (i + 1)
      | '\n' -> word (); pp_force_newline ppf (); from (i + 1) (i + 1)
      | _ -> from start (i + 1)
  in
  _in_one_go ppf (fun _ -> from 0 0)

let pp_print_option ?(none = pp_print_nothing) pp ppf = function
  | None -> none ppf ()
  | Some x -> pp ppf x

let pp_print_result ~ok ~error (ppf : formatter) result : unit =
  match result with Ok x -> ok ppf x | Error e -> error ppf e

let pp_print_either ~left ~right (ppf : formatter) either : unit =
  match either with Either.Left x -> left ppf x | Either.Right y -> right ppf y

(* The same on [std_formatter] *)

let open_hbox () = pp_open_hbox std_formatter ()
let open_vbox offset = pp_open_vbox std_formatter offset
let open_hvbox offset = pp_open_hvbox std_formatter offset
let open_hovbox offset = pp_open_hovbox std_formatter offset
let open_box offset = pp_open_box std_formatter offset
let close_box () = pp_close_box std_formatter ()
let open_tbox () = pp_open_tbox std_formatter ()
let close_tbox () = pp_close_tbox std_formatter ()
let print_as columns text = pp_print_as std_formatter columns text
let print_string text = pp_print_string std_formatter text
let print_bytes b = pp_print_bytes std_formatter b
let print_int n = pp_print_int std_formatter n
let print_float x = pp_print_float std_formatter x
let print_char c = pp_print_char std_formatter c
let print_bool b = pp_print_bool std_formatter b
let print_break spaces offset = pp_print_break std_formatter spaces offset
let print_space () = pp_print_space std_formatter ()
let print_cut () = pp_print_cut std_formatter ()
let force_newline () = pp_force_newline std_formatter ()
let print_if_newline () = pp_print_if_newline std_formatter ()
let set_tab () = pp_set_tab std_formatter ()
let print_tbreak spaces offset = pp_print_tbreak std_formatter spaces offset
let print_tab () = pp_print_tab std_formatter ()
let print_flush () = pp_print_flush std_formatter ()
let print_newline () = pp_print_newline std_formatter ()
let open_stag tag = pp_open_stag std_formatter tag
let close_stag () = pp_close_stag std_formatter ()
let open_tag name = pp_open_tag std_formatter name
let close_tag () = pp_close_tag std_formatter ()
let set_print_tags is_on = pp_set_print_tags std_formatter is_on
let set_mark_tags is_on = pp_set_mark_tags std_formatter is_on
let set_tags is_on = pp_set_tags std_formatter is_on
let get_print_tags () = pp_get_print_tags std_formatter ()
let get_mark_tags () = pp_get_mark_tags std_formatter ()
let set_max_indent limit = pp_set_max_indent std_formatter limit
let set_margin margin = pp_set_margin std_formatter margin
let get_margin () = pp_get_margin std_formatter ()
let get_max_indent () = pp_get_max_indent std_formatter ()
let get_geometry () = pp_get_geometry std_formatter ()
let safe_set_geometry ~max_indent ~margin = pp_safe_set_geometry std_formatter ~max_indent ~margin
let set_geometry ~max_indent ~margin = pp_set_geometry std_formatter ~max_indent ~margin
let update_geometry change = pp_update_geometry std_formatter change
let set_max_boxes limit = pp_set_max_boxes std_formatter limit
let get_max_boxes () = pp_get_max_boxes std_formatter ()
let over_max_boxes () = pp_over_max_boxes std_formatter ()
let set_ellipsis_text text = pp_set_ellipsis_text std_formatter text
let get_ellipsis_text () = pp_get_ellipsis_text std_formatter ()
let set_formatter_out_functions out = pp_set_formatter_out_functions std_formatter out
let get_formatter_out_functions () = pp_get_formatter_out_functions std_formatter ()

let set_formatter_output_functions out flush =
  pp_set_formatter_output_functions std_formatter out flush

let get_formatter_output_functions () = pp_get_formatter_output_functions std_formatter ()
let set_formatter_out_channel channel = pp_set_formatter_out_channel std_formatter channel

let set_all_formatter_output_functions ~out ~flush ~newline ~spaces =
  pp_set_all_formatter_output_functions std_formatter ~out ~flush ~newline ~spaces

let get_all_formatter_output_functions () = pp_get_all_formatter_output_functions std_formatter ()
let set_formatter_stag_functions f = pp_set_formatter_stag_functions std_formatter f
let get_formatter_stag_functions () = pp_get_formatter_stag_functions std_formatter ()
let set_formatter_tag_functions f = pp_set_formatter_tag_functions std_formatter f
let get_formatter_tag_functions () = pp_get_formatter_tag_functions std_formatter ()

(* Formats *)

let _part text start stop = String._sub text start (stop - start)
let _from text start = _part text start (String.length text)

(* The first place from [i] on whose character fails [test]. *)
let rec _skip test text i =
  if i < String.length text && test (String.unsafe_get text i) then _skip test text (i + 1) else i

(* A word and then integers, as in [hov 2] or [1 -2]. *)
let _description text =
  let blanks = _skip (fun c -> c = ' ' || c = '\t') text in
  let rec numbers word found i =
    let stop = _skip (function '0' .. '9' | '-' -> true | _ -> false) text i in
    match int_of_string_opt (_part text i stop) with
    | Some n -> numbers word (n :: found) (blanks stop)
    | None -> if i = String.length text then Some (word, List.rev found) else None
  in
  let start = blanks 0 in
  let stop = _skip (function 'a' .. 'z' -> true | _ -> false) text start in
  numbers (_part text start stop) [] (blanks stop)

(* The pieces before the first [>], and those after it. *)
let rec _up_to_bracket before = function
  | [] -> None
  | ((kind, text) as piece) :: rest ->
      let stop = _skip (fun c -> c <> '>') text 0 in
      if kind = 's' && stop < String.length text then
        Some (List.rev (('s', _part text 0 stop) :: before), ('s', _from text (stop + 1)) :: rest)
      else _up_to_bracket (piece :: before) rest

(* Makes [@[<hov %d>] the directive [@[<], the pieces in the brackets, and the directive [>]. *)
let rec _find_brackets = function
  | [] -> []
  | ('s', "") :: rest -> _find_brackets rest
  | (('@', directive) as piece) :: rest -> (
      let brackets =
        match (directive, rest) with
        | "@<", _ -> _up_to_bracket [] rest
        | ("@[" | "@{" | "@;"), ('s', text) :: rest when _skip (fun c -> c = '<') text 0 > 0 ->
            _up_to_bracket [] (('s', _from text 1) :: rest)
        | _ -> None
      in
      let is_valid = function
        | ("@[" | "@{"), _ -> true
        | _, [ ('s', text) ] -> (
            match _description text with
            | Some ("", [ _ ]) -> true
            | Some ("", [ _; _ ]) -> directive = "@;"
            | _ -> false)
        | _ -> false
      in
      match brackets with
      | Some (inside, rest) when is_valid (directive, inside) ->
          (('@', directive ^ "<") :: inside) @ (('@', ">") :: _find_brackets rest)
      | _ -> piece :: _find_brackets rest)
  | piece :: rest -> piece :: _find_brackets rest

let _open_described ppf text =
  let invalid () = failwith (Printf.sprintf "invalid box description %S" text) in
  let word, offset =
    match _description text with
    | Some (word, []) -> (word, 0)
    | Some (word, [ offset ]) -> (word, offset)
    | _ -> invalid ()
  in
  match word with
  | "" | "b" -> _open ppf Structural offset
  | "h" -> _open ppf Horizontal offset
  | "v" -> _open ppf Vertical offset
  | "hv" -> _open ppf All_or_none offset
  | "hov" -> _open ppf Packing offset
  | _ -> invalid ()

let _obey ppf = function
  | "@ " | "@;" -> pp_print_space ppf ()
  | "@," -> pp_print_cut ppf ()
  | "@[" -> _open ppf Structural 0
  | "@]" -> _close ppf
  | "@." -> pp_print_newline ppf ()
  | "@?" -> pp_print_flush ppf ()
  | "@\n" -> pp_force_newline ppf ()
  | "@{" -> pp_open_tag ppf ""
  | "@}" -> _close_tag ppf
  | "@@" -> pp_print_string ppf "@"
  | "@%" -> pp_print_string ppf "%"
  | other -> pp_print_string ppf other

let rec _print_parts ppf = function
  | [] -> ()
  | Printf.Directive (("@[<" | "@{<" | "@;<" | "@<<") as directive) :: rest ->
      _print_bracketed ppf directive [] rest
  | Printf.Call action :: rest -> let () = action ppf in _print_parts ppf rest
  | Printf.Text text :: rest -> pp_print_string ppf text; _print_parts ppf rest
  | Printf.Directive directive :: rest -> _obey ppf directive; _print_parts ppf rest
  | Printf.Flush :: rest -> pp_print_flush ppf (); _print_parts ppf rest

and _print_bracketed ppf directive inside = function
  | [] -> ()
  | Printf.Directive ">" :: rest -> (
      let text =
        match inside with
        | [ Printf.Text text ] -> text
        | _ -> _to_string (fun ppf -> _print_parts ppf (List.rev inside))
      in
      let go_on = _print_parts ppf in
      match directive with
      | "@[<" -> _open_described ppf text; go_on rest
      | "@{<" -> pp_open_tag ppf text; go_on rest
      | _ -> (
          match (directive, _description text, rest) with
          | "@;<", Some (_, [ spaces ]), _ -> pp_print_break ppf spaces 0; go_on rest
          | "@;<", Some (_, [ spaces; offset ]), _ -> pp_print_break ppf spaces offset; go_on rest
          | _, Some (_, [ size ]), Printf.Text text :: rest -> pp_print_as ppf size text; go_on rest
          | _ -> go_on rest))
  | part :: rest -> _print_bracketed ppf directive (part :: inside) rest

let _collect (finish : ('b, 'c) Printf._part list -> 'd) (format : ('a, 'b, 'c, 'd) format4) : 'a =
  let pieces = _find_brackets (Printf._split (string_of_format format)) in
  Printf._cast (Printf._take_operands finish [] pieces)

let kdprintf k format =
  let print parts ppf = _in_one_go ppf (fun ppf -> _print_parts ppf parts) in
  _collect (fun parts -> k (print parts)) format

let dprintf format = kdprintf (fun print -> print) format
let kfprintf k ppf format = kdprintf (fun print -> print ppf; k ppf) format
let fprintf ppf format = kfprintf ignore ppf format
let printf format = fprintf std_formatter format
let eprintf format = fprintf err_formatter format

let ikfprintf k (ppf : formatter) (format : ('a, formatter, unit, 'd) format4) =
  Printf.ikfprintf k ppf format

let ifprintf ppf format = ikfprintf ignore ppf format
let kasprintf k format = kdprintf (fun print -> k (_to_string print)) format
let asprintf format = kasprintf (fun text -> text) format

let ksprintf k format =
  let as_text = function
    | Printf.Call action -> Printf.Text (action ())
    | Printf.Text text -> Printf.Text text
    | Printf.Directive directive -> Printf.Directive directive
    | Printf.Flush -> Printf.Flush
  in
  let print parts ppf = _print_parts ppf (List.map as_text parts) in
  _collect (fun parts -> k (_to_string (print parts))) format

let sprintf format = ksprintf (fun text -> text) format
let kprintf = ksprintf
let bprintf buffer format = kasprintf (Buffer.add_string buffer) format
