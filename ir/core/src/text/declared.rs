//! The declarations of a program, in the order in which text and JSON give them.

use crate::{Con, Span, Symbols, TypeNote};
use rustc_hash::FxHashSet;

/// A type or an exception. It has a note, a body or both.
#[derive(Clone, Copy)]
pub(crate) struct Declared<'p> {
    pub note: Option<&'p TypeNote>,
    /// Its record, its exception, or the first of its constructors.
    pub body: Option<Con>,
}

impl<'p> Declared<'p> {
    /// The user's types, and whatever else the `needed` constructors belong to. An inline record
    /// is part of the declaration of its constructor.
    pub fn all(symbols: &'p Symbols, needed: &[Con]) -> Vec<Declared<'p>> {
        let notes = symbols.notes();
        let inline = needed.iter().filter_map(|con| notes.inline_records.get(con)).copied();
        let covered: FxHashSet<Con> =
            notes.types.iter().filter_map(|note| note.body).chain(inline).collect();
        let is_first = |con: &Con| symbols.datatype(*con).is_none_or(|t| t.constructors[0] == *con);
        let others = needed.iter().copied().filter(|con| is_first(con) && !covered.contains(con));
        let noted = notes.types.iter().map(|note| Declared { note: Some(note), body: note.body });
        let mut all: Vec<_> =
            noted.chain(others.map(|con| Declared { note: None, body: Some(con) })).collect();
        all.sort_by_key(|one| one.note.map(|note| note.position).or(one.body.map(Con::index)));
        all
    }

    /// Where its name is written.
    pub fn span(self, symbols: &Symbols) -> Span {
        let of_body = || self.body.map_or(Span::GENERATED, |con| symbols.constructor(con).span);
        self.note.map_or_else(of_body, |note| note.span)
    }
}
