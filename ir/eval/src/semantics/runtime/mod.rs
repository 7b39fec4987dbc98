//! What all the systems have in common: values, primitives, top-level names and limits.
//!
//! Nothing here evaluates a term. The order of evaluation, scope, calls and control are each
//! system's own.

mod expr;
mod history;
mod list;
mod loops;
mod matching;
mod memory;
mod origins;
mod phrases;
mod recursion;
mod substitution;
mod turns;
mod value;

pub(crate) use expr::{Access, Expr, Form, Group, Node, Parts};
pub(crate) use history::Moment;
pub(crate) use matching::{Bindings, Choice, Trial, arms_of, guard_and_result};
pub(crate) use memory::{Memory, Shared};
pub(crate) use origins::Origins;
pub(crate) use phrases::{Phrase, PhraseKind};
pub(crate) use recursion::outside_fields;
pub(crate) use value::{Block, Body, Context, Entry, Env, Frame, Function, Local, Shots, Value};

use crate::primitives::{self, Interrupt};
use crate::{Ending, Limit, Limits, World};
use loops::Watch;
use rustc_hash::FxHashMap;
use stagewise_core::{Effects, Prim, Span, Symbols, Var};
use std::rc::Rc;
use value::Objects;

/// Why an evaluation gave no value.
pub(crate) enum Stop {
    Raise(Value),
    /// No rule applies, for this reason, to this term.
    Stuck(String, Option<Expr>),
    /// This call leads back to itself.
    Loop(Option<Expr>),
    End(Ending),
}

impl From<Limit> for Stop {
    fn from(limit: Limit) -> Stop {
        Stop::End(Ending::Limit(limit))
    }
}

/// The state of one run that is not part of any system's configuration.
pub(crate) struct Runtime<'r, 'w> {
    pub(crate) symbols: &'r Symbols,
    pub(crate) limits: Limits,
    pub(crate) heap: Objects,
    /// The functions that are shown by their names. A plain run has none.
    pub(crate) origins: Rc<Origins>,
    primitives: primitives::Context<'r, 'w>,
    globals: Vec<Option<Value>>,
    /// The top-level definition that each name had last.
    latest: FxHashMap<&'r str, Var>,
    /// The rank of each variable; see [`substitution`].
    ranks: Vec<u32>,
    calls: Watch,
    throws: Watch,
}

impl<'r, 'w> Runtime<'r, 'w> {
    pub(crate) fn new(symbols: &'r Symbols, limits: &Limits, world: &'r mut World<'w>) -> Self {
        Runtime {
            symbols,
            limits: *limits,
            heap: Objects::new(limits.heap),
            primitives: primitives::Context::new(symbols, limits, world),
            origins: Rc::default(),
            globals: vec![None; symbols.var_count()],
            latest: FxHashMap::default(),
            ranks: vec![expr::CLOSED; symbols.var_count()],
            calls: Watch::default(),
            throws: Watch::default(),
        }
    }

    pub(crate) fn memory(&self) -> &Memory {
        &self.heap.memory
    }

    /// The δ rules.
    pub(crate) fn primitive(&mut self, prim: Prim, operands: &[Value]) -> Result<Value, Stop> {
        let sees_identity =
            matches!(prim, Prim::Same | Prim::NotSame) && operands.iter().any(Value::is_object);
        if sees_identity || prim.effects().intersects(Effects::WRITE | Effects::IO) {
            self.forget_calls();
        }
        primitives::apply(prim, operands, &mut self.heap, &mut self.primitives).map_err(|stop| {
            match stop {
                Interrupt::Raise(exception) => Stop::Raise(exception),
                Interrupt::Stuck(reason) => Stop::Stuck(reason, None),
                Interrupt::End(ending) => Stop::End(ending),
            }
        })
    }

    pub(crate) fn global(&self, var: Var) -> Result<Value, Stop> {
        self.globals[var.index()].clone().ok_or_else(|| self.unbound(var))
    }

    /// `ρ(x)`, where the top-level names lie under every environment.
    pub(crate) fn look_up(&self, var: Var, env: &Env) -> Result<Value, Stop> {
        let local = if self.ranks[var.index()] == expr::CLOSED { None } else { env.get(var) };
        local.cloned().map_or_else(|| self.global(var), Ok)
    }

    /// `older` with the bindings of `newer` on top.
    pub(crate) fn join(&self, older: Env, newer: &Env) -> Env {
        self.heap.extend(older, newer.named().collect::<Vec<_>>().into_iter().rev())
    }

    /// The latest top-level definition that is called `name`.
    pub(crate) fn global_named(&self, name: &str) -> Option<Value> {
        self.globals[self.latest.get(name)?.index()].clone()
    }

    pub(crate) fn unbound(&self, var: Var) -> Stop {
        Stop::Stuck(format!("{} has no value here", self.symbols.name(var)), None)
    }

    pub(crate) fn truth(&self, condition: &Value) -> Result<bool, Stop> {
        match condition {
            Value::Bool(b) => Ok(*b),
            Value::Int(n) => Ok(*n != 0),
            other => Err(self.stuck(other, "is not a condition")),
        }
    }

    /// The body of the function that `call` starts with, and its parameters paired with the rest.
    pub(crate) fn open<'c>(
        &self,
        call: &'c [Value],
    ) -> Result<(&'c Function, &'c Expr, impl Iterator<Item = (Var, Value)> + use<'c>), Stop> {
        if let Value::Function(function) = &call[0]
            && let Body::Lambda(lambda) = &function.body
            && let Parts::Lambda(params, body) = lambda.parts()
        {
            self.check_arity(params.len(), call.len() - 1)?;
            return Ok((function, body, params.iter().copied().zip(call[1..].iter().cloned())));
        }
        Err(self.stuck(&call[0], "is not a function"))
    }

    pub(crate) fn check_arity(&self, expected: usize, given: usize) -> Result<(), Stop> {
        if expected == given {
            return Ok(());
        }
        let plural = if expected == 1 { "" } else { "s" };
        Err(Stop::Stuck(
            format!("the function takes {expected} argument{plural}, not {given}"),
            None,
        ))
    }

    pub(crate) fn stuck(&self, value: &Value, complaint: &str) -> Stop {
        let value = primitives::describe(value, &self.heap, self.symbols);
        Stop::Stuck(format!("{value} {complaint}"), None)
    }

    /// Names `node`, with the operands evaluated so far, as the offending term if there is none yet.
    pub(crate) fn blame(&self, stop: Stop, node: &Node, operands: &[Value]) -> Stop {
        let term = || Some(node.with_values(self.memory(), operands));
        match stop {
            Stop::Stuck(reason, None) => Stop::Stuck(reason, term()),
            Stop::Loop(None) => Stop::Loop(term()),
            other => other,
        }
    }

    /// Pays one unit of fuel, and checks the heap and a stack of this depth against their limits.
    #[inline]
    pub(crate) fn spend(&mut self, depth: usize) -> Result<(), Stop> {
        self.primitives.spend(1)?;
        if depth > self.limits.stack {
            return Err(Limit::Stack.into());
        }
        Ok(self.heap.memory.make_room(0)?)
    }

    /// Pays for a call: a function and its arguments, which can also see `env`.
    pub(crate) fn call(&mut self, call: &[Value], env: &Env, depth: usize) -> Result<(), Stop> {
        self.spend(depth)?;
        if self.calls.repeats(call, env, depth) { Err(Stop::Loop(None)) } else { Ok(()) }
    }

    /// Pays for `throw k v`, and gives the context that `k` stands for.
    pub(crate) fn throw(&mut self, operands: &[Value]) -> Result<Context, Stop> {
        let body = operands[0].as_function().map(|function| &function.body);
        let Some(Body::Continuation(context)) = body else {
            return Err(self.stuck(&operands[0], "is not a continuation"));
        };
        self.spend(context.len())?;
        self.calls.forget();
        let repeats = self.throws.repeats(operands, &Env::default(), 0);
        if repeats { Err(Stop::Loop(None)) } else { Ok(context.clone()) }
    }

    /// Notes that the stack has shrunk to `depth`, so that the calls above that have returned.
    #[inline]
    pub(crate) fn unwind(&mut self, depth: usize) {
        self.calls.unwind(depth);
    }

    /// Takes the innermost frame off `context`.
    #[inline]
    pub(crate) fn pop(&mut self, context: &mut Context) -> Option<Frame> {
        let frame = context.pop();
        self.unwind(context.len());
        frame
    }

    /// Notes that something has happened after which a repeated call proves no loop.
    pub(crate) fn forget_calls(&mut self) {
        self.calls.forget();
        self.throws.forget();
    }

    /// How a run with this result ended. `show` writes an offending term.
    pub(crate) fn ending(
        &self,
        result: Result<Value, Stop>,
        show: impl FnOnce(&Expr) -> String,
    ) -> Ending {
        let render = |value| primitives::render(&value, &self.heap, self.symbols);
        match result {
            Ok(value) => Ending::Value(render(value)),
            Err(Stop::Raise(exception)) => Ending::Exception(render(exception)),
            Err(Stop::End(ending)) => ending,
            Err(Stop::Loop(term)) => {
                Ending::Loop { term: term.as_ref().map(show).unwrap_or_default() }
            }
            Err(Stop::Stuck(reason, None)) => Ending::Stuck { reason, span: Span::GENERATED },
            Err(Stop::Stuck(reason, Some(term))) => Ending::Stuck {
                reason: format!("{reason}, in `{}`", show(&term)),
                span: term.as_node().map_or(Span::GENERATED, |node| node.source.span()),
            },
        }
    }
}
