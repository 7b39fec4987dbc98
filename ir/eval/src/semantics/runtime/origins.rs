//! Which definition each function comes from, so that it can be shown by its name.

use super::{Body, Expr, Function, Local, Parts, Runtime, Value};
use crate::semantics::by_name::Strategy;
use rustc_hash::FxHashMap;
use stagewise_core::{Kind, Program, Term, Var, deep};

/// The place of a `fun` in a definition such as `let f x y = …`.
#[derive(Clone)]
pub(crate) struct Origin {
    pub(crate) name: Option<Var>,
    /// The whole of the curried function, and how many of its `fun`s come before this one.
    pub(crate) whole: Term,
    pub(crate) applied: usize,
}

/// The origins of the functions that have a name, by [`Term::id`].
#[derive(Default)]
pub(crate) struct Origins(FxHashMap<usize, Origin>);

impl Origins {
    pub(crate) fn of(program: &Program, strategy: Strategy) -> Origins {
        let mut origins = Origins::default();
        for (name, term) in program.phrases() {
            if name.is_some() {
                origins.add(name, term);
            }
        }
        program.walk(|term| match term.kind() {
            // By name, a `let` stands for its text, which makes a new function at each use.
            Kind::Let(Some(name), value, _) if strategy == Strategy::ByValue => {
                origins.add(Some(*name), value);
            }
            Kind::LetRec(group, _) => group.iter().for_each(|b| origins.add(Some(b.var), &b.value)),
            _ => {}
        });
        origins
    }

    /// Adds the curried functions that have no name, so that they too take their arguments at once.
    pub(crate) fn add_anonymous(&mut self, program: &Program) {
        program.walk(|term| {
            if !self.0.contains_key(&term.id()) && term.curried().nth(1).is_some() {
                self.add(None, term);
            }
        });
    }

    fn add(&mut self, name: Option<Var>, whole: &Term) {
        let mut lambda = whole;
        for (applied, (_, body)) in whole.curried().enumerate() {
            self.0.insert(lambda.id(), Origin { name, whole: whole.clone(), applied });
            lambda = body;
        }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(crate) fn names(&self) -> impl Iterator<Item = Var> {
        self.0.values().filter_map(|origin| origin.name)
    }

    pub(crate) fn of_term(&self, lambda: &Expr) -> Option<&Origin> {
        self.0.get(&lambda.as_node()?.source.id())
    }

    pub(crate) fn of_value(&self, value: &Value) -> Option<&Origin> {
        let Body::Lambda(lambda) = &value.as_function()?.body else { return None };
        self.0.get(&lambda.source.id())
    }

    /// The names that a function goes by: at the top level, and where its code is defined.
    pub(crate) fn names_of(&self, value: &Value) -> impl Iterator<Item = Var> {
        let own = value.as_function().and_then(|function| function.name);
        own.into_iter().chain(self.of_value(value).and_then(|origin| origin.name))
    }

    /// How many calls it takes before the body of this function runs, if it has a name.
    pub(crate) fn calls_needed(&self, value: &Value) -> usize {
        self.of_value(value).map_or(0, |origin| origin.whole.curried().count() - origin.applied)
    }
}

impl Runtime<'_, '_> {
    /// What `call` reduces to by substitution. A function with a name that still lacks arguments
    /// keeps those that it has in its environment, which is only for showing it, above itself.
    pub(crate) fn instantiate(
        &self,
        call: &[Value],
        body: &Expr,
        arguments: impl Iterator<Item = (Var, Value)>,
    ) -> Expr {
        let is_partial = self.origins.of_term(body).is_some();
        let Some(function) = call[0].as_function().filter(|_| is_partial) else {
            return self.substitute(body, arguments);
        };
        let arguments: Vec<_> = arguments.collect();
        let Expr::Node(lambda) = self.substitute(body, arguments.iter().cloned()) else {
            unreachable!("a function stays one under substitution")
        };
        let mut given = function.env();
        if given.is_empty() {
            given.push(self.memory(), Local { var: None, value: call[0].clone() });
        }
        Expr::Value(self.heap.function(Body::Lambda(lambda), self.heap.extend(given, arguments)))
    }

    /// `value`, as the top level defines it. A function that a phrase has computed takes its name.
    pub(super) fn christen(&self, name: Var, value: &Value) -> Value {
        match value.as_function() {
            Some(function)
                if !self.origins.is_empty()
                    && function.name.is_none()
                    && matches!(function.body, Body::Lambda(_)) =>
            {
                Value::Function(self.memory().share(Function {
                    body: function.body.clone(),
                    env: function.env().into(),
                    identity: function.identity,
                    name: Some(name),
                }))
            }
            _ => value.clone(),
        }
    }

    /// Whether `expr` is written as the value that it gives: data, or a partial application.
    pub(crate) fn is_written_as_value(&self, expr: &Expr) -> bool {
        let all = |parts: &[Expr]| deep(|| parts.iter().all(|part| self.is_written_as_value(part)));
        match expr {
            Expr::Value(value) => value.as_thunk().is_none(),
            Expr::Rec(..) => true,
            Expr::Node(node) => match node.parts() {
                Parts::Lambda(..) => true,
                Parts::Construct(con) => !con.is_mutable() && all(&node.children),
                Parts::Call(..) => self.calls_needed(expr) > 0 && all(&node.children),
                _ => self.top_level_function(expr).is_some(),
            },
        }
    }

    fn calls_needed(&self, mut expr: &Expr) -> usize {
        let mut calls = 0;
        while let Some(Parts::Call(function, _)) = expr.parts() {
            expr = function;
            calls += 1;
        }
        let function = expr.as_value().or_else(|| self.top_level_function(expr));
        function.map_or(0, |function| self.origins.calls_needed(&function)).saturating_sub(calls)
    }
}
