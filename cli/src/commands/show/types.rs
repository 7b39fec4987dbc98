//! `show --types`: the signature of each stage, and the textbook's translations of the source's.

use stagewise_ocaml::Translation as Typed;
use stagewise_syntax::{Signature, Translation};

const TRANSLATIONS: [(&str, Translation); 3] = [
    ("call-by-value", Translation::ByValue),
    ("call-by-name", Translation::ByName),
    ("double-barrelled", Translation::DoubleBarrelled),
];

/// A comment, so that a stage in OCaml can still be pasted.
pub(super) fn of_stage(typed: Option<&Typed>) -> String {
    let Some(typed) = typed else {
        return "\n(* No types were found for this stage. *)\n".to_owned();
    };
    let caveat = match typed.warnings().len() {
        0 => String::new(),
        1 => ", with 1 use of Obj".to_owned(),
        count => format!(", with {count} uses of Obj"),
    };
    format!("\n(* signature{caveat}\n{}*)\n", typed.signature())
}

pub(super) fn of_source(signature: &Signature) -> String {
    if signature.values().len() == 0 {
        return "There are none: the program is untyped, or defines no top-level value.\n"
            .to_owned();
    }
    let entries = signature.values().map(|(name, ty)| {
        let translations = TRANSLATIONS
            .map(|(label, translation)| format!("  {label:16}  {}\n", ty.translated(translation)));
        let is_word = name.ends_with(|c: char| c.is_alphanumeric() || "_'".contains(c));
        let name = if is_word { name.to_owned() } else { format!("( {name} )") };
        format!("val {name} : {ty}\n{}", translations.concat())
    });
    entries.collect::<Vec<_>>().join("\n")
}
