//! The redexes of a term.
//!
//! The rules are those of [`subst`], but a context may have its hole in any operand:
//! `E ::= □ | E a | a E | E ⊕ a | a ⊕ E | …`. An exception leaves one construct at each step.
//!
//! [`subst`]: crate::semantics::small_step::subst

use crate::semantics::runtime::{Context, Expr, Parts, Runtime, Stop, Value};
use crate::semantics::small_step::context::raise;
use crate::semantics::small_step::subst::{as_value, contract};
use stagewise_core::deep;

/// A redex, and the operands that lead to it from the top.
pub(super) struct Redex {
    path: Vec<usize>,
    pub(super) term: Expr,
    /// The exception that leaves it, if that is the reduction.
    exception: Option<Value>,
}

impl Redex {
    pub(super) fn depth(&self) -> usize {
        self.path.len()
    }
}

/// The redexes of `term`, from left to right.
pub(super) fn redexes(term: &Expr) -> Vec<Redex> {
    let here = |exception| Redex { path: vec![], term: term.clone(), exception };
    let operands = term.as_node().map_or(&[][..], |node| node.operands());
    if operands.iter().all(|operand| matches!(operand, Expr::Value(_))) {
        return if matches!(term, Expr::Value(_)) { vec![] } else { vec![here(None)] };
    }
    let inside = operands.iter().enumerate().flat_map(|(index, operand)| {
        if let Some(exception) = raised(operand) {
            return vec![here(Some(exception))];
        }
        let mut found = deep(|| redexes(operand));
        found.iter_mut().for_each(|redex| redex.path.push(index));
        found
    });
    inside.collect()
}

/// Rewrites one redex of `term`, and names the rule.
pub(super) fn reduce(
    runtime: &mut Runtime<'_, '_>,
    term: &Expr,
    redex: &Redex,
) -> Result<(&'static str, Expr), Stop> {
    // Calls interleave, so a repeated one proves nothing. A loop shows as a cycle instead.
    runtime.forget_calls();
    let (rule, reduct) = apply_rule(runtime, redex)?;
    Ok((rule, replace(runtime, term, &redex.path, reduct)))
}

fn apply_rule(runtime: &mut Runtime<'_, '_>, redex: &Redex) -> Result<(&'static str, Expr), Stop> {
    let node = match &redex.term {
        Expr::Node(node) => node,
        Expr::Rec(group, index) => return Ok(("rec", Expr::Value(runtime.unroll(group, *index)))),
        Expr::Value(_) => unreachable!("a value is not a redex"),
    };
    match (redex.exception.clone(), node.parts()) {
        (Some(exception), Parts::Try(_, var, handler)) => {
            Ok(("catch", runtime.substitute(handler, [(var, exception)])))
        }
        (Some(exception), _) => Ok(("raise", raise(runtime.memory(), exception))),
        (None, _) => {
            let values: Vec<Value> = node.operands().iter().filter_map(Expr::as_value).collect();
            contract(runtime, &mut Context::default(), node, &values)
                .map_err(|stop| runtime.blame(stop, node, &values))
        }
    }
}

/// `term` with `reduct` at the end of `path`, whose last number is the first operand to enter.
fn replace(runtime: &Runtime<'_, '_>, term: &Expr, path: &[usize], reduct: Expr) -> Expr {
    let (Some(node), Some((&index, rest))) = (term.as_node(), path.split_last()) else {
        return reduct;
    };
    let operand = deep(|| replace(runtime, &node.children[index], rest, reduct));
    node.with(runtime.memory(), node.children[..index].iter().cloned().chain([operand]))
}

/// `term`, with each operand that is a value already made into one.
pub(super) fn with_values(runtime: &Runtime<'_, '_>, term: &Expr) -> Expr {
    if let Some(value) = as_value(runtime, term) {
        return Expr::Value(value);
    }
    let Some(node) = term.as_node() else { return term.clone() };
    let operands = node.operands().iter().map(|operand| with_values(runtime, operand));
    let operands: Vec<Expr> = deep(|| operands.collect());
    match (node.parts(), operands.iter().map(Expr::as_value).collect::<Option<Vec<_>>>()) {
        (Parts::Construct(con), Some(fields)) if !con.is_mutable() => {
            Expr::Value(runtime.heap.construct(con, fields))
        }
        _ => node.with(runtime.memory(), operands),
    }
}

/// The `v` of `raise v`.
pub(super) fn raised(term: &Expr) -> Option<Value> {
    let node = term.as_node().filter(|node| matches!(node.parts(), Parts::Raise))?;
    node.children[0].as_value()
}
