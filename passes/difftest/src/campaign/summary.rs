//! What a campaign did, counted so that an empty one cannot look like a pass.

use super::coverage::{Counts, NAMES};
use crate::{Counterexample, Subject, Trial, Verdict};
use std::collections::BTreeMap;
use std::time::Duration;

/// The totals of a campaign.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Summary {
    /// How many programs were tested.
    pub programs: u64,
    /// How many of them failed.
    pub failed: u64,
    /// How many others had an inconclusive comparison.
    pub inconclusive: u64,
    /// How many others were refused by a pass of the chain, or by everything.
    pub untested: u64,
    /// How many of those that failed had a cause that was [known](crate::Campaign::known).
    pub known: u64,
    /// How many stages were also printed, read back and run.
    pub read_back: u64,
    /// The time that testing and shrinking took.
    pub elapsed: Duration,
    /// How often each construct was executed.
    pub constructs: Vec<Executed>,
    /// What came of each stage, semantics or compiler.
    pub subjects: BTreeMap<Subject, Tally>,
    /// One shrunk program for each cause of failure.
    pub findings: Vec<Finding>,
    /// How many programs had each size.
    sizes: BTreeMap<usize, u64>,
}

/// How often a construct was executed.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Executed {
    /// The construct.
    pub name: &'static str,
    /// In how many programs.
    pub programs: u64,
    /// How many times in all.
    pub times: u64,
}

/// How many programs had each verdict.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Tally {
    /// How many agreed.
    pub agreed: u64,
    /// How many failed.
    pub failed: u64,
    /// How many were inconclusive.
    pub inconclusive: u64,
    /// How many were refused.
    pub refused: u64,
    /// The reason for the first refusal.
    pub refusal: Option<String>,
    /// How many were judged by call-by-name evaluation.
    pub by_name: u64,
}

/// A failure that a campaign found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Finding {
    /// The program's seed.
    pub seed: u64,
    /// Whether the generator gives the failing program for that seed. It does not if the program
    /// was narrowed for the textbook semantics, or failed only in a file with others.
    pub is_from_seed: bool,
    /// How many programs had been tested, this one included.
    pub after: u64,
    /// What tells this failure from others: who is at fault, and the message of a crash, or else
    /// the constructs that are left after shrinking.
    pub cause: String,
    /// The seeds of all the programs that failed for that cause, this one first.
    pub seeds: Vec<u64>,
    /// The program, shrunk.
    pub counterexample: Counterexample,
}

impl Tally {
    /// How many programs were run, whatever came of them.
    pub fn ran(&self) -> u64 {
        self.agreed + self.failed + self.inconclusive
    }
}

impl Summary {
    pub(super) fn new() -> Summary {
        Summary {
            programs: 0,
            failed: 0,
            inconclusive: 0,
            untested: 0,
            known: 0,
            read_back: 0,
            elapsed: Duration::ZERO,
            constructs: NAMES.iter().map(|name| Executed { name, programs: 0, times: 0 }).collect(),
            subjects: BTreeMap::new(),
            findings: vec![],
            sizes: BTreeMap::new(),
        }
    }

    /// The size in nodes that `percent` of the programs do not exceed. 50 gives the median.
    pub fn size(&self, percent: u64) -> usize {
        let mut seen = 0;
        let mut sizes = self.sizes.iter().skip_while(|(_, count)| {
            seen += **count;
            seen * 100 < self.programs * percent
        });
        sizes.next().map_or(0, |(size, _)| *size)
    }

    /// Whether too little was compared to call the campaign a pass: no program at all, or more
    /// than 5% without a verdict.
    pub fn is_inconclusive(&self) -> bool {
        self.programs == 0 || (self.inconclusive + self.untested) * 20 > self.programs
    }

    /// In a chain, a refusal leaves every later stage untested.
    pub(super) fn add(&mut self, size: usize, counts: &Counts, trials: Vec<Trial>, is_chain: bool) {
        self.programs += 1;
        *self.sizes.entry(size).or_default() += 1;
        for (executed, times) in self.constructs.iter_mut().zip(counts) {
            executed.programs += u64::from(*times > 0);
            executed.times += times;
        }
        let any = |test: fn(&Verdict) -> bool| trials.iter().any(|trial| test(&trial.verdict));
        if any(|verdict| matches!(verdict, Verdict::Fails(_))) {
            self.failed += 1;
        } else if any(|verdict| matches!(verdict, Verdict::Inconclusive(_))) {
            self.inconclusive += 1;
        } else if is_chain && trials.iter().any(is_refused_stage)
            || !any(|verdict| matches!(verdict, Verdict::Agrees))
        {
            self.untested += 1;
        }
        for Trial { subject, by_name, was_read_back, verdict, .. } in trials {
            self.read_back += u64::from(was_read_back);
            let tally = self.subjects.entry(subject).or_default();
            tally.by_name += u64::from(by_name);
            match verdict {
                Verdict::Agrees => tally.agreed += 1,
                Verdict::Fails(_) => tally.failed += 1,
                Verdict::Inconclusive(_) => tally.inconclusive += 1,
                Verdict::Refused(reason) => {
                    tally.refused += 1;
                    tally.refusal.get_or_insert(reason);
                }
            }
        }
    }
}

fn is_refused_stage(trial: &Trial) -> bool {
    matches!((&trial.subject, &trial.verdict), (Subject::Stage { .. }, Verdict::Refused(_)))
}
