//! Which right-hand sides `let rec` allows (Reynaud, Scherer and Yallop, 2021).
//!
//! A value whose size is known beforehand may store the variables of its group, and use them under
//! a function. Any other value may not mention them at all.

use super::{Budget, Work, build};
use crate::tree::{Case, Definition, Expr, ExprKind, Pattern, PatternKind};
use rustc_hash::{FxHashMap, FxHashSet};
use stagewise_core::{Var, deep};

/// A step here looks into a table, and is that much slower than other revisits.
const COST_OF_A_NODE: usize = 5;

/// How much an expression needs of a variable, from least to most.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Use {
    Never,
    /// Under a function.
    Delayed,
    /// In a field, or in a value that is thrown away.
    Stored,
    Returned,
    Inspected,
}

impl Use {
    /// The use of something that is used as `inner` by an expression that is used as `self`.
    fn then(self, inner: Use) -> Use {
        match (self, inner) {
            (_, Use::Never) => Use::Never,
            (Use::Never | Use::Delayed | Use::Inspected, _) | (_, Use::Returned) => self,
            _ => inner,
        }
    }
}

/// The index of the first value in `group` that is not allowed.
pub fn first_invalid(group: &[(Var, Expr)], budget: &Budget) -> Option<usize> {
    let is_function = |value: &Expr| matches!(*value.kind, ExprKind::Function(..));
    if group.iter().all(|(_, value)| is_function(value)) {
        return None;
    }
    let members: FxHashSet<Var> = group.iter().map(|(var, _)| *var).collect();
    group.iter().position(|(_, value)| {
        !is_function(value) && {
            let mut uses = Uses { of: FxHashMap::default(), budget };
            uses.expression(value, Use::Returned);
            let most = if has_known_size(value) { Use::Stored } else { Use::Never };
            uses.of.iter().any(|(var, used)| members.contains(var) && *used > most)
        }
    })
}

fn has_known_size(mut value: &Expr) -> bool {
    let mut locals: FxHashMap<Var, &Expr> = FxHashMap::default();
    loop {
        value = match &*value.kind {
            ExprKind::Function(..) | ExprKind::Construct(..) | ExprKind::Record { .. } => {
                return true;
            }
            ExprKind::Const(_) | ExprKind::While(..) | ExprKind::For { .. } => return true,
            ExprKind::Sequence(_, last) => last,
            ExprKind::Let(Definition::LetRec(group), body) => {
                locals.extend(group.iter().map(|(var, value)| (*var, value)));
                body
            }
            ExprKind::Let(Definition::Let(pattern, local, _), body) => {
                if let PatternKind::Var(var) = *pattern.kind {
                    locals.insert(var, local);
                }
                body
            }
            ExprKind::Var(var) => match locals.remove(var) {
                Some(local) => local,
                None => return false,
            },
            _ => return false,
        };
    }
}

struct Uses<'b> {
    of: FxHashMap<Var, Use>,
    budget: &'b Budget,
}

impl Uses<'_> {
    fn expression(&mut self, expr: &Expr, used: Use) {
        let (stored, inspected) = (used.then(Use::Stored), used.then(Use::Inspected));
        deep(|| match &*expr.kind {
            _ if !self.budget.spend(Work::Revisits, COST_OF_A_NODE) => {}
            ExprKind::Var(var) => {
                let known = self.of.entry(*var).or_insert(used);
                *known = used.max(*known);
            }
            ExprKind::Function(cases, _) => drop(self.cases(cases, used.then(Use::Delayed))),
            ExprKind::Construct(_, fields) => {
                fields.iter().for_each(|f| self.expression(f, stored))
            }
            ExprKind::Record { base, fields, .. } => {
                base.iter().for_each(|base| self.expression(base, inspected));
                fields.iter().for_each(|(_, field)| self.expression(field, stored));
            }
            ExprKind::Sequence(first, second) => {
                self.expression(first, stored);
                self.expression(second, used);
            }
            ExprKind::If(condition, yes, no) => {
                self.expression(condition, inspected);
                self.expression(yes, used);
                self.expression(no, used);
            }
            ExprKind::Let(Definition::Let(pattern, value, _), body) => {
                self.expression(body, used);
                self.expression(value, self.of_pattern(pattern, used));
            }
            ExprKind::Let(Definition::LetRec(group), body) => {
                self.expression(body, used);
                self.recursive_group(group, stored);
            }
            ExprKind::Match { scrutinee, cases, handlers, .. } => {
                self.cases(handlers, used);
                let needed = self.cases(cases, used);
                self.expression(scrutinee, needed);
            }
            ExprKind::Try(body, handlers) => {
                self.expression(body, used);
                self.cases(handlers, used);
            }
            _ => expr.for_each_child(|child| self.expression(child, inspected)),
        });
    }

    /// Visits each value again whenever another turns out to need more of it.
    fn recursive_group(&mut self, group: &[(Var, Expr)], least: Use) {
        let mut visited = vec![Use::Never; group.len()];
        let mut is_stable = false;
        while !std::mem::replace(&mut is_stable, true) {
            for ((var, value), visited) in group.iter().zip(&mut visited) {
                let needed = self.of.get(var).map_or(least, |&used| used.max(least));
                if needed > *visited {
                    (*visited, is_stable) = (needed, false);
                    self.expression(value, needed);
                }
            }
        }
    }

    /// Gives the use that `cases` make of the value they take.
    fn cases(&mut self, cases: &[Case], used: Use) -> Use {
        cases.iter().fold(Use::Never, |most, case| {
            case.guard.iter().for_each(|guard| self.expression(guard, used.then(Use::Inspected)));
            self.expression(&case.body, used);
            most.max(self.of_pattern(&case.pattern, used))
        })
    }

    fn of_pattern(&self, pattern: &Pattern, used: Use) -> Use {
        let own = if build::is_name(pattern) { Use::Stored } else { Use::Inspected };
        let variables = build::bound_variables(pattern).into_iter();
        variables.filter_map(|var| self.of.get(&var).copied()).fold(used.then(own), Use::max)
    }
}
