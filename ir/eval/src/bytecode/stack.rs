//! The stack: its newest frames are in a small buffer, and the rest in segments on the heap.
//!
//! A frame is a return address followed by registers. The two words of code before a return
//! address give the caller's handler and the size of its frame, so the stack can be walked.
//!
//! ```text
//! buffer:  link | underflow | registers | return | registers | … | return | running frame
//! segment: depth | link | registers | return | … | registers | return
//! ```
//!
//! When the buffer is full or `callcc` runs, all frames but the running one are *spilled* into a
//! chain of segments. Returning to `underflow` copies the first segment back. Segments never
//! change, so a continuation is a pointer to one; a frame is spilled once however often it is
//! captured; and a collection scans only the buffer (Hieb, Dybvig and Bruggeman's idea).

use super::memory::Memory;
use super::raw::{Address, Buffer, Cursor};
use super::value::{Class, Value, tag};
use crate::Limit;
use std::ops::Range;

const FIRST_CAPACITY: usize = 512;
const LARGEST_CAPACITY: usize = 64 << 10;
/// A segment ends with the frame that takes it past this many words.
const SEGMENT_WORDS: usize = 256;
/// Up to this many frames, counting them is cheaper than spilling them.
const FEW_FRAMES: usize = 32;
/// The words before the first register, in the buffer as in a segment.
const PREFIX: usize = 2;

pub(super) struct Stack {
    buffer: Buffer,
    /// How far above the bottom a frame may start.
    capacity: usize,
    frame_size: usize,
    underflow: Value,
    /// The greatest depth that is known to be allowed. A call that may go deeper traps.
    allowed_depth: usize,
    /// A call traps if its frame starts above this.
    pub ceiling: Address,
}

impl Stack {
    pub fn new(frame_size: usize, underflow: Cursor, allowed_depth: usize) -> Result<Stack, Limit> {
        // With less, each call from the largest frame would spill it.
        let capacity = FIRST_CAPACITY + 2 * frame_size;
        let buffer = Stack::allocate(capacity, frame_size)?;
        let ceiling = buffer.start();
        let underflow = underflow.to_value();
        Ok(Stack { buffer, capacity, frame_size, underflow, allowed_depth, ceiling })
    }

    /// The running frame starts within `capacity`, or at the top of a segment that has been copied
    /// back, which is at most one frame higher. Above it are its registers and a callee's arguments.
    fn allocate(capacity: usize, frame_size: usize) -> Result<Buffer, Limit> {
        Buffer::new(PREFIX + capacity + 3 * (frame_size + 1))
    }

    /// Where the registers of the buffer's lowest frame start.
    pub fn bottom(&self) -> Address {
        self.buffer.start().plus(PREFIX)
    }

    /// The segment under the buffer, or `()`.
    pub fn link(&self) -> Value {
        self.buffer.start().get(0)
    }

    /// The words that hold values, if `frame` is running with this many live registers.
    pub fn roots(&self, frame: Address, live: usize) -> Range<Address> {
        self.buffer.start()..frame.plus(live)
    }

    /// The number of frames, when only the running one is in the buffer.
    pub fn depth(&self) -> usize {
        depth_of(self.link()) + 1
    }

    /// The number of frames, if `frame` is running and the buffer has room and few frames.
    pub fn depth_without_spilling(&self, frame: Address) -> Option<usize> {
        let below = |frame: &Address| (*frame > self.bottom()).then(|| caller(*frame).1);
        let callers = std::iter::successors(below(&frame), below).take(FEW_FRAMES).count();
        let has_room = frame <= self.bottom().plus(self.capacity);
        (has_room && callers < FEW_FRAMES).then(|| self.depth() + callers)
    }

    pub fn allowed_depth(&self) -> usize {
        self.allowed_depth
    }

    pub fn allow_depth(&mut self, depth: usize) {
        self.allowed_depth = depth;
        self.rest_on(self.link());
    }

    /// Makes `link` the segment under the buffer.
    pub fn rest_on(&mut self, link: Value) {
        self.buffer.start().set(0, link);
        self.buffer.start().set(1, self.underflow);
        // A frame is at least one word, so no more frames than this fit under the ceiling.
        let frames = self.allowed_depth.saturating_sub(self.depth());
        self.ceiling = self.bottom().plus(frames.min(self.capacity));
    }

    /// Spills the frames under `frame`, and moves its `live` registers to the bottom.
    pub fn spill(&mut self, frame: Address, live: usize, memory: &mut Memory) -> Result<(), Limit> {
        let link = self.freeze(frame, 1, memory)?;
        if frame > self.bottom().plus(self.capacity) && self.capacity < LARGEST_CAPACITY {
            self.capacity = LARGEST_CAPACITY.min(8 * self.capacity);
            let larger = Stack::allocate(self.capacity, self.frame_size)?;
            frame.copy_to(larger.start().plus(PREFIX), live);
            self.buffer = larger;
        } else {
            frame.copy_to(self.bottom(), live);
        }
        self.rest_on(link);
        Ok(())
    }

    /// The chain of segments for the frames under `top`. They double in size from the top down,
    /// so that a loop which captures and returns copies little.
    fn freeze(&self, top: Address, words: usize, memory: &mut Memory) -> Result<Value, Limit> {
        if top == self.bottom() {
            return Ok(self.link());
        }
        let mut frame = top;
        let mut frames = 0;
        while frame > self.bottom() && top.words_above(frame) < words {
            frame = caller(frame).1;
            frames += 1;
        }
        let link =
            stagewise_core::deep(|| self.freeze(frame, SEGMENT_WORDS.min(2 * words), memory))?;
        let length = top.words_above(frame);
        let segment = memory.allocate(Class::plain(tag::SEGMENT), PREFIX + length)?;
        segment.set(1, Value::int((depth_of(link) + frames) as i64));
        segment.set(2, link);
        frame.copy_to(segment.plus(1 + PREFIX), length);
        Ok(Value::pointer(segment))
    }

    /// Copies the first segment back, and gives the frame that returns to its top.
    pub fn refill(&mut self) -> Option<Address> {
        let (segment, length) = self.link().contents(Class::plain(tag::SEGMENT))?;
        segment.plus(PREFIX).copy_to(self.bottom(), length - PREFIX);
        self.rest_on(segment.get(1));
        Some(self.bottom().plus(length - PREFIX))
    }
}

/// The address that `frame` returns to, and the frame that runs there.
#[inline(always)]
pub(super) fn caller(frame: Address) -> (Cursor, Address) {
    let slot = frame.minus(1);
    let resume = Cursor::from_value(slot.get(0));
    (resume, slot.minus(resume.minus(1).word(0) as usize))
}

fn depth_of(link: Value) -> usize {
    if link.is_pointer() { link.address().get(1).to_int() as usize } else { 0 }
}
