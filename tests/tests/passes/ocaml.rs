//! Stages as OCaml: what the text is like. `ocaml_runs` gives it to real OCaml.

use crate::DEFAULT_PIPELINE;
use rayon::prelude::*;
use stagewise_core::{Order, Program};
use stagewise_ocaml::{Translation, translate};
use stagewise_syntax::{Frontend, Input};
use stagewise_tests::{SHAPES, fixtures, large, load, ocaml, root, shell, stagewise};
use stagewise_transform::{PassOptions, Pipeline, desugar_keeping_patterns};
use std::sync::Arc;

pub const MAIN_PIPELINES: [&str; 5] =
    ["desugar", "cps2", "cps2,defunc", "closure", DEFAULT_PIPELINE];

/// A stage and its OCaml, unless a pass refuses the program.
pub fn translated(input: &Input, list: &str, order: Order) -> Option<(Arc<Program>, Translation)> {
    let pipeline = Pipeline::parse(list, &PassOptions::default()).unwrap();
    let desugared = desugar_keeping_patterns(input, order);
    let stage = pipeline.finish(desugared.clone()).ok()?.program;
    let translation = translate(&desugared, &pipeline, &stage, 80).unwrap();
    Some((stage, translation))
}

fn translation(input: &Input, list: &str) -> Translation {
    translated(input, list, Order::Left).unwrap().1
}

fn text(source: &str, list: &str) -> String {
    translation(&ocaml(source), list).print(false).unwrap().text
}

#[test]
fn a_library_function_that_is_never_called_is_kept() {
    assert!(text("let a = fst (1, ( - ))", "closure,defunc").contains("x - y"));
}

#[test]
fn some_programs_as_they_are_written() {
    let frontend = Frontend::new();
    for (name, lists) in [
        ("study/evaluator_higher_order", &["cps2", "closure", "machine", DEFAULT_PIPELINE][..]),
        ("study/tree", &["exn-return", "cps2,defunc"]),
        ("stages/map", &["cps-local,defunc-flow", "knot"]),
        ("ocaml/stored_functions", &["cps2,defunc"]),
        ("ocaml/names", &["desugar"]),
        ("ocaml/polymorphism", &["desugar", "closure"]),
    ] {
        let input = load(&frontend, &root().join(format!("fixtures/{name}.ml")));
        let section = |list: &&str| {
            format!("---- {list}\n{}\n", translation(&input, list).print(false).unwrap().text)
        };
        insta::with_settings!({ prepend_module_to_snapshot => false, omit_expression => true }, {
            let name = format!("ocaml-{}", name.split_once('/').unwrap().1);
            insta::assert_snapshot!(name, lists.iter().map(section).collect::<String>());
        });
    }
}

/// The characters of a text, without its declarations, comments and layout.
fn length(text: &str) -> usize {
    let mut is_declaration = false;
    let mut length = 0;
    for item in text.split("\n\n").map(|item| item.rsplit("*)\n").next().unwrap()) {
        let starts = |word: &str| item.starts_with(word);
        is_declaration =
            starts("type ") || starts("exception ") || is_declaration && starts("and ");
        length += item.split_whitespace().map(|word| word.len() + 1).sum::<usize>()
            * usize::from(!is_declaration);
    }
    length
}

#[test]
fn real_programs_need_no_casts_and_stay_short() {
    let frontend = Frontend::new();
    let paths = ["study", "acceptance/core", "acceptance/full"].map(fixtures).concat();
    let inputs: Vec<Input> = paths.iter().map(|path| load(&frontend, path)).collect();
    for list in MAIN_PIPELINES {
        let measure = |(path, input): (&std::path::PathBuf, &Input)| {
            let (stage, translation) = translated(input, list, Order::Left).unwrap();
            let text = translation.print(false).unwrap().text;
            let has_casts = text.contains("Obj.");
            assert_eq!(
                has_casts,
                !translation.warnings().is_empty(),
                "{} after {list}",
                path.display()
            );
            assert!(!has_casts || !path.starts_with(root().join("fixtures/study")), "{text}");
            (has_casts, length(&text) as f64 / length(&stage.to_string()) as f64)
        };
        let (casts, mut ratios): (Vec<bool>, Vec<f64>) =
            paths.par_iter().zip(&inputs).map(measure).unzip();
        ratios.sort_by(f64::total_cmp);
        assert!(casts.iter().filter(|has_casts| **has_casts).count() <= 3, "{list}");
        assert!(ratios[ratios.len() * 4 / 5] <= 1.2, "{list}: {ratios:?}");
    }
}

#[test]
fn order_is_spelt_out_only_where_it_shows() {
    let fib = "let rec fib n = if n < 2 then n else fib (n - 1) + fib (n - 2)";
    assert_eq!(text(fib, "desugar").trim_end(), fib);
    let loud = text("let f x = print_int x; x let g y = f 1 + 1 :: [y; f 2]", "desugar");
    assert!(loud.ends_with("let g y =\n  let v = f 1 in\n  [v + 1; y; f 2]\n"), "{loud}");
}

#[test]
fn an_argument_that_is_never_reached_is_left_out() {
    let written = text("let f c = 1 + (if c then raise Exit else raise Not_found) 7 0", "desugar");
    assert!(written.contains("raise Not_found") && !written.contains('7'), "{written}");
}

#[test]
fn only_what_a_pass_has_changed_comes_from_our_library() {
    let source = "let f l = List.iter print_int (List.rev l); String.trim \" a\"";
    assert_eq!(text(source, "desugar").lines().count(), 3);
    let closed = text(source, "closure");
    assert!(closed.contains("let rec list_iter") && !closed.contains("List.iter"), "{closed}");
    // `Queue.length` is unchanged, but reads a queue that the changed code makes.
    let shared = text("let q = Queue.create () ;; Queue.add 1 q; Queue.length q", "uncurry");
    assert!(!shared.contains("Queue."), "{shared}");
}

#[test]
fn a_cast_is_explained_at_its_place() {
    let source = "let f p = let id x = p; x in fun () -> (id 1, id true)";
    let translation = translation(&ocaml(source), "closure");
    let [warning] = translation.warnings() else { panic!("{:?}", translation.warnings()) };
    assert_eq!(&source[warning.span.range().unwrap()], "id");
    assert!(warning.message.contains("`id` has type (int, 'a) closure1, but (bool"), "{warning}");
    assert_eq!(translation.print(false).unwrap().text.matches("Obj.magic").count(), 1);
}

#[test]
fn callcc_has_types_but_no_text_until_it_is_converted() {
    let input = ocaml("let escape f = callcc (fun k -> f (fun x -> throw k x))");
    let direct = translation(&input, "desugar");
    assert_eq!(direct.signature(), "val escape : (('a -> 'b) -> 'a) -> 'a\n");
    assert!(direct.print(false).unwrap_err().help.unwrap().contains("CPS"));
    assert!(translation(&input, "cps").print(false).is_ok());
}

#[test]
fn the_command_line_picks_ocaml_by_name_and_shows_each_signature() {
    let folder = tempfile::tempdir().unwrap();
    let run = shell(
        folder.path(),
        "stagewise emit -e 'let f x = x + 1' --passes cps -o a.ml && cat a.ml",
    );
    assert_eq!(run.stdout, "let f (x, k) = k (x + 1)\n");
    let run = stagewise([
        "show",
        "fixtures/stages/early_exit.ml",
        "--format",
        "ocaml",
        "--passes",
        "cps",
    ]);
    assert!(
        run.code == 0
            && run.stdout.contains("cannot be written in OCaml")
            && run.stdout.contains("let _ =")
    );
    assert_eq!(
        stagewise([
            "emit",
            "fixtures/stages/early_exit.ml",
            "--format",
            "ocaml",
            "--passes",
            "anf"
        ])
        .code,
        3
    );
    let run = stagewise(["show", "-e", "let f x = 1 / x", "--types", "--passes", "exn-return"]);
    assert!(
        run.stdout.contains("val f : int -> int\n*)")
            && run.stdout.contains("val f : int -> int result\n*)")
    );
}

#[test]
fn long_programs_give_text_in_proportion() {
    SHAPES.par_iter().for_each(|shape| {
        let [small, big] = [200, 2_000].map(|n| text(&large(shape, n), DEFAULT_PIPELINE).len());
        assert!(big <= 12 * small, "{shape}: {small} bytes became {big}");
    });
}

#[test]
fn what_ocaml_cannot_say_is_refused_by_name() {
    let doubling: String = (1..40).map(|i| format!("let f{i} x = f{0} (f{0} x) ", i - 1)).collect();
    for (source, code, reason) in [
        ("match Some 1 with [] -> 0 | None -> 1 | _ -> 2".to_owned(), 3, "values of several types"),
        ("`\"a b\"".to_owned(), 3, "a word of ASCII"),
        ("let rec l = (1, l)".to_owned(), 3, "recursive data"),
        (format!("let f0 x = (x, x) {doubling}"), 4, "parts"),
    ] {
        let run = stagewise([
            "emit", "--lang", "ir", "--format", "ocaml", "--passes", "desugar", "-e", &source,
        ]);
        assert!(run.code == code && run.stderr.contains(reason), "{run:?}");
    }
}
