//! Effect handlers, `shift` and `reset`: their results, their translation, and what they cost.

use crate::{every_pass, reference, run, shown, stage};
use stagewise_core::{Form, Order, Printer, Program, from_json, read, to_json};
use stagewise_eval::{Ending, Limits, Outcome, World};
use stagewise_syntax::Frontend;
use stagewise_tests::{fixtures, load, ocaml, root, stagewise};
use stagewise_transform::{Pass, PassError, Pipeline, Stage, desugar};

const ASK: &str = "type _ Effect.t += Ask : int Effect.t open Effect open Effect.Deep ";

#[track_caller]
fn assert_checks(arguments: &[&str]) {
    let run = stagewise([&["check"], arguments].concat());
    assert_eq!(run.code, 0, "{}{}", run.stdout, run.stderr);
}

#[test]
fn they_give_what_ocaml_5_gave() {
    assert_checks(&["fixtures/acceptance/effects"]);
    assert_checks(&["--all", "fixtures/effects"]);
    assert_checks(&["--semantics", "--order", "right", "fixtures/effects"]);
}

#[test]
#[ignore = "takes a minute"]
fn every_pair_of_passes_keeps_the_meaning_of_larger_programs() {
    assert_checks(&["--all", "fixtures/acceptance/effects"]);
}

#[test]
fn a_scheduler_as_it_is_shown() {
    let input = load(&Frontend::new(), &root().join("fixtures/effects/scheduler.ml"));
    let section = |list: &str| {
        let program = shown(&input, list).program;
        format!("\n---- {list}\n{}", Printer::new(&program).library(false).program().text)
    };
    let stages = ["desugar", "cps-effects", "cps-effects,defunc"].map(section).concat();
    insta::with_settings!({ prepend_module_to_snapshot => false, omit_expression => true }, {
        insta::assert_snapshot!("effects-scheduler", stages);
    });
}

#[test]
fn stages_with_handlers_read_back() {
    let frontend = Frontend::new();
    for path in fixtures("effects") {
        let input = load(&frontend, &path);
        for list in ["desugar", "anf", "simplify", "cps-effects"] {
            for program in [stage(&input, list).program, shown(&input, list).program] {
                let text = program.to_string();
                let from_text = read(text.as_bytes()).unwrap();
                assert_eq!(from_text.to_string(), text, "{} after {list}", path.display());
                assert_eq!(run(&from_text), reference(&input));
                assert_eq!(
                    run(&from_json(to_json(&program).as_bytes()).unwrap()),
                    reference(&input)
                );
            }
        }
    }
}

#[test]
fn a_trace_shows_handlers_as_contexts() {
    let forwarded = format!(
        "{ASK} let ask () = perform Ask
         ;; try (try 1 + ask () with effect _, _ when false -> 0) with effect Ask, k -> discontinue k Exit"
    );
    let by_record = format!(
        "{ASK} ;; try_with (fun () -> 1 + perform Ask) () {{ effc = fun (type a) (e : a t) ->
           match e with Ask -> Some (fun (k : (a, _) continuation) -> continue k 2) | _ -> None }}"
    );
    let twice = "let two () = shift (fun k -> k 1 + k 2) ;; reset (fun () -> 10 * two ())";
    let traces = [&forwarded, &by_record, twice].map(|source| {
        let trace = |flag| stagewise(["step", "-e", source, flag]).stdout;
        format!("---- {source}\n{}{}", trace("--no-marks"), trace("--calls"))
    });
    insta::with_settings!({ prepend_module_to_snapshot => false, omit_expression => true }, {
        insta::assert_snapshot!("effects-traces", traces.join("\n"));
    });
}

struct Stranger {
    knows_handlers: bool,
}

impl Pass for Stranger {
    fn name(&self) -> &str {
        "stranger"
    }

    fn run(&self, program: &Program) -> Result<Program, PassError> {
        Ok(program.clone())
    }

    fn knows_handlers(&self) -> bool {
        self.knows_handlers
    }
}

fn asking() -> Program {
    desugar(
        &ocaml(&format!("{ASK} ;; try perform Ask with effect Ask, k -> continue k 1")),
        Order::Left,
    )
}

#[test]
fn only_a_pass_that_knows_handlers_is_given_them() {
    let first = Stage::first(asking()).unwrap();
    let made = |knows_handlers| -> Vec<_> {
        let stages = first.advance(&Stranger { knows_handlers }).unwrap();
        stages.into_iter().map(|stage| (stage.name, stage.inserted)).collect()
    };
    let stranger = ("stranger".to_owned(), None);
    assert_eq!(made(true), std::slice::from_ref(&stranger));
    assert_eq!(made(false), [("cps-effects".to_owned(), Some(Form::NoHandlers)), stranger]);
}

#[test]
fn the_default_pipeline_converts_to_cps_once() {
    let stages: Vec<Stage> = Pipeline::default().run(asking()).map(Result::unwrap).collect();
    let names: Vec<&str> = stages.iter().map(|stage| stage.name.as_str()).collect();
    assert_eq!(names, ["desugar", "cps-effects", "closure", "defunc"]);
    assert!(stages[3].forms.contains(&Form::FirstOrder));
}

/// Whether `source` gives `value` everywhere, within `limits`.
fn assert_within(source: &str, limits: &Limits, value: &str) {
    let input = ocaml(&format!("{ASK} {source}"));
    let expected = Ending::Value(value.to_owned());
    let reference =
        |world: &mut World<'_>| stagewise_eval::reference(&input, Order::Left, limits, world);
    assert_eq!(Outcome::capture(b"", reference).ending, expected);
    for list in ["desugar", "cps-effects", "cps-effects,closure,defunc"] {
        let program = stage(&input, list).program;
        let outcome = Outcome::capture(b"", |world| stagewise_eval::run(&program, limits, world));
        assert_eq!(outcome.ending, expected, "{list}");
    }
}

#[test]
fn a_loop_of_performs_takes_linear_time_and_constant_space() {
    let mut limits = Limits::default();
    (limits.fuel, limits.stack, limits.heap) = (100_000 * 300, 50, 1 << 20);
    let work = "let work () = let sum = ref 0 in for _ = 1 to 100_000 do sum := !sum + perform Ask done; !sum";
    let deep =
        "try (try work () with effect _, _ when false -> 0) with effect Ask, k -> continue k 1";
    let shallow = "open Shallow
        let rec drive : type a. (a, int) continuation -> a -> int = fun k v ->
          continue_with k v { retc = Fun.id; exnc = raise; effc = fun (type b) (e : b t) ->
            match e with Ask -> Some (fun (k : (b, _) continuation) -> drive k 1) | _ -> None }
        ;; drive (fiber work) ()";
    assert_within(&format!("{work} ;; {deep}"), &limits, "100000");
    assert_within(&format!("{work} {shallow}"), &limits, "100000");
}

#[test]
fn a_perform_does_not_copy_the_stack_under_it() {
    let mut limits = Limits::default();
    limits.fuel = 20_000 * 300;
    let source = "let rec sum n = if n = 0 then 0 else try let v = perform Ask in v + sum (n - 1) with Exit -> 0
        ;; try sum 20_000 with effect Ask, k -> continue k 1";
    assert_within(source, &limits, "20000");
}

#[test]
fn callcc_among_handlers_is_refused_by_name() {
    let mixed = [
        ["-e", "reset (fun () -> callcc (fun k -> 1))", "--lang", "ml"],
        ["-e", "reset (fun () -> callcc (fun k -> 1))", "--lang", "ir"],
    ];
    for arguments in mixed {
        let run = stagewise([&["run"], &arguments[..]].concat());
        assert_eq!(run.code, 3);
        assert!(run.stderr.contains("unsupported: callcc together with"), "{}", run.stderr);
    }
}

#[test]
fn the_words_of_handlers_are_still_names() {
    let input = ocaml(
        "let reset effect = match effect with effect :: _ -> effect | effect -> List.length effect
         let shift = reset [4] let continue perform = perform + shift ;; continue 1",
    );
    for list in every_pass() {
        let text = shown(&input, &list).program.to_string();
        assert_eq!(
            run(&read(text.as_bytes()).unwrap()).ending,
            Ending::Value("5".into()),
            "{text}"
        );
    }
}
