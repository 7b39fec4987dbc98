//! A trace of calls and returns alone.
//!
//! A call is open until a value or an exception comes back to the context that it was made in. A
//! tail call is made in that same context, so it takes its caller's place and shares its return. A
//! curried function is called when it gets its last argument. A `perform` or a `shift` suspends the
//! calls inside its delimiter, and they are open again when their continuation is resumed.

use super::context::Focus;
use super::handlers::{delimiter, suspended};
use super::subst::Reducer;
use super::{Tracer, Transitions, evaluate};
use crate::semantics::notation::Picture;
use crate::semantics::runtime::{Body, Context, Parts, Phrase, Runtime, Shots, Stop, Value};
use rustc_hash::FxHashMap;
use stagewise_core::{Prim, Var};

/// A call that has not returned.
#[derive(Clone)]
struct Open {
    /// The first function with a name that has run in its place.
    name: Option<Var>,
    context: Context,
    /// The number of frames around it, which changes if it is resumed elsewhere.
    depth: usize,
    /// Whether the calls inside it are left out.
    is_opaque: bool,
}

/// The calls inside each continuation, by its identity. Their depths count from its delimiter.
type Suspended = FxHashMap<u64, Vec<Open>>;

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
        let mut suspended = Suspended::default();
        loop {
            if let Some(result) = system.result() {
                return result;
            }
            self.enter(system, runtime, &mut open)?;
            self.abandon(system, &mut open)?;
            self.suspend_or_resume(system, runtime, &mut open, &mut suspended)?;
            system.0.watched = open.last().map_or(0, |call| call.depth + 1);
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
        let caller = open.pop_if(|caller| caller.depth == context.len());
        let rule = if caller.is_some() { "tail-call" } else { "call" };
        self.event(rule, open.len(), |tracer| tracer.notation.call(call))?;
        let own_name = runtime.origins.names_of(&call[0]).next();
        let name = caller.and_then(|caller| caller.name).or(own_name);
        let is_opaque = self.steps_over(&call[0]);
        open.push(Open { name, context: context.clone(), depth: context.len(), is_opaque });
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
            if let Some(call) = open.pop_if(|call| call.depth == depth) {
                self.end("return", &call, &value, open.len())?;
            }
        }
        if let Focus::Raising(exception) = &system.0.focus {
            while let Some(call) = open.pop_if(|call| call.depth >= system.0.context.len()) {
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

    /// Shows the calls that the next transition takes into a continuation, or brings back from one.
    fn suspend_or_resume(
        &mut self,
        system: &Reducer,
        runtime: &Runtime<'_, '_>,
        open: &mut Vec<Open>,
        kept: &mut Suspended,
    ) -> Result<(), Stop> {
        let Focus::Redex(node, values) = &system.0.focus else { return Ok(()) };
        let context = &system.0.context;
        let (resumed, stopped_by) = match node.parts() {
            Parts::Call(..) | Parts::Prim(Prim::Continue | Prim::Discontinue) => {
                (values.first(), None)
            }
            Parts::Prim(Prim::Forward) => (values.last(), Some(Prim::Handle)),
            Parts::Prim(Prim::Perform) => (None, Some(Prim::Handle)),
            Parts::Prim(Prim::Shift) => (None, Some(Prim::Reset)),
            _ => return Ok(()),
        };
        let is_live = |k: &&Value| suspended(k).is_some_and(|(_, shots)| shots != Shots::None);
        let identity = resumed.filter(is_live).and_then(Value::as_function).map(|k| k.identity);
        let inside = identity.and_then(|identity| kept.get(&identity)).into_iter().flatten();
        let inside: Vec<Open> =
            inside.map(|call| Open { depth: context.len() + call.depth, ..call.clone() }).collect();
        let is_delimiter = |frame| stopped_by.and_then(|kind| delimiter(frame, kind)).is_some();
        let Some(distance) = stopped_by.and_then(|_| context.iter().position(is_delimiter)) else {
            for call in inside {
                self.event("resume", open.len(), |tracer| tracer.about(&call, "resumes"))?;
                open.push(call);
            }
            return Ok(());
        };
        let base = context.len() - distance - 1;
        let mut taken = vec![];
        while let Some(call) = open.pop_if(|call| call.depth > base) {
            self.event("suspend", open.len(), |tracer| tracer.about(&call, "is suspended"))?;
            taken.push(call);
        }
        let all = taken.into_iter().rev().chain(inside);
        // The continuation is the next object to be made.
        let identity = runtime.heap.new_identities(0);
        kept.insert(identity, all.map(|call| Open { depth: call.depth - base, ..call }).collect());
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
