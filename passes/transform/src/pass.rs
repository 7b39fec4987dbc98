//! What a pass is.

use stagewise_core::{Form, Program};

/// A transformation of Core. The pipeline verifies its result and holds it to its declared forms.
pub trait Pass: Send + Sync {
    /// Its name on the command line and in reports.
    fn name(&self) -> &str;

    /// Transforms `program`, which is well formed and has the forms that the pass needs.
    fn run(&self, program: &Program) -> Result<Program, PassError>;

    /// Its main rule, in one line.
    fn rule(&self) -> &str {
        ""
    }

    /// The forms that its input must have. The pipeline inserts a pass for any that is missing.
    fn needs(&self) -> &[Form] {
        &[]
    }

    /// The forms that it needs of this program, where that is not simply [`Pass::needs`].
    fn needs_for(&self, _program: &Program) -> &[Form] {
        self.needs()
    }

    /// The forms that its output always has.
    fn gives(&self) -> &[Form] {
        &[]
    }

    /// The forms that its output has for this program, where that is not simply [`Pass::gives`].
    fn gives_for(&self, _program: &Program) -> &[Form] {
        self.gives()
    }

    /// The forms that its output has whenever its input does.
    fn keeps(&self) -> &[Form] {
        &[]
    }

    /// The forms that it keeps of this program, where that is not simply [`Pass::keeps`].
    fn keeps_for(&self, _program: &Program) -> &[Form] {
        self.keeps()
    }

    /// Whether it can be given effect handlers, `shift` and `reset`. If not, the pipeline first
    /// translates them away with `cps-effects`.
    fn knows_handlers(&self) -> bool {
        false
    }

    /// What says how its output should behave.
    fn oracle(&self) -> Oracle {
        Oracle::Same
    }

    /// The most nodes that the pipeline gives it, so that its output cannot fill the memory.
    fn largest_input(&self) -> usize {
        usize::MAX
    }
}

/// What says how the output of a pass should behave.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Oracle {
    /// It behaves as the input does.
    Same,
    /// It behaves as the input would under call-by-name.
    ByName,
}

/// Why a pass gave no program.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum PassError {
    /// The pass cannot work on this input, for this reason. That is not a fault in it.
    #[error("{0}")]
    Refused(String),
    /// Its output would be past a limit on size.
    #[error("{0}")]
    TooLarge(String),
    /// The pass went wrong.
    #[error("{0}")]
    Failed(String),
}

/// The settings of the built-in passes.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct PassOptions {
    /// The functions that `cps-local` converts. With none, it picks those that recurse outside
    /// tail position.
    pub only: Vec<String>,
    /// The monad of `monadic`. With none, it picks the one that the program needs.
    pub monad: Option<Monad>,
}

/// A monad that `monadic` can translate into.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Monad {
    /// A computation is its value.
    Identity,
    /// A computation is a value or an exception.
    Exception,
    /// A computation takes a store, and gives a value and a store.
    State,
    /// A computation takes a continuation.
    Cont,
    /// A computation takes a continuation and a handler.
    ContException,
}

impl Monad {
    /// Every monad.
    pub const ALL: &[Monad] =
        &[Monad::Identity, Monad::Exception, Monad::State, Monad::Cont, Monad::ContException];

    /// Its name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Monad::Identity => "identity",
            Monad::Exception => "exception",
            Monad::State => "state",
            Monad::Cont => "cont",
            Monad::ContException => "cont-exception",
        }
    }
}
