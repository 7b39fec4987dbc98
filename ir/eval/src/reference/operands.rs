//! The expressions that evaluate all their operands and then act. The order of evaluation is here.
//!
//! The value of each operand waits on the stack until the last is known.

use super::environment::Environment;
use super::memory::{Object, Value};
use super::stack::Frame;
use super::{Halt, Machine, State, Step, unknown};
use crate::Ending;
use crate::heap::Heap;
use crate::primitives::{Interrupt, apply};
use State::{Evaluate, Raise, Return};
use stagewise_core::{Con, Order, Span};
use stagewise_syntax::tree::{Expr, ExprKind};

/// The operand that is evaluated after `index` others.
#[inline(always)]
fn operand(expr: &Expr, order: Order, index: usize) -> Option<&Expr> {
    let written = |count: usize| match order {
        Order::Left => Some(index),
        _ => count.checked_sub(index + 1),
    };
    match &*expr.kind {
        ExprKind::Prim(_, all) | ExprKind::Construct(_, all) => all.get(written(all.len())?),
        ExprKind::Apply(a, b) | ExprKind::Throw(a, b) | ExprKind::For { first: a, last: b, .. } => {
            [a, b].get(written(2)?).copied()
        }
        ExprKind::Raise(a) | ExprKind::Callcc(a) => (index == 0).then_some(a),
        _ => None,
    }
}

impl<'p> Machine<'p, '_> {
    /// Carries on with `expr`, of which `index` operands have been evaluated.
    #[inline(always)]
    pub(super) fn next_operand(
        &mut self,
        expr: &'p Expr,
        order: Order,
        mut index: usize,
        env: Environment,
    ) -> Step<'p> {
        while let Some(operand) = operand(expr, order, index) {
            let Some(value) = self.immediate(operand, env)? else {
                return self
                    .then(Evaluate(operand, env), Frame::Operand { expr, order, index, env });
            };
            self.stack.push(Frame::Value(value));
            index += 1;
        }
        self.take_operands(index, order);
        self.act(expr, env)
    }

    /// Moves the last `count` values from the stack to `self.operands`, as they are written.
    #[inline(always)]
    fn take_operands(&mut self, count: usize, order: Order) {
        self.operands.clear();
        while self.operands.len() < count
            && let Some(Frame::Value(value)) = self.pop()
        {
            self.operands.push(value);
        }
        if order == Order::Left {
            self.operands.reverse();
        }
    }

    #[inline(always)]
    fn act(&mut self, expr: &'p Expr, env: Environment) -> Step<'p> {
        let span = expr.span;
        match (&*expr.kind, &self.operands[..]) {
            (ExprKind::Apply(..), &[function, argument]) => self.call(function, argument, span),
            (ExprKind::Construct(con, _), fields) => {
                Ok(Return(self.memory.construct(*con, fields)))
            }
            (ExprKind::Prim(prim, _), operands) => {
                match apply(*prim, operands, &mut self.memory, &mut self.context) {
                    Ok(value) => Ok(Return(value)),
                    Err(Interrupt::Raise(exception)) => Ok(Raise(exception)),
                    Err(Interrupt::Stuck(reason)) => Err(Ending::Stuck { reason, span }.into()),
                    Err(Interrupt::End(ending)) => Err(ending.into()),
                }
            }
            (ExprKind::Raise(_), &[exception]) => Ok(Raise(exception)),
            (ExprKind::Callcc(_), &[function]) => {
                let continuation = self.stack.capture(&mut self.memory);
                self.call(function, continuation, span)
            }
            (ExprKind::Throw(..), &[continuation, value]) => self.throw(continuation, value, span),
            (ExprKind::For { downward, .. }, &[first, last]) => {
                let (first, last) = (self.integer(first, span)?, self.integer(last, span)?);
                let is_empty = if *downward { first < last } else { first > last };
                if is_empty { Ok(Return(Value::Unit)) } else { self.turn(expr, first, last, env) }
            }
            _ => Err(unknown(span)),
        }
    }

    fn throw(&mut self, continuation: Value, value: Value, span: Span) -> Step<'p> {
        let Some(&Object::Continuation(frames)) = self.memory.object(continuation) else {
            return Err(self.stuck(continuation, "is not a continuation", span));
        };
        self.context.spend(1)?;
        self.stack.resume(frames);
        Ok(Return(value))
    }

    fn integer(&self, value: Value, span: Span) -> Result<i64, Halt> {
        let Value::Int(n) = value else { return Err(self.stuck(value, "is not an integer", span)) };
        Ok(n)
    }

    /// Carries on with a record, of which `turn` fields have been dealt with.
    ///
    /// From the left, the given fields go as written and the others are then read from the base.
    /// From the right, every field has its turn, from the last declared to the first.
    pub(super) fn next_field(
        &mut self,
        expr: &'p Expr,
        base: Value,
        turn: usize,
        env: Environment,
    ) -> Step<'p> {
        let ExprKind::Record { con, fields, .. } = &*expr.kind else {
            return Err(unknown(expr.span));
        };
        let size = self.program.symbols.constructor(*con).fields.len();
        let frame = Frame::Field { expr, base, turn, env };
        if self.order == Order::Left {
            return match fields.get(turn) {
                Some((_, field)) => self.then(Evaluate(field, env), frame),
                None => self.complete_record(*con, size, fields, base, expr.span),
            };
        }
        let Some(index) = size.checked_sub(turn + 1) else {
            self.take_operands(size, self.order);
            return Ok(Return(self.memory.construct(*con, &self.operands)));
        };
        let state = match fields.iter().find(|(given, _)| *given == index) {
            Some((_, field)) => Evaluate(field, env),
            None => Return(self.kept_field(*con, base, index, expr.span)?),
        };
        self.then(state, frame)
    }

    fn complete_record(
        &mut self,
        con: Con,
        size: usize,
        given: &[(usize, Expr)],
        base: Value,
        span: Span,
    ) -> Step<'p> {
        self.take_operands(given.len(), Order::Left);
        let mut fields = vec![Value::Unit; size];
        if given.len() < size {
            for (index, field) in fields.iter_mut().enumerate() {
                *field = self.kept_field(con, base, index, span)?;
            }
        }
        for ((index, _), value) in given.iter().zip(&self.operands) {
            fields[*index] = *value;
        }
        Ok(Return(self.memory.construct(con, &fields)))
    }

    fn kept_field(&self, con: Con, base: Value, index: usize, span: Span) -> Result<Value, Halt> {
        match self.memory.object(base) {
            Some(Object::Block(found, _)) if *found == con => Ok(self.memory.field(&base, index)),
            _ => Err(self.stuck(base, "is not a record of this type", span)),
        }
    }
}
