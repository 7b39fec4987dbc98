//! Exception-returning style: every function returns `V v` for a value or `E e` for an exception.
//!
//! ```text
//! [s]                    =  V s                        for a simple term s
//! [f (a, …)]             =  f (a, …)
//! [raise a]              =  E a
//! [let x = a in b]       =  match [a] with V x -> [b] | E e -> E e
//! [try a with x -> b]    =  match [a] with V v -> V v | E x -> [b]
//! [throw k a]            =  throw k (V a)
//! ```
//!
//! The program is uncurried and put in sequence first, so operands are simple and only `let` has to
//! pass an exception on.
//!
//! Gives: `no-exceptions`.

use super::uncurry::uncurry;
use super::{DEFAULT, Description};
use crate::rewrite::sequence::{CONTROL, Checks, has_tails, sequence};
use stagewise_core::Form::{FirstOrder, NoCallcc, NoExceptions, NoRec, NoState};
use stagewise_core::{Arm, Con, Kind, Pattern, Prim, Program, Span, Symbols, Term, Var, deep};

pub(super) const PASS: Description = Description {
    name: "exn-return",
    rule: "[let x = a in b] = match [a] with V x -> [b] | E e -> E e",
    gives: &[NoExceptions],
    keeps: &[NoCallcc, NoState, NoRec, FirstOrder],
    run: |program, _| Ok(exn_return(program)),
    ..DEFAULT
};

fn exn_return(program: &Program) -> Program {
    let mut program = sequence(&uncurry(program), Checks::Explicit, &is_serious);
    let cons = declare_result(&mut program.symbols);
    program.map(|symbols, term| {
        Translator { symbols, value: cons[0], exception: cons[1] }.phrase(term)
    })
}

/// `V` and `E`, with primes if the user has taken those names.
fn declare_result(symbols: &mut Symbols) -> Vec<Con> {
    let mut names = ["V".to_owned(), "E".to_owned()];
    while symbols
        .constructors()
        .any(|con| names.iter().any(|name| *name == symbols.constructor(con).name))
    {
        names.iter_mut().for_each(|name| name.push('\''));
    }
    symbols.declare_variant("result", names.iter().map(|name| (name.as_str(), 1, Span::GENERATED)))
}

fn is_serious(term: &Term) -> bool {
    term.effects().intersects(CONTROL)
}

struct Translator<'a> {
    symbols: &'a mut Symbols,
    value: Con,
    exception: Con,
}

impl Translator<'_> {
    /// A top-level phrase gives its value as it is, and an exception ends the program.
    fn phrase(&mut self, term: &Term) -> Term {
        let span = term.span();
        let (first, x, rest) = match term.kind() {
            _ if !is_serious(term) => return self.simple(term),
            Kind::Let(x, first, rest) if is_serious(first) => {
                (first, x.unwrap_or_else(|| self.symbols.fresh("_")), deep(|| self.phrase(rest)))
            }
            _ if has_tails(term) => {
                return term.map_tails(|child, is_tail| {
                    if is_tail { self.phrase(child) } else { self.simple(child) }
                });
            }
            _ => {
                let v = self.symbols.fresh("v");
                (term, v, span.var(v))
            }
        };
        let (first, e) = (self.term(first), self.symbols.fresh("e"));
        self.examine(span, first, (x, rest), (e, span.prim(Prim::Uncaught, [span.var(e)])))
    }

    fn term(&mut self, term: &Term) -> Term {
        let span = term.span();
        deep(|| match term.kind() {
            _ if !is_serious(term) && !has_tails(term) => {
                span.construct(self.value, [self.simple(term)])
            }
            Kind::Raise(exception) => span.construct(self.exception, [self.simple(exception)]),
            Kind::Let(var, first, rest) if is_serious(first) => {
                let (x, e) =
                    (var.unwrap_or_else(|| self.symbols.fresh("_")), self.symbols.fresh("e"));
                let (first, rest) = (self.term(first), self.term(rest));
                self.examine(
                    span,
                    first,
                    (x, rest),
                    (e, span.construct(self.exception, [span.var(e)])),
                )
            }
            Kind::Try(body, x, handler) => {
                let (v, body, handler) =
                    (self.symbols.fresh("v"), self.term(body), self.term(handler));
                self.examine(
                    span,
                    body,
                    (v, span.construct(self.value, [span.var(v)])),
                    (*x, handler),
                )
            }
            Kind::Throw(k, value) => span.throw(self.simple(k), self.term(value)),
            _ => term.map_tails(
                |child, is_tail| if is_tail { self.term(child) } else { self.simple(child) },
            ),
        })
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
