//! The heap: a nursery and an old generation, both filled by bumping a pointer.
//!
//! Allocation never collects. When the nursery is full, instructions stop and ask for a
//! collection, while primitives carry on in the old generation.

use super::raw::{Address, Buffer};
use super::value::{Class, Header, Value, tag};
use crate::Limit;
use crate::heap::{Heap, Shape, Skipped};
use stagewise_core::{Con, ConKind, Symbols};
use std::ops::Range;

mod bulk;
mod collect;

/// The nursery starts small, so that a short run touches little memory.
const FIRST_NURSERY_WORDS: usize = 2 << 10;
const FIRST_CHUNK_WORDS: usize = 256;
const LEAST_REMEMBERED: usize = 1 << 16;

/// A buffer that is filled from its start.
struct Space {
    buffer: Buffer,
    next: Address,
    end: Address,
}

impl Space {
    fn new(words: usize) -> Result<Space, Limit> {
        Ok(Space::from(Buffer::new(words)?))
    }

    fn from(buffer: Buffer) -> Space {
        Space { next: buffer.start(), end: buffer.end(), buffer }
    }

    /// The caller has made sure of the room.
    #[inline(always)]
    fn take(&mut self, header: Header, words: usize) -> Address {
        let object = self.next;
        self.next = object.plus(words);
        header.write(object);
        object
    }

    fn used(&self) -> usize {
        self.next.words_above(self.buffer.start())
    }

    fn room(&self) -> usize {
        self.end.words_above(self.next)
    }

    #[inline(always)]
    fn holds(&self, address: Address) -> bool {
        self.buffer.start() <= address && address < self.end
    }
}

pub(super) struct Memory<'p> {
    symbols: &'p Symbols,
    constructors: Vec<Con>,
    /// The top-level variables, then the literals that need an object.
    globals: Buffer,
    nursery: Space,
    /// The chunk of the old generation that is being filled.
    old: Space,
    full_chunks: Vec<Buffer>,
    /// A chunk kept for the next major collection, to save faulting in fresh pages.
    spare: Option<Buffer>,
    old_words: usize,
    /// The size of the old generation that calls for a major collection.
    major_threshold: usize,
    /// Old words that may point into the nursery.
    remembered: Vec<Address>,
    remembered_threshold: usize,
    /// Old objects made since the last collection, whose fields may point into the nursery.
    born_old: Vec<Address>,
    born_old_words: usize,
    limit_words: usize,
    /// Objects made before the last collection, if they are being counted.
    allocations: Option<u64>,
}

impl<'p> Memory<'p> {
    pub fn new(symbols: &'p Symbols, globals: usize, limit: usize) -> Result<Memory<'p>, Limit> {
        let limit_words = limit / size_of::<Value>();
        let globals = Buffer::new(globals)?;
        (0..globals.length()).for_each(|index| globals.start().set(index, Value::UNDEFINED));
        Ok(Memory {
            symbols,
            constructors: symbols.constructors().collect(),
            globals,
            nursery: Space::new(FIRST_NURSERY_WORDS)?,
            old: Space::new(FIRST_CHUNK_WORDS)?,
            full_chunks: vec![],
            spare: None,
            old_words: 0,
            major_threshold: collect::major_threshold(0, limit_words),
            remembered: vec![],
            remembered_threshold: LEAST_REMEMBERED,
            born_old: vec![],
            born_old_words: 0,
            limit_words,
            allocations: None,
        })
    }

    #[inline(always)]
    pub fn global(&self, index: usize) -> Value {
        self.globals.start().get(index)
    }

    pub fn define(&mut self, index: usize, value: Value) {
        self.write(self.globals.start().plus(index), value);
    }

    #[inline(always)]
    pub fn has_room(&self, words: usize) -> bool {
        self.nursery.next.plus(words) <= self.nursery.end
    }

    /// A new object in the nursery, which [`Memory::has_room`]. The caller writes its contents.
    #[inline(always)]
    pub fn allocate_young(&mut self, header: Header, words: usize) -> Address {
        self.nursery.take(header, words)
    }

    /// A new object, wherever there is room. The caller writes its contents.
    #[inline]
    pub fn allocate(&mut self, class: Class, length: usize) -> Result<Address, Limit> {
        u32::try_from(length).map_err(|_| Limit::Heap)?;
        let header = Header::new(class, length);
        if self.has_room(header.words()) {
            return Ok(self.allocate_young(header, header.words()));
        }
        self.allocate_old(header)
    }

    #[cold]
    fn allocate_old(&mut self, header: Header) -> Result<Address, Limit> {
        let words = header.words();
        if self.born_old_words + words > self.limit_words {
            return Err(Limit::Heap);
        }
        self.reserve_old(words, words)?;
        let object = self.old.take(header, words);
        self.old_words += words;
        self.born_old_words += words;
        self.born_old.push(object);
        Ok(object)
    }

    /// Makes room for `words`, in a new chunk of at least `length` if they do not fit.
    fn reserve_old(&mut self, words: usize, length: usize) -> Result<(), Limit> {
        if self.old.room() < words {
            let chunk = Space::new(length.max(self.old_words / 4).max(FIRST_CHUNK_WORDS))?;
            self.full_chunks.push(std::mem::replace(&mut self.old, chunk).buffer);
        }
        Ok(())
    }

    /// Whether something has not fitted in the nursery since the last collection.
    #[inline]
    pub fn has_overflowed(&self) -> bool {
        self.born_old_words > 0
    }

    /// Changes a word of an object that may be old.
    #[inline(always)]
    pub fn write(&mut self, slot: Address, value: Value) {
        self.prepare_to_write(slot, value);
        slot.set(0, value);
    }

    #[inline(always)]
    fn prepare_to_write(&mut self, slot: Address, value: Value) {
        if self.is_young(value) && !self.nursery.holds(slot) && !self.is_young(slot.get(0)) {
            self.remember(slot);
        }
    }

    #[inline(always)]
    fn is_young(&self, value: Value) -> bool {
        value.is_pointer() && self.nursery.holds(value.address())
    }

    #[cold]
    #[inline(never)]
    fn remember(&mut self, slot: Address) {
        // A loop that allocates nothing can remember the same few words for ever.
        if self.remembered.len() >= self.remembered_threshold {
            self.remembered.sort_unstable();
            self.remembered.dedup();
            self.remembered_threshold = LEAST_REMEMBERED.max(2 * self.remembered.len());
        }
        self.remembered.push(slot);
    }

    pub fn constructor(&self, class: Class) -> Con {
        self.constructors[class.payload()]
    }

    /// Whether the constructors with these classes are cases of variant types.
    pub fn are_variants(&self, a: Class, b: Class) -> bool {
        let kind = |class: Class| self.symbols.constructor(self.constructor(class)).kind;
        kind(a) == ConKind::Variant && kind(b) == ConKind::Variant
    }

    /// Counts the objects that are made from now on.
    pub fn start_counting(&mut self) {
        self.allocations = Some(0u64.wrapping_sub(self.count_new_objects()));
    }

    pub fn allocations(&self) -> Option<u64> {
        self.allocations.map(|earlier| earlier.wrapping_add(self.count_new_objects()))
    }

    fn count_new_objects(&self) -> u64 {
        let after = |object: &Address| object.plus(Header::of(*object).words());
        let is_used = |object: &Address| *object < self.nursery.next;
        let first = Some(self.nursery.buffer.start()).filter(is_used);
        let young = std::iter::successors(first, |object| Some(after(object)).filter(is_used));
        let objects = young.chain(self.born_old.iter().copied());
        objects.filter(|object| Header::of(*object).class().tag() != tag::SEGMENT).count() as u64
    }

    fn new_block(
        &mut self,
        con: Con,
        length: usize,
        mut field: impl FnMut() -> Value,
    ) -> Result<Value, Limit> {
        let class = Class::of(con, self.symbols);
        if length == 0 {
            return Ok(class.constant());
        }
        let object = self.allocate(class, length)?;
        (0..length).for_each(|index| object.set(1 + index, field()));
        Ok(Value::pointer(object))
    }

    fn boxed(&mut self, tag: u8, bits: u64) -> Result<Value, Limit> {
        let object = self.allocate(Class::plain(tag), size_of::<u64>())?;
        object.set(1, Value::from_bits(bits));
        Ok(Value::pointer(object))
    }
}

impl Heap for Memory<'_> {
    type Value = Value;

    #[inline]
    fn shape<'h>(&'h self, value: &'h Value) -> Shape<'h> {
        if value.is_int() {
            return Shape::Int(value.to_int());
        }
        let Some(header) = value.header() else {
            return match value.tag() {
                tag::BOOL => Shape::Bool(*value == Value::TRUE),
                tag::CHAR => Shape::Char(value.payload() as u8),
                tag::DATA | tag::OPAQUE => Shape::Block(self.constructors[value.payload()], 0),
                _ => Shape::Unit,
            };
        };
        let contents = value.address().plus(1);
        match header.class().tag() {
            tag::DATA | tag::OPAQUE => {
                Shape::Block(self.constructors[header.class().payload()], header.length())
            }
            tag::STRING => Shape::String(contents.bytes(header.length())),
            tag::FLOAT => Shape::Float(f64::from_bits(contents.get(0).bits())),
            tag::INT32 => Shape::Int32(contents.get(0).bits() as i32),
            tag::INT64 => Shape::Int64(contents.get(0).bits() as i64),
            _ => Shape::Function,
        }
    }

    fn same(&self, a: &Value, b: &Value) -> bool {
        a == b
    }

    #[inline]
    fn field(&self, block: &Value, index: usize) -> Value {
        fields(*block, index..index + 1).get(0)
    }

    #[inline]
    fn set_field(&mut self, block: &Value, index: usize, value: Value) {
        self.write(fields(*block, index..index + 1), value);
    }

    #[inline]
    fn scalar(&mut self, shape: Shape<'_>) -> Result<Value, Limit> {
        match shape {
            Shape::Unit | Shape::Block(..) | Shape::Function => Ok(Value::UNIT),
            Shape::Bool(b) => Ok(Value::bool(b)),
            Shape::Int(n) => Ok(Value::int(n)),
            Shape::Char(c) => Ok(Value::char(c)),
            Shape::Float(x) => self.boxed(tag::FLOAT, x.to_bits()),
            Shape::Int32(n) => self.boxed(tag::INT32, n as u64),
            Shape::Int64(n) => self.boxed(tag::INT64, n as u64),
            Shape::String(bytes) => {
                let object = self.allocate(Class::plain(tag::STRING), bytes.len())?;
                object.plus(1).set_bytes(bytes);
                Ok(Value::pointer(object))
            }
        }
    }

    fn block(
        &mut self,
        con: Con,
        mut fields: impl ExactSizeIterator<Item = Value>,
    ) -> Result<Value, Limit> {
        self.new_block(con, fields.len(), || fields.next().unwrap_or(Value::UNIT))
    }

    fn filled(&mut self, con: Con, length: usize, value: Value) -> Result<Value, Limit> {
        self.new_block(con, length, || value)
    }

    fn copy_fields(&mut self, source: &Value, part: Range<usize>, target: &Value, place: usize) {
        let count = part.len();
        // An empty array is no object, and has no address.
        if count == 0 {
            return;
        }
        let (from, to) = (fields(*source, part), fields(*target, place..place + count));
        if !self.nursery.holds(to) && bulk::has_pointer(from, count) {
            (0..count).for_each(|index| self.prepare_to_write(to.plus(index), from.get(index)));
        }
        from.copy_to(to, count);
    }

    fn characters(&self, block: &Value, part: Range<usize>) -> Option<Vec<u8>> {
        bulk::characters(fields(*block, part.clone()), part.len())
    }

    fn set_characters(&mut self, block: &Value, place: usize, text: &[u8]) -> Result<(), Limit> {
        let first = fields(*block, place..place + text.len());
        text.iter().enumerate().for_each(|(index, byte)| first.set(index, Value::char(*byte)));
        Ok(())
    }

    fn skip_equal(&self, a: &Value, b: &Value, total: bool, most: u64) -> Skipped<Value> {
        bulk::skip_equal(*a, *b, total, most)
    }
}

/// The address of `part` of `block`. It checks again what the primitives have checked, so that
/// memory safety does not rest on them.
#[inline]
fn fields(block: Value, part: Range<usize>) -> Address {
    let has_part = |header: Header| {
        matches!(header.class().tag(), tag::DATA | tag::OPAQUE) && part.end <= header.length()
    };
    let is_safe = part.is_empty() || block.header().is_some_and(has_part);
    assert!(is_safe, "a primitive used a field without checking it");
    block.address().plus(1 + part.start)
}
