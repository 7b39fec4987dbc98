//! The passes: what they print, how their output behaves, and that the checks on them can fail.

mod acceptance;
mod depth;
mod forms;
mod handlers;
mod ocaml;
mod ocaml_read_back;
mod ocaml_runs;
mod reading_back;
mod results;
mod schema;
mod snapshots;
mod study;

use stagewise_core::{Order, Program};
use stagewise_eval::{Limits, Outcome};
use stagewise_syntax::Input;
use stagewise_transform::{
    PassOptions, Pipeline, Stage, desugar, desugar_keeping_patterns, passes,
};

const DEFAULT_PIPELINE: &str = "cps2,closure,defunc";

/// `desugar`, and every pass that can follow it.
fn every_pass() -> Vec<String> {
    let others = passes(&PassOptions::default()).into_iter().map(|pass| pass.name().to_owned());
    ["desugar".to_owned()].into_iter().chain(others).collect()
}

fn stage(input: &Input, list: &str) -> Stage {
    finish(desugar(input, Order::Left), list)
}

/// The stage that `show` prints.
fn shown(input: &Input, list: &str) -> Stage {
    finish(desugar_keeping_patterns(input, Order::Left), list)
}

fn finish(desugared: Program, list: &str) -> Stage {
    let pipeline = Pipeline::parse(list, &PassOptions::default()).unwrap();
    pipeline.finish(desugared).unwrap_or_else(|error| panic!("{list}: {error}"))
}

fn run(program: &Program) -> Outcome {
    Outcome::capture(b"", |world| stagewise_eval::run(program, &Limits::default(), world))
}

fn reference(input: &Input) -> Outcome {
    Outcome::capture(b"", |world| {
        stagewise_eval::reference(input, Order::Left, &Limits::default(), world)
    })
}
