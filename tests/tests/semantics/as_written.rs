//! Traces and derivations in the user's own words: patterns, loops, names, calls and widths.

use super::{fuel, run, shown_outcomes};
use rayon::prelude::*;
use stagewise_core::{Order, Program, read};
use stagewise_eval::semantics::{DeriveOptions, Meaning, System};
use stagewise_eval::{Outcome, reference};
use stagewise_syntax::Frontend;
use stagewise_tests::{fixtures, load, ocaml, stagewise};
use stagewise_transform::{desugar, desugar_keeping_patterns};

const PATTERNS: &[&str] = &[
    "match Some (1, [2; 3]) with Some (0, _) | None -> 0 | Some (x, ([y] | [_; y] as l)) -> x + y + List.length l | _ -> 9",
    "match 1, 2 with (x, 3) | (_, x) -> x",
    "match 1, 2 with (x, _) | (_, x) when x = 2 -> x | _ -> 7",
    "let f = function 'a' .. 'f' | '0' -> 1 | c when c > 'x' -> 2 | _ -> 3 ;; f 'c', f '0', f 'z', f 'g'",
    "1 + (match [| 1; 2 |] with [| x |] -> x | [| x; y |] when x > y -> 0 | [| _; y |] -> y | _ -> 9)",
    "let f p = match p with { contents = Some x } when (p := None; false) -> x | { contents = None } -> 1 | _ -> 2 ;; f (ref (Some 5))",
    "let f p = match p with { contents = x } when (p := 9; true) -> x | _ -> 0 ;; f (ref 5)",
    "try (match 1, 0 with (x, y) when x / y > 0 -> 1 | _ -> 2) with Division_by_zero -> 3",
    "let f x = 1 + (match x with n when (match n with m when m > 1 -> true | _ -> false) -> n | _ -> x) ;; f 1, f 5",
    "let f n = match 6 / n with 0 -> 0 | q -> q + 1 | exception Division_by_zero -> -1 ;; f 0, f 2",
    "match Some 0., \"a\" with (Some -0., \"b\") -> 1 | (Some -0., _) -> 2 | _ -> 3",
];

const LOOPS: &[&str] = &[
    "for i = 1 to 3 do print_int i done",
    "for i = 3 downto 1 do let x = i * i in print_int x; print_int i done; print_int 0",
    "for _ = 2 to 1 do print_int 0 done",
    "for i = max_int - 1 to max_int do print_int i done",
    "for i = (print_int 7; 1) to (print_int 8; 2) do for j = i to i + 1 do print_int j done done",
    "let f n = if n > 0 then for i = n downto n do print_int i done else while false do () done ;; f 1; f 0",
    "let f r = while !r > 0 do decr r; for i = 0 to !r do print_int i done done ;; f (ref 2)",
    "try while true do raise Exit done with Exit -> print_int 1",
];

fn as_written(text: &str) -> Program {
    desugar_keeping_patterns(&ocaml(text), Order::Left)
}

#[test]
fn every_system_runs_patterns_and_loops() {
    let limits = fuel(10_000);
    [PATTERNS, LOOPS].concat().par_iter().for_each(|text| {
        let input = ocaml(text);
        let flat = desugar(&input, Order::Left);
        let program = as_written(text);
        let by_value =
            Outcome::capture(b"", |world| reference(&input, Order::Left, &limits, world));
        let by_name = run(System::ByName, &flat, &limits).unwrap();
        for &system in System::ALL.iter().filter(|system| system.check(&flat).is_ok()) {
            let expected = match system.meaning() {
                Meaning::ByValue => &by_value,
                Meaning::ByName if super::is_conclusive(&by_name) => &by_name,
                _ => continue,
            };
            assert_eq!(run(system, &program, &limits).as_ref(), Some(expected), "{system}: {text}");
            for outcome in shown_outcomes(system, &program, &limits) {
                assert_eq!(outcome, *expected, "{system}, shown: {text}");
            }
        }
    });
}

#[test]
fn loops_print_as_written_and_read_back() {
    for text in LOOPS {
        let program = as_written(text);
        let printed = program.to_string();
        assert!(printed.contains("done") && !printed.contains("loop"), "{printed}");
        let again = read(printed.as_bytes()).unwrap();
        assert_eq!((again.to_string(), again.size()), (printed, program.size()));
        assert!(!desugar(&ocaml(text), Order::Left).to_string().contains("done"));
    }
}

#[test]
fn a_variable_may_have_the_name_of_a_word_of_loops() {
    let text = "let for while do = while do\n";
    assert_eq!(read(text.as_bytes()).unwrap().to_string(), text);
    let mixed = read(b"let f done = done ;; while false do f () done").unwrap().to_string();
    assert!(read(mixed.as_bytes()).is_ok(), "{mixed}");
    let error = read(b"for i = 1 to 2 do ()").unwrap_err();
    assert!(error.message.contains("expected `done`"), "{error}");
}

#[test]
fn a_loop_that_only_repeats_itself_is_found() {
    for system in ["subst", "env", "small-subst", "small-env", "cek"] {
        let text = "while true do () done";
        let run = stagewise(["eval", "--keep-patterns", "--with", system, "-e", text]);
        assert!(run.stderr.contains("loops for ever at while true"), "{system}: {run:?}");
    }
}

#[test]
fn traces_and_derivations_read_as_the_program_does() {
    let guard = "match 1, 2 with (x, y) when x > y -> x | (1, y) when y = 2 -> y | _ -> 0";
    let local = "let rec go i a = if i = 0 then a else go (i - 1) (a + 2) in let f = go 1 in f 0";
    let set =
        "module S = Set.Make (Int) module M = Map.Make (Int) ;; M.singleton 0 (S.of_list [2; 1])";
    let tree = "let rec size t = match t with [] -> 0 | _ :: r -> add 1 (size r) and add a b = a + b ;; size [7; 8]";
    let raising = "let check n = if n = 0 then raise Exit else n
let all l = try List.map (fun n -> 1 + check n) l with Exit -> [] ;; all [1; 0]";
    let jump = "let leave k = 1 + throw k 5 let f () = 2 * callcc (fun k -> 3 + leave k) ;; f ()";
    let commands: &[(&str, &str)] = &[
        ("step --no-marks", guard),
        ("step --no-marks --with cek --hide-trivial", guard),
        ("derive --width 72", guard),
        ("show --code secd", guard),
        ("step --no-marks", "for i = 1 to 2 do print_int i done"),
        ("step --no-marks", "while 1 > 2 do () done"),
        ("derive --width 60", "for i = 2 downto 1 do while i > 2 do () done done"),
        ("step --no-marks", local),
        ("step --no-marks", set),
        ("step --no-marks --over inc", "let add x y = x + y let inc = add 1 ;; inc (inc 2)"),
        ("step --calls", "List.fold_left (fun a x -> a + x) 0 [1; 2]"),
        ("step --calls", local),
        ("step --calls", tree),
        ("step --calls --passes cps", tree),
        ("step --calls --over size", tree),
        ("step --calls", raising),
        ("derive --width 72", "List.map (fun x -> x + 1) [1; 2]"),
        ("step --no-marks", "try raise Exit with Not_found -> 0 | Exit -> 1"),
        ("derive --width 72", "match List.assoc 1 [] with n -> n + 1 | exception Not_found -> 0"),
        ("step --calls", jump),
        ("step --no-marks --over check,List.map", raising),
        ("step --no-marks --over size --with cek --hide-trivial", tree),
        ("step --no-marks --over size --with small-env --hide-trivial", tree),
        ("step --over sise", tree),
        ("step --over size --with secd", tree),
        ("step --calls --with cek", tree),
    ];
    let transcript = |(command, text): &(&str, &str)| {
        let run = stagewise(command.split(' ').chain(["-e", text]));
        format!("$ stagewise {command} -e '{text}'\n{}{}\n", run.stdout, run.stderr)
    };
    let transcripts: String = commands.par_iter().map(transcript).collect();
    insta::with_settings!({ snapshot_path => "../snapshots/semantics", prepend_module_to_snapshot => false, omit_expression => true }, {
        insta::assert_snapshot!("as_written", transcripts);
    });
}

#[test]
fn one_call_of_balance_is_a_short_trace() {
    let run = stagewise(["step", "--no-marks", "fixtures/study/balance.ml"]);
    assert!(run.code == 0 && run.stdout.lines().count() <= 40, "{run:?}");
}

/// The width of the widest piece of code in a LaTeX document, counting a command as one character.
fn widest_code(latex: &str) -> usize {
    let width = |code: &str| {
        let mut letters = code.chars().peekable();
        let mut depth = 1;
        let mut count = 0;
        while let Some(letter) = letters.next().filter(|_| depth > 0) {
            match letter {
                '{' => depth += 1,
                '}' => depth -= 1,
                '$' | '_' => {}
                '\\' if letters.next().is_some_and(char::is_alphabetic) => {
                    while letters.next_if(|next| next.is_alphabetic()).is_some() {}
                    count += 1;
                }
                _ => count += 1,
            }
        }
        count
    };
    latex.split("\\texttt{").skip(1).map(width).max().unwrap()
}

#[test]
fn a_derivation_fits_its_width() {
    let frontend = Frontend::new();
    let mut options = DeriveOptions::default();
    options.size = 150;
    fixtures("study").par_iter().for_each(|path| {
        let program = desugar_keeping_patterns(&load(&frontend, path), Order::Left);
        for system in
            [System::Subst, System::Store].into_iter().filter(|s| s.check(&program).is_ok())
        {
            let mut derived = None;
            let outcome = Outcome::capture(b"", |world| {
                let (derivation, ending) =
                    system.derive(&program, &options, &fuel(100_000), world).unwrap();
                derived = Some(derivation);
                ending
            });
            let derivation = derived.unwrap();
            for width in [30, 60, 120] {
                let text = derivation.to_text_with_output(&outcome.output, width);
                let too_wide = text.lines().find(|line| line.chars().count() > width);
                assert_eq!(too_wide, None, "{system} on {} at {width}", path.display());
                let latex = derivation.to_latex_within(width);
                assert!(widest_code(&latex) <= width, "{system} on {} at {width}", path.display());
            }
        }
    });
}
