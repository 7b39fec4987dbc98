//! Shrinking reductions: rewrites that each make the program smaller, so that they must end.
//!
//! ```text
//! (fun x -> b) a                         ->  let x = a in b
//! let x = a in b                         ->  b with a for x    if a is an atom, or x is used once
//!                                                              and moving a there changes nothing
//! let x = a in b                         ->  b                 if x is unused and a has no effect
//! match C (a, b) with C (x, y) -> c | …  ->  let x = a in let y = b in c
//! fst (a, b)   ->  a          2 + 3  ->  5          if true then a else b  ->  a
//! ```
//!
//! After Appel and Jim, "Shrinking lambda expressions in linear time". A round counts the uses of
//! each variable and then goes down the program once. A function waits, untouched, until it is
//! called or needed, so that a chain of redexes unwinds in one round. Binders are unique and nothing
//! is copied, so one table serves as the substitution for the whole program.
//!
//! Gives: `no-redex`.

mod bindings;
mod fold;
mod round;

use super::{DEFAULT, Description};
use crate::analysis::groups::regroup;
use crate::pipeline::limits::MOST_ROUNDS;
use round::{Round, Scope};
use stagewise_core::Form::{self, Anf, Closed, Cps, DistinctNames, FirstOrder};
use stagewise_core::Form::{NoCallcc, NoExceptions, NoRec, NoRedex, NoState};
use stagewise_core::Program;

pub(super) const PASS: Description = Description {
    name: "simplify",
    rule: "inlines what is used once, folds constants and known matches, and drops dead code",
    gives: &[NoRedex],
    keeps: &[Anf, Cps, NoExceptions, NoCallcc, NoState, Closed, FirstOrder, NoRec, DistinctNames],
    knows_handlers: true,
    run: |program, _| Ok(simplify(program, Scope::Everything)),
    ..DEFAULT
};

pub(super) const TIDY: Description = Description {
    name: "tidy",
    rule: "as simplify, but it keeps every variable and definition that a person wrote",
    run: |program, _| Ok(simplify(program, Scope::Generated)),
    ..PASS
};

fn simplify(program: &Program, scope: Scope) -> Program {
    let kept = Form::among(&[Anf, NoRec], program);
    let mut program = program.clone();
    let mut size = program.size();
    for _ in 0..MOST_ROUNDS {
        program = Round::run(&program, scope, kept.contains(&Anf));
        if !kept.contains(&NoRec) {
            program = regroup(program, vec![]);
        }
        if std::mem::replace(&mut size, program.size()) == size {
            break;
        }
    }
    program
}
