//! `stagewise show`

use crate::failure::{Failure, Status};
use crate::options::PassArgs;
use crate::output::{self, HEADING};
use crate::source::{Source, SourceArgs};
use stagewise_core::Printer;
use stagewise_eval::semantics::System;
use stagewise_transform::{Pipeline, Stage, desugar};
use std::io::Write;

/// Print the program after each pass, for a person to read
#[derive(clap::Args)]
#[command(after_help = "Example:\n  stagewise show fact.ml --passes cps2,defunc")]
pub(crate) struct Args {
    /// Print only the last stage
    #[arg(long)]
    last: bool,

    /// Print the library code that the program uses as well
    #[arg(long)]
    library: bool,

    /// List the instructions that this machine compiles the program to
    #[arg(long, value_name = "MACHINE", value_parser = super::systems::name(System::has_code))]
    code: Option<System>,

    /// The width of the page, in columns
    #[arg(long, value_name = "COLUMNS", default_value_t = 80)]
    width: usize,

    #[command(flatten)]
    source: SourceArgs,

    #[command(flatten)]
    passes: PassArgs,
}

pub(super) fn run(args: &Args) -> Result<Status, Failure> {
    if let Some(machine) = args.code {
        return super::code::run(machine, args.library, &args.source, &args.passes);
    }
    let pipeline = args.passes.pipeline_or(Pipeline::default())?;
    let (source, loaded) = args.source.load()?;
    let mut out = output::styled();
    let mut stages = pipeline.run(desugar(&loaded.input, args.source.reading.order())).peekable();
    let mut so_far: Vec<String> = vec![];
    let mut gap = "";
    while let Some(stage) = stages.next() {
        let stage = stage?;
        so_far.push(stage.name.clone());
        if args.last && stages.peek().is_some() {
            if let Some(form) = stage.inserted {
                writeln!(
                    out,
                    "{HEADING}(* {} is inserted to give {form} *){HEADING:#}",
                    stage.name
                )?;
            }
            continue;
        }
        writeln!(out, "{gap}{HEADING}(* {} *){HEADING:#}", heading(&so_far, &stage))?;
        out.write_all(listing(args, &source, &stage).as_bytes())?;
        gap = "\n";
    }
    Ok(Status::Success)
}

/// `desugar`, or the passes after it that have made this stage.
fn heading(so_far: &[String], stage: &Stage) -> String {
    let passes = so_far[usize::from(so_far.len() > 1)..].join(", ");
    match stage.inserted {
        Some(form) => format!("{passes} (inserted to give {form})"),
        None => passes,
    }
}

fn listing(args: &Args, source: &Source, stage: &Stage) -> String {
    let printer = Printer::new(&stage.program).width(args.width).notation(source.notation());
    output::highlight(&printer.library(args.library).marks(output::has_color()).program())
}
