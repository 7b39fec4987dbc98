//! `stagewise emit`

use crate::failure::{Failure, Status};
use crate::ocaml::Origin;
use crate::options::{PassArgs, last_stage};
use crate::output::OutputArgs;
use crate::source::SourceArgs;
use stagewise_core::{Printer, Program, to_json};
use stagewise_transform::{Pipeline, desugar_keeping_patterns};

const WIDTH: usize = 80;

/// Print the last stage, complete, for a program to read
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  stagewise emit fact.ml --passes cps2 -o fact.ir\n  stagewise emit fact.ml --passes cps2 -o fact_cps.ml"
)]
pub(crate) struct Args {
    /// What to write [default: by the extension of the output file, .json or .ml, or else text]
    #[arg(long, value_enum)]
    format: Option<Format>,

    #[command(flatten)]
    output: OutputArgs,

    #[command(flatten)]
    source: SourceArgs,

    #[command(flatten)]
    passes: PassArgs,
}

#[derive(clap::ValueEnum, Clone, Copy)]
enum Format {
    /// Core as text
    Text,
    /// Core as JSON
    Json,
    /// A whole OCaml file, with types
    Ocaml,
}

pub(super) fn run(args: &Args) -> Result<Status, Failure> {
    args.output.protect(&args.source)?;
    let pipeline = args.passes.pipeline_or(Pipeline::default())?;
    let by_name = match &*args.output.extension() {
        "json" => Format::Json,
        "ml" => Format::Ocaml,
        _ => Format::Text,
    };
    let text = match args.format.unwrap_or(by_name) {
        Format::Text => core(args, &pipeline, |program| Printer::new(program).program().text)?,
        Format::Json => core(args, &pipeline, to_json)?,
        Format::Ocaml => ocaml(args, &pipeline)?,
    };
    args.output.deliver(text.as_bytes())?;
    Ok(Status::Success)
}

fn core(
    args: &Args,
    pipeline: &Pipeline,
    write: fn(&Program) -> String,
) -> Result<String, Failure> {
    let stage = last_stage(pipeline, args.source.desugar(&args.passes)?)?;
    let text = write(&stage.program);
    // The process is about to end, and freeing a large program node by node takes a while.
    std::mem::forget(stage);
    Ok(text)
}

/// OCaml is for a person too, so the patterns and types stay as they were written.
fn ocaml(args: &Args, pipeline: &Pipeline) -> Result<String, Failure> {
    let (source, loaded) = args.source.load()?;
    let desugared = &desugar_keeping_patterns(&loaded.input, args.source.reading.order());
    let stage = last_stage(pipeline, desugared.clone())?;
    let origin = Origin { source: &source, desugared, pipeline };
    Ok(origin.print(&origin.translate(&stage.program, WIDTH)?, false)?.text)
}
