//! Core text to tokens.

use crate::text::notation::{
    comment_length, infix_level, is_keyword, is_operator, is_operator_byte, is_word_byte,
};
use crate::{Const, Diagnostic, Span};
use smol_str::{SmolStr, format_smolstr};

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Token {
    /// A variable, a field or a primitive: `x`, `List.map`, `( + )`, `name#2`.
    Name(SmolStr),
    /// `Some`, `Empty#2`, `` `Tag ``, or for one with no such spelling `#"::"` or `` `"a b" ``.
    Constructor(SmolStr),
    /// A keyword, an operator or punctuation.
    Symbol(SmolStr),
    /// Digits that still lack their sign.
    Number(SmolStr),
    Literal(Const),
    /// `'a`
    TypeVariable(SmolStr),
    End,
}

pub(super) fn tokens(text: &[u8]) -> Result<Vec<(Token, Span)>, Diagnostic> {
    let mut lexer = Lexer { text, at: 0, start: 0 };
    let mut tokens: Vec<(Token, Span)> = vec![];
    loop {
        lexer.skip_blanks()?;
        lexer.start = lexer.at;
        let after_dot = matches!(tokens.last(), Some((Token::Symbol(s), _)) if s.starts_with('.'));
        let token = lexer.token(after_dot)?;
        let is_end = token == Token::End;
        tokens.push((token, lexer.span()));
        if is_end {
            return Ok(tokens);
        }
    }
}

struct Lexer<'t> {
    text: &'t [u8],
    at: usize,
    start: usize,
}

impl Lexer<'_> {
    fn token(&mut self, after_dot: bool) -> Result<Token, Diagnostic> {
        let Some(&first) = self.text.get(self.at) else { return Ok(Token::End) };
        if let Some(operator) = self.parenthesized_operator() {
            return Ok(Token::Name(operator));
        }
        if [";;", "[|", "|]", ".#"].iter().any(|symbol| self.eat(symbol)) {
            return Ok(Token::Symbol(self.lexeme()));
        }
        self.at += 1;
        match first {
            b'"' => Ok(Token::Literal(Const::string(self.quoted(b'"')?))),
            b'\'' if self.is_in_type_variable() => {
                self.skip(is_word_byte);
                Ok(Token::TypeVariable(self.lexeme()))
            }
            b'\'' => match self.quoted(b'\'')?.as_slice() {
                [byte] => Ok(Token::Literal(Const::Char(*byte))),
                _ => Err(self.error("a character literal holds one byte")),
            },
            b'#' if self.eat("\"") => {
                self.quoted(b'"')?;
                self.duplicate_suffix();
                Ok(Token::Constructor(self.lexeme()))
            }
            b'`' if self.eat("\"") => {
                let label = self.quoted(b'"')?;
                Ok(Token::Constructor(format_smolstr!("`{}", String::from_utf8_lossy(&label))))
            }
            b'`' => {
                self.skip(is_word_byte);
                Ok(Token::Constructor(self.lexeme()))
            }
            b'0'..=b'9' => Ok(self.number(after_dot)),
            b'(' | b')' | b'[' | b']' | b'{' | b'}' | b',' | b';' | b'.' => {
                Ok(Token::Symbol(self.lexeme()))
            }
            _ if first.is_ascii_alphabetic() || first == b'_' => Ok(self.word(first)),
            _ if is_operator_byte(first) => {
                self.skip(is_operator_byte);
                Ok(Token::Symbol(self.lexeme()))
            }
            _ => {
                self.skip(|byte| byte & 0xC0 == 0x80);
                Err(self.error(format!("unexpected character {:?}", self.lexeme())))
            }
        }
    }

    /// Whether the quote just taken starts a word that no other quote ends.
    fn is_in_type_variable(&self) -> bool {
        let rest = &self.text[self.at..];
        let end = rest.iter().position(|byte| !is_word_byte(*byte) || *byte == b'\'');
        end.map_or(!rest.is_empty(), |end| end > 0 && rest[end] != b'\'')
    }

    fn word(&mut self, mut initial: u8) -> Token {
        self.skip(is_word_byte);
        while initial.is_ascii_uppercase() && self.eat(".") {
            let path = self.lexeme();
            if let Some(operator) = self.parenthesized_operator() {
                return Token::Name(format_smolstr!("{path}{operator}"));
            }
            initial = self.text.get(self.at).copied().unwrap_or(0);
            self.skip(is_word_byte);
        }
        self.duplicate_suffix();
        let word = self.lexeme();
        match initial {
            b'A'..=b'Z' => Token::Constructor(word),
            _ if is_keyword(&word) || infix_level(&word).is_some() => Token::Symbol(word),
            _ => Token::Name(word),
        }
    }

    fn duplicate_suffix(&mut self) {
        if self.eat("#") {
            self.skip(|byte| byte.is_ascii_digit());
        }
    }

    /// `( + )`, with or without the spaces.
    fn parenthesized_operator(&mut self) -> Option<SmolStr> {
        let rest = self.text[self.at..].strip_prefix(b"(")?.trim_ascii_start();
        let length =
            rest.iter().take_while(|b| is_operator_byte(**b) || b.is_ascii_lowercase()).count();
        let after = rest[length..].trim_ascii_start().strip_prefix(b")")?;
        let name = std::str::from_utf8(&rest[..length]).ok().filter(|name| is_operator(name))?;
        self.at = self.text.len() - after.len();
        Some(name.into())
    }

    fn number(&mut self, after_dot: bool) -> Token {
        self.skip(is_word_byte);
        if !after_dot {
            if self.eat(".") {
                self.skip(is_word_byte);
            }
            if matches!(self.text[self.at - 1], b'e' | b'E') && (self.eat("-") || self.eat("+")) {
                self.skip(is_word_byte);
            }
        }
        Token::Number(self.lexeme())
    }

    fn quoted(&mut self, quote: u8) -> Result<Vec<u8>, Diagnostic> {
        let mut bytes = vec![];
        loop {
            let Some(&byte) = self.text.get(self.at) else {
                return Err(Diagnostic::error(
                    Span::new(self.start, self.start + 1),
                    "this quote is never closed",
                ));
            };
            self.at += 1;
            match byte {
                b'\\' => bytes.push(self.escape()?),
                _ if byte == quote => return Ok(bytes),
                _ => bytes.push(byte),
            }
        }
    }

    fn escape(&mut self) -> Result<u8, Diagnostic> {
        let rest = &self.text[self.at..];
        let digits = |range, radix| {
            let digits = std::str::from_utf8(rest.get(range)?).ok()?;
            Some((u8::from_str_radix(digits, radix).ok()?, 3))
        };
        let escape = match rest.first() {
            Some(b'n') => Some((b'\n', 1)),
            Some(b't') => Some((b'\t', 1)),
            Some(b'r') => Some((b'\r', 1)),
            Some(b'b') => Some((8, 1)),
            Some(&byte @ (b'\\' | b'"' | b'\'' | b' ')) => Some((byte, 1)),
            Some(b'x') => digits(1..3, 16),
            _ => digits(0..3, 10),
        };
        let unknown = || Diagnostic::error(Span::new(self.at - 1, self.at), "unknown escape");
        let (byte, length) = escape.ok_or_else(unknown)?;
        self.at += length;
        Ok(byte)
    }

    fn skip_blanks(&mut self) -> Result<(), Diagnostic> {
        loop {
            self.skip(|byte| byte.is_ascii_whitespace());
            let rest = &self.text[self.at..];
            if !rest.starts_with(b"(*") {
                return Ok(());
            }
            let unclosed = || {
                Diagnostic::error(Span::new(self.at, self.at + 2), "this comment is never closed")
            };
            self.at += comment_length(rest).ok_or_else(unclosed)?;
        }
    }

    fn eat(&mut self, prefix: &str) -> bool {
        let found = self.text[self.at..].starts_with(prefix.as_bytes());
        self.at += if found { prefix.len() } else { 0 };
        found
    }

    fn skip(&mut self, keep: impl Fn(u8) -> bool) {
        self.at += self.text[self.at..].iter().take_while(|byte| keep(**byte)).count();
    }

    fn lexeme(&self) -> SmolStr {
        String::from_utf8_lossy(&self.text[self.start..self.at]).into()
    }

    fn span(&self) -> Span {
        Span::new(self.start, self.at)
    }

    fn error(&self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(self.span(), message)
    }
}

/// The comments in the `gap` before a token, without their brackets. Those on the line of an
/// earlier token are left out, unless the gap `is_first` in its text.
pub(super) fn comments(mut gap: &[u8], mut is_first: bool) -> Vec<String> {
    let mut all = vec![];
    while let Some(start) = gap.iter().position(|byte| *byte == b'(')
        && let Some(length) = comment_length(&gap[start..])
    {
        is_first |= gap[..start].contains(&b'\n');
        if is_first {
            all.push(String::from_utf8_lossy(&gap[start + 2..start + length - 2]).into_owned());
        }
        gap = &gap[start + length..];
    }
    all
}

/// The name that values show for the constructor or field written `written`.
pub(super) fn shown_name(written: &str) -> String {
    let mut lexer = Lexer { text: written.as_bytes(), at: 0, start: 0 };
    match lexer.eat("#\"").then(|| lexer.quoted(b'"')) {
        Some(Ok(bytes)) => String::from_utf8_lossy(&bytes).into_owned(),
        _ => written.split('#').next().unwrap_or(written).to_owned(),
    }
}

/// The constant that `digits` spell, after `sign`.
pub(super) fn number(sign: &str, digits: &str) -> Option<Const> {
    let text = format!("{sign}{}", digits.replace('_', ""));
    if let Some(text) = text.strip_suffix('l') {
        text.parse().ok().map(Const::Int32)
    } else if let Some(text) = text.strip_suffix('L') {
        text.parse().ok().map(Const::Int64)
    } else if text.contains(['.', 'e', 'E']) {
        text.parse().ok().map(Const::Float)
    } else {
        text.parse().ok().map(Const::Int)
    }
}
