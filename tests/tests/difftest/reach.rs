//! `everything` reaches the whole language. These tests fail when the language grows and it does not.

use stagewise_core::{Kind, Operands, Order, Prim};
use stagewise_difftest::{Features, Generator};
use stagewise_syntax::{Frontend, Language, Options};
use stagewise_tests::root;
use std::collections::BTreeSet;
use std::sync::LazyLock;

static PROGRAMS: LazyLock<Vec<String>> = LazyLock::new(|| {
    let mut generator = Generator::default();
    generator.features = Features::EVERYTHING;
    (0..600).map(|seed| generator.program(seed)).collect()
});

fn source(path: &str) -> String {
    std::fs::read_to_string(root().join(path)).unwrap()
}

/// The generator's table and rules for the library, of which a few programs use only a part.
fn library() -> String {
    ["txt", "rs"].map(|end| source(&format!("passes/difftest/src/generate/library.{end}"))).concat()
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric() && c != '_')
}

#[test]
fn every_keyword_is_generated() {
    let keywords = "and as assert do done downto else end exception false for fun function functor if \
        in include lazy let match module mutable of open rec sig struct then to true try type val when \
        while with mod land lor lxor lsl lsr asr callcc throw";
    let seen: BTreeSet<&str> = PROGRAMS.iter().flat_map(|program| words(program)).collect();
    let missing: Vec<&str> = words(keywords).filter(|word| !seen.contains(word)).collect();
    assert!(missing.is_empty(), "{missing:?}");
}

#[test]
fn every_module_of_the_library_is_generated() {
    let left_out = [
        // These read the input, or are not for programs.
        &["camlinternaltext", "inchannel", "outchannel", "stdlib", "pervasives"][..],
        // These stop the run.
        &["condition", "domain", "marshal", "mutex", "str", "thread", "unix", "weak"],
        // These serve the code of ocamllex and ocamlyacc, on which they are tested.
        &["lexing", "parsing", "obj"],
        // These use no primitive of their own, and a new row in the table would change what every
        // seed of `stdlib` gives.
        &["arg", "dynarray", "filename", "stream"],
    ]
    .concat();
    let library = library();
    let seen: BTreeSet<String> = PROGRAMS
        .iter()
        .chain([&library])
        .flat_map(|text| words(text))
        .map(str::to_lowercase)
        .collect();
    for file in root().join("ir/syntax/library").read_dir().unwrap() {
        let name = file.unwrap().file_name().to_string_lossy().replace('_', "");
        if let Some(module) = name.strip_suffix(".ml") {
            assert!(seen.contains(module) || left_out.contains(&module), "{module}");
        }
    }
}

/// What is known of a comparison's operands is up to the checker.
fn name(prim: Prim) -> &'static str {
    match prim {
        Prim::Compare(relation, _) => Prim::Compare(relation, Operands::Plain).name(),
        _ => prim.name(),
    }
}

#[test]
fn every_primitive_of_ocaml_is_generated() {
    let table = source("passes/difftest/src/generate/library.txt");
    let rows =
        table.lines().filter(|line| !line.starts_with('#')).filter_map(|it| it.split_once(": "));
    let uses =
        rows.flat_map(|(_, names)| names.split(", ")).map(|name| format!("let _ = {name}\n"));
    let modules = "module Ints = Set.Make (Int) module Table = Map.Make (Int) ".to_owned();
    let whole_table = modules + &uses.collect::<String>();
    let frontend = Frontend::new();
    let mut seen = BTreeSet::new();
    for text in PROGRAMS.iter().chain([&whole_table]) {
        let loaded = frontend.load(text.as_bytes(), Language::OCaml, &Options::default()).unwrap();
        stagewise_transform::desugar(&loaded.input, Order::Left).walk(|term| {
            if let Kind::Prim(prim, _) = term.kind() {
                seen.insert(name(*prim));
            }
        });
    }
    // Only passes make the first of these, and only C0 the next. The rest read the input, stop
    // the run, or serve generated parsers.
    let left_out = "Store. can_ unsafe_div unsafe_mod in_bounds uncaught +% -% *% lsl32 read_ \
        stop_unsupported variant_";
    let is_left_out = |name: &&str| left_out.split(' ').any(|start| name.starts_with(start));
    let missing: Vec<&str> =
        Prim::all().map(name).filter(|name| !seen.contains(name) && !is_left_out(name)).collect();
    assert!(missing.is_empty(), "{missing:?}");
}
