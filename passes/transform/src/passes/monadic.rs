//! The monadic translation. It is the same for every monad; the monads are the files in `monads/`.
//!
//! ```text
//! [s]                     =  ret s                         for a simple term s
//! [f (a, …)]              =  f (a, …)
//! [let x = a in b]        =  bind ([a], fun x -> [b])
//! [raise a]               =  fail a
//! [try a with x -> b]     =  trywith ([a], fun x -> [b])
//! [callcc (fun c -> a)]   =  capture (fun c -> [a])
//! [throw c a]             =  resume (c, a)
//! [ref a], [!r], [r := a] =  alloc (ref a), get (r, 0), set (r, 0, a)
//! ```
//!
//! An effect that the monad does not define is left to the evaluator, as printing always is. That
//! is sound because each computation is run as soon as it is built, and once.
//!
//! Gives: `no-exceptions`, `no-callcc`. With `--monad`, the forms of that monad's effects instead.

use super::uncurry::uncurry;
use super::{DEFAULT, Description};
use crate::naming::or_ignored;
use crate::rewrite::function_types;
use crate::rewrite::prelude::Prelude;
use crate::rewrite::sequence::{JUMPS, Wishes, has_tails, sequence};
use crate::rewrite::store::{self, Access, Phrase};
use crate::{Monad, PassError, PassOptions};
use stagewise_core::Form::{self, NoCallcc, NoExceptions, NoRec, NoState};
use stagewise_core::{Effects, Kind, Program, Symbols, Term};

pub(super) const PASS: Description = Description {
    name: "monadic",
    rule: "[let x = a in b] = bind ([a], fun x -> [b]), in the monad of --monad or the one needed",
    needs_for: |program| {
        (needed(program) == Monad::State && store::has_reading_pattern(program))
            .then_some(&[Form::Flat])
    },
    gives: &[NoExceptions, NoCallcc],
    keeps: &[NoExceptions, NoCallcc, NoState, NoRec],
    run: |program, options| translate(program, options.monad.unwrap_or_else(|| needed(program))),
    configure: Some(for_monad),
    ..DEFAULT
};

/// A monad without handlers of its own cannot use the evaluator's either, if it delays computations.
fn for_monad(options: &PassOptions) -> Description {
    let (needs, gives): (&[Form], &[Form]) = match options.monad {
        None => return PASS,
        Some(Monad::Identity) => (&[], &[]),
        Some(Monad::Exception) => (&[], &[NoExceptions]),
        Some(Monad::State) => (&[NoExceptions], &[NoState]),
        Some(Monad::Cont) => (&[NoExceptions], &[NoCallcc]),
        Some(Monad::ContException) => (&[], &[NoExceptions, NoCallcc]),
    };
    let needs_for =
        if options.monad == Some(Monad::State) { super::state::PASS } else { DEFAULT }.needs_for;
    Description { needs, needs_for, gives, ..PASS }
}

fn needed(program: &Program) -> Monad {
    let absent = Form::among(&[NoExceptions, NoCallcc, NoState], program);
    match [NoExceptions, NoCallcc, NoState].map(|form| !absent.contains(&form)) {
        [true, true, _] => Monad::ContException,
        [true, false, _] => Monad::Exception,
        [false, true, _] => Monad::Cont,
        [false, false, true] => Monad::State,
        [false, false, false] => Monad::Identity,
    }
}

fn source(monad: Monad) -> &'static str {
    match monad {
        Monad::Identity => include_str!("monads/identity.ir"),
        Monad::Exception => include_str!("monads/exception.ir"),
        Monad::State => include_str!("monads/state.ir"),
        Monad::Cont => include_str!("monads/cont.ir"),
        Monad::ContException => include_str!("monads/cont_exception.ir"),
    }
}

fn translate(program: &Program, monad: Monad) -> Result<Program, PassError> {
    let stored =
        if monad == Monad::State { store::effects_to_translate(program)? } else { Effects::PURE };
    let mut program =
        uncurry(&if stored.is_pure() { program.clone() } else { store::untie(program) });
    let prelude = Prelude::new(&mut program.symbols, source(monad));
    function_types::to_monad(&mut program.symbols, monad);
    let wishes = Wishes {
        explicit_checks: prelude.defines("fail"),
        whole_attempts: false,
        ..Wishes::EXCEPTIONS
    };
    let is_serious = |term: &Term| term.effects().intersects(JUMPS | stored);
    let program = sequence(&program, wishes, &is_serious);
    let phrase = |symbols: &mut Symbols, term: &Term, store: Option<Term>| {
        let mut translator = Translator { symbols, monad: &prelude, stored };
        if !is_serious(term) {
            return translator.simple(term);
        }
        prelude.call(
            term.span(),
            "run",
            [translator.term(term)].into_iter().chain(store).collect::<Vec<_>>(),
        )
    };
    let translated = match monad {
        Monad::State => store::thread(&program, !stored.is_pure(), |symbols, term, s| {
            let translated = phrase(symbols, term, Some(term.span().var(s)));
            if is_serious(term) { Phrase::Pair(translated) } else { Phrase::Value(translated) }
        }),
        _ => program.map(|symbols, term| phrase(symbols, term, None)),
    };
    Ok(prelude.prepend_to(translated))
}

struct Translator<'a> {
    symbols: &'a mut Symbols,
    monad: &'a Prelude,
    /// The effects on mutable blocks, if they go through the monad.
    stored: Effects,
}

impl Translator<'_> {
    fn term(&mut self, term: &Term) -> Term {
        let monad = self.monad;
        term.by_cases(|kind, span| match kind {
            _ if !self.is_serious(term) && !has_tails(term) => {
                monad.call(span, "ret", [self.simple(term)])
            }
            Kind::Let(x, first, rest) if self.is_serious(first) => {
                let x = or_ignored(self.symbols, *x);
                monad.call(span, "bind", [self.term(first), span.lambda([x], self.term(rest))])
            }
            Kind::Raise(exception) if monad.defines("fail") => {
                monad.call(span, "fail", [self.simple(exception)])
            }
            Kind::Try(body, x, handler) if monad.defines("trywith") => monad.call(
                span,
                "trywith",
                [self.term(body), handler.span().lambda([*x], self.term(handler))],
            ),
            Kind::Try(..) => term.map(|child| self.term(child)),
            Kind::Callcc(c, body) if monad.defines("capture") => {
                monad.call(span, "capture", [span.lambda([*c], self.term(body))])
            }
            Kind::Throw(c, value) if monad.defines("resume") => {
                monad.call(span, "resume", [self.simple(c), self.simple(value)])
            }
            Kind::Throw(c, value) => {
                span.throw(self.simple(c), monad.call(span, "ret", [self.simple(value)]))
            }
            Kind::Prim(..) | Kind::Construct(..) if !has_tails(term) => self.operation(term),
            _ => term.map_tails(
                |child, is_tail| if is_tail { self.term(child) } else { self.simple(child) },
            ),
        })
    }

    /// A primitive or constructor whose own effect is serious.
    fn operation(&mut self, term: &Term) -> Term {
        let span = term.span();
        let monad = self.monad;
        let term = self.simple(term);
        match Access::of(&term).filter(|_| !self.stored.is_pure()) {
            Some(Access::Allocate) => monad.call(span, "alloc", [term]),
            Some(Access::Get(operands)) => monad.call(span, "get", operands),
            Some(Access::Set(operands)) => monad.call(span, "set", operands),
            Some(Access::Blit(operands)) => monad.call(span, "blit", operands),
            Some(Access::Inspect) => {
                let s = self.symbols.fresh("s");
                monad.call(span, "inspect", [span.lambda([s], store::viewed(&term, s))])
            }
            None => monad.call(span, "ret", [term]),
        }
    }

    fn simple(&mut self, term: &Term) -> Term {
        match term.kind() {
            Kind::Lambda(..) => term.map(|body| self.term(body)),
            _ => term.map(|child| self.simple(child)),
        }
    }

    fn is_serious(&self, term: &Term) -> bool {
        term.effects().intersects(JUMPS | self.stored)
    }
}
