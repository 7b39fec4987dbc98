(* Bindings that need memory cells, backtracking, and a second rule with a parameter. *)
{ open Parser }

let digit = ['0'-'9']
let letter = ['a'-'z']

rule token = parse
  | ' '+ { token lexbuf }
  | '\n' { Lexing.new_line lexbuf; token lexbuf }
  | (digit+ as whole) ('.' (digit+ as part) (['k' 'm'] as unit)?)?
      { let part = Option.fold ~none:0 ~some:String.length part in
        NUMBER (int_of_string whole + part + if unit = None then 0 else 1000) }
  | (letter+ as name) ('_'+ (letter* as suffix) '\'')? { NAME (name, suffix) }
  | '+' { SUM ( + ) }
  | '-' { SUM ( - ) }
  | '*' { TIMES }
  | "(*" { comment 0 lexbuf; token lexbuf }
  | '(' { OPEN }
  | ')' { CLOSE }
  | ';' { SEMI }
  | '!' { BANG }
  | eof { EOF }

and comment depth = parse
  | "(*" { comment (depth + 1) lexbuf }
  | "*)" { if depth > 0 then comment (depth - 1) lexbuf }
  | eof { failwith "open comment" }
  | _ { comment depth lexbuf }
