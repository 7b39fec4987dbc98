//! The textbook translations to CPS, rule for rule, with all their administrative redexes.
//!
//! ```text
//! [x]                   =  fun k -> k x
//! [fun x -> a]          =  fun k -> k (fun (x, k) -> [a] k)
//! [a b]                 =  fun k -> [a] (fun va -> [b] (fun vb -> va (vb, k)))
//! [a + b]               =  fun k -> [a] (fun va -> [b] (fun vb -> k (va + vb)))
//! [let x = a in b]      =  fun k -> [a] (fun x -> [b] k)
//! [if a then b else c]  =  fun k -> [a] (fun v -> if v then [b] k else [c] k)
//! [callcc (fun c -> a)] =  fun k -> let c = k in [a] k
//! [throw a b]           =  fun k -> [a] (fun va -> [b] (fun vb -> va vb))
//! ```
//!
//! The double-barrelled variant passes `(k, h)` wherever these pass `k`, and adds:
//!
//! ```text
//! [raise a]             =  fun (k, h) -> [a] (h, h)
//! [try a with x -> b]   =  fun (k, h) -> [a] (k, fun x -> [b] (k, h))
//! ```
//!
//! The call-by-name variant binds parameters and `let`s to translated terms, not to their values:
//!
//! ```text
//! [x]                   =  x
//! [a b]                 =  fun k -> [a] (fun va -> va ([b], k))
//! [let x = a in b]      =  fun k -> let x = [a] in [b] k
//! ```
//!
//! A function takes its argument and `k` together, so that every call is a tail call.
//!
//! Gives: `cps`, `no-exceptions`, `no-callcc`.

use super::cps::INITIAL;
use super::{DEFAULT, Description};
use crate::Oracle;
use crate::rewrite::checks;
use crate::rewrite::prelude::Prelude;
use rustc_hash::FxHashSet;
use stagewise_core::Form::{self, Cps, NoCallcc, NoExceptions, NoRec, NoState};
use stagewise_core::{Binding, Item, Kind, Program, Span, Symbols, Term, Var, deep};

pub(super) const PASS: Description = Description {
    name: "cps-naive",
    rule: "[a b] = fun k -> [a] (fun va -> [b] (fun vb -> va (vb, k)))",
    needs: &[NoExceptions],
    run: |program, _| Ok(convert(program, false, FxHashSet::default())),
    ..DOUBLE_BARRELLED
};

pub(super) const DOUBLE_BARRELLED: Description = Description {
    name: "cps2-naive",
    rule: "[raise a] = fun (k, h) -> [a] (h, h)",
    gives: &[Cps, NoExceptions, NoCallcc],
    keeps: &[NoState, NoRec],
    // Each node becomes about six.
    largest_input: 1_500_000,
    run: |program, _| Ok(convert(program, true, FxHashSet::default())),
    ..DEFAULT
};

pub(super) const BY_NAME: Description = Description {
    name: "cps-name",
    rule: "[a b] = fun k -> [a] (fun va -> va ([b], k)), which is call-by-name",
    oracle: Oracle::ByName,
    run: |program, _| {
        Ok(convert(program, Form::NoExceptions.check(program).is_err(), delayed(program)))
    },
    ..DOUBLE_BARRELLED
};

/// The variables that call-by-name binds to terms: parameters, and `let`s but those of top-level functions.
fn delayed(program: &Program) -> FxHashSet<Var> {
    let mut delayed = FxHashSet::default();
    for item in &program.items {
        if let Item::Let(Some(var), value) = item
            && value.as_lambda().is_none()
        {
            delayed.insert(*var);
        }
    }
    program.walk(|term| {
        if matches!(term.kind(), Kind::Lambda(..) | Kind::Let(..)) {
            term.kind().for_each_binder(|var| _ = delayed.insert(var));
        }
    });
    delayed
}

fn convert(program: &Program, has_handlers: bool, delayed: FxHashSet<Var>) -> Program {
    let mut symbols = program.symbols.clone();
    let prelude = Prelude::new(&mut symbols, INITIAL);
    let initial = Exits { k: prelude.var("halt"), h: has_handlers.then(|| prelude.var("abort")) };
    let mut converter =
        Converter { symbols, has_handlers, is_by_name: !delayed.is_empty(), delayed };
    let mut items = vec![];
    for item in &program.items {
        let item = match item {
            Item::Let(Some(var), value) if converter.delayed.contains(var) => {
                item.map(|_| converter.term(value))
            }
            Item::Let(Some(_), value) if value.as_lambda().is_some() => {
                item.map(|_| converter.function(value))
            }
            Item::Let(..) => item.map(|value| converter.run(value, initial)),
            Item::LetRec(bindings) => {
                let (forced, bindings) = converter.recursive(bindings);
                items.extend(
                    forced
                        .into_iter()
                        .map(|(var, thunk)| Item::Let(Some(var), converter.run(&thunk, initial))),
                );
                Item::LetRec(bindings)
            }
        };
        items.push(item);
    }
    let result = converter.run(&program.result, initial);
    prelude.prepend_to(Program::new(converter.symbols, items, result))
}

/// A continuation, and perhaps a handler.
#[derive(Clone, Copy)]
struct Exits {
    k: Var,
    h: Option<Var>,
}

impl Exits {
    fn vars(self) -> impl Iterator<Item = Var> {
        [self.k].into_iter().chain(self.h)
    }
}

struct Converter {
    symbols: Symbols,
    has_handlers: bool,
    is_by_name: bool,
    delayed: FxHashSet<Var>,
}

impl Converter {
    /// `[term]`
    fn term(&mut self, term: &Term) -> Term {
        if term.as_var().is_some_and(|var| self.delayed.contains(&var)) {
            return term.clone();
        }
        let exits = self.exits();
        term.span().lambda(exits.vars().collect::<Vec<_>>(), deep(|| self.body(term, exits)))
    }

    /// What follows `fun k ->` in the rule for `term`.
    fn body(&mut self, term: &Term, exits: Exits) -> Term {
        let (span, Exits { k, h }) = (term.span(), exits);
        match term.kind() {
            Kind::Lambda(..) => span.call(span.var(k), [self.function(term)]),
            Kind::Let(Some(x), a, b) if self.is_by_name => {
                span.let_(*x, self.term(a), self.run(b, exits))
            }
            Kind::Let(x, a, b) => {
                let (x, rest) = (x.unwrap_or_else(|| self.symbols.fresh("_")), self.run(b, exits));
                self.then(a, h, x, rest)
            }
            Kind::LetRec(bindings, b) => {
                let (forced, bindings) = self.recursive(bindings);
                let rest = span.let_rec(bindings, self.run(b, exits));
                forced
                    .into_iter()
                    .rev()
                    .fold(rest, |rest, (var, thunk)| self.then(&thunk, h, var, rest))
            }
            Kind::Raise(a) => self.run(a, Exits { k: h.unwrap_or(k), h }),
            Kind::Try(a, x, b) => {
                span.call(self.term(a), [span.var(k), b.span().lambda([*x], self.run(b, exits))])
            }
            Kind::Callcc(c, a) => span.let_(*c, span.var(k), self.run(a, exits)),
            _ => self.operands_first(term, exits),
        }
    }

    /// `[a] (fun va -> [b] (fun vb -> …))`, and then the step that `term` takes with the values.
    fn operands_first(&mut self, term: &Term, exits: Exits) -> Term {
        let mut operands: Vec<(&Term, Var)> = vec![];
        let delays_arguments = self.is_by_name && matches!(term.kind(), Kind::Call(..));
        let step = term.map_tails(|child, is_tail| match child {
            _ if is_tail => self.run(child, exits),
            _ if delays_arguments && !operands.is_empty() => self.term(child),
            _ => {
                let var = self.symbols.fresh(["va", "vb", "vc", "v"][operands.len().min(3)]);
                operands.push((child, var));
                child.span().var(var)
            }
        });
        let step = self.step(term, &step, exits);
        operands
            .into_iter()
            .rev()
            .fold(step, |rest, (operand, var)| self.then(operand, exits.h, var, rest))
    }

    fn step(&mut self, term: &Term, step: &Term, exits: Exits) -> Term {
        let span = step.span();
        let give = |k, value: &Term| span.call(span.var(k), [value.clone()]);
        match step.kind() {
            Kind::Call(f, arguments) => span.call(
                f.clone(),
                arguments
                    .iter()
                    .cloned()
                    .chain(exits.vars().map(|var| span.var(var)))
                    .collect::<Vec<_>>(),
            ),
            Kind::Throw(c, value) => span.call(c.clone(), [value.clone()]),
            Kind::If(..) | Kind::Match(..) => step.clone(),
            _ if checks::has_check(step) => match (checks::Check::of(step), exits.h) {
                (Some(check), Some(h)) if checks::has_check(term) => span.if_(
                    check.fails,
                    give(h, &check.exception),
                    give(exits.k, &check.unchecked),
                ),
                // The divisor was a literal, and now that it is a variable nothing shows that it is safe.
                (check, _) => give(exits.k, check.as_ref().map_or(step, |check| &check.unchecked)),
            },
            _ => give(exits.k, step),
        }
    }

    /// `fun (x, k) -> [a] k`
    fn function(&mut self, lambda: &Term) -> Term {
        let Some((params, body)) = lambda.as_lambda() else { return lambda.clone() };
        let exits = self.exits();
        lambda.span().lambda(
            params.iter().copied().chain(exits.vars()).collect::<Vec<_>>(),
            self.run(body, exits),
        )
    }

    /// The translated bindings, and before them the delayed variables that their fields need forced.
    fn recursive(&mut self, bindings: &[Binding]) -> (Vec<(Var, Term)>, Vec<Binding>) {
        let mut forced = vec![];
        let mut value = |value: &Term| match value.kind() {
            Kind::Lambda(..) => self.function(value),
            _ => value.map(|field| match field.as_var().filter(|var| self.delayed.contains(var)) {
                Some(var) => {
                    forced.push((self.symbols.copy(var), field.clone()));
                    field.span().var(forced[forced.len() - 1].0)
                }
                None => field.clone(),
            }),
        };
        let bindings = bindings.iter().map(|binding| binding.map(&mut value)).collect();
        (forced, bindings)
    }

    /// `[term] k`
    fn run(&mut self, term: &Term, exits: Exits) -> Term {
        let span = term.span();
        span.call(self.term(term), exits.vars().map(|var| span.var(var)).collect::<Vec<_>>())
    }

    /// `[term] (fun var -> rest)`
    fn then(&mut self, term: &Term, h: Option<Var>, var: Var, rest: Term) -> Term {
        let span: Span = term.span();
        let exits = [span.lambda([var], rest)].into_iter().chain(h.map(|h| span.var(h)));
        span.call(self.term(term), exits.collect::<Vec<_>>())
    }

    fn exits(&mut self) -> Exits {
        Exits { k: self.symbols.fresh("k"), h: self.has_handlers.then(|| self.symbols.fresh("h")) }
    }
}
