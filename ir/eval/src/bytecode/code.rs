//! The bytecode: a register machine's instructions, as 32-bit words.
//!
//! An instruction's first word holds its [`Op`] and the number of its [`Site`]. Its operands follow:
//!
//! | Operand | Is |
//! |---|---|
//! | `to`, `a`, `b`, `c`, `f` | a register of the running frame; `to` receives the result |
//! | `imm` | an immediate value |
//! | `target` | the distance to another instruction |
//! | `n, r…` | a count, and that many registers |
//! | `handler` | 0, or the distance to a register for the exception, which code follows |
//!
//! A call ends with `handler, to`. The callee's frame starts just above `to`, which holds the
//! return address until it receives the result. So `try` costs nothing, and `raise` looks at each
//! caller in turn.

use super::value::{Class, Signature};
use crate::Limit;
use stagewise_core::{Const, Prim, Span};

pub(super) type Register = u32;

/// An operation. Each that does a primitive's work handles only the common case, and leaves the
/// rest to the primitive itself. A numbered variant is the same with its count known.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u8)]
#[rustfmt::skip]
pub(super) enum Op {
    /// `to, a`
    Move,
    /// `to, imm`
    Immediate,
    /// `to, index`
    Global,
    /// `index, a`: sets a top-level variable.
    Define,

    /// `to, class, n, r…`
    Make, Make1, Make2, Make3, Make4, Make5,
    /// `to, class, imm, n, r…`: the first field is an immediate.
    MakeTagged, MakeTagged1, MakeTagged2, MakeTagged3, MakeTagged4, MakeTagged5,
    /// `to, class, target, n, r…`
    Closure, Closure1, Closure2, Closure3, Closure4, Closure5,
    /// `a, index, b`: ties a knot of a `let rec`.
    Patch,
    /// `a, n`: copies what the closure `a` captured into the registers after it.
    Open, Open1, Open2, Open3, Open4, Open5,
    /// `to, a, class, first, n`: copies `n` fields into the registers from `to`.
    Fields, Fields1, Fields2, Fields3, Fields4, Fields5,

    /// `target, to, n, r…`: takes a step, with the arguments in the registers from `to`.
    Jump, Jump0, Jump1, Jump2, Jump3, Jump4, Jump5,
    /// `target, n, r…, handler, to`
    Call, Call1, Call2, Call3, Call4, Call5,
    /// `f, class, resume, n, r…, handler, to`: calls a closure, which is its own last argument.
    /// With a curried class, it does nothing if `f` has another.
    Apply, Apply1, Apply2, Apply3, Apply4, Apply5,
    /// `f, class, n, r…`
    TailApply, TailApply1, TailApply2, TailApply3, TailApply4, TailApply5,
    /// `target, first, length, n, r…`: if the first argument is a converted closure whose tag is
    /// in the table at `target`, takes a step to that code. Otherwise it does nothing.
    Dispatch, Dispatch1, Dispatch2, Dispatch3, Dispatch4, Dispatch5,
    /// `n`: takes `n` steps, for the instructions before it.
    Spend,
    /// `n`: the code of a partial application that lacks `n` arguments.
    Complete,
    /// `a`
    Return,
    /// `a, handler`
    Raise,
    /// `target, handler, to`: calls `target` with a copy of the registers below `to`.
    Fork,
    /// `to`: makes the continuation of the running frame.
    Capture,
    /// `a, b`
    Throw,
    /// A value has been returned from the lowest frame in the buffer.
    Underflow,
    /// An exception has been raised from the lowest frame in the buffer.
    Unwind,

    /// `target`
    Goto,
    /// `target, a`
    IfTrue, IfFalse,
    /// `target, a, b`
    IfEqual, IfNotEqual, IfLess, IfLessEqual, IfGreater, IfGreaterEqual, IfSame, IfNotSame,
    UnlessInBounds, UnlessComparable,
    /// `target, a, imm`
    IfEqualImmediate, IfNotEqualImmediate, IfLessImmediate, IfLessEqualImmediate,
    IfGreaterImmediate, IfGreaterEqualImmediate, IfNotSameImmediate,
    /// `target, a, b`: jumps unless `a` fits the literal pattern in `b`.
    UnlessLiteral,
    /// `target, a, class, length, to, n`: jumps unless `a` is such a block, or else copies its
    /// first `n` fields into the registers from `to`.
    Unpack, Unpack0, Unpack1, Unpack2, Unpack3, Unpack4, Unpack5,
    /// `target, a, first, shift, n, target…`: a table for the keys `first + (i << shift)`.
    Switch,
    /// `target, a, n, (key, target)…`: a table sorted by key.
    Search,
    /// `a`: no arm fits.
    NoMatch,

    /// `to, r…`
    Primitive,
    /// `to, a`
    Negate, Not, CharCode, UnsafeChr, StringLength, ArrayLength,
    FloatNegate, FloatOfInt, IntOfFloat, Sqrt,
    /// `to, a, b`
    Add, Subtract, Multiply, Divide, Modulo, And, Or, Xor, ShiftLeft, ShiftRight, ShiftRightLogical,
    Add32, Subtract32, Multiply32, ShiftLeft32,
    Int64Add, Int64Subtract, Int64Multiply, Int64And, Int64Or, Int64Xor,
    Int64ShiftLeft, Int64ShiftRight, Int64ShiftRightLogical,
    FloatAdd, FloatSubtract, FloatMultiply, FloatDivide, Order, StringGet, ArrayGet,
    /// `to, a, imm`, where `imm` is an integer.
    AddImmediate, SubtractImmediate, MultiplyImmediate, DivideImmediate, ModuloImmediate,
    AndImmediate, ShiftLeftImmediate, ShiftRightImmediate, ShiftRightLogicalImmediate,
    Add32Immediate, Subtract32Immediate, Multiply32Immediate,
    /// `to, a, b, c`
    ArraySet,
    /// `to, a, class, index`
    Field,
    /// `to, a, b, class, index`
    SetField,
}

impl Op {
    /// Whether it takes a step, or leaves a function that took one to enter.
    fn is_paid_for(self) -> bool {
        let is_call = (Op::Jump as u8..=Op::Dispatch5 as u8).contains(&(self as u8));
        is_call || matches!(self, Op::Return | Op::Raise | Op::Throw)
    }

    /// The variant of this operation for a count of `n`.
    pub fn sized(self, n: usize) -> Op {
        use Op::*;
        let variants = match self {
            Make => [Make, Make1, Make2, Make3, Make4, Make5],
            MakeTagged => {
                [MakeTagged, MakeTagged1, MakeTagged2, MakeTagged3, MakeTagged4, MakeTagged5]
            }
            Closure => [Closure, Closure1, Closure2, Closure3, Closure4, Closure5],
            Open => [Open, Open1, Open2, Open3, Open4, Open5],
            Fields => [Fields, Fields1, Fields2, Fields3, Fields4, Fields5],
            Jump => [Jump0, Jump1, Jump2, Jump3, Jump4, Jump5],
            Call => [Call, Call1, Call2, Call3, Call4, Call5],
            Apply => [Apply, Apply1, Apply2, Apply3, Apply4, Apply5],
            TailApply => [TailApply, TailApply1, TailApply2, TailApply3, TailApply4, TailApply5],
            Dispatch => [Dispatch, Dispatch1, Dispatch2, Dispatch3, Dispatch4, Dispatch5],
            Unpack => [Unpack0, Unpack1, Unpack2, Unpack3, Unpack4, Unpack5],
            _ => return self,
        };
        variants.get(n).copied().unwrap_or(self)
    }
}

/// A place in the code, which may not have been reached yet.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Target(u32);

/// What an instruction needs only when it leaves its common case.
#[derive(Clone, Copy)]
pub(super) struct Site {
    pub span: Span,
    /// How many registers hold values when it starts.
    pub live: Register,
    pub handler: Option<Target>,
    pub fallback: Option<Fallback>,
}

/// The primitive whose work an instruction does. Its operands start at the instruction's second.
#[derive(Clone, Copy)]
pub(super) struct Fallback {
    pub prim: Prim,
    pub operands: u32,
    pub last_is_immediate: bool,
    /// For a branch, the result on which it jumps.
    pub jump_if: Option<bool>,
}

/// What a global holds before the program starts.
pub(super) enum Initial {
    Literal(Const),
    Function(Class, Target),
}

/// A phrase, and the global that receives its value.
pub(super) struct Phrase {
    pub entry: Target,
    pub global: Option<u32>,
}

/// A compiled program.
pub(super) struct Code {
    pub words: Vec<u32>,
    pub sites: Vec<Site>,
    positions: Vec<u32>,
    pub globals: usize,
    pub initial: Vec<(u32, Initial)>,
    pub phrases: Vec<Phrase>,
    /// No frame has more registers than this.
    pub frame_size: usize,
}

impl Code {
    pub fn position(&self, target: Target) -> u32 {
        self.positions[target.0 as usize]
    }
}

/// The positions of the few instructions that every program starts with.
pub(super) mod stub {
    /// Returns register 0.
    pub const RETURN: u32 = 0;
    /// Raises register 0.
    pub const RAISE: u32 = 2;
    /// Where the lowest frame in the buffer returns to.
    pub const UNDERFLOW: u32 = 9;

    /// The code of a partial application that lacks this many arguments.
    #[inline(always)]
    pub const fn complete(missing: u32) -> u32 {
        8 + 2 * missing
    }
}

/// A path through this many instructions takes a step, so that fuel bounds the time of a run.
const INSTRUCTIONS_FOR_A_STEP: u32 = 8;

/// Writes instructions, and then resolves their targets.
pub(super) struct Assembler {
    pub code: Code,
    /// The words that hold the number of a target.
    references: Vec<u32>,
    /// Whether long paths take steps.
    is_metered: bool,
    /// The instructions since the last step, on the longest path to the next word.
    unpaid: u32,
    /// The same for each target, on the paths seen so far.
    unpaid_at: Vec<u32>,
}

impl Assembler {
    pub fn new(globals: usize, nodes: usize, is_metered: bool) -> Assembler {
        let mut words = Vec::with_capacity(32 + 3 * nodes);
        words.extend([Op::Return as u32, 0, Op::Raise as u32, 0, 0]);
        // A handler, and then the end of a call that has that handler.
        words.extend([0, Op::Unwind as u32, -2i32 as u32, 0, Op::Underflow as u32]);
        words.extend((1..Signature::MOST_CURRIED).flat_map(|n| [Op::Complete as u32, n]));
        let code = Code {
            words,
            sites: Vec::with_capacity(nodes / 2),
            positions: Vec::with_capacity(nodes / 4),
            globals,
            initial: vec![],
            phrases: vec![],
            frame_size: Signature::MOST_CURRIED as usize + 1,
        };
        let references = Vec::with_capacity(nodes / 4);
        let unpaid_at = Vec::with_capacity(nodes / 4);
        Assembler { code, references, is_metered, unpaid: 0, unpaid_at }
    }

    pub fn target(&mut self) -> Target {
        self.code.positions.push(u32::MAX);
        self.unpaid_at.push(0);
        Target(self.code.positions.len() as u32 - 1)
    }

    /// Makes `target` stand for the next word, where a function starts.
    pub fn enter(&mut self, target: Target) {
        self.place(target);
        self.unpaid = 0;
    }

    /// Makes `target` stand for the next word.
    pub fn place(&mut self, target: Target) {
        self.code.positions[target.0 as usize] = self.code.words.len() as u32;
        self.unpaid = self.unpaid.max(self.unpaid_at[target.0 as usize]);
    }

    /// Starts an instruction that has no site.
    pub fn op(&mut self, op: Op) -> &mut Assembler {
        self.meter(op);
        self.word(op as u32)
    }

    /// As [`Assembler::op`], for an instruction that moves `count` values.
    pub fn op_on(&mut self, op: Op, count: usize) -> &mut Assembler {
        self.weigh(count);
        self.op(op.sized(count))
    }

    /// Moving more than a few values takes as long as further instructions.
    pub fn weigh(&mut self, values: usize) {
        if self.is_metered {
            self.unpaid += values.saturating_sub(5) as u32;
        }
    }

    pub fn op_at(&mut self, op: Op, site: Site) -> &mut Assembler {
        let number = self.code.sites.len() as u32;
        self.code.sites.push(site);
        self.meter(op);
        self.word(number << 8 | op as u32)
    }

    /// A path is paid for as it ends, so that it has only one more instruction however long it is.
    fn meter(&mut self, next: Op) {
        self.unpaid += u32::from(self.is_metered);
        if next.is_paid_for() {
            let steps = std::mem::take(&mut self.unpaid) / INSTRUCTIONS_FOR_A_STEP;
            if steps > 0 {
                self.words(&[Op::Spend as u32, steps]);
            }
        }
    }

    pub fn word(&mut self, word: u32) -> &mut Assembler {
        self.code.words.push(word);
        self
    }

    pub fn words(&mut self, words: &[u32]) -> &mut Assembler {
        self.code.words.extend_from_slice(words);
        self
    }

    pub fn list(&mut self, registers: &[Register]) -> &mut Assembler {
        self.word(registers.len() as u32).words(registers)
    }

    pub fn to(&mut self, target: Target) -> &mut Assembler {
        self.references.push(self.code.words.len() as u32);
        let unpaid = &mut self.unpaid_at[target.0 as usize];
        *unpaid = self.unpaid.max(*unpaid);
        self.word(target.0)
    }

    pub fn handler(&mut self, handler: Option<Target>) -> &mut Assembler {
        match handler {
            Some(target) => self.to(target),
            None => self.word(0),
        }
    }

    /// Notes that a frame may have this many registers.
    pub fn reserve(&mut self, registers: usize) {
        self.code.frame_size = self.code.frame_size.max(registers);
    }

    /// A new global that holds `initial`.
    pub fn global(&mut self, initial: Initial) -> u32 {
        let index = self.code.globals as u32;
        self.code.globals += 1;
        self.code.initial.push((index, initial));
        index
    }

    /// Fails if a site's number or a distance does not fit in its operand.
    pub fn finish(self) -> Result<Code, Limit> {
        let mut code = self.code;
        if code.sites.len() >= 1 << 24 || code.words.len() >= 1 << 31 {
            return Err(Limit::Heap);
        }
        for reference in self.references {
            let position = code.positions[code.words[reference as usize] as usize];
            assert!(position != u32::MAX, "the compiler left a target without a place");
            code.words[reference as usize] = position.wrapping_sub(reference);
        }
        Ok(code)
    }
}
