//! `krivine-zam`: call-by-name on the ZAM's instructions, run by the ZAM as it is.
//!
//! ```text
//!  N(x)          = ACCESS(n); APPLY
//!  N(fun x -> a) = GRAB; N(a)
//!  N(a b)        = CLOSURE(N(b)); N(a)
//! ```
//!
//! A thunk is a closure that takes no argument, so `APPLY` forces it. No mark is pushed until a
//! primitive needs a value, and until then `GRAB` behaves as Krivine's does. A variable that holds
//! a value is `ACCESS(n); RETURN`.

use super::assembler::{Assembler, Position, Scheme};
use super::code::Instruction;
use super::krivine::by_name;
use crate::semantics::runtime::{Expr, Parts};

pub(crate) struct KrivineOnZam;

impl Scheme for KrivineOnZam {
    fn term(&self, code: &mut Assembler, expr: &Expr, position: Position) {
        match (expr.parts(), position) {
            (Some(Parts::Var(var) | Parts::Global(var)), _) if !code.is_delayed(var) => {
                code.common(expr, position);
            }
            (Some(Parts::Var(var) | Parts::Global(var)), Position::Tail) => {
                code.emit(code.variable(var));
                code.emit(Instruction::Apply(1));
            }
            _ => by_name(code, expr, position, Instruction::Closure),
        }
    }

    fn phrase(&self, code: &mut Assembler, expr: &Expr) {
        code.term(expr, Position::Tail);
    }
}
