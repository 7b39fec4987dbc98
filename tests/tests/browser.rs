//! The explorer in headless Chromium. The scenarios are in `tests/browser/`, and `.ci/web` installs
//! what they need.

use stagewise_tests::{Server, root, stagewise};
use std::process::Command;

const FACTORIAL: &[u8] = include_bytes!("../../cli/explorer/assets/gallery/factorial.ml");
const CLOSURES: &[u8] = include_bytes!("../../cli/explorer/assets/gallery/closures.ml");
const ARITHMETIC: &[u8] = b"(2 * 3) + (7 * 5)";

fn play(scenario: &str, address: &str) {
    let script = root().join("tests/browser/run.js");
    let run = Command::new("node").arg(script).args([scenario, address]).output().unwrap();
    assert!(run.status.success(), "{}", String::from_utf8_lossy(&run.stderr));
}

fn offline(scenario: &str, name: &str, program: &[u8], flags: &[&str]) {
    let folder = tempfile::tempdir().unwrap();
    let [source, page] =
        [name, "page.html"].map(|name| folder.path().join(name).display().to_string());
    std::fs::write(&source, program).unwrap();
    let run = stagewise([&["explore", &source, "-o", &page], flags].concat());
    assert_eq!(run.code, 0, "{}", run.stderr);
    play(scenario, &format!("file://{page}"));
}

fn live(scenario: &str) {
    let server = Server::start();
    play(scenario, &format!("http://{}/", server.authority));
}

#[test]
#[ignore = "needs Chromium"]
fn marks_are_linked_in_both_directions() {
    offline("linking", "fact.ml", FACTORIAL, &[]);
}

#[test]
#[ignore = "needs Chromium"]
fn the_lines_of_a_project_are_those_of_its_files() {
    let folder = root().join("fixtures/projects/shapes");
    let main = std::fs::read(folder.join("main.ml")).unwrap();
    offline("project", "main.ml", &main, &["-I", &folder.display().to_string()]);
}

#[test]
#[ignore = "needs Chromium"]
fn a_closure_shows_its_source_and_what_it_captures() {
    offline("closures", "closures.ml", CLOSURES, &["--passes", "closure,defunc"]);
}

#[test]
#[ignore = "needs Chromium"]
fn a_stage_is_shown_and_copied_as_ocaml() {
    let program =
        b"let rec f n = if n = 0 then callcc (fun k -> throw k 1) else n * f (n - 1) ;; f 5";
    offline("ocaml", "fact.ml", program, &["--passes", "cps2,defunc"]);
}

#[test]
#[ignore = "needs Chromium"]
fn the_keyboard_is_enough() {
    offline("keyboard", "fact.ml", FACTORIAL, &[]);
}

#[test]
#[ignore = "needs Chromium"]
fn the_stepper_goes_forward_and_back() {
    offline("stepper", "sum.ml", ARITHMETIC, &[]);
}

#[test]
#[ignore = "needs Chromium"]
fn the_proof_tree_folds_and_the_graphs_are_drawn() {
    offline("derivationAndGraphs", "sum.ml", ARITHMETIC, &[]);
}

#[test]
#[ignore = "needs Chromium"]
fn markup_in_strings_stays_text_and_offsets_survive_any_encoding() {
    let program = [
        "(* λ 😀 {{data}} *)\r\nlet s = \"</script><img src=x onerror=alert(1)><!--\"\r\n"
            .as_bytes(),
        b"let latin = \"\xE9\xE9\"\r\n",
        ";; print_string s; print_string (latin ^ \"😀é</script>\"); 20 + 22".as_bytes(),
    ];
    offline("markup", "<img src=y>.ml", &program.concat(), &[]);
}

#[test]
#[ignore = "needs Chromium"]
fn every_language_is_linked() {
    offline("otherLanguage", "a.lam", "(λf. f 2) (λx. x + 1)".as_bytes(), &[]);
    let c0 = b"int f(int x) { return x + 1; }\nint main() { return f(2); }";
    offline("otherLanguage", "a.c0", c0, &[]);
    offline("otherLanguage", "a.ir", b"let f (x, y) = x + 1\n;; f (1, 2)", &[]);
}

#[test]
#[ignore = "needs Chromium"]
fn library_code_is_folded() {
    offline("library", "map.ml", b"List.map succ [1; 2]", &[]);
}

#[test]
#[ignore = "needs Chromium"]
fn a_thousand_lines_are_linked_without_being_drawn() {
    let function =
        |i| format!("let rec f{i} n =\n  if n <= 0 then 0\n  else 1 + f{i} (n - {i})\n\n");
    let program: String = (0..250).map(function).collect();
    offline("longProgram", "long.ml", program.as_bytes(), &[]);
}

#[test]
#[ignore = "needs Chromium"]
fn an_edit_shows_in_every_stage_and_in_the_address() {
    live("liveEdit");
}

#[test]
#[ignore = "needs Chromium"]
fn an_error_shows_in_place() {
    live("liveError");
}
