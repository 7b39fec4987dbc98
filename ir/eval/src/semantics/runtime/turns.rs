//! The turns of `while` and `for`, in a program that is kept as it was written.
//!
//! ```text
//!  while   while c do a done         → if c then (a; while c do a done)
//!  for     for i = m to n do a done  → a[m/i]; for i = m + 1 to n do a done    if m < n
//!                                    → a[m/i]; ()                              if m = n
//!                                    → ()                                      if m > n
//! ```

use super::{Body, Env, Expr, Form, Node, Parts, Runtime, Shared, Stop, Value};
use stagewise_core::Var;

/// One turn of a `for`.
pub(crate) struct Turn {
    pub(crate) index: (Var, Value),
    pub(crate) body: Expr,
    /// The later turns.
    pub(crate) rest: Expr,
}

impl Runtime<'_, '_> {
    /// Pays for a turn of `while` as for a call, so that one that only repeats itself is found.
    pub(crate) fn repeat(
        &mut self,
        node: &Shared<Node>,
        env: &Env,
        depth: usize,
    ) -> Result<(), Stop> {
        let turn = self.heap.function(Body::Thunk(Expr::Node(node.clone())), Env::default());
        self.call(&[turn], env, depth)
    }

    /// The first turn of the `for` with these bounds, if it has any.
    pub(crate) fn turn(
        &mut self,
        node: &Node,
        bounds: &[Value],
        depth: usize,
    ) -> Result<Option<Turn>, Stop> {
        let Parts::For(index, downward, body) = node.parts() else { return Ok(None) };
        let [first, last] = [&bounds[0], &bounds[1]].map(|bound| match bound {
            Value::Int(n) => Ok(*n),
            other => Err(self.stuck(other, "is not an integer")),
        });
        let (first, last) = (first?, last?);
        if first != last && (first > last) != downward {
            return Ok(None);
        }
        self.spend(depth)?;
        let next = Value::Int(if downward { first - 1 } else { first + 1 });
        let rest = match first == last {
            true => Expr::Value(Value::Unit),
            false => node.with_values(self.memory(), &[next, Value::Int(last)]),
        };
        Ok(Some(Turn { index: (index, Value::Int(first)), body: body.clone(), rest }))
    }

    /// The small-step rule for a loop. `bind` puts the body of a `for` under its index.
    pub(crate) fn unfold(
        &mut self,
        (node, bounds): (&Shared<Node>, &[Value]),
        env: &Env,
        depth: usize,
        bind: impl FnOnce(&Self, &Expr, (Var, Value)) -> Expr,
    ) -> Result<(&'static str, Expr), Stop> {
        let span = node.source.span();
        let sequence = |runtime: &Self, first, second| {
            Expr::node(runtime.memory(), span.sequence(span.unit(), span.unit()), [first, second])
        };
        if node.form == Form::While {
            self.repeat(node, env, depth)?;
            let again = sequence(self, node.children[1].clone(), Expr::Node(node.clone()));
            let parts = [node.children[0].clone(), again, Expr::Value(Value::Unit)];
            let shape = span.if_(span.unit(), span.unit(), span.unit());
            return Ok(("while", Expr::node(self.memory(), shape, parts)));
        }
        Ok(match self.turn(node, bounds, depth)? {
            Some(Turn { index, body, rest }) => {
                ("for", sequence(self, bind(self, &body, index), rest))
            }
            None => ("for", Expr::Value(Value::Unit)),
        })
    }

    /// `let var = value in body`
    pub(crate) fn let_in(&self, body: &Expr, (var, value): (Var, Value)) -> Expr {
        let span = body.as_node().map_or(self.symbols.span(var), |node| node.source.span());
        let shape = span.let_(var, span.unit(), span.unit());
        Expr::node(self.memory(), shape, [Expr::Value(value), body.clone()])
    }
}
