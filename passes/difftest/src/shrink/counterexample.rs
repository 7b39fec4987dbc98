//! Shrinking a program against a tester, so that its failure stays the same.

use super::shrink;
use crate::compare::{cut_short, guarded};
use crate::{Failure, Source, Subject, Tester, Trial};
use stagewise_syntax::{Input, Language, tree};
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};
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
        let give_up = || stop.load(Ordering::Relaxed) || start.elapsed() >= time;
        let (tester, source) = self.focus(&trial.subject).prepare(source);
        let symptom = trial.failure().map(Failure::symptom);
        let is_the_same = |other: &Trial| {
            other.subject == trial.subject && other.failure().map(Failure::symptom) == symptom
        };
        // Remembered, since after a stop no command can be run again.
        let failures = Mutex::new(vec![]);
        let still_fails = |text: &[u8]| {
            let report = tester.check(&source.with_text(text));
            let same = report.ok().and_then(|report| report.trials.into_iter().find(is_the_same));
            let remember = |same| failures.lock().map(|mut all| all.push((text.to_vec(), same)));
            same.map(remember).is_some()
        };
        let is_accepted = |text: &[u8]| {
            guarded(|| tester.accepts(&source.with_text(text)).is_ok()).unwrap_or(false)
        };
        let screen = (trial.subject == Subject::Compiler).then_some(&is_accepted as _);
        let text = shrink(&source.text, source.language, screen, &still_fails, &give_up);
        let finished = !give_up();
        let failures = failures.into_inner().unwrap_or_default();
        let last = failures.into_iter().find(|(failing, _)| *failing == text);
        let size = |source: &Source| {
            guarded(|| tester.load(source).map_or(0, |input| size(&input))).unwrap_or(0)
        };
        let small = source.with_text(&text);
        let (size, original_size) = (size(&small), size(&source));
        let trial = last.map_or_else(|| trial.clone(), |(_, trial)| trial);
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
