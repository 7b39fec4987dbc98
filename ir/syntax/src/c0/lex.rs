//! C0's tokens, read one at a time.

use crate::cursor::{Token, skip_blanks};
use crate::stray::stray_character;
use stagewise_core::{Diagnostic, Span};

/// The first token at or after `at`.
pub fn token_at(text: &[u8], at: usize) -> Result<(Token<'_>, Span), Diagnostic> {
    let is_blank = |byte: &u8| matches!(byte, b' ' | b'\t'..=b'\r');
    let start = skip_blanks(text, at, [b"/*", b"*/", b"//"], is_blank)
        .map_err(|error| error.with_help("comments nest, so each `/*` needs a `*/` of its own"))?;
    let rest = &text[start..];
    let is_word = |byte: &&u8| byte.is_ascii_alphanumeric() || **byte == b'_';
    let word_length = rest.iter().take_while(is_word).count();
    let length = if word_length > 0 { word_length } else { sign_length(rest) };
    let span = Span::new(start, start + length);
    let spelling = str::from_utf8(&rest[..length]).unwrap_or_default();
    let token = match rest {
        [] => Token::End,
        [b'"', ..] => return Err(beyond_l3(Span::new(start, start + 1), "strings")),
        [b'\'', ..] => return Err(beyond_l3(Span::new(start, start + 1), "characters")),
        _ if rest.starts_with(b"#use") => {
            return Err(beyond_l3(Span::new(start, start + 4), "libraries (`#use`)"));
        }
        _ if length == 0 => return Err(stray_character(text, start)),
        [b'0'..=b'9', ..] => number(spelling, span).map(|_| Token::Number(spelling))?,
        _ if word_length == 0 || is_keyword(spelling) => Token::Fixed(spelling),
        _ => Token::Name(spelling),
    };
    Ok((token, span))
}

/// The refusal of a part of C0 that L3 lacks.
pub fn beyond_l3(span: Span, feature: &str) -> Diagnostic {
    Diagnostic::unsupported(span, feature).with_help("stagewise reads the L1 to L3 fragments of C0")
}

pub fn is_keyword(word: &str) -> bool {
    matches!(word, "if" | "else" | "while" | "for" | "return" | "assert" | "break" | "continue")
        || matches!(word, "typedef" | "int" | "bool" | "void" | "true" | "false")
        || matches!(word, "struct" | "char" | "string" | "NULL" | "alloc" | "alloc_array")
}

fn sign_length(text: &[u8]) -> usize {
    match text {
        [b'<', b'<', b'=', ..] | [b'>', b'>', b'=', ..] => 3,
        [first @ (b'<' | b'>' | b'&' | b'|' | b'+' | b'-'), second, ..] if first == second => 2,
        [first, b'=', ..] if b"+-*/%&^|<>=!".contains(first) => 2,
        [first, ..] if b"+-*/%&^|<>=!~?:;,.(){}[]".contains(first) => 1,
        _ => 0,
    }
}

/// A decimal may be 2³¹, which wraps, so that the least integer can be written with a minus.
pub fn number(spelling: &str, span: Span) -> Result<i32, Diagnostic> {
    let (digits, radix, most) = match spelling.as_bytes() {
        [b'0', b'x' | b'X', _, ..] => (&spelling[2..], 16, u32::MAX),
        [b'0', b'0'..=b'9', ..] => {
            return Err(Diagnostic::error(span, "a decimal number cannot start with 0"));
        }
        _ => (spelling, 10, 1 << 31),
    };
    if !digits.chars().all(|c| c.is_digit(radix)) {
        return Err(Diagnostic::error(span, "this is not a valid number"));
    }
    let value = u32::from_str_radix(digits, radix).ok().filter(|value| *value <= most);
    let too_large = || Diagnostic::error(span, "this number does not fit in 32 bits");
    value.map(u32::cast_signed).ok_or_else(too_large)
}
