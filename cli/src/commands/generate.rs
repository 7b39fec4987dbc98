//! `stagewise gen`

use super::testing::target::{TargetArgs, Terms};
use crate::failure::{Failure, Status};
use crate::options::one_of;
use crate::output::{self, OutputArgs};
use crate::source::OrderArgs;
use stagewise_difftest::{Dialect, Feature, Features, Generator, UnknownFeature};
use stagewise_explorer::wording::CommandLine;

/// Print a random program that is well typed, terminates, and prints what it computes
#[derive(clap::Args)]
#[command(after_help = format!("{}\n{EXAMPLES}", feature_list()))]
pub(crate) struct Args {
    /// A seed always gives the same program
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,

    /// Print what `check` and `shrink` take: the program before it is translated or given a prelude
    #[arg(long)]
    source: bool,

    #[command(flatten)]
    output: OutputArgs,

    #[command(flatten)]
    programs: ProgramArgs,

    #[command(flatten)]
    order: OrderArgs,

    #[command(flatten)]
    target: TargetArgs,
}

const EXAMPLES: &str = "\
Examples:
  stagewise gen --seed 7
  stagewise gen --seed 7 --size 30 --features ints,lambdas
  stagewise gen --seed 7 --features everything,-callcc,-shift,-handlers --order any --int-bits 32
  stagewise gen --seed 7 --lang scheme";

/// What programs to generate.
#[derive(clap::Args)]
#[command(next_help_heading = "Programs")]
pub(crate) struct ProgramArgs {
    /// Roughly how many nodes a program has
    #[arg(long, value_name = "S", default_value_t = Generator::default().size as u32)]
    #[arg(value_parser = clap::value_parser!(u32).range(1..=100_000))]
    pub(super) size: u32,

    /// What programs may use: only these (ints,lambdas), the default changed (+callcc,-loops), or
    /// everything; `gen --help` lists the features [default: the basic ones but callcc; everything
    /// when fuzz tests only our own code; for a target or a language, what it has]
    #[arg(long, value_name = "LIST", allow_hyphen_values = true, value_parser = feature_list_of)]
    pub(super) features: Option<String>,

    /// Their language [default: ml, or that of the target]
    #[arg(long, value_name = "LANG", value_parser = one_of(Dialect::ALL, Dialect::name))]
    pub(super) lang: Option<Dialect>,
}

impl ProgramArgs {
    pub(super) fn generator(&self, terms: &Terms) -> Result<Generator, Failure> {
        let mut generator = Generator::default();
        generator.size = self.size as usize;
        (generator.leeway, generator.dialect) = (terms.leeway, terms.dialect);
        generator.features = terms.features.unwrap_or_default();
        let Some(list) = &self.features else { return Ok(generator) };
        if terms.dialect == Dialect::C0 {
            return Err(Failure::usage("--features is for OCaml and its translations, not for C0"));
        }
        generator.features = generator.features.edited(list).map_err(Failure::usage)?;
        // A name for many features means those of them that the compiler has.
        if list.split(',').any(|word| ["everything", "all", "default"].contains(&word)) {
            let most = terms.features.unwrap_or(Features::EVERYTHING);
            let named = |it: &&Feature| {
                list.split(',').any(|word| word.trim_start_matches('+') == it.name())
            };
            let most = Feature::ALL.iter().filter(named).copied().fold(most, Features::with);
            generator.features = generator.features.intersection(most);
        }
        let usual = terms.dialect.features();
        if terms.dialect != Dialect::OCaml
            && generator.features.intersection(usual) != generator.features
        {
            output::remark(
                "only the programs that can be translated are kept, so some features may not show",
            );
        }
        Ok(generator)
    }

    /// `line` with the flags that were given.
    pub(super) fn repeat(&self, line: CommandLine) -> CommandLine {
        let is_usual_size = self.size as usize == Generator::default().size;
        line.flag("--size", (!is_usual_size).then_some(self.size))
            .flag("--features", self.features.as_ref())
            .flag("--lang", self.lang.map(Dialect::name))
    }
}

pub(super) fn run(args: &Args) -> Result<Status, Failure> {
    let terms = args.target.terms(args.order, args.programs.lang)?;
    let generator = args.programs.generator(&terms)?;
    let text = if args.source {
        generator.untranslated(args.seed)
    } else {
        let prelude = terms.target.map_or(String::new(), |target| target.prelude);
        prelude + &generator.program(args.seed)
    };
    args.output.deliver(text.as_bytes())?;
    Ok(Status::Success)
}

/// The list is kept as text, since what it means depends on the target.
fn feature_list_of(list: &str) -> Result<String, UnknownFeature> {
    list.parse::<Features>().map(|_| list.split_whitespace().collect())
}

fn feature_list() -> String {
    let rows = |are_basic: bool| -> String {
        let features = Feature::ALL.iter().filter(|it| Features::ALL.has(**it) == are_basic);
        features.map(|it| format!("  {:<22}{}\n", it.name(), it.summary())).collect()
    };
    format!("Basic features, or `all`:\n{}\nThe rest of `everything`:\n{}", rows(true), rows(false))
}
