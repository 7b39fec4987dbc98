//! Expressions: sequences, operators, and the forms that start with a keyword.

use super::name::signed;
use super::{Mark, Parsed, Parser};
use crate::ocaml::ast::{self, Case, Expr, ExprKind, Name};
use crate::ocaml::lex::Token::{self, *};

/// How tightly an operator binds, from the loosest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Assignment,
    Tuple,
    Disjunction,
    Conjunction,
    Comparison,
    Concatenation,
    Cons,
    Sum,
    Product,
    Power,
    Sign,
}

/// The level of an infix operator, and the loosest level that its right operand may have.
fn infix_levels(operator: Token) -> Option<(Level, Level)> {
    let groups_right = |level| (level, level);
    Some(match operator {
        Assign => groups_right(Level::Assignment),
        Comma => (Level::Tuple, Level::Disjunction),
        Or | BarBar => groups_right(Level::Disjunction),
        Ampersand | AndAnd => groups_right(Level::Conjunction),
        Comparison | Equal | Less | Greater => (Level::Comparison, Level::Concatenation),
        Concatenation => groups_right(Level::Concatenation),
        Cons => groups_right(Level::Cons),
        Additive | Plus | PlusDot | PlusEqual | Minus | MinusDot => (Level::Sum, Level::Product),
        Multiplicative | Star | Percent => (Level::Product, Level::Power),
        Power => groups_right(Level::Power),
        _ => return None,
    })
}

impl Parser<'_> {
    /// `a; b; c`, which may end with a `;`.
    pub(super) fn sequence(&mut self) -> Parsed<Expr> {
        let first = self.expr()?;
        if !self.eat(Semicolon) || !self.at_expr() {
            return Ok(first);
        }
        let rest = self.nested(Self::sequence)?;
        Ok(Expr::new(first.span.to(rest.span), ExprKind::Sequence(first, rest)))
    }

    /// An expression with no `;` at its top.
    pub(super) fn expr(&mut self) -> Parsed<Expr> {
        self.expr_from(Level::Assignment)
    }

    pub(super) fn at_expr(&self) -> bool {
        let is_keyword = matches!(
            self.peek(),
            Let | LetOperator | Fun | Function | Match | Try | If | While | For | Assert | Lazy
        );
        is_keyword || matches!(self.peek(), Minus | MinusDot | Plus | PlusDot) || self.at_atom()
    }

    fn expr_from(&mut self, loosest: Level) -> Parsed<Expr> {
        self.nested(|parser| {
            let first = parser.operand()?;
            parser.operators(first, loosest)
        })
    }

    /// Extends `left` with each following operator that binds at least as tightly as `loosest`.
    #[inline(never)]
    fn operators(&mut self, mut left: Expr, loosest: Level) -> Parsed<Expr> {
        while let Some((level, right)) = infix_levels(self.peek()) {
            // An attribute is a postfix operator that binds just more loosely than `::`.
            if level < loosest || (self.current().follows_attribute && loosest >= Level::Cons) {
                break;
            }
            self.wrap()?;
            let start = left.span;
            let token = self.peek();
            let operator = self.take();
            let kind = match token {
                Comma => {
                    let rest = self.separated(Comma, |parser| parser.expr_from(right))?;
                    ExprKind::Tuple([left].into_iter().chain(rest).collect())
                }
                Cons => {
                    let tail = self.expr_from(right)?;
                    let pair = Expr::new(start.to(tail.span), ExprKind::Tuple(vec![left, tail]));
                    ExprKind::Construct(operator.into(), Some(pair))
                }
                _ => call(operator.into(), [left, self.expr_from(right)?]),
            };
            left = Expr::new(start.to(self.previous().span()), kind);
        }
        Ok(left)
    }

    fn operand(&mut self) -> Parsed<Expr> {
        let start = self.mark();
        let read = match self.peek() {
            Let => Self::let_expr,
            LetOperator => Self::let_operator,
            Fun => return self.fun_expr(),
            Function | Match | Try => Self::matching,
            If => Self::conditional,
            While => Self::while_loop,
            For => Self::for_loop,
            Minus | MinusDot | Plus | PlusDot => Self::sign,
            Assert | Lazy => Self::assert_or_lazy,
            _ => return self.application(),
        };
        let kind = read(self, start)?;
        Ok(self.node(start, kind))
    }

    fn matching(&mut self, start: Mark) -> Parsed<ExprKind> {
        if self.eat(Function) {
            return self.cases().map(ExprKind::Function);
        }
        let build = if self.peek() == Match { ExprKind::Match } else { ExprKind::Try };
        self.advance();
        let subject = self.sequence()?;
        self.close(With, start)?;
        Ok(build(subject, self.cases()?))
    }

    fn cases(&mut self) -> Parsed<Vec<Case>> {
        self.eat(Bar);
        self.separated(Bar, |parser| {
            let pattern = parser.case_pattern()?;
            let guard = parser.after(When, Self::sequence)?;
            parser.expect(Arrow)?;
            let body = match parser.peek() {
                Dot => Expr::new(parser.take().span, ExprKind::Unreachable),
                _ => parser.sequence()?,
            };
            Ok(Case { pattern, guard, body })
        })
    }

    fn conditional(&mut self, start: Mark) -> Parsed<ExprKind> {
        self.advance();
        let condition = self.sequence()?;
        self.close(Then, start)?;
        Ok(ExprKind::If(condition, self.expr()?, self.after(Else, Self::expr)?))
    }

    fn while_loop(&mut self, start: Mark) -> Parsed<ExprKind> {
        self.advance();
        Ok(ExprKind::While(self.sequence()?, self.loop_body(start)?))
    }

    fn for_loop(&mut self, start: Mark) -> Parsed<ExprKind> {
        self.advance();
        let index = self.pattern()?;
        if !matches!(*index.kind, ast::PatternKind::Var(_) | ast::PatternKind::Any) {
            let message = "the index of a `for` loop must be a variable or `_`";
            return Err(stagewise_core::Diagnostic::error(index.span, message).into());
        }
        self.expect(Equal)?;
        let first = self.sequence()?;
        let downward = self.eat(Downto);
        if !downward && !self.eat(To) {
            return Err(self.expected("`to` or `downto`"));
        }
        let last = self.sequence()?;
        Ok(ExprKind::For { index, first, last, downward, body: self.loop_body(start)? })
    }

    fn loop_body(&mut self, start: Mark) -> Parsed<Expr> {
        self.close(Do, start)?;
        let body = self.sequence()?;
        self.close(Done, start).map(|()| body)
    }

    fn sign(&mut self, _: Mark) -> Parsed<ExprKind> {
        let token = self.peek();
        let sign = self.take();
        let operand = self.expr_from(Level::Sign)?;
        if let ExprKind::Const(number) = &*operand.kind
            && let Some(constant) = signed(token, number)
        {
            return Ok(ExprKind::Const(constant));
        }
        Ok(call(Name::new(sign.span, format!("~{sign}")).into(), [operand]))
    }

    fn assert_or_lazy(&mut self, _: Mark) -> Parsed<ExprKind> {
        let build = if self.peek() == Assert { ExprKind::Assert } else { ExprKind::Lazy };
        let keyword = self.take();
        self.only_argument(&keyword).map(build)
    }
}

/// The application of the variable `function` to operands without labels.
pub(super) fn call(function: ast::Path, operands: impl IntoIterator<Item = Expr>) -> ExprKind {
    let arguments = operands.into_iter().map(|operand| (ast::Label::Positional, operand));
    ExprKind::Apply(variable(function), arguments.collect())
}

pub(super) fn variable(path: ast::Path) -> Expr {
    Expr::new(path.span, ExprKind::Var(path))
}
