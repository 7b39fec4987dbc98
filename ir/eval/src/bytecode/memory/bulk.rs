//! Tight loops for the primitives that read many fields.

use crate::bytecode::raw::Address;
use crate::bytecode::value::{Class, Value, tag};
use crate::heap::Skipped;
use stagewise_core::Con;

/// Blocks that nest deeper than this, other than in their last fields, are left to the primitive.
const DEEPEST_NESTING: usize = 256;

/// Whether one of `count` values from `first` on has both low bits clear. The loop has no branch.
pub(super) fn has_pointer(first: Address, count: usize) -> bool {
    let words = (0..count).map(|index| first.get(index).bits());
    words.fold(1, |none, word| none & (word | word >> 1)) == 0
}

/// The `count` values from `first` on, if all are characters.
pub(super) fn characters(first: Address, count: usize) -> Option<Vec<u8>> {
    let values = (0..count).map(|index| first.get(index));
    let strays = values.clone().fold(0, |bits, value| bits | value.bits() ^ u64::from(tag::CHAR));
    (strays as u8 == 0).then(|| values.map(|value| value.payload() as u8).collect())
}

/// As [`Heap::skip_equal`](crate::heap::Heap::skip_equal).
pub(super) fn skip_equal(a: Value, b: Value, total: bool, most: u64) -> Skipped<Value> {
    let mut scan = Scan { total, left: most };
    let stopped_at = scan.pair(a, b, 0).err();
    Skipped { fields: most - scan.left, stopped_at }
}

struct Scan {
    total: bool,
    left: u64,
}

impl Scan {
    fn pair(&mut self, mut a: Value, mut b: Value, depth: usize) -> Result<(), (Value, Value)> {
        while !self.is_same(a, b) {
            let header = a.header().filter(|header| b.header() == Some(*header)).ok_or((a, b))?;
            let x = a.address();
            let y = b.address();
            let length = header.length();
            let is_plain =
                header.class().tag() == tag::DATA && header.class() != Class::data(Con::BYTES);
            if !header.is_raw() && (!is_plain || depth == DEEPEST_NESTING) {
                return Err((a, b));
            }
            let fields = if header.is_raw() { length / 16 } else { length };
            self.left = self.left.checked_sub(fields as u64).ok_or((a, b))?;
            if header.is_raw() {
                return are_equal_scalars(a, b, header.class().tag()).then_some(()).ok_or((a, b));
            }
            for index in 1..length {
                if !self.is_same(x.get(index), y.get(index)) {
                    self.pair(x.get(index), y.get(index), depth + 1)?;
                }
            }
            (a, b) = (x.get(length), y.get(length));
        }
        Ok(())
    }

    #[inline(always)]
    fn is_same(&self, a: Value, b: Value) -> bool {
        a == b && (self.total || (!a.is_pointer() && a.tag() != tag::OPAQUE))
    }
}

fn are_equal_scalars(a: Value, b: Value, tag: u8) -> bool {
    match tag {
        tag::STRING => a.as_string() == b.as_string(),
        tag::FLOAT => a.as_float() == b.as_float(),
        _ => a.as_boxed(tag) == b.as_boxed(tag),
    }
}
