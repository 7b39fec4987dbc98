//! The textbook semantics and machines: the lectures' examples, agreement with the reference, and
//! the `step` and `derive` commands.

mod as_written;
mod growth;
mod reading_back;

use rayon::prelude::*;
use stagewise_core::{Order, Program};
use stagewise_eval::semantics::{DeriveOptions, Meaning, StepOptions, System};
use stagewise_eval::{Ending, Limits, Outcome, reference};
use stagewise_syntax::Frontend;
use stagewise_tests::{binary, fixtures, load, ocaml, root, stagewise};
use stagewise_transform::{Pipeline, desugar};
use std::io::Read;
use std::ops::ControlFlow;
use std::path::Path;
use std::process::{Command, Stdio};

/// The source of a lecture example, and what each command in its first comment prints.
fn transcript(path: &Path) -> String {
    let source = std::fs::read_to_string(path).unwrap();
    let file = path.strip_prefix(root()).unwrap().to_str().unwrap().replace('\\', "/");
    let commands = source.lines().filter_map(|line| line.trim().strip_prefix("$ "));
    let runs = commands.map(|command| {
        let command = command.trim_end_matches(" *)");
        let run = stagewise(command.split(' ').chain([file.as_str()]));
        let code = if run.code == 0 { String::new() } else { format!("[exit {}]\n", run.code) };
        format!("\n$ stagewise {command}\n{}{}{code}", run.stdout, run.stderr)
    });
    let runs: String = runs.collect();
    assert!(!runs.is_empty(), "{file} names no command");
    source + &runs
}

#[test]
fn the_lectures_examples() {
    let paths = fixtures("lectures");
    let transcripts: Vec<String> = paths.par_iter().map(|path| transcript(path)).collect();
    insta::with_settings!({ snapshot_path => "../snapshots/lectures", prepend_module_to_snapshot => false, omit_expression => true }, {
        for (path, transcript) in paths.iter().zip(transcripts) {
            insta::assert_snapshot!(path.file_stem().unwrap().to_str().unwrap(), transcript);
        }
    });
}

fn fuel(fuel: u64) -> Limits {
    let mut limits = Limits::default();
    limits.fuel = fuel;
    limits
}

fn run(system: System, program: &Program, limits: &Limits) -> Option<Outcome> {
    system.check(program).ok()?;
    Some(Outcome::capture(b"", |world| system.run(program, limits, world).unwrap()))
}

fn is_conclusive(outcome: &Outcome) -> bool {
    !matches!(outcome.ending, Ending::Limit(_) | Ending::Loop { .. })
}

#[test]
fn every_system_by_value_agrees_with_the_reference_before_and_after_the_passes() {
    let (frontend, limits) = (Frontend::new(), fuel(1_000));
    let compared = fixtures("acceptance/core").into_par_iter().map(|path| {
        let input = load(&frontend, &path);
        let expected =
            Outcome::capture(b"", |world| reference(&input, Order::Left, &limits, world));
        if !is_conclusive(&expected) {
            return 0;
        }
        let first = desugar(&input, Order::Left);
        let last = Pipeline::default().run(first.clone()).last().unwrap().unwrap();
        let mut compared = 0;
        for program in [&first, &last.program] {
            for &system in System::ALL.iter().filter(|system| system.meaning() == Meaning::ByValue)
            {
                if let Some(outcome) = run(system, program, &fuel(5_000)).filter(is_conclusive) {
                    assert_eq!(outcome, expected, "{system} on {}", path.display());
                    compared += 1;
                }
            }
        }
        compared
    });
    assert!(compared.sum::<usize>() > 200);
}

/// The outcome of the system's steps and of its derivation, as far as it has them.
fn shown_outcomes(system: System, program: &Program, limits: &Limits) -> Vec<Outcome> {
    let (mut options, mut output) = (StepOptions::default(), vec![]);
    options.trivial = false;
    let stepped = system.step(program, &options, limits, &mut &b""[..], |step| {
        assert!(step.redex.is_none_or(|redex| step.text.get(redex).is_some()));
        output.extend(step.output);
        ControlFlow::Continue(())
    });
    let mut has_derivation = false;
    let derived = Outcome::capture(b"", |world| {
        let derived = system.derive(program, &DeriveOptions::default(), limits, world);
        has_derivation = derived.is_ok();
        derived.map_or(Ending::Exit(0), |(_, ending)| ending)
    });
    let stepped = stepped.ok().flatten().map(|ending| Outcome { output, ending });
    stepped.into_iter().chain(has_derivation.then_some(derived)).collect()
}

#[test]
fn steps_and_derivations_end_as_runs_do() {
    let (frontend, limits) = (Frontend::new(), fuel(50));
    let compared = fixtures("lectures").into_par_iter().map(|path| {
        let program = desugar(&load(&frontend, &path), Order::Left);
        let mut compared = 0;
        for &system in System::ALL {
            let standard =
                if system.meaning() == Meaning::ByName { System::ByName } else { system };
            let Some(expected) = run(standard, &program, &limits).filter(is_conclusive) else {
                continue;
            };
            for outcome in
                shown_outcomes(system, &program, &limits).into_iter().filter(is_conclusive)
            {
                match (&outcome.ending, &expected.ending) {
                    (Ending::Stuck { .. }, Ending::Stuck { .. }) => {
                        assert_eq!(outcome.output, expected.output)
                    }
                    _ => assert_eq!(outcome, expected, "{system} on {}", path.display()),
                }
                compared += 1;
            }
        }
        compared
    });
    assert!(compared.sum::<usize>() > 50);
}

fn states(system: System, text: &str) -> Vec<String> {
    let (program, mut states) = (desugar(&ocaml(text), Order::Left), vec![]);
    let ending =
        system.step(&program, &StepOptions::default(), &fuel(1_000), &mut &b""[..], |step| {
            states.push(step.text);
            ControlFlow::Continue(())
        });
    assert!(matches!(ending, Ok(Some(Ending::Value(_)))));
    states
}

#[test]
fn the_stack_machine_decompiles_to_the_reduction_sequence() {
    for text in
        ["(2 * 3) + (7 * 5)", "1 - (2 - (3 - 4 * 5)) / (9 mod 5)", "print_int (1 + 2); 3 - 4"]
    {
        let machine = states(System::Stack, text);
        let mut decompiled: Vec<&str> =
            machine.iter().map(|s| s.split_once("≈  ").unwrap().1).collect();
        decompiled.dedup();
        let reduced = states(System::SmallSubst, text);
        // `SEQ` comes after the second term, where reduction drops the first before it.
        if text.contains(';') {
            assert_eq!(decompiled.last().copied(), reduced.last().map(String::as_str));
        } else {
            assert_eq!(decompiled, reduced);
        }
    }
    assert_eq!(
        states(System::SmallSubst, "(2 * 3) + (7 * 5)")[1..],
        ["6 + (7 * 5)", "6 + 35", "41"]
    );
}

#[test]
fn code_is_linear_in_a_run_of_conditionals() {
    let program = |count: usize| {
        let text = format!("let f b = 0{}", " + (if b then 1 else 2)".repeat(count));
        desugar(&ocaml(&text), Order::Left)
    };
    for system in [System::Secd, System::Zam, System::Krivine, System::KrivineZam] {
        let size = |count| system.listing(&program(count)).unwrap().to_string().lines().count();
        assert_eq!(size(30) - size(20), size(20) - size(10), "{system}");
    }
}

#[test]
fn the_four_results_have_their_own_messages_and_codes() {
    for (text, code, message) in [
        ("(λx. x) 1", 0, ""),
        ("(λx. x 2) 1", 2, "stuck: 1 is not a function, in `1 2`"),
        ("(rec f. λn. f (n + 1)) 0", 4, "out of fuel"),
        ("(λx. x x) (λx. x x)", 4, "loops for ever"),
    ] {
        for command in ["step", "derive", "eval"] {
            let with = if command == "eval" { &["--with", "env"][..] } else { &[] };
            let run =
                stagewise([&[command, "--lang", "lam", "--fuel", "50", "-e", text], with].concat());
            assert_eq!(run.code, code, "{command} {text}");
            assert!(run.stderr.contains(message), "{command} {text}: {}", run.stderr);
        }
    }
}

#[test]
fn the_scoping_example_gives_four_and_five() {
    for (system, value) in
        [("subst", "4\n"), ("env", "4\n"), ("small-env", "4\n"), ("dynamic", "5\n")]
    {
        assert_eq!(
            stagewise(["eval", "fixtures/lectures/scope.lam", "--with", system]).stdout,
            value
        );
    }
    let top_level = "let x = 1 let f y = x + y let x = 2 ;; f 3";
    assert_eq!(stagewise(["eval", "-e", top_level, "--with", "dynamic"]).stdout, "5\n");
    let library = "List.map (fun x -> x + 1) [1; 2]";
    assert_eq!(stagewise(["eval", "-e", library, "--with", "dynamic"]).stdout, "[2; 3]\n");
}

#[test]
fn a_refusal_inside_the_library_names_the_users_call() {
    let run = stagewise(["run", "--with", "subst", "-e", "ignore (Buffer.create 1)"]);
    assert_eq!(run.code, 3);
    assert!(run.stderr.contains("-e:1:9: unsupported: `subst` has no rule for mutable state, which `Buffer.create` needs"), "{}", run.stderr);
}

#[test]
fn the_order_of_effects_shows_in_the_graph() {
    let run = stagewise(["step", "--all-orders", "-e", "let r = ref 0 in (r := 1; 10) + !r"]);
    assert!(run.stdout.contains("left to right: 11 ["), "{}", run.stdout);
    assert!(run.stdout.contains("right to left: 10 ["), "{}", run.stdout);
}

#[test]
fn a_trace_streams_and_stops_quietly_when_its_reader_goes() {
    let arguments =
        ["step", "--limit", "0", "--fuel", "1000000000000", "-e", "let rec f x = f (x + 1) in f 0"];
    let mut command = Command::new(binary());
    let mut child =
        command.args(arguments).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0; 1000]).unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), &output.stderr[..]), (Some(0), &b""[..]));
}

#[test]
fn a_deep_state_is_shown_in_bounded_space() {
    let text = "let rec sum n = if n = 0 then 0 else n + sum (n - 1) ;; sum 1000";
    for system in System::ALL
        .iter()
        .filter(|s| s.has_steps() && s.meaning() == Meaning::ByValue && **s != System::Stack)
    {
        let run = stagewise([
            "step",
            "-e",
            text,
            "--with",
            system.name(),
            "--skip",
            "3000",
            "--limit",
            "3",
        ]);
        assert!(run.code == 4 && (1..12_000).contains(&run.stdout.len()), "{system}: {run:?}");
    }
}

#[test]
fn json_holds_the_whole_tree() {
    let run = stagewise(["derive", "--format", "json", "-e", r#"print_string "\"é\n"; 1 + 2"#]);
    let json: serde_json::Value = serde_json::from_str(&run.stdout).unwrap();
    assert_eq!(json["ending"], serde_json::json!({ "kind": "value", "text": "3" }));
    assert_eq!(json["output"], "\"é\n");
    let rules: Vec<_> = json["inferences"]
        .as_array()
        .unwrap()
        .iter()
        .map(|i| i["rule"].as_str().unwrap())
        .collect();
    assert_eq!(rules, ["Seq", "δ", "Const", "δ", "Const", "Const"]);
    assert_eq!(json["inferences"][0]["premises"], serde_json::json!([1, 3]));
}

#[test]
#[ignore = "needs pdflatex"]
fn the_latex_compiles_and_fits_the_page() {
    let wide = format!("[| {} |]", vec!["1 + 1"; 300].join("; "));
    let folder = tempfile::tempdir().unwrap();
    for arguments in [
        &["fixtures/lectures/factorial_of_two.ml", "--with", "subst"][..],
        &["fixtures/lectures/factorial_by_assignment.ml"],
        &["fixtures/lectures/scope.lam", "--with", "env"],
        &["fixtures/lectures/no_value/omega.lam"],
        &["fixtures/c0/gcd.l3"],
        &["-e", r#"let a_b' = "\\end{document} $%#&^~ é 日本 ]" ;; (a_b', '\\', `A)"#],
        &[
            "-e",
            "let rec fib n = if n < 2 then n else fib (n - 1) + fib (n - 2) in fib 20",
            "--with",
            "env",
        ],
        &["-e", &wide],
        &["-e", "let f x = x"],
    ] {
        let latex = stagewise([&["derive", "--format", "latex"], arguments].concat()).stdout;
        std::fs::write(folder.path().join("tree.tex"), latex).unwrap();
        let mut pdflatex = Command::new("pdflatex");
        pdflatex
            .args(["-interaction=nonstopmode", "-halt-on-error", "tree.tex"])
            .current_dir(&folder);
        let output = pdflatex.output().unwrap();
        let log = String::from_utf8_lossy(&output.stdout);
        assert!(output.status.success() && log.contains("Output written"), "{arguments:?}: {log}");
        assert!(!log.contains("Overfull"), "{arguments:?}: {log}");
    }
}
