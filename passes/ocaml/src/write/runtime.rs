//! The few primitives that OCaml lacks, from `runtime.ml`. A file gets only those that it uses.

use rustc_hash::FxHashSet;
use smol_str::SmolStr;

/// Each part defines one name, and may use those above it.
fn parts() -> impl Iterator<Item = (&'static str, &'static str)> {
    include_str!("runtime.ml").trim_end().split("\n\n").filter_map(|text| {
        let line =
            text.lines().find(|line| line.starts_with("let ") || line.starts_with("type "))?;
        Some((line.split(' ').nth(1)?, text))
    })
}

/// The text of the parts that `wanted` leads to, each with its name.
pub(super) fn needed(wanted: &FxHashSet<SmolStr>) -> Vec<(&'static str, &'static str)> {
    let mut words: FxHashSet<&str> = wanted.iter().map(SmolStr::as_str).collect();
    let mut needed = vec![];
    for (name, text) in parts().collect::<Vec<_>>().into_iter().rev() {
        if words.contains(name) || name == "closure" && words.contains("Closure") {
            let code = text.rsplit("*)\n").next().unwrap_or(text);
            words.extend(code.split(|c: char| !c.is_alphanumeric() && c != '_'));
            needed.push((name, text));
        }
    }
    needed.reverse();
    needed
}

/// A function for a primitive of OCaml's, which `ocamlopt` then cannot specialise by its type.
pub(super) fn unspecialised(name: &str) -> Option<String> {
    Some(match name {
        "=" | "<>" | "<" | "<=" | ">" | ">=" | ":=" => format!("let ( {name} ) a b = a {name} b"),
        "compare" => "let compare a b = compare a b".to_owned(),
        "ref" => "let ref x = ref x".to_owned(),
        _ => return None,
    })
}
