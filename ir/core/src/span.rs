//! Where a piece of a program came from.

use std::ops::Range;

/// A range of bytes in the user's text, or a mark for code that is not in it.
///
/// A span is also the builder of terms: `span.call(f, args)` is a call that came from `span`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Span {
    start: u32,
    end: u32,
}

impl Span {
    /// Code that a pass made up, such as `apply` or `bind`.
    pub const GENERATED: Span = Span { start: u32::MAX, end: 0 };
    /// Code from the standard library.
    pub const LIBRARY: Span = Span { start: u32::MAX, end: 1 };

    /// The bytes `start..end` of the user's text.
    pub fn new(start: usize, end: usize) -> Span {
        let clamp = |offset: usize| offset.min(u32::MAX as usize - 1) as u32;
        Span { start: clamp(start), end: clamp(end.max(start)) }
    }

    /// The bytes of the user's text, unless this is generated or library code.
    pub fn range(self) -> Option<Range<usize>> {
        (self.start != u32::MAX).then_some(self.start as usize..self.end as usize)
    }

    /// Whether the code came from the standard library.
    pub fn is_library(self) -> bool {
        self == Span::LIBRARY
    }

    /// The smallest span that holds both, or `self` if either is not in the user's text.
    pub fn to(self, other: Span) -> Span {
        if self.range().is_none() || other.range().is_none() {
            return self;
        }
        Span { start: self.start.min(other.start), end: self.end.max(other.end) }
    }
}
