//! The OCaml front end: text to tokens, to a syntax tree, to a checked source tree.

pub(crate) mod ast;
mod lex;
mod parse;

pub(crate) use parse::parse;
