//! The common cases of arithmetic and comparison. `None` leaves a case to the primitive.
//!
//! An integer `n` is held as `2n + 1`, so most operations need not take it out.

use super::{Executed, Processor, Trap, or_trap, require};
use crate::bytecode::value::{Class, Header, Value, tag};
use std::cmp::Ordering;
use std::hint::cold_path;

/// Comparing longer strings than this costs fuel, which the primitive charges.
const LONGEST_FREE_STRING: usize = 63;

impl Processor<'_, '_, '_> {
    #[inline(always)]
    pub fn unary(&mut self, operation: impl Fn(Value) -> Option<Value>) -> Executed {
        self.give(operation(self.register(2)), 3)
    }

    #[inline(always)]
    pub fn integers<const IS_IMMEDIATE: bool>(
        &mut self,
        operation: impl Fn(i64, i64) -> Option<i64>,
    ) -> Executed {
        let (a, b) = (self.register(2), self.operand::<IS_IMMEDIATE>(3));
        require(if IS_IMMEDIATE { a.is_int() } else { a.both_ints(b) }, Trap::Primitive)?;
        let result = operation(a.bits() as i64, b.bits() as i64);
        self.give(result.map(|bits| Value::from_bits(bits as u64)), 4)
    }

    #[inline(always)]
    pub fn integer(&self, index: usize) -> Result<i64, Trap> {
        let value = self.register(index);
        require(value.is_int(), Trap::Primitive)?;
        Ok(value.to_int())
    }

    #[inline(always)]
    pub fn floats(&mut self, operation: impl Fn(f64, f64) -> f64) -> Executed {
        self.give_float(operation(self.float(2)?, self.float(3)?), 4)
    }

    #[inline(always)]
    pub fn float(&self, index: usize) -> Result<f64, Trap> {
        self.boxed(tag::FLOAT, index).map(f64::from_bits)
    }

    #[inline(always)]
    pub fn give_float(&mut self, result: f64, length: usize) -> Executed {
        self.give_boxed(tag::FLOAT, result.to_bits(), length)
    }

    #[inline(always)]
    pub fn int64s(&mut self, operation: impl Fn(u64, u64) -> u64) -> Executed {
        let result = operation(self.boxed(tag::INT64, 2)?, self.boxed(tag::INT64, 3)?);
        self.give_boxed(tag::INT64, result, 4)
    }

    #[inline(always)]
    pub fn shift_int64(&mut self, shift: impl Fn(u64, u32) -> u64) -> Executed {
        self.give_boxed(tag::INT64, shift(self.boxed(tag::INT64, 2)?, self.integer(3)? as u32), 4)
    }

    #[inline(always)]
    fn boxed(&self, tag: u8, index: usize) -> Result<u64, Trap> {
        let value = self.register(index);
        require(value.has_class(Class::plain(tag)), Trap::Primitive)?;
        Ok(value.address().get(1).bits())
    }

    #[inline(always)]
    fn give_boxed(&mut self, tag: u8, bits: u64, length: usize) -> Executed {
        let header = Header::new(Class::plain(tag), size_of::<u64>());
        self.make_room(2)?;
        let object = self.evaluator.memory.allocate_young(header, 2);
        object.set(1, Value::from_bits(bits));
        self.give(Some(Value::pointer(object)), length)
    }

    #[inline(always)]
    pub fn truth(&self) -> Result<bool, Trap> {
        let condition = self.register(2);
        if condition.tag() == tag::BOOL {
            return Ok(condition == Value::TRUE);
        }
        cold_path();
        require(condition.is_int(), Trap::Other)?;
        Ok(condition != Value::int(0))
    }

    #[inline(always)]
    pub fn equal<const IS_IMMEDIATE: bool>(&self) -> Result<bool, Trap> {
        let (a, b) = (self.register(2), self.operand::<IS_IMMEDIATE>(3));
        if a.both_ints(b) {
            return Ok(a == b);
        }
        cold_path();
        or_trap(equal(a, b, self.evaluator), Trap::Primitive)
    }

    #[inline(always)]
    pub fn if_ordered<const IS_IMMEDIATE: bool>(
        &mut self,
        test: impl Fn(Ordering) -> bool,
    ) -> Executed {
        let (a, b) = (self.register(2), self.operand::<IS_IMMEDIATE>(3));
        if a.both_ints(b) {
            return self.branch(test((a.bits() as i64).cmp(&(b.bits() as i64))), 4);
        }
        cold_path();
        self.branch(test(or_trap(order(a, b), Trap::Primitive)?), 4)
    }

    #[inline(always)]
    pub fn order<const IS_IMMEDIATE: bool>(&self) -> Result<Ordering, Trap> {
        let (a, b) = (self.register(2), self.operand::<IS_IMMEDIATE>(3));
        if a.both_ints(b) {
            return Ok((a.bits() as i64).cmp(&(b.bits() as i64)));
        }
        cold_path();
        or_trap(order(a, b), Trap::Primitive)
    }
}

/// Equality of scalars, and of a constant constructor with another case of its type.
#[inline(never)]
fn equal(a: Value, b: Value, evaluator: &crate::bytecode::Evaluator) -> Option<bool> {
    let (x, y) = (Class(a.key() as u32), Class(b.key() as u32));
    if x.tag() != tag::DATA || y.tag() != tag::DATA {
        return order(a, b).map(Ordering::is_eq);
    }
    let is_decided = !(a.is_pointer() && b.is_pointer()) || x != y;
    (is_decided && evaluator.memory.are_variants(x, y)).then_some(a == b)
}

/// The order of two scalars of one type, other than integers.
#[inline(never)]
fn order(a: Value, b: Value) -> Option<Ordering> {
    let (Some(x), Some(y)) = (a.header(), b.header()) else {
        let is_ordered = a.tag() == b.tag() && matches!(a.tag(), tag::CHAR | tag::BOOL | tag::UNIT);
        return is_ordered.then(|| a.bits().cmp(&b.bits()));
    };
    match x.class().tag() {
        tag::FLOAT => a.as_float()?.partial_cmp(&b.as_float()?),
        tag::STRING if x.length().min(y.length()) <= LONGEST_FREE_STRING => {
            Some(a.as_string()?.cmp(b.as_string()?))
        }
        kind @ (tag::INT32 | tag::INT64) => {
            Some((a.as_boxed(kind)? as i64).cmp(&(b.as_boxed(kind)? as i64)))
        }
        _ => None,
    }
}

#[inline(never)]
pub fn fits_literal(value: Value, literal: Value) -> bool {
    match literal.as_string() {
        Some(string) => value.as_string() == Some(string),
        None if literal.is_int() => value == literal,
        None => order(value, literal) == Some(Ordering::Equal),
    }
}

#[inline(always)]
pub fn negate(a: Value) -> Option<Value> {
    a.is_int().then(|| Value::from_bits(2u64.wrapping_sub(a.bits())))
}

#[inline(always)]
pub fn not(a: Value) -> Option<Value> {
    (a.tag() == tag::BOOL).then(|| Value::bool(a == Value::FALSE))
}

#[inline(always)]
pub fn char_code(a: Value) -> Option<Value> {
    (a.tag() == tag::CHAR).then(|| Value::int(a.payload() as i64))
}

#[inline(always)]
pub fn unsafe_chr(a: Value) -> Option<Value> {
    a.is_int().then(|| Value::char(a.to_int() as u8))
}

#[inline(always)]
pub fn int_of_float(a: Value) -> Option<Value> {
    a.as_float().filter(|x| x.abs() < 1e18).map(|x| Value::int(x as i64))
}

#[inline(always)]
pub fn add(a: i64, b: i64) -> Option<i64> {
    Some(a.wrapping_add(b - 1))
}

#[inline(always)]
pub fn subtract(a: i64, b: i64) -> Option<i64> {
    Some(a.wrapping_sub(b - 1))
}

#[inline(always)]
pub fn multiply(a: i64, b: i64) -> Option<i64> {
    Some((a - 1).wrapping_mul(b >> 1) | 1)
}

#[inline(always)]
pub fn divide(a: i64, b: i64) -> Option<i64> {
    Some((a >> 1).checked_div(b >> 1)? << 1 | 1)
}

#[inline(always)]
pub fn modulo(a: i64, b: i64) -> Option<i64> {
    Some((a >> 1).checked_rem(b >> 1)? << 1 | 1)
}

#[inline(always)]
pub fn and(a: i64, b: i64) -> Option<i64> {
    Some(a & b)
}

#[inline(always)]
pub fn or(a: i64, b: i64) -> Option<i64> {
    Some(a | b)
}

#[inline(always)]
pub fn xor(a: i64, b: i64) -> Option<i64> {
    Some(a ^ b | 1)
}

#[inline(always)]
pub fn shift_left(a: i64, b: i64) -> Option<i64> {
    Some((a - 1).wrapping_shl((b >> 1) as u32) | 1)
}

#[inline(always)]
pub fn shift_right(a: i64, b: i64) -> Option<i64> {
    Some(a.wrapping_shr((b >> 1) as u32) | 1)
}

#[inline(always)]
pub fn shift_right_logical(a: i64, b: i64) -> Option<i64> {
    Some((a as u64).wrapping_shr((b >> 1) as u32) as i64 | 1)
}

/// C0's arithmetic, which wraps at 32 bits.
#[inline(always)]
pub fn wrap32(operation: impl Fn(i32, i32) -> i32) -> impl Fn(i64, i64) -> Option<i64> {
    move |a, b| Some(i64::from(operation((a >> 1) as i32, (b >> 1) as i32)) << 1 | 1)
}
