//! Chooses the functions that a local CPS converts, and finds the terms that call them.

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
    waiting_groups(program).into_iter().flatten().map(|member| member.var).collect()
}

/// The functions of the interpreter in `program`. Of the user's groups that recurse outside tail
/// position, those are the ones named as interpreters are, or else the largest. With `only`, they
/// are those functions, and what passes have made of the functions inside them.
pub(crate) fn interpreter(program: &Program, only: &[String]) -> Result<BTreeSet<Var>, PassError> {
    let symbols = &program.symbols;
    let is_users = |member: &&Binding| symbols.span(member.var).range().is_some();
    let mut groups = waiting_groups(program);
    if !only.is_empty() {
        let mut chosen = named(program, only)?;
        groups.retain(|group| group.iter().any(|member| chosen.contains(&member.var)));
        chosen.extend(
            groups
                .into_iter()
                .flatten()
                .filter(|member| !is_users(member))
                .map(|member| member.var),
        );
        return Ok(chosen);
    }
    groups.retain(|group| group.iter().any(is_users));
    let is_so_named = |group: &Vec<&Binding>| {
        let mut names = group.iter().map(|member| symbols.name(member.var));
        names.any(|name| {
            ["eval", "interp", "exec", "reduce", "norm"].iter().any(|word| name.contains(word))
        })
    };
    if groups.iter().any(is_so_named) {
        groups.retain(is_so_named);
    } else {
        let size =
            |group: &Vec<&Binding>| group.iter().map(|member| member.value.size()).sum::<usize>();
        groups = Vec::from_iter(groups.into_iter().max_by_key(size));
    }
    Ok(groups.into_iter().flatten().map(|member| member.var).collect())
}

fn waiting_groups<'p>(program: &'p Program) -> Vec<Vec<&'p Binding>> {
    fn waits(term: &Term, is_tail: bool, group: &BTreeSet<Var>) -> bool {
        let mut waits_inside = !is_tail && is_call_of(term, group);
        if !is_direct(term) {
            term.for_each_tail(|child, is_last| {
                waits_inside = waits_inside || waits(child, is_tail && is_last, group)
            });
        }
        waits_inside
    }
    let mut groups = vec![];
    let mut consider = |bindings: &'p [Binding]| {
        let functions: Vec<&Binding> =
            bindings.iter().filter(|b| b.value.as_lambda().is_some()).collect();
        let names = functions.iter().map(|function| function.var).collect();
        let mut bodies = functions.iter().filter_map(|function| function.value.as_lambda());
        if bodies.any(|(_, body)| waits(body, true, &names)) {
            groups.push(functions);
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
    groups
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
