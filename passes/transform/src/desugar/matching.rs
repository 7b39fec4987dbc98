//! A `match` on nested patterns to flat ones, without copying an arm.
//!
//! The clauses become one decision tree. Where that would be too large, or could miss a guard's
//! assignment, they are split, and the later ones become a function, `next`, that the earlier ones
//! call when they fail.

use super::decision::{Planner, Row, Tree};
use super::expressions::Desugarer;
use super::patterns::{alternatives, tuple_fields, walk};
use crate::rewrite::block::{Block, Statement};
use crate::rewrite::renaming::uses;
use stagewise_core::{Con, Effects, Kind, Order, Span, Term, Var};
use stagewise_syntax::tree::{Case, Expr, ExprKind, Failure, Pattern, PatternKind};

/// A decision tree may look at this many rows for each node of its patterns.
const ROWS_PER_NODE: usize = 12;

#[derive(Clone, Copy)]
pub(super) struct Clause<'s> {
    pub(super) pattern: &'s Pattern,
    pub(super) guard: Option<&'s Expr>,
    pub(super) body: Body<'s>,
}

#[derive(Clone, Copy)]
pub(super) enum Body<'s> {
    Expr(&'s Expr),
    /// These variables as one value, perhaps under a constructor.
    Variables(&'s [Var], Option<Con>),
}

/// What happens when no clause fits.
#[derive(Clone, Copy)]
pub(super) enum NoMatch<'s> {
    Fail(&'s Failure),
    Reraise,
    Give(&'s Term),
}

pub(super) fn clauses(cases: &[Case]) -> Vec<Clause<'_>> {
    cases
        .iter()
        .map(|c| Clause { pattern: &c.pattern, guard: c.guard.as_ref(), body: Body::Expr(&c.body) })
        .collect()
}

/// The value that is matched: one variable, or the fields of a tuple that is never built.
#[derive(Clone, Copy)]
pub(super) enum Subject<'v> {
    Whole(Var),
    Fields(&'v [Var]),
}

impl Desugarer {
    pub(super) fn matching(
        &mut self,
        span: Span,
        value: Term,
        clauses: &[Clause<'_>],
        no_match: NoMatch<'_>,
    ) -> Term {
        let mut block = Block::default();
        let patterns = || clauses.iter().map(|clause| clause.pattern);
        if let Kind::Construct(Con::TUPLE, fields) = value.kind()
            && patterns().flat_map(alternatives).all(|p| tuple_fields(p, fields.len()).is_some())
        {
            let rows: Vec<_> = patterns()
                .flat_map(alternatives)
                .filter_map(|p| tuple_fields(p, fields.len()))
                .collect();
            let mut columns: Vec<(usize, &Term)> = fields.iter().enumerate().collect();
            if self.order == Order::Right {
                columns.reverse();
            }
            let mut vars = vec![];
            for (index, field) in columns {
                vars.push(self.subject(
                    field,
                    rows.iter().filter_map(|row| row.get(index)),
                    &mut block,
                ));
            }
            if self.order == Order::Right {
                vars.reverse();
            }
            let matched = self.clauses(span, Subject::Fields(&vars), clauses, no_match);
            return block.finish(matched);
        }
        let var = self.subject(&value, patterns(), &mut block);
        let matched = self.clauses(span, Subject::Whole(var), clauses, no_match);
        match matched.kind() {
            // A value that is only looked at once needs no name.
            Kind::Match(scrutinee, arms)
                if scrutinee.as_var() == Some(var) && self.is_flat(clauses, no_match) =>
            {
                span.match_(value, arms.clone())
            }
            _ => block.finish(matched),
        }
    }

    /// Whether one flat match takes the value apart for all the clauses, and nothing else uses it.
    fn is_flat(&self, clauses: &[Clause<'_>], no_match: NoMatch<'_>) -> bool {
        let is_opened = |pattern: &Pattern| {
            matches!(
                *pattern.kind,
                PatternKind::Construct(..) | PatternKind::Const(_) | PatternKind::Any
            )
        };
        !matches!(no_match, NoMatch::Reraise)
            && clauses.iter().flat_map(|c| alternatives(c.pattern)).all(is_opened)
    }

    fn subject<'s>(
        &mut self,
        value: &Term,
        patterns: impl Iterator<Item = &'s Pattern>,
        block: &mut Block,
    ) -> Var {
        value.as_var().unwrap_or_else(|| {
            let var = self.occurrence(patterns, "v");
            block.push(value.span(), Statement::Let(Some(var), value.clone()));
            var
        })
    }

    /// A new variable for a part of a value, with the first name that `patterns` give that part.
    pub(super) fn occurrence<'s>(
        &mut self,
        patterns: impl Iterator<Item = &'s Pattern>,
        hint: &str,
    ) -> Var {
        let named = patterns.flat_map(alternatives).find_map(|pattern| match *pattern.kind {
            PatternKind::Var(var) | PatternKind::Alias(_, var) => Some(var),
            _ => None,
        });
        match named {
            Some(var) => self.symbols.copy(var),
            None => self.symbols.fresh(hint),
        }
    }

    pub(super) fn clauses(
        &mut self,
        span: Span,
        subject: Subject<'_>,
        clauses: &[Clause<'_>],
        no_match: NoMatch<'_>,
    ) -> Term {
        let mut nodes = 0;
        clauses.iter().for_each(|clause| walk(clause.pattern, &mut |_| nodes += 1));
        let budget = Some(ROWS_PER_NODE * (nodes + 8));
        let mut plan =
            |budget| Planner { desugarer: self, span, budget }.tree(rows(subject, clauses));
        let tree = if clauses.len() > 1 && must_go_in_turn(clauses) { None } else { plan(budget) };
        if let Some(tree) = tree {
            return self.emit(span, subject, clauses, &tree, no_match);
        }
        if let [clause] = clauses {
            let (var, mut block) = (self.symbols.fresh("p"), Block::default());
            let value = match subject {
                Subject::Whole(whole) => span.var(whole),
                Subject::Fields(fields) => span.construct(Con::TUPLE, uses(span, fields)),
            };
            block.push(span, Statement::Let(Some(var), value));
            let row = Row::new(0, clause.guard.is_some(), &[(var, clause.pattern)]);
            let tree = Planner { desugarer: self, span, budget: None }
                .tree(vec![row])
                .unwrap_or(Tree::Fail);
            return block.finish(self.emit(span, subject, clauses, &tree, no_match));
        }
        let (earlier, later) = clauses.split_at(clauses.len() / 2);
        let (next, unit) = (self.symbols.fresh("next"), self.symbols.fresh("()"));
        let later = span.lambda([unit], self.clauses(span, subject, later, no_match));
        let call = span.call(span.var(next), [span.unit()]);
        span.let_(next, later, self.clauses(span, subject, earlier, NoMatch::Give(&call)))
    }
}

fn rows<'s>(subject: Subject<'_>, clauses: &[Clause<'s>]) -> Vec<Row<'s>> {
    let mut rows = vec![];
    for (index, clause) in clauses.iter().enumerate() {
        let row = |tests: &[(Var, &'s Pattern)]| Row::new(index, clause.guard.is_some(), tests);
        match subject {
            Subject::Whole(var) => rows.push(row(&[(var, clause.pattern)])),
            Subject::Fields(vars) => rows.extend(alternatives(clause.pattern).map(|side| {
                let fields = tuple_fields(side, vars.len()).unwrap_or_default();
                row(&vars.iter().copied().zip(fields).collect::<Vec<_>>())
            })),
        }
    }
    rows
}

/// Whether trying a clause can change what a later one sees, so that they must not share tests.
fn must_go_in_turn(clauses: &[Clause<'_>]) -> bool {
    let (mut forces, mut reads) = (false, false);
    for clause in clauses {
        walk(clause.pattern, &mut |pattern| match *pattern.kind {
            PatternKind::Lazy(..) => forces = true,
            PatternKind::Construct(con, _) => reads |= con.is_mutable(),
            _ => {}
        });
    }
    forces || (reads && clauses.iter().filter_map(|clause| clause.guard).any(may_assign))
}

fn may_assign(expr: &Expr) -> bool {
    let mut assigns = match *expr.kind {
        ExprKind::Prim(prim, _) => prim.effects().intersects(Effects::WRITE),
        ExprKind::Apply(..) | ExprKind::Callcc(_) | ExprKind::Match { .. } | ExprKind::Let(..) => {
            true
        }
        _ => false,
    };
    expr.for_each_child(|child| assigns = assigns || may_assign(child));
    assigns
}
