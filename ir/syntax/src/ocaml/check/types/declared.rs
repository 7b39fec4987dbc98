//! What is known of a declared type, its constructors and its fields.

use super::{Package, Shape, Ty, Types, Variance};
use rustc_hash::{FxHashMap, FxHashSet};
use smol_str::SmolStr;
use stagewise_core::{Con, Const, Var};
use std::ops::{Index, IndexMut};
use std::rc::Rc;

/// A declared type.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct TypeId(pub(super) usize);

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
    pub const EFF: TypeId = TypeId(16);
    pub const CONTINUATION: TypeId = TypeId(17);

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
    pub definition: TypeBody<'a>,
    pub standing: Standing,
    /// Whether every parameter is marked with `!`, as those of the library are taken to be.
    pub is_injective: bool,
    /// Whether it got its manifest from the body of a recursive module.
    pub is_tied: bool,
    /// The level outside which it does not exist.
    pub scope: u32,
    /// Its signature, if it is the type of a first-class module.
    pub package: Option<Rc<Package<'a>>>,
}

/// Where a type comes from, which says whether it could secretly be another.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Standing {
    /// It is predefined, or new in a structure that is still being checked.
    Own,
    /// It is new in some other structure.
    Exported,
    /// It is a signature's, or stands for another.
    Specified,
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
pub enum TypeBody<'a> {
    Abstract,
    Variant(Rc<[Rc<Constructor<'a>>]>),
    Record(Rc<Record<'a>>),
    Extensible,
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
    /// Whether it is a GADT's: it fixes a parameter of its type, or has a variable of its own.
    pub is_generalized: bool,
    pub representation: Representation,
}

/// What a constructor builds at run time.
#[derive(Clone)]
pub enum Representation {
    /// `()`, `true` or `false`
    Constant(Const),
    Block(Con),
    /// A local exception, with the variable that holds its stamp. One without arguments is
    /// built once, so that it is `==` to itself, and `constant` holds it.
    Stamped {
        con: Con,
        stamp: Var,
        constant: Option<Var>,
    },
    /// An exception from a package: `make` builds it, and `take` gives `Some` of its arguments.
    Packed {
        make: Var,
        take: Var,
    },
}

impl Representation {
    /// The constructor of its blocks, if that is known.
    pub fn con(&self) -> Option<Con> {
        match *self {
            Representation::Block(con) | Representation::Stamped { con, .. } => Some(con),
            Representation::Constant(_) | Representation::Packed { .. } => None,
        }
    }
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

/// One use of a record type.
pub struct RecordUse<'a> {
    pub record: Rc<Record<'a>>,
    pub ty: Ty,
    pub arguments: Vec<Ty>,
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
            definition: TypeBody::Abstract,
            standing: Standing::Specified,
            is_injective: false,
            is_tied: false,
            scope: 0,
            package: None,
        });
        TypeId(self.declarations.len() - 1)
    }

    /// Declares `name` as a transient abbreviation for `ty`.
    pub fn declare_local(&mut self, name: SmolStr, ty: Ty) -> TypeId {
        let id = self.declare(name, vec![]);
        self[id].manifest = Some(ty);
        self[id].transient = true;
        id
    }

    /// Whether `constructor` is an exception, or a case of another extensible type.
    pub fn is_extension(&self, constructor: &Constructor) -> bool {
        !matches!(self[constructor.owner].definition, TypeBody::Variant(_))
    }

    /// Whether the code being checked may use the constructors or fields of `id`.
    pub fn shows_definition(&self, id: TypeId) -> bool {
        self.sees_library || self[id].veil != Veil::Library
    }

    /// The constructors or fields of `ty`, where it is known to have some that are in view.
    pub fn definition_of(&mut self, ty: Ty) -> TypeBody<'a> {
        match self.head_name(ty) {
            Some(id) if self.shows_definition(id) => self[id].definition.clone(),
            _ => TypeBody::Abstract,
        }
    }

    /// The types of everything that a value of type `id` holds, and whether each is mutable.
    pub fn components(&self, id: TypeId) -> Vec<(Ty, bool)> {
        match &self[id].definition {
            TypeBody::Abstract | TypeBody::Extensible => vec![],
            TypeBody::Record(record) => record.fields.iter().map(|f| (f.ty, f.mutable)).collect(),
            TypeBody::Variant(all) => {
                all.iter().flat_map(|one| self.constructor_components(one)).collect()
            }
        }
    }

    pub fn constructor_components(&self, constructor: &Constructor) -> Vec<(Ty, bool)> {
        match constructor.inline_record {
            Some(record) => self.components(record),
            None => constructor.arguments.iter().map(|&ty| (ty, false)).collect(),
        }
    }

    /// The type `id` applied to its own parameters.
    pub fn generic_type(&mut self, id: TypeId) -> Ty {
        self.generic_application(id, &self[id].parameters.clone())
    }

    fn generic_application(&mut self, id: TypeId, parameters: &[Ty]) -> Ty {
        let parameters = self.store(parameters);
        let ty = self.make_at(self.level + 1, Shape::Named(id, parameters));
        self.generalize(ty);
        ty
    }

    /// Makes `id` another name for `original`.
    pub fn make_alias(&mut self, id: TypeId, original: TypeId, veil: Veil) {
        let manifest = self.generic_application(original, &self[id].parameters.clone());
        let is_transient = self[original].transient && veil == Veil::None;
        self[id].manifest = if is_transient { self.unfold(manifest) } else { Some(manifest) };
        self[id].transient = is_transient;
        self[id].veil = veil;
    }

    pub fn has_no_cases(&self, id: TypeId) -> bool {
        matches!(self[id].definition, TypeBody::Abstract)
    }

    /// The definition of `ty`, or of the first type that it stands for which has one.
    pub fn defining_type(&mut self, ty: Ty) -> TypeBody<'a> {
        match self.shape(ty) {
            Shape::Named(id, _) if !self.has_no_cases(id) => self[id].definition.clone(),
            _ => self.definition_of(ty),
        }
    }

    pub fn generalize_definition(&mut self, id: TypeId) {
        let mut types = self[id].parameters.clone();
        types.extend(self.components(id).into_iter().map(|(ty, _)| ty));
        match self[id].definition.clone() {
            TypeBody::Variant(all) => all.iter().for_each(|c| self.generalize_constructor(c)),
            TypeBody::Record(record) => types.push(record.result),
            TypeBody::Abstract | TypeBody::Extensible => {}
        }
        types.into_iter().for_each(|ty| self.generalize(ty));
    }

    pub fn generalize_constructor(&mut self, constructor: &Constructor) {
        self.generalize(constructor.result);
        constructor.arguments.iter().for_each(|&argument| self.generalize(argument));
        if let Some(record) = constructor.inline_record {
            self.generalize_definition(record);
        }
    }

    /// The types of the arguments and of the result, for one use.
    pub fn instantiate_constructor(&mut self, constructor: &Constructor) -> (Vec<Ty>, Ty) {
        self.start_copy(&[], &[]);
        let arguments = constructor.arguments.iter().map(|&ty| self.copy(ty)).collect();
        (arguments, self.copy(constructor.result))
    }

    /// The variables that one use of `constructor` has in its `arguments`, and not in its `result`.
    pub fn hidden_variables(
        &mut self,
        arguments: &[Ty],
        result: Ty,
        constructor: &Constructor,
    ) -> Vec<Ty> {
        let all = self.tuple(arguments);
        let mut hidden = self.variables_and_rows(all);
        // A local declaration may mention the variables around it.
        let declared = self.tuple(&constructor.arguments);
        let shown = self.tuple(&[result, declared]);
        let shown: FxHashSet<Ty> = self.variables_and_rows(shown).into_iter().collect();
        hidden.retain(|variable| !shown.contains(variable));
        hidden
    }

    /// Whether `constructor` has a variable that its result lacks.
    pub fn hides_types(&mut self, constructor: &Constructor) -> bool {
        constructor.is_generalized && {
            let (arguments, result) = self.instantiate_constructor(constructor);
            !self.hidden_variables(&arguments, result, constructor).is_empty()
        }
    }

    /// The named type at the root of `ty`, applied to new variables.
    pub fn with_fresh_arguments(&mut self, ty: Ty) -> Ty {
        let Some(id) = self.head_name(ty) else { return ty };
        let arguments = self.fresh_list(self[id].parameters.len());
        self.named(id, &arguments)
    }

    /// The types of the parts of `ty`, if it is a tuple or a record.
    pub fn product_parts(&mut self, ty: Ty) -> Vec<Ty> {
        let ty = self.expand(ty);
        match (self.shape(ty), self.definition_of(ty)) {
            (Shape::Tuple(parts), _) => self.list(parts).to_vec(),
            (_, TypeBody::Record(record)) => {
                let used = RecordUse { record, ty, arguments: self.arguments(ty) };
                let count = used.record.fields.len();
                (0..count).map(|index| self.field_type(&used, index, &[])).collect()
            }
            _ => vec![],
        }
    }

    /// Makes the inline record `id` a type over `parameters`, and gives it applied to them.
    pub fn set_record_parameters(&mut self, id: TypeId, parameters: Vec<Ty>) -> Ty {
        let result = self.named(id, &parameters);
        self[id].variance = vec![Variance::INVARIANT; parameters.len()];
        self[id].parameters = parameters;
        if let TypeBody::Record(record) = &mut self[id].definition
            && let Some(record) = Rc::get_mut(record)
        {
            record.result = result;
        }
        result
    }

    pub fn use_record(&mut self, record: Rc<Record<'a>>) -> RecordUse<'a> {
        let ty = self.instantiate(record.result);
        RecordUse { record, ty, arguments: self.arguments(ty) }
    }

    /// The type of field `index`, with `universals` or fresh variables for those it quantifies.
    pub fn field_type(&mut self, used: &RecordUse, index: usize, universals: &[Ty]) -> Ty {
        let field = &used.record.fields[index];
        let mut parameters = self.arguments(used.record.result);
        parameters.extend(&field.universals);
        self.substitute(&parameters, &[&used.arguments, universals].concat(), field.ty)
    }

    /// Whether the arguments of the named type `ty` are variables, each of them another.
    pub fn has_distinct_variables(&mut self, ty: Ty) -> bool {
        let ty = self.expand(ty);
        let arguments = self.arguments(ty);
        arguments.iter().all(|&argument| matches!(self.shape(argument), Shape::Var))
            && self.variables(ty).len() == arguments.len()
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
