//! Constants, and how they are written.

use std::fmt::{self, Write};
use std::hash::{Hash, Hasher};
use std::sync::Arc;

/// A literal. Two constants are equal when they are written alike, so `nan` equals itself.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Const {
    /// `()`
    Unit,
    /// `true` or `false`
    Bool(bool),
    /// An integer that fits in 63 bits.
    Int(i64),
    /// One byte.
    Char(u8),
    /// A double.
    Float(f64),
    /// Immutable bytes, in no particular encoding.
    String(Arc<[u8]>),
    /// `1l`
    Int32(i32),
    /// `1L`
    Int64(i64),
}

impl Const {
    /// The string constant with these bytes.
    pub fn string(bytes: impl AsRef<[u8]>) -> Const {
        Const::String(bytes.as_ref().into())
    }

    /// The integer that `n` wraps to in 63 bits.
    pub fn wrapping_int(n: i64) -> Const {
        Const::Int((n << 1) >> 1)
    }

    /// Whether `==` cannot tell two copies apart. Any other literal is one object for each place
    /// where it is written, so a pass may move it but must not copy it.
    pub fn is_immediate(&self) -> bool {
        matches!(self, Const::Unit | Const::Bool(_) | Const::Int(_) | Const::Char(_))
    }

    fn identity(&self) -> (u8, i64, &[u8]) {
        match self {
            Const::Unit => (0, 0, &[]),
            Const::Bool(b) => (1, i64::from(*b), &[]),
            Const::Int(n) => (2, *n, &[]),
            Const::Char(c) => (3, i64::from(*c), &[]),
            Const::Float(x) => (4, if x.is_nan() { -1 } else { x.to_bits() as i64 }, &[]),
            Const::String(bytes) => (5, 0, bytes),
            Const::Int32(n) => (6, i64::from(*n), &[]),
            Const::Int64(n) => (7, *n, &[]),
        }
    }
}

impl PartialEq for Const {
    fn eq(&self, other: &Const) -> bool {
        self.identity() == other.identity()
    }
}

impl Eq for Const {}

impl Hash for Const {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.identity().hash(state);
    }
}

/// Writes the constant in OCaml's syntax, exactly enough to read it back.
impl fmt::Display for Const {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Const::Unit => out.write_str("()"),
            Const::Bool(b) => write!(out, "{b}"),
            Const::Int(n) => write!(out, "{n}"),
            Const::Char(c) => write_quoted(out, '\'', &[*c]),
            Const::Float(x) if x.is_nan() => out.write_str("nan"),
            Const::Float(x) if *x == f64::INFINITY => out.write_str("infinity"),
            Const::Float(x) if *x == f64::NEG_INFINITY => out.write_str("neg_infinity"),
            Const::Float(x) => {
                let shortest = format!("{x:?}");
                out.write_str(
                    shortest
                        .strip_suffix(".0")
                        .map_or(&shortest, |whole| &shortest[..=whole.len()]),
                )
            }
            Const::String(bytes) => write_quoted(out, '"', bytes),
            Const::Int32(n) => write!(out, "{n}l"),
            Const::Int64(n) => write!(out, "{n}L"),
        }
    }
}

fn write_quoted(out: &mut fmt::Formatter<'_>, quote: char, bytes: &[u8]) -> fmt::Result {
    out.write_char(quote)?;
    for chunk in bytes.utf8_chunks() {
        for c in chunk.valid().chars() {
            match c {
                '\n' => out.write_str("\\n")?,
                '\t' => out.write_str("\\t")?,
                '\r' => out.write_str("\\r")?,
                '\u{8}' => out.write_str("\\b")?,
                _ if c == quote || c == '\\' => write!(out, "\\{c}")?,
                _ if c.is_control() => {
                    c.encode_utf8(&mut [0; 4]).bytes().try_for_each(|b| write!(out, "\\{b:03}"))?;
                }
                _ => out.write_char(c)?,
            }
        }
        chunk.invalid().iter().try_for_each(|byte| write!(out, "\\{byte:03}"))?;
    }
    out.write_char(quote)
}
