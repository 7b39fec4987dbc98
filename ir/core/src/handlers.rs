//! Effect handlers, which Core spells with primitives on functions:
//!
//! ```text
//! match a with                     Effect.handle (
//! | v -> b                           (fun () -> a),
//! | exception x -> c         =       (fun v -> b),
//! | effect E, k -> d                 (fun x -> c),
//!                                    (function (E, k) -> d | (e, k) -> Effect.forward (e, k)))
//! ```

use crate::{Arm, Attempt, Con, ConKind, Effects, Kind, Nested, Prim, Program, Span, Symbols};
use crate::{Term, Var};

const UNHANDLED: (&str, usize) = ("Stdlib.Effect.Unhandled", 1);
const ALREADY_RESUMED: (&str, usize) = ("Stdlib.Effect.Continuation_already_resumed", 0);

/// The exceptions that the primitives of handlers raise.
#[derive(Clone, Copy)]
pub struct EffectErrors {
    /// `Effect.Unhandled effect`
    pub unhandled: Con,
    /// `Effect.Continuation_already_resumed`
    pub already_resumed: Con,
}

impl EffectErrors {
    /// The message of the `Failure` that a `shift` raises when nothing delimits it.
    pub const NO_RESET: &str = "shift without reset";
}

impl Symbols {
    /// The exceptions of handlers, which a program that has handlers declares.
    #[doc(hidden)]
    pub fn effect_errors(&self) -> Option<EffectErrors> {
        let unhandled = self.exception(UNHANDLED)?;
        Some(EffectErrors { unhandled, already_resumed: self.exception(ALREADY_RESUMED)? })
    }

    /// Declares those of the exceptions of handlers that are missing.
    #[doc(hidden)]
    pub fn declare_effect_errors(&mut self) -> EffectErrors {
        let [unhandled, already_resumed] = [UNHANDLED, ALREADY_RESUMED].map(|(name, arity)| {
            let known = self.exception((name, arity));
            known.unwrap_or_else(|| self.declare_exception(name, arity, Span::LIBRARY))
        });
        EffectErrors { unhandled, already_resumed }
    }

    fn exception(&self, (name, arity): (&str, usize)) -> Option<Con> {
        self.constructors().find(|con| {
            let found = self.constructor(*con);
            found.kind == ConKind::Exception && found.name == name && found.arity == Some(arity)
        })
    }
}

impl Program {
    /// Whether it has an effect handler, a `perform`, a `shift` or the like.
    #[doc(hidden)]
    pub fn has_handlers(&self) -> bool {
        self.any(|term| term.kind().own_effects().intersects(Effects::HANDLE))
    }

    /// A text need not declare the exceptions of handlers unless it names them.
    pub(crate) fn with_effect_errors(mut self) -> Program {
        if self.has_handlers() {
            self.symbols.declare_effect_errors();
        }
        self
    }
}

/// The parts of a handler whose four functions are written out.
pub struct Handling<'t> {
    /// The parameter of the body, which is given `()`.
    pub unit: Var,
    /// The body, and the clauses for its value and its exception.
    pub attempt: Attempt<'t>,
    /// The variable for the pair of an effect and its continuation, and what follows then.
    pub performed: (Var, &'t Term),
}

impl Handling<'_> {
    /// Whether its clause for a value is `v -> v`.
    pub fn keeps_value(&self) -> bool {
        let (var, body) = self.attempt.returned;
        body.as_var() == Some(var)
    }

    /// Whether its clause for an exception is `x -> raise x`.
    pub fn raises_again(&self) -> bool {
        let (var, body) = self.attempt.raised;
        matches!(body.kind(), Kind::Raise(raised) if raised.as_var() == Some(var))
    }
}

impl Term {
    /// Its parts, if it is a handler whose functions are written out.
    #[doc(hidden)]
    pub fn as_handling(&self) -> Option<Handling<'_>> {
        let Kind::Prim(Prim::Handle, functions) = self.kind() else { return None };
        let part = |index: usize| match functions.get(index)?.as_lambda()? {
            ([param], body) => Some((*param, body)),
            _ => None,
        };
        let (unit, body) = part(0)?;
        let attempt = Attempt { body, returned: part(1)?, raised: part(2)? };
        Some(Handling { unit, attempt, performed: part(3)? })
    }
}

impl Arm {
    /// Whether it takes every pair of an effect and a continuation.
    pub(crate) fn takes_any_effect(&self, symbols: &Symbols) -> bool {
        let is_binder = |part: &Nested| matches!(part, Nested::Any | Nested::Var(_));
        let pair = self.pattern.nested(symbols);
        self.guard().is_none() && is_pair(&pair) && pair.parts().iter().all(is_binder)
    }

    /// Whether it is `(e, k) -> Effect.forward (e, k)`.
    pub(crate) fn only_forwards(&self, symbols: &Symbols) -> bool {
        let Kind::Prim(Prim::Forward, operands) = self.body.kind() else { return false };
        let passed = operands.iter().map(Term::as_var);
        self.takes_any_effect(symbols) && passed.eq(self.pattern.vars().iter().copied().map(Some))
    }
}

/// Whether `pattern` is `(p, k)` or `(p, _)`, and so can follow the word `effect`.
pub(crate) fn is_pair(pattern: &Nested) -> bool {
    matches!(pattern, Nested::Construct(Con::TUPLE, parts)
        if matches!(parts[..], [_, Nested::Any | Nested::Var(_)]))
}
