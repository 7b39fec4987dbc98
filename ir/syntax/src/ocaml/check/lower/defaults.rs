//! Optional parameters with a default.
//!
//! OCaml 4.13 evaluates a default as late as it simply can. It moves it into each function that is
//! written directly after, and on past that function's parameter if this is *plain*: a variable
//! without a type annotation, `_`, the only constructor of its type, or a tuple of such.
//!
//! ```text
//! fun ?(d = e) x y -> b           fun o x y -> let d = … in b
//! fun ?(d = e) (x : t) y -> b     fun o x -> let d = … in fun y -> b
//! fun ?(d = e) (Some x) -> b      fun o v -> let d = … in match v with Some x -> b
//! ```

use super::{Lowering, Work, build};
use crate::ocaml::ast;
use crate::tree::{Case, Definition, Expr, ExprKind, Failure, Pattern, PatternKind};
use stagewise_core::{Con, Const, Span, deep};

impl Lowering<'_> {
    /// `fun ?name:(pattern = default) -> body`, where `body` comes from `written` if the default
    /// may move into it.
    pub fn with_default(
        &mut self,
        span: Span,
        name: &str,
        (pattern, failure): (Pattern, Failure),
        default: Expr,
        (mut body, written): (Expr, Option<&ast::Expr>),
    ) -> Expr {
        let option = self.symbols.fresh(&format!("{name}_opt"));
        let value = self.value_or_default(build::variable(pattern.span, option), name, default);
        let place = self.place_of_default(&mut body, written);
        *place = build::lets(
            place.span,
            vec![Definition::Let(pattern, value, failure)],
            build::take(place),
        );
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

    /// The part of `body` that a default is evaluated just before.
    fn place_of_default<'e>(
        &mut self,
        mut body: &'e mut Expr,
        mut written: Option<&ast::Expr>,
    ) -> &'e mut Expr {
        while let Some(function) = written.map(|written| &*written.bare().kind)
            && matches!(function, ast::ExprKind::Fun(..) | ast::ExprKind::Function(_))
            && matches!(*body.kind, ExprKind::Function(..))
            && self.budget.spend(Work::Revisits, 1)
        {
            let is_plain = self.take_argument_first(body);
            written = body_past_parameter(function).filter(|_| is_plain);
            let ExprKind::Function(cases, _) = &mut *body.kind else {
                unreachable!("just matched")
            };
            body = &mut cases[0].body;
        }
        body
    }

    /// Leaves `function` with one case, in which nothing happens before the body. True if it
    /// already had only a plain parameter.
    fn take_argument_first(&mut self, function: &mut Expr) -> bool {
        let ExprKind::Function(cases, failure) = &mut *function.kind else { return false };
        if let ([Case { pattern, guard: None, .. }], None) = (&cases[..], &failure)
            && !reads_state(pattern)
        {
            return self.is_plain(pattern);
        }
        let span = function.span;
        let argument = self.symbols.fresh("x");
        let scrutinee = build::variable(span, argument);
        let cases = std::mem::take(cases);
        let kind = ExprKind::Match { scrutinee, cases, handlers: vec![], failure: failure.take() };
        *function = build::lambda(span, argument, build::node(span, kind));
        false
    }

    fn is_plain(&self, pattern: &Pattern) -> bool {
        match &*pattern.kind {
            PatternKind::Var(_) | PatternKind::Any | PatternKind::Const(Const::Unit) => true,
            PatternKind::Construct(Con::TUPLE, parts) => {
                deep(|| parts.iter().all(|p| self.is_plain(p)))
            }
            PatternKind::Construct(con, fields) => {
                let datatype = self.symbols.datatype(*con);
                fields.is_empty()
                    && datatype.is_some_and(|datatype| datatype.constructors.len() == 1)
            }
            _ => false,
        }
    }
}

/// The body of `function`, unless the way that its parameter is written stops a default.
fn body_past_parameter(function: &ast::ExprKind) -> Option<&ast::Expr> {
    let (pattern, body) = match function {
        ast::ExprKind::Fun(ast::Parameter { default: Some(_), .. }, body) => return Some(body),
        ast::ExprKind::Fun(parameter, body) => (&parameter.pattern, body),
        ast::ExprKind::Function(cases) if let [only] = &cases[..] => (&only.pattern, &only.body),
        _ => return None,
    };
    (!annotates_variable(pattern)).then_some(body)
}

fn annotates_variable(pattern: &ast::Pattern) -> bool {
    use ast::PatternKind::*;
    deep(|| match &*pattern.kind {
        Constraint(inner, _) => matches!(*inner.kind, Var(_)) || annotates_variable(inner),
        Open(_, inner) => annotates_variable(inner),
        Tuple(parts) => parts.iter().any(annotates_variable),
        _ => false,
    })
}

/// Whether it can matter when `pattern` is matched.
fn reads_state(pattern: &Pattern) -> bool {
    let mut found = false;
    build::walk_pattern(pattern, &mut |kind| match kind {
        PatternKind::Construct(con, _) => found |= con.is_mutable(),
        PatternKind::Lazy(..) => found = true,
        _ => {}
    });
    found
}
