//! The expressions that evaluate all their operands and then act. The order of evaluation is here.
//!
//! The value of each operand waits on the stack until the last is known.

use super::audit::Operation;
use super::environment::Environment;
use super::handlers::is_control;
use super::memory::{Object, Value};
use super::stack::Frame;
use super::{Halt, Interpreter, State, Step, unknown};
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

impl<'p> Interpreter<'p, '_> {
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
            self.stack.operands.push(value);
            index += 1;
        }
        if order != Order::Left {
            self.stack.last_operands(index).reverse();
        }
        self.act(expr, index, env)
    }

    /// Carries out `expr` on the last `count` operands, which are now as they are written.
    #[inline(always)]
    fn act(&mut self, expr: &'p Expr, count: usize, env: Environment) -> Step<'p> {
        let span = expr.span;
        match &*expr.kind {
            ExprKind::Apply(..) => {
                let [function, argument] = self.take_operands();
                self.call(function, argument, span)
            }
            ExprKind::Prim(prim, _) if is_control(*prim) => self.control(*prim, span),
            ExprKind::Prim(prim, _) => {
                let operands = self.stack.last_operands(count);
                let result = apply(*prim, operands, &mut self.memory, &mut self.context);
                if let Some(audit) = &mut self.audit {
                    let (prim, result) = (*prim, result.as_ref().ok());
                    let (heap, symbols) = (&self.memory, &self.program.symbols);
                    audit.inspect(&Operation { prim, span, operands, result, heap, symbols });
                }
                self.stack.drop_operands(count);
                match result {
                    Ok(value) => Ok(Return(value)),
                    Err(Interrupt::Raise(exception)) => Ok(Raise(exception)),
                    Err(Interrupt::Stuck(reason)) => Err(Ending::Stuck { reason, span }.into()),
                    Err(Interrupt::End(Ending::Unsupported { feature, .. })) => {
                        Err(Ending::Unsupported { feature, span }.into())
                    }
                    Err(Interrupt::End(ending)) => Err(ending.into()),
                }
            }
            ExprKind::Construct(con, _) => Ok(Return(self.construct(*con, count))),
            ExprKind::Raise(_) => {
                let [exception] = self.take_operands();
                Ok(Raise(exception))
            }
            ExprKind::Callcc(_) => {
                let [function] = self.take_operands();
                let continuation = self.stack.capture(&mut self.memory);
                self.call(function, continuation, span)
            }
            ExprKind::Throw(..) => {
                let [continuation, value] = self.take_operands();
                self.throw(continuation, span).map(|()| Return(value))
            }
            ExprKind::For { downward, .. } => {
                let [first, last] = self.take_operands();
                let (first, last) = (self.integer(first, span)?, self.integer(last, span)?);
                let is_empty = if *downward { first < last } else { first > last };
                if is_empty { Ok(Return(Value::Unit)) } else { self.turn(expr, first, last, env) }
            }
            _ => Err(unknown(span)),
        }
    }

    #[inline(always)]
    pub(super) fn take_operands<const COUNT: usize>(&mut self) -> [Value; COUNT] {
        let mut operands = [Value::Unit; COUNT];
        operands.copy_from_slice(self.stack.last_operands(COUNT));
        self.stack.drop_operands(COUNT);
        operands
    }

    fn construct(&mut self, con: Con, count: usize) -> Value {
        let block = self.memory.construct(con, self.stack.last_operands(count));
        self.stack.drop_operands(count);
        block
    }

    fn throw(&mut self, continuation: Value, span: Span) -> Result<(), Halt> {
        let Some(&Object::Continuation(frames)) = self.memory.object(continuation) else {
            return Err(self.stuck(continuation, "is not a continuation", span));
        };
        self.context.spend(1)?;
        self.stack.resume(frames);
        Ok(())
    }

    fn integer(&self, value: Value, span: Span) -> Result<i64, Halt> {
        let Value::Int(n) = value else { return Err(self.stuck(value, "is not an integer", span)) };
        Ok(n)
    }

    /// Carries on with a record, of which `turn` fields have been dealt with.
    ///
    /// From the left, the given fields go as written and the others are then read from the base.
    /// From the right, every field has its turn, from the last declared to the first.
    #[inline(always)]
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
                None => self.complete_record(*con, size, fields, base, expr.span).map(Return),
            };
        }
        let Some(index) = size.checked_sub(turn + 1) else {
            self.stack.last_operands(size).reverse();
            return Ok(Return(self.construct(*con, size)));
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
    ) -> Result<Value, Halt> {
        let mut fields = vec![Value::Unit; size];
        if given.len() < size {
            for (index, field) in fields.iter_mut().enumerate() {
                *field = self.kept_field(con, base, index, span)?;
            }
        }
        for ((index, _), value) in given.iter().zip(self.stack.last_operands(given.len())) {
            fields[*index] = *value;
        }
        self.stack.drop_operands(given.len());
        Ok(self.memory.construct(con, &fields))
    }

    fn kept_field(&self, con: Con, base: Value, index: usize, span: Span) -> Result<Value, Halt> {
        match self.memory.object(base) {
            Some(Object::Block(found, _)) if *found == con => Ok(self.memory.field(&base, index)),
            _ => Err(self.stuck(base, "is not a record of this type", span)),
        }
    }
}
