//! The limits on how long a program may be, and how deep its tree.
//!
//! Every later stage recurses over the tree on a stack that grows, so depth costs memory too.

use stagewise_core::{Diagnostic, Span};

/// The most bytes that the text of an OCaml, λ or C0 program may have.
const SOURCE_LIMIT: usize = 16 << 20;
/// One token can cost 500 bytes by the time that the program runs.
const TOKEN_LIMIT: usize = 5_000_000;
/// The most levels that a program's tree may have. Each operator of a chain, element of a list and
/// statement of a sequence counts as one.
pub(crate) const NESTING_LIMIT: usize = 250_000;

/// Gives `text` back, unless it is too long.
pub(crate) fn sized(text: &[u8]) -> Result<&[u8], Diagnostic> {
    sized_at(Span::new(0, 0), text)
}

/// As [`sized`], for a text that what is written at `span` has made longer.
pub(crate) fn sized_at(span: Span, text: &[u8]) -> Result<&[u8], Diagnostic> {
    if text.len() <= SOURCE_LIMIT {
        return Ok(text);
    }
    let message = format!("the program is larger than the limit of {} MiB", SOURCE_LIMIT >> 20);
    Err(Diagnostic::limit(span, message))
}

/// The number of tokens that have been read.
#[derive(Default)]
pub(crate) struct Length(usize);

impl Length {
    /// Counts the token at `span`.
    pub(crate) fn count(&mut self, span: Span) -> Result<(), Diagnostic> {
        self.0 += 1;
        if self.0 <= TOKEN_LIMIT {
            return Ok(());
        }
        let message = format!("the program is longer than the limit of {TOKEN_LIMIT} tokens");
        Err(Diagnostic::limit(span, message))
    }
}

/// The depth of the tree that a parser is building.
#[derive(Default)]
pub(crate) struct Nesting {
    /// The level of the node being read.
    current: usize,
    /// The level of the deepest leaf under that node so far.
    deepest: usize,
}

/// What [`Nesting::enter`] set aside.
pub(crate) struct Outer(usize);

impl Nesting {
    /// Starts on a child of the node being read.
    pub(crate) fn enter(&mut self, span: Span) -> Result<Outer, Box<Diagnostic>> {
        let outer = Outer(std::mem::replace(&mut self.deepest, self.current));
        self.current += 1;
        self.wrap(span).map(|()| outer)
    }

    /// Returns to the parent.
    pub(crate) fn leave(&mut self, outer: Outer) {
        self.current -= 1;
        self.deepest = self.deepest.max(outer.0);
    }

    /// Notes that what has been read of this node moves one level down, as `a + b` does when
    /// `+ c` follows.
    pub(crate) fn wrap(&mut self, span: Span) -> Result<(), Box<Diagnostic>> {
        self.deepest += 1;
        if self.deepest <= NESTING_LIMIT {
            return Ok(());
        }
        let message = format!("the program nests deeper than the limit of {NESTING_LIMIT} levels");
        Err(Box::new(Diagnostic::limit(span, message)))
    }
}
