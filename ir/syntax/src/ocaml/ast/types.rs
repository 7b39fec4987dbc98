//! Type expressions and type declarations, as they are written.

use super::{Label, Name, Node, NodeKind, Path};
use stagewise_core::Span;

pub type Type = Node<TypeKind>;

#[derive(Clone, Debug)]
pub enum TypeKind {
    /// `_`
    Any,
    /// `'a`, without the quote.
    Var(Name),
    Arrow(Label, Type, Type),
    Tuple(Vec<Type>),
    /// `(a, b) t`
    Named(Path, Vec<Type>),
    /// `M.(t)`
    Open(Path, Type),
    /// `(module S with type t = a and type M.u = b)`
    Package(Path, Vec<(Path, Type)>),
    /// `t as 'a`
    Alias(Type, Name),
    /// ``[ `A | `B of t ]``
    Variant(Vec<Row>, RowBound),
    /// `'a 'b. t`, on a `let`, a record field or a `val`.
    Poly(Vec<Name>, Type),
    /// `type a b. t`, on a `let`. The names are in scope in the value too.
    Abstract(Vec<Name>, Type),
}

impl NodeKind for TypeKind {
    const LEAF: Self = TypeKind::Any;
}

/// One alternative of a polymorphic variant type.
#[derive(Clone, Debug)]
pub enum Row {
    /// `` `A `` has no arguments, `` `A of t `` has one, and `` `A of t & u `` has two.
    Tag(Name, Vec<Type>),
    /// The tags of another type.
    Inherit(Type),
}

/// How the tags of a polymorphic variant type relate to those listed.
#[derive(Clone, Debug)]
pub enum RowBound {
    /// `[ … ]`
    Exactly,
    /// `[> … ]`
    AtLeast,
    /// ``[< … > `A `B ]``, with the tags that must be there.
    AtMost(Vec<Name>),
}

/// `('a, 'b) name = manifest = private definition constraint t = u`
#[derive(Clone, Debug)]
pub struct TypeDeclaration {
    pub span: Span,
    pub name: Name,
    pub parameters: Vec<TypeParameter>,
    /// The type that this one is another name for.
    pub manifest: Option<Type>,
    pub private: bool,
    pub definition: TypeDefinition,
    pub constraints: Vec<(Type, Type)>,
    /// The names of its `[@@attributes]`.
    pub attributes: Vec<Name>,
}

/// `'a`, `+'a` or `-'a`, without the quote. The name may be `_`.
#[derive(Clone, Debug)]
pub struct TypeParameter {
    pub name: Name,
    pub variance: Variance,
    /// Whether it is marked with `!`.
    pub is_injective: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Variance {
    Unstated,
    Covariant,
    Contravariant,
}

#[derive(Clone, Debug)]
pub enum TypeDefinition {
    /// No constructors or fields are given.
    Abstract,
    /// Its constructors are never `ConstructorKind::Rebind`.
    Variant(Vec<Constructor>),
    Record(Vec<Field>),
    /// `..`
    Extensible,
}

/// A constructor of a variant, an exception or an extension.
#[derive(Clone, Debug)]
pub struct Constructor {
    pub name: Name,
    pub kind: ConstructorKind,
    /// The `r` of `C : t -> r`.
    pub result: Option<Type>,
}

#[derive(Clone, Debug)]
pub enum ConstructorKind {
    /// `C` or `C of t * u`
    Tuple(Vec<Type>),
    /// `C of { f : t }`
    Record(Vec<Field>),
    /// `C = M.D`
    Rebind(Path),
}

/// `mutable name : t`
#[derive(Clone, Debug)]
pub struct Field {
    pub name: Name,
    pub mutable: bool,
    pub annotation: Type,
}

/// `type 'a t += C | D`
#[derive(Clone, Debug)]
pub struct TypeExtension {
    pub path: Path,
    pub parameters: Vec<TypeParameter>,
    pub constructors: Vec<Constructor>,
}
