//! Lambda lifting: a local function moves to the top level, and takes its free variables as extra
//! parameters.
//!
//! ```text
//! [let f x = a in b]   =  [b]                        where f is only ever called, y is free in it,
//! [f a]                =  f (y, [a])                 and  let f (y, x) = [a]
//! [fun x -> a]         =  fun x -> code (y, x)       and  let code (y, x) = [a]
//! ```
//!
//! A function that is used as a value leaves a partial application behind.
//!
//! Gives: `lifted`.

use super::uncurry::uncurry;
use super::{DEFAULT, Description};
use crate::PassError;
use crate::analysis::extras::Extras;
use crate::analysis::functions::{Function, Functions};
use crate::analysis::groups::regroup;
use crate::naming::Origins;
use crate::rewrite::renaming::{copies, uses};
use crate::rewrite::rewriter::{Output, Rewriter};
use stagewise_core::Form::{Closed, Cps, FirstOrder, Lifted, NoCallcc, NoExceptions, NoState};
use stagewise_core::{Binding, Item, Kind, Program, Term, Var};

pub(super) const PASS: Description = Description {
    name: "lift",
    rule: "[let f x = a in f b] = f (free variables, b), with f at the top level",
    gives: &[Lifted],
    keeps: &[Cps, NoExceptions, NoCallcc, NoState, Closed, FirstOrder],
    knows_handlers: true,
    run: |program, _| {
        // A curried wrapper captures its first arguments, so a closed program would not stay so.
        let program = if Closed.check(program).is_ok() { program } else { &uncurry(program) };
        Ok(regroup(lift(program, &Functions::of(program)?, Values::Lifted)?, vec![]))
    },
    ..DEFAULT
};

/// What becomes of the functions that are used as values.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Values {
    Lifted,
    Left,
}

pub(super) fn lift(
    program: &Program,
    functions: &Functions<'_>,
    values: Values,
) -> Result<Program, PassError> {
    let extras = &Extras::of(program, functions)?;
    let origins = Origins::of(program, functions);
    Ok(Lifter { out: Output::new(program), functions, extras, origins, values }.program(program))
}

struct Lifter<'a> {
    out: Output,
    functions: &'a Functions<'a>,
    extras: &'a Extras,
    origins: Origins,
    values: Values,
}

impl Rewriter for Lifter<'_> {
    fn output(&mut self) -> &mut Output {
        &mut self.out
    }

    fn term(&mut self, term: &Term) -> Term {
        term.by_cases(|kind, span| match kind {
            Kind::Var(var) => self.out.renaming.apply(term, *var),
            Kind::Let(Some(var), _, body) if self.lifts(*var) => self.term(body),
            Kind::LetRec(group, body) => {
                let staying: Vec<&Binding> = group.iter().filter(|b| !self.lifts(b.var)).collect();
                let staying: Vec<Binding> =
                    staying.iter().map(|b| b.map(|value| self.term(value))).collect();
                let body = self.term(body);
                if staying.is_empty() { body } else { span.let_rec(staying, body) }
            }
            Kind::Call(callee, arguments)
                if let Some(extra) = callee.as_var().and_then(|f| self.extras.of_callee(f)) =>
            {
                span.call(
                    callee.clone(),
                    [self.out.uses(span, extra), self.terms(arguments)].concat(),
                )
            }
            Kind::Lambda(params, _) if self.values == Values::Lifted => {
                let function = self.functions.get(params);
                let code = self.out.symbols.fresh(self.origins.get(function));
                let extra = self.extras.of_value(function);
                self.hoist(code, extra, function);
                let params = copies(&mut self.out.symbols, params);
                let arguments = [self.out.uses(span, extra), uses(span, &params)].concat();
                span.lambda(params, span.call(span.var(code), arguments))
            }
            _ => self.children(term),
        })
    }

    fn definition(&mut self, item: &Item) -> Vec<Item> {
        let is_named = !matches!(item, Item::Let(None, _));
        vec![item.map(|value| if is_named { self.curried(value) } else { self.term(value) })]
    }
}

impl Lifter<'_> {
    /// Hoists the function that `name` names if it is only ever called, and says whether it did.
    fn lifts(&mut self, name: Var) -> bool {
        let Some((function, extra)) = self.functions.named(name).zip(self.extras.of_callee(name))
        else {
            return false;
        };
        self.out.symbols.rename(name, self.origins.get(function));
        self.hoist(name, extra, function);
        true
    }

    fn hoist(&mut self, name: Var, extra: &[Var], function: &Function<'_>) {
        let (extra, body) = self.moved(extra, None, |this| this.curried(function.body));
        let code = function.lambda.span().lambda([&extra, function.params].concat(), body);
        self.out.hoist(name, code);
    }

    /// At the top level, the functions of `fun x -> fun y -> …` count as one.
    fn curried(&mut self, term: &Term) -> Term {
        match term.kind() {
            Kind::Lambda(..) => term.map(|body| self.curried(body)),
            _ => self.term(term),
        }
    }
}
