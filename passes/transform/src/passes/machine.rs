//! From an evaluator to an abstract machine: the functional correspondence of Ager, Biernacki, Danvy
//! and Midtgaard. It is four passes, and a pipeline shows each as a stage.
//!
//! ```text
//! defunc-values     functions that are values become data
//! cps-interpreter   the interpreter's own functions take a continuation
//! defunc-frames     the continuations become frames, and so a stack
//! tidy              what the passes made and use only once is inlined
//! ```
//!
//! Gives: `first-order`.

use super::{DEFAULT, Description, cps_local, defunc, simplify};
use stagewise_core::Form::{FirstOrder, NoCallcc, NoExceptions, NoState};

pub(super) const STEPS: [Description; 4] =
    [defunc::VALUES, cps_local::INTERPRETER, defunc::FRAMES, simplify::TIDY];

pub(super) const PASS: Description = Description {
    name: "machine",
    rule: "an evaluator becomes an abstract machine, by defunc-values, cps-interpreter, defunc-frames and tidy",
    gives: &[FirstOrder],
    keeps: &[NoExceptions, NoCallcc, NoState],
    run: |program, options| {
        STEPS.iter().try_fold(program.clone(), |stage, step| (step.run)(&stage, options))
    },
    ..DEFAULT
};
