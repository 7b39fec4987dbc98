//! What evaluating a term may do, besides giving a value.

use std::ops::BitOr;

/// A set of effects. Every term knows its own, so passes ask in constant time.
///
/// Getting stuck is not an effect: a pass may move or drop `1 + true`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Effects(u8);

impl Effects {
    /// No effect: the term may be moved or dropped.
    pub const PURE: Effects = Effects(0);
    /// Calls a function, which may do anything.
    pub const CALL: Effects = Effects(1);
    /// Raises or handles an exception.
    pub const RAISE: Effects = Effects(2);
    /// Captures or throws to a continuation.
    pub const CONTROL: Effects = Effects(4);
    /// Makes a mutable block.
    pub const ALLOCATE: Effects = Effects(8);
    /// Reads a mutable block.
    pub const READ: Effects = Effects(16);
    /// Changes a mutable block.
    pub const WRITE: Effects = Effects(32);
    /// Deals with the world outside: prints, reads, or ends the program.
    pub const IO: Effects = Effects(64);
    /// Installs an effect handler or a `reset`, suspends the run up to one, or resumes it.
    pub const HANDLE: Effects = Effects(128);

    /// The effects of either set.
    #[must_use]
    pub const fn union(self, other: Effects) -> Effects {
        Effects(self.0 | other.0)
    }

    /// Whether the set is empty.
    pub fn is_pure(self) -> bool {
        self.0 == 0
    }

    /// Whether the sets have an effect in common.
    pub fn intersects(self, other: Effects) -> bool {
        self.0 & other.0 != 0
    }

    /// Whether a term with these effects can go unevaluated when its value is not needed.
    pub fn is_droppable(self) -> bool {
        self.0 & !(Effects::READ.0 | Effects::ALLOCATE.0) == 0
    }

    /// Whether terms with these two sets of effects may be evaluated in either order.
    pub fn commutes_with(self, other: Effects) -> bool {
        self.is_pure() || other.is_pure() || (self | other).is_droppable()
    }
}

impl BitOr for Effects {
    type Output = Effects;

    fn bitor(self, other: Effects) -> Effects {
        self.union(other)
    }
}
