//! Variables and constructors that turn out to be others, once code has been built with them.
//!
//! A recursive module is used through its signature before its body is checked. And a package may
//! hold any of several types that have the same constructors, which must then be one at run time.

use crate::tree::{ExprKind, PatternKind};
use rustc_hash::{FxHashMap, FxHashSet};
use stagewise_core::{Con, Prim, Symbols, Var};

#[derive(Default)]
pub struct Renaming {
    variables: FxHashMap<Var, Var>,
    constructors: FxHashMap<Con, Con>,
    /// The members of opened packages. One that is not used becomes `_`.
    pub optional: FxHashSet<Var>,
}

impl Renaming {
    pub fn is_empty(&self) -> bool {
        self.variables.is_empty() && self.constructors.is_empty()
    }

    pub fn replace_variable(&mut self, old: Var, new: Var) {
        let new = self.variable(new);
        if old != new {
            self.variables.insert(old, new);
        }
    }

    /// Makes `old`, and all that has been replaced by it, the same constructor as `new`.
    pub fn replace_constructor(&mut self, old: Con, new: Con) {
        let (old, new) = (self.constructor(old), self.constructor(new));
        if old != new {
            self.constructors.insert(old, new);
        }
    }

    fn variable(&self, mut var: Var) -> Var {
        while let Some(&next) = self.variables.get(&var) {
            var = next;
        }
        var
    }

    pub fn constructor(&self, mut con: Con) -> Con {
        while let Some(&next) = self.constructors.get(&con) {
            con = next;
        }
        con
    }

    pub(super) fn expression(&self, kind: &mut ExprKind) {
        match kind {
            ExprKind::Var(var) => *var = self.variable(*var),
            ExprKind::Construct(con, _)
            | ExprKind::Record { con, .. }
            | ExprKind::Prim(Prim::Field(con, _) | Prim::SetField(con, _), _) => {
                *con = self.constructor(*con);
            }
            _ => {}
        }
    }

    pub(super) fn pattern(&self, kind: &mut PatternKind) {
        match kind {
            PatternKind::Stamp(var) | PatternKind::Lazy(var, _) => *var = self.variable(*var),
            PatternKind::Construct(con, _) => *con = self.constructor(*con),
            _ => {}
        }
    }

    /// A type whose constructors are replaced is shown as another name for the type that has them.
    pub(super) fn notes(&self, symbols: &mut Symbols) {
        if self.constructors.is_empty() {
            return;
        }
        let notes = &mut symbols.notes_mut().types;
        let names = notes.iter().filter_map(|note| Some((note.body?, note.name.clone())));
        let names: FxHashMap<Con, _> = names.collect();
        for note in notes {
            let Some(old) = note.body.take_if(|con| self.constructors.contains_key(con)) else {
                continue;
            };
            note.manifest =
                names.get(&self.constructor(old)).map(|name| match &note.parameters[..] {
                    [] => name.clone(),
                    [only] => format!("{only} {name}").into(),
                    all => format!("({}) {name}", all.join(", ")).into(),
                });
        }
    }
}
