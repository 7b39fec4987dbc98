//! Local CPS: only chosen functions take a continuation, and the rest of the program stays direct.
//!
//! ```text
//! [let rec f x = a]       =  let rec f_cps (x, k) = [a] k   and f x = f_cps (x, fun v -> v)
//! [f a] k                 =  f_cps (a, k)                   where f is chosen
//! [let x = a in b] k      =  [a] (fun x -> [b] k)           where a calls a chosen function
//! [s] k                   =  k s                            for any other term
//! ```
//!
//! A `try`, a `callcc` and a nested function count as other terms, so the calls inside them go
//! through `f` and find their handlers on the stack as before. The price is that a tail call to a
//! function that is not chosen is a tail call no more.
//!
//! `cps-interpreter` is for first-order programs, where every use of `f` is a call. So `f` itself is
//! converted, and a call from outside passes `halt`, the one empty continuation.

use super::uncurry::uncurry;
use super::{DEFAULT, Description};
use crate::analysis::chosen::{
    callers, interpreter, is_call_of, named, recursing_outside_tail_position,
};
use crate::analysis::groups::regroup;
use crate::naming::derived;
use crate::rewrite::continuation::{Continuation, INITIAL};
use crate::rewrite::prelude::Prelude;
use crate::rewrite::renaming::{copies, uses};
use crate::rewrite::rewriter::{Output, Rewriter, split_bindings};
use crate::rewrite::sequence::{Wishes, sequence};
use rustc_hash::{FxHashMap, FxHashSet};
use stagewise_core::Form::{FirstOrder, NoCallcc, NoExceptions, NoState};
use stagewise_core::{Item, Kind, Program, Term, Var};
use std::collections::BTreeSet;

pub(super) const PASS: Description = Description {
    name: "cps-local",
    rule: "[f a] k = f_cps (a, k), for the functions in --only or those that recurse outside tail position",
    // Not `no-rec`: top-level functions that call each other without `let rec` are given one.
    keeps: &[NoExceptions, NoCallcc, NoState],
    run: |program, options| {
        let program = regroup(uncurry(program), vec![]);
        let chosen = match &options.only[..] {
            [] => recursing_outside_tail_position(&program),
            names => named(&program, names)?,
        };
        Ok(convert(&program, &chosen, None))
    },
    ..DEFAULT
};

pub(super) const INTERPRETER: Description = Description {
    name: "cps-interpreter",
    rule: "[f a] k = f (a, k), for the functions in --only or those of the interpreter",
    needs: &[FirstOrder],
    run: |program, options| {
        let mut program = regroup(program.clone(), vec![]);
        let prelude = Prelude::new(&mut program.symbols, INITIAL);
        let halt = Some(prelude.var("halt"));
        Ok(prelude.prepend_to(convert(&program, &interpreter(&program, &options.only)?, halt)))
    },
    ..PASS
};

fn convert(program: &Program, chosen: &BTreeSet<Var>, halt: Option<Var>) -> Program {
    let serious = callers(program, chosen);
    let is_serious = |term: &Term| serious.contains(&term.id()) || is_call_of(term, chosen);
    let program = sequence(program, Wishes::default(), &is_serious);
    let mut out = Output::new(&program);
    let version =
        |&f: &Var| (f, if halt.is_some() { f } else { derived(&mut out.symbols, f, "cps") });
    let versions = chosen.iter().map(version).collect();
    let converter = Converter { out, versions, callers: callers(&program, chosen), halt };
    regroup(converter.program(&program), vec![])
}

struct Converter {
    out: Output,
    /// The version in CPS of each chosen function.
    versions: FxHashMap<Var, Var>,
    callers: FxHashSet<usize>,
    /// The empty continuation, if the chosen functions have no direct version.
    halt: Option<Var>,
}

impl Rewriter for Converter {
    fn output(&mut self) -> &mut Output {
        &mut self.out
    }

    /// A term that stays in direct style.
    fn term(&mut self, term: &Term) -> Term {
        term.by_cases(|kind, span| match kind {
            Kind::Call(f, arguments)
                if let Some(halt) = self.halt
                    && f.as_var().is_some_and(|f| self.versions.contains_key(&f)) =>
            {
                span.call(f.clone(), [self.terms(arguments), vec![span.var(halt)]].concat())
            }
            Kind::Let(Some(_), ..) | Kind::LetRec(..) => self.local(term, Self::term),
            _ => self.children(term),
        })
    }

    /// The version of a function in CPS if it is chosen, and then the direct one.
    fn definition(&mut self, item: &Item) -> Vec<Item> {
        split_bindings(item, |var, value| {
            let version = var.and_then(|var| self.versions.get(&var).copied());
            let Some((version, (params, body))) = version.zip(value.as_lambda()) else {
                return vec![(var, self.term(value))];
            };
            let span = value.span();
            let [k, v] = ["k", "v"].map(|hint| self.out.symbols.fresh(hint));
            let body = self.converted(body, Continuation::Named(k));
            let converted = span.lambda([params, &[k]].concat(), body);
            if self.halt.is_some() {
                return vec![(var, converted)];
            }
            let params = copies(&mut self.out.symbols, params);
            let arguments = [uses(span, &params), vec![span.lambda([v], span.var(v))]].concat();
            let direct = span.lambda(params, span.call(span.var(version), arguments));
            vec![(Some(version), converted), (var, direct)]
        })
    }
}

impl Converter {
    fn converted(&mut self, term: &Term, k: Continuation) -> Term {
        let is_serious = self.callers.contains(&term.id());
        term.by_cases(|kind, span| match kind {
            _ if !is_serious && !k.goes_inside(term) => k.apply(self.term(term)),
            Kind::Call(callee, arguments) if let Some(f) = callee.as_var() => {
                let mut arguments = self.terms(arguments);
                arguments.push(k.reify(&mut self.out.symbols, span));
                span.call(callee.span().var(self.versions[&f]), arguments)
            }
            Kind::Let(var, first, rest) if first.as_lambda().is_none() || var.is_none() => {
                let rest = self.converted(rest, k);
                self.converted(first, Continuation::Let(span, *var, rest))
            }
            Kind::Let(..) | Kind::LetRec(..) => {
                self.local(term, |this, body| this.converted(body, k))
            }
            _ => {
                let (k, join) = k.named(&mut self.out.symbols);
                join.around(term.map_tails(|child, is_tail| match is_tail {
                    true => self.converted(child, Continuation::Named(k)),
                    false => self.term(child),
                }))
            }
        })
    }
}
