//! Campaigns: many generated programs through a tester, with each failure shrunk.

mod coverage;
mod pack;
mod summary;

pub use summary::{Executed, Finding, Summary, Tally};

use crate::compare::{Baseline, Pairs, guarded};
use crate::{
    Failure, Feature, Features, Generator, Patterns, Plan, Report, Source, Subject, Tester, Trial,
};
use coverage::{Counts, Coverage};
use rayon::prelude::*;
use rustc_hash::FxHashSet;
use stagewise_syntax::Input;
use std::num::NonZeroU64;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::time::{Duration, Instant};

/// Program `i` of the campaign with seed `s` has the seed `s * STRIDE + i`.
const STRIDE: u64 = 1_000_000_000;

/// Which programs to test, and when to stop.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Campaign {
    /// Picks the programs.
    pub seed: u64,
    /// Makes them.
    pub generator: Generator,
    /// How many programs there are, over all shards.
    pub count: u64,
    /// When to stop, even if programs are left.
    pub time: Option<Duration>,
    /// `(i, n)` takes only the programs whose number is `i`, modulo `n`.
    pub shard: (u64, NonZeroU64),
    /// Whether to go on after a failure.
    pub keep_going: bool,
    /// Whether, under [`Plan::Pairs`], each program goes through every pair. Otherwise each pass
    /// is followed by one other, which changes from program to program.
    pub every_pair: bool,
    /// The most programs that a compiler gets in one file.
    pub pack: usize,
    /// How long to shrink one failure.
    pub shrink_time: Duration,
    /// Setting this ends the campaign, and keeps what it has found.
    pub stop: Arc<AtomicBool>,
}

/// Hears how a campaign is going.
pub trait Progress: Sync {
    /// This many more programs have been tested.
    fn tested(&self, _programs: u64) {}
    /// A failure of `subject` is about to be shrunk.
    fn shrinking(&self, _subject: &Subject) {}
    /// A failure has been shrunk.
    fn found(&self, _finding: &Finding) {}
}

/// Hears nothing.
impl Progress for () {}

/// A program and what came of it.
struct Tested {
    seed: u64,
    source: Source,
    size: usize,
    counts: Counts,
    baseline: Baseline,
    trials: Vec<Trial>,
}

impl Campaign {
    /// The reference's fuel for one generated program, which is ample for all but a few.
    pub const FUEL: u64 = 100_000;

    /// A campaign of `count` programs of the default kind, which stops at its first failure.
    pub fn new(seed: u64, count: u64) -> Campaign {
        Campaign {
            seed,
            generator: Generator::default(),
            count,
            time: None,
            shard: (0, NonZeroU64::MIN),
            keep_going: false,
            every_pair: false,
            pack: 100,
            shrink_time: Duration::from_secs(60),
            stop: Arc::default(),
        }
    }

    /// Tests the programs in parallel. Unless time runs out, the number of threads changes nothing
    /// but [`Summary::elapsed`].
    pub fn run(&self, tester: &Tester, progress: &dyn Progress) -> Summary {
        let start = Instant::now();
        let mut shrinking = Duration::ZERO;
        let (shard, shards) = (self.shard.0 % self.shard.1, self.shard.1.get());
        let mut numbers = (shard..self.count).step_by(shards as usize);
        let mut summary = Summary::new();
        let mut seen = FxHashSet::default();
        'campaign: for size in self.batch_sizes(tester) {
            let batch: Vec<u64> = numbers.by_ref().take(size).collect();
            let tested = self.test_batch(tester, &batch, start, progress);
            let is_last = tested.len() < size;
            for Tested { seed, source, size, counts, trials, .. } in tested {
                let failed = trials.iter().find(|trial| trial.failure().is_some()).cloned();
                summary.add(size, &counts, trials, matches!(tester.plan, Plan::Chain(_)));
                let Some(trial) = failed else { continue };
                let symptom = trial.failure().map(Failure::symptom);
                if seen.insert((trial.subject.culprit().to_owned(), symptom)) {
                    let since = Instant::now();
                    progress.shrinking(&trial.subject);
                    let counterexample =
                        tester.shrink(&source, &trial, self.shrink_time, &self.stop);
                    let is_from_seed = source.text == self.generator.program(seed).as_bytes();
                    let finding =
                        Finding { seed, is_from_seed, after: summary.programs, counterexample };
                    progress.found(&finding);
                    summary.findings.push(finding);
                    shrinking += since.elapsed();
                }
                if !self.keep_going {
                    break 'campaign;
                }
            }
            if is_last {
                break;
            }
        }
        summary.elapsed = start.elapsed() - shrinking;
        summary
    }

    /// Batches start small, since most faults show at once, and are whole numbers of packs.
    fn batch_sizes(&self, tester: &Tester) -> impl Iterator<Item = usize> {
        let is_quick = tester.compiler.is_none() && !matches!(tester.plan, Plan::Pairs(_));
        let most = rayon::current_num_threads() * if is_quick { 256 } else { 8 };
        let unit = self.unit(tester);
        (1..).map(move |round: u32| unit * most.min(1 << round.min(20)))
    }

    /// How many programs one thread takes at a time.
    fn unit(&self, tester: &Tester) -> usize {
        if tester.compiler.is_some() { self.pack.max(1) } else { 1 }
    }

    /// The programs that were tested before there was a reason to stop.
    fn test_batch(
        &self,
        tester: &Tester,
        batch: &[u64],
        start: Instant,
        progress: &dyn Progress,
    ) -> Vec<Tested> {
        let first_failure = AtomicU64::new(u64::MAX);
        let is_stopped = || self.stop.load(Ordering::Relaxed);
        let test_unit = |numbers: &[u64]| {
            let is_late = self.time.is_some_and(|time| start.elapsed() >= time);
            if is_late || is_stopped() || numbers[0] > first_failure.load(Ordering::Relaxed) {
                return vec![];
            }
            let mut programs: Vec<Tested> = numbers.iter().map(|n| self.test(tester, *n)).collect();
            self.compile(tester, &mut programs);
            let mut trials = programs.iter().flat_map(|program| &program.trials);
            if !self.keep_going && trials.any(|trial| trial.failure().is_some()) {
                first_failure.fetch_min(numbers[0], Ordering::Relaxed);
            }
            progress.tested(numbers.len() as u64);
            // A command that was stopped has not failed.
            if is_stopped() { vec![] } else { programs }
        };
        batch.par_chunks(self.unit(tester)).with_max_len(4).flat_map_iter(test_unit).collect()
    }

    #[expect(clippy::result_large_err, reason = "a failure is rare, and ends the trial")]
    fn test(&self, tester: &Tester, number: u64) -> Tested {
        let seed = self.seed.wrapping_mul(STRIDE).wrapping_add(number);
        let source = Source::new("program.ml", self.text(tester, number, seed));
        let mut counts = Counts::default();
        let tested = guarded(|| {
            let input = tester.load(&source).map_err(|error| {
                Failure::Broke(format!("a generated program was rejected: {error}"))
            })?;
            let Input::Tree(tree) = &input else { unreachable!("OCaml is read as a tree") };
            let coverage = Coverage::new(tree);
            let baseline = tester.baseline(&input, &mut |expr| coverage.count(expr, &mut counts));
            let pairs = if self.every_pair { Pairs::Every } else { Pairs::Turn(number) };
            // A new program finds more than the same one by another route would.
            let patterns = match tester.patterns {
                Patterns::Both if seed.count_ones().is_multiple_of(2) => Patterns::Flat,
                Patterns::Both => Patterns::Kept,
                only => only,
            };
            let trials = tester.trials(&input, &baseline, patterns, pairs, false);
            Ok((crate::shrink::size(&input), baseline, trials))
        });
        let (size, baseline, trials) = tested.flatten().unwrap_or_else(|failure| {
            let Report { reference: outcome, trials } = Report::without_reference(failure);
            (0, Baseline { outcome, reads_input: false, written: 0, work: None }, trials)
        });
        Tested { seed, source, size, counts, baseline, trials }
    }

    /// The textbook semantics have small fragments, so most programs for them are narrowed.
    fn text(&self, tester: &Tester, number: u64, seed: u64) -> String {
        use Feature::*;
        const FUNCTIONS: &[Feature] = &[Recursion, Polymorphism, Shadowing, Names];
        const DATA: &[Feature] = &[Tuples, Lists, Variants, Patterns, Failures];
        let groups: &[&[Feature]] = match number % 7 {
            _ if !tester.semantics || tester.compiler.is_some() => {
                return self.generator.program(seed);
            }
            0 => &[],
            1 | 2 => &[FUNCTIONS],
            3 => &[FUNCTIONS, DATA],
            4 => &[FUNCTIONS, DATA, &[Callcc]],
            _ => return self.generator.program(seed),
        };
        let narrow = groups.concat().into_iter().fold(Features::INTS, Features::with);
        let features = self.generator.features.intersection(narrow);
        Generator { features, ..self.generator }.expression(seed)
    }
}
