//! The printer and the reader agree.

use stagewise_core::{Printer, Role, read};

#[track_caller]
fn assert_reprints(text: &str) {
    let program = read(text.as_bytes()).unwrap_or_else(|error| panic!("{text}: {error}"));
    assert_eq!(program.to_string().trim_end(), text);
}

#[test]
fn operators_keep_their_precedence() {
    for text in [
        "1 - (2 - 3) - 4 * (5 + 6) mod 7",
        "(1 lsl 2) lsl 3 lsl 4",
        "fun x -> -x + -(x + 1) - -1 - -(1)",
        "fun (a, b) -> (a || b) && not a || a =? b",
        "fun l -> 1 :: (2 :: l) :: [3; -4] :: l",
        "fun (r, a) -> r := !(!r) + a.(0).(1) + !r.0.#2 + !(r.0)",
        "fun f -> f ((1, 2)) (1, 2) (Some (1, 2)) (-1.5e-7) neg_infinity",
        "fun ( >> ) ( + ) a -> ( + ) (a >> a >> a) a + a",
        "(\"a\\n\\255é\", '\\'', 1l, -4611686018427387904, [| 1. |], `A, `A 1)",
    ] {
        assert_reprints(text);
    }
}

#[test]
fn open_constructs_do_not_swallow_what_follows() {
    assert_reprints("if true then (if false then 1) else 2");
    assert_reprints("(if true then 1 else fun x -> x) 2");
    assert_reprints("match 1 with\n| 0 -> (match 2 with _ -> 3)\n| _ -> try 4 with Not_found -> 5");
    assert_reprints("(rec f = fun x -> f x) (callcc (fun k -> throw k 1))");
}

#[test]
fn declarations_read_back() {
    assert_reprints(
        "type t = Empty | Node of _ * _\n\ntype u = Empty#2 | #\"::\" of _\n\n\
         type p = { x; mutable y }\n\ntype closure fn = F\n\nexception E of stamp * _\n\n\
         let f p = p.y <- g p.x\n\nlet g x = (Empty, Empty#2, F, E (0, x))\n\n;; f { x = 1; y = 2 }",
    );
}

#[test]
fn marks_cover_inner_links_of_a_chain() {
    let program = read(b"fun f -> f 1 2 + 3 + 4").unwrap();
    let printed = Printer::new(&program).marks(true).term(&program.result);
    let terms = printed.marks.iter().filter(|mark| matches!(mark.role, Role::Term { .. }));
    let texts: Vec<&str> = terms.map(|mark| &printed.text[mark.range.clone()]).collect();
    assert_eq!(texts[1..5], ["f 1 2 + 3 + 4", "f 1 2 + 3", "f 1 2", "f 1"]);
}

#[test]
fn deep_programs_survive() {
    let depth = 30_000;
    for (before, middle, after) in [
        ("f (1, (fun v -> ", "v", "), f)"),
        ("(1 + ", "1", ")"),
        ("Some (", "1", ")"),
        ("f.(", "1", ")"),
    ] {
        let text = format!("fun f -> {}{middle}{}", before.repeat(depth), after.repeat(depth));
        let printed = read(text.as_bytes()).unwrap().to_string();
        assert!(printed.len() < 120 * depth);
        assert!(read(printed.as_bytes()).unwrap().to_string() == printed);
    }
}

#[test]
fn errors_name_the_cause() {
    for (text, message) in [
        ("let f x = y", "unbound variable `y`"),
        ("Node (1, 2)", "unknown constructor `Node`"),
        (
            "let rec x = x + 1",
            "a `let rec` defines functions, and constructors of variables and constants",
        ),
        ("in_bounds 1", "`in_bounds` takes 2 operands, not 1"),
        ("(1", "expected `)`, found the end of the text"),
    ] {
        assert_eq!(read(text.as_bytes()).unwrap_err().message, message);
    }
}

/// A large program is named in several runs, on several threads.
#[test]
fn a_name_gives_way_to_what_any_other_phrase_needs() {
    let mut text = "let first x = x\n".to_owned();
    text.extend((0..2_500).map(|n| format!("let f{n} (a, b) = first (a, b)\n")));
    let mut program = read(format!("{text};; ref 1").as_bytes()).unwrap();
    let mut params = vec![];
    program.walk(|term| params.extend(term.as_lambda().map(|(params, _)| params.to_vec())));
    for pair in &params[1..] {
        program.symbols.rename(pair[0], "first");
        program.symbols.rename(pair[1], "ref");
    }
    let printed = program.to_string();
    assert_eq!(printed.matches(" (first1, ref1) = first (first1, ref1)\n").count(), 2_500);
}
