//! OCaml text to tokens. Comments, line directives and most attributes are dropped here.

mod directive;
mod literal;
mod token;

pub use directive::{Directive, directives};
pub use literal::{character, number, string};
pub use token::{Lexeme, Token};

use crate::limits::Length;
use crate::stray::{first_character, stray_character};
use stagewise_core::{Diagnostic, Span};
use std::ops::Range;

/// The tokens of `text[start..]`. The last is `EndOfFile`, or else `Invalid` and comes with its
/// error, which the parser reports only if it finds no earlier one.
pub fn tokenize(text: &[u8], start: usize) -> (Vec<Lexeme>, Option<Diagnostic>) {
    let mut lexer = Lexer::new(text, start);
    let mut lexemes = Vec::with_capacity((text.len() - start) / 3 + 1);
    let mut length = Length::default();
    loop {
        match lexer.next_lexeme().and_then(|next| length.count(next.span()).map(|()| next)) {
            Ok(lexeme) => {
                lexemes.push(lexeme);
                if lexeme.token == Token::EndOfFile {
                    return (lexemes, None);
                }
            }
            Err(error) => {
                lexemes.push(lexer.lexeme(Token::Invalid));
                return (lexemes, Some(error));
            }
        }
    }
}

/// Where the comments are in `text[gap]`, up to anything that is no token.
pub fn comments(text: &[u8], gap: Range<usize>) -> Vec<Range<usize>> {
    let mut lexer = Lexer::new(&text[..gap.end], gap.start);
    let mut all = vec![];
    loop {
        lexer.skip_while(|byte| byte.is_ascii_whitespace());
        let start = lexer.at;
        if lexer.rest().starts_with(b"#") && lexer.at_line_directive() {
            lexer.line_directive();
        } else if !lexer.rest().starts_with(b"(*") {
            if matches!(lexer.token(), Ok(Token::EndOfFile) | Err(_)) {
                return all;
            }
        } else if lexer.comment().is_ok() {
            all.push(start..lexer.at);
        }
    }
}

/// Where the line directives of `text` are, up to anything that is no token.
pub fn line_directives(text: &[u8]) -> Vec<Range<usize>> {
    let mut lexer = Lexer::new(text, 0);
    while lexer.next_lexeme().is_ok_and(|lexeme| lexeme.token != Token::EndOfFile) {}
    lexer.line_directives
}

struct Lexer<'t> {
    text: &'t [u8],
    /// Where the token being read starts.
    start: usize,
    at: usize,
    /// OCaml takes accented letters in names, but only in Latin-1.
    is_latin1: bool,
    /// Those that have been passed.
    line_directives: Vec<Range<usize>>,
}

impl<'t> Lexer<'t> {
    fn new(text: &'t [u8], start: usize) -> Lexer<'t> {
        let is_latin1 = str::from_utf8(&text[start..]).is_err();
        Lexer { text, start, at: start, is_latin1, line_directives: vec![] }
    }

    fn next_lexeme(&mut self) -> Result<Lexeme, Diagnostic> {
        let mut follows_attribute = false;
        loop {
            let token = self.token()?;
            if token != Token::OpenAttribute {
                return Ok(Lexeme { follows_attribute, ..self.lexeme(token) });
            }
            let is_on_item = self.at - self.start == "[@@".len();
            let name = self.attribute()?;
            if is_on_item {
                return Ok(Lexeme { token: Token::ItemAttribute, ..name });
            }
            follows_attribute = true;
        }
    }

    /// Skips to the bracket that closes an attribute, and gives the attribute's name.
    fn attribute(&mut self) -> Result<Lexeme, Diagnostic> {
        use Token::*;
        let opening = self.span();
        let token = self.token()?;
        let name = self.lexeme(token);
        if !matches!(token, Lower | Upper) && !token.is_keyword() {
            return Err(Diagnostic::error(name.span(), "expected the name of an attribute"));
        }
        let mut open = 1;
        while open > 0 {
            self.skip_blanks()?;
            if self.rest().starts_with(b"{%") && self.quoted_string()? {
                continue;
            }
            match self.token()? {
                OpenBracket | OpenArray | OpenAtMost | OpenAtLeast | OpenAttribute
                | OpenExtension => open += 1,
                CloseBracket | CloseArray => open -= 1,
                EndOfFile => {
                    return Err(Diagnostic::error(opening, "this attribute is never closed")
                        .with_help("end it with `]`"));
                }
                _ => {}
            }
        }
        Ok(name)
    }

    fn token(&mut self) -> Result<Token, Diagnostic> {
        self.skip_blanks()?;
        self.start = self.at;
        match self.rest() {
            [] => Ok(Token::EndOfFile),
            [first, ..] if self.is_letter(*first) => Ok(self.word()),
            [b'0'..=b'9', ..] => Ok(self.number()),
            [b'"', ..] => self.string().map(|()| Token::String),
            [b'{', b'%', ..] => Err(Diagnostic::unsupported(self.here(2), "extension nodes")),
            [b'{', ..] if self.quoted_string()? => Ok(Token::String),
            [b'\\', b'#', b'a'..=b'z' | b'_', ..] => {
                Err(Diagnostic::unsupported(self.here(2), "raw identifiers"))
            }
            rest @ [0x80..=0xFF, ..] if is_latin9_letter(first_character(rest).0) => {
                let letter = self.here(first_character(rest).1);
                Err(Diagnostic::unsupported(letter, "accented letters in names")
                    .with_help("write names with the letters a to z"))
            }
            [b'\'', ..] => self.quote(),
            [b'~' | b'?', ..] if let Some(label) = self.label() => Ok(label),
            _ => self.symbol(),
        }
    }

    fn skip_blanks(&mut self) -> Result<(), Diagnostic> {
        loop {
            match self.rest() {
                [b' ' | b'\t' | b'\n' | b'\r' | b'\x0C', ..] => self.at += 1,
                [b'(', b'*', ..] => self.comment()?,
                [b'#', ..] if self.at_line_directive() => self.line_directive(),
                _ => return Ok(()),
            }
        }
    }

    /// `# 12 "file.ml"`, which generated programs are full of.
    fn at_line_directive(&self) -> bool {
        let starts_line = self.at == 0 || self.text[self.at - 1] == b'\n';
        let mut rest = self.rest()[1..].iter().filter(|byte| !matches!(byte, b' ' | b'\t'));
        starts_line
            && rest.next().is_some_and(u8::is_ascii_digit)
            && rest.find(|byte| !byte.is_ascii_digit()) == Some(&b'"')
    }

    fn line_directive(&mut self) {
        let start = self.at;
        self.skip_while(|byte| byte != b'\n');
        self.line_directives.push(start..self.at);
    }

    /// Comments nest, and a `*)` in a string or character inside one does not close it.
    fn comment(&mut self) -> Result<(), Diagnostic> {
        let mut openings = vec![self.here(2)];
        self.at += 2;
        while let Some(&opening) = openings.last() {
            let here = self.here(2);
            let unclosed = |help: &str| {
                Diagnostic::error(opening, "this comment is never closed").with_help(help)
            };
            let in_string = |_| unclosed("a string starts inside it and never ends");
            match self.rest() {
                [] if self.text[opening.range().unwrap_or_default().end..].starts_with(b")") => {
                    return Err(unclosed("for the operator, write `( * )` with spaces"));
                }
                [] => return Err(unclosed("end it with `*)`")),
                [b'(', b'*', ..] => {
                    openings.push(here);
                    self.at += 2;
                }
                [b'*', b')', ..] => {
                    openings.pop();
                    self.at += 2;
                }
                [b'"', ..] => self.string().map_err(in_string)?,
                [b'{', ..] if self.quoted_string().map_err(in_string)? => {}
                [b'\'', b'\'', ..] => self.at += 2,
                rest @ [b'\'', ..] => self.at += character(rest).map_or(1, |(_, length)| length),
                [b'a'..=b'z' | b'A'..=b'Z' | b'_', ..] => self.skip_while(continues_ascii_name),
                _ => self.at += 1,
            }
        }
        Ok(())
    }

    fn is_letter(&self, byte: u8) -> bool {
        let is_accented = byte >= 0xC0 && byte != 0xD7 && byte != 0xF7;
        byte.is_ascii_alphabetic() || byte == b'_' || (self.is_latin1 && is_accented)
    }

    fn name_length(&self, text: &[u8]) -> usize {
        text.iter().take_while(|&&byte| continues_ascii_name(byte) || self.is_letter(byte)).count()
    }

    fn word(&mut self) -> Token {
        self.at += self.name_length(self.rest());
        if is_capital(self.text[self.start]) {
            return Token::Upper;
        }
        match Token::keyword(self.spelling()) {
            Some(keyword @ (Token::Let | Token::And))
                if self.rest().first().is_some_and(|byte| b"$&*+-/<=>@^|".contains(byte)) =>
            {
                self.at += 1;
                self.skip_while(is_dot_operator_byte);
                if keyword == Token::Let { Token::LetOperator } else { Token::AndOperator }
            }
            Some(keyword) => keyword,
            None if self.spelling() == "_" => Token::Underscore,
            None => Token::Lower,
        }
    }

    fn label(&mut self) -> Option<Token> {
        let (mark, name) = self.rest().split_first()?;
        name.first().filter(|&&first| self.is_letter(first) && !is_capital(first))?;
        let length = self.name_length(name);
        name.get(length).filter(|next| **next == b':')?;
        self.at += length + 2;
        Some(if *mark == b'~' { Token::Label } else { Token::OptionalLabel })
    }

    /// Takes any letters that follow too, so that `12ab` is one bad number and not a call.
    fn number(&mut self) -> Token {
        let is_hex = matches!(self.rest(), [b'0', b'x' | b'X', ..]);
        let digit =
            |byte: u8| byte == b'_' || (byte as char).is_digit(if is_hex { 16 } else { 10 });
        self.at += if is_hex { 2 } else { 0 };
        self.skip_while(digit);
        if self.rest().starts_with(b".") {
            self.at += 1;
            self.skip_while(digit);
        }
        if let [mark, b'+' | b'-', b'0'..=b'9', ..] = self.rest()
            && mark.eq_ignore_ascii_case(if is_hex { &b'p' } else { &b'e' })
        {
            self.at += 2;
        }
        self.skip_while(continues_ascii_name);
        Token::Number
    }

    fn string(&mut self) -> Result<(), Diagnostic> {
        let opening = self.here(1);
        self.at += 1;
        loop {
            match self.rest() {
                [] => return Err(self.unclosed_plain_string(opening)),
                [b'\\', _, ..] => self.at += 2,
                [b'"', ..] => break,
                _ => self.at += 1,
            }
        }
        self.at += 1;
        Ok(())
    }

    /// Skips `{id|…|id}` or `{%name id|…|id}` if the `{` here starts one.
    fn quoted_string(&mut self) -> Result<bool, Diagnostic> {
        let is_id = |byte: &&u8| byte.is_ascii_lowercase() || **byte == b'_';
        let start = 1 + extension_length(&self.rest()[1..]);
        let rest = &self.rest()[start..];
        let (id, rest) = rest.split_at(rest.iter().take_while(is_id).count());
        let Some(body) = rest.strip_prefix(b"|") else { return Ok(false) };
        let closing = [b"|", id, b"}"].concat();
        // Comparing byte by byte stops at the next `|`, which keeps the search linear.
        let Some(length) = body.windows(closing.len()).position(|w| w.iter().eq(&closing)) else {
            let opening = self.here(closing.len());
            return Err(unclosed_string(opening, &String::from_utf8_lossy(&closing)));
        };
        self.at += start + id.len() + 1 + length + closing.len();
        Ok(true)
    }

    /// A character, or the quote of a type variable.
    fn quote(&mut self) -> Result<Token, Diagnostic> {
        let rest = self.rest();
        if let Some((_, length)) = character(rest) {
            self.at += length;
            return Ok(Token::Char);
        }
        if rest.starts_with(b"'\\") {
            return Err(Diagnostic::error(self.here(3), "invalid escape in a character")
                .with_help(r"the escapes are \\ \' \n \t \b \r, \ddd up to 255, \xhh and \oddd"));
        }
        let (c, length) = first_character(&rest[1..]);
        if length > 1 && rest.get(length + 1) == Some(&b'\'') {
            let message = format!("a character is one byte, and `{c}` takes {length}");
            return Err(Diagnostic::error(self.here(length + 2), message)
                .with_help(format!("write the string \"{c}\"")));
        }
        self.at += 1;
        Ok(Token::Quote)
    }

    fn symbol(&mut self) -> Result<Token, Diagnostic> {
        let rest = self.rest();
        let run = |more: fn(u8) -> bool| 1 + rest[1..].iter().take_while(|b| more(**b)).count();
        let (length, class) = match rest {
            [b'[', b'@', b'@', b'@', ..] => (4, Token::OpenAttribute),
            [b'[', b'@', b'@', ..] => (3, Token::OpenAttribute),
            [b'[', b'|' | b'<' | b'>' | b'@' | b'%', ..]
            | [b':', b':' | b'=' | b'>', ..]
            | [b'|', b']', ..]
            | [b';', b';', ..]
            | [b'.', b'.', ..] => (2, Token::Invalid),
            [b'.', next, ..] if is_dot_operator_byte(*next) => {
                (run(is_operator_byte), Token::DotOperator)
            }
            [b'!', ..] if rest.starts_with(b"!=") && run(is_operator_byte_or_hash) == 2 => {
                (2, Token::Comparison)
            }
            [b'!' | b'~' | b'?', ..] => (run(is_operator_byte_or_hash), Token::Prefix),
            [b'#', ..] => (run(is_operator_byte_or_hash), Token::HashOperator),
            [b'=' | b'<' | b'>' | b'|' | b'&' | b'$', ..] => {
                (run(is_operator_byte), Token::Comparison)
            }
            [b'@' | b'^', ..] => (run(is_operator_byte), Token::Concatenation),
            [b'+' | b'-', ..] => (run(is_operator_byte), Token::Additive),
            [b'*', b'*', ..] => (run(is_operator_byte), Token::Power),
            [b'*' | b'/' | b'%', ..] => (run(is_operator_byte), Token::Multiplicative),
            _ => (1, Token::Invalid),
        };
        self.at += length;
        match Token::symbol(self.spelling()).unwrap_or(class) {
            Token::Invalid => Err(stray_character(self.text, self.start)),
            token => Ok(token),
        }
    }

    fn rest(&self) -> &'t [u8] {
        &self.text[self.at..]
    }

    fn skip_while(&mut self, skip: impl Fn(u8) -> bool) {
        self.at += self.rest().iter().take_while(|byte| skip(**byte)).count();
    }

    /// The token's text, or nothing if it is not UTF-8 and so neither a keyword nor a symbol.
    fn spelling(&self) -> &'t str {
        str::from_utf8(&self.text[self.start..self.at]).unwrap_or_default()
    }

    fn span(&self) -> Span {
        Span::new(self.start, self.at)
    }

    /// An editor may have curled only the closing quote.
    fn unclosed_plain_string(&self, opening: Span) -> Diagnostic {
        let start = opening.range().unwrap_or_default().end;
        let mut line = (start..self.text.len()).take_while(|at| self.text[*at] != b'\n');
        match line.find(|at| self.text[*at..].starts_with("”".as_bytes())) {
            Some(curly) => stray_character(self.text, curly),
            None => unclosed_string(opening, "\""),
        }
    }

    fn here(&self, length: usize) -> Span {
        Span::new(self.at, self.text.len().min(self.at + length))
    }

    fn lexeme(&self, token: Token) -> Lexeme {
        Lexeme { token, follows_attribute: false, start: self.start as u32, end: self.at as u32 }
    }
}

/// The length of the `%name ` or `%%a.b ` that `text` starts with, which may be nothing.
fn extension_length(text: &[u8]) -> usize {
    let run = |from: usize, more: fn(u8) -> bool| {
        from + text[from..].iter().take_while(|b| more(**b)).count()
    };
    let marks = run(0, |byte| byte == b'%');
    if !matches!(marks, 1 | 2) {
        return 0;
    }
    let end = run(marks, |byte| continues_ascii_name(byte) || byte == b'.');
    let is_name = |part: &[u8]| matches!(part, [b'a'..=b'z' | b'A'..=b'Z' | b'_', ..]);
    let is_valid = text[marks..end].split(|byte| *byte == b'.').all(is_name);
    if is_valid { run(end, |byte| matches!(byte, b' ' | b'\t' | b'\x0C')) } else { 0 }
}

fn unclosed_string(opening: Span, closing: &str) -> Diagnostic {
    Diagnostic::error(opening, "this string is never closed")
        .with_help(format!("end it with `{closing}`"))
}

/// The letters that OCaml 5.3 allows in the names of a UTF-8 file.
fn is_latin9_letter(c: char) -> bool {
    ('À'..='ÿ').contains(&c) && c.is_alphabetic() || "ŠšŽžŒœŸẞ".contains(c)
}

fn is_capital(letter: u8) -> bool {
    matches!(letter, b'A'..=b'Z' | 0xC0..=0xDE)
}

fn continues_ascii_name(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_' || byte == b'\''
}

fn is_dot_operator_byte(byte: u8) -> bool {
    b"!$%&*+-/:=>?@^|".contains(&byte)
}

fn is_operator_byte(byte: u8) -> bool {
    is_dot_operator_byte(byte) || matches!(byte, b'.' | b'<' | b'~')
}

fn is_operator_byte_or_hash(byte: u8) -> bool {
    is_operator_byte(byte) || byte == b'#'
}
