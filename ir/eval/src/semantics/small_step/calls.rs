//! A trace of calls and returns alone.
//!
//! A call is open until a value or an exception comes back to the context that it was made in. A
//! tail call is made in that same context, so it takes its caller's place and shares its return. A
//! curried function is called when it gets its last argument.

use super::context::Focus;
use super::subst::Reducer;
use super::{Tracer, Transitions, evaluate};
use crate::semantics::notation::Picture;
use crate::semantics::runtime::{Body, Context, Parts, Phrase, Runtime, Stop, Value};
use stagewise_core::Var;

/// A call that has not returned.
struct Open {
    /// The first function with a name that has run in its place.
    name: Option<Var>,
    context: Context,
    /// Whether the calls inside it are left out.
    is_opaque: bool,
}

impl Tracer<'_, '_> {
    /// As [`evaluate`], showing each call and how it ends.
    pub(crate) fn trace_calls(
        &mut self,
        system: &mut Reducer,
        runtime: &mut Runtime<'_, '_>,
        phrase: &Phrase,
    ) -> Result<Value, Stop> {
        if phrase.is_hidden(self.options.library) {
            return evaluate(system, runtime, phrase);
        }
        self.begin(phrase);
        system.start(runtime, phrase)?;
        let mut open: Vec<Open> = vec![];
        loop {
            if let Some(result) = system.result() {
                return result;
            }
            self.enter(system, runtime, &mut open)?;
            self.abandon(system, &mut open)?;
            system.0.watched = open.last().map_or(0, |call| call.context.len() + 1);
            system.step(runtime)?;
            self.next.number += 1;
            self.leave(system, &mut open)?;
        }
    }

    /// Shows the call that comes next, if it is the user's or enters the user's code.
    fn enter(
        &mut self,
        system: &Reducer,
        runtime: &Runtime<'_, '_>,
        open: &mut Vec<Open>,
    ) -> Result<(), Stop> {
        let (Some(call), Focus::Redex(node, _)) = (system.0.call(), &system.0.focus) else {
            return Ok(());
        };
        let Some(Body::Lambda(lambda)) = call[0].as_function().map(|function| &function.body)
        else {
            return Ok(());
        };
        let is_internal = node.is_library() && lambda.is_library() && !self.options.library;
        let is_inside_opaque = open.last().is_some_and(|call| call.is_opaque);
        if is_internal || is_inside_opaque || system.is_invisible(runtime) {
            return Ok(());
        }
        let context = &system.0.context;
        let caller = open.pop_if(|caller| caller.context.len() == context.len());
        let rule = if caller.is_some() { "tail-call" } else { "call" };
        self.event(rule, open.len(), |tracer| tracer.notation.call(call))?;
        let own_name = runtime.origins.names_of(&call[0]).next();
        let name = caller.and_then(|caller| caller.name).or(own_name);
        open.push(Open { name, context: context.clone(), is_opaque: self.steps_over(&call[0]) });
        Ok(())
    }

    /// `words`, after the name of the function if it has one.
    fn about(&self, call: &Open, words: &str) -> String {
        match call.name {
            Some(name) => format!("{} {words}", self.notation.prefix_name(name)),
            None => words.to_owned(),
        }
    }

    /// Shows the calls that the last transition has ended.
    fn leave(&mut self, system: &mut Reducer, open: &mut Vec<Open>) -> Result<(), Stop> {
        for (depth, value) in std::mem::take(&mut system.0.returns) {
            if let Some(call) = open.pop_if(|call| call.context.len() == depth) {
                self.end("return", &call, &value, open.len())?;
            }
        }
        if let Focus::Raising(exception) = &system.0.focus {
            while let Some(call) = open.pop_if(|call| call.context.len() >= system.0.context.len())
            {
                self.end("raise", &call, exception, open.len())?;
            }
        }
        Ok(())
    }

    /// Shows the calls that will never return, if a `throw` comes next.
    fn abandon(&mut self, system: &Reducer, open: &mut Vec<Open>) -> Result<(), Stop> {
        let Focus::Redex(node, values) = &system.0.focus else { return Ok(()) };
        let body = values.first().and_then(Value::as_function).map(|function| &function.body);
        let (Parts::Throw, Some(Body::Continuation(target))) = (node.parts(), body) else {
            return Ok(());
        };
        let mut shared = target.clone();
        let mut is_abandoned = |call: &mut Open| {
            while shared.len() > call.context.len() {
                shared.pop();
            }
            !shared.is(&call.context)
        };
        while let Some(call) = open.pop_if(&mut is_abandoned) {
            self.event("abandon", open.len(), |tracer| tracer.about(&call, "never returns"))?;
        }
        Ok(())
    }

    fn end(
        &mut self,
        rule: &'static str,
        call: &Open,
        value: &Value,
        depth: usize,
    ) -> Result<(), Stop> {
        self.event(rule, depth, |tracer| {
            let value = tracer.notation.call(std::slice::from_ref(value));
            tracer.about(call, &format!("{rule}s {value}"))
        })
    }

    fn event(
        &mut self,
        rule: &'static str,
        depth: usize,
        text: impl FnOnce(&mut Self) -> String,
    ) -> Result<(), Stop> {
        if self.next.number < self.options.skip {
            return Ok(());
        }
        self.next.rule = Some(rule);
        self.next.depth = depth;
        let text = text(self);
        self.emit(Picture { text, ..Picture::default() })
    }
}
