//! Runs the source and every stage, and describes them for the page.

use super::listing::{self, Offsets};
use super::{Exploration, outline, plain_text};
use crate::commands::testing::explain;
use crate::diagnostics::readable;
use rayon::prelude::*;
use serde_json::{Value, json};
use stagewise_core::{Diagnostic, Form, Printer, Program, Severity};
use stagewise_difftest::Verdict;
use stagewise_eval::semantics::System;
use stagewise_eval::{Ending, Limit, Outcome, World};
use stagewise_transform::{Census, Oracle, Stage, passes};
use std::io;

const DESUGAR_RULE: &str = "nested patterns to flat matches, loops to recursion";
/// How much of a run's output, and of its value, is shown.
const MOST_OUTPUT: usize = 8_000;
const LONGEST_ENDING: usize = 1_000;
const MOST_WARNINGS: usize = 50;
const FUEL_IF_ENDLESS: u64 = 1_000_000;

pub(crate) struct Report {
    /// A `Report` of `assets/types.d.ts`.
    pub(super) json: Value,
    /// The first pass whose stage behaves differently.
    pub(crate) at_fault: Option<String>,
}

impl Exploration<'_> {
    pub(crate) fn report(&self) -> Report {
        let offsets = Offsets::of(&self.source.text);
        // The first stage is the quickest to show that a program is endless. All the other runs
        // would then be inconclusive, so they get only enough to compare the start of the output.
        let first = self.stages.first().map(|stage| self.run_stage(&stage.program, u64::MAX));
        let is_endless =
            first.as_ref().is_some_and(|(run, _)| matches!(run.ending, Ending::Limit(_)));
        let fuel = if is_endless { FUEL_IF_ENDLESS } else { u64::MAX };
        let run = |stage: &Stage| self.run_stage(&stage.program, fuel);
        let (reference, later) = rayon::join(
            || self.run_source(fuel),
            || self.stages.par_iter().skip(1).map(run).collect::<Vec<_>>(),
        );
        let mut stages: Vec<Value> = (0..self.stages.len())
            .into_par_iter()
            .map(|index| self.describe(index, &offsets))
            .collect();
        let (mut expected, mut oracle, mut at_fault) = (reference.clone(), "the source", None);
        for (index, (actual, figures)) in first.into_iter().chain(later).enumerate() {
            if self.stages[index].oracle == Oracle::ByName {
                (expected, oracle) =
                    (self.run_by_name(&self.stages[index - 1].program), "call-by-name");
            }
            let stage = &mut stages[index];
            (stage["outcome"], stage["oracle"], stage["run"]) =
                (outcome(&actual), oracle.into(), figures);
            stage["verdict"] = match Verdict::of(&expected, actual) {
                Verdict::Agrees => "agrees".into(),
                Verdict::Fails(_) => {
                    at_fault.get_or_insert_with(|| self.stages[index].name.clone());
                    "differs".into()
                }
                _ => "inconclusive".into(),
            };
        }
        let warnings = self.loaded.warnings.iter().take(MOST_WARNINGS);
        let mut json = json!({
            "name": if self.source.name.starts_with('-') { "program" } else { &self.source.name },
            "language": format!("{:?}", self.source.language),
            "outcome": outcome(&reference),
            "command": self.command("eval", None, &["--with", "reference"]),
            "notes": Value::from_iter(warnings.map(|warning| note(warning, &offsets))),
            "obstacle": self.obstacle.as_ref().map(plain_text),
        });
        json["source"] = outline::of_source(&self.source.text, &self.loaded.input, &offsets);
        json["stages"] = stages.into();
        Report { json, at_fault }
    }

    /// All that can be said of a stage without running it.
    fn describe(&self, index: usize, source: &Offsets) -> Value {
        let (stage, settings) = (&self.stages[index], self.settings);
        let pass =
            passes(&settings.passes.options()).into_iter().find(|pass| pass.name() == stage.name);
        let names = |forms: &[Form]| Value::from_iter(forms.iter().map(|form| form.name()));
        let census = Census::of(&stage.program);
        let mut json = json!({
            "name": stage.name,
            "rule": pass.as_ref().map_or(DESUGAR_RULE, |pass| pass.rule()),
            "inserted": stage.inserted.map(Form::name),
            "forms": names(&stage.forms),
            "gives": names(pass.as_ref().map_or(&[], |pass| pass.gives())),
            "size": { "nodes": census.nodes, "functions": census.functions, "captured": census.captured },
            "command": self.command("show", Some(index), &["--last"]),
        });
        let printer = Printer::new(&stage.program).width(settings.width).marks(true);
        let printer = printer.notation(self.source.notation());
        let complete = listing::of_stage(&stage.program, &printer, source);
        json["listing"] = listing::of_stage(&stage.program, &printer.library(false), source);
        json["complete"] =
            if complete["text"] == json["listing"]["text"] { Value::Null } else { complete };
        json
    }

    fn run_source(&self, most_fuel: u64) -> Outcome {
        let Some(desugared) = self.stages.first() else {
            return Outcome { output: vec![], ending: Ending::Limit(Limit::Fuel) };
        };
        let (limits, order) = (
            self.settings.bounds.for_run(&desugared.program, most_fuel),
            self.settings.reading.order(),
        );
        self.capture(|world| stagewise_eval::reference(&self.loaded.input, order, &limits, world))
    }

    fn run_stage(&self, program: &Program, most_fuel: u64) -> (Outcome, Value) {
        let (limits, mut figures) = (self.settings.bounds.for_run(program, most_fuel), Value::Null);
        let outcome = self.capture(|world| {
            let (ending, run) = stagewise_eval::measure(program, &limits, world);
            figures =
                json!({ "steps": run.steps, "allocations": run.allocations, "depth": run.depth });
            ending
        });
        (outcome, figures)
    }

    fn run_by_name(&self, program: &Program) -> Outcome {
        let limits = self.settings.bounds.for_textbook(program);
        self.capture(|world| {
            System::ByName.run(program, &limits, world).unwrap_or(Ending::Limit(Limit::Fuel))
        })
    }

    fn capture(&self, run: impl FnOnce(&mut World<'_>) -> Ending) -> Outcome {
        let mut output = vec![];
        let ending =
            run(&mut World::new(&mut self.settings.input.reader(), &mut output, &mut io::sink()));
        Outcome { output, ending }
    }
}

fn outcome(outcome: &Outcome) -> Value {
    json!({ "output": excerpt(&outcome.output, MOST_OUTPUT), "ending": ending(&outcome.ending) })
}

pub(super) fn ending(ending: &Ending) -> String {
    excerpt(explain::ending(ending).as_bytes(), LONGEST_ENDING)
}

/// The start of some bytes, as text.
pub(super) fn excerpt(bytes: &[u8], most: usize) -> String {
    if bytes.len() <= most {
        return readable(bytes);
    }
    let is_inside_character = |at: &usize| bytes[*at] & 0xC0 == 0x80;
    let end = (most - 3..=most).rfind(|at| !is_inside_character(at)).unwrap_or(most);
    readable(&bytes[..end]) + "…"
}

/// An error or a warning, at its place in the source.
pub(super) fn note(diagnostic: &Diagnostic, source: &Offsets) -> Value {
    json!({
        "severity": if diagnostic.severity == Severity::Warning { "warning" } else { "error" },
        "at": source.span(diagnostic.span),
        "message": diagnostic.message,
        "help": diagnostic.help,
    })
}
