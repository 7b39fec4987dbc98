//! The cursor that the readers of λ and C0 share. It reads tokens one at a time.

use crate::limits::{Length, Nesting};
use stagewise_core::{Diagnostic, Span, deep};

/// The error is boxed to keep the frames of a deep recursion small.
pub type Read<T> = Result<T, Box<Diagnostic>>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Token<'t> {
    Name(&'t str),
    Number(&'t str),
    /// A keyword or a sign, in its plainest spelling.
    Fixed(&'t str),
    End,
}

/// What the cursor needs of a language. It is implemented by the names that its reader keeps.
pub trait Grammar<'t>: Sized {
    /// The first token at or after `at`.
    fn token_at(text: &'t [u8], at: usize) -> Result<(Token<'t>, Span), Diagnostic>;
    /// The error for finding the current token where `wanted` should be.
    fn expected(cursor: &Cursor<'t, Self>, wanted: &str) -> Box<Diagnostic>;
}

pub struct Cursor<'t, Names> {
    text: &'t [u8],
    pub token: Token<'t>,
    pub span: Span,
    pub previous: Span,
    pub nesting: Nesting,
    length: Length,
    pub names: Names,
}

impl<'t, Names: Grammar<'t>> Cursor<'t, Names> {
    pub fn new(text: &'t [u8], names: Names) -> Result<Self, Diagnostic> {
        let (token, span) = Names::token_at(text, 0)?;
        let nesting = Nesting::default();
        Ok(Cursor { text, token, span, previous: span, nesting, length: Length::default(), names })
    }

    pub fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Read<T>) -> Read<T> {
        let outer = self.nesting.enter(self.span)?;
        let result = deep(|| read(self));
        self.nesting.leave(outer);
        result
    }

    pub fn advance(&mut self) -> Read<()> {
        self.length.count(self.span)?;
        self.previous = self.span;
        let end = self.span.range().unwrap_or_default().end;
        (self.token, self.span) = Names::token_at(self.text, end)?;
        Ok(())
    }

    pub fn eat(&mut self, spelling: &str) -> Read<bool> {
        if self.token == Token::Fixed(spelling) { self.advance().map(|()| true) } else { Ok(false) }
    }

    pub fn expect(&mut self, spelling: &str) -> Read<()> {
        if self.eat(spelling)? { Ok(()) } else { Err(self.expected(&format!("`{spelling}`"))) }
    }

    pub fn expected(&self, wanted: &str) -> Box<Diagnostic> {
        Names::expected(self, wanted)
    }
}

/// Where the next token starts. Comments between `open` and `close` nest, and those that start
/// with `line` end with their line.
pub fn skip_blanks(
    text: &[u8],
    mut at: usize,
    [open, close, line]: [&[u8]; 3],
    is_blank: fn(&u8) -> bool,
) -> Result<usize, Diagnostic> {
    let mut open_comments = vec![];
    loop {
        at += match (&text[at..], open_comments.last()) {
            (rest, _) if rest.starts_with(open) => {
                open_comments.push(Span::new(at, at + open.len()));
                open.len()
            }
            (rest, Some(_)) if rest.starts_with(close) => {
                open_comments.pop();
                close.len()
            }
            ([], Some(at)) => return Err(Diagnostic::error(*at, "this comment is never closed")),
            (_, Some(_)) => 1,
            ([byte, ..], None) if is_blank(byte) => 1,
            (rest, _) if rest.starts_with(line) => rest.iter().take_while(|b| **b != b'\n').count(),
            (_, None) => return Ok(at),
        };
    }
}
