//! Core has one `Array.get` and one `Array.set` for both arrays and bytes, and OCaml has two of each.
//!
//! That matters once a pass has made a library function of one. To learn which calls are on bytes,
//! each call is given a copy of the function, and the copies are typed.

use super::library::Sharing;
use super::prepare;
use crate::infer::infer;
use crate::types::Sequence;
use rustc_hash::FxHashMap;
use stagewise_core::{Binding, Item, Prim, Program, Term, Var};

/// `stage` with a `Bytes.get` and a `Bytes.set` of their own, if it needs either.
pub(crate) fn with_bytes_apart(desugared: &Program, stage: &Program) -> Option<Program> {
    let (probe, copies) = with_copies(stage, Some);
    copies.first()?;
    let prepared = prepare(desugared, &probe, Sharing::All);
    let typing = infer(&prepared).ok()?;
    let takes_bytes = |copy: &Var| {
        let first = *typing.types.indices(typing.type_of(*copy)?).first()?;
        Some(typing.kind(*typing.types.children(first).first()?) == Sequence::Bytes)
    };
    let on_bytes: Vec<bool> = copies.iter().map(|copy| takes_bytes(copy) == Some(true)).collect();
    let (mut program, copies) = with_copies(stage, |call| on_bytes[call].then_some(0));
    for copy in &copies {
        let name = program.symbols.name(*copy).replace("Array", "Bytes");
        program.symbols.rename(*copy, &name);
    }
    (!copies.is_empty()).then_some(program)
}

/// `stage` with a copy of the function for each set of calls, and those copies. The calls are
/// numbered, and `set_of` says which set each is in, if any.
fn with_copies(stage: &Program, set_of: impl Fn(usize) -> Option<usize>) -> (Program, Vec<Var>) {
    let is_shared = |var: &Var| {
        stage.symbols.span(*var).is_library()
            && matches!(
                Prim::named(stage.symbols.name(*var)),
                Some(Prim::ArrayGet | Prim::ArraySet)
            )
    };
    let originals: FxHashMap<Var, &Term> =
        stage.phrases().filter_map(|(var, value)| Some((var.filter(is_shared)?, value))).collect();
    let mut calls = 0..;
    let mut names = FxHashMap::default();
    let mut copies = vec![];
    let mut program = stage.map(|symbols, phrase| {
        phrase.rename(&mut |var| {
            let call = originals.contains_key(&var).then(|| calls.next()).flatten();
            let Some(set) = call.and_then(&set_of) else { return var };
            *names.entry((var, set)).or_insert_with(|| {
                let mut own = FxHashMap::default();
                originals[&var].walk(&mut |term| {
                    term.kind().for_each_binder(|bound| _ = own.insert(bound, symbols.copy(bound)));
                });
                let value = originals[&var].rename(&mut |var| *own.get(&var).unwrap_or(&var));
                let var = symbols.copy(var);
                copies.push(Binding { var, value });
                var
            })
        })
    });
    let vars = copies.iter().map(|copy| copy.var).collect();
    // `top_level` will find each its place.
    program.items.splice(..0, copies.into_iter().map(|copy| Item::Let(Some(copy.var), copy.value)));
    (program, vars)
}
