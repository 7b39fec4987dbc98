//! The types that the source declared, in a form that a stage can be typed from.
//!
//! Core stays untyped: no run and no pass depends on these. A pass that changes what a function
//! takes or returns says so by [`DeclaredTypes::translate_functions`].

use crate::{Con, Span, Var, deep};
use rustc_hash::{FxHashMap, FxHashSet};
use smol_str::SmolStr;

/// What the source says of its constructors, and of the library values that it uses.
#[derive(Clone, Debug, Default)]
pub struct DeclaredTypes {
    /// The declarations that [`Type::Declared`] counts through.
    pub declarations: Vec<Declaration>,
    /// The type of each constructor and record.
    pub constructors: FxHashMap<Con, Signature>,
    /// The values that OCaml's own library has too.
    pub library: FxHashMap<Var, LibraryValue>,
    /// The string literals that are formats.
    pub formats: FxHashSet<Span>,
    /// The top-level function that each constructor of `defunc` stands for, where there is one.
    pub codes: FxHashMap<Con, Var>,
    /// Whether the source was found to be well typed.
    pub is_checked: bool,
    /// Whether a pass has changed the types of functions.
    pub is_translated: bool,
    /// The declaration of the answer type, after a translation to CPS.
    pub answer: Option<usize>,
}

/// A type.
#[derive(Clone, Debug)]
pub enum Type {
    /// A parameter of the declaration. After those come the variables that a field quantifies.
    Variable(usize),
    /// A type that exists before the library does, such as `int` or `'a list`.
    Predefined(&'static str, Vec<Type>),
    /// A declared type, with its arguments.
    Declared(usize, Vec<Type>),
    /// `a * b`
    Tuple(Vec<Type>),
    /// A function, or the data that a pass has made of one.
    Function(Vec<Type>, Box<Type>),
    /// A polymorphic variant with just these tags.
    Tags(Vec<(SmolStr, Option<Type>)>),
    /// One type, which only the uses can tell.
    Unknown,
}

/// `type 'a name = body`
#[derive(Clone, Debug)]
pub struct Declaration {
    /// Its name, with the path of its module.
    pub name: SmolStr,
    /// The names of its parameters, without their quotes.
    pub parameters: Vec<SmolStr>,
    /// What follows the `=`.
    pub body: Body,
    /// Who wrote it.
    pub author: Author,
}

/// The right side of a declaration.
#[derive(Clone, Debug)]
pub enum Body {
    /// There is none.
    Abstract,
    /// Another name for this type.
    Alias(Type),
    /// A variant with these constructors, or the one record.
    Data(Vec<Con>),
    /// `..`
    Extensible,
}

/// Who wrote a declaration.
#[derive(Clone, Debug)]
pub enum Author {
    /// The user, here.
    User(Span),
    /// A pass, or the checker.
    Generated,
    /// The library, where OCaml's has the same declaration.
    Library,
    /// The library, where OCaml's has an abstract type.
    Hidden,
    /// `Map.Make` or `Set.Make`, applied to keys of a type.
    Functor {
        /// `Map` or `Set`
        module: &'static str,
        /// The type of the keys.
        key: Type,
        /// What compares them, unless that is `compare` itself.
        compare: Option<Var>,
    },
}

/// The type of a constructor or a record.
#[derive(Clone, Debug)]
pub struct Signature {
    /// The declaration that it belongs to. An exception has none.
    pub owner: Option<usize>,
    /// For each field but a stamp, how many variables it quantifies, and its type.
    pub fields: Vec<(usize, Type)>,
}

/// A value of the library.
#[derive(Clone, Debug)]
pub struct LibraryValue {
    /// Its type, in which every variable is polymorphic.
    pub ty: Type,
    /// The label of each parameter: `~name`, `?name` or nothing.
    pub labels: Vec<SmolStr>,
    /// If a functor made it, the declaration of that application's `t`.
    pub instance: Option<usize>,
}

impl LibraryValue {
    /// Whether any parameter has a label.
    pub fn has_labels(&self) -> bool {
        self.labels.iter().any(|label| !label.is_empty())
    }
}

impl DeclaredTypes {
    /// Adds a declaration that a pass makes, and gives its number.
    pub fn declare(&mut self, name: &str, parameters: &[&str], body: Body) -> usize {
        let parameters = parameters.iter().map(|&name| name.into()).collect();
        let author = Author::Generated;
        self.declarations.push(Declaration { name: name.into(), parameters, body, author });
        self.declarations.len() - 1
    }

    /// Declares `type 'a name = Value of 'a | Exception of exn`, with these two constructors.
    pub fn declare_outcome(&mut self, name: &str, cases: [Con; 2]) -> usize {
        let number = self.declare(name, &["a"], Body::Data(cases.into()));
        for (con, ty) in cases.into_iter().zip([Type::Variable(0), Type::base("exn")]) {
            self.constructors.insert(con, Signature { owner: Some(number), fields: vec![(0, ty)] });
        }
        number
    }

    /// Replaces each function type by what `rule` makes of its translated parameters and result.
    /// `continuation` does the same for the type of what a `callcc` captures.
    pub fn translate_functions(
        &mut self,
        rule: impl Fn(Vec<Type>, Type) -> Type,
        continuation: impl Fn(Type) -> Type,
    ) {
        self.is_translated = true;
        let aliases = self.declarations.iter_mut().filter_map(|one| match &mut one.body {
            Body::Alias(ty) => Some(ty),
            _ => None,
        });
        let fields = self.constructors.values_mut().flat_map(|signature| &mut signature.fields);
        for ty in aliases.chain(fields.map(|(_, ty)| ty)) {
            ty.rewrite(&|ty| match ty {
                Type::Function(parameters, result) => rule(parameters, *result),
                Type::Predefined("cont", mut thrown) => continuation(thrown.remove(0)),
                // `cps-effects` makes data of it, whose type the uses tell.
                Type::Predefined("continuation", _) => Type::Unknown,
                other => other,
            });
        }
    }
}

impl Type {
    /// `parameters -> result`
    pub fn function(parameters: impl Into<Vec<Type>>, result: Type) -> Type {
        Type::Function(parameters.into(), Box::new(result))
    }

    /// A predefined type without parameters.
    pub fn base(name: &'static str) -> Type {
        Type::Predefined(name, vec![])
    }

    /// Calls `visit` on this type and then on every type inside it.
    pub fn walk<'t>(&'t self, visit: &mut impl FnMut(&'t Type)) {
        visit(self);
        deep(|| match self {
            Type::Variable(_) | Type::Unknown => {}
            Type::Predefined(_, parts) | Type::Declared(_, parts) | Type::Tuple(parts) => {
                parts.iter().for_each(|part| part.walk(visit));
            }
            Type::Function(parameters, result) => {
                parameters.iter().chain([&**result]).for_each(|part| part.walk(visit));
            }
            Type::Tags(tags) => tags.iter().flat_map(|(_, ty)| ty).for_each(|ty| ty.walk(visit)),
        });
    }

    /// Applies `rule` to every type inside this one, and then to this one.
    fn rewrite(&mut self, rule: &impl Fn(Type) -> Type) {
        let inside = |part: &mut Type| part.rewrite(rule);
        deep(|| match self {
            Type::Variable(_) | Type::Unknown => {}
            Type::Predefined(_, parts) | Type::Declared(_, parts) | Type::Tuple(parts) => {
                parts.iter_mut().for_each(inside);
            }
            Type::Function(parameters, result) => {
                parameters.iter_mut().chain([&mut **result]).for_each(inside);
            }
            Type::Tags(tags) => tags.iter_mut().flat_map(|(_, ty)| ty).for_each(inside),
        });
        *self = rule(std::mem::replace(self, Type::Unknown));
    }
}
