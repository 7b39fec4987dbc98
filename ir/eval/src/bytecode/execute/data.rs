//! Making and taking apart blocks, closures, arrays and strings.

use super::{Executed, Processor, Trap, require};
use crate::bytecode::raw::Address;
use crate::bytecode::value::{Class, Header, Value, tag};
use stagewise_core::Con;

impl Processor<'_, '_, '_> {
    #[inline(always)]
    pub fn global(&mut self) -> Executed {
        let value = self.evaluator.memory.global(self.number(2));
        require(value != Value::UNDEFINED, Trap::Other)?;
        self.give(Some(value), 3)
    }

    #[inline(always)]
    pub fn make<const N: usize>(&mut self) -> Executed {
        let count = self.count::<N>(3);
        let object = self.allocate(Class(self.pc.word(2)), count)?;
        (0..count).for_each(|i| object.set(1 + i, self.register(4 + i)));
        self.give(Some(Value::pointer(object)), 4 + count)
    }

    #[inline(always)]
    pub fn make_tagged<const N: usize>(&mut self) -> Executed {
        self.make_after::<N>(Value::from_operand(self.pc.word(3)))
    }

    #[inline(always)]
    pub fn closure<const N: usize>(&mut self) -> Executed {
        self.make_after::<N>(self.pc.target(3).to_value())
    }

    #[inline(always)]
    fn make_after<const N: usize>(&mut self, first: Value) -> Executed {
        let count = self.count::<N>(4);
        let object = self.allocate(Class(self.pc.word(2)), 1 + count)?;
        object.set(1, first);
        (0..count).for_each(|i| object.set(2 + i, self.register(5 + i)));
        self.give(Some(Value::pointer(object)), 5 + count)
    }

    #[inline(always)]
    pub fn patch(&mut self) -> Executed {
        let slot = self.register(1).address().plus(1 + self.number(2));
        let value = self.register(3);
        self.evaluator.memory.write(slot, value);
        self.advance(4)
    }

    #[inline(always)]
    pub fn open<const N: usize>(&mut self) -> Executed {
        self.load(self.register(1).address().plus(2), self.number(1) + 1, self.count::<N>(2));
        self.advance(3)
    }

    #[inline(always)]
    pub fn fields<const N: usize>(&mut self) -> Executed {
        let block = self.register(2);
        let first = self.number(4);
        let count = self.count::<N>(5);
        require(block.has_class(Class(self.pc.word(3))), Trap::Other)?;
        require(first + count <= block.length(), Trap::Other)?;
        self.load(block.address().plus(1 + first), self.number(1), count);
        self.advance(6)
    }

    #[inline(always)]
    pub fn unpack<const N: usize>(&mut self) -> Executed {
        let block = self.register(2);
        let header = Header::new(Class(self.pc.word(3)), self.number(4));
        if !block.is_pointer() || Header::of(block.address()) != header {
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
    pub fn field(&mut self) -> Executed {
        let block = self.register(2);
        let index = self.number(4);
        let has_field = block.has_class(Class(self.pc.word(3))) && index < block.length();
        require(has_field, Trap::Primitive)?;
        self.give(Some(block.address().get(1 + index)), 5)
    }

    #[inline(always)]
    pub fn set_field(&mut self) -> Executed {
        let block = self.register(2);
        let index = self.number(5);
        let value = self.register(3);
        let has_field = block.has_class(Class(self.pc.word(4))) && index < block.length();
        require(has_field, Trap::Primitive)?;
        self.evaluator.memory.write(block.address().plus(1 + index), value);
        self.give(Some(Value::UNIT), 6)
    }

    #[inline(always)]
    pub fn array_get(&mut self) -> Executed {
        let array = self.register(2);
        let index = self.index()?;
        require(is_array(array) && index < array.length(), Trap::Primitive)?;
        self.give(Some(array.address().get(1 + index)), 4)
    }

    #[inline(always)]
    pub fn array_set(&mut self) -> Executed {
        let array = self.register(2);
        let index = self.index()?;
        let value = self.register(4);
        require(is_array(array) && index < array.length(), Trap::Primitive)?;
        self.evaluator.memory.write(array.address().plus(1 + index), value);
        self.give(Some(Value::UNIT), 5)
    }

    #[inline(always)]
    pub fn string_get(&mut self) -> Executed {
        let string = self.register(2);
        let index = self.index()?;
        require(is_string(string) && index < string.length(), Trap::Primitive)?;
        self.give(Some(Value::char(string.address().plus(1).bytes(index + 1)[index])), 4)
    }

    #[inline(always)]
    pub fn unless_in_bounds(&mut self) -> Executed {
        let sequence = self.register(2);
        let index = self.index()?;
        require(is_array(sequence) || is_string(sequence), Trap::Primitive)?;
        self.branch(index >= sequence.length(), 4)
    }

    /// The second operand, which is huge if it is negative.
    #[inline(always)]
    fn index(&self) -> Result<usize, Trap> {
        Ok(self.integer(3)? as usize)
    }

    #[inline(always)]
    pub fn length(&mut self, is_sequence: impl Fn(Value) -> bool) -> Executed {
        let sequence = self.register(2);
        require(is_sequence(sequence), Trap::Primitive)?;
        self.give(Some(Value::int(sequence.length() as i64)), 3)
    }
}

#[inline(always)]
pub fn is_array(value: Value) -> bool {
    value.has_class(Class::data(Con::ARRAY)) || value.has_class(Class::data(Con::BYTES))
}

#[inline(always)]
pub fn is_string(value: Value) -> bool {
    value.has_class(Class::plain(tag::STRING))
}
