//! Long runs and large graphs: the work is linear, or else a limit ends it soon.

use super::{fuel, run};
use rayon::prelude::*;
use stagewise_core::Order;
use stagewise_difftest::{Plan, Source, Subject, Tester, Verdict};
use stagewise_eval::semantics::{Cut, GraphOptions, Meaning, ReductionGraph, System, all_orders};
use stagewise_eval::{Ending, Limit, Limits};
use stagewise_tests::ocaml;
use stagewise_transform::desugar;

/// Each gives `TURNS`, after about so many turns.
const LOOPS: &[&str] = &[
    "let rec loop n a = if n = 0 then a else loop (n - 1) (a + 1) ;; loop TURNS 0",
    "let r = ref 0 in for i = 1 to TURNS do incr r done; !r",
    "let r = ref 0 in while !r < TURNS do incr r done; !r",
    "let rec sum n = if n = 0 then 0 else 1 + sum (n - 1) ;; sum TURNS",
    "List.length (List.map succ (List.init TURNS Fun.id))",
    "let r = ref [] in for i = 1 to TURNS do r := ref i :: !r done; List.length !r",
    "let rec go n a = if n = 0 then a else go (n - 1) (try raise Exit with Exit -> a + 1) ;; go TURNS 0",
    "let rec go n k = if n = 0 then k 0 else go (n - 1) (fun v -> k (v + 1)) ;; go TURNS Fun.id",
];

#[test]
fn by_value_a_loop_takes_fuel_in_proportion_to_its_turns() {
    LOOPS.par_iter().for_each(|text| {
        let program = desugar(&ocaml(&text.replace("TURNS", "1000")), Order::Left);
        for &system in System::ALL.iter().filter(|system| system.meaning() == Meaning::ByValue) {
            let ending = |steps| run(system, &program, &fuel(steps)).map(|outcome| outcome.ending);
            let Some(enough) = ending(30_000) else { continue };
            assert_eq!(enough, Ending::Value("1000".to_owned()), "{system}: {text}");
            assert_eq!(ending(999), Some(Ending::Limit(Limit::Fuel)), "{system}: {text}");
        }
    });
}

#[test]
fn by_name_fuel_pays_for_each_evaluation_of_an_argument() {
    let program = desugar(&ocaml(&LOOPS[0].replace("TURNS", "200")), Order::Left);
    for &system in System::ALL.iter().filter(|system| system.meaning() == Meaning::ByName) {
        let ending = |steps| run(system, &program, &fuel(steps)).unwrap().ending;
        assert_eq!(ending(200 * 200 / 2), Ending::Limit(Limit::Fuel), "{system}");
        assert_eq!(ending(200 * 200), Ending::Value("200".to_owned()), "{system}");
    }
}

/// 2,000 turns take two million steps by name, which is more than a check waits for.
#[test]
fn a_check_gives_call_by_name_only_linear_fuel() {
    let mut tester = Tester::new(Plan::Nothing);
    tester.semantics = true;
    let verdict = |turns, system| {
        let report = tester.check(&Source::new("loop.ml", LOOPS[0].replace("TURNS", turns)));
        let mut trials = report.unwrap().trials.into_iter();
        trials.find(|trial| trial.subject == Subject::System(system)).unwrap().verdict
    };
    assert!(matches!(verdict("100", "krivine"), Verdict::Agrees));
    assert!(matches!(verdict("2000", "krivine"), Verdict::Refused(why) if why.contains("fuel")));
}

fn graph(text: &str, states: usize) -> ReductionGraph {
    let mut options = GraphOptions::default();
    options.states = states;
    all_orders(&desugar(&ocaml(text), Order::Left), &options, &Limits::default()).unwrap()
}

/// If a state were reached again from the start, these would take all the work that is allowed.
#[test]
fn a_step_of_a_graph_does_not_cost_more_for_being_late() {
    for text in ["let rec f n = f (n + 1) ;; f 0", "let r = ref 0 ;; while true do incr r done"] {
        assert_eq!(graph(text, 3_000).cut, Some(Cut::States(3_000)), "{text}");
    }
}

#[test]
fn a_graph_ends_whatever_its_limit() {
    let talks = format!("while true do print_string \"{}\" done", "a".repeat(200));
    assert!(matches!(graph(&talks, usize::MAX).cut, Some(Cut::Work(_))));
    let program = stagewise_core::read(b"let rec f l = f ((l, l, l, l)) ;; f 0");
    let mut options = GraphOptions::default();
    options.states = usize::MAX;
    let grown = all_orders(&program.unwrap(), &options, &Limits::default()).unwrap();
    assert_eq!(grown.cut, Some(Cut::LargeState));
    assert_eq!(graph("(1 + 2) * (3 + 4)", usize::MAX).cut, None);
}

#[test]
fn each_order_has_its_own_store_and_definitions() {
    let text =
        "let r = ref 1 let x = (r := !r * 2; 0) + (r := !r + 3; 0) + !r * 0 let y = !r ;; x + y";
    let endings = graph(text, 2_000).states.into_iter().filter_map(|state| state.ending);
    let mut values: Vec<String> = endings.map(|ending| format!("{ending:?}")).collect();
    values.sort();
    // One assignment may be lost, when both read before either writes.
    assert_eq!(values, ["2", "4", "5", "8"].map(|value| format!("Value({value:?})")));
}
