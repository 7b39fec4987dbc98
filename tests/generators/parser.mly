/* Error recovery, positions, empty rules, two entry points, and a token that holds a function. */
%{
let parse_error message = Printf.printf "[%s]" message
let span () = Printf.sprintf "@%d-%d" (symbol_start ()) (symbol_end ())
%}

%token <int> NUMBER
%token <string * string option> NAME
%token <int -> int -> int> SUM
%token TIMES OPEN CLOSE SEMI BANG EOF
%left SUM
%left TIMES
%start statements single
%type <string list> statements
%type <int> single

%%

statements:
  | many EOF { List.rev $1 }
;
single:
  | sum SEMI { $1 }
;
many:
  | { [ "start" ^ span () ] }
  | many statement { $2 :: $1 }
;
statement:
  | bangs sum SEMI { Printf.sprintf "%d%s/%d-%d" ($1 + $2) (span ()) (rhs_start 1) (rhs_end 2) }
  | NAME SEMI { fst $1 ^ Option.value (snd $1) ~default:"-" ^ string_of_int (rhs_start_pos 2).Lexing.pos_lnum }
  | error SEMI { "skipped" ^ span () }
;
bangs:
  | { 0 }
  | bangs BANG { $1 + 100 }
;
sum:
  | NUMBER { if $1 = 13 then raise Parse_error else $1 }
  | sum SUM sum { $2 $1 $3 }
  | sum TIMES sum { $1 * $3 }
  | OPEN sum CLOSE { $2 }
  | OPEN error CLOSE { print_string (span ()); -1 }
;
