//! `stagewise show`

mod code;
mod statistics;
mod types;

use crate::failure::{Failure, Status};
use crate::ocaml::Origin;
use crate::options::{StageArgs, advice};
use crate::output::{self, HEADING};
use crate::source::Source;
use stagewise_core::Printer;
use stagewise_eval::Limits;
use stagewise_eval::semantics::System;
use stagewise_transform::{Pipeline, Stage, desugar_keeping_patterns};
use std::io::Write;
use std::time::Instant;

/// Print the program after each pass, for a person to read
#[derive(clap::Args)]
#[command(after_help = "Example:\n  stagewise show fact.ml --passes cps2,defunc")]
pub(crate) struct Args {
    /// Print only the last stage
    #[arg(long)]
    last: bool,

    /// The language that the stages are printed in
    #[arg(long, value_enum, default_value_t)]
    format: Format,

    /// Print the library code that the program uses as well
    #[arg(long)]
    library: bool,

    /// Add a table of each stage's size, and of what a run of it costs
    #[arg(long)]
    stats: bool,

    /// Add the types of each stage's top-level values
    #[arg(long)]
    types: bool,

    /// List the instructions that this machine compiles the program to
    #[arg(long, value_name = "MACHINE", value_parser = super::systems::name(System::has_code))]
    code: Option<System>,

    /// The width of the page, in columns
    #[arg(long, value_name = "COLUMNS", default_value_t = 80)]
    width: usize,

    #[command(flatten)]
    stage: StageArgs,
}

#[derive(clap::ValueEnum, Clone, Copy, Default, PartialEq)]
enum Format {
    /// Core, the language of the passes
    #[default]
    #[value(alias = "text")]
    Core,
    /// Real OCaml, with all that it needs to run
    Ocaml,
}

pub(super) fn run(args: &Args) -> Result<Status, Failure> {
    if let Some(machine) = args.code {
        return code::run(machine, args.library, &args.stage);
    }
    let pipeline = args.stage.passes.pipeline_or(Pipeline::default())?;
    let (source, loaded) = args.stage.source.load()?;
    if !args.library && args.format == Format::Core {
        say_what_is_left_out(&source);
    }
    let mut out = output::styled();
    let start = Instant::now();
    let desugared = desugar_keeping_patterns(&loaded.input, args.stage.source.reading.order());
    let mut desugar_time = Some(start.elapsed());
    let mut table =
        args.stats.then(|| statistics::Table::new(args.stage.limits.over(Limits::default())));
    let mut stages = pipeline.run(desugared.clone()).peekable();
    let mut so_far: Vec<String> = vec![];
    let mut gap = "";
    while let Some(stage) = stages.next() {
        let mut stage = stage?;
        stage.time = desugar_time.take().unwrap_or(stage.time);
        table.iter_mut().for_each(|table| table.add(&stage));
        so_far.push(stage.name.clone());
        let next = stages.peek().and_then(|next| next.as_ref().ok()).map_or("", |next| &next.name);
        let why =
            stage.inserted.map(|form| format!("inserted to give {form}{}", advice(form, next)));
        if args.last && stages.peek().is_some() {
            if let Some(why) = why {
                writeln!(out, "{HEADING}(* {} is {why} *){HEADING:#}", stage.name)?;
            }
            continue;
        }
        writeln!(out, "{gap}{HEADING}(* {} *){HEADING:#}", heading(&so_far, why))?;
        let pipeline = &Pipeline::parse(&so_far.join(","), &args.stage.passes.options())?;
        let origin = Origin { source: &source, desugared: &desugared, pipeline };
        out.flush()?;
        match listing(args, &origin, &stage) {
            // A later stage may have lost what OCaml lacks.
            Err(refusal) if stages.peek().is_some() => {
                writeln!(out, "(* This stage cannot be written in OCaml. *)")?;
                output::note(&refusal.text);
            }
            listing => out.write_all(listing?.as_bytes())?,
        }
        gap = "\n";
    }
    if args.types {
        write!(
            out,
            "\n{HEADING}(* types of the source *){HEADING:#}\n{}",
            types::of_source(&loaded.signature)
        )?;
    }
    if let Some(table) = table {
        write!(out, "\n{HEADING}(* statistics *){HEADING:#}\n{}", table.text())?;
    }
    Ok(Status::Success)
}

fn say_what_is_left_out(source: &Source) {
    let stretches = source.lines().stretches(&source.name).into_iter();
    let names: Vec<_> = stretches.filter(|it| it.is_generated).map(|it| it.name).collect();
    if !names.is_empty() {
        let names = names.join(" and ");
        output::remark(&format!("the generated code of {names} is left out; --library shows it"));
    }
}

/// `desugar`, or the passes after it that have made this stage.
fn heading(so_far: &[String], why_inserted: Option<String>) -> String {
    let passes = so_far[usize::from(so_far.len() > 1)..].join(", ");
    match why_inserted {
        Some(why) => format!("{passes} ({why})"),
        None => passes,
    }
}

/// The text of a stage, and its types if they are asked for.
fn listing(args: &Args, origin: &Origin<'_>, stage: &Stage) -> Result<String, Failure> {
    let typed = (args.types || args.format == Format::Ocaml)
        .then(|| origin.translate(&stage.program, args.width));
    let printed = match (args.format, &typed) {
        (Format::Ocaml, Some(typed)) => {
            origin.print(typed.as_ref().map_err(Failure::clone)?, output::has_color())?
        }
        _ => {
            let printer =
                Printer::new(&stage.program).width(args.width).notation(origin.source.notation());
            printer.library(args.library).marks(output::has_color()).program()
        }
    };
    let types = typed.filter(|_| args.types).map(|typed| types::of_stage(typed.ok().as_ref()));
    Ok(output::highlight(&printed) + &types.unwrap_or_default())
}
