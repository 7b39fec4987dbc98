//! What particular passes promise of their output, beyond its behaviour.

use crate::{DEFAULT_PIPELINE, stage};
use stagewise_core::{Form, Kind};
use stagewise_eval::{Limits, World, measure};
use stagewise_syntax::Frontend;
use stagewise_tests::{fixtures, load, ocaml};
use stagewise_transform::Census;

fn printed(source: &str, list: &str) -> String {
    stage(&ocaml(source), list).program.to_string().trim_end().to_owned()
}

#[test]
fn the_default_pipeline_leaves_no_function_and_no_exception() {
    let frontend = Frontend::new();
    for path in fixtures("acceptance/core") {
        let text = stage(&load(&frontend, &path), DEFAULT_PIPELINE).program.to_string();
        let code: String = text.split('"').step_by(2).collect();
        let mut words = code.split(|c: char| !c.is_alphanumeric() && c != '_');
        assert_eq!(
            words.find(|word| ["fun", "function", "try", "raise"].contains(word)),
            None,
            "{}",
            path.display()
        );
    }
}

#[test]
fn simplified_naive_cps_is_within_a_fifth_of_one_pass_cps() {
    let frontend = Frontend::new();
    let paths =
        ["stages", "passes", "monads", "acceptance/core", "acceptance/full"].map(fixtures).concat();
    let inputs: Vec<_> = paths.iter().map(|path| load(&frontend, path)).collect();
    let [naive, one_pass] = ["cps-naive,simplify", "cps,simplify"]
        .map(|list| inputs.iter().map(|input| stage(input, list).program.size()).sum::<usize>());
    assert!(one_pass > 5_000, "only {one_pass} nodes are left to compare");
    assert!(naive * 5 <= one_pass * 6, "{naive} nodes against {one_pass}");
}

#[test]
fn cps_flattens_the_stack() {
    let input = ocaml("let rec sum n = if n = 0 then 0 else n + sum (n - 1) ;; sum 100");
    let [direct, cps] = ["desugar", "cps"].map(|list| {
        let (mut input_stream, mut output, mut errors) = (&b""[..], vec![], vec![]);
        let mut world = World::new(&mut input_stream, &mut output, &mut errors);
        measure(&stage(&input, list).program, &Limits::default(), &mut world).1.depth
    });
    assert!(direct > 100 && cps == 1, "{direct} and {cps}");
}

#[test]
fn full_closures_capture_more() {
    let input = ocaml("let f a = let b = a + 1 in let c = b + 1 in fun x -> x + c");
    assert_eq!(
        ["closure", "closure-full"].map(|list| Census::of(&stage(&input, list).program).captured),
        [1, 3]
    );
}

#[test]
fn an_arm_is_never_copied() {
    let source =
        "let f = function (0, _, true) | (_, 0, true) -> 1 | (_, _, b) -> print_string \"once\"; 2";
    assert_eq!(printed(source, "desugar").matches("once").count(), 1);
}

#[test]
fn binding_groups_are_split() {
    let program =
        stage(&ocaml("let rec a x = b x and b x = c (b x) and c x = x ;; 0"), "desugar").program;
    let names = |item: &stagewise_core::Item| {
        item.definitions().map(|(var, _)| program.symbols.name(var.unwrap())).collect::<String>()
    };
    assert_eq!(program.items.iter().map(names).collect::<Vec<_>>(), ["c", "b", "a"]);
}

#[test]
fn one_pass_cps_makes_no_redex() {
    let frontend = Frontend::new();
    let mut compared = 0;
    for path in fixtures("acceptance/core") {
        let input = load(&frontend, &path);
        if stage(&input, "desugar").forms.contains(&Form::NoRedex) {
            assert!(stage(&input, "cps2").forms.contains(&Form::NoRedex), "{}", path.display());
            compared += 1;
        }
    }
    assert!(compared >= 20, "only {compared} programs start without a redex");
}

#[test]
fn every_node_keeps_a_span() {
    let program = stage(
        &ocaml("let rec f n = if n = 0 then 1 else try n / f (n - 1) with _ -> 0"),
        "cps2,closure",
    )
    .program;
    let user_code = program
        .phrases()
        .filter(|(var, _)| var.is_some_and(|var| program.symbols.name(var).starts_with('f')));
    let mut calls = 0;
    for (_, value) in user_code {
        value.walk(&mut |term| {
            calls += usize::from(matches!(term.kind(), Kind::Call(..)));
            assert!(term.span().range().is_some(), "{term:?}");
        });
    }
    assert!(calls >= 4);
}

#[test]
fn simplify_folds_and_keeps_effects_in_order() {
    for (source, simplified) in [
        ("let x = 2 + 3 in let f y = y * x in f 4", "20"),
        ("let p = (1, 2) in fst p + snd p + (match Some p with Some (a, _) -> a | None -> 0)", "4"),
        ("let unused = ref 1 in if 1 < 2 then 1 / 0 else 2", "1 / 0"),
        (
            "let a = print_int 1 in let b = print_int 2 in (b, a, 1 + 2)",
            "let a = print_int 1 in\n(print_int 2, a, 3)",
        ),
    ] {
        assert_eq!(printed(source, "simplify"), simplified);
    }
}

#[test]
fn a_call_that_no_function_reaches_goes_to_an_empty_apply() {
    let text = printed("let twice (f, x) = f (f x) ;; 0", "defunc-flow");
    assert!(text.contains("let apply1 (f, _) = match f with ."), "{text}");
    assert!(text.contains("apply1 (f, apply1 (f, x))"), "{text}");
}
