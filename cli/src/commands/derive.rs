//! `stagewise derive`

use super::run::conclude;
use super::systems;
use crate::failure::{Failure, Status};
use crate::options::StageArgs;
use crate::output::{self, OutputArgs};
use crate::source::Source;
use stagewise_core::Program;
use stagewise_eval::semantics::{Derivation, DeriveOptions, System};
use stagewise_eval::{Limits, Outcome, World, derive_c0};
use stagewise_syntax::{Input, Language};
use std::io;
use std::num::NonZeroUsize;

/// Print the derivation tree of a run
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  stagewise derive -e '(fun x -> x + 1) 5' --with env --format latex -o tree.tex"
)]
pub(crate) struct Args {
    /// The semantics [default: subst, store for a program with state, and for C0 its own]
    #[arg(long, value_name = "NAME", value_parser = systems::name(System::has_derivations))]
    with: Option<System>,

    /// How to write the tree [default: by the output file's name, .tex or .json, or else text]
    #[arg(long, value_enum)]
    format: Option<TreeFormat>,

    /// The most levels of a tree to show
    #[arg(long, value_name = "N")]
    depth: Option<NonZeroUsize>,

    /// After this many judgments no more are expanded; 0 for all that fit in --max-heap
    #[arg(long, value_name = "N", default_value_t = DeriveOptions::default().size)]
    limit: usize,

    /// Show the derivations of library code as well
    #[arg(long)]
    library: bool,

    /// Write functions and long terms in full, and derive every value
    #[arg(long)]
    no_names: bool,

    /// The widest line; a wider tree becomes an outline, or in LaTeX is cut into parts
    #[arg(long, value_name = "COLUMNS", default_value_t = 120)]
    width: usize,

    #[command(flatten)]
    output: OutputArgs,

    #[command(flatten)]
    stage: StageArgs,
}

#[derive(clap::ValueEnum, Clone, Copy)]
enum TreeFormat {
    Text,
    /// A complete document for pdflatex
    Latex,
    Json,
}

pub(super) fn run(args: &Args) -> Result<Status, Failure> {
    args.output.protect(&args.stage.source)?;
    if let Some(name) = args.with.filter(|system| !system.has_derivations()) {
        let advice =
            format!("{name} is small-step, so it has no derivations: use `step --with {name}`");
        return Err(Failure::usage(advice));
    }
    let (source, loaded) = args.stage.source.load()?;
    let limits = systems::limits(&args.stage.limits);
    let options = args.options(&source, &limits);
    let (derivation, outcome) = match &loaded.input {
        Input::C0(program) if args.with.is_none() && args.stage.passes.passes.is_none() => {
            let (derivation, ending) = derive_c0(program, &options, &limits);
            (derivation, Outcome { output: vec![], ending })
        }
        input => {
            let program = args.stage.program_as_written(input)?;
            derive_core(args.with, &program, &options, &limits)
                .map_err(|refusal| source.reject(&refusal))?
        }
    };
    let by_name = match &*args.output.extension() {
        "tex" => TreeFormat::Latex,
        "json" => TreeFormat::Json,
        _ => TreeFormat::Text,
    };
    let text = match args.format.unwrap_or(by_name) {
        TreeFormat::Text => derivation.to_text_with_output(&outcome.output, args.width),
        TreeFormat::Latex => derivation.to_latex_within(args.width),
        TreeFormat::Json => derivation.to_json(&outcome),
    };
    args.output.deliver(text.as_bytes())?;
    note_omissions(&derivation, &options, &limits);
    conclude(&source, outcome.ending, &limits)
}

impl Args {
    fn options(&self, source: &Source, limits: &Limits) -> DeriveOptions {
        let mut options = DeriveOptions::default();
        options.depth = self.depth.map_or(options.depth, NonZeroUsize::get);
        let wanted = if self.limit == 0 { usize::MAX } else { self.limit };
        options.size = wanted.min(most_judgments(limits));
        options.library = self.library;
        options.names = !self.no_names;
        options.lambda = source.language == Language::Lambda;
        options
    }
}

fn derive_core(
    system: Option<System>,
    program: &Program,
    options: &DeriveOptions,
    limits: &Limits,
) -> Result<(Derivation, Outcome), stagewise_core::Diagnostic> {
    let simplest =
        || if System::Subst.check(program).is_ok() { System::Subst } else { System::Store };
    let mut input = io::stdin().lock();
    let mut errors = io::stderr();
    let mut output = vec![];
    let world = &mut World::new(&mut input, &mut output, &mut errors);
    let (derivation, ending) =
        system.unwrap_or_else(simplest).derive(program, options, limits, world)?;
    Ok((derivation, Outcome { output, ending }))
}

/// A judgment is kept as text, and then written again with its indentation.
fn most_judgments(limits: &Limits) -> usize {
    limits.heap / 4096
}

fn note_omissions(derivation: &Derivation, options: &DeriveOptions, limits: &Limits) {
    let flag = if options.size < most_judgments(limits) { "--limit" } else { "--max-heap" };
    if derivation.roots.is_empty() {
        systems::note_nothing_to_show();
    } else if derivation.inferences.iter().skip(options.size).any(|inference| inference.elided) {
        output::remark(&format!(
            "only the first {} judgments are expanded; {flag} gives more, and --depth shows the top",
            options.size
        ));
    }
}
