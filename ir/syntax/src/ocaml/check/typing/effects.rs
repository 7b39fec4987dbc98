//! The `effect` cases of `match` and `try`, as in OCaml 5.3.
//!
//! ```text
//! match e with                    handle (fun () -> e)
//! | v -> a                               (fun v -> a)
//! | exception E -> b                     (function E -> b | x -> raise x)
//! | effect P, k -> c                     (function (P, k) -> c | (e, k) -> forward e k)
//! ```

use super::*;
use crate::tree::Case;

pub fn is_effect_case(case: &ast::Case) -> bool {
    matches!(*case.pattern.kind, ast::PatternKind::Effect(_))
}

/// Whether `case` is `effect p, k`, and not `effect p, _`.
pub fn names_continuation(case: &ast::Case) -> bool {
    use ast::PatternKind::{Effect, Tuple, Var};
    let Effect(pair) = &*case.pattern.kind else { return false };
    matches!(&*pair.kind, Tuple(parts) if matches!(*parts[1].kind, Var(_)))
}

impl<'a> Typer<'a> {
    /// `checked`, which is a `match` or a `try`, with the effect cases among `written`.
    pub(super) fn with_effect_cases(
        &mut self,
        mut checked: Expr,
        written: &'a [ast::Case],
        expected: Ty,
    ) -> Result<Expr> {
        if !written.iter().any(is_effect_case) {
            return Ok(checked);
        }
        let span = checked.span;
        let on_effect = self.deeper(|c| c.effect_cases(written, expected))?;
        let (body, on_value, on_exception) = match &mut *checked.kind {
            ExprKind::Match { scrutinee, cases, handlers, failure } => {
                let on_value = ExprKind::Function(std::mem::take(cases), failure.take());
                (build::take(scrutinee), build::node(span, on_value), std::mem::take(handlers))
            }
            ExprKind::Try(body, handlers) => {
                let v = self.lower.symbols.fresh("v");
                let identity = build::lambda(span, v, build::variable(span, v));
                (build::take(body), identity, std::mem::take(handlers))
            }
            _ => return Ok(checked),
        };
        let [x, e, k] = ["x", "e", "k"].map(|name| self.lower.symbols.fresh(name));
        let raise = build::node(span, ExprKind::Raise(build::variable(span, x)));
        let pair = [e, k].map(|var| build::binder(span, var));
        let pair = Pattern::new(span, PatternKind::Construct(Con::TUPLE, pair.into()));
        let forward = [e, k].map(|var| build::variable(span, var));
        let forward = build::primitive(span, Prim::Forward, forward.into());
        let unit = Pattern::new(span, PatternKind::Const(Const::Unit));
        let operands = vec![
            build::node(span, ExprKind::Function(vec![build::case(unit, body)], None)),
            on_value,
            total_function(span, on_exception, build::case(build::binder(span, x), raise)),
            total_function(span, on_effect, build::case(pair, forward)),
        ];
        Ok(build::primitive(span, Prim::Handle, operands))
    }

    /// Each case takes a pair `a eff * (a, expected) continuation`, for an unknown `a`.
    fn effect_cases(&mut self, written: &'a [ast::Case], expected: Ty) -> Result<Vec<Case>> {
        let answer = self.types.rigid("%eff");
        let effect = self.types.named(TypeId::EFF, &[answer]);
        let continuation = self.types.named(TypeId::CONTINUATION, &[answer, expected]);
        let pair = self.types.tuple(&[effect, continuation]);
        let arms = written.iter().filter_map(|case| match &*case.pattern.kind {
            ast::PatternKind::Effect(inner) => Some(self.arm(case, &[inner], pair)),
            _ => None,
        });
        let arms = arms.collect::<Result<Vec<_>>>()?;
        self.cover_arms(None, &arms, pair)?;
        self.bodies(arms, expected)
    }
}

/// `function cases | otherwise`, without that if some case takes everything.
fn total_function(span: Span, mut cases: Vec<Case>, otherwise: Case) -> Expr {
    let takes_all = |case: &Case| match &*case.pattern.kind {
        _ if case.guard.is_some() => false,
        PatternKind::Construct(Con::TUPLE, parts) => parts.iter().all(build::is_name),
        _ => build::is_name(&case.pattern),
    };
    if !cases.iter().any(takes_all) {
        cases.push(otherwise);
    }
    build::node(span, ExprKind::Function(cases, None))
}
