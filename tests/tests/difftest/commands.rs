//! `check`, `gen`, `fuzz` and `shrink`, as a user runs them. `sed` stands in for a wrong pass.

use serde_json::Value;
use stagewise_tests::{binary, shell, stagewise, stagewise_with_input};
use std::io::{BufRead, BufReader, Read};
use std::process::{Command, Stdio};
use tempfile::TempDir;

const WRONG: &str = "sed 's/ + / - /'";

pub fn folder(files: &[(&str, &str)]) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    files.iter().for_each(|(name, text)| std::fs::write(folder.path().join(name), text).unwrap());
    folder
}

pub fn after<'t>(label: &str, text: &'t str) -> &'t str {
    let rest = text.lines().find_map(|line| line.trim().strip_prefix(label));
    rest.unwrap_or_else(|| panic!("{text}"))
}

#[test]
fn a_folder_is_checked_to_the_end_and_alike_on_any_number_of_threads() {
    let folder = folder(&[
        ("a good.ml", "print_int 1; exit 3"),
        ("a good.out", "1"),
        ("a good.code", "3\n"),
        ("b_ill_typed.ml", "1 + true"),
        ("c_wrong_output.ml", "print_string \"one\\ntwo\\n\""),
        ("c_wrong_output.out", "one\n2\n"),
        ("d_wrong_code.ml", "raise Not_found"),
        ("d_wrong_code.code", "0"),
        ("e_rejected.ml", "\nlet x = y"),
        ("e_rejected.line", "2"),
        ("f_wrong_line.ml", "let x = y"),
        ("f_wrong_line.line", "2"),
        ("g_endless.ml", "let rec f x = f x ;; f 0"),
        ("h.l1", "//test return 3\nint main() { return 1 + 2; }"),
        ("i.l1", "//test div-by-zero\nint main() { return 1; }"),
        ("j.l1", "//test error\nint main() { return x; }"),
        ("notes.txt", "not a program"),
    ]);
    let check = |what: &str| shell(folder.path(), &format!("stagewise check {what} --fuel 1000"));
    let [one, four] = [". -j 1", ". -j 4"].map(check);
    assert_eq!(one, four);
    assert_eq!(one.code, 1);
    insta::assert_snapshot!(one.stdout + &one.stderr);
    let json: Value = serde_json::from_str(&check(". --json").stdout).unwrap();
    assert_eq!((&json["totals"]["failed"], &json["exit_code"]), (&4.into(), &1.into()));
    for (file, code) in
        [("'a good.ml'", 0), ("missing.ml", 2), ("b_ill_typed.ml", 3), ("g_endless.ml", 4)]
    {
        assert_eq!(check(file).code, code);
    }
}

#[test]
fn the_printed_commands_reproduce_and_shrink_the_disagreement() {
    let folder = folder(&[("it's $1.ml", "let f x = x + 1\nlet g = 5\nlet () = print_int (f g)")]);
    let script = format!("stagewise check . --passes anf --order right --pass-cmd \"{WRONG}\"");
    let first = shell(folder.path(), &script);
    assert_eq!(first.code, 1);
    insta::assert_snapshot!(first.stdout);
    assert_eq!(shell(folder.path(), after("reproduce:", &first.stdout)), first);
    let small = shell(folder.path(), after("shrink:", &first.stdout));
    assert_eq!((small.code, &*small.stdout), (1, "let () = print_int (0 + 1)\n"));
}

#[test]
fn a_shrunk_program_is_tidy_in_latin1_and_outlives_an_unwritable_file() {
    let folder = folder(&[]);
    let program = b"(* caf\xE9 *)\nlet f x = x + 1\nlet () = print_int (f 2)";
    std::fs::write(folder.path().join("a.ml"), program).unwrap();
    let script = format!("stagewise shrink a.ml --pass-cmd \"{WRONG}\" -o missing/b.ml");
    let run = shell(folder.path(), &script);
    assert_eq!((run.code, &run.stdout[..]), (2, "let () = print_int (0 + 1)\n"), "{}", run.stderr);
}

#[test]
fn a_right_pass_passes_in_either_format() {
    for format in ["text", "json"] {
        let run = stagewise(["fuzz", "--count", "20", "--pass-cmd", "cat", "--format", format]);
        assert!(run.stdout.ends_with("20 programs: 0 failed, 0 inconclusive\n"), "{run:?}");
    }
    let run = stagewise(["shrink", "-e", "1 + 2", "--pass-cmd", "cat"]);
    assert!(run.code == 0 && run.stderr.contains("nothing to shrink"), "{run:?}");
}

#[test]
fn each_way_for_a_command_to_go_wrong_is_named() {
    let cases: &[(&[&str], i32, &str)] = &[
        (
            &["--pass-cmd", "sh -c 'echo trace >&2; exit 7'"],
            1,
            "exit code 7\n  its standard error:\n  | trace",
        ),
        (&["--pass-cmd", "sh -c 'kill -KILL $$'"], 1, "crashed with signal: 9"),
        (&["--pass-cmd", "sleep 600", "--timeout", "0.2"], 1, "hung"),
        (&["--pass-cmd", "yes", "--max-output", "1"], 1, "flooded"),
        (&["--pass-cmd", "echo let let"], 1, "malformed Core"),
        (&["--pass-cmd", "echo unbound"], 1, "malformed Core"),
        (&["--pass-cmd", "true"], 1, "wrote nothing"),
        (&["--pass-cmd", "cat", "--expect-form", "cps"], 1, "not `cps`"),
        (&["--compiler", "sh -c 'echo no >&2; exit 9' {}"], 1, "compiler exits with 9"),
        (&["--pass-cmd", "./no-such-pass"], 2, "cannot start `./no-such-pass`"),
        (&["--compiler", "./no-such-compiler {}"], 2, "cannot start"),
        (&["--compiler", "'unclosed"], 2, "quote is not closed"),
    ];
    for (flags, code, message) in cases {
        let run = stagewise([&["check", "-e", "let f x = x ;; f 1 + 1"], *flags].concat());
        let said = format!("{}{}", run.stdout, run.stderr);
        assert!(run.code == *code && said.contains(message), "{run:?}");
    }
    assert_eq!(stagewise(["fuzz", "--compiler", "./no-such-compiler {}"]).code, 2);
}

#[test]
fn standard_input_reaches_every_stage_and_the_compiler() {
    let program = "print_endline (read_line ())";
    let echo = ["check", "-e", program, "--passes", "cps2", "--compiler", "sh -c cat {}"];
    let run = stagewise_with_input(echo, b"hello\n");
    assert_eq!(run.stdout, "ok -e (2 stages, the compiler)\n1 file: 1 ok\n");
}

#[test]
fn a_failure_is_saved_with_a_command_that_replays_it() {
    let folder = folder(&[]);
    // The command holds what would end a comment or start a string in one.
    let run = shell(
        folder.path(),
        r#"stagewise fuzz -o 'my finds' --features ints --size 10 --pass-cmd "sed -e 's/ + / - /' -e 's/x*)\"@//'""#,
    );
    assert_eq!(run.code, 1, "{run:?}");
    let saved =
        std::fs::read_to_string(folder.path().join(after("saved:", &run.stdout).trim())).unwrap();
    assert!(saved.contains(after("replay:", &run.stdout).trim()), "{saved}");
    let replay = shell(folder.path(), after("replay:", &run.stdout));
    assert!(replay.code == 1 && replay.stdout.contains("`pass-cmd` is at fault"), "{replay:?}");
    assert!(shell(folder.path(), after("original:", &run.stdout)).stdout.contains(" + "));
}

#[test]
fn too_many_inconclusive_programs_are_not_a_pass() {
    let run = stagewise(["fuzz", "--count", "20", "--fuel", "1", "--json"]);
    let json: Value = serde_json::from_str(&run.stdout).unwrap();
    assert!(run.code == 4 && json["inconclusive"].as_u64().unwrap() > 1, "{run:?}");
}

#[test]
fn an_interrupted_campaign_keeps_what_it_found() {
    let folder = folder(&[]);
    let mut command = Command::new(binary());
    command.args(["fuzz", "--time", "600", "--keep-going", "--features", "ints", "--size", "10"]);
    command.args(["--pass-cmd", WRONG]).current_dir(folder.path()).stdout(Stdio::piped());
    let mut child = command.spawn().unwrap();
    let mut stdout = BufReader::new(child.stdout.take().unwrap());
    let mut text = String::new();
    stdout.read_line(&mut text).unwrap();
    assert_eq!(shell(folder.path(), &format!("kill -TERM {}", child.id())).code, 0);
    stdout.read_to_string(&mut text).unwrap();
    assert_eq!(child.wait().unwrap().code(), Some(1));
    assert!(text.ends_with("(interrupted)\n"), "{text}");
    assert!(folder.path().join(after("saved:", &text).trim()).exists());
}
