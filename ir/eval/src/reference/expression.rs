//! The rules for expressions: how each starts, and what it does with the value of a part.

use super::environment::Environment;
use super::memory::{Object, Value};
use super::pattern::{Choice, Otherwise};
use super::stack::Frame;
use super::{Halt, Interpreter, State, Step, unknown};
use crate::Ending;
use State::{Evaluate, Raise, Return, Test};
use stagewise_core::{Con, Order, Span, Var};
use stagewise_syntax::tree::{Expr, ExprKind, Place};

impl<'p> Interpreter<'p, '_> {
    #[inline(always)]
    pub(super) fn evaluate(&mut self, expr: &'p Expr, env: Environment) -> Step<'p> {
        if let Some(value) = self.immediate(expr, env)? {
            return Ok(Return(value));
        }
        self.report(expr);
        match &*expr.kind {
            ExprKind::Function(..) => Ok(Return(self.memory.allocate(Object::Closure(expr, env)))),
            ExprKind::Let(definition, body) => {
                self.stack.push(Frame::Body(body));
                self.define(definition, env)
            }
            ExprKind::Sequence(first, second) => {
                self.then(Evaluate(first, env), Frame::Next(second, env))
            }
            ExprKind::If(condition, ..)
            | ExprKind::While(condition, _)
            | ExprKind::Assert(condition, _) => {
                self.then(Evaluate(condition, env), Frame::Condition(expr, env))
            }
            ExprKind::Try(body, _) => self.then(Evaluate(body, env), Frame::Examine(expr, env)),
            ExprKind::Match { scrutinee, handlers, .. } => {
                self.stack.push(Frame::Examine(expr, env));
                // OCaml never builds this tuple, but binds its parts one after the other.
                let is_tuple = matches!(*scrutinee.kind, ExprKind::Construct(Con::TUPLE, _));
                if is_tuple && handlers.is_empty() {
                    self.report(scrutinee);
                    return self.next_operand(scrutinee, Order::Left, 0, env);
                }
                Ok(Evaluate(scrutinee, env))
            }
            ExprKind::Record { base: Some(base), .. } => {
                self.then(Evaluate(base, env), Frame::Base(expr, env))
            }
            ExprKind::Record { base: None, .. } => self.next_field(expr, Value::Unit, 0, env),
            ExprKind::For { .. } => self.next_operand(expr, Order::Left, 0, env),
            _ => self.next_operand(expr, self.order, 0, env),
        }
    }

    /// The value of a variable or a constant, which takes no step.
    #[inline(always)]
    pub(super) fn immediate(
        &mut self,
        expr: &'p Expr,
        env: Environment,
    ) -> Result<Option<Value>, Halt> {
        let value = match &*expr.kind {
            ExprKind::Var(var) => self.look_up(*var, env, expr.span)?,
            ExprKind::Const(constant) => {
                self.memory.literal(constant).ok_or_else(|| unknown(expr.span))?
            }
            _ => return Ok(None),
        };
        self.report(expr);
        Ok(Some(value))
    }

    #[inline(always)]
    pub(super) fn look_up(&self, var: Var, env: Environment, span: Span) -> Result<Value, Halt> {
        self.memory.look_up(var, env).ok_or_else(|| {
            let reason = format!("{} is unbound", self.program.symbols.name(var));
            Ending::Stuck { reason, span }.into()
        })
    }

    #[inline(always)]
    pub(super) fn receive_value(&mut self, frame: Frame<'p>, value: Value) -> Step<'p> {
        match frame {
            Frame::Next(expr, env) => Ok(Evaluate(expr, env)),
            Frame::Condition(expr, env) => self.decide(expr, value, env),
            Frame::Operand { expr, order, index, env } => {
                self.stack.operands.push(value);
                self.next_operand(expr, order, index + 1, env)
            }
            Frame::Base(expr, env) => self.next_field(expr, value, 0, env),
            Frame::Field { expr, base, turn, env } => {
                self.stack.operands.push(value);
                self.next_field(expr, base, turn + 1, env)
            }
            Frame::Examine(expr, env) => match &*expr.kind {
                ExprKind::Match { cases, .. } => {
                    self.choose(Choice { cases, value, env, otherwise: Otherwise::Fail(expr) })
                }
                _ => Ok(Return(value)),
            },
            Frame::Turn { expr, index, last, env } if index != last => {
                self.turn(expr, index + (last - index).signum(), last, env)
            }
            Frame::Turn { .. } => Ok(Return(Value::Unit)),
            Frame::Guard(choice) => self.receive_guard(choice, value),
            Frame::Forced(pattern, env) => Ok(Test(pattern, value, env)),
            Frame::Define(pattern, failure, env) => {
                self.then(Test(pattern, value, env), Frame::Insist(pattern, failure, value))
            }
            Frame::Tie(knot, env) => Ok(self.tie(knot, value, env)),
            _ => Err(unknown(Span::GENERATED)),
        }
    }

    /// An exception passes through every frame but that of a `try` or a `match` with handlers.
    #[inline(always)]
    pub(super) fn receive_exception(&mut self, frame: Frame<'p>, value: Value) -> Step<'p> {
        if let Frame::Examine(expr, env) = frame
            && let ExprKind::Try(_, cases) | ExprKind::Match { handlers: cases, .. } = &*expr.kind
        {
            return self.choose(Choice { cases, value, env, otherwise: Otherwise::Reraise });
        }
        self.stack.drop_operands(frame.operand_count());
        Ok(Raise(value))
    }

    /// Carries on an `if`, a `while` or an `assert` whose condition has this value.
    #[inline(always)]
    fn decide(&mut self, expr: &'p Expr, condition: Value, env: Environment) -> Step<'p> {
        let holds = self.truth(condition, expr.span)?;
        match &*expr.kind {
            ExprKind::If(_, yes, no) => Ok(Evaluate(if holds { yes } else { no }, env)),
            ExprKind::While(_, body) if holds => {
                self.context.spend(1)?;
                self.then(Evaluate(body, env), Frame::Next(expr, env))
            }
            ExprKind::Assert(_, place) if !holds => {
                Ok(Raise(self.exception_at(Con::ASSERT_FAILURE, place)))
            }
            _ => Ok(Return(Value::Unit)),
        }
    }

    /// The λ notation has integers for its conditions.
    #[inline(always)]
    pub(super) fn truth(&self, condition: Value, span: Span) -> Result<bool, Halt> {
        match condition {
            Value::True => Ok(true),
            Value::False => Ok(false),
            Value::Int(n) => Ok(n != 0),
            _ => Err(self.stuck(condition, "is not a condition", span)),
        }
    }

    /// Runs the body of a `for` loop with this index.
    #[inline(always)]
    pub(super) fn turn(
        &mut self,
        expr: &'p Expr,
        index: i64,
        last: i64,
        env: Environment,
    ) -> Step<'p> {
        let ExprKind::For { var, body, .. } = &*expr.kind else { return Err(unknown(expr.span)) };
        self.context.spend(1)?;
        let inner = self.memory.bind(*var, Value::Int(index), env);
        self.then(Evaluate(body, inner), Frame::Turn { expr, index, last, env })
    }

    #[inline(always)]
    pub(super) fn call(&mut self, function: Value, value: Value, span: Span) -> Step<'p> {
        let Some(&Object::Closure(expr, env)) = self.memory.object(function) else {
            return self.call_suspension(function, value, span);
        };
        let ExprKind::Function(cases, _) = &*expr.kind else { return Err(unknown(span)) };
        self.context.spend(1)?;
        self.stack.check_depth()?;
        self.choose(Choice { cases, value, env, otherwise: Otherwise::Fail(expr) })
    }

    /// A new `Match_failure` or `Assert_failure`.
    pub(super) fn exception_at(&mut self, exception: Con, place: &Place) -> Value {
        let file = self.memory.allocate(Object::String((*place.file).into()));
        let (line, column) = (Value::Int(place.line.into()), Value::Int(place.column.into()));
        let triple = self.memory.construct(Con::TUPLE, &[file, line, column]);
        self.memory.construct(exception, &[triple])
    }
}
