//! `stagewise explore`

use crate::failure::{Failure, Status};
use crate::options::{LimitArgs, PassArgs, value_name};
use crate::source::SourceArgs;
use crate::{diagnostics, output};
use stagewise_difftest::StandardInput;
use stagewise_explorer::{Bounds, Settings, offline_page};
use stagewise_transform::Pipeline;
use std::path::PathBuf;

/// Write a page that shows the source and every stage side by side, and works offline
#[derive(clap::Args)]
#[command(after_help = "Example:\n  stagewise explore fact.ml --passes cps2,defunc -o fact.html")]
pub(crate) struct Args {
    /// Write to this file instead of standard output
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,

    /// The width of a stage, in columns
    #[arg(long, value_name = "COLUMNS", default_value_t = Settings::WIDTH)]
    width: usize,

    #[command(flatten)]
    source: SourceArgs,

    #[command(flatten)]
    passes: PassArgs,

    #[command(flatten)]
    limits: LimitArgs,
}

pub(super) fn run(args: &Args) -> Result<Status, Failure> {
    args.source.protect_from(args.output.as_deref())?;
    let pipeline = args.passes.pipeline_or(Pipeline::default())?;
    let (source, loaded) = args.source.load()?;
    let mut bounds = Bounds::offline();
    bounds.run = args.limits.over(bounds.run);
    let (page, at_fault) = offline_page(Settings {
        name: &source.name,
        text: &source.text,
        loaded: &loaded,
        language: source.language,
        lang_flag: args.source.reading.lang.and_then(value_name),
        untyped: source.options.untyped,
        order: args.source.reading.order(),
        pipeline,
        pass_options: args.passes.options(),
        width: args.width,
        bounds,
        input: StandardInput::new(super::testing::read_standard_input).into(),
    })?;
    output::deliver(args.output.as_deref(), page.as_bytes())?;
    let Some(pass) = at_fault else { return Ok(Status::Success) };
    output::note(&diagnostics::error(&format!("`{pass}` changes what the program does")));
    Ok(Status::Disagreement)
}
