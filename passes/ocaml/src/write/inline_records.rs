//! Core keeps the record of `C of { x : int }` as a value of its own, and a pass may pass it around.
//! OCaml forbids that, so such a record gets a declaration of its own. The others stay inline.

use rustc_hash::{FxHashMap, FxHashSet};
use stagewise_core::{Con, ConKind, Kind, Nested, Prim, Program, Symbols, Term, Var};

/// The constructors whose records can stay inline, each with its record.
pub(super) fn inline_records(program: &Program) -> FxHashMap<Con, Con> {
    let symbols = &program.symbols;
    let mut inline = symbols.notes().inline_records.clone();
    inline.retain(|con, _| symbols.constructor(*con).kind != ConKind::LocalException);
    if inline.is_empty() {
        return inline;
    }
    let mut search = Search {
        symbols,
        inline: &inline,
        bound: FxHashMap::default(),
        escaping: FxHashSet::default(),
    };
    program.phrases().for_each(|(_, term)| search.term(term));
    let escaping = search.escaping;
    inline.retain(|_, record| !escaping.contains(record));
    inline
}

struct Search<'a> {
    symbols: &'a Symbols,
    inline: &'a FxHashMap<Con, Con>,
    /// The variables that a pattern has bound to an inline record, each with that record.
    bound: FxHashMap<Var, Con>,
    escaping: FxHashSet<Con>,
}

impl Search<'_> {
    fn term(&mut self, term: &Term) {
        match term.kind() {
            Kind::Var(var) => self.escaping.extend(self.bound.get(var)),
            Kind::Construct(con, fields) if let Some(&record) = self.inline.get(con) => {
                return match fields[0].kind() {
                    Kind::Construct(..) => fields[0].for_each_child(|field| self.term(field)),
                    _ => self.use_of(record, &fields[0]),
                };
            }
            Kind::Construct(con, _) => _ = self.escaping.insert(*con),
            Kind::Prim(Prim::Field(con, _) | Prim::SetField(con, _), operands) => {
                self.use_of(*con, &operands[0]);
                return stagewise_core::deep(|| {
                    operands[1..].iter().for_each(|value| self.term(value))
                });
            }
            Kind::Match(_, arms) => {
                arms.iter().for_each(|arm| self.pattern(&arm.pattern.nested(self.symbols), None));
            }
            _ => {}
        }
        term.for_each_child(|child| self.term(child));
    }

    /// `value` stands where OCaml takes a variable that is bound to `record`.
    fn use_of(&mut self, record: Con, value: &Term) {
        if value.as_var().and_then(|var| self.bound.get(&var)) != Some(&record) {
            self.escaping.insert(record);
            stagewise_core::deep(|| self.term(value));
        }
    }

    /// `record` is the inline record that `pattern` is matched with, if any.
    fn pattern(&mut self, pattern: &Nested, record: Option<Con>) {
        let inner = match pattern {
            Nested::Var(var) | Nested::Alias(_, var) => {
                self.bound.extend(record.map(|record| (*var, record)));
                record
            }
            Nested::Construct(con, _) => {
                self.escaping.extend(Some(*con).filter(|_| record.is_none()));
                self.inline.get(con).copied()
            }
            _ => record,
        };
        stagewise_core::deep(|| pattern.parts().iter().for_each(|part| self.pattern(part, inner)));
    }
}
