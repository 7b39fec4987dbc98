//! The terminal, and output files.

use crate::failure::{Failure, Status};
use anstream::AutoStream;
use anstyle::{AnsiColor, Style};
use stagewise_core::{Printed, Role};
use std::io::{self, Write};
use std::path::Path;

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

/// Printed Core with its keywords, constants, constructors and comments in colour.
pub(crate) fn highlight(printed: &Printed) -> String {
    let (mut text, mut done) = (String::new(), 0);
    for mark in &printed.marks {
        let style = match mark.role {
            Role::Keyword => AnsiColor::Magenta.on_default(),
            Role::Constant => AnsiColor::Yellow.on_default(),
            Role::Constructor(_) => AnsiColor::Cyan.on_default(),
            Role::Comment => Style::new().dimmed(),
            _ => continue,
        };
        let (before, word) =
            (&printed.text[done..mark.range.start], &printed.text[mark.range.clone()]);
        text += &format!("{before}{style}{word}{style:#}");
        done = mark.range.end;
    }
    text + &printed.text[done..]
}

/// The extension of an output file in lower case, or nothing. It picks the default format.
pub(crate) fn extension(path: Option<&Path>) -> String {
    path.and_then(Path::extension).unwrap_or_default().to_string_lossy().to_lowercase()
}

/// Writes `bytes` to the file at `path`, or to standard output if there is none or it is `-`.
pub(crate) fn deliver(path: Option<&Path>, bytes: &[u8]) -> Result<(), Failure> {
    match path.filter(|path| *path != Path::new("-")) {
        Some(path) => replace(path, bytes).map_err(|error| {
            Failure::new(
                Status::Usage,
                format!("cannot write {}: {}", path.display(), plain(&error)),
            )
        }),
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
