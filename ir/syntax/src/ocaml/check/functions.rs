//! Functions, and the lists of cases that they share with `match` and `try`.

use super::datatypes::TypeId;
use super::pattern::Binders;
use super::types::{POSITIONAL, Shape, Ty};
use super::{Checker, Context, Result, build};
use crate::ocaml::ast::{self, Label};
use crate::tree::{Case, Definition, Expr, ExprKind, Failure, Pattern, PatternKind};
use stagewise_core::{Con, Diagnostic, Span, deep};

/// A case whose pattern has been checked.
struct Arm<'a> {
    written: &'a ast::Case,
    pattern: Pattern,
    binders: Binders<'a>,
}

impl<'a> Checker<'a> {
    /// `fun parameter -> body`, which is or directly follows the `first` function of a series.
    pub(super) fn fun(
        &mut self,
        at: Span,
        parameter: &'a ast::Parameter,
        body: &'a ast::Expr,
        expected: Ty,
        first: (Span, Ty),
    ) -> Result<Expr> {
        let (mut ty, result) = self.split_arrow(at, &parameter.label, expected)?;
        let mut default = None;
        if let Some(written) = &parameter.default {
            ty = self.option_content(ty);
            default = Some(self.expression(written, ty)?);
        }
        let mut binders = Binders::default();
        let pattern = self.pattern(&parameter.pattern, ty, &mut binders)?;
        let failure = self.cover_one(at, &pattern, &binders);
        let mut body = self.with_binders(&binders, |c| c.function_body(body, result, first))?;
        let Some(default) = default else {
            return Ok(self.node(at, ExprKind::Function(vec![build::case(pattern, body)], failure)));
        };
        let name = match &parameter.label {
            Label::Optional(name) | Label::Named(name) => name.as_str(),
            Label::Positional => "option",
        };
        let (option, span) = (self.symbols.fresh(&format!("{name}_opt")), pattern.span);
        let value = self.value_or_default(build::variable(span, option), name, default);
        self.after_last_parameter(Definition::Let(pattern, value, failure), &mut body);
        Ok(build::lambda(self.span(at), option, body))
    }

    fn function_body(
        &mut self,
        body: &'a ast::Expr,
        expected: Ty,
        first: (Span, Ty),
    ) -> Result<Expr> {
        if matches!(*body.kind, ast::ExprKind::Fun(..) | ast::ExprKind::Function(_))
            && !matches!(self.types.head(expected), Shape::Var | Shape::Arrow(..))
        {
            let [ty] = self.types.describe_together([first.1]);
            let message = format!("this function has too many parameters for its type {ty}");
            self.type_error(Diagnostic::error(first.0, message))?;
        }
        match &*body.kind {
            ast::ExprKind::Fun(parameter, rest) => {
                deep(|| self.fun(body.span, parameter, rest, expected, first))
            }
            _ => self.expression(body, expected),
        }
    }

    /// `match option with Some given -> given | None -> default`
    fn value_or_default(&mut self, option: Expr, name: &str, default: Expr) -> Expr {
        let (given, span) = (self.symbols.fresh(name), option.span);
        let pattern = |con, fields| Pattern::new(span, PatternKind::Construct(con, fields));
        let some = pattern(Con::SOME, vec![build::binder(span, given)]);
        let cases = vec![
            build::case(some, build::variable(span, given)),
            build::case(pattern(Con::NONE, vec![]), default),
        ];
        let kind = ExprKind::Match { scrutinee: option, cases, handlers: vec![], failure: None };
        build::node(span, kind)
    }

    /// Puts `definition` under the `fun`s that `body` starts with. OCaml evaluates a default when
    /// the last of these parameters arrives.
    fn after_last_parameter(&mut self, definition: Definition, mut body: &mut Expr) {
        let is_plain = |body: &Expr| {
            matches!(&*body.kind, ExprKind::Function(cases, _)
                if matches!(cases[..], [Case { guard: None, .. }]))
        };
        while is_plain(body) {
            let ExprKind::Function(cases, _) = &mut *body.kind else { return };
            body = &mut cases[0].body;
        }
        let span = body.span;
        let ExprKind::Function(cases, failure) = &mut *body.kind else {
            *body = build::lets(span, vec![definition], build::take(body));
            return;
        };
        let last = self.symbols.fresh("x");
        let (cases, failure) = (std::mem::take(cases), failure.take());
        let scrutinee = build::variable(span, last);
        let inner =
            build::node(span, ExprKind::Match { scrutinee, cases, handlers: vec![], failure });
        *body = build::lambda(span, last, build::lets(span, vec![definition], inner));
    }

    /// The `t` of `option`, which is `t option`.
    pub(super) fn option_content(&mut self, option: Ty) -> Ty {
        match self.types.head(option) {
            Shape::Named(TypeId::OPTION, arguments) => self.types.list(arguments)[0],
            _ => self.types.fresh(),
        }
    }

    /// A function type of which only the label is known, with its parameter and result.
    pub(super) fn fresh_arrow(&mut self, label: &'a Label) -> (Ty, Ty, Ty) {
        let (mut parameter, result) = (self.types.fresh(), self.types.fresh());
        if let Label::Optional(_) = label {
            parameter = self.types.named(TypeId::OPTION, &[parameter]);
        }
        (self.types.make(Shape::Arrow(label, parameter, result)), parameter, result)
    }

    fn split_arrow(&mut self, at: Span, label: &'a Label, expected: Ty) -> Result<(Ty, Ty)> {
        if let Shape::Arrow(known, parameter, result) = self.types.head(expected)
            && known == label
        {
            return Ok((parameter, result));
        }
        let (arrow, parameter, result) = self.fresh_arrow(label);
        self.unify(at, arrow, expected, |found, expected| {
            format!("this expression is a function of type {found}, but {expected} is expected")
        })?;
        Ok((parameter, result))
    }

    /// `fun (type a) -> body`. The type is rigid in the body, and a plain variable afterwards.
    pub(super) fn new_type(
        &mut self,
        at: Span,
        name: &'a ast::Name,
        body: &'a ast::Expr,
        expected: Ty,
    ) -> Result<Expr> {
        let rigid = self.types.make(Shape::Rigid(&name.text));
        let (body, found) = self.scoped(|c| {
            c.bind_local_type(name, rigid);
            c.infer(body)
        })?;
        self.types.set_shape(rigid, Shape::Var);
        self.expect(at, found, expected).map(|()| body)
    }

    pub(super) fn function(
        &mut self,
        at: Span,
        cases: &'a [ast::Case],
        expected: Ty,
    ) -> Result<Expr> {
        let (parameter, result) = self.split_arrow(at, &POSITIONAL, expected)?;
        let arms = self.arms(cases, parameter)?;
        let failure = self.cover_arms(Some(at), &arms);
        let cases = self.bodies(arms, result)?;
        Ok(self.node(at, ExprKind::Function(cases, failure)))
    }

    pub(super) fn try_with(
        &mut self,
        at: Span,
        body: &'a ast::Expr,
        cases: &'a [ast::Case],
        expected: Ty,
    ) -> Result<Expr> {
        let (body, exn) = (self.expression(body, expected)?, self.types.base(TypeId::EXN));
        let arms = self.arms(cases, exn)?;
        self.cover_arms(None, &arms);
        let handlers = self.bodies(arms, expected)?;
        Ok(self.node(at, ExprKind::Try(body, handlers)))
    }

    pub(super) fn match_with(
        &mut self,
        at: Span,
        scrutinee: &'a ast::Expr,
        written: &'a [ast::Case],
        expected: Ty,
    ) -> Result<Expr> {
        // As in `let`, the variables of the patterns are polymorphic if the scrutinee is a value.
        let (scrutinee, ty, (values, exceptions)) = self.deeper(|c| -> Result<_> {
            let (scrutinee, ty) = c.infer(scrutinee)?;
            Ok((scrutinee, ty, c.value_and_exception_arms(written, ty)?))
        })?;
        if values.is_empty() {
            return Err(Diagnostic::error(at, "this match has no case for a value"));
        }
        if values.iter().any(|arm| arm.binders.has_tags) {
            self.types.lower(ty, self.types.level);
        } else if !self.is_nonexpansive(&scrutinee) {
            self.types.restrict(ty);
        }
        let failure = self.cover_arms(Some(at), &values);
        self.cover_arms(None, &exceptions);
        let (mut cases, mut handlers) = (vec![], vec![]);
        let (mut values, mut exceptions) = (values.into_iter(), exceptions.into_iter());
        for case in written {
            let is_next =
                |arms: &[Arm]| arms.first().is_some_and(|a| std::ptr::eq(a.written, case));
            let takes_value = is_next(values.as_slice());
            if takes_value && let Some(arm) = values.next() {
                cases.extend(self.body(arm, expected)?);
            }
            if is_next(exceptions.as_slice())
                && let Some(arm) = exceptions.next()
            {
                let repeated = self.context.repeated || takes_value;
                if takes_value {
                    self.count_expansion(at, case.body.span)?;
                }
                let context = Context { repeated, ..self.context.clone() };
                handlers.extend(self.within(context, |c| c.body(arm, expected))?);
            }
        }
        Ok(self.node(at, ExprKind::Match { scrutinee, cases, handlers, failure }))
    }

    fn arms(&mut self, cases: &'a [ast::Case], ty: Ty) -> Result<Vec<Arm<'a>>> {
        cases.iter().map(|case| self.arm(case, &[&case.pattern], ty)).collect()
    }

    fn arm(&mut self, written: &'a ast::Case, of: &[&'a ast::Pattern], ty: Ty) -> Result<Arm<'a>> {
        let mut binders = Binders::default();
        let pattern = self.alternatives(of, ty, &mut binders, false)?.0;
        Ok(Arm { written, pattern, binders })
    }

    /// A case such as `None | exception Not_found -> …` is in both lists.
    fn value_and_exception_arms(
        &mut self,
        cases: &'a [ast::Case],
        ty: Ty,
    ) -> Result<(Vec<Arm<'a>>, Vec<Arm<'a>>)> {
        let (mut value_arms, mut exception_arms) = (Vec::with_capacity(cases.len()), vec![]);
        for case in cases {
            let (mut values, mut exceptions) = (vec![], vec![]);
            for alternative in super::pattern::flatten_or(&case.pattern) {
                match &*alternative.kind {
                    ast::PatternKind::Exception(inner) => exceptions.push(inner),
                    _ => values.push(alternative),
                }
            }
            if !values.is_empty() {
                value_arms.push(self.arm(case, &values, ty)?);
            }
            if !exceptions.is_empty() {
                let exn = self.types.base(TypeId::EXN);
                exception_arms.push(self.arm(case, &exceptions, exn)?);
            }
        }
        Ok((value_arms, exception_arms))
    }

    fn cover_arms(&mut self, at: Option<Span>, arms: &[Arm<'a>]) -> Failure {
        let rows: Vec<_> = arms.iter().map(|a| (&a.pattern, a.written.guard.is_some())).collect();
        if arms.iter().any(|arm| arm.binders.has_tags) {
            self.settle_tags(&rows);
        }
        let failure = self.cover(at, &rows);
        // A refuted case is dropped, so the others no longer cover what it did.
        let is_refuted = |arm: &Arm| matches!(*arm.written.body.kind, ast::ExprKind::Unreachable);
        failure.or_else(|| at.filter(|_| arms.iter().any(is_refuted)).map(|at| self.place(at)))
    }

    /// What happens when `pattern`, which has no alternative, does not fit.
    pub(super) fn cover_one(&mut self, at: Span, pattern: &Pattern, binders: &Binders) -> Failure {
        if binders.has_tags {
            self.settle_tags(&[(pattern, false)]);
        }
        self.cover(Some(at), &[(pattern, false)])
    }

    fn bodies(&mut self, arms: Vec<Arm<'a>>, expected: Ty) -> Result<Vec<Case>> {
        arms.into_iter().filter_map(|arm| self.body(arm, expected).transpose()).collect()
    }

    fn body(&mut self, arm: Arm<'a>, expected: Ty) -> Result<Option<Case>> {
        let Arm { written, pattern, binders } = arm;
        if let ast::ExprKind::Unreachable = *written.body.kind {
            return Ok(None);
        }
        self.with_binders(&binders, |c| {
            let boolean = c.types.base(TypeId::BOOL);
            let guard = written.guard.as_ref().map(|guard| c.expression(guard, boolean));
            let guard = guard.transpose()?;
            Ok(Some(Case { pattern, guard, body: c.expression(&written.body, expected)? }))
        })
    }
}
