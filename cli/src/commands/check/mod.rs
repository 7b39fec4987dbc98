//! `stagewise check`

mod core_json;
mod recorded;
mod report;

use super::testing::{Harness, INTERRUPTED, TestArgs, limits_for_files};
use crate::failure::{Failure, Status};
use crate::output;
use crate::source::{ReadingArgs, Source};
use rayon::prelude::*;
use recorded::Recorded;
use report::{FileReport, Totals};
use stagewise_difftest::{Plan, Tester};
use stagewise_syntax::Language;
use std::collections::BTreeMap;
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
    #[arg(required_unless_present = "text", conflicts_with = "text")]
    paths: Vec<PathBuf>,

    /// Report as JSON
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    reading: ReadingArgs,

    #[command(flatten)]
    test: TestArgs,
}

pub(super) fn run(args: &Args) -> Result<Status, Failure> {
    let harness = args.test.harness(&args.reading, limits_for_files(), None)?;
    if harness.runs_commands() {
        harness.stop_on_interrupt();
    }
    let files = match args.reading.text {
        Some(_) => vec![None],
        None => find_programs(&args.paths)?.into_iter().map(Some).collect(),
    };
    let mut totals = Totals::default();
    let mut entries = vec![];
    in_order(
        &files,
        |file| check(args, &harness, file.as_deref()),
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
fn check(args: &Args, harness: &Harness, path: Option<&Path>) -> Option<FileReport> {
    let is_stopped = || harness.was_interrupted().unwrap_or(true);
    if is_stopped() {
        return None;
    }
    let name = path.map_or("-e".to_owned(), |path| path.display().to_string());
    let checked = args.reading.read(path).and_then(|source| {
        let recorded = Recorded::of(path, &source)?;
        examine(args, &harness.tester, &source, &recorded)
    });
    (!is_stopped()).then(|| checked.unwrap_or_else(|failure| FileReport::unread(name, failure)))
}

fn examine(
    args: &Args,
    tester: &Tester,
    source: &Source,
    recorded: &Recorded,
) -> Result<FileReport, Failure> {
    let mut file = FileReport::new(source.name.clone());
    let program = source.for_tester();
    if recorded.is_static() {
        let rejection = tester.accepts(&program).err();
        recorded.judge_acceptance(source, rejection.as_ref(), &mut file)?;
        return Ok(file);
    }
    let report = tester.check(&program).map_err(|diagnostic| source.reject(&diagnostic))?;
    recorded.judge_outcome(&report.reference, &mut file);
    let input = match &args.reading.text {
        Some(text) => vec!["-e".to_owned(), text.to_string_lossy().into_owned()],
        None => vec![source.name.clone()],
    };
    let replay = |verb: &str, subject: &_| args.test.replay(verb, &input, &args.reading, subject);
    file.add_trials(report, matches!(tester.plan, Plan::Chain(_)), replay);
    Ok(file)
}

/// The files that `paths` name, with each folder replaced by the programs below it, in order.
fn find_programs(paths: &[PathBuf]) -> Result<Vec<PathBuf>, Failure> {
    let mut programs = vec![];
    for path in paths {
        if path.is_dir() { search(path, &mut programs) } else { programs.push(path.clone()) }
    }
    match programs.is_empty() {
        true => Err(Failure::usage(format!("there are no programs in {}", paths[0].display()))),
        false => Ok(programs),
    }
}

/// Hidden entries and the folders of OCaml's tools are left out. Links to folders are not followed,
/// since they may loop.
fn search(folder: &Path, programs: &mut Vec<PathBuf>) {
    // A folder that cannot be listed is reported as a file that cannot be read.
    let Ok(entries) = folder.read_dir() else { return programs.push(folder.to_owned()) };
    let mut entries: Vec<_> = entries.flatten().collect();
    entries.retain(|entry| !entry.file_name().as_encoded_bytes().starts_with(b"."));
    entries.retain(|entry| entry.file_name() != "_build" && entry.file_name() != "_opam");
    entries.sort_by_key(std::fs::DirEntry::file_name);
    for entry in entries {
        let path = entry.path();
        if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
            search(&path, programs);
        } else if (path.is_file() || !path.exists()) && is_program(&path) {
            programs.push(path);
        }
    }
}

fn is_program(path: &Path) -> bool {
    match path.extension().and_then(|name| Language::from_extension(name.to_str()?)) {
        // A file that cannot be read may be Core, so it is taken, and reported.
        Some(Language::Json) => ReadingArgs::default()
            .read(Some(path))
            .map_or(true, |json| core_json::is_core(&json.text)),
        language => language.is_some(),
    }
}
