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
//! [match a with x -> b
//!  | exception e -> c] k h    =  let h' e = [c] k h in [a] (fun x -> [b] k h) h'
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
use crate::rewrite::continuation::{Continuation, INITIAL};
use crate::rewrite::function_types::{self, Passing};
use crate::rewrite::prelude::Prelude;
use crate::rewrite::sequence::{JUMPS, Wishes, sequence};
use rustc_hash::FxHashSet;
use stagewise_core::Form::{self, Cps, NoCallcc, NoExceptions, NoRec, NoState};
use stagewise_core::{Attempt, Effects, Kind, Prim, Program, Symbols, Term, Var};

pub(super) const PASS: Description = Description {
    name: "cps",
    rule: "[let x = f a in b] k = f (a, fun x -> [b] k)",
    needs: &[NoExceptions],
    needs_for: nothing_without_handlers,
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

pub(super) fn convert(program: &Program, has_handlers: bool) -> Program {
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
    function_types::to_cps(&mut program.symbols, has_handlers, Passing::ByValue);
    let prelude = Prelude::new(&mut program.symbols, INITIAL);
    let halt = prelude.var("halt");
    let abort = has_handlers.then(|| prelude.var("abort"));
    prelude.prepend_to(program.map(|symbols, term| {
        let mut converter = Converter { symbols, serious, joins, halt, abort };
        converter.term(term, Continuation::Named(halt), abort)
    }))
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
            _ if is_simple && k.is(self.halt) => self.simple(term),
            _ if is_simple && !k.goes_inside(term) => k.apply(self.simple(term)),
            Kind::Call(function, _) if self.is_a_join(function.as_var()) => self.simple(term),
            Kind::Call(function, arguments) => {
                let mut arguments: Vec<Term> = arguments.iter().map(|a| self.simple(a)).collect();
                arguments.push(k.reify(self.symbols, span));
                arguments.extend(h.map(|h| span.var(h)));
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
        let tail = |this: &mut Self, tail: &Term| this.term(tail, Continuation::Named(k), h);
        let (body, then, (x, handler)) = match (term.kind(), term.as_attempt()) {
            (Kind::Try(body, x, handler), _) => (body, Continuation::Named(k), (*x, handler)),
            (_, Some(Attempt { body, returned: (x, rest), raised })) => {
                (body, Continuation::Let(span, Some(x), tail(self, rest)), raised)
            }
            (Kind::Callcc(c, body), _) => return span.let_(*c, span.var(k), tail(self, body)),
            _ => {
                return term.map_tails(|child, is_tail| match is_tail {
                    true => tail(self, child),
                    false if self.defines_a_join(term) => child.map(|body| tail(self, body)),
                    false => self.simple(child),
                });
            }
        };
        let inner = self.symbols.fresh("h");
        let handler = handler.span().lambda([x], tail(self, handler));
        span.let_(inner, handler, self.term(body, then, Some(inner)))
    }

    fn defines_a_join(&self, term: &Term) -> bool {
        self.is_a_join(helper(self.symbols, term).map(|(name, ..)| name))
    }

    fn is_a_join(&self, name: Option<Var>) -> bool {
        name.is_some_and(|name| self.joins.contains(&name))
    }
}
