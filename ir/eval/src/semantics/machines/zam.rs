//! `zam`: the ZINC machine, which passes all the arguments of a curried call at once. A state is
//! `⟨code | environment | arguments | returns⟩`, and `□` marks the end of a call's arguments.
//!
//! ```text
//!  C(fun x -> a)     = CLOSURE(GRAB; T(a))        T(fun x -> a)     = GRAB; T(a)
//!  C(let x = a in b) = C(a); GRAB; C(b); ENDLET   T(let x = a in b) = C(a); GRAB; T(b)
//!  C(a a1 … an)      = PUSHRETADDR(L); C(an); …; C(a1); C(a); APPLY    L:
//!  T(a a1 … an)      = C(an); …; C(a1); T(a)
//!
//!  ⟨PUSHRETADDR(c'); c | e | s | r⟩   → ⟨c | e | □.s | (c', e).r⟩
//!  ⟨APPLY | e | c'[e'].s | r⟩         → ⟨c' | e' | s | r⟩
//!  ⟨GRAB; c | e | v.s | r⟩            → ⟨c | v.e | s | r⟩
//!  ⟨GRAB; c | e | □.s | (c', e').r⟩   → ⟨c' | e' | (GRAB; c)[e].s | r⟩
//!  ⟨RETURN | e | v.□.s | (c', e').r⟩  → ⟨c' | e' | v.s | r⟩
//!  ⟨RETURN | e | c'[e'].v.s | r⟩      → ⟨c' | e' | v.s | r⟩
//! ```
//!
//! That scheme evaluates from right to left, and Core from left to right. Where effects could tell,
//! the function and its arguments are first evaluated in Core's order into the environment.

use super::Execution;
use super::assembler::{Assembler, Position, Scheme};
use super::code::Instruction;
use super::registers::{Registers, Slot, show_resumption};
use crate::semantics::notation::{Notation, Picture};
use crate::semantics::runtime::{Expr, Parts, Runtime, Stop, Value};
use stagewise_core::Effects;

pub(crate) struct Zam;

impl Scheme for Zam {
    fn term(&self, code: &mut Assembler, expr: &Expr, position: Position) {
        match (expr.parts(), position) {
            (Some(Parts::Lambda(params, body)), Position::Tail) => {
                params.iter().for_each(|_| code.emit(Instruction::Grab));
                code.scope(params, position, |code| code.term(body, position));
            }
            (Some(Parts::Let(Some(var), value, body)), _) => {
                code.term(value, Position::Operand);
                code.emit(Instruction::Grab);
                code.scope(&[var], position, |code| code.term(body, position));
            }
            (Some(Parts::Call(..)), Position::Tail) => call(code, expr, position),
            (Some(Parts::Call(..)), _) => code.returning_here(|code| call(code, expr, position)),
            _ => code.common(expr, position),
        }
    }
}

/// Pushes the arguments of a call and of the calls in its function, and goes to that function.
fn call(code: &mut Assembler, mut expr: &Expr, position: Position) {
    let jump = if position == Position::Tail { Instruction::Return } else { Instruction::Apply(1) };
    while let (Some(node), Some(Parts::Call(function, arguments))) = (expr.as_node(), expr.parts())
    {
        if !may_be_reversed(&node.children) {
            in_order(code, &node.children, 0);
            return code.emit(jump);
        }
        arguments.iter().rev().for_each(|argument| code.term(argument, Position::Operand));
        expr = function;
    }
    code.term(expr, position);
    if position == Position::Operand {
        code.emit(jump);
    }
}

fn may_be_reversed(operands: &[Expr]) -> bool {
    let mut before = Effects::PURE;
    operands.iter().filter_map(Expr::as_node).map(|node| node.source.effects()).all(|effects| {
        let commutes = effects.commutes_with(before);
        before = before | effects;
        commutes
    })
}

/// Evaluates `operands` into the environment, after `saved` others, and pushes all, the last first.
fn in_order(code: &mut Assembler, operands: &[Expr], saved: usize) {
    let Some((first, rest)) = operands.split_first() else { return };
    code.term(first, Position::Operand);
    if rest.is_empty() {
        return (0..saved).for_each(|index| code.emit(Instruction::Access(index)));
    }
    code.emit(Instruction::Grab);
    // A jump follows, so the environment need not be put back.
    code.anonymous_scope(1, Position::Tail, |code| {
        stagewise_core::deep(|| in_order(code, rest, saved + 1));
    });
}

impl Execution for Zam {
    fn execute(
        &self,
        instruction: &Instruction,
        machine: &mut Registers,
        runtime: &mut Runtime<'_, '_>,
    ) -> Result<(), Stop> {
        match instruction {
            Instruction::PushReturnAddress(label) => {
                machine.returns.push(machine.resumption(*label));
                machine.stack.push(Slot::Mark);
            }
            Instruction::Apply(_) => {
                let closure = machine.pop();
                machine.enter(runtime, closure)?;
            }
            Instruction::Grab => match machine.pop_argument() {
                Some(argument) => machine.bind(runtime, argument),
                None => give_back(machine.partial_application(runtime), machine, runtime),
            },
            Instruction::Return => match (machine.pop(), machine.has_argument()) {
                (closure, true) => machine.enter(runtime, closure)?,
                (value, false) => give_back(value, machine, runtime),
            },
            _ => return machine.common(instruction, runtime),
        }
        Ok(())
    }

    fn show(
        &self,
        machine: &Registers,
        _: &Runtime<'_, '_>,
        notation: &mut Notation<'_>,
    ) -> Picture {
        let returns = notation.sequence(machine.returns.iter().rev(), show_resumption);
        machine.show(notation, &format!(" | {returns}"))
    }
}

/// Returns to the call whose mark is on top, or halts if the stack is empty.
fn give_back(value: Value, machine: &mut Registers, runtime: &mut Runtime<'_, '_>) {
    let Some((_mark, caller)) = machine.stack.pop().zip(machine.returns.pop()) else {
        return machine.halt(value);
    };
    machine.resume(runtime, caller);
    machine.push(value);
}
