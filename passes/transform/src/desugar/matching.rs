//! Cases to arms. A Core pattern only looks at a value, so two kinds of test go outside it:
//!
//! ```text
//! | Local x -> a            =  | Local (s, x) when s = stamp -> a
//! | C (x, lazy y) -> a      =  | C (x, z) -> let y = force z in a          if nothing can fail
//! | p -> a | others         =  | _ -> match (the tests of p, giving Some (x, y) or None) with
//!                                     | Some (x, y) -> a
//!                                     | _ -> match v with others           for any other lazy p
//! ```

use super::expressions::Desugarer;
use super::patterns::{Test, is_irrefutable, split, variables};
use crate::rewrite::block::Block;
use crate::rewrite::renaming::{bundle, with_copies};
use stagewise_core::Pattern as Flat;
use stagewise_core::{Arm, Con, Const, Nested, Operands, Prim, Relation, Span, Term, Var, deep};
use stagewise_syntax::tree::{Pattern, PatternKind};

pub(super) struct Clause<'s> {
    pub(super) pattern: &'s Pattern,
    pub(super) guard: Option<Term>,
    pub(super) body: Term,
}

impl Desugarer {
    /// `failure` is what happens when no clause fits, if that can happen.
    pub(super) fn matching(
        &mut self,
        span: Span,
        value: Term,
        clauses: Vec<Clause<'_>>,
        failure: Option<Term>,
    ) -> Term {
        if let [Clause { pattern, guard: None, body }] = &clauses[..]
            && let PatternKind::Var(var) = *pattern.kind
        {
            return span.let_(var, value, body.clone());
        }
        if let Some((force, inside)) = all_lazy(&clauses) {
            return deep(|| {
                self.matching(span, span.call(span.var(force), [value]), inside, failure)
            });
        }
        let mut block = Block::default();
        let mut value = value;
        // The arms so far, the last first.
        let mut arms = Vec::from_iter(failure.map(otherwise));
        for Clause { pattern, guard, body } in clauses.into_iter().rev() {
            let (nested, tests) = split(&mut self.symbols, pattern);
            if let Some(stamps) = tests.iter().map(same_stamp).collect::<Option<Vec<Term>>>() {
                let no = span.constant(Const::Bool(false));
                let guard =
                    stamps.into_iter().chain(guard).reduce(|a, b| span.if_(a, b, no.clone()));
                arms.push(self.arm(&nested, guard, body));
            } else if guard.is_none()
                && tests.iter().all(|(_, test)| is_irrefutable(&self.symbols, test))
            {
                let body = self.attempt(&tests, body, None);
                arms.push(self.arm(&nested, None, body));
            } else {
                value = block.name(&mut self.symbols, "v", value);
                let others = match_(span, &value, std::mem::take(&mut arms));
                let subject = self.symbols.fresh("v");
                let found = span.let_(subject, value.clone(), self.find(subject, pattern));
                let arms_of_found = [self.arm(&some(pattern), guard, body), otherwise(others)];
                arms.push(otherwise(span.match_(found, arms_of_found)));
            }
        }
        block.finish(match_(span, &value, arms))
    }

    fn arm(&mut self, pattern: &Nested, guard: Option<Term>, body: Term) -> Arm {
        Arm::guarded(pattern.to_pattern(&mut self.symbols), guard, body)
    }

    /// `Some (x, y)` if the value of `var` fits `pattern` with those variables, and otherwise `None`.
    fn find(&mut self, var: Var, pattern: &Pattern) -> Term {
        self.find_these(var, pattern, &variables(pattern))
    }

    /// The same, with the variables in a given order. Two sides of an or-pattern must agree on one.
    fn find_these(&mut self, var: Var, pattern: &Pattern, vars: &[Var]) -> Term {
        let span = pattern.span;
        let found = span.construct(Con::SOME, [bundle(span, vars)]);
        let tests = self.attempt(&[(var, pattern)], found, Some(&span.construct(Con::NONE, [])));
        with_copies(&mut self.symbols, vars, &tests)
    }

    /// Makes the tests in turn, and then goes on to `success`.
    fn attempt(&mut self, tests: &[Test<'_>], success: Term, failure: Option<&Term>) -> Term {
        tests.iter().rfold(success, |rest, &(var, pattern)| {
            deep(|| self.test((var, pattern), rest, failure))
        })
    }

    fn test(&mut self, test: Test<'_>, success: Term, failure: Option<&Term>) -> Term {
        let (var, pattern) = test;
        let span = pattern.span;
        let (value, nested, success) = match &*pattern.kind {
            PatternKind::Both(first, second) => {
                return self.attempt(&[(var, first), (var, second)], success, failure);
            }
            PatternKind::Stamp(_) if let Some((same, failure)) = same_stamp(&test).zip(failure) => {
                return span.if_(same, success, failure.clone());
            }
            PatternKind::Lazy(force, inner) => {
                let forced = span.call(span.var(*force), [span.var(var)]);
                if let PatternKind::Var(name) = *inner.kind {
                    return span.let_(name, forced, success);
                }
                let name = self.symbols.fresh("v");
                return span.let_(name, forced, self.attempt(&[(name, inner)], success, failure));
            }
            PatternKind::Not(inner) => {
                (self.find(var, inner), Nested::Construct(Con::NONE, vec![]), success)
            }
            PatternKind::Or(left, right) => {
                let first = self.symbols.fresh("found");
                let second = self.find_these(var, right, &variables(pattern));
                let arms = [
                    self.arm(&Nested::Construct(Con::NONE, vec![]), None, second),
                    otherwise(span.var(first)),
                ];
                (
                    span.let_(first, self.find(var, left), span.match_(span.var(first), arms)),
                    some(pattern),
                    success,
                )
            }
            _ => {
                let (nested, tests) = split(&mut self.symbols, pattern);
                (span.var(var), nested, self.attempt(&tests, success, failure))
            }
        };
        let arms =
            [self.arm(&nested, None, success)].into_iter().chain(failure.cloned().map(otherwise));
        span.match_(value, arms.collect::<Vec<_>>())
    }
}

/// If every clause is `lazy p`, the function that forces, and the clauses with only `p`.
fn all_lazy<'s>(clauses: &[Clause<'s>]) -> Option<(Var, Vec<Clause<'s>>)> {
    let PatternKind::Lazy(force, _) = *clauses.first()?.pattern.kind else { return None };
    let inside = |clause: &Clause<'s>| {
        let pattern = match &*clause.pattern.kind {
            PatternKind::Lazy(_, inner) => inner,
            PatternKind::Any => clause.pattern,
            _ => return None,
        };
        Some(Clause { pattern, guard: clause.guard.clone(), body: clause.body.clone() })
    };
    Some((force, clauses.iter().map(inside).collect::<Option<_>>()?))
}

fn same_stamp(&(var, pattern): &Test<'_>) -> Option<Term> {
    let PatternKind::Stamp(stamp) = *pattern.kind else { return None };
    let span = pattern.span;
    Some(
        span.prim(
            Prim::Compare(Relation::Equal, Operands::Plain),
            [span.var(var), span.var(stamp)],
        ),
    )
}

/// `Some (x, y)`, for the variables of `pattern`.
fn some(pattern: &Pattern) -> Nested {
    let mut vars: Vec<Nested> = variables(pattern).into_iter().map(Nested::Var).collect();
    let inside = match vars.len() {
        0 | 1 => vars.pop().unwrap_or(Nested::Any),
        _ => Nested::Construct(Con::TUPLE, vars),
    };
    Nested::Construct(Con::SOME, vec![inside])
}

fn otherwise(body: Term) -> Arm {
    Arm { pattern: Flat::Any, body }
}

/// The match with these arms, which come the last first.
fn match_(span: Span, value: &Term, mut arms: Vec<Arm>) -> Term {
    arms.reverse();
    match &arms[..] {
        [only] if only.pattern == Flat::Any && only.guard().is_none() => match value.is_atom() {
            true => only.body.clone(),
            false => span.sequence(value.clone(), only.body.clone()),
        },
        _ => span.match_(value.clone(), arms),
    }
}
