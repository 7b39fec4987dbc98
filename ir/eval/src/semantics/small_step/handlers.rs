//! The rules of `small-subst` for effect handlers, and for `shift` and `reset`.
//!
//! `H[a]` is `match a with v -> b | exception x -> c | effect e, k -> d`, and is a context.
//!
//! ```text
//!  return       H[v]                  → b[v/v]
//!  catch        H[raise v]            → c[v/x]
//!  perform      H[E[perform v]]       → d[v/e, κ/k], where E has no handler, and κ stands for H[E]
//!  forward      H[E[forward (v, κ')]] → the same, but κ stands for H[E[κ']]
//!  unhandled    E[perform v]          → E[raise (Unhandled v)], if E has no handler
//!  continue     continue κ v          → E[v], where κ stands for E and has not been used
//!  discontinue  discontinue κ v       → E[raise v], likewise
//!  resumed      continue κ v          → raise Continuation_already_resumed, if κ has been used
//!  reset        reset v               → v
//!  shift        reset E[shift f]      → reset (f κ), where E has no reset, and κ stands for reset E
//!  resume       κ v                   → E[v], where a shift made κ, which stands for E
//! ```

use super::context::raise;
use crate::semantics::runtime::{
    Body, Context, Env, Expr, Form, Frame, Node, Parts, Runtime, Shots, Stop, Value,
};
use stagewise_core::{Con, Const, EffectErrors, Prim, Span};

type Reduct = Result<(&'static str, Expr), Stop>;

/// The positions of a handler's clauses among its children.
pub(super) const ON_VALUE: usize = 1;
pub(super) const ON_EXCEPTION: usize = 2;
const ON_EFFECT: usize = 3;

/// The rule for a primitive of control whose operands are `values`.
pub(super) fn contract(
    runtime: &mut Runtime<'_, '_>,
    context: &mut Context,
    (prim, node): (Prim, &Node),
    values: &[Value],
) -> Reduct {
    runtime.spend(context.len())?;
    runtime.forget_calls();
    let mut control = Control { runtime, context };
    match prim {
        Prim::Handle | Prim::Reset => {
            let clauses = values[1..].iter().cloned().map(Expr::Value);
            let body = apply(control.runtime, &Expr::Value(values[0].clone()), Value::Unit);
            let children = [body].into_iter().chain(clauses).collect();
            let source = node.source.clone();
            Ok(("enter", Expr::of_form(control.runtime.memory(), source, Form::Delimit, children)))
        }
        Prim::Perform => control.perform("perform", &values[0], 0),
        Prim::Shift => control.shift(&values[0]),
        Prim::Forward if control.continue_(&values[1])? => {
            // Its frames are back in the context, but their handlers have had their turn.
            let passed = suspended(&values[1]).map_or(0, |(frames, _)| frames.len());
            control.perform("forward", &values[0], passed)
        }
        Prim::Continue if control.continue_(&values[0])? => {
            Ok(("continue", Expr::Value(values[1].clone())))
        }
        Prim::Discontinue if control.continue_(&values[0])? => {
            Ok(("discontinue", raise(control.runtime.memory(), values[1].clone())))
        }
        _ => control.fail("resumed", |errors| errors.already_resumed, []),
    }
}

/// `κ v`, if a `shift` has made the function that `call` starts with.
pub(super) fn resume(
    runtime: &mut Runtime<'_, '_>,
    context: &mut Context,
    call: &[Value],
) -> Option<Reduct> {
    let (frames, Shots::Many) = suspended(&call[0])? else { return None };
    let resumed = runtime.check_arity(1, call.len() - 1);
    let resumed = resumed.and_then(|()| Control { runtime, context }.reinstate(frames));
    Some(resumed.map(|()| ("resume", Expr::Value(call[1].clone()))))
}

/// `function value`, already reduced if the function is written where it is used.
pub(super) fn apply(runtime: &Runtime<'_, '_>, function: &Expr, value: Value) -> Expr {
    if let Expr::Value(known) = function
        && let Some(Body::Lambda(lambda)) = known.as_function().map(|function| &function.body)
        && let Parts::Lambda([param], body) = lambda.parts()
        && runtime.origins.of_value(known).is_none()
    {
        return runtime.substitute(body, [(*param, value)]);
    }
    let span = Span::GENERATED;
    let shape = span.call(span.unit(), [span.unit()]);
    Expr::node(runtime.memory(), shape, [function.clone(), Expr::Value(value)])
}

/// The node of `frame`, if that is a handler or a `reset`, as `prim` says.
pub(super) fn delimiter(frame: &Frame, prim: Prim) -> Option<&Node> {
    let Frame::Operand { node, .. } = frame else { return None };
    matches!(node.parts(), Parts::Delimit(own) if own == prim).then_some(node)
}

/// The frames that `continuation` stands for, and how often it may yet be resumed.
pub(super) fn suspended(continuation: &Value) -> Option<(&Context, Shots)> {
    let Body::Suspended(frames, shots) = &continuation.as_function()?.body else { return None };
    Some((frames, shots.get()))
}

/// Whether `value` is the pair that a handler is given, whose cases the user wrote as `effect p, k`.
pub(super) fn is_performed(value: &Value) -> bool {
    let Value::Block(pair) = value else { return false };
    let is_fresh = |k: &Value| k.as_function().is_some_and(|k| k.identity + 1 == pair.identity);
    matches!(&pair.fields.borrow()[..], [_, k] if suspended(k).is_some() && is_fresh(k))
}

struct Control<'a, 'r, 'w> {
    runtime: &'a mut Runtime<'r, 'w>,
    context: &'a mut Context,
}

impl Control<'_, '_, '_> {
    /// Gives `effect` to the nearest handler that is outside the innermost `passed` frames.
    fn perform(&mut self, rule: &'static str, effect: &Value, passed: usize) -> Reduct {
        let Some((handler, continuation)) = self.suspend(Prim::Handle, passed, Shots::One)? else {
            return self.fail("unhandled", |errors| errors.unhandled, [effect.clone()]);
        };
        let Frame::Operand { node, .. } = handler else { unreachable!("a handler is a node") };
        let pair = self.runtime.heap.construct(Con::TUPLE, [effect.clone(), continuation]);
        Ok((rule, apply(self.runtime, &node.children[ON_EFFECT], pair)))
    }

    fn shift(&mut self, function: &Value) -> Reduct {
        let Some((reset, continuation)) = self.suspend(Prim::Reset, 0, Shots::Many)? else {
            let message = self.runtime.heap.constant(Const::string(EffectErrors::NO_RESET));
            return self.fail("unhandled", |_| Con::FAILURE, [message]);
        };
        self.context.push(self.runtime.memory(), reset);
        Ok(("shift", apply(self.runtime, &Expr::Value(function.clone()), continuation)))
    }

    /// Takes the frames out to the nearest delimiter of this kind, but for those in the innermost
    /// `passed` frames. Gives the delimiter, and all the frames as a value.
    fn suspend(
        &mut self,
        kind: Prim,
        passed: usize,
        shots: Shots,
    ) -> Result<Option<(Frame, Value)>, Stop> {
        let is_wanted = |frame| delimiter(frame, kind).is_some();
        let Some(distance) = self.context.iter().skip(passed).position(is_wanted) else {
            return Ok(None);
        };
        let last = passed + distance;
        let taken: Vec<Frame> = (0..=last).filter_map(|_| self.runtime.pop(self.context)).collect();
        let mut frames = Context::default();
        for frame in taken.iter().rev() {
            self.runtime.spend(0)?;
            frames.push(self.runtime.memory(), frame.clone());
        }
        let body = Body::Suspended(frames, shots.into());
        Ok(Some((taken[last].clone(), self.runtime.heap.function(body, Env::default()))))
    }

    /// Puts the frames of a continuation back, unless it has been used. Says whether it did.
    fn continue_(&mut self, continuation: &Value) -> Result<bool, Stop> {
        match continuation.as_function().map(|function| &function.body) {
            Some(Body::Suspended(_, shots)) if shots.get() == Shots::None => Ok(false),
            Some(Body::Suspended(frames, shots)) if shots.get() == Shots::One => {
                shots.set(Shots::None);
                self.reinstate(frames).map(|()| true)
            }
            _ => Err(self.runtime.stuck(continuation, "is not a continuation")),
        }
    }

    fn reinstate(&mut self, frames: &Context) -> Result<(), Stop> {
        self.runtime.forget_calls();
        for frame in frames.iter().collect::<Vec<_>>().into_iter().rev() {
            self.context.push(self.runtime.memory(), frame.clone());
            self.runtime.spend(self.context.len())?;
        }
        Ok(())
    }

    fn fail<const FIELDS: usize>(
        &mut self,
        rule: &'static str,
        exception: fn(EffectErrors) -> Con,
        fields: [Value; FIELDS],
    ) -> Reduct {
        let undeclared = || Stop::Stuck("the exceptions of `Effect` are not declared".into(), None);
        let errors = self.runtime.symbols.effect_errors().ok_or_else(undeclared)?;
        let exception = self.runtime.heap.construct(exception(errors), fields);
        Ok((rule, raise(self.runtime.memory(), exception)))
    }
}
