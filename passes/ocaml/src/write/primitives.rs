//! Primitives as OCaml. An operator stays one, and any other becomes a curried call.

use super::Writer;
use crate::infer::Fact;
use crate::infer::primitives::{holes, row};
use crate::types::Sequence;
use stagewise_core::declared_types::{Body, Type};
use stagewise_core::{Con, Const, Diagnostic, Kind, Operands, Prim, Relation, Span, Term};

impl Writer<'_> {
    pub(super) fn primitive(&mut self, term: &Term, prim: Prim, written: &[Term]) -> Term {
        let span = term.span();
        let mut operands = self.terms(written);
        let number = |index: u32| span.constant(Const::Int(index.into()));
        match prim {
            Prim::Field(Con::TUPLE, index) => {
                self.projection(term, index as usize, operands.remove(0))
            }
            Prim::Field(Con::CLOSURE, index) => {
                self.reserved.insert("Closure".into());
                self.external(span, "closure_field", [operands.remove(0), number(index)])
            }
            Prim::SetField(Con::REF, _) => {
                self.reserved.insert(":=".into());
                span.prim(prim, operands)
            }
            // OCaml skips the collector's bookkeeping for what it takes to be an integer.
            Prim::SetField(con, index) if self.is_careful && self.may_hold_anything(con, index) => {
                operands.insert(1, number(index));
                self.external(span, "set_field", operands)
            }
            Prim::Field(..) | Prim::SetField(..) => span.prim(prim, operands),
            Prim::Compare(Relation::Order, _) => self.external(span, "compare", operands),
            Prim::Compare(relation, _) => {
                self.operator(span, Prim::Compare(relation, Operands::Plain), operands)
            }
            Prim::Printf | Prim::Sprintf => self.formatted(span, prim, written, operands),
            Prim::Uncaught => {
                let exception = self.as_exception(operands.remove(0));
                match self.has_handlers {
                    true => self.external(span, "uncaught", [exception]),
                    false => self.raise(span, exception),
                }
            }
            Prim::StringGet | Prim::UnsafeStringGet => span.prim(Prim::StringGet, operands),
            Prim::UnsafeArrayMake if self.is_careful && !self.typing.prepared.native.has_arrays => {
                self.external(span, "any_make", operands)
            }
            _ => self.listed(term, prim, operands),
        }
    }

    /// A primitive that the table has.
    fn listed(&mut self, term: &Term, prim: Prim, operands: Vec<Term>) -> Term {
        let span = term.span();
        let Some(row) = row(prim) else {
            let feature = format!("the primitive `{}` in OCaml", prim.name());
            self.refusal.get_or_insert(Diagnostic::unsupported(span, feature));
            return span.unit();
        };
        if let Some(Fact::Kinds(kinds)) = self.fact(term) {
            let kinds: Vec<Sequence> = kinds.iter().map(|kind| self.typing.kind(*kind)).collect();
            return self.on_sequences(span, row.name, &kinds, operands);
        }
        if row.name.contains("store") {
            self.note_obj(span, "store", "a store holds values of every type");
        }
        if row.name.starts_with("variant_") {
            self.note_obj(span, "token", "a generated parser takes tokens of any type");
        }
        let is_word = |name: &str| name.contains(char::is_alphabetic);
        match Prim::named(row.name) {
            Some(operator @ (Prim::Modulo | Prim::And | Prim::Or | Prim::Xor | Prim::Not))
            | Some(operator @ (Prim::ShiftLeft | Prim::ShiftRight | Prim::ShiftRightLogical)) => {
                self.operator(span, operator, operands)
            }
            Some(operator) if !is_word(row.name) => self.operator(span, operator, operands),
            _ => self.external(span, row.name, operands),
        }
    }

    pub(super) fn operator(&mut self, span: Span, prim: Prim, operands: Vec<Term>) -> Term {
        self.reserved.insert(prim.name().into());
        span.prim(prim, operands)
    }

    fn on_sequences(
        &mut self,
        span: Span,
        name: &str,
        kinds: &[Sequence],
        operands: Vec<Term>,
    ) -> Term {
        use Sequence::{Array, Bytes, String};
        let name = match (name, kinds) {
            // A string and bytes are laid out alike, so only an array can be mistaken for either.
            _ if self.is_careful && (self.has_arrays || kinds.contains(&Array)) => {
                format!("any_{name}")
            }
            ("get", [Array]) => return span.prim(Prim::ArrayGet, operands),
            ("set", [Array]) => return span.prim(Prim::ArraySet, operands),
            ("in_bounds", [Array]) => name.to_owned(),
            ("in_bounds", [Bytes]) => format!("bytes_{name}"),
            ("in_bounds", [String]) => format!("string_{name}"),
            ("blit", [String, Bytes]) => "Bytes.blit_string".to_owned(),
            (_, [Array] | [Array, Array]) => format!("Array.{name}"),
            (_, [Bytes] | [Bytes, Bytes]) => format!("Bytes.{name}"),
            ("get" | "length", [String]) => format!("String.{name}"),
            _ => {
                self.note_obj(span, "sequence", "this mixes arrays, bytes and strings");
                format!("any_{name}")
            }
        };
        self.external(span, &name, operands)
    }

    /// `fst t`, or `let (_, _, v) = t in v`.
    fn projection(&mut self, term: &Term, index: usize, tuple: Term) -> Term {
        let span = term.span();
        let Some(&Fact::Width(width @ 3..)) = self.fact(term) else {
            return self.external(span, ["fst", "snd"][index.min(1)], [tuple]);
        };
        let vars: Vec<_> =
            (0..width).map(|at| self.symbols.fresh(if at == index { "v" } else { "_" })).collect();
        let field = span.var(vars[index]);
        span.let_tuple(vars, tuple, field)
    }

    /// Whether OCaml could take a field for an integer or a float, when it holds something else.
    fn may_hold_anything(&self, con: Con, index: u32) -> bool {
        let declared = &self.typing.prepared.declared;
        let has_blocks = |all: &[Con]| {
            all.iter().any(|&case| self.symbols.constructor(case).arity.is_some_and(|n| n > 0))
        };
        match declared.constructors[&con].fields[index as usize].1 {
            Type::Declared(number, _) => {
                !matches!(&declared.declarations[number].body, Body::Data(all) if has_blocks(all))
            }
            Type::Variable(_) | Type::Unknown => true,
            _ => false,
        }
    }

    fn formatted(
        &mut self,
        span: Span,
        prim: Prim,
        written: &[Term],
        mut operands: Vec<Term>,
    ) -> Term {
        if holes(written).is_some() && matches!(operands[0].kind(), Kind::Const(_)) {
            let name = if prim == Prim::Printf { "Printf.printf" } else { "Printf.sprintf" };
            return self.external(span, name, operands);
        }
        self.note_obj(
            span,
            "format",
            "the type of this format depends on a string that is computed",
        );
        operands[0] = self.external(span, "formatter", [operands[0].clone()]);
        let text = self.external(span, "Obj.magic", operands);
        if prim == Prim::Printf { self.external(span, "print_string", [text]) } else { text }
    }
}
