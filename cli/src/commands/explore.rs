//! `stagewise explore`

use crate::failure::{Failure, Status};
use crate::options::{StageArgs, value_name};
use crate::output::OutputArgs;
use stagewise_difftest::StandardInput;
use stagewise_explorer::{Bounds, Settings, offline_page};
use stagewise_transform::Pipeline;

/// Write a page that shows the source and every stage side by side, and works offline
#[derive(clap::Args)]
#[command(after_help = "Example:\n  stagewise explore fact.ml --passes cps2,defunc -o fact.html")]
pub(crate) struct Args {
    #[command(flatten)]
    output: OutputArgs,

    /// The width of a stage, in columns
    #[arg(long, value_name = "COLUMNS", default_value_t = Settings::WIDTH)]
    width: usize,

    #[command(flatten)]
    stage: StageArgs,
}

pub(super) fn run(args: &Args) -> Result<Status, Failure> {
    let reading = &args.stage.source.reading;
    args.output.protect(&args.stage.source)?;
    let pipeline = args.stage.passes.pipeline_or(Pipeline::default())?;
    let (source, loaded) = args.stage.source.load()?;
    let mut bounds = Bounds::offline();
    bounds.run = args.stage.limits.over(bounds.run);
    let (page, at_fault) = offline_page(Settings {
        name: &source.name,
        typed: reading.text.as_ref().map(|text| text.to_string_lossy().into_owned()),
        text: &source.text,
        loaded: &loaded,
        language: source.language,
        lang_flag: reading.lang.and_then(value_name),
        flags: source.flags(),
        last_words: source.last_words(),
        untyped: source.options.untyped,
        order: reading.order(),
        pipeline,
        pass_options: args.stage.passes.options(),
        width: args.width,
        bounds,
        input: StandardInput::new(super::testing::read_standard_input).into(),
    })?;
    args.output.deliver(page.as_bytes())?;
    let Some(pass) = at_fault else { return Ok(Status::Success) };
    Err(Failure::new(Status::Disagreement, format!("`{pass}` changes what the program does")))
}
