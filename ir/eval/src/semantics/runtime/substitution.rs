//! Substitution of closed terms, and the unrolling of `let rec`.
//!
//! What is substituted is closed and is never looked into again, so nothing can be captured. The
//! variables replaced are always the outermost ones left, so a subterm whose rank is above theirs
//! has none of them and is shared, not copied.

use super::expr::{Group, functions_of};
use super::{Body, Expr, Function, Runtime, Shared, Value};
use stagewise_core::{Binding, Var, deep};

impl Runtime<'_, '_> {
    /// `expr[values/vars]`
    pub(crate) fn substitute(
        &self,
        expr: &Expr,
        values: impl IntoIterator<Item = (Var, Value)>,
    ) -> Expr {
        let pairs: Vec<_> = values.into_iter().map(|(var, v)| (var, Expr::Value(v))).collect();
        self.substitute_terms(expr, &pairs)
    }

    fn substitute_terms(&self, expr: &Expr, pairs: &[(Var, Expr)]) -> Expr {
        match pairs.iter().map(|(var, _)| self.ranks[var.index()]).max() {
            Some(rank) => self.replace(expr, pairs, rank),
            None => expr.clone(),
        }
    }

    fn replace(&self, expr: &Expr, pairs: &[(Var, Expr)], rank: u32) -> Expr {
        let Some(node) = expr.as_node().filter(|node| node.rank <= rank) else {
            return expr.clone();
        };
        if let Some(var) = node.source.as_var() {
            return pairs.iter().find(|pair| pair.0 == var).map_or(expr, |pair| &pair.1).clone();
        }
        let children = node.children.iter().map(|child| self.replace(child, pairs, rank));
        Expr::of_form(self.memory(), node.source.clone(), node.form, deep(|| children.collect()))
    }

    /// The value of each member of a `let rec`, with its functions unrolled once.
    pub(crate) fn unroll_group(
        &mut self,
        bindings: &[Binding],
        functions: &[Expr],
        operands: &[Value],
    ) -> Vec<(Var, Value)> {
        self.define_group(bindings, operands, |runtime, blocks| {
            let close = |function| runtime.substitute(function, blocks.iter().cloned());
            let vars = functions_of(bindings).map(|binding| binding.var);
            let group = runtime.memory().share(Group {
                functions: vars.zip(functions.iter().map(close)).collect(),
                first_identity: runtime.heap.new_identities(functions.len()),
            });
            (0..functions.len()).map(|index| runtime.unroll(&group, index)).collect()
        })
    }

    /// `e[rec f = e / f]`
    pub(crate) fn unroll(&self, group: &Shared<Group>, index: usize) -> Value {
        let members = group.functions.iter().enumerate();
        let pairs: Vec<_> =
            members.map(|(i, (var, _))| (*var, Expr::Rec(group.clone(), i))).collect();
        let Expr::Node(lambda) = self.substitute_terms(&group.functions[index].1, &pairs) else {
            unreachable!("a function stays one under substitution")
        };
        let identity = group.identity(index);
        let body = Body::Lambda(lambda);
        let function = Function { body, env: Default::default(), identity, name: None };
        Value::Function(self.memory().share(function))
    }
}
