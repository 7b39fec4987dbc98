//! Reynolds' defunctionalization: each function that is used as a value becomes a constructor of
//! its free variables, and its body becomes an arm of `apply`.
//!
//! ```text
//! [fun x -> a]   =  C (y, z)                 where y and z are free in it, and
//!                   let apply (f, x) = match f with C (y, z) -> [a] | …
//! [f a]          =  apply ([f], [a])
//! [f a]          =  f [a]                    where f is a top-level function
//! ```
//!
//! Functions that are only ever called are lifted first, so they get no constructor. After `closure`
//! the only function values are code pointers, which capture nothing and so become tags.
//!
//! `defunc` has one `apply` for each arity. `defunc-flow` has one for each set of functions that
//! reach the same calls, and needs none where a call can reach only one function.
//!
//! Gives: `first-order`, `closed`, `lifted`.

mod cases;

use super::lift::{Values, lift};
use super::uncurry::uncurried;
use super::{DEFAULT, Description};
use crate::PassError;
use crate::analysis::dispatch::{Dispatch, Target};
use crate::analysis::functions::{Function, Functions};
use crate::analysis::groups::regroup;
use crate::rewrite::block::{Block, define_data};
use crate::rewrite::renaming::{copies, uses};
use crate::rewrite::rewriter::{Output, Rewriter};
use cases::{Case, Declarations, declare};
use rustc_hash::FxHashMap;
use stagewise_core::Form::{Closed, Cps, FirstOrder, Lifted, NoCallcc, NoExceptions, NoState};
use stagewise_core::{Arm, Kind, Program, Span, Term, Var};

pub(super) const PASS: Description = Description {
    name: "defunc",
    rule: "[fun x -> a] = C (free variables), and [f a] = apply (f, a)",
    gives: &[FirstOrder, Closed, Lifted],
    keeps: &[Cps, NoExceptions, NoCallcc, NoState],
    run: |program, _| defunctionalize(program, Dispatch::by_arity),
    ..DEFAULT
};

pub(super) const BY_FLOW: Description = Description {
    name: "defunc-flow",
    rule: "as defunc, with one apply for each set of functions that flow together",
    run: |program, _| defunctionalize(program, Dispatch::by_flow),
    ..PASS
};

pub(super) const VALUES: Description = Description {
    name: "defunc-values",
    rule: "as defunc-flow, but every call of a value goes through an apply",
    run: |program, _| defunctionalize(program, Dispatch::of_values),
    ..PASS
};

pub(super) const FRAMES: Description = Description {
    name: "defunc-frames",
    rule: "[fun v -> a] = Frame (free variables), and [k a] = continue (k, a)",
    run: |program, _| defunctionalize(program, Dispatch::of_frames),
    ..PASS
};

type Analysis = fn(&Program, &Functions<'_>) -> Result<Dispatch, PassError>;

fn defunctionalize(program: &Program, analysis: Analysis) -> Result<Program, PassError> {
    let functions = &Functions::of(program)?;
    if let Some(program) = uncurried(program, functions) {
        return defunctionalize(&program, analysis);
    }
    let is_liftable = |name| !functions.is_top_level(name) && !functions.escapes(name);
    if functions.all.iter().any(|function| function.name.is_some_and(is_liftable)) {
        return defunctionalize(&lift(program, functions, Values::Left)?, analysis);
    }
    let dispatch = &analysis(program, functions)?;
    let mut out = Output::new(program);
    let declared = &declare(program, functions, dispatch, &mut out.symbols);
    let converter = Converter {
        out,
        functions,
        dispatch,
        declared,
        arms: vec![None; functions.all.len()],
        is_applied: vec![false; dispatch.classes.len()],
        empty_appliers: FxHashMap::default(),
    };
    Ok(regroup(converter.program(program), vec![]))
}

struct Converter<'a> {
    out: Output,
    functions: &'a Functions<'a>,
    dispatch: &'a Dispatch,
    declared: &'a Declarations,
    /// The arm of each function that has been met, by its index.
    arms: Vec<Option<Arm>>,
    /// For each class, whether anything calls its `apply`.
    is_applied: Vec<bool>,
    empty_appliers: FxHashMap<usize, Var>,
}

impl Rewriter for Converter<'_> {
    fn output(&mut self) -> &mut Output {
        &mut self.out
    }

    fn term(&mut self, term: &Term) -> Term {
        term.by_cases(|kind, span| match kind {
            Kind::Var(var) => match self.functions.named(*var) {
                Some(function) if self.functions.is_top_level(*var) => {
                    self.case(function.index).construct(span, vec![])
                }
                _ => self.out.renaming.apply(term, *var),
            },
            Kind::Lambda(params, _) => self.function(self.functions.get(params)),
            Kind::Call(callee, arguments) => self.call(term, callee, arguments),
            Kind::LetRec(group, body) => {
                let data =
                    group.iter().map(|member| member.map(|value| self.term(value))).collect();
                define_data(span, data, self.term(body))
            }
            _ => self.children(term),
        })
    }

    fn top_level_function(
        &mut self,
        _: Var,
        params: &[Var],
        body: &Term,
    ) -> Option<(Vec<Var>, Term)> {
        let function = self.functions.get(params);
        if self.declared.cases.get(&function.index).is_some_and(|case| case.code.is_none()) {
            self.function(function);
            return None;
        }
        Some((params.to_vec(), self.term(body)))
    }

    /// `let apply (f, x) = match f with …`
    fn finish(&mut self) {
        let classes = self.dispatch.classes.iter().zip(&self.declared.appliers);
        for (index, (class, apply)) in classes.enumerate() {
            if !self.is_applied[index] {
                continue;
            }
            let arm = |&member: &usize| {
                self.arms[member].take().unwrap_or_else(|| {
                    let span = self.functions.all[member].lambda.span();
                    let arguments = uses(span, &apply.params);
                    self.arm_that_calls(member, &span.var(apply.function), span, arguments)
                })
            };
            let arms: Vec<Arm> = class.members.iter().map(arm).collect();
            let is_library = arms.iter().all(|arm| arm.body.span().is_library());
            let span = if is_library { Span::LIBRARY } else { Span::GENERATED };
            let params = [&[apply.function], &apply.params[..]].concat();
            let body = span.match_(span.var(apply.function), arms);
            self.out.hoist(apply.name, span.lambda(params, body));
        }
    }
}

impl<'a> Converter<'a> {
    /// Moves the body of a function to its arm or its code, and gives its constructor.
    fn function(&mut self, function: &Function<'_>) -> Term {
        let span = function.lambda.span();
        let case = self.case(function.index);
        match case.code {
            None => self.write_arm(function, case),
            Some(code) => {
                let itself = case.itself.map(|name| (name, self.out.symbols.copy(name)));
                let (fields, body) =
                    self.moved(&case.captured, itself, |this| this.term(function.body));
                let itself = itself.map(|(_, copy)| copy);
                let params = [itself.as_slice(), &fields, function.params].concat();
                self.out.hoist(code, span.lambda(params, body));
            }
        }
        case.construct(span, self.out.uses(span, &case.captured))
    }

    /// `C (y, z) -> [a]`, where the parameters are now those of `apply`.
    fn write_arm(&mut self, function: &Function<'_>, case: &Case) {
        let apply = &self.declared.appliers[case.class];
        let params = function.params.iter().copied().zip(apply.params.iter().copied());
        let renamed = params.chain(case.itself.map(|name| (name, apply.function)));
        let (fields, body) = self.moved(&case.captured, renamed, |this| this.term(function.body));
        let pattern = case.pattern(&mut self.out.symbols, fields);
        self.arms[function.index] = Some(Arm { pattern, body });
    }

    fn call(&mut self, call: &Term, callee: &Term, arguments: &[Term]) -> Term {
        let span = call.span();
        let known = self.functions.known_callee(callee, arguments.len());
        if known.is_some_and(|name| self.functions.is_top_level(name)) {
            return span.call(callee.clone(), self.terms(arguments));
        }
        let function = self.term(callee);
        let mut arguments = self.terms(arguments);
        let apply = match self.dispatch.target(call, arguments.len()) {
            Target::Class(class) => {
                self.is_applied[class] = true;
                self.declared.appliers[class].name
            }
            Target::Nothing => self.empty_applier(arguments.len()),
            Target::Only { function: index, is_certain } => {
                let mut block = Block::default();
                let function = block.name(&mut self.out.symbols, "f", function);
                let arm = self.arm_that_calls(index, &function, span, arguments);
                let needs_match = !is_certain || !self.case(index).captured.is_empty();
                return block.finish(if needs_match {
                    span.match_(function, [arm])
                } else {
                    arm.body
                });
            }
        };
        arguments.insert(0, function);
        span.call(span.var(apply), arguments)
    }

    /// `C (y, z) -> code (y, z, arguments)`, where `value` is what the arm has matched.
    fn arm_that_calls(
        &mut self,
        index: usize,
        value: &Term,
        span: Span,
        arguments: Vec<Term>,
    ) -> Arm {
        let case = self.case(index);
        let fields = copies(&mut self.out.symbols, &case.captured);
        let itself = case.itself.map(|_| value.clone());
        let all: Vec<Term> =
            itself.into_iter().chain(uses(span, &fields)).chain(arguments).collect();
        let code = case.code.map_or_else(|| value.clone(), |code| span.var(code));
        Arm { pattern: case.pattern(&mut self.out.symbols, fields), body: span.call(code, all) }
    }

    /// The `apply` of the calls that no function reaches. It has no arms, so it is stuck.
    fn empty_applier(&mut self, arity: usize) -> Var {
        *self.empty_appliers.entry(arity).or_insert_with(|| {
            let span = Span::GENERATED;
            let name = self.out.symbols.fresh(&format!("apply{arity}"));
            let hints = ["f"].into_iter().chain(std::iter::repeat_n("_", arity));
            let params: Vec<Var> = hints.map(|hint| self.out.symbols.fresh(hint)).collect();
            let body = span.match_(span.var(params[0]), []);
            self.out.hoist(name, span.lambda(params, body));
            name
        })
    }

    fn case(&self, function: usize) -> &'a Case {
        &self.declared.cases[&function]
    }
}
