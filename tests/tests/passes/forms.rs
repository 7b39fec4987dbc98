//! The pipeline's own checks can fail.

use stagewise_core::{Form, Kind, Order, Program, Term};
use stagewise_tests::ocaml;
use stagewise_transform::{
    Fault, Pass, PassError, PassOptions, Stage, desugar, desugar_keeping_patterns, passes,
};

/// It has none of the forms.
const PROGRAM: &str = "
    let add x y = x + y
    let rec count x = let r = ref x in r := add 1 (callcc (fun k -> 1 / !r)); fun y -> count (x + y) y + 1
    ;; try (fun x -> x) 1 with Failure \"\" -> 0";

fn first() -> Stage {
    Stage::first(desugar_keeping_patterns(&ocaml(PROGRAM), Order::Left)).unwrap()
}

#[derive(Default)]
struct Claim {
    gives: Vec<Form>,
    keeps: Vec<Form>,
    result: Option<Program>,
}

impl Pass for Claim {
    fn name(&self) -> &str {
        "claim"
    }

    fn run(&self, program: &Program) -> Result<Program, PassError> {
        Ok(self.result.as_ref().unwrap_or(program).clone())
    }

    fn gives(&self) -> &[Form] {
        &self.gives
    }

    fn keeps(&self) -> &[Form] {
        &self.keeps
    }
}

#[test]
fn a_pass_that_returns_its_input_fails_every_form() {
    let delimited = desugar(&ocaml("reset (fun () -> 1)"), Order::Left);
    for &form in Form::ALL {
        // No program has both `callcc` and handlers.
        let result = (form == Form::NoHandlers).then(|| delimited.clone());
        let error =
            first().advance(&Claim { gives: vec![form], result, ..Claim::default() }).unwrap_err();
        assert!(matches!(error.fault, Fault::BrokenForm(broken, _) if broken == form), "{form}");
    }
}

#[test]
fn every_form_is_given_by_some_pass() {
    let all = passes(&PassOptions::default());
    for form in Form::ALL {
        assert!(all.iter().any(|pass| pass.gives().contains(form)), "{form}");
    }
}

#[test]
fn a_form_that_is_not_kept_is_noticed() {
    let claim = Claim {
        keeps: vec![Form::Cps],
        result: Some((*first().program).clone()),
        ..Claim::default()
    };
    assert!(first().advance(&claim).is_ok(), "the input had no form to keep");
    let in_cps = crate::stage(&ocaml(PROGRAM), "cps2");
    assert!(matches!(in_cps.advance(&claim).unwrap_err().fault, Fault::BrokenForm(Form::Cps, _)));
}

#[test]
fn a_guard_can_be_taken_out_of_a_first_order_program() {
    let source = "
        let large x = x > 1
        let pick l = match l with [x] when large x && ref x == ref x -> x | [] -> 1 | _ -> 2
        ;; pick [3]";
    let first = Stage::first(desugar_keeping_patterns(&ocaml(source), Order::Left)).unwrap();
    assert!(first.forms.contains(&Form::FirstOrder));
    let all = passes(&PassOptions::default());
    for pass in all.iter().filter(|pass| pass.keeps().contains(&Form::FirstOrder)) {
        first.advance(pass.as_ref()).unwrap_or_else(|error| panic!("{error}"));
    }
}

#[test]
fn uncurrying_leaves_the_forms_that_were_promised() {
    let sources = [
        "let step _ _ = () in step step ()",
        "let add = function (x, y) -> (fun z -> x + y + z) | (_, 0) -> (fun z -> z) ;; add (1, 2) 3",
    ];
    for source in sources {
        let first = Stage::first(desugar(&ocaml(source), Order::Left)).unwrap();
        for pass in passes(&PassOptions::default()) {
            first.advance(pass.as_ref()).unwrap_or_else(|error| panic!("{source}: {error}"));
        }
    }
}

#[test]
fn a_lost_binder_is_noticed() {
    fn drop_lets(term: &Term) -> Term {
        match term.kind() {
            Kind::Let(Some(_), _, body) => drop_lets(body),
            _ => term.map(drop_lets),
        }
    }
    let result = Some(first().program.map(|_, term| drop_lets(term)));
    let error = first().advance(&Claim { result, ..Claim::default() }).unwrap_err();
    assert_eq!(error.to_string(), "`claim` gave malformed Core: `r` is not in scope");
}

#[test]
fn a_missing_form_is_supplied() {
    let cps =
        passes(&PassOptions::default()).into_iter().find(|pass| pass.name() == "cps").unwrap();
    let stages = first().advance(cps.as_ref()).unwrap();
    let made: Vec<_> = stages.iter().map(|stage| (stage.name.as_str(), stage.inserted)).collect();
    assert_eq!(made, [("exn-return", Some(Form::NoExceptions)), ("cps", None)]);
}

#[test]
fn each_file_says_what_its_pass_gives() {
    let folder = stagewise_tests::root().join("passes/transform/src/passes");
    let mut compared = 0;
    for pass in passes(&PassOptions::default()) {
        let stem = pass.name().replace('-', "_");
        let files = [format!("{stem}.rs"), format!("{stem}/mod.rs")];
        let Some(text) = files.iter().find_map(|f| std::fs::read_to_string(folder.join(f)).ok())
        else {
            continue;
        };
        let stated = text.split("//! Gives: ").nth(1).map(|rest| rest.split('.').next().unwrap());
        let forms: Vec<String> = pass.gives().iter().map(|form| format!("`{form}`")).collect();
        assert_eq!(stated.unwrap_or_default(), forms.join(", "), "{stem}");
        compared += 1;
    }
    assert!(compared >= 16);
}
