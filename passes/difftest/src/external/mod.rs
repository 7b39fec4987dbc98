//! Other people's passes and compilers.

mod after;
mod description;
mod process;
mod streams;
mod target;

pub use after::After;
pub use description::TargetError;
pub use process::{Breakdown, Cause, CommandError, Execution, ExternalCommand};
pub use target::Target;

use crate::Source;
use stagewise_core::{Diagnostic, Form, Program};
use stagewise_transform::{Pass, PassError};
use std::path::Path;

/// Anything that runs a source program: a compiler, or an interpreter.
pub trait Compiler: Send + Sync {
    /// Compiles `source` and runs it on this standard input.
    fn run(&self, source: &Source, input: &[u8]) -> Result<Execution, Breakdown>;

    /// The file that it makes of `source` and really compiles, or else why it cannot take it.
    fn handed(&self, source: &Source) -> Result<Handed, String> {
        Ok(Handed { extension: source.extension(), text: source.text.clone() })
    }
}

/// The file that a compiler is given.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Handed {
    /// The extension of its name.
    pub extension: String,
    /// Its text.
    pub text: Vec<u8>,
}

/// The command gets a copy of the program in a folder of its own, where it may leave what it likes.
impl Compiler for ExternalCommand {
    fn run(&self, source: &Source, input: &[u8]) -> Result<Execution, Breakdown> {
        let handed = self.handed(source).map_err(Cause::Unsupported)?;
        let command = self.with_arguments(&source.arguments);
        self.with_file(source, &handed, |file| command.run(input, Some(file)))
    }
}

impl ExternalCommand {
    /// Lets `work` use a temporary file. Where the output shows its name, it gets that of `source`.
    fn with_file(
        &self,
        source: &Source,
        handed: &Handed,
        work: impl FnOnce(&Path) -> Result<Execution, Breakdown>,
    ) -> Result<Execution, Breakdown> {
        let write = || {
            let folder = tempfile::Builder::new().prefix("stagewise").tempdir()?;
            let file = folder.path().join("program").with_extension(&handed.extension);
            std::fs::write(&file, &handed.text)?;
            Ok((folder, file))
        };
        let (_folder, file) = write().map_err(|error| self.cannot_start(&error))?;
        let mut execution = work(&file)?;
        let (path, name) = (file.to_string_lossy(), source.name.as_str());
        // OCaml's compilers also put the file's module before the name of an exception.
        let spellings =
            [(&*path, name), ("./program.ml", name), ("program.ml", name), ("Program.", "")];
        for (theirs, ours) in spellings {
            let is_own = contains(&source.text, theirs) || name.contains(theirs);
            if !is_own {
                execution.output = replaced(&execution.output, theirs, ours);
            }
        }
        Ok(execution)
    }
}

pub(crate) fn contains(text: &[u8], part: &str) -> bool {
    text.windows(part.len()).any(|window| window == part.as_bytes())
}

fn replaced(mut text: &[u8], old: &str, new: &str) -> Vec<u8> {
    let mut result = vec![];
    while let Some(at) = text.windows(old.len()).position(|window| window == old.as_bytes()) {
        result.extend([&text[..at], new.as_bytes()].concat());
        text = &text[at + old.len()..];
    }
    [&result, text].concat()
}

/// How Core is written for a command, and read back from it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// As `stagewise emit` prints it.
    #[default]
    Text,
    /// As JSON.
    Json,
}

/// A pass that is a command: Core on its standard input, and Core on its standard output.
#[derive(Clone, Debug)]
pub struct CommandPass {
    command: ExternalCommand,
    format: Format,
    gives: Vec<Form>,
}

impl CommandPass {
    /// The pass's name in reports.
    pub const NAME: &str = "pass-cmd";

    /// The pass that runs `command`, and whose result must have these forms.
    pub fn new(command: ExternalCommand, format: Format, gives: Vec<Form>) -> CommandPass {
        CommandPass { command, format, gives }
    }
}

impl Pass for CommandPass {
    fn name(&self) -> &str {
        CommandPass::NAME
    }

    fn rule(&self) -> &str {
        "an external command"
    }

    fn gives(&self) -> &[Form] {
        &self.gives
    }

    fn run(&self, program: &Program) -> Result<Program, PassError> {
        let input = match self.format {
            Format::Text => program.to_string(),
            Format::Json => stagewise_core::to_json(program),
        };
        let Execution { output, code, errors } = (self.command.run(input.as_bytes(), None))
            .map_err(|breakdown| failed(&breakdown.to_string(), &breakdown.errors))?;
        if code != 0 {
            return Err(failed(&format!("crashed with exit code {code}"), &errors));
        }
        let result = match self.format {
            _ if output.trim_ascii().is_empty() => return Err(failed("wrote nothing", &errors)),
            Format::Text => stagewise_core::read(&output),
            Format::Json => stagewise_core::from_json(&output),
        };
        result.map_err(|error| failed(&malformed(&error, &output), &errors))
    }
}

fn failed(what: &str, errors: &str) -> PassError {
    PassError::Failed(format!("the command {what}{}", quote_errors(errors)))
}

/// Lines to put after a message, if the command wrote to its standard error.
pub(crate) fn quote_errors(errors: &str) -> String {
    let lines = errors.trim_end().lines().map(|line| format!("\n| {line}"));
    match lines.collect::<String>() {
        quoted if quoted.is_empty() => quoted,
        quoted => format!("\nits standard error:{quoted}"),
    }
}

fn malformed(error: &Diagnostic, output: &[u8]) -> String {
    let offset = error.span.range().map_or(0, |range| range.start).min(output.len());
    let (before, after) = output.split_at(offset);
    let lines = || before.split(|byte| *byte == b'\n');
    let (line, column) = (lines().count(), lines().next_back().map_or(0, <[u8]>::len) + 1);
    let excerpt = after.iter().take(60).take_while(|byte| **byte != b'\n');
    let excerpt = String::from_utf8_lossy(&excerpt.copied().collect::<Vec<u8>>()).into_owned();
    format!("wrote malformed Core: {error}\nat {line}:{column} of its output: {excerpt}")
}
