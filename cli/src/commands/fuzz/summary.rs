//! The summary of a campaign, as text and as JSON.

use crate::commands::testing::explain::plural;
use crate::failure::Status;
use serde_json::{Value, json};
use stagewise_difftest::{Subject, Summary, Tally};
use std::collections::BTreeMap;

pub(super) fn text(summary: &Summary, causes: &str, interrupted: bool) -> String {
    let Summary { programs, failed, inconclusive, untested, .. } = *summary;
    let seconds = summary.elapsed.as_secs_f64();
    let mut text = format!("{}{}{causes}", constructs(summary), subjects(summary));
    if summary.read_back > 0 {
        text += &format!("printed and read back: {}\n", plural(summary.read_back, "stage"));
    }
    let [least, median, most] = [0, 50, 100].map(|percent| summary.size(percent));
    text += &format!("nodes: least {least}, median {median}, most {most}\n");
    let rate = rate(summary);
    let decimals = usize::from(rate < 10.0);
    text += &format!("time: {seconds:.1} s, {rate:.decimals$} programs a second\n");
    text +=
        &format!("{}: {failed} failed, {inconclusive} inconclusive", plural(programs, "program"));
    if summary.known > 0 {
        text += &format!(", {} of the failures known", summary.known);
    }
    if untested > 0 {
        text += &format!(", {untested} refused");
    }
    if interrupted {
        text += " (interrupted)";
    } else if summary.is_inconclusive() && failed == 0 {
        text += " (too few verdicts to pass)";
    }
    text + "\n"
}

fn rate(summary: &Summary) -> f64 {
    summary.programs as f64 / summary.elapsed.as_secs_f64().max(1e-9)
}

fn constructs(summary: &Summary) -> String {
    let mut text = format!("{:<26}{:>10}{:>12}\n", "executed", "programs", "times");
    let (executed, never): (Vec<_>, Vec<_>) = summary.constructs.iter().partition(|c| c.times > 0);
    for construct in executed {
        text +=
            &format!("{:<26}{:>10}{:>12}\n", construct.name, construct.programs, construct.times);
    }
    // The constructs are OCaml's, so C0 has none.
    if never.len() == summary.constructs.len() {
        return String::new();
    }
    if !never.is_empty() {
        let names: Vec<&str> = never.iter().map(|construct| construct.name).collect();
        text += &format!("never executed: {}\n", names.join(", "));
    }
    text + "\n"
}

/// A row for each subject. There are hundreds of pairs, so they share rows by their first pass.
fn subjects(summary: &Summary) -> String {
    let is_pair =
        |subject: &Subject| matches!(subject, Subject::Stage { passes, .. } if passes.len() == 2);
    let many_pairs = summary.subjects.keys().filter(|subject| is_pair(subject)).count() > 8;
    let mut rows: Vec<(String, Vec<&Tally>)> = vec![];
    for (subject, tally) in &summary.subjects {
        let name = match subject {
            Subject::Stage { passes, .. } if many_pairs && is_pair(subject) => {
                format!("{},*", passes[0])
            }
            _ => subject.to_string(),
        };
        match rows.last_mut() {
            Some((last, tallies)) if *last == name => tallies.push(tally),
            _ => rows.push((name, vec![tally])),
        }
    }
    let width = rows.iter().map(|(name, _)| name.len() + 2).max().unwrap_or(0).max(26);
    let mut text = format!(
        "{:<width$}{:>10}{:>8}{:>14}{:>9}\n",
        "tested", "agreed", "failed", "inconclusive", "refused"
    );
    for (name, tallies) in &rows {
        let sum = |count: fn(&Tally) -> u64| tallies.iter().map(|tally| count(tally)).sum::<u64>();
        let [agreed, failed, inconclusive, refused] =
            [sum(|t| t.agreed), sum(|t| t.failed), sum(|t| t.inconclusive), sum(|t| t.refused)];
        text += &format!("{name:<width$}{agreed:>10}{failed:>8}{inconclusive:>14}{refused:>9}");
        if name.ends_with('*') {
            let runs = || tallies.iter().map(|tally| tally.ran());
            let (least, most) = (runs().min().unwrap_or(0), runs().max().unwrap_or(0));
            text +=
                &format!("  {}, each run {least} to {most} times", plural(tallies.len(), "pair"));
        } else if sum(|tally| tally.by_name) > 0 {
            text += "  judged by call-by-name";
        }
        text += "\n";
    }
    text + &refusals(summary) + "\n"
}

/// The first reason for which each subject was refused, with those that share one together.
fn refusals(summary: &Summary) -> String {
    let mut reasons: BTreeMap<&str, Vec<&Subject>> = BTreeMap::new();
    for (subject, tally) in &summary.subjects {
        tally.refusal.iter().for_each(|reason| reasons.entry(reason).or_default().push(subject));
    }
    let line = |(reason, subjects): (&str, Vec<&Subject>)| match subjects.len() - 1 {
        0 => format!("refused {}, first since {reason}\n", subjects[0]),
        more => format!("refused {} and {more} more, first since {reason}\n", subjects[0]),
    };
    reasons.into_iter().map(line).collect()
}

pub(super) fn json(
    summary: &Summary,
    failures: Value,
    seed: u64,
    interrupted: bool,
    status: Status,
) -> Value {
    let constructs = summary.constructs.iter().map(|construct| {
        (construct.name, json!({ "programs": construct.programs, "times": construct.times }))
    });
    let subjects = summary.subjects.iter().map(|(subject, tally)| {
        let tally = json!({
            "agreed": tally.agreed,
            "failed": tally.failed,
            "inconclusive": tally.inconclusive,
            "refused": tally.refused,
            "first_refusal": tally.refusal,
            "judged_by_name": tally.by_name,
        });
        (subject.to_string(), tally)
    });
    json!({
        "seed": seed,
        "failures": failures,
        "interrupted": interrupted,
        "exit_code": status.code(),
        "programs": summary.programs,
        "failed": summary.failed,
        "known": summary.known,
        "read_back": summary.read_back,
        "inconclusive": summary.inconclusive,
        "refused": summary.untested,
        "seconds": summary.elapsed.as_secs_f64(),
        "programs_per_second": rate(summary),
        "nodes": { "least": summary.size(0), "median": summary.size(50), "most": summary.size(100) },
        "executed": constructs.collect::<BTreeMap<_, _>>(),
        "tested": subjects.collect::<BTreeMap<_, _>>(),
    })
}
