//! The pieces that documents are made of, and the page that they are rendered on.

use super::{Mark, Notation, Printed, Printer, Role};
use crate::text::notation::{Level, is_operator, is_word_byte, split_path};
use crate::{Con, Const, Term, Var};
use pretty::{Arena, DocAllocator, DocBuilder, RefDoc, Render, RenderAnnotated};
use std::borrow::Cow;
use std::convert::Infallible;

/// Deeper code is not indented further, or the text would be quadratic in the program.
const DEEPEST_INDENT: u8 = 18;

/// The start or the end of a mark. They are separate, so that a flattened chain can be marked.
pub(super) type Edge = Option<Role>;
pub(super) type Doc<'a> = DocBuilder<'a, Arena<'a, Edge>, Edge>;

/// Where a term stands.
#[derive(Clone, Copy)]
pub(super) struct Context {
    /// Anything looser than this needs parentheses.
    pub(super) level: Level,
    pub(super) follower: Follower,
    /// Whether the term ends a continuation, so that a further one need not be indented.
    pub(super) in_chain: bool,
    pub(super) indents: u8,
}

/// What comes next, which `let`, `fun` and `match` would swallow if they could.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Follower {
    Nothing,
    Arm,
    Anything,
}

impl Context {
    pub(super) const TOP: Context = Context {
        level: Level::Sequence,
        follower: Follower::Nothing,
        in_chain: false,
        indents: 0,
    };

    /// Inside brackets or between keywords.
    pub(super) fn enclosed(self) -> Context {
        Context { indents: self.indents, ..Context::TOP }
    }

    pub(super) fn operand(self, level: Level) -> Context {
        Context { level, follower: Follower::Anything, ..self.enclosed() }
    }

    /// The last part of a `let`, `fun` or arm.
    pub(super) fn body(self) -> Context {
        Context { level: Level::Sequence, ..self }
    }

    /// One indent further in, if there is room.
    pub(super) fn further(self) -> Context {
        Context { indents: DEEPEST_INDENT.min(self.indents + 1), ..self }
    }

    /// Builds a document one indent further in.
    pub(super) fn indented<'a>(self, build: impl FnOnce(Context) -> Doc<'a>) -> Doc<'a> {
        self.indented_by(2, build)
    }

    pub(super) fn indented_by<'a>(
        self,
        columns: isize,
        build: impl FnOnce(Context) -> Doc<'a>,
    ) -> Doc<'a> {
        let doc = build(self.further());
        if self.indents == DEEPEST_INDENT { doc } else { doc.nest(columns) }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Layout<'a> {
    pub(super) printer: &'a Printer<'a>,
    pub(super) arena: &'a Arena<'a, Edge>,
    /// Whether statements and arms get a line each even when they would fit on one.
    airy: bool,
    /// The commonest piece, which is made only once.
    line: RefDoc<'a, Edge>,
}

impl<'a> Layout<'a> {
    pub(super) fn new(printer: &'a Printer<'a>, arena: &'a Arena<'a, Edge>, airy: bool) -> Self {
        Layout { printer, arena, airy, line: arena.line().into_doc() }
    }

    /// Whether the text may go beyond version 1.
    pub(super) fn has_sugar(self) -> bool {
        let Printer { notation, shorthand, .. } = *self.printer;
        self.printer.symbols().is_as_written() && shorthand && notation == Notation::OCaml
    }

    pub(super) fn nil(self) -> Doc<'a> {
        self.arena.nil()
    }

    pub(super) fn text(self, text: impl Into<Cow<'a, str>>) -> Doc<'a> {
        self.arena.text(text)
    }

    /// A space, or a new line if its group does not fit.
    pub(super) fn line(self) -> Doc<'a> {
        DocBuilder(self.arena, self.line.into())
    }

    /// Nothing, or a new line if its group does not fit.
    pub(super) fn tight_line(self) -> Doc<'a> {
        self.arena.line_()
    }

    pub(super) fn statement_break(self) -> Doc<'a> {
        if self.airy { self.arena.hardline() } else { self.line() }
    }

    /// `doc` after a space, or on a new line if all of it does not fit on this one.
    pub(super) fn wrapped(self, doc: Doc<'a>) -> Doc<'a> {
        (self.line() + doc).group()
    }

    /// The items with `separator` after each but the last, filling the lines.
    pub(super) fn filled(
        self,
        items: impl Iterator<Item = Doc<'a>>,
        separator: &'a str,
    ) -> Doc<'a> {
        let separator = self.text(separator).into_doc();
        items.reduce(|doc, item| doc + separator + self.wrapped(item)).unwrap_or(self.nil())
    }

    pub(super) fn keyword(self, word: &'a str) -> Doc<'a> {
        self.marked(Role::Keyword, self.text(word))
    }

    pub(super) fn comment(self, text: String) -> Doc<'a> {
        self.marked(Role::Comment, self.text(format!("(* {text} *)")))
    }

    pub(super) fn constructor(self, con: Con) -> Doc<'a> {
        let name = self.printer.names.constructor(con);
        let text = match name.strip_prefix('`') {
            Some(label) if label.is_empty() || !label.bytes().all(is_word_byte) => {
                self.text(format!("`{}", Const::string(label)))
            }
            _ => self.text(name),
        };
        self.marked(Role::Constructor(con), text)
    }

    pub(super) fn binder(self, var: Var) -> Doc<'a> {
        let name = self.marked(Role::Binder(var), self.name(var));
        match self.hint(var) {
            Some(ty) => self.text("(") + name + ty + ")",
            None => name,
        }
    }

    /// `x` or `(x, y)`.
    pub(super) fn binders(self, vars: &[Var]) -> Doc<'a> {
        match vars {
            [var] => self.binder(*var),
            _ => {
                self.text("(")
                    + self.filled(vars.iter().map(|var| self.binder(*var)), ",").nest(4)
                    + ")"
            }
        }
    }

    pub(super) fn name(self, var: Var) -> Doc<'a> {
        let name = self.printer.name(var);
        match split_path(name) {
            (path, last) if is_operator(last) => self.text(format!("{path}( {last} )")),
            _ => self.text(name),
        }
    }

    #[inline]
    pub(super) fn marked(self, role: Role, doc: Doc<'a>) -> Doc<'a> {
        if self.printer.marks { self.edge(Some(role)) + doc + self.edge(None) } else { doc }
    }

    /// `doc` as the text of `term`.
    pub(super) fn marked_term(self, term: &Term, doc: Doc<'a>) -> Doc<'a> {
        self.marked(Role::Term { id: term.id(), span: term.span() }, doc)
    }

    /// Starts the mark of a term that is written as part of another.
    pub(super) fn open(self, term: &Term) -> Doc<'a> {
        self.edge(Some(Role::Term { id: term.id(), span: term.span() }))
    }

    /// Ends the innermost `count` marks.
    pub(super) fn close(self, count: usize) -> Doc<'a> {
        let count = if self.printer.marks { count } else { 0 };
        (0..count).fold(self.nil(), |doc, _| doc + self.edge(None))
    }

    fn edge(self, edge: Edge) -> Doc<'a> {
        if self.printer.marks { self.nil().annotate(edge) } else { self.nil() }
    }
}

/// Collects rendered text and its marks.
#[derive(Default)]
pub(super) struct Page {
    printed: Printed,
    open: Vec<usize>,
}

impl Page {
    pub(super) fn write(&mut self, doc: Doc<'_>, width: usize) {
        let Ok(()) = doc.render_raw(width.min(usize::MAX / 2), self);
    }

    pub(super) fn push(&mut self, text: &str) {
        self.printed.text.push_str(text);
    }

    /// Starts or ends a mark between two documents, if marks are `wanted`.
    pub(super) fn edge(&mut self, wanted: bool, edge: Edge) {
        if wanted {
            let Ok(()) = self.push_annotation(&edge);
        }
    }

    /// Leaves an empty line, unless the page is still empty.
    pub(super) fn start_paragraph(&mut self) {
        if !self.printed.text.is_empty() {
            self.push("\n");
        }
    }

    pub(super) fn finish(self) -> Printed {
        self.printed
    }
}

impl Render for Page {
    type Error = Infallible;

    fn write_str(&mut self, text: &str) -> Result<usize, Infallible> {
        self.push(text);
        Ok(text.len())
    }

    fn fail_doc(&self) -> Infallible {
        unreachable!("no document is built with `fail`")
    }
}

impl RenderAnnotated<'_, Edge> for Page {
    fn push_annotation(&mut self, edge: &Edge) -> Result<(), Infallible> {
        let Printed { text, marks } = &mut self.printed;
        if let Some(role) = *edge {
            self.open.push(marks.len());
            marks.push(Mark { range: text.len()..text.len(), role });
        } else if let Some(index) = self.open.pop() {
            marks[index].range.end = text.len();
        }
        Ok(())
    }

    fn pop_annotation(&mut self) -> Result<(), Infallible> {
        Ok(())
    }
}
