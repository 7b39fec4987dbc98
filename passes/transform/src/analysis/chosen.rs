//! Chooses the functions that `cps-local` converts, and finds the terms that call them.

use super::functions::Functions;
use crate::PassError;
use rustc_hash::FxHashSet;
use stagewise_core::{Binding, Item, Kind, Program, Term, Var};
use std::collections::BTreeSet;

pub(crate) fn named(program: &Program, names: &[String]) -> Result<BTreeSet<Var>, PassError> {
    let all: Vec<Var> =
        Functions::however_large(program).all.iter().filter_map(|function| function.name).collect();
    match names.iter().find(|name| all.iter().all(|var| program.symbols.name(*var) != *name)) {
        Some(name) => Err(PassError::Refused(format!("the program defines no function `{name}`"))),
        None => Ok(all
            .into_iter()
            .filter(|var| names.iter().any(|name| name == program.symbols.name(*var)))
            .collect()),
    }
}

/// The members of each recursive group in which some member waits for the result of another.
pub(crate) fn recursing_outside_tail_position(program: &Program) -> BTreeSet<Var> {
    fn waits(term: &Term, is_tail: bool, group: &BTreeSet<Var>) -> bool {
        let mut waits_inside = !is_tail && is_call_of(term, group);
        if !is_direct(term) {
            term.for_each_tail(|child, is_last| {
                waits_inside = waits_inside || waits(child, is_tail && is_last, group)
            });
        }
        waits_inside
    }
    let mut chosen = BTreeSet::new();
    let mut consider = |bindings: &[Binding]| {
        let functions = || {
            bindings.iter().filter_map(|binding| Some((binding.var, binding.value.as_lambda()?.1)))
        };
        let group = functions().map(|(var, _)| var).collect();
        if functions().any(|(_, body)| waits(body, true, &group)) {
            chosen.extend(group);
        }
    };
    for item in &program.items {
        if let Item::LetRec(bindings) = item {
            consider(bindings);
        }
    }
    program.walk(|term| {
        if let Kind::LetRec(bindings, _) = term.kind() {
            consider(bindings);
        }
    });
    chosen
}

/// The terms in the bodies of the chosen functions that call one of them.
pub(crate) fn callers(program: &Program, chosen: &BTreeSet<Var>) -> FxHashSet<usize> {
    fn mark(
        term: &Term,
        functions: &Functions<'_>,
        chosen: &BTreeSet<Var>,
        callers: &mut FxHashSet<usize>,
    ) -> bool {
        let mut calls = matches!(term.kind(), Kind::Call(f, arguments)
            if functions.known_callee(f, arguments.len()).is_some_and(|f| chosen.contains(&f)));
        if !is_direct(term) {
            term.for_each_child(|child| calls |= mark(child, functions, chosen, callers));
        }
        callers.extend(calls.then(|| term.id()));
        calls
    }
    let functions = Functions::however_large(program);
    let mut callers = FxHashSet::default();
    for function in functions
        .all
        .iter()
        .filter(|function| function.name.is_some_and(|name| chosen.contains(&name)))
    {
        mark(function.body, &functions, chosen, &mut callers);
    }
    callers
}

pub(crate) fn is_call_of(term: &Term, functions: &BTreeSet<Var>) -> bool {
    matches!(term.kind(), Kind::Call(callee, _) if callee.as_var().is_some_and(|var| functions.contains(&var)))
}

/// Whether the calls inside `term` stay direct.
fn is_direct(term: &Term) -> bool {
    matches!(term.kind(), Kind::Lambda(..) | Kind::Try(..) | Kind::Callcc(..))
}
