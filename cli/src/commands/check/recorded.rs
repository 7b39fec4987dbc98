//! What a program is recorded to do: `NAME.out`, `NAME.code`, `NAME.line` and C0's `//test` line.

use super::report::{FileReport, Standing};
use crate::commands::testing::explain::output_difference;
use crate::failure::Failure;
use crate::source::Source;
use stagewise_core::{Diagnostic, Severity};
use stagewise_eval::{Ending, Outcome};
use stagewise_explorer::wording::ending;
use stagewise_syntax::c0::Expectation;
use stagewise_syntax::{Language, decode};
use std::path::Path;

/// A recorded fact, and the name of the file that holds it.
type Record<T> = Option<(String, T)>;

#[derive(Default)]
pub(super) struct Recorded {
    output: Record<Vec<u8>>,
    code: Record<usize>,
    line: Record<usize>,
    test: Option<Expectation>,
}

impl Recorded {
    pub(super) fn of(path: Option<&Path>, source: &Source) -> Result<Recorded, Failure> {
        let test = Expectation::of(&source.text).filter(|_| source.language == Language::C0);
        let Some(path) = path.filter(|path| *path != Path::new("-")) else {
            return Ok(Recorded { test, ..Recorded::default() });
        };
        let output = bytes(path, "out")?;
        Ok(Recorded { output, code: number(path, "code")?, line: number(path, "line")?, test })
    }

    /// Whether the program is only there to be accepted or rejected, and not to be run.
    pub(super) fn is_static(&self) -> bool {
        self.line.is_some()
            || matches!(self.test, Some(Expectation::Error | Expectation::Typecheck))
    }

    pub(super) fn judge_acceptance(
        &self,
        source: &Source,
        rejection: Option<&Diagnostic>,
        report: &mut FileReport,
    ) -> Result<(), Failure> {
        let must_fail = self.line.is_some() || self.test == Some(Expectation::Error);
        let record = self.line.as_ref().map_or("its //test line", |(name, _)| name);
        match rejection {
            None if must_fail => {
                report.contradict(format!("it is accepted, but {record} says it is wrong"), "")
            }
            None => report.confirm("accepted".to_owned()),
            Some(error) if !must_fail || error.severity == Severity::Limit => {
                return Err(source.reject(error));
            }
            Some(error) => {
                let start =
                    error.span.range().map_or(0, |range| range.start.min(source.text.len()));
                let line = source.lines().position(start).line;
                match &self.line {
                    Some((_, wanted)) if *wanted != line => {
                        report.diagnostic = source.render(error);
                        let reason =
                            format!("it is rejected at line {line}, but {record} says {wanted}");
                        report.contradict(reason, "");
                    }
                    _ => report.confirm(format!("rejected at line {line}, as recorded")),
                }
            }
        }
        Ok(())
    }

    pub(super) fn judge_outcome(&self, outcome: &Outcome, report: &mut FileReport) {
        let code = match &outcome.ending {
            Ending::Value(_) => Some(0),
            Ending::Exception(_) | Ending::Stuck { .. } => Some(2),
            Ending::Exit(code) => Some(usize::from(*code as u8)),
            _ => None,
        };
        let did = ending(&outcome.ending);
        let has_record = self.output.is_some() || self.code.is_some();
        if matches!(outcome.ending, Ending::Unsupported { .. }) && !has_record {
            report.confirm(format!("until the run {did}"));
        } else if code.is_none() {
            report.raise(Standing::Inconclusive, format!("the reference {did}"));
        }
        if let Some((name, saved)) = &self.output {
            judge_output((name, saved), &outcome.output, code.is_some(), report);
        }
        let Some(code) = code else { return };
        match &self.code {
            Some((name, wanted)) if *wanted == code => report.confirm(name.clone()),
            Some((name, wanted)) => {
                let reason = format!("the reference {did}, but {name} says it exits with {wanted}");
                report.contradict(reason, "");
            }
            None => {}
        }
        match self.test.and_then(expected_ending) {
            Some(wanted) if wanted == outcome.ending => {
                report.confirm("its //test line".to_owned())
            }
            Some(wanted) => {
                let wanted = ending(&wanted);
                let reason = format!("the reference {did}, but its //test line says it {wanted}");
                report.contradict(reason, "");
            }
            None => {}
        }
    }
}

/// An editor or a shell may have saved the record with another encoding or other line ends.
fn judge_output(
    (name, saved): (&str, &[u8]),
    actual: &[u8],
    is_whole: bool,
    report: &mut FileReport,
) {
    let decoded = decode(saved).unwrap_or_else(|_| saved.to_vec());
    let readings = [saved, &decoded];
    if is_whole && readings.contains(&actual) {
        report.confirm(name.to_owned());
    } else if is_whole || !readings.iter().any(|reading| reading.starts_with(actual)) {
        let expected = if actual.contains(&b'\r') { saved } else { &decoded };
        let details = output_difference((name, expected), ("reference", actual));
        report.contradict(format!("the reference's output is not that in {name}"), &details);
    }
}

fn expected_ending(test: Expectation) -> Option<Ending> {
    match test {
        Expectation::Return(value) => Some(Ending::Value(value.to_string())),
        Expectation::Arith => Some(Ending::Exception("arith".to_owned())),
        Expectation::Abort => Some(Ending::Exception("abort".to_owned())),
        _ => None,
    }
}

fn bytes(program: &Path, extension: &str) -> Result<Record<Vec<u8>>, Failure> {
    let paths = [extension, &extension.to_uppercase()].map(|name| program.with_extension(name));
    let Some(path) = paths.iter().find(|path| path.symlink_metadata().is_ok()) else {
        return Ok(None);
    };
    let bytes = std::fs::read(path).map_err(|error| Failure::of_file("read", path, &error))?;
    Ok(Some((path.file_name().unwrap_or_default().display().to_string(), bytes)))
}

fn number(program: &Path, extension: &str) -> Result<Record<usize>, Failure> {
    let Some((name, bytes)) = bytes(program, extension)? else { return Ok(None) };
    let text = decode(&bytes).unwrap_or_default();
    let Ok(number) = String::from_utf8_lossy(&text).trim().parse() else {
        let path = program.with_file_name(name);
        return Err(Failure::usage(format!("{} does not hold a number", path.display())));
    };
    Ok(Some((name, number)))
}
