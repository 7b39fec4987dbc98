//! Library functions that stand in for primitives, in a program for a person.

use stagewise_core::{Item, Prim, Program, Span, Symbols, Term, Var};

/// One function for each primitive that has been asked for.
#[derive(Default)]
pub(crate) struct StandIns(Vec<(Prim, Var)>);

impl StandIns {
    /// The function for `prim`, which is called `name` if it is new.
    pub(crate) fn get(&mut self, symbols: &mut Symbols, prim: Prim, name: &str) -> Var {
        if let Some((_, function)) = self.0.iter().find(|(own, _)| *own == prim) {
            return *function;
        }
        let function = symbols.declare(name, Span::LIBRARY);
        self.0.push((prim, function));
        function
    }

    /// Puts them in front of `program`. `define` writes the function for a primitive.
    pub(crate) fn prepend_to(
        self,
        mut program: Program,
        define: impl Fn(&mut Symbols, Prim) -> Term,
    ) -> Program {
        for (prim, function) in self.0 {
            let value = define(&mut program.symbols, prim);
            program.items.insert(0, Item::Let(Some(function), value));
        }
        program
    }
}
