//! Core text, run both with and without the compiler's shortcuts.

mod fast_paths;

use crate::{Ending, Limit, Limits, Outcome, Statistics, measure, run};
use stagewise_core::{Con, Const, Prim, Program, Span, Symbols, read};

fn parse(text: &str) -> Program {
    read(text.as_bytes()).unwrap_or_else(|error| panic!("{error} in {text:.300}"))
}

#[track_caller]
fn outcome(program: &Program, limits: &Limits) -> Outcome {
    let fast = Outcome::capture(b"", |world| run(program, limits, world));
    assert_eq!(fast, Outcome::capture(b"", |world| measure(program, limits, world).0));
    fast
}

#[track_caller]
fn assert_values(cases: &[(&str, &str)]) {
    for (text, value) in cases {
        let ending = outcome(&parse(text), &Limits::default()).ending;
        assert_eq!(ending, Ending::Value(value.to_string()), "{text:.300}");
    }
}

#[track_caller]
fn ending_within(text: &str, change: impl Fn(&mut Limits)) -> Ending {
    let mut limits = Limits::default();
    change(&mut limits);
    outcome(&parse(text), &limits).ending
}

fn statistics(text: &str) -> Statistics {
    let mut statistics = Statistics::default();
    Outcome::capture(b"", |world| {
        let ending;
        (ending, statistics) = measure(&parse(text), &Limits::default(), world);
        ending
    });
    statistics
}

#[test]
fn curried_functions_take_their_arguments_in_any_groups() {
    assert_values(&[
        (
            "let f a b c = (a, b, c) ;; let g = f 1 in let h = g 2 in (h 3, g 4 5)",
            "((1, 2, 3), (1, 4, 5))",
        ),
        ("let app f = f 1 2 3 ;; app (fun a -> let x = a + 1 in fun b c -> x + b * c)", "8"),
        ("let app f = f 1 2 ;; app (fun a b c -> a + b * c) 5", "11"),
        ("let f a b c d e g h i j k = a - k ;; let p = f 1 2 in p 3 4 5 6 7 8 9 10", "-9"),
        ("let f a b = a ;; (f 1 == f 1, (let g = f 1 in g == g), f == f)", "(false, true, true)"),
        ("let make u = (u; fun x -> x) ;; make () == make ()", "false"),
        (
            "let rec f (a, b, c, d, e, g, h) = if a = 0 then (b, c, h) else f (a - 1, h, b, c, d, e, g) \
          ;; f (2, 1, 2, 3, 4, 5, 6)",
            "(5, 6, 4)",
        ),
    ]);
}

#[test]
fn a_call_happens_before_the_next_argument_is_evaluated() {
    let text = "let app f = f 1 (print_int 2) ;; app (fun a -> print_int a; fun b -> print_int 3)";
    assert_eq!(outcome(&parse(text), &Limits::default()).output, b"123");
}

#[test]
fn local_functions_work_as_jumps_and_as_closures() {
    assert_values(&[
        (
            "1 + (let rec loop i s = if i = 0 then s else loop (i - 1) (s + i) in loop 100 0)",
            "5051",
        ),
        (
            "let rec outer (i, s) = if i = 0 then s else \
            let rec inner (j, t) = if j = 0 then outer (i - 1, t) else inner (j - 1, t + 1) in \
            inner (i, s) in outer (10, 0)",
            "55",
        ),
        (
            "let x = 3 in let rec even n = if n = 0 then x else 1 + odd (n - 1) \
          and odd n = if n = 0 then 0 else even (n - 1) in (even 10, odd 10)",
            "(8, 5)",
        ),
        ("let j v = raise v in try j 1 with x -> x + 1", "2"),
        (
            "let rec loop (i, l) = if i = 0 then l else loop (i - 1, (fun u -> i) :: l) in \
          match loop (3, []) with f :: r -> (match r with g :: s -> (f (), g ()))",
            "(1, 2)",
        ),
        ("let rec a = 1 :: b and b = 2 :: a ;; match b with x :: r -> r == a", "true"),
        ("let rec p = (f, 1) and f u = p in match f () with (g, n) -> g == f", "true"),
    ]);
}

#[test]
fn a_copy_into_an_old_array_keeps_young_values_alive() {
    let text = "let rec churn n = if n > 0 then ([| n |]; churn (n - 1)) \
        let old = Array.unsafe_make (3, [0]) \
        let put n = Array.unsafe_blit ([| [n]; [n + 1] |], 0, old, 1, 2) \
        ;; churn 10000; put 7; churn 300000; old";
    assert_values(&[(text, "[|[0]; [7]; [8]|]")]);
}

#[test]
fn a_copy_outside_its_arrays_is_stuck() {
    for operands in [
        "a, 1, a, 0, 2",
        "a, 0, a, 1, 2",
        "a, -1, a, 0, 1",
        "\"x\", 0, a, 0, 2",
        "a, 0, (1, 2), 0, 1",
    ] {
        let text = format!("let a = [| 1; 2 |] ;; Array.unsafe_blit ({operands})");
        assert!(matches!(ending_within(&text, |_| ()), Ending::Stuck { .. }), "{operands}");
    }
}

#[test]
fn apply_is_only_a_shortcut() {
    let apply = "type closure fn = A | B | C let a (env, x) = env.1 + x let b (env, x) = -x \
        let apply (t, f, x) = match t with A -> a (f, x) | B -> b (f, x) \
        let call (f, x) = apply (f.0, f, x + 1) ;;";
    assert_values(&[(
        &format!("{apply} (call (closure (A, 5), 1), call (closure (B), 1))"),
        "(7, -2)",
    )]);
    for culprit in ["closure (C)", "closure (1)", "(A, 1)", "3"] {
        let ending = ending_within(&format!("{apply} call ({culprit}, 1)"), |_| ());
        assert!(matches!(ending, Ending::Stuck { .. }), "{culprit}");
    }
}

#[test]
fn matches_take_the_first_arm_that_fits() {
    assert_values(&[
        (
            "let f n = match n with -1 -> 0 | 0 -> 1 | 2 -> 2 | 2 -> 9 | _ -> 3 \
          ;; [f (-2); f (-1); f 0; f 1; f 2; f 'a'; f ((1, 2)); f 4294967296]",
            "[3; 0; 1; 3; 2; 3; 3; 3]",
        ),
        (
            "let f n = match n with -9000 -> 0 | 5 -> 1 | 70000 -> 2 | 'a' -> 4 | _ -> 3 \
          ;; [f (-9000); f 5; f 70000; f 6; f 'a']",
            "[0; 1; 2; 3; 4]",
        ),
        (
            "type t = A | B of _ | C of _ * _ let f v = match v with A -> 0 | B x -> x | C (x, y) -> y \
          ;; [f A; f (B 1); f (C (1, 2))]",
            "[0; 1; 2]",
        ),
        (
            "let f v = match v with \"a\" -> 1 | 0. -> 2 | 4611686018427387903 -> 3 | 1l -> 4 | _ -> 5 \
          ;; [f (\"\" ^ \"a\"); f (-0.); f 4611686018427387903; f 1l; f 1L]",
            "[1; 2; 3; 4; 5]",
        ),
        ("match (1, 2, 3) with (a, b) -> 0 | (a, b, c) -> c", "3"),
    ]);
}

#[test]
fn exceptions_reach_the_nearest_handler() {
    assert_values(&[
        (
            "let rec f n = if n = 0 then 1 / n else 1 + f (n - 1) ;; try f 100000 with e -> e",
            "Division_by_zero",
        ),
        ("let a = 1 in a + (try (try raise 1 with x -> raise (x + 1)) with y -> y + a)", "4"),
        ("let f u = try u with x -> 0 ;; try f 1; raise 2 with x -> x", "2"),
        (
            "let app f = try f 1 2 with x -> x ;; (app (fun a -> raise a), app (fun a b -> raise b))",
            "(1, 2)",
        ),
    ]);
    assert_eq!(ending_within("1 + raise Not_found", |_| ()), Ending::Exception("Not_found".into()));
}

#[test]
fn continuations_are_multi_shot_and_keep_their_handlers() {
    assert_values(&[
        (
            "let r = ref 0 let n = ref 0 \
          let rec deep d = if d = 0 then callcc (fun k -> r := k; 0) else 1 + deep (d - 1) \
          ;; let v = deep 5000 in n := !n + 1; if !n < 4 then throw !r !n else v",
            "5003",
        ),
        (
            "let r = ref 0 ;; let v = try (if callcc (fun k -> r := k; false) then raise 1 else 0) \
          with x -> 10 in if v = 0 then (try throw !r true with x -> 20) else v",
            "10",
        ),
        (
            "let r = ref 0 let a = 1 + callcc (fun k -> r := k; 0) let b = 100 + throw !r 5 ;; (a, b)",
            "(1, 6)",
        ),
        ("let x = 5 in x + callcc (fun k -> x + (try throw k x with e -> 0))", "10"),
    ]);
}

#[test]
fn capturing_on_a_deep_stack_copies_little() {
    let text =
        "let rec f n = if n = 0 then 0 else callcc (fun k -> throw k 1) + f (n - 1) ;; f 300000";
    assert_values(&[(text, "300000")]);
}

#[test]
fn old_objects_keep_young_ones_alive() {
    assert_values(&[(
        "let table = Array.unsafe_make (5000, \"\") \
         let rec fill i = if i < 400000 then (table.(i mod 5000) <- string_of_int i ^ \"x\"; fill (i + 1)) \
         let rec build n = if n = 0 then [] else (float_of_int n, fun u -> n) :: build (n - 1) \
         let rec sum (l, s) = match l with [] -> s \
           | p :: r -> (match p with (x, f) -> sum (r, s + int_of_float x + f ())) \
         ;; let l = build 200000 in fill 0; (table.(7), sum (l, 0))",
        "(\"395007x\", 40000200000)",
    )]);
}

#[test]
fn cyclic_garbage_runs_in_constant_space() {
    let text = "let keep = ref 0 let rec loop n = if n = 0 then 0 else \
        let rec f u = g and g u = f in let r = ref f in r := r; keep := r; \
        callcc (fun k -> r := k); Array.unsafe_make (100, r); loop (n - 1) ;; loop 100000";
    assert_eq!(ending_within(text, |limits| limits.heap = 64 << 10), Ending::Value("0".into()));
}

#[test]
fn every_limit_holds() {
    let limit = |text, change: fn(&mut Limits)| match ending_within(text, change) {
        Ending::Limit(limit) => Some(limit),
        _ => None,
    };
    let down = "let rec f n = if n = 0 then 0 else 1 + f (n - 1) ;; f 999";
    assert_eq!(limit(down, |limits| limits.stack = 1000), None);
    assert_eq!(limit(down, |limits| limits.stack = 999), Some(Limit::Stack));
    assert_eq!(limit(down, |limits| limits.fuel = 1000), None);
    assert_eq!(limit(down, |limits| limits.fuel = 999), Some(Limit::Fuel));
    let small_heap: fn(&mut Limits) = |limits| limits.heap = 1 << 20;
    assert_eq!(limit("let rec f n = 1 + f n ;; f 0", small_heap), Some(Limit::Heap));
    assert_eq!(limit("let rec f l = f (1 :: l) ;; f []", small_heap), Some(Limit::Heap));
    assert_eq!(limit("let rec f s = f (s ^ s) ;; f \"a\"", small_heap), Some(Limit::Heap));
    assert_eq!(limit("Array.unsafe_make (4000000000, 0)", |_| ()), Some(Limit::Heap));
    let little_fuel: fn(&mut Limits) = |limits| limits.fuel = 10_000;
    assert_eq!(limit("let rec f u = f u in f 0", little_fuel), Some(Limit::Fuel));
    assert_eq!(limit("let k = callcc (fun k -> k) in throw k k", little_fuel), Some(Limit::Fuel));
    let chatter = "let rec f u = print_int 1; f u ;; f 0";
    assert_eq!(limit(chatter, |limits| limits.output = 100), Some(Limit::Output));
}

#[test]
fn ill_typed_programs_are_stuck_at_the_offending_term() {
    for (text, culprit, cause) in [
        ("let f x = x 2 ;; f 1", "x 2", "1 is not a function"),
        ("let f g = g 1 2 ;; f (fun x -> x)", "g 1 2", "1 is not a function"),
        ("let f (a, b) = a ;; 1 + f 1", "f 1", "a function of 2 parameters is given 1 argument"),
        ("let f a b = a ;; f (1, 2)", "f (1, 2)", "a function of 1 parameter is given 2 arguments"),
        ("if \"a\" then 1 else 2", "\"a\"", "\"a\" is not a condition"),
        ("match 1 with [] -> 0", "match 1 with [] -> 0", "no arm of the match fits 1"),
        ("throw 1 2", "throw 1 2", "1 is not a continuation"),
        ("let a = b let b = 1", "b", "a top-level variable is used before its definition has run"),
    ] {
        let Ending::Stuck { reason, span } = ending_within(text, |_| ()) else { panic!("{text}") };
        assert_eq!((&text[span.range().unwrap()], &reason[..]), (culprit, cause));
    }
}

#[test]
fn malformed_programs_are_stuck() {
    let mut symbols = Symbols::new();
    let span = Span::GENERATED;
    let x = symbols.fresh("x");
    let one = || span.constant(Const::Int(1));
    let mut larger = symbols.clone();
    let foreign = larger.fresh("y");
    let exception = larger.declare_exception("E", 0, span);
    for (term, cause) in [
        (span.var(x), "x is not bound"),
        (span.sequence(span.let_(x, one(), one()), span.var(x)), "x is not bound"),
        (span.lambda([x, x], one()), "x is bound twice"),
        (span.lambda([foreign], one()), "a variable belongs to another program"),
        (span.construct(exception, []), "a constructor belongs to another program"),
        (span.construct(Con::CONS, [one()]), ":: has 1 fields, not 2"),
        (span.prim(Prim::Add, [one()]), "+ has 1 operands"),
        (span.lambda([], one()), "a function has 0 parameters"),
    ] {
        let ending =
            outcome(&Program::new(symbols.clone(), vec![], term), &Limits::default()).ending;
        assert_eq!(ending, Ending::Stuck { reason: format!("malformed Core: {cause}"), span });
    }
}

#[test]
fn long_and_deep_programs_run() {
    let n = 10_000;
    let each = |piece: fn(usize) -> String| (1..=n).map(piece).collect::<String>();
    let lets = each(|i| format!("let x{i} = f x{} in ", i - 1));
    let joins = each(|i| format!("let j{i} v = j{} (v + 1) in ", i - 1));
    let arms = each(|i| format!("| {} -> {i} ", i * 1000));
    let continuations = each(|i| format!("g (x{}, (fun x{i} -> ", i - 1));
    assert_values(&[
        (&format!("let f x = x + 1 ;; let x0 = 0 in {lets} x{n}"), "10000"),
        (&format!("let j0 v = v in {joins} j{n} 0"), "10000"),
        (&format!("match 7000 with {arms}"), "7"),
        (
            &format!(
                "let g (x, k) = k (x + 1) let x0 = 0 ;; {continuations} x{n} {}",
                "))".repeat(n)
            ),
            "10000",
        ),
        (&format!("Array.length [| 0 {} |]", each(|i| format!("; {i}"))), "10001"),
    ]);
}

/// The heap is too small for a copy of the frame, so a call that spilled it would fail.
#[test]
fn calls_from_a_huge_frame_do_not_copy_it() {
    let mut symbols = Symbols::new();
    let span = Span::GENERATED;
    let [f, x] = ["f", "x"].map(|name| symbols.fresh(name));
    let call = |body, _| span.let_(symbols.fresh("y"), span.call(span.var(f), [span.unit()]), body);
    let body = (0..100_000).fold(span.unit(), call);
    let program = Program::new(symbols, vec![], span.let_(f, span.lambda([x], span.var(x)), body));
    let limits = Limits { heap: 64 << 10, ..Limits::default() };
    assert_eq!(outcome(&program, &limits).ending, Ending::Value("()".into()));
}

#[test]
fn statistics_show_that_cps_flattens_the_stack() {
    let direct = "let rec f n = if n = 0 then 0 else 1 + f (n - 1) ;; f 5000";
    assert_eq!(statistics(direct), Statistics { steps: 5001, allocations: 0, depth: 5001 });
    let cps = "let rec f (n, k) = if n = 0 then k 0 else f (n - 1, (fun v -> k (1 + v))) \
        ;; f (5000, (fun v -> v))";
    assert_eq!(statistics(cps), Statistics { steps: 10_002, allocations: 5001, depth: 1 });
}
