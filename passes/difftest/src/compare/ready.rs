//! Tests stages that are made already, and keeps what each did, for the explorer to show.

use super::stages::SLOWDOWN;
use super::{A_LITTLE_FUEL, Tester, Verdict, cut_short};
use rayon::prelude::*;
use stagewise_core::Program;
use stagewise_eval::{Limits, Outcome, Statistics};
use stagewise_syntax::Input;
use stagewise_transform::{Oracle, Stage};
use std::sync::Arc;

/// What a stage did, and how that compares with its oracle.
#[doc(hidden)]
pub struct StageRun {
    pub outcome: Outcome,
    pub statistics: Statistics,
    pub by_name: bool,
    pub verdict: Verdict,
}

impl Tester {
    /// What the reference does with `input`, and what each of its stages does, `desugar` first.
    /// The caller sets the limits of each run, and every stage is run, even after a wrong one.
    #[doc(hidden)]
    pub fn check_stages(
        &self,
        input: &Input,
        stages: &[Stage],
        limits_of: impl Fn(&Program) -> Limits + Sync,
        by_name_fuel: impl Fn(&Program) -> u64,
    ) -> (Outcome, Vec<StageRun>) {
        let reference = self.baseline_unless_endless(input).outcome;
        let mut judges = vec![Ok(Arc::new(self.judge(reference.clone(), 0, false)))];
        for [before, stage] in stages.array_windows() {
            let program = &before.program;
            judges.push(match stage.oracle {
                Oracle::ByName => self.judge_by_name(program, by_name_fuel(program)).map(Arc::new),
                _ => judges[judges.len() - 1].clone(),
            });
        }
        // No more than the start of the output can then be compared.
        let most_fuel = cut_short(&reference.ending).map_or(u64::MAX, |_| A_LITTLE_FUEL);
        let runs = stages.par_iter().zip(judges).map(|(stage, judge)| {
            let mut limits = limits_of(&stage.program);
            limits.fuel = limits.fuel.min(most_fuel);
            let (outcome, statistics) = self.measure_and_run(stage, limits);
            let by_name = judge.as_ref().map_or(true, |judge| judge.by_name);
            let verdict = match judge {
                Ok(judge) => Verdict::of(&judge.expected, outcome.clone()),
                Err(verdict) => verdict,
            };
            StageRun { outcome, statistics, by_name, verdict }
        });
        let runs = runs.collect();
        (reference, runs)
    }

    /// Counting takes another mode of the evaluator than people run. So a stage that ends within
    /// its limits is run again in the usual mode, which charges fuel differently.
    fn measure_and_run(&self, stage: &Stage, mut limits: Limits) -> (Outcome, Statistics) {
        let mut statistics = Statistics::default();
        let measured = self.capture(|world| {
            let ending;
            (ending, statistics) = stagewise_eval::measure(&stage.program, &limits, world);
            ending
        });
        if cut_short(&measured.ending).is_some() {
            return (measured, statistics);
        }
        limits.fuel = (statistics.steps + stage.size as u64).saturating_mul(SLOWDOWN);
        (self.capture(|world| stagewise_eval::run(&stage.program, &limits, world)), statistics)
    }
}
