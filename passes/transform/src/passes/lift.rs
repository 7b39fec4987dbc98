//! Lambda lifting: a local function moves to the top level, and takes its free variables as extra
//! parameters.
//!
//! ```text
//! [let f x = a in b]   =  [b]                        where f is only ever called, y is free in it,
//! [f a]                =  f (y, [a])                 and  let f (y, x) = [a]
//! [fun x -> a]         =  fun x -> code (y, x)       and  let code (y, x) = [a]
//! ```
//!
//! A function that calls a lifted one needs that one's extra arguments too. Groups are the smallest
//! that are recursive, so their members all need the same ones, and Johnsson's equations are solved
//! on the way down. A function that is used as a value leaves a partial application behind.
//!
//! Gives: `lifted`.

use super::{DEFAULT, Description};
use crate::PassError;
use crate::analysis::functions::{Functions, limit_captures};
use crate::analysis::groups::regroup;
use crate::rewrite::renaming::{Renaming, copies, uses};
use rustc_hash::{FxHashMap, FxHashSet};
use stagewise_core::Form::{Closed, Cps, FirstOrder, Lifted, NoCallcc, NoExceptions, NoState};
use stagewise_core::{Binding, Item, Kind, Program, Symbols, Term, Var, deep};
use std::rc::Rc;

pub(super) const PASS: Description = Description {
    name: "lift",
    rule: "[let f x = a in f b] = f (free variables, b), with f at the top level",
    gives: &[Lifted],
    keeps: &[Cps, NoExceptions, NoCallcc, NoState, Closed, FirstOrder],
    run: |program, _| Ok(regroup(lift(program, Values::Lifted)?, vec![])),
    ..DEFAULT
};

/// What becomes of the functions that are used as values.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Values {
    Lifted,
    Left,
}

pub(super) fn lift(program: &Program, values: Values) -> Result<Program, PassError> {
    let mut lifter = Lifter {
        symbols: program.symbols.clone(),
        functions: Functions::complete(program)?,
        values,
        extras: FxHashMap::default(),
        renaming: Renaming::new(&program.symbols),
        items: vec![],
        captures: 0,
    };
    for item in &program.items {
        let is_named = !matches!(item, Item::Let(None, _));
        let item =
            item.map(|value| if is_named { lifter.curried(value) } else { lifter.term(value) });
        lifter.items.push(item);
    }
    let result = lifter.term(&program.result);
    limit_captures(lifter.captures)?;
    Ok(Program::new(lifter.symbols, lifter.items, result))
}

struct Lifter<'p> {
    symbols: Symbols,
    functions: Functions<'p>,
    values: Values,
    /// The extra arguments of each function that has been lifted under its own name.
    extras: FxHashMap<Var, Rc<[Var]>>,
    renaming: Renaming,
    items: Vec<Item>,
    /// The extra parameters and arguments so far. Past the limit, the work is abandoned.
    captures: usize,
}

impl Lifter<'_> {
    fn term(&mut self, term: &Term) -> Term {
        let span = term.span();
        deep(|| match term.kind() {
            _ if limit_captures(self.captures).is_err() => term.clone(),
            Kind::Var(var) => self.renaming.apply(term, *var),
            Kind::Let(Some(var), value, body) if self.is_only_called(*var) => {
                self.lift_group(&[Binding { var: *var, value: value.clone() }]);
                self.term(body)
            }
            Kind::LetRec(bindings, body) => {
                self.lift_group(bindings);
                let staying =
                    bindings.iter().filter(|binding| !self.extras.contains_key(&binding.var));
                let staying: Vec<&Binding> = staying.collect();
                let staying: Vec<Binding> =
                    staying.into_iter().map(|b| b.map(|value| self.term(value))).collect();
                if staying.is_empty() {
                    self.term(body)
                } else {
                    span.let_rec(staying, self.term(body))
                }
            }
            Kind::Call(callee, arguments)
                if let Some(extra) = callee.as_var().and_then(|f| self.extras.get(&f)) =>
            {
                let mut all: Vec<Term> =
                    extra.iter().map(|var| span.var(self.renaming.get(*var))).collect();
                self.captures += all.len();
                all.extend(arguments.iter().map(|argument| self.term(argument)));
                span.call(callee.clone(), all)
            }
            Kind::Lambda(params, _) if self.values == Values::Lifted => {
                let code = self.symbols.fresh(self.functions.origin(params));
                let extra = self.needs(&[params], &FxHashSet::default());
                self.hoist(code, &extra, term);
                let params = copies(&mut self.symbols, params);
                let extra: Vec<Var> = extra.iter().map(|var| self.renaming.get(*var)).collect();
                span.lambda(
                    params.clone(),
                    span.call(span.var(code), uses(span, &[extra, params].concat())),
                )
            }
            _ => term.map(|child| self.term(child)),
        })
    }

    /// A top-level value. The functions of `fun x -> fun y -> …` count as one.
    fn curried(&mut self, term: &Term) -> Term {
        if term.as_lambda().is_some() {
            term.map(|body| self.curried(body))
        } else {
            self.term(term)
        }
    }

    fn lift_group(&mut self, bindings: &[Binding]) {
        let leaving: Vec<&Binding> =
            bindings.iter().filter(|binding| self.is_only_called(binding.var)).collect();
        let params: Vec<&[Var]> =
            leaving.iter().filter_map(|binding| self.functions.params(binding.var)).collect();
        let extra: Rc<[Var]> =
            self.needs(&params, &leaving.iter().map(|binding| binding.var).collect()).into();
        for (binding, params) in leaving.iter().zip(params) {
            self.extras.insert(binding.var, extra.clone());
            self.symbols.rename(binding.var, self.functions.origin(params));
        }
        leaving.iter().for_each(|binding| self.hoist(binding.var, &extra, &binding.value));
    }

    /// The variables that these functions need once they and `leaving` are at the top level.
    fn needs(&self, functions: &[&[Var]], leaving: &FxHashSet<Var>) -> Vec<Var> {
        let free = functions.iter().flat_map(|params| self.functions.free(params));
        let needed = free
            .flat_map(|var| self.extras.get(var).map_or(std::slice::from_ref(var), |extra| extra));
        let mut seen = FxHashSet::default();
        needed.copied().filter(|var| !leaving.contains(var) && seen.insert(*var)).collect()
    }

    fn hoist(&mut self, name: Var, extra: &[Var], lambda: &Term) {
        let Some((params, body)) = lambda.as_lambda() else { return };
        self.captures += extra.len();
        if limit_captures(self.captures).is_err() {
            return;
        }
        let inside = copies(&mut self.symbols, extra);
        let saved = self.renaming.enter(extra.iter().copied().zip(inside.iter().copied()));
        let body = self.curried(body);
        self.renaming.leave(saved);
        self.items
            .push(Item::Let(Some(name), lambda.span().lambda([&inside, params].concat(), body)));
    }

    fn is_only_called(&self, var: Var) -> bool {
        self.functions.params(var).is_some() && !self.functions.escapes(var)
    }
}
