//! What passes between this crate and the page. Every offset counts UTF-16 code units.
//!
//! The page's own `assets/types.d.ts` is made from these types.

use serde_derive::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// Derives JSON for each type, and in a test its declaration in TypeScript.
macro_rules! sent_to_page {
    ($($(#[$attribute:meta])* pub $sort:ident $name:ident $body:tt)*) => {
        $(
            #[derive(Serialize)]
            #[cfg_attr(test, derive(ts_rs::TS))]
            $(#[$attribute])*
            pub $sort $name $body
        )*

        #[cfg(test)]
        fn declarations() -> Vec<String> {
            vec![$(tests::declaration::<$name>()),*]
        }
    };
}

/// A start and an end. As an origin in the source, -1 means generated and -2 the library.
pub type Range = [i64; 2];
/// The tab, name and description of a kind of view.
pub type Choice = [&'static str; 3];

sent_to_page! {
    /// A text and what its parts mean. Each table is flat: its rows follow one another.
    #[derive(Default)]
    pub struct ListingData {
        pub text: String,
        /// Start, end, and 0 to 3 for a keyword, a constant, a constructor or a comment.
        pub tokens: Vec<i64>,
        /// Start, end, and the start and end of the origin.
        pub terms: Vec<i64>,
        /// The rows of `terms` that are functions.
        pub functions: Vec<i64>,
        /// Start, end, and 1 for library code.
        pub items: Vec<i64>,
        /// Start, end, row of `variables`, and 1 for a binder.
        pub names: Vec<i64>,
        /// The start and end of the binder's origin, and 1 for a top-level name.
        pub variables: Vec<i64>,
        pub closures: Vec<Closure>,
        /// The parts of a source that has several files.
        pub files: Vec<FilePart>,
    }

    /// Whole lines of a source. After a `#use`, the rest of a file is another part.
    pub struct FilePart {
        pub at: Range,
        pub name: String,
        /// The number that its first line has in the file. That line may only head the part.
        pub line: i64,
        /// Whether a tool wrote it, so that it starts folded.
        pub folded: bool,
    }

    /// A place where a function that has become data is built or named.
    pub struct Closure {
        pub at: Range,
        pub origin: Range,
        /// The first few of the `count` variables that it holds.
        pub captures: Vec<String>,
        pub count: usize,
    }

    pub struct Outcome {
        pub output: String,
        /// Such as "gives 6".
        pub ending: String,
    }

    pub struct Stage {
        pub name: String,
        pub rule: String,
        /// The form for which the pipeline inserted it.
        pub inserted: Option<&'static str>,
        pub forms: Vec<&'static str>,
        pub gives: Vec<&'static str>,
        pub size: Size,
        pub run: Cost,
        pub outcome: Outcome,
        pub oracle: &'static str,
        pub verdict: Verdict,
        pub command: String,
        pub listing: ListingData,
        /// The listing with the library, if it uses any.
        pub complete: Option<ListingData>,
    }

    pub struct Size {
        pub nodes: usize,
        pub functions: usize,
        pub captured: usize,
    }

    pub struct Cost {
        pub steps: u64,
        pub allocations: u64,
        pub depth: usize,
    }

    #[derive(PartialEq)]
    #[serde(rename_all = "lowercase")]
    pub enum Verdict {
        Agrees,
        Differs,
        Inconclusive,
    }

    pub struct Note {
        pub severity: Severity,
        pub at: Range,
        pub message: String,
        pub help: Option<String>,
    }

    #[serde(rename_all = "lowercase")]
    pub enum Severity {
        Error,
        Warning,
    }

    pub struct Report {
        pub name: String,
        pub language: String,
        pub source: ListingData,
        pub outcome: Outcome,
        pub command: String,
        pub notes: Vec<Note>,
        pub stages: Vec<Stage>,
        /// Why the pipeline stopped early.
        pub obstacle: Option<String>,
    }

    pub struct Step {
        pub text: String,
        pub redex: Option<Range>,
        /// The rule that led here.
        pub rule: Option<&'static str>,
        /// Whether steps of library code came before it.
        pub skipped: bool,
        /// At the start of a top-level phrase, the name that it defines, or "".
        pub phrase: Option<String>,
        pub store: Option<String>,
        pub definitions: Vec<String>,
        pub output: String,
    }

    pub struct Trace {
        pub steps: Vec<Step>,
        /// Null if the run goes on after the last step.
        pub ending: Option<String>,
    }

    pub struct Inference {
        pub rule: String,
        pub subject: String,
        pub result: String,
        pub premises: Vec<usize>,
        pub conditions: Vec<String>,
        pub elided: bool,
    }

    pub struct Root {
        pub name: Option<String>,
        pub inference: usize,
    }

    pub struct Derivation {
        pub roots: Vec<Root>,
        pub inferences: Vec<Inference>,
        pub definitions: Vec<String>,
        pub ending: String,
    }

    /// A stage as an OCaml file, and where that uses `Obj`.
    pub struct Ocaml {
        pub listing: ListingData,
        pub notes: Vec<Note>,
    }

    /// Its key is `tab/name/stage`.
    pub struct View {
        pub command: String,
        #[serde(flatten)]
        pub content: ViewContent,
    }

    #[serde(rename_all = "lowercase")]
    pub enum ViewContent {
        Ocaml(Ocaml),
        Trace(Trace),
        Derivation(Derivation),
        Svg(String),
        Refusal(String),
    }

    pub struct Example {
        pub title: &'static str,
        pub lang: &'static str,
        pub passes: &'static str,
        pub program: &'static str,
    }

    pub struct Pass {
        pub name: String,
        pub rule: String,
    }

    #[serde(untagged)]
    pub enum PageData {
        Offline { choices: Vec<Choice>, report: Box<Report>, views: BTreeMap<String, View> },
        Live { choices: Vec<Choice>, gallery: Vec<Example>, passes: Vec<Pass> },
    }

    /// The body of `POST /ask`. With `view` the answer is a `View`, and without it an `Answer`.
    #[derive(Deserialize)]
    #[cfg_attr(test, ts(optional_fields))]
    pub struct Question {
        pub program: String,
        pub lang: Option<String>,
        pub order: Option<String>,
        pub untyped: Option<bool>,
        pub passes: Option<String>,
        pub view: Option<String>,
    }

    #[serde(untagged)]
    pub enum Answer {
        Accepted { report: Box<Report>, keys: Vec<String> },
        Rejected { error: Note },
    }
}

pub fn to_json(data: &impl serde::Serialize) -> String {
    serde_json::to_string(data).expect("every key of a map is a string")
}

#[cfg(test)]
mod tests {
    const PREAMBLE: &str = "\
// Made from src/data.rs, so do not edit it. Every offset counts UTF-16 code units.

/** A start and an end. As an origin in the source, -1 means generated and -2 the library. */
export type Range = [number, number];
";

    pub fn declaration<T: ts_rs::TS>() -> String {
        let config = ts_rs::Config::new().with_large_int("number");
        let text = format!("\n{}export {}\n", T::docs().unwrap_or_default(), T::decl(&config));
        text.replace("/**\n * ", "/** ").replace("\n */", " */").replace(" \n", "\n")
    }

    #[test]
    #[expect(clippy::disallowed_methods, reason = "it renews the file when asked to")]
    fn the_types_of_the_page_are_up_to_date() {
        let text = PREAMBLE.to_owned() + &super::declarations().concat();
        if std::env::var_os("RENEW_TYPES").is_some() {
            return std::fs::write("assets/types.d.ts", text).unwrap();
        }
        assert!(
            include_str!("../assets/types.d.ts").lines().eq(text.lines()),
            "assets/types.d.ts is stale. Renew it with\n\
             RENEW_TYPES=1 cargo test --workspace --lib types_of_the_page"
        );
    }
}
