//! The rules for patterns, and for choosing among cases.
//!
//! A pattern is tried by the interpreter itself, a part at a time, because `lazy p` can run any code.

use super::environment::Environment;
use super::memory::Value;
use super::stack::Frame;
use super::{Interpreter, State, Step, unknown};
use crate::heap::{Heap, Shape};
use State::{Bound, Evaluate, Mismatch, Raise, Test};
use stagewise_core::{Con, Span};
use stagewise_syntax::tree::{Case, Expr, ExprKind, Failure, Pattern, PatternKind};

/// A value, and the cases that are left to try on it.
#[derive(Clone, Copy)]
pub(super) struct Choice<'p> {
    pub cases: &'p [Case],
    pub value: Value,
    pub env: Environment,
    pub otherwise: Otherwise<'p>,
}

/// What happens when no case is left.
#[derive(Clone, Copy)]
pub(super) enum Otherwise<'p> {
    /// The failure of this `function` or `match`.
    Fail(&'p Expr),
    /// The value is an exception, and goes on its way.
    Reraise,
}

impl<'p> Choice<'p> {
    fn without_first(self) -> Choice<'p> {
        Choice { cases: &self.cases[1..], ..self }
    }
}

impl<'p> Interpreter<'p, '_> {
    #[inline(always)]
    pub(super) fn choose(&mut self, choice: Choice<'p>) -> Step<'p> {
        let Choice { cases, value, env, otherwise } = choice;
        match (cases.first(), otherwise) {
            // This is every plain `fun x -> …`, so it is worth two steps less.
            (Some(Case { pattern, guard: None, body, .. }), _)
                if let PatternKind::Var(var) = *pattern.kind =>
            {
                Ok(Evaluate(body, self.memory.bind(var, value, env)))
            }
            (Some(case), _) => self.then(Test(&case.pattern, value, env), Frame::Case(choice)),
            (None, Otherwise::Reraise) => Ok(Raise(value)),
            (None, Otherwise::Fail(expr)) => match &*expr.kind {
                ExprKind::Function(_, failure) | ExprKind::Match { failure, .. } => {
                    self.fail(failure, value, expr.span)
                }
                _ => Err(unknown(expr.span)),
            },
        }
    }

    #[inline(always)]
    pub(super) fn test(
        &mut self,
        pattern: &'p Pattern,
        value: Value,
        env: Environment,
    ) -> Step<'p> {
        let verdict = |fits| Ok(if fits { Bound(env) } else { Mismatch });
        match &*pattern.kind {
            PatternKind::Any => Ok(Bound(env)),
            PatternKind::Var(var) => Ok(Bound(self.memory.bind(*var, value, env))),
            PatternKind::Alias(inner, var) => {
                Ok(Test(inner, value, self.memory.bind(*var, value, env)))
            }
            PatternKind::Const(constant) => {
                verdict(Shape::of(constant) == self.memory.shape(&value))
            }
            PatternKind::Range(low, high) => {
                verdict(matches!(value, Value::Char(c) if (*low..=*high).contains(&(c as u8))))
            }
            PatternKind::Construct(con, parts) => match self.memory.shape(&value) {
                Shape::Block(found, length) if found == *con && length == parts.len() => {
                    self.test_field(parts, value, 0, env)
                }
                _ => Ok(Mismatch),
            },
            PatternKind::Or(left, right) => {
                self.then(Test(left, value, env), Frame::Alternative(right, value, env))
            }
            PatternKind::Both(first, second) => {
                self.then(Test(first, value, env), Frame::Also(second, value))
            }
            PatternKind::Not(inner) => self.then(Test(inner, value, env), Frame::Negate(env)),
            PatternKind::Lazy(force, inner) => {
                self.stack.push(Frame::Forced(inner, env));
                self.call(self.look_up(*force, env, pattern.span)?, value, pattern.span)
            }
            PatternKind::Stamp(var) => verdict(value == self.look_up(*var, env, pattern.span)?),
            _ => Err(unknown(pattern.span)),
        }
    }

    #[inline(always)]
    fn test_field(
        &mut self,
        parts: &'p [Pattern],
        block: Value,
        index: usize,
        env: Environment,
    ) -> Step<'p> {
        let Some(part) = parts.get(index) else { return Ok(Bound(env)) };
        if index + 1 < parts.len() {
            self.stack.push(Frame::Parts { parts, block, index: index + 1 });
        }
        Ok(Test(part, self.memory.field(&block, index), env))
    }

    #[inline(always)]
    pub(super) fn receive_bindings(&mut self, frame: Frame<'p>, env: Environment) -> Step<'p> {
        match frame {
            Frame::Parts { parts, block, index } => self.test_field(parts, block, index, env),
            Frame::Also(pattern, value) => Ok(Test(pattern, value, env)),
            Frame::Negate(_) => Ok(Mismatch),
            // Once one side of an or-pattern fits the other is never tried, whatever follows.
            Frame::Alternative(..) | Frame::Insist(..) => Ok(Bound(env)),
            Frame::Case(choice) => match &choice.cases[0] {
                Case { guard: None, body, .. } => Ok(Evaluate(body, env)),
                Case { guard: Some(guard), body, .. } => {
                    self.stack.push(Frame::Next(body, env));
                    self.then(Evaluate(guard, env), Frame::Guard(choice))
                }
            },
            Frame::Body(body) => Ok(Evaluate(body, env)),
            Frame::Recursive(value, knot) => self.then(Evaluate(value, env), Frame::Tie(knot, env)),
            Frame::Phrase(index) => self.end_phrase(index, env),
            _ => Err(unknown(Span::GENERATED)),
        }
    }

    /// The body of the case is waiting in the frame below.
    #[inline(always)]
    pub(super) fn receive_guard(&mut self, choice: Choice<'p>, guard: Value) -> Step<'p> {
        if self.truth(guard, choice.cases[0].pattern.span)? {
            return Ok(State::Return(Value::Unit));
        }
        self.pop();
        self.choose(choice.without_first())
    }

    #[inline(always)]
    pub(super) fn receive_mismatch(&mut self, frame: Frame<'p>) -> Step<'p> {
        match frame {
            Frame::Alternative(pattern, value, env) => Ok(Test(pattern, value, env)),
            Frame::Negate(env) => Ok(Bound(env)),
            Frame::Case(choice) => self.choose(choice.without_first()),
            Frame::Insist(pattern, failure, value) => self.fail(failure, value, pattern.span),
            _ => Ok(Mismatch),
        }
    }

    #[inline(always)]
    fn fail(&mut self, failure: &Failure, value: Value, span: Span) -> Step<'p> {
        match failure {
            Some(place) => Ok(Raise(self.exception_at(Con::MATCH_FAILURE, place))),
            None => Err(self.stuck(value, "fits no pattern", span)),
        }
    }
}
