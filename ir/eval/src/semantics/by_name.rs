//! `by-name`: call-by-name, which differs from the reference on purpose.
//!
//! ```text
//!   a ⇓ fun x -> c    c[b/x] ⇓ v            b[a/x] ⇓ v
//!   ──────────────────────────── App     ────────────────── Let
//!              a b ⇓ v                   let x = a in b ⇓ v
//! ```
//!
//! So an argument, or the value of a `let`, is evaluated afresh at each use. Every other operand is
//! evaluated at once: those of primitives, constructors, `if`, `match`, `raise`, `throw` and
//! `let rec`, and the `a` of `a; b`. Patterns, handlers, `callcc` and `let rec` bind values.
//!
//! That is all that sets it apart, so it is a strategy that three systems can follow: it runs on
//! the CEK machine, steps by reduction, and derives by substitution.

use super::runtime::{Body, Env, Expr, Node, Parts, Runtime, Value};
use stagewise_core::Kind;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Strategy {
    ByValue,
    ByName,
}

impl Strategy {
    /// The thunk for this operand of `node`, unless it is to be evaluated now.
    #[inline]
    pub(crate) fn delay(
        self,
        runtime: &Runtime<'_, '_>,
        node: &Node,
        operand: usize,
        env: &Env,
    ) -> Option<Value> {
        let delays = self == Strategy::ByName
            && match node.source.kind() {
                Kind::Call(..) => operand > 0,
                Kind::Let(var, ..) => var.is_some(),
                _ => false,
            };
        delays.then(|| thunk(runtime, &node.children[operand], env))
    }
}

/// A value or a variable is passed on as it is, so that thunks form no chains.
fn thunk(runtime: &Runtime<'_, '_>, expr: &Expr, env: &Env) -> Value {
    let known = match (expr, expr.parts()) {
        (Expr::Value(value), _) => Some(value),
        (_, Some(Parts::Var(var))) => env.get(var),
        _ => None,
    };
    known.cloned().unwrap_or_else(|| runtime.heap.function(Body::Thunk(expr.clone()), env.clone()))
}
