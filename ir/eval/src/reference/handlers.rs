//! The rules for effect handlers, and for `shift` and `reset`.
//!
//! A handler or a `reset` is a *delimiter*: its body runs on an empty stack, and the frames outside
//! wait in the delimiter. To suspend a run is to take the stack and the nearest delimiters away, and
//! to resume it is to put them back. No frame is copied twice, so neither minds a deep stack.

use super::memory::{Object, Value};
use super::stack::Saved;
use super::{Halt, Interpreter, State, Step, unknown};
use crate::Ending;
use State::{Raise, Return};
use stagewise_core::{Con, EffectErrors, Prim, Span};

/// The three functions of a handler.
#[derive(Clone, Copy)]
pub(super) struct Handler {
    pub on_value: Value,
    pub on_exception: Value,
    pub on_effect: Value,
}

#[derive(Clone, Copy)]
pub(super) struct Delimiter {
    /// A `reset` has none.
    pub handler: Option<Handler>,
    pub outside: Saved,
}

/// A run that has been suspended.
#[derive(Clone)]
pub(super) struct Suspension {
    pub frames: Saved,
    /// The delimiters that did not stop it, the innermost first.
    pub passed: Vec<Delimiter>,
    /// That of the delimiter that did. With none, a `shift` made this, and it is a function.
    pub handler: Option<Handler>,
}

/// Whether the rule for `prim` is in this file.
#[inline(always)]
pub(super) fn is_control(prim: Prim) -> bool {
    use Prim::{Continue, Discontinue, Forward, Handle, Perform, Reset, Shift};
    matches!(prim, Handle | Perform | Forward | Continue | Discontinue | Reset | Shift)
}

impl<'p> Interpreter<'p, '_> {
    /// Carries out one of the primitives of control, whose operands are the last on the stack.
    #[cold]
    #[inline(never)]
    pub(super) fn control(&mut self, prim: Prim, span: Span) -> Step<'p> {
        self.context.spend(1)?;
        match prim {
            Prim::Handle => {
                let [body, on_value, on_exception, on_effect] = self.take_operands();
                self.delimit(Some(Handler { on_value, on_exception, on_effect }));
                self.call(body, Value::Unit, span)
            }
            Prim::Reset => {
                let [body] = self.take_operands();
                self.delimit(None);
                self.call(body, Value::Unit, span)
            }
            Prim::Perform => {
                let [effect] = self.take_operands();
                let frames = self.stack.take(&mut self.memory);
                self.offer(effect, frames, vec![], span)
            }
            Prim::Shift => {
                let [function] = self.take_operands();
                self.shift(function, span)
            }
            _ => {
                let [first, second] = self.take_operands();
                let continuation = if prim == Prim::Forward { second } else { first };
                let Some(suspension) = self.use_up(continuation, span)? else {
                    let exception = self.errors(span)?.already_resumed;
                    return Ok(Raise(self.memory.construct(exception, &[])));
                };
                if prim == Prim::Forward {
                    return self.forward(first, suspension, span);
                }
                self.resume(&suspension)?;
                Ok(if prim == Prim::Continue { Return(second) } else { Raise(second) })
            }
        }
    }

    /// No frame is left for `outcome`, which is a value or an exception. So it goes to the innermost
    /// delimiter, or else ends the run.
    #[cold]
    #[inline(never)]
    pub(super) fn leave(&mut self, outcome: Result<Value, Value>) -> Step<'p> {
        let Some(delimiter) = self.stack.pop_delimiter() else {
            return Err(match outcome {
                Ok(value) => Ending::Value(self.render(value)).into(),
                Err(exception) => Ending::Exception(self.render(exception)).into(),
            });
        };
        self.stack.resume(delimiter.outside);
        match (delimiter.handler, outcome) {
            (Some(handler), Ok(value)) => self.call(handler.on_value, value, Span::GENERATED),
            (Some(handler), Err(value)) => self.call(handler.on_exception, value, Span::GENERATED),
            (None, Ok(value)) => Ok(Return(value)),
            (None, Err(exception)) => Ok(Raise(exception)),
        }
    }

    fn delimit(&mut self, handler: Option<Handler>) {
        let outside = self.stack.take(&mut self.memory);
        self.stack.push_delimiter(Delimiter { handler, outside });
    }

    /// Gives `effect` to the nearest handler. `frames` and `passed` have been taken away already.
    fn offer(
        &mut self,
        effect: Value,
        frames: Saved,
        mut passed: Vec<Delimiter>,
        span: Span,
    ) -> Step<'p> {
        while let Some(delimiter) = self.stack.pop_delimiter() {
            self.context.spend(1)?;
            let Some(handler) = delimiter.handler else {
                passed.push(delimiter);
                continue;
            };
            self.stack.resume(delimiter.outside);
            let continuation = self.suspension(frames, passed, Some(handler));
            let pair = self.memory.construct(Con::TUPLE, &[effect, continuation]);
            return self.call(handler.on_effect, pair, span);
        }
        self.reinstate(frames, &passed)?;
        let exception = self.errors(span)?.unhandled;
        Ok(Raise(self.memory.construct(exception, &[effect])))
    }

    /// The handler that declined `effect` becomes one more of those that were passed.
    fn forward(&mut self, effect: Value, suspension: Suspension, span: Span) -> Step<'p> {
        let Suspension { frames, mut passed, handler } = suspension;
        passed.push(Delimiter { handler, outside: self.stack.take(&mut self.memory) });
        self.offer(effect, frames, passed, span)
    }

    /// The `reset` stays, and `function` runs inside it.
    fn shift(&mut self, function: Value, span: Span) -> Step<'p> {
        let frames = self.stack.take(&mut self.memory);
        let mut passed = vec![];
        while let Some(delimiter) = self.stack.pop_delimiter() {
            if delimiter.handler.is_none() {
                self.stack.push_delimiter(delimiter);
                self.context.spend(passed.len() as u64)?;
                let continuation = self.suspension(frames, passed, None);
                return self.call(function, continuation, span);
            }
            passed.push(delimiter);
        }
        self.reinstate(frames, &passed)?;
        let message =
            self.memory.allocate(Object::String(EffectErrors::NO_RESET.as_bytes().into()));
        Ok(Raise(self.memory.construct(Con::FAILURE, &[message])))
    }

    /// A call of something that is no closure. What `shift` has made can be called many times.
    #[cold]
    #[inline(never)]
    pub(super) fn call_suspension(
        &mut self,
        function: Value,
        value: Value,
        span: Span,
    ) -> Step<'p> {
        match self.memory.object(function) {
            Some(Object::Suspension(Some(suspension))) if suspension.handler.is_none() => {
                self.resume(&suspension.clone())?;
                Ok(Return(value))
            }
            _ => Err(self.stuck(function, "is not a function", span)),
        }
    }

    fn suspension(
        &mut self,
        frames: Saved,
        passed: Vec<Delimiter>,
        handler: Option<Handler>,
    ) -> Value {
        let suspension = Suspension { frames, passed, handler };
        self.memory.allocate(Object::Suspension(Some(Box::new(suspension))))
    }

    /// Takes the run out of a continuation, unless that has been done before.
    fn use_up(&mut self, continuation: Value, span: Span) -> Result<Option<Suspension>, Halt> {
        if let Value::Object(address) = continuation
            && let Object::Suspension(contents) = &mut self.memory[address]
            && contents.as_ref().is_none_or(|suspension| suspension.handler.is_some())
        {
            return Ok(contents.take().map(|suspension| *suspension));
        }
        Err(self.stuck(continuation, "is not a continuation", span))
    }

    fn resume(&mut self, suspension: &Suspension) -> Result<(), Halt> {
        self.delimit(suspension.handler);
        self.reinstate(suspension.frames, &suspension.passed)
    }

    fn reinstate(&mut self, frames: Saved, passed: &[Delimiter]) -> Result<(), Halt> {
        self.context.spend(1 + passed.len() as u64)?;
        passed.iter().rev().for_each(|delimiter| self.stack.push_delimiter(*delimiter));
        self.stack.resume(frames);
        Ok(self.stack.check_depth()?)
    }

    fn errors(&mut self, span: Span) -> Result<EffectErrors, Halt> {
        self.program.symbols.effect_errors().ok_or_else(|| unknown(span))
    }
}
