//! The tokens of the λ notation.

use crate::cursor::{Token, skip_blanks};
use crate::stray::{first_character, stray_character};
use stagewise_core::{Diagnostic, Span};

const KEYWORDS: [&str; 6] = ["let", "rec", "in", "if", "then", "else"];

/// The first token at or after `at`. Comments are `(* … *)`, and from `#` to the end of the line.
pub fn token_at(text: &[u8], at: usize) -> Result<(Token<'_>, Span), Diagnostic> {
    let start = skip_blanks(text, at, [b"(*", b"*)", b"#"], u8::is_ascii_whitespace)?;
    if start == text.len() {
        return Ok((Token::End, Span::new(start, start)));
    }
    let (first, length) = first_character(&text[start..]);
    let sign = match first {
        'λ' | '\\' => "λ",
        '.' => ".",
        '(' => "(",
        ')' => ")",
        '=' => "=",
        '+' => "+",
        '-' | '−' => "-",
        '*' | '×' => "*",
        '/' => "/",
        _ => return word_at(text, start),
    };
    Ok((Token::Fixed(sign), Span::new(start, start + length)))
}

fn word_at(text: &[u8], start: usize) -> Result<(Token<'_>, Span), Diagnostic> {
    let mut end = start;
    while end < text.len() {
        let (c, length) = first_character(&text[end..]);
        let is_in_word =
            (c.is_alphanumeric() && c != 'λ') || c == '_' || (c == '\'' && end > start);
        if !is_in_word || length != c.len_utf8() {
            break;
        }
        end += length;
    }
    let token = match str::from_utf8(&text[start..end]).unwrap_or_default() {
        "" => return Err(stray(text, start)),
        word if word.starts_with(|c: char| c.is_ascii_digit()) => Token::Number(word),
        word => KEYWORDS.into_iter().find(|k| *k == word).map_or(Token::Name(word), Token::Fixed),
    };
    Ok((token, Span::new(start, end)))
}

/// `ω₁` as `omega1`, since the names of Core are ASCII.
pub fn in_ascii(name: &str) -> String {
    const GREEK: &str = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi \
        omicron pi rho sigma sigma tau upsilon phi chi psi omega";
    let spell = |c: char| {
        let after = |first: char, c: char| u32::from(c).wrapping_sub(first.into());
        let lower = c.to_lowercase().next().unwrap_or(c);
        match GREEK.split(' ').nth(after('α', lower) as usize) {
            Some(word) if c == lower => word.to_owned(),
            Some(word) => format!("big_{word}"),
            None => char::from_digit(after('₀', c), 10).unwrap_or(c).to_string(),
        }
    };
    if name.is_ascii() { name.to_owned() } else { name.chars().map(spell).collect() }
}

/// The usual advice for these characters is to write OCaml.
fn stray(text: &[u8], at: usize) -> Diagnostic {
    let error = stray_character(text, at);
    match first_character(&text[at..]).0 {
        '→' | '⟶' | '⇒' | '↦' | '➔' => {
            error.with_help("write `.` instead, as in `λx. x`")
        }
        '≤' | '⩽' | '≥' | '⩾' | '≠' => {
            error.with_help("there are no comparisons: only 0 is false")
        }
        _ => error,
    }
}
