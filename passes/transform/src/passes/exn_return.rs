//! Exception-returning style: every function returns `V v` for a value or `E e` for an exception.
//!
//! ```text
//! [s]                    =  V s                        for a simple term s
//! [f (a, …)]             =  f (a, …)
//! [raise a]              =  E a
//! [let x = a in b]       =  match [a] with V x -> [b] | E e -> E e
//! [try a with x -> b]    =  match [a] with V v -> V v | E x -> [b]
//! [match a with v -> b | exception e -> c]  =  match [a] with V v -> [b] | E e -> [c]
//! [throw k a]            =  throw k (V a)
//! ```
//!
//! The program is uncurried and put in sequence first, so operands are simple and only `let` has to
//! pass an exception on.
//!
//! Gives: `no-exceptions`.

use super::uncurry::uncurry;
use super::{DEFAULT, Description};
use crate::naming::{or_ignored, primed};
use crate::rewrite::function_types;
use crate::rewrite::guards::has_guard;
use crate::rewrite::sequence::{JUMPS, Wishes, has_tails, sequence};
use stagewise_core::Form::{FirstOrder, NoCallcc, NoExceptions, NoRec, NoState};
use stagewise_core::{Arm, Attempt, Con, Kind, Pattern, Prim, Program, Span, Symbols, Term, Var};

pub(super) const PASS: Description = Description {
    name: "exn-return",
    rule: "[let x = a in b] = match [a] with V x -> [b] | E e -> E e",
    gives: &[NoExceptions],
    keeps: &[NoCallcc, NoState, NoRec, FirstOrder],
    keeps_for: |program| has_guard(program).then_some(&[NoCallcc, NoState, NoRec]),
    run: |program, _| Ok(exn_return(program)),
    ..DEFAULT
};

fn exn_return(program: &Program) -> Program {
    let mut program = sequence(&uncurry(program), Wishes::EXCEPTIONS, &is_serious);
    let names = primed(&program.symbols, ["V", "E"]);
    let cases = names.iter().map(|name| (name.as_str(), 1, Span::GENERATED));
    let cons = program.symbols.declare_variant("result", cases);
    function_types::to_results(&mut program.symbols, "result", [cons[0], cons[1]]);
    program.map(|symbols, term| {
        Translator { symbols, value: cons[0], exception: cons[1] }.phrase(term)
    })
}

fn is_serious(term: &Term) -> bool {
    term.effects().intersects(JUMPS)
}

struct Translator<'a> {
    symbols: &'a mut Symbols,
    value: Con,
    exception: Con,
}

impl Translator<'_> {
    /// A top-level phrase gives its value as it is, and an exception ends the program.
    fn phrase(&mut self, term: &Term) -> Term {
        term.by_cases(|kind, span| {
            let (first, value) = match kind {
                _ if !is_serious(term) => return self.simple(term),
                _ if let Some(attempt) = term.as_attempt() => {
                    return self.attempt(span, attempt, Self::phrase);
                }
                Kind::Raise(a) => return span.prim(Prim::Uncaught, [self.simple(a)]),
                Kind::Let(x, first, rest) if is_serious(first) => {
                    (first, (or_ignored(self.symbols, *x), self.phrase(rest)))
                }
                _ if has_tails(term) => return self.tails(term, Self::phrase),
                _ => {
                    let v = self.symbols.fresh("v");
                    (term, (v, span.var(v)))
                }
            };
            let first = self.term(first);
            let e = self.symbols.fresh("e");
            self.examine(span, first, value, (e, span.prim(Prim::Uncaught, [span.var(e)])))
        })
    }

    fn term(&mut self, term: &Term) -> Term {
        term.by_cases(|kind, span| match kind {
            _ if !is_serious(term) && !has_tails(term) => {
                span.construct(self.value, [self.simple(term)])
            }
            Kind::Raise(a) => span.construct(self.exception, [self.simple(a)]),
            Kind::Let(x, a, b) if is_serious(a) => {
                let x = or_ignored(self.symbols, *x);
                let e = self.symbols.fresh("e");
                let [a, b] = [a, b].map(|part| self.term(part));
                self.examine(span, a, (x, b), (e, span.construct(self.exception, [span.var(e)])))
            }
            Kind::Try(a, x, b) => {
                let v = self.symbols.fresh("v");
                let [a, b] = [a, b].map(|part| self.term(part));
                self.examine(span, a, (v, span.construct(self.value, [span.var(v)])), (*x, b))
            }
            _ if let Some(attempt) = term.as_attempt() => self.attempt(span, attempt, Self::term),
            Kind::Throw(k, a) => span.throw(self.simple(k), self.term(a)),
            _ => self.tails(term, Self::term),
        })
    }

    fn attempt(
        &mut self,
        span: Span,
        attempt: Attempt<'_>,
        rule: fn(&mut Self, &Term) -> Term,
    ) -> Term {
        let body = self.term(attempt.body);
        let [value, exception] =
            [attempt.returned, attempt.raised].map(|(x, b)| (x, rule(self, b)));
        self.examine(span, body, value, exception)
    }

    /// `term` with `rule` applied to its tails. Its other parts are simple.
    fn tails(&mut self, term: &Term, rule: fn(&mut Self, &Term) -> Term) -> Term {
        term.map_tails(
            |child, is_tail| if is_tail { rule(self, child) } else { self.simple(child) },
        )
    }

    fn simple(&mut self, term: &Term) -> Term {
        match term.kind() {
            Kind::Lambda(..) => term.map(|body| self.term(body)),
            _ => term.map(|child| self.simple(child)),
        }
    }

    /// `match result with V x -> a | E y -> b`
    fn examine(
        &self,
        span: Span,
        result: Term,
        value: (Var, Term),
        exception: (Var, Term),
    ) -> Term {
        let arm = |con, (var, body)| Arm { pattern: Pattern::Construct(con, vec![var]), body };
        span.match_(result, [arm(self.value, value), arm(self.exception, exception)])
    }
}
