//! Constant folding: the primitives whose result can be known without running the program.

use stagewise_core::{Const, Kind, Prim, Relation, Term};
use std::cmp::Ordering;

/// The value of `prim` on `operands`, if they are constants and it cannot fail.
pub(super) fn fold(prim: Prim, operands: &[Term]) -> Option<Const> {
    let constants: Option<Vec<&Const>> = operands
        .iter()
        .map(|operand| if let Kind::Const(c) = operand.kind() { Some(c) } else { None })
        .collect();
    match (prim, &constants?[..]) {
        (Prim::Compare(relation, _), [a, b]) => Some(answer(relation, order(a, b)?)),
        (Prim::Not, [Const::Bool(b)]) => Some(Const::Bool(!b)),
        (Prim::Negate, [Const::Int(n)]) => Some(Const::wrapping_int(-n)),
        (Prim::CharCode, [Const::Char(c)]) => Some(Const::Int((*c).into())),
        (Prim::StringLength, [Const::String(s)]) => Some(Const::Int(s.len() as i64)),
        (_, [Const::Int(a), Const::Int(b)]) => integer(prim, *a, *b).map(Const::wrapping_int),
        _ => None,
    }
}

fn integer(prim: Prim, a: i64, b: i64) -> Option<i64> {
    let shift = u32::try_from(b).ok().filter(|shift| *shift < 63);
    match prim {
        Prim::Add => Some(a + b),
        Prim::Subtract => Some(a - b),
        Prim::Multiply => Some(a.wrapping_mul(b)),
        Prim::Divide | Prim::UnsafeDivide => a.checked_div(b),
        Prim::Modulo | Prim::UnsafeModulo => a.checked_rem(b),
        Prim::And => Some(a & b),
        Prim::Or => Some(a | b),
        Prim::Xor => Some(a ^ b),
        Prim::ShiftLeft => Some(a << shift?),
        Prim::ShiftRight => Some(a >> shift?),
        Prim::Add32 => Some(((a + b) as i32).into()),
        Prim::Subtract32 => Some(((a - b) as i32).into()),
        Prim::Multiply32 => Some((a.wrapping_mul(b) as i32).into()),
        _ => None,
    }
}

/// Floats are left out, since `nan` is in no order.
pub(super) fn order(a: &Const, b: &Const) -> Option<Ordering> {
    match (a, b) {
        (Const::Unit, Const::Unit) => Some(Ordering::Equal),
        (Const::Bool(a), Const::Bool(b)) => Some(a.cmp(b)),
        (Const::Int(a), Const::Int(b)) => Some(a.cmp(b)),
        (Const::Char(a), Const::Char(b)) => Some(a.cmp(b)),
        (Const::String(a), Const::String(b)) => Some(a.cmp(b)),
        _ => None,
    }
}

fn answer(relation: Relation, order: Ordering) -> Const {
    Const::Bool(match relation {
        Relation::Order => return Const::Int(order as i64),
        Relation::Equal => order.is_eq(),
        Relation::NotEqual => order.is_ne(),
        Relation::Less => order.is_lt(),
        Relation::LessEqual => order.is_le(),
        Relation::Greater => order.is_gt(),
        Relation::GreaterEqual => order.is_ge(),
    })
}
