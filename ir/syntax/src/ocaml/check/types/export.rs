//! From the graph of types to the trees that a stage is later typed from.

use super::{Constructor, Shape, Ty, TypeBody, TypeId, Types, Veil};
use crate::ocaml::ast::Label;
use rustc_hash::FxHashMap;
use smol_str::{SmolStr, format_smolstr};
use stagewise_core::Con;
use stagewise_core::declared_types::{Author, Body, Declaration, DeclaredTypes, Signature, Type};

/// What is deeper than this in a type is left for inference to find.
const DEEPEST: usize = 200;
/// So is what comes after this many nodes, since a type that shares its parts may be huge as a tree.
const LARGEST: usize = 5_000;

/// Exports types, and with them every declaration that they mention.
pub struct Exporter<'t, 'a> {
    types: &'t mut Types<'a>,
    pub declared: DeclaredTypes,
    numbers: FxHashMap<TypeId, usize>,
    /// The declarations that have a number, and no body yet.
    waiting: Vec<TypeId>,
    /// The variables that have numbers.
    variables: Vec<Ty>,
    /// Whether any other variable gets a number too, or else is unknown.
    is_scheme: bool,
    /// The variants that the present node is inside.
    enclosing: Vec<Ty>,
    room: usize,
}

impl<'t, 'a> Exporter<'t, 'a> {
    pub fn new(types: &'t mut Types<'a>) -> Self {
        Exporter {
            types,
            declared: DeclaredTypes { is_checked: true, ..DeclaredTypes::default() },
            numbers: FxHashMap::default(),
            waiting: vec![],
            variables: vec![],
            is_scheme: false,
            enclosing: vec![],
            room: 0,
        }
    }

    /// The number of the declaration `id`, which is exported from now on.
    pub fn number(&mut self, id: TypeId) -> usize {
        *self.numbers.entry(id).or_insert_with(|| {
            let declaration = &self.types[id];
            let is_hidden = declaration.veil == Veil::Library;
            self.waiting.push(id);
            self.declared.declarations.push(Declaration {
                name: declaration.name.clone(),
                parameters: (0..declaration.parameters.len()).map(letter).collect(),
                body: Body::Abstract,
                author: if is_hidden { Author::Hidden } else { Author::Generated },
            });
            self.declared.declarations.len() - 1
        })
    }

    /// The type of a value, and the labels of its parameters.
    pub fn scheme(&mut self, scheme: Ty) -> (Type, Vec<SmolStr>) {
        let mut labels = vec![];
        let mut rest = scheme;
        while let Shape::Arrow(label, _, result) = self.types.shape(rest) {
            labels.push(match label {
                Label::Positional => SmolStr::default(),
                Label::Named(name) => format_smolstr!("~{name}"),
                Label::Optional(name) => format_smolstr!("?{name}"),
            });
            rest = result;
        }
        self.is_scheme = true;
        let ty = self.whole(&[], scheme);
        self.is_scheme = false;
        (ty, labels)
    }

    /// `ty`, in which `variables` are the ones that have numbers.
    pub fn whole(&mut self, variables: &[Ty], ty: Ty) -> Type {
        self.variables = variables.iter().map(|&variable| self.types.resolve(variable)).collect();
        self.room = LARGEST;
        self.part(ty, 0)
    }

    pub fn constructor(&mut self, constructor: &Constructor) -> Option<Con> {
        let con = constructor.representation.con()?;
        let result = self.types.expand(constructor.result);
        let owner = self.types.head_name(result).filter(|id| id.predefined().is_none());
        let owner = owner.map(|id| self.number(id));
        let mut parameters = self.types.arguments(result);
        // A stage is typed without equations, so an index that a GADT fixes is left to inference.
        for parameter in parameters.iter_mut().filter(|_| constructor.is_generalized) {
            if !matches!(self.types.shape(*parameter), Shape::Var) {
                *parameter = self.types.fresh();
            }
        }
        let fields = constructor.arguments.iter().map(|&ty| (0, self.whole(&parameters, ty)));
        let signature = Signature { owner, fields: fields.collect() };
        self.declared.constructors.insert(con, signature);
        Some(con)
    }

    /// Gives a body to every declaration that has been mentioned.
    pub fn finish(mut self) -> DeclaredTypes {
        while let Some(id) = self.waiting.pop() {
            self.declared.declarations[self.numbers[&id]].body = self.body(id);
        }
        self.declared
    }

    fn body(&mut self, id: TypeId) -> Body {
        let parameters = self.types[id].parameters.clone();
        if let Some(manifest) = self.types[id].manifest {
            return Body::Alias(self.whole(&parameters, manifest));
        }
        match self.types[id].definition.clone() {
            TypeBody::Abstract => Body::Abstract,
            TypeBody::Extensible => Body::Extensible,
            TypeBody::Variant(all) => {
                Body::Data(all.iter().filter_map(|one| self.constructor(one)).collect())
            }
            TypeBody::Record(record) => {
                let fields = record.fields.iter().map(|field| {
                    let variables = [&parameters[..], &field.universals].concat();
                    (field.universals.len(), self.whole(&variables, field.ty))
                });
                let fields = fields.collect();
                let signature = Signature { owner: Some(self.numbers[&id]), fields };
                self.declared.constructors.insert(record.con, signature);
                Body::Data(vec![record.con])
            }
        }
    }

    fn part(&mut self, ty: Ty, depth: usize) -> Type {
        let ty = self.types.resolve(ty);
        if let Some(index) = self.variables.iter().position(|&variable| variable == ty) {
            return Type::Variable(index);
        }
        if self.room == 0 || depth == DEEPEST || self.enclosing.contains(&ty) {
            return Type::Unknown;
        }
        self.room -= 1;
        match self.types.shape(ty) {
            Shape::Var if self.is_scheme => {
                self.variables.push(ty);
                Type::Variable(self.variables.len() - 1)
            }
            Shape::Var | Shape::Rigid(_) | Shape::Link(_) => Type::Unknown,
            Shape::Arrow(_, parameter, result) => {
                Type::function([self.part(parameter, depth + 1)], self.part(result, depth + 1))
            }
            Shape::Tuple(parts) => Type::Tuple(self.parts(parts, depth)),
            Shape::Named(id, _) if self.types[id].package.is_some() => Type::Unknown,
            Shape::Named(id, arguments) => match id.predefined() {
                Some(name) => Type::Predefined(name, self.parts(arguments, depth)),
                None => Type::Declared(self.number(id), self.parts(arguments, depth)),
            },
            Shape::Variant(row) if !self.types.row(row).is_exact() => Type::Unknown,
            Shape::Variant(row) => {
                self.enclosing.push(ty);
                let tags = self.types.row(row).tags.clone().into_iter().map(|(name, tag)| {
                    (name.into(), tag.argument.map(|argument| self.part(argument, depth + 1)))
                });
                let tags = tags.collect();
                self.enclosing.pop();
                Type::Tags(tags)
            }
        }
    }

    fn parts(&mut self, list: super::List, depth: usize) -> Vec<Type> {
        let parts = self.types.list(list).to_vec();
        parts.into_iter().map(|part| self.part(part, depth + 1)).collect()
    }
}

/// `a` to `z`, and then `a26` and so on.
fn letter(index: usize) -> SmolStr {
    match u8::try_from(index) {
        Ok(index @ 0..26) => format_smolstr!("{}", char::from(b'a' + index)),
        _ => format_smolstr!("a{index}"),
    }
}
