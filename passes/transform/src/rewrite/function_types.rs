//! What the passes do to the type `a -> b` where a declaration mentions it.
//!
//! ```text
//! cps          a * (b -> answer) -> answer
//! cps2         a * (b -> answer) * (exn -> answer) -> answer
//! cps-effects  as cps2, and each of its three functions takes a stack too
//! exn-return   a -> b result
//! state        a * store -> b * store
//! monadic      a -> b m                     for the monad's type m
//! ```
//!
//! `closure` and `defunc` need no rule: they change what a function is made of, and not what it
//! takes or returns.

use crate::Monad;
use stagewise_core::declared_types::{Body, DeclaredTypes, Type};
use stagewise_core::{Con, Symbols};

/// How a translation to CPS passes an argument.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Passing {
    ByValue,
    ByName,
}

pub(crate) fn to_cps(symbols: &mut Symbols, has_handlers: bool, passing: Passing) {
    let Some(types) = declared(symbols) else { return };
    let answer = declare_answer(types);
    let argument = |ty| match passing {
        Passing::ByValue => ty,
        Passing::ByName => Type::function(exits(ty, has_handlers, &answer), answer.clone()),
    };
    types.translate_functions(
        |parameters, result| {
            let all = parameters.into_iter().map(argument);
            let all: Vec<Type> = all.chain(exits(result, has_handlers, &answer)).collect();
            Type::function(all, answer.clone())
        },
        |thrown| Type::function([thrown], answer.clone()),
    );
}

/// The program is in CPS already, so its continuations are functions.
pub(crate) fn to_stack_passing(symbols: &mut Symbols) {
    let Some(types) = declared(symbols) else { return };
    let stack = Type::Declared(types.declare("stack", &[], Body::Alias(Type::Unknown)), vec![]);
    types.translate_functions(
        |parameters, result| Type::function([parameters, vec![stack.clone()]].concat(), result),
        continuation,
    );
}

/// `cases` are the constructors for a value and for an exception.
pub(crate) fn to_results(symbols: &mut Symbols, name: &str, cases: [Con; 2]) {
    let Some(types) = declared(symbols) else { return };
    let number = types.declare_outcome(name, cases);
    let outcome = |ty| Type::Declared(number, vec![ty]);
    types.translate_functions(
        |parameters, result| Type::function(parameters, outcome(result)),
        |thrown| continuation(outcome(thrown)),
    );
}

pub(crate) fn to_store_passing(symbols: &mut Symbols) {
    let Some(types) = declared(symbols) else { return };
    types.translate_functions(
        |parameters, result| {
            Type::function([parameters, vec![Type::base("store")]].concat(), with_store(result))
        },
        |thrown| continuation(with_store(thrown)),
    );
}

/// The prelude of `monad` has just been read, so its constructors are the last.
pub(crate) fn to_monad(symbols: &mut Symbols, monad: Monad) {
    let last: Vec<Con> = symbols.constructors().skip(symbols.constructors().len() - 2).collect();
    if monad == Monad::Exception {
        return to_results(symbols, "outcome", [last[0], last[1]]);
    }
    let Some(types) = declared(symbols).filter(|_| monad != Monad::Identity) else { return };
    if monad == Monad::State {
        let computation = |ty| Type::function([Type::base("store")], with_store(ty));
        return types.translate_functions(
            |parameters, result| Type::function(parameters, computation(result)),
            |thrown| continuation(with_store(thrown)),
        );
    }
    let answer = declare_answer(types);
    let has_handlers = monad == Monad::ContException;
    let computation = |ty| Type::function(exits(ty, has_handlers, &answer), answer.clone());
    types.translate_functions(
        |parameters, result| Type::function(parameters, computation(result)),
        |thrown| Type::function([thrown], answer.clone()),
    );
}

/// Only a program for a person keeps its types.
fn declared(symbols: &mut Symbols) -> Option<&mut DeclaredTypes> {
    symbols.is_as_written().then(|| &mut symbols.notes_mut().declared)
}

fn declare_answer(types: &mut DeclaredTypes) -> Type {
    let number = types.declare("answer", &[], Body::Alias(Type::Unknown));
    types.answer = Some(number);
    Type::Declared(number, vec![])
}

/// The types of the continuation for a `value`, and perhaps of a handler.
fn exits(value: Type, has_handlers: bool, answer: &Type) -> Vec<Type> {
    let taken = [value].into_iter().chain(has_handlers.then(|| Type::base("exn")));
    taken.map(|ty| Type::function([ty], answer.clone())).collect()
}

fn with_store(value: Type) -> Type {
    Type::Tuple(vec![value, Type::base("store")])
}

fn continuation(thrown: Type) -> Type {
    Type::Predefined("cont", vec![thrown])
}
