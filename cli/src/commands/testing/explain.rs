//! Failures as text for a person, and as JSON.

use anstyle::{AnsiColor, Style};
use serde_json::{Value, json};
use similar::{ChangeTag, TextDiff};
use stagewise_difftest::{Failure, Subject, Trial, Verdict};
use stagewise_eval::Outcome;
use stagewise_explorer::wording::{ending, readable};

pub(crate) const GOOD: Style = AnsiColor::Green.on_default();
pub(crate) const BAD: Style = AnsiColor::Red.on_default();
pub(crate) const DOUBTFUL: Style = AnsiColor::Yellow.on_default();

/// How much of two outputs is shown, from where they part.
const MOST_LINES: usize = 12;
const MOST_COLUMNS: usize = 120;
/// How much of an output goes into JSON.
const MOST_OUTPUT_IN_JSON: usize = 1 << 16;

/// Who is at fault, in a line.
pub(crate) fn headline(subject: &Subject) -> String {
    match subject {
        Subject::Stage { passes, pass } if passes.len() > 1 || passes.iter().any(|p| p != pass) => {
            let inserted = if passes.last() == Some(pass) { "in" } else { "inserted into" };
            format!("`{pass}` is at fault, {inserted} {}", passes.join(","))
        }
        Subject::Evaluator { passes } | Subject::Printer { passes } => {
            let stage = if passes.is_empty() { "desugar".to_owned() } else { passes.join(",") };
            format!("the {} is at fault, on the stage after {stage}", subject.culprit())
        }
        Subject::Compiler => "the compiler disagrees with the reference".to_owned(),
        _ => format!("`{}` is at fault", subject.culprit()),
    }
}

/// What went wrong in a trial, as lines.
pub(crate) fn details(trial: &Trial) -> String {
    let oracle = if trial.by_name { "call-by-name" } else { "reference" };
    let route = if trial.keeps_patterns { "with --keep-patterns:\n" } else { "" };
    let details = match trial.failure() {
        Some(Failure::Differs { expected, actual, errors }) => {
            let mut text = difference((oracle, expected), (trial.subject.culprit(), actual));
            if !errors.trim().is_empty() {
                text += "its standard error:\n";
                text.extend(errors.trim_end().lines().map(|line| format!("| {}\n", visible(line))));
            }
            text
        }
        Some(Failure::Broke(message)) => message.lines().map(|line| visible(line) + "\n").collect(),
        Some(Failure::Panicked(message)) => format!("it panicked: {message}\n"),
        _ => String::new(),
    };
    let note = trial.note.as_ref().map_or(String::new(), |note| format!("note: {note}\n"));
    format!("{route}{details}{note}")
}

/// Two named outcomes: how their outputs differ, and how their endings do.
pub(crate) fn difference(expected: (&str, &Outcome), actual: (&str, &Outcome)) -> String {
    let mut text = String::new();
    if expected.1.output != actual.1.output {
        text += &output_difference((expected.0, &expected.1.output), (actual.0, &actual.1.output));
    }
    if expected.1.ending != actual.1.ending {
        text += &format!("{BAD}- {} {}{BAD:#}\n", expected.0, clip(&ending(&expected.1.ending), 0));
        text += &format!("{GOOD}+ {} {}{GOOD:#}\n", actual.0, clip(&ending(&actual.1.ending), 0));
    }
    text
}

pub(crate) fn output_difference(
    (old_name, old): (&str, &[u8]),
    (new_name, new): (&str, &[u8]),
) -> String {
    let common = old.iter().zip(new).take_while(|(a, b)| a == b).count();
    let line_start =
        |end: usize| old[..end].iter().rposition(|b| *b == b'\n').map_or(0, |at| at + 1);
    let start = line_start(common);
    let line = old[..common].split(|byte| *byte == b'\n').count();
    let context = line_start(start.saturating_sub(1));
    let window = |output: &[u8]| -> Vec<String> {
        let lines = output[context..].split_inclusive(|byte| *byte == b'\n');
        lines.take(2 * MOST_LINES).map(readable).collect()
    };
    let (old, new) = (window(old), window(new));
    let (old, new): (Vec<&str>, Vec<&str>) =
        (old.iter().map(String::as_str).collect(), new.iter().map(String::as_str).collect());
    let differ_only_at_end = old.concat().trim_end() == new.concat().trim_end();
    let diff = TextDiff::from_slices(&old, &new);
    let mut text = format!("the output differs from line {line} (- {old_name}, + {new_name}):\n");
    for change in diff.iter_all_changes().take(MOST_LINES) {
        let style = match change.tag() {
            ChangeTag::Delete => BAD,
            ChangeTag::Insert => GOOD,
            ChangeTag::Equal => Style::new(),
        };
        let content = clip(change.value().trim_end_matches('\n'), common - start);
        let is_unended = change.tag() != ChangeTag::Equal && !change.value().ends_with('\n');
        let remark = if is_unended && differ_only_at_end { " (no newline)" } else { "" };
        text += &format!("{style}{} {content}{style:#}{remark}\n", change.tag());
    }
    if diff.iter_all_changes().count() > MOST_LINES {
        text += "  …\n";
    }
    text
}

/// A line cut down to the part round `column`.
fn clip(line: &str, column: usize) -> String {
    let length = line.chars().count();
    let skipped = column.saturating_sub(MOST_COLUMNS / 2).min(length.saturating_sub(MOST_COLUMNS));
    let kept: String = line.chars().skip(skipped).take(MOST_COLUMNS).collect();
    let dots = |is_cut: bool| if is_cut { "…" } else { "" };
    format!("{}{}{}", dots(skipped > 0), visible(&kept), dots(skipped + MOST_COLUMNS < length))
}

/// Text whose control characters are spelt out, so that they neither hide nor steer the terminal.
pub(crate) fn visible(text: &str) -> String {
    let spell = |c: char| if c.is_control() { c.escape_default().to_string() } else { c.into() };
    text.chars().map(spell).collect()
}

pub(crate) fn indent(text: &str) -> String {
    text.lines().map(|line| format!("  {line}\n")).collect()
}

/// `1 file`, `2 files`
pub(crate) fn plural(count: impl TryInto<u64>, noun: &str) -> String {
    let count = count.try_into().unwrap_or(u64::MAX);
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

pub(crate) fn trial_json(trial: &Trial) -> Value {
    let mut json = match &trial.verdict {
        Verdict::Refused(reason) => json!({ "verdict": "refused", "reason": reason }),
        Verdict::Inconclusive(reason) => json!({ "verdict": "inconclusive", "reason": reason }),
        Verdict::Fails(failure) => failure_json(failure),
        _ => json!({ "verdict": "agrees" }),
    };
    json["subject"] = trial.subject.to_string().into();
    json["oracle"] = if trial.by_name { "by-name" } else { "reference" }.into();
    if trial.failure().is_some() {
        json["at_fault"] = trial.subject.culprit().into();
        json["keep_patterns"] = trial.keeps_patterns.into();
        json["note"] = trial.note.clone().into();
    }
    json
}

fn failure_json(failure: &Failure) -> Value {
    match failure {
        Failure::Differs { expected, actual, errors } => json!({
            "verdict": "fails",
            "reason": "the outcomes differ",
            "expected": outcome_json(expected),
            "actual": outcome_json(actual),
            "stderr": errors,
        }),
        Failure::Broke(reason) => json!({ "verdict": "fails", "reason": reason }),
        Failure::Panicked(why) => {
            json!({ "verdict": "fails", "reason": format!("it panicked: {why}") })
        }
        _ => json!({ "verdict": "fails" }),
    }
}

pub(crate) fn outcome_json(outcome: &Outcome) -> Value {
    let shown = readable(&outcome.output[..outcome.output.len().min(MOST_OUTPUT_IN_JSON)]);
    json!({ "output": shown, "output_bytes": outcome.output.len(), "ending": ending(&outcome.ending) })
}
