//! Continuations as a conversion to CPS holds them, before they become terms.

use super::sequence::has_tails;
use crate::naming::or_ignored;
use stagewise_core::{Kind, Span, Symbols, Term, Var};

/// The continuation and the handler that each top-level phrase starts with.
pub(crate) const INITIAL: &str = "let halt v = v  let abort e = uncaught e";

/// What is done with a value.
pub(crate) enum Continuation {
    Named(Var),
    /// `let x = [] in rest`, where `rest` is already converted.
    Let(Span, Option<Var>, Term),
}

impl Continuation {
    pub(crate) fn is(&self, name: Var) -> bool {
        matches!(self, Continuation::Named(k) if *k == name)
    }

    /// Whether it reads best applied to the tails of the simple `term`, and costs nothing to copy.
    pub(crate) fn goes_inside(&self, term: &Term) -> bool {
        matches!(self, Continuation::Named(_)) && has_tails(term)
    }

    /// Passes `value` on, without making a redex.
    pub(crate) fn apply(self, value: Term) -> Term {
        match self {
            Continuation::Named(k) => value.span().call(value.span().var(k), [value]),
            Continuation::Let(span, var, rest) => Term::new(span, Kind::Let(var, value, rest)),
        }
    }

    /// The continuation as a term, for a call at `at`.
    pub(crate) fn reify(self, symbols: &mut Symbols, at: Span) -> Term {
        match self {
            Continuation::Named(k) => at.var(k),
            Continuation::Let(span, var, rest) => span.lambda([or_ignored(symbols, var)], rest),
        }
    }

    /// A variable for the continuation, and the join point that [`Join::around`] will define.
    pub(crate) fn named(self, symbols: &mut Symbols) -> (Var, Join) {
        match self {
            Continuation::Named(k) => (k, Join(None)),
            Continuation::Let(span, ..) => {
                let j = symbols.fresh("j");
                (j, Join(Some((j, self.reify(symbols, span)))))
            }
        }
    }
}

/// The definition of a continuation that has been given a name, if it had none.
pub(crate) struct Join(Option<(Var, Term)>);

impl Join {
    pub(crate) fn around(self, body: Term) -> Term {
        match self.0 {
            Some((j, function)) => body.span().let_(j, function, body),
            None => body,
        }
    }
}
