//! C0, the teaching subset of C, up to its L3 fragment: integers, booleans, loops and functions.

mod check;
mod expectation;
mod lex;
mod parse;
mod tree;

pub use expectation::Expectation;
pub use tree::Program;
#[doc(hidden)]
pub use tree::{Binary, Expr, ExprKind, Function, Local, Statement, StatementKind, Type, Unary};

/// The checked program in `text`.
pub(crate) fn read(text: &[u8]) -> Result<Program, stagewise_core::Diagnostic> {
    let program = parse::parse(text).map_err(|error| *error)?;
    check::check(&program).map_err(|error| *error)?;
    Ok(program)
}
