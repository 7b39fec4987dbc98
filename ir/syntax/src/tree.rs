//! The source tree: OCaml with names resolved and types checked.
//!
//! What needs types or scopes to be understood is gone: modules are flattened, labelled arguments
//! are in place, and formats, `lazy` and binding operators are ordinary code. Nested patterns,
//! loops and the order of evaluation remain, for the reference interpreter and `desugar` to deal
//! with independently.

use stagewise_core::{Con, Const, Prim, Span, Symbols, Var, deep};
use std::fmt;

/// A checked program, with the part of the library that it uses in front.
#[derive(Debug)]
#[non_exhaustive]
pub struct Program {
    /// Its variables and constructors. Each variable has one binder, except that both sides of an
    /// or-pattern bind the same ones.
    pub symbols: Symbols,
    /// Its definitions, in the order in which they run. A bare expression is `let _ = e`.
    pub definitions: Vec<Definition>,
    /// The value of the program, evaluated last: its final expression, the variable of its final
    /// `let x = e`, or else `()`.
    pub result: Expr,
}

/// The part of a `let` before `in`.
#[derive(Debug)]
#[non_exhaustive]
pub enum Definition {
    /// `let p = e`. `let p = a and q = b` is two of these, one after the other.
    Let(Pattern, Expr, Failure),
    /// `let rec f = a and g = b`. A value that is not a function may hold the group's variables in
    /// constructors, under functions and through `let`, but never looks inside them. Values that
    /// are neither functions nor blocks are evaluated first.
    LetRec(Vec<(Var, Expr)>),
}

/// What happens when no pattern fits: `None` where the checker has shown that one always does,
/// otherwise `Match_failure` at this place.
pub type Failure = Option<Place>;

/// A place as `Match_failure` and `Assert_failure` report it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Place {
    /// The file's name.
    pub file: std::sync::Arc<[u8]>,
    /// The line, from 1.
    pub line: u32,
    /// The column, in bytes from 0.
    pub column: u32,
}

/// An expression.
#[non_exhaustive]
pub struct Expr {
    /// Where it is written.
    pub span: Span,
    /// Its shape.
    pub kind: Box<ExprKind>,
}

/// The shape of an expression. Operands follow the order of evaluation unless a case says otherwise.
#[derive(Debug)]
#[non_exhaustive]
pub enum ExprKind {
    /// `x`
    Var(Var),
    /// `1`
    Const(Const),
    /// `function p -> a | …`. `fun x y -> a` is two of these.
    Function(Vec<Case>, Failure),
    /// `f a`. `f a b` is `(f a) b`.
    Apply(Expr, Expr),
    /// A primitive with all its operands. Reading and assigning fields are primitives.
    Prim(Prim, Vec<Expr>),
    /// `let … in body`
    Let(Definition, Expr),
    /// `a; b`
    Sequence(Expr, Expr),
    /// `if a then b else c`. `&&`, `||` and a missing `else` are spelt with constants.
    If(Expr, Expr, Expr),
    /// `while condition do body done`
    While(Expr, Expr),
    /// `for var = first to last do body done`. `first` is evaluated before `last` in either order.
    For {
        /// The index.
        var: Var,
        /// Its first value.
        first: Expr,
        /// Its last value.
        last: Expr,
        /// Whether the loop says `downto`.
        downward: bool,
        /// The body.
        body: Expr,
    },
    /// A constructor, tuple or array with all its fields.
    Construct(Con, Vec<Expr>),
    /// `{ base with f = a; … }`. The base is evaluated first. The fields go as written from left
    /// to right, and the base's own are read after them. From right to left, all the fields go
    /// against the order of their declaration.
    Record {
        /// The record type.
        con: Con,
        /// The record that gives the other fields.
        base: Option<Expr>,
        /// Each field that is given, by its index in the declaration.
        fields: Vec<(usize, Expr)>,
    },
    /// `match scrutinee with cases | exception handlers`. Without handlers, a scrutinee written as
    /// a tuple goes from left to right in either order.
    Match {
        /// The value examined.
        scrutinee: Expr,
        /// The cases for a value.
        cases: Vec<Case>,
        /// The cases for an exception raised by the scrutinee.
        handlers: Vec<Case>,
        /// What happens when no case for a value fits.
        failure: Failure,
    },
    /// `try body with handlers`. An exception that no handler takes is raised again.
    Try(Expr, Vec<Case>),
    /// `raise a`
    Raise(Expr),
    /// `assert a`
    Assert(Expr, Place),
    /// `callcc f`. The continuation is the rest of the program, later definitions included.
    Callcc(Expr),
    /// `throw k a`
    Throw(Expr, Expr),
}

/// `pattern when guard -> body`. After a guard fails, the next case looks at the value afresh.
#[derive(Debug)]
#[non_exhaustive]
pub struct Case {
    /// What it takes.
    pub pattern: Pattern,
    /// A further condition.
    pub guard: Option<Expr>,
    /// What it gives.
    pub body: Expr,
}

/// A pattern. Its parts are tried from left to right.
#[non_exhaustive]
pub struct Pattern {
    /// Where it is written.
    pub span: Span,
    /// Its shape.
    pub kind: Box<PatternKind>,
}

/// The shape of a pattern.
#[derive(Debug)]
#[non_exhaustive]
pub enum PatternKind {
    /// `_`
    Any,
    /// `x`
    Var(Var),
    /// `p as x`
    Alias(Pattern, Var),
    /// A constant, compared by `=`.
    Const(Const),
    /// `'a' .. 'z'`, the lower bound first.
    Range(u8, u8),
    /// A constructor, tuple, record or array, with a pattern for every field.
    Construct(Con, Vec<Pattern>),
    /// `p | q`
    Or(Pattern, Pattern),
    /// Both patterns, in turn. The first binds nothing. With [`PatternKind::Not`], this keeps a case
    /// from forcing a `lazy` once an earlier case has shown that it cannot fit.
    Both(Pattern, Pattern),
    /// Any value that the pattern, which binds nothing, does not fit.
    Not(Pattern),
    /// `lazy p`: the variable is the library's `Lazy.force`, and `p` is tried on its result.
    Lazy(Var, Pattern),
    /// The first field of a local exception: it must equal the stamp in this variable.
    Stamp(Var),
}

impl Expr {
    /// An expression of this shape, written at `span`.
    pub(crate) fn new(span: Span, kind: ExprKind) -> Expr {
        Expr { span, kind: Box::new(kind) }
    }

    /// Calls `visit` on each expression directly inside this one, with room on the stack for
    /// `visit` to recurse.
    pub fn for_each_child<'t>(&'t self, mut visit: impl FnMut(&'t Expr)) {
        fn parts(cases: &[Case]) -> impl Iterator<Item = &Expr> {
            cases.iter().flat_map(|case| case.guard.iter().chain([&case.body]))
        }
        deep(|| match &*self.kind {
            ExprKind::Var(_) | ExprKind::Const(_) => {}
            ExprKind::Raise(a) | ExprKind::Assert(a, _) | ExprKind::Callcc(a) => visit(a),
            ExprKind::Apply(a, b)
            | ExprKind::Sequence(a, b)
            | ExprKind::While(a, b)
            | ExprKind::Throw(a, b) => [a, b].into_iter().for_each(visit),
            ExprKind::If(a, b, c) | ExprKind::For { first: a, last: b, body: c, .. } => {
                [a, b, c].into_iter().for_each(visit);
            }
            ExprKind::Prim(_, all) | ExprKind::Construct(_, all) => all.iter().for_each(visit),
            ExprKind::Function(cases, _) => parts(cases).for_each(visit),
            ExprKind::Let(definition, body) => definition.values().chain([body]).for_each(visit),
            ExprKind::Record { base, fields, .. } => {
                base.iter().chain(fields.iter().map(|(_, value)| value)).for_each(visit);
            }
            ExprKind::Match { scrutinee, cases, handlers, .. } => {
                [scrutinee].into_iter().chain(parts(cases)).chain(parts(handlers)).for_each(visit);
            }
            ExprKind::Try(body, handlers) => {
                [body].into_iter().chain(parts(handlers)).for_each(visit)
            }
        });
    }
}

impl Definition {
    /// Its right-hand sides.
    pub fn values(&self) -> impl Iterator<Item = &Expr> {
        let (single, group) = match self {
            Definition::Let(_, value, _) => (Some(value), &[][..]),
            Definition::LetRec(group) => (None, &group[..]),
        };
        single.into_iter().chain(group.iter().map(|(_, value)| value))
    }
}

impl Pattern {
    /// A pattern of this shape, written at `span`.
    pub(crate) fn new(span: Span, kind: PatternKind) -> Pattern {
        Pattern { span, kind: Box::new(kind) }
    }
}

/// The derived `Drop` and `Debug` would overflow the stack on a long list or sequence.
macro_rules! survive_depth {
    ($node:ty, $leaf:expr) => {
        impl Drop for $node {
            fn drop(&mut self) {
                let kind = std::mem::replace(&mut *self.kind, $leaf);
                deep(|| drop(kind));
            }
        }

        impl fmt::Debug for $node {
            fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
                deep(|| self.kind.fmt(out))
            }
        }
    };
}

survive_depth!(Expr, ExprKind::Const(Const::Unit));
survive_depth!(Pattern, PatternKind::Any);
