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
use crate::analysis::functions::wordy;
use crate::rewrite::renaming::{copies, uses};
use rustc_hash::FxHashMap;
use stagewise_core::Form::{Cps, NoCallcc, NoExceptions, NoRec, NoState, Uncurried};
use stagewise_core::{Binding, Item, Kind, Program, Symbols, Term, Var, deep};

pub(super) const PASS: Description = Description {
    name: "uncurry",
    rule: "[f a b] = f (a, b), where f is known to take two arguments",
    gives: &[Uncurried],
    keeps: &[Cps, NoExceptions, NoCallcc, NoState, NoRec],
    run: |program, _| Ok(uncurry(program)),
    ..DEFAULT
};

pub(super) fn uncurry(program: &Program) -> Program {
    let mut curried = FxHashMap::default();
    program.phrases().for_each(|(var, value)| note_definition(&mut curried, var, value));
    program.phrases_ahead().for_each(|(_, term)| note_uses(&mut curried, term));
    curried.retain(|_, function| function.is_saturated);
    if curried.is_empty() {
        return program.clone();
    }
    let mut symbols = program.symbols.clone();
    let mut partial: Vec<_> =
        curried.iter_mut().filter(|(_, function)| function.is_partial).collect();
    partial.sort_by_key(|(var, _)| **var);
    for (var, function) in partial {
        function.wrapper = Some(symbols.fresh(&format!("{}_curried", wordy(symbols.name(*var)))));
    }
    let mut uncurrier = Uncurrier { symbols, curried };
    let mut items = vec![];
    for item in program.items_ahead() {
        match item {
            Item::Let(None, value) => items.push(Item::Let(None, uncurrier.term(value))),
            Item::Let(Some(var), value) => {
                items
                    .extend(uncurrier.define(*var, value).map(|b| Item::Let(Some(b.var), b.value)));
            }
            Item::LetRec(bindings) => items.push(Item::LetRec(uncurrier.group(bindings))),
        }
    }
    let result = uncurrier.term(&program.result);
    Program::new(uncurrier.symbols, items, result)
}

/// A named function whose body is a function, and how it is used.
struct Curried<'p> {
    lambda: &'p Term,
    is_saturated: bool,
    is_partial: bool,
    wrapper: Option<Var>,
}

fn note_definition<'p>(
    curried: &mut FxHashMap<Var, Curried<'p>>,
    var: Option<Var>,
    lambda: &'p Term,
) {
    if let (Some(var), Some(_)) = (var, lambda.curried().nth(1)) {
        curried
            .insert(var, Curried { lambda, is_saturated: false, is_partial: false, wrapper: None });
    }
}

fn note_uses<'p>(curried: &mut FxHashMap<Var, Curried<'p>>, term: &'p Term) {
    let (callee, calls) = term.spine();
    match callee.kind() {
        Kind::Var(var) => match curried.get_mut(var) {
            Some(function) if function.lambda.is_saturated_by(&calls) => {
                function.is_saturated = true
            }
            Some(function) => function.is_partial = true,
            None => {}
        },
        Kind::Let(var, value, _) => note_definition(curried, *var, value),
        Kind::LetRec(bindings, _) => {
            bindings.iter().for_each(|b| note_definition(curried, Some(b.var), &b.value))
        }
        _ => {}
    }
    callee.for_each_child(|child| note_uses(curried, child));
    deep(|| calls.into_iter().flatten().for_each(|argument| note_uses(curried, argument)));
}

struct Uncurrier<'p> {
    symbols: Symbols,
    curried: FxHashMap<Var, Curried<'p>>,
}

impl Uncurrier<'_> {
    fn term(&mut self, term: &Term) -> Term {
        let span = term.span();
        deep(|| match term.kind() {
            Kind::Var(var) => match self.curried.get(var).and_then(|function| function.wrapper) {
                Some(wrapper) => span.var(wrapper),
                None => term.clone(),
            },
            Kind::Call(..) => self.calls(term),
            Kind::Let(Some(var), value, body) => {
                let bindings = self.define(*var, value);
                bindings.rev().fold(self.term(body), |body, b| span.let_(b.var, b.value, body))
            }
            Kind::LetRec(bindings, body) => span.let_rec(self.group(bindings), self.term(body)),
            _ => term.map(|child| self.term(child)),
        })
    }

    fn calls(&mut self, term: &Term) -> Term {
        let (callee, calls) = term.spine();
        let function = callee.as_var().and_then(|var| self.curried.get(&var));
        let taken = function
            .filter(|f| f.lambda.is_saturated_by(&calls))
            .map_or(0, |f| f.lambda.curried().count());
        self.rebuild(term, calls.len() - taken, taken > 0)
    }

    /// Rewrites the outer `extra` calls of a spine one by one, and what is inside them as a whole.
    fn rebuild(&mut self, term: &Term, extra: usize, is_saturated: bool) -> Term {
        match term.kind() {
            Kind::Call(callee, arguments) if extra > 0 => {
                let callee = deep(|| self.rebuild(callee, extra - 1, is_saturated));
                term.span().call(callee, arguments.iter().map(|a| self.term(a)).collect::<Vec<_>>())
            }
            _ if is_saturated => {
                let (function, calls) = term.spine();
                let arguments: Vec<Term> =
                    calls.into_iter().flatten().map(|a| self.term(a)).collect();
                term.span().call(function.clone(), arguments)
            }
            _ => self.term(term),
        }
    }

    fn group(&mut self, bindings: &[Binding]) -> Vec<Binding> {
        bindings.iter().flat_map(|binding| self.define(binding.var, &binding.value)).collect()
    }

    /// The definition of `var`, and then of its curried wrapper if it needs one.
    fn define(
        &mut self,
        var: Var,
        value: &Term,
    ) -> impl DoubleEndedIterator<Item = Binding> + use<> {
        let Some(wrapper) = self.curried.get(&var).map(|function| function.wrapper) else {
            return [Binding { var, value: self.term(value) }].into_iter().chain(None);
        };
        let span = value.span();
        let params: Vec<Var> = value.curried().flat_map(|(params, _)| params).copied().collect();
        let body = value.curried().last().map_or(value, |(_, body)| body);
        let entry = Binding { var, value: span.lambda(params, self.term(body)) };
        let wrapper = wrapper.map(|wrapper| {
            let groups: Vec<Vec<Var>> =
                value.curried().map(|(params, _)| copies(&mut self.symbols, params)).collect();
            let call = span.call(span.var(var), uses(span, &groups.concat()));
            Binding {
                var: wrapper,
                value: groups
                    .into_iter()
                    .rev()
                    .fold(call, |body, params| span.lambda(params, body)),
            }
        });
        [entry].into_iter().chain(wrapper)
    }
}
