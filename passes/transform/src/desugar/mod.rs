//! From a checked program to Core.

mod c0;
mod expressions;
mod matching;
mod operators;
mod patterns;
mod recursion;
mod top_level;

use crate::passes::flatten;
use stagewise_core::{Form, Order, Program};
use stagewise_syntax::Input;

/// The Core program that does what `input` does when its operands are evaluated in `order`. Its
/// patterns are flat.
pub fn desugar(input: &Input, order: Order) -> Program {
    let mut program = to_core(input, order);
    program.symbols.set_as_written(false);
    let is_flat = !matches!(input, Input::Tree(_)) && Form::Flat.check(&program).is_ok();
    if is_flat { program } else { flatten(&program) }
}

/// As [`desugar`], but nested patterns and guards stay as they were written. The built-in passes
/// keep them. A pass of your own finds them by [`Pattern::nested`](stagewise_core::Pattern::nested)
/// and [`Arm::guard`](stagewise_core::Arm::guard), or else says that it needs [`Form::Flat`].
pub fn desugar_keeping_patterns(input: &Input, order: Order) -> Program {
    let mut program = operators::name_operators(to_core(input, order));
    program.symbols.set_as_written(true);
    program
}

fn to_core(input: &Input, order: Order) -> Program {
    match input {
        Input::Tree(program) => top_level::program(program, order).ordered(order),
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
