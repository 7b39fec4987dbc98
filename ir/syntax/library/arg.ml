(* The options on a command line. *)

type spec =
  | Unit of (unit -> unit)
  | Bool of (bool -> unit)
  | Set of bool ref
  | Clear of bool ref
  | String of (string -> unit)
  | Set_string of string ref
  | Int of (int -> unit)
  | Set_int of int ref
  | Float of (float -> unit)
  | Set_float of float ref
  | Tuple of spec list
  | Symbol of string list * (string -> unit)
  | Rest of (string -> unit)
  | Rest_all of (string list -> unit)
  | Expand of (string -> string array)

type key = string
type doc = string
type usage_msg = string
type anon_fun = string -> unit

exception Help of string
exception Bad of string

let current = ref 0

(* Usage *)

let _find (key : key) options =
  List.find_opt (fun (own, (_ : spec), (_ : doc)) -> own = key) options

let _with_help options =
  let add key options =
    if Option.is_some (_find key options) then options
    else options @ [ (key, Unit (fun () -> raise (Help "")), " Display this list of options") ]
  in
  add "--help" (add "-help" options)

let _choices separator = function [] -> "<none>" | all -> String.concat separator all

let usage_string options (usage : usage_msg) =
  let line = function
    | _, _, "" -> ""
    | key, Symbol ([], _), doc -> "  " ^ key ^ " <none>" ^ doc ^ "\n"
    | key, Symbol (all, _), doc -> "  " ^ key ^ " {" ^ String.concat "|" all ^ "}" ^ doc ^ "\n"
    | key, _, doc -> "  " ^ key ^ " " ^ doc ^ "\n"
  in
  usage ^ "\n" ^ String.concat "" (List.map line (_with_help options))

let usage options message = prerr_string (usage_string options message)

(* Where the text of [doc] starts, after the name of the argument. *)
let _split doc =
  let size = String.length doc in
  let rec rest i = if i < size && doc.[i] = ' ' then rest (i + 1) else i in
  match (String.index_opt doc '\t', String.index_opt doc ' ') with
  | Some i, _ | None, Some i -> rest (i + 1)
  | None, None -> size

let align ?(limit = max_int) options =
  let options = _with_help options in
  let width = function
    | key, Symbol _, _ -> String.length key
    | key, _, doc -> String.length key + _split doc
  in
  let column = Int.min limit (List.fold_left Int.max 0 (List.map width options)) in
  let blanks n = String.make (Int.max 0 n) ' ' in
  let without_tab doc =
    match String.index_opt doc '\t' with
    | Some tab -> String.mapi (fun i c -> if i = tab then ' ' else c) doc
    | None -> doc
  in
  let pad ((key, spec, doc) as option) =
    let cut = _split doc and doc = without_tab doc in
    match spec with
    | _ when doc = "" -> option
    | Symbol _ -> (key, spec, "\n" ^ blanks (Int.max 0 (column - cut) + 3) ^ doc)
    | _ ->
        let rest = String.sub doc cut (String.length doc - cut) in
        (key, spec, String.sub doc 0 cut ^ blanks (column - width option) ^ rest)
  in
  List.map pad options

(* Parsing *)

(* Carries out the option [word], which is at [current]. [attached] is what follows its [=]. *)
let _obey may_expand current words word attached spec =
  let wrong given expected =
    raise (Bad ("wrong argument '" ^ given ^ "'; option '" ^ word ^ "' expects " ^ expected))
  in
  let no_argument () = Option.iter (fun given -> wrong given "no argument") attached in
  let after place = Array.sub !words (place + 1) (Array.length !words - place - 1) in
  let with_argument convert expected action =
    let given =
      match attached with
      | Some given -> given
      | None when !current + 1 < Array.length !words -> !words.(!current + 1)
      | None -> raise (Bad ("option '" ^ word ^ "' needs an argument"))
    in
    (match convert given with Some x -> action x | None -> wrong given expected);
    if attached = None then incr current
  in
  let rec obey = function
    | Unit action -> no_argument (); action ()
    | Set flag -> no_argument (); flag := true
    | Clear flag -> no_argument (); flag := false
    | Bool action -> with_argument bool_of_string_opt "a boolean" action
    | String action -> with_argument Option.some "" action
    | Int action -> with_argument int_of_string_opt "an integer" action
    | Float action -> with_argument float_of_string_opt "a float" action
    | Set_string cell -> obey (String (( := ) cell))
    | Set_int cell -> obey (Int (( := ) cell))
    | Set_float cell -> obey (Float (( := ) cell))
    | Tuple specs -> no_argument (); List.iter obey specs
    | Symbol (all, action) ->
        let known given = List.find_opt (String.equal given) all in
        with_argument known ("one of: " ^ _choices " " all) action
    | Rest action ->
        no_argument ();
        while !current + 1 < Array.length !words do obey (String action) done
    | Rest_all action ->
        no_argument ();
        let rest = Array.to_list (after !current) in
        current := Array.length !words - 1;
        action rest
    | Expand expand ->
        if not may_expand then
          invalid_arg "Arg.Expand is is only allowed with Arg.parse_and_expand_argv_dynamic";
        let more = ref [||] in
        obey (String (fun given -> more := expand given));
        words := Array.concat [ Array.sub !words 0 (!current + 1); !more; after !current ]
  in
  obey spec

(* Adds the usage to the messages of [Bad] and [Help]. *)
let _parse may_expand current words options (anonymous : anon_fun) usage =
  let program = if !current < Array.length !words then !words.(!current) else "(?)" in
  let option word =
    let key, attached =
      match (_find word !options, String.index_opt word '=') with
      | None, Some i ->
          (String.sub word 0 i, Some (String.sub word (i + 1) (String.length word - i - 1)))
      | _ -> (word, None)
    in
    match _find key !options with
    | Some (_, spec, _) -> _obey may_expand current words word attached spec
    | None when word = "-help" || word = "--help" -> raise (Help "")
    | None -> raise (Bad ("unknown option '" ^ word ^ "'"))
  in
  incr current;
  try
    while !current < Array.length !words do
      let word = !words.(!current) in
      if word <> "" && word.[0] = '-' then option word else anonymous word;
      incr current
    done
  with
  | Help "" -> raise (Help (usage_string !options usage))
  | Bad reason -> raise (Bad (program ^ ": " ^ reason ^ ".\n" ^ usage_string !options usage))

let parse_and_expand_argv_dynamic current words options anonymous usage =
  _parse true current words options anonymous usage

let parse_argv_dynamic ?(current = current) words options anonymous usage =
  _parse false current (ref words) options anonymous usage

let parse_argv ?current words options anonymous usage =
  parse_argv_dynamic ?current words (ref options) anonymous usage

let _or_exit parse : unit =
  try parse () with
  | Bad message -> prerr_string message; exit 2
  | Help message -> print_string message; exit 0

let parse_dynamic options anonymous usage =
  _or_exit (fun () -> _parse false current (ref Sys.argv) options anonymous usage)

let parse options anonymous usage = parse_dynamic (ref options) anonymous usage

let parse_expand options anonymous usage =
  _or_exit (fun () -> _parse true (ref !current) (ref Sys.argv) (ref options) anonymous usage)

external read_arg : string -> string array = "%unsupported files"
external read_arg0 : string -> string array = "%unsupported files"
external write_arg : string -> string array -> unit = "%unsupported files"
external write_arg0 : string -> string array -> unit = "%unsupported files"
