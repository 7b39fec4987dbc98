//! Functions, and the lists of cases that they share with `match` and `try`.

use super::bindings::{as_match, has_constructor};
use super::declarations::check_distinct;
use super::effects::{is_effect_case, names_continuation};
use super::*;
use crate::ocaml::check::coverage::{Coverage, Verdict};
use crate::tree::{Case, Definition, Failure};

/// A case whose pattern has been checked.
pub struct Arm<'a> {
    written: &'a ast::Case,
    pattern: Pattern,
    binders: Binders<'a>,
}

impl Arm<'_> {
    fn is_refuted(&self) -> bool {
        matches!(*self.written.body.kind, ast::ExprKind::Unreachable)
    }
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
        let pattern =
            self.case_pattern(&mut binders, |c, b| c.pattern(&parameter.pattern, ty, b))?;
        // A default is bound by a `let`, or if its pattern has a constructor by a `match`.
        let is_let = default.is_some() && !has_constructor(&parameter.pattern);
        let failure =
            self.cover_one(if is_let { pattern.span } else { at }, &pattern, &binders, ty);
        let written = body;
        let body = self.only_body(at, &binders, |c| c.function_body(written, result, first))?;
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
        let rigid = self.deeper(|c| c.types.rigid(&name.text));
        let (mut checked, found) = self.scoped(|c| {
            c.bind_local_type(name, rigid);
            c.deeper(|c| c.infer(body))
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
        let arms = self.arms(cases.iter(), parameter)?;
        let failure = self.cover_arms(Some(at), &arms, parameter)?;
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
        let arms = self.arms(cases.iter().filter(|case| !is_effect_case(case)), exn)?;
        self.cover_arms(None, &arms, exn)?;
        let handlers = self.bodies(arms, expected)?;
        self.with_effect_cases(self.node(at, ExprKind::Try(body, handlers)), cases, expected)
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
        let failure = self.cover_arms(Some(at), &values, ty)?;
        let exn = self.types.base(TypeId::EXN);
        self.cover_arms(None, &exceptions, exn)?;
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
        let checked = self.node(at, ExprKind::Match { scrutinee, cases, handlers, failure });
        self.with_effect_cases(checked, written, expected)
    }

    fn arms(&mut self, cases: impl Iterator<Item = &'a ast::Case>, ty: Ty) -> Result<Vec<Arm<'a>>> {
        cases.map(|case| self.arm(case, &[&case.pattern], ty)).collect()
    }

    /// The case `written`, for these `sides` of its pattern.
    pub(super) fn arm(
        &mut self,
        written: &'a ast::Case,
        sides: &[&'a ast::Pattern],
        ty: Ty,
    ) -> Result<Arm<'a>> {
        let mut binders = Binders::default();
        let pattern =
            self.case_pattern(&mut binders, |c, b| Ok(c.alternatives(sides, ty, b, false)?.0))?;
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
        for case in cases.iter().filter(|case| !is_effect_case(case)) {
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

    pub(super) fn cover_arms(
        &mut self,
        at: Option<Span>,
        arms: &[Arm<'a>],
        ty: Ty,
    ) -> Result<Failure> {
        let arms = || arms.iter().filter(|arm| !arm.binders.refinements.is_impossible);
        let cases: Vec<_> = arms().map(|a| (&a.pattern, a.written.guard.is_some())).collect();
        let refuted = arms().enumerate().filter(|(_, arm)| arm.is_refuted());
        let refuted: Vec<usize> = refuted.map(|(position, _)| position).collect();
        let mut verdict = self.judge(&cases, &refuted, arms().any(|arm| arm.binders.has_tags), ty);
        if let Some(span) = verdict.unrefuted.filter(|_| !self.context.repeated) {
            let message = "this case ends in a dot, but a value may reach it";
            return Err(Diagnostic::error(span, message));
        }
        // A refuted case is dropped, so it covers nothing unless it has been proved.
        let is_unproved = verdict.unrefuted.is_some() || self.untyped && !refuted.is_empty();
        verdict.may_fail |= is_unproved || refuted.len() == cases.len();
        Ok(self.report(at, verdict))
    }

    /// What happens when `pattern`, which has no alternative, does not fit a value of type `ty`.
    pub(super) fn cover_one(
        &mut self,
        at: Span,
        pattern: &Pattern,
        binders: &Binders,
        ty: Ty,
    ) -> Failure {
        let verdict = self.judge(&[(pattern, false)], &[], binders.has_tags, ty);
        self.report(Some(at), verdict)
    }

    fn judge(
        &mut self,
        cases: &[(&Pattern, bool)],
        refuted: &[usize],
        has_tags: bool,
        ty: Ty,
    ) -> Verdict {
        let Typer { types, tag_patterns, lower, .. } = self;
        let mut coverage = Coverage { symbols: &lower.symbols, types, tag_patterns };
        if has_tags {
            coverage.settle_tags(cases);
        }
        if self.untyped { Verdict::at_a_glance(cases) } else { coverage.judge(cases, refuted, ty) }
    }

    /// Warns about a match, and says what happens when no case fits. Handlers have no place `at`,
    /// as they need not be exhaustive.
    fn report(&mut self, at: Option<Span>, verdict: Verdict) -> Failure {
        for span in verdict.unused {
            self.warn(span, "this case is unused");
        }
        if let Some(example) = verdict.missing {
            self.warn(at?, &format!("this match is not exhaustive: no case takes {example}"));
        }
        at.filter(|_| verdict.may_fail).map(|at| self.place(at))
    }

    pub(super) fn bodies(&mut self, arms: Vec<Arm<'a>>, expected: Ty) -> Result<Vec<Case>> {
        arms.into_iter().filter_map(|arm| self.body(arm, expected).transpose()).collect()
    }

    fn body(&mut self, arm: Arm<'a>, expected: Ty) -> Result<Option<Case>> {
        if arm.is_refuted() || arm.binders.refinements.is_impossible {
            return Ok(None);
        }
        let Arm { written, pattern, mut binders } = arm;
        // A guard that fails passes the continuation on, so it must not be able to use that.
        let mut continuation = None;
        if names_continuation(written) {
            check_distinct("variable", binders.list.iter().map(|binder| binder.name))?;
            continuation = binders.list.pop();
        }
        self.with_binders(&binders, |c| {
            let boolean = c.types.base(TypeId::BOOL);
            let guard = written.guard.as_ref().map(|guard| c.expression(guard, boolean));
            let guard = guard.transpose()?;
            if let Some(k) = continuation {
                c.bind_value(&k.name.text, k.ty, Meaning::Var(k.var));
            }
            Ok(Some(Case { pattern, guard, body: c.expression(&written.body, expected)? }))
        })
    }
}
