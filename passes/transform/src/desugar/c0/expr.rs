//! C0's expressions in Core. An `int` is a Core integer that is kept within 32 bits.

use super::Translator;
use super::runtime::Routine;
use stagewise_core::{Const, Kind, Operands, Prim, Relation, Span, Term, deep};
use stagewise_syntax::c0::{Binary, Expr, ExprKind, Unary};

impl Translator<'_> {
    pub(super) fn expr(&mut self, expr: &Expr) -> Term {
        let at = expr.span;
        deep(|| match &*expr.kind {
            ExprKind::Int(n) => int(at, *n),
            ExprKind::Bool(b) => at.constant(Const::Bool(*b)),
            ExprKind::Var(local) => self.value(*local, at),
            ExprKind::Unary(operator, operand) => unary(*operator, self.expr(operand), at),
            ExprKind::Binary(operator, left, right) => {
                let left = self.expr(left);
                let right = self.expr(right);
                self.binary(*operator, left, right, at)
            }
            ExprKind::Conditional(test, yes, no) => {
                at.if_(self.expr(test), self.expr(yes), self.expr(no))
            }
            ExprKind::Call(function, arguments) => {
                let mut arguments: Vec<_> = arguments.iter().map(|a| self.expr(a)).collect();
                arguments.extend(arguments.is_empty().then(|| at.unit()));
                at.call(at.var(self.functions[*function]), arguments)
            }
        })
    }

    pub(super) fn assertion(&mut self, condition: &Expr, at: Span) -> Term {
        let condition = self.expr(condition);
        at.call(at.var(self.runtime.routine(Routine::Assert, self.symbols)), [condition])
    }

    fn binary(&mut self, operator: Binary, left: Term, right: Term, at: Span) -> Term {
        let compare = |relation| Prim::Compare(relation, Operands::Plain);
        let prim = match operator {
            Binary::And => return at.if_(left, right, at.constant(Const::Bool(false))),
            Binary::Or => return at.if_(left, at.constant(Const::Bool(true)), right),
            Binary::Add => Prim::Add32,
            Binary::Subtract => Prim::Subtract32,
            Binary::Multiply => Prim::Multiply32,
            Binary::Divide => Prim::Divide,
            Binary::Remainder => Prim::Modulo,
            Binary::ShiftLeft => Prim::ShiftLeft32,
            Binary::ShiftRight => Prim::ShiftRight,
            Binary::BitAnd => Prim::And,
            Binary::BitOr => Prim::Or,
            Binary::BitXor => Prim::Xor,
            Binary::Less => compare(Relation::Less),
            Binary::LessEqual => compare(Relation::LessEqual),
            Binary::Greater => compare(Relation::Greater),
            Binary::GreaterEqual => compare(Relation::GreaterEqual),
            Binary::Equal => compare(Relation::Equal),
            Binary::NotEqual => compare(Relation::NotEqual),
        };
        // A constant right operand can show that the operation never fails.
        let routine = match (operator, constant(&right)) {
            (Binary::Divide, None | Some(0 | -1)) => Routine::Divide,
            (Binary::Remainder, None | Some(0 | -1)) => Routine::Remainder,
            (Binary::ShiftLeft, None | Some(..0 | 32..)) => Routine::ShiftLeft,
            (Binary::ShiftRight, None | Some(..0 | 32..)) => Routine::ShiftRight,
            _ => return at.prim(prim, [left, right]),
        };
        at.call(at.var(self.runtime.routine(routine, self.symbols)), [left, right])
    }
}

fn unary(operator: Unary, operand: Term, at: Span) -> Term {
    match (operator, constant(&operand)) {
        (Unary::Negate, Some(n)) => int(at, n.wrapping_neg()),
        (Unary::Negate, None) => at.prim(Prim::Subtract32, [int(at, 0), operand]),
        (Unary::Complement, _) => at.prim(Prim::Xor, [operand, int(at, -1)]),
        (Unary::Not, _) => at.prim(Prim::Not, [operand]),
    }
}

pub(super) fn int(at: Span, n: i32) -> Term {
    at.constant(Const::Int(n.into()))
}

fn constant(term: &Term) -> Option<i32> {
    if let Kind::Const(Const::Int(n)) = term.kind() { i32::try_from(*n).ok() } else { None }
}
