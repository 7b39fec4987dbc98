//! The file and line that each byte of a text came from.
//!
//! As in OCaml, `# 10 "lexer.mll"` says that the next line is line 10 of that file. Generators
//! write such line directives, and so does [linking](crate::project), which adds a comment to tell
//! its own from theirs.

use crate::ocaml::line_directives;
use stagewise_core::Span;
use std::sync::Arc;

/// What ends a directive at which a file of a project starts or resumes.
pub(crate) const FILE_MARK: &str = "(* file *)";
/// The same, for a main file that stands in a module of its own.
pub(crate) const MAIN_MARK: &str = "(* main file *)";

/// The lines of a text.
#[derive(Default)]
pub struct Lines {
    starts: Vec<usize>,
    directives: Vec<Directive>,
}

struct Directive {
    /// Where the line after it starts.
    start: usize,
    line: usize,
    file: Arc<[u8]>,
    /// The file of the project that it is in.
    holder: Option<Arc<[u8]>>,
    mark: Option<&'static str>,
}

/// Where a byte came from.
pub struct Position<'l> {
    /// The file, unless it is that of the whole text.
    pub file: Option<&'l Arc<[u8]>>,
    /// The file that was read, which may have been generated from `file`.
    pub holder: Option<&'l Arc<[u8]>>,
    /// From 1.
    pub line: usize,
    /// In bytes, from 0.
    pub column: usize,
}

/// The text of one file of a project, up to its end or to a `#use`.
pub struct Stretch {
    /// Where it starts in the whole text.
    pub start: usize,
    /// The line of the file at which it starts.
    pub line: usize,
    /// The file's name, without its folder.
    pub name: String,
    /// Whether it is a generated lexer or parser, and not the main file.
    pub is_generated: bool,
}

impl Lines {
    /// The lines of a text in a language without directives.
    pub fn plain(text: &[u8]) -> Lines {
        let ends = text.iter().enumerate().filter(|(_, byte)| **byte == b'\n');
        let starts = [0].into_iter().chain(ends.map(|(end, _)| end + 1)).collect();
        Lines { starts, directives: vec![] }
    }

    /// The lines of an OCaml text.
    pub fn of_ocaml(text: &[u8]) -> Lines {
        let mut lines = Lines::plain(text);
        if !lines.starts.iter().any(|&start| text.get(start) == Some(&b'#')) {
            return lines;
        }
        let mut holder = None;
        for range in line_directives(text) {
            let mut parts = text[range.clone()].splitn(3, |byte| *byte == b'"');
            let [number, file, rest] = [(); 3].map(|()| parts.next().unwrap_or_default());
            let number = String::from_utf8_lossy(number[1..].trim_ascii()).parse::<u32>();
            let Ok(line) = number else { continue };
            let mark =
                [FILE_MARK, MAIN_MARK].into_iter().find(|it| it.as_bytes() == rest.trim_ascii());
            let file = Arc::<[u8]>::from(file);
            holder = mark.map(|_| file.clone()).or(holder);
            let (start, line, holder) = (range.end + 1, line as usize, holder.clone());
            lines.directives.push(Directive { start, line, file, holder, mark });
        }
        lines
    }

    /// Where the byte at `offset` came from.
    pub fn position(&self, offset: usize) -> Position<'_> {
        let row = |offset| self.starts.partition_point(|&start| start <= offset);
        let before = &self.directives[..self.directives.partition_point(|it| it.start <= offset)];
        let directive = before.last();
        Position {
            file: directive.map(|it| &it.file),
            holder: directive.and_then(|it| it.holder.as_ref()),
            line: directive.map_or(row(offset), |it| it.line + row(offset) - row(it.start)),
            column: offset - self.starts[..row(offset)].last().unwrap_or(&0),
        }
    }

    /// The stretches of a project's text, of which the first is in the file `main`. A text that is
    /// one file has none.
    pub fn stretches(&self, main: &str) -> Vec<Stretch> {
        let stretch = |start, line, path: &str| {
            let name = path.rsplit(['/', '\\']).next().unwrap_or(path).to_owned();
            Stretch { start, line, name, is_generated: false }
        };
        let mut all = vec![stretch(0, 1, main)];
        let mut is_main = true;
        for Directive { start, line, file, mark, .. } in &self.directives {
            if let Some(mark) = mark {
                all.push(stretch(*start, *line, &String::from_utf8_lossy(file)));
                is_main = *mark == MAIN_MARK;
            } else if let Some(last) = all.last_mut().filter(|_| !is_main) {
                last.is_generated |= file.ends_with(b".mll") || file.ends_with(b".mly");
            }
        }
        if all.len() == 1 { vec![] } else { all }
    }

    /// Whether no directive stands between the starts of two spans.
    pub(crate) fn are_in_one_stretch(&self, one: Span, other: Span) -> bool {
        let [one, other] = [one, other].map(|span| {
            let start = span.range().unwrap_or_default().start;
            self.directives.partition_point(|it| it.start <= start)
        });
        one == other
    }

    /// Where the main file of a project starts, if it stands in a module.
    pub(crate) fn main_file(&self) -> Option<usize> {
        self.directives.iter().rfind(|it| it.mark == Some(MAIN_MARK)).map(|it| it.start)
    }
}
