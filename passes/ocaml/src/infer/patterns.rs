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
    /// How many `as` the current pattern is under.
    aliases: usize,
}

impl Typing<'_> {
    pub(super) fn match_(&mut self, term: &Term, subject: &Term, arms: &[Arm], expected: Ty) {
        let arms: Vec<&Arm> =
            arms.iter().filter(|arm| !self.dropped_arms.contains(&arm.body.id())).collect();
        let mut all = Patterns::default();
        let ty = self.deeper(|this| {
            let ty = this.types.fresh();
            for arm in &arms {
                this.pattern(&arm.pattern.nested(this.symbols), ty, &mut all);
            }
            this.check(subject, ty);
            ty
        });
        // With one arm it is a `let`, whose variables may be polymorphic.
        match arms[..] {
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
                _ => _ = deep(|| self.pattern(part, ty, all)),
            }
        }
    }

    /// Makes `pattern` fit the type that is `expected`. Gives the type of `x` in `pattern as x`, which
    /// is as general as the pattern allows: that of `Error _ as x` says nothing of `Ok`.
    fn pattern(&mut self, pattern: &Nested, expected: Ty, all: &mut Patterns) -> Ty {
        let found = match pattern {
            Nested::Var(var) => return self.variable(*var, expected, all),
            Nested::Alias(inner, var) => {
                all.aliases += 1;
                let own = deep(|| self.pattern(inner, expected, all));
                all.aliases -= 1;
                return self.variable(*var, own, all);
            }
            Nested::Or(sides) => {
                let own = self.types.fresh();
                for side in sides {
                    let side = deep(|| self.pattern(side, expected, all));
                    all.has_misfit |= !self.types.unify(side, own);
                }
                return own;
            }
            Nested::Construct(con, parts) if self.is_record(*con) => {
                self.record_pattern(*con, parts, expected, all);
                expected
            }
            Nested::Construct(con, parts) => return self.case_pattern(*con, parts, expected, all),
            Nested::Const(constant) => self.constant(constant),
            Nested::Range(..) => self.types.base("char"),
            _ => expected,
        };
        all.has_misfit |= !self.types.unify(found, expected);
        expected
    }

    fn variable(&mut self, var: Var, ty: Ty, all: &mut Patterns) -> Ty {
        if all.bound.insert(var) {
            self.bind(var, ty);
        }
        all.has_misfit |= !self.types.unify(self.type_of(var).unwrap_or(ty), ty);
        ty
    }

    fn case_pattern(&mut self, con: Con, parts: &[Nested], expected: Ty, all: &mut Patterns) -> Ty {
        let kind = self.symbols.constructor(con).kind;
        let (fields, found) = match kind {
            ConKind::Polymorphic => self.tag(con, false),
            _ => self.constructor(con, parts.len()),
        };
        all.has_misfit |= !self.types.unify(found, expected);
        let part = |(part, ty)| deep(|| self.pattern(part, ty, all));
        let own_parts: Vec<Ty> = parts.iter().zip(fields).map(part).collect();
        all.rows.extend((kind == ConKind::Polymorphic).then_some(found));
        if all.aliases == 0 || con.is_mutable() || kind == ConKind::Function {
            return expected;
        }
        let (fields, own) = self.constructor(con, parts.len());
        for (field, part) in fields.into_iter().zip(own_parts) {
            all.has_misfit |= !self.types.unify(field, part);
        }
        own
    }
}
