//! Real OCaml and Python as the code under test.

use stagewise_tests::{root, shell, stagewise};

fn assert_no_alarm(flags: &str) {
    let run = stagewise(["fuzz"].into_iter().chain(flags.split(' ')));
    assert!(run.code == 0 && run.stdout.contains(" programs: 0 failed, 0 inconclusive"), "{run:?}");
}

#[test]
#[ignore = "needs OCaml"]
fn ocaml_agrees_on_generated_programs() {
    assert_no_alarm("--count 400 --target ocaml");
    assert_no_alarm("--count 40 --target ocaml --after cps2,defunc");
    assert_no_alarm("--count 100 --target min-caml");
}

#[test]
#[ignore = "needs Poly/ML and Guile"]
fn the_translations_run_alike() {
    let program = "exception A let datatype l = l = [] let a = Array.make 2 [succ]
        let () = print_int (try if datatype a.(1) then 1 else raise A with e -> if e = A then 2 else 3)";
    for target in ["polyml", "guile"] {
        assert!(stagewise(["check", "-e", program, "--target", target]).stdout.starts_with("ok"));
    }
    // Poly/ML 5.7 crashes on some exceptions that hold several values.
    assert_no_alarm("--count 100 --target polyml --features -containers,-datatypes");
    assert_no_alarm("--count 25 --target guile");
}

#[test]
#[ignore = "needs OCaml 4.13, whose native compiler has the bug"]
fn one_command_finds_a_crash_of_ocamlopt() {
    let folder = tempfile::tempdir().unwrap();
    let run = shell(folder.path(), "stagewise fuzz --target ocamlopt --count 3000");
    assert!(run.code == 1 && run.stdout.contains("Selection.size_expr"), "{run:?}");
    assert!(shell(folder.path(), "head -n 1 failure-*.ml").stdout.contains("ref"));
}

#[test]
#[ignore = "needs OCaml"]
fn ocamlopt_disagrees_with_ocaml() {
    let folder = tempfile::tempdir().unwrap();
    let script = root().join("examples/ocamlopt.sh");
    let fuzz = format!("stagewise fuzz --order right --compiler \"'{}' {{}}\"", script.display());
    assert_eq!(shell(folder.path(), &fuzz).code, 1);
    let bytecode = shell(folder.path(), "ocaml -w -a failure-*.ml");
    let native =
        shell(folder.path(), &format!("cp failure-*.ml a.ml && '{}' a.ml", script.display()));
    assert_ne!((bytecode.code, bytecode.stdout), (native.code, native.stdout));
}

/// Runs each `sh` block of the tutorial. A `text` block straight after it is its output, where a
/// line `…` stands for any lines.
#[test]
#[ignore = "needs Python"]
fn the_tutorial_is_true() {
    let folder = tempfile::tempdir().unwrap();
    std::os::unix::fs::symlink(root().join("examples"), folder.path().join("examples")).unwrap();
    let tutorial = std::fs::read_to_string(root().join("docs/tutorial.md")).unwrap();
    let blocks: Vec<&str> = tutorial.split("```").skip(1).step_by(2).collect();
    let mut compared = 0;
    for (index, block) in blocks.iter().enumerate() {
        let Some(script) = block.strip_prefix("sh\n").filter(|s| !s.starts_with("cargo")) else {
            continue;
        };
        let run = shell(folder.path(), script);
        match blocks.get(index + 1).and_then(|next| next.strip_prefix("text\n")) {
            Some(expected) => {
                assert!(fits(expected, &run.stdout), "{script}\n{}{}", run.stdout, run.stderr);
                compared += 1;
            }
            None => assert_eq!(run.code, 0, "{script}\n{run:?}"),
        }
    }
    assert!(compared >= 4);
}

fn fits(expected: &str, mut actual: &str) -> bool {
    let mut parts = expected.split("…\n");
    let starts = parts.next().is_some_and(|first| actual.starts_with(first));
    starts && parts.all(|part| actual.split_once(part).inspect(|(_, rest)| actual = rest).is_some())
}
