//! Core, the small untyped language that every stagewise pass reads and writes.
//!
//! A [`Program`] is a list of top-level definitions and a result. Its [`Term`]s are immutable and
//! shared, and refer to variables and constructors through the program's [`Symbols`]. A [`Span`]
//! builds terms, and [`Term::map`] rebuilds a node with its children rewritten.
//!
//! ```
//! use stagewise_core::{Kind, Prim, Term, read, verify};
//!
//! /// `a - b` becomes `a + -b`.
//! fn rewrite(term: &Term) -> Term {
//!     let span = term.span();
//!     match term.map(rewrite).kind() {
//!         Kind::Prim(Prim::Subtract, operands) => {
//!             let negated = span.prim(Prim::Negate, [operands[1].clone()]);
//!             span.prim(Prim::Add, [operands[0].clone(), negated])
//!         }
//!         other => Term::new(span, other.clone()),
//!     }
//! }
//!
//! let program = read(b"let gap (a, b) = a - b")?.map(|_, term| rewrite(term));
//! verify(&program)?;
//! assert_eq!(program.to_string(), "let gap (a, b) = a + -b\n");
//! # Ok::<(), stagewise_core::Diagnostic>(())
//! ```

mod attempt;
mod constant;
#[doc(hidden)]
pub mod declared_types;
mod diagnostic;
mod effects;
mod form;
#[doc(hidden)]
pub mod format;
mod handlers;
mod json;
mod large;
mod loops;
mod nested;
mod notes;
mod order;
mod primitive;
mod program;
mod span;
mod symbols;
mod term;
mod text;
mod traverse;
mod verify;

#[doc(hidden)]
pub use attempt::Attempt;
pub use constant::Const;
pub use diagnostic::{Diagnostic, Severity};
pub use effects::Effects;
pub use form::Form;
#[doc(hidden)]
pub use handlers::{EffectErrors, Handling};
pub use json::{from_json, read_json, to_json};
#[doc(hidden)]
pub use large::{MANY_PHRASES, ahead, map_each};
#[doc(hidden)]
pub use loops::Loop;
pub use nested::Nested;
#[doc(hidden)]
pub use notes::{Notes, Subject, TypeNote};
pub use order::Order;
pub use primitive::{Operands, Prim, Relation};
pub use program::{Item, Program};
pub use span::Span;
pub use symbols::{Con, ConKind, Constructor, Datatype, Field, Symbols, Var};
pub use term::{Arm, Binding, Kind, Pattern, Term};
#[doc(hidden)]
pub use text::{Dialect, Insert, read_prelude};
pub use text::{Mark, Notation, Printed, Printer, Role, read};
#[doc(hidden)]
pub use verify::verified_size;
pub use verify::verify;

/// Runs `work`, on a fresh stack segment if this one is nearly full.
///
/// A program in CPS nests as deep as it is long, so every recursion over a tree goes through here.
#[inline]
pub fn deep<R>(work: impl FnOnce() -> R) -> R {
    stacker::maybe_grow(128 * 1024, 4 * 1024 * 1024, work)
}
