//! What the printer needs to be told in order to write real OCaml.
//!
//! The program must have been rewritten first, so that it has only what OCaml has too. A value of
//! OCaml's library is then a variable that nothing binds.

use super::layout::{Doc, Layout};
use crate::{Con, Span, Var};
use rustc_hash::{FxHashMap, FxHashSet};
use smol_str::SmolStr;

/// The parts of an OCaml file that Core has no place for.
#[derive(Default)]
pub struct Dialect {
    /// What goes between the definitions, in order.
    pub inserts: Vec<Insert>,
    /// The name of each constructor.
    pub constructors: FxHashMap<Con, SmolStr>,
    /// The names of each record's fields.
    pub fields: FxHashMap<Con, Vec<SmolStr>>,
    /// The names that no variable may take.
    pub reserved: Vec<SmolStr>,
    /// The types of some definitions, in pieces between which a line may break.
    pub annotations: FxHashMap<Var, Vec<String>>,
    /// The same for some parameters.
    pub hints: FxHashMap<Var, Vec<String>>,
    /// The values of the phrases that are written `let () = …`, by [`Term::id`](crate::Term::id).
    pub units: FxHashSet<usize>,
    /// What goes before each argument of a function, such as `~f:`.
    pub labels: FxHashMap<Var, Vec<SmolStr>>,
}

/// A declaration, or any other item that is text already.
pub struct Insert {
    /// How many of the program's items come before it.
    pub place: usize,
    /// Its text.
    pub text: String,
    /// Where its name is written.
    pub span: Span,
}

impl<'a> Layout<'a> {
    pub(super) fn is_ocaml(self) -> bool {
        self.printer.dialect.is_some()
    }

    /// ` : int -> int`, if `var` has an annotation.
    pub(super) fn annotation(self, var: Var) -> Option<Doc<'a>> {
        Some(self.of_type(self.printer.dialect?.annotations.get(&var)?))
    }

    /// The same for a parameter.
    pub(super) fn hint(self, var: Var) -> Option<Doc<'a>> {
        Some(self.of_type(self.printer.dialect?.hints.get(&var)?))
    }

    fn of_type(self, pieces: &'a [String]) -> Doc<'a> {
        let pieces = self.filled(pieces.iter().map(|piece| self.text(piece)), "");
        self.text(" :") + self.wrapped(pieces).nest(4)
    }

    /// The label of the argument that `function` takes at `position`, if it has one.
    pub(super) fn label(self, function: Option<Var>, position: usize) -> Option<&'a str> {
        let label = self.printer.dialect?.labels.get(&function?)?.get(position)?;
        (!label.is_empty()).then_some(label)
    }
}
