//! What the primitives need to know of an evaluator's values, so that they are written once.

use crate::Limit;
use stagewise_core::{Con, Const};
use std::ops::Range;

/// The outermost layer of a value.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Shape<'h> {
    Unit,
    Bool(bool),
    Int(i64),
    Char(u8),
    Float(f64),
    String(&'h [u8]),
    Int32(i32),
    Int64(i64),
    /// A constructor and its number of fields.
    Block(Con, usize),
    /// A closure or a continuation.
    Function,
}

impl Shape<'_> {
    #[inline]
    pub fn of(constant: &Const) -> Shape<'_> {
        match *constant {
            Const::Bool(b) => Shape::Bool(b),
            Const::Int(n) => Shape::Int(n),
            Const::Char(c) => Shape::Char(c),
            Const::Float(x) => Shape::Float(x),
            Const::String(ref bytes) => Shape::String(bytes),
            Const::Int32(n) => Shape::Int32(n),
            Const::Int64(n) => Shape::Int64(n),
            _ => Shape::Unit,
        }
    }

    pub fn as_char(self) -> Option<u8> {
        if let Shape::Char(byte) = self { Some(byte) } else { None }
    }
}

/// An evaluator's values. Nothing is collected while a primitive runs, so values stay valid.
pub(crate) trait Heap {
    type Value: Clone;

    fn shape<'h>(&'h self, value: &'h Self::Value) -> Shape<'h>;

    /// OCaml's `==`. Blocks without fields are the same when their constructors are.
    fn same(&self, a: &Self::Value, b: &Self::Value) -> bool;

    /// Callers have checked by `shape` that `block` has this field.
    fn field(&self, block: &Self::Value, index: usize) -> Self::Value;

    /// Callers have checked by `shape` that `block` is mutable and has this field.
    fn set_field(&mut self, block: &Self::Value, index: usize, value: Self::Value);

    /// A new value of any shape but `Block` and `Function`.
    fn scalar(&mut self, shape: Shape<'_>) -> Result<Self::Value, Limit>;

    /// A new block. It refuses a length past the limit before it takes any field.
    fn block(
        &mut self,
        con: Con,
        fields: impl ExactSizeIterator<Item = Self::Value>,
    ) -> Result<Self::Value, Limit>;

    // An evaluator may have quicker ways to do the rest. Callers have checked the blocks as above.

    /// A new block that has `value` in every field.
    fn filled(
        &mut self,
        con: Con,
        length: usize,
        value: Self::Value,
    ) -> Result<Self::Value, Limit> {
        self.block(con, std::iter::repeat_n(value, length))
    }

    /// Copies `part` of `source` to `place` in `target`, which may overlap it.
    fn copy_fields(
        &mut self,
        source: &Self::Value,
        part: Range<usize>,
        target: &Self::Value,
        place: usize,
    ) {
        let fields: Vec<Self::Value> = part.map(|index| self.field(source, index)).collect();
        (place..).zip(fields).for_each(|(index, field)| self.set_field(target, index, field));
    }

    /// These fields of `block`, if all are characters.
    fn characters(&self, block: &Self::Value, part: Range<usize>) -> Option<Vec<u8>> {
        part.map(|index| self.shape(&self.field(block, index)).as_char()).collect()
    }

    /// Puts the characters of `text` in the fields of `block` from `place` on.
    fn set_characters(
        &mut self,
        block: &Self::Value,
        place: usize,
        text: &[u8],
    ) -> Result<(), Limit> {
        for (index, byte) in (place..).zip(text) {
            let character = self.scalar(Shape::Char(*byte))?;
            self.set_field(block, index, character);
        }
        Ok(())
    }

    /// Goes through two values in the order of comparison for as long as they are plainly equal,
    /// but through no more than `most` fields. If the order is `total`, so is a value with itself.
    fn skip_equal(
        &self,
        a: &Self::Value,
        b: &Self::Value,
        _total: bool,
        _most: u64,
    ) -> Skipped<Self::Value> {
        Skipped { fields: 0, stopped_at: Some((a.clone(), b.clone())) }
    }
}

/// How far [`Heap::skip_equal`] came.
pub(crate) struct Skipped<V> {
    pub fields: u64,
    /// The first two parts that it did not pass, unless it came to the end.
    pub stopped_at: Option<(V, V)>,
}
