//! `krivine`: Krivine's machine, which is call-by-name. The stack and the environment hold thunks.
//!
//! ```text
//!  T(x)              = ACCESS(n)             ⟨ACCESS(n) | e | s⟩    → ⟨c' | e' | s⟩ if e(n) = c'[e']
//!  T(fun x -> a)     = GRAB; T(a)            ⟨GRAB; c | e | t.s⟩    → ⟨c | t.e | s⟩
//!  T(a b)            = PUSH(T(b)); T(a)      ⟨PUSH(c'); c | e | s⟩  → ⟨c | e | c'[e].s⟩
//!  T(let x = a in b) = PUSH(T(a)); GRAB; T(b)
//! ```
//!
//! That is the whole machine for the λ-calculus: it stops at a `GRAB` with an empty stack. A
//! primitive, a condition or a constructor needs values, so the stack also holds return frames:
//!
//! ```text
//!  C(a) = PUSHRETADDR(L); T(a)    L:         for a variable, a function, a call or a let
//!
//!  ⟨PUSHRETADDR(c'); c | e | s⟩ → ⟨c | e | (c', e).s⟩
//!  ⟨RETURN | e | v.(c', e').s⟩  → ⟨c' | e' | v.s⟩
//!  ⟨GRAB; c | e | (c', e').s⟩   → ⟨c' | e' | (GRAB; c)[e].s⟩
//! ```
//!
//! A variable of a pattern, a handler or a `let rec` holds a value, which `ACCESS` returns.

use super::Execution;
use super::assembler::{Assembler, Position, Scheme};
use super::code::{Instruction, Label};
use super::registers::{Registers, Slot};
use crate::semantics::runtime::{Body, Entry, Expr, Parts, Runtime, Stop, Value};

pub(crate) struct Krivine;

impl Scheme for Krivine {
    fn term(&self, code: &mut Assembler, expr: &Expr, position: Position) {
        match (expr.parts(), position) {
            (Some(Parts::Var(var) | Parts::Global(var)), Position::Tail) => {
                code.emit(code.variable(var))
            }
            _ => by_name(code, expr, position, Instruction::Push),
        }
    }

    fn phrase(&self, code: &mut Assembler, expr: &Expr) {
        code.term(expr, Position::Tail);
    }
}

/// The scheme for all but a variable in tail position. `push` is the instruction that makes a thunk.
pub(super) fn by_name(
    code: &mut Assembler,
    expr: &Expr,
    position: Position,
    push: fn(Label, Entry) -> Instruction,
) {
    let mut delay = |argument| {
        let (label, entry) = code.thunk(argument);
        code.emit(push(label, entry));
    };
    match (expr.parts(), position) {
        (Some(Parts::Lambda(params, body)), Position::Tail) => grab(code, params, body),
        (Some(Parts::Call(function, arguments)), Position::Tail) => {
            arguments.iter().rev().for_each(delay);
            code.term(function, position);
        }
        (Some(Parts::Let(Some(var), value, body)), Position::Tail) => {
            delay(value);
            grab(code, &[var], body);
        }
        (
            Some(
                Parts::Var(_)
                | Parts::Global(_)
                | Parts::Lambda(..)
                | Parts::Call(..)
                | Parts::Let(Some(_), ..),
            ),
            _,
        ) => {
            code.returning_here(|code| code.term(expr, Position::Tail));
        }
        _ => code.common(expr, position),
    }
}

fn grab(code: &mut Assembler, vars: &[stagewise_core::Var], body: &Expr) {
    vars.iter().for_each(|_| code.emit(Instruction::Grab));
    code.delay_variables(vars);
    code.scope(vars, Position::Tail, |code| code.term(body, Position::Tail));
}

impl Execution for Krivine {
    fn execute(
        &self,
        instruction: &Instruction,
        machine: &mut Registers,
        runtime: &mut Runtime<'_, '_>,
    ) -> Result<(), Stop> {
        match instruction {
            Instruction::Access(index) => force(machine.access(*index), machine, runtime)?,
            Instruction::Global(var) => force(runtime.global(*var)?, machine, runtime)?,
            Instruction::Push(label, entry) => {
                machine.push(machine.closure(runtime, *label, *entry))
            }
            Instruction::Grab => match machine.pop_argument() {
                Some(thunk) => machine.bind(runtime, thunk),
                None => give_back(machine.partial_application(runtime), machine, runtime)?,
            },
            Instruction::PushReturnAddress(label) => {
                machine.stack.push(Slot::Return(machine.resumption(*label)));
            }
            Instruction::Return => give_back(machine.pop(), machine, runtime)?,
            _ => return machine.common(instruction, runtime),
        }
        Ok(())
    }
}

fn force(held: Value, machine: &mut Registers, runtime: &mut Runtime<'_, '_>) -> Result<(), Stop> {
    match held.as_function().map(|function| &function.body) {
        Some(Body::Code(_, Entry::Thunk | Entry::Alias(_))) => machine.enter(runtime, held),
        _ => give_back(held, machine, runtime),
    }
}

/// Applies `value` to the arguments that wait, or returns it, or halts if the stack is empty.
fn give_back(
    value: Value,
    machine: &mut Registers,
    runtime: &mut Runtime<'_, '_>,
) -> Result<(), Stop> {
    if machine.has_argument() {
        return machine.enter(runtime, value);
    }
    match machine.stack.pop() {
        Some(Slot::Return(caller)) => {
            machine.resume(runtime, caller);
            machine.push(value);
        }
        _ => machine.halt(value),
    }
    Ok(())
}
