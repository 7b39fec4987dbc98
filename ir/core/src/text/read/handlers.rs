//! The cases of `match` and `try`, for values and for exceptions.

use super::{Read, Reader};
use crate::{Arm, Con, Diagnostic, Kind, Pattern, Span, Term, Var};

/// The cases for a value, or those for an exception.
enum Cases {
    /// `x -> a`, where the variable holds the value itself.
    Whole(Var, Term),
    Arms(Vec<Arm>),
}

impl Reader {
    pub(super) fn arms(&mut self) -> Read<Vec<Arm>> {
        if self.eat(".") {
            return Ok(vec![]);
        }
        self.eat("|");
        let mut arms = vec![self.arm()?];
        while !self.is_at_effect_case(1) && self.eat("|") {
            arms.push(self.arm()?);
        }
        Ok(arms)
    }

    fn arm(&mut self) -> Read<Arm> {
        let pattern = self.pattern()?;
        self.arm_with(pattern)
    }

    /// What follows the pattern of an arm.
    pub(super) fn arm_with(&mut self, pattern: Pattern) -> Read<Arm> {
        self.under(pattern.vars(), |reader| {
            let guard = reader.eat_word("when").then(|| reader.sequence()).transpose()?;
            reader.expect("->")?;
            let arm = Arm::guarded(pattern.clone(), guard, reader.sequence()?);
            if !arm.is_flat(&reader.symbols) {
                reader.meet_sugar();
            }
            Ok(arm)
        })
    }

    /// What follows `match value with`.
    pub(super) fn match_cases(&mut self, value: Term) -> Read<Kind> {
        if self.eat(".") {
            return Ok(Kind::Match(value, vec![]));
        }
        let start = self.span();
        self.eat("|");
        let starts_with_binder = self.binder_before(0, &["->"]).is_some();
        let mut arms = vec![];
        let mut handlers = vec![];
        let mut whole_exception = None;
        let mut effects = vec![];
        loop {
            if self.is_at_effect_case(0) {
                effects.push(self.effect_case()?);
            } else if !self.eat("exception") {
                arms.push(self.arm()?);
            } else if handlers.is_empty()
                && whole_exception.is_none()
                && self.binder_before(0, &["->"]).is_some()
            {
                whole_exception = Some(self.whole()?);
            } else {
                handlers.push(self.arm()?);
            }
            if !self.eat("|") {
                break;
            }
        }
        if handlers.is_empty() && whole_exception.is_none() && effects.is_empty() {
            return Ok(Kind::Match(value, arms));
        }
        let span = self.since(start);
        let for_value = match &arms[..] {
            [] => return Err(Diagnostic::error(span, "this match has no case for a value")),
            [only] if starts_with_binder => {
                Cases::Whole(self.variable_of(&only.pattern), only.body.clone())
            }
            _ => Cases::Arms(arms),
        };
        let for_exception = whole_exception.unwrap_or(Cases::Arms(handlers));
        let returned = self.value_clause(span, for_value);
        if !effects.is_empty() {
            let raised = self.handler(span, for_exception);
            return Ok(self.effect_handler(span, value, [returned, raised], effects));
        }
        Ok(self.attempt(span, value, returned, for_exception))
    }

    /// The variable that `x`, `_` or `()` is as a binder.
    fn variable_of(&mut self, pattern: &Pattern) -> Var {
        match pattern {
            Pattern::Construct(_, vars) if let [var] = vars[..] => var,
            Pattern::Const(_) => self.symbols.fresh("()"),
            _ => self.symbols.fresh("_"),
        }
    }

    /// A variable for a value, and the term that takes it.
    fn value_clause(&mut self, span: Span, cases: Cases) -> (Var, Term) {
        match cases {
            Cases::Whole(var, body) => (var, body),
            Cases::Arms(arms) => {
                let var = self.symbols.fresh("v");
                (var, span.match_(span.var(var), arms))
            }
        }
    }

    /// Spells out a `match` with `exception` cases, as [`Term::as_attempt`] expects it.
    fn attempt(
        &mut self,
        span: Span,
        body: Term,
        value: (Var, Term),
        for_exception: Cases,
    ) -> Kind {
        self.meet_sugar();
        let (returned, raised) =
            *self.outcome.get_or_insert_with(|| self.symbols.declare_outcome());
        let caught = self.symbols.fresh("e");
        let outcome = span.try_(
            span.construct(returned, [body]),
            caught,
            span.construct(raised, [span.var(caught)]),
        );
        let cases = [(returned, value), (raised, self.handler(span, for_exception))];
        let arm = |(con, (var, body))| Arm { pattern: Pattern::Construct(con, vec![var]), body };
        Kind::Match(outcome, cases.map(arm).into())
    }

    /// What follows `try body with`.
    pub(super) fn try_cases(&mut self, body: Term) -> Read<Kind> {
        self.eat("|");
        let start = self.span();
        let cases = match self.binder_before(0, &["->"]) {
            Some(_) => self.whole()?,
            None if self.is_at_effect_case(0) => Cases::Arms(vec![]),
            None => Cases::Arms(self.arms()?),
        };
        let effects = self.effect_cases()?;
        let span = self.since(start);
        let (var, handler) = self.handler(span, cases);
        if effects.is_empty() {
            return Ok(Kind::Try(body, var, handler));
        }
        let value = self.symbols.fresh("v");
        Ok(self.effect_handler(span, body, [(value, span.var(value)), (var, handler)], effects))
    }

    fn whole(&mut self) -> Read<Cases> {
        let var = self.binder()?;
        self.expect("->")?;
        Ok(Cases::Whole(var, self.under(&[var], Reader::sequence)?))
    }

    /// A variable for an exception, and the term that handles it or raises it again.
    fn handler(&mut self, span: Span, cases: Cases) -> (Var, Term) {
        let mut arms = match cases {
            Cases::Whole(var, body) => return (var, body),
            Cases::Arms(arms) => arms,
        };
        let is_constructor =
            |arm: &Arm| matches!(arm.pattern, Pattern::Construct(con, _) if con != Con::CONS);
        if !arms.iter().all(is_constructor) {
            self.meet_sugar();
        }
        let var = self.symbols.fresh("e");
        if arms.is_empty() {
            return (var, span.raise(span.var(var)));
        }
        if !arms.last().is_some_and(|arm| arm.is_catch_all(&self.symbols)) {
            arms.push(Arm { pattern: Pattern::Any, body: span.raise(span.var(var)) });
        }
        (var, span.match_(span.var(var), arms))
    }
}
