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

/// The programs in `language` under the manual's heading "Bugs found".
fn listed_bugs(language: &str) -> Vec<String> {
    let page = std::fs::read_to_string(root().join("docs/compilers.md")).unwrap();
    let blocks = page.split_once("## Bugs found").unwrap().1.split("```");
    blocks.filter_map(|block| block.strip_prefix(language)).map(String::from).collect()
}

#[test]
fn the_reference_is_right_on_the_listed_bugs() {
    let runs = listed_bugs("ocaml\n").into_iter().map(|text| stagewise(["run", "-e", &text]));
    let outcomes: Vec<_> = runs.map(|run| format!("{} {}", run.code, run.stdout)).collect();
    assert_eq!(outcomes, ["0 ", "2 ", "0 0", "0 ", "0 ", "0 2 0", "0 ", "0 1", "0 0", "0 0"]);
}

#[test]
#[ignore = "needs OCaml 4.13, Poly/ML 5.7 and Guile 3.0.8, which have the bugs"]
fn the_listed_bugs_are_real() {
    let folder = tempfile::tempdir().unwrap();
    let said = |command: &str, file: &str, text: &str| {
        std::fs::write(folder.path().join(file), text).unwrap();
        let run = shell(folder.path(), &format!("{command} {file} < /dev/null"));
        run.stdout + &run.stderr
    };
    let (ocaml, sml) = (listed_bugs("ocaml\n"), listed_bugs("sml\n"));
    assert!(said("ocamlopt", "a.ml", &ocaml[0]).contains("Selection.size_expr"));
    assert!(said("stagewise check --target ocamlopt", "a.ml", &ocaml[1]).contains("SIGSEGV"));
    assert_eq!(said("ocaml", "a.ml", &ocaml[2]), "1");
    assert!(said("ocaml", "a.ml", &ocaml[3]).contains("Matching.comp_exit"));
    assert!(said("poly --script", "a.sml", &sml[0]).contains("findEntryInBlock"));
    assert!(said("poly --script", "a.sml", &sml[1]).contains("Overflow unexpectedly"));
    assert!(said("poly --script", "a.sml", &sml[2]).contains("Overflow raised"));
    assert!(said("XDG_CACHE_HOME=. guile", "a.scm", &listed_bugs("scheme\n")[0]).starts_with("-1"));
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
