//! The cases of `match` and `try`, for values and for exceptions.

use super::layout::{Context, Doc, Follower, Layout};
use crate::text::notation::Level;
use crate::{Arm, Attempt, Con, Const, Kind, Pattern, Term, Var, ahead};

/// What stands before an arrow, and the term after it.
pub(super) type Case<'a, 't> = (Doc<'a>, &'t Term);

/// A variable for a value or an exception, and what follows then.
type Clause<'t> = (Var, &'t Term);

impl<'a> Layout<'a> {
    pub(super) fn arms(self, arms: &[Arm], at: Context) -> Doc<'a> {
        if arms.is_empty() {
            return self.text(" .");
        }
        let cases = self.shown(arms, |arm| self.arm_head(arm, at));
        let hidden = arms.len() - cases.len();
        self.laid_out(&cases, hidden, Context { in_chain: at.in_chain && is_check(arms), ..at })
    }

    fn shown<'t>(self, arms: &'t [Arm], head: impl Fn(&Arm) -> Doc<'a>) -> Vec<Case<'a, 't>> {
        let shown = arms.iter().filter(|arm| !self.hides_arm(arm));
        shown.map(|arm| (head(arm), arm.result())).collect()
    }

    /// Whether `arm` is for a library function that is not being printed, and has nothing that the
    /// user wrote.
    pub(super) fn hides_arm(self, arm: &Arm) -> bool {
        matches!(arm.pattern, Pattern::Construct(con, _) if self.hides(con))
            && arm.body.first_place().is_none()
    }

    pub(super) fn laid_out(self, cases: &[Case<'a, '_>], hidden: usize, at: Context) -> Doc<'a> {
        let is_alone = cases.len() + hidden == 1;
        let docs =
            ahead(cases.iter(), |(_, body)| body).enumerate().map(|(index, (head, body))| {
                // Even in the last arm, parentheses show which `match` the arms below belong to.
                let is_nested = !is_alone && ends_in_match(body);
                let is_open = index + 1 == cases.len() && !is_nested;
                let follower = if is_open { at.follower } else { Follower::Arm };
                self.arm(head.clone(), body, Context { follower, ..at })
            });
        docs.chain(self.elision(hidden)).enumerate().fold(self.nil(), |doc, (index, arm)| {
            let gap = if is_alone { self.line() } else { self.statement_break() };
            let bar =
                if index == 0 { self.text("| ").flat_alt(self.nil()) } else { self.text("| ") };
            doc + gap + bar + arm
        })
    }

    fn arm(self, pattern: Doc<'a>, body: &Term, at: Context) -> Doc<'a> {
        let build = |at| self.line() + self.term(body, at);
        let body = match at.in_chain && !matches!(body.kind(), Kind::Match(..)) {
            true => build(at.body()),
            false => at.body().indented(|at| at.indented(build)),
        };
        pattern + (self.text(" ->") + body).group()
    }

    pub(super) fn match_head(self, scrutinee: &Term, at: Context) -> Doc<'a> {
        let value = at.operand(Level::Or).indented(|at| self.line() + self.term(scrutinee, at));
        (self.keyword("match") + value + self.line() + self.keyword("with")).group()
    }

    pub(super) fn try_head(self, body: &Term, at: Context) -> Doc<'a> {
        let body = at.enclosed().indented(|at| self.line() + self.term(body, at));
        (self.keyword("try") + body + self.line() + self.keyword("with")).group()
    }

    /// `| v -> b | exception e -> c`
    pub(super) fn outcomes(self, attempt: &Attempt<'_>, at: Context) -> Doc<'a> {
        let mut cases = self.value_cases(attempt.returned, at);
        cases.extend(self.exception_cases(attempt.raised, at));
        self.laid_out(&cases, 0, Context { in_chain: false, ..at })
    }

    pub(super) fn value_cases<'t>(self, (var, body): Clause<'t>, at: Context) -> Vec<Case<'a, 't>> {
        match self.only_matched(var, body).filter(|arms| !self.starts_with_binder(arms)) {
            Some(arms) => self.shown(arms, |arm| self.arm_head(arm, at)),
            None => vec![(self.binder(var), body)],
        }
    }

    /// The cases of a `match`, each after the word `exception`.
    pub(super) fn exception_cases<'t>(self, clause: Clause<'t>, at: Context) -> Vec<Case<'a, 't>> {
        let cases = self.catching(clause, |arm| self.exception_head(arm, at)).into_iter();
        cases.map(|(head, body)| (self.keyword("exception") + " " + head, body)).collect()
    }

    pub(super) fn catching<'t>(
        self,
        (var, body): Clause<'t>,
        head: impl Fn(&Arm) -> Doc<'a>,
    ) -> Vec<Case<'a, 't>> {
        match self.as_cases(var, body) {
            Some(arms) => self.shown(arms, head),
            None => vec![(self.binder(var), body)],
        }
    }

    pub(super) fn try_with(self, body: &Term, var: Var, handler: &Term, at: Context) -> Doc<'a> {
        let head = self.try_head(body, at);
        let cases = match self.as_cases(var, handler) {
            Some(arms) => self.marked_term(handler, self.arms(arms, at)),
            None => {
                self.text(" ")
                    + self.arm(self.binder(var), handler, Context { in_chain: false, ..at })
            }
        };
        (head + cases).group()
    }

    /// The arms of a handler that only looks at the exception, without the last if that just
    /// raises it again.
    fn as_cases(self, var: Var, handler: &Term) -> Option<&[Arm]> {
        let Kind::Match(scrutinee, arms) = handler.kind() else { return None };
        let (last, rest) = arms.split_last()?;
        if scrutinee.as_var() != Some(var) || self.starts_with_binder(arms) {
            return None;
        }
        let uses = self.printer.names.uses(var);
        if self.has_sugar() && uses == 1 && self.is_catch_all(last) {
            return Some(arms);
        }
        let raises_again = last.pattern == Pattern::Any
            && matches!(last.body.kind(), Kind::Raise(raised) if raised.as_var() == Some(var));
        let is_constructor =
            |arm: &Arm| matches!(arm.pattern, Pattern::Construct(con, _) if con != Con::CONS);
        let is_allowed = self.has_sugar() || rest.iter().all(is_constructor);
        (raises_again && uses == 2 && is_allowed && !self.is_catch_all(rest.last()?))
            .then_some(rest)
    }

    /// Whether the first pattern would read back as the variable that holds the value.
    fn starts_with_binder(self, arms: &[Arm]) -> bool {
        let is_unit =
            |arm: &Arm| arm.pattern == Pattern::Const(Const::Unit) && arm.guard().is_none();
        arms.first().is_none_or(|arm| self.is_catch_all(arm) || is_unit(arm))
    }

    pub(super) fn is_catch_all(self, arm: &Arm) -> bool {
        arm.is_catch_all(self.printer.symbols())
    }
}

/// Whether these are like `V v -> rest | E e -> k (E e)`: one arm passes a failure on, and the
/// other is the rest of the sequence, which need not move to the right.
fn is_check(arms: &[Arm]) -> bool {
    let field = |arm: &Arm| match arm.pattern.vars() {
        [var] if arm.guard().is_none() => Some(*var),
        _ => None,
    };
    let passes_on = |arm: &Arm| {
        let parts = std::iter::successors(Some(&arm.body), |term| match term.kind() {
            Kind::Call(_, parts) | Kind::Prim(_, parts) | Kind::Construct(_, parts)
                if parts.len() == 1 =>
            {
                parts.first()
            }
            _ => None,
        });
        parts.take(3).any(|part| part.as_var() == field(arm))
    };
    arms.len() == 2 && arms.iter().all(|arm| field(arm).is_some()) && arms.iter().any(passes_on)
}

/// Whether `term`, after any statements, is a `match` with several arms.
fn ends_in_match(mut term: &Term) -> bool {
    while let Kind::Let(_, _, rest) = term.kind() {
        term = rest;
    }
    matches!(term.kind(), Kind::Match(_, arms) if arms.len() > 1) || term.as_handling().is_some()
}
