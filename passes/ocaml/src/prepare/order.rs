//! Core evaluates operands from left to right, and OCaml in no stated order. An operand is named
//! first if it does not commute with one to its right:
//!
//! ```text
//! f (print 1) (print 2)   becomes   let v = print 1 in f v (print 2)
//! fib (n - 1) + fib (n - 2)         stays
//! (raise E) 1             becomes   raise E, since OCaml warns of an argument that is never reached
//! ```

use super::behaviour::{Behaviour, Calls};
use super::callees;
use rustc_hash::FxHashSet;
use stagewise_core::{Kind, Prim, Program, Symbols, Term, Var, deep};

/// Every node of the result is new, so that its [`Term::id`] stands for one place.
pub(super) fn spell_out(program: &Program, native: &FxHashSet<Var>) -> Program {
    let calls = &Calls::of(program, native);
    program.map(|symbols, term| Orderer { symbols, calls }.term(term).0)
}

struct Orderer<'a> {
    symbols: &'a mut Symbols,
    calls: &'a Calls,
}

/// The operands of one operation that have been seen so far, from the right.
#[derive(Default)]
struct Later {
    behaviour: Behaviour,
    named: Vec<(Var, Term)>,
}

impl Orderer<'_> {
    fn term(&mut self, term: &Term) -> (Term, Behaviour) {
        let term = reached(term);
        let own = self.calls.own(term);
        if !self.has_operands(term) {
            let mut all = own;
            let rewritten = term.map(|child| {
                let (child, behaviour) = self.term(child);
                all = all | behaviour;
                child
            });
            return (renewed(term, rewritten), if term.as_lambda().is_some() { own } else { all });
        }
        let mut later = Later::default();
        let operation = self.operation(term, &mut later);
        let name = |body, (var, value): (Var, Term)| value.span().let_(var, value, body);
        (later.named.into_iter().fold(operation, name), later.behaviour | own)
    }

    fn has_operands(&self, term: &Term) -> bool {
        match term.kind() {
            Kind::Prim(prim, _) => *prim != Prim::When,
            // It stays directly under its `try`, to be printed as `match … with exception`.
            Kind::Construct(con, _) => !self.symbols.is_outcome(*con),
            kind => matches!(kind, Kind::Call(..) | Kind::Throw(..)),
        }
    }

    fn operation(&mut self, term: &Term, later: &mut Later) -> Term {
        let mut operands = vec![];
        term.for_each_child(|operand| operands.push(operand));
        let mut rewritten: Vec<Term> = operands
            .into_iter()
            .rev()
            .map(|operand| deep(|| self.operand(operand, later)))
            .collect();
        renewed(term, term.map(|old| rewritten.pop().unwrap_or_else(|| old.clone())))
    }

    fn operand(&mut self, operand: &Term, later: &mut Later) -> Term {
        let operand = reached(operand);
        // What only puts values together need not be named with them.
        if self.has_operands(operand) && self.calls.own(operand).is_inert() {
            return self.operation(operand, later);
        }
        let (value, behaviour) = self.term(operand);
        let may_stay = behaviour.commutes_with(later.behaviour);
        later.behaviour = later.behaviour | behaviour;
        if may_stay {
            return value;
        }
        let var = self.symbols.fresh("v");
        later.named.push((var, value));
        operand.span().var(var)
    }
}

/// `term`, without the arguments of a callee that raises.
fn reached(term: &Term) -> &Term {
    callees(term).skip(1).find(|callee| ends_in_raise(callee)).unwrap_or(term)
}

/// Whether every branch does.
fn ends_in_raise(term: &Term) -> bool {
    deep(|| match term.kind() {
        Kind::Raise(_) => true,
        Kind::Let(_, _, body) | Kind::LetRec(_, body) => ends_in_raise(body),
        Kind::If(_, first, second) | Kind::Try(first, _, second) => {
            ends_in_raise(first) && ends_in_raise(second)
        }
        Kind::Match(_, arms) => arms.iter().all(|arm| ends_in_raise(&arm.body)),
        _ => false,
    })
}

/// `new`, as another node than `old`.
fn renewed(old: &Term, new: Term) -> Term {
    if old.id() == new.id() { Term::new(new.span(), new.kind().clone()) } else { new }
}
