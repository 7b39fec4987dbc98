//! The OCaml front end: text to tokens, to a syntax tree, to a checked source tree.

pub(crate) mod ast;
pub(crate) mod check;
mod lex;
mod parse;

pub(crate) use parse::parse;
