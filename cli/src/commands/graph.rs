//! `stagewise graph`

use super::systems;
use crate::failure::{Failure, Status};
use crate::options::{StageArgs, one_of};
use crate::output::OutputArgs;
use clap::builder::PossibleValue;
use stagewise_eval::semantics::GraphOptions;
use stagewise_explorer::graph::{self, Graph, GraphInput, GraphKind};
use std::num::NonZeroUsize;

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
    format: Option<GraphFormat>,

    #[command(flatten)]
    output: OutputArgs,

    /// Draw all the library code that the program uses as well
    #[arg(long)]
    library: bool,

    /// The most states in a graph of reductions [default: 200]
    #[arg(long, value_name = "N")]
    limit: Option<NonZeroUsize>,

    #[command(flatten)]
    stage: StageArgs,
}

#[derive(clap::ValueEnum, Clone, Copy)]
enum GraphFormat {
    /// For Graphviz
    Dot,
    /// A picture, which needs no Graphviz
    Svg,
}

fn describe(kind: GraphKind) -> PossibleValue {
    PossibleValue::new(kind.name()).help(kind.summary())
}

pub(super) fn run(args: &Args) -> Result<Status, Failure> {
    args.output.protect(&args.stage.source)?;
    let format = match (args.format, &*args.output.extension()) {
        (Some(format), _) => format,
        (None, "svg") => GraphFormat::Svg,
        (None, other @ ("png" | "pdf" | "jpg" | "jpeg" | "gif")) => {
            let advice = format!("cannot draw {other}: write .svg, or give .dot to Graphviz");
            return Err(Failure::usage(advice));
        }
        (None, _) => GraphFormat::Dot,
    };
    let kind = args.kind.unwrap_or(GraphKind::Ast);
    let graph = match kind {
        GraphKind::Passes => graph::passes(&args.stage.passes.options()),
        kind => of_program(args, kind, format)?,
    };
    let text = match format {
        GraphFormat::Dot => graph.to_dot(),
        GraphFormat::Svg => graph.to_svg().map_err(|refusal| {
            let message = format!("{refusal}; {}, or use --format dot", advice(args, kind));
            Failure::new(Status::Limit, message)
        })?,
    };
    args.output.deliver(text.as_bytes())?;
    Ok(Status::Success)
}

/// How to get a smaller graph.
fn advice(args: &Args, kind: GraphKind) -> &'static str {
    match kind {
        GraphKind::Reductions => "lower --limit",
        _ if args.library => "leave out --library",
        _ if args.stage.passes.passes.is_some() => "draw an earlier stage",
        _ => "draw a smaller part of the program",
    }
}

fn of_program(args: &Args, kind: GraphKind, format: GraphFormat) -> Result<Graph, Failure> {
    if args.stage.source.words().0.is_none() && args.stage.source.reading.text.is_none() {
        return Err(Failure::usage("this graph needs a program: give a FILE or -e"));
    }
    let (source, loaded) = args.stage.source.load()?;
    let program = args.stage.program_as_written(&loaded.input)?;
    let states = args.limit.map_or(GraphOptions::default().states, NonZeroUsize::get);
    let input = GraphInput {
        text: &source.text,
        notation: source.notation(),
        program: &program,
        library: args.library,
        states: match format {
            // One more than a picture takes is enough to refuse it.
            GraphFormat::Svg => states.min(graph::MOST_NODES + 1),
            GraphFormat::Dot => states,
        },
        limits: systems::limits(&args.stage.limits),
    };
    input.graph(kind).map_err(|refusal| source.reject(&refusal))
}
