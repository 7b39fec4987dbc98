//! The commands, one to a file.

mod check;
mod completions;
mod derive;
mod emit;
mod explore;
mod fuzz;
mod generate;
mod graph;
mod passes;
mod run;
mod serve;
mod show;
mod shrink;
mod step;
mod systems;
mod testing;

use crate::failure::{Failure, Status};
use std::num::NonZeroUsize;

#[derive(clap::Subcommand)]
pub(crate) enum Command {
    Show(show::Args),
    Emit(emit::Args),
    /// Run a program, as `ocaml FILE` would but from left to right, unless --order says otherwise
    #[command(after_help = "Example:\n  stagewise run queens.ml --passes cps2,defunc")]
    Run(run::Args),
    /// Run a program, and then print its value
    #[command(after_help = "Example:\n  stagewise eval -e 'List.map succ [1; 2]' --with reference")]
    Eval(run::Args),
    Step(step::Args),
    Derive(derive::Args),
    Check(check::Args),
    /// List the passes, with their rules and forms
    #[command(after_help = "Example:\n  stagewise passes")]
    Passes,
    Gen(generate::Args),
    Fuzz(fuzz::Args),
    Shrink(shrink::Args),
    Explore(explore::Args),
    Serve(serve::Args),
    Graph(graph::Args),
    Completions(completions::Args),
}

impl Command {
    pub(crate) fn run(self, jobs: Option<NonZeroUsize>) -> Result<Status, Failure> {
        if jobs.is_some() || self.is_parallel() {
            crate::start_threads(jobs)?;
        }
        match self {
            Command::Show(args) => show::run(&args),
            Command::Emit(args) => emit::run(&args),
            Command::Run(args) => run::run(&args, run::FinalValue::Dropped),
            Command::Eval(args) => run::run(&args, run::FinalValue::Printed),
            Command::Step(args) => step::run(&args),
            Command::Derive(args) => derive::run(&args),
            Command::Check(args) => check::run(&args),
            Command::Passes => passes::run(),
            Command::Gen(args) => generate::run(&args),
            Command::Fuzz(mut args) => fuzz::run(&mut args),
            Command::Shrink(args) => shrink::run(&args),
            Command::Explore(args) => explore::run(&args),
            Command::Serve(args) => serve::run(&args),
            Command::Graph(args) => graph::run(&args),
            Command::Completions(args) => completions::run(&args),
        }
    }

    fn is_parallel(&self) -> bool {
        use Command::{Check, Explore, Fuzz, Gen, Serve, Shrink};
        matches!(self, Check(_) | Gen(_) | Fuzz(_) | Shrink(_) | Explore(_) | Serve(_))
    }
}
