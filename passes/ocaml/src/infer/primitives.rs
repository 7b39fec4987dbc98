//! The types of the primitives, and their names in OCaml. Most are in `primitives.txt`.

use super::{Fact, Typing};
use crate::types::{Head, Sequence, Ty};
use rustc_hash::FxHashMap;
use stagewise_core::format::{self, Operand};
use stagewise_core::{Con, Const, Kind, Operands, Prim, Relation, Term};
use std::sync::LazyLock;

pub(crate) struct Row {
    /// Its name in OCaml. One that takes any sequence lacks its module.
    pub(crate) name: &'static str,
    /// The types of its operands, and then of its result.
    types: Vec<&'static str>,
}

static TABLE: LazyLock<FxHashMap<Prim, Row>> = LazyLock::new(|| {
    let lines = include_str!("primitives.txt").lines().filter(|line| !line.starts_with('#'));
    let rows = lines.filter_map(|line| line.split_once(": ")).flat_map(|(types, names)| {
        names.split(' ').filter_map(move |entry| {
            let (own, name) = entry.split_once('→').unwrap_or((entry, entry));
            let types = types.split(' ').filter(|word| *word != "->").collect();
            Some((Prim::named(own)?, Row { name, types }))
        })
    });
    rows.collect()
});

pub(crate) fn row(prim: Prim) -> Option<&'static Row> {
    TABLE.get(&prim)
}

/// What `printf` and `sprintf` take after a format that is written out and fits them.
pub(crate) fn holes(operands: &[Term]) -> Option<Vec<Operand>> {
    let Kind::Const(Const::String(text)) = operands[0].kind() else { return None };
    let is_plain = |hole: &Operand| !matches!(hole, Operand::Printer | Operand::Action);
    let holes = format::operands(text).ok()?;
    (holes.len() + 1 == operands.len() && holes.iter().all(is_plain)).then_some(holes)
}

impl Typing<'_> {
    pub(super) fn primitive(&mut self, term: &Term, prim: Prim, operands: &[Term], expected: Ty) {
        let mut types = match prim {
            Prim::Field(Con::TUPLE, index) => {
                return self.projection(term, index as usize, &operands[0], expected);
            }
            Prim::Field(Con::CLOSURE, _) => vec![self.types.base("closure"), self.types.fresh()],
            Prim::Field(con, index) | Prim::SetField(con, index) => {
                return self.access(term, con, index as usize, operands, expected);
            }
            Prim::Compare(relation, _) => {
                let result =
                    self.types.base(if relation == Relation::Order { "int" } else { "bool" });
                let compared = self.types.fresh();
                vec![compared, compared, result]
            }
            Prim::Printf | Prim::Sprintf => {
                let mut types = vec![self.types.base("string")];
                match holes(operands) {
                    Some(holes) => {
                        types.extend(holes.iter().map(|hole| self.types.base(hole.type_name())))
                    }
                    None => types.extend(self.types.fresh_list(operands.len() - 1)),
                }
                types.push(self.types.base(if prim == Prim::Printf { "unit" } else { "string" }));
                types
            }
            _ => self.signature(term, prim),
        };
        if matches!(
            prim,
            Prim::Compare(_, Operands::Unknown)
                | Prim::CanEqual
                | Prim::CanCompare
                | Prim::Same
                | Prim::NotSame
                | Prim::StringOfException
        ) {
            self.compared.push(types[0]);
        }
        types.resize_with(operands.len() + 1, || self.types.fresh());
        self.expect(term, types[operands.len()], expected);
        operands.iter().zip(types).for_each(|(operand, ty)| self.check(operand, ty));
    }

    fn signature(&mut self, term: &Term, prim: Prim) -> Vec<Ty> {
        let words = row(prim).map_or(&[][..], |row| &row.types);
        let [a, b] = [self.types.fresh(), self.types.fresh()];
        let mut kinds = vec![];
        let mut convert = |word: &&'static str| match *word {
            "'s" | "'t" => {
                let known = self.assumed.kinds.get(&term.id()).map(|all| all[kinds.len()]);
                let kind = known
                    .map_or(self.types.global(), |kind| self.types.node(Head::Kind(kind), &[]));
                if known.is_some_and(|kind| kind != Sequence::Array) {
                    let char = self.types.base("char");
                    self.types.unify(a, char);
                }
                kinds.push(kind);
                self.types.node(Head::Sequence, &[kind, a])
            }
            word => self.word(word, [a, b]),
        };
        let types = words.iter().map(&mut convert).collect();
        if !kinds.is_empty() {
            self.facts.insert(term.id(), Fact::Kinds(kinds));
        }
        types
    }

    fn word(&mut self, word: &'static str, [a, b]: [Ty; 2]) -> Ty {
        let (container, item) = match word {
            "'a" => return a,
            "'b" => return b,
            "array" => ("array", "'a"),
            "strings" => ("list", "string"),
            "pieces" => ("list", "char*string"),
            _ if let Some(item) = word.strip_suffix('?') => ("option", item),
            _ if let Some((first, second)) = word.split_once('*') => {
                let parts = [first, second].map(|part| self.word(part, [a, b]));
                return self.types.node(Head::Tuple, &parts);
            }
            _ => return self.types.base(word),
        };
        let item = self.word(item, [a, b]);
        self.types.predefined(container, &[item])
    }

    /// A field does not say how long its tuple is, so the shortest is assumed if nothing else does.
    fn projection(&mut self, term: &Term, index: usize, tuple: &Term, expected: Ty) {
        let found = self.infer(tuple);
        let known = self.types.view(found).filter(|(head, _)| *head == Head::Tuple);
        let width = known.map_or(2, |(_, parts)| parts.len()).max(index + 1);
        let (fields, whole) = self.constructor(Con::TUPLE, width);
        self.expect(tuple, found, whole);
        self.expect(term, fields[index], expected);
        self.facts.insert(term.id(), Fact::Width(width));
    }

    /// `r.field`, or `r.field <- v`.
    fn access(&mut self, term: &Term, con: Con, index: usize, operands: &[Term], expected: Ty) {
        let (arguments, whole) =
            if con == Con::REF { self.constructor(con, 1) } else { self.owner(con) };
        self.check(&operands[0], whole);
        let found = match (operands.get(1), con) {
            (None, Con::REF) => arguments[0],
            (None, _) => self.field(con, index, &arguments).1,
            (Some(value), _) => {
                match con {
                    Con::REF => self.check(value, arguments[0]),
                    _ => self.check_field(con, index, &arguments, value),
                }
                self.types.base("unit")
            }
        };
        self.expect(term, found, expected);
    }

    /// The type of `term`, if it is a format that OCaml's library is to read.
    pub(super) fn format_literal(&mut self, term: &Term) -> Option<Ty> {
        let Kind::Const(Const::String(text)) = term.kind() else { return None };
        let is_format = self.prepared.native.has_formats
            && self.prepared.declared.formats.contains(&term.span());
        let holes = is_format.then(|| format::scanned_operands(text))?.ok()?;
        let [channel, printed, read, result] = [(); 4].map(|()| self.types.fresh());
        let mut readers = read;
        let function = holes.into_iter().rfold(result, |mut rest, hole| {
            let parameter = match hole {
                Operand::Printer => {
                    let value = self.types.fresh();
                    rest = self.types.arrow(&[value], rest);
                    let printer = self.types.arrow(&[value], printed);
                    self.types.arrow(&[channel], printer)
                }
                Operand::Action => self.types.arrow(&[channel], printed),
                Operand::Reader | Operand::DroppedReader => {
                    let value = self.types.fresh();
                    let reader = self.types.arrow(&[channel], value);
                    readers = self.types.arrow(&[reader], readers);
                    if hole == Operand::DroppedReader {
                        return rest;
                    }
                    value
                }
                plain => self.types.base(plain.type_name()),
            };
            self.types.arrow(&[parameter], rest)
        });
        self.facts.insert(term.id(), Fact::Format);
        Some(self.types.predefined("format6", &[function, channel, printed, readers, read, result]))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_primitive_has_a_type_for_each_operand() {
        let has_own_rule =
            |prim: &Prim| matches!(prim, Prim::Compare(..) | Prim::Printf | Prim::Sprintf);
        let is_refused = |prim: &Prim| prim.effects().intersects(stagewise_core::Effects::HANDLE);
        for prim in Prim::all().filter(|prim| !has_own_rule(prim) && !is_refused(prim)) {
            assert_eq!(row(prim).map(|row| row.types.len() - 1), prim.arity(), "{}", prim.name());
        }
    }
}
