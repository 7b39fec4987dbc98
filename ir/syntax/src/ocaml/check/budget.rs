//! The bound on all work that can grow faster than the text.
//!
//! A loop that is not one pass over the text spends from the budget, and gives up when that is
//! gone. What it then returns means nothing, and the phrase being checked is refused.

use stagewise_core::{Diagnostic, Span};
use std::cell::Cell;

#[derive(Clone, Copy, PartialEq)]
pub enum Work {
    /// Nodes of types that are visited. The occurs check is quadratic in `id id id …`.
    Types,
    /// Frames and bindings that a search passes. Each of n names may be looked for in n structures.
    Lookups,
    /// Bytes of text that are checked again, for functors and named signatures.
    Expansion,
    /// Bytes of module types, which are read afresh for each use.
    Signatures,
    /// Fields that the tree spells out. Each of n updates or patterns may leave out n of them.
    ImpliedFields,
    /// Parts of the program that are looked at again, such as the value of each of n nested `let`s.
    Revisits,
}

/// The most that there may be of each kind of [`Work`], in the same order, and the complaint.
const LIMITS: [(usize, &str); 6] = [
    (40_000_000, "the types up to here are too large to check within the limit on work"),
    (100_000_000, "too many modules are open here to look up names within the limit on work"),
    (16 << 20, "this program expands to more than the limit of 16 MiB"),
    (100_000_000, "the signatures up to here are too intricate to check within the limit on work"),
    (3_000_000, "the updates and patterns up to here leave out over 3000000 fields"),
    (500_000_000, "the program up to here is too intricate to check within the limit on work"),
];

#[derive(Default)]
pub struct Budget {
    spent: [Cell<usize>; LIMITS.len()],
}

impl Budget {
    /// Counts `amount` of `work`, and says whether that was still within its limit.
    pub fn spend(&self, work: Work, amount: usize) -> bool {
        let spent = &self.spent[work as usize];
        spent.set(spent.get().saturating_add(amount));
        !self.is_gone(work)
    }

    pub fn is_gone(&self, work: Work) -> bool {
        self.spent[work as usize].get() > LIMITS[work as usize].0
    }

    /// As [`Budget::spend`], for code that can fail at once.
    pub fn charge(&self, at: Span, work: Work, amount: usize) -> Result<(), Diagnostic> {
        match self.spend(work, amount) {
            true => Ok(()),
            false => Err(Diagnostic::limit(at, LIMITS[work as usize].1)),
        }
    }
}
