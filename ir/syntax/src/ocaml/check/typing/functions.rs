//! Functions, and the lists of cases that they share with `match` and `try`.

use super::bindings::{as_match, has_constructor};
use super::*;
use crate::ocaml::check::coverage::{Coverage, Verdict};
use crate::tree::{Case, Definition, Failure};

/// A case whose pattern has been checked.
struct Arm<'a> {
    written: &'a ast::Case,
    pattern: Pattern,
    binders: Binders<'a>,
}

impl<'a> Typer<'a> {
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
            ty = self.types.option_content(ty);
            default = Some(self.expression(written, ty)?);
        }
        let mut binders = Binders::default();
        let pattern = self.pattern(&parameter.pattern, ty, &mut binders)?;
        // A default is bound by a `let`, or if its pattern has a constructor by a `match`.
        let is_let = default.is_some() && !has_constructor(&parameter.pattern);
        let failure = self.cover_one(if is_let { pattern.span } else { at }, &pattern, &binders);
        let written = body;
        let body = self.with_binders(&binders, |c| c.function_body(written, result, first))?;
        let Some(default) = default else {
            return Ok(self.node(at, ExprKind::Function(vec![build::case(pattern, body)], failure)));
        };
        let name = parameter.label.name().unwrap_or("option");
        // Only a `let` moves into the functions that follow.
        let written = is_let.then_some(written);
        Ok(self.lower.with_default(
            self.span(at),
            name,
            (pattern, failure),
            default,
            (body, written),
        ))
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

    fn split_arrow(&mut self, at: Span, label: &'a Label, expected: Ty) -> Result<(Ty, Ty)> {
        if let Shape::Arrow(known, parameter, result) = self.types.head(expected)
            && known == label
        {
            return Ok((parameter, result));
        }
        let (arrow, parameter, result) = self.types.fresh_arrow(label);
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
        let rigid = self.types.rigid(&name.text);
        let (mut checked, found) = self.scoped(|c| {
            c.bind_local_type(name, rigid);
            c.infer(body)
        })?;
        self.budget.charge(at, Work::Revisits, body.layers().count())?;
        self.move_failure(&mut checked, body, at);
        self.types.release(&[rigid]);
        self.expect(at, found, expected).map(|()| checked)
    }

    /// OCaml places a failure of the expression right under a `(type a)` at `at`, where that is.
    pub(super) fn move_failure(&self, checked: &mut Expr, written: &ast::Expr, at: Span) {
        use ast::ExprKind as Written;
        let place = match (&mut *checked.kind, &*written.bare().kind) {
            (ExprKind::Function(_, Some(place)), Written::Fun(..) | Written::Function(_))
            | (
                ExprKind::Match { failure: Some(place), .. },
                Written::Match(..) | Written::Let(..),
            )
            | (ExprKind::Assert(_, place), Written::Assert(_)) => place,
            (ExprKind::Let(Definition::Let(_, _, Some(place)), _), Written::Let(group, _))
                if as_match(group).is_some() =>
            {
                place
            }
            _ => return,
        };
        *place = self.place(at);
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
        let body = self.expression(body, expected)?;
        let exn = self.types.base(TypeId::EXN);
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
            self.types.limit_level(ty, self.types.level);
        } else if !self.lower.is_nonexpansive(&scrutinee) {
            self.types.restrict(ty);
        }
        let failure = self.cover_arms(Some(at), &values);
        self.cover_arms(None, &exceptions);
        let mut cases = vec![];
        let mut handlers = vec![];
        let mut values = values.into_iter();
        let mut exceptions = exceptions.into_iter();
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
        let mut value_arms = Vec::with_capacity(cases.len());
        let mut exception_arms = vec![];
        for case in cases {
            let mut values = vec![];
            let mut exceptions = vec![];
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
        let cases: Vec<_> = arms.iter().map(|a| (&a.pattern, a.written.guard.is_some())).collect();
        let failure = self.cover(at, &cases, arms.iter().any(|arm| arm.binders.has_tags));
        // A refuted case is dropped, so the others no longer cover what it did.
        let is_refuted = |arm: &Arm| matches!(*arm.written.body.kind, ast::ExprKind::Unreachable);
        failure.or_else(|| at.filter(|_| arms.iter().any(is_refuted)).map(|at| self.place(at)))
    }

    /// What happens when `pattern`, which has no alternative, does not fit.
    pub(super) fn cover_one(&mut self, at: Span, pattern: &Pattern, binders: &Binders) -> Failure {
        self.cover(Some(at), &[(pattern, false)], binders.has_tags)
    }

    /// Warns about a match with these patterns, each perhaps guarded, and says what happens when
    /// none fits. Handlers have no place `at`, as they need not be exhaustive.
    fn cover(&mut self, at: Option<Span>, cases: &[(&Pattern, bool)], has_tags: bool) -> Failure {
        let Typer { types, tag_patterns, lower, .. } = self;
        let mut coverage = Coverage { symbols: &lower.symbols, types, tag_patterns };
        if has_tags {
            coverage.settle_tags(cases);
        }
        let verdict =
            if self.untyped { Verdict::at_a_glance(cases) } else { coverage.judge(cases) };
        for span in verdict.unused {
            self.warn(span, "this case is unused");
        }
        if let Some(example) = verdict.missing {
            self.warn(at?, &format!("this match is not exhaustive: no case takes {example}"));
        }
        at.filter(|_| verdict.may_fail).map(|at| self.place(at))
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
