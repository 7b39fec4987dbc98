//! What `check`, `fuzz` and `shrink` share: their flags, and how they explain a failure.

pub(crate) mod explain;
mod signals;
pub(crate) mod target;

use crate::failure::{Failure, Status};
use crate::options::{CoreFormat, LimitArgs, PassArgs, one_of, value_name};
use crate::source::ReadingArgs;
use stagewise_core::Form;
use stagewise_difftest::{
    After, CommandPass, Compiler, Counterexample, Dialect, ExternalCommand, Format, Handed,
    Patterns, Plan, StandardInput, Subject, Target, Tester,
};
use stagewise_eval::Limits;
use stagewise_explorer::wording::CommandLine;
use stagewise_transform::{Monad, Pass, Pipeline, passes};
use std::io::Read;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Once};
use std::time::Duration;
use target::{TargetArgs, Terms};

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

    /// Also print every stage, read it back and run that; by default fuzz does so for a sample
    #[arg(long)]
    read_back: bool,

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
    pub(super) compiler: Option<String>,

    /// The language into which programs are translated for --compiler
    #[arg(long, value_name = "LANG", requires = "compiler")]
    #[arg(value_parser = one_of(&[Dialect::Sml, Dialect::Scheme, Dialect::MinCaml], Dialect::name))]
    pub(super) translate: Option<Dialect>,

    /// Give the compiler each program as the OCaml that these passes make of it
    #[arg(long, value_name = "PASSES")]
    after: Option<String>,

    #[command(flatten)]
    pub(super) target: TargetArgs,

    /// How long one run of --pass-cmd, --compiler or a target's command may take [default: 10]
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
    pub(super) terms: Terms,
    pub(super) stop: Arc<AtomicBool>,
    commands: Vec<ExternalCommand>,
}

impl TestArgs {
    /// The tester that the flags describe. They change `limits` where they say so. `generated` is
    /// the language of random programs, if one has been asked for.
    pub(super) fn harness(
        &self,
        reading: &ReadingArgs,
        limits: Limits,
        generated: Option<Dialect>,
    ) -> Result<Harness, Failure> {
        report_one_panic();
        let terms = self.target.terms(reading.order, self.translate.or(generated))?;
        let stop = Arc::default();
        let mut commands = vec![];
        let mut enlist = |command: &mut ExternalCommand| {
            command.stop = Arc::clone(&stop);
            command.timeout = self.timeout.unwrap_or(command.timeout);
            command.output_limit = self.limits.over(Limits::default()).output as u64;
            commands.push(command.clone());
        };
        let mut pass_cmd = command(&self.pass_cmd)?;
        pass_cmd.iter_mut().for_each(&mut enlist);
        let mut tester = Tester::new(self.plan(pass_cmd)?);
        let mut target = self.compiler(&terms)?;
        target.iter_mut().flat_map(Target::commands_mut).for_each(enlist);
        tester.compiler = self.with_passes_first(target, &terms)?;
        tester.patterns = match (self.passes.keep_patterns, &self.pass_cmd) {
            (true, _) => Patterns::Kept,
            (false, Some(_)) => Patterns::Flat,
            (false, None) => Patterns::Both,
        };
        tester.semantics = self.semantics;
        tester.reads_back = self.read_back;
        tester.order = terms.order;
        tester.leeway = terms.leeway;
        tester.features = terms.features.unwrap_or(tester.features);
        tester.limits = self.limits.over(limits);
        tester.input = Arc::new(StandardInput::new(read_standard_input));
        Ok(Harness { tester, terms, stop, commands })
    }

    /// The target, with --compiler in place of its commands, or else that command by itself.
    fn compiler(&self, terms: &Terms) -> Result<Option<Target>, Failure> {
        let mut target = match (terms.target.clone(), command(&self.compiler)?) {
            (Some(target), None) => return self.target.installed(target).map(Some),
            (Some(mut target), Some(command)) => {
                target.run = command;
                target
            }
            (None, Some(command)) => Target::new(command, terms.dialect),
            (None, None) if matches!(terms.dialect, Dialect::OCaml | Dialect::C0) => {
                return Ok(None);
            }
            (None, None) => {
                let language = terms.dialect.name();
                let message =
                    format!("only a compiler can run {language}: give --target or --compiler");
                return Err(Failure::usage(message));
            }
        };
        target.compile.clear();
        Ok(Some(target))
    }

    fn with_passes_first(
        &self,
        target: Option<Target>,
        terms: &Terms,
    ) -> Result<Option<Arc<dyn Compiler>>, Failure> {
        let compiler = target.map(|target| Arc::new(target) as Arc<dyn Compiler>);
        let Some(list) = &self.after else { return Ok(compiler) };
        let Some(compiler) = compiler.filter(|_| terms.dialect == Dialect::OCaml) else {
            return Err(Failure::usage(
                "--after needs a --target or a --compiler that takes OCaml",
            ));
        };
        let pipeline = Pipeline::parse(list, &self.passes.options())?;
        Ok(Some(Arc::new(After::new(pipeline, terms.order, compiler))))
    }

    pub(super) fn has_compiler(&self) -> bool {
        self.compiler.is_some() || self.target.target.is_some()
    }

    pub(super) fn has_passes_first(&self) -> bool {
        self.after.is_some()
    }

    /// The flags that name the code under test that is someone else's. Without any, it is empty.
    pub(super) fn others(&self) -> String {
        let line = CommandLine(String::new())
            .flag("--pass-cmd", self.pass_cmd.as_ref())
            .flag("--compiler", self.compiler.as_ref())
            .flag("--target", self.target.target.as_ref());
        line.0.trim_start().to_owned()
    }

    /// Where no flag picks what to test, every pass but the one that the default pipeline starts with.
    pub(super) fn other_passes(&self) -> Vec<Arc<dyn Pass>> {
        let is_picked = self.all || self.semantics || self.passes.passes.is_some();
        let mut all = passes(&self.passes.options());
        let first = Pipeline::default().passes().first().map(|pass| pass.name().to_owned());
        all.retain(|pass| {
            !is_picked && self.others().is_empty() && Some(pass.name()) != first.as_deref()
        });
        all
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
        } else if self.passes.passes.is_none() && (self.semantics || self.has_compiler()) {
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
            .target
            .repeat(reading.order, self.select(subject, line))
            .flag("--lang", reading.lang.and_then(value_name))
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
        let line = line.words(matches!(subject, Subject::Printer { .. }).then_some("--read-back"));
        match subject {
            Subject::System(_) => line.words(["--semantics"]),
            Subject::Compiler => line
                .flag("--compiler", self.compiler.as_ref())
                .flag("--translate", self.translate.map(Dialect::name))
                .flag("--after", self.after.as_ref())
                .flag("--timeout", timeout),
            _ if let Some(passes) = subject.passes() => match passes.split_last() {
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

    /// What the compiler that failed was really given, if that is not just the program.
    pub(super) fn translation(&self, found: &Counterexample) -> Option<Handed> {
        let compiler =
            self.tester.compiler.as_ref().filter(|_| found.trial.subject == Subject::Compiler)?;
        compiler.handed(&found.source).ok().filter(|handed| handed.text != found.source.text)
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

fn command(line: &Option<String>) -> Result<Option<ExternalCommand>, Failure> {
    line.as_deref().map(ExternalCommand::new).transpose().map_err(Failure::usage)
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
