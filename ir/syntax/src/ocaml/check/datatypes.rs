//! What is known of a declared type, its constructors and its fields.

use super::types::{Ty, Types};
use rustc_hash::FxHashMap;
use smol_str::SmolStr;
use stagewise_core::{Con, Const, Var};
use std::ops::{Index, IndexMut};
use std::rc::Rc;

/// A declared type.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct TypeId(usize);

/// The predefined types, in the order in which `predefined.rs` declares them.
impl TypeId {
    pub const INT: TypeId = TypeId(0);
    pub const CHAR: TypeId = TypeId(1);
    pub const STRING: TypeId = TypeId(2);
    pub const FLOAT: TypeId = TypeId(3);
    pub const INT32: TypeId = TypeId(4);
    pub const INT64: TypeId = TypeId(5);
    pub const BYTES: TypeId = TypeId(6);
    pub const BOOL: TypeId = TypeId(7);
    pub const UNIT: TypeId = TypeId(8);
    pub const EXN: TypeId = TypeId(9);
    pub const ARRAY: TypeId = TypeId(10);
    pub const LIST: TypeId = TypeId(11);
    pub const OPTION: TypeId = TypeId(12);
    pub const REF: TypeId = TypeId(13);
    pub const CONT: TypeId = TypeId(14);
    pub const FORMAT: TypeId = TypeId(15);

    pub fn of_constant(constant: &Const) -> TypeId {
        match constant {
            Const::Unit => TypeId::UNIT,
            Const::Bool(_) => TypeId::BOOL,
            Const::Char(_) => TypeId::CHAR,
            Const::Float(_) => TypeId::FLOAT,
            Const::String(_) => TypeId::STRING,
            Const::Int32(_) => TypeId::INT32,
            Const::Int64(_) => TypeId::INT64,
            _ => TypeId::INT,
        }
    }
}

pub struct Declaration<'a> {
    /// Its name, with the path of its module.
    pub name: SmolStr,
    pub parameters: Vec<Ty>,
    pub variance: Vec<Variance>,
    /// The type that it is another name for.
    pub manifest: Option<Ty>,
    pub veil: Veil,
    /// Whether it is an abbreviation inside an expression. It is then replaced wherever it is
    /// written, so that no type outlives its name and generalisation finds any `(type a)` in it.
    pub transient: bool,
    pub definition: Definition<'a>,
}

/// What hides the manifest or the definition of a type.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Veil {
    None,
    /// `type t = private u`: only a coercion sees the manifest.
    Private,
    /// `[@@abstract]`: only the library sees the manifest and the definition.
    Library,
    /// A signature: the manifest is the type that implements this one.
    Sealed,
}

#[derive(Clone)]
pub enum Definition<'a> {
    Abstract,
    Variant(Rc<[Rc<Constructor<'a>>]>),
    Record(Rc<Record<'a>>),
    Extensible,
}

/// Where a parameter may occur: in what a value gives, and in what it takes.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Variance {
    pub positive: bool,
    pub negative: bool,
}

impl Variance {
    pub const COVARIANT: Variance = Variance { positive: true, negative: false };
    pub const CONTRAVARIANT: Variance = Variance { positive: false, negative: true };
    pub const INVARIANT: Variance = Variance { positive: true, negative: true };

    /// The variance of a place that has variance `inner` within a place that has this one.
    pub fn compose(self, inner: Variance) -> Variance {
        Variance {
            positive: self.positive && inner.positive || self.negative && inner.negative,
            negative: self.positive && inner.negative || self.negative && inner.positive,
        }
    }

    pub fn union(self, other: Variance) -> Variance {
        Variance {
            positive: self.positive || other.positive,
            negative: self.negative || other.negative,
        }
    }
}

#[derive(Clone)]
pub struct Constructor<'a> {
    pub name: &'a str,
    pub owner: TypeId,
    pub arguments: Vec<Ty>,
    pub result: Ty,
    /// The type of its one argument, when that is an inline record.
    pub inline_record: Option<TypeId>,
    pub private: bool,
    pub representation: Representation,
}

/// What a constructor builds at run time.
#[derive(Clone)]
pub enum Representation {
    /// `()`, `true` or `false`
    Constant(Const),
    Block(Con),
    /// A local exception, with the variable that holds its stamp.
    Stamped(Con, Var),
}

pub struct Record<'a> {
    pub owner: TypeId,
    pub con: Con,
    pub result: Ty,
    pub private: bool,
    pub fields: Vec<Field<'a>>,
    pub positions: FxHashMap<&'a str, usize>,
}

pub struct Field<'a> {
    pub name: &'a str,
    pub mutable: bool,
    /// The variables of `'a 'b. t`.
    pub universals: Vec<Ty>,
    pub ty: Ty,
}

impl<'a> Types<'a> {
    /// Declares an abstract, invariant type.
    pub fn declare(&mut self, name: SmolStr, parameters: Vec<Ty>) -> TypeId {
        self.declarations.push(Declaration {
            name,
            variance: vec![Variance::INVARIANT; parameters.len()],
            parameters,
            manifest: None,
            veil: Veil::None,
            transient: false,
            definition: Definition::Abstract,
        });
        TypeId(self.declarations.len() - 1)
    }

    /// Whether the code being checked may use the constructors or fields of `id`.
    pub fn shows_definition(&self, id: TypeId) -> bool {
        self.sees_library || self[id].veil != Veil::Library
    }

    /// The constructors or fields of `ty`, where it is known to have some that are in view.
    pub fn definition_of(&mut self, ty: Ty) -> Definition<'a> {
        match self.head_name(ty) {
            Some(id) if self.shows_definition(id) => self[id].definition.clone(),
            _ => Definition::Abstract,
        }
    }

    /// The types of everything that a value of type `id` holds, and whether each is mutable.
    pub fn components(&self, id: TypeId) -> Vec<(Ty, bool)> {
        match &self[id].definition {
            Definition::Abstract | Definition::Extensible => vec![],
            Definition::Record(record) => record.fields.iter().map(|f| (f.ty, f.mutable)).collect(),
            Definition::Variant(constructors) => {
                let of = |constructor: &Rc<Constructor>| match constructor.inline_record {
                    Some(record) => self.components(record),
                    None => constructor.arguments.iter().map(|&ty| (ty, false)).collect(),
                };
                constructors.iter().flat_map(of).collect()
            }
        }
    }
}

impl<'a> Index<TypeId> for Types<'a> {
    type Output = Declaration<'a>;

    fn index(&self, id: TypeId) -> &Declaration<'a> {
        &self.declarations[id.0]
    }
}

impl IndexMut<TypeId> for Types<'_> {
    fn index_mut(&mut self, id: TypeId) -> &mut Self::Output {
        &mut self.declarations[id.0]
    }
}
