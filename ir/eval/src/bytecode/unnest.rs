//! Nested patterns and guards, for a compiler that knows only flat ones.
//!
//! The arms are tried in turn, and each pattern a part at a time. That repeats tests where the pass
//! `flatten` would not, but it shares nothing with that pass, and so can judge it.

use rustc_hash::FxHashMap;
use stagewise_core::{Arm, Con, ConKind, Const, Kind, Nested, Operands, Pattern, Prim, Program};
use stagewise_core::{Relation, Span, Symbols, Term, Var, deep};

pub(super) fn unnest(program: &Program) -> Program {
    program.map(term)
}

fn term(symbols: &mut Symbols, old: &Term) -> Term {
    let new = old.map(|child| term(symbols, child));
    let Kind::Match(value, arms) = new.kind() else { return new };
    if arms.iter().all(|arm| arm.is_flat(symbols)) {
        return new;
    }
    let span = new.span();
    let subject = symbols.fresh("v");
    // The flat arms that follow the one in hand, the last first.
    let mut later: Vec<Arm> = vec![];
    let choose = |later: &mut Vec<Arm>| {
        span.match_(span.var(subject), later.drain(..).rev().collect::<Vec<_>>())
    };
    for arm in arms.iter().rev() {
        if arm.is_flat(symbols) {
            later.push(arm.clone());
            continue;
        }
        let pattern = arm.pattern.nested(symbols);
        let body = Tests { symbols, span }.or_else(choose(&mut later), |tests, fail| {
            let result = arm.result().clone();
            let success = arm
                .guard()
                .map_or(result.clone(), |guard| span.if_(guard.clone(), result, fail.clone()));
            tests.test(subject, &pattern, success, fail)
        });
        later.push(Arm { pattern: Pattern::Any, body });
    }
    span.let_(subject, value.clone(), choose(&mut later))
}

struct Tests<'a> {
    symbols: &'a mut Symbols,
    span: Span,
}

impl Tests<'_> {
    /// `let next () = otherwise in first`, where `first` is given the call of `next`.
    fn or_else(&mut self, otherwise: Term, first: impl FnOnce(&mut Self, &Term) -> Term) -> Term {
        let span = self.span;
        let [next, unit] = ["next", "()"].map(|name| self.symbols.fresh(name));
        let fail = span.call(span.var(next), [span.unit()]);
        span.let_(next, span.lambda([unit], otherwise), first(self, &fail))
    }

    fn test(&mut self, var: Var, pattern: &Nested, success: Term, fail: &Term) -> Term {
        let span = self.span;
        let value = span.var(var);
        let only = |value, pattern, body| {
            span.match_(
                value,
                [Arm { pattern, body }, Arm { pattern: Pattern::Any, body: fail.clone() }],
            )
        };
        deep(|| match pattern {
            Nested::Var(name) => span.let_(*name, value, success),
            Nested::Alias(inner, name) => {
                span.let_(*name, value, self.test(var, inner, success, fail))
            }
            Nested::Const(constant) => only(value, Pattern::Const(constant.clone()), success),
            Nested::Range(low, high) => {
                [(Relation::GreaterEqual, low), (Relation::LessEqual, high)].into_iter().fold(
                    success,
                    |rest, (relation, bound)| {
                        let operands = [value.clone(), span.constant(Const::Char(*bound))];
                        span.if_(
                            span.prim(Prim::Compare(relation, Operands::Plain), operands),
                            rest,
                            fail.clone(),
                        )
                    },
                )
            }
            Nested::Or(sides) => self.either(var, sides, success, fail),
            Nested::Construct(con, parts) => {
                let fields: Vec<Var> = parts.iter().map(|_| self.symbols.fresh("v")).collect();
                let tests = fields.iter().zip(parts);
                let inside =
                    tests.rfold(success, |rest, (field, part)| self.test(*field, part, rest, fail));
                if *con != Con::ARRAY && self.symbols.constructor(*con).kind != ConKind::Record {
                    return only(value, Pattern::Construct(*con, fields), inside);
                }
                let read = |rest, (index, field): (usize, &Var)| {
                    span.let_(*field, self.field(*con, &value, index), rest)
                };
                let opened = fields.iter().enumerate().rfold(inside, read);
                if *con != Con::ARRAY {
                    return opened;
                }
                let length = Pattern::Const(Const::Int(parts.len() as i64));
                only(span.prim(Prim::ArrayLength, [value]), length, opened)
            }
            _ => success,
        })
    }

    fn field(&self, con: Con, block: &Term, index: usize) -> Term {
        let span = self.span;
        match con {
            Con::ARRAY => span.prim(
                Prim::UnsafeArrayGet,
                [block.clone(), span.constant(Const::Int(index as i64))],
            ),
            _ => span.prim(Prim::Field(con, index as u32), [block.clone()]),
        }
    }

    /// What follows becomes a function of the variables, which the first side that fits calls.
    fn either(&mut self, var: Var, sides: &[Nested], success: Term, fail: &Term) -> Term {
        let span = self.span;
        let [fits, unit] = ["fits", "()"].map(|name| self.symbols.fresh(name));
        let vars = sides[0].vars();
        let arguments: Vec<Term> =
            vars.iter().map(|var| span.var(*var)).chain([span.unit()]).collect();
        let tries = sides.iter().rfold(fail.clone(), |others, side| {
            self.or_else(others, |tests, fail| {
                let tried =
                    tests.test(var, side, span.call(span.var(fits), arguments.clone()), fail);
                let own: FxHashMap<Var, Var> =
                    vars.iter().map(|var| (*var, tests.symbols.copy(*var))).collect();
                tried.rename(&mut |var| own.get(&var).copied().unwrap_or(var))
            })
        });
        span.let_(fits, span.lambda([&vars[..], &[unit]].concat(), success), tries)
    }
}
