//! Puts a program's *serious* terms in sequence, and leaves its *simple* ones where they are.
//!
//! Each pass says what is serious for it: a call, say, or an assignment. Afterwards a serious term
//! is one of these, where `s` is simple and `m` is either:
//!
//! ```text
//! m ::= s  |  s (s, …)  |  prim (s, …)  |  raise s  |  throw s s
//!    |  let x = m in m  |  let rec … in m  |  if s then m else m  |  match s with p -> m | …
//!    |  try m with x -> m  |  callcc (fun k -> m)
//! ```
//!
//! This is the half of a one-pass translation that is the same for CPS, exceptions, stores and
//! monads. It does at compile time what their administrative redexes would do at run time, so each
//! of those passes is left with one rule for each line above.

use super::block::{Block, Statement};
use super::checks;
use super::guards::without_guards;
use crate::analysis::joins::helper;
use stagewise_core::{Const, Effects, Kind, Prim, Program, Symbols, Term};

/// What a translation of control must see: calls, exceptions and continuations.
pub(crate) const JUMPS: Effects = Effects::CALL.union(Effects::RAISE).union(Effects::CONTROL);

/// What a translation wants besides.
#[derive(Clone, Copy, Default)]
pub(crate) struct Wishes {
    /// The check inside a primitive becomes a `raise`.
    pub(crate) explicit_checks: bool,
    /// A serious guard becomes an `if`.
    pub(crate) simple_guards: bool,
    /// A `match` with an `exception` case stays one step.
    pub(crate) whole_attempts: bool,
    /// So does a loop or a shared arm with the code that calls it.
    pub(crate) whole_helpers: bool,
}

impl Wishes {
    /// Those of a translation of exceptions.
    pub(crate) const EXCEPTIONS: Wishes = Wishes {
        explicit_checks: true,
        simple_guards: true,
        whole_attempts: true,
        whole_helpers: false,
    };
}

/// `is_serious` must hold of a term whenever it holds of a part that the term evaluates.
pub(crate) fn sequence(
    program: &Program,
    wishes: Wishes,
    is_serious: &dyn Fn(&Term) -> bool,
) -> Program {
    let program = if wishes.explicit_checks { &checks::as_calls(program) } else { program };
    program.map(|symbols, term| Sequencer { symbols, wishes, is_serious }.block(term))
}

/// Whether a translation reads better inside `term` than around it: `if c then k 1 else k 2`, but
/// `k (a && b)`.
pub(crate) fn has_tails(term: &Term) -> bool {
    let is_truth = |branch: &Term| matches!(branch.kind(), Kind::Const(Const::Bool(_)));
    match term.kind() {
        Kind::If(_, yes, no) => is_truth(yes) == is_truth(no),
        kind => matches!(
            kind,
            Kind::Let(..) | Kind::LetRec(..) | Kind::Match(..) | Kind::Prim(Prim::When, _)
        ),
    }
}

struct Sequencer<'a> {
    symbols: &'a mut Symbols,
    wishes: Wishes,
    is_serious: &'a dyn Fn(&Term) -> bool,
}

impl Sequencer<'_> {
    fn block(&mut self, term: &Term) -> Term {
        let mut block = Block::default();
        let (last, _) = self.last_step(term, &mut block);
        block.finish(last)
    }

    /// Adds to `block` all that `term` does before its last step. Gives that step, and whether it
    /// is serious.
    fn last_step(&mut self, term: &Term, block: &mut Block) -> (Term, bool) {
        if !(self.is_serious)(term) {
            return (self.simple(term), false);
        }
        term.by_cases(|kind, span| {
            if self.wishes.simple_guards
                && let Some(plain) = without_guards(self.symbols, term, self.is_serious)
            {
                return self.last_step(&plain, block);
            }
            let (statement, rest) = match kind {
                _ if self.wishes.whole_helpers && helper(self.symbols, term).is_some() => {
                    return (term.map(|part| self.block(part)), true);
                }
                Kind::Let(var, value, body) => {
                    (Statement::Let(*var, self.last_step(value, block).0), body)
                }
                Kind::LetRec(bindings, body) => {
                    let bindings =
                        bindings.iter().map(|binding| binding.map(|value| self.simple(value)));
                    (Statement::LetRec(bindings.collect()), body)
                }
                // Only one branch returns, so what follows can go into it and needs no join point.
                Kind::If(condition, exit, rest) if matches!(exit.kind(), Kind::Raise(_)) => {
                    (Statement::ExitIf(self.operand(condition, block), self.block(exit)), rest)
                }
                Kind::If(condition, rest, exit) if matches!(exit.kind(), Kind::Raise(_)) => {
                    (Statement::ExitUnless(self.operand(condition, block), self.block(exit)), rest)
                }
                Kind::Match(value, arms) if arms.len() == 1 && arms[0].guard().is_none() => (
                    Statement::Open(self.operand(value, block), arms[0].pattern.clone()),
                    &arms[0].body,
                ),
                _ => return self.step(term, block),
            };
            block.push(span, statement);
            self.last_step(rest, block)
        })
    }

    fn step(&mut self, term: &Term, block: &mut Block) -> (Term, bool) {
        let step = match term.kind() {
            Kind::Lambda(..) | Kind::Try(..) | Kind::Callcc(..) | Kind::Prim(Prim::When, _) => {
                term.map(|body| self.block(body))
            }
            Kind::Match(..) if self.wishes.whole_attempts && term.as_attempt().is_some() => term
                .map_tails(|part, is_arm| match is_arm {
                    true => self.block(part),
                    false => part.map(|outcome| outcome.map(|inside| self.block(inside))),
                }),
            Kind::If(..) | Kind::Match(..) => {
                let mut is_first = true;
                term.map(|child| match std::mem::take(&mut is_first) {
                    true => self.operand(child, block),
                    false => self.block(child),
                })
            }
            _ => self.operands(term, block),
        };
        let step = match self.wishes.explicit_checks && checks::has_check(&step) {
            true => checks::spell_out(self.symbols, block, &step, |e| step.span().raise(e)),
            false => step,
        };
        let mut is_serious = (self.is_serious)(&step);
        // A pass may know its serious terms by identity, which the branches have just lost.
        term.for_each_tail(|child, is_tail| is_serious |= is_tail && (self.is_serious)(child));
        (step, is_serious)
    }

    fn operands(&mut self, term: &Term, block: &mut Block) -> Term {
        let mut serious_to_come = 0;
        term.kind()
            .for_each_child(|operand| serious_to_come += usize::from((self.is_serious)(operand)));
        term.map(|operand| {
            let was_serious = (self.is_serious)(operand);
            serious_to_come -= usize::from(was_serious);
            let value = self.operand(operand, block);
            // An effect cannot wait until after a later operand. Nor should `v + v1`: a long sum
            // of calls would keep every result alive.
            let cannot_wait = !value.effects().is_pure() || (was_serious && !value.is_atom());
            if serious_to_come > 0 && cannot_wait {
                block.name(self.symbols, "v", value)
            } else {
                value
            }
        })
    }

    /// Adds to `block` all that is serious in `term`, and gives a simple term for its value.
    fn operand(&mut self, term: &Term, block: &mut Block) -> Term {
        match self.last_step(term, block) {
            (step, true) => block.name(self.symbols, "v", step),
            (simple, false) => simple,
        }
    }

    /// A simple term may hold functions, whose bodies need not be simple.
    fn simple(&mut self, term: &Term) -> Term {
        match term.kind() {
            Kind::Lambda(..) => term.map(|body| self.block(body)),
            _ => term.map(|child| self.simple(child)),
        }
    }
}
