//! Stages in the user's own words: what they show, and that all of it reads back.

use rayon::prelude::*;
use stagewise_core::{Order, Printer, Program, from_json, read, to_json};
use stagewise_difftest::Generator;
use stagewise_eval::{Limits, Outcome};
use stagewise_syntax::{Frontend, Input, Language, Options};
use stagewise_tests::{fixtures, load, ocaml};
use stagewise_transform::{PassOptions, Pipeline, desugar, desugar_keeping_patterns, passes};

/// The last stage of `list`, unless a pass refuses the program.
fn stage(input: &Input, list: &str) -> Option<Program> {
    let pipeline = Pipeline::parse(list, &PassOptions::default()).unwrap();
    pipeline
        .finish(desugar_keeping_patterns(input, Order::Left))
        .ok()
        .map(|stage| Program::clone(&stage.program))
}

fn shown(source: &str, list: &str) -> String {
    let program = stage(&ocaml(source), list).unwrap();
    assert_reads_back(&program, source);
    Printer::new(&program).library(false).program().text
}

fn run(program: &Program) -> Outcome {
    Outcome::capture(b"", |world| stagewise_eval::run(program, &Limits::default(), world))
}

fn assert_reads_back(program: &Program, place: &str) {
    let text = program.to_string();
    let from_text = read(text.as_bytes()).unwrap_or_else(|error| {
        let start = error.span.range().unwrap_or_default().start;
        panic!("{place}: {error}, at {:?}", text[start..].lines().next())
    });
    let reprinted = from_text.to_string();
    let difference = text.lines().zip(reprinted.lines()).find(|(a, b)| a != b);
    assert!(reprinted == text, "{place} prints differently: {difference:?}");
    let json = to_json(program);
    let from_json = from_json(json.as_bytes()).unwrap_or_else(|error| panic!("{place}: {error}"));
    assert!(to_json(&from_json) == json, "{place} gives other JSON");
    let outcome = run(program);
    for again in [from_text, from_json] {
        assert_eq!(again.size(), program.size(), "{place}");
        assert_eq!(run(&again), outcome, "{place}");
    }
}

fn assert_stages_read_back(input: &Input, lists: &[&str], name: &str) {
    assert!(stage(input, "desugar").is_some());
    for list in lists {
        if let Some(program) = stage(input, list) {
            assert_reads_back(&program, &format!("{name} after {list}"));
        }
    }
}

fn assert_folder_reads_back(folder: &str, lists: &[&str]) {
    let frontend = Frontend::new();
    fixtures(folder).par_iter().for_each(|path| {
        assert_stages_read_back(&load(&frontend, path), lists, &path.display().to_string());
    });
}

fn assert_generated_read_back(count: u64, lists: &[&str]) {
    let frontend = Frontend::new();
    (0..count).into_par_iter().for_each(|seed| {
        let text = Generator::default().program(seed);
        let loaded = frontend.load(text.as_bytes(), Language::OCaml, &Options::default()).unwrap();
        assert_stages_read_back(&loaded.input, lists, &format!("seed {seed}"));
    });
}

const MAIN_LISTS: &[&str] = &["desugar", "uncurry", "cps2", "machine", "cps2,closure,defunc"];

#[test]
fn stages_read_back() {
    assert_folder_reads_back("study", MAIN_LISTS);
    assert_generated_read_back(20, MAIN_LISTS);
}

#[test]
#[ignore = "takes minutes"]
fn every_stage_of_every_fixture_reads_back() {
    let all = passes(&PassOptions::default());
    // A lazy reading of a strict program need not end.
    let names = all.iter().map(|pass| pass.name()).filter(|name| *name != "cps-name");
    let lists: Vec<&str> = names.chain(["desugar", "cps2,closure,defunc"]).collect();
    for folder in ["study", "passes"] {
        assert_folder_reads_back(folder, &lists);
    }
    for folder in ["language", "acceptance/core", "acceptance/full"] {
        assert_folder_reads_back(folder, MAIN_LISTS);
    }
    assert_generated_read_back(300, MAIN_LISTS);
}

#[track_caller]
fn assert_unchanged(source: &str) {
    assert_eq!(shown(source, "desugar").trim_end(), source);
}

#[test]
fn declarations_are_printed_as_they_were_written() {
    for source in [
        "type 'a tree = Leaf | Node of 'a tree * 'a * 'a tree",
        "type value = Clo of (int * int) * env | Fun of (value -> value)\n\nand env = (string * value) list",
        "type ('a, 'b) t = { mutable f : 'c 'd. 'c -> 'd; g : ?x:int -> y:'a -> 'b }",
        "type t = A of { x : int } | B\n\nexception E of { y : t }\n\nexception F of int * t",
        "type t\n\ntype 'a u = [ `A | `B of 'a * t ] list\n\ntype 'a v = [< `A | `B > `A ] as 'a",
        "type closure = C\n\ntype stamp = int\n\ntype 'a w = 'a option\n\nexception E of closure",
    ] {
        assert_unchanged(&format!("{source}\n\nlet x = 1"));
    }
    let text = shown("module M = struct type 'a t = A of 'a end", "cps2");
    assert!(text.starts_with("type 'a M.t = A of 'a\n"), "{text}");
    shown("type stamp = int exception E of stamp ;; E 1", "desugar");
    shown(
        "type t = A of int type u = t = A of int type e = .. type e += X of u ;; X (A 1)",
        "desugar",
    );
}

#[test]
fn a_frame_says_what_it_holds() {
    let source = "type term = Var of string | Lam of string * term | App of term * term
        type value = Clo of string * term * env and env = (string * value) list
        let rec eval (t, env) = match t with
          | Var x -> List.assoc x env
          | Lam (x, body) -> Clo (x, body, env)
          | App (t0, t1) -> let v0 = eval (t0, env) in let v1 = eval (t1, env) in apply (v0, v1)
        and apply (Clo (x, body, env), v) = eval (body, (x, v) :: env)
        ;; eval (Lam (\"x\", Var \"x\"), [])";
    let text = shown(source, "machine");
    assert!(
        text.contains(" of env * term * stack") && text.contains(" of value * stack"),
        "{text}"
    );
}

#[test]
fn comments_stay_with_their_definitions() {
    let source = "(* a type *)\ntype t = A\n\n(* and (* another *) *)\nand u = B\n\n(* É *)\nexception E\n\n\
        (** even *)\nlet rec even n = n = 0 || odd (n - 1)\n\n(* odd,\n   it's \"odd\" *)\n\
        and odd n = n <> 0 && even (n - 1)\n\n(* effect *)\nlet () = print_int 1\n\n(* result *)\n;; even 2";
    assert_unchanged(source);
    for list in ["cps", "closure", "cps2,closure,defunc"] {
        let text = shown(source, list);
        for comment in ["(* a type *)", "(** even *)", "(* odd,", "(* effect *)", "(* result *)"] {
            assert_eq!(text.matches(comment).count(), 1, "{text}");
        }
    }
    assert_eq!(
        shown("let x = 1 (* one *)\nlet y = x", "desugar"),
        "(* one *)\nlet x = 1\n\nlet y = x\n"
    );
}

#[test]
fn no_comment_breaks_the_program() {
    for comment in [
        "\"*)\"",
        "\"(*\"",
        "{|*) let y = (*|}",
        "\"*)(*\" (",
        "'\"'",
        "\u{1b}[2J\r\n",
        "(\u{1}*",
        "",
    ] {
        let text = shown(&format!("(* {comment} *) let x = 1"), "desugar");
        assert!(text.ends_with("*)\nlet x = 1\n") && !text.contains('\u{1b}'), "{text}");
    }
    let latin1 =
        Frontend::new().load(b"(* \xe9 *) let x = 1", Language::OCaml, &Options::default());
    assert!(stage(&latin1.unwrap().input, "desugar").unwrap().to_string().starts_with("(* é *)"));
}

#[test]
fn sugar_is_kept() {
    for source in [
        "let f = function\n  | [] -> 0\n  | _ :: _ as l -> List.length l",
        "type t = C of int * int\n\nlet f (C (x, y)) z ((a, b)) = x + y + z + a + b",
        "type t = C of int * int\n\nlet f c =\n  let C (x, _) = c in\n  x",
        "type t = C of int * int | D\n\nlet f = function\n  | C _ -> 1\n  | D -> 0",
        "let ( let* ) m f = f m\n\nlet f p =\n  let* (a, b) = p in\n  let* c = a in\n  b + c",
        "let f (`A x | `B x) = x",
        "type p = { x : int; y : int }\n\nlet f { x; _ } y = { x; y }",
        "let f g =\n  match g () with\n  | 0 -> 1\n  | n -> n\n  | exception Not_found -> 2",
        "let f g =\n  match g () with\n  | v -> v\n  | exception e -> raise e",
        "let f g =\n  try g () with\n  | Failure s when s = \"\" -> 1\n  | _ -> 2",
        "let f a b =\n  match a with\n  | 0 -> 0\n  | _ ->\n      (match b with\n       | 0 -> 1\n       | _ -> 2)",
    ] {
        assert_unchanged(source);
    }
    shown("(function infinity when infinity > 1. -> 1 | _ -> 2) 2.", "desugar");
    let text = shown("let ( >>= ) m f = f m ;; [1] @ [2] >>= List.length", "uncurry");
    assert!(text.contains("let ( >>= ) (m, f)") && text.contains("[1] @ [2] >>= "), "{text}");
}

#[test]
fn only_a_sequence_runs_flat_down_the_page() {
    let indents = |text: &str, word: &str| -> Vec<usize> {
        let lines = text.lines().filter(|line| line.contains(word));
        lines.map(|line| line.len() - line.trim_start().len()).collect()
    };
    let calls = "List.iter (fun x -> print_int x) [1; 2; 3];".repeat(8);
    let sequence = indents(&shown(&format!("let () = {calls} ()"), "cps"), "List.iter");
    assert!(sequence.len() >= 7 && sequence.iter().all(|indent| *indent <= 4), "{sequence:?}");
    let curried = "let f first second third fourth = first + second + third + fourth + first * second * third ;; [f]";
    let nested = indents(&shown(curried, "cps2"), "(fun (");
    assert!(nested.len() >= 3 && nested.is_sorted_by(|a, b| a < b), "{nested:?}");
}

#[test]
fn a_program_for_programs_has_no_sugar() {
    let input =
        ocaml("(* c *) type 'a t = C of 'a * int type u = U let f (C (x, _)) = x let () = ()");
    let program = desugar(&input, Order::Left);
    assert_eq!(
        program.to_string(),
        "type t = C of _ * _\n\nlet f t = match t with C (x, _) -> x\n\nlet _ = ()\n"
    );
    assert!(to_json(&program).starts_with("{\"version\":1,"));
}

#[test]
fn the_users_code_is_never_hidden() {
    let source = "let f x = List.assoc x ;; print_int (let g = f 1 in g [(1, 2)] + 12345)";
    let inlined = "let fs = [List.map (fun x -> x + 12345)] ;; List.hd fs [1]";
    for list in ["defunc", "defunc-flow", "cps2,defunc", "cps,defunc-flow", "cps2,closure,defunc"] {
        for list in [list.to_owned(), format!("{list},simplify"), format!("simplify,{list}")] {
            for source in [source, inlined] {
                let text = shown(source, &list);
                assert!(text.contains("12345"), "after {list}:\n{text}");
            }
        }
    }
}

#[test]
fn a_comparison_is_checked_if_a_function_can_reach_it() {
    let eq = "let eq a b = a = b";
    for source in [
        format!("{eq} let same x = eq [x] [x] ;; eq 1 1, same (1, succ)"),
        format!("{eq} type t = A of (int -> int) ;; eq (A succ) (A succ)"),
        format!("{eq} exception E of (int -> int) ;; eq (E succ) (E succ)"),
        format!("{eq} ;; eq (`A succ) (`A succ)"),
        format!("{eq} ;; eq (lazy (print_int 1)) (lazy ())"),
        format!("{eq} type t = {{ f : 'a. 'a -> 'a -> bool }} let r = {{ f = eq }} ;; r.f succ succ"),
        format!("{eq} type t = {{ f : 'a. 'a -> 'a -> bool }} let g {{ f }} = f abs abs ;; g {{ f = eq }}"),
        format!("module M : sig val eq : 'a -> 'a -> bool end = struct {eq} end ;; M.eq abs abs"),
        format!("module M : sig type t val x : t val eq : t -> t -> bool end = struct type t = int -> int let x = abs {eq} end ;; M.(eq x x)"),
        format!("module F (X : sig val eq : 'a -> 'a -> bool end) = struct let r = X.eq abs abs end module M = F (struct {eq} end)"),
        format!("module F : functor (X : sig end) -> sig val eq : (int -> int) -> (int -> int) -> bool end = functor (X : sig end) -> struct {eq} end module M = F (struct end) ;; M.eq abs abs"),
        "module F : functor (X : sig type t end) -> sig val f : X.t -> bool end = functor (X : sig type t end) -> struct let r = ref [] let f x = r := [x]; !r = !r end module M = F (struct type t = int -> int end) ;; M.f abs".to_owned(),
        "let rec f : 'a. int -> 'a -> bool = fun n x -> if n = 0 then x = x else f (n - 1) (x, abs) ;; f 1 1".to_owned(),
        "let f : type a. a -> bool = fun x -> x = x ;; f abs".to_owned(),
        "let f (type a) (x : a) = let module M = struct type t = A of a let r = A x = A x end in M.r ;; f abs".to_owned(),
        "let f (type a) (x : a) = x = x ;; f abs".to_owned(),
        "let f = function `A x as v -> v = v | `B -> true ;; f (`A abs)".to_owned(),
        "let f ?x () = x = x ;; f ~x:abs ()".to_owned(),
        "match (fun x -> x = x) with f -> f 1 && f abs".to_owned(),
        "List.mem abs [succ]".to_owned(),
        "max abs succ 1".to_owned(),
        "let t = Hashtbl.create 1 ;; List.init 20 (fun n -> Hashtbl.replace t (fun x -> x + n) n)".to_owned(),
    ] {
        let program = stage(&ocaml(&source), "desugar").unwrap();
        let text = program.to_string();
        assert!(["=?", "compare_any"].iter().any(|checked| text.contains(checked)), "{source}\n{text}");
    }
}

#[test]
fn other_comparisons_are_plain() {
    let eq = "let eq a b = a = b";
    for (source, operator) in [
        (format!("{eq} let same x = eq [x] [x] ;; eq 1 1, same (\"\", 2.)"), "a = b"),
        (format!("{eq} ;; eq (ref 1) (ref 1)"), "a =! b"),
        (
            format!("module M : sig val eq : 'a -> 'a -> bool end = struct {eq} end ;; M.eq 1 1"),
            "a = b",
        ),
        (format!("{eq} let rec f : 'a. 'a -> bool = fun x -> eq x x || f [x] ;; f 1"), "a = b"),
        (
            format!(
                "{eq} module F (X : sig type t val x : t end) = struct let r = eq X.x X.x end module M = F (struct type t = int let x = 1 end)"
            ),
            "a = b",
        ),
    ] {
        assert!(shown(&source, "desugar").contains(operator), "{source}");
    }
    let text = stage(&ocaml("List.assoc (max 1 2) [(2, abs)]"), "desugar").unwrap().to_string();
    assert!(!text.contains('?'), "{text}");
}
