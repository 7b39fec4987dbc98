//! `show --stats`: the size of each stage, and what a run of it costs.

use crate::commands::testing::read_standard_input;
use crate::options::explain_limit;
use stagewise_core::Order;
use stagewise_difftest::StandardInput;
use stagewise_eval::{Ending, Limits, World, measure};
use stagewise_syntax::Input;
use stagewise_transform::{Census, Stage, desugar};
use std::io;

const COLUMNS: [&str; 8] =
    ["stage", "nodes", "functions", "captured", "pass ms", "steps", "allocations", "stack"];

pub(super) struct Table {
    limits: Limits,
    input: StandardInput,
    rows: Vec<[String; COLUMNS.len()]>,
    notes: Vec<String>,
}

impl Table {
    pub(super) fn new(limits: Limits) -> Table {
        let input = StandardInput::new(read_standard_input);
        Table { limits, input, rows: vec![COLUMNS.map(str::to_owned)], notes: vec![] }
    }

    /// Counts and runs `stage`. What it prints is dropped.
    pub(super) fn add(&mut self, stage: &Stage) {
        let census = Census::of(&stage.program);
        // The evaluator would count the closures by which it tries nested patterns in turn.
        let flat = desugar(&Input::Core((*stage.program).clone()), Order::Left);
        let mut input = self.input.reader();
        let (ending, run) = measure(
            &flat,
            &self.limits,
            &mut World::new(&mut input, &mut io::sink(), &mut io::sink()),
        );
        if let Ending::Limit(limit) = ending {
            let reason = explain_limit(limit, &self.limits);
            self.notes.push(format!("{} was cut short: {reason}\n", stage.name));
        }
        self.rows.push([
            stage.name.clone(),
            census.nodes.to_string(),
            census.functions.to_string(),
            census.captured.to_string(),
            format!("{:.2}", stage.time.as_secs_f64() * 1000.),
            run.steps.to_string(),
            run.allocations.to_string(),
            run.depth.to_string(),
        ]);
    }

    pub(super) fn text(&self) -> String {
        let width =
            |column: usize| self.rows.iter().map(|row| row[column].len()).max().unwrap_or(0);
        let lines = self.rows.iter().map(|row| {
            let figures =
                (1..row.len()).map(|column| format!("  {:>1$}", row[column], width(column)));
            format!("{:<2$}{}\n", row[0], figures.collect::<String>(), width(0))
        });
        lines.chain(self.notes.iter().cloned()).collect()
    }
}
