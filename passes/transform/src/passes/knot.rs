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
use crate::analysis::groups::regroup;
use crate::naming::derived;
use crate::rewrite::rewriter::{Output, Rewriter};
use rustc_hash::FxHashMap;
use stagewise_core::Form::{Cps, NoCallcc, NoExceptions, NoRec};
use stagewise_core::{Binding, Con, Item, Kind, Prim, Program, Term, Var};

pub(super) const PASS: Description = Description {
    name: "knot",
    rule: "[let rec f = a in b] = let c = ref () in let f = [a with !c for f] in c := f; [b]",
    gives: &[NoRec],
    keeps: &[Cps, NoExceptions, NoCallcc],
    knows_handlers: true,
    run: |program, _| Ok(knot(program)),
    ..DEFAULT
};

fn knot(program: &Program) -> Program {
    // Top-level functions can call each other without `let rec`, so their cycles are found first.
    let program = regroup(program.clone(), vec![]);
    Translator { out: Output::new(&program), cells: FxHashMap::default() }.program(&program)
}

struct Translator {
    out: Output,
    /// The cell of each variable whose own definition is being translated.
    cells: FxHashMap<Var, Var>,
}

impl Rewriter for Translator {
    fn output(&mut self) -> &mut Output {
        &mut self.out
    }

    fn term(&mut self, term: &Term) -> Term {
        term.by_cases(|kind, span| match kind {
            Kind::Var(var) if let Some(cell) = self.cells.get(var) => {
                span.prim(Prim::Field(Con::REF, 0), [span.var(*cell)])
            }
            Kind::LetRec(..) => self.local(term, Self::term),
            _ => self.children(term),
        })
    }

    /// The cells, the functions, any cyclic data, and then the assignments.
    fn definition(&mut self, item: &Item) -> Vec<Item> {
        let Item::LetRec(group) = item else { return vec![item.map(|value| self.term(value))] };
        let (functions, data): (Vec<&Binding>, Vec<&Binding>) =
            group.iter().partition(|member| member.value.as_lambda().is_some());
        let tied = if functions.is_empty() { &[][..] } else { group };
        let mut items = vec![];
        let mut assignments = vec![];
        for Binding { var, value } in tied {
            let span = value.span();
            let cell = derived(&mut self.out.symbols, *var, "cell");
            self.cells.insert(*var, cell);
            items.push(Item::Let(Some(cell), span.construct(Con::REF, [span.unit()])));
            let assignment =
                span.prim(Prim::SetField(Con::REF, 0), [span.var(cell), span.var(*var)]);
            assignments.push(Item::Let(None, assignment));
        }
        items.extend(functions.iter().map(|f| Item::Let(Some(f.var), self.term(&f.value))));
        tied.iter().for_each(|member| _ = self.cells.remove(&member.var));
        // A field of cyclic data must be an atom, so one that is now `!cell` is read beforehand.
        let mut atom = |field: &Term| match self.term(field) {
            value if value.is_atom() => value,
            value => {
                let var = self.out.symbols.fresh("v");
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
