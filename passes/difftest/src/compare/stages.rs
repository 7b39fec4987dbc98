//! Takes a program through passes, and runs and judges each stage.

use super::{A_LITTLE_FUEL, cut_short, guarded};
use super::{Baseline, Failure, Patterns, Plan, Subject, Tester, Trial, Verdict};
use rayon::prelude::*;
use stagewise_core::{Form, Program};
use stagewise_eval::semantics::System;
use stagewise_eval::{Ending, Limits, Outcome};
use stagewise_syntax::Input;
use stagewise_transform::{
    Fault, Oracle, Pass, PassOptions, PipelineError, Stage, desugar, desugar_keeping_patterns,
    passes,
};
use std::sync::Arc;

/// How many steps a stage may take for each step of the source. Two naive passes need hundreds.
pub(super) const SLOWDOWN: u64 = 1000;

/// What each of hundreds of runs gets, when the reference has reached a limit.
const FUEL_FOR_A_GLANCE: u64 = 50_000;

/// Which of the pairs of [`Plan::Pairs`] to try.
#[derive(Clone, Copy)]
pub(crate) enum Pairs {
    Every,
    /// After each pass, just the one that comes this many places later, going round.
    Turn(u64),
}

/// What the stages from some point on should do, and how long they may take about it.
pub(super) struct Judge {
    pub expected: Outcome,
    pub limits: Limits,
    pub by_name: bool,
}

/// A stage that has been made but perhaps not run, or the verdict on a pass that made none.
struct Untried {
    subject: Subject,
    made: Result<(Stage, Arc<Judge>), Verdict>,
}

struct Stager<'a> {
    tester: &'a Tester,
    /// The fewest items that a thread takes, so `usize::MAX` keeps all on this one.
    grain: usize,
    by_name_fuel: u64,
}

impl Tester {
    /// The trials of the plan and of the semantics. Those after a failure in a chain are left out.
    pub(crate) fn trials(
        &self,
        input: &Input,
        baseline: &Baseline,
        patterns: Patterns,
        pairs: Pairs,
        parallel: bool,
    ) -> Vec<Trial> {
        if matches!(self.plan, Plan::Nothing) && !self.semantics {
            return vec![];
        }
        let route = |keeps_patterns| self.route(keeps_patterns, input, baseline, pairs, parallel);
        let mut trials = route(patterns == Patterns::Kept);
        if patterns != Patterns::Both || trials.iter().any(|trial| trial.failure().is_some()) {
            return trials;
        }
        // A subject has one trial, which agrees only if both routes do.
        for kept in route(true) {
            let flat = trials.iter_mut().find(|flat| flat.subject == kept.subject);
            match (flat, &kept.verdict) {
                (_, Verdict::Agrees | Verdict::Refused(_)) => {}
                (Some(flat), _) => *flat = kept,
                (None, _) => trials.push(kept),
            }
        }
        if matches!(self.plan, Plan::Chain(_)) && !self.semantics {
            up_to_failure(trials)
        } else {
            trials
        }
    }

    fn route(
        &self,
        keeps_patterns: bool,
        input: &Input,
        baseline: &Baseline,
        pairs: Pairs,
        parallel: bool,
    ) -> Vec<Trial> {
        let desugar = if keeps_patterns { desugar_keeping_patterns } else { desugar };
        let mut trials = self.trials_from(|| desugar(input, self.order), baseline, pairs, parallel);
        trials.iter_mut().for_each(|trial| trial.keeps_patterns = keeps_patterns);
        trials
    }

    fn trials_from(
        &self,
        desugar: impl FnOnce() -> Program,
        baseline: &Baseline,
        pairs: Pairs,
        parallel: bool,
    ) -> Vec<Trial> {
        let subject = stage_subject(&[], "desugar");
        let first = match guarded(|| Stage::first(desugar())) {
            Ok(Ok(stage)) => stage,
            Ok(Err(error)) => return vec![Trial::new(subject, blame(error))],
            Err(panic) => return vec![Trial::new(subject, panic.into())],
        };
        let (verdict, work) = self.try_desugared(&first, baseline);
        let mut judge = self.judge(baseline.outcome.clone(), work, false);
        // Once a stage has printed more than it should, the rest makes no difference.
        judge.limits.output = judge.limits.output.min(baseline.written + 4096);
        let judge = Arc::new(judge);
        let mut trials = vec![self.cross_check(&first, &judge, Trial::new(subject, verdict))];
        if trials[0].failure().is_some() {
            return trials;
        }
        let grain = if parallel { 1 } else { usize::MAX };
        // Call-by-name makes a counting loop quadratic, and the pairs would wait for it many times.
        let by_name_fuel = match self.plan {
            Plan::Chain(_) | Plan::Nothing if self.guests.is_empty() => {
                work.saturating_mul(SLOWDOWN)
            }
            _ => work.saturating_mul(10).min(1_000_000),
        };
        // A step of call-by-name takes far longer than one of the reference.
        let most = self.limits.fuel.min((self.limits.fuel / 12).max(1_000_000));
        let by_name_fuel = by_name_fuel.min(most).min(judge.limits.fuel);
        let stager = Stager { tester: self, grain, by_name_fuel };
        match &self.plan {
            Plan::Nothing => {}
            Plan::Chain(chain) => trials.extend(stager.chain(&first, &judge, &first.fit(chain))),
            Plan::Pairs(all) => trials.extend(stager.pairs(&first, &judge, all, pairs)),
        }
        if let (Pairs::Turn(turn), 1..) = (pairs, self.guests.len()) {
            let guest = &self.guests[(turn % self.guests.len() as u64) as usize];
            let (trial, _) = stager.last_of(&first, &judge, &[guest.as_ref()]);
            // The chain has tested the program, so a guest that does not apply is of no account.
            trials.extend((!matches!(trial.verdict, Verdict::Refused(_))).then_some(trial));
        }
        if self.semantics {
            // Here call-by-name is one oracle among many, so it gets only linear time.
            let by_name_fuel = by_name_fuel.min(work.max(1_000_000));
            trials.extend(self.try_systems(&first.program, &judge, by_name_fuel, grain));
        }
        trials
    }

    /// The verdict on `desugar`, and a measure of the work that the program does.
    fn try_desugared(&self, stage: &Stage, baseline: &Baseline) -> (Verdict, u64) {
        let limits = self.judge(baseline.outcome.clone(), self.limits.fuel / 100, false).limits;
        let mut steps = 0;
        let outcome = guarded(|| {
            self.capture(|world| {
                let (ending, used) = stagewise_eval::run_counted(&stage.program, &limits, world);
                steps = used;
                ending
            })
        });
        let verdict =
            outcome.map_or_else(Verdict::from, |actual| Verdict::of(&baseline.outcome, actual));
        (verdict, steps + baseline.work.unwrap_or(stage.size as u64) + 1000)
    }

    /// Fuel follows the work done, so that a stage that wrongly loops is soon stopped.
    pub(super) fn judge(&self, expected: Outcome, work: u64, by_name: bool) -> Judge {
        let mut limits = self.limits;
        let has_many_runs = self.semantics || matches!(self.plan, Plan::Pairs(_));
        limits.fuel = match cut_short(&expected.ending) {
            // No more than the start of the output can be compared.
            Some(_) if has_many_runs => FUEL_FOR_A_GLANCE.min(limits.fuel),
            Some(_) => work.saturating_mul(100).min(limits.fuel).min(A_LITTLE_FUEL),
            None => work.saturating_mul(SLOWDOWN).max(SLOWDOWN),
        };
        limits.stack = limits.stack.saturating_mul(4);
        Judge { expected, limits, by_name }
    }

    /// What `program` does under call-by-name, as the judge of others.
    pub(super) fn judge_by_name(&self, program: &Program, fuel: u64) -> Result<Judge, Verdict> {
        let mut limits = self.limits;
        limits.fuel = fuel;
        let outcome = self.run_system(System::ByName, program, &limits)?;
        let work = if cut_short(&outcome.ending).is_some() { fuel / 100 } else { fuel };
        Ok(self.judge(outcome, work, true))
    }
}

impl Stager<'_> {
    fn chain(&self, first: &Stage, judge: &Arc<Judge>, chain: &[Arc<dyn Pass>]) -> Vec<Trial> {
        let mut steps: Vec<Untried> = vec![];
        for end in 1..=chain.len() {
            let (stage, judge) = match steps.last().map(|step| &step.made) {
                None => (first, judge),
                Some(Ok((stage, judge))) => (stage, judge),
                Some(Err(_)) => break,
            };
            let path: Vec<&dyn Pass> = chain[..end].iter().map(Arc::as_ref).collect();
            let next = self.advance(stage, judge, &path);
            steps.extend(next);
        }
        up_to_failure(
            steps.par_iter().with_min_len(self.grain).map(|step| self.run(step)).collect(),
        )
    }

    /// Each thread holds one first stage and one second stage at a time.
    fn pairs(
        &self,
        first: &Stage,
        judge: &Arc<Judge>,
        all: &[Arc<dyn Pass>],
        pairs: Pairs,
    ) -> Vec<Trial> {
        let starting_with = |(index, pass): (usize, &Arc<dyn Pass>)| {
            let seconds = match pairs {
                Pairs::Every => all,
                Pairs::Turn(turn) => {
                    &all[(index + (turn % all.len() as u64) as usize) % all.len()..][..1]
                }
            };
            let (trial, made) = self.last_of(first, judge, &[pass.as_ref()]);
            let pair = |second: &Arc<dyn Pass>| {
                let path = [pass.as_ref(), second.as_ref()];
                let reason = match (&trial.verdict, &made) {
                    (Verdict::Agrees | Verdict::Inconclusive(_), Some((stage, judge))) => {
                        return self.last_of(stage, judge, &path).0;
                    }
                    (Verdict::Refused(reason), _) => reason.clone(),
                    _ => format!("`{}` fails on its own", pass.name()),
                };
                Trial::new(stage_subject(&path, second.name()), Verdict::Refused(reason))
            };
            let later: Vec<Trial> = seconds.par_iter().with_min_len(self.grain).map(pair).collect();
            (trial, later)
        };
        let (mut alone, later): (Vec<Trial>, Vec<Vec<Trial>>) =
            all.par_iter().enumerate().with_min_len(self.grain).map(starting_with).unzip();
        alone.extend(later.into_iter().flatten());
        alone
    }

    /// Runs only the last stage, unless it fails: an inserted pass has a pair of its own.
    fn last_of(
        &self,
        stage: &Stage,
        judge: &Arc<Judge>,
        path: &[&dyn Pass],
    ) -> (Trial, Option<(Stage, Arc<Judge>)>) {
        let mut steps = self.advance(stage, judge, path);
        let Some(last) = steps.pop() else { unreachable!("a pass gives a stage or a verdict") };
        if let Ok((_, judge)) = &last.made
            && let (true, Some(limit)) = (judge.by_name, cut_short(&judge.expected.ending))
        {
            // Call-by-name may well diverge where call-by-value does not, which is nobody's fault.
            let reason =
                format!("`{}` has no oracle here: call-by-name {limit}", last.subject.culprit());
            return (Trial::new(last.subject, Verdict::Refused(reason)), None);
        }
        let trial = self.run(&last);
        let suspects = steps.iter().filter(|_| trial.failure().is_some());
        let earlier = suspects.map(|step| self.run(step)).find(|trial| trial.failure().is_some());
        (earlier.unwrap_or(trial), last.made.ok())
    }

    /// The stages that the last pass of `path` makes of `stage`, inserted ones first.
    fn advance(&self, stage: &Stage, judge: &Arc<Judge>, path: &[&dyn Pass]) -> Vec<Untried> {
        let pass = path[path.len() - 1];
        let stopped = |culprit: &str, verdict| {
            vec![Untried { subject: stage_subject(path, culprit), made: Err(verdict) }]
        };
        let stages = match guarded(|| stage.advance(pass)) {
            Ok(Ok(stages)) => stages,
            Ok(Err(error)) => return stopped(&error.pass.clone(), blame(error)),
            Err(panic) => return stopped(&panicking_pass(stage, pass), panic.into()),
        };
        let mut input = stage.program.clone();
        let step = |stage: Stage| {
            let input = std::mem::replace(&mut input, stage.program.clone());
            let judge = match stage.oracle {
                Oracle::ByName => {
                    self.tester.judge_by_name(&input, self.by_name_fuel).map(Arc::new)
                }
                _ => Ok(judge.clone()),
            };
            Untried {
                subject: stage_subject(path, &stage.name),
                made: judge.map(|judge| (stage, judge)),
            }
        };
        stages.into_iter().map(step).collect()
    }

    fn run(&self, Untried { subject, made }: &Untried) -> Trial {
        let (stage, judge) = match made {
            Ok(made) => made,
            Err(verdict) => return Trial::new(subject.clone(), verdict.clone()),
        };
        let run = |world: &mut stagewise_eval::World<'_>| -> Ending {
            stagewise_eval::run(&stage.program, &judge.limits, world)
        };
        let verdict = match guarded(|| self.tester.capture(run)) {
            Ok(actual) => Verdict::of(&judge.expected, actual),
            Err(panic) => panic.into(),
        };
        let trial = Trial { by_name: judge.by_name, ..Trial::new(subject.clone(), verdict) };
        self.tester.cross_check(stage, judge, trial)
    }
}

fn stage_subject(path: &[&dyn Pass], pass: &str) -> Subject {
    let passes = path.iter().map(|pass| pass.name().to_owned()).collect();
    Subject::Stage { passes, pass: pass.to_owned() }
}

fn blame(error: PipelineError) -> Verdict {
    match error.fault {
        Fault::Refused(_) => Verdict::Refused(error.to_string()),
        Fault::TooLarge(_) => Verdict::Inconclusive(error.to_string()),
        Fault::Failed(message) => Failure::Broke(message).into(),
        fault => Failure::Broke(format!("it {fault}")).into(),
    }
}

/// Whether it was `pass` that panicked on `stage`, or a pass that was inserted before it.
fn panicking_pass(stage: &Stage, pass: &dyn Pass) -> String {
    let is_needed = |form: &Form| match form {
        Form::NoHandlers => !pass.knows_handlers(),
        _ => pass.needs_for(&stage.program).contains(form),
    };
    let is_missing = |form: &Form| is_needed(form) && !stage.forms.contains(form);
    let provider = passes(&PassOptions::default())
        .into_iter()
        .find(|other| other.gives().iter().any(is_missing));
    let guilty = provider.filter(|provider| guarded(|| stage.advance(provider.as_ref())).is_err());
    guilty.as_deref().unwrap_or(pass).name().to_owned()
}

/// Every stage after a wrong one is wrong too, which says nothing of its pass.
fn up_to_failure(mut trials: Vec<Trial>) -> Vec<Trial> {
    let failure = trials.iter().position(|trial| trial.failure().is_some());
    trials.truncate(failure.map_or(trials.len(), |index| index + 1));
    trials
}
