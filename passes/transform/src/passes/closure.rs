//! Closure conversion: a function becomes a flat block of its code and its free variables, and its
//! code moves to the top level.
//!
//! ```text
//! [fun x -> a]   =  closure (code, y, z)      where y and z are free in it, and
//!                   let code (env, x) = let y = env.1 in let z = env.2 in [a]
//! [f a]          =  f.0 (f, [a])
//! [f a]          =  code (f, [a])             where f is known
//! [f a]          =  f [a]                     where f is bare
//! ```
//!
//! A function is its own `env`, and mutually recursive closures point to each other. Top-level names
//! are never captured. A function that captures nothing and is only ever called is *bare*: it has
//! no closure. `closure-full` instead closes every local function over everything in scope.
//!
//! Gives: `closed`, `lifted`.

use super::uncurry::uncurried;
use super::{DEFAULT, Description};
use crate::PassError;
use crate::analysis::environments::Environments;
use crate::analysis::functions::{Function, Functions};
use crate::analysis::groups::regroup;
use crate::naming::{Origins, derived};
use crate::rewrite::block::{Block, Statement, define_data};
use crate::rewrite::renaming::{copies, uses};
use crate::rewrite::rewriter::{Output, Rewriter};
use rustc_hash::FxHashMap;
use stagewise_core::Form::{Closed, Cps, FirstOrder, Lifted, NoCallcc, NoExceptions, NoState};
use stagewise_core::{Binding, Con, Kind, Prim, Program, Span, Term, Var};

pub(super) const PASS: Description = Description {
    name: "closure",
    rule: "[fun x -> a] = closure (code, free variables)",
    gives: &[Closed, Lifted],
    keeps: &[Cps, NoExceptions, NoCallcc, NoState, FirstOrder],
    run: |program, _| convert(program, Environments::minimal),
    ..DEFAULT
};

pub(super) const FULL: Description = Description {
    name: "closure-full",
    rule: "[fun x -> a] = closure (code, every variable in scope)",
    run: |program, _| convert(program, Environments::full),
    ..PASS
};

type Analysis = fn(&Program, &Functions<'_>) -> Result<Environments, PassError>;

fn convert(program: &Program, analysis: Analysis) -> Result<Program, PassError> {
    let functions = &Functions::of(program)?;
    if let Some(program) = uncurried(program, functions) {
        return convert(&program, analysis);
    }
    let mut converter = Converter {
        out: Output::new(program),
        functions,
        environments: &analysis(program, functions)?,
        origins: Origins::of(program, functions),
        codes: FxHashMap::default(),
    };
    let escaping = program.phrases().filter_map(|(var, _)| var.filter(|f| functions.escapes(*f)));
    let closures = escaping.flat_map(|f| converter.top_level_closure(f)).collect();
    Ok(regroup(converter.program(program), closures))
}

struct Converter<'a> {
    out: Output,
    functions: &'a Functions<'a>,
    environments: &'a Environments,
    origins: Origins,
    /// The code of each closure that has a name.
    codes: FxHashMap<Var, Var>,
}

impl Rewriter for Converter<'_> {
    fn output(&mut self) -> &mut Output {
        &mut self.out
    }

    fn term(&mut self, term: &Term) -> Term {
        term.by_cases(|kind, span| match kind {
            Kind::Var(var) => self.out.renaming.apply(term, *var),
            Kind::Lambda(params, _) => self.closure(self.functions.get(params)),
            Kind::Call(callee, arguments) => self.call(span, callee, arguments),
            Kind::Let(Some(var), value, body) if value.as_lambda().is_some() => {
                self.define(span, &[Binding { var: *var, value: value.clone() }], body)
            }
            Kind::LetRec(group, body) => self.define(span, group, body),
            _ => self.children(term),
        })
    }

    /// A top-level function that is only ever a value becomes the code of its own closure.
    fn top_level_function(
        &mut self,
        name: Var,
        params: &[Var],
        body: &Term,
    ) -> Option<(Vec<Var>, Term)> {
        let is_code = self.functions.escapes(name) && !self.functions.is_called(name);
        let env = is_code.then(|| self.out.symbols.fresh("env"));
        Some(([env.as_slice(), params].concat(), self.term(body)))
    }
}

impl Converter<'_> {
    /// Hoists the code of `function`, and gives its closure.
    fn closure(&mut self, function: &Function<'_>) -> Term {
        let span = function.lambda.span();
        let known = function.name.map(|name| self.codes[&name]);
        let code = known.unwrap_or_else(|| self.origins.code(&mut self.out.symbols, function));
        let env = self.out.symbols.fresh("env");
        let captured = self.environments.captured(function);
        let itself = function.name.map(|name| (name, env));
        let (inside, body) = self.moved(captured, itself, |this| this.term(function.body));
        let mut opening = Block::default();
        for (var, index) in inside.into_iter().zip(1..) {
            opening.push(span, Statement::Let(Some(var), field(span.var(env), index)));
        }
        self.out.hoist(code, span.lambda([&[env], function.params].concat(), opening.finish(body)));
        span.construct(Con::CLOSURE, [vec![span.var(code)], self.out.uses(span, captured)].concat())
    }

    fn call(&mut self, span: Span, callee: &Term, arguments: &[Term]) -> Term {
        let mut block = Block::default();
        let (code, env) = match self.functions.known_callee(callee, arguments.len()) {
            Some(f) if self.environments.is_bare(f) => {
                return span.call(callee.clone(), self.terms(arguments));
            }
            Some(f) => (callee.span().var(self.codes[&f]), self.term(callee)),
            None => {
                let closure = self.term(callee);
                let closure = block.name(&mut self.out.symbols, "f", closure);
                (field(closure.clone(), 0), closure)
            }
        };
        block.finish(span.call(code, [vec![env], self.terms(arguments)].concat()))
    }

    /// A `let` of a function, or a `let rec`.
    fn define(&mut self, span: Span, group: &[Binding], body: &Term) -> Term {
        let all = self.functions;
        let functions =
            group.iter().filter_map(|member| Some((member.var, all.named(member.var)?)));
        if self.environments.is_bare(group[0].var) {
            for (name, function) in functions {
                self.out.symbols.rename(name, self.origins.get(function));
                let code = self.children(function.lambda);
                self.out.hoist(name, code);
            }
            return self.term(body);
        }
        for (name, function) in functions {
            self.codes.insert(name, self.origins.code(&mut self.out.symbols, function));
        }
        let closures = group.iter().map(|member| member.map(|value| self.term(value))).collect();
        define_data(span, closures, self.term(body))
    }

    /// As a value, a top-level function is one closure. If it is called too, that calls it.
    fn top_level_closure(&mut self, name: Var) -> Vec<Binding> {
        let Some(function) = self.functions.named(name) else { return vec![] };
        let span = function.lambda.span();
        let symbols = &mut self.out.symbols;
        let code = self.functions.is_called(name).then(|| {
            let params = copies(symbols, function.params);
            let call = span.call(span.var(name), uses(span, &params));
            let value = span.lambda([vec![symbols.fresh("env")], params].concat(), call);
            Binding { var: derived(symbols, name, "code"), value }
        });
        let value =
            span.construct(Con::CLOSURE, [span.var(code.as_ref().map_or(name, |code| code.var))]);
        let closure = Binding { var: derived(symbols, name, "closure"), value };
        self.out.renaming.set(name, closure.var);
        code.into_iter().chain([closure]).collect()
    }
}

/// `closure.index`
fn field(closure: Term, index: u32) -> Term {
    closure.span().prim(Prim::Field(Con::CLOSURE, index), [closure])
}
