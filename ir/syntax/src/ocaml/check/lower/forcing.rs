//! When `lazy` patterns force.
//!
//! A case is tried from left to right. But OCaml passes over a case that an earlier one has shown
//! cannot fit. So a case that would force something first asks whether that has happened:
//!
//! ```text
//! | (_, false) -> a
//! | (lazy x, false) -> b      is tried unless the value is (_, anything but false)
//! ```

use super::build::{is_name, walk_pattern};
use crate::tree::{Case, Pattern, PatternKind};
use stagewise_core::{Con, Span};

/// How far back it looks, and into how large a pattern, since the work is the product of the two.
const MOST_CASES: usize = 16;
const MOST_NODES: usize = 200;

pub(super) fn pass_over_refuted_cases(cases: &mut [Case]) {
    for index in 1..cases.len() {
        let (earlier, later) = cases.split_at_mut(index);
        let pattern = &mut later[0].pattern;
        if size(pattern) > MOST_NODES || !tests_after_forcing(pattern) {
            continue;
        }
        let tried = earlier.iter().rev().take(MOST_CASES).map(|case| &case.pattern);
        let refutations = tried
            .filter(|tried| size(tried) <= MOST_NODES)
            .filter_map(|tried| refutation(tried, pattern));
        if let Some(refuted) = refutations.reduce(or) {
            let whole = std::mem::replace(pattern, any(pattern.span));
            *pattern = both(not(refuted), whole);
        }
    }
}

/// The values on which trying `tried` shows that `later` cannot fit, if there are any.
fn refutation(tried: &Pattern, later: &Pattern) -> Option<Pattern> {
    use PatternKind::{Alias, Const, Construct, Lazy, Or, Range};
    let span = later.span;
    match (&*tried.kind, &*later.kind) {
        (Alias(tried, _), _) => refutation(tried, later),
        (_, Alias(later, _)) => refutation(tried, later),
        (Or(left, right), _) => {
            let second = refutation(right, later).map(|second| both(not(bare(left)), second));
            refutation(left, later).into_iter().chain(second).reduce(or)
        }
        (_, Or(left, right)) => Some(both(refutation(tried, left)?, refutation(tried, right)?)),
        (Lazy(force, tried), Lazy(_, later)) => {
            Some(Pattern::new(span, Lazy(*force, refutation(tried, later)?)))
        }
        (Const(_) | Range(..), Const(_) | Range(..)) => Some(not(bare(later))),
        (Construct(con, fields), Construct(wanted, parts)) => {
            let block = |mut start: Vec<Pattern>| {
                start.resize_with(parts.len(), || any(span));
                Pattern::new(span, Construct(*wanted, start))
            };
            // A field is looked at once those before it have fitted.
            let in_field = |(index, (field, part))| {
                let refuted = refutation(field, part)?;
                Some(block(fields[..index].iter().map(bare).chain([refuted]).collect()))
            };
            let is_alike = con == wanted && fields.len() == parts.len();
            let inside =
                fields.iter().zip(parts).enumerate().filter(|_| is_alike).filter_map(in_field);
            let other = (*con != Con::TUPLE).then(|| not(block(vec![])));
            other.into_iter().chain(inside).reduce(or)
        }
        _ => None,
    }
}

/// A copy of `pattern` that binds nothing.
fn bare(pattern: &Pattern) -> Pattern {
    let kind = match &*pattern.kind {
        PatternKind::Alias(inner, _) => return bare(inner),
        PatternKind::Const(constant) => PatternKind::Const(constant.clone()),
        PatternKind::Range(low, high) => PatternKind::Range(*low, *high),
        PatternKind::Construct(con, fields) => {
            PatternKind::Construct(*con, fields.iter().map(bare).collect())
        }
        PatternKind::Or(left, right) => PatternKind::Or(bare(left), bare(right)),
        PatternKind::Lazy(force, inner) => PatternKind::Lazy(*force, bare(inner)),
        PatternKind::Stamp(stamp) => PatternKind::Stamp(*stamp),
        _ => PatternKind::Any,
    };
    Pattern::new(pattern.span, kind)
}

/// Whether a test comes after a `lazy`, and is not inside it.
fn tests_after_forcing(pattern: &Pattern) -> bool {
    let mut inside = 0;
    let mut has_forced = false;
    let mut tests = false;
    walk_pattern(pattern, &mut |kind| {
        let is_test = matches!(
            kind,
            PatternKind::Const(_) | PatternKind::Range(..) | PatternKind::Construct(..)
        );
        tests |= is_test && has_forced && inside == 0;
        inside -= usize::from(inside > 0);
        if let PatternKind::Lazy(_, inner) = kind {
            // A `lazy` after another counts as a test, and what follows the latest counts anew.
            tests |= has_forced && inside == 0 && !is_name(inner);
            has_forced = true;
            inside = size(inner);
        }
    });
    tests
}

fn size(pattern: &Pattern) -> usize {
    let mut nodes = 0;
    walk_pattern(pattern, &mut |_| nodes += 1);
    nodes
}

fn any(span: Span) -> Pattern {
    Pattern::new(span, PatternKind::Any)
}

fn not(pattern: Pattern) -> Pattern {
    Pattern::new(pattern.span, PatternKind::Not(pattern))
}

fn or(left: Pattern, right: Pattern) -> Pattern {
    Pattern::new(left.span, PatternKind::Or(left, right))
}

fn both(first: Pattern, second: Pattern) -> Pattern {
    Pattern::new(second.span, PatternKind::Both(first, second))
}
