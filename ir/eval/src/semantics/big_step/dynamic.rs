//! `dynamic`: dynamic scope, which differs from the reference on purpose.
//!
//! ```text
//!  Abstr  ⟨fun x -> e, ρ⟩ ⇓ fun x -> e
//!  App    ⟨a b, ρ⟩ ⇓ v    if ⟨a, ρ⟩ ⇓ fun x -> c,  ⟨b, ρ⟩ ⇓ w,  ⟨c, ρ[x ↦ w]⟩ ⇓ v
//!  Var    ⟨x, ρ⟩ ⇓ v      if the newest binding of the name x, local or top-level, is to v
//! ```
//!
//! The other rules are those of [`env`](super::env). Only the user's variables are dynamic: the
//! library's, and those that a pass made, stay lexical, or `List.map f` would forget `f`.

use super::env::Scope;
use crate::semantics::runtime::{Env, Runtime, Stop, Value};
use rustc_hash::FxHashSet;
use stagewise_core::{Symbols, Var};

pub(crate) struct Dynamic;

impl Scope for Dynamic {
    fn look_up(&self, runtime: &Runtime<'_, '_>, var: Var, env: &Env) -> Result<Value, Stop> {
        let Some(name) = dynamic_name(runtime, var) else { return runtime.look_up(var, env) };
        let mut local =
            env.named().filter(|(other, _)| dynamic_name(runtime, *other) == Some(name));
        let newest = local.next().map(|(_, value)| value).or_else(|| runtime.global_named(name));
        newest.map_or_else(|| runtime.global(var), Ok)
    }

    fn capture(&self, runtime: &Runtime<'_, '_>, env: &Env) -> Env {
        keep(runtime, env, |var| dynamic_name(runtime, var).is_none())
    }

    /// What is shadowed can never be seen again, and would make a loop's environment grow.
    fn inherit(&self, runtime: &Runtime<'_, '_>, caller: &Env) -> Env {
        let mut seen = FxHashSet::default();
        keep(runtime, caller, |var| {
            dynamic_name(runtime, var).is_some_and(|name| seen.insert(name))
        })
    }
}

/// Whether `var` is one that the user wrote.
pub(crate) fn is_dynamic(symbols: &Symbols, var: Var) -> bool {
    symbols.span(var).range().is_some()
}

fn dynamic_name<'r>(runtime: &Runtime<'r, '_>, var: Var) -> Option<&'r str> {
    is_dynamic(runtime.symbols, var).then(|| runtime.symbols.name(var))
}

fn keep(runtime: &Runtime<'_, '_>, env: &Env, mut is_kept: impl FnMut(Var) -> bool) -> Env {
    let kept: Vec<_> = env.named().filter(|(var, _)| is_kept(*var)).collect();
    runtime.heap.extend(Env::default(), kept.into_iter().rev())
}
