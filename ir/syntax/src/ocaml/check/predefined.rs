//! The types and exceptions that exist before the library does.

use super::Checker;
use super::datatypes::{Constructor, Definition, Field, Record, Representation, TypeId, Variance};
use super::scope::{Entry, Key, Space};
use super::types::Ty;
use stagewise_core::{Con, Const};
use std::rc::Rc;

/// Each type with its number of parameters, in the order of the constants of [`TypeId`].
const TYPES: [(&str, usize); 16] = [
    ("int", 0),
    ("char", 0),
    ("string", 0),
    ("float", 0),
    ("int32", 0),
    ("int64", 0),
    ("bytes", 0),
    ("bool", 0),
    ("unit", 0),
    ("exn", 0),
    ("array", 1),
    ("list", 1),
    ("option", 1),
    ("ref", 1),
    ("cont", 1),
    ("format6", 6),
];

/// What a predefined exception holds.
#[derive(Clone, Copy)]
enum Payload {
    Nothing,
    Message,
    Place,
}

/// In the order of their constructors in `Symbols`, where they follow `Some`.
const EXCEPTIONS: [(&str, Payload); 12] = [
    ("Undefined_recursive_module", Payload::Place),
    ("Assert_failure", Payload::Place),
    ("Sys_blocked_io", Payload::Nothing),
    ("Stack_overflow", Payload::Nothing),
    ("Match_failure", Payload::Place),
    ("Not_found", Payload::Nothing),
    ("Division_by_zero", Payload::Nothing),
    ("End_of_file", Payload::Nothing),
    ("Invalid_argument", Payload::Message),
    ("Failure", Payload::Message),
    ("Sys_error", Payload::Message),
    ("Out_of_memory", Payload::Nothing),
];

/// Whether a predefined name is also a member of `Stdlib`.
pub fn is_in_stdlib(key: Key) -> bool {
    match key {
        (Space::Constructor, name) => EXCEPTIONS.iter().any(|(exception, _)| *exception == name),
        _ => matches!(key, (Space::Type, "ref") | (Space::Field, "contents")),
    }
}

impl<'a> Checker<'a> {
    pub(super) fn predefine(&mut self) {
        for (name, arity) in TYPES {
            let parameters = self.deeper(|c| c.types.fresh_list(arity));
            parameters.iter().for_each(|&parameter| self.types.generalize(parameter));
            let id = self.types.declare(name.into(), parameters);
            self.bind(Space::Type, name, Entry::Type(id));
        }
        self.types[TypeId::LIST].variance = vec![Variance::COVARIANT];
        self.types[TypeId::OPTION].variance = vec![Variance::COVARIANT];
        self.types[TypeId::CONT].variance = vec![Variance::CONTRAVARIANT];
        self.predefine_variants();
        self.predefine_ref();
        self.predefine_exceptions();
    }

    fn predefine_variants(&mut self) {
        use Representation::{Block, Constant};
        let boolean = |name, value| (name, Constant(Const::Bool(value)), vec![]);
        self.predefine_variant(TypeId::BOOL, [boolean("false", false), boolean("true", true)]);
        self.predefine_variant(TypeId::UNIT, [("()", Constant(Const::Unit), vec![])]);
        let cell = vec![self.types[TypeId::LIST].parameters[0], self.generic_type(TypeId::LIST)];
        let cases = [("[]", Block(Con::NIL), vec![]), ("::", Block(Con::CONS), cell)];
        self.predefine_variant(TypeId::LIST, cases);
        let content = self.types[TypeId::OPTION].parameters.clone();
        let cases = [("None", Block(Con::NONE), vec![]), ("Some", Block(Con::SOME), content)];
        self.predefine_variant(TypeId::OPTION, cases);
    }

    fn predefine_variant<const N: usize>(
        &mut self,
        owner: TypeId,
        cases: [(&'a str, Representation, Vec<Ty>); N],
    ) {
        let constructors = cases.map(|case| self.predefine_constructor(owner, case));
        self.types[owner].definition = Definition::Variant(constructors.into());
    }

    fn predefine_constructor(
        &mut self,
        owner: TypeId,
        (name, representation, arguments): (&'a str, Representation, Vec<Ty>),
    ) -> Rc<Constructor<'a>> {
        let result = self.generic_type(owner);
        let (inline_record, private) = (None, false);
        let constructor =
            Constructor { name, owner, arguments, result, inline_record, private, representation };
        let constructor = Rc::new(constructor);
        self.bind(Space::Constructor, name, Entry::Constructor(constructor.clone()));
        constructor
    }

    fn predefine_ref(&mut self) {
        let (name, ty) = ("contents", self.types[TypeId::REF].parameters[0]);
        let record = Rc::new(Record {
            owner: TypeId::REF,
            con: Con::REF,
            result: self.generic_type(TypeId::REF),
            private: false,
            fields: vec![Field { name, mutable: true, universals: vec![], ty }],
            positions: [(name, 0)].into_iter().collect(),
        });
        self.bind(Space::Field, name, Entry::Field(record.clone()));
        self.types[TypeId::REF].definition = Definition::Record(record);
    }

    fn predefine_exceptions(&mut self) {
        self.types[TypeId::EXN].definition = Definition::Extensible;
        let (string, int) = (self.types.base(TypeId::STRING), self.types.base(TypeId::INT));
        let place = self.types.tuple(&[string, int, int]);
        let cons: Vec<Con> = self.symbols.constructors().skip(Con::SOME.index() + 1).collect();
        for ((name, payload), con) in EXCEPTIONS.into_iter().zip(cons) {
            debug_assert_eq!(self.symbols.constructor(con).name, name);
            let arguments = match payload {
                Payload::Nothing => vec![],
                Payload::Message => vec![string],
                Payload::Place => vec![place],
            };
            self.predefine_constructor(TypeId::EXN, (name, Representation::Block(con), arguments));
        }
    }

    /// The type `id` applied to its own parameters.
    pub(super) fn generic_type(&mut self, id: TypeId) -> Ty {
        let parameters = self.types[id].parameters.clone();
        let ty = self.deeper(|c| c.types.named(id, &parameters));
        self.types.generalize(ty);
        ty
    }
}
