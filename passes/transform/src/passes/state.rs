//! State-passing style: every function takes a persistent store, and returns one with its value.
//!
//! ```text
//! [a] s                   =  (a, s)                        for a simple term a
//! [fun x -> a]            =  fun (x, s) -> [a] s
//! [f (a, …)] s            =  f (a, …, s)
//! [let x = a in b] s      =  let (x, s') = [a] s in [b] s'
//! [ref a] s               =  Store.alloc (s, ref a)
//! [!r] s                  =  (Store.get (s, r, 0), s)
//! [r := a] s              =  ((), Store.set (s, r, 0, a))
//! [throw k a] s           =  throw k (a, s)
//! ```
//!
//! Arrays and records are like references with more fields. `compare` and its kin read whole values,
//! so they get `Store.view (s, a)` for `a`. A `raise` would lose the store, so none may be left.
//!
//! Gives: `no-state`.

use super::uncurry::uncurry;
use super::{DEFAULT, Description};
use crate::PassError;
use crate::naming::or_ignored;
use crate::rewrite::function_types;
use crate::rewrite::guards::has_guard;
use crate::rewrite::sequence::{JUMPS, Wishes, has_tails, sequence};
use crate::rewrite::store::{self, Access, Phrase};
use stagewise_core::Form::{Cps, FirstOrder, Flat, NoCallcc, NoExceptions, NoRec, NoState};
use stagewise_core::{Con, Effects, Kind, Prim, Program, Symbols, Term, Var};

pub(super) const PASS: Description = Description {
    name: "state",
    rule: "[let x = a in b] s = let (x, s') = [a] s in [b] s'",
    needs: &[NoExceptions],
    needs_for: |program| store::has_reading_pattern(program).then_some(&[Flat, NoExceptions]),
    gives: &[NoState],
    keeps: &[Cps, NoExceptions, NoCallcc, NoRec, FirstOrder],
    keeps_for: |program| has_guard(program).then_some(&[NoExceptions, NoCallcc, NoRec]),
    run: |program, _| state(program),
    ..DEFAULT
};

fn state(program: &Program) -> Result<Program, PassError> {
    let has_state = !store::effects_to_translate(program)?.is_pure();
    // A read leaves the store as it is, so it is simple.
    let serious = if has_state { JUMPS | Effects::ALLOCATE | Effects::WRITE } else { JUMPS };
    let program = if has_state { &store::untie(program) } else { program };
    let mut program =
        sequence(&uncurry(program), Wishes { simple_guards: true, ..Wishes::default() }, &|term| {
            term.effects().intersects(serious)
        });
    function_types::to_store_passing(&mut program.symbols);
    Ok(store::thread(&program, has_state, |symbols, term, s| {
        let mut translator = Translator { symbols, has_state, serious };
        match term.effects().intersects(serious) {
            true => Phrase::Pair(translator.term(term, s)),
            false => Phrase::Value(translator.simple(term, s)),
        }
    }))
}

struct Translator<'a> {
    symbols: &'a mut Symbols,
    has_state: bool,
    serious: Effects,
}

impl Translator<'_> {
    fn term(&mut self, term: &Term, s: Var) -> Term {
        let pair = |value, store| term.span().construct(Con::TUPLE, [value, store]);
        term.by_cases(|kind, span| match kind {
            _ if !term.effects().intersects(self.serious) && !has_tails(term) => {
                pair(self.simple(term, s), span.var(s))
            }
            Kind::Call(function, arguments) => {
                let mut arguments: Vec<Term> =
                    arguments.iter().map(|argument| self.simple(argument, s)).collect();
                arguments.push(span.var(s));
                span.call(self.simple(function, s), arguments)
            }
            Kind::Let(x, first, rest) if first.effects().intersects(self.serious) => {
                let first = self.term(first, s);
                let next = self.symbols.fresh("s");
                match (x, first.kind()) {
                    // An assignment has made its pair in sight, so there is no need to make it.
                    (None, Kind::Construct(Con::TUPLE, pair)) => {
                        span.let_(next, pair[1].clone(), self.term(rest, next))
                    }
                    _ => span.let_tuple(
                        [or_ignored(self.symbols, *x), next],
                        first,
                        self.term(rest, next),
                    ),
                }
            }
            Kind::Throw(k, value) => {
                span.throw(self.simple(k, s), pair(self.simple(value, s), span.var(s)))
            }
            _ => {
                let term = term.map_tails(|child, is_tail| {
                    if is_tail { self.term(child, s) } else { self.simple(child, s) }
                });
                let changed = |prim, operands| {
                    pair(span.unit(), span.prim(prim, [vec![span.var(s)], operands].concat()))
                };
                match Access::of(&term) {
                    Some(Access::Allocate) => span.prim(Prim::StoreAllocate, [span.var(s), term]),
                    Some(Access::Set(operands)) => changed(Prim::StoreSet, operands),
                    Some(Access::Blit(operands)) => changed(Prim::StoreBlit, operands),
                    _ => term,
                }
            }
        })
    }

    fn simple(&mut self, term: &Term, s: Var) -> Term {
        let span = term.span();
        if let Kind::Lambda(params, body) = term.kind() {
            let s = self.symbols.fresh("s");
            return span.lambda([params, &[s][..]].concat(), self.term(body, s));
        }
        let term = term.map(|child| self.simple(child, s));
        match Access::of(&term).filter(|_| self.has_state) {
            Some(Access::Get(operands)) => {
                span.prim(Prim::StoreGet, [vec![span.var(s)], operands].concat())
            }
            Some(Access::Inspect) => store::viewed(&term, s),
            _ => term,
        }
    }
}
