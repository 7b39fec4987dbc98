//! The stagewise evaluators: the reference interpreter, the Core evaluator and the textbook
//! semantics. None of them depends on the passes.
//!
//! [`reference()`] runs a source program, [`run`] runs Core, and [`semantics`] has the rest. Each
//! takes [`Limits`] and a [`World`] of streams, and gives an [`Ending`].
//!
//! ```
//! use stagewise_eval::{Ending, Limits, Outcome, run};
//!
//! let program = stagewise_core::read(b"print_int 6; 6 * 7")?;
//! let outcome = Outcome::capture(b"", |world| run(&program, &Limits::default(), world));
//! assert_eq!(outcome.output, b"6");
//! assert_eq!(outcome.ending, Ending::Value("42".to_owned()));
//! # Ok::<(), stagewise_core::Diagnostic>(())
//! ```

mod bytecode;
mod c0;
mod heap;
mod outcome;
mod primitives;
mod reference;
pub mod semantics;
mod world;

#[doc(hidden)]
pub use bytecode::run_counted;
pub use bytecode::{Statistics, measure, run};
pub use c0::derive_c0;
pub use outcome::{Ending, Limit, Limits, Outcome};
pub use reference::reference;
#[doc(hidden)]
pub use reference::{Doubt, doubts, reference_observed};
pub use world::World;
