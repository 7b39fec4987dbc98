//! The programs that students bring still read like their authors' after each pass.

use crate::{reference, run, shown, stage};
use rayon::prelude::*;
use stagewise_core::{ConKind, Form, Printer, Program};
use stagewise_syntax::{Frontend, Input};
use stagewise_tests::{fixtures, load, ocaml, root, stagewise};

fn text(program: &Program) -> String {
    Printer::new(program).library(false).program().text
}

fn study(name: &str) -> Input {
    load(&Frontend::new(), &root().join(format!("fixtures/study/{name}.ml")))
}

#[test]
fn each_program_as_it_is_shown() {
    let frontend = Frontend::new();
    fixtures("study").par_iter().for_each(|path| {
        let input = load(&frontend, path);
        let section = |list: &str| {
            let program = shown(&input, list).program;
            assert_eq!(run(&program), reference(&input), "{} after {list}", path.display());
            format!("\n---- {list}\n{}", text(&program))
        };
        let stages = ["desugar", "cps2", "machine"].map(section).concat();
        let name = format!("study-{}", path.file_stem().unwrap().display());
        insta::with_settings!({ prepend_module_to_snapshot => false, omit_expression => true }, {
            insta::assert_snapshot!(name, std::fs::read_to_string(path).unwrap() + &stages);
        });
    });
}

#[test]
fn a_library_functor_inside_a_function_is_left_out() {
    let source = "let count (module O : Set.OrderedType with type t = int) x =
        let module S = Set.Make (O) in S.cardinal (S.add x S.empty)";
    for list in ["desugar", "cps2"] {
        let program = shown(&ocaml(source), list).program;
        assert!(text(&program).contains("(* S is from the library *)"), "{}", text(&program));
        assert!(!text(&program).contains("Node") && program.to_string().contains("Node"));
    }
}

/// The names, literals and keywords of a text.
fn words(mut text: &str) -> usize {
    let is_word = |c: char| c.is_alphanumeric() || "_'.".contains(c);
    let mut count = 0;
    while let Some(first) = text.chars().next() {
        let is_char = first == '\'' && (text[1..].starts_with('\\') || text.get(2..3) == Some("'"));
        let length = match first {
            '(' if text.starts_with("(*") => text.find("*)").unwrap() + 2,
            '"' => text.replace("\\\\", "..").replace("\\\"", "..")[1..].find('"').unwrap() + 2,
            _ if is_char => text[2..].find('\'').unwrap() + 3,
            _ if first.is_alphanumeric() || first == '_' => {
                text.find(|c| !is_word(c)).unwrap_or(text.len())
            }
            _ => first.len_utf8(),
        };
        count += usize::from(first.is_alphanumeric() || "_\"".contains(first) || is_char);
        text = &text[length..];
    }
    count
}

#[test]
fn stages_are_not_much_longer_than_their_sources() {
    let frontend = Frontend::new();
    let paths = ["study", "acceptance/core"].map(fixtures).concat();
    for (list, median, worst) in [("desugar", 1.1, 1.5), ("cps2", 1.9, 3.0)] {
        let ratio = |path: &std::path::PathBuf| {
            let source = String::from_utf8_lossy(&std::fs::read(path).unwrap()).into_owned();
            let stage = text(&shown(&load(&frontend, path), list).program);
            let ratio = words(&stage) as f64 / words(&source) as f64;
            assert!(ratio <= worst, "{} grows {ratio} times under {list}", path.display());
            ratio
        };
        let mut ratios: Vec<f64> = paths.par_iter().map(ratio).collect();
        ratios.sort_by(f64::total_cmp);
        assert!((0.9..=median).contains(&ratios[ratios.len() / 2]), "{list}: {ratios:?}");
    }
}

#[test]
fn evaluators_give_their_machines() {
    for (name, frames) in [
        ("evaluator", &["Halt", "App_fun", "App_arg"][..]),
        ("evaluator_higher_order", &["Halt", "App_fun", "App_arg"]),
        ("call_by_name", &["Halt", "App_fun"]),
    ] {
        let input = study(name);
        for machine in [shown(&input, "machine"), stage(&input, "machine")] {
            let symbols = &machine.program.symbols;
            let is_frame = |con: &_| {
                symbols.constructor(*con).kind == ConKind::Function
                    && symbols.datatype(*con).is_some_and(|datatype| datatype.name == "stack")
            };
            let found =
                symbols.constructors().filter(is_frame).map(|con| &symbols.constructor(con).name);
            assert_eq!(found.collect::<Vec<_>>(), frames, "{name}");
        }
    }
}

#[test]
fn only_overrides_the_choice_of_interpreter() {
    let run = stagewise([
        "show",
        "fixtures/study/calculator.ml",
        "--passes",
        "machine",
        "--last",
        "--only",
        "length",
    ]);
    assert!(run.stdout.contains("length (l, k)") && !run.stdout.contains("Add_left"), "{run:?}");
}

#[test]
fn patterns_and_guards_survive_every_pass_but_flatten() {
    let input = ocaml(
        "let rec f = function Some (x :: _ | [_; x]) when x > 0 -> 1 + f None | _ -> 0 ;; f (Some [1]) + f None",
    );
    // Under call-by-name a guard is a computation.
    for list in crate::every_pass().iter().filter(|pass| *pass != "cps-name") {
        let shown = shown(&input, list);
        let is_kept = text(&shown.program).contains("Some (x :: _ | [_; x]) when");
        assert_eq!(is_kept, list != "flatten", "{list}");
        assert!(stage(&input, list).forms.contains(&Form::Flat), "{list}");
    }
}
