//! From a checked program to Core.

mod arms;
mod c0;
mod decision;
mod expressions;
mod matching;
mod patterns;
mod recursion;
mod top_level;

use stagewise_core::{Order, Program};
use stagewise_syntax::Input;

/// The Core program that does what `input` does when its operands are evaluated in `order`.
pub fn desugar(input: &Input, order: Order) -> Program {
    let program = match input {
        Input::Tree(program) => top_level::program(program, order),
        // C0 fixes its own order.
        Input::C0(program) => return c0::desugar(program),
        Input::Core(program) => program.clone(),
        _ => unknown_syntax(),
    };
    program.ordered(order)
}

/// The source trees are open to new cases, but this crate needs the exact version that it knows.
fn unknown_syntax() -> ! {
    unreachable!("`desugar` covers every source tree of its own release")
}
