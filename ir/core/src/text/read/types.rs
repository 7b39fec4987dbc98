//! Types. Core does not check them, so the reader only finds where one ends, and keeps its text.

use super::lexer::{self, Token};
use super::{Read, Reader};
use crate::Symbols;
use smol_str::SmolStr;

/// Where a type stands.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum TypeLevel {
    /// After `=` or `:`.
    Whole,
    /// As a field of a constructor, where `*` and `->` need parentheses.
    Factor,
    /// As a parameter of a declaration.
    Variable,
}

/// Whether `text` reads back as one type at `level`.
pub(crate) fn is_type(text: &str, level: TypeLevel) -> bool {
    let is_plain = text.bytes().all(|byte| byte == b' ' || byte.is_ascii_graphic());
    let Ok(tokens) = lexer::tokens(text.as_bytes()) else { return false };
    let mut reader = Reader::new(text.as_bytes(), tokens, Symbols::empty());
    is_plain && reader.type_text(level).is_ok_and(|read| read == text)
}

impl Reader {
    /// A type as it is written, on one line.
    pub(super) fn type_text(&mut self, level: TypeLevel) -> Read<SmolStr> {
        let first = self.at;
        match level {
            TypeLevel::Whole => self.whole_type()?,
            TypeLevel::Factor => self.factor()?,
            TypeLevel::Variable if self.eat("_") || self.eat_type_variable() => {}
            TypeLevel::Variable => return Err(self.expected("a type variable")),
        }
        let mut text = String::new();
        let mut end = None;
        for (_, span) in &self.tokens[first..self.at] {
            let Some(range) = span.range() else { return Ok("_".into()) };
            if end.replace(range.end).is_some_and(|end| end < range.start) {
                text.push(' ');
            }
            text.push_str(&String::from_utf8_lossy(&self.text[range]));
        }
        Ok(text.into())
    }

    /// `'a. label:a * b -> c`
    fn whole_type(&mut self) -> Read<()> {
        loop {
            self.eat("?");
            self.factor()?;
            // The rest of `'a 'b.`, or the variable of `t as 'a`.
            while self.eat_type_variable() {}
            if !["*", "->", ":", "."].iter().any(|symbol| self.eat(symbol)) {
                return Ok(());
            }
        }
    }

    /// `(a, b) t list`
    fn factor(&mut self) -> Read<()> {
        if self.eat("_") {
            return Ok(());
        }
        match self.peek() {
            Token::Name(_) | Token::TypeVariable(_) => self.at += 1,
            _ if self.is_at("(") || self.is_at("[") => self.bracketed_type()?,
            _ => return Err(self.expected("a type")),
        }
        // A name at the start of a line begins the next phrase.
        while matches!(self.peek(), Token::Name(_)) && !self.starts_line() {
            self.at += 1;
        }
        Ok(())
    }

    fn bracketed_type(&mut self) -> Read<()> {
        let mut closers = vec![];
        loop {
            match self.symbol() {
                "(" => closers.push(")"),
                "[" => closers.push("]"),
                symbol if closers.last() == Some(&symbol) => drop(closers.pop()),
                "*" | "->" | ":" | "?" | "," | "|" | "<" | ">" | "&" | "of" | "_" => {}
                "" if !matches!(self.peek(), Token::End | Token::Literal(_)) => {}
                _ => return Err(self.expected(&format!("`{}`", closers.last().unwrap_or(&")")))),
            }
            self.at += 1;
            if closers.is_empty() {
                return Ok(());
            }
        }
    }

    fn eat_type_variable(&mut self) -> bool {
        let found = matches!(self.peek(), Token::TypeVariable(_));
        self.at += usize::from(found);
        found
    }

    fn starts_line(&self) -> bool {
        self.span().range().is_none_or(|range| self.text[..range.start].ends_with(b"\n"))
    }
}
