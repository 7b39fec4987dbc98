//! The textbook semantics and machines, each a further oracle.

use super::stages::Judge;
use super::{Subject, Tester, Trial, Verdict, cut_short, guarded};
use rayon::prelude::*;
use stagewise_core::{Diagnostic, Program};
use stagewise_eval::semantics::{Meaning, System};
use stagewise_eval::{Ending, Limits, Outcome};

/// Krivine's machines take a step for each use of a variable, even where `by-name` takes none.
const KRIVINE_SLOWDOWN: u64 = 8;

impl Tester {
    /// Systems that call by value are compared with the reference, and those that call by name
    /// with the `by-name` system. Dynamic scope has nothing to agree with.
    pub(super) fn try_systems(
        &self,
        program: &Program,
        judge: &Judge,
        by_name_fuel: u64,
        grain: usize,
    ) -> Vec<Trial> {
        let by_name_judge = self.judge_of_machines(program, by_name_fuel);
        let attempt = |&system: &System| {
            let by_name = match system.meaning() {
                Meaning::ByValue => false,
                Meaning::ByName if system != System::ByName => true,
                _ => return None,
            };
            let verdict = match (by_name, &by_name_judge) {
                (false, _) => self.try_system(system, program, judge),
                (true, Ok(judge)) => self.try_system(system, program, judge),
                (true, Err(verdict)) => system
                    .check(program)
                    .map_or_else(|outside| refuse(&outside), |()| verdict.clone()),
            };
            Some(Trial { by_name, ..Trial::new(Subject::System(system.name()), verdict) })
        };
        System::ALL.par_iter().with_min_len(grain).filter_map(attempt).collect()
    }

    /// The one run of `by-name` that judges both of Krivine's machines.
    fn judge_of_machines(&self, program: &Program, fuel: u64) -> Result<Judge, Verdict> {
        System::Krivine.check(program).map_err(|outside| refuse(&outside))?;
        let mut judge = self.judge_by_name(program, fuel)?;
        if let Some(limit) = cut_short(&judge.expected.ending) {
            return Err(Verdict::Refused(format!("it has no oracle: call-by-name {limit}")));
        }
        judge.limits.fuel = fuel.saturating_mul(KRIVINE_SLOWDOWN);
        Ok(judge)
    }

    fn try_system(&self, system: System, program: &Program, judge: &Judge) -> Verdict {
        match self.run_system(system, program, &judge.limits) {
            Ok(actual) => Verdict::of(&judge.expected, actual),
            Err(verdict) => verdict,
        }
    }

    pub(super) fn run_system(
        &self,
        system: System,
        program: &Program,
        limits: &Limits,
    ) -> Result<Outcome, Verdict> {
        let mut refusal = None;
        let outcome = guarded(|| {
            self.capture(|world| {
                system.run(program, limits, world).unwrap_or_else(|outside| {
                    refusal = Some(refuse(&outside));
                    Ending::Exit(0)
                })
            })
        })?;
        refusal.map_or(Ok(outcome), Err)
    }
}

fn refuse(outside: &Diagnostic) -> Verdict {
    Verdict::Refused(outside.message.trim_start_matches("unsupported: ").to_owned())
}
