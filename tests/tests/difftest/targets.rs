//! Targets, and the alarms that must not be raised. stagewise itself stands in for the compiler.

use crate::commands::{after, folder};
use serde_json::Value;
use stagewise_tests::{Run, shell, stagewise};

/// Takes `*` for `+`, and `-` too.
const TWO_BUGS: &str = "sed -e 's/ \\* / + /' -e 's/ - / + /' \"$1\" | stagewise run -";

fn check(target: &str, program: &str) -> Run {
    let folder = folder(&[("my.toml", target), ("a.ml", program)]);
    shell(folder.path(), "stagewise check a.ml --target my.toml")
}

#[track_caller]
fn assert_says(run: &Run, code: i32, words: &str) {
    assert!(run.code == code && (run.stdout.clone() + &run.stderr).contains(words), "{run:?}");
}

#[test]
fn a_target_compiles_runs_and_has_its_own_exit_codes() {
    let target = r#"
        compile = ["stagewise emit {} -o {.}.ir", "cp {.}.ir {.}2.ir"]
        run = "sh -c 'stagewise run $0 || exit 9' {.}2.ir"
        prelude = "let print_int n = print_string (string_of_int n)"
        exception_code = 9"#;
    assert_says(&check(target, "let () = print_int 1; raise Exit"), 0, "1 ok");
    assert_says(
        &check(&target.replace("= 9", "= 8"), "let () = print_int 1; raise Exit"),
        1,
        "exits with 9",
    );
    let refusing = "compile = \"sh -c 'echo no floats >&2; exit 77'\"\nrun = 'false {}'\nunsupported_code = 77";
    assert_says(
        &check(refusing, "1."),
        0,
        "skipped a.ml: the compiler does not support it: no floats",
    );
    assert_says(&check("compile = 'true {}'\nrun = '{.}'", "1"), 1, "it made no file");
}

#[test]
fn the_source_of_a_seed_can_be_checked_whatever_the_compiler_is_given() {
    let generated = |flags: &str| stagewise(format!("gen --seed 3 {flags}").split(' ')).stdout;
    for target in ["--target rescript", "--target polyml", "--target guile"] {
        let source = generated(&format!("{target} --source"));
        assert_ne!(source, generated(target));
        let printed = stagewise(["run", "-e", &source]);
        assert!(printed.code == 0 && !printed.stdout.is_empty(), "{printed:?}");
    }
    assert!(generated("--target rescript").ends_with(&generated("--target rescript --source")));
}

#[test]
fn a_wrong_description_is_refused_by_its_line() {
    for (target, message) in [
        ("lang = 'ml'", "my.toml:1: it needs `run`"),
        ("run = 'a'\nordre = 'any'", "my.toml:2: there is no key `ordre`"),
        ("run = 'a'\n\nint_bits = 64", "my.toml:3: expected a number from 16 to 63"),
        ("run = 'a'\nfeatures = 'objects'", "my.toml:2: there is no feature `objects`"),
        ("run = 'cat'", "my.toml:1: no command has `{}`"),
        ("run = [1]", "my.toml:1: expected a string"),
        ("run = 'a'\nlang = ", "my.toml:2: "),
        (
            "run = 'no-such-cc {}'\ninstall = 'make it'",
            "needs `no-such-cc`, which is not installed; to get it: make it",
        ),
    ] {
        assert_says(&check(target, "1"), 2, message);
    }
    assert_says(&stagewise(["fuzz", "--target", "gcc"]), 2, "one of ocaml, ocamlopt");
    assert_says(&stagewise(["fuzz", "--lang", "sml"]), 2, "give --target or --compiler");
}

#[test]
fn a_crash_of_the_compiler_is_not_the_programs_exception() {
    let with = |program, compiler| stagewise(["check", "-e", program, "--compiler", compiler]);
    for program in ["raise Exit", "let () = raise Exit", "let x = 1 in raise Exit"] {
        assert_says(&with(program, "sh -c 'exit 2'"), 1, "never ran the program");
    }
    let other = "sh -c 'printf 1; echo Fatal error: exception Not_found >&2; exit 2'";
    assert_says(&with("print_int 1; raise Exit", other), 1, "another exception than");
    assert_says(&with("print_int 1; raise Not_found", other), 0, "1 ok");
    assert_says(&check("run = 'stagewise run {}'", "raise Exit"), 0, "1 ok");
    assert_says(
        &check("compile = \"sh -c 'exit 2'\"\nrun = 'true {}'", "raise Exit"),
        1,
        "failed to compile",
    );
}

#[test]
fn the_name_of_the_temporary_file_is_no_difference() {
    let program = "let () = try assert false with Assert_failure (file, _, _) -> print_string file";
    assert_says(&check("run = 'stagewise run {}'", program), 0, "1 ok");
}

#[test]
fn a_failure_that_the_order_or_the_width_explains_says_so() {
    let (right, program) = ("run = 'stagewise run --order right {}'", "(print_int 1, print_int 2)");
    assert_says(&check(right, program), 1, "another order of evaluation gives this outcome");
    let any = format!("{right}\norder = 'any'");
    assert_says(&check(&any, program), 4, "depends on the order of evaluation");
    let narrow = "run = \"sh -c 'printf 0' {}\"\nint_bits = 32";
    assert_says(&check(narrow, "print_int (65536 * 65536)"), 4, "depends on the width of integers");
    assert_says(&check(narrow, "print_int (256 * 256)"), 1, "disagrees");
    let folder = folder(&[("my.toml", &any)]);
    assert_says(
        &shell(folder.path(), "stagewise fuzz --count 40 --target my.toml"),
        0,
        "0 failed, 0 incon",
    );
}

#[test]
fn shrinking_does_not_slip_to_a_difference_that_is_no_bug() {
    // It also leaves other rubbish in new bytes, hashes otherwise, and goes from right to left.
    let compiler = "sed -e 's/ \\* / + /' -e 's/Bytes.create/(fun n -> Bytes.make n (Char.chr 1))/' \
        -e 's/Hashtbl.hash (fun/(fun _ -> 1) (fun/' \"$1\" | stagewise run --order right -";
    let programs = [
        "let b = Bytes.create 64\nlet () = Bytes.fill b 0 64 'a'\n\
         let () = print_int (Hashtbl.hash (Bytes.to_string b) mod 1000 + 7 * 6)",
        "let f a b = a * b\nlet () = let x = print_int 1; 3 in print_int (f x (print_int 2; 4))",
    ];
    for program in programs {
        let folder = folder(&[("cc.sh", compiler), ("a.ml", program)]);
        let run = shell(folder.path(), "stagewise shrink a.ml --compiler 'sh cc.sh'");
        assert!(run.code == 1 && run.stdout.contains(" * ") && run.stdout.len() < 40, "{run:?}");
    }
}

#[test]
fn shrinking_stays_inside_the_features() {
    let program = "let () = print_int (let x = 1 + 2 + 3 in 5 * 5)";
    let wrong = "run = \"sh -c 'grep -q \\\"let x\\\" $0 && exit 7; stagewise run $0' {}\"";
    let folder = folder(&[("my.toml", &format!("{wrong}\nfeatures = 'ints'")), ("a.ml", program)]);
    let run = shell(folder.path(), "stagewise shrink a.ml --target my.toml");
    assert!(run.code == 1 && !run.stdout.contains(['"', '[', '.']), "{run:?}");
}

#[test]
fn findings_are_grouped_by_cause_merged_between_shards_and_skipped_later() {
    let folder = folder(&[("cc.sh", TWO_BUGS)]);
    let fuzz = |flags: &str| {
        let campaign =
            "stagewise fuzz --features ints --size 6 --compiler 'sh cc.sh' --keep-going -o out";
        shell(folder.path(), &format!("{campaign} {flags}"))
    };
    let failed = ["1/2", "2/2"].map(|shard| {
        let run = fuzz(&format!("--count 12 --shard {shard} --json"));
        serde_json::from_str::<Value>(&run.stdout).unwrap()["failed"].as_u64().unwrap()
    });
    let ledger = std::fs::read_to_string(folder.path().join("out/findings.json")).unwrap();
    let ledger: Value = serde_json::from_str(&ledger).unwrap();
    let findings = ledger["findings"].as_array().unwrap();
    let mut causes: Vec<&str> = findings.iter().map(|it| it["cause"].as_str().unwrap()).collect();
    causes.sort_unstable();
    assert_eq!(causes, ["compiler prints otherwise, with *", "compiler prints otherwise, with -"]);
    let seeds = findings.iter().flat_map(|it| it["seeds"].as_object().unwrap().values());
    assert_eq!(
        seeds.map(|all| all.as_array().unwrap().len() as u64).sum::<u64>(),
        failed.iter().sum::<u64>()
    );
    assert_eq!(folder.path().join("out").read_dir().unwrap().count(), 3);
    assert_says(&fuzz("--count 14 --skip-known"), 0, "of the failures known");
}

#[test]
fn a_translation_is_what_the_compiler_gets_and_what_is_saved() {
    for (flags, file, text) in [
        ("--lang scheme", "failure-0.scm", "(import (scheme base)"),
        ("--lang sml", "failure-0.sml", "val _"),
        ("--after cps2", "failure-0-given.ml", "let "),
    ] {
        let folder = folder(&[]);
        let run = shell(
            folder.path(),
            &format!("stagewise fuzz --count 1 --size 5 --compiler true {flags}"),
        );
        assert!(
            std::fs::read_to_string(folder.path().join(file)).unwrap().contains(text),
            "{run:?}"
        );
        assert_eq!(shell(folder.path(), after("replay:", &run.stdout)).code, 1);
    }
}

#[test]
fn a_program_is_translated_to_each_language() {
    let program = "type t = Leaf | Node of t * int * t  type p = { x : int; mutable y : string }
        let rec sum = function Leaf -> 0 | Node (l, n, r) when n > 0 -> sum l + n + sum r | _ -> raise Not_found
        let () = let r = ref (-1) and p = { x = 2; y = \"a\" } in
          for i = 1 to p.x do r := !r * i done; p.y <- p.y ^ \"\\n\"; print_string p.y;
          print_int (try sum (Node (Leaf, !r, Leaf)) with Not_found -> 7 / p.x)";
    let small =
        "let add a b = a + b let () = let r = ref 2 in r := add !r 3 * 2; print_int ((add 1) !r)";
    let texts =
        [("sml", program), ("scheme", program), ("min-caml", small)].map(|(language, program)| {
            let folder = folder(&[("a.ml", program)]);
            let copy = "--compiler \"sh -c 'cp \\$0 given'\"";
            shell(folder.path(), &format!("stagewise check a.ml --translate {language} {copy}"));
            std::fs::read_to_string(folder.path().join("given")).unwrap()
        });
    insta::assert_snapshot!(texts.join("\n"));
    let floats =
        stagewise(["check", "-e", "print_float 1.", "--translate", "sml", "--compiler", "true"]);
    assert_says(&floats, 0, "has no rule for `print_float`");
}

#[test]
fn what_another_language_would_reject_is_skipped() {
    let twice =
        |definition: &str| format!("{definition} let () = print_int (f 1); ignore (f true)");
    for (language, program, reason) in [
        ("sml", twice("let f = let k = 1 in fun x -> x"), "more polymorphism"),
        (
            "sml",
            twice("let rec f : 'a. 'a -> 'a = fun x -> if true then x else fst (f (x, 1))"),
            "more poly",
        ),
        ("min-caml", twice("let f x = x"), "more polymorphism"),
        ("min-caml", "let a = Array.make 2 0 let () = print_int a.(2)".to_owned(), "it raises"),
        ("scheme", "let () = ignore ([1] < [2])".to_owned(), "other values than integers"),
    ] {
        let run =
            stagewise(["check", "-e", &program, "--translate", language, "--compiler", "false"]);
        assert!(run.stdout.starts_with("skipped") && run.stdout.contains(reason), "{run:?}");
    }
}

#[test]
fn a_second_campaign_does_not_overwrite_a_finding() {
    let folder = folder(&[]);
    for compiler in ["true", "false", "false"] {
        shell(folder.path(), &format!("stagewise fuzz --count 1 --size 5 --compiler {compiler}"));
    }
    assert_eq!(shell(folder.path(), "ls").stdout.lines().count(), 2);
}
