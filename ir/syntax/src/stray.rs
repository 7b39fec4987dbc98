//! Messages for characters that belong to no token, most of them pasted from slides or the web.

use stagewise_core::{Diagnostic, Span};

/// The character at the start of `bytes` and its length: UTF-8 if it can be, or else Windows-1252.
pub(crate) fn first_character(bytes: &[u8]) -> (char, usize) {
    let window = &bytes[..bytes.len().min(4)];
    if let Some(c) = window.utf8_chunks().next().and_then(|chunk| chunk.valid().chars().next()) {
        return (c, c.len_utf8());
    }
    let (text, _) = encoding_rs::WINDOWS_1252.decode_without_bom_handling(window);
    (text.chars().next().unwrap_or(char::REPLACEMENT_CHARACTER), 1)
}

/// The error for the character at `offset`, with its name and what to type instead.
pub(crate) fn stray_character(text: &[u8], offset: usize) -> Diagnostic {
    let (c, length) = first_character(&text[offset..]);
    let span = Span::new(offset, offset + length);
    let code = format!("U+{:04X}", u32::from(c));
    if let Some((name, fix)) = invisible(c) {
        return Diagnostic::error(span, format!("unexpected {name} ({code})")).with_help(fix);
    }
    if let Some((name, ascii)) = lookalike(c) {
        return Diagnostic::error(span, format!("unexpected {name} `{c}` ({code})"))
            .with_help(format!("write `{ascii}` instead"));
    }
    if c.is_ascii() {
        return Diagnostic::error(span, format!("unexpected character `{c}`"));
    }
    let help = if c.is_alphabetic() {
        "write names with the letters a to z; others belong in strings and comments"
    } else {
        "outside strings and comments, write only ASCII"
    };
    Diagnostic::error(span, format!("unexpected character `{c}` ({code})")).with_help(help)
}

fn invisible(c: char) -> Option<(&'static str, &'static str)> {
    const RETYPE: &str = "replace it with an ordinary space";
    Some(match c {
        '\u{A0}' | '\u{202F}' | '\u{2007}' => ("no-break space", RETYPE),
        '\u{2000}'..='\u{200A}' | '\u{205F}' | '\u{3000}' => ("typographic space", RETYPE),
        '\u{200B}'..='\u{200D}' | '\u{2060}' => ("zero-width character", "delete it"),
        '\u{200E}' | '\u{200F}' | '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}' => {
            ("text-direction mark", "delete it")
        }
        '\u{FEFF}' => ("byte-order mark", "delete it"),
        '\u{1B}' => ("terminal colour code", "save the program again without colour"),
        '\u{AD}' => ("soft hyphen", "delete it"),
        '\u{2028}' | '\u{2029}' | '\u{85}' | '\u{B}' => {
            ("line separator", "replace it with an ordinary line break")
        }
        _ if c.is_control() => ("control character", "delete it"),
        _ => return None,
    })
}

fn lookalike(c: char) -> Option<(&'static str, String)> {
    let (name, ascii) = match c {
        '“' | '”' | '„' | '‟' => ("curly quote", "\""),
        '‘' | '’' | '‚' => ("curly quote", "'"),
        '«' | '»' => ("angle quote", "\""),
        '′' | '´' => ("prime", "'"),
        '″' => ("double prime", "\""),
        '→' | '⟶' | '⇒' | '↦' | '➔' => ("arrow", "->"),
        '←' | '⟵' => ("arrow", "<-"),
        '−' => ("minus sign", "-"),
        '‐' | '‑' | '‒' | '–' | '—' => ("dash", "-"),
        '×' | '∗' | '·' | '⋅' => ("multiplication sign", "*"),
        '÷' | '∕' => ("division sign", "/"),
        '≤' | '⩽' => ("comparison sign", "<="),
        '≥' | '⩾' => ("comparison sign", ">="),
        '≠' => ("comparison sign", "<>"),
        '∧' => ("logical sign", "&&"),
        '∨' => ("logical sign", "||"),
        '∣' | '│' => ("vertical line", "|"),
        '∷' => ("double colon", "::"),
        '≔' => ("assignment sign", ":="),
        '…' => ("ellipsis", ".."),
        'λ' => ("lambda", "fun x -> …"),
        'ﬁ' => ("ligature", "fi"),
        'ﬂ' => ("ligature", "fl"),
        'ﬀ' => ("ligature", "ff"),
        '！'..='～' => {
            let ascii = char::from_u32(u32::from(c) - u32::from('！') + u32::from('!'))?;
            return Some(("full-width character", ascii.to_string()));
        }
        _ => return None,
    };
    Some((name, ascii.to_string()))
}
