//! The flags that several commands share.

use crate::failure::Failure;
use crate::output;
use crate::source::SourceArgs;
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use stagewise_core::{Form, Order, Program};
use stagewise_eval::{Limit, Limits};
use stagewise_syntax::Input;
use stagewise_transform::{Monad, PassOptions, Pipeline, Stage, desugar, desugar_keeping_patterns};
use std::sync::Arc;

/// One program, the passes to take it through, and the limits on running it.
#[derive(clap::Args)]
pub(crate) struct StageArgs {
    #[command(flatten)]
    pub(crate) source: SourceArgs,

    #[command(flatten)]
    pub(crate) passes: PassArgs,

    #[command(flatten)]
    pub(crate) limits: LimitArgs,
}

impl StageArgs {
    /// The desugared program, after the passes if any are named.
    pub(crate) fn program(&self, input: &Input) -> Result<Arc<Program>, Failure> {
        let pipeline = self.passes.pipeline_or(Pipeline::empty())?;
        Ok(last_stage(&pipeline, self.passes.desugar(input, self.source.reading.order()))?.program)
    }

    /// As [`program`](Self::program), for a person: its patterns stay as they were written.
    pub(crate) fn program_as_written(&self, input: &Input) -> Result<Arc<Program>, Failure> {
        let pipeline = self.passes.pipeline_or(Pipeline::empty())?;
        let desugared = desugar_keeping_patterns(input, self.source.reading.order());
        Ok(last_stage(&pipeline, desugared)?.program)
    }
}

/// How Core is written for a program to read.
#[derive(clap::ValueEnum, Clone, Copy, PartialEq, Eq)]
pub(crate) enum CoreFormat {
    Text,
    Json,
}

/// Which passes to run.
#[derive(clap::Args)]
#[command(next_help_heading = "Passes")]
pub(crate) struct PassArgs {
    /// The passes to run after desugar, such as cps2,defunc; `stagewise passes` lists them
    /// [default: cps2,closure,defunc; none for run, eval, step, derive and graph]
    #[arg(long, value_name = "LIST")]
    pub(crate) passes: Option<String>,

    /// Leave nested patterns and guards as they are written, as show, step, derive, graph and explore do
    #[arg(long)]
    pub(crate) keep_patterns: bool,

    /// The functions that cps-local or machine converts [default: those that recurse outside tail position]
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    pub(crate) only: Vec<String>,

    /// The monad that monadic translates into [default: the one that the program needs]
    #[arg(long, value_parser = one_of(Monad::ALL, Monad::name))]
    pub(crate) monad: Option<Monad>,
}

impl PassArgs {
    pub(crate) fn options(&self) -> PassOptions {
        let mut options = PassOptions::default();
        options.only.clone_from(&self.only);
        options.monad = self.monad;
        options
    }

    pub(crate) fn desugar(&self, input: &Input, order: Order) -> Program {
        if self.keep_patterns {
            desugar_keeping_patterns(input, order)
        } else {
            desugar(input, order)
        }
    }

    /// The pipeline in `--passes`, or else `default`.
    pub(crate) fn pipeline_or(&self, default: Pipeline) -> Result<Pipeline, Failure> {
        let Some(list) = &self.passes else { return Ok(default) };
        Ok(Pipeline::parse(list, &self.options())?)
    }
}

/// The last stage of `pipeline`. Passes that had to be inserted are noted on standard error.
pub(crate) fn last_stage(pipeline: &Pipeline, desugared: Program) -> Result<Stage, Failure> {
    let mut stage = Stage::first(desugared)?;
    for pass in stage.fit(pipeline.passes()) {
        for next in stage.advance(pass.as_ref())? {
            if let Some(form) = next.inserted {
                let advice = advice(form, pass.name());
                output::remark(&format!(
                    "inserted {}, since {} needs {form}{advice}",
                    next.name,
                    pass.name()
                ));
            }
            let is_large = stage.size > 100_000;
            discard(std::mem::replace(&mut stage, next), is_large);
        }
    }
    Ok(stage)
}

/// What to use in place of `pass`, so that nothing need be inserted to give `form`.
pub(crate) fn advice(form: Form, pass: &str) -> &'static str {
    match (form, pass) {
        (Form::NoExceptions, "cps") => "; cps2 passes handlers, and needs nothing",
        (Form::NoExceptions, "cps-naive") => "; cps2-naive passes handlers, and needs nothing",
        _ => "",
    }
}

/// Frees a tree. A large one takes a while, so another thread does it.
pub(crate) fn discard(tree: impl Send + 'static, is_large: bool) {
    if is_large {
        rayon::spawn(move || drop(tree));
    }
}

/// How much a run may use.
#[derive(clap::Args)]
#[command(next_help_heading = "Limits")]
pub(crate) struct LimitArgs {
    /// The most steps that a run may take [default: by the evaluator; 700_000_000 for run]
    #[arg(long, value_name = "STEPS", value_parser = count)]
    pub(crate) fuel: Option<u64>,

    /// The most frames on the stack [default: 10_000_000]
    #[arg(long, value_name = "FRAMES", value_parser = count)]
    pub(crate) max_stack: Option<u64>,

    /// The most live data, in MiB [default: 1024]
    #[arg(long, value_name = "MIB", value_parser = count)]
    pub(crate) max_heap: Option<u64>,

    /// The most output, in MiB [default: 256; 16 for explore]
    #[arg(long, value_name = "MIB", value_parser = count)]
    pub(crate) max_output: Option<u64>,
}

impl LimitArgs {
    /// `limits` with what the flags change.
    pub(crate) fn over(&self, mut limits: Limits) -> Limits {
        let size =
            |n: u64, unit: u64| usize::try_from(n.saturating_mul(unit)).unwrap_or(usize::MAX);
        limits.fuel = self.fuel.unwrap_or(limits.fuel);
        limits.stack = self.max_stack.map_or(limits.stack, |frames| size(frames, 1));
        limits.heap = self.max_heap.map_or(limits.heap, |mib| size(mib, 1 << 20));
        limits.output = self.max_output.map_or(limits.output, |mib| size(mib, 1 << 20));
        limits
    }
}

/// What ran out, and the flag that gives more.
pub(crate) fn explain_limit(limit: Limit, limits: &Limits) -> String {
    match limit {
        Limit::Fuel => format!("out of fuel after {} steps; --fuel gives more", limits.fuel),
        Limit::Stack => format!("the stack passed {} frames; --max-stack gives more", limits.stack),
        Limit::Heap => format!("the heap passed {} MiB; --max-heap gives more", limits.heap >> 20),
        Limit::Output => {
            format!("the output passed {} MiB; --max-output gives more", limits.output >> 20)
        }
        _ => "a limit was reached".to_owned(),
    }
}

/// A number, which may be written `1_000_000`.
fn count(text: &str) -> Result<u64, std::num::ParseIntError> {
    text.replace('_', "").parse()
}

/// Parses the name of one of `values`. `describe` gives that name, and perhaps a line of help.
pub(crate) fn one_of<T: Copy + Send + Sync + 'static, D: Into<PossibleValue>>(
    values: &[T],
    describe: impl Fn(T) -> D,
) -> impl TypedValueParser<Value = T> {
    let choices: Vec<(PossibleValue, T)> =
        values.iter().map(|value| (describe(*value).into(), *value)).collect();
    PossibleValuesParser::new(choices.iter().map(|(choice, _)| choice.clone())).try_map(
        move |name| {
            let chosen = choices.iter().find(|(choice, _)| choice.matches(&name, false));
            chosen.map(|(_, value)| *value).ok_or("unknown name")
        },
    )
}

/// What a person writes for `value`.
pub(crate) fn value_name(value: impl clap::ValueEnum) -> Option<String> {
    Some(value.to_possible_value()?.get_name().to_owned())
}
