//! The reference interpreter: what a source program means.
//!
//! It is a machine with a [`State`] and a [`Stack`] of frames, which say what to do with the result
//! of the state. A call leaves no frame of its own, so tail calls are proper. A continuation is the
//! stack, handlers included, and can be resumed any number of times.
//!
//! The rules are in `expression`, `pattern`, `definition` and `handlers`. The other files hold their
//! data.

mod audit;
mod definition;
mod environment;
mod expression;
mod handlers;
mod memory;
mod operands;
mod pattern;
mod stack;
#[cfg(test)]
mod tests;

pub use audit::Doubt;

use crate::primitives::{Context, describe, render};
use crate::{Ending, Limit, Limits, World};
use audit::Audit;
use environment::Environment;
use memory::{Memory, Value};
use stack::{Frame, Stack};
use stagewise_core::{Order, Span};
use stagewise_syntax::Input;
use stagewise_syntax::tree::{Expr, Pattern, Program};

/// Runs a program as its language defines, with no pass in between.
///
/// C0 has one order of evaluation, and ignores `order`. Core is run by the Core evaluator, after
/// [`ordered`](stagewise_core::Program::ordered), which `desugar` uses too.
pub fn reference(input: &Input, order: Order, limits: &Limits, world: &mut World<'_>) -> Ending {
    interpret(input, order, limits, world, None, None)
}

/// As [`reference()`], and calls `observe` on each expression of a source tree as it is evaluated.
pub fn reference_observed(
    input: &Input,
    order: Order,
    limits: &Limits,
    world: &mut World<'_>,
    observe: &mut dyn FnMut(&Expr),
) -> Ending {
    interpret(input, order, limits, world, Some(observe), None)
}

/// What a run of a source tree depends on that a correct compiler may do otherwise, in the order
/// in which it came. `int_bits` is the width in which its integers must fit, if they must.
pub fn doubts(
    input: &Input,
    order: Order,
    int_bits: Option<u32>,
    limits: &Limits,
    world: &mut World<'_>,
) -> Vec<(Doubt, Span)> {
    let mut audit = Audit { int_bits: int_bits.map(|bits| bits.clamp(8, 63)), doubts: vec![] };
    interpret(input, order, limits, world, None, Some(&mut audit));
    audit.doubts
}

fn interpret(
    input: &Input,
    order: Order,
    limits: &Limits,
    world: &mut World<'_>,
    observe: Option<&mut dyn FnMut(&Expr)>,
    audit: Option<&mut Audit>,
) -> Ending {
    let program = match input {
        Input::Tree(program) => program,
        Input::C0(program) => return crate::c0::run(program, limits, world),
        // Without the shortcuts of `run`, or it could not judge them.
        Input::Core(core) => return crate::measure(&core.clone().ordered(order), limits, world).0,
        _ => return *unknown(Span::GENERATED).0,
    };
    let mut interpreter = Interpreter {
        program,
        order,
        memory: Memory::new(limits.heap),
        stack: Stack::new(limits.stack),

        context: Context::new(&program.symbols, limits, world),
        observe: observe.map(|observe| observe as _),
        audit,
    };
    let Err(Halt(ending)) = interpreter.run();
    *ending
}

struct Interpreter<'p, 'w> {
    program: &'p Program,
    order: Order,
    memory: Memory<'p>,
    stack: Stack<'p>,

    context: Context<'p, 'w>,
    observe: Option<&'p mut dyn FnMut(&Expr)>,
    audit: Option<&'p mut Audit>,
}

/// What the interpreter is doing.
#[derive(Clone, Copy)]
enum State<'p> {
    /// It is about to evaluate an expression.
    Evaluate(&'p Expr, Environment),
    /// An expression has given a value.
    Return(Value),
    /// An expression has raised an exception.
    Raise(Value),
    /// It is about to try a pattern on a value.
    Test(&'p Pattern, Value, Environment),
    /// A pattern or a definition has added its variables to the environment.
    Bound(Environment),
    /// A pattern does not fit.
    Mismatch,
}

/// The end of the run.
struct Halt(Box<Ending>);

type Step<'p> = Result<State<'p>, Halt>;

impl<'p> Interpreter<'p, '_> {
    fn run(&mut self) -> Result<std::convert::Infallible, Halt> {
        let empty = self.memory.empty_environment(self.program.symbols.var_count());
        let mut state = self.start_phrase(0, empty)?;
        loop {
            // Between steps, every live value is in the state or on the stack.
            if self.memory.wants_collection() {
                self.memory.collect(state, &self.stack)?;
            }
            state = self.step(state)?;
        }
    }

    #[inline(always)]
    fn step(&mut self, state: State<'p>) -> Step<'p> {
        match state {
            State::Evaluate(expr, environment) => self.evaluate(expr, environment),
            State::Test(pattern, value, environment) => self.test(pattern, value, environment),
            State::Return(value) => match self.pop() {
                Some(frame) => self.receive_value(frame, value),
                None => self.leave(Ok(value)),
            },
            State::Raise(exception) => match self.pop() {
                Some(frame) => self.receive_exception(frame, exception),
                None => self.leave(Err(exception)),
            },
            State::Bound(environment) => match self.pop() {
                Some(frame) => self.receive_bindings(frame, environment),
                None => Err(unknown(Span::GENERATED)),
            },
            State::Mismatch => match self.pop() {
                Some(frame) => self.receive_mismatch(frame),
                None => Err(unknown(Span::GENERATED)),
            },
        }
    }

    /// Goes on to `state`, and then to `frame` with its result.
    #[inline(always)]
    fn then(&mut self, state: State<'p>, frame: Frame<'p>) -> Step<'p> {
        self.stack.push(frame);
        Ok(state)
    }

    #[inline(always)]
    fn pop(&mut self) -> Option<Frame<'p>> {
        self.stack.pop(&self.memory)
    }

    #[inline(always)]
    fn report(&mut self, expr: &Expr) {
        if let Some(observe) = &mut self.observe {
            observe(expr);
        }
    }

    fn render(&self, value: Value) -> String {
        render(&value, &self.memory, &self.program.symbols)
    }

    /// Only a program that has not been through the type checker gets here.
    #[cold]
    fn stuck(&self, value: Value, complaint: &str, span: Span) -> Halt {
        let value = describe(&value, &self.memory, &self.program.symbols);
        Ending::Stuck { reason: format!("{value} {complaint}"), span }.into()
    }
}

/// The source tree may gain constructs, so a match on it needs a last case.
#[cold]
fn unknown(span: Span) -> Halt {
    Ending::Stuck { reason: "the reference interpreter has no rule for this".into(), span }.into()
}

impl From<Ending> for Halt {
    fn from(ending: Ending) -> Halt {
        Halt(Box::new(ending))
    }
}

impl From<Limit> for Halt {
    fn from(limit: Limit) -> Halt {
        Ending::Limit(limit).into()
    }
}
