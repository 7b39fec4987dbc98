//! The standard library and the recorded outputs, against real OCaml and against the manual.

use stagewise_core::{Effects, Prim};
use stagewise_syntax::{Frontend, Language, Options};
use stagewise_tests::{fixtures, root, stagewise_with_input};
use std::path::Path;
use std::process::{Command, Stdio};

const EFFECTS: [(Effects, &str); 5] = [
    (Effects::ALLOCATE, "allocate"),
    (Effects::READ, "read"),
    (Effects::WRITE, "write"),
    (Effects::RAISE, "raise"),
    (Effects::IO, "io"),
];

/// The first needs a later library. The second has a result that OCaml 4.13 leaves undefined.
const BEYOND_OCAML_4_13: [&str; 2] = ["library/ocaml5.ml", "passes/guard_assigns_scrutinee.ml"];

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
    path.extension().is_some_and(|extension| extension == "ml")
        && !BEYOND_OCAML_4_13.iter().any(|name| path.ends_with(name))
        && !text.contains("callcc")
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
