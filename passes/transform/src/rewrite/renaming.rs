//! A substitution of variables for variables. Binders are unique, so it never captures.

use rustc_hash::FxHashMap;
use stagewise_core::{Con, Item, Prim, Span, Symbols, Term, Var};

pub(crate) struct Renaming {
    table: Vec<Option<Var>>,
}

/// What [`Renaming::enter`] replaced.
#[must_use]
pub(crate) struct Saved(Vec<(Var, Option<Var>)>);

impl Renaming {
    /// The identity on the variables that `symbols` has now.
    pub(crate) fn new(symbols: &Symbols) -> Renaming {
        Renaming { table: vec![None; symbols.var_count()] }
    }

    pub(crate) fn get(&self, var: Var) -> Var {
        self.table.get(var.index()).copied().flatten().unwrap_or(var)
    }

    /// A use of what replaces `var`, where `term` is a use of `var`.
    pub(crate) fn apply(&self, term: &Term, var: Var) -> Term {
        match self.get(var) {
            same if same == var => term.clone(),
            other => term.span().var(other),
        }
    }

    /// Replaces `old` by `new` from now on.
    pub(crate) fn set(&mut self, old: Var, new: Var) {
        self.table[old.index()] = Some(new);
    }

    /// Replaces the first of each pair by the second, until [`Renaming::leave`].
    pub(crate) fn enter(&mut self, pairs: impl IntoIterator<Item = (Var, Var)>) -> Saved {
        Saved(
            pairs
                .into_iter()
                .map(|(old, new)| (old, self.table[old.index()].replace(new)))
                .collect(),
        )
    }

    pub(crate) fn leave(&mut self, saved: Saved) {
        saved.0.into_iter().rev().for_each(|(old, previous)| self.table[old.index()] = previous);
    }
}

/// New variables with the names of `vars`, for binding them in a second place.
pub(crate) fn copies(symbols: &mut Symbols, vars: &[Var]) -> Vec<Var> {
    vars.iter().map(|var| symbols.copy(*var)).collect()
}

/// A use of each of `vars`.
pub(crate) fn uses(span: Span, vars: &[Var]) -> Vec<Term> {
    vars.iter().map(|var| span.var(*var)).collect()
}

/// `term`, which binds `vars`, with copies in their place.
pub(crate) fn with_copies(symbols: &mut Symbols, vars: &[Var], term: &Term) -> Term {
    let copies: FxHashMap<Var, Var> = vars.iter().map(|var| (*var, symbols.copy(*var))).collect();
    term.rename(&mut |var| copies.get(&var).copied().unwrap_or(var))
}

/// No variables as `()`, one as itself, and several as a tuple.
pub(crate) fn bundle(span: Span, vars: &[Var]) -> Term {
    match vars {
        [] => span.unit(),
        [only] => span.var(*only),
        _ => span.construct(Con::TUPLE, uses(span, vars)),
    }
}

/// Definitions of `vars`, from a term that gives their [`bundle`].
pub(crate) fn unbundle(symbols: &mut Symbols, span: Span, vars: &[Var], value: Term) -> Vec<Item> {
    if vars.len() <= 1 {
        return vec![Item::Let(vars.first().copied(), value)];
    }
    let tuple = symbols.fresh("p");
    let field = |(var, index): (&Var, u32)| {
        Item::Let(Some(*var), span.prim(Prim::Field(Con::TUPLE, index), [span.var(tuple)]))
    };
    [Item::Let(Some(tuple), value)].into_iter().chain(vars.iter().zip(0..).map(field)).collect()
}
