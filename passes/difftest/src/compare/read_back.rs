//! A stage is judged by the Core evaluator and shown by the printer, and either may be the one
//! that is wrong.

use super::stages::Judge;
use super::{Failure, Subject, Tester, Trial, Verdict, guarded};
use crate::generate::dice::Dice;
use stagewise_core::{Diagnostic, Program};
use stagewise_eval::semantics::System;
use stagewise_transform::Stage;

/// How many nodes of a stage a campaign reads back on average, and how many of those as JSON.
const SAMPLED_NODES: usize = 40;
const SAMPLED_AS_JSON: usize = 4;

/// A way to write a program down and read it again.
type RoundTrip = (&'static str, fn(&Program) -> Result<Program, Diagnostic>);

const TEXT: RoundTrip = ("text", |program| stagewise_core::read(program.to_string().as_bytes()));
const JSON: RoundTrip =
    ("JSON", |program| stagewise_core::from_json(stagewise_core::to_json(program).as_bytes()));

impl Tester {
    /// The `trial` of `stage`, or that of the evaluator or the printer if one of them is at fault.
    pub(super) fn cross_check(&self, stage: &Stage, judge: &Judge, mut trial: Trial) -> Trial {
        let passes = |trial: &Trial| trial.subject.passes().unwrap_or_default().to_vec();
        if trial.failure().is_some() {
            // The CEK machine shares only the primitives with the Core evaluator.
            let second = self.run_system(System::Cek, &stage.program, &judge.limits);
            if second.is_ok_and(|it| matches!(Verdict::of(&judge.expected, it), Verdict::Agrees)) {
                trial.subject = Subject::Evaluator { passes: passes(&trial) };
            }
        } else if matches!(trial.verdict, Verdict::Agrees) {
            let trips = self.round_trips(stage);
            trial.was_read_back = !trips.is_empty();
            if let Some(failure) = trips.iter().find_map(|trip| self.fault_of(*trip, stage, judge))
            {
                trial.subject = Subject::Printer { passes: passes(&trial) };
                trial.verdict = failure.into();
            }
        }
        trial
    }

    /// A sample favours small stages, so that each costs the same on average.
    fn round_trips(&self, stage: &Stage) -> &'static [RoundTrip] {
        // These two numbers are as good as a seed, and do not depend on the threads.
        let mut dice = Dice::new(stage.size as u64, stage.program.symbols.var_count() as u64);
        match dice.below(stage.size) {
            _ if self.reads_back => &[TEXT, JSON],
            _ if !self.reads_some_back => &[],
            0..SAMPLED_AS_JSON => &[JSON],
            SAMPLED_AS_JSON..SAMPLED_NODES => &[TEXT],
            _ => &[],
        }
    }

    fn fault_of(&self, (form, trip): RoundTrip, stage: &Stage, judge: &Judge) -> Option<Failure> {
        let fault = guarded(|| {
            let program = match trip(&stage.program) {
                Ok(program) => program,
                Err(error) => {
                    return Some(Failure::Broke(format!("its {form} cannot be read: {error}")));
                }
            };
            let actual = self.capture(|world| stagewise_eval::run(&program, &judge.limits, world));
            match Verdict::of(&judge.expected, actual) {
                Verdict::Fails(failure) => Some(*failure),
                _ => None,
            }
        });
        fault.unwrap_or_else(Some)
    }
}
