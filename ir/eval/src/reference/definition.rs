//! The rules for `let` and `let rec`, and for the phrases of a program.

use super::environment::Environment;
use super::memory::{Address, Object, Value};
use super::stack::Frame;
use super::{Interpreter, State, Step, unknown};
use State::{Bound, Evaluate};
use stagewise_core::{Span, Var, deep};
use stagewise_syntax::tree::{Definition, Expr, ExprKind, PatternKind};

/// Where the value of a recursive variable goes once it is known.
#[derive(Clone, Copy)]
pub(super) enum Knot {
    /// Into the placeholder that the variable stands for, which other values may hold already.
    Placeholder(Value),
    /// Into the variable's binding, which nothing has read yet.
    Binding(Address),
}

impl<'p> Interpreter<'p, '_> {
    /// Starts on the top-level definition with this index, or after the last on the result.
    #[inline(always)]
    pub(super) fn start_phrase(&mut self, index: usize, env: Environment) -> Step<'p> {
        let Some(definition) = self.program.definitions.get(index) else {
            return Ok(Evaluate(&self.program.result, env));
        };
        self.stack.push(Frame::Phrase(index));
        self.define(definition, env)
    }

    #[inline(always)]
    pub(super) fn end_phrase(&mut self, index: usize, env: Environment) -> Step<'p> {
        let env = self.memory.make_global(index, env);
        self.start_phrase(index + 1, env)
    }

    /// Leads to `Bound`, with the variables of `definition`.
    #[inline(always)]
    pub(super) fn define(&mut self, definition: &'p Definition, env: Environment) -> Step<'p> {
        match definition {
            Definition::Let(pattern, value, failure) => {
                self.then(Evaluate(value, env), Frame::Define(pattern, failure, env))
            }
            Definition::LetRec(group) => Ok(Bound(self.define_recursively(group, env))),
            _ => Err(unknown(Span::GENERATED)),
        }
    }

    /// As in OCaml, each variable that is sure to be a new function or block stands for a
    /// placeholder, which is filled in later. The others cannot use the group, and go first.
    fn define_recursively(
        &mut self,
        group: &'p [(Var, Expr)],
        mut env: Environment,
    ) -> Environment {
        let mut first = vec![];
        for (var, value) in group.iter().rev() {
            let placeholder = self.memory.allocate(Object::Vacant);
            env = self.memory.bind(*var, placeholder, env);
            if allocates(value, &mut vec![]) {
                self.stack.push(Frame::Recursive(value, Knot::Placeholder(placeholder)));
            } else {
                first.extend(env.locals.map(|binding| (value, Knot::Binding(binding))));
            }
        }
        first.into_iter().for_each(|(value, knot)| self.stack.push(Frame::Recursive(value, knot)));
        env
    }

    #[inline(always)]
    pub(super) fn tie(&mut self, knot: Knot, value: Value, env: Environment) -> State<'p> {
        match knot {
            Knot::Placeholder(placeholder) => self.memory.fill(placeholder, value),
            Knot::Binding(binding) => self.memory.rebind(binding, value),
        }
        Bound(env)
    }
}

/// Whether the value of `expr` is a function or a block that it makes itself, given the variables
/// that are `known` to be so.
fn allocates(expr: &Expr, known: &mut Vec<Var>) -> bool {
    deep(|| match &*expr.kind {
        ExprKind::Function(..) | ExprKind::Record { .. } => true,
        ExprKind::Construct(_, fields) => !fields.is_empty(),
        ExprKind::Var(var) => known.contains(var),
        ExprKind::Sequence(_, last) => allocates(last, known),
        ExprKind::Let(definition, body) => {
            let mut note = |var: Var, value| {
                if allocates(value, known) {
                    known.push(var);
                }
            };
            match definition {
                Definition::Let(pattern, value, _) if let PatternKind::Var(var) = *pattern.kind => {
                    note(var, value);
                }
                Definition::LetRec(group) => {
                    group.iter().for_each(|(var, value)| note(*var, value))
                }
                _ => {}
            }
            allocates(body, known)
        }
        _ => false,
    })
}
