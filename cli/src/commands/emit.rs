//! `stagewise emit`

use crate::failure::{Failure, Status};
use crate::options::{CoreFormat, PassArgs, last_stage};
use crate::output::OutputArgs;
use crate::source::SourceArgs;
use stagewise_transform::Pipeline;

/// Print the last stage, complete, for a program to read
#[derive(clap::Args)]
#[command(after_help = "Example:\n  stagewise emit fact.ml --passes cps2 -o fact.ir")]
pub(crate) struct Args {
    /// Core as text, or as JSON [default: json for an output file named so, or else text]
    #[arg(long, value_enum)]
    format: Option<CoreFormat>,

    #[command(flatten)]
    output: OutputArgs,

    #[command(flatten)]
    source: SourceArgs,

    #[command(flatten)]
    passes: PassArgs,
}

pub(super) fn run(args: &Args) -> Result<Status, Failure> {
    args.output.protect(&args.source)?;
    let pipeline = args.passes.pipeline_or(Pipeline::default())?;
    let stage = last_stage(&pipeline, args.source.desugar(&args.passes)?)?;
    let by_name =
        if args.output.extension() == "json" { CoreFormat::Json } else { CoreFormat::Text };
    let text = match args.format.unwrap_or(by_name) {
        CoreFormat::Text => stagewise_core::Printer::new(&stage.program).program().text,
        CoreFormat::Json => stagewise_core::to_json(&stage.program),
    };
    args.output.deliver(text.as_bytes())?;
    // The process is about to end, and freeing a large program node by node takes a while.
    std::mem::forget(stage);
    Ok(Status::Success)
}
