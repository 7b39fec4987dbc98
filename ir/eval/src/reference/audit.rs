//! Notes where a run depends on something that a correct compiler may do otherwise.

use crate::heap::{Heap, Shape};
use stagewise_core::{ConKind, Prim, Relation, Span, Symbols};

/// How many parts of a value are looked at. No hash looks at more.
const MOST_PARTS: usize = 256;

/// Something that a program cannot count on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Doubt {
    /// The result of an operation does not fit in an integer.
    Overflow,
    /// It shows how wide an integer is in another way.
    Width,
    /// `==` on values that are neither mutable nor immediate.
    Identity,
    /// The hash of a value that OCaml lays out in a way of its own.
    Hash,
    /// Which of two exceptions is the less.
    ExceptionOrder,
    /// The sign of a nan, the last bit of a rare function, or a conversion that is out of range.
    Arithmetic,
}

pub(super) struct Audit {
    /// How wide integers are. Without it, they have 63 bits and wrap round.
    pub int_bits: Option<u32>,
    /// The first place for each doubt, in the order in which they arose.
    pub doubts: Vec<(Doubt, Span)>,
}

/// A primitive that has been carried out.
pub(super) struct Operation<'a, H: Heap> {
    pub prim: Prim,
    pub span: Span,
    pub operands: &'a [H::Value],
    pub result: Option<&'a H::Value>,
    pub heap: &'a H,
    pub symbols: &'a Symbols,
}

impl Audit {
    #[cold]
    pub(super) fn inspect<H: Heap>(&mut self, operation: &Operation<'_, H>) {
        let doubt = self.int_bits.and_then(|bits| operation.on_width(bits));
        if let Some(doubt) = doubt.or_else(|| operation.on_anything_else())
            && self.doubts.iter().all(|(known, _)| *known != doubt)
        {
            self.doubts.push((doubt, operation.span));
        }
    }
}

impl<H: Heap> Operation<'_, H> {
    fn shapes(&self) -> impl Iterator<Item = Shape<'_>> {
        self.operands.iter().map(|operand| self.heap.shape(operand))
    }

    fn integers(&self) -> Vec<i128> {
        self.shapes().filter_map(as_integer).collect()
    }

    fn on_width(&self, bits: u32) -> Option<Doubt> {
        let fits = |n: i128| matches!(n >> (bits - 1), 0 | -1);
        let integers = self.integers();
        let exact = match (self.prim, &integers[..]) {
            (Prim::Add, [a, b]) => Some(a + b),
            (Prim::Subtract, [a, b]) => Some(a - b),
            (Prim::Multiply, [a, b]) => Some(a * b),
            (Prim::Negate, [a]) | (Prim::Divide | Prim::Modulo, [a, -1]) => Some(-a),
            (Prim::ShiftLeft, [a, count]) => Some(a << (count & 63)),
            _ => self.result.and_then(|result| as_integer(self.heap.shape(result))),
        };
        let shows_bits = match (self.prim, self.shapes().next()) {
            (Prim::ShiftRightLogical, _) => true,
            (Prim::Printf | Prim::Sprintf, Some(Shape::String(format))) => {
                format.iter().any(|letter| b"xXou".contains(letter))
            }
            _ => false,
        };
        // The library compares lengths with limits that follow the width.
        let is_limit = self.span.is_library() && matches!(self.prim, Prim::Compare(..));
        if exact.is_some_and(|n| !fits(n)) {
            return Some(Doubt::Overflow);
        }
        let shows = |n: &i128| !fits(*n) && !is_limit || *n < 0 && shows_bits && bits != 63;
        // With 32 bits it may be JavaScript, which cannot tell these from integers.
        let is_number = |shape: Shape<'_>| matches!(shape, Shape::Float(_) | Shape::Int32(_));
        let hashes_number = bits == 32
            && matches!(self.prim, Prim::Hash | Prim::SeededHash)
            && self.holds(is_number);
        (hashes_number || integers.iter().any(shows)).then_some(Doubt::Width)
    }

    fn on_anything_else(&self) -> Option<Doubt> {
        use Prim::*;
        let has_float = |test: fn(f64) -> bool| {
            self.shapes().any(|shape| matches!(shape, Shape::Float(x) if test(x)))
        };
        let (is_doubtful, doubt) = match self.prim {
            Same | NotSame if !self.span.is_library() => {
                (self.shapes().all(|shape| !has_fixed_identity(shape)), Doubt::Identity)
            }
            Hash | SeededHash => (self.holds(|shape| self.hashes_otherwise(shape)), Doubt::Hash),
            Compare(Relation::Equal | Relation::NotEqual, _) => return None,
            Compare(..) => (self.holds(|shape| self.is_exception(shape)), Doubt::ExceptionOrder),
            PrintFloat | StringOfFloat | Printf | Sprintf | CopySign | Int32BitsOfFloat
            | Int64BitsOfFloat => (has_float(f64::is_nan), Doubt::Arithmetic),
            IntOfFloat | Int64OfFloat => {
                (has_float(|x| x.is_nan() || x.abs() >= 4e18), Doubt::Arithmetic)
            }
            Int32OfFloat => (has_float(|x| x.is_nan() || x.abs() >= 2e9), Doubt::Arithmetic),
            Acosh | Asinh | Atanh | Cbrt | Erf | Erfc => (true, Doubt::Arithmetic),
            ShiftLeft | ShiftRight | ShiftRightLogical => {
                (!matches!(self.integers()[..], [_, 0..63]), Doubt::Arithmetic)
            }
            _ => return None,
        };
        is_doubtful.then_some(doubt)
    }

    /// Whether `test` holds of an operand, or of a part that is near its top.
    fn holds(&self, test: impl Fn(Shape<'_>) -> bool) -> bool {
        let mut parts = self.operands.to_vec();
        let mut next = 0;
        while let Some(part) = parts.get(next).cloned() {
            let shape = self.heap.shape(&part);
            if test(shape) {
                return true;
            }
            if let Shape::Block(_, length) = shape {
                let room = MOST_PARTS.saturating_sub(parts.len());
                parts.extend((0..length.min(room)).map(|index| self.heap.field(&part, index)));
            }
            next += 1;
        }
        false
    }

    fn is_exception(&self, shape: Shape<'_>) -> bool {
        let Shape::Block(con, _) = shape else { return false };
        matches!(self.symbols.constructor(con).kind, ConKind::Exception | ConKind::LocalException)
    }

    fn hashes_otherwise(&self, shape: Shape<'_>) -> bool {
        let Shape::Block(con, _) = shape else { return shape == Shape::Function };
        let constructor = self.symbols.constructor(con);
        let is_inline = || self.symbols.notes().inline_records.contains_key(&con);
        let is_hidden = constructor.kind == ConKind::Record && constructor.span.is_library();
        !con.is_predefined() && (self.is_exception(shape) || is_hidden || is_inline())
    }
}

fn as_integer(shape: Shape<'_>) -> Option<i128> {
    if let Shape::Int(n) = shape { Some(n.into()) } else { None }
}

fn has_fixed_identity(shape: Shape<'_>) -> bool {
    match shape {
        Shape::Block(con, length) => con.is_mutable() != (length == 0),
        _ => matches!(shape, Shape::Unit | Shape::Bool(_) | Shape::Int(_) | Shape::Char(_)),
    }
}
