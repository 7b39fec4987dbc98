//! C0: its static checks, its translation and its derivations.

use stagewise_core::Order;
use stagewise_eval::{Ending, Limit, Limits, Outcome, reference};
use stagewise_syntax::c0::Expectation;
use stagewise_syntax::{Frontend, Input, Language, Options};
use stagewise_tests::{fixtures, stagewise};
use stagewise_transform::desugar;

fn read(text: &str) -> Result<Input, stagewise_core::Diagnostic> {
    Ok(Frontend::new().load(text.as_bytes(), Language::C0, &Options::default())?.input)
}

#[test]
fn each_fixture_in_core() {
    let sections = fixtures("c0").into_iter().map(|path| {
        let shown = stagewise(["show", "--passes", "desugar", path.to_str().unwrap()]);
        format!("{}\n{}\n", std::fs::read_to_string(&path).unwrap(), shown.stdout)
    });
    insta::assert_snapshot!(sections.collect::<String>());
}

#[test]
fn a_failure_exits_2_with_its_word_in_either_order() {
    for (file, word) in
        [("c0/left_to_right.l3", "arith"), ("acceptance/c0/failed_assert.l3", "abort")]
    {
        for flags in [["--with", "reference"], ["--passes", "cps2,closure"], ["--order", "right"]] {
            let run = stagewise(["run", &format!("fixtures/{file}"), flags[0], flags[1]]);
            assert_eq!((run.code, run.stdout.as_str()), (2, ""), "{file} {flags:?}");
            assert!(run.stderr.contains(word), "{}", run.stderr);
        }
    }
}

#[test]
fn a_wrong_program_is_rejected_at_the_cause() {
    for (body, place, words) in [
        ("int x; if (true) x = 1; return x;", "x", "before it is assigned"),
        ("int x; for (; true; x++) {} return 0;", "x", "before it is assigned"),
        ("return 0; int x; return x;", "x", "before it is assigned"),
        ("while (true) return 0;", "main", "without returning"),
        ("int x = 1; { int x = 2; } return x;", "x", "already declared"),
        ("for (int i = 0; false;) {} return i;", "i", "not declared"),
        ("return 1 < 2;", "1 < 2", "expected `int`, but this is `bool`"),
        ("return 1 & 2 == 2;", "2 == 2", "expected `int`"),
        ("true ? v() : v(); return 0;", "v()", "this is `void`"),
        ("return;", "return;", "must return a value"),
        ("v(1); return 0;", "v(1)", "takes 0 arguments, not 1"),
        ("return later();", "later()", "never defined"),
        ("int v = 0; v(); return 0;", "v", "a variable here"),
        ("int t = 0; return 0;", "t", "already a type"),
        ("int x = 0; return x++;", "x", "expected `;`"),
        ("return 2147483649;", "2147483649", "does not fit"),
        ("return 010;", "010", "cannot start with 0"),
        ("return 0; } bool later() { return true;", "later", "the type `int later()`"),
        ("return 0; } void v() {", "v", "already defined"),
        ("int* p; return 0;", "*", "unsupported: pointers"),
        ("while (true) break;", "break", "unsupported: `break`"),
        ("print_int(1); return 0;", "print_int", "unsupported: external libraries"),
    ] {
        let text = format!("typedef int t; void v() {{}} int later(); int main() {{ {body} }}");
        let error = read(&text).expect_err(body);
        assert_eq!(&text[error.span.range().unwrap()], place, "{body}: {error}");
        assert!(error.message.contains(words), "{body}: {error}");
    }
}

#[test]
fn the_first_line_states_the_result() {
    for (line, expected) in [
        ("//test return -5\nint", Some(Expectation::Return(-5))),
        (" // test  return ~5;", Some(Expectation::Return(-5))),
        ("//test return 0x80000000", Some(Expectation::Return(i32::MIN))),
        ("//test div-by-zero ", Some(Expectation::Arith)),
        ("//test compile", Some(Expectation::Typecheck)),
        ("// a test\n//test error", None),
    ] {
        assert_eq!(Expectation::of(line.as_bytes()), expected, "{line}");
    }
}

#[test]
fn check_fails_on_a_wrong_expectation() {
    let folder = tempfile::tempdir().unwrap();
    for line in ["return 2", "abort", "error"] {
        let path = folder.path().join("wrong.l1");
        std::fs::write(&path, format!("//test {line}\nint main() {{ return 1; }}")).unwrap();
        assert_eq!(stagewise(["check", path.to_str().unwrap()]).code, 1, "{line}");
    }
}

#[test]
fn the_reference_needs_no_native_stack_and_keeps_its_limits() {
    let ending = |text: &str, stack: usize| {
        let (input, mut limits) = (read(text).unwrap(), Limits::default());
        (limits.fuel, limits.stack) = (200_000, stack);
        Outcome::capture(b"", |world| reference(&input, Order::Left, &limits, world)).ending
    };
    let deep =
        "int f(int n) { return n == 0 ? 0 : 1 + f(n - 1); } int main() { return f(100000); }";
    assert_eq!(ending(deep, 1_000_000), Ending::Value("100000".into()));
    assert_eq!(ending(deep, 1_000), Ending::Limit(Limit::Stack));
    assert_eq!(ending("int main() { while (true) {} return 0; }", 10), Ending::Limit(Limit::Fuel));
}

#[test]
fn join_points_keep_the_translation_linear() {
    let size = |n: usize| {
        let step = "if (x > 1) { if (x == 7) return x; x--; } while (x < 0) x++;";
        let text = format!("int main() {{ int x = 3; {} return x; }}", step.repeat(n));
        desugar(&read(&text).unwrap(), Order::Left).size()
    };
    assert!(size(5_000) <= 10 * size(500));
}

#[test]
fn a_derivation_has_all_three_judgments() {
    let text = "int inverse(int n) { return 6 / n; }
        int main() { int n = 1; while (inverse(n) > 0) n--; return n; }";
    insta::assert_snapshot!(stagewise(["derive", "--lang", "c0", "-e", text]).stdout);
}
