//! Every system on small Core programs whose results are known.

use super::{Meaning, System};
use crate::{Ending, Limit, Limits, Outcome};
use stagewise_core::read;

/// The output and the ending in each system that takes `text`.
fn outcomes(text: &str, limits: &Limits) -> Vec<(System, Outcome)> {
    let program = read(text.as_bytes()).unwrap_or_else(|error| panic!("{text}: {error}"));
    let systems = System::ALL.iter().filter(|system| system.check(&program).is_ok());
    let run = |system: &System| {
        (*system, Outcome::capture(b"", |world| system.run(&program, limits, world).unwrap()))
    };
    systems.map(run).collect()
}

fn summary(outcome: &Outcome) -> String {
    let ending = match &outcome.ending {
        Ending::Value(value) => value.clone(),
        Ending::Exception(exception) => format!("raise {exception}"),
        Ending::Stuck { .. } => "stuck".to_owned(),
        Ending::Loop { .. } => "loop".to_owned(),
        other => format!("{other:?}"),
    };
    format!("{}{ending}", String::from_utf8_lossy(&outcome.output))
}

#[track_caller]
fn assert_within(limits: &Limits, text: &str, by_value: &str, by_name: &str) {
    for (system, outcome) in outcomes(text, limits) {
        match system.meaning() {
            Meaning::ByValue => assert_eq!(summary(&outcome), by_value, "{system}: {text}"),
            Meaning::ByName => assert_eq!(summary(&outcome), by_name, "{system}: {text}"),
            Meaning::DynamicScope => {}
        }
    }
}

#[track_caller]
fn assert_gives(text: &str, by_value: &str, by_name: &str) {
    assert_within(&Limits { fuel: 1_000_000, ..Limits::default() }, text, by_value, by_name);
}

#[track_caller]
fn assert_all_give(text: &str, expected: &str) {
    assert_gives(text, expected, expected);
}

#[test]
fn functions_data_and_exceptions() {
    assert_all_give("print_int (2 * 3); -(7 mod 4)", "6-3");
    assert_all_give("1 + 1 / 0", "raise Division_by_zero");
    assert_all_give("let rec fact n = if n = 0 then 1 else n * fact (n - 1) in fact 5", "120");
    assert_all_give("let add x y = x + y ;; let inc = add 1 in (inc 1, add 2 3)", "(2, 5)");
    assert_all_give("(fun (a, b) -> fun c -> a - b - c) (10, 2) 3", "5");
    assert_all_give("1 + (match Some (2, 3) with None -> 0 | Some p -> fst p) + 4", "7");
    assert_all_give("1 + (try 2 + (fun x -> raise (Failure x)) \"a\" with e -> 10) + 100", "111");
    assert_all_give(
        "let f = try (fun x -> raise x) with e -> (fun x -> 0) in f Not_found",
        "raise Not_found",
    );
    assert_all_give(
        "let rec even n = if n = 0 then true else odd (n - 1)
         and odd n = if n = 0 then false else even (n - 1) in (even 7, odd 7)",
        "(false, true)",
    );
    assert_all_give("print_string \"a\"; exit 3", "aExit(3)");
}

#[test]
fn effects_happen_from_left_to_right() {
    let call =
        "(print_int 1; fun x -> print_int 3; fun y -> x + y) (print_int 2; 10) (print_int 4; 20)";
    assert_gives(call, "123430", "132430");
    assert_gives(
        "(print_int 1; fun (x, y) -> y - x) ((print_int 2; 1), (print_int 3; 5))",
        "1234",
        "1324",
    );
}

#[test]
fn by_name_evaluates_at_each_use() {
    assert_gives("(fun x -> 1) (1 / 0)", "raise Division_by_zero", "1");
    assert_gives("let x = print_int 7; 1 in x + x", "72", "772");
    assert_gives("let x = (print_int 7; 1) let _ = print_int 8 ;; x + x", "782", "8772");
    assert_gives("let r = ref 0 in r := 1; !r", "1", "0");
    assert_all_give("match Some (print_int 7; 1) with Some x -> x + x | _ -> 0", "72");
    assert_gives("let x = print_int 7; 1 in print_int 8; let rec l = x :: l in 0", "780", "870");
}

#[test]
fn recursive_values_and_identity() {
    assert_all_give("let rec l = 1 :: l in match l with _ :: t -> t == l | _ -> false", "true");
    assert_all_give(
        "let rec p = (f, 5) and f n = if n = 0 then snd p else fst p (n - 1) ;; f 3",
        "5",
    );
    assert_all_give(
        "let rec p = (f, 5) and f n = if n = 0 then snd p else fst p (n - 1) in f 3",
        "5",
    );
    assert_all_give("let rec f x = f in (f 0 == f, f 0 0 == f)", "(true, true)");
    assert_all_give("let make x = let rec f y = y in f ;; make 0 == make 0", "false");
    assert_gives(
        "let f = fun x -> x in let p = Some f in (f == f, p == p)",
        "(true, true)",
        "(false, false)",
    );
}

#[test]
fn continuations_keep_their_handlers_and_can_be_entered_again() {
    assert_all_give("1 + callcc (fun k -> 10 + throw k 2)", "3");
    assert_all_give("let y = 5 in callcc (fun k -> (fun y -> throw k y) 1) + y", "6");
    assert_all_give(
        "(callcc (fun k -> try throw k 0 with e -> 1); raise Not_found)",
        "raise Not_found",
    );
    assert_all_give(
        "match callcc (fun k -> (0, k)) with (n, k) -> print_int n; if n < 3 then throw k ((n + 1, k)) else ()",
        "0123()",
    );
}

#[test]
fn stuck_loop_and_out_of_fuel_are_different() {
    assert_all_give("1 2", "stuck");
    assert_all_give("if \"a\" then 1 else 2", "stuck");
    assert_all_give("(fun x -> x x) (fun x -> x x)", "loop");
    assert_all_give("let rec f x = 1 + f x ;; f 0", "loop");
    assert_all_give("let rec f x = f x in f ((1, 2))", "loop");
    assert_all_give(
        "match callcc (fun k -> Some k) with Some k -> throw k (Some k) | _ -> 0",
        "loop",
    );
    let limits = Limits { fuel: 1_000, ..Limits::default() };
    assert_within(&limits, "let rec f x = f (x + 1) in f 0", "Limit(Fuel)", "Limit(Fuel)");
}

#[test]
fn a_repeated_call_is_no_loop_once_it_has_returned_or_had_an_effect() {
    assert_all_give("let f x = x ;; f 1 + f 1 + f 1 + f 1 + (try f (f 1) with e -> 0)", "5");
    assert_all_give(
        "let f x = raise x ;; try f Not_found with e -> try f Not_found with e -> 1",
        "1",
    );
    assert_all_give(
        "match Some (ref 0) with Some r -> let rec f u = if !r = 9 then 9 else (r := !r + 1; f u) in f () | _ -> 0",
        "9",
    );
}

#[test]
fn tail_calls_and_cyclic_garbage_take_no_space() {
    let limits = Limits { stack: 50, heap: 200_000, ..Limits::default() };
    let text = "let rec go n = match n with 0 -> 0 | _ ->
                  let rec f x = f x in
                  match (ref None, n - 1) with (r, m) -> r := Some r; go m
                ;; go 10000";
    for (system, outcome) in outcomes(text, &limits) {
        // Krivine's machine passes `m` as a thunk whose environment holds the turn before.
        if !matches!(system, System::Krivine | System::KrivineZam) {
            assert_eq!(summary(&outcome), "0", "{system}");
        }
    }
}

#[test]
fn limits_are_obeyed() {
    let limits = Limits { stack: 100, heap: 1 << 20, output: 3, ..Limits::default() };
    let ends_by = |text, limit| {
        for (system, outcome) in outcomes(text, &limits) {
            assert_eq!(outcome.ending, Ending::Limit(limit), "{system}: {text}");
        }
    };
    ends_by("let rec f x = 1 + f (x + 1) ;; f 0", Limit::Stack);
    ends_by("let rec f l = f (1 :: l) ;; f []", Limit::Heap);
    ends_by("Array.unsafe_make (4000000000, 0)", Limit::Heap);
    ends_by("print_string \"long\"", Limit::Output);
}

#[test]
fn depth_needs_no_native_stack() {
    let depth = 20_000;
    assert_all_give(&format!("{}0{}", "(1 + ".repeat(depth), ")".repeat(depth)), "20000");
    let lets: String = (0..depth).map(|i| format!("let x{} = x{i} + 1 in ", i + 1)).collect();
    assert_all_give(&format!("let x0 = 0 in {lets} x{depth}"), "20000");
}

#[test]
fn dynamic_scope_finds_the_newest_binding_of_a_name() {
    for (text, expected) in [
        ("let x = 1 in let f y = x + y in let x = 2 in f 3", "5"),
        ("let x = 1 let f y = x + y ;; (fun x -> f 3) 10", "13"),
        ("(fun x -> fun y -> x + y) 1 2", "stuck"),
        ("(rec f = fun n -> if n = 0 then 1 else n * f (n - 1)) 5", "120"),
    ] {
        let outcomes = outcomes(text, &Limits::default());
        let (_, outcome) = outcomes.iter().find(|(system, _)| *system == System::Dynamic).unwrap();
        assert_eq!(summary(outcome), expected, "{text}");
    }
}

#[test]
fn a_construct_without_a_rule_is_refused_by_name_and_place() {
    for (system, text, message, start) in [
        (System::Subst, "1 + !(ref 2)", "`subst` has no rule for mutable state", 6),
        (System::Zam, "1 + callcc (fun k -> 2)", "`zam` has no rule for `callcc`", 4),
        (System::Stack, "1 + (if true then 1 else 2)", "`stack` has no rule for conditionals", 5),
    ] {
        let refusal = system.check(&read(text.as_bytes()).unwrap()).unwrap_err();
        assert_eq!(refusal.message, format!("unsupported: {message}"));
        assert_eq!(refusal.span.range().unwrap().start, start);
    }
}
