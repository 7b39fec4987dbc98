//! Core as JSON, for passes written in other languages. `docs/core.md` describes the format.
//!
//! It is a stored format: whatever one version has written, every later one must read.

mod constants;
mod document;
mod read;
#[cfg(test)]
mod tests;
mod write;

use crate::{Diagnostic, Program, verify};
use read::Spans;

/// The version of a program whose patterns are flat.
const FLAT: i64 = 1;
/// This version adds nested patterns, guards, types and comments.
const AS_WRITTEN: i64 = 2;

/// The program as JSON, with each declaration and definition on a line of its own.
pub fn to_json(program: &Program) -> String {
    write::program(program)
}

/// Reads and verifies what [`to_json`] writes, or what a pass has made of that.
///
/// The program's spans are those that the JSON records. An error's span is in `text`.
pub fn from_json(text: &[u8]) -> Result<Program, Diagnostic> {
    let document = document::parse(text)?;
    let program = read::program(&document, Spans::Recorded)?;
    if verify(&program).is_err() {
        verify(&read::program(&document, Spans::InJson)?)?;
    }
    Ok(program)
}

/// As [`from_json`], for JSON that is itself the source: the program's spans are in `text` too.
pub fn read_json(text: &[u8]) -> Result<Program, Diagnostic> {
    let program = read::program(&document::parse(text)?, Spans::InJson)?;
    verify(&program).map(|()| program)
}

/// The name that people see. A suffix from `#` on only tells apart things that have the same.
fn shown_name(written: &str) -> &str {
    written.rsplit_once('#').map_or(written, |(name, _)| name)
}
