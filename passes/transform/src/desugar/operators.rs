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
use stagewise_core::{Item, Kind, Prim, Program, Span, Symbols, Term, Var};

pub(super) fn name_operators(program: Program) -> Program {
    if !program.any(|term| operator(&program.symbols, term).is_some())
        || compares_identity(&program)
    {
        return program;
    }
    let mut named = vec![];
    let mut program = program.map(|symbols, term| rewrite(symbols, &mut named, term));
    for (prim, name) in named {
        let span = Span::LIBRARY;
        let [x, y] = ["x", "y"].map(|name| program.symbols.declare(name, span));
        let function =
            span.lambda([x], span.lambda([y], span.prim(prim, [span.var(x), span.var(y)])));
        program.items.insert(0, Item::Let(Some(name), function));
    }
    program
}

fn rewrite(symbols: &mut Symbols, named: &mut Vec<(Prim, Var)>, term: &Term) -> Term {
    let Some(prim) = operator(symbols, term) else {
        return term.map(|child| rewrite(symbols, named, child));
    };
    let known = named.iter().find(|(own, _)| *own == prim).map(|(_, name)| *name);
    let name = known.unwrap_or_else(|| symbols.declare(prim.name(), Span::LIBRARY));
    named.extend(known.is_none().then_some((prim, name)));
    term.span().var(name)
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
