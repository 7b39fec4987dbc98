//! OCaml 4.13 and what came after it, seen through `Frontend::load`.

use stagewise_core::{Diagnostic, Severity};
use stagewise_syntax::{Frontend, Language, Options};
use std::collections::BTreeSet;
use std::sync::LazyLock;

static FRONTEND: LazyLock<Frontend> = LazyLock::new(Frontend::new);

fn check(text: &str) -> Result<(), Diagnostic> {
    FRONTEND.load(text.as_bytes(), Language::OCaml, &Options::default()).map(drop)
}

/// The items that bring the members of `module` into scope.
fn opening(module: &str) -> String {
    let key = "(struct type t let compare = compare let equal = (=) let hash _ = exit 0 end)";
    match module.rsplit('.').next().unwrap() {
        "S" | "SeededS" => format!("module type S = sig include {module} end"),
        "Make" | "MakeSeeded" => format!("include {module} {key}"),
        _ => format!("include {module}"),
    }
}

/// Checks a program that gives `names` its own meanings, and uses those after opening `module`.
fn survive(names: &[&str], module: &str) -> Result<(), Diagnostic> {
    let mut own = String::new();
    let mut uses = String::new();
    for name in names {
        if name.starts_with(char::is_uppercase) {
            own += &format!("exception {name} of [`Own] module {name} = struct let own = 0 end ");
            uses += &format!("let _ = {name} `Own, {name}.own ");
        } else {
            own += &format!("type {name} = [`Own] let {name} = `Own ");
            uses += &format!("let `Own = ({name} : {name}) ");
        }
    }
    check(&match opening(module) {
        items if items.starts_with("include") => {
            format!("module M = struct {items} end {own} open M {uses}")
        }
        items => format!("{items} module F (M : S) = struct {own} open M {uses} end"),
    })
}

#[test]
fn no_addition_captures_a_name() {
    let lines = include_str!("../library/additions.txt").lines().filter(|l| !l.starts_with('#'));
    let lists: Vec<_> = lines.filter_map(|line| line.split_once(": ")).collect();
    assert!(lists.len() > 20);
    for (module, names) in lists {
        let names: Vec<&str> = names.split(' ').collect();
        assert_eq!(survive(&names, module).map_err(|error| error.message), Ok(()), "{module}");
    }
    assert!(survive(&["length"], "List").is_err());
}

fn words(text: &str) -> BTreeSet<String> {
    let all = text.split(|c: char| !c.is_ascii_alphanumeric() && c != '_' && c != '\'');
    all.filter(|word| word.starts_with(char::is_alphabetic)).map(str::to_owned).collect()
}

#[test]
#[ignore = "needs OCaml"]
fn the_list_of_additions_is_complete() {
    let library = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/library")).unwrap();
    let texts = library.map(|file| std::fs::read_to_string(file.unwrap().path()).unwrap());
    let mut names = words(&texts.collect::<String>());
    // This leaves out the keywords.
    names.retain(|name| survive(&[name], "(struct end)").is_ok());
    let inner = "Float.Array Random.State Set.Make Map.Make Hashtbl.Make Hashtbl.MakeSeeded
        Set.S Map.S Hashtbl.S Hashtbl.SeededS Stdlib";
    let outer = names.iter().filter(|name| check(&format!("module M = {name}")).is_ok());
    let file = std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join("members.ml");
    let mut captured = vec![];
    for module in outer.map(String::as_str).chain(inner.split_whitespace()) {
        std::fs::write(&file, opening(module)).unwrap();
        let listing = std::process::Command::new("ocamlc").arg("-i").arg(&file).output().unwrap();
        if listing.status.success() {
            let members = words(&String::from_utf8(listing.stdout).unwrap());
            let others: Vec<&str> = names.difference(&members).map(String::as_str).collect();
            let suspects =
                others.chunks(100).filter(|chunk| survive(chunk, module).is_err()).flatten();
            let lost = suspects.filter(|name| survive(&[name], module).is_err());
            captured.extend(lost.map(|name| format!("{module}.{name}")));
        } else {
            assert!(survive(&[module], "Stdlib").is_ok(), "Stdlib.{module}");
        }
    }
    assert_eq!(captured, [""; 0]);
}

#[test]
fn a_program_that_needs_the_additions_has_them() {
    for text in [
        "List.take 1 [1]",
        "open Seq let s = take 1 (ints 0)",
        "let is_empty n = n = 0 let _ = List.(is_empty [])",
        "module F (S : Set.S) = struct let l = S.to_list S.empty end module M = F (Set.Make (Int))",
        "module T = Hashtbl.Make (String)",
        "Stdlib.callcc (fun k -> Stdlib.throw k 1)",
        "Stdlib.In_channel.input_line stdin",
    ] {
        assert_eq!(check(text).map_err(|error| error.message), Ok(()), "{text}");
    }
    let error = check("let n = 1 + List.rev (List.take 1 [])").unwrap_err();
    assert_eq!(error.message, "this expression has type 'a list, but int is expected");
}

#[test]
fn newer_syntax_works() {
    for text in [
        "let x : Int.(t list) = [1] let y : Float.Array.(t) option = None",
        "module M = struct type t = int end type u = A of M.(t * t) | B of M.[ `A of t ]",
        "let f ~n = n + 1 let g n = f ~(n : int)",
        "type t = A : 'a. int -> t",
        "type +-'a t = int",
    ] {
        assert_eq!(check(text).map_err(|error| error.message), Ok(()), "{text}");
    }
}

#[test]
fn what_is_newer_and_lacking_is_named() {
    for (text, feature) in [
        ("Iarray.length", "(Iarray)"),
        ("Pair.swap", "(Pair)"),
        ("type t = int iarray", "(iarray)"),
        ("StringLabels.edit_distance", "(StringLabels.edit_distance)"),
        ("open Result.Syntax", "(Result.Syntax)"),
        ("let p = (~x:1, ~y:2)", "labelled tuples"),
        ("let p = 1, ~y:2", "labelled tuples"),
        ("let f (~x, ..) = x", "labelled tuples"),
        ("let ~x, ~y = p", "labelled tuples"),
        ("type t = x:int * int", "labelled tuples"),
        ("type t = int * y:int", "labelled tuples"),
        ("let \\#let = 1", "raw identifiers"),
        ("let café = 1", "accented letters in names"),
    ] {
        let error = check(text).expect_err(text);
        assert_eq!(error.severity, Severity::Unsupported, "{text}: {error}");
        assert!(error.message.ends_with(feature), "{error}");
    }
}
