//! The persistent store of state-passing style, and values as seen in one.
//!
//! Every field of a mutable block has an address. Nothing here is ever changed in place, so old
//! stores stay valid.
//!
//! ```text
//! location ::= location (address of the first field, the block as it was allocated)
//! store    ::= (next free address, trie)
//! trie     ::= () | (address, value) | (trie, …, trie)
//! ```
//!
//! The trie holds only the fields that have been assigned, and branches on the low bits of an
//! address first. Allocation takes constant time, and reading and writing logarithmic time.

use super::call::{Answer, Call};
use crate::heap::{Heap, Shape};
use stagewise_core::{Con, Prim};
use std::ops::Range;

const BITS: u32 = 3;
const BRANCHES: usize = 1 << BITS;
const STEPS_FOR_AN_ASSIGNMENT: u64 = 8;

impl<H: Heap> Call<'_, '_, '_, H> {
    pub fn on_stores(&mut self) -> Answer<H> {
        if self.prim == Prim::StoreEmpty {
            return self.give_pair(Shape::Int(0), Shape::Unit);
        }
        let store = &self.operands[0];
        let (free, trie) =
            keyed(self.heap, store, Con::TUPLE).ok_or_else(|| self.expected(0, "a store"))?;
        match self.prim {
            Prim::StoreAllocate => self.allocate(free, trie),
            Prim::StoreGet => {
                let (address, initial) = self.addressed_field()?;
                Ok(find(self.heap, trie, address).unwrap_or(initial))
            }
            Prim::StoreSet => {
                let (address, _) = self.addressed_field()?;
                let trie = self.assign(trie, address, self.operands[3].clone())?;
                self.give_keyed(Con::TUPLE, free, trie)
            }
            Prim::StoreBlit => {
                let trie = self.blit_in_store(trie)?;
                self.give_keyed(Con::TUPLE, free, trie)
            }
            _ => self.give_block(Con::VIEW, [store.clone(), self.operands[1].clone()]),
        }
    }

    /// An operand without its view, and the view through which to read it.
    pub fn view(&self, index: usize) -> (View<H::Value>, H::Value) {
        View::of(self.heap, &self.operands[index])
    }

    fn allocate(&mut self, free: i64, trie: H::Value) -> Answer<H> {
        let block = self.operands[1].clone();
        let Shape::Block(_, length) = self.shape(1) else {
            return Err(self.expected(1, "a mutable block"));
        };
        // An empty array has no state, and must stay `==` to every other.
        let location =
            if length == 0 { block } else { self.give_keyed(Con::LOCATION, free, block)? };
        let store = self.give_keyed(Con::TUPLE, free + length as i64, trie)?;
        self.give_block(Con::TUPLE, [location, store])
    }

    /// The address and the initial value of the field that the second and third operands name.
    fn addressed_field(&self) -> Answer<H, (i64, H::Value)> {
        let (base, block) =
            location(self.heap, &self.operands[1]).ok_or_else(|| self.expected(1, "a location"))?;
        let index = self.natural(2)?;
        match self.heap.shape(&block) {
            Shape::Block(_, length) if index < length => {
                Ok((base + index as i64, self.heap.field(&block, index)))
            }
            _ => Err(self.expected(2, "the index of a field")),
        }
    }

    /// Every item is read from the old trie, so the two parts may overlap.
    fn blit_in_store(&mut self, mut trie: H::Value) -> Answer<H> {
        let view = View { trie: Some(trie.clone()) };
        let count = self.natural(5)?;
        let array = |index| {
            let block = view.block(self.heap, &self.operands[index]);
            let is_stored = |block: &Block<_>| block.address.is_some() || block.length == 0;
            let array = block.filter(|b| matches!(b.con, Con::ARRAY | Con::BYTES) && is_stored(b));
            array.ok_or_else(|| self.expected(index, "the location of an array"))
        };
        let target = array(3)?;
        let place = target.address.unwrap_or(0) + self.part(4, count, target.length)?.start as i64;
        let items: Vec<H::Value> = if let Shape::String(string) = self.shape(1) {
            let text = string[self.part(2, count, string.len())?].to_vec();
            text.into_iter().map(|c| self.give(Shape::Char(c))).collect::<Result<_, _>>()?
        } else {
            let source = array(1)?;
            let part = self.part(2, count, source.length)?;
            part.map(|index| view.field(self.heap, &source, index)).collect()
        };
        for (address, item) in (place..).zip(items) {
            self.context.spend(STEPS_FOR_AN_ASSIGNMENT)?;
            trie = self.assign(trie, address, item)?;
        }
        Ok(trie)
    }

    fn assign(&mut self, trie: H::Value, address: i64, value: H::Value) -> Answer<H> {
        let leaf = self.give_keyed(Con::TUPLE, address, value)?;
        self.insert(trie, address, leaf, 0)
    }

    /// The trie with `leaf` at `address`, whose `shift` lowest bits have been used to get here.
    fn insert(&mut self, trie: H::Value, address: i64, leaf: H::Value, shift: u32) -> Answer<H> {
        let mut branches: [H::Value; BRANCHES] = match keyed(self.heap, &trie, Con::TUPLE) {
            _ if shift >= i64::BITS => return Err(self.expected(0, "a store")),
            Some((other, _)) if other != address => {
                let empty = self.give(Shape::Unit)?;
                let place = branch(other, shift);
                std::array::from_fn(|index| if index == place { &trie } else { &empty }.clone())
            }
            None if is_branching(self.heap, &trie) => {
                std::array::from_fn(|index| self.heap.field(&trie, index))
            }
            _ => return Ok(leaf),
        };
        let chosen = &mut branches[branch(address, shift)];
        *chosen = self.insert(chosen.clone(), address, leaf, shift + BITS)?;
        self.give_block(Con::TUPLE, branches)
    }

    fn give_keyed(&mut self, con: Con, key: i64, value: H::Value) -> Answer<H> {
        let key = self.give(Shape::Int((key << 1) >> 1))?;
        self.give_block(con, [key, value])
    }
}

/// The first address of a location, and its block as it was allocated.
pub(super) fn location<H: Heap>(heap: &H, value: &H::Value) -> Option<(i64, H::Value)> {
    keyed(heap, value, Con::LOCATION)
}

/// The fields of a pair whose first field is an integer.
fn keyed<H: Heap>(heap: &H, pair: &H::Value, con: Con) -> Option<(i64, H::Value)> {
    if !matches!(heap.shape(pair), Shape::Block(found, 2) if found == con) {
        return None;
    }
    match heap.shape(&heap.field(pair, 0)) {
        Shape::Int(key) => Some((key, heap.field(pair, 1))),
        _ => None,
    }
}

fn find<H: Heap>(heap: &H, mut trie: H::Value, address: i64) -> Option<H::Value> {
    let mut shift = 0;
    while shift < i64::BITS && is_branching(heap, &trie) {
        trie = heap.field(&trie, branch(address, shift));
        shift += BITS;
    }
    keyed(heap, &trie, Con::TUPLE).filter(|(key, _)| *key == address).map(|(_, value)| value)
}

fn is_branching<H: Heap>(heap: &H, trie: &H::Value) -> bool {
    matches!(heap.shape(trie), Shape::Block(Con::TUPLE, BRANCHES))
}

fn branch(address: i64, shift: u32) -> usize {
    (address >> shift) as usize % BRANCHES
}

/// A way to read blocks: as they are, or with each location standing for a block in one store.
pub(super) struct View<V> {
    trie: Option<V>,
}

/// A block as a [`View`] shows it.
#[derive(Clone)]
pub(super) struct Block<V> {
    pub con: Con,
    pub length: usize,
    fields: V,
    address: Option<i64>,
}

impl<V: Clone> View<V> {
    /// Takes apart the result of `Store.view`. Any other value is seen as it is.
    pub fn of<H: Heap<Value = V>>(heap: &H, value: &V) -> (View<V>, V) {
        match heap.shape(value) {
            Shape::Block(Con::VIEW, 2) => {
                let trie = keyed(heap, &heap.field(value, 0), Con::TUPLE).map(|(_, trie)| trie);
                (View { trie }, heap.field(value, 1))
            }
            _ => (View { trie: None }, value.clone()),
        }
    }

    /// The block that `value` is or stands for.
    pub fn block<H: Heap<Value = V>>(&self, heap: &H, value: &V) -> Option<Block<V>> {
        let located = self.trie.as_ref().and_then(|_| location(heap, value));
        let (address, fields) = match located {
            Some((address, block)) => (Some(address), block),
            None => (None, value.clone()),
        };
        match heap.shape(&fields) {
            Shape::Block(con, length) => Some(Block { con, length, fields, address }),
            _ => None,
        }
    }

    pub fn field<H: Heap<Value = V>>(&self, heap: &H, block: &Block<V>, index: usize) -> V {
        let assigned = match (&self.trie, block.address) {
            (Some(trie), Some(base)) => find(heap, trie.clone(), base + index as i64),
            _ => None,
        };
        assigned.unwrap_or_else(|| heap.field(&block.fields, index))
    }

    /// These fields of `block`, if all are characters.
    pub fn characters<H: Heap<Value = V>>(
        &self,
        heap: &H,
        block: &Block<V>,
        part: Range<usize>,
    ) -> Option<Vec<u8>> {
        match block.address {
            None => heap.characters(&block.fields, part),
            Some(_) => part.map(|at| heap.shape(&self.field(heap, block, at)).as_char()).collect(),
        }
    }
}
