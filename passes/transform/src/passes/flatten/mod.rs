//! Match compilation: nested patterns and guards become flat matches, and no arm is copied.
//!
//! ```text
//! [match a with C (p, q) -> b | …]  =  match a with C (x, y) -> [match x, y with p, q -> b | …] | …
//! [match a with p | q -> b | …]     =  [match a with p -> b | q -> b | …]
//! [match a with x when c -> b | …]  =  let x = a in if c then b else [match a with …]
//! ```
//!
//! The clauses become one decision tree. Where that would be too large, or could miss a guard's
//! assignment, they are split, and the later ones become a function, `next`, that the earlier ones
//! call when they fail.
//!
//! Gives: `flat`.

mod arms;
mod decision;

use super::{DEFAULT, Description};
use crate::naming::is_written;
use crate::pipeline::limits::rows_of_decision_tree;
use crate::rewrite::block::{Block, Statement};
use crate::rewrite::renaming::{Renaming, uses};
use decision::{Planner, Row, Tree};
use stagewise_core::Form::{Flat, NoCallcc, NoExceptions, NoRec, NoState};
use stagewise_core::{Arm, Con, Effects, Kind, Nested, Program, Span, Symbols, Term, Var};

pub(super) const PASS: Description = Description {
    name: "flatten",
    rule: "[match a with C (p, q) -> b] = match a with C (x, y) -> [match x, y with p, q -> b]",
    gives: &[Flat],
    keeps: &[NoExceptions, NoCallcc, NoState, NoRec],
    knows_handlers: true,
    run: |program, _| Ok(flatten(program)),
    ..DEFAULT
};

/// `program` with flat patterns, whether or not it is well formed.
pub fn flatten(program: &Program) -> Program {
    let mut aliases = Renaming::new(&program.symbols);
    program.map(|symbols, term| Flattener { symbols, aliases: &mut aliases }.term(term))
}

struct Flattener<'a> {
    symbols: &'a mut Symbols,
    /// The variable that a flat match has bound in place of a pattern's own.
    aliases: &'a mut Renaming,
}

#[derive(Clone, Copy)]
struct Clause<'s> {
    pattern: &'s Nested,
    guard: Option<&'s Term>,
    body: &'s Term,
}

/// The value that is matched: one variable, or the fields of a tuple that is never built.
#[derive(Clone, Copy)]
enum Subject<'v> {
    Whole(Var),
    Fields(&'v [Var]),
}

impl Flattener<'_> {
    fn term(&mut self, term: &Term) -> Term {
        term.by_cases(|kind, span| match kind {
            Kind::Var(var) => self.aliases.apply(term, *var),
            Kind::Match(value, arms) if self.needs_a_tree(value, arms) => {
                let value = self.term(value);
                let patterns: Vec<Nested> =
                    arms.iter().map(|arm| arm.pattern.nested(self.symbols)).collect();
                let clauses = patterns.iter().zip(arms).map(|(pattern, arm)| Clause {
                    pattern,
                    guard: arm.guard(),
                    body: arm.result(),
                });
                self.matching(span, value, &clauses.collect::<Vec<_>>())
            }
            _ => term.map(|child| self.term(child)),
        })
    }

    fn needs_a_tree(&self, value: &Term, arms: &[Arm]) -> bool {
        matches!(value.kind(), Kind::Construct(Con::TUPLE, _))
            || !arms.iter().all(|arm| arm.is_flat(self.symbols))
    }

    fn matching(&mut self, span: Span, value: Term, clauses: &[Clause<'_>]) -> Term {
        let mut block = Block::default();
        let sides = || clauses.iter().flat_map(|clause| alternatives(clause.pattern));
        if let Kind::Construct(Con::TUPLE, fields) = value.kind()
            && let Some(rows) =
                sides().map(|side| tuple_fields(side, fields.len())).collect::<Option<Vec<_>>>()
        {
            let column = |(index, field)| {
                self.subject(field, rows.iter().filter_map(|row| row.get(index)), &mut block)
            };
            let vars: Vec<Var> = fields.iter().enumerate().map(column).collect();
            return block.finish(self.clauses(span, Subject::Fields(&vars), clauses, None));
        }
        let var = self.subject(&value, sides(), &mut block);
        let matched = self.clauses(span, Subject::Whole(var), clauses, None);
        // A value that is only looked at once needs no name.
        let is_opened =
            |side: &Nested| matches!(side, Nested::Construct(..) | Nested::Const(_) | Nested::Any);
        match matched.kind() {
            Kind::Match(subject, arms)
                if subject.as_var() == Some(var) && sides().all(is_opened) =>
            {
                span.match_(value, arms.clone())
            }
            _ => block.finish(matched),
        }
    }

    fn subject<'s>(
        &mut self,
        value: &Term,
        patterns: impl Iterator<Item = &'s Nested>,
        block: &mut Block,
    ) -> Var {
        value.as_var().unwrap_or_else(|| {
            let var = occurrence(self.symbols, patterns);
            block.push(value.span(), Statement::Let(Some(var), value.clone()));
            var
        })
    }

    /// `failure` is what to do when no clause fits, if that can happen.
    fn clauses(
        &mut self,
        span: Span,
        subject: Subject<'_>,
        clauses: &[Clause<'_>],
        failure: Option<&Term>,
    ) -> Term {
        let mut nodes = 0;
        clauses.iter().for_each(|clause| clause.pattern.walk(&mut |_| nodes += 1));
        let mut planner =
            Planner { symbols: self.symbols, span, budget: Some(rows_of_decision_tree(nodes)) };
        if !must_go_in_turn(clauses)
            && let Some(tree) = planner.tree(rows(subject, clauses))
        {
            return self.emit(span, clauses, &tree, failure);
        }
        if let [clause] = clauses {
            let var = planner.symbols.fresh("p");
            let value = match subject {
                Subject::Whole(whole) => span.var(whole),
                Subject::Fields(fields) => span.construct(Con::TUPLE, uses(span, fields)),
            };
            planner.budget = None;
            let row = Row::new(0, clause.guard.is_some(), &[(var, clause.pattern)]);
            let tree = planner.tree(vec![row]).unwrap_or(Tree::Fail);
            return span.let_(var, value, self.emit(span, clauses, &tree, failure));
        }
        let (earlier, later) = clauses.split_at(clauses.len() / 2);
        let [next, unit] = ["next", "()"].map(|hint| self.symbols.fresh(hint));
        let later = span.lambda([unit], self.clauses(span, subject, later, failure));
        let call = span.call(span.var(next), [span.unit()]);
        span.let_(next, later, self.clauses(span, subject, earlier, Some(&call)))
    }
}

fn rows<'s>(subject: Subject<'_>, clauses: &[Clause<'s>]) -> Vec<Row<'s>> {
    let mut rows = vec![];
    for (index, clause) in clauses.iter().enumerate() {
        let row = |tests: &[(Var, &'s Nested)]| Row::new(index, clause.guard.is_some(), tests);
        match subject {
            Subject::Whole(var) => rows.push(row(&[(var, clause.pattern)])),
            Subject::Fields(vars) => rows.extend(alternatives(clause.pattern).iter().map(|side| {
                let fields = tuple_fields(side, vars.len()).unwrap_or_default();
                row(&vars.iter().copied().zip(fields).collect::<Vec<_>>())
            })),
        }
    }
    rows
}

/// Whether trying a clause can change what a later one sees, so that they must not share tests.
fn must_go_in_turn(clauses: &[Clause<'_>]) -> bool {
    let may_assign = |guard: &Term| {
        guard.effects().intersects(Effects::WRITE | Effects::CALL | Effects::CONTROL)
    };
    clauses.len() > 1
        && clauses.iter().filter_map(|clause| clause.guard).any(may_assign)
        && clauses.iter().any(|clause| clause.pattern.reads_state())
}

/// A new variable for a part of a value, with the first name that `patterns` give that part.
fn occurrence<'s>(symbols: &mut Symbols, patterns: impl Iterator<Item = &'s Nested>) -> Var {
    let named = patterns.flat_map(alternatives).find_map(|pattern| match pattern {
        Nested::Var(var) | Nested::Alias(_, var) if is_written(symbols, *var) => Some(*var),
        _ => None,
    });
    match named {
        Some(var) => symbols.copy(var),
        None => symbols.fresh("v"),
    }
}

/// The sides of `p | q | r`, or the pattern itself.
fn alternatives(pattern: &Nested) -> &[Nested] {
    match pattern {
        Nested::Or(sides) => sides,
        _ => std::slice::from_ref(pattern),
    }
}

/// The fields of a tuple pattern of this width, or none at all for `_`.
fn tuple_fields(pattern: &Nested, width: usize) -> Option<&[Nested]> {
    match pattern {
        Nested::Construct(Con::TUPLE, fields) if fields.len() == width => Some(fields),
        Nested::Any => Some(&[]),
        _ => None,
    }
}
