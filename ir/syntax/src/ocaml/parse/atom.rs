//! Applications, and the expressions that can be an argument without parentheses.

use super::binding::Annotation;
use super::expr::{call, variable};
use super::name::{closing_bracket, module_of, qualified};
use super::{Mark, Parsed, Parser};
use crate::ocaml::ast::{self, Expr, ExprKind, ModuleKind, Name, Path, Qualifier};
use crate::ocaml::lex::Token::*;

impl Parser<'_> {
    /// `f a ~l:b`, `C a`, `a.f <- b`, or an argument alone.
    pub(super) fn application(&mut self) -> Parsed<Expr> {
        let start = self.mark();
        let head = self.atom()?;
        self.applied(start, head)
    }

    #[inline(never)]
    fn applied(&mut self, start: Mark, mut head: Expr) -> Parsed<Expr> {
        if self.at_atom()
            && self.is_bare(start, &head)
            && let ExprKind::Construct(Path { name, .. }, argument @ None)
            | ExprKind::Variant(name, argument @ None) = &mut *head.kind
        {
            *argument = Some(self.only_argument(name)?);
            head.span = self.since(start);
            return Ok(head);
        }
        let head = self.projections(start, head, true)?;
        let head = self.hash_operators(start, head)?;
        let mut arguments = vec![];
        while self.at_atom() || matches!(self.peek(), Label | OptionalLabel | Tilde | Question) {
            arguments.push(self.labelled_argument()?);
            self.wrap()?;
        }
        if arguments.is_empty() {
            return Ok(head);
        }
        Ok(self.node(start, ExprKind::Apply(head, arguments)))
    }

    /// Whether `head`, if it is a constructor, is not in parentheses: `(C) a` is a call.
    fn is_bare(&self, start: Mark, head: &Expr) -> bool {
        match &*head.kind {
            ExprKind::Construct(path, _) => path.span == self.since(start),
            ExprKind::Variant(tag, _) => tag.span == self.since(start),
            _ => false,
        }
    }

    /// The argument of a constructor, `assert` or `lazy`.
    pub(super) fn only_argument(&mut self, taker: &Name) -> Parsed<Expr> {
        let argument = self.argument()?;
        if !self.at_atom() {
            return Ok(argument);
        }
        let help = match &*taker.text {
            "()" | "[]" | "true" | "false" => "a `;` or an operator may be missing".to_string(),
            "assert" | "lazy" => format!("write `{taker} (f x)`"),
            _ => format!("write `{taker} (a, b)` for two fields, or `{taker} (f x)` for a call"),
        };
        Err(self.mistake(&format!("`{taker}` is followed by more than one argument"), &help))
    }

    fn labelled_argument(&mut self) -> Parsed<(ast::Label, Expr)> {
        let label = match self.peek() {
            Label | Tilde => ast::Label::Named,
            OptionalLabel | Question => ast::Label::Optional,
            _ => return Ok((ast::Label::Positional, self.argument()?)),
        };
        if matches!(self.peek(), Label | OptionalLabel) {
            return Ok((label(self.label_name()), self.argument()?));
        }
        let may_be_annotated = self.peek() == Tilde;
        self.advance();
        let opening = (may_be_annotated && self.peek() == OpenParen).then(|| self.advance());
        let name = self.name(Lower)?;
        let label = label(name.text.clone());
        let Some(opening) = opening else { return Ok((label, variable(name.into()))) };
        let argument = self.annotated(variable(name.into()))?;
        self.close(CloseParen, opening).map(|()| (label, argument))
    }

    fn argument(&mut self) -> Parsed<Expr> {
        let start = self.mark();
        let first = self.projected_atom()?;
        self.hash_operators(start, first)
    }

    fn projected_atom(&mut self) -> Parsed<Expr> {
        let start = self.mark();
        let atom = self.atom()?;
        self.projections(start, atom, false)
    }

    /// `left ## a ## b`
    fn hash_operators(&mut self, start: Mark, mut left: Expr) -> Parsed<Expr> {
        while self.peek() == HashOperator {
            self.wrap()?;
            let kind = call(self.take().into(), [left, self.projected_atom()?]);
            left = self.node(start, kind);
        }
        Ok(left)
    }

    /// `subject.f.(i)`, and where `may_assign`, a final `<- a`.
    fn projections(&mut self, start: Mark, mut subject: Expr, may_assign: bool) -> Parsed<Expr> {
        while matches!(self.peek(), Dot | DotOperator) {
            self.wrap()?;
            let kind = self.projection(subject, may_assign)?;
            subject = self.node(start, kind);
        }
        Ok(subject)
    }

    fn projection(&mut self, subject: Expr, may_assign: bool) -> Parsed<ExprKind> {
        let dot = self.current().span();
        self.eat(Dot);
        let (module, closing) = match self.peek() {
            OpenParen => ("Array", CloseParen),
            OpenBracket => ("String", CloseBracket),
            OpenBrace => return Err(self.unsupported("big arrays (`a.{i}`)")),
            _ => return self.field_or_user_index(subject, may_assign),
        };
        let opening = self.advance();
        let index = self.sequence()?;
        self.close(closing, opening)?;
        let value = self.assigned_value(may_assign)?;
        let module = Qualifier { name: Name::new(dot, module), arguments: vec![] };
        let function = Name::new(dot, if value.is_some() { "set" } else { "get" });
        Ok(call(qualified(vec![module], function), [subject, index].into_iter().chain(value)))
    }

    /// `subject.M.f`, or `subject.M.%(i)` which calls the operator `M.( .%() )`.
    fn field_or_user_index(&mut self, subject: Expr, may_assign: bool) -> Parsed<ExprKind> {
        let mut qualifiers = self.qualifiers();
        if (self.peek(), self.ahead(1)) == (Upper, DotOperator) {
            qualifiers.push(Qualifier { name: self.take(), arguments: vec![] });
        }
        if self.peek() != DotOperator {
            let field = qualified(qualifiers, self.name(Lower)?);
            return Ok(match self.assigned_value(may_assign)? {
                Some(value) => ExprKind::SetField(subject, field, value),
                None => ExprKind::Field(subject, field),
            });
        }
        let operator = self.take();
        let closing = closing_bracket(self.peek()).ok_or_else(|| self.expected("a bracket"))?;
        let opening = self.mark();
        let left = self.take();
        let mut indices = self.elements(opening, closing, Self::expr)?;
        let right = self.spelling(self.previous());
        let (many, index) = match indices.len() {
            1 => ("", indices.remove(0)),
            _ => (";..", self.node(opening, ExprKind::Array(indices))),
        };
        let value = self.assigned_value(may_assign)?;
        let arrow = if value.is_some() { "<-" } else { "" };
        let name = Name::new(operator.span, format!("{operator}{left}{many}{right}{arrow}"));
        Ok(call(qualified(qualifiers, name), [subject, index].into_iter().chain(value)))
    }

    fn assigned_value(&mut self, may_assign: bool) -> Parsed<Option<Expr>> {
        if may_assign { self.after(BackArrow, Self::expr) } else { Ok(None) }
    }

    pub(super) fn at_atom(&self) -> bool {
        let token = self.peek();
        matches!(token, Lower | Upper | Number | Char | String | True | False | Backquote)
            || matches!(token, OpenParen | OpenBracket | OpenArray | OpenBrace | Begin)
            || matches!(token, Bang | Prefix | OpenExtension | New | Object)
    }

    fn atom(&mut self) -> Parsed<Expr> {
        let start = self.mark();
        let qualifiers = self.qualifiers();
        if self.peek() == Lower || self.operator_length().is_some() {
            return Ok(variable(qualified(qualifiers, self.value_name()?)));
        }
        // `M.()` and `M.[]` open `M`, where `M.C` and `M.(::)` name its constructors.
        let opens = !qualifiers.is_empty() && self.peek() != Upper && self.ahead(1) != Cons;
        if !opens && let Some(name) = self.constructor_name() {
            return Ok(self.node(start, ExprKind::Construct(qualified(qualifiers, name), None)));
        }
        if let Some(module) = module_of(qualifiers) {
            return self.local_open(start, module);
        }
        if matches!(self.peek(), OpenParen | Begin) {
            return self.parenthesised();
        }
        self.literal(start)
    }

    #[inline(never)]
    fn literal(&mut self, start: Mark) -> Parsed<Expr> {
        let kind = match self.peek() {
            Number | Char | String => ExprKind::Const(self.constant()?),
            Backquote => ExprKind::Variant(self.tag()?, None),
            Bang | Prefix => call(self.take().into(), [self.nested(Self::atom)?]),
            OpenBracket if self.eat(OpenBracket) => {
                ExprKind::List(self.elements(start, CloseBracket, Self::expr)?)
            }
            OpenArray if self.eat(OpenArray) => {
                ExprKind::Array(self.elements(start, CloseArray, Self::expr)?)
            }
            OpenBrace => self.nested(Self::record)?,
            _ => return Err(self.expected("an expression")),
        };
        Ok(self.node(start, kind))
    }

    /// What follows the dot of `M.(a)`, `M.[a]`, `M.[|a|]` or `M.{ f = a }`.
    #[inline(never)]
    fn local_open(&mut self, start: Mark, module: Path) -> Parsed<Expr> {
        if !matches!(self.peek(), OpenParen | OpenBracket | OpenArray | OpenBrace) {
            return Err(self.expected("a name"));
        }
        let module = ast::Module::new(module.span, ModuleKind::Path(module));
        let opening = self.mark();
        let mut body = self.nested(Self::atom)?;
        body.span = self.inside_parentheses(opening).unwrap_or(body.span);
        Ok(self.node(start, ExprKind::Open(module, body)))
    }

    /// `(a)`, `(a : t)` or `begin a end`
    fn parenthesised(&mut self) -> Parsed<Expr> {
        let closing = if self.peek() == Begin { End } else { CloseParen };
        let start = self.advance();
        if self.eat(closing) {
            let unit = Name::new(self.since(start), "()");
            return Ok(self.node(start, ExprKind::Construct(unit.into(), None)));
        }
        let mut inner = match closing {
            CloseParen if self.eat(Module) => self.package(start)?,
            CloseParen => self.sequence().and_then(|inner| self.annotated(inner))?,
            _ => self.sequence()?,
        };
        self.close(closing, start)?;
        inner.span = self.since(start);
        Ok(inner)
    }

    /// What follows `(module`.
    #[inline(never)]
    fn package(&mut self, start: Mark) -> Parsed<Expr> {
        let kind = ExprKind::Pack(self.module()?);
        let package = self.node(start, kind);
        Ok(Annotation::new(self.after(Colon, Self::package_type)?, None).apply(package))
    }

    fn annotated(&mut self, expr: Expr) -> Parsed<Expr> {
        Ok(self.annotation()?.apply(expr))
    }

    fn record(&mut self) -> Parsed<ExprKind> {
        let opening = self.advance();
        let base = if self.at_record_field() { None } else { Some(self.argument()?) };
        if base.is_some() {
            self.expect(With)?;
        }
        if self.peek() == CloseBrace {
            return Err(self.expected("a field"));
        }
        let fields = self.elements(opening, CloseBrace, |parser| {
            let field = parser.path(Lower)?;
            let annotation = parser.annotation()?;
            let value = parser.after(Equal, Self::expr)?;
            let value = value.unwrap_or_else(|| variable(field.name.clone().into()));
            Ok((field, annotation.apply(value)))
        })?;
        Ok(ExprKind::Record(base, fields))
    }

    fn at_record_field(&self) -> bool {
        let mut name = 0;
        while (self.ahead(name), self.ahead(name + 1)) == (Upper, Dot) {
            name += 2;
        }
        self.ahead(name) == CloseBrace
            || self.ahead(name) == Lower
                && matches!(self.ahead(name + 1), Equal | Semicolon | CloseBrace | Colon | Coerce)
    }
}
