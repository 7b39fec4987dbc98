//! Statements, and their elaboration.

use super::{Parser, error};
use crate::c0::tree::{Binary, Expr, ExprKind, Statement, StatementKind};
use crate::cursor::Read;
use crate::cursor::Token::{self, Fixed};
use stagewise_core::Span;

impl Parser<'_> {
    pub(super) fn block(&mut self) -> Read<Statement> {
        self.expect("{")?;
        let body = self.statements()?;
        self.expect("}").map(|()| body)
    }

    /// The rest of a block.
    fn statements(&mut self) -> Read<Statement> {
        if matches!(self.token, Fixed("}") | Token::End) {
            return Ok(nop(self.span));
        }
        self.nested(|parser| {
            if parser.type_here().is_some() {
                return parser.declaration(Self::statements);
            }
            let first = parser.statement()?;
            Ok(sequence(first, parser.statements()?))
        })
    }

    /// `τ x = e;`, and what `scope` then reads as the scope of `x`.
    fn declaration(&mut self, scope: fn(&mut Self) -> Read<Statement>) -> Read<Statement> {
        let start = self.span;
        let holds = self.value_type()?;
        let (name, span) = self.new_name()?;
        // The initialiser can still call a function that the variable hides.
        let value = if self.eat("=")? { Some(self.expr()?) } else { None };
        let local = self.declare(name, span, holds)?;
        let span = start.to(self.previous);
        self.expect(";")?;
        let mut body = scope(self)?;
        self.names.scope.remove(name);
        if let Some(value) = value {
            body = sequence(Statement::new(span, StatementKind::Assign(local, value)), body);
        }
        Ok(Statement::new(span.to(body.span), StatementKind::Declare(local, body)))
    }

    fn statement(&mut self) -> Read<Statement> {
        let start = self.span;
        let kind = match self.token {
            Fixed("{") => return self.block(),
            Fixed("for") => return self.for_loop(),
            Fixed("if") => {
                let condition = self.condition()?;
                let yes = self.branch()?;
                let no = if self.eat("else")? { self.branch()? } else { nop(self.previous) };
                StatementKind::If(condition, yes, no)
            }
            Fixed("while") => StatementKind::While(self.condition()?, self.branch()?),
            _ => return self.plain_statement(),
        };
        Ok(Statement::new(start.to(self.previous), kind))
    }

    /// A statement that ends with `;`.
    #[inline(never)]
    fn plain_statement(&mut self) -> Read<Statement> {
        let start = self.span;
        let kind = if self.token == Fixed("assert") {
            StatementKind::Assert(self.condition()?)
        } else if self.eat("return")? {
            StatementKind::Return(if self.token == Fixed(";") { None } else { Some(self.expr()?) })
        } else {
            self.simple_statement()?
        };
        self.expect(";")?;
        Ok(Statement::new(start.to(self.previous), kind))
    }

    /// The statement under an `if` or a loop. A declaration there has nothing in its scope.
    fn branch(&mut self) -> Read<Statement> {
        self.nested(|parser| match parser.type_here() {
            Some(_) => parser.declaration(|parser| Ok(nop(parser.previous))),
            None => parser.statement(),
        })
    }

    /// A keyword, and then an expression in parentheses.
    fn condition(&mut self) -> Read<Expr> {
        self.advance()?;
        self.expect("(")?;
        let condition = self.expr()?;
        self.expect(")").map(|()| condition)
    }

    fn for_loop(&mut self) -> Read<Statement> {
        self.advance()?;
        self.expect("(")?;
        if self.type_here().is_some() {
            return self.declaration(Self::for_loop_rest);
        }
        let first = self.optional_statement(";")?;
        Ok(sequence(first, self.for_loop_rest()?))
    }

    fn for_loop_rest(&mut self) -> Read<Statement> {
        let condition = self.expr()?;
        self.expect(";")?;
        if self.type_here().is_some() {
            return Err(error(self.span, "the step of a `for` loop cannot be a declaration"));
        }
        let step = self.optional_statement(")")?;
        let body = sequence(self.branch()?, step);
        Ok(Statement::new(condition.span.to(self.previous), StatementKind::While(condition, body)))
    }

    fn optional_statement(&mut self, terminator: &str) -> Read<Statement> {
        let start = self.span;
        let is_there = self.token != Fixed(terminator);
        let kind = if is_there { self.simple_statement()? } else { StatementKind::Nop };
        let statement = Statement::new(start.to(self.previous), kind);
        self.expect(terminator).map(|()| statement)
    }

    /// `x = e`, `x += e`, `x++` or `e`
    fn simple_statement(&mut self) -> Read<StatementKind> {
        let target = self.expr()?;
        let operator = match self.token {
            Fixed(sign @ ("++" | "--")) => &sign[1..],
            Fixed(sign) if let Some(operator) = sign.strip_suffix('=') => operator,
            _ => return Ok(StatementKind::Evaluate(target)),
        };
        let ExprKind::Var(local) = *target.kind else {
            return Err(error(target.span, "only a variable can be assigned"));
        };
        let is_step = matches!(self.token, Fixed("++" | "--"));
        self.advance()?;
        let mut value =
            if is_step { Expr::new(self.previous, ExprKind::Int(1)) } else { self.expr()? };
        if let Some(operator) = Binary::from_symbol(operator) {
            value =
                Expr::new(target.span.to(value.span), ExprKind::Binary(operator, target, value));
        }
        Ok(StatementKind::Assign(local, value))
    }
}

fn nop(span: Span) -> Statement {
    Statement::new(span, StatementKind::Nop)
}

/// Leaves out a `nop`, which would only clutter a derivation.
fn sequence(first: Statement, second: Statement) -> Statement {
    match (&*first.kind, &*second.kind) {
        (_, StatementKind::Nop) => first,
        (StatementKind::Nop, _) => second,
        _ => Statement::new(first.span.to(second.span), StatementKind::Sequence(first, second)),
    }
}
