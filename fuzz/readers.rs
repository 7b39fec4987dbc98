//! Feeds any bytes to the reader that `READER` names by its extension. What it accepts is printed
//! and read back, and checked through one pass and then the default pipeline.
//!
//! A finding is a panic, a hang, a diagnostic that points outside the text, Core that does not
//! read back, or a pass at fault.

#![no_main]

use stagewise_core::{Order, Program};
use stagewise_difftest::{Failure, Patterns, Plan, Source, Tester};
use stagewise_eval::Ending;
use stagewise_syntax::{Frontend, Language, Options, decode};
use stagewise_transform::{PassOptions, Pipeline, desugar_keeping_patterns, passes};
use std::sync::LazyLock;

static FRONTEND: LazyLock<Frontend> = LazyLock::new(Frontend::new);
static TESTER: LazyLock<Tester> = LazyLock::new(|| {
    let mut tester = Tester::default();
    (tester.limits.fuel, tester.limits.heap, tester.limits.output) = (300, 1 << 20, 1 << 16);
    tester
});
static LANGUAGE: LazyLock<Language> = LazyLock::new(|| {
    let extension = std::env::var("READER").unwrap_or_default();
    Language::from_extension(&extension).expect("READER is ml, lam, c0, ir or json")
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(text) = decode(bytes) else { return };
    let mut source = Source::new("fuzz", text);
    source.language = *LANGUAGE;
    let mut program = read(&source);
    if program.is_none() && source.language == Language::OCaml {
        source.untyped = true;
        program = read(&source);
    }
    if let Some(program) = program {
        read_back(&program);
        check_passes(&source);
    }
});

fn read(source: &Source) -> Option<Program> {
    let mut options = Options::default();
    options.untyped = source.untyped;
    match FRONTEND.load(&source.text, source.language, &options) {
        Ok(loaded) => Some(desugar_keeping_patterns(&loaded.input, Order::Left)),
        Err(error) => {
            let is_inside = error.span.range().is_none_or(|place| place.end <= source.text.len());
            assert!(is_inside, "{error:?}");
            None
        }
    }
}

fn read_back(program: &Program) {
    let text = program.to_string();
    let json = stagewise_core::to_json(program);
    stagewise_core::read(text.as_bytes()).unwrap_or_else(|error| panic!("{error} in\n{text}"));
    stagewise_core::from_json(json.as_bytes()).unwrap_or_else(|error| panic!("{error} in\n{json}"));
}

fn check_passes(source: &Source) {
    let all = passes(&PassOptions::default());
    let first = &all[source.text.len() % all.len()..][..1];
    let mut tester = TESTER.clone();
    tester.patterns = Patterns::Both;
    tester.plan = Plan::Chain([first, Pipeline::default().passes()].concat());
    let report = tester.check(source).expect("the program has been accepted");
    let Some(trial) = report.failure() else { return };
    // Getting stuck is not an effect, so a pass may remove it or bring it forward.
    let is_typed = !source.untyped && matches!(source.language, Language::OCaml | Language::C0);
    let is_excused = !is_typed
        && matches!(trial.failure(), Some(Failure::Differs { expected, actual, .. })
            if [expected, actual].iter().any(|run| matches!(run.ending, Ending::Stuck { .. })));
    assert!(is_excused, "{trial:?}");
}
