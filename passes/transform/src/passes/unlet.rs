//! `let` as application, and `let rec` as the expression `rec f = a`.
//!
//! ```text
//! [let x = a in b]                 =  (fun x -> [b]) [a]
//! [let rec f = a in b]             =  (fun f -> [b]) (rec f = [a])
//! [let rec f = a and g = b in c]   =  let (f, g) = (rec (f, g) = ([a], [b])) in [c]
//! ```
//!
//! Taking a tuple apart is a `match`, and stays. So do top-level definitions: as parameters their
//! names would be captured, and n of them would give n² fields.
//!
//! Gives: `no-let`.

use super::{DEFAULT, Description};
use crate::rewrite::renaming::{Renaming, copies, uses};
use stagewise_core::Form::{NoCallcc, NoExceptions, NoLet, NoRec, NoState};
use stagewise_core::{Binding, Con, Kind, Program, Symbols, Term, Var};

pub(super) const PASS: Description = Description {
    name: "unlet",
    rule: "[let x = a in b] = (fun x -> [b]) [a]",
    gives: &[NoLet],
    keeps: &[NoExceptions, NoCallcc, NoState, NoRec],
    knows_handlers: true,
    run: |program, _| Ok(unlet(program)),
    ..DEFAULT
};

fn unlet(program: &Program) -> Program {
    let mut renaming = Renaming::new(&program.symbols);
    program.map(|symbols, term| translate(symbols, &mut renaming, term))
}

fn translate(symbols: &mut Symbols, renaming: &mut Renaming, term: &Term) -> Term {
    term.by_cases(|kind, span| match kind {
        Kind::Var(var) => renaming.apply(term, *var),
        Kind::Let(Some(x), value, body) => {
            let value = translate(symbols, renaming, value);
            span.call(span.lambda([*x], translate(symbols, renaming, body)), [value])
        }
        Kind::LetRec(bindings, body) => {
            let outer: Vec<Var> = bindings.iter().map(|binding| binding.var).collect();
            let inner = copies(symbols, &outer);
            let saved = renaming.enter(outer.iter().copied().zip(inner.iter().copied()));
            let values =
                bindings.iter().map(|binding| translate(symbols, renaming, &binding.value));
            let bindings: Vec<Binding> =
                inner.iter().zip(values).map(|(&var, value)| Binding { var, value }).collect();
            renaming.leave(saved);
            let body = translate(symbols, renaming, body);
            match inner[..] {
                [f] => span.call(span.lambda(outer, body), [span.let_rec(bindings, span.var(f))]),
                _ => span.let_tuple(
                    outer,
                    span.let_rec(bindings, span.construct(Con::TUPLE, uses(span, &inner))),
                    body,
                ),
            }
        }
        _ => term.map(|child| translate(symbols, renaming, child)),
    })
}
