//! Spells out the check inside a primitive that may raise, so that the `raise` can be translated.
//!
//! ```text
//! a / b    =  if b = 0 then raise Division_by_zero else unsafe_div (a, b)
//! a.(i)    =  if not (in_bounds (a, i)) then raise (Invalid_argument …) else Array.unsafe_get (a, i)
//! a =? b   =  if not (can_equal (a, b)) then raise (Invalid_argument …) else a =! b
//! ```

use super::block::{Block, Statement};
use stagewise_core::{Con, Const, Effects, Kind, Operands, Prim, Relation, Symbols, Term};

/// Whether `term` is itself a primitive that may raise.
pub(crate) fn has_check(term: &Term) -> bool {
    matches!(term.kind(), Kind::Prim(..)) && term.kind().own_effects().intersects(Effects::RAISE)
}

/// `term` with its own check spelt out.
pub(crate) fn explicit(symbols: &mut Symbols, term: &Term) -> Term {
    let mut block = Block::default();
    let unchecked = check(symbols, &mut block, term);
    block.finish(unchecked)
}

/// Adds the check of `term` to `block`, and gives the primitive that is then safe.
pub(crate) fn check(symbols: &mut Symbols, block: &mut Block, term: &Term) -> Term {
    let Kind::Prim(prim, operands) = term.kind() else { return term.clone() };
    let span = term.span();
    let operands: Vec<Term> =
        operands.iter().map(|o| block.name(symbols, "v", o.clone())).collect();
    let unless = |test| span.prim(Prim::Not, [span.prim(test, &operands[..2])]);
    let invalid =
        |message| span.construct(Con::INVALID_ARGUMENT, [span.constant(Const::string(message))]);
    let by_zero = |unchecked| {
        let zero = span.constant(Const::Int(0));
        let is_zero =
            span.prim(Prim::Compare(Relation::Equal, Operands::Plain), [operands[1].clone(), zero]);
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
        Prim::Compare(relation, _) => {
            let test = if relation == Relation::Order { Prim::CanCompare } else { Prim::CanEqual };
            (
                unless(test),
                invalid("compare: functional value"),
                Prim::Compare(relation, Operands::Checked),
            )
        }
        _ => return span.prim(*prim, operands),
    };
    block.push(span, Statement::ExitIf(fails, span.raise(exception)));
    span.prim(unchecked, operands)
}
