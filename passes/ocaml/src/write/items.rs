//! The definitions and phrases of the top level.

use super::Writer;
use super::names::{self, Entity, split_path};
use crate::types::Head;
use stagewise_core::{Effects, Item, Kind, Operands, Prim, Term, Var};

impl Writer<'_> {
    pub(super) fn name_variables(&mut self) {
        let prepared = self.typing.prepared;
        let mut rename = |var: Var| {
            if let Some(name) = names::variable(&self.symbols, var) {
                self.symbols.rename(var, &name);
            }
        };
        prepared.program.phrases().filter_map(|(var, _)| var).for_each(&mut rename);
        prepared.program.walk(|term| term.kind().for_each_binder(&mut rename));
        // Before its match, an `apply` does not know that an index is `unit`.
        for (class, _) in prepared.classes.all.iter().zip(&self.gadts).filter(|(_, is)| **is) {
            let params = class.apply.iter().flat_map(|apply| &apply.params);
            self.typing.wildcards.extend(params.filter(|var| self.symbols.name(**var) == "()"));
        }
        self.typing.wildcards.iter().for_each(|var| self.symbols.rename(*var, "_"));
        let mut natives: Vec<Var> = prepared.native.values.iter().copied().collect();
        natives.sort_unstable();
        for var in natives {
            if let Some(instance) = prepared.declared.library[&var].instance {
                let module = self.mention(Entity::Declared(instance));
                let own = split_path(self.symbols.name(var)).1;
                self.symbols.rename(var, &format!("{}{own}", module.trim_end_matches('t')));
            }
            self.reserved.insert(self.symbols.name(var).into());
        }
    }

    pub(super) fn items(&mut self) -> Vec<Item> {
        let mut items = vec![];
        for item in &self.typing.prepared.program.items {
            if let Item::Let(Some(var), value) = item
                && let Some(operator) = self.as_operator(*var, value)
            {
                self.symbols.rename(*var, operator.name());
                self.reserved.insert(operator.name().into());
                continue;
            }
            let written = item.map(|value| self.phrase_value(value));
            items.push(match (item, written) {
                (Item::Let(None, value), Item::Let(_, written)) => self.phrase(value, written),
                (_, written) => self.annotated(item, written),
            });
        }
        items
    }

    fn phrase_value(&mut self, value: &Term) -> Term {
        let (span, written) = (value.span(), self.term(value));
        if !self.doubts_exceptions || !value.effects().intersects(Effects::CALL | Effects::RAISE) {
            return written;
        }
        let e = self.symbols.fresh("e");
        span.try_(written, e, span.raise(self.as_exception(span.var(e))))
    }

    /// The `+` of the library's `let ( + ) x y = x + y`, for which OCaml's own can stand.
    fn as_operator(&self, var: Var, value: &Term) -> Option<Prim> {
        let ([x], inner) = value.as_lambda().filter(|_| self.symbols.span(var).is_library())?
        else {
            return None;
        };
        let ([y], body) = inner.as_lambda()? else { return None };
        let Kind::Prim(prim, operands) = body.kind() else { return None };
        let is_it = self.typing.prepared.program.symbols.name(var) == prim.name()
            && operands.iter().map(Term::as_var).eq([Some(*x), Some(*y)])
            && !self.is_careful;
        is_it.then_some(match *prim {
            Prim::Compare(relation, _) => Prim::Compare(relation, Operands::Plain),
            other => other,
        })
    }

    /// `let () = a`, or `let _ = a`, for which OCaml warns if `a` is a function.
    fn phrase(&mut self, value: &Term, written: Term) -> Item {
        match self.typing.types.head(self.typing.phrases[&value.id()]) {
            Some(Head::Predefined("unit")) => _ = self.dialect.units.insert(written.id()),
            Some(Head::Function) => {
                let span = written.span();
                let result = self.symbols.fresh("result");
                return Item::Let(None, span.let_(result, written, span.var(result)));
            }
            _ => {}
        }
        Item::Let(None, written)
    }
}
