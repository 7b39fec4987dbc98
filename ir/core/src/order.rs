//! The order of evaluation. Core goes from left to right, so the other order is spelt with `let`:
//!
//! ```text
//! f (g x) (h y)   becomes   let v = h y in f (g x) v
//! ```

use crate::{Effects, Kind, Prim, Program, Symbols, Term, Var};

/// The order in which a program's operands are evaluated.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Order {
    /// Left to right, the function before its argument, as in the textbooks.
    #[default]
    Left,
    /// The order of OCaml's bytecode compiler, which is mostly right to left.
    Right,
}

impl Program {
    /// The program that does from left to right what this one would do in `order`.
    #[must_use]
    pub fn ordered(self, order: Order) -> Program {
        match order {
            Order::Left => self,
            Order::Right => self.map(right_to_left),
        }
    }
}

fn right_to_left(symbols: &mut Symbols, term: &Term) -> Term {
    let has_operands = match term.kind() {
        Kind::Prim(prim, _) => *prim != Prim::When,
        kind => matches!(kind, Kind::Call(..) | Kind::Construct(..) | Kind::Throw(..)),
    };
    if !has_operands {
        return term.map(|child| right_to_left(symbols, child));
    }
    let mut named = vec![];
    let term = operands(symbols, term, &mut Effects::default(), &mut named);
    named.into_iter().fold(term, |body, (var, value)| value.span().let_(var, value, body))
}

/// Names each operand that must not wait for the effects `before` it.
fn operands(
    symbols: &mut Symbols,
    term: &Term,
    before: &mut Effects,
    named: &mut Vec<(Var, Term)>,
) -> Term {
    let mut is_callee = matches!(term.kind(), Kind::Call(..));
    term.map(|operand| {
        // All the arguments of `f a b` are evaluated before the first call.
        if std::mem::take(&mut is_callee) && matches!(operand.kind(), Kind::Call(..)) {
            let call = operands(symbols, operand, before, named);
            *before = *before | Effects::CALL;
            return call;
        }
        let value = right_to_left(symbols, operand);
        let may_wait = value.effects().commutes_with(*before);
        *before = *before | value.effects();
        if may_wait {
            return value;
        }
        let var = symbols.fresh("v");
        named.push((var, value));
        operand.span().var(var)
    })
}
