//! Groups the failures of a campaign by their cause.
//!
//! A crash usually says why. A wrong result does not, so its cause is taken to be the constructs
//! that are left when the program has been shrunk.

use super::{Campaign, Finding, Progress, Summary};
use crate::compare::{complaints, guarded};
use crate::shrink::constructs;
use crate::{Counterexample, Failure, Source, Tester, Trial};
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::atomic::Ordering;
use std::time::Instant;

pub(super) struct Causes<'a> {
    campaign: &'a Campaign,
    tester: &'a Tester,
    progress: &'a dyn Progress,
    start: Instant,
    /// The cause of each message that has been seen, which need not be shrunk again.
    messages: FxHashMap<String, String>,
}

impl<'a> Causes<'a> {
    pub fn new(
        campaign: &'a Campaign,
        tester: &'a Tester,
        progress: &'a dyn Progress,
        start: Instant,
    ) -> Causes<'a> {
        let messages = campaign.known.keys().map(|cause| (cause.clone(), cause.clone())).collect();
        Causes { campaign, tester, progress, start, messages }
    }

    /// Adds a failure to the finding that has its cause, or else makes it a new one.
    pub fn add(&mut self, seed: u64, source: &Source, trial: &Trial, summary: &mut Summary) {
        if self.campaign.known.values().any(|seeds| seeds.contains(&seed)) {
            summary.known += 1;
            return;
        }
        let message = message(source, trial);
        if let Some(cause) = message.as_ref().and_then(|message| self.messages.get(message)) {
            self.join(cause, seed, summary);
            return;
        }
        let counterexample = self.shrunk(source, trial, summary);
        let cause = self.cause(&counterexample);
        self.messages.extend(message.map(|message| (message, cause.clone())));
        if !self.join(&cause, seed, summary) {
            let original = self.campaign.generator.source(&self.tester.frontend, seed);
            let (is_from_seed, after) = (source.text == original.text, summary.programs);
            let finding =
                Finding { seed, is_from_seed, after, cause, seeds: vec![seed], counterexample };
            self.progress.found(&finding);
            summary.findings.push(finding);
        }
    }

    /// Whether `cause` is an old one, to which the failure has been added.
    fn join(&self, cause: &str, seed: u64, summary: &mut Summary) -> bool {
        let is_known = self.campaign.known.contains_key(cause);
        summary.known += u64::from(is_known);
        let finding = summary.findings.iter_mut().find(|finding| finding.cause == cause);
        finding.map(|finding| finding.seeds.push(seed)).is_some() || is_known
    }

    /// Once the campaign's time is up, only its first finding is still shrunk.
    fn shrunk(&self, source: &Source, trial: &Trial, summary: &Summary) -> Counterexample {
        let Campaign { time, shrink_time, stop, .. } = self.campaign;
        let is_late =
            time.is_some_and(|time| self.start.elapsed() >= time) || stop.load(Ordering::Relaxed);
        let time =
            if is_late && !summary.findings.is_empty() { Default::default() } else { *shrink_time };
        self.progress.shrinking(&trial.subject);
        self.tester.shrink(source, trial, time, stop)
    }

    fn cause(&self, Counterexample { source, trial, finished, .. }: &Counterexample) -> String {
        if let Some(message) = message(source, trial) {
            return message;
        }
        let symptom = trial.failure().map(Failure::symptom).unwrap_or_default();
        let (culprit, symptom) = (trial.subject.culprit(), symptom.trim_end_matches([':', ' ']));
        let symptom = symptom.trim_start_matches("the command ").replace(":  (", " (");
        let left = guarded(|| self.tester.load(source).map(|input| constructs(&input)));
        match (left, &trial.note) {
            (_, Some(_)) => format!("{culprit} evaluates in another order"),
            (Ok(Ok(left)), _) if *finished && left.is_empty() => format!("{culprit} {symptom}"),
            (Ok(Ok(left)), _) if *finished => {
                format!("{culprit} {symptom}, with {}", Vec::from_iter(left).join(" "))
            }
            _ => format!("{culprit} {symptom}, and was not shrunk to the end"),
        }
    }
}

/// Who crashed and what it said, without numbers and the program's own names, if it said anything.
fn message(source: &Source, trial: &Trial) -> Option<String> {
    let said = match trial.failure()? {
        Failure::Broke(how) if how.starts_with("the command") => gravest(how.split_once('\n')?.1)?,
        Failure::Broke(how) | Failure::Panicked(how) => how.lines().next()?,
        // An exception of the program's own says nothing of why it was raised.
        Failure::Differs { expected, actual, errors } => gravest(errors).filter(|line| {
            actual.ending != expected.ending
                && !line.starts_with("Exception")
                && !line.contains("error: exception")
        })?,
    };
    let text = String::from_utf8_lossy(&source.text);
    let own: FxHashSet<&str> = words(&text).collect();
    // The names in a message of ours are in backquotes.
    let outside = said.split('`').step_by(2).collect::<Vec<_>>().join("…");
    let is_own = |word: &str| {
        word.contains(|c: char| c.is_ascii_digit()) && words(word).all(|it| own.contains(it))
    };
    let kept: Vec<&str> = outside
        .split_whitespace()
        .filter(|word| !is_own(word) && !matches!(*word, "|" | ">>"))
        .collect();
    let kept = kept.join(" ").replace(|c: char| c.is_ascii_digit(), "");
    Some(format!("{}: {kept}", trial.subject.culprit()))
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphabetic()).filter(|word| !word.is_empty())
}

/// The line of standard error that best says what went wrong. OCaml's compilers mark it with `>>`.
fn gravest(errors: &str) -> Option<&str> {
    let all = || complaints(errors).filter(|line| !line.starts_with("its standard error"));
    all().find(|line| line.contains(">> ")).or_else(|| all().next_back())
}
