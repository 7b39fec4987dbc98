//! Names that say where each function came from: `go`, `fact_k`, `fact_k1`, `main_f`.

use super::{is_written, stem};
use crate::analysis::functions::{Function, Functions};
use rustc_hash::FxHashMap;
use stagewise_core::{Symbols, Var};

pub(crate) struct Origins(Vec<String>);

impl Origins {
    pub(crate) fn of(functions: &Functions<'_>, symbols: &Symbols) -> Origins {
        let mut counts: FxHashMap<(&str, &str), usize> = FxHashMap::default();
        let origin = |function: &Function<'_>| {
            let is_own = |name: &Var| functions.is_top_level(*name) || is_written(symbols, *name);
            if let Some(name) = function.name.filter(is_own) {
                return stem(symbols.name(name)).to_owned();
            }
            let owner = function.owner.map_or("main", |owner| stem(symbols.name(owner)));
            let role = stem(role(function, functions, symbols));
            let role = role.rsplit('.').next().unwrap_or(role);
            match *counts.entry((owner, role)).and_modify(|count| *count += 1).or_insert(0) {
                0 => format!("{owner}_{role}"),
                count => format!("{owner}_{role}{count}"),
            }
        };
        Origins(functions.all.iter().map(origin).collect())
    }

    pub(crate) fn get(&self, function: &Function<'_>) -> &str {
        &self.0[function.index]
    }

    /// A new variable for the code of `function`, whose own name stays with its closure.
    pub(crate) fn code(&self, symbols: &mut Symbols, function: &Function<'_>) -> Var {
        let origin = self.get(function);
        let is_taken = function.name.is_some_and(|name| symbols.name(name) == origin);
        symbols.fresh(&format!("{origin}{}", if is_taken { "_code" } else { "" }))
    }
}

/// What a function is for: the name that a pass gave it, or the parameter that it is passed for.
fn role<'s>(function: &Function<'_>, functions: &Functions<'_>, symbols: &'s Symbols) -> &'s str {
    let Some((callee, position)) = function.argument_of else {
        return function.name.map_or("fn", |name| symbols.name(name));
    };
    match callee.as_var().and_then(|callee| functions.params(callee)?.get(position)) {
        Some(param) => symbols.name(*param),
        // Only a conversion to CPS passes a function last to a callee that it does not know.
        None if position > 0 && function.params.len() == 1 => "k",
        None => "fn",
    }
}
