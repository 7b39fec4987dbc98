//! Questions about source patterns.

use rustc_hash::FxHashSet;
use stagewise_core::{Con, Var, deep};
use stagewise_syntax::tree::{Pattern, PatternKind};

/// The fields of a tuple pattern of this width, or none at all for `_`.
pub(super) fn tuple_fields(pattern: &Pattern, width: usize) -> Option<&[Pattern]> {
    match &*pattern.kind {
        PatternKind::Construct(Con::TUPLE, fields) if fields.len() == width => Some(fields),
        PatternKind::Any => Some(&[]),
        _ => None,
    }
}

/// The sides of `p | q | r`, or the pattern itself.
pub(super) fn alternatives(pattern: &Pattern) -> impl Iterator<Item = &Pattern> {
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
    let (mut vars, mut seen) = (vec![], FxHashSet::default());
    walk(pattern, &mut |pattern| match *pattern.kind {
        PatternKind::Var(var) | PatternKind::Alias(_, var) if seen.insert(var) => vars.push(var),
        _ => {}
    });
    vars
}

pub(super) fn walk(pattern: &Pattern, visit: &mut impl FnMut(&Pattern)) {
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
