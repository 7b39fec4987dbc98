//! `stagewise gen`

use crate::failure::{Failure, Status};
use crate::output::OutputArgs;
use stagewise_difftest::{Feature, Features, Generator, UnknownFeature};
use stagewise_explorer::wording::CommandLine;

/// Print a random OCaml program that is well typed, terminates, and prints what it computes
#[derive(clap::Args)]
#[command(after_help = format!("{}\n{EXAMPLES}", feature_list()))]
pub(crate) struct Args {
    /// A seed always gives the same program
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,

    #[command(flatten)]
    output: OutputArgs,

    #[command(flatten)]
    programs: ProgramArgs,
}

const EXAMPLES: &str = "\
Examples:
  stagewise gen --seed 7
  stagewise gen --seed 7 --size 30 --features ints,lambdas";

/// What programs to generate.
#[derive(clap::Args)]
#[command(next_help_heading = "Programs")]
pub(crate) struct ProgramArgs {
    /// Roughly how many nodes a program has
    #[arg(long, value_name = "S", default_value_t = Generator::default().size as u32)]
    #[arg(value_parser = clap::value_parser!(u32).range(1..=100_000))]
    size: u32,

    /// What programs may use: only these (ints,lambdas), the default changed (+callcc,-loops), or
    /// all; `gen --help` lists the features [default: all but callcc]
    #[arg(long, value_name = "LIST", allow_hyphen_values = true, value_parser = feature_set)]
    features: Option<(String, Features)>,
}

impl ProgramArgs {
    pub(super) fn generator(&self) -> Generator {
        let mut generator = Generator::default();
        generator.size = self.size as usize;
        generator.features = self.features.as_ref().map(|(_, set)| *set).unwrap_or_default();
        generator
    }

    /// The `gen` command that prints the program of this seed.
    pub(super) fn command(&self, seed: u64) -> String {
        let is_usual_size = self.size as usize == Generator::default().size;
        let line = CommandLine::new("gen")
            .flag("--seed", Some(seed))
            .flag("--size", (!is_usual_size).then_some(self.size));
        line.flag("--features", self.features.as_ref().map(|(list, _)| list)).0
    }
}

pub(super) fn run(args: &Args) -> Result<Status, Failure> {
    let program = args.programs.generator().program(args.seed);
    args.output.deliver(program.as_bytes())?;
    Ok(Status::Success)
}

/// The list is kept too, to be repeated in commands.
fn feature_set(list: &str) -> Result<(String, Features), UnknownFeature> {
    Ok((list.split_whitespace().collect(), list.parse()?))
}

fn feature_list() -> String {
    let row = |feature: &Feature| format!("  {:<14}{}\n", feature.name(), feature.summary());
    format!("Features:\n{}", Feature::ALL.iter().map(row).collect::<String>())
}
