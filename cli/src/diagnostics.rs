//! Diagnostics as text: `file:line:column`, the source line, and a caret.

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use stagewise_core::{Diagnostic, Severity};
use stagewise_explorer::wording::readable;
use stagewise_syntax::{Lines, Position};
use std::ops::Range;
use std::path::Path;

/// Of a longer line, only this many bytes are shown on each side of the start of the fault.
const CONTEXT: usize = 400;

/// An error that has no place in a file.
pub(crate) fn error(message: &str) -> String {
    finish(Group::with_title(Level::ERROR.primary_title(message)))
}

/// A remark that has no place in a file.
pub(crate) fn remark(message: &str) -> String {
    finish(Group::with_title(Level::NOTE.primary_title(message)))
}

/// A diagnostic about `text`, which came from the file `name`.
pub(crate) fn render(name: &str, text: &[u8], lines: &Lines, diagnostic: &Diagnostic) -> String {
    let level =
        if diagnostic.severity == Severity::Warning { Level::WARNING } else { Level::ERROR };
    let is_in_text = |range: &Range<usize>| range.start <= text.len() && !text.is_empty();
    let Some(range) = diagnostic.span.range().filter(is_in_text) else {
        let title = level.primary_title(format!("{name}: {}", diagnostic.message));
        return with_help(Group::with_title(title), diagnostic);
    };
    let excerpt = Excerpt::new(text, range);
    let position = lines.position(excerpt.start);
    let file = file_name(name, &position);
    let title = format!("{file}:{}:{}: {}", position.line, excerpt.column, diagnostic.message);
    let snippet = Snippet::source(excerpt.text)
        .line_start(position.line)
        .annotation(AnnotationKind::Primary.span(excerpt.fault));
    with_help(level.primary_title(title).element(snippet), diagnostic)
}

/// The file of `position`, as a path from where the command was given. `name` is the main file.
pub(crate) fn file_name(name: &str, position: &Position<'_>) -> String {
    let Some(file) = position.file.map(|file| readable(file)) else { return name.to_owned() };
    let holder = position.holder.map_or(name.to_owned(), |holder| readable(holder));
    // A generator names its input as it was given, and writes its output beside that.
    let is_generated = |grammar: &&std::ffi::OsStr| {
        Path::new(grammar).file_stem() == Path::new(&holder).file_stem()
    };
    let file = match Path::new(&file).file_name().filter(is_generated) {
        Some(grammar) => Path::new(&holder).with_file_name(grammar).display().to_string(),
        None => file,
    };
    file.strip_prefix("./").filter(|_| !name.starts_with("./")).unwrap_or(&file).to_owned()
}

fn with_help<'a>(group: Group<'a>, diagnostic: &'a Diagnostic) -> String {
    finish(group.elements(diagnostic.help.as_deref().map(|help| Level::HELP.message(help))))
}

fn finish(group: Group<'_>) -> String {
    Renderer::styled().render(&[group]) + "\n"
}

/// The line on which a fault starts.
struct Excerpt {
    text: String,
    fault: Range<usize>,
    /// Where the line starts in the whole text.
    start: usize,
    column: usize,
}

impl Excerpt {
    fn new(text: &[u8], range: Range<usize>) -> Excerpt {
        // A fault at the very end is shown after the last thing written, not on an empty line.
        let at = if range.start == text.len() { text.trim_ascii_end().len() } else { range.start };
        let start =
            text[..at].iter().rposition(|byte| *byte == b'\n').map_or(0, |newline| newline + 1);
        let is_in_line = |byte: &&u8| !matches!(byte, b'\n' | b'\r');
        let length = text[at..].iter().take(CONTEXT).take_while(is_in_line).count();
        let end = range.end.clamp(at, at + length);
        let [before, fault, after] =
            [start.max(at.saturating_sub(CONTEXT))..at, at..end, end..at + length]
                .map(|part| readable(&text[part]));
        Excerpt {
            fault: before.len()..before.len() + fault.len(),
            text: before + &fault + &after + " ",
            start,
            column: 1 + readable(&text[start..at]).chars().count(),
        }
    }
}
