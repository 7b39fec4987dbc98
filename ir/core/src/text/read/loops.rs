//! `while` and `for`. Their words are keywords only where no variable has that name.

use super::lexer::Token;
use super::{Read, Reader};
use crate::loops::is_loop_word;
use crate::{Loop, Term};

impl Reader {
    /// The word of a loop that comes next, if one does.
    pub(super) fn loop_word(&self) -> Option<&str> {
        let Token::Name(name) = self.peek() else { return None };
        (is_loop_word(name) && self.lookup(name).is_none()).then_some(name)
    }

    pub(super) fn is_at_loop(&self) -> bool {
        matches!(self.loop_word(), Some("while" | "for"))
    }

    pub(super) fn written_loop(&mut self) -> Read<Term> {
        let start = self.span();
        let written = if self.eat_loop_word("while") {
            Loop::While { condition: self.sequence()?, body: self.loop_body()? }
        } else {
            self.expect_loop_word("for")?;
            let index = self.binder()?;
            self.expect("=")?;
            let first = self.sequence()?;
            let downward = self.eat_loop_word("downto");
            if !downward {
                self.expect_loop_word("to")?;
            }
            let last = self.sequence()?;
            let body = self.under(&[index], Reader::loop_body)?;
            Loop::For { index, first, last, downward, body }
        };
        self.symbols.set_as_written(true);
        Ok(written.to_term(self.since(start), |hint| self.symbols.fresh(hint)))
    }

    fn loop_body(&mut self) -> Read<Term> {
        self.expect_loop_word("do")?;
        let body = self.sequence()?;
        self.expect_loop_word("done").map(|()| body)
    }

    fn eat_loop_word(&mut self, word: &str) -> bool {
        let found = self.loop_word() == Some(word);
        self.at += usize::from(found);
        found
    }

    fn expect_loop_word(&mut self, word: &str) -> Read<()> {
        if self.eat_loop_word(word) { Ok(()) } else { Err(self.expected(&format!("`{word}`"))) }
    }
}
