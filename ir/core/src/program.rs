//! Whole programs.

use crate::{Binding, Symbols, Term, Var};

/// Definitions that run in order, and then a result.
///
/// A top-level name is in scope in the whole program, so no closure ever captures one. A top-level
/// function exists from the start; any other name is stuck until its definition has run.
///
/// Each item is a phrase of its own: a continuation reaches to the end of the phrase that captured
/// it, and what it gives there becomes the value of the phrase that is running.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Program {
    /// Its variables and constructors.
    pub symbols: Symbols,
    /// Its definitions.
    pub items: Vec<Item>,
    /// The last phrase, which gives the program's value.
    pub result: Term,
}

/// A top-level phrase.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Item {
    /// `let x = a`, or without a variable `let _ = a`.
    Let(Option<Var>, Term),
    /// `let rec f = … and g = …`, with values as in [`Kind::LetRec`](crate::Kind::LetRec).
    LetRec(Vec<Binding>),
}

impl Item {
    /// Each variable that it defines, with its value.
    pub fn definitions(&self) -> impl Iterator<Item = (Option<Var>, &Term)> + Clone {
        let (single, group) = match self {
            Item::Let(var, value) => (Some((*var, value)), &[][..]),
            Item::LetRec(bindings) => (None, &bindings[..]),
        };
        single.into_iter().chain(group.iter().map(|binding| (Some(binding.var), &binding.value)))
    }

    /// This item with each value rewritten.
    pub fn map<'t>(&'t self, mut rewrite: impl FnMut(&'t Term) -> Term) -> Item {
        match self {
            Item::Let(var, value) => Item::Let(*var, rewrite(value)),
            Item::LetRec(group) => {
                Item::LetRec(group.iter().map(|b| b.map(&mut rewrite)).collect())
            }
        }
    }
}

impl Program {
    /// The program with these parts.
    pub fn new(symbols: Symbols, items: Vec<Item>, result: Term) -> Program {
        Program { symbols, items, result }
    }

    /// The variable that the last item defines, if any. Text leaves out a result that is only that.
    pub(crate) fn last_defined(items: &[Item]) -> Option<Var> {
        items.last()?.definitions().last()?.0
    }

    /// Each top-level variable with its value, and then the result, in order.
    pub fn phrases(&self) -> impl Iterator<Item = (Option<Var>, &Term)> + Clone {
        self.items.iter().flat_map(Item::definitions).chain([(None, &self.result)])
    }

    /// Calls `visit` on every term, parents before children.
    pub fn walk<'t>(&'t self, mut visit: impl FnMut(&'t Term)) {
        self.phrases_ahead().for_each(|(_, term)| term.walk(&mut visit));
    }

    /// Whether `test` holds of any term.
    pub fn any(&self, test: impl Fn(&Term) -> bool) -> bool {
        let mut holds = false;
        self.walk(|term| holds = holds || test(term));
        holds
    }

    /// The number of nodes.
    pub fn size(&self) -> usize {
        self.phrases_ahead().map(|(_, term)| term.size()).sum()
    }

    /// This program with each phrase rewritten. `rewrite` may make new variables.
    pub fn map<'t>(&'t self, mut rewrite: impl FnMut(&mut Symbols, &'t Term) -> Term) -> Program {
        let mut symbols = self.symbols.clone();
        let items =
            self.items_ahead().map(|item| item.map(|term| rewrite(&mut symbols, term))).collect();
        let result = rewrite(&mut symbols, &self.result);
        Program { symbols, items, result }
    }
}
