//! A handler as OCaml 5 writes it: a `match` or a `try` with `effect` cases.

use super::handlers::Case;
use super::layout::{Context, Doc, Layout};
use crate::handlers::is_pair;
use crate::{Arm, Attempt, Handling, Term};

/// A handler that can be written with `effect` cases.
pub(super) struct Handler<'t> {
    parts: Handling<'t>,
    /// Without the last arm, if that only passes the effect on.
    effects: &'t [Arm],
}

impl<'a> Layout<'a> {
    pub(super) fn as_handler(self, term: &Term) -> Option<Handler<'_>> {
        let handling = term.as_handling().filter(|_| self.has_sugar())?;
        let symbols = self.printer.symbols();
        let (pair, clause) = handling.performed;
        let arms = self.only_matched(pair, clause)?;
        let (last, rest) = arms.split_last()?;
        let effects = if last.only_forwards(symbols) { rest } else { arms };
        let reads_back = self.printer.names.uses(handling.unit) == 0
            && !effects.is_empty()
            && last.takes_any_effect(symbols)
            && arms.iter().all(|arm| is_pair(&arm.pattern.nested(symbols)));
        reads_back.then_some(Handler { parts: handling, effects })
    }

    pub(super) fn handler(self, handler: &Handler<'_>, at: Context) -> Doc<'a> {
        let Attempt { body, returned, raised } = handler.parts.attempt;
        let is_try = handler.parts.keeps_value();
        let mut cases: Vec<Case<'a, '_>> =
            if is_try { vec![] } else { self.value_cases(returned, at) };
        match (handler.parts.raises_again(), is_try) {
            (true, _) => {}
            (false, true) => cases.extend(self.catching(raised, |arm| self.arm_head(arm, at))),
            (false, false) => cases.extend(self.exception_cases(raised, at)),
        }
        for arm in handler.effects {
            cases.push((self.keyword("effect") + " " + self.effect_head(arm, at), arm.result()));
        }
        let head = if is_try { self.try_head(body, at) } else { self.match_head(body, at) };
        (head + self.laid_out(&cases, 0, Context { in_chain: false, ..at })).group()
    }
}
