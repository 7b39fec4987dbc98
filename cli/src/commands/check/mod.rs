//! `stagewise check`

mod core_json;
mod programs;
mod recorded;
mod report;

use super::testing::{Harness, INTERRUPTED, TestArgs, limits_for_files};
use crate::failure::{Failure, Status};
use crate::output;
use crate::source::{ReadingArgs, Source};
use programs::find_programs;
use rayon::prelude::*;
use recorded::Recorded;
use report::{FileReport, Totals};
use stagewise_difftest::{Plan, Tester};
use stagewise_explorer::wording::CommandLine;
use std::collections::BTreeMap;
use std::ffi::OsString;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::mpsc;

/// Run every stage of programs, and compare each with the reference interpreter
#[derive(clap::Args)]
#[command(after_help = "\
NAME.out, NAME.code and NAME.line, where they exist, give a program's standard output, its exit
code, and the line at which it must be rejected. So does the //test line of a C0 program.

Examples:
  stagewise check fixtures/acceptance/core
  stagewise check queens.ml --all
  stagewise check queens.ml --pass-cmd 'python3 cps.py' --format json --expect-form cps")]
pub(crate) struct Args {
    /// Programs, folders to search for programs, or - for standard input
    #[arg(index = 1, required_unless_present_any = ["text", "arguments"], conflicts_with = "text")]
    paths: Vec<PathBuf>,

    /// Report as JSON
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    reading: ReadingArgs,

    #[command(flatten)]
    test: TestArgs,
}

impl Args {
    /// The paths and the programs' arguments. The words after `--` are paths too if no path came
    /// before, or if all of them exist: a program could not open them anyway.
    fn words(&self) -> (Vec<PathBuf>, &[OsString]) {
        let later = || self.reading.arguments.iter().map(PathBuf::from);
        let are_paths = self.paths.is_empty() || later().all(|path| path.exists());
        match are_paths && self.reading.text.is_none() {
            true => (self.paths.iter().cloned().chain(later()).collect(), &[]),
            false => (self.paths.clone(), &self.reading.arguments),
        }
    }
}

pub(super) fn run(args: &Args) -> Result<Status, Failure> {
    let harness = args.test.harness(&args.reading, limits_for_files(), None)?;
    if harness.runs_commands() {
        harness.stop_on_interrupt();
    }
    let (paths, arguments) = args.words();
    let files = match args.reading.text {
        Some(_) => vec![None],
        None => find_programs(&paths, &args.reading)?.into_iter().map(Some).collect(),
    };
    let mut totals = Totals::default();
    let mut entries = vec![];
    in_order(
        &files,
        |file| check(args, &harness, file.as_deref(), arguments),
        |report| {
            let Some(report) = report else { return };
            totals.add(&report);
            output::note(&report.diagnostic);
            match args.json {
                true => entries.push(report.json()),
                // The exit code still matters when the reader has gone away.
                false => _ = output::styled().write_all(report.text().as_bytes()),
            }
        },
    );
    if harness.was_interrupted()? {
        return Ok(INTERRUPTED);
    }
    let summary = if args.json { format!("{:#}\n", totals.json(entries)) } else { totals.text() };
    output::unless_closed(output::styled().write_all(summary.as_bytes()))?;
    Ok(totals.status())
}

/// Works on the items in parallel, and hands over each result as soon as its turn has come.
fn in_order<T: Sync, R: Send>(items: &[T], work: impl Fn(&T) -> R + Sync, mut take: impl FnMut(R)) {
    let (sender, receiver) = mpsc::channel();
    std::thread::scope(|scope| {
        let numbered = items.iter().enumerate().par_bridge();
        scope.spawn(|| {
            numbered.for_each_with(sender, |sender, (index, item)| {
                _ = sender.send((index, work(item)))
            });
        });
        let mut waiting = BTreeMap::new();
        let mut next = 0;
        for (index, result) in receiver {
            waiting.insert(index, result);
            while let Some(result) = waiting.remove(&next) {
                take(result);
                next += 1;
            }
        }
    });
}

/// The report on the file at `path`, or on `-e`. There is none if the work was stopped.
fn check(
    args: &Args,
    harness: &Harness,
    path: Option<&Path>,
    arguments: &[OsString],
) -> Option<FileReport> {
    let is_stopped = || harness.was_interrupted().unwrap_or(true);
    if is_stopped() {
        return None;
    }
    let name = path.map_or("-e".to_owned(), |path| path.display().to_string());
    let checked = args.reading.read(path, arguments).and_then(|mut source| {
        let recorded = Recorded::of(path, &source)?;
        examine(args, &harness.tester, &mut source, &recorded)
    });
    (!is_stopped()).then(|| checked.unwrap_or_else(|failure| FileReport::unread(name, failure)))
}

fn examine(
    args: &Args,
    tester: &Tester,
    source: &mut Source,
    recorded: &Recorded,
) -> Result<FileReport, Failure> {
    let mut file = FileReport::new(source.name.clone());
    if recorded.is_static() {
        let rejection = source.attempt(|source| tester.accepts(&source.for_tester())).err();
        recorded.judge_acceptance(source, rejection.as_ref(), &mut file)?;
        return Ok(file);
    }
    let report = source.attempt(|source| tester.check(&source.for_tester()));
    let report = report.map_err(|diagnostic| source.reject(&diagnostic))?;
    recorded.judge_outcome(&report.reference, &mut file);
    let input = match &args.reading.text {
        Some(text) => vec!["-e".to_owned(), text.to_string_lossy().into_owned()],
        None => vec![source.name.clone()],
    };
    let input = [input, source.flags()].concat();
    let replay = |verb: &str, subject: &_| {
        let line = args.test.replay(verb, &input, &args.reading, subject);
        CommandLine(line).words(source.last_words()).0
    };
    file.add_trials(report, matches!(tester.plan, Plan::Chain(_)), replay);
    Ok(file)
}
