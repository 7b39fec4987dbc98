//! A text with what its parts mean, as the page takes it.
//!
//! The page counts in UTF-16 code units and Rust in bytes, so every offset is translated here. A
//! table is a flat array of numbers, since a long program has hundreds of thousands of rows.

use crate::diagnostics::readable;
use serde_json::{Value, json};
use stagewise_core::{Con, ConKind, Kind, Printer, Program, Role, Span, Term, Var};
use std::collections::{HashMap, HashSet};
use std::ops::Range;

/// In place of an offset in the source.
const GENERATED: i64 = -1;
const LIBRARY: i64 = -2;
/// A closure's card names this many of its fields.
const MOST_CAPTURES: usize = 40;

/// For each byte of a text, where it is in what [`readable`] makes of that text.
pub(super) struct Offsets(Vec<u32>);

impl Offsets {
    pub(super) fn of(text: &[u8]) -> Offsets {
        let (mut offsets, mut units) = (Vec::with_capacity(text.len() + 1), 0);
        for chunk in text.utf8_chunks() {
            let valid = chunk.valid().chars().map(|c| (c.len_utf8(), c.len_utf16() as u32));
            for (bytes, width) in valid.chain(chunk.invalid().iter().map(|_| (1, 1))) {
                offsets.extend(std::iter::repeat_n(units, bytes));
                units += width;
            }
        }
        offsets.push(units);
        Offsets(offsets)
    }

    pub(super) fn range(&self, bytes: &Range<usize>) -> [i64; 2] {
        [bytes.start, bytes.end].map(|at| self.0[at.min(self.0.len() - 1)].into())
    }

    pub(super) fn span(&self, span: Span) -> [i64; 2] {
        let elsewhere = if span.is_library() { LIBRARY } else { GENERATED };
        span.range().map_or([elsewhere; 2], |bytes| self.range(&bytes))
    }
}

/// The tables of a `Listing` in `assets/types.d.ts`.
#[derive(Default)]
pub(super) struct Tables {
    pub(super) tokens: Vec<i64>,
    pub(super) terms: Vec<i64>,
    pub(super) functions: Vec<i64>,
    pub(super) items: Vec<i64>,
    names: Vec<i64>,
    variables: Vec<i64>,
    closures: Vec<Value>,
    numbers: HashMap<usize, i64>,
}

impl Tables {
    /// Adds a binder or a use of the variable with this key, whose binder came from `origin`.
    pub(super) fn name(
        &mut self,
        at: [i64; 2],
        is_binder: bool,
        key: usize,
        origin: [i64; 2],
        is_global: bool,
    ) {
        let next = self.numbers.len() as i64;
        let number = *self.numbers.entry(key).or_insert(next);
        if number == next {
            self.variables.extend([origin[0], origin[1], is_global.into()]);
        }
        self.names.extend([at[0], at[1], number, is_binder.into()]);
    }

    pub(super) fn finish(self, text: &[u8]) -> Value {
        let Tables { tokens, terms, functions, items, names, variables, closures, .. } = self;
        let tables = [
            ("tokens", tokens),
            ("terms", terms),
            ("functions", functions),
            ("items", items),
            ("names", names),
            ("variables", variables),
        ];
        let tables = tables.into_iter().map(|(name, table)| (name, table.into()));
        tables
            .chain([("text", readable(text).into()), ("closures", Value::from(closures))])
            .collect()
    }
}

/// A stage as `printer` writes it. `source` translates the spans of its terms.
pub(super) fn of_stage(program: &Program, printer: &Printer<'_>, source: &Offsets) -> Value {
    let (printed, facts) = (printer.program(), Facts::of(program));
    let (offsets, mut tables) = (Offsets::of(printed.text.as_bytes()), Tables::default());
    for mark in &printed.marks {
        let at @ [start, end] = offsets.range(&mark.range);
        let mut closure = |span: Span, fields: &[Term]| {
            let names = fields.iter().filter_map(Term::as_var).map(|var| printer.name(var));
            let (count, names) =
                (names.clone().count(), Value::from_iter(names.take(MOST_CAPTURES)));
            let origin = source.span(span);
            tables
                .closures
                .push(json!({ "at": at, "origin": origin, "captures": names, "count": count }));
        };
        match mark.role {
            Role::Keyword => tables.tokens.extend([start, end, 0]),
            Role::Constant => tables.tokens.extend([start, end, 1]),
            Role::Comment => tables.tokens.extend([start, end, 3]),
            Role::Constructor(con) => {
                let constructor = program.symbols.constructor(con);
                if constructor.kind == ConKind::Function && con != Con::CLOSURE {
                    closure(constructor.span, facts.by_constructor.get(&con).unwrap_or(&&[][..]));
                }
                tables.tokens.extend([start, end, 2]);
            }
            Role::Binder(var) | Role::Use(var) => {
                if let (Role::Binder(_), Some((span, fields))) =
                    (mark.role, facts.by_code.get(&var))
                {
                    closure(*span, fields);
                }
                let origin = source.span(program.symbols.span(var));
                let is_binder = matches!(mark.role, Role::Binder(_));
                tables.name(at, is_binder, var.index(), origin, facts.globals.contains(&var));
            }
            Role::Term { id, span } => {
                facts.by_term.get(&id).into_iter().for_each(|fields| closure(span, fields));
                let [from, to] = source.span(span);
                tables.terms.extend([start, end, from, to]);
                if facts.lambdas.contains(&id) {
                    tables.functions.extend([start, end, from, to]);
                }
            }
            Role::Item { library } => tables.items.extend([start, end, library.into()]),
            _ => {}
        }
    }
    tables.finish(printed.text.as_bytes())
}

/// What the printer's marks do not say.
#[derive(Default)]
struct Facts<'p> {
    globals: HashSet<Var>,
    lambdas: HashSet<usize>,
    /// What a function that has become data holds: by the term that builds it, by its constructor,
    /// and by the name of its code.
    by_term: HashMap<usize, &'p [Term]>,
    by_constructor: HashMap<Con, &'p [Term]>,
    by_code: HashMap<Var, (Span, &'p [Term])>,
}

impl<'p> Facts<'p> {
    fn of(program: &'p Program) -> Facts<'p> {
        let globals = program.phrases().filter_map(|(var, _)| var).collect();
        let mut facts = Facts { globals, ..Facts::default() };
        program.walk(|term| match term.kind() {
            Kind::Lambda(..) => _ = facts.lambdas.insert(term.id()),
            Kind::Construct(Con::CLOSURE, fields) => {
                let Some((code, captured)) = fields.split_first() else { return };
                facts.by_term.insert(term.id(), captured);
                match code.kind() {
                    Kind::Var(var) => _ = facts.by_code.insert(*var, (term.span(), captured)),
                    // After `defunc` the code is a tag, which stands for the whole closure.
                    Kind::Construct(tag, _) => _ = facts.by_constructor.insert(*tag, captured),
                    _ => {}
                }
            }
            Kind::Construct(con, fields)
                if program.symbols.constructor(*con).kind == ConKind::Function =>
            {
                let captured = *facts.by_constructor.entry(*con).or_insert(fields);
                facts.by_term.insert(term.id(), captured);
            }
            _ => {}
        });
        facts
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn offsets_count_utf16_units_of_the_readable_text() {
        let text = ["é😀".as_bytes(), b"\xE9x"].concat();
        assert_eq!(readable(&text), "é😀éx");
        assert_eq!(Offsets::of(&text).range(&(2..6)), [1, 3]);
        assert_eq!(Offsets::of(&text).range(&(7..99)), [4, 5]);
    }
}
