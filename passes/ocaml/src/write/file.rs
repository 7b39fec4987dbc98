//! Puts the file together: the helpers that it uses, the declarations, and the items.

use super::types::LARGEST_TYPE;
use super::{Writer, guards, runtime};
use crate::Translation;
use crate::prepare::for_each_constructor;
use rustc_hash::FxHashSet;
use smol_str::SmolStr;
use stagewise_core::{Con, Diagnostic, Dialect, Insert, Item, Program, Span, Symbols, Term};

const CAREFUL: &str =
    "(* The casts below hide some types, so `ocamlopt` must not specialise these. *)";

impl Writer<'_> {
    pub(super) fn finish(mut self, items: Vec<Item>) -> Translation {
        let mentioned = constructors(&self.symbols, &items);
        mentioned.iter().for_each(|con| self.declare(*con));
        let extensions = self.extensions(&mentioned);
        let printer = self.shows_exceptions.then(|| self.exception_printer(&extensions)).flatten();
        let declarations = self.declarations(&extensions, &items);
        let own = declarations.iter().filter(|insert| !insert.span.is_library());
        let own = own.map(|insert| insert.text.clone()).collect();
        let refusal = self.refusal.take().or_else(|| self.last_refusal());
        let values = self.signature_values();
        let warnings = self.warnings();

        let generated = |place| move |text| Insert { place, text, span: Span::GENERATED };
        let last_place = declarations.last().map_or(0, |insert| insert.place);
        let helpers = self.helpers().into_iter().map(generated(0));
        let dialect = Dialect {
            inserts: helpers
                .chain(declarations)
                .chain(printer.map(generated(last_place)))
                .collect(),
            constructors: self.names.constructors,
            fields: self.names.fields,
            reserved: self.reserved.into_iter().collect(),
            ..self.dialect
        };
        self.symbols.set_as_written(true);
        let program = Program::new(self.symbols, items, Span::GENERATED.unit());
        Translation {
            program,
            dialect,
            width: self.width,
            declarations: own,
            values,
            warnings,
            refusal,
        }
    }

    /// What cannot be written, of that which shows only when the rest has been.
    fn last_refusal(&self) -> Option<Diagnostic> {
        if self.has_huge_type {
            let message = format!("a type of this stage has more than {LARGEST_TYPE} parts");
            return Some(Diagnostic::limit(Span::GENERATED, message));
        }
        let is_wrapped =
            |con: &Con| self.typing.prepared.classes.of.contains_key(con) || *con == Con::CLOSURE;
        let term = guards::recursive_cast(&self.typing, is_wrapped)?;
        Some(Diagnostic::unsupported(term.span(), "recursive data that has no type in OCaml"))
    }

    /// The text of the helpers that the file needs, whose names no variable may then take.
    fn helpers(&mut self) -> Vec<String> {
        self.reserved.extend(self.externals.keys().cloned());
        let (names, mut texts): (Vec<SmolStr>, Vec<String>) = runtime::needed(&self.reserved)
            .into_iter()
            .map(|(name, text)| (name.into(), text.to_owned()))
            .unzip();
        self.reserved.extend(names);
        let mut unspecialised: Vec<String> =
            self.reserved.iter().filter_map(|name| runtime::unspecialised(name)).collect();
        unspecialised.sort_unstable();
        if self.is_careful && !unspecialised.is_empty() {
            texts.push(format!("{CAREFUL}\n{}", unspecialised.join("\n")));
        }
        texts
    }
}

/// The constructors and records that some items mention, each once and in order.
pub(super) fn constructors(symbols: &Symbols, items: &[Item]) -> Vec<Con> {
    fn visit(symbols: &Symbols, term: &Term, all: &mut FxHashSet<Con>) {
        // `match … with exception` is printed without its two constructors.
        if let Some(attempt) = symbols.written_attempt(term) {
            let parts = [attempt.body, attempt.returned.1, attempt.raised.1];
            return stagewise_core::deep(|| {
                parts.into_iter().for_each(|part| visit(symbols, part, all))
            });
        }
        for_each_constructor(symbols, term, |con| _ = all.insert(con));
        term.for_each_child(|child| visit(symbols, child, all));
    }
    let mut all = FxHashSet::default();
    items.iter().flat_map(Item::definitions).for_each(|(_, value)| visit(symbols, value, &mut all));
    let mut all: Vec<Con> = all.into_iter().collect();
    all.sort_unstable();
    all
}
