//! Differential testing: compare stages with the reference, generate programs, and shrink those
//! that fail.
//!
//! To test a pass of your own, implement [`Pass`] and hand it to a [`Tester`]. A whole compiler
//! implements [`Compiler`] instead.
//!
//! ```
//! use stagewise_core::{Kind, Program, Term};
//! use stagewise_difftest::{Campaign, Pass, PassError, Plan, Tester};
//! use std::sync::Arc;
//!
//! /// Rewrites `a; b` to `b`, which is wrong if `a` has an effect.
//! struct DropSequences;
//!
//! fn rewrite(term: &Term) -> Term {
//!     match term.kind() {
//!         Kind::Let(None, _, rest) => rewrite(rest),
//!         _ => term.map(rewrite),
//!     }
//! }
//!
//! impl Pass for DropSequences {
//!     fn name(&self) -> &str {
//!         "drop-sequences"
//!     }
//!
//!     fn run(&self, program: &Program) -> Result<Program, PassError> {
//!         Ok(program.map(|_, term| rewrite(term)))
//!     }
//! }
//!
//! let tester = Tester::new(Plan::Chain(vec![Arc::new(DropSequences)]));
//! let summary = Campaign::new(1, 1000).run(&tester, &());
//! let smallest = &summary.findings[0].counterexample;
//! assert_eq!(smallest.trial.subject.culprit(), "drop-sequences");
//! assert!(smallest.size < 10);
//! ```

mod campaign;
mod compare;
mod dialect;
mod external;
mod generate;
mod pack;
mod shrink;
mod source;

pub use campaign::{Campaign, Executed, Finding, Progress, Summary, Tally};
#[doc(hidden)]
pub use compare::StageRun;
pub use compare::{Failure, Leeway, Patterns, Plan, Report, Subject, Tester, Trial, Verdict};
pub use dialect::Dialect;
pub use external::{
    After, Breakdown, Cause, CommandError, CommandPass, Compiler, Execution, ExternalCommand,
    Format, Handed, Target, TargetError,
};
pub use generate::{Feature, Features, Generator, UnknownFeature};
pub use shrink::Counterexample;
pub use source::{Source, StandardInput};
pub use stagewise_transform::{Pass, PassError};
