//! Alpha-conversion: renames variables so that no two binders look alike.
//!
//! ```text
//! [let a = 30 in let a = 12 in a + a]  =  let a = 30 in let a1 = 12 in a1 + a1
//! ```
//!
//! Variables are already distinct inside Core, so only the table of names changes.
//!
//! Gives: `distinct-names`.

use super::{DEFAULT, Description};
use crate::naming::stem;
use rustc_hash::{FxHashMap, FxHashSet};
use stagewise_core::{Form, Program, Var};

pub(super) const PASS: Description = Description {
    name: "alpha",
    rule: "[let x = a in b] = let x' = [a] in [b with x' for x], where x' is new",
    gives: &[Form::DistinctNames],
    keeps: Form::ALL,
    knows_handlers: true,
    run: |program, _| Ok(alpha(program)),
    ..DEFAULT
};

fn alpha(program: &Program) -> Program {
    let old = &program.symbols;
    let mut binders: Vec<Var> = program.phrases().filter_map(|(var, _)| var).collect();
    program.walk(|term| term.kind().for_each_binder(|var| binders.push(var)));
    binders.retain(|var| !matches!(old.name(*var), "_" | "()"));
    // The user's binders have the first claim on their names.
    binders.sort_by_key(|var| old.span(*var).range().map_or(usize::MAX, |range| range.start));
    let mut taken: FxHashSet<String> = FxHashSet::default();
    binders.retain(|var| !taken.insert(old.name(*var).to_owned()));

    let mut renamed = program.clone();
    let mut counters: FxHashMap<&str, usize> = FxHashMap::default();
    for var in binders {
        let base = stem(old.name(var));
        let joint = if base.ends_with(|c: char| c.is_ascii_digit()) { "_" } else { "" };
        let counter = counters.entry(base).or_default();
        loop {
            *counter += 1;
            let name = format!("{base}{joint}{counter}");
            if taken.insert(name.clone()) {
                break renamed.symbols.rename(var, &name);
            }
        }
    }
    renamed
}
