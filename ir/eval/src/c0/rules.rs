//! The rules of C0's natural semantics.
//!
//! Each is asked what comes next, given how many premises are `proved` and what the `last` of them
//! concluded. None mentions a premise that raises: the prover passes that on for all of them.

use super::Conclusion::{self, Completes, Raises, Returns, Value};
use super::Next::{self, Conclude, Finally, Premise};
use super::{Activation, Prover, Subject};
use crate::Limit;
use stagewise_syntax::c0::{Binary, Expr, ExprKind, Function, Statement, StatementKind, Unary};

impl<'p> Prover<'p> {
    #[inline(always)]
    pub(super) fn expression(
        &mut self,
        expr: &'p Expr,
        proved: usize,
        last: Conclusion,
    ) -> Result<Next<'p>, Limit> {
        let value = last.value();
        Ok(match (&*expr.kind, proved) {
            (ExprKind::Int(n), _) => Conclude(Value(*n)),
            (ExprKind::Bool(b), _) => Conclude(Value(i32::from(*b))),
            // The static semantics has shown that the variable is assigned.
            (ExprKind::Var(local), _) => Conclude(Value(self.variable(*local).unwrap_or(0))),
            (
                ExprKind::Unary(_, first)
                | ExprKind::Binary(_, first, _)
                | ExprKind::Conditional(first, ..),
                0,
            ) => Premise(Subject::Expr(first)),
            (ExprKind::Unary(operator, _), _) => Conclude(Value(unary(*operator, value))),
            (ExprKind::Binary(operator @ (Binary::And | Binary::Or), _, right), _) => {
                let is_and = *operator == Binary::And;
                let names =
                    if is_and { ["and-false", "and-true"] } else { ["or-false", "or-true"] };
                self.by(names[usize::from(value != 0)]);
                if is_and == (value != 0) { Finally(Subject::Expr(right)) } else { Conclude(last) }
            }
            (ExprKind::Binary(_, _, right), 1) => {
                self.operands.push(value);
                Premise(Subject::Expr(right))
            }
            (ExprKind::Binary(operator, ..), _) => {
                let left = self.operands.pop().unwrap_or(0);
                Conclude(self.operate(*operator, left, value))
            }
            (ExprKind::Conditional(_, yes, no), _) => {
                self.by(if value != 0 { "cond-true" } else { "cond-false" });
                Finally(Subject::Expr(if value != 0 { yes } else { no }))
            }
            (ExprKind::Call(index, arguments), _) => {
                return self.call(&self.program.functions[*index], arguments, proved, value);
            }
        })
    }

    #[inline(always)]
    fn operate(&mut self, operator: Binary, a: i32, b: i32) -> Conclusion {
        let symbol = || operator.symbol();
        let Some(result) = binary(operator, a, b) else {
            self.by("arith");
            self.provided(|| format!("{a} {} {b} is undefined", symbol()));
            return Raises("arith");
        };
        self.provided(|| format!("{result} = ({a} {} {b})", symbol()));
        Value(result)
    }

    /// The premises are the arguments, and then the body in an environment of the parameters alone.
    fn call(
        &mut self,
        function: &'p Function,
        arguments: &'p [Expr],
        proved: usize,
        value: i32,
    ) -> Result<Next<'p>, Limit> {
        if proved > arguments.len() {
            self.variables.truncate(self.activation.base);
            self.activation = self.callers.pop().unwrap_or(self.activation);
            return Ok(Conclude(Value(value)));
        }
        self.operands.extend((proved > 0).then_some(value));
        if let Some(argument) = arguments.get(proved) {
            return Ok(Premise(Subject::Expr(argument)));
        }
        self.spend()?;
        let base = self.variables.len();
        if size_of_val(&*self.variables) + size_of_val(&*self.operands) > self.limits.heap {
            return Err(Limit::Heap);
        }
        self.variables.extend(self.operands.drain(self.operands.len() - proved..).map(Some));
        self.variables.resize(base + function.locals.len(), None);
        self.callers.push(std::mem::replace(&mut self.activation, Activation { function, base }));
        let body = function.body.as_ref().map(Subject::Statement);
        Ok(body.map_or(Conclude(Raises("abort")), Premise))
    }

    #[inline(always)]
    pub(super) fn statement(
        &mut self,
        statement: &'p Statement,
        proved: usize,
        last: Conclusion,
    ) -> Result<Next<'p>, Limit> {
        use StatementKind::*;
        let holds = last.value() != 0;
        Ok(match (&*statement.kind, proved, last) {
            (Nop, ..) => Conclude(Completes),
            (Return(None), ..) => Conclude(Returns(0)),
            (Sequence(first, _) | Declare(_, first), 0, _) => Premise(Subject::Statement(first)),
            (
                Assign(_, e) | Evaluate(e) | Return(Some(e)) | Assert(e) | If(e, ..) | While(e, _),
                0,
                _,
            ) => Premise(Subject::Expr(e)),
            (Sequence(..), _, Returns(_)) => self.conclude_by("seq-return", last),
            (Sequence(_, second), ..) => Finally(Subject::Statement(second)),
            (Declare(local, _), ..) => {
                *self.variable(*local) = None;
                Conclude(last)
            }
            (Assign(local, _), ..) => {
                *self.variable(*local) = Some(last.value());
                Conclude(Completes)
            }
            (Evaluate(_), ..) => Conclude(Completes),
            (Return(Some(_)), ..) => Conclude(Returns(last.value())),
            (Assert(_), ..) if holds => self.conclude_by("assert-true", Completes),
            (Assert(_), ..) => self.conclude_by("assert-false", Raises("abort")),
            (If(_, yes, no), ..) => {
                self.by(if holds { "if-true" } else { "if-false" });
                Finally(Subject::Statement(if holds { yes } else { no }))
            }
            (While(_, body), 1, _) if holds => {
                self.by("while-true");
                self.spend()?;
                Premise(Subject::Statement(body))
            }
            (While(..), 1, _) => self.conclude_by("while-false", Completes),
            (While(..), _, Returns(_)) => self.conclude_by("while-return", last),
            (While(..), ..) => Finally(Subject::Statement(statement)),
        })
    }

    fn conclude_by(&mut self, rule: &str, conclusion: Conclusion) -> Next<'p> {
        self.by(rule);
        Conclude(conclusion)
    }

    fn variable(&mut self, local: usize) -> &mut Option<i32> {
        &mut self.variables[self.activation.base + local]
    }
}

impl Conclusion {
    fn value(self) -> i32 {
        if let Value(value) | Returns(value) = self { value } else { 0 }
    }
}

fn unary(operator: Unary, a: i32) -> i32 {
    match operator {
        Unary::Negate => a.wrapping_neg(),
        Unary::Complement => !a,
        Unary::Not => 1 - a,
    }
}

/// The result modulo 2³², unless the operation raises `arith`.
#[inline(always)]
fn binary(operator: Binary, a: i32, b: i32) -> Option<i32> {
    Some(match operator {
        Binary::Add => a.wrapping_add(b),
        Binary::Subtract => a.wrapping_sub(b),
        Binary::Multiply => a.wrapping_mul(b),
        // Both fail on a divisor of 0, and on the least integer with -1.
        Binary::Divide => a.checked_div(b)?,
        Binary::Remainder => a.checked_rem(b)?,
        // Both fail outside 0 to 31.
        Binary::ShiftLeft => a.checked_shl(b.cast_unsigned())?,
        Binary::ShiftRight => a.checked_shr(b.cast_unsigned())?,
        Binary::BitAnd | Binary::And => a & b,
        Binary::BitOr | Binary::Or => a | b,
        Binary::BitXor => a ^ b,
        Binary::Less => (a < b).into(),
        Binary::LessEqual => (a <= b).into(),
        Binary::Greater => (a > b).into(),
        Binary::GreaterEqual => (a >= b).into(),
        Binary::Equal => (a == b).into(),
        Binary::NotEqual => (a != b).into(),
    })
}
