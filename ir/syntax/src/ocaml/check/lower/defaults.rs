//! Optional parameters with a default.

use super::{Lowering, build};
use crate::tree::{Case, Definition, Expr, ExprKind, Failure, Pattern, PatternKind};
use stagewise_core::{Con, Span};

impl Lowering<'_> {
    /// `fun ?name:(pattern = default) -> body`
    pub fn with_default(
        &mut self,
        span: Span,
        name: &str,
        (pattern, failure): (Pattern, Failure),
        default: Expr,
        mut body: Expr,
    ) -> Expr {
        let option = self.symbols.fresh(&format!("{name}_opt"));
        let value = self.value_or_default(build::variable(pattern.span, option), name, default);
        self.after_last_parameter(Definition::Let(pattern, value, failure), &mut body);
        build::lambda(span, option, body)
    }

    /// `match option with Some given -> given | None -> default`
    fn value_or_default(&mut self, option: Expr, name: &str, default: Expr) -> Expr {
        let given = self.symbols.fresh(name);
        let span = option.span;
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
        let cases = std::mem::take(cases);
        let failure = failure.take();
        let scrutinee = build::variable(span, last);
        let inner =
            build::node(span, ExprKind::Match { scrutinee, cases, handlers: vec![], failure });
        *body = build::lambda(span, last, build::lets(span, vec![definition], inner));
    }
}
