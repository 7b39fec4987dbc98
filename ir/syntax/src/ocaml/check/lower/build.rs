//! Small builders of source trees, and questions about them.

use crate::tree::{Case, Definition, Expr, ExprKind, Pattern, PatternKind};
use stagewise_core::{Con, Const, Prim, Span, Var, deep};

pub fn node(span: Span, kind: ExprKind) -> Expr {
    Expr::new(span, kind)
}

pub fn constant(span: Span, constant: Const) -> Expr {
    node(span, ExprKind::Const(constant))
}

pub fn unit(span: Span) -> Expr {
    constant(span, Const::Unit)
}

pub fn variable(span: Span, var: Var) -> Expr {
    node(span, ExprKind::Var(var))
}

pub fn construct(span: Span, con: Con, fields: Vec<Expr>) -> Expr {
    node(span, ExprKind::Construct(con, fields))
}

pub fn primitive(span: Span, prim: Prim, operands: Vec<Expr>) -> Expr {
    node(span, ExprKind::Prim(prim, operands))
}

pub fn apply(span: Span, function: Expr, argument: Expr) -> Expr {
    node(span, ExprKind::Apply(function, argument))
}

/// `first; second`, where `ignore a; b` is just `a; b`.
pub fn sequence(span: Span, mut first: Expr, second: Expr) -> Expr {
    if let ExprKind::Sequence(ignored, last) = &mut *first.kind
        && matches!(*last.kind, ExprKind::Const(Const::Unit))
    {
        first = take(ignored);
    }
    node(span, ExprKind::Sequence(first, second))
}

pub fn case(pattern: Pattern, body: Expr) -> Case {
    Case { pattern, guard: None, body }
}

pub fn binder(span: Span, var: Var) -> Pattern {
    Pattern::new(span, PatternKind::Var(var))
}

/// `fun parameter -> body`
pub fn lambda(span: Span, parameter: Var, body: Expr) -> Expr {
    node(span, ExprKind::Function(vec![case(binder(span, parameter), body)], None))
}

/// `let var = value`
pub fn definition(var: Var, value: Expr) -> Definition {
    Definition::Let(binder(value.span, var), value, None)
}

/// `let … in let … in body`
pub fn lets(span: Span, definitions: Vec<Definition>, body: Expr) -> Expr {
    definitions.into_iter().rfold(body, |body, first| node(span, ExprKind::Let(first, body)))
}

/// Takes `expr` out of its place, and leaves `()` there.
pub fn take(expr: &mut Expr) -> Expr {
    std::mem::replace(expr, unit(expr.span))
}

/// Whether `expr` is a variable, a constant or a constant constructor.
pub fn is_atom(expr: &Expr) -> bool {
    matches!(*expr.kind, ExprKind::Var(_)) || is_constant(expr)
}

pub fn is_constant(expr: &Expr) -> bool {
    match &*expr.kind {
        ExprKind::Const(_) => true,
        ExprKind::Construct(_, fields) => fields.is_empty(),
        _ => false,
    }
}

/// Whether it cannot matter when `expr` is evaluated.
pub fn is_value(expr: &Expr) -> bool {
    match &*expr.kind {
        ExprKind::Var(_) | ExprKind::Const(_) | ExprKind::Function(..) => true,
        ExprKind::Construct(_, fields) => deep(|| fields.iter().all(is_value)),
        _ => false,
    }
}

/// Calls `visit` on `pattern` and on every pattern inside it.
pub fn walk_pattern<'p>(pattern: &'p Pattern, visit: &mut impl FnMut(&'p PatternKind)) {
    visit(&pattern.kind);
    deep(|| match &*pattern.kind {
        PatternKind::Alias(inner, _) | PatternKind::Lazy(_, inner) | PatternKind::Not(inner) => {
            walk_pattern(inner, visit)
        }
        PatternKind::Construct(_, fields) => fields.iter().for_each(|p| walk_pattern(p, visit)),
        PatternKind::Or(left, right) | PatternKind::Both(left, right) => {
            walk_pattern(left, visit);
            walk_pattern(right, visit);
        }
        _ => {}
    });
}

/// The variables that `pattern` binds. Those of an or-pattern come twice.
pub fn bound_variables(pattern: &Pattern) -> Vec<Var> {
    let mut variables = vec![];
    walk_pattern(pattern, &mut |kind| {
        if let PatternKind::Var(var) | PatternKind::Alias(_, var) = kind {
            variables.push(*var);
        }
    });
    variables
}

/// Whether `pattern` is a variable or `_`.
pub fn is_name(pattern: &Pattern) -> bool {
    matches!(*pattern.kind, PatternKind::Var(_) | PatternKind::Any)
}

/// The variables that `definition` binds.
pub fn defined_variables(definition: &Definition) -> Vec<Var> {
    match definition {
        Definition::Let(pattern, ..) => bound_variables(pattern),
        Definition::LetRec(group) => group.iter().map(|(var, _)| *var).collect(),
    }
}
