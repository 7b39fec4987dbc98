//! Real OCaml compiles and runs the stages, and so judges both the passes and their types.

use crate::ocaml::{MAIN_PIPELINES, translated};
use crate::{DEFAULT_PIPELINE, every_pass, run};
use rayon::prelude::*;
use stagewise_core::Order;
use stagewise_difftest::Generator;
use stagewise_eval::Ending;
use stagewise_syntax::{Frontend, Input};
use stagewise_tests::{Run, fixtures, large, load, ocaml, shell};
use std::panic::{AssertUnwindSafe, catch_unwind};

const BYTECODE: &str = "ocaml stage.ml";
const NATIVE: &str = "ocamlopt stage.ml -o stage && ./stage";

fn under(command: &str, text: &str) -> Run {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("stage.ml"), text).unwrap();
    shell(folder.path(), command)
}

/// The numbers of the warnings in a run, other than those for unused names.
fn warnings(run: &Run) -> Vec<&str> {
    let numbers =
        run.stderr.split("Warning ").skip(1).map(|rest| rest.split([' ', ':']).next().unwrap());
    numbers.filter(|number| !["26", "27"].contains(number)).collect()
}

/// Whether the stage could be judged. It fails if OCaml disagrees, or gives a warning that is not
/// `excused`.
fn judge(
    input: &Input,
    list: &str,
    order: Order,
    command: &str,
    excused: impl Fn(&str) -> bool,
) -> bool {
    let Some((stage, translation)) = translated(input, list, order) else { return false };
    let text = match translation.print(false) {
        Err(refusal) if refusal.message.contains("this stage still uses it") => return false,
        printed => printed.unwrap().text,
    };
    let expected = run(&stage);
    let code = match expected.ending {
        Ending::Value(_) => 0,
        Ending::Exit(code) => code,
        Ending::Exception(_) => 2,
        _ => return false,
    };
    let run = under(command, &text);
    let agrees = run.code == code && run.stdout == String::from_utf8_lossy(&expected.output);
    let is_clean = !run.stderr.contains("\nError") && warnings(&run).into_iter().all(excused);
    assert!(agrees && is_clean, "after {list}, under {command}:\n{text}\n{run:?}");
    true
}

fn judge_all(folders: &[&str], lists: &[String], command: &str) {
    let frontend = Frontend::new();
    folders.iter().flat_map(|folder| fixtures(folder)).par_bridge().for_each(|path| {
        let input = load(&frontend, &path);
        let judged =
            lists.iter().filter(|list| judge(&input, list, Order::Left, command, |_| false));
        assert!(judged.count() > lists.len() / 2, "{}", path.display());
    });
}

#[test]
#[ignore = "needs OCaml"]
fn real_programs_run_after_the_main_pipelines() {
    judge_all(
        &["study", "acceptance/core", "acceptance/full"],
        &MAIN_PIPELINES.map(String::from),
        BYTECODE,
    );
}

#[test]
#[ignore = "needs OCaml"]
fn handlers_run_where_there_are_none() {
    let lists = ["cps-effects", "cps-effects,defunc", DEFAULT_PIPELINE];
    judge_all(&["acceptance/effects"], &lists.map(String::from), BYTECODE);
    judge_all(&["effects"], &lists.map(String::from), NATIVE);
    let mut generator = Generator::default();
    generator.features = "default,handlers,shift".parse().unwrap();
    (0..60).into_par_iter().for_each(|seed| {
        let input = ocaml(&generator.program(seed as u64));
        assert!(judge(&input, lists[seed % lists.len()], Order::Left, BYTECODE, |_| true));
    });
}

#[test]
#[ignore = "needs OCaml"]
fn casts_are_right_in_native_code() {
    let lists = [
        "desugar",
        "lift",
        "closure",
        "cps2,defunc",
        DEFAULT_PIPELINE,
        "unlet",
        "state",
        "closure,cps-naive",
    ];
    judge_all(&["ocaml"], &lists.map(String::from), NATIVE);
}

#[test]
#[ignore = "needs OCaml"]
fn the_toplevel_gives_the_value_of_every_stage() {
    let frontend = Frontend::new();
    fixtures("stages").par_iter().for_each(|path| {
        let input = load(&frontend, path);
        for list in every_pass() {
            let (stage, translation) = translated(&input, &list, Order::Left).unwrap();
            let (Ok(printed), Ending::Value(value)) =
                (translation.print(false), run(&stage).ending)
            else {
                assert!(stage.to_string().contains("callcc"), "{} after {list}", path.display());
                continue;
            };
            // The toplevel shows the value of a `let _` only if it is a phrase by itself.
            let (definitions, result) = printed.text.rsplit_once("let _ =").unwrap();
            // A cast can leave it with any type, and then the toplevel would show `<poly>`.
            let is_number = value.parse::<i64>().is_ok();
            let result = if is_number { format!("(({result}) : int)") } else { result.to_owned() };
            let run =
                under("ocaml -noprompt < stage.ml", &format!("{definitions};;\n{result};;\n"));
            assert!(run.stdout.contains(&format!(" = {value}\n")), "after {list}: {}", run.stdout);
            assert!(!run.stdout.contains("Error"), "after {list}: {}", run.stdout);
        }
    });
}

#[test]
#[ignore = "needs OCaml"]
fn a_class_may_have_more_constructors_than_a_variant() {
    let input = ocaml(&large("lets", 600));
    assert!(judge(&input, "cps2,defunc", Order::Left, BYTECODE, |_| false));
}

/// `PROGRAMS=5000` makes a longer campaign of it.
#[test]
#[ignore = "needs OCaml"]
fn generated_programs_agree_after_a_rotating_pipeline() {
    let count: usize = std::env::var("PROGRAMS").map_or(200, |count| count.parse().unwrap());
    let passes = &every_pass()[1..];
    let chains =
        ["cps2,defunc", DEFAULT_PIPELINE, "cps2,defunc-flow", "closure,defunc", "exn-callcc,cps"];
    let is_judged = |seed: usize| {
        let pass = |turn: usize| &passes[turn % passes.len()];
        let list = match (seed % 3, seed / 3) {
            (0, turn) => chains[turn % chains.len()].to_owned(),
            (1, turn) => pass(turn).clone(),
            (_, turn) => format!("{},{}", pass(turn), pass(turn / passes.len() + 7 * turn)),
        };
        let source = Generator::default().program(seed as u64);
        let order = if seed.is_multiple_of(4) { Order::Right } else { Order::Left };
        // Number 56 is for an arm that the types of a GADT rule out.
        let is_excused = |number: &str| {
            number == "56" || warnings(&under("ocamlc -i stage.ml", &source)).contains(&number)
        };
        judge(&ocaml(&source), &list, order, BYTECODE, is_excused)
    };
    // A long campaign should show all its failures, and not only the first.
    let attempt = |seed| catch_unwind(AssertUnwindSafe(|| is_judged(seed))).map_err(|_| seed);
    let results: Vec<_> = (0..count).into_par_iter().map(attempt).collect();
    let failed: Vec<usize> = results.iter().filter_map(|result| result.err()).collect();
    assert!(failed.is_empty(), "these seeds failed: {failed:?}");
    let judged = results.iter().filter(|result| **result == Ok(true)).count();
    println!("{judged} of {count} programs were judged");
    assert!(judged * 10 > count * 9);
}
