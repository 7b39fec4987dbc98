//! The limits of a run, constant space, and stored Core JSON, as users meet them.

use stagewise_tests::{Run, stagewise, stagewise_with_input};

/// The reference interpreter, and the Core evaluator before and after the default pipeline.
const WAYS: [&[&str]; 3] = [&["--with", "reference"], &[], &["--passes", "cps2,closure,defunc"]];

fn run(program: &str, way: &[&str], flags: &[&str]) -> Run {
    stagewise([&["run", "-e", program], way, flags].concat())
}

#[track_caller]
fn assert_refused(run: &Run, flag: &str) {
    assert!(run.code == 4 && run.stderr.contains(flag), "expected {flag}: {:.300}", run.stderr);
}

#[test]
fn each_limit_is_refused_with_its_flag() {
    let caught = |body| format!("let () = try {body} with _ -> exit 0");
    for (body, flags) in [
        ("while true do () done", ["--fuel", "10_000"]),
        ("let rec l = 1 :: l in ignore (l = l)", ["--fuel", "10_000"]),
        ("let rec grow l = grow (0 :: l) in grow []", ["--max-heap", "2"]),
        ("let rec grow s = grow (s ^ s) in grow \"a\"", ["--max-heap", "2"]),
        ("while true do print_string (String.make 5000 'a') done", ["--max-output", "1"]),
    ] {
        WAYS.iter().for_each(|way| assert_refused(&run(&caught(body), way, &flags), flags[0]));
    }
}

#[test]
fn endless_recursion_fills_the_stack_or_in_cps_the_heap() {
    let (program, flags) =
        ("let rec f n = 1 + f n ;; f 0", ["--max-stack", "1000", "--max-heap", "2"]);
    for (way, flag) in WAYS.iter().zip(["--max-stack", "--max-stack", "--max-heap"]) {
        assert_refused(&run(program, way, &flags), flag);
    }
}

#[test]
fn huge_values_are_refused_before_they_are_made() {
    for program in ["Array.make 4_000_000_000 0", "String.make 40_000_000_000 'a'"] {
        WAYS.iter().for_each(|way| assert_refused(&run(program, way, &[]), "--max-heap"));
    }
}

#[test]
fn cyclic_garbage_runs_in_constant_space() {
    let program = "type node = { mutable next : node option; load : int array }
        let last = ref (fun _ -> true)
        let () = for i = 1 to 20_000 do
          let node = { next = None; load = Array.make 50 i } in
          node.next <- Some node;
          let rec even n = node.load.(0) > 0 && (n = 0 || odd (n - 1))
          and odd n = n <> 0 && even (n - 1) in
          last := even
        done; print_string (string_of_bool (!last 4))";
    for way in WAYS {
        let run = run(program, way, &["--max-heap", "1"]);
        assert_eq!((run.code, &run.stdout[..]), (0, "true"), "{way:?}: {}", run.stderr);
    }
}

#[test]
fn a_caller_does_not_keep_the_arguments_of_a_call() {
    let program = "type stream = Cons of int * stream Lazy.t
        let rec from n = Cons (n, lazy (from (n + 1)))
        let rec nth n (Cons (x, rest)) = if n = 0 then x else nth (n - 1) (Lazy.force rest)
        let () = print_int (nth (abs 100_000) (from 0) + (let s = from 0 in nth 100_000 s))";
    for order in ["left", "right"] {
        let run = run(program, &["--order", order], &["--max-heap", "1"]);
        assert_eq!((run.code, &run.stdout[..]), (0, "200000"), "{order}: {}", run.stderr);
    }
}

#[test]
fn a_long_body_or_a_slow_primitive_uses_more_fuel() {
    let turns = |body: &str| {
        let program = format!("let r = ref 0 ;; while true do print_char '.'; {body} done");
        run(&program, &[], &["--fuel", "100_000"]).stdout.len()
    };
    let short = turns("incr r");
    assert!(turns(&"incr r; ".repeat(200)) < short / 10);
    assert!(turns(&"if !r < 0 then exit 1; ".repeat(200)) < short / 10);
    let wide = format!("let x = !r in r := Array.length [| {} |]", "x; ".repeat(1000));
    assert!(turns(&wide) < short / 10);
    assert!(turns("prerr_string \"a\"") < short / 10);
    assert!(turns("ignore (Printf.sprintf \"%f\" 1.)") < short / 3);
}

#[cfg(unix)]
fn within_4_gib(arguments: &[&str]) -> Run {
    let mut capped = std::process::Command::new("sh");
    capped.args(["-c", "ulimit -v 4194304 && exec \"$@\"", "sh"]).arg(stagewise_tests::binary());
    capped.args(arguments).args(["--jobs", "2"]).output().unwrap().into()
}

#[test]
#[ignore = "fills a gigabyte several times"]
#[cfg(unix)]
fn the_default_limits_hold_within_4_gib() {
    for program in [
        "let rec f n = 1 + f (n + 1) ;; f 0",
        "let rec f l = f (0 :: l) ;; f []",
        "let rec f l = f (Array.make 1_000_000 0 :: l) ;; f []",
        "let rec f s = f (s ^ s) ;; f \"a\"",
    ] {
        for way in WAYS {
            assert_refused(&within_4_gib(&[&["run", "-e", program], way].concat()), "gives more");
        }
    }
}

#[test]
#[ignore = "fills a gigabyte several times"]
#[cfg(unix)]
fn every_command_survives_endless_recursion_within_4_gib() {
    let program = "let rec fact n = n * fact (n - 1) ;; fact 5";
    for (command, code) in [
        (&["explore", "-o", "-"][..], 0),
        (&["check", "--all", "--semantics"], 4),
        (&["derive", "--limit", "0"], 4),
    ] {
        let Run { code: found, stderr, .. } = within_4_gib(&[command, &["-e", program]].concat());
        assert!(found == code && !stderr.contains("panicked"), "{command:?}: {stderr:.300}");
    }
}

#[test]
#[ignore = "reads millions of tokens"]
#[cfg(unix)]
fn a_source_that_would_grow_past_4_gib_is_refused() {
    let each =
        |n, text: &str| (0..n).map(|i| text.replace('#', &format!("{i}"))).collect::<String>();
    let record = format!("type t = {{ {} }}", each(12_000, "f# : int;"));
    let (declared, nested) = (each(8_000, "int x# = 0;"), each(8_000, "if (x# > 0) { x#++;"));
    let sums = |n| format!(";; {}1\n", "1+".repeat(99)).repeat(n);
    let folder = tempfile::tempdir().unwrap();
    for (name, text, words) in [
        ("a.ml", sums(26_000), "5000000 tokens"),
        ("a.ml", sums(24_000), "takes at most 4500000"),
        ("a.ml", record.clone() + &each(12_000, "let s r = { r with f# = 1 }"), "leave out"),
        ("a.ml", record + &each(12_000, "let s { f# } = 1 "), "leave out"),
        ("a.ml", each(30_000, "open List let f x = succ x "), "too many modules"),
        (
            "a.c0",
            format!("int main() {{ {declared}{nested}{} }}", "}".repeat(8_000)),
            "each branch",
        ),
    ] {
        let path = folder.path().join(name);
        std::fs::write(&path, text).unwrap();
        assert_refused(&within_4_gib(&["emit", path.to_str().unwrap()]), words);
    }
}

#[test]
fn nested_modules_do_not_give_ever_longer_names() {
    let text = "module M = struct let x = 1 ".repeat(3_000) + &"end ".repeat(3_000);
    let emitted = stagewise_with_input(["emit", "-", "--passes", ""], text.as_bytes());
    assert!(emitted.code == 0 && emitted.stdout.lines().all(|line| line.len() < 1_100));
}

#[test]
fn what_is_cut_off_names_the_flag_that_gives_more() {
    let count = "let rec f n = if n = 0 then 0 else f (n - 1) ;; f 500";
    let derived = stagewise(["derive", "-e", count, "--limit", "0", "--max-heap", "1"]);
    assert!(derived.stderr.contains("256 judgments are expanded; --max-heap"), "{derived:?}");
    let deep = "let rec f n = 1 + f (n + 1) ;; f 0";
    assert_refused(&run(deep, &["--with", "env"], &["--max-heap", "1"]), "--max-heap");
    assert_refused(&stagewise(["step", "--all-orders", "-e", count, "--limit", "5"]), "--limit");
    let doubling = "let rec f s = f (s ^ s) ;; f \"a\"";
    assert_refused(&stagewise(["step", "--all-orders", "-e", doubling]), "too large");
    let line =
        stagewise_with_input(["run", "-e", "read_line ()", "--max-heap", "1"], &[b'a'; 300_000]);
    assert_refused(&line, "--max-heap");
}

#[test]
#[ignore = "fills a gigabyte of stack"]
#[cfg(unix)]
fn three_million_brackets_are_refused_within_4_gib() {
    let (folder, n) = (tempfile::tempdir().unwrap(), 3_000_000);
    let nested = format!("{}1{}", "(".repeat(n), ")".repeat(n));
    for (name, text) in [
        ("a.ml", nested.clone()),
        ("a.lam", nested.clone()),
        ("a.c0", format!("int main() {{ return {nested}; }}")),
        ("a.ir", nested),
        ("a.json", "[".repeat(n) + &"]".repeat(n)),
    ] {
        let path = folder.path().join(name);
        std::fs::write(&path, text).unwrap();
        assert_refused(&within_4_gib(&["run", path.to_str().unwrap()]), "deep");
    }
}

#[test]
fn an_endless_program_is_inconclusive_and_a_long_one_is_not() {
    let check =
        |program| stagewise(["check", "--fuel", "100_000_000", "--passes", "", "-e", program]);
    let endless = check("let rec f x = f x ;; f 0");
    assert!(endless.code == 4 && endless.stdout.contains("fuel"), "{}", endless.stdout);
    assert_eq!(check("for i = 1 to 5_100_000 do () done").code, 0);
}

/// The file was written by the first release, and must never be regenerated.
#[test]
fn version_1_of_core_json_still_opens() {
    let run = stagewise(["eval", "fixtures/json/version-1.json"]);
    let value = "(3, 2, Oops 7, 12, <fun>, `Tag 'a', \
        (4611686018427387903, -0., nan, \"\\255é\", 1l, -2L, true, [|()|]))";
    assert_eq!((run.code, run.stdout), (0, format!("version 1\n{value}\n")));
}

#[test]
fn emitted_json_runs_alone_and_its_errors_point_into_it() {
    let json =
        stagewise(["emit", "--format", "json", "-e", "print_int (List.length [1; 2])"]).stdout;
    let run = |json: &str| stagewise_with_input(["run", "--lang", "json", "-"], json.as_bytes());
    assert_eq!(run(&json).stdout, "2");
    let stuck = run(
        "{\"version\": 1, \"result\":\n {\"kind\": \"prim\", \"op\": \"not\", \"span\": [900, 901],\n \
        \"args\": [{\"kind\": \"const\", \"type\": \"unit\"}]}}",
    );
    assert!(stuck.stderr.contains("stuck") && stuck.stderr.contains("-:2:2"), "{}", stuck.stderr);
}
