(* Parses random texts, most of them wrong, from a string or from a few characters at a time. *)
let texts = 300

let pieces =
  [| "1"; "27"; "13"; "4.25"; "3.5k"; "7;"; "2+3"; "1-2*4;"; "(5)"; "ab;"; "c__de';"; "f_'"; "+"; "*"; "(";
     ")"; ";"; ";"; ";"; "!"; " "; "\n"; "(* a (* b *) *)" |]

let in_drops text =
  let place = ref 0 in
  Lexing.from_function (fun chunk _ ->
      let count = min (1 + (!place mod 3)) (String.length text - !place) in
      Bytes.blit_string text !place chunk 0 count;
      place := !place + count;
      count)

let parse text =
  let lexbuf = if Random.bool () then Lexing.from_string text else in_drops text in
  (try
     if Random.int 5 = 0 then print_int (Parser.single Lexer.token lexbuf)
     else print_string (String.concat " " (Parser.statements Lexer.token lexbuf))
   with
  | Parsing.Parse_error -> Printf.printf "wrong, %b" (Parsing.is_current_lookahead Parser.EOF)
  | Failure message -> print_string message);
  let { Lexing.pos_lnum; pos_bol; pos_cnum; _ } = Lexing.lexeme_end_p lexbuf in
  Printf.printf " at %S %d:%d:%d\n" (Lexing.lexeme lexbuf) pos_lnum pos_bol pos_cnum

let () =
  Random.init 3;
  for _ = 1 to texts do
    let piece _ = pieces.(Random.int (Array.length pieces)) in
    parse (String.concat "" (List.init (Random.int 12) piece) ^ ";")
  done;
  parse (String.concat "" (List.init 60 (fun i -> Printf.sprintf "long__name'; %d.5m;" i)));
  parse "1; 2.x";
  parse "1 (* 2"
