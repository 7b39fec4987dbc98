//! The static semantics of C0: types, definite assignment, and a `return` on every path.

use super::parse::error;
use super::tree::{
    Binary, Expr, ExprKind, Function, Program, Statement, StatementKind, Type, Unary,
};
use crate::cursor::Read;
use stagewise_core::{Diagnostic, Span, deep};

/// In Core each branch hands on the variables that it assigns, so n nested ones can hand on n².
const MOST_CARRIED: usize = 8_000_000;

pub fn check(program: &Program) -> Read<()> {
    let mut carried = 0;
    for function in &program.functions {
        let Some(body) = &function.body else { continue };
        let assigned = (0..function.locals.len()).map(|local| local < function.arity).collect();
        let mut checker = Checker {
            program,
            function,
            assigned,
            trail: vec![],
            declared: function.arity,
            excused: None,
            assignments: 0,
            carried,
        };
        checker.statement(body)?;
        carried = checker.carried;
        if checker.excused.is_none() && function.result != Type::Void {
            let message =
                format!("`{}` can reach its end without returning a value", function.name);
            return Err(error(function.span, message));
        }
    }
    match program.functions.first() {
        Some(Function { body: Some(_), .. }) => Ok(()),
        _ => Err(error(Span::new(0, 0), "the program does not define `int main()`")),
    }
}

struct Checker<'p> {
    program: &'p Program,
    function: &'p Function,
    /// Whether each variable is assigned on every path to this point.
    assigned: Vec<bool>,
    /// The variables in the order in which they became assigned, so that a branch can be undone.
    trail: Vec<usize>,
    /// How many variables have been declared so far.
    declared: usize,
    /// If every path to this point has returned: how many variables were declared by then. These
    /// count as assigned.
    excused: Option<usize>,
    assignments: usize,
    /// At most how many variables the program's branches so far hand on.
    carried: usize,
}

/// What one branch adds to what was known before it.
struct Branch {
    assigned: Vec<usize>,
    excused: Option<usize>,
}

impl Checker<'_> {
    fn statement(&mut self, statement: &Statement) -> Read<()> {
        deep(|| match &*statement.kind {
            StatementKind::Nop => Ok(()),
            StatementKind::Sequence(first, second) => {
                self.statement(first).and_then(|()| self.statement(second))
            }
            StatementKind::Declare(local, scope) => {
                self.declared = local + 1;
                self.statement(scope)
            }
            StatementKind::Assign(local, value) => {
                self.expect(value, self.function.locals[*local].holds).map(|()| self.assign(*local))
            }
            StatementKind::Evaluate(expr) => self.type_of(expr).map(drop),
            StatementKind::Assert(condition) => self.expect(condition, Type::Bool),
            StatementKind::If(condition, yes, no) => {
                self.expect(condition, Type::Bool)?;
                let (yes, no) = (self.branch(yes)?, self.branch(no)?);
                self.join(yes, no);
                Ok(())
            }
            // The body may never run, so nothing that it does counts.
            StatementKind::While(condition, body) => {
                self.expect(condition, Type::Bool).and_then(|()| self.branch(body).map(drop))
            }
            StatementKind::Return(value) => self.returned(value.as_ref(), statement.span),
        })
    }

    fn returned(&mut self, value: Option<&Expr>, span: Span) -> Read<()> {
        let Function { name, result, .. } = self.function;
        match (value, result) {
            (None, Type::Void) => {}
            (None, _) => return Err(error(span, format!("`{name}` must return a value"))),
            (Some(value), Type::Void) => {
                let message = format!("`{name}` is `void`, so it returns no value");
                return Err(error(value.span, message));
            }
            (Some(value), _) => self.expect(value, *result)?,
        }
        self.excused = Some(self.declared);
        Ok(())
    }

    fn assign(&mut self, local: usize) {
        self.assignments += 1;
        if !std::mem::replace(&mut self.assigned[local], true) {
            self.trail.push(local);
        }
    }

    fn branch(&mut self, statement: &Statement) -> Read<Branch> {
        let mark = self.trail.len();
        let declared = self.declared;
        let excused = self.excused;
        let assignments = self.assignments;
        self.statement(statement)?;
        self.carried += declared.min(self.assignments - assignments);
        if self.carried > MOST_CARRIED {
            let message = format!(
                "the branches up to here assign over {MOST_CARRIED} variables, counted once for each branch"
            );
            return Err(Diagnostic::limit(statement.span, message).into());
        }
        let mut assigned = self.trail.split_off(mark);
        assigned.iter().for_each(|local| self.assigned[*local] = false);
        assigned.retain(|local| *local < declared);
        assigned.sort_unstable();
        Ok(Branch { assigned, excused: std::mem::replace(&mut self.excused, excused) })
    }

    /// After an `if`, what is known is what both branches made known.
    fn join(&mut self, yes: Branch, no: Branch) {
        for (one, other) in [(&yes, &no), (&no, &yes)] {
            for &local in &one.assigned {
                if Some(local) < other.excused || other.assigned.binary_search(&local).is_ok() {
                    self.assign(local);
                }
            }
        }
        self.excused = yes.excused.min(no.excused);
    }

    fn expect(&self, expr: &Expr, expected: Type) -> Read<()> {
        match self.type_of(expr)? {
            found if found == expected => Ok(()),
            found => Err(error(expr.span, format!("expected `{expected}`, but this is `{found}`"))),
        }
    }

    /// The type of two expressions that must have the same one, and a value.
    fn common_type(&self, first: &Expr, second: &Expr) -> Read<Type> {
        match self.type_of(first)? {
            Type::Void => Err(error(first.span, "expected a value, but this is `void`")),
            found => self.expect(second, found).map(|()| found),
        }
    }

    fn type_of(&self, expr: &Expr) -> Read<Type> {
        deep(|| match &*expr.kind {
            ExprKind::Int(_) => Ok(Type::Int),
            ExprKind::Bool(_) => Ok(Type::Bool),
            ExprKind::Var(local) => self.variable(*local, expr.span),
            ExprKind::Unary(operator, operand) => {
                let both = if *operator == Unary::Not { Type::Bool } else { Type::Int };
                self.expect(operand, both).map(|()| both)
            }
            ExprKind::Binary(operator, left, right) => self.binary(*operator, left, right),
            ExprKind::Conditional(condition, yes, no) => {
                self.expect(condition, Type::Bool).and_then(|()| self.common_type(yes, no))
            }
            ExprKind::Call(index, arguments) => {
                self.call(&self.program.functions[*index], arguments, expr.span)
            }
        })
    }

    fn variable(&self, index: usize, span: Span) -> Read<Type> {
        let local = &self.function.locals[index];
        if self.assigned[index] || Some(index) < self.excused {
            return Ok(local.holds);
        }
        Err(error(span, format!("`{}` may be used before it is assigned", local.name)))
    }

    fn binary(&self, operator: Binary, left: &Expr, right: &Expr) -> Read<Type> {
        use Binary::*;
        let (operands, result) = match operator {
            Equal | NotEqual => return self.common_type(left, right).map(|_| Type::Bool),
            And | Or => (Type::Bool, Type::Bool),
            Less | LessEqual | Greater | GreaterEqual => (Type::Int, Type::Bool),
            _ => (Type::Int, Type::Int),
        };
        self.expect(left, operands)?;
        self.expect(right, operands).map(|()| result)
    }

    fn call(&self, function: &Function, arguments: &[Expr], span: Span) -> Read<Type> {
        let Function { name, arity, .. } = function;
        if function.body.is_none() {
            return Err(error(span, format!("`{name}` is called, but never defined")));
        }
        if arguments.len() != *arity {
            let plural = if *arity == 1 { "" } else { "s" };
            let given = arguments.len();
            let message = format!("`{name}` takes {arity} argument{plural}, not {given}");
            return Err(error(span, message));
        }
        for (argument, parameter) in arguments.iter().zip(&function.locals) {
            self.expect(argument, parameter.holds)?;
        }
        Ok(function.result)
    }
}
