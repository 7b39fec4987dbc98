//! Definitions that a pass adds to a program, written as Core text.

use rustc_hash::FxHashSet;
use stagewise_core::{Item, Program, Span, Symbols, Term, Var, read_prelude};

pub(crate) struct Prelude {
    items: Vec<Item>,
    names: Vec<(String, Var)>,
}

impl Prelude {
    /// Reads `text`, whose variables and constructors join `symbols`.
    pub(crate) fn new(symbols: &mut Symbols, text: &str) -> Prelude {
        let program =
            read_prelude(text, std::mem::take(symbols)).expect("a pass's own prelude reads");
        let vars = program.phrases().filter_map(|(var, _)| var);
        let names = vars.map(|var| (program.symbols.name(var).to_owned(), var)).collect();
        *symbols = program.symbols;
        Prelude { items: program.items, names }
    }

    pub(crate) fn defines(&self, name: &str) -> bool {
        self.names.iter().any(|(defined, _)| defined == name)
    }

    pub(crate) fn var(&self, name: &str) -> Var {
        let found = self.names.iter().find(|(defined, _)| defined == name);
        found.expect("a pass names only what its prelude defines").1
    }

    /// `name (arguments)`
    pub(crate) fn call(&self, span: Span, name: &str, arguments: impl Into<Vec<Term>>) -> Term {
        span.call(span.var(self.var(name)), arguments)
    }

    /// Puts in front of `program` those definitions that it uses.
    pub(crate) fn prepend_to(self, mut program: Program) -> Program {
        let mut used: FxHashSet<Var> = FxHashSet::default();
        let own = || self.names.iter().map(|(_, var)| *var);
        let range = own().min()..=own().max();
        program.walk(|term| used.extend(term.as_var().filter(|var| range.contains(&Some(*var)))));
        for item in self.items.into_iter().rev() {
            if item.definitions().any(|(var, _)| var.is_some_and(|var| used.contains(&var))) {
                item.definitions()
                    .for_each(|(_, value)| value.walk(&mut |term| used.extend(term.as_var())));
                program.items.insert(0, item);
            }
        }
        program
    }
}
