//! What `check` says of each file, and of them all.

use crate::commands::testing::explain::{self, BAD, DOUBTFUL, GOOD, indent, plural, visible};
use crate::failure::{Failure, Status};
use serde_json::{Value, json};
use stagewise_difftest::{Report, Subject, Trial, Verdict};
use std::collections::BTreeMap;

/// Of the pipelines that share a remark, so many are named. The JSON has them all.
const MOST_NAMED: usize = 4;

/// How a file stands, from the best to the worst. The worst of all gives the exit code.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Standing {
    #[default]
    Ok,
    /// The compiler cannot take it, and nothing else was compared.
    Skipped,
    Inconclusive,
    /// A pass that was asked for by name cannot work on it.
    Refused,
    Unreadable,
    Rejected,
    Failed,
}

impl Standing {
    /// Its word, its colour and its exit code.
    fn presentation(self) -> (&'static str, anstyle::Style, Status) {
        match self {
            Standing::Ok => ("ok", GOOD, Status::Success),
            Standing::Skipped => ("skipped", DOUBTFUL, Status::Success),
            Standing::Inconclusive => ("inconclusive", DOUBTFUL, Status::Limit),
            Standing::Refused => ("refused", DOUBTFUL, Status::Usage),
            Standing::Unreadable => ("unreadable", BAD, Status::Usage),
            Standing::Rejected => ("rejected", BAD, Status::Rejected),
            Standing::Failed => ("failed", BAD, Status::Disagreement),
        }
    }
}

#[derive(Default)]
pub(super) struct FileReport {
    name: String,
    standing: Standing,
    /// The reason for a standing other than `Ok`, in a line.
    reason: String,
    /// The records that the program bears out.
    confirmed: Vec<String>,
    /// The lines under the heading.
    details: String,
    /// What goes to standard error.
    pub(super) diagnostic: String,
    report: Option<Report>,
    /// The command that reproduces the first failure.
    reproduce: Option<String>,
}

impl FileReport {
    pub(super) fn new(name: String) -> FileReport {
        FileReport { name, ..FileReport::default() }
    }

    /// The report on a file that could not be run at all.
    pub(super) fn unread(name: String, failure: Failure) -> FileReport {
        let standing = match failure.status {
            Status::Rejected => Standing::Rejected,
            Status::Limit => Standing::Inconclusive,
            _ => Standing::Unreadable,
        };
        FileReport { standing, diagnostic: failure.text, ..FileReport::new(name) }
    }

    pub(super) fn confirm(&mut self, record: String) {
        self.confirmed.push(record);
    }

    pub(super) fn contradict(&mut self, reason: String, details: &str) {
        self.raise(Standing::Failed, reason);
        self.details += details;
    }

    /// The first of the worst reasons goes in the heading, and other failures under it.
    pub(super) fn raise(&mut self, standing: Standing, reason: String) {
        if standing > self.standing {
            self.standing = standing;
            self.reason = reason;
        } else if standing == Standing::Failed {
            self.details += &format!("also: {reason}\n");
        }
    }

    /// A refusal counts against the file only if the passes were `named`.
    pub(super) fn add_trials(
        &mut self,
        report: Report,
        named: bool,
        replay: impl Fn(&str, &Subject) -> String,
    ) {
        let mut remarks: BTreeMap<String, Vec<String>> = BTreeMap::new();
        let is_reference_cut_short = self.standing == Standing::Inconclusive;
        for trial in &report.trials {
            let subject = &trial.subject;
            let mut remark =
                |text: String| remarks.entry(text).or_default().push(subject.to_string());
            match &trial.verdict {
                Verdict::Fails(_) if self.reproduce.is_none() => self.first_failure(trial, &replay),
                Verdict::Fails(_) => remark(format!("also failed, by `{}`", subject.culprit())),
                Verdict::Refused(reason) if named && matches!(subject, Subject::Stage { .. }) => {
                    self.raise(Standing::Refused, reason.clone());
                }
                Verdict::Refused(reason)
                    if *subject == Subject::Compiler && report.trials.len() == 1 =>
                {
                    self.raise(Standing::Skipped, reason.clone());
                }
                Verdict::Refused(reason) => remark(format!("refused, since {reason}")),
                Verdict::Inconclusive(_) if is_reference_cut_short => {}
                Verdict::Inconclusive(reason) => {
                    self.raise(Standing::Inconclusive, String::new());
                    remark(format!("inconclusive, since {reason}"));
                }
                _ => {}
            }
        }
        for (remark, subjects) in remarks {
            let more = subjects.len().saturating_sub(MOST_NAMED);
            let more = if more > 0 { format!(" and {more} more") } else { String::new() };
            let named = subjects[..subjects.len().min(MOST_NAMED)].join("; ");
            self.details += &format!("{named}{more}: {remark}\n");
        }
        self.report = Some(report);
    }

    fn first_failure(&mut self, trial: &Trial, replay: impl Fn(&str, &Subject) -> String) {
        let [check, shrink] = ["check", "shrink"].map(|verb| replay(verb, &trial.subject));
        self.contradict(explain::headline(&trial.subject), &explain::details(trial));
        self.details += &format!("reproduce: {check}\nshrink:    {shrink}\n");
        self.reproduce = Some(check);
    }

    fn agreeing(&self) -> impl Iterator<Item = &Subject> {
        let trials = self.report.iter().flat_map(|report| &report.trials);
        trials.filter(|trial| matches!(trial.verdict, Verdict::Agrees)).map(|trial| &trial.subject)
    }

    /// What was compared, so that `ok` cannot stand for nothing.
    fn agreement(&self) -> String {
        let count = |test: fn(&Subject) -> bool| self.agreeing().filter(|s| test(s)).count();
        let stages = count(|subject| matches!(subject, Subject::Stage { .. }));
        let systems = count(|subject| matches!(subject, Subject::System(_)));
        let compiler = count(|subject| *subject == Subject::Compiler);
        let parts = [
            (stages, plural(stages, "stage")),
            (systems, plural(systems, "system")),
            (compiler, "the compiler".to_owned()),
        ];
        let parts = parts.into_iter().filter(|(count, _)| *count > 0).map(|(_, part)| part);
        parts.chain(self.confirmed.iter().cloned()).collect::<Vec<_>>().join(", ")
    }

    pub(super) fn text(&self) -> String {
        let (word, style, _) = self.standing.presentation();
        let tail = match self.standing {
            Standing::Ok => format!(" ({})", self.agreement()),
            _ if self.reason.is_empty() => String::new(),
            _ => format!(": {}", self.reason),
        };
        format!("{style}{word}{style:#} {}{tail}\n{}", visible(&self.name), indent(&self.details))
    }

    pub(super) fn json(&self) -> Value {
        let diagnostic = anstream::adapter::strip_str(&self.diagnostic).to_string();
        let reason =
            [&self.reason, diagnostic.trim_end()].into_iter().find(|text| !text.is_empty());
        let trials = self.report.iter().flat_map(|report| &report.trials);
        json!({
            "file": self.name,
            "status": self.standing.presentation().0,
            "reason": reason,
            "confirmed": self.confirmed,
            "reference": self.report.as_ref().map(|report| explain::outcome_json(&report.reference)),
            "trials": trials.map(explain::trial_json).collect::<Vec<_>>(),
            "reproduce": self.reproduce,
        })
    }
}

#[derive(Default)]
pub(super) struct Totals {
    files: BTreeMap<Standing, usize>,
    /// How many programs each textbook system ran.
    systems: BTreeMap<&'static str, usize>,
    /// How many comparisons had call-by-name for their oracle.
    by_name: usize,
}

impl Totals {
    pub(super) fn add(&mut self, file: &FileReport) {
        *self.files.entry(file.standing).or_default() += 1;
        for trial in file.report.iter().flat_map(|report| &report.trials) {
            let ran = !matches!(trial.verdict, Verdict::Refused(_));
            self.by_name += usize::from(ran && trial.by_name);
            if let Subject::System(name) = trial.subject {
                *self.systems.entry(name).or_default() += usize::from(ran);
            }
        }
    }

    pub(super) fn status(&self) -> Status {
        self.files.keys().next_back().map_or(Status::Success, |worst| worst.presentation().2)
    }

    pub(super) fn text(&self) -> String {
        let mut text = String::new();
        if self.by_name > 0 {
            let runs = plural(self.by_name, "run");
            text +=
                &format!("judged by call-by-name, which changes the meaning on purpose: {runs}\n");
        }
        if !self.systems.is_empty() {
            let counts: Vec<_> =
                self.systems.iter().map(|(name, n)| format!("{name} {n}")).collect();
            text += &format!("programs run: {}\n", counts.join(", "));
        }
        let counts =
            self.files.iter().map(|(standing, n)| format!("{n} {}", standing.presentation().0));
        let total = plural(self.files.values().sum::<usize>(), "file");
        text + &format!("{total}: {}\n", counts.collect::<Vec<_>>().join(", "))
    }

    pub(super) fn json(&self, files: Vec<Value>) -> Value {
        let counts = self.files.iter().map(|(standing, n)| (standing.presentation().0, *n));
        json!({
            "files": files,
            "totals": counts.collect::<BTreeMap<_, _>>(),
            "systems": self.systems,
            "exit_code": self.status().code(),
        })
    }
}
