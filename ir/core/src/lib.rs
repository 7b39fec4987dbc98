//! Core, the small untyped language that every stagewise pass reads and writes.
//!
//! A [`Program`] is a list of top-level definitions and a result. Its [`Term`]s are immutable and
//! shared, and refer to variables and constructors through the program's [`Symbols`].

mod constant;
mod diagnostic;
mod effects;
mod form;
pub mod format;
mod json;
mod order;
mod primitive;
mod program;
mod span;
mod symbols;
mod term;
mod text;
mod traverse;
mod verify;

pub use constant::Const;
pub use diagnostic::{Diagnostic, Severity};
pub use effects::Effects;
pub use form::Form;
pub use json::{from_json, read_json, to_json};
pub use order::Order;
pub use primitive::{Operands, Prim, Relation};
pub use program::{Item, Program};
pub use span::Span;
pub use symbols::{Con, ConKind, Constructor, Datatype, Field, Symbols, Var};
pub use term::{Arm, Binding, Kind, Pattern, Term};
pub use text::{Mark, Notation, Printed, Printer, Role, read, read_prelude};
pub use verify::verify;

/// Runs `work`, on a fresh stack segment if this one is nearly full.
///
/// A program in CPS nests as deep as it is long, so every recursion over a tree goes through here.
#[inline]
pub fn deep<R>(work: impl FnOnce() -> R) -> R {
    stacker::maybe_grow(128 * 1024, 4 * 1024 * 1024, work)
}
