//! The Core evaluator, which runs every stage. It is the one part of stagewise built for speed.
//!
//! [`analysis`] and [`compile`] turn a program into the bytecode of [`code`]. [`execute`] runs the
//! common case of each instruction, and [`traps`] does the rest, with the shared primitives.
//! Values are single words ([`value`]) on a collected heap ([`memory`]), which also holds most of
//! a deep [`stack`]. [`raw`] states the invariants that make all this safe.

mod analysis;
mod code;
mod compile;
mod execute;
mod handlers;
mod memory;
mod raw;
mod stack;
#[cfg(test)]
mod tests;
mod traps;
mod unnest;
mod value;

use crate::heap::{Heap, Shape};
use crate::primitives::{Context, render};
use crate::{Ending, Limit, Limits, World};
use analysis::Analysis;
use code::{Code, Initial, stub};
use memory::Memory;
use raw::{Address, Cursor};
use stack::Stack;
use stagewise_core::{Diagnostic, Program, verify};
use value::Value;

/// Runs a Core program. If it is malformed or ill-typed, it is [`Ending::Stuck`].
pub fn run(program: &Program, limits: &Limits, world: &mut World<'_>) -> Ending {
    run_counted(program, limits, world).0
}

/// As [`run`], and also gives the fuel that it used.
#[doc(hidden)]
pub fn run_counted(program: &Program, limits: &Limits, world: &mut World<'_>) -> (Ending, u64) {
    let (ending, statistics) = evaluate(program, Mode::Fast, limits, world);
    (ending, statistics.steps)
}

/// Runs a Core program exactly as it is written, and counts what it does.
///
/// This is slower than [`run`], and reaches limits at other points: `run` saves calls and closures
/// where nobody could tell, and takes further steps for long stretches without a call.
pub fn measure(program: &Program, limits: &Limits, world: &mut World<'_>) -> (Ending, Statistics) {
    evaluate(program, Mode::Literal, limits, world)
}

/// What a run did.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Statistics {
    /// The fuel that it used. See [`Limits::fuel`].
    pub steps: u64,
    /// The closures, continuations, blocks, strings and boxed numbers that it made.
    pub allocations: u64,
    /// The most frames that its stack had. This is 1 if every call is a tail call.
    pub depth: usize,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Mode {
    #[default]
    Fast,
    /// Every `fun` makes a closure and every call is a step, and they are counted.
    Literal,
}

fn evaluate(
    program: &Program,
    mode: Mode,
    limits: &Limits,
    world: &mut World<'_>,
) -> (Ending, Statistics) {
    let outcome = Analysis::new(program, mode, limits.heap).and_then(|analysis| {
        if analysis.has_nested_patterns || analysis.has_handlers {
            let stuck =
                |fault: Diagnostic| Ending::Stuck { reason: fault.message, span: fault.span };
            verify(program).map_err(stuck)?;
            let plainer = match analysis.has_nested_patterns {
                true => unnest::unnest(program),
                false => handlers::without_handlers(program),
            };
            return Ok(evaluate(&plainer, mode, limits, world));
        }
        let code = compile::compile(program, &analysis)?;
        drop(analysis);
        let context = Context::new(&program.symbols, limits, world);
        let mut evaluator = Evaluator::new(&code, context, mode, limits)?;
        Ok((evaluator.run_phrases(), evaluator.statistics()))
    });
    outcome.unwrap_or_else(|ending| (ending, Statistics::default()))
}

struct Evaluator<'p, 'w> {
    code: &'p Code,
    mode: Mode,
    pc: Cursor,
    /// The registers of the running function.
    frame: Address,
    stack: Stack,
    memory: Memory<'p>,
    context: Context<'p, 'w>,
    limits: Limits,
    /// A count that goes with the last trap.
    wanted: usize,
    has_thrown: bool,
    /// Room for a list of operands.
    scratch: Vec<Value>,
}

impl<'p, 'w> Evaluator<'p, 'w> {
    fn new(
        code: &'p Code,
        context: Context<'p, 'w>,
        mode: Mode,
        limits: &Limits,
    ) -> Result<Self, Limit> {
        // To measure the depth, allow none, and then allow each new record as it is reached.
        let allowed_depth = if mode == Mode::Literal { 1 } else { limits.stack };
        let pc = Cursor::new(&code.words, stub::UNDERFLOW);
        let stack = Stack::new(code.frame_size, pc, allowed_depth)?;
        let memory = Memory::new(context.symbols, code.globals, limits.heap)?;
        let mut evaluator = Evaluator {
            code,
            mode,
            pc,
            frame: stack.bottom(),
            stack,
            memory,
            context,
            limits: *limits,
            wanted: 0,
            has_thrown: false,
            scratch: vec![],
        };
        for (global, initial) in &code.initial {
            let value = evaluator.initial_value(initial)?;
            evaluator.memory.define(*global as usize, value);
        }
        if mode == Mode::Literal {
            evaluator.memory.start_counting();
        }
        Ok(evaluator)
    }

    fn initial_value(&mut self, initial: &Initial) -> Result<Value, Limit> {
        match *initial {
            Initial::Function(class, entry) => {
                let closure = self.memory.allocate(class, 1)?;
                closure.set(1, self.cursor(self.code.position(entry)).to_value());
                Ok(Value::pointer(closure))
            }
            Initial::Literal(ref constant) => self.memory.scalar(Shape::of(constant)),
        }
    }

    fn run_phrases(&mut self) -> Ending {
        let mut result = Value::UNIT;
        for phrase in &self.code.phrases {
            self.stack.rest_on(Value::UNIT);
            self.pc = self.cursor(self.code.position(phrase.entry));
            self.frame = self.stack.bottom();
            result = match self.run_phrase() {
                Ok(value) => value,
                Err(ending) => return ending,
            };
            if let Some(global) = phrase.global {
                self.memory.define(global as usize, result);
            }
        }
        Ending::Value(render(&result, &self.memory, self.context.symbols))
    }

    fn statistics(&self) -> Statistics {
        Statistics {
            steps: self.limits.fuel - self.context.fuel,
            allocations: self.memory.allocations().unwrap_or(0),
            depth: self.stack.allowed_depth(),
        }
    }

    fn cursor(&self, position: u32) -> Cursor {
        Cursor::new(&self.code.words, position)
    }
}
