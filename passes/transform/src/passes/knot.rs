//! Landin's knot: recursion through references.
//!
//! ```text
//! [let rec f x = a in b]  =  let cell = ref () in
//!                            let f x = [a with !cell for f] in
//!                            cell := f; [b]
//! ```
//!
//! Core is untyped, so the cell can start out with anything. Cyclic data stays in a `let rec`.
//!
//! Gives: `no-rec`.

use super::{DEFAULT, Description};
use crate::analysis::functions::wordy;
use crate::analysis::groups::regroup;
use crate::rewrite::block::Block;
use rustc_hash::FxHashMap;
use stagewise_core::Form::{Cps, NoCallcc, NoExceptions, NoRec};
use stagewise_core::{Binding, Con, Item, Kind, Prim, Program, Symbols, Term, Var, deep};

pub(super) const PASS: Description = Description {
    name: "knot",
    rule: "[let rec f = a in b] = let c = ref () in let f = [a with !c for f] in c := f; [b]",
    gives: &[NoRec],
    keeps: &[Cps, NoExceptions, NoCallcc],
    run: |program, _| Ok(knot(program)),
    ..DEFAULT
};

fn knot(program: &Program) -> Program {
    // Top-level functions can call each other without `let rec`, so their cycles are found first.
    let program = regroup(program.clone(), vec![]);
    let mut tier = Tier { symbols: program.symbols.clone(), cells: FxHashMap::default() };
    let mut items = vec![];
    for item in &program.items {
        match item {
            Item::LetRec(bindings) => items.extend(tier.tie(bindings)),
            Item::Let(..) => items.push(item.map(|value| tier.term(value))),
        }
    }
    let result = tier.term(&program.result);
    Program::new(tier.symbols, items, result)
}

struct Tier {
    symbols: Symbols,
    /// The cell of each variable whose own definition is being translated.
    cells: FxHashMap<Var, Var>,
}

impl Tier {
    fn term(&mut self, term: &Term) -> Term {
        let span = term.span();
        deep(|| match term.kind() {
            Kind::Var(var) if let Some(cell) = self.cells.get(var) => {
                span.prim(Prim::Field(Con::REF, 0), [span.var(*cell)])
            }
            Kind::LetRec(bindings, body) => {
                let mut block = Block::default();
                self.tie(bindings).into_iter().for_each(|item| block.push_item(span, item));
                block.finish(self.term(body))
            }
            _ => term.map(|child| self.term(child)),
        })
    }

    /// The cells, the functions, any cyclic data, and then the assignments.
    fn tie(&mut self, bindings: &[Binding]) -> Vec<Item> {
        let (functions, data): (Vec<&Binding>, Vec<&Binding>) =
            bindings.iter().partition(|b| b.value.as_lambda().is_some());
        let (mut items, mut assignments) = (vec![], vec![]);
        let tied = if functions.is_empty() { &[] } else { bindings };
        for Binding { var, value } in tied {
            let (span, hint) = (value.span(), format!("{}_cell", wordy(self.symbols.name(*var))));
            let cell = self.symbols.fresh(&hint);
            self.cells.insert(*var, cell);
            items.push(Item::Let(Some(cell), span.construct(Con::REF, [span.unit()])));
            assignments.push(Item::Let(
                None,
                span.prim(Prim::SetField(Con::REF, 0), [span.var(cell), span.var(*var)]),
            ));
        }
        items.extend(
            functions
                .iter()
                .map(|function| Item::Let(Some(function.var), self.term(&function.value))),
        );
        tied.iter().for_each(|binding| _ = self.cells.remove(&binding.var));
        // A field of cyclic data must be an atom, so one that is now `!cell` is read beforehand.
        let mut atom = |field: &Term| match self.term(field) {
            value if value.is_atom() => value,
            value => {
                let var = self.symbols.fresh("v");
                items.push(Item::Let(Some(var), value));
                field.span().var(var)
            }
        };
        let data: Vec<Binding> =
            data.iter().map(|binding| binding.map(|value| value.map(&mut atom))).collect();
        items.extend((!data.is_empty()).then_some(Item::LetRec(data)));
        items.extend(assignments);
        items
    }
}
