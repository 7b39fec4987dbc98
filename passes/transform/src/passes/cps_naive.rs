//! The textbook translations to CPS, rule for rule, with all their administrative redexes.
//!
//! ```text
//! [x]                   =  fun k -> k x
//! [fun x -> a]          =  fun k -> k (fun (x, k) -> [a] k)
//! [a b]                 =  fun k -> [a] (fun va -> [b] (fun vb -> va (vb, k)))
//! [a + b]               =  fun k -> [a] (fun va -> [b] (fun vb -> k (va + vb)))
//! [C (a, b)]            =  fun k -> [a] (fun va -> [b] (fun vb -> k (C (va, vb))))
//! [let x = a in b]      =  fun k -> [a] (fun x -> [b] k)
//! [let rec f x = a in b]=  fun k -> let rec f (x, k) = [a] k in [b] k
//! [if a then b else c]  =  fun k -> [a] (fun va -> if va then [b] k else [c] k)
//! [match a with p -> b] =  fun k -> [a] (fun va -> match va with p -> [b] k)
//! [callcc (fun c -> a)] =  fun k -> let c = k in [a] k
//! [throw a b]           =  fun k -> [a] (fun va -> [b] (fun vb -> va vb))
//! ```
//!
//! The double-barrelled variant passes `(k, h)` wherever these pass `k`, and adds:
//!
//! ```text
//! [raise a]             =  fun (k, h) -> [a] (h, h)
//! [try a with x -> b]   =  fun (k, h) -> [a] (k, fun x -> [b] (k, h))
//! [a / b]               =  … if vb = 0 then h Division_by_zero else k (va / vb)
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

use super::cps::nothing_without_handlers;
use super::{DEFAULT, Description};
use crate::Oracle;
use crate::naming::or_ignored;
use crate::rewrite::checks::{Check, as_calls, has_check};
use crate::rewrite::continuation::INITIAL;
use crate::rewrite::function_types::{self, Passing};
use crate::rewrite::guards::{with_plain_guards, without_any_guard};
use crate::rewrite::prelude::Prelude;
use crate::rewrite::rewriter::{Output, Rewriter};
use rustc_hash::FxHashSet;
use stagewise_core::Form::{Cps, NoCallcc, NoExceptions, NoRec, NoState};
use stagewise_core::{Arm, Binding, Item, Kind, Prim, Program, Span, Term, Var};

pub(super) const PASS: Description = Description {
    name: "cps-naive",
    rule: "[a b] = fun k -> [a] (fun va -> [b] (fun vb -> va (vb, k)))",
    needs: &[NoExceptions],
    needs_for: nothing_without_handlers,
    run: |program, _| Ok(convert(program, false, None)),
    ..DOUBLE_BARRELLED
};

pub(super) const DOUBLE_BARRELLED: Description = Description {
    name: "cps2-naive",
    rule: "[raise a] = fun (k, h) -> [a] (h, h)",
    gives: &[Cps, NoExceptions, NoCallcc],
    keeps: &[NoState, NoRec],
    run: |program, _| Ok(convert(program, true, None)),
    ..DEFAULT
};

pub(super) const BY_NAME: Description = Description {
    name: "cps-name",
    rule: "[a b] = fun k -> [a] (fun va -> va ([b], k)), which is call-by-name",
    oracle: Oracle::ByName,
    run: |program, _| {
        let program = &without_any_guard(program);
        Ok(convert(program, NoExceptions.check(program).is_err(), Some(delayed(program))))
    },
    ..DOUBLE_BARRELLED
};

fn convert(program: &Program, has_handlers: bool, delayed: Option<FxHashSet<Var>>) -> Program {
    // A call would delay the operands, under call-by-name.
    let program = if delayed.is_none() { &with_plain_guards(&as_calls(program)) } else { program };
    let mut out = Output::new(program);
    let passing = if delayed.is_none() { Passing::ByValue } else { Passing::ByName };
    function_types::to_cps(&mut out.symbols, has_handlers, passing);
    let prelude = Prelude::new(&mut out.symbols, INITIAL);
    let initial = Exits { k: prelude.var("halt"), h: has_handlers.then(|| prelude.var("abort")) };
    prelude.prepend_to(Converter { out, initial, delayed }.program(program))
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

    /// `function (arguments, k, h)`
    fn call(self, span: Span, function: Term, mut arguments: Vec<Term>) -> Term {
        arguments.extend(self.vars().map(|var| span.var(var)));
        span.call(function, arguments)
    }
}

struct Converter {
    out: Output,
    /// What each top-level phrase starts with.
    initial: Exits,
    /// Under call-by-name, the variables that are bound to translated terms.
    delayed: Option<FxHashSet<Var>>,
}

impl Converter {
    /// `[term]`
    fn translate(&mut self, term: &Term) -> Term {
        if self.is_delayed(term.as_var()) {
            return term.clone();
        }
        self.abstraction(term.span(), &[], |this, exits| this.rule(term, exits))
    }

    /// What follows `fun k ->` in the rule for `term`.
    fn rule(&mut self, term: &Term, exits: Exits) -> Term {
        let Exits { k, h } = exits;
        let is_by_name = self.delayed.is_some();
        term.by_cases(|kind, span| match kind {
            Kind::Var(_) | Kind::Const(_) => give(k, term.clone()),
            Kind::Lambda(..) => give(k, self.function(term)),
            Kind::Call(a, bs) if is_by_name => self.with_values([a], h, |this, v| {
                exits.call(span, v[0].clone(), bs.iter().map(|b| this.translate(b)).collect())
            }),
            Kind::Call(a, bs) => self.with_values([a].into_iter().chain(bs), h, |_, v| {
                exits.call(span, v[0].clone(), v[1..].to_vec())
            }),
            Kind::Prim(prim, operands) => self.with_values(operands, h, |_, v| {
                primitive(span.prim(*prim, v), has_check(term), exits)
            }),
            Kind::Construct(con, fields) => {
                self.with_values(fields, h, |_, v| give(k, span.construct(*con, v)))
            }
            Kind::Let(Some(x), a, b) if is_by_name => {
                span.let_(*x, self.translate(a), self.run(b, exits))
            }
            Kind::Let(x, a, b) => {
                let x = or_ignored(&mut self.out.symbols, *x);
                let rest = self.run(b, exits);
                self.then(a, h, x, rest)
            }
            Kind::LetRec(group, b) => {
                let (forced, group) = self.recursive(group);
                let rest = span.let_rec(group, self.run(b, exits));
                forced.iter().rfold(rest, |rest, field| self.then(&field.value, h, field.var, rest))
            }
            Kind::If(a, b, c) => self.with_values([a], h, |this, v| {
                span.if_(v[0].clone(), this.run(b, exits), this.run(c, exits))
            }),
            Kind::Match(a, arms) => self.with_values([a], h, |this, v| {
                let arms = arms.iter().map(|arm| {
                    Arm::guarded(
                        arm.pattern.clone(),
                        arm.guard().cloned(),
                        this.run(arm.result(), exits),
                    )
                });
                span.match_(v[0].clone(), arms.collect::<Vec<_>>())
            }),
            Kind::Callcc(c, a) => span.let_(*c, span.var(k), self.run(a, exits)),
            Kind::Throw(a, b) => {
                self.with_values([a, b], h, |_, v| span.call(v[0].clone(), &v[1..]))
            }
            Kind::Raise(a) if let Some(k) = h => self.run(a, Exits { k, h }),
            Kind::Raise(a) => self.with_values([a], h, |_, v| span.prim(Prim::Uncaught, v)),
            Kind::Try(a, x, b) => span
                .call(self.translate(a), [span.var(k), b.span().lambda([*x], self.run(b, exits))]),
        })
    }

    /// `[a] (fun va -> [b] (fun vb -> step))`
    fn with_values<'t>(
        &mut self,
        operands: impl IntoIterator<Item = &'t Term>,
        h: Option<Var>,
        step: impl FnOnce(&mut Self, Vec<Term>) -> Term,
    ) -> Term {
        let hints = ["va", "vb", "vc"].into_iter().chain(std::iter::repeat("v"));
        let named =
            operands.into_iter().zip(hints).map(|(a, hint)| (a, self.out.symbols.fresh(hint)));
        let named: Vec<(&Term, Var)> = named.collect();
        let step = step(self, named.iter().map(|(a, va)| a.span().var(*va)).collect());
        named.into_iter().rfold(step, |rest, (a, va)| self.then(a, h, va, rest))
    }

    /// `[term] (fun var -> rest)`
    fn then(&mut self, term: &Term, h: Option<Var>, var: Var, rest: Term) -> Term {
        let span = term.span();
        let exits = [span.lambda([var], rest)].into_iter().chain(h.map(|h| span.var(h)));
        span.call(self.translate(term), exits.collect::<Vec<_>>())
    }

    /// `[term] k`
    fn run(&mut self, term: &Term, exits: Exits) -> Term {
        exits.call(term.span(), self.translate(term), vec![])
    }

    /// `fun (x, k) -> [a] k`
    fn function(&mut self, lambda: &Term) -> Term {
        let Some((params, a)) = lambda.as_lambda() else { return lambda.clone() };
        self.abstraction(lambda.span(), params, |this, exits| this.run(a, exits))
    }

    /// `fun (params, k) -> body`
    fn abstraction(
        &mut self,
        span: Span,
        params: &[Var],
        body: impl FnOnce(&mut Self, Exits) -> Term,
    ) -> Term {
        let k = self.out.symbols.fresh("k");
        let exits = Exits { k, h: self.initial.h.map(|_| self.out.symbols.fresh("h")) };
        let params: Vec<Var> = params.iter().copied().chain(exits.vars()).collect();
        span.lambda(params, body(self, exits))
    }

    /// The delayed variables that the fields of recursive data need forced, and the group itself.
    fn recursive(&mut self, group: &[Binding]) -> (Vec<Binding>, Vec<Binding>) {
        let mut forced = vec![];
        let mut value = |value: &Term| match value.kind() {
            Kind::Lambda(..) => self.function(value),
            _ => value.map(|field| match field.as_var() {
                Some(delayed) if self.is_delayed(Some(delayed)) => {
                    let var = self.out.symbols.copy(delayed);
                    forced.push(Binding { var, value: field.clone() });
                    field.span().var(var)
                }
                _ => field.clone(),
            }),
        };
        let group = group.iter().map(|member| member.map(&mut value)).collect();
        (forced, group)
    }

    fn is_delayed(&self, var: Option<Var>) -> bool {
        self.delayed.as_ref().zip(var).is_some_and(|(delayed, var)| delayed.contains(&var))
    }
}

/// At the top level, a phrase is run with the initial continuation.
impl Rewriter for Converter {
    fn output(&mut self) -> &mut Output {
        &mut self.out
    }

    fn term(&mut self, term: &Term) -> Term {
        self.run(term, self.initial)
    }

    fn definition(&mut self, item: &Item) -> Vec<Item> {
        match item {
            Item::Let(var, _) if self.is_delayed(*var) => vec![item.map(|a| self.translate(a))],
            Item::Let(Some(_), a) if a.as_lambda().is_some() => {
                vec![item.map(|a| self.function(a))]
            }
            Item::Let(..) => vec![item.map(|a| self.term(a))],
            Item::LetRec(group) => {
                let (forced, group) = self.recursive(group);
                let forced =
                    forced.iter().map(|field| Item::Let(Some(field.var), self.term(&field.value)));
                forced.chain([Item::LetRec(group)]).collect()
            }
        }
    }
}

/// `k value`
fn give(k: Var, value: Term) -> Term {
    value.span().call(value.span().var(k), [value])
}

/// A primitive on values. A literal divisor is a variable by now, so the caller says if it `may_fail`.
fn primitive(step: Term, may_fail: bool, Exits { k, h }: Exits) -> Term {
    let span = step.span();
    let Some(Check { fails, exception, unchecked }) = Check::of(&step) else {
        return give(k, step);
    };
    let failure = match h {
        _ if !may_fail => return give(k, unchecked),
        Some(h) => give(h, exception),
        None => span.prim(Prim::Uncaught, [exception]),
    };
    span.if_(fails, failure, give(k, unchecked))
}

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
