//! A `match` on nested patterns to flat ones, without copying an arm.
//!
//! The clauses become one decision tree. An arm that the tree reaches twice becomes a function,
//! `case`. Where one tree would be too large, or could miss a guard's assignment, the clauses are
//! split, and the later ones become a function, `next`, that the earlier ones call when they fail.

use super::decision::{Planner, Row, Tree};
use super::expressions::{Desugarer, raise_at};
use crate::rewrite::block::{Block, Statement};
use crate::rewrite::renaming::{copies, uses};
use stagewise_core::{Arm, Con, Const, Kind, Pattern as Flat, Span, Term, Var, deep};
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
enum Subject<'v> {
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
            let vars: Vec<Var> = (fields.iter().enumerate())
                .map(|(index, field)| {
                    self.subject(field, rows.iter().filter_map(|row| row.get(index)), &mut block)
                })
                .collect();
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

    fn clauses(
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

    fn emit(
        &mut self,
        span: Span,
        subject: Subject<'_>,
        clauses: &[Clause<'_>],
        tree: &Tree<'_>,
        no_match: NoMatch<'_>,
    ) -> Term {
        let failure = match (no_match, subject) {
            (NoMatch::Fail(place), _) => {
                place.as_ref().map(|place| raise_at(span, Con::MATCH_FAILURE, place))
            }
            (NoMatch::Reraise, Subject::Whole(exception)) => Some(span.raise(span.var(exception))),
            (NoMatch::Reraise, Subject::Fields(_)) => None,
            (NoMatch::Give(term), _) => Some(term.clone()),
        };
        let mut reached = vec![0; clauses.len()];
        count_leaves(tree, &mut reached);
        let mut block = Block::default();
        let shared = clauses.iter().zip(reached).map(|(clause, count)| match clause.body {
            Body::Expr(body) if count > 1 && (clause.guard.is_some() || !is_tiny(body)) => {
                let vars = variables(clause.pattern);
                let guard = clause.guard.map(|guard| self.share("guard", &vars, guard, &mut block));
                Some(Shared { guard, body: self.share("case", &vars, body, &mut block), vars })
            }
            _ => None,
        });
        let emitter = Emitter { span, clauses, shared: shared.collect(), failure };
        let term = emitter.tree(self, tree).unwrap_or_else(|| span.match_(span.unit(), []));
        block.finish(term)
    }

    /// Makes `body` a function of the pattern's variables.
    fn share(&mut self, hint: &str, vars: &[Var], body: &Expr, block: &mut Block) -> Var {
        let mut params = copies(&mut self.symbols, vars);
        vars.iter().zip(&params).for_each(|(var, param)| self.aliases.set(*var, *param));
        if params.is_empty() {
            params.push(self.symbols.fresh("()"));
        }
        let function = self.symbols.fresh(hint);
        block.push(
            body.span,
            Statement::Let(Some(function), body.span.lambda(params, self.expr(body))),
        );
        function
    }
}

/// The functions that stand for a clause that is reached twice.
struct Shared {
    vars: Vec<Var>,
    guard: Option<Var>,
    body: Var,
}

struct Emitter<'s> {
    span: Span,
    clauses: &'s [Clause<'s>],
    shared: Vec<Option<Shared>>,
    failure: Option<Term>,
}

impl Emitter<'_> {
    /// Gives `None` for a tree that the checker has shown cannot be reached.
    fn tree(&self, desugarer: &mut Desugarer, tree: &Tree<'_>) -> Option<Term> {
        let span = self.span;
        deep(|| match tree {
            Tree::Fail => self.failure.clone(),
            Tree::Leaf { clause, bindings, otherwise } => {
                Some(self.leaf(desugarer, *clause, bindings, otherwise.as_deref()))
            }
            Tree::Switch(value, arms) => {
                let arm = |(pattern, tree): &(Flat, Tree<'_>)| {
                    Some(Arm { pattern: pattern.clone(), body: self.tree(desugarer, tree)? })
                };
                let arms: Vec<Arm> = arms.iter().filter_map(arm).collect();
                (!arms.is_empty()).then(|| span.match_(value.clone(), arms))
            }
            Tree::Let(var, value, rest) => {
                Some(span.let_(*var, value.clone(), self.tree(desugarer, rest)?))
            }
            Tree::If(test, yes, no) => {
                match (self.tree(desugarer, yes), self.tree(desugarer, no)) {
                    (Some(yes), Some(no)) => Some(span.if_(test.clone(), yes, no)),
                    (yes, no) => yes.or(no),
                }
            }
            Tree::Either { value, pattern, results, rest } => {
                let rest = self.tree(desugarer, rest)?;
                Some(self.either(desugarer, *value, pattern, results, rest))
            }
        })
    }

    fn leaf(
        &self,
        desugarer: &mut Desugarer,
        index: usize,
        bindings: &[(Var, Var)],
        otherwise: Option<&Tree<'_>>,
    ) -> Term {
        let (clause, mut block) = (self.clauses[index], Block::default());
        let span = clause.pattern.span;
        let values = |vars: &[Var]| -> Vec<Term> {
            let held: rustc_hash::FxHashMap<Var, Var> = bindings.iter().copied().collect();
            vars.iter().map(|var| span.var(held[var])).collect()
        };
        let (guard, body) = match (&self.shared[index], clause.body) {
            (_, Body::Variables(vars, con)) => {
                let value = bundle(span, values(vars));
                (None, con.map_or(value.clone(), |con| span.construct(con, [value])))
            }
            (Some(shared), _) => {
                let arguments =
                    if shared.vars.is_empty() { vec![span.unit()] } else { values(&shared.vars) };
                let call = |function| span.call(span.var(function), arguments.clone());
                (shared.guard.map(call), call(shared.body))
            }
            (None, Body::Expr(body)) => {
                for &(var, value) in bindings {
                    let symbols = &mut desugarer.symbols;
                    // The arm keeps the user's name, even where another arm has named this part.
                    let keeps_name = symbols.name(var) != symbols.name(value) && !is_tiny(body);
                    let alias = if keeps_name { symbols.copy(var) } else { value };
                    if keeps_name {
                        block.push(span, Statement::Let(Some(alias), span.var(value)));
                    }
                    desugarer.aliases.set(var, alias);
                }
                (clause.guard.map(|guard| desugarer.expr(guard)), desugarer.expr(body))
            }
        };
        let Some((guard, otherwise)) = guard.zip(otherwise) else { return block.finish(body) };
        let otherwise =
            self.tree(desugarer, otherwise).unwrap_or_else(|| span.match_(span.unit(), []));
        block.finish(self.span.if_(guard, body, otherwise))
    }

    /// `match (match value with p -> Some (x, y) | q -> Some (x, y) | _ -> None) with Some …`
    fn either(
        &self,
        desugarer: &mut Desugarer,
        value: Var,
        pattern: &Pattern,
        results: &[Var],
        rest: Term,
    ) -> Term {
        let (span, vars) = (pattern.span, variables(pattern));
        let body = Body::Variables(&vars, Some(Con::SOME));
        let sides: Vec<Clause<'_>> =
            alternatives(pattern).map(|pattern| Clause { pattern, guard: None, body }).collect();
        let found = desugarer.clauses(
            span,
            Subject::Whole(value),
            &sides,
            NoMatch::Give(&span.construct(Con::NONE, [])),
        );
        let (var, body) = match results {
            [] => (desugarer.symbols.fresh("_"), rest),
            [only] => (*only, rest),
            _ => {
                let tuple = desugarer.symbols.fresh("p");
                (tuple, span.let_tuple(results, span.var(tuple), rest))
            }
        };
        let failure = self.failure.clone().map(|body| Arm { pattern: Flat::Any, body });
        let success = Arm { pattern: Flat::Construct(Con::SOME, vec![var]), body };
        span.match_(found, [success].into_iter().chain(failure).collect::<Vec<_>>())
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
        ExprKind::Prim(prim, _) => prim.effects().intersects(stagewise_core::Effects::WRITE),
        ExprKind::Apply(..) | ExprKind::Callcc(_) | ExprKind::Match { .. } | ExprKind::Let(..) => {
            true
        }
        _ => false,
    };
    expr.for_each_child(|child| assigns = assigns || may_assign(child));
    assigns
}

fn count_leaves(tree: &Tree<'_>, reached: &mut [usize]) {
    if let Tree::Leaf { clause, .. } = tree {
        reached[*clause] += 1;
    }
    tree.for_each_child(|child| count_leaves(child, reached));
}

/// Whether writing `body` twice is shorter than calling it twice.
fn is_tiny(body: &Expr) -> bool {
    match &*body.kind {
        ExprKind::Var(_) => true,
        ExprKind::Const(constant) => constant.is_immediate(),
        ExprKind::Construct(con, fields) => fields.is_empty() && !con.is_mutable(),
        _ => false,
    }
}

/// Nothing as `()`, one term as itself, and several as a tuple.
fn bundle(span: Span, mut terms: Vec<Term>) -> Term {
    match terms.len() {
        0 => span.constant(Const::Unit),
        1 => terms.remove(0),
        _ => span.construct(Con::TUPLE, terms),
    }
}

/// The fields of a tuple pattern of this width, or none at all for `_`.
fn tuple_fields(pattern: &Pattern, width: usize) -> Option<&[Pattern]> {
    match &*pattern.kind {
        PatternKind::Construct(Con::TUPLE, fields) if fields.len() == width => Some(fields),
        PatternKind::Any => Some(&[]),
        _ => None,
    }
}

/// The sides of `p | q | r`, or the pattern itself.
fn alternatives(pattern: &Pattern) -> impl Iterator<Item = &Pattern> {
    let (mut next, mut waiting) = (Some(pattern), vec![]);
    std::iter::from_fn(move || {
        let mut pattern = next.take().or_else(|| waiting.pop())?;
        while let PatternKind::Or(left, right) = &*pattern.kind {
            waiting.push(right);
            pattern = left;
        }
        Some(pattern)
    })
}

/// The variables that a pattern binds, each once.
pub(super) fn variables(pattern: &Pattern) -> Vec<Var> {
    let (mut vars, mut seen) = (vec![], rustc_hash::FxHashSet::default());
    walk(pattern, &mut |pattern| match *pattern.kind {
        PatternKind::Var(var) | PatternKind::Alias(_, var) if seen.insert(var) => vars.push(var),
        _ => {}
    });
    vars
}

fn walk(pattern: &Pattern, visit: &mut impl FnMut(&Pattern)) {
    visit(pattern);
    deep(|| match &*pattern.kind {
        PatternKind::Alias(inner, _) | PatternKind::Lazy(_, inner) => walk(inner, visit),
        PatternKind::Construct(_, fields) => fields.iter().for_each(|field| walk(field, visit)),
        PatternKind::Or(left, right) => {
            [left, right].into_iter().for_each(|side| walk(side, visit))
        }
        _ => {}
    });
}
