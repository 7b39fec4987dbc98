//! Expressions.

use super::{Global, Parser, error};
use crate::c0::lex::{beyond_l3, number};
use crate::c0::tree::{Binary, Expr, ExprKind, Unary};
use crate::cursor::Read;
use crate::cursor::Token::{self, Fixed};
use stagewise_core::{Diagnostic, Span};

/// The functions that the course's tests take from a header.
const RUNTIME_LIBRARY: [&str; 10] = [
    "fadd",
    "fsub",
    "fmul",
    "fdiv",
    "fless",
    "itof",
    "ftoi",
    "print_fpt",
    "print_int",
    "print_hex",
];

impl Parser<'_> {
    pub(super) fn expr(&mut self) -> Read<Expr> {
        self.nested(|parser| {
            let first = parser.operators(0)?;
            if !parser.eat("?")? {
                return Ok(first);
            }
            let yes = parser.expr()?;
            parser.expect(":")?;
            let no = parser.expr()?;
            Ok(Expr::new(first.span.to(no.span), ExprKind::Conditional(first, yes, no)))
        })
    }

    /// A chain of the operators whose precedence is `above` this one.
    fn operators(&mut self, above: u8) -> Read<Expr> {
        let mut left = self.operand()?;
        while let Fixed(sign) = self.token
            && let Some(operator) = Binary::from_symbol(sign)
            && operator.precedence() > above
        {
            self.nesting.wrap(self.span)?;
            self.advance()?;
            let right = self.nested(|parser| parser.operators(operator.precedence()))?;
            left = Expr::new(left.span.to(right.span), ExprKind::Binary(operator, left, right));
        }
        Ok(left)
    }

    fn operand(&mut self) -> Read<Expr> {
        let start = self.span;
        let kind = match self.token {
            Token::Number(digits) => {
                self.advance()?;
                ExprKind::Int(number(digits, start)?)
            }
            Fixed(word @ ("true" | "false")) => {
                self.advance().map(|()| ExprKind::Bool(word == "true"))?
            }
            Fixed(sign) if let Some(operator) = Unary::from_symbol(sign) => {
                self.advance()?;
                ExprKind::Unary(operator, self.nested(Self::operand)?)
            }
            Fixed("(") => {
                self.advance()?;
                let mut inner = self.expr()?;
                self.expect(")")?;
                inner.span = start.to(self.previous);
                return Ok(inner);
            }
            Token::Name(name) => {
                self.advance()?;
                match self.token {
                    Fixed("(") => ExprKind::Call(self.callee(name, start)?, self.list(Self::expr)?),
                    _ => ExprKind::Var(self.variable(name, start)?),
                }
            }
            _ => return Err(self.expected("an expression")),
        };
        Ok(Expr::new(start.to(self.previous), kind))
    }

    #[inline(never)]
    fn variable(&self, name: &str, span: Span) -> Read<usize> {
        self.names.scope.get(name).copied().ok_or_else(|| {
            let problem = match self.names.globals.get(name) {
                Some(Global::Function(_)) => "is a function, so it can only be called",
                Some(Global::Type(_)) => "is a type, not a variable",
                None => "is not declared",
            };
            error(span, format!("`{name}` {problem}"))
        })
    }

    #[inline(never)]
    fn callee(&self, name: &str, span: Span) -> Read<usize> {
        Err(match self.names.globals.get(name) {
            _ if self.names.scope.contains_key(name) => {
                error(span, format!("`{name}` is a variable here, not a function"))
            }
            Some(Global::Function(index)) => return Ok(*index),
            Some(Global::Type(_)) => error(span, format!("`{name}` is a type, not a function")),
            None if RUNTIME_LIBRARY.contains(&name) => {
                beyond_l3(span, &format!("external libraries (`{name}`)")).into()
            }
            None => Diagnostic::error(span, format!("the function `{name}` is not declared"))
                .with_help("define it, or give its prototype, above this call")
                .into(),
        })
    }
}
