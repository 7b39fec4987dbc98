//! What `check`, `fuzz` and `shrink` share: their flags, and how they explain a failure.

pub(crate) mod explain;
mod signals;

use crate::failure::{Failure, Status};
use crate::options::{CoreFormat, LimitArgs, PassArgs, one_of, value_name};
use crate::source::ReadingArgs;
use stagewise_core::{Form, Order};
use stagewise_difftest::{
    CommandPass, ExternalCommand, Format, Patterns, Plan, StandardInput, Subject, Tester,
};
use stagewise_eval::Limits;
use stagewise_explorer::wording::CommandLine;
use stagewise_transform::{Monad, Pipeline, passes};
use std::io::Read;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Once};
use std::time::Duration;

pub(super) const INTERRUPTED: Status = Status::Exit(signals::INTERRUPTED_CODE);

/// What to compare with the reference.
#[derive(clap::Args)]
#[command(next_help_heading = "What to test")]
pub(crate) struct TestArgs {
    /// Every pass alone, and every ordered pair of passes
    #[arg(long, conflicts_with_all = ["passes", "pass_cmd"])]
    pub(super) all: bool,

    /// Every textbook semantics and machine whose fragment holds the program
    #[arg(long)]
    semantics: bool,

    /// Your own pass, run after --passes: Core on standard input, Core on standard output
    #[arg(long, value_name = "CMD")]
    pass_cmd: Option<String>,

    /// How Core is written for --pass-cmd [default: text]
    #[arg(long, value_enum, requires = "pass_cmd")]
    format: Option<CoreFormat>,

    /// The forms that the result of --pass-cmd must have
    #[arg(long, value_name = "FORM", value_delimiter = ',', requires = "pass_cmd")]
    #[arg(value_parser = one_of(Form::ALL, Form::name))]
    expect_form: Vec<Form>,

    /// Your own compiler: a command that runs the program in the file {}
    #[arg(long, value_name = "CMD")]
    compiler: Option<String>,

    /// How long one run of --pass-cmd or --compiler may take [default: 10]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<Duration>,

    #[command(flatten)]
    passes: PassArgs,

    #[command(flatten)]
    limits: LimitArgs,
}

/// A tester, and the means to stop it.
pub(super) struct Harness {
    pub(super) tester: Tester,
    pub(super) stop: Arc<AtomicBool>,
    commands: Vec<ExternalCommand>,
}

impl TestArgs {
    /// The tester that the flags describe. They change `limits` where they say so.
    pub(super) fn harness(
        &self,
        reading: &ReadingArgs,
        limits: Limits,
    ) -> Result<Harness, Failure> {
        report_one_panic();
        let stop = Arc::default();
        let mut commands = vec![];
        let mut command = |line: &String| {
            let mut command = ExternalCommand::new(line).map_err(Failure::usage)?;
            command.stop = Arc::clone(&stop);
            command.timeout = self.timeout.unwrap_or(command.timeout);
            command.output_limit = self.limits.over(Limits::default()).output as u64;
            commands.push(command.clone());
            Ok::<_, Failure>(command)
        };
        let mut tester =
            Tester::new(self.plan(self.pass_cmd.as_ref().map(&mut command).transpose()?)?);
        if let Some(line) = &self.compiler {
            tester.compiler = Some(Arc::new(command(line)?));
        }
        tester.patterns = match (self.passes.keep_patterns, &self.pass_cmd) {
            (true, _) => Patterns::Kept,
            (false, Some(_)) => Patterns::Flat,
            (false, None) => Patterns::Both,
        };
        tester.semantics = self.semantics;
        tester.order = reading.order();
        tester.limits = self.limits.over(limits);
        tester.input = Arc::new(StandardInput::new(read_standard_input));
        Ok(Harness { tester, stop, commands })
    }

    fn plan(&self, pass_cmd: Option<ExternalCommand>) -> Result<Plan, Failure> {
        if self.all {
            return Ok(Plan::Pairs(passes(&self.passes.options())));
        }
        let default = if pass_cmd.is_some() { Pipeline::empty() } else { Pipeline::default() };
        let mut chain = self.passes.pipeline_or(default)?.passes().to_vec();
        if let Some(command) = pass_cmd {
            let format =
                if self.format == Some(CoreFormat::Json) { Format::Json } else { Format::Text };
            chain.push(Arc::new(CommandPass::new(command, format, self.expect_form.clone())));
        } else if self.passes.passes.is_none() && (self.semantics || self.compiler.is_some()) {
            return Ok(Plan::Nothing);
        }
        Ok(Plan::Chain(chain))
    }

    /// The `stagewise` command that tests `subject` alone on the program that `input` names.
    pub(super) fn replay(
        &self,
        verb: &str,
        input: &[String],
        reading: &ReadingArgs,
        subject: &Subject,
    ) -> String {
        let line =
            CommandLine::new(verb).words(input).words(reading.untyped.then_some("--untyped"));
        let line = self
            .select(subject, line)
            .flag("--lang", reading.lang.and_then(value_name))
            .flag("--order", (reading.order() == Order::Right).then_some("right"))
            .words(self.passes.keep_patterns.then_some("--keep-patterns"))
            .list("--only", &self.passes.only)
            .flag("--monad", self.passes.monad.map(Monad::name))
            .flag("--fuel", self.limits.fuel)
            .flag("--max-stack", self.limits.max_stack)
            .flag("--max-heap", self.limits.max_heap)
            .flag("--max-output", self.limits.max_output);
        line.0
    }

    /// `line` with the flags that select `subject`.
    fn select(&self, subject: &Subject, line: CommandLine) -> CommandLine {
        let timeout = self.timeout.map(|time| time.as_secs_f64());
        let forms: Vec<&str> = self.expect_form.iter().map(|form| form.name()).collect();
        match subject {
            Subject::System(_) => line.words(["--semantics"]),
            Subject::Compiler => {
                line.flag("--compiler", self.compiler.as_ref()).flag("--timeout", timeout)
            }
            Subject::Stage { passes, .. } => match passes.split_last() {
                Some((last, before)) if last == CommandPass::NAME => line
                    .list("--passes", before)
                    .flag("--pass-cmd", self.pass_cmd.as_ref())
                    .flag("--format", self.format.and_then(value_name))
                    .list("--expect-form", &forms)
                    .flag("--timeout", timeout),
                Some(_) => line.list("--passes", passes),
                None => line.words(["--passes", "desugar"]),
            },
            _ => line,
        }
    }
}

impl Harness {
    /// Makes Ctrl-C stop the work in good order.
    pub(super) fn stop_on_interrupt(&self) {
        signals::set_on_signal(&self.stop);
    }

    pub(super) fn runs_commands(&self) -> bool {
        !self.commands.is_empty()
    }

    /// Whether the work was interrupted. A command that could not start is a usage error.
    pub(super) fn was_interrupted(&self) -> Result<bool, Failure> {
        match self.commands.iter().find_map(ExternalCommand::start_error) {
            Some(error) => Err(Failure::usage(error)),
            None => Ok(self.stop.load(Ordering::Relaxed)),
        }
    }
}

/// The limits on a person's program. The reference is slow, so it gets less fuel than `run` does.
pub(super) fn limits_for_files() -> Limits {
    let mut limits = Limits::default();
    limits.fuel = 250_000_000;
    limits
}

pub(super) fn seconds(text: &str) -> Result<Duration, String> {
    let duration = text.parse().ok().and_then(|number| Duration::try_from_secs_f64(number).ok());
    duration.filter(|time| !time.is_zero()).ok_or("expected a positive number of seconds".into())
}

/// An input that cannot be read, or that never ends, is taken as far as it went.
pub(super) fn read_standard_input() -> Vec<u8> {
    let mut bytes = vec![];
    _ = std::io::stdin().take(1 << 30).read_to_end(&mut bytes);
    bytes
}

/// A panic in a pass is caught and reported, and shrinking repeats it thousands of times.
fn report_one_panic() {
    let usual = std::panic::take_hook();
    let once = Once::new();
    std::panic::set_hook(Box::new(move |panic| once.call_once(|| usual(panic))));
}
