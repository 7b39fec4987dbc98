//! What the inner loop leaves undone: primitives, collection, moving frames, and getting stuck.

use super::code::{Fallback, Op, Site, stub};
use super::execute::Trap;
use super::value::{Class, Signature, Value, tag};
use super::{Evaluator, Mode};
use crate::primitives::{self, Interrupt, describe, render};
use crate::{Ending, Limit};
use stagewise_core::Prim;

/// Copying this many words of frames takes about as long as one step.
const WORDS_FOR_A_STEP: usize = 16;
/// Leaving the inner loop for a primitive takes about as long as this many steps.
const STEPS_FOR_A_PRIMITIVE: u64 = 6;

impl From<Limit> for Ending {
    fn from(limit: Limit) -> Ending {
        Ending::Limit(limit)
    }
}

impl<'p> Evaluator<'p, '_> {
    pub(super) fn run_phrase(&mut self) -> Result<Value, Ending> {
        loop {
            match self.execute() {
                Trap::Primitive => self.primitive()?,
                Trap::Full => self.collect(self.site().live as usize, self.wanted)?,
                Trap::Overflow => match self.stack.depth_without_spilling(self.frame) {
                    Some(depth) => self.reach(depth)?,
                    None => self.spill(self.wanted)?,
                },
                Trap::OutOfFuel => return Err(Limit::Fuel.into()),
                Trap::Other => match self.pc.op() {
                    Op::Underflow if self.stack.link() == Value::UNIT => {
                        return Ok(self.frame.get(0));
                    }
                    Op::Unwind if self.stack.link() == Value::UNIT => return Err(self.uncaught()),
                    Op::Underflow => self.refill(self.frame.get(0), stub::RETURN)?,
                    Op::Unwind => self.refill(self.frame.get(0), stub::RAISE)?,
                    Op::Capture => self.capture()?,
                    Op::Throw => self.throw()?,
                    Op::Define => {
                        self.memory.define(self.pc.word(1) as usize, self.register(2));
                        self.pc = self.pc.plus(3);
                    }
                    _ => return Err(self.stuck_instruction()),
                },
            }
        }
    }

    fn site(&self) -> &'p Site {
        &self.code.sites[self.pc.word(0) as usize >> 8]
    }

    fn register(&self, index: usize) -> Value {
        self.frame.get(self.pc.word(index) as usize)
    }

    fn primitive(&mut self) -> Result<(), Ending> {
        let site = self.site();
        let Some(Fallback { prim, operands, last_is_immediate, jump_if }) = site.fallback else {
            return Err(self.stuck_instruction());
        };
        if self.mode == Mode::Fast {
            self.context.spend(STEPS_FOR_A_PRIMITIVE)?;
        }
        self.collect_if_overflowed(site.live as usize)?;
        let end = 2 + operands as usize;
        self.scratch.clear();
        for index in 2..end {
            let is_immediate = last_is_immediate && index == end - 1;
            let word = self.pc.word(index);
            let value = if is_immediate { Value::from_operand(word) } else { self.register(index) };
            self.scratch.push(value);
        }
        let length = if matches!(self.pc.op(), Op::Field | Op::SetField) { end + 2 } else { end };
        match (primitives::apply(prim, &self.scratch, &mut self.memory, &mut self.context), jump_if)
        {
            (Ok(result), Some(sense)) if result == Value::bool(sense) => {
                self.pc = self.pc.target(1)
            }
            (Ok(_), Some(_)) => self.pc = self.pc.plus(length),
            (Ok(result), None) => {
                self.frame.set(self.pc.word(1) as usize, result);
                self.pc = self.pc.plus(length);
            }
            (Err(Interrupt::Raise(exception)), _) => self.raise(exception),
            (Err(Interrupt::Stuck(reason)), _) => return Err(self.stuck(reason)),
            (Err(Interrupt::End(Ending::Unsupported { feature, .. })), _) => {
                return Err(Ending::Unsupported { feature, span: site.span });
            }
            (Err(Interrupt::End(ending)), _) => return Err(ending),
        }
        Ok(())
    }

    fn raise(&mut self, exception: Value) {
        if let Some(handler) = self.site().handler {
            let handler = self.cursor(self.code.position(handler));
            self.frame.set(handler.word(0) as usize, exception);
            self.pc = handler.plus(1);
        } else {
            self.frame.set(0, exception);
            self.pc = self.cursor(stub::RAISE);
        }
    }

    fn collect(&mut self, live: usize, room: usize) -> Result<(), Limit> {
        self.memory.collect(self.stack.roots(self.frame, live), room)
    }

    fn collect_if_overflowed(&mut self, live: usize) -> Result<(), Limit> {
        if self.memory.has_overflowed() { self.collect(live, 0) } else { Ok(()) }
    }

    /// Leaves the running frame alone in the stack's buffer.
    fn spill(&mut self, live: usize) -> Result<(), Limit> {
        self.stack.spill(self.frame, live, &mut self.memory)?;
        self.frame = self.stack.bottom();
        self.reach(self.stack.depth())?;
        self.collect_if_overflowed(live)
    }

    fn reach(&mut self, depth: usize) -> Result<(), Limit> {
        if depth > self.limits.stack {
            return Err(Limit::Stack);
        }
        if depth > self.stack.allowed_depth() {
            self.stack.allow_depth(depth);
        }
        Ok(())
    }

    /// Brings back the first segment, and gives it `value` by running the stub at `position`.
    fn refill(&mut self, value: Value, position: u32) -> Result<(), Limit> {
        self.frame = self.stack.refill().unwrap_or(self.stack.bottom());
        self.frame.set(0, value);
        self.pc = self.cursor(position);
        // Frames that were pushed once can be returned through any number of times.
        let words = self.frame.words_above(self.stack.bottom());
        self.context.spend(if self.has_thrown { (words / WORDS_FOR_A_STEP) as u64 } else { 0 })
    }

    fn capture(&mut self) -> Result<(), Limit> {
        let to = self.pc.word(1) as usize;
        self.spill(to)?;
        let continuation = self.memory.allocate(Class::plain(tag::CONTINUATION), 1)?;
        continuation.set(1, self.stack.link());
        self.frame.set(to, Value::pointer(continuation));
        self.pc = self.pc.plus(2);
        Ok(())
    }

    fn throw(&mut self) -> Result<(), Ending> {
        let continuation = self.register(1);
        let value = self.register(2);
        let Some((contents, _)) = continuation.contents(Class::plain(tag::CONTINUATION)) else {
            let reason = format!("{} is not a continuation", self.describe(continuation));
            return Err(self.stuck(reason));
        };
        self.context.spend(1)?;
        self.has_thrown = true;
        self.stack.rest_on(contents.get(0));
        Ok(self.refill(value, stub::RETURN)?)
    }

    fn uncaught(&self) -> Ending {
        Ending::Exception(render(&self.frame.get(0), &self.memory, self.context.symbols))
    }

    #[cold]
    fn stuck_instruction(&mut self) -> Ending {
        let reason = match self.pc.op() {
            Op::Global => "a top-level variable is used before its definition has run".to_owned(),
            Op::NoMatch => format!("no arm of the match fits {}", self.describe(self.register(1))),
            Op::IfTrue | Op::IfFalse => {
                format!("{} is not a condition", self.describe(self.register(2)))
            }
            op if (0..=5).any(|n| op == Op::Fields.sized(n)) => self.missing_field(),
            _ => self.wrong_call(),
        };
        self.stuck(reason)
    }

    /// What the first of a run of fields that is missing would say by itself.
    fn missing_field(&mut self) -> String {
        let block = self.register(2);
        let con = self.memory.constructor(Class(self.pc.word(3)));
        let reason = (0..self.pc.word(5)).find_map(|offset| {
            let field = Prim::Field(con, self.pc.word(4) + offset);
            match primitives::apply(field, &[block], &mut self.memory, &mut self.context) {
                Err(Interrupt::Stuck(reason)) => Some(reason),
                _ => None,
            }
        });
        reason.unwrap_or_default()
    }

    fn wrong_call(&self) -> String {
        let function = self.register(1);
        let count = |class| Signature::of(class).map(|s| if s.curried { 1 } else { s.arity });
        let takes = function.header().and_then(|header| count(header.class()));
        match takes.zip(count(Class(self.pc.word(2)))) {
            Some((1, given)) => format!("a function of 1 parameter is given {given} arguments"),
            Some((takes, 1)) => format!("a function of {takes} parameters is given 1 argument"),
            Some((takes, given)) => {
                format!("a function of {takes} parameters is given {given} arguments")
            }
            None if function.contents(Class::plain(tag::CONTINUATION)).is_some() => {
                "a continuation is thrown to, not called".to_owned()
            }
            None => format!("{} is not a function", self.describe(function)),
        }
    }

    fn describe(&self, value: Value) -> String {
        describe(&value, &self.memory, self.context.symbols)
    }

    fn stuck(&self, reason: String) -> Ending {
        Ending::Stuck { reason, span: self.site().span }
    }
}
