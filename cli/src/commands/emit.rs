//! `stagewise emit`

use crate::failure::{Failure, Status};
use crate::options::{PassArgs, last_stage};
use crate::output;
use crate::source::SourceArgs;
use stagewise_transform::Pipeline;
use std::path::PathBuf;

/// Print the last stage, complete, for a program to read
#[derive(clap::Args)]
#[command(after_help = "Example:\n  stagewise emit fact.ml --passes cps2 -o fact.ir")]
pub(crate) struct Args {
    /// Core as text, or as JSON [default: json for an output file named so, or else text]
    #[arg(long, value_enum)]
    format: Option<Format>,

    /// Write to this file, which is replaced whole or not at all
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,

    #[command(flatten)]
    source: SourceArgs,

    #[command(flatten)]
    passes: PassArgs,
}

#[derive(clap::ValueEnum, Clone, Copy)]
pub(crate) enum Format {
    Text,
    Json,
}

pub(super) fn run(args: &Args) -> Result<Status, Failure> {
    args.source.protect_from(args.output.as_deref())?;
    let pipeline = args.passes.pipeline_or(Pipeline::default())?;
    let (_, desugared) = args.source.desugar()?;
    let stage = last_stage(&pipeline, desugared)?;
    let is_named_json = output::extension(args.output.as_deref()) == "json";
    let text = match args.format.unwrap_or(if is_named_json { Format::Json } else { Format::Text })
    {
        Format::Text => stagewise_core::Printer::new(&stage.program).program().text,
        Format::Json => stagewise_core::to_json(&stage.program),
    };
    output::deliver(args.output.as_deref(), text.as_bytes())?;
    // The process is about to end, and freeing a large program node by node takes a while.
    std::mem::forget(stage);
    Ok(Status::Success)
}
