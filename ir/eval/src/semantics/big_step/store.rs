//! `store`: big-step semantics with closures and a store. The judgment is `σ, ρ ⊢ e ⇓ v, σ'`.
//!
//! ```text
//!  Ref     σ, ρ ⊢ ref a ⇓ ℓ, σ'[ℓ ↦ v]     if σ, ρ ⊢ a ⇓ v, σ',  and ℓ is fresh
//!  Deref   σ, ρ ⊢ !a ⇓ σ'(ℓ), σ'           if σ, ρ ⊢ a ⇓ ℓ, σ'
//!  Assign  σ, ρ ⊢ a := b ⇓ (), σ''[ℓ ↦ v]  if σ, ρ ⊢ a ⇓ ℓ, σ',  σ', ρ ⊢ b ⇓ v, σ''
//! ```
//!
//! An array or a record with a mutable field is a location too. Every other rule is that of
//! [`env`](super::env), with the store threaded through its premises. No closure captures a store
//! and no rule goes back to an older one, so a single store is updated in place.

use super::env::Environments;
use super::{Judge, Rest, Rules};
use crate::semantics::by_name::Strategy;
use crate::semantics::notation::Notation;
use crate::semantics::runtime::{Access, Env, Expr, Parts, Stop};

pub(crate) struct Store(pub(crate) Environments);

impl Rules for Store {
    fn infer(&self, judge: &mut Judge<'_, '_, '_>, expr: &Expr, env: Env) -> Result<Rest, Stop> {
        let Some((node, access)) = expr.as_node().and_then(|node| Some((node, node.access()?)))
        else {
            return self.0.infer(judge, expr, env);
        };
        let rule = match access {
            Access::Allocate => "Ref",
            Access::Read => "Deref",
            Access::Write => "Assign",
        };
        let values = judge.operands(rule, node, &env, Strategy::ByValue)?;
        let result = match node.parts() {
            Parts::Construct(con) => Ok(judge.runtime.heap.construct(con, &values[..])),
            Parts::Prim(prim) => judge.runtime.primitive(prim, &values),
            _ => unreachable!("nothing else has access to the store"),
        };
        result.map(Rest::Value).map_err(|stop| judge.runtime.blame(stop, node, &values))
    }

    fn subject(&self, notation: &mut Notation<'_>, expr: &Expr, env: &Env) -> String {
        let term = notation.subject(expr);
        let env = notation.env(env, &term.vars);
        notation.define_names();
        format!("{}, {env} ⊢ {}", notation.short_store(), term.text)
    }

    fn after_value(&self, notation: &mut Notation<'_>) -> String {
        format!(", {}", notation.short_store())
    }
}
