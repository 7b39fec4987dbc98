//! Patterns.

use super::binding::constrained;
use super::name::{module_of, qualified, signed};
use super::{Mark, Parsed, Parser};
use crate::ocaml::ast::{Path, Pattern, PatternKind};
use crate::ocaml::lex::Token::*;
use stagewise_core::{Const, Diagnostic};

/// How tightly an operator binds, from the loosest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Alias,
    Or,
    Tuple,
    Cons,
    Constructor,
}

impl Parser<'_> {
    pub(super) fn pattern(&mut self) -> Parsed<Pattern> {
        self.pattern_from(Level::Alias)
    }

    /// The pattern of a case. `effect` is a variable, unless another pattern follows it.
    pub(super) fn case_pattern(&mut self) -> Parsed<Pattern> {
        let start = self.mark();
        if self.bytes(self.current()) != b"effect" {
            return self.pattern();
        }
        self.advance();
        if !self.at_simple_pattern() && self.peek() != Lazy {
            self.at = start.0;
            return self.pattern();
        }
        let effect = self.nested(Self::applied_pattern)?;
        self.expect(Comma)?;
        let continuation = self.simple_pattern()?;
        if !matches!(*continuation.kind, PatternKind::Var(_) | PatternKind::Any) {
            let message = "the continuation of an effect must be a variable or `_`";
            return Err(Diagnostic::error(continuation.span, message).into());
        }
        let pair = self.node(start, PatternKind::Tuple(vec![effect, continuation]));
        let whole = self.node(start, PatternKind::Effect(pair));
        self.pattern_operators(whole, Level::Alias)
    }

    /// `(type a b) (p : t)`, after a constructor.
    fn existentials(&mut self) -> Parsed<Pattern> {
        let start = self.advance();
        self.advance();
        let names = self.names()?;
        self.close(CloseParen, start)?;
        let kind = PatternKind::Existentials(names, self.nested(Self::simple_pattern)?);
        Ok(self.node(start, kind))
    }

    fn pattern_from(&mut self, loosest: Level) -> Parsed<Pattern> {
        self.nested(|parser| {
            let first = parser.applied_pattern()?;
            parser.pattern_operators(first, loosest)
        })
    }

    #[inline(never)]
    fn pattern_operators(&mut self, mut left: Pattern, loosest: Level) -> Parsed<Pattern> {
        loop {
            let start = left.span;
            let kind = if loosest <= Level::Alias && self.eat(As) {
                PatternKind::Alias(left, self.value_name()?)
            } else if loosest <= Level::Or && self.eat(Bar) {
                PatternKind::Or(left, self.pattern_from(Level::Tuple)?)
            } else if loosest <= Level::Tuple && self.eat(Comma) {
                let rest = self.separated(Comma, |parser| parser.pattern_from(Level::Cons))?;
                PatternKind::Tuple([left].into_iter().chain(rest).collect())
            } else if loosest <= Level::Cons && self.peek() == Cons {
                let cons = self.take();
                let tail = self.pattern_from(Level::Cons)?;
                let pair = Pattern::new(start.to(tail.span), PatternKind::Tuple(vec![left, tail]));
                PatternKind::Construct(cons.into(), Some(pair))
            } else {
                return Ok(left);
            };
            self.wrap()?;
            left = Pattern::new(start.to(self.previous().span()), kind);
        }
    }

    /// `C p`, `lazy p`, `exception p`, or a simple pattern.
    fn applied_pattern(&mut self) -> Parsed<Pattern> {
        let start = self.mark();
        if self.eat(Exception) {
            let kind = PatternKind::Exception(self.pattern_from(Level::Constructor)?);
            return Ok(self.node(start, kind));
        }
        if self.eat(Lazy) {
            let kind = PatternKind::Lazy(self.simple_pattern()?);
            return Ok(self.node(start, kind));
        }
        let mut head = self.simple_pattern()?;
        let (span, argument) = match &mut *head.kind {
            PatternKind::Construct(path, argument) => (path.span, argument),
            PatternKind::Variant(tag, argument) => (tag.span, argument),
            _ => return Ok(head),
        };
        if span == head.span && (self.at_simple_pattern() || self.peek() == Lazy) {
            *argument = Some(match (self.peek(), self.ahead(1)) {
                (OpenParen, Type) => self.existentials()?,
                _ => self.pattern_from(Level::Constructor)?,
            });
            head.span = self.since(start);
        }
        Ok(head)
    }

    pub(super) fn at_simple_pattern(&self) -> bool {
        let token = self.peek();
        matches!(token, Lower | Upper | Underscore | True | False | Backquote | Hash)
            || matches!(token, Number | Char | String | Minus | Plus)
            || matches!(token, OpenParen | OpenBracket | OpenArray | OpenBrace)
    }

    /// A pattern that can be a parameter without parentheses.
    pub(super) fn simple_pattern(&mut self) -> Parsed<Pattern> {
        let start = self.mark();
        let qualifiers = self.qualifiers();
        let opens = !qualifiers.is_empty() && self.peek() != Upper && self.ahead(1) != Cons;
        if !opens && let Some(name) = self.constructor_name() {
            return Ok(self.node(start, PatternKind::Construct(qualified(qualifiers, name), None)));
        }
        let kind = match module_of(qualifiers) {
            Some(module) => self.opened_pattern(module)?,
            None if self.peek() == OpenParen && self.operator_length().is_none() => {
                return self.parenthesised_pattern();
            }
            None => self.literal_pattern(start)?,
        };
        Ok(self.node(start, kind))
    }

    fn opened_pattern(&mut self, module: Path) -> Parsed<PatternKind> {
        if !matches!(self.peek(), OpenParen | OpenBracket | OpenArray | OpenBrace) {
            return Err(self.expected("a constructor"));
        }
        let opening = self.mark();
        let mut inner = self.nested(Self::simple_pattern)?;
        inner.span = self.inside_parentheses(opening).unwrap_or(inner.span);
        Ok(PatternKind::Open(module, inner))
    }

    fn parenthesised_pattern(&mut self) -> Parsed<Pattern> {
        let start = self.advance();
        let mut inner = match self.after(Module, Self::module_binder)? {
            Some(name) => {
                let package = self.node(start, PatternKind::Unpack(name));
                constrained(package, self.after(Colon, Self::package_type)?)
            }
            None => constrained(self.case_pattern()?, self.after(Colon, Self::type_expr)?),
        };
        self.close(CloseParen, start)?;
        inner.span = self.since(start);
        Ok(inner)
    }

    #[inline(never)]
    fn literal_pattern(&mut self, start: Mark) -> Parsed<PatternKind> {
        Ok(match self.peek() {
            Lower | OpenParen => PatternKind::Var(self.value_name()?),
            Number | Char | String | Minus | Plus => self.constant_or_range(start)?,
            Backquote => PatternKind::Variant(self.tag()?, None),
            _ if self.eat(Underscore) => PatternKind::Any,
            _ if self.eat(Hash) => PatternKind::VariantsOf(self.extended_path(true)?),
            _ if self.eat(OpenBracket) => {
                PatternKind::List(self.elements(start, CloseBracket, Self::pattern)?)
            }
            _ if self.eat(OpenArray) => {
                PatternKind::Array(self.elements(start, CloseArray, Self::pattern)?)
            }
            _ if self.eat(OpenBrace) => self.record_pattern(start)?,
            _ => return Err(self.expected("a pattern")),
        })
    }

    fn constant_or_range(&mut self, start: Mark) -> Parsed<PatternKind> {
        match (self.signed_constant()?, self.after(DotDot, Self::signed_constant)?) {
            (constant, None) => Ok(PatternKind::Const(constant)),
            (Const::Char(low), Some(Const::Char(high))) => Ok(PatternKind::Range(low, high)),
            _ => Err(Diagnostic::error(self.since(start), "only characters can form a range")
                .with_help("use a guard: `n when low <= n && n <= high`")
                .into()),
        }
    }

    fn signed_constant(&mut self) -> Parsed<Const> {
        let sign = self.peek();
        if (self.eat(Minus) || self.eat(Plus)) && self.peek() != Number {
            return Err(self.expected("a number"));
        }
        let constant = self.constant()?;
        Ok(signed(sign, &constant).unwrap_or(constant))
    }

    fn record_pattern(&mut self, opening: Mark) -> Parsed<PatternKind> {
        let mut fields = vec![self.field_pattern()?];
        while self.eat(Semicolon) && self.peek() != CloseBrace {
            if self.eat(Underscore) {
                self.eat(Semicolon);
                break;
            }
            fields.push(self.field_pattern()?);
        }
        self.close(CloseBrace, opening).map(|()| PatternKind::Record(fields))
    }

    fn field_pattern(&mut self) -> Parsed<(Path, Pattern)> {
        let field = self.path(Lower)?;
        let annotation = self.after(Colon, Self::type_expr)?;
        let pun = || Pattern::new(field.span, PatternKind::Var(field.name.clone()));
        let pattern = self.after(Equal, Self::pattern)?.unwrap_or_else(pun);
        Ok((field, constrained(pattern, annotation)))
    }
}
