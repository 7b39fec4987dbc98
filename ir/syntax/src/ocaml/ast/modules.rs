//! Structures, signatures and functors, as they are written.

use super::{
    Bindings, Constructor, Expr, Name, Node, NodeKind, Path, Type, TypeDeclaration, TypeExtension,
};
use stagewise_core::Span;

/// A phrase of a file or of a `struct`.
#[derive(Clone, Debug)]
pub struct Item {
    pub span: Span,
    pub kind: ItemKind,
}

#[derive(Clone, Debug)]
pub enum ItemKind {
    Expr(Expr),
    Let(Bindings),
    /// `external name : t = "primitive"`, with the first of its strings.
    External(Name, Type, Name),
    /// `type [nonrec] t = … and u = …`
    Types {
        recursive: bool,
        declarations: Vec<TypeDeclaration>,
    },
    Extension(TypeExtension),
    Exception(Constructor),
    /// `module M (X : S) : T = m` is `module M = functor (X : S) -> (m : T)`. The name may be `_`.
    Module(Name, Module),
    RecursiveModules(Vec<RecursiveModule>),
    /// `module type S = t`, or an abstract `module type S`.
    ModuleType(Name, Option<ModuleType>),
    Open(Module),
    Include(Module),
}

/// `name : signature = body`, after `module rec` or its `and`.
#[derive(Clone, Debug)]
pub struct RecursiveModule {
    pub name: Name,
    pub signature: ModuleType,
    pub body: Module,
}

pub type Module = Node<ModuleKind>;

#[derive(Clone, Debug)]
pub enum ModuleKind {
    Path(Path),
    Structure(Vec<Item>),
    Functor(FunctorParameter, Module),
    /// `F (M)`. `F ()` has an empty structure for its argument.
    Apply(Module, Module),
    /// `(m : S)`
    Constraint(Module, ModuleType),
    /// `(val e)`. `(val e : S)` has a constraint around `e`.
    Unpack(Expr),
}

/// `(X : S)`, where the name may be `_`, or `None` for `()`.
pub type FunctorParameter = Option<(Name, ModuleType)>;

pub type ModuleType = Node<ModuleTypeKind>;

#[derive(Clone, Debug)]
pub enum ModuleTypeKind {
    Path(Path),
    Signature(Vec<Specification>),
    Functor(FunctorParameter, ModuleType),
    /// `S with type t = u and module M = N`
    With(ModuleType, Vec<Refinement>),
    /// `module type of m`
    Of(Module),
    /// The right-hand side of `module M = N` in a signature.
    Alias(Path),
}

/// One clause after `with`.
#[derive(Clone, Debug)]
pub struct Refinement {
    /// The member of the signature that is refined.
    pub path: Path,
    /// Whether it says `:=`, which also removes the member.
    pub destructive: bool,
    pub kind: RefinementKind,
}

#[derive(Clone, Debug)]
pub enum RefinementKind {
    /// The declaration has the last name of the path, and a manifest.
    Type(TypeDeclaration),
    Module(Path),
    ModuleType(ModuleType),
}

/// A phrase of a `sig`.
#[derive(Clone, Debug)]
pub struct Specification {
    pub span: Span,
    pub kind: SpecificationKind,
}

#[derive(Clone, Debug)]
pub enum SpecificationKind {
    /// `val name : t`
    Value(Name, Type),
    /// `external name : t = "primitive"`
    External(Name, Type),
    Types {
        recursive: bool,
        declarations: Vec<TypeDeclaration>,
    },
    /// `type t := u`: an abbreviation for the rest of the signature only.
    LocalTypes(Vec<TypeDeclaration>),
    Extension(TypeExtension),
    Exception(Constructor),
    /// `module M (X : S) : T` is `module M : functor (X : S) -> T`.
    Module(Name, ModuleType),
    /// `module rec A : S and B : T`
    RecursiveModules(Vec<(Name, ModuleType)>),
    /// `module M := N`: an abbreviation for the rest of the signature only.
    LocalModule(Name, Path),
    ModuleType(Name, Option<ModuleType>),
    Open(Path),
    Include(ModuleType),
}

impl NodeKind for ModuleKind {
    const LEAF: Self = ModuleKind::Structure(Vec::new());
}

impl NodeKind for ModuleTypeKind {
    const LEAF: Self = ModuleTypeKind::Signature(Vec::new());
}
