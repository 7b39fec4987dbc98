//! The rules for `let` and `let rec`, and for the phrases of a program.

use super::environment::Environment;
use super::memory::{Address, Object, Value};
use super::stack::Frame;
use super::{Interpreter, State, Step, unknown};
use State::{Bound, Evaluate};
use stagewise_core::{Con, ConKind, Const, Span, Symbols, Var, deep};
use stagewise_syntax::tree::{Definition, Expr, ExprKind, Pattern, PatternKind};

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
            if allocates(&self.program.symbols, value, &mut vec![]) {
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
fn allocates(symbols: &Symbols, expr: &Expr, known: &mut Vec<Var>) -> bool {
    let mut note = |var: Var, value| {
        if allocates(symbols, value, known) {
            known.push(var);
        }
    };
    let (pattern, value, body) = match &*expr.kind {
        ExprKind::Function(..) => return true,
        ExprKind::Construct(..) | ExprKind::Record { .. } => return !is_constant(expr),
        ExprKind::Var(var) => return known.contains(var),
        ExprKind::Sequence(first, last) => (None, first, last),
        ExprKind::Let(Definition::Let(pattern, value, _), body) => (Some(pattern), value, body),
        ExprKind::Let(Definition::LetRec(group), body) => {
            deep(|| group.iter().for_each(|(var, value)| note(*var, value)));
            (None, body, body)
        }
        // A match that cannot fail is a `let`.
        ExprKind::Match { scrutinee, cases, handlers, .. } => match (&cases[..], &handlers[..]) {
            ([case], []) if case.guard.is_none() && always_fits(symbols, &case.pattern) => {
                (Some(&case.pattern), scrutinee, &case.body)
            }
            _ => return false,
        },
        _ => return false,
    };
    if let Some(PatternKind::Var(var)) = pattern.map(|pattern| &*pattern.kind) {
        deep(|| note(*var, value));
    }
    deep(|| allocates(symbols, body, known))
}

/// OCaml makes such data before the program starts, so evaluating it allocates nothing.
fn is_constant(expr: &Expr) -> bool {
    deep(|| match &*expr.kind {
        ExprKind::Const(_) => true,
        ExprKind::Construct(con, fields) => !con.is_mutable() && fields.iter().all(is_constant),
        ExprKind::Record { con, base: None, fields } => {
            !con.is_mutable() && fields.iter().all(|(_, field)| is_constant(field))
        }
        _ => false,
    })
}

fn always_fits(symbols: &Symbols, pattern: &Pattern) -> bool {
    let fits = |part| always_fits(symbols, part);
    deep(|| match &*pattern.kind {
        PatternKind::Any | PatternKind::Var(_) | PatternKind::Const(Const::Unit) => true,
        PatternKind::Alias(inner, _) | PatternKind::Lazy(_, inner) => fits(inner),
        PatternKind::Or(left, right) => fits(left) && fits(right),
        PatternKind::Construct(con, parts) => {
            let is_alone = *con == Con::TUPLE || symbols.constructor(*con).kind == ConKind::Record;
            is_alone && parts.iter().all(fits)
        }
        _ => false,
    })
}
