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
use stagewise_core::{Const, Effects, Kind, Program, Symbols, Term};

/// What a translation of control must see: calls, exceptions and continuations.
pub(crate) const JUMPS: Effects = Effects::CALL.union(Effects::RAISE).union(Effects::CONTROL);

/// Whether the checks inside primitives stay there, or become `raise`s.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Checks {
    Implicit,
    Explicit,
}

/// `is_serious` must hold of a term whenever it holds of a part that the term evaluates.
pub(crate) fn sequence(
    program: &Program,
    checks: Checks,
    is_serious: &dyn Fn(&Term) -> bool,
) -> Program {
    program.map(|symbols, term| Sequencer { symbols, checks, is_serious }.block(term))
}

/// Whether a translation reads better inside `term` than around it: `if c then k 1 else k 2`, but
/// `k (a && b)`.
pub(crate) fn has_tails(term: &Term) -> bool {
    let is_truth = |branch: &Term| matches!(branch.kind(), Kind::Const(Const::Bool(_)));
    match term.kind() {
        Kind::If(_, yes, no) => is_truth(yes) == is_truth(no),
        kind => matches!(kind, Kind::Let(..) | Kind::LetRec(..) | Kind::Match(..)),
    }
}

struct Sequencer<'a> {
    symbols: &'a mut Symbols,
    checks: Checks,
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
            let (statement, rest) = match kind {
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
                Kind::Match(value, arms) if arms.len() == 1 => (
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
            Kind::Lambda(..) | Kind::Try(..) | Kind::Callcc(..) => {
                term.map(|body| self.block(body))
            }
            Kind::If(..) | Kind::Match(..) => {
                let mut is_first = true;
                term.map(|child| match std::mem::take(&mut is_first) {
                    true => self.operand(child, block),
                    false => self.block(child),
                })
            }
            _ => self.operands(term, block),
        };
        let step = match self.checks == Checks::Explicit && checks::has_check(&step) {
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
