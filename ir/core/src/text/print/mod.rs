//! The printer. `items` and `terms` say what is written, and `layout` how it is laid out.

mod declarations;
mod dialect;
mod effects;
mod functions;
mod handlers;
mod items;
mod layout;
mod loops;
mod operators;
mod patterns;
mod terms;

pub use dialect::{Dialect, Insert};

use super::names::{Audience, Names};
use crate::{Pattern, Program, Span, Symbols, Term, Var};
use layout::{Context, Layout, Page};
use std::fmt;
use std::ops::Range;

/// How functions are written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Notation {
    /// `fun x -> e`, which the reader takes back.
    #[default]
    OCaml,
    /// `λx. e` and `rec f. e`, for people.
    Lambda,
}

/// Printed text, and what its parts are.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Printed {
    /// The text.
    pub text: String,
    /// Its parts, if they were asked for. They nest, and an outer one comes before those inside it.
    pub marks: Vec<Mark>,
}

/// A part of a printed text.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Mark {
    /// Its bytes.
    pub range: Range<usize>,
    /// What it is.
    pub role: Role,
}

/// What a part of a printed text is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Role {
    /// `let`, `fun`, `raise` and the like.
    Keyword,
    /// A literal.
    Constant,
    /// The name of a constructor.
    Constructor(crate::Con),
    /// A comment.
    Comment,
    /// Where a variable is bound.
    Binder(Var),
    /// Where a variable is used.
    Use(Var),
    /// A whole term.
    Term {
        /// Its [`Term::id`].
        id: usize,
        /// Where it came from.
        span: Span,
    },
    /// A top-level item, with the declarations first. It is `library` if all of it is.
    Item {
        /// Whether it came from the standard library.
        library: bool,
    },
}

/// Prints a program, or terms made from its parts.
pub struct Printer<'p> {
    program: &'p Program,
    names: Names,
    width: usize,
    notation: Notation,
    library: bool,
    marks: bool,
    precedence: bool,
    shorthand: bool,
    loops: bool,
    dialect: Option<&'p Dialect>,
}

impl<'p> Printer<'p> {
    /// A printer for `program`, which must pass [`verify`](crate::verify): 80 columns wide, in
    /// OCaml's notation, with the library and without marks.
    pub fn new(program: &'p Program) -> Printer<'p> {
        Printer::with_names(program, Names::new(program, Audience::Text), None)
    }

    /// A printer of real OCaml, for a program that has been rewritten to fit it.
    #[doc(hidden)]
    pub fn for_ocaml(program: &'p Program, dialect: &'p Dialect) -> Printer<'p> {
        Printer::with_names(program, Names::for_ocaml(program, dialect), Some(dialect))
    }

    fn with_names(program: &'p Program, names: Names, dialect: Option<&'p Dialect>) -> Self {
        Printer {
            dialect,
            program,
            loops: loops::are_written(program, &names),
            names,
            width: 80,
            notation: Notation::OCaml,
            library: true,
            marks: false,
            precedence: true,
            shorthand: true,
        }
    }

    /// Sets the width of the page. With `usize::MAX`, [`Printer::term`] gives one line.
    #[must_use]
    pub fn width(self, width: usize) -> Self {
        Printer { width, ..self }
    }

    /// Sets how functions are written.
    #[must_use]
    pub fn notation(self, notation: Notation) -> Self {
        Printer { notation, ..self }
    }

    /// Sets whether library code is printed. Without it, the text is for people only.
    #[must_use]
    pub fn library(self, library: bool) -> Self {
        Printer { library, ..self }
    }

    /// Sets whether [`Printed::marks`] is filled in.
    #[must_use]
    pub fn marks(self, marks: bool) -> Self {
        Printer { marks, ..self }
    }

    /// Sets whether precedence may stand in for parentheses. Without it, `6 + 7 * 5` is printed
    /// `6 + (7 * 5)`.
    #[must_use]
    pub fn precedence(self, precedence: bool) -> Self {
        Printer { precedence, ..self }
    }

    /// Sets whether `let f = fun x -> e` is shortened to `let f x = e`.
    #[must_use]
    pub fn shorthand(self, shorthand: bool) -> Self {
        Printer { shorthand, ..self }
    }

    /// The name that `var` is printed with.
    pub fn name(&self, var: Var) -> &str {
        match self.names.var(var) {
            "" if var.index() < self.symbols().var_count() => self.symbols().name(var),
            name => name,
        }
    }

    /// The name that `con` is printed with.
    #[doc(hidden)]
    pub fn constructor_name(&self, con: crate::Con) -> &str {
        self.names.constructor(con)
    }

    /// Prints `var`, which need not be the program's, as `text`: a location, say, or a closure.
    #[doc(hidden)]
    pub fn set_name(&mut self, var: Var, text: &str) {
        if self.names.vars.len() <= var.index() {
            self.names.vars.resize(var.index() + 1, "".into());
        }
        self.names.vars[var.index()] = text.into();
    }

    /// The whole program, ending in a newline.
    pub fn program(&self) -> Printed {
        let mut page = Page::default();
        items::print(self, &mut page);
        page.finish()
    }

    /// Any term over the program's variables and constructors, on as few lines as it fits.
    pub fn term(&self, term: &Term) -> Printed {
        let mut page = Page::default();
        let arena = pretty::Arena::new();
        let layout = Layout::new(self, &arena, false);
        page.write(layout.term(term, Context::TOP), self.width);
        page.finish()
    }

    /// A pattern of one of the program's arms, on one line.
    pub fn pattern(&self, pattern: &Pattern) -> Printed {
        let mut page = Page::default();
        let arena = pretty::Arena::new();
        page.write(Layout::new(self, &arena, false).pattern(pattern, Context::TOP), usize::MAX);
        page.finish()
    }

    fn symbols(&self) -> &'p Symbols {
        &self.program.symbols
    }
}

/// Writes the complete text, which [`read`](crate::read) takes back.
impl fmt::Display for Program {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&Printer::new(self).program().text)
    }
}
