//! Shrinking a program against a tester, so that its failure stays the same.

use super::constructs::features_of;
use super::{Judge, shrink};
use crate::compare::{Reliance, as_process, cut_short, guarded};
use crate::pack::{Packer, Passenger};
use crate::{Compiler, Failure, Features, Source, Subject, Tester, Trial};
use rayon::prelude::*;
use stagewise_syntax::{Input, Language, tree};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

/// A small program on which something fails.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Counterexample {
    /// The program.
    pub source: Source,
    /// The comparison that fails on it.
    pub trial: Trial,
    /// Its size in nodes.
    pub size: usize,
    /// The size of the program that it came from.
    pub original_size: usize,
    /// Whether shrinking ran to its end.
    pub finished: bool,
}

/// How many candidates a compiler gets in one file. Most do not fail, so one run clears them all.
const PACK: usize = 12;

/// Judges candidates by whether they fail as `trial` did, and for no reason of their own.
struct SameFailure<'a> {
    tester: &'a Tester,
    source: &'a Source,
    trial: &'a Trial,
    features: Features,
    /// What the original depends on that another implementation may do otherwise.
    reliances: Vec<Reliance>,
    /// The candidates that failed. After a stop, no command can be run to find that out again.
    failures: Mutex<Vec<(Vec<u8>, Trial)>>,
    gives_up: &'a (dyn Fn() -> bool + Sync),
}

impl Tester {
    /// Shrinks `source`, on which `trial` failed, for at most `time` or until `stop` is set.
    pub fn shrink(
        &self,
        source: &Source,
        trial: &Trial,
        time: Duration,
        stop: &AtomicBool,
    ) -> Counterexample {
        let start = Instant::now();
        let gives_up = &|| stop.load(Ordering::Relaxed) || start.elapsed() >= time;
        let (tester, source) = self.focus(&trial.subject).prepare(source);
        let judge = SameFailure::new(&tester, &source, trial, gives_up);
        let text = shrink(&source.text, source.language, &judge);
        let finished = !gives_up();
        let failures = judge.failures.into_inner().unwrap_or_default();
        let last = failures.into_iter().find(|(failing, _)| *failing == text);
        let size = |source: &Source| {
            guarded(|| tester.load(source).map_or(0, |input| size(&input))).unwrap_or(0)
        };
        let small = source.with_text(&text);
        let (size, original_size) = (size(&small), size(&source));
        let mut trial = last.map_or_else(|| trial.clone(), |(_, trial)| trial);
        tester.explain(&small, &mut trial);
        Counterexample { source: small, trial, size, original_size, finished }
    }

    /// Many candidates loop for ever, so the fuel is cut to a little more than `source` needs.
    /// JSON is shrunk as Core text.
    fn prepare(mut self, source: &Source) -> (Tester, Source) {
        let mut source = source.clone();
        let measured = guarded(|| {
            let input = self.load(&source).ok()?;
            if let (Input::Core(program), Language::Json) = (&input, source.language) {
                (source.text, source.language) = (program.to_string().into(), Language::Core);
            }
            let most = self.limits.fuel;
            let mut probe = self.clone();
            let mut budgets =
                (3..).map(|power| 10u64.saturating_pow(power)).take_while(|f| *f < most);
            budgets.find(|fuel| {
                probe.limits.fuel = *fuel;
                cut_short(&probe.baseline(&input, &mut |_| {}).outcome.ending).is_none()
            })
        });
        if let Ok(Some(enough)) = measured {
            self.limits.fuel = self.limits.fuel.min(enough.saturating_mul(2));
        }
        (self, source)
    }
}

impl<'a> SameFailure<'a> {
    fn new(
        tester: &'a Tester,
        source: &'a Source,
        trial: &'a Trial,
        gives_up: &'a (dyn Fn() -> bool + Sync),
    ) -> SameFailure<'a> {
        let (features, failures) = (tester.features, Mutex::default());
        let mut judge =
            SameFailure { tester, source, trial, features, reliances: vec![], failures, gives_up };
        _ = guarded(|| {
            let Ok(input) = tester.load(source) else { return };
            judge.features = features_of(&input).fold(features, Features::with);
            judge.reliances = judge.reliances_of(&input);
        });
        judge
    }

    /// Our own passes must keep even what OCaml leaves open, and a crash has no excuse.
    fn reliances_of(&self, input: &Input) -> Vec<Reliance> {
        let mut tester = self.tester.clone();
        let is_compiled = tester.compiler.is_some();
        let differs = matches!(self.trial.failure(), Some(Failure::Differs { .. }));
        if !differs || !is_compiled && tester.leeway == Default::default() {
            return vec![];
        }
        // A failure that does not depend on the order must not come to.
        tester.leeway.any_order |= is_compiled;
        tester.reliances(input)
    }

    fn is_the_same(&self, text: &[u8], other: &Trial) -> bool {
        let symptom = |trial: &Trial| trial.failure().map(Failure::symptom);
        let is_same = other.subject == self.trial.subject && symptom(other) == symptom(self.trial);
        if is_same && let Ok(mut failures) = self.failures.lock() {
            failures.push((text.to_vec(), other.clone()));
        }
        is_same
    }

    fn fails(&self, text: &[u8]) -> bool {
        let report = self.tester.compare(&self.source.with_text(text));
        report.is_ok_and(|report| report.trials.iter().any(|other| self.is_the_same(text, other)))
    }

    fn first_in_pack(&self, candidates: &[&[u8]]) -> Option<usize> {
        let passenger = |text: &&[u8]| {
            let source = self.source.with_text(text);
            let baseline = self.tester.baseline(&self.tester.load(&source).ok()?, &mut |_| {});
            Some(Passenger::new(source, baseline))
        };
        let mut passengers: Vec<Passenger> =
            candidates.iter().map(passenger).collect::<Option<_>>()?;
        let is_wanted = |source: &Source, trial: &Trial| self.is_the_same(&source.text, trial);
        Packer { tester: self.tester, blames_company: false, stops_at: &is_wanted }
            .run(&mut passengers)
    }
}

impl Judge for SameFailure<'_> {
    fn appetite(&self) -> usize {
        rayon::current_num_threads() * if self.tester.compiler.is_some() { PACK } else { 1 }
    }

    fn admits(&self, text: &[u8]) -> bool {
        let source = self.source.with_text(text);
        let is_admitted = guarded(|| {
            let Ok(input) = self.tester.load(&source) else { return false };
            let is_compiled = |compiler: &Arc<dyn Compiler>| {
                let outcome = self.tester.baseline(&input, &mut |_| {}).outcome;
                as_process(&outcome).is_ok() && compiler.handed(&source).is_ok()
            };
            (self.features == Features::EVERYTHING
                || features_of(&input).all(|it| self.features.has(it)))
                && self.tester.compiler.as_ref().is_none_or(is_compiled)
                && self.reliances_of(&input).iter().all(|it| self.reliances.contains(it))
        });
        // It may be the reference that is at fault, by refusing the program or by panicking.
        self.trial.subject == Subject::Reference || is_admitted.unwrap_or(false)
    }

    fn first_failing(&self, candidates: &[&[u8]]) -> Option<usize> {
        if self.tester.compiler.is_none() {
            return candidates.par_iter().position_first(|text| self.fails(text));
        }
        let packs = candidates.par_chunks(PACK).enumerate();
        packs.find_map_first(|(number, pack)| Some(number * PACK + self.first_in_pack(pack)?))
    }

    fn gives_up(&self) -> bool {
        (self.gives_up)()
    }
}

/// The number of expressions that the author wrote, as the source tree has them.
pub(crate) fn size(input: &Input) -> usize {
    fn count(expr: &tree::Expr, total: &mut usize) {
        if !expr.span.is_library() {
            *total += 1;
            expr.for_each_child(|child| count(child, total));
        }
    }
    let Input::Tree(program) = input else {
        return stagewise_transform::desugar(input, stagewise_core::Order::Left).size();
    };
    let mut total = 0;
    let values = program.definitions.iter().flat_map(tree::Definition::values);
    values.chain([&program.result]).for_each(|expr| count(expr, &mut total));
    total
}
