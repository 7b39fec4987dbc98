//! A printed stage is a program: it reads back, prints the same, and behaves the same.

use crate::{DEFAULT_PIPELINE, every_pass, run, stage};
use rayon::prelude::*;
use stagewise_core::read;
use stagewise_syntax::Frontend;
use stagewise_tests::{fixtures, load};

fn assert_reads_back(folder: &str, lists: &[String]) {
    let frontend = Frontend::new();
    fixtures(folder).par_iter().for_each(|path| {
        let input = load(&frontend, path);
        for list in lists {
            let (place, stage) = (format!("{} after {list}", path.display()), stage(&input, list));
            let text = stage.program.to_string();
            let again = read(text.as_bytes()).unwrap_or_else(|error| panic!("{place}: {error:?}"));
            assert!(again.to_string() == text, "{place} prints differently");
            assert_eq!(again.size(), stage.program.size(), "{place}");
            assert_eq!(run(&again), run(&stage.program), "{place}");
        }
    });
}

#[test]
fn every_pass_reads_back() {
    // A lazy reading of a strict program need not end.
    let lists: Vec<String> = every_pass().into_iter().filter(|pass| pass != "cps-name").collect();
    assert_reads_back("passes", &lists);
    assert_reads_back("c0", &lists);
    assert_reads_back("findings", &lists);
}

#[test]
fn real_programs_read_back() {
    let lists = [
        "desugar",
        "exn-return",
        "cps",
        "cps2",
        "closure",
        "defunc",
        "cps2,closure",
        DEFAULT_PIPELINE,
    ];
    assert_reads_back("acceptance/core", &lists.map(str::to_owned));
    assert_reads_back("acceptance/full", &["desugar", DEFAULT_PIPELINE].map(str::to_owned));
}
