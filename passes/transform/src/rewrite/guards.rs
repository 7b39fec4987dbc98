//! Takes a guard out of its arm, for a pass that must translate what the guard does.
//!
//! ```text
//! match v with p when c -> a | others   =  let next () = match v with others in
//!                                          match v with p -> if c then a else next () | _ -> next ()
//! ```
//!
//! There is no `next` if `p` always fits, or if the others are one short arm.

use super::block::Block;
use super::sequence::JUMPS;
use stagewise_core::{Arm, Kind, Nested, Pattern, Program, Symbols, Term};

/// Whether `program` has a guard. Taking it out can make a local function, `next`, and a call
/// of it that is not a tail call.
pub(crate) fn has_guard(program: &Program) -> bool {
    program.any(|term| match term.kind() {
        Kind::Match(_, arms) => arms.iter().any(|arm| arm.guard().is_some()),
        _ => false,
    })
}

/// `program` with only those guards that neither jump nor hold a function.
pub(crate) fn with_plain_guards(program: &Program) -> Program {
    fn rewrite(symbols: &mut Symbols, term: &Term) -> Term {
        let term = term.map(|child| rewrite(symbols, child));
        let is_involved = |guard: &Term| {
            let mut has_function = false;
            guard.walk(&mut |part| has_function |= part.as_lambda().is_some());
            has_function || guard.effects().intersects(JUMPS)
        };
        without_guards(symbols, &term, &is_involved).unwrap_or(term)
    }
    program.map(rewrite)
}

/// `program` with no guard, for call-by-name. A `let` would evaluate the value once for each
/// look at it, so a pattern names it.
pub(crate) fn without_any_guard(program: &Program) -> Program {
    fn rewrite(symbols: &mut Symbols, term: &Term) -> Term {
        let term = term.map(|child| rewrite(symbols, child));
        let Kind::Match(value, arms) = term.kind() else { return term };
        if arms.iter().all(|arm| arm.guard().is_none()) {
            return term;
        }
        let span = term.span();
        let name = symbols.fresh("v");
        let inner = span.match_(span.var(name), arms.clone());
        let body = without_guards(symbols, &inner, &|_| true).unwrap_or(inner);
        span.match_(value.clone(), [Arm { pattern: Nested::Var(name).to_pattern(symbols), body }])
    }
    program.map(rewrite)
}

/// `term` without the guards that are `unwanted`, if it is a match that has any.
pub(crate) fn without_guards(
    symbols: &mut Symbols,
    term: &Term,
    unwanted: &dyn Fn(&Term) -> bool,
) -> Option<Term> {
    let Kind::Match(value, arms) = term.kind() else { return None };
    arms.iter().find(|arm| arm.guard().is_some_and(unwanted))?;
    let span = term.span();
    let mut block = Block::default();
    let value = block.name(symbols, "v", value.clone());
    // The arms that follow the one in hand, the last first.
    let mut later: Vec<Arm> = vec![];
    let choose = |later: &mut Vec<Arm>| match &later[..] {
        [only @ Arm { pattern: Pattern::Any, .. }] if only.guard().is_none() => {
            later.remove(0).body
        }
        _ => span.match_(value.clone(), later.drain(..).rev().collect::<Vec<_>>()),
    };
    for arm in arms.iter().rev() {
        let Some(guard) = arm.guard().filter(|guard| unwanted(guard)) else {
            later.push(arm.clone());
            continue;
        };
        let mut others = choose(&mut later);
        if !matches!(arm.pattern.nested(symbols), Nested::Any | Nested::Var(_)) {
            if !is_short(&others) {
                let unit = symbols.fresh("()");
                let next = block.name(symbols, "next", span.lambda([unit], others));
                others = span.call(next, [span.unit()]);
            }
            later.push(Arm { pattern: Pattern::Any, body: others.clone() });
        }
        let body = arm.body.span().if_(guard.clone(), arm.result().clone(), others);
        later.push(Arm { pattern: arm.pattern.clone(), body });
    }
    Some(block.finish(choose(&mut later)))
}

/// Whether `term` is `None`, `raise Exit` or the like, and nothing could tell two copies apart.
fn is_short(term: &Term) -> bool {
    match term.kind() {
        Kind::Raise(exception) => exception.is_copyable(),
        _ => term.is_copyable(),
    }
}
