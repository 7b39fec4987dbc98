//! Effect handlers in CPS. Beside `k` and `h`, every function and continuation takes `ks`: a stack
//! with an entry for each handler around it, which pairs that with the continuation outside it.
//!
//! ```text
//! [match a with H] k h ks   =  [a] return escape ((H, k, h) :: ks)
//! return v ((H, k, h) :: ks)  =  H.value v k h ks                       and likewise escape
//! [perform e] k h ((H, k', h') :: ks)  =  H.effect (e, ⟨k, h, H⟩) k' h' ks
//! [continue ⟨k, h, H⟩ v] k' h' ks      =  k v ((H, k', h') :: ks)
//! ```
//!
//! This is the translation of Hillerström, Lindley, Atkey and Sivaramakrishnan, "Continuation Passing
//! Style for Effect Handlers". They treat an exception as one more effect. Here it keeps the `h` of
//! `cps2`, so that a `try` costs a `perform` nothing.
//!
//! It takes three steps. Each primitive of control becomes a call of its rule in `cps_effects.ir`.
//! Then `cps2` converts the program. After that every call is a tail call, so `ks` is simply handed on.
//!
//! Gives: `no-handlers`, `cps`, `no-exceptions`, `no-callcc`.

use super::{DEFAULT, Description, cps, flatten};
use crate::rewrite::function_types;
use crate::rewrite::prelude::Prelude;
use stagewise_core::Form::{Cps, Flat, NoCallcc, NoExceptions, NoHandlers};
use stagewise_core::{Con, Effects, Kind, Program, Symbols, Term, Var};

pub(super) const PASS: Description = Description {
    name: "cps-effects",
    rule: "[match a with H] k h ks = [a] return escape ((H, k, h) :: ks)",
    gives: &[NoHandlers, Cps, NoExceptions, NoCallcc],
    knows_handlers: true,
    run: |program, _| Ok(convert(program)),
    ..DEFAULT
};

fn convert(program: &Program) -> Program {
    let was_flat = Flat.check(program).is_ok();
    let mut program = program.clone();
    program.symbols.declare_effect_errors();
    let rules = Prelude::new(&mut program.symbols, include_str!("cps_effects.ir"));
    let program = program.map(|_, term| with_calls(term, &rules));
    let mut program = cps::convert(&program, true);
    function_types::to_stack_passing(&mut program.symbols);
    let program = rules.prepend_to(program.map(|symbols, term| hand_on(symbols, term, None)));
    // The rules have nested patterns.
    if was_flat { flatten(&program) } else { program }
}

/// `perform e` stays as it is written, but now calls a function.
fn with_calls(term: &Term, rules: &Prelude) -> Term {
    let term = term.map(|child| with_calls(child, rules));
    let Kind::Prim(prim, operands) = term.kind() else { return term };
    if !prim.effects().intersects(Effects::HANDLE) {
        return term;
    }
    let mut operands = operands.clone();
    // The clauses that the user left out are not spelt out.
    if let Some(handling) = term.as_handling() {
        let rule = |name| term.span().var(rules.var(name));
        if handling.keeps_value() {
            operands[1] = rule("keep_value");
        }
        if handling.raises_again() {
            operands[2] = rule("raise_again");
        }
    }
    rules.call(term.span(), prim.name().trim_start_matches("Effect."), operands)
}

/// Gives each function a parameter for the stack, and each call `stack`, which starts empty.
fn hand_on(symbols: &mut Symbols, term: &Term, stack: Option<Var>) -> Term {
    term.by_cases(|kind, span| match kind {
        Kind::Lambda(params, body) => {
            let ks = symbols.fresh("ks");
            span.lambda([&params[..], &[ks]].concat(), hand_on(symbols, body, Some(ks)))
        }
        Kind::Call(function, arguments) => {
            let function = hand_on(symbols, function, stack);
            let mut arguments: Vec<Term> =
                arguments.iter().map(|argument| hand_on(symbols, argument, stack)).collect();
            arguments.push(stack.map_or(span.construct(Con::NIL, []), |ks| span.var(ks)));
            span.call(function, arguments)
        }
        _ => term.map(|child| hand_on(symbols, child, stack)),
    })
}
