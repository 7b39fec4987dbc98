//! The collector: Cheney's copying algorithm, in two generations.
//!
//! A minor collection moves what is live in the nursery to the old generation. A major one moves
//! everything that is live to a new chunk. Both take time in proportion to what they move.

use super::{Memory, Space};
use crate::Limit;
use crate::bytecode::raw::{Address, Buffer};
use crate::bytecode::value::{Header, Value};
use std::ops::Range;

const LARGEST_NURSERY_WORDS: usize = 256 << 10;
const LEAST_MAJOR_THRESHOLD_WORDS: usize = 1 << 20;
const LARGEST_SPARE_WORDS: usize = 8 << 20;

/// How far the old generation may grow from `live` words before it is collected.
pub(super) fn major_threshold(live: usize, limit: usize) -> usize {
    (3 * live).max(LEAST_MAJOR_THRESHOLD_WORDS).min(limit.saturating_add(limit / 4))
}

impl Memory<'_> {
    /// Empties the nursery and makes sure that it has `room` words. `roots` is the stack.
    pub fn collect(&mut self, roots: Range<Address>, room: usize) -> Result<(), Limit> {
        self.allocations = self.allocations();
        if self.old_words > self.major_threshold {
            self.collect_all(roots)?;
        } else {
            self.collect_nursery(roots)?;
        }
        self.remembered.clear();
        self.born_old.clear();
        self.born_old_words = 0;

        let length = self.nursery.buffer.length();
        let wanted = (4 * length).min(LARGEST_NURSERY_WORDS).min(self.limit_words / 4).max(room);
        if wanted > length {
            self.nursery = Space::new(wanted)?;
        }
        self.nursery.next = self.nursery.buffer.start();
        Ok(())
    }

    fn collect_nursery(&mut self, roots: Range<Address>) -> Result<(), Limit> {
        // All of it may survive, but if little does, a chunk of just that size would be left for a
        // new one each time.
        self.reserve_old(self.nursery.used(), 2 * self.nursery.used())?;
        let from = self.nursery.buffer.start()..self.nursery.end;
        let mut copier = Copier::new(from, &self.old);
        copier.forward_all(roots)?;
        self.remembered.iter().try_for_each(|slot| copier.forward(*slot))?;
        self.born_old.iter().try_for_each(|object| copier.forward_fields(*object).map(drop))?;
        let next = copier.finish()?;
        self.old_words += next.words_above(self.old.next);
        self.old.next = next;
        Ok(())
    }

    /// The new chunk is no larger than the limit, so too much live data fails to fit.
    fn collect_all(&mut self, roots: Range<Address>) -> Result<(), Limit> {
        let words = (self.old_words + self.nursery.used()).min(self.limit_words);
        let spare = self.spare.take().filter(|spare| spare.length() >= words);
        let roomy = (words + words / 4).min(self.limit_words);
        let mut to = Space::from(spare.map_or_else(|| Buffer::new(roomy), Ok)?);
        to.end = to.next.plus(to.room().min(self.limit_words));

        let mut copier = Copier::new(Address::from_bits(0)..Address::from_bits(u64::MAX), &to);
        copier.forward_all(roots)?;
        copier.forward_all(self.globals.start()..self.globals.end())?;
        to.next = copier.finish()?;

        self.old_words = to.used();
        self.major_threshold = major_threshold(self.old_words, self.limit_words);
        self.full_chunks.push(std::mem::replace(&mut self.old, to).buffer);
        let reusable = self.full_chunks.drain(..).filter(|c| c.length() <= LARGEST_SPARE_WORDS);
        self.spare = reusable.max_by_key(Buffer::length);
        Ok(())
    }
}

/// Moves objects out of a range of addresses. Each leaves its new address in place of its header.
struct Copier {
    from: Range<Address>,
    /// The first copy whose fields have not been forwarded.
    unscanned: Address,
    next: Address,
    end: Address,
}

impl Copier {
    fn new(from: Range<Address>, to: &Space) -> Copier {
        Copier { from, unscanned: to.next, next: to.next, end: to.end }
    }

    /// Copies all that the copies so far can reach, and gives the first free word after them.
    fn finish(mut self) -> Result<Address, Limit> {
        while self.unscanned < self.next {
            self.unscanned = self.forward_fields(self.unscanned)?;
        }
        Ok(self.next)
    }

    /// Gives the address after the object.
    #[inline(always)]
    fn forward_fields(&mut self, object: Address) -> Result<Address, Limit> {
        let header = Header::of(object);
        let end = object.plus(header.words());
        if !header.is_raw() {
            self.forward_all(object.plus(1)..end)?;
        }
        Ok(end)
    }

    #[inline(always)]
    fn forward_all(&mut self, mut slots: Range<Address>) -> Result<(), Limit> {
        while slots.start < slots.end {
            self.forward(slots.start)?;
            slots.start = slots.start.plus(1);
        }
        Ok(())
    }

    #[inline(always)]
    fn forward(&mut self, slot: Address) -> Result<(), Limit> {
        let value = slot.get(0);
        if value.is_pointer() && self.from.contains(&value.address()) {
            let object = value.address();
            if !object.get(0).is_pointer() {
                let copy = self.copy(object)?;
                object.set(0, Value::pointer(copy));
            }
            slot.set(0, object.get(0));
        }
        Ok(())
    }

    #[inline(always)]
    fn copy(&mut self, object: Address) -> Result<Address, Limit> {
        let copy = self.next;
        let words = Header::of(object).words();
        self.next = copy.plus(words);
        if self.next > self.end {
            return Err(Limit::Heap);
        }
        // A copy of a known size is a few moves, where one of any size is a call.
        match words {
            2 => object.copy_to(copy, 2),
            3 => object.copy_to(copy, 3),
            4 => object.copy_to(copy, 4),
            5 => object.copy_to(copy, 5),
            _ => object.copy_to(copy, words),
        }
        Ok(copy)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::heap::{Heap, Shape};
    use stagewise_core::Symbols;

    #[test]
    fn collections_that_keep_little_do_not_each_take_a_chunk() {
        let symbols = Symbols::new();
        let mut memory = Memory::new(&symbols, 0, 1 << 20).unwrap();
        let root = Buffer::new(1).unwrap();
        for _ in 0..100 {
            while !memory.has_overflowed() {
                root.start().set(0, memory.scalar(Shape::Float(0.5)).unwrap());
            }
            memory.collect(root.start()..root.start().plus(1), 0).unwrap();
        }
        assert!(memory.full_chunks.len() < 5, "{} chunks", memory.full_chunks.len());
    }
}
