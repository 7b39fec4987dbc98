//! The limit on how deep a program's tree may be.
//!
//! Every later stage recurses over the tree on a stack that grows, so depth costs memory.

use stagewise_core::{Diagnostic, Span};

/// The most levels that a program's tree may have. Each operator of a chain, element of a list and
/// statement of a sequence counts as one.
pub(crate) const NESTING_LIMIT: usize = 250_000;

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
