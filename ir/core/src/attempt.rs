//! `match a with v -> b | exception e -> c`, which Core spells with two constructors of its own:
//!
//! ```text
//! match (try Returned a with e -> Raised e) with Returned v -> b | Raised e -> c
//! ```

use crate::{Arm, Con, Kind, Pattern, Span, Symbols, Term, Var};

/// The parts of a `match` with an `exception` case.
pub struct Attempt<'t> {
    /// What is evaluated under the handler.
    pub body: &'t Term,
    /// The variable for its value, and what follows then.
    pub returned: (Var, &'t Term),
    /// The variable for its exception, and what follows then.
    pub raised: (Var, &'t Term),
}

impl Term {
    /// Its parts, if it is a `match` with an `exception` case.
    #[doc(hidden)]
    pub fn as_attempt(&self) -> Option<Attempt<'_>> {
        fn case<'t>(made: &'t Term, arm: &'t Arm) -> Option<(&'t Term, (Var, &'t Term))> {
            let Kind::Construct(con, fields) = made.kind() else { return None };
            let Pattern::Construct(taken, vars) = &arm.pattern else { return None };
            let ([field], [var]) = (&fields[..], &vars[..]) else { return None };
            (con == taken && arm.guard().is_none()).then_some((field, (*var, &arm.body)))
        }
        let Kind::Match(outcome, arms) = self.kind() else { return None };
        let (Kind::Try(value, caught, exception), [first, second]) = (outcome.kind(), &arms[..])
        else {
            return None;
        };
        let (body, returned) = case(value, first)?;
        let (passed, raised) = case(exception, second)?;
        let differ = !matches!((&first.pattern, &second.pattern), (Pattern::Construct(a, _), Pattern::Construct(b, _)) if a == b);
        (differ && passed.as_var() == Some(*caught)).then_some(Attempt { body, returned, raised })
    }
}

impl Symbols {
    /// Declares `Returned` and `Raised`.
    #[doc(hidden)]
    pub fn declare_outcome(&mut self) -> (Con, Con) {
        let cases = [("Returned", 1, Span::GENERATED), ("Raised", 1, Span::GENERATED)];
        let cons = self.declare_variant("outcome", cases);
        (cons[0], cons[1])
    }

    /// Whether [`Symbols::declare_outcome`] made `con`.
    #[doc(hidden)]
    pub fn is_outcome(&self, con: Con) -> bool {
        self.constructor(con).span == Span::GENERATED
            && self.datatype(con).is_some_and(|datatype| datatype.name == "outcome")
    }

    /// The parts of `term`, if it is printed as a `match` with an `exception` case.
    #[doc(hidden)]
    pub fn written_attempt<'t>(&self, term: &'t Term) -> Option<Attempt<'t>> {
        let Kind::Match(_, arms) = term.kind() else { return None };
        let attempt = term.as_attempt().filter(|_| self.is_as_written())?;
        matches!(arms[0].pattern, Pattern::Construct(con, _) if self.is_outcome(con))
            .then_some(attempt)
    }
}
