//! A machine's state `⟨code | environment | stack⟩`, and the transitions that every machine has.
//!
//! ```text
//!  ⟨CONST(k); c | e | s⟩            → ⟨c | e | k.s⟩
//!  ⟨ACCESS(n); c | e | s⟩           → ⟨c | e | e(n).s⟩
//!  ⟨CLOSURE(c'); c | e | s⟩         → ⟨c | e | c'[e].s⟩
//!  ⟨ENDLET; c | v.e | s⟩            → ⟨c | e | s⟩
//!  ⟨LETREC(c'); c | e | s⟩          → ⟨c | e' | s⟩, where e' = c'[e'].e
//!  ⟨ADD; c | e | n.m.s⟩             → ⟨c | e | (m + n).s⟩
//!  ⟨COND(c1, c2) | e | true.s⟩      → ⟨c1 | e | s⟩
//!  ⟨SWITCH(C → c) | e | C (v, w).s⟩ → ⟨c | w.v.e | s⟩
//!  ⟨PUSHTRAP(c'); c | e | s⟩        → ⟨c | e | trap(c', e).s⟩
//!  ⟨POPTRAP; c | e | v.trap.s⟩      → ⟨c | e | v.s⟩
//!  ⟨RAISE | e | v.….trap(c', e').s⟩ → ⟨c' | v.e' | s⟩
//! ```

use super::code::{Code, Instruction, Label};
use crate::semantics::notation::{Notation, Picture};
use crate::semantics::runtime::{Body, Entry, Env, Local, Runtime, Stop, Value};

/// How many instructions a state shows, and how many waiting arguments a loop may have and be seen.
const SHOWN_INSTRUCTIONS: usize = 4;
const WATCHED_ARGUMENTS: usize = 8;
/// In a frame, an environment with more characters than this is given a name.
const LONGEST_SAVED_ENVIRONMENT: usize = 10;
const WELL_FORMED: &str = "compiled code keeps the stack and the environment in shape";

/// Where to go on, and in what environment.
pub(crate) type Resumption = (usize, Env);

pub(crate) enum Slot {
    Value(Value),
    Return(Resumption),
    /// The ZAM's end of the arguments. Each has a frame on the return stack.
    Mark,
    Trap(Resumption),
}

pub(crate) struct Registers<'c> {
    pub(super) code: &'c Code,
    pub(super) pc: usize,
    pub(super) env: Env,
    pub(super) stack: Vec<Slot>,
    /// The ZAM's return stack.
    pub(super) returns: Vec<Resumption>,
    /// The value or the uncaught exception, once there is no code to return to.
    halted: Option<Result<Value, Value>>,
}

impl<'c> Registers<'c> {
    pub(super) fn new(code: &'c Code, pc: usize) -> Registers<'c> {
        Registers { code, pc, env: Env::default(), stack: vec![], returns: vec![], halted: None }
    }

    /// The rules in the header.
    pub(super) fn common(
        &mut self,
        instruction: &Instruction,
        runtime: &mut Runtime<'_, '_>,
    ) -> Result<(), Stop> {
        match instruction {
            Instruction::Const(value) => self.push(value.clone()),
            Instruction::Access(index) => self.push(self.access(*index)),
            Instruction::Global(var) => self.push(runtime.global(*var)?),
            Instruction::Closure(label, entry) => self.push(self.closure(runtime, *label, *entry)),
            Instruction::EndLet(count) => (0..*count).for_each(|_| drop(self.env.pop())),
            Instruction::LetRec(bindings, functions, count) => {
                let operands = self.pop_values(*count);
                let bodies =
                    functions.iter().map(|(l, entry)| Body::Code(self.code.address(*l), *entry));
                let members = runtime.close_group(bindings, bodies, &operands, self.env.clone());
                members.into_iter().for_each(|(_, value)| self.bind(runtime, value));
            }
            Instruction::Pop => drop(self.pop()),
            Instruction::Prim(prim, count) => {
                let operands = self.pop_values(*count);
                self.push(runtime.primitive(*prim, &operands)?);
            }
            Instruction::MakeBlock(con, count) => {
                let fields = self.pop_values(*count);
                self.push(runtime.heap.construct(*con, fields));
            }
            Instruction::Cond(yes, no) => {
                self.pc = self.code.address(if runtime.truth(&self.pop())? { *yes } else { *no });
            }
            Instruction::Switch(arms, labels, next) => {
                let value = self.pop();
                let (label, keeps_value) = match runtime.select(arms, &value) {
                    Some((arm, fields)) => {
                        fields.into_iter().for_each(|(_, value)| self.bind(runtime, value));
                        (labels[arm], arms[arm].guard().is_some())
                    }
                    None => (next.ok_or_else(|| runtime.fits_no_arm(&value))?, true),
                };
                self.stack.extend(keeps_value.then_some(Slot::Value(value)));
                self.pc = self.code.address(label);
            }
            Instruction::Jump(label) => self.pc = self.code.address(*label),
            Instruction::PushTrap(label) => self.stack.push(Slot::Trap(self.resumption(*label))),
            Instruction::PopTrap | Instruction::Sequence => {
                let value = self.pop();
                self.stack.pop();
                runtime.unwind(self.stack.len());
                self.push(value);
            }
            Instruction::Raise => return Err(Stop::Raise(self.pop())),
            _ => unreachable!("a machine has a rule for each instruction of its scheme"),
        }
        Ok(())
    }

    pub(super) fn raise(&mut self, runtime: &mut Runtime<'_, '_>, exception: Value) {
        while let Some(slot) = self.stack.pop() {
            match slot {
                Slot::Trap(handler) => {
                    self.resume(runtime, handler);
                    return self.bind(runtime, exception);
                }
                Slot::Mark => drop(self.returns.pop()),
                Slot::Value(_) | Slot::Return(_) => {}
            }
        }
        self.halted = Some(Err(exception));
    }

    pub(super) fn result(&self) -> Option<Result<Value, Stop>> {
        if let Some(halted) = &self.halted {
            return Some(halted.clone().map_err(Stop::Raise));
        }
        match (&self.code.lines[self.pc].instruction, self.stack.last()) {
            (Instruction::Stop, Some(Slot::Value(value))) => Some(Ok(value.clone())),
            _ => None,
        }
    }

    pub(super) fn halt(&mut self, value: Value) {
        self.halted = Some(Ok(value));
    }

    pub(super) fn push(&mut self, value: Value) {
        self.stack.push(Slot::Value(value));
    }

    pub(super) fn pop(&mut self) -> Value {
        self.pop_argument().expect(WELL_FORMED)
    }

    /// The top of the stack, if that is a value.
    pub(super) fn pop_argument(&mut self) -> Option<Value> {
        match self.stack.pop_if(|slot| matches!(slot, Slot::Value(_)))? {
            Slot::Value(value) => Some(value),
            _ => None,
        }
    }

    /// The top `count` values, the oldest first.
    pub(super) fn pop_values(&mut self, count: usize) -> Vec<Value> {
        let mut values: Vec<Value> = (0..count).map(|_| self.pop()).collect();
        values.reverse();
        values
    }

    pub(super) fn has_argument(&self) -> bool {
        matches!(self.stack.last(), Some(Slot::Value(_)))
    }

    pub(super) fn access(&self, index: usize) -> Value {
        self.env.iter().nth(index).expect(WELL_FORMED).value.clone()
    }

    pub(super) fn bind(&mut self, runtime: &Runtime<'_, '_>, value: Value) {
        self.env.push(runtime.memory(), Local { var: None, value });
    }

    pub(super) fn closure(&self, runtime: &Runtime<'_, '_>, label: Label, entry: Entry) -> Value {
        runtime.heap.function(Body::Code(self.code.address(label), entry), self.env.clone())
    }

    /// The function that starts at the `GRAB` being executed, which found no argument.
    pub(super) fn partial_application(&self, runtime: &Runtime<'_, '_>) -> Value {
        runtime.heap.function(Body::Code(self.pc - 1, Entry::Function(1)), self.env.clone())
    }

    pub(super) fn resumption(&self, label: Label) -> Resumption {
        (self.code.address(label), self.env.clone())
    }

    /// Goes back to a frame that has just come off the stack.
    pub(super) fn resume(&mut self, runtime: &mut Runtime<'_, '_>, resumption: Resumption) {
        (self.pc, self.env) = resumption;
        runtime.unwind(self.stack.len());
    }

    /// Jumps to the code of `closure`, in its environment.
    pub(super) fn jump_to(
        &mut self,
        runtime: &Runtime<'_, '_>,
        closure: &Value,
    ) -> Result<Entry, Stop> {
        match closure.as_function().map(|function| (&function.body, function.env())) {
            Some((Body::Code(address, entry), env)) => {
                self.pc = *address;
                self.env = env;
                Ok(*entry)
            }
            _ => Err(runtime.stuck(closure, "is not a function")),
        }
    }

    /// Jumps to `closure`, which is to find its arguments on the stack, and pays for the call.
    pub(super) fn enter(
        &mut self,
        runtime: &mut Runtime<'_, '_>,
        closure: Value,
    ) -> Result<(), Stop> {
        let entry = self.jump_to(runtime, &closure)?;
        let arguments =
            self.stack.iter().rev().take(WATCHED_ARGUMENTS).map_while(|slot| match slot {
                Slot::Value(value) => Some(value.clone()),
                _ => None,
            });
        let call: Vec<Value> = [closure].into_iter().chain(arguments).collect();
        // An alias leads straight to a thunk that looks the same, and that is no loop.
        if call.len() > WATCHED_ARGUMENTS || matches!(entry, Entry::Alias(_)) {
            return runtime.spend(self.stack.len());
        }
        runtime.call(&call, &Env::default(), self.stack.len() + 1 - call.len())
    }

    /// `⟨code | environment | stack⟩`, with `more` before the closing bracket.
    pub(super) fn show(&self, notation: &mut Notation<'_>, more: &str) -> Picture {
        let env = notation.machine_env(&self.env);
        let stack = self.show_stack(notation);
        self.show_code(notation).between("⟨", &format!(" | {env} | {stack}{more}⟩"))
    }

    pub(super) fn show_code(&self, notation: &mut Notation<'_>) -> Picture {
        if self.halted.is_some() {
            return Picture { text: "ε".to_owned(), ..Picture::default() };
        }
        let run = self.code.run_from(self.pc);
        let more = (run.len() > SHOWN_INSTRUCTIONS).then(|| "…".to_owned());
        let shown = run.take(SHOWN_INSTRUCTIONS).map(|next| self.code.spell(next, notation));
        let shown: Vec<String> = shown.chain(more).collect();
        let redex = shown.first().map(|first| 0..first.len());
        Picture { text: shown.join("; "), redex, vars: vec![] }
    }

    pub(super) fn show_stack(&self, notation: &mut Notation<'_>) -> String {
        match &self.halted {
            Some(Ok(value)) => format!("{}.ε", notation.item(value)),
            Some(Err(exception)) => format!("raise {}", notation.item(exception)),
            None => notation.sequence(self.stack.iter().rev(), |notation, slot| match slot {
                Slot::Value(value) => notation.item(value),
                Slot::Return(resumption) => show_resumption(notation, resumption),
                Slot::Mark => "□".to_owned(),
                Slot::Trap(handler) => format!("trap{}", show_resumption(notation, handler)),
            }),
        }
    }
}

pub(super) fn show_resumption(notation: &mut Notation<'_>, (address, env): &Resumption) -> String {
    let env = notation.machine_env(env);
    let env = notation.abbreviate('e', env, LONGEST_SAVED_ENVIRONMENT);
    format!("({}, {env})", notation.address(*address))
}
