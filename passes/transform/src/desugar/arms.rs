//! A decision tree to Core. An arm that the tree reaches twice becomes a function, `case`.

use super::decision::Tree;
use super::expressions::{Desugarer, raise_at};
use super::matching::{Body, Clause, NoMatch, Subject};
use super::patterns::{alternatives, variables};
use crate::rewrite::block::{Block, Statement};
use crate::rewrite::renaming::copies;
use rustc_hash::FxHashMap;
use stagewise_core::{Arm, Con, Const, Pattern as Flat, Span, Term, Var, deep};
use stagewise_syntax::tree::{Expr, ExprKind, Pattern};

impl Desugarer {
    pub(super) fn emit(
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
            let held: FxHashMap<Var, Var> = bindings.iter().copied().collect();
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
