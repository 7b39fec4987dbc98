//! Proof that a run never ends.
//!
//! If a call that has not returned makes the very same call, with no effect in between, then its
//! derivation would contain itself, so it has none. As in Brent's algorithm only one call is
//! remembered, and it is replaced after ever longer periods.

use super::{Body, Entry, Env, Expr, Function, Value};
use stagewise_core::deep;

/// How many pairs of objects one comparison may look at. Past that, the calls count as different.
const COMPARISON_BUDGET: usize = 200;
/// In a long run only one call in this many gets that budget. A loop repeats until one does.
const THOROUGH_PERIOD: u64 = 32;

#[derive(Default)]
pub(crate) struct Watch {
    /// The function and its arguments, or nothing.
    call: Vec<Value>,
    /// What else the call can see.
    env: Env,
    /// The depth of the stack that it returns to.
    depth: usize,
    calls: u64,
}

impl Watch {
    /// Whether this call, made on a stack of this depth, repeats one that is still running.
    pub(crate) fn repeats(&mut self, call: &[Value], env: &Env, depth: usize) -> bool {
        let is_thorough = self.calls < 1024 || (self.calls + 1).is_multiple_of(THOROUGH_PERIOD);
        let budget = if is_thorough { COMPARISON_BUDGET } else { 4 };
        let mut likeness = Likeness { budget };
        if likeness.all(&self.call, call) && likeness.envs(&self.env, env) {
            return true;
        }
        self.calls += 1;
        if self.call.is_empty() || self.calls.is_power_of_two() {
            call.clone_into(&mut self.call);
            self.env = env.clone();
            self.depth = depth;
        }
        false
    }

    /// Notes that the stack has shrunk to `depth`.
    #[inline]
    pub(crate) fn unwind(&mut self, depth: usize) {
        if depth < self.depth {
            self.forget();
        }
    }

    pub(crate) fn forget(&mut self) {
        self.call.clear();
        self.depth = 0;
    }
}

/// Whether values behave alike as long as `==` is not used on them.
struct Likeness {
    budget: usize,
}

impl Likeness {
    fn spend(&mut self) -> bool {
        self.budget = self.budget.saturating_sub(1);
        self.budget > 0
    }

    /// Arguments come first, since they are what most often differs.
    fn all(&mut self, a: &[Value], b: &[Value]) -> bool {
        a.len() == b.len() && a.iter().zip(b).rev().all(|(a, b)| self.values(a, b))
    }

    fn envs(&mut self, a: &Env, b: &Env) -> bool {
        let mut pairs = a.iter().zip(b.iter());
        a.len() == b.len()
            && pairs.all(|(a, b)| self.spend() && a.var == b.var && self.values(&a.value, &b.value))
    }

    fn values(&mut self, a: &Value, b: &Value) -> bool {
        match (a, b) {
            (Value::Constant(a), Value::Constant(b)) => a == b,
            (Value::Block(a), Value::Block(b)) => {
                let comparable = a.con == b.con && !a.con.is_mutable() && self.spend();
                a.is(b) || comparable && deep(|| self.all(&a.fields.borrow(), &b.fields.borrow()))
            }
            (Value::Function(f), Value::Function(g)) if f.identity == g.identity => true,
            (Value::Function(f), Value::Function(g)) if self.spend() => {
                match (alias_of(f), alias_of(g)) {
                    (None, None) => deep(|| self.functions(f, g)),
                    (f, g) => {
                        deep(|| self.values(f.as_ref().unwrap_or(a), g.as_ref().unwrap_or(b)))
                    }
                }
            }
            // Not-a-numbers are equal as constants, but their bits can be told apart.
            (Value::Boxed(a), Value::Boxed(b)) => a.is(b),
            _ => a.as_const().is_some_and(|a| Some(a) == b.as_const()),
        }
    }

    fn functions(&mut self, f: &Function, g: &Function) -> bool {
        let same_code = match (&f.body, &g.body) {
            (Body::Lambda(a), Body::Lambda(b)) => {
                self.terms(&Expr::Node(a.clone()), &Expr::Node(b.clone()))
            }
            (Body::Thunk(a), Body::Thunk(b)) => self.terms(a, b),
            (Body::Code(a, _), Body::Code(b, _)) => a == b,
            _ => false,
        };
        same_code && self.envs(&f.env.borrow(), &g.env.borrow())
    }

    fn terms(&mut self, a: &Expr, b: &Expr) -> bool {
        match (a, b) {
            (Expr::Value(a), Expr::Value(b)) => self.values(a, b),
            (Expr::Node(a), Expr::Node(b)) => {
                let mut children = a.children.iter().zip(&b.children);
                let comparable = a.source.id() == b.source.id() && a.form == b.form && self.spend();
                a.is(b) || comparable && deep(|| children.all(|(a, b)| self.terms(a, b)))
            }
            (Expr::Rec(a, i), Expr::Rec(b, j)) => a.is(b) && i == j,
            _ => false,
        }
    }
}

/// Krivine's machine wraps a variable in a new thunk each time that it passes it on.
fn alias_of(function: &Function) -> Option<Value> {
    let Body::Code(_, Entry::Alias(index)) = function.body else { return None };
    function.env.borrow().iter().nth(index).map(|binding| binding.value.clone())
}
