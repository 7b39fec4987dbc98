//! What the user wrote that has no bearing on a run: types and comments.
//!
//! No pass needs to know of these. A comment finds its definition again by the spans that passes
//! keep anyway, and a type is only text, which is checked when it is printed.

use crate::declared_types::DeclaredTypes;
use crate::{Con, Span, Symbols, Term, Var};
use rustc_hash::FxHashMap;
use smol_str::SmolStr;
use std::collections::BTreeMap;

/// The types and comments of a program.
#[derive(Clone, Debug, Default)]
pub struct Notes {
    /// The user's type declarations, in order.
    pub types: Vec<TypeNote>,
    /// The type of each field of a constructor or a record.
    pub field_types: FxHashMap<Con, Vec<SmolStr>>,
    /// The `r` of `C : a -> r`, for a GADT or an extensible type.
    pub result_types: FxHashMap<Con, SmolStr>,
    /// For `C of { … }`, the record.
    pub inline_records: FxHashMap<Con, Con>,
    /// The type of the variable that is bound at a span, where that type has a short name.
    pub variable_types: FxHashMap<Span, SmolStr>,
    /// The same types and the library's, for typing a stage. Only a checked source has them.
    pub declared: DeclaredTypes,
    /// For a program of several files, where each starts or resumes in the text, in order.
    files: Vec<File>,
    /// By where their spans start.
    remarks: BTreeMap<usize, Remark>,
}

/// A stretch of the text of a program that has several files.
#[derive(Clone, Debug)]
struct File {
    start: usize,
    name: SmolStr,
    /// Whether a tool wrote it. A person is spared its definitions, as those of the library.
    is_generated: bool,
}

/// `type ('a, 'b) name = manifest = body`
#[derive(Clone, Debug)]
pub struct TypeNote {
    /// Its name, with the path of its module.
    pub name: SmolStr,
    /// Where the name is written.
    pub span: Span,
    /// `'a` and `'b`
    pub parameters: Vec<SmolStr>,
    /// The type that it is another name for.
    pub manifest: Option<SmolStr>,
    /// Its record, or the first of its constructors.
    pub body: Option<Con>,
    /// Whether it starts with `and`.
    pub is_joined: bool,
    /// How many constructors there were before it, which places it among the other declarations.
    pub position: usize,
}

/// What goes with one phrase of the top level.
#[derive(Clone, Debug)]
pub struct Remark {
    /// Where the phrase names what it defines, or all of it if it names nothing.
    pub span: Span,
    /// What stands to the left of its `=`.
    pub subject: Subject,
    /// The comments before it, without their brackets.
    pub comments: Vec<String>,
}

/// What a phrase defines.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Subject {
    /// A variable, a type or an exception.
    Name,
    /// `let () = a`
    Unit,
    /// `let _ = a`, or just `a`.
    Nothing,
}

impl Notes {
    /// Notes that the text from `start` on is that of the file `name`.
    #[doc(hidden)]
    pub fn start_file(&mut self, start: usize, name: &str, is_generated: bool) {
        self.files.push(File { start, name: name.into(), is_generated });
    }

    pub(crate) fn has_files(&self) -> bool {
        !self.files.is_empty()
    }

    /// The file that `span` is in, if the program has several.
    pub(crate) fn file_at(&self, span: Span) -> Option<&str> {
        self.file(span).map(|file| &*file.name)
    }

    /// Where the stretch of the file that `span` is in ends.
    pub(crate) fn end_of_file(&self, span: Span) -> Option<usize> {
        let start = span.range()?.start;
        let next = self.files.get(self.files.partition_point(|file| file.start <= start));
        Some(next.map_or(usize::MAX, |file| file.start))
    }

    pub(crate) fn is_generated(&self, span: Span) -> bool {
        self.file(span).is_some_and(|file| file.is_generated)
    }

    fn file(&self, span: Span) -> Option<&File> {
        let start = span.range()?.start;
        self.files[..self.files.partition_point(|file| file.start <= start)].last()
    }

    /// Keeps `comments` for the phrase at `span`.
    pub fn remark(&mut self, span: Span, subject: Subject, comments: Vec<String>) {
        if let Some(range) = span.range()
            && (subject == Subject::Unit || !comments.is_empty())
        {
            self.remarks.insert(range.start, Remark { span, subject, comments });
        }
    }

    /// The remark on the name that is written at `span`.
    pub(crate) fn on_name(&self, span: Span) -> Option<&Remark> {
        self.around(span).filter(|remark| remark.subject == Subject::Name)
    }

    fn around(&self, span: Span) -> Option<&Remark> {
        let start = span.range()?.start;
        let (_, remark) = self.remarks.range(..=start).next_back()?;
        remark.span.range()?.contains(&start).then_some(remark)
    }
}

impl Symbols {
    /// Whether the phrase with this `value` was written `let () = …`.
    #[doc(hidden)]
    pub fn is_unit_phrase(&self, value: &Term) -> bool {
        self.remark_on(None, value).is_some_and(|remark| remark.subject == Subject::Unit)
    }

    /// The remark on the phrase that `let var = value` came from.
    pub(crate) fn remark_on(&self, var: Option<Var>, value: &Term) -> Option<&Remark> {
        let notes = self.notes();
        match var {
            _ if notes.remarks.is_empty() => None,
            Some(var) => notes.on_name(self.span(var)),
            None => notes.around(value.first_place()?).filter(|r| r.subject != Subject::Name),
        }
    }
}

impl Term {
    /// The span of its first part that the user wrote, if any.
    pub(crate) fn first_place(&self) -> Option<Span> {
        let mut found = self.span().range().map(|_| self.span());
        self.for_each_child(|child| found = found.or_else(|| child.first_place()));
        found
    }
}
