//! Type expressions.

use super::name::module_of;
use super::{Mark, Parsed, Parser};
use crate::ocaml::ast::{self, Name, Row, RowBound, TypeKind};
use crate::ocaml::lex::Token::*;

impl Parser<'_> {
    /// The type of a variable that a `let` binds, which may start with `type a.` or `'a.`.
    pub(super) fn binding_type(&mut self) -> Parsed<ast::Type> {
        let start = self.mark();
        let Some(names) = self.after(Type, Self::names)? else { return self.polymorphic_type() };
        self.expect(Dot)?;
        let kind = TypeKind::Abstract(names, self.type_expr()?);
        Ok(self.node(start, kind))
    }

    /// A type that may start with `'a 'b.`.
    pub(super) fn polymorphic_type(&mut self) -> Parsed<ast::Type> {
        let start = self.mark();
        let Some(names) = self.quantifier()? else { return self.type_expr() };
        let kind = TypeKind::Poly(names, self.type_expr()?);
        Ok(self.node(start, kind))
    }

    /// Reads `'a 'b.`, if that is here.
    pub(super) fn quantifier(&mut self) -> Parsed<Option<Vec<Name>>> {
        let start = self.mark();
        let mut names = vec![];
        while self.peek() == Quote {
            names.push(self.type_variable()?);
        }
        if names.is_empty() || !self.eat(Dot) {
            self.at = start.0;
            return Ok(None);
        }
        Ok(Some(names))
    }

    pub(super) fn type_variable(&mut self) -> Parsed<Name> {
        let start = self.mark();
        self.expect(Quote)?;
        let name = self.any_name()?;
        Ok(Name { span: self.since(start), ..name })
    }

    pub(super) fn type_expr(&mut self) -> Parsed<ast::Type> {
        let start = self.mark();
        let mut result = self.arrow_type()?;
        while let Some(name) = self.after(As, Self::type_variable)? {
            self.wrap()?;
            result = self.node(start, TypeKind::Alias(result, name));
        }
        Ok(result)
    }

    fn arrow_type(&mut self) -> Parsed<ast::Type> {
        self.nested(|parser| {
            let start = parser.mark();
            let label = parser.arrow_label()?;
            let parameter = parser.tuple_type()?;
            if label == ast::Label::Positional && parser.peek() != Arrow {
                return Ok(parameter);
            }
            if parser.peek() != Arrow && matches!(*parameter.kind, TypeKind::Tuple(_)) {
                return Err(parser.unsupported("labelled tuples"));
            }
            parser.expect(Arrow)?;
            let kind = TypeKind::Arrow(label, parameter, parser.arrow_type()?);
            Ok(parser.node(start, kind))
        })
    }

    fn arrow_label(&mut self) -> Parsed<ast::Label> {
        let label = match (self.peek(), self.ahead(1)) {
            (OptionalLabel, _) => return Ok(ast::Label::Optional(self.label_name())),
            (Lower, Colon) => ast::Label::Named(self.take().text),
            _ if self.eat(Question) => ast::Label::Optional(self.name(Lower)?.text),
            _ => return Ok(ast::Label::Positional),
        };
        self.expect(Colon).map(|()| label)
    }

    fn tuple_type(&mut self) -> Parsed<ast::Type> {
        let start = self.mark();
        let mut parts = self.separated(Star, Self::applied_type)?;
        Ok(if parts.len() == 1 {
            parts.remove(0)
        } else {
            self.node(start, TypeKind::Tuple(parts))
        })
    }

    /// `int`, `int list list` or `(a, b) t`
    pub(super) fn applied_type(&mut self) -> Parsed<ast::Type> {
        let start = self.mark();
        let mut arguments = self.type_arguments(start)?;
        while arguments.len() != 1 || matches!(self.peek(), Lower | Upper) {
            self.wrap()?;
            let kind = TypeKind::Named(self.extended_path(true)?, arguments);
            arguments = vec![self.node(start, kind)];
        }
        Ok(arguments.remove(0))
    }

    /// What comes before the first name of an applied type.
    fn type_arguments(&mut self, start: Mark) -> Parsed<Vec<ast::Type>> {
        let kind = match self.peek() {
            Upper if let Some(module) = self.opened_module() => {
                TypeKind::Open(module, self.nested(Self::delimited_type)?)
            }
            Lower if (self.previous().token, self.ahead(1)) == (Star, Colon) => {
                return Err(self.unsupported("labelled tuples"));
            }
            Lower | Upper => return Ok(vec![]),
            Quote => TypeKind::Var(self.type_variable()?),
            OpenBracket | OpenAtLeast | OpenAtMost => self.variant_type()?,
            Less => return Err(self.unsupported("objects")),
            _ if self.eat(Underscore) => TypeKind::Any,
            OpenParen if self.ahead(1) == Module => {
                self.at += 2;
                let package = self.nested(Self::package_type)?;
                return self.close(CloseParen, start).map(|()| vec![package]);
            }
            _ if self.eat(OpenParen) => {
                let types = self.separated(Comma, Self::type_expr)?;
                return self.close(CloseParen, start).map(|()| types);
            }
            _ => return Err(self.expected("a type")),
        };
        Ok(vec![self.node(start, kind)])
    }

    /// `S with type t = a and type M.u = b`
    pub(super) fn package_type(&mut self) -> Parsed<ast::Type> {
        let start = self.mark();
        if self.eat(OpenParen) {
            let inner = self.nested(Self::package_type)?;
            return self.close(CloseParen, start).map(|()| inner);
        }
        let path = self.extended_path(false)?;
        let constraint = |parser: &mut Self| {
            parser.expect(Type)?;
            let path = parser.path(Lower)?;
            parser.expect(Equal)?;
            Ok((path, parser.type_expr()?))
        };
        let constraints = self.after(With, |parser| parser.separated(And, constraint))?;
        Ok(self.node(start, TypeKind::Package(path, constraints.unwrap_or_default())))
    }

    /// Reads the `M.` of `M.(t)` or ``M.[ `A ]``, if that is here.
    fn opened_module(&mut self) -> Option<ast::Path> {
        let start = self.mark();
        let qualifiers = self.qualifiers();
        if matches!(self.peek(), OpenParen | OpenBracket | OpenAtLeast | OpenAtMost | Less) {
            return module_of(qualifiers);
        }
        self.at = start.0;
        None
    }

    fn delimited_type(&mut self) -> Parsed<ast::Type> {
        let mut types = self.type_arguments(self.mark())?;
        if types.len() == 1 {
            Ok(types.remove(0))
        } else {
            Err(self.expected("the name of a type"))
        }
    }

    #[inline(never)]
    fn variant_type(&mut self) -> Parsed<TypeKind> {
        let bracket = self.peek();
        let opening = self.advance();
        if bracket == OpenAtLeast && self.eat(CloseBracket) {
            return Ok(TypeKind::Variant(vec![], RowBound::AtLeast));
        }
        self.eat(Bar);
        let rows = self.separated(Bar, Self::row)?;
        let bound = match bracket {
            OpenAtLeast => RowBound::AtLeast,
            OpenAtMost => RowBound::AtMost(self.after(Greater, Self::tags)?.unwrap_or_default()),
            _ => RowBound::Exactly,
        };
        self.close(CloseBracket, opening).map(|()| TypeKind::Variant(rows, bound))
    }

    fn row(&mut self) -> Parsed<Row> {
        if self.peek() != Backquote {
            return self.type_expr().map(Row::Inherit);
        }
        let tag = self.tag()?;
        let arguments = self.after(Of, |parser| {
            parser.eat(Ampersand);
            parser.separated(Ampersand, Self::type_expr)
        })?;
        Ok(Row::Tag(tag, arguments.unwrap_or_default()))
    }

    fn tags(&mut self) -> Parsed<Vec<Name>> {
        let mut tags = vec![self.tag()?];
        while self.peek() == Backquote {
            tags.push(self.tag()?);
        }
        Ok(tags)
    }
}
