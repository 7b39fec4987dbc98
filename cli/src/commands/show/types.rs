//! `show --types`: the types of the top-level values, and of their translations to CPS.

use stagewise_syntax::{Signature, Translation};

const TRANSLATIONS: [(&str, Translation); 3] = [
    ("call-by-value", Translation::ByValue),
    ("call-by-name", Translation::ByName),
    ("double-barrelled", Translation::DoubleBarrelled),
];

pub(super) fn text(signature: &Signature) -> String {
    if signature.values().len() == 0 {
        return "There are none: the program is untyped, or defines no top-level value.\n"
            .to_owned();
    }
    let entries = signature.values().map(|(name, ty)| {
        let translations = TRANSLATIONS
            .map(|(label, translation)| format!("  {label:16}  {}\n", ty.translated(translation)));
        format!("val {name} : {ty}\n{}", translations.concat())
    });
    entries.collect::<Vec<_>>().join("\n")
}
