//! Unchecked access to words and to code: all the `unsafe` in stagewise.
//!
//! These types never leave `bytecode`, and are sound because it keeps these invariants. Each holds
//! for any Core program, however malformed or ill-typed, and `tests` stresses them.
//!
//! 1. **Code.** A [`Cursor`] points into a finished `Code`, which outlives the run and never
//!    changes. Every jump lands on an instruction, each with the operands that its `Op` lists, and
//!    none runs off the end. Only the compiler's `Assembler` makes code.
//! 2. **Registers.** An instruction names only registers below `Code::frame_size`, and reads only
//!    those that have been written, because the analysis refuses a variable out of scope. The stack
//!    has room for that many words above any frame, as `Stack::allocate` explains.
//! 3. **Roots.** Registers are used like a stack, so when memory is collected every word from the
//!    bottom of the stack to the running frame's last live register is a value. No other copy of a
//!    pointer is used after a collection, and nothing is collected while a primitive runs.
//! 4. **Objects.** A value whose low bits say "pointer" addresses a header, followed by as many
//!    words as that header says, all written before the next collection. A field is touched only
//!    after the header has been checked. Addresses of code are tagged as integers, and are kept only
//!    where Core cannot read or write them: in closures and between frames.
//! 5. **Generations.** Every old word that points into the nursery is remembered.

#![allow(unsafe_code)]

use super::code::Op;
use super::value::Value;
use crate::Limit;

/// Uninitialised words that stay in one place until they are dropped.
pub(super) struct Buffer {
    words: Vec<u64>,
    start: Address,
}

impl Buffer {
    pub fn new(length: usize) -> Result<Buffer, Limit> {
        let mut words = Vec::new();
        words.try_reserve_exact(length).map_err(|_| Limit::Heap)?;
        let start = Address(words.as_mut_ptr());
        Ok(Buffer { words, start })
    }

    pub fn start(&self) -> Address {
        self.start
    }

    pub fn end(&self) -> Address {
        self.start.plus(self.length())
    }

    pub fn length(&self) -> usize {
        self.words.capacity()
    }
}

/// The place of a word in a [`Buffer`].
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Address(*mut u64);

impl Address {
    #[inline(always)]
    pub fn from_bits(bits: u64) -> Address {
        Address(std::ptr::with_exposed_provenance_mut(bits as usize))
    }

    #[inline(always)]
    pub fn bits(self) -> u64 {
        self.0.expose_provenance() as u64
    }

    #[inline(always)]
    pub fn plus(self, words: usize) -> Address {
        Address(self.0.wrapping_add(words))
    }

    #[inline(always)]
    pub fn minus(self, words: usize) -> Address {
        Address(self.0.wrapping_sub(words))
    }

    #[inline(always)]
    pub fn words_above(self, lower: Address) -> usize {
        (self.0.addr() - lower.0.addr()) / size_of::<u64>()
    }

    #[inline(always)]
    pub fn get(self, index: usize) -> Value {
        // SAFETY: invariants 2 and 4.
        Value::from_bits(unsafe { self.0.add(index).read() })
    }

    #[inline(always)]
    pub fn set(self, index: usize, value: Value) {
        // SAFETY: invariants 2 and 4.
        unsafe { self.0.add(index).write(value.bits()) }
    }

    /// The two ranges may overlap.
    #[inline(always)]
    pub fn copy_to(self, destination: Address, words: usize) {
        // SAFETY: invariants 2 and 4.
        unsafe { self.0.copy_to(destination.0, words) }
    }

    /// The caller lets go of the bytes before the next collection.
    #[inline(always)]
    pub fn bytes<'heap>(self, length: usize) -> &'heap [u8] {
        // SAFETY: invariants 3 and 4; a string never changes once it is made.
        unsafe { std::slice::from_raw_parts(self.0.cast(), length) }
    }

    pub fn set_bytes(self, bytes: &[u8]) {
        // SAFETY: invariant 4; the string is new, so nothing else refers to it.
        unsafe { self.0.cast::<u8>().copy_from_nonoverlapping(bytes.as_ptr(), bytes.len()) }
    }
}

/// The place of a word in the code.
#[derive(Clone, Copy)]
pub(super) struct Cursor(*const u32);

impl Cursor {
    pub fn new(code: &[u32], position: u32) -> Cursor {
        Cursor(code.as_ptr().wrapping_add(position as usize))
    }

    /// The cursor as a value that the collector takes for an integer.
    #[inline(always)]
    pub fn to_value(self) -> Value {
        Value::from_bits(self.0.expose_provenance() as u64 + 1)
    }

    #[inline(always)]
    pub fn from_value(value: Value) -> Cursor {
        Cursor(std::ptr::with_exposed_provenance(value.bits() as usize - 1))
    }

    #[inline(always)]
    pub fn plus(self, words: usize) -> Cursor {
        Cursor(self.0.wrapping_add(words))
    }

    #[inline(always)]
    pub fn minus(self, words: usize) -> Cursor {
        Cursor(self.0.wrapping_sub(words))
    }

    #[inline(always)]
    pub fn word(self, index: usize) -> u32 {
        // SAFETY: invariant 1.
        unsafe { self.0.add(index).read() }
    }

    /// Where the operand at `index` leads. It holds a distance from itself.
    #[inline(always)]
    pub fn target(self, index: usize) -> Cursor {
        Cursor(self.plus(index).0.wrapping_offset(self.word(index) as i32 as isize))
    }

    #[inline(always)]
    pub fn op(self) -> Op {
        // SAFETY: invariant 1; the low byte of an instruction's first word was made from an `Op`.
        unsafe { std::mem::transmute::<u8, Op>(self.word(0) as u8) }
    }
}
