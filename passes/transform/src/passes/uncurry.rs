//! Uncurrying: a named function gets an entry point that takes all its arguments at once.
//!
//! ```text
//! [let f x y = a]   =  let f (x, y) = [a]   let f_curried x y = f (x, y)
//! [f a b]           =  f ([a], [b])
//! [f]               =  f_curried            in any other place
//! [f ((a, b))]      =  f ([a], [b])         where f takes its tuple apart, and always gets one so
//! ```
//!
//! So a partial application goes through `f_curried`, and an over-application calls the result.
//! `f a` does nothing but make a closure, so evaluating `b` before it changes nothing. The entry point
//! takes as many arguments as any call gives.
//!
//! Gives: `uncurried`.

use super::{DEFAULT, Description};
use crate::analysis::curried::{Curried, may_gain, opening, saturated};
use crate::analysis::functions::Functions;
use crate::naming::derived;
use crate::rewrite::block::{Block, Statement};
use crate::rewrite::renaming::{copies, uses};
use crate::rewrite::rewriter::{Output, Rewriter, split_bindings};
use rustc_hash::FxHashMap;
use stagewise_core::Form::{Cps, NoCallcc, NoExceptions, NoRec, NoState, Uncurried};
use stagewise_core::{Con, Item, Kind, Pattern, Program, Term, Var};

pub(super) const PASS: Description = Description {
    name: "uncurry",
    rule: "[f a b] = f (a, b), where f is known to take two arguments",
    gives: &[Uncurried],
    keeps: &[Cps, NoExceptions, NoCallcc, NoState, NoRec],
    knows_handlers: true,
    run: |program, _| Ok(uncurry(program)),
    ..DEFAULT
};

/// `program` uncurried, if that changes it. This is quick if it has no curried function.
pub(super) fn uncurried(program: &Program, functions: &Functions<'_>) -> Option<Program> {
    let is_likely = functions.all.iter().any(|f| f.name.is_some() && may_gain(f.lambda));
    if is_likely { with_entry_points(program) } else { None }
}

pub(super) fn uncurry(program: &Program) -> Program {
    with_entry_points(program).unwrap_or_else(|| program.clone())
}

/// `program` with an entry point for each function that gains from one, if any does.
fn with_entry_points(program: &Program) -> Option<Program> {
    let curried = saturated(program);
    if curried.is_empty() {
        return None;
    }
    let mut out = Output::new(program);
    let mut partial: Vec<Var> =
        curried.keys().copied().filter(|f| curried[f].is_partial()).collect();
    partial.sort_unstable();
    for function in partial {
        let role = if curried[&function].depth > 1 { "curried" } else { "tupled" };
        out.renaming.set(function, derived(&mut out.symbols, function, role));
    }
    Some(Uncurrier { out, curried: &curried }.program(program))
}

struct Uncurrier<'p> {
    /// Its renaming gives the wrapper of each function that has one.
    out: Output,
    curried: &'p FxHashMap<Var, Curried<'p>>,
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
                let function = function.filter(|function| function.given(&calls) == function.depth);
                let taken = function.map_or(0, |function| function.depth);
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
            let function = &self.curried[&name];
            let fields = |param| function.fields(param).map_or(vec![param], <[Var]>::to_vec);
            let params: Vec<Var> = function.params().flat_map(fields).collect();
            let mut parts =
                vec![(var, value.span().lambda(params, self.body(function, function.body())))];
            if function.is_partial() {
                parts.push((Some(self.out.renaming.get(name)), self.wrapper(name, function)));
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
                let (callee, calls) = term.spine();
                let function = callee.as_var().map(|name| &self.curried[&name]);
                let params =
                    function.into_iter().flat_map(|f| f.params().map(|param| f.fields(param)));
                let mut arguments = vec![];
                for (argument, fields) in calls.into_iter().flatten().zip(params) {
                    match fields {
                        Some(_) => {
                            argument.for_each_child(|field| arguments.push(self.term(field)))
                        }
                        None => arguments.push(self.term(argument)),
                    }
                }
                span.call(callee.clone(), arguments)
            }
            _ => self.term(term),
        })
    }

    /// `body` without the lines that take apart the tuples that are now spread.
    fn body(&mut self, function: &Curried<'_>, body: &Term) -> Term {
        match opening(body) {
            Some((tuple, arm)) if function.fields(tuple).is_some() => {
                body.by_cases(|_, _| self.body(function, &arm.body))
            }
            Some(_) => body.map(|part| self.body(function, part)),
            None => self.term(body),
        }
    }

    /// `fun x -> fun p -> let (y, z) = p in name (x, y, z)`
    fn wrapper(&mut self, name: Var, function: &Curried<'_>) -> Term {
        let span = function.lambda.span();
        let symbols = &mut self.out.symbols;
        let groups: Vec<Vec<Var>> =
            function.layers().map(|(params, _)| copies(symbols, params)).collect();
        let mut openings = Block::default();
        let mut arguments = vec![];
        for (param, copy) in function.params().zip(groups.concat()) {
            let Some(fields) = function.fields(param) else {
                arguments.push(copy);
                continue;
            };
            let fields = copies(symbols, fields);
            arguments.extend(&fields);
            openings.push(
                span,
                Statement::Open(span.var(copy), Pattern::Construct(Con::TUPLE, fields)),
            );
        }
        let call = openings.finish(span.call(span.var(name), uses(span, &arguments)));
        groups.into_iter().rfold(call, |body, params| span.lambda(params, body))
    }
}
