//! Making and taking apart blocks, closures, arrays and strings.

use super::{Processor, Step, Trap, or_trap, require};
use crate::machine::raw::Address;
use crate::machine::value::{Header, Label, Value, tag};
use stagewise_core::Con;

impl Processor<'_, '_, '_> {
    #[inline(always)]
    pub fn global(&mut self) -> Step {
        let value = self.machine.memory.global(self.number(2));
        require(value != Value::UNDEFINED, Trap::Other)?;
        self.give(Some(value), 3)
    }

    #[inline(always)]
    pub fn make<const N: usize>(&mut self) -> Step {
        let count = self.count::<N>(3);
        let object = self.allocate(Label(self.pc.word(2)), count)?;
        (0..count).for_each(|i| object.set(1 + i, self.register(4 + i)));
        self.give(Some(Value::pointer(object)), 4 + count)
    }

    #[inline(always)]
    pub fn make_tagged<const N: usize>(&mut self) -> Step {
        self.make_after::<N>(Value::from_operand(self.pc.word(3)))
    }

    #[inline(always)]
    pub fn closure<const N: usize>(&mut self) -> Step {
        self.make_after::<N>(self.pc.target(3).to_value())
    }

    #[inline(always)]
    fn make_after<const N: usize>(&mut self, first: Value) -> Step {
        let count = self.count::<N>(4);
        let object = self.allocate(Label(self.pc.word(2)), 1 + count)?;
        object.set(1, first);
        (0..count).for_each(|i| object.set(2 + i, self.register(5 + i)));
        self.give(Some(Value::pointer(object)), 5 + count)
    }

    #[inline(always)]
    pub fn patch(&mut self) -> Step {
        let (slot, value) = (self.register(1).address().plus(1 + self.number(2)), self.register(3));
        self.machine.memory.write(slot, value);
        self.advance(4)
    }

    #[inline(always)]
    pub fn open<const N: usize>(&mut self) -> Step {
        self.load(self.register(1).address().plus(2), self.number(1) + 1, self.count::<N>(2));
        self.advance(3)
    }

    #[inline(always)]
    pub fn fields<const N: usize>(&mut self) -> Step {
        let (first, count) = (self.number(4), self.count::<N>(5));
        let (fields, length) =
            or_trap(self.register(2).contents(Label(self.pc.word(3))), Trap::Other)?;
        require(first + count <= length, Trap::Other)?;
        self.load(fields.plus(first), self.number(1), count);
        self.advance(6)
    }

    #[inline(always)]
    pub fn unpack<const N: usize>(&mut self) -> Step {
        let (block, header) =
            (self.register(2), Header::new(Label(self.pc.word(3)), self.number(4)));
        if block.header() != Some(header) {
            return self.branch(true, 7);
        }
        self.load(block.address().plus(1), self.number(5), self.count::<N>(6));
        self.advance(7)
    }

    /// Copies word by word: a wider load would stall on fields that have only just been stored.
    #[inline(always)]
    fn load(&mut self, fields: Address, register: usize, count: usize) {
        (0..count).for_each(|i| self.frame.set(register + i, fields.get(i)));
    }

    #[inline(always)]
    pub fn field(&mut self) -> Step {
        self.give(Some(self.field_slot(3)?.get(0)), 5)
    }

    #[inline(always)]
    pub fn set_field(&mut self) -> Step {
        let (slot, value) = (self.field_slot(4)?, self.register(3));
        self.machine.memory.write(slot, value);
        self.give(Some(Value::UNIT), 6)
    }

    /// The field that the label and index at `at` name.
    #[inline(always)]
    fn field_slot(&self, at: usize) -> Result<Address, Trap> {
        let contents = self.register(2).contents(Label(self.pc.word(at)));
        let ((fields, length), index) = (or_trap(contents, Trap::Primitive)?, self.number(at + 1));
        require(index < length, Trap::Primitive)?;
        Ok(fields.plus(index))
    }

    #[inline(always)]
    pub fn array_get(&mut self) -> Step {
        self.give(Some(self.element()?.get(0)), 4)
    }

    #[inline(always)]
    pub fn array_set(&mut self) -> Step {
        let (slot, value) = (self.element()?, self.register(4));
        self.machine.memory.write(slot, value);
        self.give(Some(Value::UNIT), 5)
    }

    #[inline(always)]
    fn element(&self) -> Result<Address, Trap> {
        let (elements, length) = or_trap(array(self.register(2)), Trap::Primitive)?;
        let index = self.index()?;
        require(index < length, Trap::Primitive)?;
        Ok(elements.plus(index))
    }

    #[inline(always)]
    pub fn string_get(&mut self) -> Step {
        let (string, index) =
            (or_trap(self.register(2).as_string(), Trap::Primitive)?, self.index()?);
        self.give(string.get(index).copied().map(Value::char), 4)
    }

    #[inline(always)]
    pub fn in_bounds(&self) -> Result<bool, Trap> {
        let sequence = self.register(2);
        let contents = array(sequence).or_else(|| sequence.contents(Label::plain(tag::STRING)));
        Ok(self.index()? < or_trap(contents, Trap::Primitive)?.1)
    }

    /// The second operand, which is huge if it is negative.
    #[inline(always)]
    fn index(&self) -> Result<usize, Trap> {
        let index = self.register(3);
        require(index.is_int(), Trap::Primitive)?;
        Ok(index.to_int() as usize)
    }
}

#[inline(always)]
fn array(value: Value) -> Option<(Address, usize)> {
    value.contents(Label::data(Con::ARRAY)).or_else(|| value.contents(Label::data(Con::BYTES)))
}

#[inline(always)]
pub fn array_length(value: Value) -> Option<Value> {
    array(value).map(|(_, length)| Value::int(length as i64))
}

#[inline(always)]
pub fn string_length(value: Value) -> Option<Value> {
    value.as_string().map(|string| Value::int(string.len() as i64))
}
