//! The stagewise passes, and the pipeline that checks them.
//!
//! [`desugar`] takes a checked program to Core. Every other [`Pass`] maps Core to Core, so a
//! [`Pipeline`] may list them in any order.
//!
//! ```
//! use stagewise_transform::{PassOptions, Pipeline};
//!
//! let program = stagewise_core::read(b"let twice (f, x) = f (f x)")?;
//! let last = Pipeline::parse("cps", &PassOptions::default())?.finish(program)?;
//! assert!(last.program.to_string().contains("f (x, (fun v -> f (v, k)))"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod analysis;
mod desugar;
mod naming;
mod pass;
mod passes;
mod pipeline;
mod rewrite;

pub use analysis::calls::{Call, CallGraph, Callee};
pub use analysis::census::Census;
#[doc(hidden)]
pub use analysis::groups::Group;
pub use desugar::{desugar, desugar_keeping_patterns};
pub use pass::{Monad, Oracle, Pass, PassError, PassOptions};
#[doc(hidden)]
pub use passes::flatten;
pub use passes::passes;
pub use pipeline::{Fault, Pipeline, PipelineError, Stage, UnknownPass};
