//! Calls, returns, exceptions and jumps through tables.

use super::{ANY, Executed, Processor, Trap, or_trap, require};
use crate::bytecode::code::stub;
use crate::bytecode::raw::{Address, Cursor};
use crate::bytecode::stack::caller;
use crate::bytecode::value::{Class, Header, Signature, Value};
use stagewise_core::Con;
use std::hint::cold_path;

impl Processor<'_, '_, '_> {
    #[inline(always)]
    pub fn jump<const N: usize>(&mut self) -> Executed {
        self.spend()?;
        let target = self.pc.target(1);
        self.pass::<N>(3, self.frame.plus(self.number(2)));
        self.pc = target;
        Ok(())
    }

    #[inline(always)]
    pub fn call<const N: usize>(&mut self) -> Executed {
        self.spend()?;
        let count = self.count::<N>(2);
        let target = self.pc.target(1);
        let frame = self.frame.plus(self.number(count + 4) + 1);
        self.pass::<N>(2, frame);
        self.enter(frame, count, target, self.pc.plus(count + 5))
    }

    #[inline(always)]
    pub fn apply<const N: usize>(&mut self) -> Executed {
        let function = self.register(1);
        let count = self.count::<N>(4);
        if !function.has_class(Class(self.pc.word(2))) {
            if N != 1 {
                return self.try_one_at_a_time(count + 7);
            }
            let partial = self.partial_application(function, self.register(5))?;
            self.frame.set(self.number(7), partial);
            return self.advance(8);
        }
        self.spend()?;
        let resume = self.pc.target(3);
        let frame = self.frame.plus(self.number(count + 6) + 1);
        self.pass::<N>(4, frame);
        frame.set(count, function);
        self.enter(frame, count + 1, entry(function), resume)
    }

    #[inline(always)]
    pub fn tail_apply<const N: usize>(&mut self) -> Executed {
        let function = self.register(1);
        let count = self.count::<N>(3);
        if !function.has_class(Class(self.pc.word(2))) {
            if N != 1 {
                return self.try_one_at_a_time(count + 4);
            }
            let partial = self.partial_application(function, self.register(4))?;
            return self.return_(partial);
        }
        self.spend()?;
        self.pass::<N>(3, self.frame);
        self.frame.set(count, function);
        self.pc = entry(function);
        Ok(())
    }

    #[inline(always)]
    pub fn dispatch<const N: usize>(&mut self) -> Executed {
        let closure = self.register(5);
        if closure.has_class(Class::opaque(Con::CLOSURE)) {
            let distance = closure.address().get(1).bits().wrapping_sub(self.number(2) as u64);
            let index = distance.rotate_right(8) as usize;
            if index < self.number(3) {
                self.spend()?;
                let entry = self.pc.target(1).target(index);
                self.pass::<N>(4, self.frame);
                self.pc = entry;
                return Ok(());
            }
        }
        cold_path();
        self.advance(5 + self.count::<N>(4))
    }

    #[inline(always)]
    fn try_one_at_a_time(&mut self, length: usize) -> Executed {
        cold_path();
        let expected = Signature::of(Class(self.pc.word(2)));
        require(expected.is_some_and(|signature| signature.curried), Trap::Other)?;
        self.advance(length)
    }

    /// A closure that holds a curried function and its first argument.
    #[inline(always)]
    fn partial_application(&mut self, function: Value, argument: Value) -> Result<Value, Trap> {
        cold_path();
        let signature = function.header().and_then(|header| Signature::of(header.class()));
        let missing = or_trap(signature.filter(|found| found.curried), Trap::Other)?.arity - 1;
        let object = self.allocate(Signature::curried(missing).class(), 3)?;
        object.set(1, Cursor::new(&self.evaluator.code.words, stub::complete(missing)).to_value());
        object.set(2, function);
        object.set(3, argument);
        Ok(Value::pointer(object))
    }

    /// Puts the argument of a partial application before the others, and goes on to its function.
    #[inline(always)]
    pub fn complete(&mut self) -> Executed {
        let count = self.number(1);
        let partial = self.frame.get(count).address();
        let function = partial.get(2);
        let mut carried = partial.get(3);
        for index in 0..=count {
            let next = self.frame.get(index);
            self.frame.set(index, carried);
            carried = std::hint::black_box(next);
        }
        self.frame.set(count + 1, function);
        self.pc = entry(function);
        Ok(())
    }

    #[inline(always)]
    pub fn fork(&mut self) -> Executed {
        let live = self.number(3);
        let frame = self.frame.plus(live + 1);
        self.frame.copy_to(frame, live);
        self.enter(frame, live, self.pc.target(1), self.pc.plus(4))
    }

    #[inline(always)]
    fn enter(&mut self, frame: Address, live: usize, entry: Cursor, resume: Cursor) -> Executed {
        frame.minus(1).set(0, resume.to_value());
        self.frame = frame;
        self.pc = entry;
        if frame > self.evaluator.stack.ceiling {
            return Err(self.wanting(Trap::Overflow, live));
        }
        Ok(())
    }

    #[inline(always)]
    pub fn return_(&mut self, value: Value) -> Executed {
        let slot = self.frame.minus(1);
        (self.pc, self.frame) = caller(self.frame);
        slot.set(0, value);
        Ok(())
    }

    #[inline(always)]
    pub fn raise(&mut self) -> Executed {
        let exception = self.register(1);
        let mut handler = self.pc.plus(2);
        while handler.word(0) == 0 {
            (self.pc, self.frame) = caller(self.frame);
            handler = self.pc.minus(2);
        }
        self.pc = handler.target(0);
        self.frame.set(self.number(0), exception);
        self.advance(1)
    }

    #[inline(always)]
    fn spend(&mut self) -> Executed {
        require(self.fuel > 0, Trap::OutOfFuel)?;
        self.fuel -= 1;
        Ok(())
    }

    #[inline(always)]
    pub fn spend_more(&mut self) -> Executed {
        self.fuel = or_trap(self.fuel.checked_sub(self.number(1) as u64), Trap::OutOfFuel)?;
        self.advance(2)
    }

    /// Copies the list of registers at `index` to `destination`, which may overlap them.
    #[inline(always)]
    fn pass<const N: usize>(&mut self, index: usize, destination: Address) {
        if N == ANY {
            let list = self.pc.plus(index);
            return pass_many(list, self.frame, destination, &mut self.evaluator.scratch);
        }
        let mut values = [Value::UNIT; 8];
        (0..N).for_each(|i| values[i] = self.register(index + 1 + i));
        (0..N).for_each(|i| destination.set(i, values[i]));
    }

    #[inline(always)]
    pub fn switch(&mut self) -> Executed {
        let distance = self.register(2).key().wrapping_sub((self.pc.word(3) as i32).into());
        // Rotating makes a key of another kind into a huge index.
        let index = (distance as u64).rotate_right(self.pc.word(4)) as usize;
        if index >= self.number(5) {
            cold_path();
            return self.branch(true, 0);
        }
        self.pc = self.pc.target(6 + index);
        Ok(())
    }

    #[inline(always)]
    pub fn search(&mut self) -> Executed {
        self.pc = search(self.pc, self.register(2).key());
        Ok(())
    }

    #[inline(always)]
    pub fn allocate(&mut self, class: Class, length: usize) -> Result<Address, Trap> {
        self.make_room(length + 1)?;
        Ok(self.evaluator.memory.allocate_young(Header::new(class, length), length + 1))
    }

    #[inline(always)]
    pub fn make_room(&mut self, words: usize) -> Executed {
        if !self.evaluator.memory.has_room(words) {
            return Err(self.wanting(Trap::Full, words));
        }
        Ok(())
    }
}

#[inline(always)]
fn entry(closure: Value) -> Cursor {
    Cursor::from_value(closure.address().get(1))
}

#[inline(never)]
fn pass_many(list: Cursor, frame: Address, destination: Address, scratch: &mut Vec<Value>) {
    scratch.clear();
    scratch.extend((1..=list.word(0) as usize).map(|i| frame.get(list.word(i) as usize)));
    scratch.iter().enumerate().for_each(|(i, value)| destination.set(i, *value));
}

#[inline(never)]
fn search(table: Cursor, key: i64) -> Cursor {
    let (mut low, mut high) = (0, table.word(3) as usize);
    while low < high {
        let middle = low.midpoint(high);
        match key.cmp(&(table.word(4 + 2 * middle) as i32).into()) {
            std::cmp::Ordering::Less => high = middle,
            std::cmp::Ordering::Equal => return table.target(5 + 2 * middle),
            std::cmp::Ordering::Greater => low = middle + 1,
        }
    }
    table.target(1)
}
