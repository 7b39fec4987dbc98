(* Buffers of input, and the engine that runs the automata of ocamllex. *)

type position = { pos_fname : string; pos_lnum : int; pos_bol : int; pos_cnum : int }

type lexbuf = {
  refill_buff : lexbuf -> unit;
  mutable lex_buffer : bytes;
  mutable lex_buffer_len : int;
  mutable lex_abs_pos : int;
  mutable lex_start_pos : int;
  mutable lex_curr_pos : int;
  mutable lex_last_pos : int;
  mutable lex_last_action : int;
  mutable lex_eof_reached : bool;
  mutable lex_mem : int array;
  mutable lex_start_p : position;
  mutable lex_curr_p : position;
}

let dummy_pos = { pos_fname = ""; pos_lnum = 0; pos_bol = 0; pos_cnum = -1 }
let with_positions lexbuf = lexbuf.lex_curr_p != dummy_pos

(* Making buffers *)

let _create has_positions refill_buff text lex_eof_reached =
  let start =
    if has_positions then { pos_fname = ""; pos_lnum = 1; pos_bol = 0; pos_cnum = 0 } else dummy_pos
  in
  { refill_buff; lex_buffer = Bytes.of_string text; lex_buffer_len = String.length text;
    lex_abs_pos = 0; lex_start_pos = 0; lex_curr_pos = 0; lex_last_pos = 0; lex_last_action = 0;
    lex_eof_reached; lex_mem = [||]; lex_start_p = start; lex_curr_p = start }

let from_string ?(with_positions = true) text =
  _create with_positions (fun lexbuf -> lexbuf.lex_eof_reached <- true) text true

(* Moves the current token to the start of a new buffer, with room for [more] after it. *)
let _make_room lexbuf more =
  let dropped = lexbuf.lex_start_pos in
  let kept = lexbuf.lex_buffer_len - dropped in
  let buffer = Bytes.create (2 * (kept + more)) in
  Bytes.blit lexbuf.lex_buffer dropped buffer 0 kept;
  lexbuf.lex_buffer <- buffer;
  lexbuf.lex_buffer_len <- kept;
  lexbuf.lex_abs_pos <- lexbuf.lex_abs_pos + dropped;
  lexbuf.lex_start_pos <- 0;
  lexbuf.lex_curr_pos <- lexbuf.lex_curr_pos - dropped;
  lexbuf.lex_last_pos <- lexbuf.lex_last_pos - dropped;
  let cells = lexbuf.lex_mem in
  Array.iteri (fun i (place : int) -> if place >= 0 then cells.(i) <- place - dropped) cells

let from_function ?(with_positions = true) read =
  let chunk = Bytes.create 512 in
  let refill lexbuf =
    let (count : int) = read chunk 512 in
    if count <= 0 then lexbuf.lex_eof_reached <- true
    else (
      if lexbuf.lex_buffer_len + count > Bytes.length lexbuf.lex_buffer then
        _make_room lexbuf (count + 512);
      Bytes.blit chunk 0 lexbuf.lex_buffer lexbuf.lex_buffer_len count;
      lexbuf.lex_buffer_len <- lexbuf.lex_buffer_len + count)
  in
  _create with_positions refill "" false

(* It reads no further than the end of a line, so that a person at a prompt gets an answer. *)
let from_channel ?with_positions (_ : in_channel) =
  let rec read chunk (size : int) count =
    match if count < size then _read_char_opt () else None with
    | None -> count
    | Some c ->
        Bytes.unsafe_set chunk count c;
        if c = '\n' then count + 1 else read chunk size (count + 1)
  in
  from_function ?with_positions (fun chunk size -> read chunk size 0)

let set_filename lexbuf pos_fname = lexbuf.lex_curr_p <- { lexbuf.lex_curr_p with pos_fname }

let set_position lexbuf position =
  lexbuf.lex_curr_p <- { position with pos_fname = lexbuf.lex_curr_p.pos_fname };
  lexbuf.lex_abs_pos <- position.pos_cnum

let flush_input lexbuf =
  lexbuf.lex_curr_pos <- 0;
  lexbuf.lex_abs_pos <- 0;
  lexbuf.lex_buffer_len <- 0;
  if with_positions lexbuf then
    lexbuf.lex_curr_p <- { lexbuf.lex_curr_p with pos_lnum = 1; pos_bol = 0; pos_cnum = 0 }

(* For actions *)

let sub_lexeme lexbuf start stop = Bytes.sub_string lexbuf.lex_buffer start (stop - start)
let sub_lexeme_char lexbuf i = Bytes.get lexbuf.lex_buffer i

let sub_lexeme_opt lexbuf (start : int) stop =
  if start < 0 then None else Some (sub_lexeme lexbuf start stop)

let sub_lexeme_char_opt lexbuf (i : int) = if i < 0 then None else Some (sub_lexeme_char lexbuf i)
let lexeme lexbuf = sub_lexeme lexbuf lexbuf.lex_start_pos lexbuf.lex_curr_pos
let lexeme_char lexbuf i = sub_lexeme_char lexbuf (lexbuf.lex_start_pos + i)
let lexeme_start_p lexbuf = lexbuf.lex_start_p
let lexeme_end_p lexbuf = lexbuf.lex_curr_p
let lexeme_start lexbuf = lexbuf.lex_start_p.pos_cnum
let lexeme_end lexbuf = lexbuf.lex_curr_p.pos_cnum

let new_line lexbuf =
  let here = lexbuf.lex_curr_p in
  if with_positions lexbuf then
    lexbuf.lex_curr_p <- { here with pos_lnum = here.pos_lnum + 1; pos_bol = here.pos_cnum }

(* The engine

   A state's transitions are a row that starts at its [base] in [trans]. Rows overlap, so [check]
   says which state each item belongs to, and a state's other characters go to its [default]. A
   negative [base] stands for an action. [backtrk] has the action to take if no longer match is
   found. The tables of code are alike, and lead to programs in [lex_code]. *)

type lex_tables = {
  lex_base : string;
  lex_backtrk : string;
  lex_default : string;
  lex_trans : string;
  lex_check : string;
  lex_base_code : string;
  lex_backtrk_code : string;
  lex_default_code : string;
  lex_trans_code : string;
  lex_check_code : string;
  lex_code : string;
}

(* A table holds signed numbers of two bytes, the low one first. *)
let _item table i =
  let n = Char.code table.[2 * i] + (256 * Char.code table.[(2 * i) + 1]) in
  if n < 32768 then n else n - 65536

(* Sets the cells that hold the bounds of [as] patterns. The program at [start] is pairs of a cell
   and the cell to copy to it, where 255 stands for [fresh]. It ends with the cell 255. *)
let rec _set_cells code start cells (fresh : int) =
  let target = Char.code code.[start] in
  if target <> 255 then (
    let source = Char.code code.[start + 1] in
    cells.(target) <- (if source = 255 then fresh else cells.(source));
    _set_cells code (start + 2) cells fresh)

let _end_of_input = 256

let _accept lexbuf (action : int) =
  if with_positions lexbuf then (
    lexbuf.lex_start_p <- lexbuf.lex_curr_p;
    let pos_cnum = lexbuf.lex_abs_pos + lexbuf.lex_curr_pos in
    lexbuf.lex_curr_p <- { lexbuf.lex_curr_p with pos_cnum });
  action

(* Gives an action, or [-1 - state] if the buffer must be refilled before [state] can go on. *)
let rec _run has_cells tables lexbuf state =
  let base = _item tables.lex_base state in
  if base < 0 then (
    if has_cells then
      _set_cells tables.lex_code (_item tables.lex_base_code state) lexbuf.lex_mem (-1);
    _accept lexbuf (-1 - base))
  else
    let action = _item tables.lex_backtrk state and place = lexbuf.lex_curr_pos in
    if action >= 0 then (
      if has_cells then
        _set_cells tables.lex_code (_item tables.lex_backtrk_code state) lexbuf.lex_mem (-1);
      lexbuf.lex_last_pos <- place;
      lexbuf.lex_last_action <- action);
    if place < lexbuf.lex_buffer_len then (
      lexbuf.lex_curr_pos <- place + 1;
      _move has_cells tables lexbuf state base (Char.code (Bytes.get lexbuf.lex_buffer place)))
    else if lexbuf.lex_eof_reached then _move has_cells tables lexbuf state base _end_of_input
    else -1 - state

and _move has_cells tables lexbuf state base c =
  let next =
    if _item tables.lex_check (base + c) = state then _item tables.lex_trans (base + c)
    else _item tables.lex_default state
  in
  if next < 0 then (
    lexbuf.lex_curr_pos <- lexbuf.lex_last_pos;
    if lexbuf.lex_last_action < 0 then failwith "lexing: empty token";
    _accept lexbuf lexbuf.lex_last_action)
  else (
    (if has_cells then
       let i = _item tables.lex_base_code state + c in
       let start =
         if _item tables.lex_check_code i = state then _item tables.lex_trans_code i
         else _item tables.lex_default_code state
       in
       if start > 0 then _set_cells tables.lex_code start lexbuf.lex_mem lexbuf.lex_curr_pos);
    (* The end has been taken as a token, and a terminal may have more to give after it. *)
    if c = _end_of_input then lexbuf.lex_eof_reached <- false;
    _run has_cells tables lexbuf next)

let _start has_cells tables (state : int) lexbuf =
  if state < 0 then _run has_cells tables lexbuf (-1 - state)
  else (
    lexbuf.lex_start_pos <- lexbuf.lex_curr_pos;
    lexbuf.lex_last_pos <- lexbuf.lex_curr_pos;
    lexbuf.lex_last_action <- -1;
    _run has_cells tables lexbuf state)

let engine tables state lexbuf = _start false tables state lexbuf
let new_engine tables state lexbuf = _start true tables state lexbuf
