//! The OCaml type checker, seen through `Frontend::load`.

use stagewise_core::{Diagnostic, Operands, Prim, Severity};
use stagewise_syntax::tree::{Definition, Expr, ExprKind, PatternKind, Program};
use stagewise_syntax::{Frontend, Input, Language, Loaded, Options, Translation};
use std::sync::LazyLock;

static FRONTEND: LazyLock<Frontend> = LazyLock::new(Frontend::new);

fn load_as(text: &str, untyped: bool) -> Result<Loaded, Diagnostic> {
    let mut options = Options::default();
    options.untyped = untyped;
    FRONTEND.load(text.as_bytes(), Language::OCaml, &options)
}

fn load(text: &str) -> Loaded {
    load_as(text, false).unwrap()
}

fn refusal(text: &str) -> Diagnostic {
    load_as(text, false).map(drop).expect_err(text)
}

fn tree(loaded: Loaded) -> Program {
    let Input::Tree(program) = loaded.input else { panic!("not a tree") };
    program
}

fn collect<T>(program: &Program, pick: impl Fn(&ExprKind) -> Option<T>) -> Vec<T> {
    fn visit<T>(expr: &Expr, pick: &impl Fn(&ExprKind) -> Option<T>, found: &mut Vec<T>) {
        found.extend(pick(&expr.kind));
        expr.for_each_child(|child| visit(child, pick, found));
    }
    let mut found = vec![];
    let phrases = program.definitions.iter().flat_map(Definition::values).chain([&program.result]);
    phrases.for_each(|phrase| visit(phrase, &pick, &mut found));
    found
}

/// Each program of `ill_typed.txt`, with the line and message that its first line gives.
fn ill_typed() -> impl Iterator<Item = (&'static str, usize, &'static str)> {
    include_str!("ill_typed.txt").split("\n\n").map(|text| {
        let header = text.lines().next().unwrap();
        let (line, message) = header[3..header.len() - 3].split_once(": ").unwrap();
        (text, line.parse().unwrap(), message)
    })
}

#[test]
fn errors_have_their_line_and_cause() {
    let wrong = ill_typed().filter_map(|(text, line, message)| {
        let error = refusal(text);
        let found = text[..error.span.range().unwrap().start].matches('\n').count() + 1;
        ((error.severity, found, &*error.message) != (Severity::Error, line, message))
            .then(|| format!("{text}\n=> {found}: {error}\n"))
    });
    assert_eq!(wrong.collect::<String>(), "");
}

#[test]
#[ignore = "needs OCaml"]
fn ocaml_reports_each_error_at_the_same_line() {
    let file = std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join("ill_typed.ml");
    let mut wrong = String::new();
    for (text, line, _) in ill_typed() {
        std::fs::write(&file, text).unwrap();
        let mut ocaml = std::process::Command::new("ocaml");
        let report = ocaml.args(["-w", "-a"]).arg(&file).output().unwrap().stderr;
        let report = String::from_utf8(report).unwrap();
        let place = report.split_once(", line").expect(text).1;
        let found = place.split(|c: char| !c.is_ascii_digit()).find(|part| !part.is_empty());
        if found != Some(&line.to_string()) {
            wrong += &format!("{text}\n{report}");
        }
    }
    assert_eq!(wrong, "");
}

#[test]
fn a_near_miss_gets_a_suggestion() {
    assert_eq!(refusal("List.lenght").help.unwrap(), "did you mean length?");
    assert_eq!(refusal("let total = 1;; totl").help.unwrap(), "did you mean total?");
}

#[test]
fn what_is_lacking_is_unsupported_and_never_unbound() {
    for (text, feature) in [
        ("Random.State.nativeint", "native integers (Random.State.nativeint)"),
        ("external f : int -> int = \"f\"", "external declarations"),
        ("type t = private [> `A ]", "private row types"),
    ] {
        let error = refusal(text);
        assert_eq!(error.severity, Severity::Unsupported, "{text}");
        assert!(error.message.ends_with(feature), "{error}");
    }
}

#[test]
fn top_level_values_have_their_principal_types() {
    let text = "
        let compose f g x = f (g x)
        let cell = ref []
        let pad ?(fill = ' ') ~width s = String.make width fill ^ s
        let rec length = function `End -> 0 | `Link (_, rest) -> 1 + length rest
        module M = struct let pair = (None, [| 1. |]) end
        let keys l = let module S = Set.Make (struct type t = int let compare = compare end) in
          S.(elements (of_list l))";
    let loaded = load(text);
    let values: Vec<_> = loaded.signature.values().map(|(x, ty)| format!("{x} : {ty}")).collect();
    let expected = [
        "compose : ('a -> 'b) -> ('c -> 'a) -> 'c -> 'b",
        "cell : '_a list ref",
        "pad : ?fill:char -> width:int -> string -> string",
        "length : ([< `End | `Link of 'a * 'b ] as 'b) -> int",
        "M.pair : 'a option * float array",
        "keys : int list -> int list",
    ];
    assert_eq!(values, expected);
}

#[test]
fn types_have_their_three_translations() {
    let loaded = load("let f = string_of_int");
    let (_, ty) = loaded.signature.values().next().unwrap();
    let show = |translation| ty.translated(translation).to_string();
    assert_eq!(show(Translation::ByValue), "int -> (string -> answer) -> answer");
    assert_eq!(
        show(Translation::ByName),
        "((int -> answer) -> answer) -> (string -> answer) -> answer"
    );
    assert_eq!(
        show(Translation::DoubleBarrelled),
        "int -> (string -> answer) -> (exn -> answer) -> answer"
    );
}

#[test]
fn a_partial_match_gets_an_example_and_a_failure() {
    for (cases, example) in [
        ("[] -> 0 | [_] -> 1", Some("_ :: _ :: _")),
        ("Some true, _ | None, 0 -> 0", Some("(Some false, _)")),
        ("0 | 1 | 3 -> 0", Some("2")),
        ("x when x -> 0", Some("_")),
        ("{ contents = \"\" } -> 0", Some("{ contents = \"*\" }")),
        ("[||] | [| _ |] -> 0", Some("[|_; _|]")),
        ("lazy None -> 0", Some("lazy (Some _)")),
        ("(`A : [ `A | `B of int ]) -> 0", Some("`B _")),
        ("Exit -> 0", Some("_")),
        ("'\\000' .. 'a' | 'b' .. '\\255' -> 0", None),
        ("`A -> 0 | `B _ -> 1", None),
        ("true, _ | _, true -> 0 | false, false -> 1", None),
    ] {
        let loaded = load(&format!("function {cases}"));
        let warned: Vec<String> = loaded.warnings.iter().map(Diagnostic::to_string).collect();
        let wanted = example.map(|e| format!("this match is not exhaustive: no case takes {e}"));
        assert_eq!(warned, Vec::from_iter(wanted));
        let program = tree(loaded);
        let ExprKind::Function(_, failure) = &*program.result.kind else { panic!("{cases}") };
        assert_eq!(failure.is_some(), example.is_some(), "{cases}");
    }
}

#[test]
fn an_unused_case_is_reported_once_however_often_its_functor_is_applied() {
    let text = "module F () = struct let f = function Some _ | None -> 0 | Some 1 -> 1 end
        module A = F () module B = F ()";
    let [warning] = &load(text).warnings[..] else { panic!("not one warning") };
    assert_eq!(
        (&*warning.message, &text[warning.span.range().unwrap()]),
        ("this case is unused", "Some 1")
    );
}

#[test]
fn a_match_is_not_trusted_when_a_guard_could_change_its_value() {
    let cases =
        "{ contents = true } -> 0 | r when (r := true; false) -> 1 | { contents = false } -> 2";
    let program = tree(load(&format!("function {cases}")));
    assert!(matches!(*program.result.kind, ExprKind::Function(_, Some(_))));
}

#[test]
fn a_match_that_encodes_a_hard_problem_is_given_up_on() {
    let row = |i: usize| {
        let column = |j: usize| if j == i || j == i + 40 { "true" } else { "_" };
        (0..80).map(column).collect::<Vec<_>>().join(",") + " -> 0"
    };
    let program =
        tree(load(&format!("function {}", (0..40).map(row).collect::<Vec<_>>().join("|"))));
    assert!(matches!(*program.result.kind, ExprKind::Function(_, Some(_))));
}

#[test]
fn fields_that_fit_every_type_may_be_matched_against_several() {
    let text = "type t = { x : 'a. 'a };; function { x = `X } -> () | { x = 3 } -> ()";
    assert_eq!(load(text).warnings.len(), 1);
}

fn comparisons(loaded: Loaded) -> Vec<Operands> {
    collect(&tree(loaded), |kind| match kind {
        ExprKind::Prim(Prim::Compare(_, operands), _) => Some(*operands),
        _ => None,
    })
}

#[test]
fn comparisons_know_what_their_final_type_can_hold() {
    for (text, expected) in [
        ("fun a b -> a < b && a + 1 > b", Operands::Plain),
        ("fun a -> a = None", Operands::Plain),
        ("type t = A of t list * float;; fun (a : t) -> a = a", Operands::Plain),
        ("module M : sig type t end = Int;; fun (a : M.t) -> a = a", Operands::Plain),
        ("fun (a : int array list) -> compare a a", Operands::Checked),
        ("type t = A of { mutable n : int };; fun (a : t) -> a = a", Operands::Checked),
        ("fun a b -> a = b", Operands::Plain),
        ("fun (a : exn) -> a = a", Operands::Unknown),
        ("fun (a : [> `A ]) -> a = a", Operands::Unknown),
        (
            "type t = A of u and u = B of t | C of (t -> t);; fun (a : t) -> a = a",
            Operands::Unknown,
        ),
    ] {
        let mut found = comparisons(load(text));
        found.dedup();
        assert_eq!(found, [expected], "{text}");
    }
}

fn defined_names(text: &str) -> Vec<String> {
    let program = tree(load(text));
    let variables = program.definitions.iter().flat_map(|definition| match definition {
        Definition::Let(pattern, ..) => match *pattern.kind {
            PatternKind::Var(var) => vec![var],
            _ => vec![],
        },
        Definition::LetRec(group) => group.iter().map(|(var, _)| *var).collect(),
        _ => vec![],
    });
    variables.map(|var| program.symbols.name(var).to_owned()).collect()
}

#[test]
fn a_program_keeps_only_the_library_that_it_reaches() {
    assert_eq!(defined_names("Printf.printf \"%d\\n\" (1 + 2)"), [""; 0]);
    assert_eq!(defined_names("module Unapplied () = struct let n = List.length [] end"), [""; 0]);
    let text = "module Words : Map.S = Map.Make (struct type t = int let compare a b = a - b end)
        let none = abs (if Words.is_empty Words.empty then 0 else 1)";
    let mut names = defined_names(text);
    names.sort();
    assert_eq!(names, ["Words.Arg.compare", "Words.empty", "Words.is_empty", "abs", "none"]);
}

#[test]
fn a_local_functor_of_the_library_keeps_only_what_is_used() {
    let text = "let module M : Set.S = Set.Make (Int) in ignore M.empty";
    let lets = collect(&tree(load(text)), |kind| matches!(kind, ExprKind::Let(..)).then_some(()));
    assert_eq!(lets.len(), 1);
}

#[test]
fn a_later_val_replaces_an_earlier_one() {
    let text =
        "module M : sig include sig val x : int end val x : char end = struct let x = 'a' end";
    assert!(load_as(text, false).is_ok());
}

#[test]
fn without_types_names_still_count_and_nothing_is_assumed() {
    let text =
        "let omega = fun x -> x x;; let f ~a ~b = a = b;; f ~b:1 ~a:\"one\" + (function () -> 1) 2";
    assert_eq!(comparisons(load_as(text, true).unwrap()), [Operands::Unknown]);
    let partial = collect(&tree(load_as(text, true).unwrap()), |kind| match kind {
        ExprKind::Function(_, failure) => failure.clone(),
        _ => None,
    });
    assert_eq!(partial.len(), 1);
    assert_eq!(load_as("nowhere", true).unwrap_err().message, "unbound value nowhere");
}

fn chain(first: &str, count: usize, next: impl Fn(usize, usize) -> String) -> String {
    (1..=count).fold(first.to_owned(), |text, n| text + "\n" + &next(n, n - 1))
}

#[test]
fn a_type_that_keeps_doubling_meets_a_limit() {
    let text = chain("let f0 x = (x, x)", 30, |n, m| format!("let f{n} x = f{m} (f{m} x)"));
    assert_eq!(refusal(&text).severity, Severity::Limit);
}

#[test]
#[ignore = "takes some seconds to reach the limit"]
fn a_quadratic_occurs_check_meets_a_limit() {
    let text = format!("let id x = x let y = {} 1", "id ".repeat(100_000));
    assert_eq!(refusal(&text).severity, Severity::Limit);
}

#[test]
fn a_functor_that_keeps_doubling_meets_a_limit() {
    let text = chain(&format!("module F0 (X : sig end) = struct {:5000} end", ""), 30, |n, m| {
        format!("module F{n} (X : sig end) = F{m} (F{m} (X))")
    });
    assert_eq!(refusal(&text).severity, Severity::Limit);
}

#[test]
#[ignore = "takes some seconds to reach the limits"]
fn other_things_that_keep_doubling_meet_a_limit() {
    let aliases = chain("type 'a t0 = 'a", 60, |n, m| format!("type 'a t{n} = 'a t{m} t{m}"));
    let includes = chain("module M0 = struct end", 60, |n, m| {
        format!("module M{n} = struct include M{m} include M{m} end")
    });
    let nest = |open: &str, core, close: &str| open.repeat(60) + core + &close.repeat(60);
    let models = nest("(struct end : module type of ", "struct end", ")");
    for text in [
        aliases + "\nlet x : int t60 = 1",
        includes + "\nopen M60 let x = succ 1",
        format!("module M = {models}"),
    ] {
        assert_eq!(refusal(&text).severity, Severity::Limit, "{}", &text[..20]);
    }
}

#[test]
fn deep_programs_do_not_overflow_the_stack() {
    let nest = |open: &str, core: &str, close: &str| open.repeat(5000) + core + &close.repeat(5000);
    for text in [
        nest("Some (", "1", ")"),
        nest("fun x -> ", "x", ""),
        nest("let x = 1 in ", "x", ""),
        nest("", "1", " |> succ"),
        format!("function {} -> 0", nest("1 :: ", "[]", "")),
        format!("let rec x = {}", nest("1 :: ", "x", "")),
        format!("type t = {}", nest("", "int", " list")),
    ] {
        assert!(load_as(&text, false).is_ok(), "{}", &text[..20]);
    }
}

/// A long text is checked while it is still being parsed.
#[test]
fn a_long_text_has_the_errors_of_a_short_one() {
    for count in [1, 20_000] {
        let filler = "let x = 1\n".repeat(count);
        let late_syntax = refusal(&format!("let a = 1 + true\n{filler}let = 2"));
        assert!(late_syntax.message.starts_with("syntax error"), "{late_syntax}");
        let two_of_types = refusal(&format!("let a = 1 + true\n{filler}let b = 1 + ()"));
        assert!(two_of_types.message.contains("type bool"), "{two_of_types}");
        assert_eq!(tree(load(&filler)).definitions.len(), count);
    }
}

const GADTS: &str = "
    type _ ty = Int : int ty | Bool : bool ty | List : 'a ty -> 'a list ty
    type (_, _) eq = Refl : ('a, 'a) eq
    type any = Any : 'a ty * 'a -> any
    type never = |
    type own
    module Other = struct type t end;;";

#[test]
fn a_match_may_leave_out_only_what_its_type_rules_out() {
    for (function, example) in [
        ("function (Int : int ty) -> 0", None),
        ("function List Int -> 0", None),
        ("fun (type a) -> function (Int : a ty) -> 0 | Bool -> 1", Some("List _")),
        (
            "fun (type a) -> function (Int, Int : a ty * a ty) | Bool, Bool | List _, List _ -> 0",
            None,
        ),
        (
            "fun (type a) -> function (Int, _ : a ty * a) | Bool, true | List _, _ -> 0",
            Some("(Bool, false)"),
        ),
        ("function Any (Int, _) | Any (List _, _) -> 0", Some("Any (Bool, _)")),
        ("function (None : (int, bool) eq option) -> 0", None),
        ("function (None : (int, own) eq option) -> 0", None),
        ("function (None : (int, Other.t) eq option) -> 0", Some("Some _")),
        ("function (Ok n : (int, int * never) result) -> n", None),
        ("function (Ok n : (int, never) result) -> n | _ -> .", None),
    ] {
        let loaded = load(&format!("{GADTS} {function}"));
        let warned: Vec<String> = loaded.warnings.iter().map(Diagnostic::to_string).collect();
        let wanted = example.map(|e| format!("this match is not exhaustive: no case takes {e}"));
        assert_eq!(warned, Vec::from_iter(wanted), "{function}");
        let program = tree(loaded);
        let ExprKind::Function(_, failure) = &*program.result.kind else { panic!("{function}") };
        assert_eq!(failure.is_some(), example.is_some(), "{function}");
    }
}

#[test]
fn what_types_cannot_follow_may_hold_a_function() {
    for text in [
        "fun (Any (_, x)) -> x = x",
        "let same : type a. (a, int -> int) eq -> a -> bool = fun Refl x -> x = x in same Refl",
        "fun (e : int eff) -> e = e",
        "fun (k : (int, int) continuation) -> k = k",
        "let x = Obj.magic succ in x = x",
        "let x : int list = Obj.magic [succ] in x = x",
        "reset (fun () -> shift (fun k -> let x = k () in ignore (x = x); x); succ)",
        "module type S = sig val eq : 'a -> 'a -> bool end;;
         (module struct let eq a b = a = b end : S)",
        "module type S = sig type t val x : t end;; fun (module M : S) -> M.x = M.x",
    ] {
        assert_eq!(comparisons(load(&format!("{GADTS} {text}"))), [Operands::Unknown], "{text}");
    }
    let numbers = "let x : int = Obj.magic 1 in x = x";
    assert_eq!(comparisons(load(numbers)), [Operands::Plain]);
}

#[test]
fn an_effect_case_knows_only_what_its_pattern_says() {
    for (cases, message) in [
        ("effect Get, k -> Effect.Deep.continue k true", "has type bool, but %eff = int is"),
        ("effect _, k -> Effect.Deep.continue k 1", "has type int, but %eff is expected"),
        ("effect Get, k when (ignore k; true) -> 0", "unbound value k"),
        ("effect Get, (k, _) -> 0", "must be a variable or `_`"),
        ("effect Get, _ | effect Get, _ -> 0", "syntax error"),
        ("Failure (effect Get, _) -> 0", "must be a whole case"),
    ] {
        let error = refusal(&format!("type _ eff += Get : int eff;; try 0 with {cases}"));
        assert!(error.message.contains(message), "{cases}: {error}");
    }
    let as_a_name = "let effect x = x;; function effect, k -> effect + k";
    assert_eq!(tree(load(as_a_name)).definitions.len(), 1);
}

#[test]
fn callcc_is_refused_beside_a_handler() {
    let text = "let a = try 0 with effect _, _ -> 1 let b = callcc (fun _ -> 2)";
    let error = refusal(text);
    assert_eq!(error.severity, Severity::Unsupported);
    assert!(text[error.span.range().unwrap()].starts_with("callcc"), "{error}");
}

#[test]
fn recursive_modules_of_functions_need_no_reference() {
    let text = "module rec A : sig val f : int -> int end = struct let f n = B.g n end
        and B : sig val g : int -> int end = struct let g n = A.f n end";
    let program = tree(load(text));
    assert!(matches!(&program.definitions[..], [Definition::LetRec(group)] if group.len() == 2));
}

#[test]
fn deep_gadts_and_packages_do_not_overflow_the_stack() {
    let nest = |open: &str, core: &str, close: &str| open.repeat(2000) + core + &close.repeat(2000);
    for text in [
        format!("fun (type a) -> function ({} : a ty) -> 0 | _ -> 1", nest("List (", "Int", ")")),
        format!("fun x -> {}", nest("let Any (_, _) = x in ", "0", "")),
        format!(
            "module type S = sig end module M = {}",
            nest("(val (module ", "struct end", " : S))")
        ),
        format!("module M = {}", nest("struct module rec A : sig end = ", "struct end", " end")),
    ] {
        assert!(load_as(&format!("{GADTS} {text}"), false).is_ok(), "{}", &text[..40]);
    }
}
