//! Uncurrying: a named function gets an entry point that takes all its arguments at once.
//!
//! ```text
//! [let f x y = a]   =  let f (x, y) = [a]   let f_curried x y = f (x, y)
//! [f a b]           =  f ([a], [b])
//! [f]               =  f_curried            in any other place
//! ```
//!
//! So a partial application goes through `f_curried`, and an over-application calls the result.
//! `f a` does nothing but make a closure, so evaluating `b` before it changes nothing. A function
//! that is never given all its arguments is left alone.
//!
//! Gives: `uncurried`.

use super::{DEFAULT, Description};
use crate::analysis::curried::{Curried, saturated};
use crate::naming::derived;
use crate::rewrite::renaming::{copies, uses};
use crate::rewrite::rewriter::{Output, Rewriter, split_bindings};
use rustc_hash::FxHashMap;
use stagewise_core::Form::{Cps, NoCallcc, NoExceptions, NoRec, NoState, Uncurried};
use stagewise_core::{Item, Kind, Program, Term, Var};

pub(super) const PASS: Description = Description {
    name: "uncurry",
    rule: "[f a b] = f (a, b), where f is known to take two arguments",
    gives: &[Uncurried],
    keeps: &[Cps, NoExceptions, NoCallcc, NoState, NoRec],
    run: |program, _| Ok(uncurry(program)),
    ..DEFAULT
};

pub(super) fn uncurry(program: &Program) -> Program {
    let curried = saturated(program);
    if curried.is_empty() {
        return program.clone();
    }
    let mut out = Output::new(program);
    let mut partial: Vec<Var> = curried.keys().copied().filter(|f| curried[f].is_partial).collect();
    partial.sort_unstable();
    for function in partial {
        out.renaming.set(function, derived(&mut out.symbols, function, "curried"));
    }
    Uncurrier { out, curried }.program(program)
}

struct Uncurrier<'p> {
    /// Its renaming gives the wrapper of each function that has one.
    out: Output,
    curried: FxHashMap<Var, Curried<'p>>,
}

impl Rewriter for Uncurrier<'_> {
    fn output(&mut self) -> &mut Output {
        &mut self.out
    }

    fn term(&mut self, term: &Term) -> Term {
        term.by_cases(|kind, _| match kind {
            Kind::Var(var) => self.out.renaming.apply(term, *var),
            Kind::Call(..) => {
                let (callee, calls) = term.spine();
                let function = callee.as_var().and_then(|var| self.curried.get(&var));
                let function = function.filter(|function| function.lambda.is_saturated_by(&calls));
                let taken = function.map_or(0, |function| function.lambda.curried().count());
                self.calls(term, calls.len() - taken)
            }
            Kind::Let(Some(var), ..) if self.curried.contains_key(var) => {
                self.local(term, Self::term)
            }
            Kind::LetRec(..) => self.local(term, Self::term),
            _ => self.children(term),
        })
    }

    /// The entry point, and then the curried wrapper if one is needed.
    fn definition(&mut self, item: &Item) -> Vec<Item> {
        split_bindings(item, |var, value| {
            let Some(name) = var.filter(|var| self.curried.contains_key(var)) else {
                return vec![(var, self.term(value))];
            };
            let params: Vec<Var> =
                value.curried().flat_map(|(params, _)| params).copied().collect();
            let body = value.curried().last().map_or(value, |(_, body)| body);
            let mut parts = vec![(var, value.span().lambda(params, self.term(body)))];
            if self.curried[&name].is_partial {
                parts.push((Some(self.out.renaming.get(name)), self.wrapper(name, value)));
            }
            parts
        })
    }
}

impl Uncurrier<'_> {
    /// Rewrites the outer `extra` calls of a spine one by one, and those inside them as one call.
    fn calls(&mut self, term: &Term, extra: usize) -> Term {
        term.by_cases(|kind, span| match kind {
            Kind::Call(callee, arguments) if extra > 0 => {
                span.call(self.calls(callee, extra - 1), self.terms(arguments))
            }
            Kind::Call(..) => {
                let (function, calls) = term.spine();
                span.call(function.clone(), self.terms(&calls.concat()))
            }
            _ => self.term(term),
        })
    }

    /// `fun x -> fun y -> name (x, y)`
    fn wrapper(&mut self, name: Var, lambda: &Term) -> Term {
        let span = lambda.span();
        let groups = lambda.curried().map(|(params, _)| copies(&mut self.out.symbols, params));
        let groups: Vec<Vec<Var>> = groups.collect();
        let call = span.call(span.var(name), uses(span, &groups.concat()));
        groups.into_iter().rfold(call, |body, params| span.lambda(params, body))
    }
}
