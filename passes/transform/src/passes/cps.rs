//! Continuation-passing style without administrative redexes. Every function takes a return
//! continuation `k`, and in the double-barrelled variant a handler `h` as well.
//!
//! ```text
//! [s] k h                     =  k s                      for a simple term s
//! [fun x -> a]                =  fun (x, k, h) -> [a] k h
//! [f (a, …)] k h              =  f (a, …, k, h)
//! [let x = a in b] k h        =  [a] (fun x -> [b] k h) h
//! [if s then a else b] k h    =  if s then [a] k h else [b] k h
//! [raise a] k h               =  h a
//! [try a with x -> b] k h     =  let h' x = [b] k h in [a] k h'
//! [callcc (fun c -> a)] k h   =  let c = k in [a] k h
//! [throw c a] k h             =  c a
//! ```
//!
//! The result is that of Danvy and Filinski's one-pass translation. Their higher-order static
//! continuations are replaced by [`sequence`], which runs first and leaves operands simple. Where a
//! rule uses `k` twice, `k` is named first: a join point, without which code grows exponentially.
//! Known functions are uncurried, since the continuation of `f a` in `f a b` is administrative too.
//!
//! With no `try` in the program an exception just ends the run, so `cps` needs no `h` for it. For a
//! person it leaves `raise` and `a / b` as they are, and gives no continuation to a loop.
//!
//! Gives: `cps`, `no-exceptions`, `no-callcc`.

use super::uncurry::uncurry;
use super::{DEFAULT, Description};
use crate::analysis::joins::{helper, join_points};
use crate::naming::or_ignored;
use crate::rewrite::prelude::Prelude;
use crate::rewrite::sequence::{JUMPS, Wishes, has_tails, sequence};
use rustc_hash::FxHashSet;
use stagewise_core::Form::{self, Cps, NoCallcc, NoExceptions, NoRec, NoState};
use stagewise_core::{Attempt, Effects, Kind, Prim, Program, Span, Symbols, Term, Var};

pub(super) const PASS: Description = Description {
    name: "cps",
    rule: "[let x = f a in b] k = f (a, fun x -> [b] k)",
    needs: &[NoExceptions],
    needs_of: nothing_without_handlers,
    gives_for: |program| program.symbols.is_as_written().then_some(&[Cps, NoCallcc]),
    keeps: &[NoExceptions, NoState, NoRec],
    run: |program, _| Ok(convert(program, false)),
    ..DOUBLE_BARRELLED
};

pub(super) const DOUBLE_BARRELLED: Description = Description {
    name: "cps2",
    rule: "[try a with x -> b] k h = [a] k (fun x -> [b] k h)",
    gives: &[Cps, NoExceptions, NoCallcc],
    keeps: &[NoState, NoRec],
    run: |program, _| Ok(convert(program, true)),
    ..DEFAULT
};

pub(super) fn nothing_without_handlers(program: &Program) -> Option<&'static [Form]> {
    (!program.any(|term| matches!(term.kind(), Kind::Try(..)))).then_some(&[])
}

/// The continuation and the handler that each top-level phrase starts with.
pub(super) const INITIAL: &str = "let halt v = v  let abort e = uncaught e";

fn convert(program: &Program, has_handlers: bool) -> Program {
    let is_as_written = program.symbols.is_as_written();
    let keeps_failures = is_as_written && !has_handlers;
    let serious = if keeps_failures { Effects::CALL | Effects::CONTROL } else { JUMPS };
    let wishes = Wishes {
        explicit_checks: !keeps_failures,
        whole_helpers: is_as_written,
        ..Wishes::EXCEPTIONS
    };
    let mut program =
        sequence(&uncurry(program), wishes, &|term| term.effects().intersects(serious));
    let joins = &if is_as_written { join_points(&program) } else { FxHashSet::default() };
    let prelude = Prelude::new(&mut program.symbols, INITIAL);
    let halt = prelude.var("halt");
    let abort = has_handlers.then(|| prelude.var("abort"));
    prelude.prepend_to(program.map(|symbols, term| {
        Converter { symbols, serious, joins, halt, abort }.term(
            term,
            Continuation::Named(halt),
            abort,
        )
    }))
}

/// What is done with a value.
pub(super) enum Continuation {
    Named(Var),
    /// `let x = [] in rest`, where `rest` is already converted.
    Let(Span, Option<Var>, Term),
}

impl Continuation {
    /// Whether it reads best applied to the tails of the simple `term`, and costs nothing to copy.
    pub(super) fn goes_inside(&self, term: &Term) -> bool {
        matches!(self, Continuation::Named(_)) && has_tails(term)
    }

    /// Passes `value` on, without making a redex.
    pub(super) fn apply(self, value: Term) -> Term {
        match self {
            Continuation::Named(k) => value.span().call(value.span().var(k), [value]),
            Continuation::Let(span, var, rest) => Term::new(span, Kind::Let(var, value, rest)),
        }
    }

    /// The continuation as a term, for a call at `at`.
    pub(super) fn reify(self, symbols: &mut Symbols, at: Span) -> Term {
        match self {
            Continuation::Named(k) => at.var(k),
            Continuation::Let(span, var, rest) => span.lambda([or_ignored(symbols, var)], rest),
        }
    }

    /// A variable for the continuation, and the join point that [`Join::around`] will define.
    pub(super) fn named(self, symbols: &mut Symbols) -> (Var, Join) {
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
pub(super) struct Join(Option<(Var, Term)>);

impl Join {
    pub(super) fn around(self, body: Term) -> Term {
        match self.0 {
            Some((j, function)) => body.span().let_(j, function, body),
            None => body,
        }
    }
}

struct Converter<'a> {
    symbols: &'a mut Symbols,
    serious: Effects,
    joins: &'a FxHashSet<Var>,
    halt: Var,
    /// Only the double-barrelled variant has one.
    abort: Option<Var>,
}

impl Converter<'_> {
    fn simple(&mut self, term: &Term) -> Term {
        let Kind::Lambda(params, body) = term.kind() else {
            return term.map(|child| self.simple(child));
        };
        let k = self.symbols.fresh("k");
        let h = self.abort.map(|_| self.symbols.fresh("h"));
        let params: Vec<Var> = params.iter().copied().chain([k]).chain(h).collect();
        term.span().lambda(params, self.term(body, Continuation::Named(k), h))
    }

    fn term(&mut self, term: &Term, k: Continuation, h: Option<Var>) -> Term {
        let is_simple = !term.effects().intersects(self.serious);
        term.by_cases(|kind, span| match kind {
            Kind::Raise(_) if is_simple => self.simple(term),
            _ if is_simple && matches!(k, Continuation::Named(k) if k == self.halt) => {
                self.simple(term)
            }
            _ if is_simple && !k.goes_inside(term) => k.apply(self.simple(term)),
            Kind::Call(function, _)
                if function.as_var().is_some_and(|f| self.joins.contains(&f)) =>
            {
                self.simple(term)
            }
            Kind::Call(function, arguments) => {
                let mut arguments: Vec<Term> = arguments.iter().map(|a| self.simple(a)).collect();
                arguments.extend(
                    [k.reify(self.symbols, span)].into_iter().chain(h.map(|h| span.var(h))),
                );
                span.call(self.simple(function), arguments)
            }
            Kind::Let(var, first, rest) if !self.defines_a_join(term) => {
                let rest = self.term(rest, k, h);
                self.term(first, Continuation::Let(span, *var, rest), h)
            }
            Kind::Raise(exception) => match h {
                Some(h) if Some(h) != self.abort => {
                    span.call(span.var(h), [self.simple(exception)])
                }
                _ => span.prim(Prim::Uncaught, [self.simple(exception)]),
            },
            Kind::Throw(c, value) => span.call(self.simple(c), [self.simple(value)]),
            _ => {
                let (k, join) = k.named(self.symbols);
                join.around(self.branching(term, k, h))
            }
        })
    }

    /// The rules that use `k` more than once.
    fn branching(&mut self, term: &Term, k: Var, h: Option<Var>) -> Term {
        let span = term.span();
        match term.kind() {
            Kind::Try(body, x, handler) => {
                self.handled(span, body, Continuation::Named(k), (*x, handler), k, h)
            }
            Kind::Match(..)
                if let Some(Attempt { body, returned: (x, rest), raised }) = term.as_attempt() =>
            {
                let rest =
                    Continuation::Let(span, Some(x), self.term(rest, Continuation::Named(k), h));
                self.handled(span, body, rest, raised, k, h)
            }
            Kind::Callcc(c, body) => {
                span.let_(*c, span.var(k), self.term(body, Continuation::Named(k), h))
            }
            _ => term.map_tails(|child, is_tail| match is_tail {
                true => self.term(child, Continuation::Named(k), h),
                false if self.defines_a_join(term) => {
                    child.map(|body| self.term(body, Continuation::Named(k), h))
                }
                false => self.simple(child),
            }),
        }
    }

    fn defines_a_join(&self, term: &Term) -> bool {
        helper(self.symbols, term).is_some_and(|(name, ..)| self.joins.contains(&name))
    }

    /// `let h' x = [handler] k h in [body] then h'`
    fn handled(
        &mut self,
        span: Span,
        body: &Term,
        then: Continuation,
        (x, handler): (Var, &Term),
        k: Var,
        h: Option<Var>,
    ) -> Term {
        let inner = self.symbols.fresh("h");
        let handler = handler.span().lambda([x], self.term(handler, Continuation::Named(k), h));
        span.let_(inner, handler, self.term(body, then, Some(inner)))
    }
}
