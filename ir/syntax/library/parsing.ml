(* The engine that runs the LALR(1) automata of ocamlyacc.

   The shifts of a state, its reductions, and the gotos on a nonterminal are each a row of [table],
   which starts at an item of [sindex], [rindex] or [gindex]. Rows overlap, so [check] says what
   each item is for. [defred] has the rule by which a state reduces without looking ahead, and
   [dgoto] the usual goto on a nonterminal. *)

exception Parse_error
exception YYexit of Obj.t

type _symbol = { state : int; value : Obj.t; start : Lexing.position; stop : Lexing.position }

(* The stack, top first, and how many of its symbols are being reduced. *)
type parser_env = { stack : _symbol list; count : int } [@@abstract]

type parse_tables = {
  actions : (parser_env -> Obj.t) array;
  transl_const : int array;
  transl_block : int array;
  lhs : string;
  len : string;
  defred : string;
  dgoto : string;
  sindex : string;
  rindex : string;
  gindex : string;
  tablesize : int;
  table : string;
  check : string;
  error_function : string -> unit;
  names_const : string;
  names_block : string;
}

external _tag : 'a -> int = "variant_tag"
external _argument : 'a -> Obj.t = "variant_argument"

(* For actions *)

let _reduction = ref { stack = []; count = 0 }
let _is_lookahead = ref (fun (_ : Obj.t) -> false)

let rec _below (depth : int) = function
  | _ :: rest when depth > 0 -> _below (depth - 1) rest
  | stack -> stack

let _nowhere = { state = 0; value = Obj.repr (); start = Lexing.dummy_pos; stop = Lexing.dummy_pos }
let _top = function symbol :: _ -> symbol | [] -> _nowhere
let _symbol n = _top (_below (!_reduction.count - n) !_reduction.stack)
let peek_val env depth = Obj.obj (_top (_below depth env.stack)).value
let rhs_start_pos n = (_symbol n).start
let rhs_end_pos n = (_symbol n).stop
let symbol_end_pos () = (_top !_reduction.stack).stop

(* Symbols that matched nothing are passed over. *)
let symbol_start_pos () =
  let rec from (n : int) =
    if n > !_reduction.count then symbol_end_pos ()
    else if rhs_start_pos n = rhs_end_pos n then from (n + 1)
    else rhs_start_pos n
  in
  from 1

let symbol_start () = (symbol_start_pos ()).pos_cnum
let symbol_end () = (symbol_end_pos ()).pos_cnum
let rhs_start n = (rhs_start_pos n).pos_cnum
let rhs_end n = (rhs_end_pos n).pos_cnum
let is_current_lookahead token = !_is_lookahead (Obj.repr token)
let parse_error (_ : string) = ()
let clear_parser () = _reduction := { stack = []; count = 0 }

external set_trace : bool -> bool = "%unsupported traces of generated parsers"

(* The engine *)

let _item = Lexing._item

(* The item for [key] in the row that [index] gives to [owner], or -1. *)
let _find tables index owner key =
  let row = _item index owner in
  let i = row + key in
  if row <> 0 && i >= 0 && i <= tables.tablesize && _item tables.check i = key then
    _item tables.table i
  else -1

let _code tables token =
  let tag = _tag token in
  if tag < 0 then tables.transl_const.(-1 - tag) else tables.transl_block.(tag)

let _no_token = -1
let _end_token = 0
let _error_token = 256

(* After an error, no other is reported until so many tokens have been shifted. *)
let _recovery = 3

(* The entry point is given to the automaton as a first token. It ends by raising [YYexit]. *)
let yyparse tables entry (lexer : Lexing.lexbuf -> 'token) (lexbuf : Lexing.lexbuf) =
  let code = ref entry and to_recover = ref 0 in
  let last_token = ref { _nowhere with stop = lexbuf.lex_curr_p } in
  let read () =
    let token = lexer lexbuf in
    let value = if _tag token < 0 then Obj.repr () else _argument token in
    code := _code tables token;
    last_token := { state = 0; value; start = lexbuf.lex_start_p; stop = lexbuf.lex_curr_p }
  in
  let rec step state stack =
    let rule = _item tables.defred state in
    if rule <> 0 then reduce rule stack
    else (
      if !code = _no_token then read ();
      let next = _find tables tables.sindex state !code in
      if next >= 0 then (
        code := _no_token;
        if !to_recover > 0 then decr to_recover;
        shift next stack)
      else
        let rule = _find tables tables.rindex state !code in
        if rule >= 0 then reduce rule stack
        else (
          if !to_recover = 0 then tables.error_function "syntax error";
          recover state stack))
  and shift state stack = step state ({ !last_token with state } :: stack)
  and reduce rule stack =
    let count = _item tables.len rule and nonterminal = _item tables.lhs rule in
    let below = _below count stack and stop = (_top stack).stop in
    let first =
      if count = 0 then { _nowhere with start = stop; stop } else _top (_below (count - 1) stack)
    in
    let goto = _find tables tables.gindex nonterminal (_top below).state in
    let state = if goto >= 0 then goto else _item tables.dgoto nonterminal in
    _reduction := { stack; count };
    match tables.actions.(rule) !_reduction with
    | value -> step state ({ state; value; start = first.start; stop } :: below)
    | exception Parse_error -> recover state (first :: below)
  (* Pops until [error] can be shifted, and after that drops tokens until one fits. *)
  and recover state stack =
    if !to_recover < _recovery then (to_recover := _recovery; unwind stack)
    else if !code = _end_token then raise Parse_error
    else (code := _no_token; step state stack)
  and unwind = function
    | [] -> raise Parse_error
    | top :: below as stack ->
        let next = _find tables tables.sindex top.state _error_token in
        if next >= 0 then shift next stack else unwind below
  in
  (* An action may run another parser. *)
  let outer = !_reduction in
  try step 0 [] with
  | YYexit value -> _reduction := outer; Obj.obj value
  | error ->
      _reduction := outer;
      _is_lookahead := (fun token -> _code tables token = !code);
      raise error
