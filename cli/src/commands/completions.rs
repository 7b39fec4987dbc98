//! `stagewise completions`

use crate::failure::{Failure, Status};
use crate::output;
use clap::CommandFactory;
use clap_complete::Shell;

/// Print a script that completes commands and flags in your shell
#[derive(clap::Args)]
#[command(after_help = "Example:\n  stagewise completions bash > stagewise.bash")]
pub(crate) struct Args {
    /// The shell
    shell: Shell,
}

pub(super) fn run(args: &Args) -> Result<Status, Failure> {
    // The generator panics if a write fails, so it does not get standard output itself.
    let mut script = vec![];
    clap_complete::generate(args.shell, &mut crate::Cli::command(), "stagewise", &mut script);
    output::deliver(None, &script)?;
    Ok(Status::Success)
}
