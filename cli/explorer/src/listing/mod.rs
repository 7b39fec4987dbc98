//! A text with what its parts mean, as the page takes it.
//!
//! The page counts in UTF-16 code units and Rust in bytes, so every offset is translated here. A
//! table is a flat array of numbers, since a long program has hundreds of thousands of rows.

mod source;
mod stage;

pub(crate) use source::of_source;
pub(crate) use stage::of_stage;

use crate::data::{FilePart, ListingData, Range};
use crate::wording::readable;
use stagewise_core::Span;
use stagewise_syntax::Lines;
use std::collections::HashMap;

/// In place of an offset in the source.
const GENERATED: i64 = -1;
const LIBRARY: i64 = -2;

/// For each byte of a text, where it is in what [`readable`] makes of that text.
pub(crate) struct Offsets(Vec<u32>);

impl Offsets {
    pub fn of(text: &[u8]) -> Offsets {
        let mut offsets = Vec::with_capacity(text.len() + 1);
        let mut units = 0;
        for chunk in text.utf8_chunks() {
            let valid = chunk.valid().chars().map(|c| (c.len_utf8(), c.len_utf16() as u32));
            for (bytes, width) in valid.chain(chunk.invalid().iter().map(|_| (1, 1))) {
                offsets.extend(std::iter::repeat_n(units, bytes));
                units += width;
            }
        }
        offsets.push(units);
        Offsets(offsets)
    }

    pub fn range(&self, bytes: &std::ops::Range<usize>) -> Range {
        [bytes.start, bytes.end].map(|at| self.0[at.min(self.0.len() - 1)].into())
    }

    pub fn span(&self, span: Span) -> Range {
        let elsewhere = if span.is_library() { LIBRARY } else { GENERATED };
        span.range().map_or([elsewhere; 2], |bytes| self.range(&bytes))
    }
}

/// The parts of a linked `text`, whose main file is `name`.
pub(crate) fn files(name: &str, text: &[u8], offsets: &Offsets) -> Vec<FilePart> {
    let lines = Lines::of_ocaml(text);
    let line_before =
        |start: usize| start.checked_sub(1).map(|end| end - lines.position(end).column);
    let mut end = text.len();
    let mut parts = vec![];
    for stretch in lines.stretches(name).into_iter().rev() {
        // A part is headed by its line directive, and by any `module M = struct` before that.
        let directive = line_before(stretch.start);
        let opens_module = |start: &usize| {
            [&b"module "[..], b"end = struct"].iter().any(|it| text[*start..].starts_with(it))
        };
        let heading = [directive, directive.and_then(line_before).filter(opens_module)];
        let start = heading.into_iter().flatten().min().unwrap_or_default();
        if start < end {
            let at = offsets.range(&(start..end));
            let line = stretch.line as i64 - heading.iter().flatten().count() as i64;
            parts.push(FilePart { at, name: stretch.name, line, folded: stretch.is_generated });
            end = start.saturating_sub(1);
        }
    }
    parts.reverse();
    parts
}

/// A listing whose tables are being filled.
struct ListingBuilder {
    data: ListingData,
    /// The row of each variable, by its key.
    rows: HashMap<usize, i64>,
}

impl ListingBuilder {
    fn new(text: &[u8]) -> ListingBuilder {
        let data = ListingData { text: readable(text), ..ListingData::default() };
        ListingBuilder { data, rows: HashMap::new() }
    }

    /// Adds a binder or a use of the variable with this key, whose binder came from `origin`.
    fn name(&mut self, at: Range, is_binder: bool, key: usize, origin: Range, is_global: bool) {
        let next = self.rows.len() as i64;
        let row = *self.rows.entry(key).or_insert(next);
        if row == next {
            self.data.variables.extend([origin[0], origin[1], is_global.into()]);
        }
        self.data.names.extend([at[0], at[1], row, is_binder.into()]);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn offsets_count_utf16_units_of_the_readable_text() {
        let text = ["é😀".as_bytes(), b"\xE9x"].concat();
        assert_eq!(readable(&text), "é😀éx");
        assert_eq!(Offsets::of(&text).range(&(2..6)), [1, 3]);
        assert_eq!(Offsets::of(&text).range(&(7..99)), [4, 5]);
    }
}
