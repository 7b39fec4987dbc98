//! Finds the named functions that would gain from taking all their arguments at once.

use rustc_hash::FxHashMap;
use stagewise_core::{Kind, Program, Term, Var};

/// A named function whose body is a function, and how it is used.
pub(crate) struct Curried<'p> {
    pub(crate) lambda: &'p Term,
    /// Whether it is ever given all its arguments.
    is_saturated: bool,
    /// Whether it is ever used in another way.
    pub(crate) is_partial: bool,
}

type Table<'p> = FxHashMap<Var, Curried<'p>>;

/// The curried functions that are somewhere given all their arguments.
pub(crate) fn saturated(program: &Program) -> Table<'_> {
    let mut table = Table::default();
    program.phrases().for_each(|(var, value)| note_definition(&mut table, var, value));
    program.phrases_ahead().for_each(|(_, term)| note_uses(&mut table, term));
    table.retain(|_, function| function.is_saturated);
    table
}

fn note_definition<'p>(table: &mut Table<'p>, var: Option<Var>, lambda: &'p Term) {
    if let (Some(var), Some(_)) = (var, lambda.curried().nth(1)) {
        table.insert(var, Curried { lambda, is_saturated: false, is_partial: false });
    }
}

fn note_uses<'p>(table: &mut Table<'p>, term: &'p Term) {
    let (callee, calls) = term.spine();
    callee.by_cases(|kind, _| {
        match kind {
            Kind::Var(var) if let Some(function) = table.get_mut(var) => {
                let is_saturated = function.lambda.is_saturated_by(&calls);
                function.is_saturated |= is_saturated;
                function.is_partial |= !is_saturated;
            }
            Kind::Let(var, value, _) => note_definition(table, *var, value),
            Kind::LetRec(group, _) => {
                group
                    .iter()
                    .for_each(|member| note_definition(table, Some(member.var), &member.value));
            }
            _ => {}
        }
        callee.for_each_child(|child| note_uses(table, child));
        calls.into_iter().flatten().for_each(|argument| note_uses(table, argument));
    });
}
