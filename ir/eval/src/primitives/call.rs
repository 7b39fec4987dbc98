//! One use of a primitive: how it takes its operands and gives its result.

use super::{Context, Interrupt, describe};
use crate::heap::{Heap, Shape};
use stagewise_core::{Con, Prim};

/// The result of a primitive, or of a step on the way to it.
pub(super) type Answer<H, T = <H as Heap>::Value> = Result<T, Interrupt<<H as Heap>::Value>>;

/// A primitive with as many operands as it takes.
pub(super) struct Call<'a, 'c, 'w, H: Heap> {
    pub prim: Prim,
    pub operands: &'a [H::Value],
    pub heap: &'a mut H,
    pub context: &'a mut Context<'c, 'w>,
}

/// Defines the method that takes an operand of one shape, and is stuck on any other.
macro_rules! operand {
    ($method:ident, $shape:ident, $result:ty, $expected:literal) => {
        pub fn $method(&self, index: usize) -> Answer<H, $result> {
            match self.shape(index) {
                Shape::$shape(contents) => Ok(contents),
                _ => Err(self.expected(index, $expected)),
            }
        }
    };
}

impl<H: Heap> Call<'_, '_, '_, H> {
    operand!(bool, Bool, bool, "a boolean");
    operand!(int, Int, i64, "an integer");
    operand!(char, Char, u8, "a character");
    operand!(float, Float, f64, "a float");
    operand!(string, String, &[u8], "a string");
    operand!(int32, Int32, i32, "an int32");
    operand!(int64, Int64, i64, "an int64");

    pub fn shape(&self, index: usize) -> Shape<'_> {
        self.heap.shape(&self.operands[index])
    }

    /// An integer that is not negative, even if it comes in a view.
    pub fn natural(&self, index: usize) -> Answer<H, usize> {
        let natural = usize::try_from(self.viewed_int(index)?);
        natural.map_err(|_| self.expected(index, "an integer that is not negative"))
    }

    /// An integer operand of a primitive that reads, all of whose operands may come in views.
    pub fn viewed_int(&self, index: usize) -> Answer<H, i64> {
        let (_, value) = self.view(index);
        match self.heap.shape(&value) {
            Shape::Int(n) => Ok(n),
            _ => Err(self.expected(index, "an integer")),
        }
    }

    #[cold]
    pub fn expected(&self, index: usize, what: &str) -> Interrupt<H::Value> {
        let found = describe(&self.operands[index], self.heap, self.context.symbols);
        Interrupt::Stuck(match self.prim {
            Prim::Field(..) | Prim::SetField(..) => format!("{found} is not {what}"),
            _ => format!("`{}` expects {what}, not {found}", self.prim.name()),
        })
    }

    /// Ends a dispatch that `Call::dispatch` should not have chosen.
    #[cold]
    pub fn unknown(&self) -> Interrupt<H::Value> {
        Interrupt::Stuck(format!("`{}` has no meaning", self.prim.name()))
    }

    pub fn give(&mut self, shape: Shape<'_>) -> Answer<H> {
        Ok(self.heap.scalar(shape)?)
    }

    pub fn give_string(&mut self, bytes: &[u8]) -> Answer<H> {
        self.context.spend_on_bytes(bytes.len())?;
        self.give(Shape::String(bytes))
    }

    pub fn give_block<const N: usize>(&mut self, con: Con, fields: [H::Value; N]) -> Answer<H> {
        Ok(self.heap.block(con, fields.into_iter())?)
    }

    pub fn give_pair(&mut self, first: Shape<'_>, second: Shape<'_>) -> Answer<H> {
        let fields = [self.give(first)?, self.give(second)?];
        self.give_block(Con::TUPLE, fields)
    }

    pub fn give_option(&mut self, shape: Option<Shape<'_>>) -> Answer<H> {
        match shape {
            None => self.give_block(Con::NONE, []),
            Some(shape) => {
                let contents = self.give(shape)?;
                self.give_block(Con::SOME, [contents])
            }
        }
    }

    pub fn raise_invalid_argument<T>(&mut self, message: &str) -> Answer<H, T> {
        let message = self.give(Shape::String(message.as_bytes()))?;
        Err(Interrupt::Raise(self.give_block(Con::INVALID_ARGUMENT, [message])?))
    }
}
