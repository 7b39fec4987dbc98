//! The `//test` line with which a C0 test states its result.

/// What a test says will become of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Expectation {
    /// `//test return N`: it prints `N` and a newline.
    Return(i32),
    /// `//test div-by-zero`: it raises `arith`.
    Arith,
    /// `//test abort`: it raises `abort`.
    Abort,
    /// `//test error`: it is rejected.
    Error,
    /// `//test typecheck` or `//test compile`: it is accepted, and is not meant to be run.
    Typecheck,
}

impl Expectation {
    /// What the first line of `text` says, if it is a `//test` line.
    pub fn of(text: &[u8]) -> Option<Expectation> {
        let line = text.trim_ascii_start().split(|byte| *byte == b'\n').next()?;
        let directive = line.strip_prefix(b"//")?.trim_ascii_start().strip_prefix(b"test")?;
        let mut words = directive.utf8_chunks().next()?.valid().split_whitespace();
        match words.next()?.trim_end_matches(';') {
            "return" => integer(words.next()?).map(Expectation::Return),
            "div-by-zero" => Some(Expectation::Arith),
            "abort" => Some(Expectation::Abort),
            "error" => Some(Expectation::Error),
            "typecheck" | "compile" => Some(Expectation::Typecheck),
            _ => None,
        }
    }
}

/// Tests from the days when the course used Standard ML write a minus as `~`.
fn integer(word: &str) -> Option<i32> {
    let unsigned = word.trim_start_matches(['-', '~']);
    let (digits, radix) = unsigned.strip_prefix("0x").map_or((unsigned, 10), |hex| (hex, 16));
    let digits = digits.split(|c: char| !c.is_digit(radix)).next()?;
    let magnitude = u32::from_str_radix(digits, radix).ok()?.cast_signed();
    Some(if unsigned.len() < word.len() { magnitude.wrapping_neg() } else { magnitude })
}
