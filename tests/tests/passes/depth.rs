//! Long programs nest deeply after CPS. These run on a test's small stack, so nothing may recurse
//! without making room, and the output must grow in proportion.

use crate::{DEFAULT_PIPELINE, every_pass, reference, run, shown, stage};
use rayon::prelude::*;
use stagewise_tests::{SHAPES, large, ocaml, stagewise_with_input};

fn printed_length(shape: &str, n: usize, list: &str) -> usize {
    let input = ocaml(&large(shape, n));
    let stage = stage(&input, list);
    if list != "cps-name" {
        assert_eq!(run(&stage.program), reference(&input), "{shape} after {list}");
    }
    stage.program.to_string().len()
}

#[test]
fn every_shape_gets_through_the_default_pipeline() {
    SHAPES.par_iter().for_each(|shape| {
        let [small, big] = [2_000, 20_000].map(|n| printed_length(shape, n, DEFAULT_PIPELINE));
        assert!(big <= 12 * small, "{shape}: {small} bytes became {big}");
    });
}

#[test]
fn every_pass_survives_a_long_function() {
    // `closure-full` captures all that is in scope, which is quadratic by its definition.
    every_pass().par_iter().filter(|pass| *pass != "closure-full").for_each(|pass| {
        for shape in ["lets", "conditionals", "sums", "elements"] {
            assert!(printed_length(shape, 4_000, pass) > 0);
        }
    });
}

#[test]
fn a_quadratic_conversion_is_refused_before_it_fills_the_memory() {
    let calls = format!("let f x = x ;; [{}0]", "f 1; ".repeat(3_000));
    for (source, list) in [(calls, DEFAULT_PIPELINE), (large("lets", 3_000), "cps,closure-full")] {
        let run = stagewise_with_input(["emit", "-", "--passes", list], source.as_bytes());
        assert!(run.code == 4 && run.stderr.contains("4000000 variables"), "{}", run.stderr);
    }
}

#[test]
fn long_and_deep_patterns_get_through_as_written() {
    let n = 3_000;
    let list = format!("match List.init {n} Fun.id with [{}x] -> x | _ -> 0", "_; ".repeat(n - 1));
    let sides: Vec<String> = (0..n).map(|i| format!("Some {i}")).collect();
    let wide = format!("match Some 7 with {} -> 1 | _ -> 0", sides.join(" | "));
    let guards: String = (0..n).map(|i| format!("| Some x when f x = {i} -> {i} ")).collect();
    let guarded = format!("let f x = x ;; match Some 9 with {guards} | _ -> 0");
    [list, wide, guarded].par_iter().for_each(|source| {
        let input = ocaml(source);
        let program = shown(&input, "cps2").program;
        let again = stagewise_core::read(program.to_string().as_bytes()).unwrap();
        assert_eq!(run(&again), reference(&input));
    });
}

#[test]
#[ignore = "takes a minute"]
fn simplify_takes_all_that_a_naive_conversion_gives() {
    let source = large("definitions", 20_000);
    let run =
        stagewise_with_input(["emit", "-", "--passes", "cps-naive,simplify"], source.as_bytes());
    assert_eq!(run.code, 0, "{}", run.stderr);
}
