//! When `lazy` patterns force.
//!
//! A case is tried from left to right. But OCaml passes over a case that an earlier one has shown
//! cannot fit, so the tests at places that an earlier case tests too are put in front:
//!
//! ```text
//! | (_, false) -> a | (lazy x, false) -> b    the second is first `(_, false)`, and then itself
//! ```

use super::build::walk_pattern;
use crate::tree::{Case, Pattern, PatternKind};
use stagewise_core::{Con, deep};

/// How many cases back it looks, which keeps a long match linear.
const MOST_CASES: usize = 200;

pub(super) fn put_known_tests_first(cases: &mut [Case]) {
    for index in 1..cases.len() {
        let (earlier, later) = cases.split_at_mut(index);
        if forces(&later[0].pattern) {
            let earlier = earlier.iter().rev().take(MOST_CASES).map(|case| &case.pattern);
            reorder(&mut later[0].pattern, &heads(earlier), true);
        }
    }
}

/// Tests can only start afresh where `pattern` `is_start`: at a case, after forcing, or after `|`.
fn reorder(pattern: &mut Pattern, earlier: &[&PatternKind], is_start: bool) {
    let mut search = Search::default();
    let known = is_start.then(|| search.known(pattern, earlier));
    deep(|| match &mut *pattern.kind {
        PatternKind::Alias(inner, _) => reorder(inner, earlier, false),
        PatternKind::Or(left, right) => [left, right].into_iter().for_each(|side| {
            let is_side = !matches!(*side.kind, PatternKind::Or(..));
            reorder(side, earlier, is_side);
        }),
        PatternKind::Lazy(_, inner) => reorder(inner, &inside(earlier, None, 0), true),
        PatternKind::Construct(con, fields) => {
            for (index, field) in fields.iter_mut().enumerate() {
                reorder(field, &inside(earlier, Some(*con), index), false);
            }
        }
        _ => {}
    });
    if let Some(known) = known.filter(|_| search.is_late) {
        let whole = std::mem::replace(pattern, Pattern::new(pattern.span, PatternKind::Any));
        *pattern.kind = PatternKind::Both(known, whole);
    }
}

#[derive(Default)]
struct Search {
    has_forced: bool,
    /// Whether a known test stands after a `lazy`.
    is_late: bool,
}

impl Search {
    /// The tests of `pattern` that force nothing, at places that `earlier` test too.
    fn known(&mut self, pattern: &Pattern, earlier: &[&PatternKind]) -> Pattern {
        let kind = deep(|| match &*pattern.kind {
            _ if earlier.is_empty() || matches!(*pattern.kind, PatternKind::Lazy(..)) => {
                self.has_forced |= forces(pattern);
                PatternKind::Any
            }
            PatternKind::Alias(inner, _) => {
                std::mem::replace(&mut *self.known(inner, earlier).kind, PatternKind::Any)
            }
            PatternKind::Or(left, right) => {
                PatternKind::Or(self.known(left, earlier), self.known(right, earlier))
            }
            PatternKind::Construct(con, fields) => {
                self.is_late |= self.has_forced;
                let known = |(index, field)| self.known(field, &inside(earlier, Some(*con), index));
                PatternKind::Construct(*con, fields.iter().enumerate().map(known).collect())
            }
            PatternKind::Const(constant) => self.test(PatternKind::Const(constant.clone())),
            PatternKind::Range(low, high) => self.test(PatternKind::Range(*low, *high)),
            _ => PatternKind::Any,
        });
        Pattern::new(pattern.span, kind)
    }

    fn test(&mut self, test: PatternKind) -> PatternKind {
        self.is_late |= self.has_forced;
        test
    }
}

/// What `earlier` test in a field of `con`, or without one in the result of forcing.
fn inside<'p>(earlier: &[&'p PatternKind], con: Option<Con>, index: usize) -> Vec<&'p PatternKind> {
    heads(earlier.iter().filter_map(|kind| match kind {
        PatternKind::Construct(own, fields) if con == Some(*own) => fields.get(index),
        PatternKind::Lazy(_, inner) if con.is_none() => Some(inner),
        _ => None,
    }))
}

/// The tests that `patterns` make of the value itself.
fn heads<'p>(patterns: impl Iterator<Item = &'p Pattern>) -> Vec<&'p PatternKind> {
    let mut waiting: Vec<&Pattern> = patterns.collect();
    let mut heads = vec![];
    while let Some(pattern) = waiting.pop() {
        match &*pattern.kind {
            PatternKind::Any | PatternKind::Var(_) => {}
            PatternKind::Alias(inner, _) | PatternKind::Both(_, inner) => waiting.push(inner),
            PatternKind::Or(left, right) => waiting.extend([left, right]),
            head => heads.push(head),
        }
    }
    heads
}

fn forces(pattern: &Pattern) -> bool {
    let mut forces = false;
    walk_pattern(pattern, &mut |kind| forces |= matches!(kind, PatternKind::Lazy(..)));
    forces
}
