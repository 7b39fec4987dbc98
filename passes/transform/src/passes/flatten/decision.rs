//! Nested patterns to a decision tree, which tests each part of a value at most once.
//!
//! A row is what is left to check of one clause. The first test of the first row decides what the
//! tree looks at next, and each row goes on into every branch where it can still fit.

use super::occurrence;
use crate::naming::or_ignored;
use rustc_hash::FxHashMap;
use stagewise_core::{Con, ConKind, Const, Nested, Operands, Pattern, Prim, Relation};
use stagewise_core::{Span, Symbols, Term, Var, deep};

pub(super) enum Tree<'s> {
    Fail,
    /// The clause fits, unless its guard sends us on to `otherwise`.
    Leaf {
        clause: usize,
        bindings: Vec<(Var, Var)>,
        otherwise: Option<Box<Tree<'s>>>,
    },
    Switch(Term, Vec<(Pattern, Tree<'s>)>),
    Let(Var, Term, Box<Tree<'s>>),
    If(Term, Box<Tree<'s>>, Box<Tree<'s>>),
    /// An or-pattern that is matched apart, and gives its variables to the rest of its clause.
    Either {
        value: Var,
        pattern: &'s Nested,
        results: Vec<Var>,
        rest: Box<Tree<'s>>,
    },
}

impl<'s> Tree<'s> {
    pub(super) fn for_each_child<'t>(&'t self, visit: impl FnMut(&'t Tree<'s>)) {
        deep(|| match self {
            Tree::Fail => {}
            Tree::Leaf { otherwise, .. } => otherwise.as_deref().into_iter().for_each(visit),
            Tree::Switch(_, arms) => arms.iter().map(|(_, tree)| tree).for_each(visit),
            Tree::Let(.., rest) | Tree::Either { rest, .. } => {
                [&**rest].into_iter().for_each(visit)
            }
            Tree::If(_, yes, no) => [&**yes, &**no].into_iter().for_each(visit),
        });
    }
}

impl Drop for Tree<'_> {
    fn drop(&mut self) {
        deep(|| match self {
            Tree::Fail => {}
            Tree::Leaf { otherwise, .. } => *otherwise = None,
            Tree::Switch(_, arms) => arms.clear(),
            Tree::Let(.., rest) | Tree::Either { rest, .. } => **rest = Tree::Fail,
            Tree::If(_, yes, no) => (**yes, **no) = (Tree::Fail, Tree::Fail),
        });
    }
}

#[derive(Clone)]
pub(super) struct Row<'s> {
    clause: usize,
    is_guarded: bool,
    /// The variables that must fit patterns, the next one last.
    tests: Vec<(Var, &'s Nested)>,
    /// Each variable of the clause, and the one that holds its value.
    bindings: Vec<(Var, Var)>,
}

impl<'s> Row<'s> {
    pub(super) fn new(clause: usize, is_guarded: bool, tests: &[(Var, &'s Nested)]) -> Row<'s> {
        let mut row = Row { clause, is_guarded, tests: vec![], bindings: vec![] };
        row.require(0, tests.iter().copied());
        row
    }

    /// Adds tests at position `at`. Those that cannot fail only bind.
    fn require(&mut self, at: usize, tests: impl Iterator<Item = (Var, &'s Nested)>) {
        let mut added = vec![];
        for (value, mut pattern) in tests {
            while let Nested::Alias(inner, var) = pattern {
                self.bindings.push((*var, value));
                pattern = inner;
            }
            match *pattern {
                Nested::Any => {}
                Nested::Var(var) => self.bindings.push((var, value)),
                _ => added.push((value, pattern)),
            }
        }
        self.tests.splice(at..at, added.into_iter().rev());
    }

    fn test_of(&self, value: Var) -> Option<(usize, &'s Nested)> {
        self.tests.iter().rposition(|(tested, _)| *tested == value).map(|at| (at, self.tests[at].1))
    }

    /// This row once its test of `value` has passed and left `tests` to do.
    fn passed(mut self, value: Var, tests: impl Iterator<Item = (Var, &'s Nested)>) -> Row<'s> {
        if let Some((at, _)) = self.test_of(value) {
            self.tests.remove(at);
            self.require(at, tests);
        }
        self
    }
}

/// What tells the branches of a switch apart.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Head {
    Block(Con, usize),
    Const(Const),
}

fn head(pattern: &Nested) -> Option<(Head, &[Nested])> {
    match pattern {
        Nested::Construct(con, fields) => Some((Head::Block(*con, fields.len()), fields)),
        // Patterns are compared by `=`, so `0.` and `-0.` are one branch.
        Nested::Const(Const::Float(0.0)) => Some((Head::Const(Const::Float(0.0)), &[])),
        Nested::Const(constant) => Some((Head::Const(constant.clone()), &[])),
        _ => None,
    }
}

pub(super) struct Planner<'d> {
    pub(super) symbols: &'d mut Symbols,
    pub(super) span: Span,
    /// How many more rows may be looked at, since a tree can be exponential in its patterns.
    /// Without a budget there is one clause, whose or-patterns are kept whole, so the tree is small.
    pub(super) budget: Option<usize>,
}

impl Planner<'_> {
    /// Gives `None` when the budget runs out.
    pub(super) fn tree<'s>(&mut self, mut rows: Vec<Row<'s>>) -> Option<Tree<'s>> {
        self.spend(rows.len())?;
        let Some(first) = rows.first() else { return Some(Tree::Fail) };
        let Some(&(value, pattern)) = first.tests.last() else {
            let Row { clause, bindings, is_guarded, .. } = first.clone();
            // A guard runs once, however many sides of an or-pattern fit.
            rows.retain(|row| row.clause != clause);
            let otherwise = if is_guarded { Some(self.boxed(rows)?) } else { None };
            return Some(Tree::Leaf { clause, bindings, otherwise });
        };
        match pattern {
            Nested::Or(..) if self.budget.is_none() => {
                self.either(rows.swap_remove(0), value, pattern)
            }
            Nested::Or(..) => self.boxed(expand(rows, value)).map(|tree| *tree),
            Nested::Range(low, high) => self.range(self.expanded(rows, value), value, *low, *high),
            _ => self.switch(self.expanded(rows, value), value),
        }
    }

    fn boxed<'s>(&mut self, rows: Vec<Row<'s>>) -> Option<Box<Tree<'s>>> {
        deep(|| self.tree(rows)).map(Box::new)
    }

    fn spend(&mut self, rows: usize) -> Option<()> {
        if let Some(budget) = &mut self.budget {
            *budget = budget.checked_sub(rows)?;
        }
        Some(())
    }

    fn expanded<'s>(&self, rows: Vec<Row<'s>>, value: Var) -> Vec<Row<'s>> {
        if self.budget.is_some() { expand(rows, value) } else { rows }
    }

    fn switch<'s>(&mut self, rows: Vec<Row<'s>>, value: Var) -> Option<Tree<'s>> {
        let mut branches: Vec<(Head, Vec<Row<'s>>)> = vec![];
        let mut places: FxHashMap<Head, usize> = FxHashMap::default();
        let mut default: Vec<Row<'s>> = vec![];
        for row in rows {
            let Some((head, _)) = row.test_of(value).and_then(|(_, pattern)| head(pattern)) else {
                self.spend(branches.len())?;
                branches.iter_mut().for_each(|(_, rows)| rows.push(row.clone()));
                default.push(row);
                continue;
            };
            let place = *places.entry(head.clone()).or_insert(branches.len());
            if place == branches.len() {
                self.spend(default.len())?;
                branches.push((head, default.clone()));
            }
            branches[place].1.push(row);
        }
        let is_complete = self.is_complete(&branches[0].0, branches.len());
        let mut scrutinee = self.span.var(value);
        let mut arms = vec![];
        for (head, rows) in branches {
            let (fields, tree) = self.branch(&head, rows, value)?;
            arms.push(match head {
                Head::Const(constant) => (Pattern::Const(constant), tree),
                Head::Block(Con::ARRAY, length) => {
                    scrutinee = self.span.prim(Prim::ArrayLength, [self.span.var(value)]);
                    (
                        Pattern::Const(Const::Int(length as i64)),
                        self.read(Con::ARRAY, value, &fields, tree),
                    )
                }
                Head::Block(con, _) if self.is_record(con) => {
                    return Some(self.read(con, value, &fields, tree));
                }
                Head::Block(con, _) => {
                    let binders = fields.into_iter().map(|field| or_ignored(self.symbols, field));
                    (Pattern::Construct(con, binders.collect()), tree)
                }
            });
        }
        if !is_complete {
            arms.push((Pattern::Any, *self.boxed(default)?));
        }
        Some(Tree::Switch(scrutinee, arms))
    }

    /// A variable for each field of `value` that some row wants, and the tree of `rows` once its head is known.
    fn branch<'s>(
        &mut self,
        known: &Head,
        rows: Vec<Row<'s>>,
        value: Var,
    ) -> Option<(Vec<Option<Var>>, Tree<'s>)> {
        let fields_of = |row: &Row<'s>| Some(head(row.test_of(value)?.1)?.1);
        let all: Vec<&[Nested]> = rows.iter().filter_map(fields_of).collect();
        let arity = if let Head::Block(_, arity) = known { *arity } else { 0 };
        let vars: Vec<Option<Var>> = (0..arity)
            .map(|index| {
                let column = all.iter().map(|fields| &fields[index]);
                let is_wanted = column.clone().any(|pattern| !matches!(pattern, Nested::Any));
                is_wanted.then(|| occurrence(self.symbols, column))
            })
            .collect();
        let rows = rows.into_iter().map(|row| match fields_of(&row) {
            Some(fields) => row.passed(
                value,
                vars.iter().zip(fields).filter_map(|(var, field)| Some(((*var)?, field))),
            ),
            None => row,
        });
        let tree = *self.boxed(rows.collect())?;
        Some((vars, tree))
    }

    /// A flat pattern reads no state, so records and arrays are read field by field.
    fn read<'s>(&self, con: Con, value: Var, fields: &[Option<Var>], rest: Tree<'s>) -> Tree<'s> {
        let span = self.span;
        let wanted = fields.iter().enumerate().filter_map(|(index, var)| Some((index, (*var)?)));
        wanted.rev().fold(rest, |rest, (index, var)| {
            let field = match con {
                Con::ARRAY => span.prim(
                    Prim::UnsafeArrayGet,
                    [span.var(value), span.constant(Const::Int(index as i64))],
                ),
                _ => span.prim(Prim::Field(con, index as u32), [span.var(value)]),
            };
            Tree::Let(var, field, Box::new(rest))
        })
    }

    fn range<'s>(&mut self, rows: Vec<Row<'s>>, value: Var, low: u8, high: u8) -> Option<Tree<'s>> {
        let mut inside = vec![];
        let mut outside = vec![];
        for row in rows {
            let (from, to) = match row.test_of(value).map(|(_, pattern)| pattern) {
                Some(Nested::Range(from, to)) => (*from, *to),
                Some(Nested::Const(Const::Char(c))) => (*c, *c),
                _ => (u8::MIN, u8::MAX),
            };
            if from < low || high < to {
                outside.push(row.clone());
            }
            if from <= low && high <= to {
                inside.push(row.passed(value, std::iter::empty()));
            } else if from <= high && low <= to {
                inside.push(row);
            }
        }
        let span = self.span;
        let [low, high] = [low, high].map(|c| span.constant(Const::Char(c)));
        let at_most = |a, b| span.prim(Prim::Compare(Relation::LessEqual, Operands::Plain), [a, b]);
        let test = span.if_(
            at_most(low, span.var(value)),
            at_most(span.var(value), high),
            span.constant(Const::Bool(false)),
        );
        Some(Tree::If(test, self.boxed(inside)?, self.boxed(outside)?))
    }

    fn either<'s>(&mut self, row: Row<'s>, value: Var, pattern: &'s Nested) -> Option<Tree<'s>> {
        let vars = pattern.vars();
        let results: Vec<Var> = vars.iter().map(|var| self.symbols.copy(*var)).collect();
        let mut row = row.passed(value, std::iter::empty());
        row.bindings.extend(vars.into_iter().zip(results.iter().copied()));
        Some(Tree::Either { value, pattern, results, rest: self.boxed(vec![row])? })
    }

    fn is_complete(&self, head: &Head, count: usize) -> bool {
        match head {
            Head::Block(Con::TUPLE, _) | Head::Const(Const::Unit) => true,
            Head::Block(con, _) => {
                self.symbols.datatype(*con).is_some_and(|d| d.constructors.len() == count)
            }
            Head::Const(constant) => matches!(constant, Const::Bool(_)) && count == 2,
        }
    }

    fn is_record(&self, con: Con) -> bool {
        self.symbols.constructor(con).kind == ConKind::Record
    }
}

/// One row for each side of the or-patterns that test `value`.
fn expand(mut rows: Vec<Row<'_>>, value: Var) -> Vec<Row<'_>> {
    let mut expanded = Vec::with_capacity(rows.len());
    rows.reverse();
    while let Some(row) = rows.pop() {
        match row.test_of(value).map(|(_, pattern)| pattern) {
            Some(Nested::Or(sides)) => {
                rows.extend(
                    sides
                        .iter()
                        .rev()
                        .map(|side| row.clone().passed(value, [(value, side)].into_iter())),
                );
            }
            _ => expanded.push(row),
        }
    }
    expanded
}
