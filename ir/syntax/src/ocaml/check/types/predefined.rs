//! The types and exceptions that exist before the library does.

use super::{
    Constructor, Field, GENERIC, Record, Representation, Shape, Standing, Ty, TypeBody, TypeId,
    Types, Variance,
};
use stagewise_core::{Con, Const, Symbols};
use std::rc::Rc;

/// Each type with its number of parameters, in the order of the constants of [`TypeId`].
const TYPES: [(&str, usize); 18] = [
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
    ("eff", 1),
    ("continuation", 2),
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

pub fn is_predefined_exception(name: &str) -> bool {
    EXCEPTIONS.iter().any(|(exception, _)| *exception == name)
}

/// A constructor's name, representation and arguments.
type Case = (&'static str, Representation, Vec<Ty>);

impl TypeId {
    /// Its name, if it is predefined. `eff` counts as declared, since OCaml 4.13 lacks it.
    pub(super) fn predefined(self) -> Option<&'static str> {
        TYPES.get(self.0).filter(|_| self != TypeId::EFF).map(|(name, _)| *name)
    }
}

impl<'a> Types<'a> {
    /// Declares the predefined types, and gives each with its name.
    pub fn predefine(&mut self) -> [(&'static str, TypeId); TYPES.len()] {
        let named = TYPES.map(|(name, arity)| {
            let parameters = (0..arity).map(|_| self.make_at(GENERIC, Shape::Var)).collect();
            (name, self.declare(name.into(), parameters))
        });
        for (_, id) in named {
            (self[id].standing, self[id].is_injective) = (Standing::Own, true);
        }
        self[TypeId::EFF].definition = TypeBody::Extensible;
        self[TypeId::CONTINUATION].variance = vec![Variance::CONTRAVARIANT, Variance::COVARIANT];
        self[TypeId::LIST].variance = vec![Variance::COVARIANT];
        self[TypeId::OPTION].variance = vec![Variance::COVARIANT];
        self[TypeId::CONT].variance = vec![Variance::CONTRAVARIANT];
        self[TypeId::EXN].definition = TypeBody::Extensible;
        self.predefine_variants();
        self.predefine_ref();
        named
    }

    fn predefine_variants(&mut self) {
        use Representation::{Block, Constant};
        let boolean = |name, value| (name, Constant(Const::Bool(value)), vec![]);
        self.predefine_variant(TypeId::BOOL, [boolean("false", false), boolean("true", true)]);
        self.predefine_variant(TypeId::UNIT, [("()", Constant(Const::Unit), vec![])]);
        let cell = vec![self[TypeId::LIST].parameters[0], self.generic_type(TypeId::LIST)];
        let cases = [("[]", Block(Con::NIL), vec![]), ("::", Block(Con::CONS), cell)];
        self.predefine_variant(TypeId::LIST, cases);
        let content = self[TypeId::OPTION].parameters.clone();
        let cases = [("None", Block(Con::NONE), vec![]), ("Some", Block(Con::SOME), content)];
        self.predefine_variant(TypeId::OPTION, cases);
    }

    fn predefine_variant<const N: usize>(&mut self, owner: TypeId, cases: [Case; N]) {
        let constructors = cases.map(|case| self.predefine_constructor(owner, case));
        self[owner].definition = TypeBody::Variant(constructors.into());
    }

    fn predefine_constructor(&mut self, owner: TypeId, case: Case) -> Rc<Constructor<'a>> {
        let (name, representation, arguments) = case;
        let result = self.generic_type(owner);
        let inline_record = None;
        let private = false;
        Rc::new(Constructor {
            name,
            owner,
            arguments,
            result,
            inline_record,
            private,
            is_generalized: false,
            representation,
        })
    }

    fn predefine_ref(&mut self) {
        let name = "contents";
        let ty = self[TypeId::REF].parameters[0];
        let record = Rc::new(Record {
            owner: TypeId::REF,
            con: Con::REF,
            result: self.generic_type(TypeId::REF),
            private: false,
            fields: vec![Field { name, mutable: true, universals: vec![], ty }],
            positions: [(name, 0)].into_iter().collect(),
        });
        self[TypeId::REF].definition = TypeBody::Record(record);
    }

    pub fn predefined_exceptions(&mut self, symbols: &Symbols) -> Vec<Rc<Constructor<'a>>> {
        let [string, int] = [TypeId::STRING, TypeId::INT].map(|id| self.base(id));
        let place = self.tuple(&[string, int, int]);
        let cons = symbols.constructors().skip(Con::SOME.index() + 1);
        let each = EXCEPTIONS.into_iter().zip(cons).map(|((name, payload), con)| {
            debug_assert_eq!(symbols.constructor(con).name, name);
            let arguments = match payload {
                Payload::Nothing => vec![],
                Payload::Message => vec![string],
                Payload::Place => vec![place],
            };
            self.predefine_constructor(TypeId::EXN, (name, Representation::Block(con), arguments))
        });
        each.collect()
    }
}
