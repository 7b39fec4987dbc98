//! What the primitives need to know of an evaluator's values, so that they are written once.

use crate::Limit;
use stagewise_core::Con;

/// The outermost layer of a value.
#[derive(Clone, Copy, Debug)]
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
}
