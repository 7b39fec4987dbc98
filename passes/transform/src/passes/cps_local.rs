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

use super::cps::Continuation;
use super::uncurry::uncurry;
use super::{DEFAULT, Description};
use crate::PassError;
use crate::analysis::functions::{Functions, wordy};
use crate::analysis::groups::regroup;
use crate::rewrite::renaming::{copies, uses};
use crate::rewrite::sequence::{Checks, sequence};
use rustc_hash::{FxHashMap, FxHashSet};
use stagewise_core::Form::{NoCallcc, NoExceptions, NoState};
use stagewise_core::{Binding, Item, Kind, Program, Symbols, Term, Var, deep};
use std::collections::BTreeSet;

pub(super) const PASS: Description = Description {
    name: "cps-local",
    rule: "[f a] k = f_cps (a, k), for the functions in --only or those that recurse outside tail position",
    // Not `no-rec`: top-level functions that call each other without `let rec` are given one.
    keeps: &[NoExceptions, NoCallcc, NoState],
    run: |program, options| convert(program, &options.only),
    ..DEFAULT
};

fn convert(program: &Program, only: &[String]) -> Result<Program, PassError> {
    let program = regroup(uncurry(program), vec![]);
    let chosen = if only.is_empty() {
        recursing_outside_tail_position(&program)
    } else {
        named(&program, only)?
    };
    let callers = callers(&program, &chosen);
    let program = sequence(&program, Checks::Implicit, &|term| {
        callers.contains(&term.id()) || is_call_of(term, &chosen)
    });
    let mut symbols = program.symbols.clone();
    let versions = chosen
        .iter()
        .map(|f| (*f, symbols.fresh(&format!("{}_cps", wordy(program.symbols.name(*f))))))
        .collect();
    let mut converter = Converter { symbols, versions, callers: self::callers(&program, &chosen) };
    let mut items = vec![];
    for item in &program.items {
        match item {
            Item::Let(Some(var), value) => {
                items.extend(converter.define(*var, value).map(|b| Item::Let(Some(b.var), b.value)))
            }
            Item::Let(None, _) => items.push(item.map(|value| converter.direct(value))),
            Item::LetRec(bindings) => items.push(Item::LetRec(converter.group(bindings))),
        }
    }
    let result = converter.direct(&program.result);
    Ok(regroup(Program::new(converter.symbols, items, result), vec![]))
}

fn named(program: &Program, names: &[String]) -> Result<BTreeSet<Var>, PassError> {
    let all: Vec<Var> =
        Functions::of(program).all.iter().filter_map(|function| function.name).collect();
    match names.iter().find(|name| all.iter().all(|var| program.symbols.name(*var) != *name)) {
        Some(name) => Err(PassError::Refused(format!("the program defines no function `{name}`"))),
        None => Ok(all
            .into_iter()
            .filter(|var| names.iter().any(|name| name == program.symbols.name(*var)))
            .collect()),
    }
}

/// The members of each recursive group in which some member waits for the result of another.
fn recursing_outside_tail_position(program: &Program) -> BTreeSet<Var> {
    fn waits(term: &Term, is_tail: bool, group: &BTreeSet<Var>) -> bool {
        let mut waits_inside = !is_tail && is_call_of(term, group);
        if !is_direct(term) {
            term.for_each_tail(|child, is_last| {
                waits_inside = waits_inside || waits(child, is_tail && is_last, group)
            });
        }
        waits_inside
    }
    let mut chosen = BTreeSet::new();
    let mut consider = |bindings: &[Binding]| {
        let functions = || {
            bindings.iter().filter_map(|binding| Some((binding.var, binding.value.as_lambda()?.1)))
        };
        let group = functions().map(|(var, _)| var).collect();
        if functions().any(|(_, body)| waits(body, true, &group)) {
            chosen.extend(group);
        }
    };
    for item in &program.items {
        if let Item::LetRec(bindings) = item {
            consider(bindings);
        }
    }
    program.walk(|term| {
        if let Kind::LetRec(bindings, _) = term.kind() {
            consider(bindings);
        }
    });
    chosen
}

/// The terms in the bodies of the chosen functions that call one of them.
fn callers(program: &Program, chosen: &BTreeSet<Var>) -> FxHashSet<usize> {
    fn mark(
        term: &Term,
        functions: &Functions<'_>,
        chosen: &BTreeSet<Var>,
        callers: &mut FxHashSet<usize>,
    ) -> bool {
        let mut calls = matches!(term.kind(), Kind::Call(f, arguments)
            if functions.known_callee(f, arguments.len()).is_some_and(|f| chosen.contains(&f)));
        if !is_direct(term) {
            term.for_each_child(|child| calls |= mark(child, functions, chosen, callers));
        }
        callers.extend(calls.then(|| term.id()));
        calls
    }
    let (functions, mut callers) = (Functions::of(program), FxHashSet::default());
    for function in functions
        .all
        .iter()
        .filter(|function| function.name.is_some_and(|name| chosen.contains(&name)))
    {
        function.lambda.for_each_child(|body| _ = mark(body, &functions, chosen, &mut callers));
    }
    callers
}

fn is_call_of(term: &Term, functions: &BTreeSet<Var>) -> bool {
    matches!(term.kind(), Kind::Call(callee, _) if callee.as_var().is_some_and(|var| functions.contains(&var)))
}

fn is_direct(term: &Term) -> bool {
    matches!(term.kind(), Kind::Lambda(..) | Kind::Try(..) | Kind::Callcc(..))
}

struct Converter {
    symbols: Symbols,
    /// The version in CPS of each chosen function.
    versions: FxHashMap<Var, Var>,
    callers: FxHashSet<usize>,
}

impl Converter {
    fn direct(&mut self, term: &Term) -> Term {
        if !matches!(term.kind(), Kind::Let(Some(_), ..) | Kind::LetRec(..)) {
            return term.map(|child| self.direct(child));
        }
        deep(|| self.binder(term, Converter::direct))
    }

    fn converted(&mut self, term: &Term, k: Continuation) -> Term {
        let span = term.span();
        let is_serious = self.callers.contains(&term.id());
        deep(|| match term.kind() {
            _ if !is_serious && !k.goes_inside(term) => k.apply(self.direct(term)),
            Kind::Call(callee, arguments) => {
                let mut arguments: Vec<Term> =
                    arguments.iter().map(|argument| self.direct(argument)).collect();
                arguments.push(k.reify(&mut self.symbols, span));
                span.call(
                    callee
                        .as_var()
                        .map_or(callee.clone(), |f| callee.span().var(self.versions[&f])),
                    arguments,
                )
            }
            Kind::Let(var, first, rest) if first.as_lambda().is_none() || var.is_none() => {
                let rest = self.converted(rest, k);
                self.converted(first, Continuation::Let(span, *var, rest))
            }
            Kind::Let(..) | Kind::LetRec(..) => {
                self.binder(term, |converter, body| converter.converted(body, k))
            }
            _ => {
                let (k, join) = k.named(&mut self.symbols);
                join.around(term.map_tails(|child, is_tail| match is_tail {
                    true => self.converted(child, Continuation::Named(k)),
                    false => self.direct(child),
                }))
            }
        })
    }

    /// A `let` or `let rec` that may define chosen functions.
    fn binder(&mut self, term: &Term, body: impl FnOnce(&mut Converter, &Term) -> Term) -> Term {
        let span = term.span();
        match term.kind() {
            Kind::Let(Some(var), value, rest) => self
                .define(*var, value)
                .rev()
                .fold(body(self, rest), |rest, b| span.let_(b.var, b.value, rest)),
            Kind::LetRec(bindings, rest) => span.let_rec(self.group(bindings), body(self, rest)),
            _ => term.clone(),
        }
    }

    fn group(&mut self, bindings: &[Binding]) -> Vec<Binding> {
        bindings.iter().flat_map(|binding| self.define(binding.var, &binding.value)).collect()
    }

    /// The version of `var` in CPS if it is chosen, and then the direct one.
    fn define(&mut self, var: Var, value: &Term) -> std::vec::IntoIter<Binding> {
        let (Some(&version), Some((params, body))) = (self.versions.get(&var), value.as_lambda())
        else {
            return vec![Binding { var, value: self.direct(value) }].into_iter();
        };
        let (span, k, v) = (value.span(), self.symbols.fresh("k"), self.symbols.fresh("v"));
        let converted =
            span.lambda([params, &[k]].concat(), self.converted(body, Continuation::Named(k)));
        let params = copies(&mut self.symbols, params);
        let arguments = [uses(span, &params), vec![span.lambda([v], span.var(v))]].concat();
        let direct = span.lambda(params, span.call(span.var(version), arguments));
        vec![Binding { var: version, value: converted }, Binding { var, value: direct }].into_iter()
    }
}
