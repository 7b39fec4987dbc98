//! `secd`: the SECD machine in its modern form, where the dump is kept on the stack.
//!
//! ```text
//!  C(fun x -> a)     = CLOSURE(T(a))
//!  C(a b)            = C(a); C(b); APPLY         T(a b)            = C(a); C(b); TAILAPPLY
//!  C(let x = a in b) = C(a); LET; C(b); ENDLET   T(let x = a in b) = C(a); LET; T(b)
//!
//!  ⟨LET; c | e | v.s⟩              → ⟨c | v.e | s⟩
//!  ⟨APPLY; c | e | v.c'[e'].s⟩     → ⟨c' | v.e' | (c, e).s⟩
//!  ⟨TAILAPPLY | e | v.c'[e'].s⟩    → ⟨c' | v.e' | s⟩
//!  ⟨RETURN | e | v.(c', e').s⟩     → ⟨c' | e' | v.s⟩
//! ```

use super::Execution;
use super::assembler::{Assembler, Position, Scheme};
use super::code::Instruction;
use super::registers::{Registers, Slot};
use crate::semantics::runtime::{Entry, Env, Expr, Parts, Runtime, Stop};

pub(crate) struct Secd;

impl Scheme for Secd {
    fn term(&self, code: &mut Assembler, expr: &Expr, position: Position) {
        match expr.parts() {
            Some(Parts::Call(function, arguments)) => {
                code.term(function, Position::Operand);
                code.operands(arguments);
                code.emit(match position {
                    Position::Operand => Instruction::Apply(arguments.len()),
                    Position::Tail => Instruction::TailApply(arguments.len()),
                });
            }
            Some(Parts::Let(Some(var), value, body)) => {
                code.term(value, Position::Operand);
                code.emit(Instruction::Let);
                code.scope(&[var], position, |code| code.term(body, position));
            }
            _ => code.common(expr, position),
        }
    }

    fn function(&self, code: &mut Assembler, lambda: &Expr) {
        if let Some(Parts::Lambda(params, body)) = lambda.parts() {
            code.scope(params, Position::Tail, |code| code.term(body, Position::Tail));
        }
    }
}

impl Execution for Secd {
    fn execute(
        &self,
        instruction: &Instruction,
        machine: &mut Registers,
        runtime: &mut Runtime<'_, '_>,
    ) -> Result<(), Stop> {
        match instruction {
            Instruction::Let => {
                let value = machine.pop();
                machine.bind(runtime, value);
            }
            Instruction::Apply(count) | Instruction::TailApply(count) => {
                let call = machine.pop_values(count + 1);
                if matches!(instruction, Instruction::Apply(_)) {
                    machine.stack.push(Slot::Return((machine.pc, machine.env.clone())));
                }
                if let Entry::Function(arity) = machine.jump_to(runtime, &call[0])? {
                    runtime.check_arity(arity, *count)?;
                }
                runtime.call(&call, &Env::default(), machine.stack.len())?;
                call.into_iter().skip(1).for_each(|argument| machine.bind(runtime, argument));
            }
            Instruction::Return => {
                let value = machine.pop();
                if let Some(Slot::Return(caller)) = machine.stack.pop() {
                    machine.resume(runtime, caller);
                }
                machine.push(value);
            }
            _ => return machine.common(instruction, runtime),
        }
        Ok(())
    }
}
