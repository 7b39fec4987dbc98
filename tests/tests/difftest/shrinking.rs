//! Shrinking people's own programs.

use crate::seeded::tester_of;
use stagewise_difftest::{Counterexample, Source, Tester};
use stagewise_syntax::Language;
use stagewise_tests::{fixtures, root};
use std::io::BufRead;
use std::path::Path;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

fn shrink(tester: &Tester, path: &Path, stop: bool) -> Option<Counterexample> {
    let mut source = Source::new(path.display().to_string(), std::fs::read(path).unwrap());
    source.language = Language::from_extension(path.extension()?.to_str()?)?;
    let report = tester.check(&source).unwrap();
    let small = tester.shrink(&source, report.failure()?, Duration::MAX, &AtomicBool::new(stop));
    assert_eq!(tester.check(&small.source).unwrap().failure()?.subject, small.trial.subject);
    Some(small)
}

#[test]
fn any_construct_and_language_shrinks_to_a_few_lines() {
    let tester = tester_of("`a mod 2` is `a land 1`");
    let show = |path: &std::path::PathBuf| {
        let small = shrink(&tester, path, false).unwrap();
        let name = path.file_name().unwrap();
        let text = String::from_utf8(small.source.text).unwrap();
        format!("{}: {} nodes to {}\n{text}\n", name.display(), small.original_size, small.size)
    };
    insta::assert_snapshot!(fixtures("shrink").iter().map(show).collect::<String>());
}

#[test]
fn a_stopped_shrinker_keeps_a_failing_program() {
    let path = root().join("fixtures/shrink/ledger.ml");
    let kept = shrink(&tester_of("`a mod 2` is `a land 1`"), &path, true).unwrap();
    assert!(!kept.finished && kept.size == kept.original_size);
}

#[test]
#[ignore = "takes a minute"]
fn the_acceptance_programs_shrink() {
    let mut tester = tester_of("an effect is inlined to its one use");
    tester.limits = Default::default();
    let programs = [fixtures("acceptance/core"), fixtures("acceptance/full")].concat();
    let shrunk: Vec<_> = programs.iter().filter_map(|path| shrink(&tester, path, false)).collect();
    for small in &shrunk {
        let text = String::from_utf8_lossy(&small.source.text);
        println!("{}: {} to {}\n{text}", small.source.name, small.original_size, small.size);
        assert!(small.size < small.original_size);
    }
    // Not all get that far: a failure that needs a whole parser to reach it keeps the parser.
    let is_short = |small: &&Counterexample| small.source.text.lines().count() <= 15;
    assert!(shrunk.len() >= 5 && shrunk.iter().filter(is_short).count() * 4 >= shrunk.len() * 3);
}
