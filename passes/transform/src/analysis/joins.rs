//! Finds the *join points* that passes have made: loops and shared arms, which are only ever called
//! in tail position. Each always returns to the same place, so it needs no continuation of its own.

use crate::naming::is_written;
use rustc_hash::{FxHashMap, FxHashSet};
use stagewise_core::{Kind, Program, Symbols, Term, Var};

/// The name, the function and the rest, if `term` starts by defining one function that a pass made.
pub(crate) fn helper<'t>(symbols: &Symbols, term: &'t Term) -> Option<(Var, &'t Term, &'t Term)> {
    let (var, value, rest) = match term.kind() {
        Kind::Let(Some(var), value, rest) => (*var, value, rest),
        Kind::LetRec(group, rest) if let [only] = &group[..] => (only.var, &only.value, rest),
        _ => return None,
    };
    (value.as_lambda().is_some() && !is_written(symbols, var)).then_some((var, value, rest))
}

pub(crate) fn join_points(program: &Program) -> FxHashSet<Var> {
    let mut search =
        Search { symbols: &program.symbols, exits: 0, candidates: FxHashMap::default() };
    program.phrases().for_each(|(_, term)| search.apart(term));
    search.candidates.into_keys().collect()
}

struct Search<'p> {
    symbols: &'p Symbols,
    /// The places that a value can return to are numbered, and this many have been met.
    exits: usize,
    /// Each function that is a join point so far, with its arity and where it must return to.
    candidates: FxHashMap<Var, (usize, usize)>,
}

impl Search<'_> {
    /// A term whose value goes to a place of its own.
    fn apart(&mut self, term: &Term) {
        self.exits += 1;
        self.term(term, self.exits);
    }

    fn term(&mut self, term: &Term, exit: usize) {
        term.by_cases(|kind, _| match kind {
            Kind::Var(var) => _ = self.candidates.remove(var),
            Kind::Call(callee, arguments) => {
                if callee.as_var().and_then(|f| self.candidates.get(&f))
                    != Some(&(arguments.len(), exit))
                {
                    self.apart(callee);
                }
                arguments.iter().for_each(|argument| self.apart(argument));
            }
            _ if let Some((name, lambda, rest)) = helper(self.symbols, term) => {
                let Some((params, body)) = lambda.as_lambda() else { return };
                self.candidates.insert(name, (params.len(), exit));
                self.term(rest, exit);
                let is_join = self.candidates.contains_key(&name);
                if is_join && matches!(kind, Kind::Let(..)) {
                    return self.term(body, exit);
                }
                // A loop may yet turn out to be none, so nothing else may count on it.
                self.exits += 1;
                self.candidates.entry(name).and_modify(|(_, exit)| *exit = self.exits);
                self.term(body, self.exits);
            }
            _ => {
                term.for_each_tail(
                    |child, is_tail| {
                        if is_tail { self.term(child, exit) } else { self.apart(child) }
                    },
                )
            }
        });
    }
}
