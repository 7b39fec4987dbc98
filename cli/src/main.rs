//! The `stagewise` command: arguments, files and the terminal. The work is done in the other crates.

mod commands;
mod diagnostics;
mod failure;
mod ocaml;
mod options;
mod output;
mod project;
mod source;

use clap::Parser;
use commands::Command;
use failure::Failure;
use std::num::NonZeroUsize;
use std::process::ExitCode;

/// Passes make and drop millions of small nodes, which the system's allocator scatters.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Shows, runs and checks every stage of compiling a functional program.
#[derive(Parser)]
#[command(name = "stagewise", version, max_term_width = 100, after_help = EPILOGUE)]
struct Cli {
    #[command(subcommand)]
    command: Command,

    /// How many threads to work on [default: one for each core]
    #[arg(long, short, global = true, value_name = "N", display_order = 100)]
    jobs: Option<NonZeroUsize>,

    /// When to colour the output
    #[arg(long, global = true, value_name = "WHEN", default_value_t, display_order = 100)]
    color: clap::ColorChoice,
}

const EPILOGUE: &str = "\
Example:
  stagewise show -e 'let rec fact n = if n = 0 then 1 else n * fact (n - 1)' --passes cps2

Exit codes:
  0 success, 1 a disagreement, 2 an uncaught exception, bad usage or a file that cannot be used,
  3 input rejected, 4 a limit reached or inconclusive";

/// Every pass over a deep program would otherwise map and fault in a stack of its own. Only the
/// pages that are touched cost memory.
const STACK: usize = 128 << 20;
/// More would only take long to start.
const MOST_THREADS: usize = 512;

fn main() -> ExitCode {
    let cli = Cli::parse();
    output::set_color(cli.color);
    let run = || cli.command.run(cli.jobs).unwrap_or_else(Failure::report);
    let status = stacker::maybe_grow(STACK, STACK, run);
    ExitCode::from(status.code())
}

/// Starts rayon's threads. Other commands start them only if they meet a large program.
fn start_threads(jobs: Option<NonZeroUsize>) -> Result<(), Failure> {
    let threads = jobs.map_or(0, NonZeroUsize::get).min(MOST_THREADS);
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads);
    pool.build_global().map_err(|error| Failure::usage(format!("cannot start threads: {error}")))
}
