//! Closure conversion: a function becomes a flat block of its code and its free variables, and its
//! code moves to the top level.
//!
//! ```text
//! [fun x -> a]   =  closure (code, y, z)      where y and z are free in it, and
//!                   let code (env, x) = let y = env.1 in let z = env.2 in [a]
//! [f a]          =  f.0 (f, [a])
//! [f a]          =  code (f, [a])             where f is known
//! ```
//!
//! A function is its own `env`, and mutually recursive closures point to each other. Top-level names
//! are never captured. A function that captures nothing and is only ever called needs no closure.
//! `closure-full` instead closes every local function over everything in scope.
//!
//! Gives: `closed`.

use super::{DEFAULT, Description};
use crate::PassError;
use crate::analysis::functions::{Functions, limit_captures, wordy};
use crate::analysis::groups::regroup;
use crate::rewrite::block::{Block, define_data};
use crate::rewrite::renaming::{Renaming, copies, uses};
use rustc_hash::{FxHashMap, FxHashSet};
use stagewise_core::Form::{Closed, Cps, FirstOrder, Lifted, NoCallcc, NoExceptions, NoState};
use stagewise_core::{Arm, Binding, Con, Item, Kind, Prim, Program, Symbols, Term, Var, deep};

pub(super) const PASS: Description = Description {
    name: "closure",
    rule: "[fun x -> a] = closure (code, free variables)",
    gives: &[Closed, Lifted],
    keeps: &[Cps, NoExceptions, NoCallcc, NoState, FirstOrder],
    largest_input: 4_500_000,
    run: |program, _| convert(program, Capture::Free),
    ..DEFAULT
};

pub(super) const FULL: Description = Description {
    name: "closure-full",
    rule: "[fun x -> a] = closure (code, every variable in scope)",
    run: |program, _| convert(program, Capture::Scope),
    ..PASS
};

#[derive(Clone, Copy, PartialEq)]
enum Capture {
    Free,
    Scope,
}

/// How a named function is called.
#[derive(Clone, Copy)]
enum Known {
    /// It is at the top level under its own name. If it is also a value, this is its one closure.
    Bare(Option<Var>),
    /// Its name is a closure with this code.
    Closure(Var),
}

fn convert(program: &Program, capture: Capture) -> Result<Program, PassError> {
    if capture == Capture::Scope {
        limit_captures(program.phrases().map(|(_, term)| captures_in_scope(term, 0)).sum())?;
    }
    let mut converter = Converter {
        symbols: program.symbols.clone(),
        functions: Functions::complete(program)?,
        capture,
        known: FxHashMap::default(),
        renaming: Renaming::new(&program.symbols),
        scope: vec![],
        items: vec![],
    };
    let closures = program
        .phrases()
        .flat_map(|(var, value)| converter.declare_top_level(var, value))
        .collect();
    for item in program.items_ahead() {
        let item = item.map(|value| match value.kind() {
            Kind::Lambda(params, _) if converter.is_named(params) => converter.bare(value),
            _ => converter.term(value),
        });
        converter.items.push(item);
    }
    let result = converter.term(&program.result);
    Ok(regroup(Program::new(converter.symbols, converter.items, result), closures))
}

/// About how many variables the functions in `term` would capture, if they took all in scope.
fn captures_in_scope(term: &Term, in_scope: usize) -> usize {
    let (mut bound, mut total) = (0, if term.as_lambda().is_some() { in_scope } else { 0 });
    match term.kind() {
        Kind::Match(_, arms) => {
            bound = arms.iter().map(|arm| arm.pattern.vars().len()).max().unwrap_or(0)
        }
        kind => kind.for_each_binder(|_| bound += 1),
    }
    term.for_each_child(|child| total += captures_in_scope(child, in_scope + bound));
    total
}

struct Converter<'p> {
    symbols: Symbols,
    functions: Functions<'p>,
    capture: Capture,
    known: FxHashMap<Var, Known>,
    /// From a captured variable to its copy in the current code.
    renaming: Renaming,
    /// The local variables in scope.
    scope: Vec<Var>,
    items: Vec<Item>,
}

impl Converter<'_> {
    /// For a top-level function that is used as a value, code that calls it and a closure of that.
    fn declare_top_level(&mut self, var: Option<Var>, value: &Term) -> Vec<Binding> {
        let (Some(var), Some((params, _))) = (var, value.as_lambda()) else { return vec![] };
        if !self.functions.escapes(var) {
            self.known.insert(var, Known::Bare(None));
            return vec![];
        }
        let (span, name) = (value.span(), wordy(self.symbols.name(var)).to_owned());
        let [code, closure] =
            ["code", "closure"].map(|role| self.symbols.fresh(&format!("{name}_{role}")));
        self.known.insert(var, Known::Bare(Some(closure)));
        let mut params = copies(&mut self.symbols, params);
        let call = span.call(span.var(var), uses(span, &params));
        params.insert(0, self.symbols.fresh("env"));
        vec![
            Binding { var: code, value: span.lambda(params, call) },
            Binding { var: closure, value: span.construct(Con::CLOSURE, [span.var(code)]) },
        ]
    }

    fn term(&mut self, term: &Term) -> Term {
        let span = term.span();
        deep(|| match term.kind() {
            Kind::Var(var) => match self.known.get(var) {
                Some(Known::Bare(Some(closure))) => span.var(*closure),
                _ => self.renaming.apply(term, *var),
            },
            Kind::Lambda(params, _) => {
                let code = self.code_for(params);
                self.closure(None, code, term)
            }
            Kind::Call(callee, arguments) => self.call(term, callee, arguments),
            Kind::Let(Some(var), value, body) if value.as_lambda().is_some() => {
                self.define(term, &[Binding { var: *var, value: value.clone() }], body)
            }
            Kind::LetRec(bindings, body) => self.define(term, bindings, body),
            Kind::Let(var, value, body) => {
                Term::new(span, Kind::Let(*var, self.term(value), self.under(var.as_slice(), body)))
            }
            Kind::Try(body, var, handler) => {
                span.try_(self.term(body), *var, self.under(&[*var], handler))
            }
            Kind::Callcc(var, body) => span.callcc(*var, self.under(&[*var], body)),
            Kind::Match(value, arms) => {
                let value = self.term(value);
                let arms: Vec<Arm> = Arm::ahead(arms)
                    .map(|arm| arm.map(|body| self.under(arm.pattern.vars(), body)))
                    .collect();
                span.match_(value, arms)
            }
            _ => term.map(|child| self.term(child)),
        })
    }

    fn under(&mut self, vars: &[Var], body: &Term) -> Term {
        self.scope.extend(vars);
        let body = self.term(body);
        self.scope.truncate(self.scope.len() - vars.len());
        body
    }

    fn call(&mut self, call: &Term, callee: &Term, arguments: &[Term]) -> Term {
        let (span, mut block) = (call.span(), Block::default());
        let known =
            self.functions.known_callee(callee, arguments.len()).map(|var| self.known[&var]);
        let (code, env) = match known {
            Some(Known::Bare(_)) => (callee.clone(), None),
            Some(Known::Closure(code)) => (callee.span().var(code), Some(self.term(callee))),
            None => {
                let closure = self.term(callee);
                let closure = block.name(&mut self.symbols, "f", closure);
                (callee.span().prim(Prim::Field(Con::CLOSURE, 0), [closure.clone()]), Some(closure))
            }
        };
        let arguments: Vec<Term> =
            env.into_iter().chain(arguments.iter().map(|a| self.term(a))).collect();
        block.finish(span.call(code, arguments))
    }

    /// A `let` of a function, or a `let rec`.
    fn define(&mut self, term: &Term, bindings: &[Binding], body: &Term) -> Term {
        if self.needs_no_closures(bindings) {
            for Binding { var, value } in bindings {
                self.known.insert(*var, Known::Bare(None));
                let name = value.as_lambda().map(|(params, _)| self.functions.origin(params));
                self.symbols.rename(*var, name.unwrap_or_default());
            }
            for Binding { var, value } in bindings {
                let function = self.bare(value);
                self.items.push(Item::Let(Some(*var), function));
            }
            return self.term(body);
        }
        let codes: Vec<Option<Var>> =
            bindings.iter().map(|b| Some(self.code_for(b.value.as_lambda()?.0))).collect();
        let vars: Vec<Var> = bindings.iter().map(|binding| binding.var).collect();
        self.known.extend(
            vars.iter()
                .zip(&codes)
                .filter_map(|(var, code)| Some((*var, Known::Closure((*code)?)))),
        );
        let outside = self.scope.len();
        self.scope.extend(&vars);
        let closures = bindings.iter().zip(codes).map(|(binding, code)| match code {
            Some(code) => binding.map(|lambda| self.closure(Some(binding.var), code, lambda)),
            None => binding.map(|data| self.term(data)),
        });
        let closures: Vec<Binding> = closures.collect();
        let body = self.term(body);
        self.scope.truncate(outside);
        define_data(term.span(), closures, body)
    }

    fn needs_no_closures(&self, bindings: &[Binding]) -> bool {
        let members: FxHashSet<Var> = bindings.iter().map(|binding| binding.var).collect();
        self.capture == Capture::Free
            && bindings.iter().all(|Binding { var, value }| {
                let is_closed = |params| {
                    self.functions
                        .free(params)
                        .iter()
                        .all(|v| members.contains(v) || self.is_bare(*v))
                };
                !self.functions.escapes(*var)
                    && value.as_lambda().is_some_and(|(params, _)| is_closed(params))
            })
    }

    fn bare(&mut self, lambda: &Term) -> Term {
        let params = lambda.as_lambda().map_or(&[][..], |(params, _)| params);
        lambda.map(|body| self.under(params, body))
    }

    /// Hoists the code of `lambda`, which may call itself `itself`, and gives its closure.
    fn closure(&mut self, itself: Option<Var>, code: Var, lambda: &Term) -> Term {
        let (span, Some((params, body))) = (lambda.span(), lambda.as_lambda()) else {
            return lambda.clone();
        };
        let candidates =
            if self.capture == Capture::Free { self.functions.free(params) } else { &self.scope };
        let captured: Vec<Var> = candidates
            .iter()
            .copied()
            .filter(|v| Some(*v) != itself && !self.is_bare(*v))
            .collect();
        let (env, inside) = (self.symbols.fresh("env"), copies(&mut self.symbols, &captured));
        let pairs = captured
            .iter()
            .copied()
            .zip(inside.iter().copied())
            .chain(itself.map(|name| (name, env)));
        let saved = self.renaming.enter(pairs);
        let body = self.under(params, body);
        self.renaming.leave(saved);
        let opened = inside.iter().enumerate().rev().fold(body, |body, (index, var)| {
            span.let_(
                *var,
                span.prim(Prim::Field(Con::CLOSURE, index as u32 + 1), [span.var(env)]),
                body,
            )
        });
        self.items.push(Item::Let(Some(code), span.lambda([&[env], params].concat(), opened)));
        let fields = [code].into_iter().chain(captured.iter().map(|var| self.renaming.get(*var)));
        span.construct(Con::CLOSURE, fields.map(|var| span.var(var)).collect::<Vec<_>>())
    }

    fn code_for(&mut self, params: &[Var]) -> Var {
        let origin = self.functions.origin(params);
        let is_taken = self.functions.all[self.functions.index(params)]
            .name
            .is_some_and(|name| self.symbols.name(name) == origin);
        self.symbols.fresh(&format!("{origin}{}", if is_taken { "_code" } else { "" }))
    }

    fn is_named(&self, params: &[Var]) -> bool {
        self.functions.all[self.functions.index(params)].name.is_some()
    }

    fn is_bare(&self, var: Var) -> bool {
        matches!(self.known.get(&var), Some(Known::Bare(_)))
    }
}
