//! The typing rules of matches. A pattern cannot hold a cast, so a clash falls on the subject.

use super::{Fact, Typing};
use crate::types::Ty;
use rustc_hash::FxHashSet;
use stagewise_core::{Arm, Con, ConKind, Nested, Term, Var, deep};

/// What the patterns of one match have in common.
#[derive(Default)]
struct Patterns {
    /// The variables that an earlier side of an or-pattern has bound.
    bound: FxHashSet<Var>,
    rows: Vec<Ty>,
    has_misfit: bool,
}

impl Typing<'_> {
    pub(super) fn match_(&mut self, term: &Term, subject: &Term, arms: &[Arm], expected: Ty) {
        let mut all = Patterns::default();
        let ty = self.deeper(|this| {
            let ty = this.types.fresh();
            arms.iter()
                .for_each(|arm| this.pattern(&arm.pattern.nested(this.symbols), ty, &mut all));
            this.check(subject, ty);
            ty
        });
        // With one arm it is a `let`, whose variables may be polymorphic.
        match arms {
            [_] if all.rows.is_empty() => self.generalize(&[(ty, Some(subject))]),
            _ => {
                let vars = all.bound.iter().filter_map(|var| self.type_of(*var));
                for ty in vars.chain([ty]).collect::<Vec<_>>() {
                    self.types.limit_level(ty, self.types.level);
                }
            }
        }
        if all.has_misfit {
            self.misfit = Some(term.span());
        }
        if !all.rows.is_empty() {
            self.facts.insert(term.id(), Fact::Rows(all.rows));
        }
        for arm in arms {
            if let Some(guard) = arm.guard() {
                self.check_base(guard, "bool");
            }
            self.check(arm.result(), expected);
        }
    }

    /// A variable for a polymorphic field is polymorphic too.
    fn record_pattern(&mut self, con: Con, parts: &[Nested], expected: Ty, all: &mut Patterns) {
        let (arguments, found) = self.owner(con);
        all.has_misfit |= !self.types.unify(found, expected);
        for (index, part) in parts.iter().enumerate() {
            let (universals, ty) = self.deeper(|this| this.field(con, index, &arguments));
            match part {
                Nested::Var(var) if !universals.is_empty() => {
                    self.types.generalize(ty);
                    self.bind(*var, ty);
                }
                _ => deep(|| self.pattern(part, ty, all)),
            }
        }
    }

    fn pattern(&mut self, pattern: &Nested, expected: Ty, all: &mut Patterns) {
        let found = match pattern {
            // OCaml gives `p as x` the most general type that `p` allows, so `x` tells it nothing.
            Nested::Alias(_, var) if self.shadowed.is_some() => {
                self.bind_fresh(*var);
                expected
            }
            Nested::Var(var) | Nested::Alias(_, var) => {
                if all.bound.insert(*var) {
                    self.bind(*var, expected);
                }
                self.type_of(*var).unwrap_or(expected)
            }
            Nested::Const(constant) => self.constant(constant),
            Nested::Range(..) => self.types.base("char"),
            Nested::Construct(con, parts) if self.is_record(*con) => {
                return self.record_pattern(*con, parts, expected, all);
            }
            Nested::Construct(con, parts) => {
                let is_tag = self.symbols.constructor(*con).kind == ConKind::Polymorphic;
                let (fields, found) = if is_tag {
                    self.tag(*con, false)
                } else {
                    self.constructor(*con, parts.len())
                };
                all.has_misfit |= !self.types.unify(found, expected);
                deep(|| {
                    parts.iter().zip(fields).for_each(|(part, ty)| self.pattern(part, ty, all))
                });
                return all.rows.extend(is_tag.then_some(found));
            }
            _ => expected,
        };
        all.has_misfit |= !self.types.unify(found, expected);
        deep(|| pattern.parts().iter().for_each(|part| self.pattern(part, expected, all)));
    }
}
