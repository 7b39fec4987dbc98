//! `show --stats`: the size of each stage, and what a run of it costs.

use crate::options::explain_limit;
use stagewise_eval::{Ending, Limits, World, measure};
use stagewise_transform::{Census, Stage};
use std::io::{self, IsTerminal, Read};

const COLUMNS: [&str; 8] =
    ["stage", "nodes", "functions", "captured", "pass ms", "steps", "allocations", "stack"];

pub(super) struct Table {
    limits: Limits,
    input: Option<Vec<u8>>,
    rows: Vec<[String; COLUMNS.len()]>,
    notes: Vec<String>,
}

impl Table {
    pub(super) fn new(limits: Limits) -> Table {
        Table { limits, input: None, rows: vec![COLUMNS.map(str::to_owned)], notes: vec![] }
    }

    /// Counts and runs `stage`. What it prints is dropped.
    pub(super) fn add(&mut self, stage: &Stage) {
        let census = Census::of(&stage.program);
        let mut input = io::BufReader::new(Replay { recorded: &mut self.input, at: 0 });
        let (ending, run) = measure(
            &stage.program,
            &self.limits,
            &mut World::new(&mut input, &mut io::sink(), &mut io::sink()),
        );
        if let Ending::Limit(limit) = ending {
            self.notes.push(format!(
                "{} was cut short: {}\n",
                stage.name,
                explain_limit(limit, &self.limits)
            ));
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

/// Standard input, read when a program first asks for it and then given to every stage.
struct Replay<'a> {
    recorded: &'a mut Option<Vec<u8>>,
    at: usize,
}

impl Read for Replay<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut bytes = vec![];
        if self.recorded.is_none() && !io::stdin().is_terminal() {
            io::stdin().take(1 << 28).read_to_end(&mut bytes)?;
        }
        let count = (&self.recorded.get_or_insert(bytes)[self.at..]).read(buffer)?;
        self.at += count;
        Ok(count)
    }
}
