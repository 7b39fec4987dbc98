//! Exit codes, and the errors that end a command.

use crate::{diagnostics, output};
use stagewise_explorer::Obstacle;
use stagewise_transform::{Fault, PipelineError, UnknownPass};
use std::io::{self, ErrorKind};
use std::path::Path;

/// How a command ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Status {
    Success,
    /// A pass is at fault.
    Disagreement,
    Usage,
    /// The program raised an exception that nothing handled, or is stuck.
    Uncaught,
    Rejected,
    /// A limit was reached, or the result is inconclusive.
    Limit,
    /// The program's own `exit`.
    Exit(u8),
}

impl Status {
    pub(crate) fn code(self) -> u8 {
        match self {
            Status::Success => 0,
            Status::Disagreement => 1,
            Status::Usage | Status::Uncaught => 2,
            Status::Rejected => 3,
            Status::Limit => 4,
            Status::Exit(code) => code,
        }
    }
}

/// What ends a command early.
#[derive(Debug, Clone)]
pub(crate) struct Failure {
    pub(crate) status: Status,
    /// The whole report, with colours and a final newline.
    pub(crate) text: String,
}

impl Failure {
    pub(crate) fn new(status: Status, message: impl std::fmt::Display) -> Failure {
        Failure { status, text: diagnostics::error(&message.to_string()) }
    }

    /// Bad usage, or a file or a command that cannot be used.
    pub(crate) fn usage(message: impl std::fmt::Display) -> Failure {
        Failure::new(Status::Usage, message)
    }

    pub(crate) fn of_file(verb: &str, path: &Path, error: &io::Error) -> Failure {
        Failure::usage(format!("cannot {verb} {}: {}", path.display(), output::plain(error)))
    }

    pub(crate) fn report(self) -> Status {
        output::note(&self.text);
        self.status
    }
}

/// A failed write to standard output. A reader that has gone away, as `head` does, is no error.
impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Failure {
        match error.kind() {
            ErrorKind::BrokenPipe => Failure { status: Status::Success, text: String::new() },
            _ => Failure::usage(format!("cannot write the output: {error}")),
        }
    }
}

impl From<UnknownPass> for Failure {
    fn from(error: UnknownPass) -> Failure {
        Failure::usage(error)
    }
}

impl From<PipelineError> for Failure {
    fn from(error: PipelineError) -> Failure {
        let status = match error.fault {
            Fault::Refused(_) => Status::Usage,
            Fault::TooLarge(_) => Status::Limit,
            _ => Status::Disagreement,
        };
        Failure::new(status, error)
    }
}

impl From<Obstacle> for Failure {
    fn from(obstacle: Obstacle) -> Failure {
        match obstacle {
            Obstacle::OutOfBounds(reason) => Failure::new(Status::Limit, reason),
            Obstacle::Pass(error) => error.into(),
        }
    }
}
