//! Arithmetic on `int`, `float`, `int32` and `int64`.
//!
//! Where OCaml leaves a result unspecified (a long shift, a float out of range), it is the one that
//! OCaml's bytecode gives on x86-64.

use super::call::{Answer, Call};
use super::{Interrupt, numerals};
use crate::heap::{Heap, Shape};
use stagewise_core::{Con, Prim};

/// The 63 bits of an `int`, read as an unsigned number.
pub(super) const INT_MASK: u64 = u64::MAX >> 1;

impl<H: Heap> Call<'_, '_, '_, H> {
    pub fn on_numbers(&mut self) -> Answer<H> {
        use Prim::*;
        let result = match self.prim {
            Divide | Modulo if self.int(1)? == 0 => {
                self.int(0)?;
                return Err(Interrupt::Raise(self.give_block(Con::DIVISION_BY_ZERO, [])?));
            }
            Not => Shape::Bool(!self.bool(0)?),
            Frexp => {
                let (fraction, exponent) = libm::frexp(self.float(0)?);
                return self.give_pair(Shape::Float(fraction), Shape::Int(exponent.into()));
            }
            StringOfInt => return self.give_string(self.int(0)?.to_string().as_bytes()),
            StringOfFloat => {
                return self.give_string(numerals::string_of_float(self.float(0)?).as_bytes());
            }
            IntOfString | Int32OfString | Int64OfString | FloatOfString => return self.parse(),
            _ => {
                if let Some(n) = self.int_result()? {
                    Shape::Int(wrap(n))
                } else if let Some(x) = self.float_result()? {
                    Shape::Float(x)
                } else if let Some(n) = self.int32_result()? {
                    Shape::Int32(n)
                } else {
                    Shape::Int64(self.int64_result()?.ok_or_else(|| self.unknown())?)
                }
            }
        };
        self.give(result)
    }

    fn parse(&mut self) -> Answer<H> {
        self.context.spend(self.string(0)?.len() as u64 / 8)?;
        let text = self.string(0)?;
        let number = match self.prim {
            Prim::IntOfString => numerals::parse_integer(text, 63).map(|n| Shape::Int(wrap(n))),
            Prim::Int32OfString => {
                numerals::parse_integer(text, 32).map(|n| Shape::Int32(n as i32))
            }
            Prim::Int64OfString => numerals::parse_integer(text, 64).map(Shape::Int64),
            _ => numerals::parse_float(text).map(Shape::Float),
        };
        self.give_option(number)
    }

    fn int_result(&self) -> Answer<H, Option<i64>> {
        use Prim::*;
        let (a, b) = (|| self.int(0), || self.int(1));
        Ok(Some(match self.prim {
            Add => a()?.wrapping_add(b()?),
            Subtract => a()?.wrapping_sub(b()?),
            Multiply => a()?.wrapping_mul(b()?),
            Divide | UnsafeDivide => a()?.wrapping_div(self.divisor(b()?)?),
            Modulo | UnsafeModulo => a()?.wrapping_rem(self.divisor(b()?)?),
            Negate => a()?.wrapping_neg(),
            And => a()? & b()?,
            Or => a()? | b()?,
            Xor => a()? ^ b()?,
            ShiftLeft => a()?.wrapping_shl(b()? as u32),
            ShiftRight => a()?.wrapping_shr(b()? as u32),
            ShiftRightLogical => (a()? as u64 & INT_MASK).wrapping_shr(b()? as u32) as i64,
            Add32 => (a()? as i32).wrapping_add(b()? as i32).into(),
            Subtract32 => (a()? as i32).wrapping_sub(b()? as i32).into(),
            Multiply32 => (a()? as i32).wrapping_mul(b()? as i32).into(),
            ShiftLeft32 => (a()? as i32).wrapping_shl(b()? as u32).into(),
            IntOfFloat => truncate(self.float(0)?, i64::MIN),
            Int32ToInt => self.int32(0)?.into(),
            Int64ToInt => self.int64(0)?,
            _ => return Ok(None),
        }))
    }

    fn float_result(&self) -> Answer<H, Option<f64>> {
        use Prim::*;
        let (x, y) = (|| self.float(0), || self.float(1));
        Ok(Some(match self.prim {
            FloatAdd => x()? + y()?,
            FloatSubtract => x()? - y()?,
            FloatMultiply => x()? * y()?,
            FloatDivide => x()? / y()?,
            FloatModulo => x()? % y()?,
            FloatPower => x()?.powf(y()?),
            Atan2 => x()?.atan2(y()?),
            Hypot => x()?.hypot(y()?),
            CopySign => x()?.copysign(y()?),
            Fma => x()?.mul_add(y()?, self.float(2)?),
            Ldexp => libm::ldexp(x()?, self.int(1)? as i32),
            FloatOfInt => self.int(0)? as f64,
            Int32ToFloat => self.int32(0)?.into(),
            Int64ToFloat => self.int64(0)? as f64,
            Int32FloatOfBits => f32::from_bits(self.int32(0)? as u32).into(),
            Int64FloatOfBits => f64::from_bits(self.int64(0)? as u64),
            prim => match float_function(prim) {
                Some(function) => function(x()?),
                None => return Ok(None),
            },
        }))
    }

    fn int32_result(&self) -> Answer<H, Option<i32>> {
        use Prim::*;
        let (a, b) = (|| self.int32(0), || self.int32(1));
        Ok(Some(match self.prim {
            Int32Add => a()?.wrapping_add(b()?),
            Int32Subtract => a()?.wrapping_sub(b()?),
            Int32Multiply => a()?.wrapping_mul(b()?),
            Int32Divide => a()?.wrapping_div(self.divisor(b()?)?),
            Int32Modulo => a()?.wrapping_rem(self.divisor(b()?)?),
            Int32And => a()? & b()?,
            Int32Or => a()? | b()?,
            Int32Xor => a()? ^ b()?,
            Int32ShiftLeft => a()?.wrapping_shl(self.int(1)? as u32),
            Int32ShiftRight => a()?.wrapping_shr(self.int(1)? as u32),
            Int32ShiftRightLogical => (a()? as u32).wrapping_shr(self.int(1)? as u32) as i32,
            Int32OfInt => self.int(0)? as i32,
            Int32OfFloat => truncate(self.float(0)?, i32::MIN.into()) as i32,
            Int32BitsOfFloat => (self.float(0)? as f32).to_bits() as i32,
            Int64ToInt32 => self.int64(0)? as i32,
            _ => return Ok(None),
        }))
    }

    fn int64_result(&self) -> Answer<H, Option<i64>> {
        use Prim::*;
        let (a, b) = (|| self.int64(0), || self.int64(1));
        Ok(Some(match self.prim {
            Int64Add => a()?.wrapping_add(b()?),
            Int64Subtract => a()?.wrapping_sub(b()?),
            Int64Multiply => a()?.wrapping_mul(b()?),
            Int64Divide => a()?.wrapping_div(self.divisor(b()?)?),
            Int64Modulo => a()?.wrapping_rem(self.divisor(b()?)?),
            Int64And => a()? & b()?,
            Int64Or => a()? | b()?,
            Int64Xor => a()? ^ b()?,
            Int64ShiftLeft => a()?.wrapping_shl(self.int(1)? as u32),
            Int64ShiftRight => a()?.wrapping_shr(self.int(1)? as u32),
            Int64ShiftRightLogical => (a()? as u64).wrapping_shr(self.int(1)? as u32) as i64,
            Int64OfInt => self.int(0)?,
            Int64OfFloat => truncate(self.float(0)?, i64::MIN),
            Int64BitsOfFloat => self.float(0)?.to_bits() as i64,
            Int64OfInt32 => self.int32(0)?.into(),
            _ => return Ok(None),
        }))
    }

    fn divisor<N: Copy + Into<i64>>(&self, n: N) -> Answer<H, N> {
        if n.into() == 0 { Err(self.expected(1, "a divisor other than zero")) } else { Ok(n) }
    }
}

/// Rust's own functions call the C library, as OCaml's do. `libm` has those that Rust lacks or
/// only approximates.
fn float_function(prim: Prim) -> Option<fn(f64) -> f64> {
    Some(match prim {
        Prim::FloatNegate => |x| -x,
        Prim::FloatAbs => f64::abs,
        Prim::Sqrt => f64::sqrt,
        Prim::Cbrt => f64::cbrt,
        Prim::Exp => f64::exp,
        Prim::Exp2 => f64::exp2,
        Prim::Expm1 => f64::exp_m1,
        Prim::Log => f64::ln,
        Prim::Log2 => f64::log2,
        Prim::Log10 => f64::log10,
        Prim::Log1p => f64::ln_1p,
        Prim::Cos => f64::cos,
        Prim::Sin => f64::sin,
        Prim::Tan => f64::tan,
        Prim::Acos => f64::acos,
        Prim::Asin => f64::asin,
        Prim::Atan => f64::atan,
        Prim::Cosh => f64::cosh,
        Prim::Sinh => f64::sinh,
        Prim::Tanh => f64::tanh,
        Prim::Acosh => libm::acosh,
        Prim::Asinh => libm::asinh,
        // Outside its domain, C's gives the same nan on both sides.
        Prim::Atanh => |x| libm::atanh(if x < -1.0 { -x } else { x }),
        Prim::Erf => libm::erf,
        Prim::Erfc => libm::erfc,
        Prim::Ceil => f64::ceil,
        Prim::Floor => f64::floor,
        Prim::Round => f64::round,
        Prim::Trunc => f64::trunc,
        _ => return None,
    })
}

fn wrap(n: i64) -> i64 {
    (n << 1) >> 1
}

/// The whole part of `x`, or `least` if the type whose least value that is cannot hold it.
fn truncate(x: f64, least: i64) -> i64 {
    if x.abs() < -(least as f64) { x as i64 } else { least }
}
