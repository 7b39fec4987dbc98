//! `Hashtbl.hash`, bit for bit, since it decides the order in which a table is iterated.
//!
//! It is MurmurHash3 over the words in which OCaml would lay the value out, breadth first, until
//! it has seen enough meaningful ones.

use super::call::{Answer, Call};
use super::store::{Block, View};
use crate::heap::{Heap, Shape};
use stagewise_core::{Con, ConKind, Prim, Symbols};
use std::collections::VecDeque;

const MOST_NODES: usize = 256;
const LONGEST_STRING: usize = 16 << 20;
/// OCaml numbers its predefined exceptions down from -1, and the others up from 0.
const FIRST_DECLARED_EXCEPTION: i64 = 23;

impl<H: Heap> Call<'_, '_, '_, H> {
    pub fn hash(&mut self) -> Answer<H> {
        let (meaningful, nodes, seed) = match self.prim {
            Prim::Hash => (10, 100, 0),
            _ => (self.viewed_int(0)?, self.viewed_int(1)?, self.viewed_int(2)?),
        };
        let (view, value) = self.view(self.operands.len() - 1);
        let mut hasher = Hasher {
            heap: &*self.heap,
            symbols: self.context.symbols,
            view,
            state: seed as u32,
            meaningful,
            room: usize::try_from(nodes).unwrap_or(MOST_NODES).clamp(1, MOST_NODES) - 1,
            queue: VecDeque::with_capacity(16),
            words: 0,
        };
        let hash = hasher.run(value);
        let steps = hasher.words / 4;
        self.context.spend(steps)?;
        self.give(Shape::Int(hash.into()))
    }
}

struct Hasher<'a, H: Heap> {
    heap: &'a H,
    symbols: &'a Symbols,
    view: View<H::Value>,
    state: u32,
    /// How many more numbers and strings to look at.
    meaningful: i64,
    /// How many more nodes the queue may be given.
    room: usize,
    queue: VecDeque<Node<H::Value>>,
    words: u64,
}

enum Node<V> {
    Value(V),
    /// The constructor of an exception or a polymorphic variant, which OCaml keeps in a field.
    Label(i64),
}

impl<H: Heap> Hasher<'_, H> {
    fn run(&mut self, value: H::Value) -> u32 {
        let mut next = Some(Node::Value(value));
        while let Some(node) = next.filter(|_| self.meaningful > 0) {
            match node {
                Node::Value(value) => self.value(&value),
                Node::Label(word) => self.word(word),
            }
            next = self.queue.pop_front();
        }
        let mut hash = self.state;
        hash = (hash ^ hash >> 16).wrapping_mul(0x85eb_ca6b);
        hash = (hash ^ hash >> 13).wrapping_mul(0xc2b2_ae35);
        (hash ^ hash >> 16) & 0x3fff_ffff
    }

    fn value(&mut self, value: &H::Value) {
        match self.heap.shape(value) {
            Shape::Unit => self.word(tagged(0)),
            Shape::Bool(b) => self.word(tagged(b.into())),
            Shape::Char(c) => self.word(tagged(c.into())),
            Shape::Int(n) => self.word(tagged(n)),
            Shape::Int32(n) => self.word(n.into()),
            Shape::Int64(n) => self.word((n as i32 ^ (n >> 32) as i32).into()),
            Shape::Float(x) => self.float(x),
            Shape::String(bytes) => self.string(bytes),
            // OCaml hashes the address of the code, which no two stages would share.
            Shape::Function => {}
            Shape::Block(..) => {
                if let Some(block) = self.view.block(self.heap, value) {
                    self.block(&block);
                }
            }
        }
    }

    fn block(&mut self, block: &Block<H::Value>) {
        let constructor = self.symbols.constructor(block.con);
        let identity = constructor.tag - FIRST_DECLARED_EXCEPTION;
        match constructor.kind {
            ConKind::Function => {}
            ConKind::Variant | ConKind::Polymorphic if block.length == 0 => {
                self.word(tagged(constructor.tag));
            }
            ConKind::Polymorphic => self.fields(0, Some(tagged(constructor.tag)), block, 0),
            ConKind::Exception if block.length == 0 => self.word(identity),
            ConKind::Exception => self.fields(0, Some(identity), block, 0),
            ConKind::LocalException if block.length <= 1 => self.word(identity),
            ConKind::LocalException => self.fields(0, Some(identity), block, 1),
            _ if block.con == Con::BYTES => {
                let bytes = self.view.characters(self.heap, block, 0..block.length);
                self.string(&bytes.unwrap_or_default());
            }
            _ if self.is_unboxed(block, constructor.kind) => {
                for index in 0..block.length.min(self.meaningful as usize) {
                    if let Some(x) = self.float_field(block, index) {
                        self.float(x);
                    }
                }
            }
            _ => self.fields(constructor.tag, None, block, 0),
        }
    }

    /// Whether OCaml would keep the block as a bare row of floats.
    fn is_unboxed(&self, block: &Block<H::Value>, kind: ConKind) -> bool {
        let is_float = |index| self.float_field(block, index).is_some();
        match block.con {
            Con::ARRAY => block.length > 0 && is_float(0),
            Con::REF => false,
            _ => kind == ConKind::Record && (0..block.length).all(is_float),
        }
    }

    fn float_field(&self, block: &Block<H::Value>, index: usize) -> Option<f64> {
        match self.heap.shape(&self.view.field(self.heap, block, index)) {
            Shape::Float(x) => Some(x),
            _ => None,
        }
    }

    /// Mixes in the header of a block, and queues its label and its fields from `first` on.
    fn fields(&mut self, tag: i64, label: Option<i64>, block: &Block<H::Value>, first: usize) {
        let size = block.length - first + usize::from(label.is_some());
        self.mix((size as u32) << 10 | tag as u32);
        self.queue.extend(label.filter(|_| self.room > 0).map(Node::Label));
        let room = self.room.saturating_sub(usize::from(label.is_some()));
        for index in (first..block.length).take(room) {
            self.queue.push_back(Node::Value(self.view.field(self.heap, block, index)));
        }
        self.room = self.room.saturating_sub(size);
    }

    fn word(&mut self, word: i64) {
        self.mix((word >> 32 ^ word >> 63 ^ word) as u32);
        self.meaningful -= 1;
    }

    fn float(&mut self, x: f64) {
        // Floats that `compare` finds equal must hash alike.
        let bits = if x.is_nan() { 0x7ff0_0000_0000_0001 } else { (x + 0.0).to_bits() };
        self.mix(bits as u32);
        self.mix((bits >> 32) as u32);
        self.meaningful -= 1;
    }

    fn string(&mut self, bytes: &[u8]) {
        let bytes = &bytes[..bytes.len().min(LONGEST_STRING)];
        for chunk in bytes.chunks(4) {
            self.mix(chunk.iter().rev().fold(0, |word, byte| word << 8 | u32::from(*byte)));
        }
        self.state ^= bytes.len() as u32;
        self.meaningful -= 1;
    }

    fn mix(&mut self, word: u32) {
        let word = word.wrapping_mul(0xcc9e_2d51).rotate_left(15).wrapping_mul(0x1b87_3593);
        self.state = (self.state ^ word).rotate_left(13).wrapping_mul(5).wrapping_add(0xe654_6b64);
        self.words += 1;
    }
}

/// The machine word for an immediate value.
fn tagged(n: i64) -> i64 {
    n << 1 | 1
}
