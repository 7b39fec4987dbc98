//! Compilers to instructions, and the machines that run them.
//!
//! The machines differ in how they pass arguments and call functions, and each file has those rules
//! and their compilation scheme. Constants, primitives, data, conditionals and exceptions are
//! compiled by [`assembler`] and executed by [`registers`] in the same way for all.

mod assembler;
mod code;
pub(super) mod krivine;
pub(super) mod krivine_zam;
mod registers;
pub(super) mod secd;
pub(super) mod stack;
pub(super) mod zam;

pub(super) use assembler::{Scheme, compile};
pub(super) use code::Code;
pub use code::{Listing, Section};

use super::notation::{Notation, Picture};
use super::runtime::{Phrase, Runtime, Stop, Value};
use super::small_step::{Interest, Transitions};
use code::Instruction;
use registers::Registers;

/// One machine's own transitions.
pub(super) trait Execution {
    /// Executes an instruction. The program counter is past it already.
    fn execute(
        &self,
        instruction: &Instruction,
        registers: &mut Registers,
        runtime: &mut Runtime<'_, '_>,
    ) -> Result<(), Stop>;

    /// The state, with the next instruction marked.
    fn show(
        &self,
        registers: &Registers,
        _: &Runtime<'_, '_>,
        notation: &mut Notation<'_>,
    ) -> Picture {
        registers.show(notation, "")
    }
}

/// A machine loaded with a program.
pub(super) struct Machine<'c> {
    rules: &'static dyn Execution,
    registers: Registers<'c>,
}

impl<'c> Machine<'c> {
    pub(super) fn new(rules: &'static dyn Execution, code: &'c Code) -> Machine<'c> {
        Machine { rules, registers: Registers::new(code, 0) }
    }
}

impl Transitions for Machine<'_> {
    fn start(&mut self, _: &mut Runtime<'_, '_>, phrase: &Phrase) -> Result<(), Stop> {
        self.registers = Registers::new(self.registers.code, phrase.code.unwrap_or_default());
        Ok(())
    }

    fn result(&self) -> Option<Result<Value, Stop>> {
        self.registers.result()
    }

    fn step(&mut self, runtime: &mut Runtime<'_, '_>) -> Result<&'static str, Stop> {
        let line = &self.registers.code.lines[self.registers.pc];
        self.registers.pc += 1;
        match (self.rules.execute(&line.instruction, &mut self.registers, runtime), &line.source) {
            (Ok(()), _) => {}
            (Err(Stop::Raise(exception)), _) => self.registers.raise(runtime, exception),
            (Err(stop), Some(source)) => return Err(runtime.blame(stop, source, &[])),
            (Err(stop), None) => return Err(stop),
        }
        Ok(line.instruction.name())
    }

    fn interest(&self) -> Interest {
        match self.registers.code.lines.get(self.registers.pc) {
            Some(line) if line.is_library() => Interest::Library,
            Some(line) if line.instruction.computes() => Interest::Computation,
            _ => Interest::Trivial,
        }
    }

    fn show(&self, runtime: &Runtime<'_, '_>, notation: &mut Notation<'_>) -> Picture {
        self.rules.show(&self.registers, runtime, notation)
    }
}
