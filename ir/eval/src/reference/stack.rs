//! The stack: what is left to do.

use super::definition::Knot;
use super::environment::Environment;
use super::handlers::Delimiter;
use super::memory::{Address, Memory, Object, Value};
use super::pattern::Choice;
use crate::Limit;
use stagewise_core::Order;
use stagewise_syntax::tree::{Expr, Failure, Pattern};

/// One thing left to do.
#[derive(Clone, Copy)]
pub(super) enum Frame<'p> {
    // These wait for a value.
    /// Drop it, and evaluate this.
    Next(&'p Expr, Environment),
    /// It is the condition of this `if`, `while` or `assert`.
    Condition(&'p Expr, Environment),
    /// It is an operand of `expr`, evaluated after `index` others.
    Operand { expr: &'p Expr, order: Order, index: usize, env: Environment },
    /// It is the base of this `{ … with … }`.
    Base(&'p Expr, Environment),
    /// It is a field of the record `expr`, found after `turn` others.
    Field { expr: &'p Expr, base: Value, turn: usize, env: Environment },
    /// It comes from the subject of this `match` or `try`, which waits for an exception too.
    Examine(&'p Expr, Environment),
    /// It comes from the body of the `for` loop `expr`.
    Turn { expr: &'p Expr, index: i64, last: i64, env: Environment },
    /// It is the guard of the first case.
    Guard(Choice<'p>),
    /// It comes from forcing, for the pattern `lazy p`.
    Forced(&'p Pattern, Environment),
    /// It is for the pattern of a `let`.
    Define(&'p Pattern, &'p Failure, Environment),
    /// It is for a variable of a `let rec`.
    Tie(Knot, Environment),

    // These wait for bindings, or for a mismatch.
    /// Try the first case's guard and body, or else the other cases.
    Case(Choice<'p>),
    /// Try the parts from `index` on.
    Parts { parts: &'p [Pattern], block: Value, index: usize },
    /// Try this second pattern on the same value.
    Also(&'p Pattern, Value),
    /// A mismatch is a fit with these bindings, and a fit is a mismatch.
    Negate(Environment),
    /// On a mismatch, try this other side of an or-pattern.
    Alternative(&'p Pattern, Value, Environment),
    /// On a mismatch, the `let` with this pattern fails.
    Insist(&'p Pattern, &'p Failure, Value),
    /// Evaluate this next value of a `let rec`.
    Recursive(&'p Expr, Knot),
    /// Evaluate this body of a `let`.
    Body(&'p Expr),
    /// Go on to the top-level phrase after the one with this index.
    Phrase(usize),
}

impl Frame<'_> {
    /// How many of the stack's operands belong to it.
    pub(super) fn operand_count(&self) -> usize {
        match self {
            Frame::Operand { index: count, .. } | Frame::Field { turn: count, .. } => *count,
            _ => 0,
        }
    }
}

/// A frame that has been moved to memory.
#[derive(Clone)]
pub(super) struct SavedFrame<'p> {
    pub frame: Frame<'p>,
    pub operands: Vec<Value>,
    pub below: Option<Address>,
}

/// Frames that have been moved to memory, where any number of continuations can share them.
#[derive(Clone, Copy, Default)]
pub(super) struct Saved {
    /// The innermost `Object::Frame`.
    pub top: Option<Address>,
    depth: usize,
}

/// The frames pushed since the last `callcc` or `throw`, on top of those saved before.
pub(super) struct Stack<'p> {
    pub recent: Vec<Frame<'p>>,
    /// The values of operands that wait for later ones, for all the recent frames.
    pub operands: Vec<Value>,
    pub saved: Saved,
    /// The handlers and resets under all those, the innermost last.
    pub delimiters: Vec<Delimiter>,
    /// How many frames they stand for.
    outer_depth: usize,
    limit: usize,
}

impl<'p> Stack<'p> {
    pub(super) fn new(limit: usize) -> Stack<'p> {
        let saved = Saved::default();
        Stack { recent: vec![], operands: vec![], saved, delimiters: vec![], outer_depth: 0, limit }
    }

    #[inline(always)]
    pub(super) fn push(&mut self, frame: Frame<'p>) {
        self.recent.push(frame);
    }

    #[inline(always)]
    pub(super) fn pop(&mut self, memory: &Memory<'p>) -> Option<Frame<'p>> {
        if self.recent.is_empty() {
            self.restore_one(memory);
        }
        self.recent.pop()
    }

    #[cold]
    fn restore_one(&mut self, memory: &Memory<'p>) {
        if let Some(Object::Frame(saved)) = self.saved.top.map(|top| &memory[top]) {
            self.recent.push(saved.frame);
            self.operands.extend(&saved.operands);
            self.saved = Saved { top: saved.below, depth: self.saved.depth - 1 };
        }
    }

    /// The last `count` operands.
    #[inline(always)]
    pub(super) fn last_operands(&mut self, count: usize) -> &mut [Value] {
        let start = self.operands.len() - count;
        &mut self.operands[start..]
    }

    #[inline(always)]
    pub(super) fn drop_operands(&mut self, count: usize) {
        self.operands.truncate(self.operands.len() - count);
    }

    /// Only calls need ask: between two of them the stack grows by less than the program's size.
    #[inline(always)]
    pub(super) fn check_depth(&mut self) -> Result<(), Limit> {
        if self.recent.len() + self.saved.depth + self.outer_depth > self.limit {
            return Err(Limit::Stack);
        }
        // Growing here, the system's refusal of memory is a limit and not an abort.
        self.recent.try_reserve(64).and(self.operands.try_reserve(64)).map_err(|_| Limit::Heap)
    }

    /// The bytes of the recent frames.
    pub(super) fn size(&self) -> usize {
        size_of_val(&*self.recent) + size_of_val(&*self.operands) + size_of_val(&*self.delimiters)
    }

    /// The stack as a value.
    pub(super) fn capture(&mut self, memory: &mut Memory<'p>) -> Value {
        self.save(memory);
        memory.allocate(Object::Continuation(self.saved))
    }

    /// Takes away the frames above the innermost delimiter.
    pub(super) fn take(&mut self, memory: &mut Memory<'p>) -> Saved {
        self.save(memory);
        std::mem::take(&mut self.saved)
    }

    /// No frame is saved twice, so a deep stack does not make this slow.
    fn save(&mut self, memory: &mut Memory<'p>) {
        let mut waiting = self.operands.drain(..);
        for frame in self.recent.drain(..) {
            let operands = waiting.by_ref().take(frame.operand_count()).collect();
            let saved = SavedFrame { frame, operands, below: self.saved.top };
            let top = memory.store(Object::Frame(Box::new(saved)));
            self.saved = Saved { top: Some(top), depth: self.saved.depth + 1 };
        }
    }

    pub(super) fn push_delimiter(&mut self, delimiter: Delimiter) {
        self.outer_depth += delimiter.outside.depth + 1;
        self.delimiters.push(delimiter);
    }

    pub(super) fn pop_delimiter(&mut self) -> Option<Delimiter> {
        self.delimiters.pop().inspect(|popped| self.outer_depth -= popped.outside.depth + 1)
    }

    pub(super) fn resume(&mut self, frames: Saved) {
        self.recent.clear();
        self.operands.clear();
        self.saved = frames;
    }
}
