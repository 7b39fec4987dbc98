//! Runs one program in every way that is asked for, and compares each with the reference.

mod compiler;
mod leeway;
mod read_back;
mod ready;
mod stages;
mod systems;
mod verdict;

pub(crate) use compiler::as_process;
pub use leeway::Leeway;
pub(crate) use leeway::Reliance;
pub use ready::StageRun;
pub(crate) use stages::Pairs;
pub use verdict::{Failure, Report, Subject, Trial, Verdict};
pub(crate) use verdict::{complaints, cut_short};

use crate::{Compiler, Features, Source, StandardInput};
use stagewise_core::{Diagnostic, Order};
use stagewise_eval::{Ending, Limit, Limits, Outcome, World};
use stagewise_syntax::{Frontend, Input, tree};
use stagewise_transform::{Pass, Pipeline, desugar};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

const A_LITTLE_FUEL: u64 = 5_000_000;
const A_LOT_OF_FUEL: u64 = 100_000_000;

/// Which stages to test.
#[derive(Clone)]
#[non_exhaustive]
pub enum Plan {
    /// None, not even `desugar`.
    Nothing,
    /// Every stage of `desugar` followed by these passes.
    Chain(Vec<Arc<dyn Pass>>),
    /// Each of these passes alone, and every ordered pair of them.
    Pairs(Vec<Arc<dyn Pass>>),
}

/// What the passes are given.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Patterns {
    /// Core with flat patterns, as [`desugar`] gives.
    #[default]
    Flat,
    /// Core with the patterns and guards that were written.
    Kept,
    /// Each in turn. A campaign takes each program by one of the two.
    Both,
}

/// What to compare with the reference, and how. By default, the stages of the default pipeline.
#[derive(Clone)]
#[non_exhaustive]
pub struct Tester {
    /// The stages to test.
    pub plan: Plan,
    /// Passes that take turns: beside a [`Plan::Chain`], a campaign takes each program through one.
    pub guests: Vec<Arc<dyn Pass>>,
    /// What the passes are given.
    pub patterns: Patterns,
    /// A compiler to test, by its standard output and exit code.
    pub compiler: Option<Arc<dyn Compiler>>,
    /// Whether to test every textbook semantics whose fragment holds the program.
    pub semantics: bool,
    /// The order of evaluation.
    pub order: Order,
    /// What the compiler is free to do in a way of its own.
    pub leeway: Leeway,
    /// What the code under test can take. Shrinking adds nothing else to a program.
    pub features: Features,
    /// Whether every stage is also printed, read back and run. A campaign with more than the basic
    /// features does that for some anyway.
    pub reads_back: bool,
    /// The limits on the reference. Later stages take more steps, and get more fuel.
    pub limits: Limits,
    /// What the programs read.
    pub input: Arc<StandardInput>,
    pub(crate) frontend: Arc<Frontend>,
    pub(crate) reads_some_back: bool,
}

impl Default for Tester {
    fn default() -> Tester {
        Tester::new(Plan::Chain(Pipeline::default().passes().to_vec()))
    }
}

/// What the reference did with a program.
pub(crate) struct Baseline {
    pub outcome: Outcome,
    pub reads_input: bool,
    /// How many bytes it wrote, standard error included.
    pub written: usize,
    /// How many expressions it evaluated, if the program is a source tree.
    pub work: Option<u64>,
}

impl Tester {
    /// A tester of these stages.
    pub fn new(plan: Plan) -> Tester {
        Tester {
            plan,
            guests: vec![],
            patterns: Patterns::Flat,
            compiler: None,
            semantics: false,
            order: Order::Left,
            leeway: Leeway::default(),
            features: Features::EVERYTHING,
            reads_back: false,
            reads_some_back: false,
            limits: Limits::default(),
            input: Arc::default(),
            frontend: Arc::new(Frontend::new()),
        }
    }

    /// Tests one program, with its stages in parallel. It is an error if the program is rejected.
    pub fn check(&self, source: &Source) -> Result<Report, Diagnostic> {
        let mut report = self.compare(source)?;
        report.trials.iter_mut().for_each(|trial| _ = self.explain(source, trial));
        Ok(report)
    }

    /// The same, without looking for other causes of a failure.
    pub(crate) fn compare(&self, source: &Source) -> Result<Report, Diagnostic> {
        let checked = guarded(|| {
            let input = self.load(source)?;
            let baseline = self.baseline_unless_endless(&input);
            let mut trials = self.trials(&input, &baseline, self.patterns, Pairs::Every, true);
            trials.extend(self.try_compiler(source, &baseline));
            Ok(Report { reference: baseline.outcome, trials })
        });
        checked.unwrap_or_else(|failure| Ok(Report::without_reference(failure)))
    }

    /// Whether a program is accepted, without running it.
    pub fn accepts(&self, source: &Source) -> Result<(), Diagnostic> {
        self.load(source).map(drop)
    }

    pub(crate) fn load(&self, source: &Source) -> Result<Input, Diagnostic> {
        source.load(&self.frontend)
    }

    /// The reference takes minutes to use a lot of fuel. So if a little is not enough, it gets more
    /// only when the Core evaluator does not run out too: that comparison would be inconclusive.
    fn baseline_unless_endless(&self, input: &Input) -> Baseline {
        if self.limits.fuel >= A_LOT_OF_FUEL {
            let mut hurried = self.clone();
            hurried.limits.fuel = A_LITTLE_FUEL;
            let baseline = hurried.baseline(input, &mut |_| {});
            let is_spent = |outcome: &Outcome| outcome.ending == Ending::Limit(Limit::Fuel);
            let scout = || {
                let program = desugar(input, self.order);
                self.capture(|world| stagewise_eval::run(&program, &self.limits, world))
            };
            if !is_spent(&baseline.outcome) || guarded(scout).is_ok_and(|run| is_spent(&run)) {
                return baseline;
            }
        }
        self.baseline(input, &mut |_| {})
    }

    pub(crate) fn baseline(&self, input: &Input, observe: &mut dyn FnMut(&tree::Expr)) -> Baseline {
        let mut replay = self.input.replay();
        let mut output = vec![];
        let mut work = 0;
        let mut errors = vec![];
        let world = &mut World::new(&mut replay, &mut output, &mut errors);
        let observe = &mut |expr: &tree::Expr| {
            work += 1;
            observe(expr);
        };
        let ending =
            stagewise_eval::reference_observed(input, self.order, &self.limits, world, observe);
        let written = output.len() + errors.len();
        let outcome = Outcome { output, ending };
        let work = (work > 0).then_some(work);
        Baseline { outcome, reads_input: replay.was_read, written, work }
    }

    /// Runs a program on the replayed input, and keeps its output.
    fn capture(&self, run: impl FnOnce(&mut World<'_>) -> Ending) -> Outcome {
        let mut output = vec![];
        let ending =
            run(&mut World::new(&mut self.input.replay(), &mut output, &mut std::io::sink()));
        Outcome { output, ending }
    }

    /// A tester of just this subject, and of whatever leads to it.
    pub(crate) fn focus(&self, subject: &Subject) -> Tester {
        let plan = match (subject.passes(), &self.plan) {
            (Some([name]), _)
                if let Some(guest) = self.guests.iter().find(|it| it.name() == name) =>
            {
                Plan::Chain(vec![guest.clone()])
            }
            (Some(passes), Plan::Chain(chain)) => Plan::Chain(chain[..passes.len()].to_vec()),
            (Some(passes), Plan::Pairs(all)) => {
                let named = |name: &String| all.iter().find(|pass| pass.name() == name).cloned();
                Plan::Chain(passes.iter().filter_map(named).collect())
            }
            _ => Plan::Nothing,
        };
        let compiler = self.compiler.clone().filter(|_| *subject == Subject::Compiler);
        let semantics = self.semantics && matches!(plan, Plan::Nothing) && compiler.is_none();
        let reads_back = matches!(subject, Subject::Printer { .. });
        Tester {
            plan,
            compiler,
            semantics,
            reads_back,
            reads_some_back: false,
            guests: vec![],
            ..self.clone()
        }
    }
}

impl Report {
    pub(crate) fn without_reference(failure: Failure) -> Report {
        let span = stagewise_core::Span::GENERATED;
        let ending = Ending::Stuck { reason: "the reference gave no result".to_owned(), span };
        let trials = vec![Trial::new(Subject::Reference, failure.into())];
        Report { reference: Outcome { output: vec![], ending }, trials }
    }
}

/// Turns a panic in the code under test into its failure.
#[expect(clippy::result_large_err, reason = "a failure is rare, and ends the trial")]
pub(crate) fn guarded<T>(work: impl FnOnce() -> T) -> Result<T, Failure> {
    catch_unwind(AssertUnwindSafe(work)).map_err(|payload| {
        let message = payload.downcast_ref::<String>().map(String::as_str);
        let message = message.or_else(|| payload.downcast_ref::<&str>().copied());
        Failure::Panicked(message.unwrap_or("no message").to_owned())
    })
}
