//! Spells out the check inside a primitive that may raise, so that the `raise` can be translated.
//!
//! ```text
//! a / b    =  if b = 0 then raise Division_by_zero else unsafe_div (a, b)
//! a.(i)    =  if not (in_bounds (a, i)) then raise (Invalid_argument …) else Array.unsafe_get (a, i)
//! a =? b   =  if not (can_equal (a, b)) then raise (Invalid_argument …) else a =! b
//! ```
//!
//! In a program for a person, the check is in a library function, so that it reads as one operation.

use super::block::{Block, Statement};
use super::renaming::uses;
use super::stand_ins::StandIns;
use stagewise_core::{Con, Const, Effects, Kind, Operands, Prim, Program, Relation};
use stagewise_core::{Span, Symbols, Term, Var};

/// Whether `term` is itself a primitive that may raise.
pub(crate) fn has_check(term: &Term) -> bool {
    matches!(term.kind(), Kind::Prim(..)) && term.kind().own_effects().intersects(Effects::RAISE)
}

/// `program` with a call for each primitive that may raise, if it is for a person.
pub(crate) fn as_calls(program: &Program) -> Program {
    fn rewrite(symbols: &mut Symbols, functions: &mut StandIns, term: &Term) -> Term {
        let term = term.map(|child| rewrite(symbols, functions, child));
        let Kind::Prim(prim, operands) = term.kind() else { return term };
        if !has_check(&term) || term.span().is_library() {
            return term;
        }
        let function = functions.get(symbols, *prim, function_name(*prim));
        term.span().call(term.span().var(function), operands.clone())
    }
    if !program.symbols.is_as_written() {
        return program.clone();
    }
    let mut functions = StandIns::default();
    let program = program.map(|symbols, term| rewrite(symbols, &mut functions, term));
    functions.prepend_to(program, |symbols, prim| {
        let span = Span::LIBRARY;
        let names = ["a", "b", "c"].iter().take(prim.arity().unwrap_or(0));
        let params: Vec<Var> = names.map(|name| symbols.declare(name, span)).collect();
        let body = span.prim(prim, uses(span, &params));
        span.lambda(params, body)
    })
}

fn function_name(prim: Prim) -> &'static str {
    match prim {
        Prim::Compare(Relation::Order, _) => "Stdlib.compare",
        Prim::Compare(relation, _) => Prim::Compare(relation, Operands::Plain).name(),
        _ => prim.name(),
    }
}

/// Adds the check of `term` to `block`, and gives the primitive that is then safe. `raise` makes
/// the term that raises an exception.
pub(crate) fn spell_out(
    symbols: &mut Symbols,
    block: &mut Block,
    term: &Term,
    raise: impl FnOnce(Term) -> Term,
) -> Term {
    let term = term.map(|operand| block.name(symbols, "v", operand.clone()));
    let Some(check) = Check::of(&term) else { return term };
    block.push(term.span(), Statement::ExitIf(check.fails, raise(check.exception)));
    check.unchecked
}

/// A primitive that may raise, taken apart.
pub(crate) struct Check {
    pub(crate) fails: Term,
    pub(crate) exception: Term,
    pub(crate) unchecked: Term,
}

impl Check {
    /// The operands of `term` must be atoms, since each is used twice.
    pub(crate) fn of(term: &Term) -> Option<Check> {
        let Kind::Prim(prim, operands) = term.kind() else { return None };
        let span = term.span();
        let unless = |test| span.prim(Prim::Not, [span.prim(test, &operands[..2])]);
        let invalid = |message| {
            span.construct(Con::INVALID_ARGUMENT, [span.constant(Const::string(message))])
        };
        let by_zero = |unchecked| {
            let equal = Prim::Compare(Relation::Equal, Operands::Plain);
            let is_zero = span.prim(equal, [operands[1].clone(), span.constant(Const::Int(0))]);
            (is_zero, span.construct(Con::DIVISION_BY_ZERO, []), unchecked)
        };
        let out_of_bounds =
            |unchecked| (unless(Prim::InBounds), invalid("index out of bounds"), unchecked);
        let (fails, exception, unchecked) = match *prim {
            Prim::Divide => by_zero(Prim::UnsafeDivide),
            Prim::Modulo => by_zero(Prim::UnsafeModulo),
            Prim::ArrayGet => out_of_bounds(Prim::UnsafeArrayGet),
            Prim::ArraySet => out_of_bounds(Prim::UnsafeArraySet),
            Prim::StringGet => out_of_bounds(Prim::UnsafeStringGet),
            Prim::Compare(relation, Operands::Unknown) => {
                let test =
                    if relation == Relation::Order { Prim::CanCompare } else { Prim::CanEqual };
                (
                    unless(test),
                    invalid("compare: functional value"),
                    Prim::Compare(relation, Operands::Checked),
                )
            }
            _ => return None,
        };
        Some(Check { fails, exception, unchecked: span.prim(unchecked, operands.clone()) })
    }
}
