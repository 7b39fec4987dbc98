//! A run of statements that is still waiting for its last term.

use crate::analysis::groups::{Definition, group};
use stagewise_core::{Arm, Binding, Item, Kind, Pattern, Span, Symbols, Term, Var};

#[derive(Default)]
pub(crate) struct Block {
    statements: Vec<(Span, Statement)>,
}

pub(crate) enum Statement {
    /// `let x = a in …`, or `a; …`
    Let(Option<Var>, Term),
    /// `let rec … in …`
    LetRec(Vec<Binding>),
    /// `match a with p -> …`
    Open(Term, Pattern),
    /// `if a then exit else …`
    ExitIf(Term, Term),
    /// `if a then … else exit`
    ExitUnless(Term, Term),
}

impl From<Item> for Statement {
    fn from(item: Item) -> Statement {
        match item {
            Item::Let(var, value) => Statement::Let(var, value),
            Item::LetRec(bindings) => Statement::LetRec(bindings),
        }
    }
}

impl Block {
    pub(crate) fn push(&mut self, span: Span, statement: Statement) {
        self.statements.push((span, statement));
    }

    /// Definitions that would otherwise stand at the top level.
    pub(crate) fn of_items(span: Span, items: impl IntoIterator<Item = Item>) -> Block {
        Block { statements: items.into_iter().map(|item| (span, item.into())).collect() }
    }

    /// Evaluates `value` here, and gives a term for it that may be used any number of times.
    pub(crate) fn name(&mut self, symbols: &mut Symbols, hint: &str, value: Term) -> Term {
        if value.is_copyable() {
            return value;
        }
        let span = value.span();
        let var = symbols.fresh(hint);
        self.push(span, Statement::Let(Some(var), value));
        span.var(var)
    }

    pub(crate) fn finish(self, last: Term) -> Term {
        self.statements.into_iter().rev().fold(last, |rest, (span, statement)| match statement {
            Statement::Let(var, value) => Term::new(span, Kind::Let(var, value, rest)),
            Statement::LetRec(bindings) => span.let_rec(bindings, rest),
            Statement::Open(value, pattern) => span.match_(value, [Arm { pattern, body: rest }]),
            Statement::ExitIf(condition, exit) => span.if_(condition, exit, rest),
            Statement::ExitUnless(condition, exit) => span.if_(condition, rest, exit),
        })
    }
}

/// Defines data that may refer to itself: by `let` where it does not, and `let rec` where it does.
pub(crate) fn define_data(span: Span, bindings: Vec<Binding>, body: Term) -> Term {
    if let [Binding { var, value }] = &bindings[..]
        && matches!(value.kind(), Kind::Construct(_, fields) if fields.iter().all(|field| field.as_var() != Some(*var)))
    {
        return span.let_(*var, value.clone(), body);
    }
    let definitions: Vec<_> = bindings
        .into_iter()
        .map(|Binding { var, value }| Definition { var: Some(var), value, movable: true })
        .collect();
    Block::of_items(span, group(&definitions)).finish(body)
}
