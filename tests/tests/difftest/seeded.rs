//! Every seeded fault is found and shrunk, and the manual's table says how fast and how far.

use crate::faults::{Bug, FAULTS};
use rayon::prelude::*;
use stagewise_core::{Form, Program};
use stagewise_difftest::{Campaign, Failure, Features, Finding, Pass, PassError, Plan, Tester};
use stagewise_transform::{PassOptions, Pipeline, passes};
use std::sync::Arc;

/// A real pass with a bug. For `desugar`, which has run already, there is only the bug.
struct Faulty {
    name: &'static str,
    real: Option<Arc<dyn Pass>>,
    bug: Bug,
}

impl Pass for Faulty {
    fn name(&self) -> &str {
        self.name
    }

    fn gives(&self) -> &[Form] {
        self.real.as_ref().map_or(&[], |real| real.gives())
    }

    fn run(&self, program: &Program) -> Result<Program, PassError> {
        // The bug comes before any pass that the real one needs, which would hide its target.
        let real = |program: &Program| {
            let mut pipeline = Pipeline::empty();
            self.real.iter().for_each(|real| pipeline.push(real.clone()));
            let stage = pipeline.finish(program.clone());
            Ok((*stage.map_err(|error| PassError::Failed(error.to_string()))?.program).clone())
        };
        match self.bug {
            Bug::Before(corruption) => real(&corruption.apply(program)),
            Bug::After(corruption) => Ok(corruption.apply(&real(program)?)),
        }
    }
}

/// A tester of the fault with this description.
pub fn tester_of(description: &str) -> Tester {
    let &(name, _, bug) = FAULTS.iter().find(|fault| fault.1 == description).unwrap();
    let real = passes(&PassOptions::default()).into_iter().find(|pass| pass.name() == name);
    assert!(real.is_some() || name == "desugar", "there is no pass {name}");
    let mut tester = Tester::new(Plan::Chain(vec![Arc::new(Faulty { name, real, bug })]));
    tester.limits.fuel = Campaign::FUEL;
    tester
}

fn hunt(description: &str, seed: u64) -> Option<Finding> {
    let mut campaign = Campaign::new(seed, 1000);
    campaign.generator.features = Features::ALL;
    campaign.run(&tester_of(description), &()).findings.pop()
}

fn row(&(pass, description, _): &(&str, &str, Bug)) -> (String, bool) {
    let Some(Finding { after, counterexample: found, .. }) = hunt(description, 1) else {
        return (format!("| `{pass}` | {description} | not found |\n"), false);
    };
    println!("{description}:\n{}", String::from_utf8_lossy(&found.source.text));
    let by = match found.trial.failure() {
        Some(Failure::Differs { .. }) => "running",
        _ => "verifying",
    };
    let (from, to) = (found.original_size, found.size);
    let is_blamed = found.trial.subject.to_string() == pass;
    let row = format!("| `{pass}` | {description} | {by} | {after} | {from} | {to} |\n");
    (row, is_blamed && to <= 30)
}

/// `UPDATE_DOCS=1` rewrites the table.
#[test]
fn each_fault_is_found_within_1000_programs_and_shrunk_to_30_nodes() {
    let rows: Vec<(String, bool)> = FAULTS.par_iter().map(row).collect();
    let missed: Vec<_> = rows.iter().filter(|(_, met)| !met).collect();
    let table: String = rows.iter().map(|(row, _)| row.as_str()).collect();
    assert!(missed.is_empty(), "{missed:#?}\n{table}");

    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/testing.md");
    let manual = std::fs::read_to_string(path).unwrap();
    let (before, rest) = manual.split_once("| Shrunk to |\n|---|---|---|--:|--:|--:|\n").unwrap();
    let written = &rest[..=rest.find("\n\n").unwrap()];
    if std::env::var_os("UPDATE_DOCS").is_some() {
        let head = &manual[..manual.len() - rest.len()];
        return std::fs::write(path, format!("{head}{table}{}", &rest[written.len()..])).unwrap();
    }
    assert!(written == table, "line {} of {path} should go on:\n{table}", before.lines().count());
}

#[test]
#[ignore = "takes half a minute"]
fn the_figures_do_not_depend_on_a_lucky_seed() {
    let spread = |&(_, description, _): &(&str, &str, Bug)| {
        let findings: Vec<Finding> = (2..5).filter_map(|seed| hunt(description, seed)).collect();
        let slowest = findings.iter().map(|finding| finding.after).max();
        let largest = findings.iter().map(|finding| finding.counterexample.size).max();
        println!("{description}: {} of 3, within {slowest:?}, to {largest:?}", findings.len());
        findings.iter().filter(|finding| finding.counterexample.size <= 30).count()
    };
    let met: usize = FAULTS.par_iter().map(spread).sum();
    println!("{met} of {} campaigns met both targets", FAULTS.len() * 3);
    assert!(met * 100 >= FAULTS.len() * 3 * 95);
}
