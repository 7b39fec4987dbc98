//! A term split into an evaluation context and a redex.
//!
//! ```text
//!   E ::= □ | E a | v E | E ⊕ a | v ⊕ E | C (v…, E, a…) | let x = E in a | E; a
//!       | if E then a else b | match E with … | raise E | try E with x -> a | throw E a | throw v E
//! ```
//!
//! The context is kept as a stack of frames. After a reduction, the search for the next redex goes
//! on from the hole instead of starting again from the top, and it finds the same one.

use super::{Interest, Transitions};
use crate::semantics::by_name::Strategy;
use crate::semantics::notation::{Notation, Picture};
use crate::semantics::runtime::{
    Context, Env, Expr, Frame, Group, Memory, Node, Parts, Runtime, Shared, Stop, Value,
};
use stagewise_core::Span;

/// What is in the hole.
pub(super) enum Focus {
    /// A node whose operands are these values.
    Redex(Shared<Node>, Vec<Value>),
    /// `rec f = e`
    Rec(Shared<Group>, usize),
    /// `raise v`
    Raising(Value),
    /// The whole term, or else the term that a [`Frame::Restore`] waits for.
    Value(Value),
}

/// The value that a node already is, in a system where that takes no step.
pub(super) type AsValue = fn(&Runtime<'_, '_>, &Expr) -> Option<Value>;

pub(super) struct Decomposition {
    pub(super) context: Context,
    pub(super) focus: Focus,
    /// The values that have come back to a context of fewer frames than `watched`, with its size.
    pub(super) returns: Vec<(usize, Value)>,
    pub(super) watched: usize,
    strategy: Strategy,
    as_value: AsValue,
}

impl Decomposition {
    pub(super) fn new(strategy: Strategy, as_value: AsValue) -> Decomposition {
        let focus = Focus::Value(Value::Unit);
        Decomposition {
            context: Context::default(),
            focus,
            returns: vec![],
            watched: 0,
            strategy,
            as_value,
        }
    }

    /// Puts `expr` in the hole, and moves the hole to the next redex.
    pub(super) fn refocus(
        &mut self,
        runtime: &mut Runtime<'_, '_>,
        expr: Expr,
    ) -> Result<(), Stop> {
        let mut next = Some(expr);
        while let Some(expr) = next {
            next = match ((self.as_value)(runtime, &expr), expr) {
                (Some(value), _) | (_, Expr::Value(value)) => match value.as_thunk() {
                    Some((delayed, _)) => {
                        runtime.spend(self.context.len())?;
                        Some(delayed.clone())
                    }
                    None => self.fill(runtime, value),
                },
                (_, Expr::Node(node)) => self.advance(runtime, node, vec![]),
                (_, Expr::Rec(group, index)) => self.settle(Focus::Rec(group, index)),
            };
        }
        Ok(())
    }

    /// Gives `value` to the innermost frame.
    fn fill(&mut self, runtime: &mut Runtime<'_, '_>, value: Value) -> Option<Expr> {
        if self.context.len() < self.watched {
            self.returns.push((self.context.len(), value.clone()));
        }
        if !matches!(self.context.iter().next(), Some(Frame::Operand { .. })) {
            return self.settle(Focus::Value(value));
        }
        let Frame::Operand { node, mut done, .. } = runtime.pop(&mut self.context)? else {
            return None;
        };
        done.push(value);
        self.advance(runtime, node, done)
    }

    /// Moves the hole into the next operand of `node`, if it has one, and gives the term to look at.
    fn advance(
        &mut self,
        runtime: &Runtime<'_, '_>,
        node: Shared<Node>,
        mut done: Vec<Value>,
    ) -> Option<Expr> {
        let env = Env::default();
        while let Some(operand) = node.operands().get(done.len()).cloned() {
            let Some(thunk) = self.strategy.delay(runtime, &node, done.len(), &env) else {
                self.context.push(runtime.memory(), Frame::Operand { node, done, env });
                return Some(operand);
            };
            done.push(thunk);
        }
        match node.parts() {
            Parts::Construct(con) if !con.is_mutable() => {
                Some(Expr::Value(runtime.heap.construct(con, done)))
            }
            Parts::Raise => self.settle(Focus::Raising(done.remove(0))),
            _ => self.settle(Focus::Redex(node, done)),
        }
    }

    fn settle(&mut self, focus: Focus) -> Option<Expr> {
        self.focus = focus;
        None
    }

    /// The variable and the body of the handler that is directly around the hole, if there is one.
    pub(super) fn handler(&self) -> Option<(stagewise_core::Var, Expr)> {
        let Frame::Operand { node, .. } = self.context.iter().next()? else { return None };
        let Parts::Try(_, var, handler) = node.parts() else { return None };
        Some((var, handler.clone()))
    }

    /// The function and the arguments, if the redex is a call.
    pub(super) fn call(&self) -> Option<&[Value]> {
        match &self.focus {
            Focus::Redex(node, values) if matches!(node.parts(), Parts::Call(..)) => Some(values),
            _ => None,
        }
    }

    pub(super) fn result(&self) -> Option<Result<Value, Stop>> {
        match &self.focus {
            _ if !self.context.is_empty() => None,
            Focus::Value(value) => Some(Ok(value.clone())),
            Focus::Raising(exception) => Some(Err(Stop::Raise(exception.clone()))),
            Focus::Redex(..) | Focus::Rec(..) => None,
        }
    }

    pub(super) fn interest(&self) -> Interest {
        match &self.focus {
            Focus::Redex(node, _) => interest_of(node),
            Focus::Rec(group, index) => match group.functions[*index].1.as_node() {
                Some(function) if function.is_library() => Interest::Library,
                _ => Interest::Trivial,
            },
            Focus::Raising(_) => Interest::Computation,
            Focus::Value(_) => Interest::Trivial,
        }
    }

    pub(super) fn show(&self, memory: &Memory, notation: &mut Notation<'_>) -> Picture {
        let focus = match &self.focus {
            Focus::Redex(node, values) => node.with_values(memory, values),
            Focus::Rec(group, index) => Expr::Rec(group.clone(), *index),
            Focus::Raising(exception) => raise(memory, exception.clone()),
            Focus::Value(value) => Expr::Value(value.clone()),
        };
        notation.state(&self.context, &focus, true)
    }
}

/// [`Transitions::finish_call`], for a system that has its term in a [`Decomposition`].
pub(super) fn finish_call<T: Transitions>(
    system: &mut T,
    runtime: &mut Runtime<'_, '_>,
    term: fn(&mut T) -> &mut Decomposition,
) -> Result<u64, Stop> {
    let depth = term(system).context.len();
    term(system).watched = depth + 1;
    let mut count = 0;
    loop {
        system.step(runtime)?;
        count += 1;
        let term = term(system);
        let is_raising = matches!(term.focus, Focus::Raising(_));
        if !term.returns.is_empty() || term.context.len() < depth + usize::from(is_raising) {
            term.returns.clear();
            term.watched = 0;
            return Ok(count);
        }
    }
}

/// How interesting it is to apply the rule of `node` to its operands.
pub(super) fn interest_of(node: &Node) -> Interest {
    match node.parts() {
        _ if node.is_library() => Interest::Library,
        Parts::Var(_)
        | Parts::Global(_)
        | Parts::Lambda(..)
        | Parts::LetRec(..)
        | Parts::Try(..) => Interest::Trivial,
        Parts::Let(None, ..) => Interest::Trivial,
        Parts::Construct(con) if !con.is_mutable() => Interest::Trivial,
        _ => Interest::Computation,
    }
}

/// `raise exception`
pub(super) fn raise(memory: &Memory, exception: Value) -> Expr {
    let span = Span::GENERATED;
    Expr::node(memory, span.raise(span.unit()), [Expr::Value(exception)])
}
