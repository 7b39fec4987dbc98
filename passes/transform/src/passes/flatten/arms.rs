//! A decision tree to Core. An arm that the tree reaches twice becomes a function, `case`.

use super::decision::Tree;
use super::{Clause, Flattener, Subject, alternatives};
use crate::naming::is_written;
use crate::rewrite::block::{Block, Statement};
use crate::rewrite::renaming::{bundle, copies};
use rustc_hash::FxHashMap;
use stagewise_core::{Arm, Con, Kind, Nested, Pattern, Span, Term, Var, deep};

impl Flattener<'_> {
    pub(super) fn emit(
        &mut self,
        span: Span,
        clauses: &[Clause<'_>],
        tree: &Tree<'_>,
        failure: Option<&Term>,
    ) -> Term {
        let mut reached = vec![0; clauses.len()];
        count_leaves(tree, &mut reached);
        let mut block = Block::default();
        let shared = clauses.iter().zip(reached).map(|(clause, count)| {
            (count > 1 && (clause.guard.is_some() || !is_tiny(clause.body))).then(|| {
                let vars = clause.pattern.vars();
                let guard = clause.guard.map(|guard| self.share("guard", &vars, guard, &mut block));
                Shared { guard, body: self.share("case", &vars, clause.body, &mut block), vars }
            })
        });
        let emitter =
            Emitter { span, clauses, shared: shared.collect(), failure: failure.cloned() };
        let term = emitter.tree(self, tree).unwrap_or_else(|| span.match_(span.unit(), []));
        block.finish(term)
    }

    /// Makes `body` a function of the pattern's variables.
    fn share(&mut self, hint: &str, vars: &[Var], body: &Term, block: &mut Block) -> Var {
        let mut params = copies(self.symbols, vars);
        vars.iter().zip(&params).for_each(|(var, param)| self.aliases.set(*var, *param));
        if params.is_empty() {
            params.push(self.symbols.fresh("()"));
        }
        let function = self.symbols.fresh(hint);
        block.push(
            body.span(),
            Statement::Let(Some(function), body.span().lambda(params, self.term(body))),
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
    fn tree(&self, flattener: &mut Flattener<'_>, tree: &Tree<'_>) -> Option<Term> {
        let span = self.span;
        deep(|| match tree {
            Tree::Fail => self.failure.clone(),
            Tree::Leaf { clause, bindings, otherwise } => {
                Some(self.leaf(flattener, *clause, bindings, otherwise.as_deref()))
            }
            Tree::Switch(value, arms) => {
                let arm = |(pattern, tree): &(Pattern, Tree<'_>)| {
                    Some(Arm { pattern: pattern.clone(), body: self.tree(flattener, tree)? })
                };
                let arms: Vec<Arm> = arms.iter().filter_map(arm).collect();
                (!arms.is_empty()).then(|| span.match_(value.clone(), arms))
            }
            Tree::Let(var, value, rest) => {
                Some(span.let_(*var, value.clone(), self.tree(flattener, rest)?))
            }
            Tree::If(test, yes, no) => {
                match (self.tree(flattener, yes), self.tree(flattener, no)) {
                    (Some(yes), Some(no)) => Some(span.if_(test.clone(), yes, no)),
                    (yes, no) => yes.or(no),
                }
            }
            Tree::Either { value, pattern, results, rest } => {
                let rest = self.tree(flattener, rest)?;
                Some(self.either(flattener, *value, pattern, results, rest))
            }
        })
    }

    fn leaf(
        &self,
        flattener: &mut Flattener<'_>,
        index: usize,
        bindings: &[(Var, Var)],
        otherwise: Option<&Tree<'_>>,
    ) -> Term {
        let clause = self.clauses[index];
        let span = clause.body.span();
        let mut block = Block::default();
        let (guard, body) = match &self.shared[index] {
            Some(shared) => {
                let held: FxHashMap<Var, Var> = bindings.iter().copied().collect();
                let mut arguments: Vec<Term> =
                    shared.vars.iter().map(|var| span.var(held[var])).collect();
                arguments.extend(arguments.is_empty().then(|| span.unit()));
                let call = |function| span.call(span.var(function), arguments.clone());
                (shared.guard.map(call), call(shared.body))
            }
            None => {
                for &(var, value) in bindings {
                    let symbols = &mut *flattener.symbols;
                    // The arm keeps the user's name, even where another arm has named this part.
                    let is_renamed =
                        is_written(symbols, var) && symbols.name(var) != symbols.name(value);
                    let mut alias = value;
                    if is_renamed && !is_tiny(clause.body) {
                        alias = symbols.copy(var);
                        block.push(span, Statement::Let(Some(alias), span.var(value)));
                    }
                    flattener.aliases.set(var, alias);
                }
                (clause.guard.map(|guard| flattener.term(guard)), flattener.term(clause.body))
            }
        };
        let Some((guard, otherwise)) = guard.zip(otherwise) else { return block.finish(body) };
        let otherwise =
            self.tree(flattener, otherwise).unwrap_or_else(|| span.match_(span.unit(), []));
        block.finish(self.span.if_(guard, body, otherwise))
    }

    /// `match (match value with p -> Some (x, y) | q -> Some (x, y) | _ -> None) with Some …`
    fn either(
        &self,
        flattener: &mut Flattener<'_>,
        value: Var,
        pattern: &Nested,
        results: &[Var],
        rest: Term,
    ) -> Term {
        let span = self.span;
        let body = &span.construct(Con::SOME, [bundle(span, &pattern.vars())]);
        let sides =
            alternatives(pattern).iter().map(|pattern| Clause { pattern, guard: None, body });
        let none = span.construct(Con::NONE, []);
        let found =
            flattener.clauses(span, Subject::Whole(value), &sides.collect::<Vec<_>>(), Some(&none));
        let (var, body) = match results {
            [] => (flattener.symbols.fresh("_"), rest),
            [only] => (*only, rest),
            _ => {
                let tuple = flattener.symbols.fresh("p");
                (tuple, span.let_tuple(results, span.var(tuple), rest))
            }
        };
        let failure = self.failure.clone().map(|body| Arm { pattern: Pattern::Any, body });
        let success = Arm { pattern: Pattern::Construct(Con::SOME, vec![var]), body };
        span.match_(found, [success].into_iter().chain(failure).collect::<Vec<_>>())
    }
}

fn count_leaves(tree: &Tree<'_>, reached: &mut [usize]) {
    if let Tree::Leaf { clause, .. } = tree {
        reached[*clause] += 1;
    }
    tree.for_each_child(|child| count_leaves(child, reached));
}

/// Whether writing `body` twice is as short as calling it twice, and nobody can tell the copies apart.
fn is_tiny(body: &Term) -> bool {
    body.by_cases(|kind, _| match kind {
        Kind::Construct(Con::MATCH_FAILURE, place) => is_place(&place[0]),
        Kind::Construct(Con::TUPLE | Con::SOME, fields) => fields.iter().all(is_tiny),
        Kind::Raise(exception) => is_tiny(exception),
        _ => body.is_copyable(),
    })
}

fn is_place(term: &Term) -> bool {
    matches!(term.kind(), Kind::Construct(Con::TUPLE, parts) if parts.iter().all(Term::is_atom))
}
