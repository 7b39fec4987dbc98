//! How a run ends, and the limits that make sure that it does.

use stagewise_core::Span;

/// How a run ended.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Ending {
    /// The program gave a value, shown on one line as OCaml's toplevel would write it.
    Value(String),
    /// Nothing handled this exception, shown likewise.
    Exception(String),
    /// The program called `exit`.
    Exit(i32),
    /// No rule applies.
    Stuck {
        /// The cause, such as "1 is not a function".
        reason: String,
        /// The offending term.
        span: Span,
    },
    /// The run was shown never to end. Only the textbook semantics look for this; as a verdict on
    /// a stage it is no more conclusive than a limit.
    Loop {
        /// The call that leads back to itself.
        term: String,
    },
    /// The run was cut short.
    Limit(Limit),
    /// The program called a library function that cannot be run here.
    Unsupported {
        /// What it needs, such as "the clock (Sys.time)".
        feature: String,
        /// The call.
        span: Span,
    },
}

/// A resource that ran out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Limit {
    /// See [`Limits::fuel`].
    Fuel,
    /// See [`Limits::stack`].
    Stack,
    /// See [`Limits::heap`].
    Heap,
    /// See [`Limits::output`].
    Output,
}

/// How much a run may use.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// Steps. A step is a call, a turn of a loop or a throw. A primitive whose work depends on the
    /// size of its operands pays in proportion, and in [`run`](crate::run) so does a long stretch
    /// of code without a step.
    pub fuel: u64,
    /// Frames on the stack.
    pub stack: usize,
    /// Bytes of live data, a deep stack included.
    pub heap: usize,
    /// Bytes printed.
    pub output: usize,
}

impl Default for Limits {
    fn default() -> Limits {
        // An endless loop uses this much fuel in some ten seconds.
        Limits { fuel: 700_000_000, stack: 10_000_000, heap: 1 << 30, output: 256 << 20 }
    }
}

/// All that can be observed of a run.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Outcome {
    /// What it printed on standard output.
    pub output: Vec<u8>,
    /// How it ended.
    pub ending: Ending,
}

impl Outcome {
    /// Calls `run` in a world with this standard input, and keeps its standard output.
    pub fn capture(mut input: &[u8], run: impl FnOnce(&mut crate::World<'_>) -> Ending) -> Outcome {
        let mut output = vec![];
        let ending = run(&mut crate::World::new(&mut input, &mut output, &mut std::io::sink()));
        Outcome { output, ending }
    }
}
