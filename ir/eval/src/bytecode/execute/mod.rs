//! The inner loop. It does the common case of each instruction, and stops with a [`Trap`] for
//! anything else, so that its few variables can stay in the processor's registers.

mod control;
mod data;
mod numbers;

use super::Evaluator;
use super::code::Op;
use super::raw::{Address, Cursor};
use super::value::Value;
use std::cmp::Ordering;
use std::convert::Infallible;

/// Why the inner loop stopped. Unless it says otherwise, the instruction has done nothing yet.
#[derive(Clone, Copy)]
pub(super) enum Trap {
    /// The instruction's primitive must do its work.
    Primitive,
    /// The nursery lacks `Evaluator::wanted` words.
    Full,
    /// A frame with `Evaluator::wanted` live registers has just started above the stack's ceiling.
    Overflow,
    /// The instruction has no common case, or it is stuck.
    Other,
    OutOfFuel,
}

type Executed = Result<(), Trap>;

/// Stands for a count that is read from the instruction.
const ANY: usize = usize::MAX;
/// Stands for an operand that is in the instruction, not in a register.
const IMMEDIATE: bool = true;
const REGISTER: bool = false;

struct Processor<'m, 'p, 'w> {
    pc: Cursor,
    frame: Address,
    fuel: u64,
    evaluator: &'m mut Evaluator<'p, 'w>,
}

impl Evaluator<'_, '_> {
    #[inline(never)]
    pub(super) fn execute(&mut self) -> Trap {
        let mut processor =
            Processor { pc: self.pc, frame: self.frame, fuel: self.context.fuel, evaluator: self };
        let Err(trap) = processor.run();
        Processor { pc: self.pc, frame: self.frame, fuel: self.context.fuel, .. } = processor;
        trap
    }
}

impl Processor<'_, '_, '_> {
    /// Each arm has its own `?`, so that success goes straight back to the top of the loop.
    #[inline(always)]
    #[rustfmt::skip]
    fn run(&mut self) -> Result<Infallible, Trap> {
        use numbers::*;
        loop { match self.pc.op() {
            Op::Move => self.give(Some(self.register(2)), 3)?,
            Op::Immediate => self.give(Some(self.operand::<IMMEDIATE>(2)), 3)?,
            Op::Global => self.global()?,

            Op::Make => self.make::<ANY>()?,
            Op::Make1 => self.make::<1>()?,
            Op::Make2 => self.make::<2>()?,
            Op::Make3 => self.make::<3>()?,
            Op::Make4 => self.make::<4>()?,
            Op::Make5 => self.make::<5>()?,
            Op::MakeTagged => self.make_tagged::<ANY>()?,
            Op::MakeTagged1 => self.make_tagged::<1>()?,
            Op::MakeTagged2 => self.make_tagged::<2>()?,
            Op::MakeTagged3 => self.make_tagged::<3>()?,
            Op::MakeTagged4 => self.make_tagged::<4>()?,
            Op::MakeTagged5 => self.make_tagged::<5>()?,
            Op::Closure => self.closure::<ANY>()?,
            Op::Closure1 => self.closure::<1>()?,
            Op::Closure2 => self.closure::<2>()?,
            Op::Closure3 => self.closure::<3>()?,
            Op::Closure4 => self.closure::<4>()?,
            Op::Closure5 => self.closure::<5>()?,
            Op::Patch => self.patch()?,
            Op::Open => self.open::<ANY>()?,
            Op::Open1 => self.open::<1>()?,
            Op::Open2 => self.open::<2>()?,
            Op::Open3 => self.open::<3>()?,
            Op::Open4 => self.open::<4>()?,
            Op::Open5 => self.open::<5>()?,
            Op::Fields => self.fields::<ANY>()?,
            Op::Fields1 => self.fields::<1>()?,
            Op::Fields2 => self.fields::<2>()?,
            Op::Fields3 => self.fields::<3>()?,
            Op::Fields4 => self.fields::<4>()?,
            Op::Fields5 => self.fields::<5>()?,

            Op::Jump => self.jump::<ANY>()?,
            Op::Jump0 => self.jump::<0>()?,
            Op::Jump1 => self.jump::<1>()?,
            Op::Jump2 => self.jump::<2>()?,
            Op::Jump3 => self.jump::<3>()?,
            Op::Jump4 => self.jump::<4>()?,
            Op::Jump5 => self.jump::<5>()?,
            Op::Call => self.call::<ANY>()?,
            Op::Call1 => self.call::<1>()?,
            Op::Call2 => self.call::<2>()?,
            Op::Call3 => self.call::<3>()?,
            Op::Call4 => self.call::<4>()?,
            Op::Call5 => self.call::<5>()?,
            Op::Apply => self.apply::<ANY>()?,
            Op::Apply1 => self.apply::<1>()?,
            Op::Apply2 => self.apply::<2>()?,
            Op::Apply3 => self.apply::<3>()?,
            Op::Apply4 => self.apply::<4>()?,
            Op::Apply5 => self.apply::<5>()?,
            Op::TailApply => self.tail_apply::<ANY>()?,
            Op::TailApply1 => self.tail_apply::<1>()?,
            Op::TailApply2 => self.tail_apply::<2>()?,
            Op::TailApply3 => self.tail_apply::<3>()?,
            Op::TailApply4 => self.tail_apply::<4>()?,
            Op::TailApply5 => self.tail_apply::<5>()?,
            Op::Dispatch => self.dispatch::<ANY>()?,
            Op::Dispatch1 => self.dispatch::<1>()?,
            Op::Dispatch2 => self.dispatch::<2>()?,
            Op::Dispatch3 => self.dispatch::<3>()?,
            Op::Dispatch4 => self.dispatch::<4>()?,
            Op::Dispatch5 => self.dispatch::<5>()?,
            Op::Spend => self.spend_more()?,
            Op::Complete => self.complete()?,
            Op::Return => self.return_(self.register(1))?,
            Op::Raise => self.raise()?,
            Op::Fork => self.fork()?,
            Op::Define | Op::Capture | Op::Throw | Op::Underflow | Op::Unwind | Op::NoMatch => {
                return Err(Trap::Other);
            }

            Op::Goto => self.branch(true, 2)?,
            Op::IfTrue => self.branch(self.truth()?, 3)?,
            Op::IfFalse => self.branch(!self.truth()?, 3)?,
            Op::IfEqual => self.branch(self.equal::<REGISTER>()?, 4)?,
            Op::IfNotEqual => self.branch(!self.equal::<REGISTER>()?, 4)?,
            Op::IfLess => self.if_ordered::<REGISTER>(Ordering::is_lt)?,
            Op::IfLessEqual => self.if_ordered::<REGISTER>(Ordering::is_le)?,
            Op::IfGreater => self.if_ordered::<REGISTER>(Ordering::is_gt)?,
            Op::IfGreaterEqual => self.if_ordered::<REGISTER>(Ordering::is_ge)?,
            Op::IfEqualImmediate => self.branch(self.equal::<IMMEDIATE>()?, 4)?,
            Op::IfNotEqualImmediate => self.branch(!self.equal::<IMMEDIATE>()?, 4)?,
            Op::IfLessImmediate => self.if_ordered::<IMMEDIATE>(Ordering::is_lt)?,
            Op::IfLessEqualImmediate => self.if_ordered::<IMMEDIATE>(Ordering::is_le)?,
            Op::IfGreaterImmediate => self.if_ordered::<IMMEDIATE>(Ordering::is_gt)?,
            Op::IfGreaterEqualImmediate => self.if_ordered::<IMMEDIATE>(Ordering::is_ge)?,
            Op::IfSame => self.branch(self.register(2) == self.register(3), 4)?,
            Op::IfNotSame => self.branch(self.register(2) != self.register(3), 4)?,
            Op::IfNotSameImmediate => self.branch(self.register(2) != self.operand::<IMMEDIATE>(3), 4)?,
            Op::UnlessInBounds => self.unless_in_bounds()?,
            Op::UnlessComparable => self.equal::<REGISTER>().and_then(|_| self.advance(4))?,
            Op::UnlessLiteral => self.branch(!fits_literal(self.register(2), self.register(3)), 4)?,
            Op::Unpack => self.unpack::<ANY>()?,
            Op::Unpack0 => self.unpack::<0>()?,
            Op::Unpack1 => self.unpack::<1>()?,
            Op::Unpack2 => self.unpack::<2>()?,
            Op::Unpack3 => self.unpack::<3>()?,
            Op::Unpack4 => self.unpack::<4>()?,
            Op::Unpack5 => self.unpack::<5>()?,
            Op::Switch => self.switch()?,
            Op::Search => self.search()?,

            Op::Primitive => return Err(Trap::Primitive),
            Op::Negate => self.unary(negate)?,
            Op::Not => self.unary(not)?,
            Op::CharCode => self.unary(char_code)?,
            Op::UnsafeChr => self.unary(unsafe_chr)?,
            Op::IntOfFloat => self.unary(int_of_float)?,
            Op::StringLength => self.length(data::is_string)?,
            Op::ArrayLength => self.length(data::is_array)?,
            Op::FloatNegate => self.give_float(-self.float(2)?, 3)?,
            Op::Sqrt => self.give_float(self.float(2)?.sqrt(), 3)?,
            Op::FloatOfInt => self.give_float(self.integer(2)? as f64, 3)?,
            Op::Add => self.integers::<REGISTER>(add)?,
            Op::Subtract => self.integers::<REGISTER>(subtract)?,
            Op::Multiply => self.integers::<REGISTER>(multiply)?,
            Op::Divide => self.integers::<REGISTER>(divide)?,
            Op::Modulo => self.integers::<REGISTER>(modulo)?,
            Op::And => self.integers::<REGISTER>(and)?,
            Op::Or => self.integers::<REGISTER>(or)?,
            Op::Xor => self.integers::<REGISTER>(xor)?,
            Op::ShiftLeft => self.integers::<REGISTER>(shift_left)?,
            Op::ShiftRight => self.integers::<REGISTER>(shift_right)?,
            Op::ShiftRightLogical => self.integers::<REGISTER>(shift_right_logical)?,
            Op::AddImmediate => self.integers::<IMMEDIATE>(add)?,
            Op::SubtractImmediate => self.integers::<IMMEDIATE>(subtract)?,
            Op::MultiplyImmediate => self.integers::<IMMEDIATE>(multiply)?,
            Op::DivideImmediate => self.integers::<IMMEDIATE>(divide)?,
            Op::ModuloImmediate => self.integers::<IMMEDIATE>(modulo)?,
            Op::AndImmediate => self.integers::<IMMEDIATE>(and)?,
            Op::ShiftLeftImmediate => self.integers::<IMMEDIATE>(shift_left)?,
            Op::ShiftRightImmediate => self.integers::<IMMEDIATE>(shift_right)?,
            Op::ShiftRightLogicalImmediate => self.integers::<IMMEDIATE>(shift_right_logical)?,
            Op::Add32 => self.integers::<REGISTER>(wrap32(i32::wrapping_add))?,
            Op::Add32Immediate => self.integers::<IMMEDIATE>(wrap32(i32::wrapping_add))?,
            Op::Subtract32 => self.integers::<REGISTER>(wrap32(i32::wrapping_sub))?,
            Op::Subtract32Immediate => self.integers::<IMMEDIATE>(wrap32(i32::wrapping_sub))?,
            Op::Multiply32 => self.integers::<REGISTER>(wrap32(i32::wrapping_mul))?,
            Op::Multiply32Immediate => self.integers::<IMMEDIATE>(wrap32(i32::wrapping_mul))?,
            Op::ShiftLeft32 => self.integers::<REGISTER>(wrap32(|a, b| a.wrapping_shl(b as u32)))?,
            Op::Int64Add => self.int64s(u64::wrapping_add)?,
            Op::Int64Subtract => self.int64s(u64::wrapping_sub)?,
            Op::Int64Multiply => self.int64s(u64::wrapping_mul)?,
            Op::Int64And => self.int64s(|a, b| a & b)?,
            Op::Int64Or => self.int64s(|a, b| a | b)?,
            Op::Int64Xor => self.int64s(|a, b| a ^ b)?,
            Op::Int64ShiftLeft => self.shift_int64(u64::wrapping_shl)?,
            Op::Int64ShiftRight => self.shift_int64(|a, n| (a as i64).wrapping_shr(n) as u64)?,
            Op::Int64ShiftRightLogical => self.shift_int64(u64::wrapping_shr)?,
            Op::FloatAdd => self.floats(|x, y| x + y)?,
            Op::FloatSubtract => self.floats(|x, y| x - y)?,
            Op::FloatMultiply => self.floats(|x, y| x * y)?,
            Op::FloatDivide => self.floats(|x, y| x / y)?,
            Op::Order => self.give(Some(Value::int(self.order::<REGISTER>()? as i64)), 4)?,
            Op::StringGet => self.string_get()?,
            Op::ArrayGet => self.array_get()?,
            Op::ArraySet => self.array_set()?,
            Op::Field => self.field()?,
            Op::SetField => self.set_field()?,
        }}
    }

    /// The instruction's word at `index`, as a number.
    #[inline(always)]
    fn number(&self, index: usize) -> usize {
        self.pc.word(index) as usize
    }

    /// The count at `index`, which `N` gives unless it is [`ANY`].
    #[inline(always)]
    fn count<const N: usize>(&self, index: usize) -> usize {
        if N == ANY { self.number(index) } else { N }
    }

    /// The value in the register that the instruction's word at `index` names.
    #[inline(always)]
    fn register(&self, index: usize) -> Value {
        self.frame.get(self.number(index))
    }

    #[inline(always)]
    fn operand<const IS_IMMEDIATE: bool>(&self, index: usize) -> Value {
        if IS_IMMEDIATE { Value::from_operand(self.pc.word(index)) } else { self.register(index) }
    }

    /// Ends an instruction of `length` words with its result, if it has one in the common case.
    #[inline(always)]
    fn give(&mut self, result: Option<Value>, length: usize) -> Executed {
        self.frame.set(self.number(1), or_trap(result, Trap::Primitive)?);
        self.advance(length)
    }

    /// A trap has no fields, which would each take a processor register all round the loop.
    #[inline(always)]
    fn wanting(&mut self, trap: Trap, wanted: usize) -> Trap {
        std::hint::cold_path();
        self.evaluator.wanted = wanted;
        trap
    }

    #[inline(always)]
    fn advance(&mut self, length: usize) -> Executed {
        self.pc = self.pc.plus(length);
        Ok(())
    }

    #[inline(always)]
    fn branch(&mut self, is_taken: bool, length: usize) -> Executed {
        if !is_taken {
            return self.advance(length);
        }
        // Without this the branch may become a conditional move, which waits for the test.
        std::hint::black_box(());
        self.pc = self.pc.target(1);
        Ok(())
    }
}

#[inline(always)]
fn or_trap<T>(result: Option<T>, trap: Trap) -> Result<T, Trap> {
    if result.is_none() {
        std::hint::cold_path();
    }
    result.ok_or(trap)
}

#[inline(always)]
fn require(condition: bool, trap: Trap) -> Executed {
    or_trap(condition.then_some(()), trap)
}
