//! The terminal, and output files.

use crate::failure::Failure;
use crate::source::SourceArgs;
use anstream::AutoStream;
use anstyle::{AnsiColor, Style};
use stagewise_core::{Printed, Role};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

pub(crate) const HEADING: Style = AnsiColor::Green.on_default().bold();

pub(crate) fn set_color(choice: clap::ColorChoice) {
    match choice {
        clap::ColorChoice::Auto => {}
        clap::ColorChoice::Always => anstream::ColorChoice::Always.write_global(),
        clap::ColorChoice::Never => anstream::ColorChoice::Never.write_global(),
    }
}

/// Standard output for text with colours, which are dropped unless it is a terminal.
pub(crate) fn styled() -> AutoStream<io::StdoutLock<'static>> {
    anstream::stdout().lock()
}

pub(crate) fn has_color() -> bool {
    AutoStream::choice(&io::stdout()) != anstream::ColorChoice::Never
}

/// Forgives a reader that has gone away, where the exit code still matters.
pub(crate) fn unless_closed(written: io::Result<()>) -> io::Result<()> {
    written.or_else(|error| match error.kind() {
        io::ErrorKind::BrokenPipe => Ok(()),
        _ => Err(error),
    })
}

/// Writes to standard error. If that fails there is nowhere left to say so.
pub(crate) fn note(text: &str) {
    _ = anstream::stderr().write_all(text.as_bytes());
}

/// Says something on standard error that is no fault.
pub(crate) fn remark(message: &str) {
    note(&crate::diagnostics::remark(message));
}

/// Printed Core with its keywords, constants, constructors and comments in colour.
pub(crate) fn highlight(printed: &Printed) -> String {
    let mut text = String::new();
    let mut done = 0;
    for mark in &printed.marks {
        let style = match mark.role {
            Role::Keyword => AnsiColor::Magenta.on_default(),
            Role::Constant => AnsiColor::Yellow.on_default(),
            Role::Constructor(_) => AnsiColor::Cyan.on_default(),
            Role::Comment => Style::new().dimmed(),
            _ => continue,
        };
        let before = &printed.text[done..mark.range.start];
        let word = &printed.text[mark.range.clone()];
        text += &format!("{before}{style}{word}{style:#}");
        done = mark.range.end;
    }
    text + &printed.text[done..]
}

/// Where the result of a command goes.
#[derive(clap::Args)]
pub(crate) struct OutputArgs {
    /// Write to this file, which is replaced whole or not at all, instead of standard output
    #[arg(long, short, value_name = "FILE")]
    pub(crate) output: Option<PathBuf>,
}

impl OutputArgs {
    /// The file's extension in lower case, or nothing. It picks the default format.
    pub(crate) fn extension(&self) -> String {
        let extension = self.output.as_deref().and_then(Path::extension);
        extension.unwrap_or_default().to_string_lossy().to_lowercase()
    }

    /// Refuses a file that would replace the program, or one of its modules.
    pub(crate) fn protect(&self, source: &SourceArgs) -> Result<(), Failure> {
        let real = |path: &Path| path.canonicalize().ok().filter(|path| path.is_file());
        let Some(output) = self.output.as_deref().and_then(real) else { return Ok(()) };
        let (file, _) = source.words();
        let mut files = Vec::from_iter(file.map(Path::to_owned));
        // Standard input and pipes can be read only once.
        if ["ml", "mli"].contains(&&*self.extension()) && file.is_none_or(Path::is_file) {
            let mut program = source.read()?;
            _ = program.load();
            files.append(&mut program.files);
        }
        match files.iter().any(|file| real(file).as_ref() == Some(&output)) {
            true => Err(Failure::usage(format!(
                "-o would replace the program itself, {}",
                output.display()
            ))),
            false => Ok(()),
        }
    }

    pub(crate) fn deliver(&self, bytes: &[u8]) -> Result<(), Failure> {
        deliver(self.output.as_deref(), bytes)
    }
}

/// Writes `bytes` to the file at `path`, or to standard output if there is none or it is `-`.
pub(crate) fn deliver(path: Option<&Path>, bytes: &[u8]) -> Result<(), Failure> {
    match path.filter(|path| *path != Path::new("-")) {
        Some(path) => replace(path, bytes).map_err(|error| Failure::of_file("write", path, &error)),
        None => Ok(io::stdout().lock().write_all(bytes)?),
    }
}

/// Replaces a file whole or not at all.
fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let path = &path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let existing = path.metadata().ok();
    // A device or a pipe must not be replaced by a file, and a folder cannot be.
    if existing.as_ref().is_some_and(|metadata| !metadata.is_file()) {
        return std::fs::write(path, bytes);
    }
    let folder = path.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new("."));
    let mut file =
        tempfile::Builder::new().make_in(folder, |path| std::fs::File::create_new(path))?;
    file.write_all(bytes)?;
    if let Some(metadata) = existing {
        file.as_file().set_permissions(metadata.permissions())?;
    }
    file.persist(path).map(drop).map_err(|error| error.error)
}

/// An error of the operating system, without its number.
pub(crate) fn plain(error: &io::Error) -> String {
    let text = error.to_string();
    text.split(" (os error").next().unwrap_or(&text).to_lowercase()
}
