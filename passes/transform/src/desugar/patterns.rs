//! Questions about source patterns.

use rustc_hash::FxHashSet;
use stagewise_core::{Con, ConKind, Const, Nested, Symbols, Var, deep};
use stagewise_syntax::tree::{Pattern, PatternKind};

/// A variable whose value must fit a pattern.
pub(super) type Test<'s> = (Var, &'s Pattern);

/// The part of `pattern` that Core can try, and the tests that are left for afterwards. They are
/// those of `lazy` and of stamps, and since forcing has effects, all that come after a `lazy`.
pub(super) fn split<'s>(symbols: &mut Symbols, pattern: &'s Pattern) -> (Nested, Vec<Test<'s>>) {
    let mut splitter = Splitter { symbols, tests: vec![], has_forced: false };
    (splitter.pattern(pattern), splitter.tests)
}

struct Splitter<'a, 's> {
    symbols: &'a mut Symbols,
    tests: Vec<Test<'s>>,
    has_forced: bool,
}

impl<'s> Splitter<'_, 's> {
    fn pattern(&mut self, pattern: &'s Pattern) -> Nested {
        deep(|| match &*pattern.kind {
            PatternKind::Any => Nested::Any,
            PatternKind::Var(var) => Nested::Var(*var),
            _ if self.has_forced => self.defer(pattern),
            PatternKind::Alias(inner, var) => Nested::Alias(self.pattern(inner).into(), *var),
            PatternKind::Const(constant) => Nested::Const(constant.clone()),
            PatternKind::Range(low, high) => Nested::Range(*low, *high),
            PatternKind::Construct(con, fields) => {
                Nested::Construct(*con, fields.iter().map(|field| self.pattern(field)).collect())
            }
            PatternKind::Or(..) => {
                let before = self.tests.len();
                let sides = alternatives(pattern).map(|side| self.pattern(side)).collect();
                let is_whole = self.tests.drain(before..).len() == 0;
                if is_whole { Nested::Or(sides) } else { self.defer(pattern) }
            }
            _ => self.defer(pattern),
        })
    }

    fn defer(&mut self, pattern: &'s Pattern) -> Nested {
        let is_stamp = matches!(*pattern.kind, PatternKind::Stamp(_));
        let var = self.symbols.fresh(if is_stamp { "stamp" } else { "v" });
        self.has_forced |= !is_stamp;
        self.tests.push((var, pattern));
        Nested::Var(var)
    }
}

/// The sides of `p | q | r`, or the pattern itself.
pub(super) fn alternatives(pattern: &Pattern) -> impl Iterator<Item = &Pattern> {
    let mut waiting = vec![pattern];
    std::iter::from_fn(move || {
        let mut pattern = waiting.pop()?;
        while let PatternKind::Or(left, right) = &*pattern.kind {
            waiting.push(right);
            pattern = left;
        }
        Some(pattern)
    })
}

/// Whether it fits every value of its type, by its shape alone.
pub(super) fn is_irrefutable(symbols: &Symbols, pattern: &Pattern) -> bool {
    let mut is_sure = true;
    walk(pattern, &mut |part| {
        is_sure &= match *part.kind {
            PatternKind::Construct(con, _) => {
                con == Con::TUPLE || symbols.constructor(con).kind == ConKind::Record
            }
            PatternKind::Const(ref constant) => *constant == Const::Unit,
            PatternKind::Range(..) | PatternKind::Stamp(_) | PatternKind::Not(_) => false,
            _ => true,
        }
    });
    is_sure
}

/// The variables that a pattern binds, each once.
pub(super) fn variables(pattern: &Pattern) -> Vec<Var> {
    let mut vars = vec![];
    let mut seen = FxHashSet::default();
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
        PatternKind::Or(a, b) | PatternKind::Both(a, b) => {
            [a, b].into_iter().for_each(|side| walk(side, visit))
        }
        _ => {}
    });
}
