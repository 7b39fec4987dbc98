//! Every fixture that is too large for a snapshot, against the reference and its recorded result.

use stagewise_tests::{fixtures, stagewise};

#[track_caller]
fn assert_checks(arguments: &[&str]) {
    let run = stagewise([&["check"], arguments].concat());
    assert_eq!(run.code, 0, "{}{}", run.stdout, run.stderr);
}

#[test]
fn the_default_pipeline_keeps_the_meaning() {
    let folders = [
        "acceptance/core",
        "acceptance/full",
        "acceptance/c0",
        "c0",
        "language",
        "library",
        "study",
    ];
    let paths = folders.map(|folder| format!("fixtures/{folder}"));
    assert_checks(&paths.each_ref().map(String::as_str));
}

#[test]
fn the_order_of_ocaml_gives_the_recorded_results_too() {
    assert_checks(&[
        "fixtures/acceptance/core",
        "fixtures/acceptance/full",
        "fixtures/passes",
        "fixtures/language",
        "fixtures/right_order",
        "--order",
        "right",
    ]);
}

#[test]
fn programs_that_once_went_wrong_give_their_results() {
    let faults = fixtures("acceptance/faults");
    // `List.init` of ten million is left to the slow tests.
    let quick = faults.iter().filter(|path| !path.ends_with("init_stack.ml"));
    let paths: Vec<&str> = quick.map(|path| path.to_str().unwrap()).collect();
    assert_checks(&[&paths[..], &["--order", "right"]].concat());
}

#[test]
fn every_pair_of_passes_keeps_the_meaning_of_the_hard_cases() {
    assert_checks(&["--all", "fixtures/stages", "fixtures/passes", "fixtures/monads"]);
}

/// What coverage-guided fuzzing of the readers has found.
#[test]
fn every_pair_of_passes_takes_the_odd_programs() {
    assert_checks(&["--all", "fixtures/findings"]);
}

#[test]
fn every_monad_keeps_the_meaning() {
    for monad in ["identity", "exception", "state", "cont", "cont-exception"] {
        assert_checks(&[
            "fixtures/passes",
            "fixtures/acceptance/core",
            "--passes",
            "monadic",
            "--monad",
            monad,
        ]);
    }
}

#[test]
#[ignore = "takes a minute"]
fn every_pair_of_passes_keeps_the_meaning_of_the_acceptance_programs() {
    assert_checks(&[
        "--all",
        "fixtures/acceptance/core",
        "fixtures/acceptance/full",
        "fixtures/study",
    ]);
    assert_checks(&["--order", "right", "fixtures/acceptance/faults"]);
}

#[test]
fn rejected_programs_are_rejected_at_the_recorded_line() {
    for path in fixtures("acceptance/rejected") {
        let line = std::fs::read_to_string(path.with_extension("line")).unwrap();
        let run = stagewise(["run".as_ref(), path.as_os_str()]);
        assert_eq!(run.code, 3, "{}", path.display());
        assert!(
            run.stderr.contains(&format!("{}:{}:", path.display(), line.trim())),
            "{}",
            run.stderr
        );
    }
}
