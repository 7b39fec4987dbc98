//! From a checked program to Core.

mod c0;
mod expressions;
mod matching;
mod patterns;
mod recursion;
mod top_level;

use crate::passes::flatten;
use stagewise_core::{Order, Program};
use stagewise_syntax::Input;

/// The Core program that does what `input` does when its operands are evaluated in `order`.
pub fn desugar(input: &Input, order: Order) -> Program {
    match input {
        Input::Tree(program) => flatten(&top_level::program(program, order).ordered(order)),
        // C0 fixes its own order.
        Input::C0(program) => c0::desugar(program),
        Input::Core(program) => program.clone().ordered(order),
        _ => unknown_syntax(),
    }
}

/// The source trees are open to new cases, but this crate needs the exact version that it knows.
fn unknown_syntax() -> ! {
    unreachable!("`desugar` covers every source tree of its own release")
}
