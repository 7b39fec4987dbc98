//! `show`, `emit`, `run`, `eval` and `passes`: their output, exit codes and errors.

use stagewise_tests::{Run, binary, stagewise, stagewise_with_input};
use std::process::Command;

#[test]
fn run_passes_on_the_output_and_the_exit_code() {
    let run = stagewise(["run", "-e", "print_string \"a\"; prerr_string \"b\"; exit 7"]);
    assert_eq!((run.code, run.stdout.as_str(), run.stderr.as_str()), (7, "a", "b"));
}

#[test]
fn an_uncaught_exception_exits_2_at_every_stage() {
    for passes in ["desugar", "cps2", "exn-callcc,state"] {
        let run = stagewise(["run", "-e", "print_int 1; failwith \"no\"", "--passes", passes]);
        assert_eq!((run.code, &*run.stdout), (2, "1"));
        assert_eq!(run.stderr, "Exception: Failure \"no\".\n");
    }
}

#[test]
fn eval_prints_the_value_alone_on_the_last_line() {
    assert_eq!(stagewise(["eval", "-e", "print_int 1; [Some 'a']"]).stdout, "1\n[Some 'a']\n");
    let run = stagewise(["eval", "-e", "print_endline \"a\"; succ", "--passes", "closure,defunc"]);
    assert_eq!(run.stdout, "a\n<fun>\n");
}

#[test]
fn the_order_of_evaluation_is_a_flag() {
    let program = "(print_string \"f\"; fun _ _ -> ()) (print_string \"a\") (print_string \"b\")";
    for with in ["core", "reference"] {
        let run = ["run", "-e", program, "--with", with];
        assert_eq!(stagewise(run).stdout, "fab");
        assert_eq!(stagewise([&run[..], &["--order", "right"]].concat()).stdout, "baf");
    }
}

#[test]
fn an_untyped_program_can_get_stuck() {
    assert_eq!(stagewise(["run", "-e", "1 2"]).code, 3);
    let run = stagewise(["run", "-e", "1 2", "--untyped"]);
    assert!(run.code == 2 && run.stderr.starts_with("error: -e:1:1: stuck: "), "{run:?}");
}

#[test]
fn an_emitted_stage_runs_from_standard_input() {
    for (format, language) in [("text", "ir"), ("json", "json")] {
        let emitted = stagewise(["emit", "-e", "List.rev [1; 2]", "--format", format]).stdout;
        let run = stagewise_with_input(["eval", "-", "--lang", language], emitted.as_bytes());
        assert_eq!(run.stdout, "[2; 1]\n");
    }
}

#[test]
fn an_inserted_pass_is_announced() {
    let note = |source| stagewise(["emit", "-e", source, "--passes", "cps"]).stderr;
    let announcement = "note: inserted exn-return, since cps needs no-exceptions; cps2 passes";
    assert!(note("fun x -> try 1 / x with _ -> 0").starts_with(announcement));
    assert_eq!(note("fun x -> if x > 0 then 1 / x else raise Exit"), "");
}

#[test]
fn show_hides_the_library_unless_asked() {
    let show =
        |flags: &[&str]| stagewise([&["show", "-e", "List.map succ [1]"], flags].concat()).stdout;
    assert!(!show(&[]).contains("let rec List.map"));
    assert!(show(&["--library"]).contains("let rec List.map"));
}

#[test]
fn show_takes_a_width_and_colour() {
    let show = |flags: &[&str]| {
        stagewise([&["show", "fixtures/stages/factorial.ml", "--last"], flags].concat()).stdout
    };
    assert!(show(&["--width", "40"]).lines().all(|line| line.len() <= 40));
    assert!(!show(&[]).contains('\u{1b}'));
    assert!(show(&["--color", "always"]).contains("\u{1b}[35mlet"));
}

#[test]
fn bad_usage_exits_2_with_the_cause() {
    for (arguments, cause) in [
        (&["run", "no such file.ml"][..], "cannot read no such file.ml"),
        (&["show", "-e", "1", "--passes", "cps3"], "there is no pass `cps3`"),
        (&["show", "-e", "1", "--passes", "cps-local", "--only", "f"], "no function `f`"),
        (&["run", "-e", "1", "--with", "reference", "--passes", "cps"], "--passes"),
    ] {
        let run = stagewise(arguments);
        assert!(run.code == 2 && run.stderr.contains(cause), "{run:?}");
    }
}

#[test]
fn an_output_file_is_replaced_whole_or_not_at_all() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("é a.ir");
    let emit = |text| stagewise(["emit", "-e", text, "-o", path.to_str().unwrap()]).code;
    assert_eq!((emit("1"), emit("1 +")), (0, 3));
    assert_eq!(std::fs::read_to_string(&path).unwrap(), "1\n");
    assert_eq!(folder.path().read_dir().unwrap().count(), 1);
}

#[test]
fn an_output_file_never_replaces_the_program() {
    let folder = tempfile::tempdir().unwrap();
    let (path, alias) = (folder.path().join("a.ml"), folder.path().join("./a.ml"));
    std::fs::write(&path, "1 + 2").unwrap();
    for command in ["emit", "derive", "graph", "explore", "shrink"] {
        let run = stagewise([command, path.to_str().unwrap(), "-o", alias.to_str().unwrap()]);
        assert!(run.code == 2 && run.stderr.contains("the program itself"), "{command}");
        assert_eq!(std::fs::read_to_string(&path).unwrap(), "1 + 2");
    }
}

#[test]
fn the_name_of_an_output_file_picks_its_format() {
    let folder = tempfile::tempdir().unwrap();
    let written = |command, name| {
        let path = folder.path().join(name);
        stagewise([command, "-e", "1 + 2", "-o", path.to_str().unwrap()]);
        std::fs::read_to_string(path).ok()
    };
    assert!(written("emit", "a.JSON").unwrap().starts_with("{\"version\""));
    assert!(written("derive", "a.tex").unwrap().contains("\\begin{document}"));
    assert!(written("graph", "a.svg").unwrap().contains("<svg"));
    assert_eq!(written("graph", "a.png"), None);
}

fn into_closed_pipe(arguments: [&str; 3]) -> Run {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    Command::new(binary()).args(arguments).stdout(writer).output().unwrap().into()
}

#[test]
fn a_closed_pipe_does_not_hide_an_exception() {
    assert_eq!(into_closed_pipe(["run", "-e", "print_int 1; raise Not_found"]).code, 2);
}

#[test]
fn a_closed_pipe_ends_a_command_quietly() {
    let long = format!("[{}0]", "123456789; ".repeat(9_000));
    for arguments in [
        ["run", "-e", "while true do print_int 1 done"],
        ["show", "-e", &long],
        ["emit", "-e", &long],
    ] {
        let run = into_closed_pipe(arguments);
        assert_eq!((run.code, &*run.stderr), (0, ""), "{}", arguments[0]);
    }
}
