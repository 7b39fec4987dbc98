//! Campaigns: many generated programs through a tester, with each failure shrunk.

mod causes;
mod coverage;
mod summary;

pub use summary::{Executed, Finding, Summary, Tally};

use crate::compare::{Baseline, Pairs, guarded};
use crate::pack::{Packer, Passenger};
use crate::{Dialect, Failure, Feature, Features, Generator, Patterns, Plan, Report, Source};
use crate::{Subject, Tester, Trial, Verdict};
use causes::Causes;
use coverage::{Counts, Coverage};
use rayon::prelude::*;
use stagewise_syntax::Input;
use std::collections::BTreeMap;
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
    /// The [causes](Finding::cause) that are known, each with the seeds that are known to have it.
    /// Their failures are counted, but are no findings, and do not end the campaign.
    pub known: BTreeMap<String, Vec<u64>>,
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
    size: usize,
    counts: Counts,
    trials: Vec<Trial>,
    program: Passenger,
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
            known: BTreeMap::new(),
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
        // Reading back costs a quarter of the rate, and the basic features try little of the printer.
        let reads_some_back = !self.generator.features.is_basic();
        let tester = &Tester { reads_some_back, ..tester.clone() };
        let (shard, shards) = (self.shard.0 % self.shard.1, self.shard.1.get());
        let mut numbers = (shard..self.count).step_by(shards as usize);
        let mut summary = Summary::new();
        let mut causes = Causes::new(self, tester, progress, start);
        'campaign: for size in self.batch_sizes(tester) {
            let batch: Vec<u64> = numbers.by_ref().take(size).collect();
            let tested = self.test_batch(tester, &batch, start, progress);
            let is_last = tested.len() < size;
            for Tested { seed, size, counts, mut trials, program } in tested {
                trials.extend(program.trial);
                let failed = trials.iter().find(|trial| trial.failure().is_some()).cloned();
                summary.add(size, &counts, trials, matches!(tester.plan, Plan::Chain(_)));
                if let Some(trial) = failed {
                    causes.add(seed, &program.source, &trial, &mut summary);
                }
                if !self.keep_going && !summary.findings.is_empty() {
                    break 'campaign;
                }
            }
            if is_last {
                break;
            }
        }
        summary.elapsed = start.elapsed();
        summary
    }

    /// Whether no program after the first failure is needed.
    fn ends_at_failure(&self) -> bool {
        !self.keep_going && self.known.is_empty()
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
            let mut trials =
                programs.iter().flat_map(|one| one.trials.iter().chain(&one.program.trial));
            if self.ends_at_failure() && trials.any(|trial| trial.failure().is_some()) {
                first_failure.fetch_min(numbers[0], Ordering::Relaxed);
            }
            progress.tested(numbers.len() as u64);
            // A command that was stopped has not failed.
            if is_stopped() { vec![] } else { programs }
        };
        batch.par_chunks(self.unit(tester)).with_max_len(4).flat_map_iter(test_unit).collect()
    }

    /// Gives each program the compiler's trial, up to the first failure unless it keeps going.
    fn compile(&self, tester: &Tester, programs: &mut [Tested]) {
        // A generated program that depends on what OCaml leaves open proves nothing.
        let excused = |source: &Source, trial: &Trial| {
            let mut trial = trial.clone();
            if tester.explain(source, &mut trial) {
                trial.verdict = Verdict::Refused(trial.note.take().unwrap_or_default());
            }
            trial
        };
        let is_last = |source: &Source, trial: &Trial| {
            self.ends_at_failure() && excused(source, trial).failure().is_some()
        };
        let mut passengers: Vec<&mut Passenger> =
            programs.iter_mut().map(|it| &mut it.program).collect();
        Packer { tester, blames_company: true, stops_at: &is_last }.run(&mut passengers);
        for passenger in passengers {
            passenger.trial =
                passenger.trial.as_ref().map(|trial| excused(&passenger.source, trial));
        }
    }

    #[expect(clippy::result_large_err, reason = "a failure is rare, and ends the trial")]
    fn test(&self, tester: &Tester, number: u64) -> Tested {
        let seed = self.seed.wrapping_mul(STRIDE).wrapping_add(number);
        let source = self.source(tester, number, seed);
        let mut counts: Counts = [0; _];
        let tested = guarded(|| {
            let input = tester.load(&source).map_err(|error| {
                Failure::Broke(format!("a generated program was rejected: {error}"))
            })?;
            let coverage =
                if let Input::Tree(tree) = &input { Some(Coverage::new(tree)) } else { None };
            let count = &mut |expr: &_| coverage.iter().for_each(|it| it.count(expr, &mut counts));
            let baseline = tester.baseline(&input, count);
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
        Tested { seed, size, counts, trials, program: Passenger::new(source, baseline) }
    }

    /// The textbook semantics have small fragments, so most programs for them are narrowed.
    fn source(&self, tester: &Tester, number: u64, seed: u64) -> Source {
        use Feature::*;
        const FUNCTIONS: &[Feature] = &[Recursion, Polymorphism, Shadowing, Names];
        const DATA: &[Feature] = &[Tuples, Lists, Variants, Patterns, Failures];
        let groups: &[&[Feature]] = match number % 7 {
            _ if !tester.semantics
                || tester.compiler.is_some()
                || self.generator.dialect != Dialect::OCaml =>
            {
                return self.generator.source(&tester.frontend, seed);
            }
            0 => &[],
            1 | 2 => &[FUNCTIONS],
            3 => &[FUNCTIONS, DATA],
            4 => &[FUNCTIONS, DATA, &[Callcc]],
            _ => return self.generator.source(&tester.frontend, seed),
        };
        let narrow = groups.concat().into_iter().fold(Features::INTS, Features::with);
        let features = self.generator.features.intersection(narrow);
        Generator { features, ..self.generator }.expression(seed)
    }
}
