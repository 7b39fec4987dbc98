//! `stack`: the stack machine for arithmetic. A state is `⟨code | stack⟩`.
//!
//! ```text
//!  C(k)     = CONST(k)             ⟨CONST(k); c | s⟩ → ⟨c | k.s⟩
//!  C(a + b) = C(a); C(b); ADD      ⟨ADD; c | n.m.s⟩  → ⟨c | (m + n).s⟩
//!  C(a; b)  = C(a); C(b); SEQ      ⟨SEQ; c | w.v.s⟩  → ⟨c | w.s⟩
//! ```
//!
//! Each state is shown with the expression `D(c, s)` that it decompiles to, found by running the
//! rest of the code on a stack of expressions. `CONST` leaves that expression as it is, and every
//! other instruction is one reduction of it.
//!
//! ```text
//!  D(STOP, a.ε) = a      D(CONST(k); c, S) = D(c, k.S)      D(ADD; c, b.a.S) = D(c, (a + b).S)
//! ```

use super::Execution;
use super::assembler::{Assembler, Position, Scheme};
use super::code::Instruction;
use super::registers::{Registers, Slot};
use crate::semantics::notation::{Notation, Picture, STATE_SIZE};
use crate::semantics::runtime::{Expr, Memory, Parts, Runtime, Stop};

pub(crate) struct StackMachine;

impl Scheme for StackMachine {
    fn term(&self, code: &mut Assembler, expr: &Expr, position: Position) {
        let Some(Parts::Let(None, first, second)) = expr.parts() else {
            return code.common(expr, position);
        };
        code.term(first, position);
        code.term(second, position);
        code.emit(Instruction::Sequence);
    }
}

impl Execution for StackMachine {
    fn execute(
        &self,
        instruction: &Instruction,
        machine: &mut Registers,
        runtime: &mut Runtime<'_, '_>,
    ) -> Result<(), Stop> {
        machine.common(instruction, runtime)
    }

    fn show(
        &self,
        machine: &Registers,
        runtime: &Runtime<'_, '_>,
        notation: &mut Notation<'_>,
    ) -> Picture {
        let expression = decompile(machine, runtime.memory())
            .map(|expr| format!("  ≈  {}", notation.term(&expr, STATE_SIZE).text));
        let rest =
            format!(" | {}⟩{}", machine.show_stack(notation), expression.unwrap_or_default());
        machine.show_code(notation).between("⟨", &rest)
    }
}

/// `D(c, s)`, unless an exception has emptied the stack.
fn decompile(machine: &Registers, memory: &Memory) -> Option<Expr> {
    if matches!(machine.result(), Some(Err(_))) {
        return None;
    }
    let values = machine.stack.iter().filter_map(|slot| match slot {
        Slot::Value(value) => Some(Expr::Value(value.clone())),
        _ => None,
    });
    let mut stack: Vec<Expr> = values.collect();
    for line in &machine.code.lines[machine.pc..] {
        let expr = match (&line.instruction, &line.source) {
            (Instruction::Const(value), _) => Expr::Value(value.clone()),
            (Instruction::Stop, _) | (_, None) => break,
            (_, Some(operation)) => operation
                .with(memory, stack.split_off(stack.len().checked_sub(operation.children.len())?)),
        };
        stack.push(expr);
    }
    stack.pop()
}
