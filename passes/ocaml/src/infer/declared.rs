//! The types of constructors and of library values, from their declarations.

use super::Typing;
use crate::prepare::library::Native;
use crate::types::{Head, Row, Shape, Tag, Ty};
use rustc_hash::FxHashMap;
use smol_str::SmolStr;
use stagewise_core::declared_types::{Body, DeclaredTypes, Type};
use stagewise_core::{Con, ConKind, Symbols, Var, deep};
use std::rc::Rc;

pub(super) struct Conversions {
    /// For each declaration, whether it is immutable data with no function inside.
    pub(super) is_covariant: Vec<bool>,
    /// What each part of a declaration leaves open, by its address: an unknown type, or what a
    /// function is made of.
    holes: FxHashMap<*const Type, Ty>,
    /// The abbreviations that have been expanded, with their arguments.
    aliases: FxHashMap<(usize, Vec<Ty>), Ty>,
}

impl Conversions {
    pub(super) fn has_holes(&self) -> bool {
        !self.holes.is_empty()
    }

    pub(super) fn new(declared: &DeclaredTypes, native: &Native, symbols: &Symbols) -> Conversions {
        let count = declared.declarations.len();
        let mut is_covariant = vec![true; count];
        let mut users = vec![vec![]; count];
        for (number, declaration) in declared.declarations.iter().enumerate() {
            let mut note = |part: &Type| match part {
                Type::Declared(other, arguments) if !arguments.is_empty() => {
                    users[*other].push(number)
                }
                Type::Predefined("list" | "option", _) => {}
                Type::Predefined(_, arguments) => is_covariant[number] &= arguments.is_empty(),
                Type::Function(..) | Type::Tags(_) => is_covariant[number] = false,
                _ => {}
            };
            let is_plain = match &declaration.body {
                Body::Alias(ty) => {
                    ty.walk(&mut note);
                    true
                }
                Body::Data(family) => {
                    let fields = family.iter().flat_map(|con| &declared.constructors[con].fields);
                    fields.for_each(|(_, ty)| ty.walk(&mut note));
                    let is_abstract = native.types.contains(&number)
                        && family
                            .iter()
                            .any(|con| symbols.constructor(*con).kind == ConKind::Record);
                    !is_abstract && !family.iter().any(|con| con.is_mutable())
                }
                Body::Abstract | Body::Extensible => false,
            };
            is_covariant[number] &= is_plain;
        }
        let mut waiting: Vec<usize> = (0..count).filter(|number| !is_covariant[*number]).collect();
        while let Some(number) = waiting.pop() {
            waiting.extend(
                users[number].iter().filter(|user| std::mem::take(&mut is_covariant[**user])),
            );
        }
        Conversions { is_covariant, holes: FxHashMap::default(), aliases: FxHashMap::default() }
    }
}

impl Typing<'_> {
    /// The types of the `count` fields of a new block of `con`, and of that block.
    pub(crate) fn constructor(&mut self, con: Con, count: usize) -> (Vec<Ty>, Ty) {
        let constructor = self.symbols.constructor(con);
        let types = &mut self.types;
        let mut container = |name, fields: &dyn Fn(Ty, Ty) -> Vec<Ty>| {
            let item = types.fresh();
            let whole = types.predefined(name, &[item]);
            (fields(item, whole), whole)
        };
        match con {
            Con::ARRAY => container("array", &|item, _| vec![item; count]),
            Con::REF => container("ref", &|item, _| vec![item]),
            Con::NIL => container("list", &|_, _| vec![]),
            Con::CONS => container("list", &|item, list| vec![item, list]),
            Con::NONE => container("option", &|_, _| vec![]),
            Con::SOME => container("option", &|item, _| vec![item]),
            Con::BYTES => (vec![types.base("char"); count], types.base("bytes")),
            Con::CLOSURE => (types.fresh_list(count), types.base("closure")),
            Con::TUPLE => {
                let fields = types.fresh_list(count);
                (fields.clone(), types.node(Head::Tuple, &fields))
            }
            _ if con.is_predefined() => {
                let [string, int] = ["string", "int"].map(|name| types.base(name));
                let place = types.node(Head::Tuple, &[string, int, int]);
                let has_place =
                    ["_failure", "_module"].iter().any(|end| constructor.name.ends_with(end));
                (vec![if has_place { place } else { string }; count], types.base("exn"))
            }
            _ if constructor.kind == ConKind::Polymorphic => self.tag(con, true),
            _ if constructor.kind == ConKind::Function => {
                let case = self.types.instantiate(self.cases[&con]);
                let mut parts = self.types.children(case).to_vec();
                let own = parts.pop().unwrap_or(case);
                (parts, own)
            }
            _ => {
                let (arguments, whole) = self.owner(con);
                let count = self.symbols.constructor(con).arity.unwrap_or(0);
                ((0..count).map(|index| self.field(con, index, &arguments).1).collect(), whole)
            }
        }
    }

    /// The type that has the tag `con` and perhaps others, and the type of its argument.
    pub(super) fn tag(&mut self, con: Con, is_built: bool) -> (Vec<Ty>, Ty) {
        let constructor = self.symbols.constructor(con);
        let fields = self.types.fresh_list(constructor.arity.unwrap_or(0));
        let tag = Tag { argument: fields.first().copied(), is_built };
        let tags = [(SmolStr::from(&constructor.name[1..]), tag)].into();
        let row = self.types.row(Row { tags, is_closed: false });
        if self.assumed.has_exact_rows {
            self.types.limit_level(row, 0);
        }
        (fields, row)
    }

    /// The type that a declared `con` belongs to, with fresh variables for its arguments.
    pub(crate) fn owner(&mut self, con: Con) -> (Vec<Ty>, Ty) {
        let declared = &self.prepared.declared;
        let Some(owner) = declared.constructors[&con].owner else {
            return (vec![], self.types.base("exn"));
        };
        let arguments = self.types.fresh_list(declared.declarations[owner].parameters.len());
        (arguments.clone(), self.types.node(Head::Declared(owner), &arguments))
    }

    /// The variables that a field quantifies, and its type, where its owner has these `arguments`.
    pub(crate) fn field(&mut self, con: Con, index: usize, arguments: &[Ty]) -> (Vec<Ty>, Ty) {
        let stamps = usize::from(self.symbols.constructor(con).kind == ConKind::LocalException);
        let Some(own) = index.checked_sub(stamps) else { return (vec![], self.types.base("int")) };
        if self.assumed.opaque.contains(&(con, index)) {
            return (vec![], self.types.base("Obj.t"));
        }
        let (count, ty) = &self.prepared.declared.constructors[&con].fields[own];
        let universals = self.types.fresh_list(*count);
        let ty = self.convert(ty, &[arguments, &universals].concat());
        (universals, ty)
    }

    /// The records of which no declaration gives the first field.
    pub(super) fn undeclared_records(&self) -> Vec<Con> {
        let all = self.prepared.declared.constructors.iter();
        all.filter(|(con, _)| self.symbols.constructor(**con).kind == ConKind::Record)
            .filter(|(_, signature)| matches!(signature.fields[0], (_, Type::Unknown)))
            .map(|(con, _)| *con)
            .collect()
    }

    pub(super) fn library_scheme(&mut self, var: Var) -> Ty {
        let ty = &self.prepared.declared.library[&var].ty;
        let mut count = 0;
        ty.walk(&mut |part| {
            if let Type::Variable(index) = part {
                count = count.max(index + 1);
            }
        });
        // The library's functions are OCaml's own, whatever has become of the program's.
        let is_loose = std::mem::take(&mut self.assumed.has_loose_functions);
        let scheme = self.deeper(|this| {
            let variables = this.types.fresh_list(count);
            this.convert(ty, &variables)
        });
        self.assumed.has_loose_functions = is_loose;
        let code = self.types.node(Head::Code, &[]);
        ty.walk(&mut |part| {
            if let Type::Function(..) = part {
                let made_of = self.hole(part);
                self.types.unify(made_of, code);
            }
        });
        self.types.generalize(scheme);
        scheme
    }

    pub(crate) fn convert(&mut self, ty: &Type, variables: &[Ty]) -> Ty {
        let all = |this: &mut Self, types: &[Type]| -> Vec<Ty> {
            deep(|| types.iter().map(|ty| this.convert(ty, variables)).collect())
        };
        match ty {
            _ if self.types.is_overgrown() => self.types.fresh(),
            Type::Variable(index) => variables[*index],
            Type::Unknown => self.hole(ty),
            Type::Predefined("format6", _) if !self.prepared.native.has_formats => {
                self.types.base("string")
            }
            Type::Predefined(name, arguments) => {
                let arguments = all(self, arguments);
                self.types.predefined(name, &arguments)
            }
            Type::Tuple(parts) => {
                let parts = all(self, parts);
                self.types.node(Head::Tuple, &parts)
            }
            Type::Function(..) if self.assumed.has_loose_functions => self.hole(ty),
            Type::Function(parameters, result) => {
                let (made_of, parameters) = (self.hole(ty), all(self, parameters));
                let result = all(self, std::slice::from_ref(result))[0];
                self.types.function(made_of, &parameters, result)
            }
            Type::Tags(tags) => {
                let mut tag = |ty: &Option<Type>| Tag {
                    argument: all(self, ty.as_slice()).pop(),
                    is_built: true,
                };
                let tags = tags.iter().map(|(name, ty)| (name.clone(), tag(ty))).collect();
                self.types.row(Row { tags, is_closed: true })
            }
            Type::Declared(number, arguments) => {
                let arguments = all(self, arguments);
                self.declared(*number, arguments)
            }
        }
    }

    pub(crate) fn declared(&mut self, number: usize, arguments: Vec<Ty>) -> Ty {
        let Body::Alias(meaning) = &self.prepared.declared.declarations[number].body else {
            return self.types.node(Head::Declared(number), &arguments);
        };
        let key = (number, arguments);
        if let Some(known) = self.conversions.aliases.get(&key) {
            return *known;
        }
        // It is made before its meaning, which may mention it.
        let level = key.1.iter().map(|argument| self.types.level_of(*argument)).max().unwrap_or(0);
        let alias = self.types.make_at(level, Shape::Var);
        self.conversions.aliases.insert(key.clone(), alias);
        let outer = std::mem::replace(&mut self.types.level, level);
        let meaning = deep(|| self.convert(meaning, &key.1));
        self.types.level = outer;
        let parts: Rc<[Ty]> = [meaning].into_iter().chain(key.1.iter().copied()).collect();
        self.types.define(alias, Shape::Node(Head::Alias(number), parts));
        if level > 0 {
            self.conversions.aliases.remove(&key);
        }
        alias
    }

    fn hole(&mut self, place: &Type) -> Ty {
        *self.conversions.holes.entry(place).or_insert_with(|| self.types.global())
    }
}
