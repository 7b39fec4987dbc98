//! Input as people bring it, the λ notation, and the limits of the readers.

use stagewise_core::Severity;
use stagewise_syntax::{Frontend, Language, Options, decode};
use stagewise_tests::{Run, stagewise, stagewise_with_input};

fn eval(language: &str, bytes: impl AsRef<[u8]>) -> Run {
    stagewise_with_input(["eval", "--lang", language, "-"], bytes.as_ref())
}

#[track_caller]
fn assert_rejected(language: &str, bytes: impl AsRef<[u8]>, phrases: &[&str]) {
    let run = eval(language, bytes);
    assert!(run.code == 3 && phrases.iter().all(|words| run.stderr.contains(words)), "{run:?}");
}

fn saved_forms(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let marked = format!("\u{FEFF}{}", text.replace('\n', "\r\n"));
    vec![
        ("CRLF", text.replace('\n', "\r\n").into()),
        ("CR", text.replace('\n', "\r").into()),
        ("no final newline", text.trim_end().into()),
        ("Ctrl-Z", format!("{text}\x1A").into()),
        ("#!", format!("#!/usr/bin/env ocaml{text}").into()),
        ("UTF-16LE", marked.encode_utf16().flat_map(u16::to_le_bytes).collect()),
        ("UTF-16BE", marked.encode_utf16().flat_map(u16::to_be_bytes).collect()),
        ("unmarked UTF-16", text.encode_utf16().flat_map(u16::to_le_bytes).collect()),
        ("UTF-32", marked.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect()),
        ("byte-order mark", marked.into()),
    ]
}

#[test]
fn a_program_means_the_same_however_it_is_saved() {
    for (language, text, expected) in [
        ("ml", "\n(* é *)\n\tString.length \"é\n\", __LINE__\n", "(3, 4)\n"),
        ("lam", "\n# twice\n(λf.λx. f (f x))\t(λy. y × 2) 3\n", "12\n"),
        ("c0", "\n// é\nint main() {\n\treturn 7;\n}\n", "7\n"),
        ("ir", "\nlet x = 1\n;; x + 1\n", "2\n"),
        (
            "json",
            "\n{\"version\": 1,\n\t\"result\": {\"kind\": \"const\", \"type\": \"int\", \"value\": 3}}\n",
            "3\n",
        ),
    ] {
        for (form, bytes) in saved_forms(text) {
            let run = eval(language, bytes);
            assert_eq!((run.stdout.as_str(), run.code), (expected, 0), "{form}: {}", run.stderr);
        }
    }
}

#[test]
fn latin1_keeps_its_bytes() {
    let run = eval("ml", b"let caf\xE9 = \"\xE9\";; String.length caf\xE9, Char.code '\xE9'");
    assert_eq!(run.stdout, "(1, 233)\n");
    let emitted = stagewise_with_input(["emit", "-"], b"let \xE9t\xE9 = 1");
    assert_eq!(emitted.stdout, "let ete = 1\n");
    assert_rejected("json", b"{\"caf\xE9\": 1}", &["1:6: this byte is not UTF-8"]);
}

#[test]
fn a_path_may_have_spaces_accents_and_capitals() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("exercice été.L1");
    std::fs::write(&path, "int main() { return 3; }").unwrap();
    assert_eq!(stagewise(["run", path.to_str().unwrap()]).stdout, "3\n");
}

#[test]
fn a_recorded_output_counts_however_it_is_saved() {
    let folder = tempfile::tempdir().unwrap();
    let check = || stagewise(["check".as_ref(), folder.path().as_os_str()]);
    std::fs::write(folder.path().join("A.ML"), "print_string \"one\\ntwo\\n\"").unwrap();
    std::fs::create_dir(folder.path().join("_build")).unwrap();
    std::fs::write(folder.path().join("_build/b.ml"), "1 +").unwrap();
    for (text, code) in [("one\ntwo\n", 0), ("one\nthree\n", 1)] {
        for (form, bytes) in saved_forms(text) {
            if !matches!(form, "no final newline" | "#!") {
                std::fs::write(folder.path().join("A.OUT"), bytes).unwrap();
                assert_eq!(check().code, code, "{form}: {}", check().stdout);
            }
        }
    }
}

#[test]
fn a_pasted_character_is_named_with_its_fix() {
    for (language, bytes, name, fix) in [
        ("ml", "print_string “a”".as_bytes(), "curly quote `“`", "write `\"`"),
        ("ml", b"print_string \x93a\x94", "curly quote `“`", "write `\"`"),
        ("ml", "fun x → x".as_bytes(), "arrow `→`", "write `->`"),
        ("ml", "let\u{A0}x = 1".as_bytes(), "no-break space (U+00A0)", "ordinary space"),
        ("ml", b"let\xA0x = 1", "no-break space (U+00A0)", "ordinary space"),
        ("ml", "print_string \"a”".as_bytes(), "curly quote `”`", "write `\"`"),
        ("ml", b"print_string \x93a\x94", "print_string “a”", "write `\"`"),
        ("lam", "λx → x".as_bytes(), "arrow `→`", "write `.`"),
        ("ir", ";; fun x → x".as_bytes(), "arrow `→`", "write `->`"),
        ("c0", "int main() { return 2 – 1; }".as_bytes(), "dash `–`", "write `-`"),
        ("lam", "λx.\u{200B}x".as_bytes(), "zero-width character", "delete it"),
    ] {
        assert_rejected(language, bytes, &[name, fix]);
    }
}

#[test]
fn empty_binary_and_damaged_files_are_handled_plainly() {
    assert_eq!(eval("ml", "").stdout, "()\n");
    assert_rejected("ml", b"\x7FELF\x02\x01\x01\0\0\0\0\0", &["binary file"]);
    assert_rejected("ml", b"\xFF\xFEl\0e\0t", &["UTF-16 text, but is damaged"]);
    assert_eq!(decode(b"print_char '\0'").unwrap(), b"print_char '\0'");
}

#[test]
fn the_lambda_notation_reads_as_in_the_textbooks() {
    for (text, value) in [
        ("(rec fact. λn. if n then n * fact (n - 1) else 1) 5", "120"),
        ("let x = 1 in let f = \\y. x + y in let x = 2 in f 3", "4"),
        ("let rec sum n = if n then n + sum (n - 1) else 0 in sum 4", "10"),
        ("10 - 2 - 3 * -2 / 3", "10"),
        ("(λf x. f x) (λK. K) λx. x", "<fun>"),
    ] {
        assert_eq!(eval("lam", text).stdout, format!("{value}\n"), "{text}");
    }
    assert_rejected("lam", "(λx. x) x", &["1:9: unbound variable `x`"]);
    assert_rejected("lam", "rec f. f 1", &["must be a λ"]);
    assert_rejected("lam", "λn. if n = 0 then 1 else 2", &["only 0 is false"]);
    assert_rejected("lam", "(λx. x", &["expected `)`"]);
    let shown = stagewise(["emit", "--lang", "lam", "--passes", "desugar", "-e", "λω₁ Ω. ω₁ Ω"]);
    assert!(shown.stdout.contains("omega1 big_omega"), "{}", shown.stdout);
}

#[test]
fn a_reader_refuses_what_is_past_its_limits() {
    let nested = "(".repeat(250_001);
    for (language, text, words) in [
        (Language::OCaml, nested.clone(), "nests deeper"),
        (Language::Lambda, nested.clone(), "nests deeper"),
        (Language::C0, format!("int main() {{ return {nested}"), "nests deeper"),
        (Language::OCaml, " ".repeat((16 << 20) + 1), "larger than the limit"),
    ] {
        let error =
            Frontend::new().load(text.as_bytes(), language, &Options::default()).unwrap_err();
        assert!(error.severity == Severity::Limit && error.message.contains(words), "{error}");
    }
}
