//! The walk over a whole program, for a pass that splits definitions or hoists new ones.
//!
//! A pass that only rewrites each phrase in place needs no more than [`Program::map`].

use super::block::Block;
use super::renaming::{Renaming, copies};
use stagewise_core::{Binding, Item, Kind, Program, Span, Symbols, Term, Var};

/// The program that a pass is writing.
pub(crate) struct Output {
    pub(crate) symbols: Symbols,
    /// What each variable of the input is called in the code that is being written.
    pub(crate) renaming: Renaming,
    items: Vec<Item>,
}

impl Output {
    pub(crate) fn new(input: &Program) -> Output {
        let renaming = Renaming::new(&input.symbols);
        Output { symbols: input.symbols.clone(), renaming, items: vec![] }
    }

    /// Defines `var` at the top level, ahead of the phrase that is being rewritten.
    pub(crate) fn hoist(&mut self, var: Var, value: Term) {
        self.items.push(Item::Let(Some(var), value));
    }

    /// A use of each of `vars`, under the name that it has here.
    pub(crate) fn uses(&self, span: Span, vars: &[Var]) -> Vec<Term> {
        vars.iter().map(|var| span.var(self.renaming.get(*var))).collect()
    }
}

pub(crate) trait Rewriter: Sized {
    fn output(&mut self) -> &mut Output;

    /// The pass's rules for terms.
    fn term(&mut self, term: &Term) -> Term;

    /// Its rule for a definition. By default that rewrites the values, but a function stays one.
    fn definition(&mut self, item: &Item) -> Vec<Item> {
        split_bindings(item, |var, value| match var.zip(value.as_lambda()) {
            Some((name, (params, body))) => {
                let function = self.top_level_function(name, params, body);
                Vec::from_iter(
                    function.map(|(params, body)| (var, value.span().lambda(params, body))),
                )
            }
            None => vec![(var, self.term(value))],
        })
    }

    /// The new parameters and body of a top-level function, unless it goes.
    fn top_level_function(
        &mut self,
        _name: Var,
        params: &[Var],
        body: &Term,
    ) -> Option<(Vec<Var>, Term)> {
        Some((params.to_vec(), self.term(body)))
    }

    /// Hoists what can only be written once all the program has been seen.
    fn finish(&mut self) {}

    fn program(mut self, program: &Program) -> Program {
        for item in program.items_ahead() {
            let items = self.definition(item);
            self.output().items.extend(items);
        }
        let result = self.term(&program.result);
        self.finish();
        let Output { symbols, items, .. } = self.output();
        Program::new(std::mem::take(symbols), std::mem::take(items), result)
    }

    fn children(&mut self, term: &Term) -> Term {
        term.map(|child| self.term(child))
    }

    fn terms(&mut self, terms: &[Term]) -> Vec<Term> {
        terms.iter().map(|term| self.term(term)).collect()
    }

    /// A `let` or `let rec`, by the rule for definitions. `rest` rewrites its body.
    fn local(&mut self, term: &Term, rest: impl FnOnce(&mut Self, &Term) -> Term) -> Term {
        let (item, body) = match term.kind() {
            Kind::Let(var, value, body) => (Item::Let(*var, value.clone()), body),
            Kind::LetRec(bindings, body) => (Item::LetRec(bindings.clone()), body),
            _ => return rest(self, term),
        };
        let items = self.definition(&item);
        Block::of_items(term.span(), items).finish(rest(self, body))
    }

    /// Rewrites code that moves away from the binders of `captured`, and so needs copies of them.
    /// Gives the copies and the code. `renamed` are further variables and their replacements.
    fn moved(
        &mut self,
        captured: &[Var],
        renamed: impl IntoIterator<Item = (Var, Var)>,
        rewrite: impl FnOnce(&mut Self) -> Term,
    ) -> (Vec<Var>, Term) {
        let output = self.output();
        let inside = copies(&mut output.symbols, captured);
        let pairs = captured.iter().copied().zip(inside.iter().copied());
        let saved = output.renaming.enter(pairs.chain(renamed));
        let code = rewrite(self);
        self.output().renaming.leave(saved);
        (inside, code)
    }
}

/// `item` with each binding replaced by those that `split` makes of it.
pub(crate) fn split_bindings(
    item: &Item,
    mut split: impl FnMut(Option<Var>, &Term) -> Vec<(Option<Var>, Term)>,
) -> Vec<Item> {
    let parts = item.definitions().flat_map(|(var, value)| split(var, value));
    match item {
        Item::Let(..) => parts.map(|(var, value)| Item::Let(var, value)).collect(),
        Item::LetRec(_) => {
            let named = parts.filter_map(|(var, value)| Some(Binding { var: var?, value }));
            let group: Vec<Binding> = named.collect();
            if group.is_empty() { vec![] } else { vec![Item::LetRec(group)] }
        }
    }
}
