//! `stagewise run` and `stagewise eval`

use super::systems;
use crate::failure::{Failure, Status};
use crate::options::{StageArgs, explain_limit};
use crate::source::Source;
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use stagewise_core::Diagnostic;
use stagewise_eval::semantics::System;
use stagewise_eval::{Ending, Limits, World};
use stagewise_syntax::Language;
use stagewise_transform::Pipeline;
use std::io::{self, BufWriter, IsTerminal, Write};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// What runs the program: an evaluator, or a textbook semantics or machine
    #[arg(long, value_name = "NAME", value_parser = evaluator(), default_value = "core")]
    with: Evaluator,

    #[command(flatten)]
    stage: StageArgs,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Evaluator {
    Core,
    Reference,
    Textbook(System),
}

fn evaluator() -> impl TypedValueParser<Value = Evaluator> {
    let own = [
        PossibleValue::new("core").help("The Core evaluator"),
        PossibleValue::new("reference").help("The reference interpreter, on the source"),
    ];
    let names = own.into_iter().chain(System::ALL.iter().copied().map(systems::value));
    PossibleValuesParser::new(names).try_map(|name| match name.as_str() {
        "core" => Ok(Evaluator::Core),
        "reference" => Ok(Evaluator::Reference),
        other => other.parse().map(Evaluator::Textbook),
    })
}

/// What becomes of the program's value.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum FinalValue {
    Dropped,
    Printed,
}

pub(super) fn run(args: &Args, value: FinalValue) -> Result<Status, Failure> {
    let pipeline = args.stage.passes.pipeline_or(Pipeline::empty())?;
    if args.with == Evaluator::Reference && !pipeline.passes().is_empty() {
        return Err(Failure::usage("--with reference runs the source, so it takes no --passes"));
    }
    let (source, loaded) = args.stage.source.load()?;
    let order = args.stage.source.reading.order();
    let limits = match args.with {
        Evaluator::Textbook(_) => systems::limits(&args.stage.limits),
        Evaluator::Reference => args.stage.limits.over(super::testing::limits_for_files()),
        Evaluator::Core => args.stage.limits.over(Limits::default()),
    };
    let program = || args.stage.program(&loaded.input);
    let mut out = Stdout::new();
    let mut input = io::stdin().lock();
    let mut errors = io::stderr();
    let world = &mut World::new(&mut input, &mut out, &mut errors);
    let ending = match args.with {
        Evaluator::Reference => stagewise_eval::reference(&loaded.input, order, &limits, world),
        Evaluator::Core => stagewise_eval::run(&*program()?, &limits, world),
        Evaluator::Textbook(system) => {
            system.run(&*program()?, &limits, world).map_err(|refusal| source.reject(&refusal))?
        }
    };
    // A C0 program has printed its value already.
    if let Ending::Value(text) = &ending
        && value == FinalValue::Printed
        && source.language != Language::C0
    {
        let gap = if out.is_mid_line { "\n" } else { "" };
        writeln!(out, "{gap}{text}")?;
    }
    crate::output::unless_closed(out.flush())?;
    conclude(&source, ending, &limits)
}

/// The exit status for `ending`, or what to say about it.
pub(super) fn conclude(
    source: &Source,
    ending: Ending,
    limits: &Limits,
) -> Result<Status, Failure> {
    match ending {
        Ending::Value(_) => Ok(Status::Success),
        Ending::Exit(code) => Ok(Status::Exit(code as u8)),
        Ending::Exception(exception) => {
            Err(Failure { status: Status::Uncaught, text: format!("Exception: {exception}.\n") })
        }
        Ending::Stuck { reason, span } => Err(Failure {
            status: Status::Uncaught,
            text: source.render(&Diagnostic::error(span, format!("stuck: {reason}"))),
        }),
        Ending::Unsupported { feature, span } => {
            Err(source.reject(&Diagnostic::unsupported(span, feature)))
        }
        Ending::Limit(limit) => Err(Failure::new(Status::Limit, explain_limit(limit, limits))),
        Ending::Loop { term } => {
            Err(Failure::new(Status::Limit, format!("the program loops for ever at {term}")))
        }
        _ => Err(Failure::new(Status::Limit, "the run gave no result")),
    }
}

/// Standard output, buffered unless a person is watching.
struct Stdout {
    out: BufWriter<io::StdoutLock<'static>>,
    is_mid_line: bool,
}

impl Stdout {
    fn new() -> Stdout {
        let capacity = if io::stdout().is_terminal() { 0 } else { 1 << 16 };
        Stdout { out: BufWriter::with_capacity(capacity, io::stdout().lock()), is_mid_line: false }
    }
}

impl Write for Stdout {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = self.out.write(bytes)?;
        self.is_mid_line = bytes[..written].last().map_or(self.is_mid_line, |last| *last != b'\n');
        Ok(written)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}
