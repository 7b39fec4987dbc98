//! A-normal form: every intermediate result has a name, and every `let` binds a single step.
//!
//! ```text
//! [f (g x) + 1]                        =  let v = g x in let v1 = f v in v1 + 1
//! [let x = (let y = a in b) in c]      =  [let y = a in let x = b in c]
//! [let x = if a then b else c in d]    =  let j x = [d] in if a then [j b] else [j c]
//! ```
//!
//! The first two rules are [`sequence`], with everything but an atom counted as serious. The third
//! makes a join point `j`, since copying `d` into both branches would be exponential.
//!
//! Gives: `anf`, `no-redex`.

use super::{DEFAULT, Description};
use crate::naming::or_ignored;
use crate::rewrite::sequence::{Wishes, sequence};
use stagewise_core::Form::{Anf, NoCallcc, NoExceptions, NoRec, NoRedex, NoState};
use stagewise_core::{Kind, Prim, Program, Symbols, Term, Var};

pub(super) const PASS: Description = Description {
    name: "anf",
    rule: "[f (g x)] = let v = g x in f v",
    gives: &[Anf, NoRedex],
    keeps: &[NoExceptions, NoCallcc, NoState, NoRec],
    knows_handlers: true,
    run: |program, _| Ok(anf(program)),
    ..DEFAULT
};

fn anf(program: &Program) -> Program {
    sequence(program, Wishes::default(), &|term| !term.is_atom())
        .map(|symbols, term| join(symbols, term, None))
}

/// `term`, with its value passed to the join point `target` if there is one.
fn join(symbols: &mut Symbols, term: &Term, target: Option<Var>) -> Term {
    term.by_cases(|kind, span| match (kind, target) {
        (Kind::Let(x, value, body), _)
            if matches!(value.kind(), Kind::If(..) | Kind::Match(..)) =>
        {
            let j = symbols.fresh("j");
            let rest = span.lambda([or_ignored(symbols, *x)], join(symbols, body, target));
            span.let_(j, rest, join(symbols, value, Some(j)))
        }
        (
            Kind::Let(..)
            | Kind::LetRec(..)
            | Kind::If(..)
            | Kind::Match(..)
            | Kind::Prim(Prim::When, _),
            _,
        ) => term.map_tails(|child, is_tail| join(symbols, child, target.filter(|_| is_tail))),
        (Kind::Raise(_) | Kind::Throw(..), _) | (_, None) => {
            term.map(|child| join(symbols, child, None))
        }
        (_, Some(j)) if term.is_atom() => span.call(span.var(j), [term.clone()]),
        (_, Some(j)) => {
            let v = symbols.fresh("v");
            span.let_(v, join(symbols, term, None), span.call(span.var(j), [span.var(v)]))
        }
    })
}
