//! `while` and `for`.

use super::layout::{Context, Doc, Layout};
use crate::loops::is_loop_word;
use crate::text::names::Names;
use crate::text::notation::Level;
use crate::{Loop, Program, Term};

/// Whether loops may be written as such: the text is for people, and no variable hides a word.
pub(super) fn are_written(program: &Program, names: &Names) -> bool {
    program.symbols.is_as_written() && !names.vars.iter().any(|name| is_loop_word(name))
}

impl<'a> Layout<'a> {
    pub(super) fn as_loop(self, term: &Term) -> Option<Loop> {
        let printer = Some(self.printer).filter(|printer| printer.loops)?;
        Loop::of(term, printer.symbols(), |var| printer.names.uses(var))
    }

    pub(super) fn written_loop(self, written: &Loop, at: Context) -> Doc<'a> {
        let part = |term| at.operand(Level::Or).indented(|at| self.term(term, at));
        let (head, body) = match written {
            Loop::While { condition, body } => {
                (self.keyword("while") + " " + part(condition), body)
            }
            Loop::For { index, first, last, downward, body } => {
                let start = self.keyword("for") + " " + self.binder(*index) + " = " + part(first);
                let direction = self.keyword(if *downward { "downto" } else { "to" });
                (start + " " + direction + " " + part(last), body)
            }
        };
        let body = at.enclosed().indented(|at| self.line() + self.term(body, at));
        (head.group() + " " + self.keyword("do") + body + self.line() + self.keyword("done"))
            .group()
    }
}
