//! Expressions: the dispatch, and the forms that need no file of their own.

use super::lists::Spine;
use super::*;
use crate::ocaml::ast::ExprKind as Written;

impl<'a> Typer<'a> {
    /// Checks that `written` has type `expected`.
    pub(super) fn expression(&mut self, written: &'a ast::Expr, expected: Ty) -> Result<Expr> {
        let at = written.span;
        deep(|| match &*written.kind {
            Written::Var(_) | Written::Apply(..) => {
                let (callee, found) = self.callee(written)?;
                self.expect(at, found, expected)?;
                Ok(self.lower.finish_callee(callee))
            }
            Written::Const(constant) => self.constant(at, constant, expected),
            Written::Let(bindings, body) => self.let_in(at, bindings, body, expected),
            Written::LetOperator(bindings, body) => self.let_operator(at, bindings, body, expected),
            Written::Fun(parameter, body) => {
                self.fun(at, parameter, body, expected, (at, expected))
            }
            Written::NewType(name, body) => self.new_type(at, name, body, expected),
            Written::Function(cases) => self.function(at, cases, expected),
            Written::Match(scrutinee, cases) => self.match_with(at, scrutinee, cases, expected),
            Written::Try(body, cases) => self.try_with(at, body, cases, expected),
            Written::Tuple(parts) => self.tuple(at, parts, expected),
            Written::Construct(path, argument) => {
                self.construct(at, path, argument.as_ref(), expected)
            }
            Written::Variant(tag, argument) => self.variant(at, tag, argument.as_ref(), expected),
            Written::List(elements) => self.list(at, elements, expected),
            Written::Array(elements) => self.array(at, elements, expected),
            Written::Record(base, fields) => self.new_record(at, base.as_ref(), fields, expected),
            Written::Field(record, field) => self.get_field(at, record, field, expected),
            Written::SetField(record, field, new) => {
                self.set_field(at, record, field, new, expected)
            }
            Written::If(condition, yes, no) => {
                self.branch(at, condition, yes, no.as_ref(), expected)
            }
            Written::Sequence(first, second) => {
                let first = self.infer(first)?.0;
                Ok(build::sequence(self.span(at), first, self.expression(second, expected)?))
            }
            Written::While(condition, body) => {
                let condition = self.expression_of(condition, TypeId::BOOL)?;
                let body = self.infer(body)?.0;
                self.statement(at, ExprKind::While(condition, body), expected)
            }
            Written::For { index, first, last, downward, body } => {
                let kind = self.for_loop(index, [first, last], *downward, body)?;
                self.statement(at, kind, expected)
            }
            Written::Constraint(inner, annotation) => {
                let stated = self.annotation(annotation)?;
                let inner = self.argument(inner, stated)?;
                self.expect(at, stated, expected).map(|()| inner)
            }
            Written::Coerce(inner, from, to) => self.coerce(at, inner, from.as_ref(), to, expected),
            Written::Assert(condition) => self.assert(at, condition, expected),
            Written::Lazy(inner) => self.lazy(at, inner, expected),
            Written::LetModule(name, module, body) => {
                self.with_local_items(at, body, expected, |c| c.module_item(name, module))
            }
            Written::LetException(constructor, body) => {
                self.with_local_items(at, body, expected, |c| c.exception_item(constructor))
            }
            Written::Open(module, body) => {
                self.with_local_items(at, body, expected, |c| c.open_item(module, false))
            }
            Written::Pack(module) => self.pack(at, module, expected),
            Written::Unreachable => Err(Diagnostic::error(at, "a dot can only end a case")),
        })
    }

    pub(super) fn infer(&mut self, written: &'a ast::Expr) -> Result<(Expr, Ty)> {
        let ty = self.types.fresh();
        Ok((self.expression(written, ty)?, ty))
    }

    fn expression_of(&mut self, written: &'a ast::Expr, base: TypeId) -> Result<Expr> {
        let expected = self.types.base(base);
        self.expression(written, expected)
    }

    pub(super) fn node(&self, at: Span, kind: ExprKind) -> Expr {
        Expr::new(self.span(at), kind)
    }

    /// A node of type `unit`.
    pub(super) fn statement(&mut self, at: Span, kind: ExprKind, expected: Ty) -> Result<Expr> {
        let unit = self.types.base(TypeId::UNIT);
        self.expect(at, unit, expected)?;
        Ok(self.node(at, kind))
    }

    fn constant(&mut self, at: Span, constant: &Const, expected: Ty) -> Result<Expr> {
        let found = match constant {
            Const::String(text) if self.types.head_name(expected) == Some(TypeId::FORMAT) => {
                self.exports.formats.push(self.span(at));
                self.format_type(at, text)?
            }
            _ => self.types.base(TypeId::of_constant(constant)),
        };
        self.expect(at, found, expected)?;
        Ok(build::constant(self.span(at), constant.clone()))
    }

    fn tuple(&mut self, at: Span, parts: &'a [ast::Expr], expected: Ty) -> Result<Expr> {
        let types = self.types.fresh_list(parts.len());
        let tuple = self.types.tuple(&types);
        self.expect(at, tuple, expected)?;
        let parts = parts.iter().zip(types).map(|(part, ty)| self.expression(part, ty));
        let parts = parts.collect::<Result<_>>()?;
        Ok(build::construct(self.span(at), Con::TUPLE, parts))
    }

    fn array(&mut self, at: Span, elements: &'a [ast::Expr], expected: Ty) -> Result<Expr> {
        let element = self.types.fresh();
        let found = self.types.named(TypeId::ARRAY, &[element]);
        self.expect(at, found, expected)?;
        let elements = elements.iter().map(|written| self.argument(written, element));
        let elements = elements.collect::<Result<_>>()?;
        Ok(build::construct(self.span(at), Con::ARRAY, elements))
    }

    fn list(&mut self, at: Span, elements: &'a [ast::Expr], expected: Ty) -> Result<Expr> {
        let Spine { cells, end } =
            self.spine(at, elements.len(), expected, |c, constructor, ty| {
                let (fields, found) = c.types.instantiate_constructor(constructor);
                c.expect(at, found, ty).map(|()| fields)
            })?;
        let heads =
            elements.iter().zip(&cells).map(|(written, (_, ty))| self.argument(written, *ty));
        let heads = heads.collect::<Result<Vec<_>>>()?;
        let span = self.span(at);
        let bracket = span.range().map_or(span, |range| Span::new(range.end - 1, range.end));
        let cons = |tail, (head, (cell, _)): (Expr, (Representation, Ty))| {
            cell.build(head.span.to(bracket), vec![head, tail])
        };
        let mut list = heads.into_iter().zip(cells).rfold(end.build(bracket, vec![]), cons);
        list.span = span;
        Ok(list)
    }

    fn variant(
        &mut self,
        at: Span,
        name: &'a ast::Name,
        argument: Option<&'a ast::Expr>,
        expected: Ty,
    ) -> Result<Expr> {
        let argument_type = argument.map(|_| self.types.fresh());
        let tag = Tag { required: true, argument: argument_type };
        let found = self.types.open_variant(&name.text, tag);
        self.expect(at, found, expected)?;
        let argument = argument.zip(argument_type).map(|(written, ty)| self.argument(written, ty));
        let fields = argument.into_iter().collect::<Result<Vec<_>>>()?;
        let con = self.lower.tag(&name.text, !fields.is_empty());
        Ok(build::construct(self.span(at), con, fields))
    }

    fn branch(
        &mut self,
        at: Span,
        condition: &'a ast::Expr,
        yes: &'a ast::Expr,
        no: Option<&'a ast::Expr>,
        expected: Ty,
    ) -> Result<Expr> {
        let condition = self.expression_of(condition, TypeId::BOOL)?;
        let Some(no) = no else {
            let yes = self.expression_of(yes, TypeId::UNIT)?;
            let kind = ExprKind::If(condition, yes, build::unit(self.span(at)));
            return self.statement(at, kind, expected);
        };
        let (yes, no) = (self.expression(yes, expected)?, self.expression(no, expected)?);
        Ok(self.node(at, ExprKind::If(condition, yes, no)))
    }

    fn for_loop(
        &mut self,
        index: &'a ast::Pattern,
        [first, last]: [&'a ast::Expr; 2],
        downward: bool,
        body: &'a ast::Expr,
    ) -> Result<ExprKind> {
        let first = self.expression_of(first, TypeId::INT)?;
        let last = self.expression_of(last, TypeId::INT)?;
        let int = self.types.base(TypeId::INT);
        let mut binders = Binders::default();
        let pattern = self.pattern(index, int, &mut binders)?;
        let var = match *pattern.kind {
            PatternKind::Var(var) => var,
            _ => self.lower.symbols.fresh("i"),
        };
        let body = self.with_binders(&binders, |c| c.infer(body))?.0;
        Ok(ExprKind::For { var, first, last, downward, body })
    }

    fn coerce(
        &mut self,
        at: Span,
        inner: &'a ast::Expr,
        from: Option<&'a ast::Type>,
        to: &'a ast::Type,
        expected: Ty,
    ) -> Result<Expr> {
        let from = match from {
            Some(from) => self.annotation(from)?,
            None => self.types.fresh(),
        };
        let inner = self.expression(inner, from)?;
        let to = self.annotation(to)?;
        if self.types.subtype(from, to).is_err() {
            let [from, to] = self.types.describe_together([from, to]);
            self.type_error(Diagnostic::error(at, format!("{from} is not a subtype of {to}")))?;
        }
        self.expect(at, to, expected).map(|()| inner)
    }

    fn assert(&mut self, at: Span, condition: &'a ast::Expr, expected: Ty) -> Result<Expr> {
        let condition = self.expression_of(condition, TypeId::BOOL)?;
        let never_returns = matches!(*condition.kind, ExprKind::Const(Const::Bool(false)));
        let kind = ExprKind::Assert(condition, self.place(at));
        if never_returns { Ok(self.node(at, kind)) } else { self.statement(at, kind, expected) }
    }

    fn lazy(&mut self, at: Span, inner: &'a ast::Expr, expected: Ty) -> Result<Expr> {
        let content = self.types.fresh();
        let found = self.lazy_type(content)?;
        self.expect(at, found, expected)?;
        let inner = self.expression(inner, content)?;
        self.delay(at, inner)
    }

    /// `lazy inner`
    pub(super) fn delay(&mut self, at: Span, inner: Expr) -> Result<Expr> {
        let (Entry::Constructor(forced), Entry::Constructor(delayed), Entry::Field(record)) = (
            self.library_member("Lazy", (Space::Constructor, "Forced"))?,
            self.library_member("Lazy", (Space::Constructor, "Delayed"))?,
            self.library_member("Lazy", (Space::Field, "state"))?,
        ) else {
            return Err(Diagnostic::unsupported(at, "lazy"));
        };
        let states = [forced, delayed].map(|state| state.representation.clone());
        Ok(self.lower.lazy(self.span(at), record.con, states, inner))
    }

    pub(super) fn lazy_type(&mut self, content: Ty) -> Result<Ty> {
        Ok(match self.library_member("Lazy", (Space::Type, "t"))? {
            Entry::Type(id) => self.types.named(id, &[content]),
            _ => self.types.fresh(),
        })
    }
}
