//! Feeds any bytes to the reader that `READER` names by its extension, and runs what it accepts.
//!
//! A finding is a panic, a hang, or a diagnostic that points outside the text.

#![no_main]

use stagewise_eval::{Limits, Outcome, reference};
use stagewise_syntax::{Frontend, Language, Options, decode};
use std::sync::LazyLock;

static FRONTEND: LazyLock<Frontend> = LazyLock::new(Frontend::new);
static LANGUAGE: LazyLock<Language> = LazyLock::new(|| {
    let extension = std::env::var("READER").unwrap_or_default();
    Language::from_extension(&extension).expect("READER is ml, lam, c0, ir or json")
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(text) = decode(bytes) else { return };
    if !read_and_run(&text, false) && *LANGUAGE == Language::OCaml {
        read_and_run(&text, true);
    }
});

/// Says whether the program was accepted.
fn read_and_run(text: &[u8], untyped: bool) -> bool {
    let mut options = Options::default();
    options.untyped = untyped;
    let input = match FRONTEND.load(text, *LANGUAGE, &options) {
        Ok(loaded) => loaded.input,
        Err(error) => {
            assert!(error.span.range().is_none_or(|place| place.end <= text.len()), "{error:?}");
            return false;
        }
    };
    let mut limits = Limits::default();
    (limits.fuel, limits.heap, limits.output) = (1_000, 1 << 20, 1 << 16);
    Outcome::capture(b"", |world| reference(&input, Default::default(), &limits, world));
    true
}
