//! The standard library and the recorded outputs, against real OCaml and against the manual.

use stagewise_core::{Effects, Prim};
use stagewise_syntax::{Frontend, Language, Options};
use stagewise_tests::{fixtures, root, stagewise_with_input};
use std::path::Path;
use std::process::{Command, Stdio};

const EFFECTS: [(Effects, &str); 7] = [
    (Effects::CALL, "call"),
    (Effects::HANDLE, "handle"),
    (Effects::ALLOCATE, "allocate"),
    (Effects::READ, "read"),
    (Effects::WRITE, "write"),
    (Effects::RAISE, "raise"),
    (Effects::IO, "io"),
];

/// Two need a later library. The last has a result that OCaml 4.13 leaves undefined.
const BEYOND_OCAML_4_13: [&str; 3] =
    ["library/ocaml5.ml", "library/dynarray.ml", "passes/guard_assigns_scrutinee.ml"];

#[test]
fn the_manual_gives_the_arity_and_effects_of_every_primitive() {
    let manual = std::fs::read_to_string(root().join("docs/primitives.md")).unwrap();
    let (_, table) = manual.split_once("## The table").unwrap();
    let mut documented = vec![];
    for row in table.lines().filter(|line| line.starts_with("| `")) {
        let cells: Vec<&str> = row.split('|').map(str::trim).collect();
        let names = cells[1].split(' ').map(|name| name.trim_matches('`'));
        documented.extend(names.map(|name| format!("{name}: {}, {}", cells[2], cells[3])));
    }
    let mut actual: Vec<String> = Prim::all().map(describe).collect();
    documented.sort();
    actual.sort();
    assert_eq!(documented, actual);
}

fn describe(prim: Prim) -> String {
    let arity = prim.arity().map_or("any".to_owned(), |arity| arity.to_string());
    let effects = EFFECTS.iter().filter(|(effect, _)| prim.effects().intersects(*effect));
    let names: Vec<&str> = effects.map(|(_, name)| *name).collect();
    let effects = if names.is_empty() { "pure".to_owned() } else { names.join(" ") };
    format!("{}: {arity}, {effects}", prim.name())
}

#[test]
fn standard_input_is_read_by_line_and_by_character() {
    let program = r#"
        let n = read_int ()
        let c = input_char stdin
        let two = really_input_string stdin 2
        let rest = In_channel.input_lines stdin
        let () = Printf.printf "%d %c %s %S" n c two (String.concat "|" rest)"#;
    let run = stagewise_with_input(["run", "-e", program], b"12\nabcd\r\n\nlast");
    assert_eq!(run.stdout, r#"12 a bc "d\r||last""#);
}

#[test]
fn what_format_holds_back_is_printed_however_the_run_ends() {
    for (ending, code) in [("()", 0), ("exit 5", 5), ("raise Exit", 2)] {
        let program = format!(r#"let () = Format.printf "held"; print_string "direct "; {ending}"#);
        let run = stagewise_with_input(["run", "-e", &program], b"");
        assert_eq!((run.stdout.as_str(), run.code), ("direct held", code));
    }
}

#[test]
fn a_box_is_laid_out_however_the_run_ends() {
    for (ending, code) in [("()", 0), ("exit 5", 5), ("raise Exit", 2)] {
        let program = format!(r#"Format.printf "@[<v 1>a@,b%t" (fun _ -> {ending})"#);
        let run = stagewise_with_input(["run", "-e", &program], b"");
        assert_eq!((run.stdout.as_str(), run.code), ("a\n b", code));
    }
    let run = stagewise_with_input(["run", "-e", r#"Format.eprintf "@[a@ b@]"; exit 1"#], b"");
    assert_eq!(run.stderr, "a b");
}

#[test]
fn format_leaves_the_phrases_of_a_program_as_they_are() {
    let program = r#"let () = Format.printf "@[<hov 2>%d@]@." 1"#;
    let shown = stagewise_with_input(["show", "--passes", "alpha", "-e", program], b"").stdout;
    assert!(shown.contains(program) && !shown.contains("try"), "{shown}");
}

#[test]
fn scanf_and_lexing_read_standard_input() {
    let program = r#"
        let rec sum total = match Scanf.scanf_opt " %d" Fun.id with
          | Some n -> sum (total + n)
          | None -> total
        let () = print_int (sum 0); Scanf.scanf "%s@\n" print_string
        let lexbuf = Lexing.from_channel stdin
        let () = lexbuf.refill_buff lexbuf
        let () = print_string (Lexing.sub_lexeme lexbuf 0 lexbuf.lex_buffer_len)"#;
    let run = stagewise_with_input(["run", "-e", program], b"1 20\n300 end\nline\nmore\n");
    assert_eq!(run.stdout, "321endline\n");
}

const READS_THE_CLOCK: &str = r#"
let unused () = open_in "a"
let () = print_string "before"
let time = try Sys.time () with _ -> 0.
let () = print_string "after""#;

#[test]
fn what_cannot_be_run_stops_a_run_that_reaches_it() {
    for way in ["--with=core", "--with=reference", "--passes=cps2,closure,defunc", "--with=cek"] {
        let run = stagewise_with_input(["run", way, "-e", READS_THE_CLOCK], b"");
        assert_eq!((run.stdout.as_str(), run.code), ("before", 3), "{way}");
        assert!(run.stderr.contains("unsupported: the clock (Sys.time)"), "{}", run.stderr);
        assert!(run.stderr.contains("-e:4:16") || way == "--with=cek", "{}", run.stderr);
    }
    let checked = stagewise_with_input(["check", "-e", READS_THE_CLOCK], b"");
    assert!(checked.stdout.contains("the clock (Sys.time)"), "{}", checked.stdout);
    assert_ne!(checked.code, 1);
    let ill_typed = stagewise_with_input(["run", "-e", "let f () = Unix.time () + 1"], b"");
    assert!(ill_typed.stderr.contains("has type float"), "{}", ill_typed.stderr);
}

const TAKES_OPTIONS: &str = r#"
let () = Arg.parse [ ("-n", Arg.Int print_int, "N") ] print_string "usage"
let () = print_int (Array.length Sys.argv)"#;

#[test]
fn a_program_is_given_the_words_after_two_dashes() {
    let run = |words: &[&str]| {
        let run = stagewise_with_input([&["run", "-e", TAKES_OPTIONS, "--"], words].concat(), b"");
        (run.stdout, run.code)
    };
    assert_eq!(run(&["a b", "-n", "7"]), ("a b74".to_owned(), 0));
    assert_eq!(run(&["-n", "x"]), (String::new(), 2));
}

#[test]
#[ignore = "needs OCaml 4.13"]
fn a_target_is_given_the_same_words() {
    for target in ["ocaml", "ocamlopt"] {
        let words = ["check", "--target", target, "-e", TAKES_OPTIONS, "--", "{}", "-n", "7"];
        let run = stagewise_with_input(words, b"");
        assert_eq!(run.code, 0, "{}", run.stdout);
    }
}

/// Runs `file`, here with `options` and in OCaml.
fn assert_agrees_with_ocaml(file: &Path, options: &[&str], least_lines: usize) {
    let theirs = Command::new("ocaml").args(["-w", "-a"]).arg(file).output().unwrap();
    let ours = stagewise_with_input([&["run", file.to_str().unwrap()], options].concat(), b"");
    assert!(ours.stdout.lines().count() >= least_lines, "{}", ours.stderr);
    assert!(ours.stdout.as_bytes() == theirs.stdout, "{} differs", file.display());
}

#[test]
#[ignore = "needs OCaml 4.13"]
fn thousands_of_random_documents_and_inputs_agree_with_ocaml() {
    let folder = tempfile::tempdir().unwrap();
    let counts = [
        ("format_random.ml", "documents = 12", "documents = 3000"),
        ("scanf.ml", "inputs_each = 2", "inputs_each = 300"),
    ];
    for (name, few, many) in counts {
        let text = std::fs::read_to_string(root().join("fixtures/library").join(name)).unwrap();
        std::fs::write(folder.path().join(name), text.replace(few, many)).unwrap();
        assert_agrees_with_ocaml(&folder.path().join(name), &[], 3000);
    }
}

#[test]
#[ignore = "needs OCaml 4.13, with ocamllex and ocamlyacc"]
fn generated_lexers_and_parsers_agree_with_ocaml() {
    let folder = tempfile::tempdir().unwrap();
    let sources = root().join("tests/generators");
    let generate = |tool: &str, source: &str, module: &str| {
        let copy = folder.path().join(source);
        std::fs::copy(sources.join(source), &copy).unwrap();
        assert!(Command::new(tool).arg(&copy).output().unwrap().status.success());
        let text = std::fs::read_to_string(copy.with_extension("ml")).unwrap();
        format!("module {module} = struct\n{text}\nend\n")
    };
    let program = generate("ocamlyacc", "parser.mly", "Parser")
        + &generate("ocamllex", "lexer.mll", "Lexer")
        + &std::fs::read_to_string(sources.join("main.ml")).unwrap();
    let file = folder.path().join("whole.ml");
    std::fs::write(&file, program).unwrap();
    for passes in ["alpha", "cps2,closure,defunc", "defunc", "state"] {
        assert_agrees_with_ocaml(&file, &["--passes", passes], 300);
    }
}

#[test]
fn what_takes_constant_stack_in_ocaml_does_here() {
    let path = root().join("fixtures/library/constant_stack.ml");
    let run = stagewise_with_input(["run", "--max-stack", "100", path.to_str().unwrap()], b"");
    assert_eq!(run.stdout, std::fs::read_to_string(path.with_extension("out")).unwrap());
    assert_eq!(run.code, 0);
    let deep = ["run", "--max-stack", "100", "-e", "List.map succ (List.init 300 Fun.id)"];
    assert_eq!(stagewise_with_input(deep, b"").code, 4);
}

#[test]
#[ignore = "needs OCaml 4.13"]
fn real_ocaml_gives_every_recorded_output() {
    let mut compared = 0;
    for path in fixtures("") {
        let Ok(recorded) = std::fs::read(path.with_extension("out")) else { continue };
        if !is_for_ocaml_4_13(&path) {
            continue;
        }
        let mut ocaml = Command::new("ocaml");
        ocaml.args(["-w", "-a"]).arg(path.file_name().unwrap()).current_dir(path.parent().unwrap());
        let run = ocaml.stdin(Stdio::null()).output().unwrap();
        assert!(run.stdout == recorded, "{} prints something else", path.display());
        let code = std::fs::read_to_string(path.with_extension("code"));
        let code = code.map_or(0, |code| code.trim().parse().unwrap());
        assert_eq!(run.status.code(), Some(code), "{}", path.display());
        compared += 1;
    }
    assert!(compared > fixtures("library").len());
}

fn is_for_ocaml_4_13(path: &Path) -> bool {
    let text = String::from_utf8_lossy(&std::fs::read(path).unwrap()).into_owned();
    let is_in = |folder: &&str| path.starts_with(root().join("fixtures").join(folder));
    path.extension().is_some_and(|extension| extension == "ml")
        && !BEYOND_OCAML_4_13.iter().any(|name| path.ends_with(name))
        && !text.contains("callcc")
        // Handlers need OCaml 5, and `ocaml` does not look for a file's siblings.
        && !["effects", "acceptance/effects", "projects"].iter().any(is_in)
}

#[test]
#[ignore = "needs OCaml 4.13"]
fn every_standard_value_is_implemented_or_refused_by_name() {
    let folder = Command::new("ocamlc").arg("-where").output().unwrap().stdout;
    let folder = String::from_utf8(folder).unwrap();
    let frontend = Frontend::new();
    let mut checked = 0;
    let mut missing = vec![];
    for entry in Path::new(folder.trim()).read_dir().unwrap() {
        let path = entry.unwrap().path();
        let file = path.file_name().unwrap().to_str().unwrap();
        let Some(stem) = file.strip_suffix(".mli") else { continue };
        let module = stem[..1].to_uppercase() + &stem[1..];
        for value in declared_values(&std::fs::read_to_string(&path).unwrap()) {
            let program = format!("let _ = {module}.{value}");
            let loaded = frontend.load(program.as_bytes(), Language::OCaml, &Options::default());
            missing.extend(loaded.err().filter(|error| !error.message.contains("unsupported")));
            checked += 1;
        }
    }
    assert!(checked > 1500);
    assert_eq!(missing.iter().map(|error| &error.message[..]).collect::<Vec<_>>(), [""; 0]);
}

/// The values of an interface, apart from those inside its signatures and comments.
fn declared_values(interface: &str) -> Vec<String> {
    let mut values = vec![];
    let mut signatures = 0;
    let mut comments = 0;
    let spaced = interface.replace("(*", " (* ").replace("*)", " *) ").replace(':', " : ");
    let words: Vec<&str> = spaced.split_whitespace().collect();
    for (place, word) in words.iter().enumerate() {
        match *word {
            "(*" => comments += 1,
            "*)" => comments -= 1,
            _ if comments > 0 => {}
            "sig" => signatures += 1,
            "end" => signatures -= 1,
            "val" | "external" if signatures == 0 => {
                let name: Vec<&str> =
                    words[place + 1..].iter().copied().take_while(|word| *word != ":").collect();
                // Spacing the colons has split `( := )`.
                values.push(if name == ["("] { "( := )".to_owned() } else { name.join(" ") });
            }
            _ => {}
        }
    }
    values
}
