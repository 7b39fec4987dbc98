//! Tokens to the syntax tree of OCaml 4.13, by recursive descent and precedence climbing.
//!
//! This file has the cursor over the tokens. Each of the others has one part of the grammar.

mod atom;
mod binding;
mod declaration;
mod error;
mod expr;
mod module;
mod name;
mod pattern;
mod signature;
#[cfg(test)]
mod tests;
mod types;

use super::ast::{Item, Name, Node, NodeKind, Specification};
use super::lex::{Lexeme, Token, tokenize};
use crate::limits::Nesting;
use smol_str::SmolStr;
use stagewise_core::{Diagnostic, Span, deep};

/// The phrases of an OCaml file.
pub fn parse(text: &[u8]) -> Result<Vec<Item>, Diagnostic> {
    let mut items = vec![];
    parse_each(text, &mut |item| items.push(item)).map(|()| items)
}

/// Gives `take` each phrase of an OCaml file as soon as it is read.
pub fn parse_each(text: &[u8], take: &mut dyn FnMut(Item)) -> Result<(), Diagnostic> {
    Parser::new(text, 0).file(take).map_err(|error| *error)
}

/// The phrases of the file that is `text[start..]`.
pub fn parse_part(text: &[u8], start: usize) -> Result<Vec<Item>, Diagnostic> {
    part(text, start, |parser| {
        let mut items = vec![];
        parser.file(&mut |item| items.push(item)).map(|()| items)
    })
}

/// The phrases of the `.mli` file that is `text[start..]`.
pub fn parse_interface(text: &[u8], start: usize) -> Result<Vec<Specification>, Diagnostic> {
    part(text, start, |parser| {
        let all = parser.specifications()?;
        if parser.eat(Token::EndOfFile) { Ok(all) } else { Err(parser.expected("a specification")) }
    })
}

fn part<T>(text: &[u8], start: usize, read: fn(&mut Parser) -> Parsed<T>) -> Result<T, Diagnostic> {
    read(&mut Parser::new(text, start)).map_err(|mut error| {
        // The help may give the number of a line, which must count from the start of the file.
        error.help = read(&mut Parser::new(&text[start..], 0)).err().and_then(|own| own.help);
        *error
    })
}

/// The error is boxed to keep the frames of a deep recursion small.
type Parsed<T> = Result<T, Box<Diagnostic>>;

/// The position of a token among the tokens.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Mark(usize);

struct Parser<'t> {
    text: &'t [u8],
    lexemes: Vec<Lexeme>,
    lexical_error: Option<Diagnostic>,
    at: usize,
    nesting: Nesting,
}

impl<'t> Parser<'t> {
    fn new(text: &'t [u8], start: usize) -> Parser<'t> {
        let (lexemes, lexical_error) = tokenize(text, start);
        Parser { text, lexemes, lexical_error, at: 0, nesting: Nesting::default() }
    }

    fn lexeme(&self, index: usize) -> Lexeme {
        self.lexemes[index.min(self.lexemes.len() - 1)]
    }

    fn current(&self) -> Lexeme {
        self.lexeme(self.at)
    }

    fn peek(&self) -> Token {
        self.current().token
    }

    fn ahead(&self, distance: usize) -> Token {
        self.lexeme(self.at + distance).token
    }

    fn previous(&self) -> Lexeme {
        self.lexeme(self.at.saturating_sub(1))
    }

    fn mark(&self) -> Mark {
        Mark(self.at)
    }

    /// Moves past the current token, and gives its position.
    fn advance(&mut self) -> Mark {
        self.at += 1;
        Mark(self.at - 1)
    }

    fn eat(&mut self, token: Token) -> bool {
        let found = self.peek() == token;
        self.at += usize::from(found);
        found
    }

    fn expect(&mut self, token: Token) -> Parsed<()> {
        if self.eat(token) { Ok(()) } else { Err(self.expected(token.description())) }
    }

    /// Expects the `token` that goes with the one at `opening`.
    fn close(&mut self, token: Token, opening: Mark) -> Parsed<()> {
        if self.eat(token) { Ok(()) } else { Err(self.unclosed(token, opening)) }
    }

    /// What `read` reads, if `token` comes first.
    fn after<T>(
        &mut self,
        token: Token,
        read: impl FnOnce(&mut Self) -> Parsed<T>,
    ) -> Parsed<Option<T>> {
        if self.eat(token) { read(self).map(Some) } else { Ok(None) }
    }

    /// One or more of what `read` reads, with `separator` between them.
    fn separated<T>(
        &mut self,
        separator: Token,
        mut read: impl FnMut(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        let mut all = vec![read(self)?];
        while self.eat(separator) {
            all.push(read(self)?);
        }
        Ok(all)
    }

    /// `a; b; c` up to and with `closing`. There may be no element, or a `;` after the last.
    fn elements<T>(
        &mut self,
        opening: Mark,
        closing: Token,
        mut read: impl FnMut(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        let mut all = vec![];
        while self.peek() != closing {
            all.push(read(self)?);
            // A list is as deep as it is long.
            self.wrap()?;
            if !self.eat(Token::Semicolon) {
                break;
            }
        }
        self.close(closing, opening).map(|()| all)
    }

    /// Reads one level further down. Every cycle of the grammar passes through here.
    fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let outer = self.nesting.enter(self.current().span())?;
        let result = deep(|| read(self));
        self.nesting.leave(outer);
        result
    }

    /// Counts a level that is added by a loop, and not by recursion.
    fn wrap(&mut self) -> Parsed<()> {
        self.nesting.wrap(self.current().span())
    }

    /// From the token at `start` to the last one read.
    fn since(&self, start: Mark) -> Span {
        Span::new(self.lexeme(start.0).start as usize, self.previous().end as usize)
    }

    /// What is inside the parentheses of the `M.(…)` just read. They belong to the `open`, which
    /// shows in the place that `Match_failure` gives.
    fn inside_parentheses(&self, opening: Mark) -> Option<Span> {
        let inside = self.lexeme(opening.0 + 1).span().to(self.lexeme(self.at - 2).span());
        (self.previous().token == Token::CloseParen).then_some(inside)
    }

    fn node<K: NodeKind>(&self, start: Mark, kind: K) -> Node<K> {
        Node::new(self.since(start), kind)
    }

    fn bytes(&self, lexeme: Lexeme) -> &'t [u8] {
        &self.text[lexeme.start as usize..lexeme.end as usize]
    }

    fn spelling(&self, lexeme: Lexeme) -> SmolStr {
        let bytes = self.bytes(lexeme);
        let from_latin1 = |_| bytes.iter().copied().map(char::from).collect();
        str::from_utf8(bytes).map_or_else(from_latin1, SmolStr::new)
    }

    /// Moves past the current token, and gives its text.
    fn take(&mut self) -> Name {
        let lexeme = self.current();
        self.advance();
        Name::new(lexeme.span(), self.spelling(lexeme))
    }
}
