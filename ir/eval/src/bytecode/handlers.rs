//! Effect handlers, for an evaluator that knows only `callcc`.
//!
//! Each of their primitives becomes a call of a function in `handlers.ir`, after Filinski's
//! construction of delimited control from `callcc` and one reference. That shares nothing with the
//! pass `cps-effects`, and so can judge it.

use stagewise_core::{Effects, Kind, Program, Term, Var, read_prelude};

pub(super) fn without_handlers(program: &Program) -> Program {
    let mut symbols = program.symbols.clone();
    symbols.declare_effect_errors();
    let runtime = read_prelude(include_str!("handlers.ir"), symbols).expect("the runtime reads");
    let names: Vec<Var> = runtime.phrases().filter_map(|(var, _)| var).collect();
    let named = |name: &str| {
        let found = names.iter().find(|var| runtime.symbols.name(**var) == name);
        *found.expect("the runtime has a function for each primitive")
    };
    let program =
        Program::new(runtime.symbols.clone(), program.items.clone(), program.result.clone());
    let mut program = program.map(|symbols, phrase| {
        let span = phrase.span();
        let phrase = with_calls(phrase, &named);
        if !phrase.effects().intersects(Effects::CALL) {
            return phrase;
        }
        span.call(span.var(named("run")), [span.lambda([symbols.fresh("()")], phrase)])
    });
    program.items.splice(..0, runtime.items.iter().cloned());
    program
}

fn with_calls(term: &Term, named: &impl Fn(&str) -> Var) -> Term {
    let term = term.map(|child| with_calls(child, named));
    match term.kind() {
        Kind::Prim(prim, operands) if prim.effects().intersects(Effects::HANDLE) => {
            let function = named(prim.name().trim_start_matches("Effect."));
            term.span().call(term.span().var(function), operands.clone())
        }
        _ => term,
    }
}
