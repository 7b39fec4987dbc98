//! The OCaml front end: text to tokens, to a syntax tree, to a checked source tree.

pub(crate) mod ast;
pub(crate) mod check;
mod comments;
mod lex;
mod parse;

pub(crate) use lex::{Directive, directives, line_directives};
pub(crate) use parse::{parse, parse_interface, parse_part};

use crate::Options;
use check::{Checked, Library, check};
use stagewise_core::Diagnostic;

/// A shorter text is not worth a second thread.
const LONG_TEXT: usize = 100_000;

/// Parses and checks `text`. A syntax error comes before any error of types, wherever it is.
pub(crate) fn read(
    library: &Library,
    text: &[u8],
    options: &Options,
) -> Result<Checked, Diagnostic> {
    if text.len() < LONG_TEXT {
        return check(library, &mut parse(text)?.iter(), text, options);
    }
    // The parser never waits, so the two also finish when they have to share one thread.
    let (sender, receiver) = std::sync::mpsc::channel();
    let (parsed, checked) = rayon::join(
        move || parse::parse_each(text, &mut |item| _ = sender.send(item)),
        || {
            let items = typed_arena::Arena::new();
            let mut kept = receiver.into_iter().map(|item| &*items.alloc(item));
            let checked = check(library, &mut kept, text, options);
            drop(kept);
            rayon::spawn(move || drop(items));
            checked
        },
    );
    parsed.and(checked)
}
