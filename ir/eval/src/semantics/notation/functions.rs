//! How a function is written: by its name, as a partial application, as a term or as a closure.
//!
//! A local definition makes a new function each time that it is evaluated, so those are numbered:
//! `go₁`, `go₂`.

use super::readback::{Readback, SPAN, is_small};
use super::{Functions, is_word};
use crate::semantics::big_step::dynamic::is_dynamic;
use crate::semantics::runtime::{Body, Expr, Function, Shared, Value};
use stagewise_core::{Term, Var, deep};

impl Readback<'_, '_> {
    pub(super) fn function(&mut self, function: &Shared<Function>) -> Term {
        if let Some(name) = function.name.filter(|name| self.notation.is_known_by_name(*name)) {
            return self.global(name);
        }
        let value = Value::Function(function.clone());
        if let Some(application) = deep(|| self.partial_application(&value)) {
            return application;
        }
        if let Body::Lambda(lambda) = &function.body
            && let Some(name) = self.local_name(&Expr::Node(lambda.clone()), function.identity)
        {
            return self.named(&name, function.identity, Expr::Value(value));
        }
        let is_lexical = |(var, _)| !is_dynamic(self.notation.symbols, var);
        let is_term = match self.notation.functions {
            Functions::Terms => true,
            Functions::Closures | Functions::Code => false,
            Functions::Open => !function.env().named().any(is_lexical),
        };
        match &function.body {
            Body::Lambda(lambda) if is_term => self.expr(&Expr::Node(lambda.clone())),
            Body::Thunk(expr) if is_term => deep(|| self.expr(expr)),
            Body::Continuation(_) | Body::Suspended(..) => {
                self.named("κ", function.identity, Expr::Value(value))
            }
            _ => {
                let closure = self.notation.closure(function);
                self.text(closure)
            }
        }
    }

    fn global(&mut self, name: Var) -> Term {
        self.notation.mention_global(name);
        SPAN.var(name)
    }

    pub(super) fn named(&mut self, stem: &str, identity: u64, object: Expr) -> Term {
        let name = self.notation.name_object(stem, identity, object);
        self.text(name)
    }

    /// What the function that `lambda` has made is called, less its number.
    pub(super) fn local_name(&self, lambda: &Expr, identity: u64) -> Option<String> {
        if self.notation.origins.is_empty() {
            return None;
        }
        if let Some(name) = self.notation.names.get(&identity) {
            return Some(name.clone());
        }
        let origin = self.notation.origins.of_term(lambda).filter(|origin| origin.applied == 0)?;
        let name = self.notation.name(origin.name?);
        (!self.is_hidden(lambda)).then(|| if is_word(name) { name } else { "op" }.to_owned())
    }

    pub(super) fn is_hidden(&self, lambda: &Expr) -> bool {
        lambda.as_node().is_some_and(|node| self.notation.hidden.contains_key(&node.source.id()))
    }

    /// `f a`, if `value` is what that gave, and `f` takes more.
    fn partial_application(&mut self, value: &Value) -> Option<Term> {
        let origin = self.notation.origins.of_value(value).filter(|o| o.applied > 0)?.clone();
        let env = value.as_function()?.env();
        if !self.spend() {
            return Some(self.ellipsis());
        }
        let mut term = match self.notation.functions {
            Functions::Terms => self.argument(&env.iter().last()?.value),
            _ if let Some(name) = origin.name
                && self.notation.globals.contains(&name)
                && self.notation.is_known_by_name(name) =>
            {
                self.global(name)
            }
            _ => return None,
        };
        for (params, _) in origin.whole.curried().take(origin.applied) {
            let given = params.iter().map(|param| Some(self.argument(env.get(*param)?)));
            term = SPAN.call(term, given.collect::<Option<Vec<_>>>()?);
        }
        Some(term)
    }

    /// A value that is passed to a function. A long `fun` would be written again and again, so it
    /// is given a name.
    pub(super) fn argument(&mut self, value: &Value) -> Term {
        if let Value::Function(function) = value
            && let Body::Lambda(lambda) = &function.body
            && let lambda = Expr::Node(lambda.clone())
            && self.notation.functions == Functions::Terms
            && self
                .notation
                .origins
                .of_term(&lambda)
                .is_none_or(|o| o.name.is_none() && o.applied == 0)
            && function.name.is_none()
            && !self.is_hidden(&lambda)
            && !is_small([&lambda])
        {
            return self.named("fun", function.identity, Expr::Value(value.clone()));
        }
        self.value(value)
    }
}
