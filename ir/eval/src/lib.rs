//! The stagewise evaluators: the reference interpreter, the Core evaluator and the textbook
//! semantics. None of them knows that passes exist.

mod c0;
mod heap;
mod machine;
mod outcome;
mod primitives;
mod reference;
pub mod semantics;
mod world;

pub use c0::derive_c0;
pub use machine::{Statistics, measure, run};
pub use outcome::{Ending, Limit, Limits, Outcome};
pub use reference::{reference, reference_observed};
pub use world::World;
