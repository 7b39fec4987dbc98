//! `stagewise graph`

use super::systems;
use crate::failure::{Failure, Status};
use crate::options::{LimitArgs, PassArgs, one_of};
use crate::output;
use crate::source::SourceArgs;
use clap::builder::PossibleValue;
use stagewise_eval::semantics::GraphOptions;
use stagewise_explorer::graph::{self, Graph, GraphInput, GraphKind};
use std::num::NonZeroUsize;
use std::path::PathBuf;

/// Draw the syntax tree, the calls, the flow of functions, the reductions or the passes
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  stagewise graph fact.ml --kind calls --passes cps2 -o calls.svg",
    mut_arg("file", |file| file.required_unless_present("kind"))
)]
pub(crate) struct Args {
    /// What to draw [default: ast]
    #[arg(long, value_parser = one_of(GraphKind::ALL, describe))]
    kind: Option<GraphKind>,

    /// How to write it [default: svg for an output file named so, or else dot]
    #[arg(long, value_enum)]
    format: Option<Format>,

    /// Write to this file instead of standard output
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,

    /// Draw all the library code that the program uses as well
    #[arg(long)]
    library: bool,

    /// The most states in a graph of reductions [default: 200]
    #[arg(long, value_name = "N")]
    limit: Option<NonZeroUsize>,

    #[command(flatten)]
    source: SourceArgs,

    #[command(flatten)]
    passes: PassArgs,

    #[command(flatten)]
    limits: LimitArgs,
}

#[derive(clap::ValueEnum, Clone, Copy)]
enum Format {
    /// For Graphviz
    Dot,
    /// A picture, which needs no Graphviz
    Svg,
}

fn describe(kind: GraphKind) -> PossibleValue {
    PossibleValue::new(kind.name()).help(kind.summary())
}

pub(super) fn run(args: &Args) -> Result<Status, Failure> {
    args.source.protect_from(args.output.as_deref())?;
    let format = match (args.format, &*output::extension(args.output.as_deref())) {
        (Some(format), _) => format,
        (None, "svg") => Format::Svg,
        (None, other @ ("png" | "pdf" | "jpg" | "jpeg" | "gif")) => {
            let advice = format!("cannot draw {other}: write .svg, or give .dot to Graphviz");
            return Err(Failure::new(Status::Usage, advice));
        }
        (None, _) => Format::Dot,
    };
    let graph = match args.kind.unwrap_or(GraphKind::Ast) {
        GraphKind::Passes => graph::passes(&args.passes.options()),
        kind => of_program(args, kind)?,
    };
    let text = match format {
        Format::Dot => graph.to_dot(),
        Format::Svg => graph.to_svg().map_err(|refusal| {
            Failure::new(Status::Limit, format!("{refusal}; --format dot has no such limit"))
        })?,
    };
    output::deliver(args.output.as_deref(), text.as_bytes())?;
    Ok(Status::Success)
}

fn of_program(args: &Args, kind: GraphKind) -> Result<Graph, Failure> {
    if args.source.file.is_none() && args.source.text.is_none() {
        return Err(Failure::new(Status::Usage, "this graph needs a program: give a FILE or -e"));
    }
    let (source, loaded) = args.source.load()?;
    let input = GraphInput {
        text: &source.text,
        notation: source.notation(),
        program: &systems::stage(&loaded.input, &args.source, &args.passes)?,
        library: args.library,
        states: args.limit.map_or(GraphOptions::default().states, NonZeroUsize::get),
        limits: systems::limits(&args.limits),
    };
    input.graph(kind).map_err(|refusal| source.reject(&refusal))
}
