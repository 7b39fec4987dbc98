//! Bounds the shapes that the data of a `let rec` can take.
//!
//! Core ties only groups of a fixed shape. So `desugar` writes the data out once for each way in
//! which the branches that hold the group's variables can go.

use super::build;
use crate::tree::{Definition, Expr, ExprKind};
use rustc_hash::FxHashSet;
use stagewise_core::{Diagnostic, Var};

/// The most nodes that all the shapes of a group may have together, if there are several.
const MOST_NODES: usize = 200_000;

pub fn check(group: &[(Var, Expr)]) -> Result<(), Diagnostic> {
    if group.iter().all(|(_, value)| matches!(*value.kind, ExprKind::Function(..))) {
        return Ok(());
    }
    let held = group.iter().map(|(var, _)| *var).collect();
    let mut count = Count { held, nodes: 0, refusal: None };
    let ways = group.iter().fold(None, |ways, (_, value)| product(ways, count.ways(value)));
    if ways.is_some_and(|ways| ways > 1 && ways.saturating_mul(count.nodes) > MOST_NODES) {
        let message = "too many branches of this `let rec` give a value that is being defined";
        return Err(Diagnostic::limit(group[0].1.span, message));
    }
    count.refusal.map_or(Ok(()), Err)
}

struct Count {
    /// The variables of the group, and those whose values hold one.
    held: FxHashSet<Var>,
    nodes: usize,
    refusal: Option<Diagnostic>,
}

impl Count {
    /// The number of shapes of `expr`, unless it holds nothing of the group outside functions.
    fn ways(&mut self, expr: &Expr) -> Option<usize> {
        self.nodes += 1;
        match &*expr.kind {
            ExprKind::Var(var) => return self.held.contains(var).then_some(1),
            ExprKind::Function(..) => return None,
            // An inner group may hold the outer one, or be made with it.
            ExprKind::Let(definition @ Definition::LetRec(_), _) => {
                self.held.extend(build::defined_variables(definition));
            }
            _ => {}
        }
        let mut parts = vec![];
        expr.for_each_child(|child| {
            parts.push(self.ways(child));
            if let [Some(_)] = parts[..] {
                self.note_first_part(expr);
            }
        });
        let (first, branches) = match *expr.kind {
            ExprKind::If(..) | ExprKind::Match { .. } => parts.split_at(1),
            ExprKind::Try(..) => parts.split_at(0),
            _ => (&parts[..], &[][..]),
        };
        let sum = branches.iter().fold(0, |sum: usize, ways| sum.saturating_add(ways.unwrap_or(1)));
        let branches = branches.iter().any(Option::is_some).then_some(sum);
        first.iter().copied().fold(branches, product)
    }

    /// The first part of `expr` holds the group, and so do the variables that name it.
    fn note_first_part(&mut self, expr: &Expr) {
        match &*expr.kind {
            ExprKind::Let(definition, _) => self.held.extend(build::defined_variables(definition)),
            ExprKind::Match { handlers, .. } if !handlers.is_empty() => {
                let feature = "an `exception` case on a value that `let rec` is still defining";
                self.refusal = Some(Diagnostic::unsupported(expr.span, feature));
            }
            ExprKind::Match { cases, .. } => {
                self.held
                    .extend(cases.iter().flat_map(|case| build::bound_variables(&case.pattern)));
            }
            _ => {}
        }
    }
}

fn product(a: Option<usize>, b: Option<usize>) -> Option<usize> {
    a.or(b).map(|_| a.unwrap_or(1).saturating_mul(b.unwrap_or(1)))
}
