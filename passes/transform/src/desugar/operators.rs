//! An operator that is used as a value keeps its name, in a program for a person:
//!
//! ```text
//! List.fold_left (fun x y -> x + y)   becomes   List.fold_left ( + )
//! ```
//!
//! `( + )` is then a library function. It is one closure where each `fun` made a new one, so a
//! program that could tell stays as it is.

use crate::analysis::census::compares_identity;
use crate::naming::is_written;
use crate::rewrite::stand_ins::StandIns;
use stagewise_core::{Kind, Prim, Program, Span, Symbols, Term};

pub(super) fn name_operators(program: Program) -> Program {
    if !program.any(|term| operator(&program.symbols, term).is_some())
        || compares_identity(&program)
    {
        return program;
    }
    let mut named = StandIns::default();
    let program = program.map(|symbols, term| rewrite(symbols, &mut named, term));
    named.prepend_to(program, |symbols, prim| {
        let span = Span::LIBRARY;
        let [x, y] = ["x", "y"].map(|name| symbols.declare(name, span));
        span.lambda([x], span.lambda([y], span.prim(prim, [span.var(x), span.var(y)])))
    })
}

fn rewrite(symbols: &mut Symbols, named: &mut StandIns, term: &Term) -> Term {
    match operator(symbols, term) {
        Some(prim) => term.span().var(named.get(symbols, prim, prim.name())),
        None => term.map(|child| rewrite(symbols, named, child)),
    }
}

/// The `+` of a `fun x y -> x + y` that the checker made of the user's `( + )`.
fn operator(symbols: &Symbols, term: &Term) -> Option<Prim> {
    let ([x], inner) = term.as_lambda().filter(|_| !term.span().is_library())? else { return None };
    let ([y], body) = inner.as_lambda()? else { return None };
    let Kind::Prim(prim, operands) = body.kind() else { return None };
    let is_infix = !prim.name().contains(char::is_alphabetic)
        || ["mod", "land", "lor", "lxor", "lsl", "lsr", "asr"].contains(&prim.name());
    let passes_them_on = operands.iter().map(Term::as_var).eq([Some(*x), Some(*y)]);
    (is_infix && passes_them_on && !is_written(symbols, *x)).then_some(*prim)
}
