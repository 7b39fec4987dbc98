//! The stagewise evaluators: the reference interpreter, the Core evaluator and the textbook
//! semantics. None of them knows that passes exist.

mod heap;
mod outcome;
mod primitives;
pub mod semantics;
mod world;

pub use outcome::{Ending, Limit, Limits, Outcome};
pub use world::World;
