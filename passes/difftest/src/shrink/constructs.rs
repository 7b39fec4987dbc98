//! The constructs that a program is written with, in any language.

use crate::Feature;
use stagewise_core::{Con, ConKind, Const, Kind, Order, Prim, Symbols, Term};
use stagewise_syntax::Input;
use stagewise_transform::desugar;
use std::collections::BTreeSet;

/// The constructs that an edit can bring into a program, with their features.
const FEATURES: &[(&str, Feature)] = &[
    ("fun", Feature::Lambdas),
    ("bool", Feature::Conditionals),
    ("string", Feature::Strings),
    ("char", Feature::Chars),
    ("float", Feature::Floats),
    ("tuple", Feature::Tuples),
    ("list", Feature::Lists),
    ("variant", Feature::Variants),
    ("raise", Feature::Exceptions),
    ("failed match", Feature::Failures),
];

/// Their names. Variables, integers, `let` and printing are in every program, and are left out.
pub(crate) fn constructs(input: &Input) -> BTreeSet<String> {
    let program = desugar(input, Order::Left);
    let mut names = BTreeSet::new();
    program.walk(|term| {
        let name = (!term.span().is_library()).then(|| name(&program.symbols, term)).flatten();
        names.extend(name.map(str::to_owned));
    });
    names
}

/// Those of its features that shrinking could have added.
pub(super) fn features_of(input: &Input) -> impl Iterator<Item = Feature> {
    let names = constructs(input);
    FEATURES.iter().filter(move |(name, _)| names.contains(*name)).map(|(_, feature)| *feature)
}

fn name<'s>(symbols: &'s Symbols, term: &Term) -> Option<&'s str> {
    Some(match term.kind() {
        Kind::Var(var) => symbols.span(*var).is_library().then(|| symbols.name(*var))?,
        Kind::Const(Const::Bool(_)) => "bool",
        Kind::Const(Const::String(_)) => "string",
        Kind::Const(Const::Char(_)) => "char",
        Kind::Const(Const::Float(_)) => "float",
        Kind::Const(_) | Kind::Let(..) | Kind::Call(..) => return None,
        Kind::Prim(Prim::PrintInt | Prim::PrintString | Prim::PrintNewline, _) => return None,
        Kind::Prim(Prim::Field(Con::REF, _), _) => "!",
        Kind::Prim(Prim::SetField(Con::REF, _), _) => ":=",
        Kind::Prim(prim, _) => prim.name(),
        Kind::Lambda(..) => "fun",
        Kind::LetRec(..) => "let rec",
        Kind::If(..) => "if",
        Kind::Match(..) => "match",
        Kind::Raise(_) => "raise",
        Kind::Try(..) => "try",
        Kind::Callcc(..) | Kind::Throw(..) => "callcc",
        Kind::Construct(Con::NIL | Con::CONS, _) => "list",
        Kind::Construct(Con::MATCH_FAILURE, _) => "failed match",
        Kind::Construct(con @ (Con::TUPLE | Con::ARRAY | Con::REF), _) => {
            &symbols.constructor(*con).name
        }
        Kind::Construct(con, _) => match symbols.constructor(*con).kind {
            ConKind::Record => "record",
            ConKind::Polymorphic => "polymorphic variant",
            ConKind::Variant => "variant",
            _ => "exception",
        },
    })
}
