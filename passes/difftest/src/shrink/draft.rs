//! A program as text with its outline, and the edits that make another from it.

use stagewise_syntax::outline::{Piece, Role, outline};
use std::ops::Range;

/// Ranges of a text, none overlapping, and what to put in their place.
pub(super) type Edit = Vec<(Range<usize>, Vec<u8>)>;

pub(super) struct Draft {
    pub text: Vec<u8>,
    pub pieces: Vec<Piece>,
}

/// Every step of shrinking lowers this, so shrinking ends.
pub(super) type Weight = (usize, usize, Vec<u8>);

impl Draft {
    pub fn new(text: Vec<u8>) -> Option<Draft> {
        let pieces = outline(&text).ok()?;
        Some(Draft { text, pieces })
    }

    pub fn weight(&self) -> Weight {
        // A constant is lighter than a variable, which keeps its definition alive.
        let weigh = |piece: &Piece| match piece.role {
            Role::Constant | Role::Pattern | Role::Binding => 1,
            _ => 2,
        };
        let is_significant = |byte: &u8| !byte.is_ascii_whitespace() && !b"()".contains(byte);
        let significant: Vec<u8> = self.text.iter().copied().filter(is_significant).collect();
        (self.pieces.iter().map(weigh).sum(), significant.len(), significant)
    }

    pub fn role(&self, piece: usize) -> Role {
        self.pieces[piece].role
    }

    pub fn range(&self, piece: usize) -> Range<usize> {
        self.pieces[piece].range.clone()
    }

    pub fn parts(&self, piece: usize) -> &[usize] {
        &self.pieces[piece].parts
    }

    pub fn source(&self, piece: usize) -> &[u8] {
        &self.text[self.range(piece)]
    }

    /// The text of a piece, in a form that means the same in any place.
    pub fn enclosed(&self, piece: usize) -> Vec<u8> {
        match self.source(piece) {
            word if word.iter().all(is_word_byte) => word.to_vec(),
            source => [b"(", source, b")"].concat(),
        }
    }

    /// The indices of all the pieces inside `piece`.
    pub fn inside(&self, piece: usize) -> Range<usize> {
        let mut last = piece;
        while let Some(&part) = self.parts(last).last() {
            last = part;
        }
        piece + 1..last + 1
    }

    /// Removes part `position` of `whole`, with whatever separates it from its neighbour.
    pub fn without_part(&self, whole: usize, position: usize) -> (Range<usize>, Vec<u8>) {
        let parts = self.parts(whole);
        let own = self.range(parts[position]);
        let range = match (position, parts.get(1)) {
            _ if self.role(parts[position]) == Role::Phrase => own,
            (0, Some(&next)) => own.start..self.range(next).start,
            (0, None) => own,
            _ => self.range(parts[position - 1]).end..own.end,
        };
        (range, vec![])
    }
}

pub(super) fn is_word_byte(byte: &u8) -> bool {
    byte.is_ascii_alphanumeric() || b"_'".contains(byte)
}

/// The text after an edit. Words that the edit would run together are kept apart.
pub(super) fn apply(text: &[u8], mut edit: Edit) -> Vec<u8> {
    edit.sort_by_key(|(range, _)| range.start);
    let mut result: Vec<u8> = Vec::with_capacity(text.len());
    let mut append = |piece: &[u8]| {
        if result.last().is_some_and(is_word_byte) && piece.first().is_some_and(is_word_byte) {
            result.push(b' ');
        }
        result.extend_from_slice(piece);
    };
    let mut position = 0;
    for (range, replacement) in &edit {
        if range.start >= position {
            append(&text[position..range.start]);
            append(replacement);
            position = range.end;
        }
    }
    append(&text[position..]);
    result
}
