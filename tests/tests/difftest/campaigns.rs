//! Campaigns and comparisons, through the Rust API.

use crate::seeded::tester_of;
use stagewise_core::{Form, Order, Program};
use stagewise_difftest::*;
use stagewise_eval::{Ending, Limits, Outcome};
use stagewise_syntax::{Frontend, Options};
use stagewise_transform::{PassOptions, Pipeline};
use std::num::NonZeroU64;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

type Transform = fn(&Program) -> Result<Program, PassError>;

struct Custom(&'static str, &'static [Form], Transform);

impl Pass for Custom {
    fn name(&self) -> &str {
        self.0
    }

    fn gives(&self) -> &[Form] {
        self.1
    }

    fn run(&self, program: &Program) -> Result<Program, PassError> {
        self.2(program)
    }
}

fn builtin(list: &str) -> Vec<Arc<dyn Pass>> {
    Pipeline::parse(list, &PassOptions::default()).unwrap().passes().to_vec()
}

fn check(plan: Plan, text: &str) -> Report {
    Tester::new(plan).check(&Source::new("test.ml", text)).unwrap()
}

fn core(text: &str) -> Result<Program, PassError> {
    Ok(stagewise_core::read(text.as_bytes()).unwrap())
}

const PROGRAM: &str = "let f x = x + 1 let () = print_int (f (f 1))";

#[test]
fn the_first_wrong_pass_is_blamed_however_it_is_wrong() {
    let wrong: [(&[Form], Transform, &str); 4] = [
        (&[], |_| core("print_int 4"), "Differs"),
        (&[], |_| panic!("oops"), "Panicked(\"oops\")"),
        (&[Form::Cps], |program| Ok(program.clone()), "not `cps`"),
        (
            &[],
            |p| Ok(Program::new(p.symbols.clone(), p.items[1..].to_vec(), p.result.clone())),
            "malformed",
        ),
    ];
    for (gives, run, symptom) in wrong {
        let chain =
            [builtin("alpha"), vec![Arc::new(Custom("wrong", gives, run))], builtin("cps2")];
        let report = check(Plan::Chain(chain.concat()), PROGRAM);
        let trial = report.failure().unwrap();
        assert_eq!((trial.subject.culprit(), report.trials.len()), ("wrong", 3));
        assert!(format!("{:?}", trial.failure()).contains(symptom), "{trial:?}");
    }
}

#[test]
fn a_stage_that_loops_is_inconclusive_and_sinks_a_campaign() {
    let looping = Custom("loop", &[], |_| core("let rec f x = f x ;; f 0"));
    let mut tester = Tester::new(Plan::Chain(vec![Arc::new(looping)]));
    tester.limits.fuel = Campaign::FUEL;
    let summary = Campaign::new(1, 2).run(&tester, &());
    assert!(summary.is_inconclusive() && summary.findings.is_empty());
}

#[test]
fn every_pair_is_accounted_for() {
    let picky = Custom("picky", &[], |program| match Form::Cps.check(program) {
        Ok(()) => Err(PassError::Refused("it dislikes CPS".into())),
        Err(_) => Ok(program.clone()),
    });
    let plan = Plan::Pairs([builtin("cps2"), vec![Arc::new(picky)]].concat());
    let line = |trial: &Trial| format!("{} {:?}", trial.subject, trial.verdict);
    assert_eq!(
        check(plan, PROGRAM).trials.iter().map(line).collect::<Vec<_>>(),
        [
            "desugar Agrees",
            "cps2 Agrees",
            "picky Agrees",
            "cps2,cps2 Agrees",
            "cps2,picky Refused(\"`picky` cannot be used here: it dislikes CPS\")",
            "picky,cps2 Agrees",
            "picky,picky Agrees",
        ]
    );
}

#[test]
fn pairs_take_turns_unless_every_one_is_asked_for() {
    let tester = Tester::new(Plan::Pairs(builtin("alpha,anf,lift")));
    let mut campaign = Campaign::new(1, 6);
    for (every_pair, runs) in [(false, 2), (true, 6)] {
        campaign.every_pair = every_pair;
        let subjects = campaign.run(&tester, &()).subjects;
        let pairs = subjects.iter().filter(|(subject, _)| subject.to_string().contains(','));
        assert_eq!(pairs.map(|(_, tally)| tally.agreed).collect::<Vec<_>>(), [runs; 9]);
    }
}

#[test]
fn call_by_name_judges_cps_name_and_what_follows() {
    let report = check(Plan::Chain(builtin("cps-name,closure")), "(fun _ -> 1) (print_int 2)");
    assert_eq!(report.reference.output, b"2");
    assert!(report.trials.iter().all(|trial| matches!(trial.verdict, Verdict::Agrees)));
    assert_eq!(report.trials.iter().map(|t| t.by_name).collect::<Vec<_>>(), [false, true, true]);
}

#[test]
fn input_is_fetched_once_and_only_if_it_is_read() {
    let fetches = Arc::new(AtomicUsize::new(0));
    let mut tester = Tester::default();
    let counter = fetches.clone();
    tester.input = Arc::new(StandardInput::new(move || {
        counter.fetch_add(1, Ordering::SeqCst);
        b"20\n".to_vec()
    }));
    for (text, output, fetched) in [(PROGRAM, "3", 0), ("print_int (read_int () + 1)", "21", 1)] {
        let report = tester.check(&Source::new("test.ml", text)).unwrap();
        assert!(report.failure().is_none());
        assert_eq!(report.reference.output, output.as_bytes());
        assert_eq!(fetches.load(Ordering::SeqCst), fetched);
    }
}

#[test]
fn shards_add_up_to_the_campaign() {
    let tester = Tester::new(Plan::Chain(vec![]));
    let executed = |shard: u64, of: u64| {
        let mut campaign = Campaign::new(5, 31);
        campaign.shard = (shard, NonZeroU64::new(of).unwrap());
        let summary = campaign.run(&tester, &());
        (summary.programs, summary.constructs.iter().map(|c| c.times).sum::<u64>())
    };
    let parts = [1, 2, 3].map(|shard| executed(shard, 3));
    assert_eq!(parts.into_iter().fold((0, 0), |a, b| (a.0 + b.0, a.1 + b.1)), executed(1, 1));
}

#[test]
fn the_number_of_threads_changes_nothing() {
    let tester = tester_of("`&&` runs both sides");
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let mut summary = pool.install(|| Campaign::new(2, 1000).run(&tester, &()));
        assert_eq!(summary.findings.len(), 1);
        summary.elapsed = Default::default();
        format!("{summary:?}")
    });
    assert_eq!(one, three);
}

#[test]
fn every_textbook_system_gets_a_share() {
    let mut tester = Tester::new(Plan::Nothing);
    tester.semantics = true;
    tester.limits.fuel = Campaign::FUEL;
    let summary = Campaign::new(1, 70).run(&tester, &());
    assert!(summary.findings.is_empty(), "{:#?}", summary.findings);
    assert_eq!(summary.subjects.len(), 12);
    assert!(summary.subjects.values().all(|tally| tally.agreed >= 7), "{:#?}", summary.subjects);
}

/// The reference as a compiler, which goes wrong on any text that `spoils`.
struct Interpreter {
    frontend: Frontend,
    runs: AtomicUsize,
    spoils: fn(&str) -> bool,
}

impl Compiler for Interpreter {
    fn run(&self, source: &Source, input: &[u8]) -> Result<Execution, Breakdown> {
        self.runs.fetch_add(1, Ordering::SeqCst);
        if (self.spoils)(std::str::from_utf8(&source.text).unwrap()) {
            return Ok(Execution::new(vec![], 70));
        }
        let loaded =
            self.frontend.load(&source.text, source.language, &Options::default()).unwrap();
        let Outcome { output, ending } = Outcome::capture(input, |world| {
            stagewise_eval::reference(&loaded.input, Order::Left, &Limits::default(), world)
        });
        let code = if matches!(ending, Ending::Exception(_)) { 2 } else { 0 };
        Ok(Execution::new(output, code))
    }
}

fn compile(spoils: fn(&str) -> bool, count: u64) -> (Summary, usize) {
    let compiler = Arc::new(Interpreter { frontend: Frontend::new(), runs: 0.into(), spoils });
    let mut tester = Tester::new(Plan::Nothing);
    tester.compiler = Some(compiler.clone());
    (Campaign::new(1, count).run(&tester, &()), compiler.runs.load(Ordering::SeqCst))
}

#[test]
fn a_compiler_gets_many_programs_in_one_file() {
    let (summary, runs) = compile(|_| false, 150);
    assert_eq!(summary.subjects[&Subject::Compiler].agreed, 150);
    assert!(runs < 10, "{runs}");
}

#[test]
fn a_file_that_fails_is_taken_apart() {
    let (summary, _) = compile(|text| text.contains("downto"), 100);
    let Finding { seed, after, counterexample, .. } = &summary.findings[0];
    let first =
        (1_000_000_000..).find(|seed| Generator::default().program(*seed).contains("downto"));
    assert_eq!(Some(*seed), first);
    assert_eq!(summary.subjects[&Subject::Compiler].agreed, after - 1);
    assert!(counterexample.size <= 6, "{counterexample:?}");
}

#[test]
fn a_failure_that_takes_two_programs_is_not_lost() {
    let (summary, _) = compile(|text| text.matches("exception Found_").count() > 1, 20);
    let text = String::from_utf8_lossy(&summary.findings[0].counterexample.source.text);
    assert_eq!(text.lines().count(), 2, "{text}");
}
