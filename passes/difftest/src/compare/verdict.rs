//! What a comparison finds, as plain data, and the rule by which two outcomes are compared.

use crate::{Breakdown, Cause};
use stagewise_eval::{Ending, Outcome};

/// All that was found of one program.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report {
    /// What the reference did.
    pub reference: Outcome,
    /// Each comparison, in an order that does not depend on the number of threads.
    pub trials: Vec<Trial>,
}

/// One comparison.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Trial {
    /// What was tested.
    pub subject: Subject,
    /// Whether call-by-name evaluation judged it, in place of the reference.
    pub by_name: bool,
    /// Whether the program had its nested patterns and guards.
    pub keeps_patterns: bool,
    /// Whether the stage was also printed, read back and run.
    pub was_read_back: bool,
    /// Something else than a fault of the subject that may be the cause of a failure.
    pub note: Option<String>,
    /// What came of it.
    pub verdict: Verdict,
}

/// Something that is compared with the reference.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Subject {
    /// The reference itself, which can only fail by refusing a generated program or panicking.
    Reference,
    /// A stage of a pipeline.
    Stage {
        /// The passes that were asked for, after `desugar`, up to this stage.
        passes: Vec<String>,
        /// The pass that made it: `desugar`, the last of `passes`, or one inserted before that.
        pass: String,
    },
    /// The textbook semantics of this name.
    System(&'static str),
    /// The tester's compiler.
    Compiler,
    /// The Core evaluator, on a stage that the CEK machine finds to be right.
    Evaluator {
        /// The passes that lead to the stage.
        passes: Vec<String>,
    },
    /// The printer or the reader, on a stage that is right until it is printed and read back.
    Printer {
        /// The passes that lead to the stage.
        passes: Vec<String>,
    },
}

/// The result of one comparison.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Verdict {
    /// The outcomes are equal.
    Agrees,
    /// It does not apply to this program, for this reason.
    Refused(String),
    /// A run reached a limit with the output so far in agreement. This says which.
    Inconclusive(String),
    /// The subject is at fault.
    Fails(Box<Failure>),
}

/// How a subject is at fault.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Failure {
    /// It behaves differently.
    Differs {
        /// What its oracle did.
        expected: Outcome,
        /// What it did.
        actual: Outcome,
        /// A compiler's standard error.
        errors: String,
    },
    /// It gave no program, or one that breaks scope or a form. This says how.
    Broke(String),
    /// It panicked with this message.
    Panicked(String),
}

impl Report {
    /// The first comparison that failed.
    pub fn failure(&self) -> Option<&Trial> {
        self.trials.iter().find(|trial| trial.failure().is_some())
    }

    /// Whether any comparison was inconclusive.
    pub fn is_inconclusive(&self) -> bool {
        self.trials.iter().any(|trial| matches!(trial.verdict, Verdict::Inconclusive(_)))
    }
}

impl Trial {
    pub(crate) fn new(subject: Subject, verdict: Verdict) -> Trial {
        Trial {
            subject,
            by_name: false,
            keeps_patterns: false,
            was_read_back: false,
            note: None,
            verdict,
        }
    }

    /// How it failed, if it did.
    pub fn failure(&self) -> Option<&Failure> {
        match &self.verdict {
            Verdict::Fails(failure) => Some(failure),
            _ => None,
        }
    }
}

impl Subject {
    /// The name of the pass, semantics or compiler that a failure is blamed on.
    pub fn culprit(&self) -> &str {
        match self {
            Subject::Reference => "reference",
            Subject::Stage { pass, .. } => pass,
            Subject::System(name) => name,
            Subject::Compiler => "compiler",
            Subject::Evaluator { .. } => "evaluator",
            Subject::Printer { .. } => "printer",
        }
    }

    /// The passes that lead to the stage that it is about, if it is about one.
    pub fn passes(&self) -> Option<&[String]> {
        match self {
            Subject::Stage { passes, .. }
            | Subject::Evaluator { passes }
            | Subject::Printer { passes } => Some(passes),
            _ => None,
        }
    }
}

/// A stage shows as the pipeline that leads to it.
impl std::fmt::Display for Subject {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Subject::Stage { passes, pass } if passes.last().is_some_and(|last| last != pass) => {
                write!(out, "{} (inserted {pass})", passes.join(","))
            }
            Subject::Stage { passes, .. } if !passes.is_empty() => out.write_str(&passes.join(",")),
            _ => out.write_str(self.culprit()),
        }
    }
}

impl From<Failure> for Verdict {
    fn from(failure: Failure) -> Verdict {
        Verdict::Fails(Box::new(failure))
    }
}

impl From<Breakdown> for Verdict {
    fn from(Breakdown { cause, errors }: Breakdown) -> Verdict {
        if let Cause::Unsupported(reason) = cause {
            return Verdict::Refused(reason);
        }
        let errors = crate::external::quote_errors(&errors);
        Failure::Broke(format!("the command {cause}{errors}")).into()
    }
}

impl Verdict {
    /// Compares two outcomes. Being stuck agrees with being stuck, whatever the reason. A run
    /// that was cut short agrees with nothing, but is wrong if what it printed already is.
    pub fn of(expected: &Outcome, actual: Outcome) -> Verdict {
        // Why `a` was cut short, if it might have gone on as `b` does.
        let excuse = |a: &Outcome, b: &Outcome| {
            cut_short(&a.ending).filter(|_| b.output.starts_with(&a.output))
        };
        let same_ending = match (&expected.ending, &actual.ending) {
            (Ending::Stuck { .. }, Ending::Stuck { .. }) => true,
            (Ending::Unsupported { feature, .. }, Ending::Unsupported { feature: other, .. }) => {
                feature == other
            }
            (expected, actual) => expected == actual,
        };
        if let Some(reason) = excuse(expected, &actual) {
            Verdict::Inconclusive(format!("its oracle {reason}"))
        } else if let Some(reason) = excuse(&actual, expected) {
            Verdict::Inconclusive(format!("it {reason}"))
        } else if same_ending && expected.output == actual.output {
            Verdict::Agrees
        } else {
            Failure::Differs { expected: expected.clone(), actual, errors: String::new() }.into()
        }
    }
}

/// Why a run has no real ending, if it has none.
pub(crate) fn cut_short(ending: &Ending) -> Option<String> {
    match ending {
        Ending::Limit(limit) => Some(format!("reached the {limit:?} limit").to_lowercase()),
        Ending::Loop { .. } => Some("loops for ever".to_owned()),
        _ => None,
    }
}

impl Failure {
    /// What must stay the same while a program shrinks, so that it does not slip to another fault.
    pub(crate) fn symptom(&self) -> String {
        match self {
            Failure::Broke(message) => gist(message),
            Failure::Panicked(message) => format!("panic: {}", gist(message)),
            Failure::Differs { expected, actual, errors } => {
                match (&expected.ending, &actual.ending) {
                    // Or a program that ends could shrink to one that never does.
                    (Ending::Limit(_), _) => "differs before a limit".to_owned(),
                    (_, Ending::Stuck { .. }) => "is stuck".to_owned(),
                    (Ending::Stuck { .. }, _) => "is not stuck".to_owned(),
                    (Ending::Exit(wanted), Ending::Exit(code)) if wanted != code => {
                        format!("exits with {code}, not {wanted}: {}", complaint(errors))
                    }
                    _ if expected.output != actual.output => "prints otherwise".to_owned(),
                    _ => "ends otherwise".to_owned(),
                }
            }
        }
    }
}

/// A message's first line without its numbers and quoted names, and the start of any complaint.
fn gist(message: &str) -> String {
    let (first, rest) = message.split_once('\n').unwrap_or((message, ""));
    let words = first.split('`').step_by(2).flat_map(str::chars).filter(|c| !c.is_ascii_digit());
    let errors = rest.split_once("\n| ").map_or("", |(_, errors)| errors);
    format!("{}: {}", words.collect::<String>(), complaint(errors))
}

/// The lines of standard error that say what went wrong.
pub(crate) fn complaints(errors: &str) -> impl DoubleEndedIterator<Item = &str> {
    errors.lines().filter(|line| ["Error", "error", "Exception"].iter().any(|w| line.contains(w)))
}

/// The first words of the last complaint, and of the first if OCaml's compiler has crashed.
fn complaint(errors: &str) -> String {
    let start = |line: Option<&str>, count: usize| {
        let head = line.unwrap_or_default().split(['\'', '"', '`']).next().unwrap_or_default();
        let words = head.split(|c: char| !c.is_alphabetic()).filter(|word| !word.is_empty());
        words.take(count).collect::<Vec<_>>().join(" ")
    };
    let crash = complaints(errors).find(|line| line.contains(">> Fatal error"));
    start(crash, 4) + &start(complaints(errors).next_back(), 2)
}

#[cfg(test)]
mod tests {
    use super::*;
    use stagewise_core::Span;
    use stagewise_eval::Limit;

    fn verdict(expected: (&str, Ending), actual: (&str, Ending)) -> &'static str {
        let outcome = |(output, ending): (&str, Ending)| Outcome { output: output.into(), ending };
        match Verdict::of(&outcome(expected), outcome(actual)) {
            Verdict::Agrees => "agrees",
            Verdict::Inconclusive(_) => "inconclusive",
            _ => "fails",
        }
    }

    const FUEL: Ending = Ending::Limit(Limit::Fuel);
    const DONE: Ending = Ending::Exit(0);

    #[test]
    fn a_limit_is_inconclusive_unless_the_output_already_differs() {
        assert_eq!(verdict(("ab", FUEL), ("ab", FUEL)), "inconclusive");
        assert_eq!(verdict(("abc", FUEL), ("ab", FUEL)), "inconclusive");
        assert_eq!(verdict(("ab", DONE), ("a", FUEL)), "inconclusive");
        assert_eq!(verdict(("a", FUEL), ("ab", DONE)), "inconclusive");
        assert_eq!(verdict(("ab", DONE), ("abc", FUEL)), "fails");
        assert_eq!(verdict(("abc", FUEL), ("ab", DONE)), "fails");
        assert_eq!(verdict(("ab", FUEL), ("ax", FUEL)), "fails");
    }

    #[test]
    fn stuck_agrees_with_stuck_whatever_the_reason() {
        let stuck = |reason: &str| Ending::Stuck { reason: reason.into(), span: Span::GENERATED };
        assert_eq!(verdict(("a", stuck("x")), ("a", stuck("y"))), "agrees");
        assert_eq!(verdict(("a", stuck("x")), ("b", stuck("x"))), "fails");
        assert_eq!(verdict(("a", stuck("x")), ("a", DONE)), "fails");
    }

    #[test]
    fn runs_agree_if_they_stop_at_the_same_unsupported_feature() {
        let at = |feature: &str, span| Ending::Unsupported { feature: feature.into(), span };
        let files = || at("files", Span::new(1, 2));
        assert_eq!(verdict(("a", files()), ("a", at("files", Span::GENERATED))), "agrees");
        assert_eq!(verdict(("a", files()), ("a", at("signals", Span::GENERATED))), "fails");
        assert_eq!(verdict(("a", files()), ("", files())), "fails");
        assert_eq!(verdict(("a", files()), ("a", DONE)), "fails");
    }

    #[test]
    fn a_symptom_ignores_names_and_numbers_but_not_the_kind_of_crash() {
        let symptom = |message: &str| Failure::Broke(message.into()).symptom();
        assert_eq!(symptom("`x` is unbound at 3"), symptom("`long` is unbound at 41"));
        let crash =
            |last: &str| symptom(&format!("crashed\nits standard error:\n| trace\n| {last}"));
        assert_eq!(crash("KeyError: 'a'"), crash("KeyError: 'b'"));
        assert_ne!(crash("KeyError: 'a'"), crash("RecursionError: too deep"));
    }
}
