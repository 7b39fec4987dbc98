//! Says where the file uses `Obj`, and why.

use super::Writer;
use super::types::{Level, Variables};
use crate::infer::Cast;
use crate::types::Head;
use stagewise_core::{Diagnostic, Span, Var};

/// A type in a warning is cut after this many characters.
const LONGEST_SHOWN: usize = 120;

impl Writer<'_> {
    /// Notes a use of `Obj` that is no cast of a term, unless there is one with the same `cause`.
    pub(super) fn note_obj(&mut self, span: Span, cause: &'static str, why: &str) {
        if self.notes.iter().all(|(known, _)| *known != cause) {
            self.notes.push((cause, Diagnostic::warning(span, format!("`Obj` is used: {why}"))));
        }
    }

    pub(super) fn warnings(&mut self) -> Vec<Diagnostic> {
        let mut casts = std::mem::take(&mut self.typing.casts);
        // The user cannot see the library's text, so one warning serves for each function of it.
        casts.dedup_by(|later, first| {
            later.term.span().is_library() && later.within == first.within
        });
        let mut warnings: Vec<Diagnostic> = casts.iter().map(|cast| self.explain(cast)).collect();
        warnings.extend(self.notes.drain(..).map(|(_, note)| note));
        warnings
    }

    fn explain(&mut self, cast: &Cast) -> Diagnostic {
        let variables = &mut Variables::folding();
        variables.names_all = true;
        let [found, expected] =
            [cast.found, cast.expected].map(|ty| shortened(self.ty(ty, Level::Arrow, variables)));
        let quoted = |var: Var| format!("`{}`", self.symbols.name(var));
        let subject = cast.term.as_var().map_or("this".to_owned(), quoted);
        let place = cast.within.map_or(String::new(), |var| format!(" in {}", quoted(var)));
        let message = format!(
            "`Obj.magic` is used{place}: {subject} has type {found}, but {expected} is needed"
        );
        let warning = Diagnostic::warning(cast.term.span(), message);
        let types = &self.typing.types;
        let is_monomorphic_function =
            |ty| !types.is_generic(ty) && types.head(ty) == Some(Head::Function);
        match cast
            .term
            .as_var()
            .and_then(|var| self.typing.type_of(var))
            .is_some_and(is_monomorphic_function)
        {
            true => {
                warning.with_help("a function that is passed or stored is not polymorphic in OCaml")
            }
            false => warning,
        }
    }
}

fn shortened(text: String) -> String {
    match text.char_indices().nth(LONGEST_SHOWN) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text,
    }
}
