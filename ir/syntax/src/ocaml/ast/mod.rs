//! OCaml as it is written: the parser's output and the type checker's input.
//!
//! The parser removes only the sugar that needs neither names nor types:
//!
//! ```text
//! a + b, -a, !a         Apply(Var "+", [a; b]), Var "~-", Var "!"; `&&` and `||` too
//! a :: b, (), true, []  Construct, named "::", "()", "true", "[]"
//! let f x : t = e       let f = fun x -> (e : t)
//! fun x y -> e          fun x -> fun y -> e
//! a.(i), s.[i] <- c     Array.get a i, String.set s i c
//! { x }, ~x             { x = x }, ~x:x
//! ```
//!
//! As in OCaml, the span of a parenthesised expression or pattern includes the parentheses.

mod modules;
mod type_text;
mod types;

pub use modules::*;
pub use type_text::record_name;
pub use types::*;

use smol_str::SmolStr;
use stagewise_core::{Const, Span, deep};
use std::fmt;

/// An identifier, or an operator without its parentheses.
#[derive(Clone, Debug)]
pub struct Name {
    pub span: Span,
    pub text: SmolStr,
}

/// `A.B.name`
#[derive(Clone, Debug)]
pub struct Path {
    pub span: Span,
    pub qualifiers: Vec<Qualifier>,
    pub name: Name,
}

/// One step of a path: `A`, or in the path of a type, `F(X)(Y)`.
#[derive(Clone, Debug)]
pub struct Qualifier {
    pub name: Name,
    pub arguments: Vec<Path>,
}

/// How an argument is passed: `a`, `~name:a` or `?name:a`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Label {
    Positional,
    Named(SmolStr),
    Optional(SmolStr),
}

/// A shape and the place where it is written. It can be dropped and cloned at any depth.
pub struct Node<K: NodeKind> {
    pub span: Span,
    pub kind: Box<K>,
}

pub type Expr = Node<ExprKind>;
pub type Pattern = Node<PatternKind>;

#[derive(Clone, Debug)]
pub enum ExprKind {
    Var(Path),
    /// A number, character or string.
    Const(Const),
    /// `let [rec] p = a and q = b in body`
    Let(Bindings, Expr),
    /// `let* p = a and* q = b in body`
    LetOperator(Vec<OperatorBinding>, Expr),
    /// `fun parameter -> body`
    Fun(Parameter, Expr),
    /// `fun (type a) -> body`
    NewType(Name, Expr),
    Function(Vec<Case>),
    Apply(Expr, Vec<(Label, Expr)>),
    /// Its cases may hold `PatternKind::Exception`.
    Match(Expr, Vec<Case>),
    Try(Expr, Vec<Case>),
    Tuple(Vec<Expr>),
    /// `C` or `C a`. The argument of `C (a, b)` and of `a :: b` is a `Tuple`.
    Construct(Path, Option<Expr>),
    /// `` `Tag `` or `` `Tag a ``
    Variant(Name, Option<Expr>),
    /// `[a; b]`, never empty.
    List(Vec<Expr>),
    Array(Vec<Expr>),
    /// `{ base with f = a; g = b }`
    Record(Option<Expr>, Vec<(Path, Expr)>),
    /// `a.f`
    Field(Expr, Path),
    /// `a.f <- b`
    SetField(Expr, Path, Expr),
    If(Expr, Expr, Option<Expr>),
    Sequence(Expr, Expr),
    While(Expr, Expr),
    /// The index is a variable or `_`.
    For {
        index: Pattern,
        first: Expr,
        last: Expr,
        downward: bool,
        body: Expr,
    },
    /// `(a : t)`
    Constraint(Expr, Type),
    /// `(a :> t)` or `(a : from :> t)`
    Coerce(Expr, Option<Type>, Type),
    Assert(Expr),
    Lazy(Expr),
    /// `let module M = m in body`. The name may be `_`.
    LetModule(Name, Module, Expr),
    /// `let exception E of t in body`
    LetException(Constructor, Expr),
    /// `let open M in body` or `M.(body)`
    Open(Module, Expr),
    /// `(module m)`. `(module m : S)` has a constraint around it, as has the pattern.
    Pack(Module),
    /// The `.` of `| p -> .`
    Unreachable,
}

/// `[rec] p = a and q = b`
#[derive(Clone, Debug)]
pub struct Bindings {
    pub recursive: bool,
    pub bindings: Vec<Binding>,
}

/// `pattern : annotation = value`
#[derive(Clone, Debug)]
pub struct Binding {
    /// From its `let` or `and` to the end of the value.
    pub span: Span,
    pub pattern: Pattern,
    /// A `TypeKind::Poly` or `TypeKind::Abstract` only where the pattern is a variable.
    pub annotation: Option<Type>,
    pub value: Expr,
}

/// `let* pattern = value`, or `and* pattern = value`. The operator's name is `let*` or `and*`.
#[derive(Clone, Debug)]
pub struct OperatorBinding {
    pub operator: Name,
    pub pattern: Pattern,
    pub value: Expr,
}

/// `p`, `~name:p` or `?name:(p = default)`
#[derive(Clone, Debug)]
pub struct Parameter {
    pub label: Label,
    pub pattern: Pattern,
    pub default: Option<Expr>,
}

/// `pattern when guard -> body`
#[derive(Clone, Debug)]
pub struct Case {
    pub pattern: Pattern,
    pub guard: Option<Expr>,
    pub body: Expr,
}

#[derive(Clone, Debug)]
pub enum PatternKind {
    Any,
    Var(Name),
    Alias(Pattern, Name),
    /// A number, character or string.
    Const(Const),
    /// `'a' .. 'z'`, the bounds as written.
    Range(u8, u8),
    Tuple(Vec<Pattern>),
    /// `C` or `C p`. The argument of `C (p, q)` and of `p :: q` is a `Tuple`.
    Construct(Path, Option<Pattern>),
    Variant(Name, Option<Pattern>),
    /// `#t`: any tag of a polymorphic variant type.
    VariantsOf(Path),
    /// `[p; q]`, never empty.
    List(Vec<Pattern>),
    Array(Vec<Pattern>),
    /// `{ f = p; g = q }`, with or without a final `_`.
    Record(Vec<(Path, Pattern)>),
    Or(Pattern, Pattern),
    Constraint(Pattern, Type),
    Lazy(Pattern),
    /// `exception p`. The parser takes it anywhere, as OCaml's does.
    Exception(Pattern),
    /// `(module M)`. The name may be `_`.
    Unpack(Name),
    /// `effect p, k`, which holds the pair.
    Effect(Pattern),
    /// The argument of `C (type a b) (p : t)`.
    Existentials(Vec<Name>, Pattern),
    /// `M.(p)`
    Open(Path, Pattern),
}

impl Name {
    pub fn new(span: Span, text: impl Into<SmolStr>) -> Name {
        Name { span, text: text.into() }
    }
}

impl Expr {
    /// This, and in turn what is left without each annotation and `(type a)` around it.
    pub fn layers(&self) -> impl Iterator<Item = &Expr> {
        use ExprKind::*;
        std::iter::successors(Some(self), |expr| match &*expr.kind {
            Constraint(inner, _) | Coerce(inner, ..) | NewType(_, inner) => Some(inner),
            _ => None,
        })
    }

    pub fn bare(&self) -> &Expr {
        self.layers().last().unwrap_or(self)
    }
}

impl Label {
    pub fn name(&self) -> Option<&str> {
        match self {
            Label::Positional => None,
            Label::Named(name) | Label::Optional(name) => Some(name),
        }
    }
}

impl From<Name> for Path {
    fn from(name: Name) -> Path {
        Path { span: name.span, qualifiers: Vec::new(), name }
    }
}

impl fmt::Display for Name {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.text)
    }
}

impl fmt::Display for Path {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        for Qualifier { name, arguments } in &self.qualifiers {
            write!(out, "{name}")?;
            arguments.iter().try_for_each(|argument| write!(out, "({argument})"))?;
            out.write_str(".")?;
        }
        write!(out, "{}", self.name)
    }
}

/// The shape of a [`Node`].
pub trait NodeKind {
    /// A shape with no children, left in a node while its real shape is dropped.
    const LEAF: Self;
}

impl NodeKind for ExprKind {
    const LEAF: Self = ExprKind::Unreachable;
}

impl NodeKind for PatternKind {
    const LEAF: Self = PatternKind::Any;
}

impl<K: NodeKind> Node<K> {
    pub fn new(span: Span, kind: K) -> Self {
        Node { span, kind: Box::new(kind) }
    }
}

impl<K: NodeKind> Drop for Node<K> {
    fn drop(&mut self) {
        deep(|| *self.kind = K::LEAF);
    }
}

impl<K: NodeKind + Clone> Clone for Node<K> {
    fn clone(&self) -> Self {
        Node { span: self.span, kind: deep(|| self.kind.clone()) }
    }
}

impl<K: NodeKind + fmt::Debug> fmt::Debug for Node<K> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        deep(|| self.kind.fmt(out))
    }
}
