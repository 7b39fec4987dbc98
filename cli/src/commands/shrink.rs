//! `stagewise shrink`

use super::testing::explain::{details, headline, indent};
use super::testing::{INTERRUPTED, TestArgs, limits_for_files, seconds};
use crate::failure::{Failure, Status};
use crate::output::{self, OutputArgs};
use crate::source::SourceArgs;
use stagewise_difftest::Counterexample;
use stagewise_explorer::wording::readable;
use std::time::Duration;

/// Print the smallest program found that fails as the given one does
#[derive(clap::Args)]
#[command(after_help = "\
The exit code is that of `check`: 1 if there was a failure to shrink.

Example:
  stagewise shrink queens.ml --compiler './mycc --run {}' -o small.ml")]
pub(crate) struct Args {
    #[command(flatten)]
    output: OutputArgs,

    /// Settle for the smallest program so far after this long, as Ctrl-C does
    #[arg(long, value_name = "SECONDS", value_parser = seconds, default_value = "300")]
    shrink_time: Duration,

    #[command(flatten)]
    source: SourceArgs,

    #[command(flatten)]
    test: TestArgs,
}

pub(super) fn run(args: &Args) -> Result<Status, Failure> {
    args.output.protect(&args.source)?;
    let harness = args.test.harness(&args.source.reading, limits_for_files(), None)?;
    let mut source = args.source.read()?;
    if harness.runs_commands() {
        harness.stop_on_interrupt();
    }
    let report = source.attempt(|source| harness.tester.check(&source.for_tester()));
    let report = report.map_err(|diagnostic| source.reject(&diagnostic))?;
    if harness.was_interrupted()? {
        return Ok(INTERRUPTED);
    }
    let Some(trial) = report.failure() else {
        let (status, finding) = match report.is_inconclusive() {
            true => (Status::Limit, "a run reached a limit, and nothing disagreed before that"),
            false => (Status::Success, "nothing disagrees with the reference"),
        };
        output::remark(&format!("nothing to shrink: {finding}"));
        return Ok(status);
    };
    if !harness.runs_commands() {
        harness.stop_on_interrupt();
    }
    let found = harness.tester.shrink(&source.for_tester(), trial, args.shrink_time, &harness.stop);
    let text = &found.source.text;
    args.output.deliver(text).inspect_err(|_| {
        // The search may have taken minutes, so its result is not lost with the file.
        if args.output.output.is_some() {
            _ = output::deliver(None, text);
        }
    })?;
    output::note(&format!("{}\n{}", heading(&found), indent(&details(&found.trial))));
    if let Some(handed) = harness.translation(&found) {
        output::note(&format!("the compiler was given:\n{}", indent(&readable(&handed.text))));
    }
    Ok(Status::Disagreement)
}

/// Who is at fault, and how far the program shrank.
pub(super) fn heading(found: &Counterexample) -> String {
    let (before, after) = (found.original_size, found.size);
    let cut_short = if found.finished { "" } else { ", and stopped early" };
    format!("{} (shrunk from {before} nodes to {after}{cut_short})", headline(&found.trial.subject))
}
