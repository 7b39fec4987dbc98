//! A stage is judged by the Core evaluator and shown by the printer, and either may be the one
//! that is wrong.

use super::stages::Judge;
use super::{Failure, Subject, Tester, Trial, Verdict, guarded};
use stagewise_core::{Diagnostic, Program};
use stagewise_eval::semantics::System;
use stagewise_transform::Stage;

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
            // The size is as good as a die, and does not depend on the threads.
            let trips: &[RoundTrip] = match stage.size % 24 {
                _ if self.reads_back => &[TEXT, JSON],
                0 | 7 | 17 if self.reads_some_back => &[TEXT],
                13 if self.reads_some_back => &[JSON],
                _ => &[],
            };
            trial.was_read_back = !trips.is_empty();
            if let Some(failure) = trips.iter().find_map(|trip| self.fault_of(*trip, stage, judge))
            {
                trial.subject = Subject::Printer { passes: passes(&trial) };
                trial.verdict = failure.into();
            }
        }
        trial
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
