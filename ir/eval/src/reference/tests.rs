//! What `Order::Right` gives here is what OCaml 4.13 prints.

use crate::{Ending, Limit, Limits, Outcome, reference};
use stagewise_core::Order;
use stagewise_syntax::{Frontend, Language, Options};

fn outcome(text: &str, order: Order, limits: Limits, untyped: bool) -> Outcome {
    let mut options = Options::default();
    options.untyped = untyped;
    let loaded = Frontend::new().load(text.as_bytes(), Language::OCaml, &options).expect(text);
    Outcome::capture(b"", |world| reference(&loaded.input, order, &limits, world))
}

fn ending(text: &str, limits: Limits) -> Ending {
    outcome(text, Order::Left, limits, false).ending
}

#[track_caller]
fn assert_value(text: &str, limits: Limits, value: &str) {
    assert_eq!(ending(text, limits), Ending::Value(value.into()));
}

#[test]
fn each_construct_has_its_order() {
    let prelude = "let p s x = print_string s; x
        type r = { mutable a : int; b : int; mutable c : int }
        let r = { a = 0; b = 0; c = 0 };;";
    for (text, left, right) in [
        (r#"p "f" (fun _ -> p "F" ignore) (p "1" 1) (p "2" 2)"#, "f1F2", "21fF"),
        (r#"[p "1" 1; p "2" 2 + p "3" 3]"#, "123", "321"),
        (r#"(p "a" [|0|]).(p "i" 0) <- p "v" 1"#, "aiv", "via"),
        (r#"{ b = p "b" 1; c = p "c" 1; a = p "a" 1 }"#, "bca", "cba"),
        (r#"{ (p "r" r) with a = p "a" 1; c = p "c" 1 }"#, "rac", "rca"),
        (
            "let s = { r with b = (r.a <- 1; r.c <- 1; 0) } in print_int (s.a * 10 + s.c)",
            "11",
            "10",
        ),
        (r#"for _ = p "1" 1 to p "2" 0 do () done"#, "12", "12"),
        (r#"match (p "1" 1, p "2" 2), p "3" 3 with _ -> ()"#, "123", "213"),
        (r#"match p "1" 1, p "2" 2 with _ -> () | exception Exit -> ()"#, "12", "21"),
        (r#"let rec a = p "1" 1 :: b and n = p "2" 2 and b = p "3" 3 :: a in ()"#, "213", "213"),
    ] {
        for (order, expected) in [(Order::Left, left), (Order::Right, right)] {
            let output =
                outcome(&format!("{prelude}{text}"), order, Limits::default(), false).output;
            assert_eq!(String::from_utf8_lossy(&output), expected, "{text}, {order:?}");
        }
    }
}

#[test]
fn a_continuation_is_resumed_many_times_with_its_operands_and_handlers() {
    let text = "let saved = ref None and results = ref []
        let once () =
          try 100 + (match callcc (fun k -> saved := Some k; 0) with 2 -> raise Exit | n -> n)
          with Exit -> -1;;
        let result = once () in
        results := result :: !results;
        match !saved with
        | Some k when List.length !results < 3 ->
          (try throw k (List.length !results) with Exit -> [])
        | _ -> !results";
    assert_value(text, Limits::default(), "[-1; 101; 100]");
}

#[test]
fn a_phrase_that_runs_again_leaves_earlier_closures_alone() {
    let text = "let saved = ref None and seen = ref []
        let x = callcc (fun k -> saved := Some k; 1)
        let get () = x
        let () = seen := get :: !seen
        let () = match !saved with Some k when x < 3 -> throw k (x + 1) | _ -> ();;
        List.map (fun get -> get ()) !seen";
    assert_value(text, Limits::default(), "[3; 2; 1]");
}

#[test]
fn objects_have_the_identity_of_their_making() {
    let text = r#"let s () = "a" and f () = fun x -> x and c x = Some x;;
        s () == s (), "a" == "a", f () == f (), c 1 == c 1, None == None,
        (let rec l = 1 :: l in l == List.tl l)"#;
    assert_value(text, Limits::default(), "(true, false, false, false, true, true)");
}

#[test]
fn patterns_commit_force_and_fail_as_in_ocaml() {
    let text = "let f = function (x, _) | (_, x) when x > 0 -> x | _ -> 0
        let g = function (0, lazy 1) -> 1 | _ -> 2;;
        f (0, 5), g (1, lazy (raise Exit)), (try g (0, lazy (raise Exit)) with Exit -> 3),
        (try 1 + (function 0 -> 0) 1 with Match_failure (_, line, _) -> line)";
    assert_value(text, Limits::default(), "(0, 2, 3, 4)");
}

#[test]
fn tail_calls_and_cyclic_garbage_take_constant_space() {
    let text = "type knot = { mutable next : knot option }
        let rec loop n =
          let k = { next = None } in
          k.next <- Some k;
          let rec again () = if n = 0 then 0 else callcc (fun _ -> loop (n - 1)) in
          match again with f when true -> f () | _ -> 1;;
        loop 20_000";
    assert_value(text, Limits { stack: 10, heap: 50_000, ..Limits::default() }, "0");
}

#[test]
fn deep_recursion_keeps_its_values_through_collections_and_captures() {
    let text = "let rec build n = if n = 0 then [] else callcc (fun _ -> ref n) :: build (n - 1);;
        List.fold_left (fun sum r -> sum + !r) 0 (build 50_000)";
    assert_value(text, Limits::default(), "1250025000");
}

#[test]
fn every_limit_is_reached() {
    let limits = Limits { fuel: 50_000, stack: 1_000, heap: 100_000, output: 100 };
    for (text, limit) in [
        ("while true do () done", Limit::Fuel),
        ("for _ = 0 to max_int do () done", Limit::Fuel),
        ("let rec f x = 1 + f x in f 0", Limit::Stack),
        ("let rec f x = 1 + callcc (fun _ -> f x) in f 0", Limit::Heap),
        ("let rec f l = f (0 :: l) in f []", Limit::Heap),
        ("Array.make 4_000_000_000 0", Limit::Heap),
        ("while true do print_char 'x' done", Limit::Output),
    ] {
        assert_eq!(ending(text, limits), Ending::Limit(limit), "{text}");
    }
}

#[test]
fn an_untyped_program_is_stuck_at_the_offending_term() {
    let text = "succ (1 2)";
    let Ending::Stuck { reason, span } = outcome(text, Order::Left, Limits::default(), true).ending
    else {
        panic!("it is not stuck");
    };
    assert_eq!((reason.as_str(), &text[span.range().unwrap()]), ("1 is not a function", "(1 2)"));
}
