//! What the page and the terminal put in the same words.

use stagewise_eval::Ending;
use std::fmt;

/// The rule of `desugar`, which is not in the list of passes.
pub const DESUGAR_RULE: &str = "modules, labels and loops become plain functions";

/// Text in UTF-8, where any byte that is not is taken for Windows-1252, which extends Latin-1.
pub fn readable(bytes: &[u8]) -> String {
    let legacy = |bytes| encoding_rs::WINDOWS_1252.decode_without_bom_handling(bytes).0;
    bytes.utf8_chunks().flat_map(|chunk| [chunk.valid().into(), legacy(chunk.invalid())]).collect()
}

/// How a run ended, as a predicate.
pub fn ending(ending: &Ending) -> String {
    match ending {
        Ending::Value(value) => format!("gives {value}"),
        Ending::Exception(exception) => format!("raises {exception}"),
        Ending::Exit(code) => format!("exits with {code}"),
        Ending::Stuck { reason, .. } => format!("is stuck: {reason}"),
        Ending::Limit(limit) => format!("reaches the {limit:?} limit").to_lowercase(),
        Ending::Unsupported { feature, .. } => format!("stops at what is unsupported: {feature}"),
        _ => "loops for ever".to_owned(),
    }
}

/// A `stagewise` command for a person to paste into a shell.
pub struct CommandLine(pub String);

impl CommandLine {
    pub fn new(verb: &str) -> CommandLine {
        CommandLine(format!("stagewise {verb}"))
    }

    pub fn words(self, words: impl IntoIterator<Item = impl AsRef<str>>) -> CommandLine {
        CommandLine(words.into_iter().fold(self.0, |line, word| line + " " + &quote(word.as_ref())))
    }

    /// Adds the flag if it has a value.
    pub fn flag(self, name: &str, value: Option<impl fmt::Display>) -> CommandLine {
        self.words(value.iter().flat_map(|value| [name.to_owned(), value.to_string()]))
    }

    /// Adds the flag if it has any values.
    pub fn list(self, name: &str, values: &[impl std::borrow::Borrow<str>]) -> CommandLine {
        self.flag(name, (!values.is_empty()).then(|| values.join(",")))
    }
}

/// A word as a POSIX shell would read it back.
fn quote(word: &str) -> String {
    let is_plain = |c: char| c.is_ascii_alphanumeric() || "-_./,:+@%".contains(c);
    if !word.is_empty() && word.chars().all(is_plain) {
        word.to_owned()
    } else if word.contains('\'') && !word.contains(['"', '$', '`', '\\', '!']) {
        format!("\"{word}\"")
    } else {
        format!("'{}'", word.replace('\'', r"'\''"))
    }
}
