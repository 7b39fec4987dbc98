//! What `state` and the state monad share: which terms use mutable blocks, and how a store passes
//! from one top-level phrase to the next.

use super::block::Block;
use crate::PassError;
use stagewise_core::{
    Binding, Con, Const, Effects, Form, Item, Kind, Prim, Program, Span, Symbols, Term, Var,
};

/// How one node uses mutable blocks.
pub(crate) enum Access {
    /// It makes one.
    Allocate,
    /// It reads one field: the block and the index.
    Get(Vec<Term>),
    /// It changes one field: the block, the index and the value.
    Set(Vec<Term>),
    /// It copies fields from one to another: the operands of `Array.unsafe_blit`.
    Blit(Vec<Term>),
    /// It reads all of its operands, as `compare` does.
    Inspect,
}

impl Access {
    pub(crate) fn of(term: &Term) -> Option<Access> {
        let effects = term.kind().own_effects();
        let mut operands = vec![];
        term.kind().for_each_child(|operand| operands.push(operand.clone()));
        match term.kind() {
            _ if effects.intersects(Effects::ALLOCATE) => return Some(Access::Allocate),
            _ if !effects.intersects(Effects::READ | Effects::WRITE) => return None,
            Kind::Prim(Prim::Field(_, index) | Prim::SetField(_, index), _) => {
                operands.insert(1, term.span().constant(Const::Int((*index).into())));
            }
            Kind::Prim(Prim::UnsafeArrayGet | Prim::UnsafeArraySet, _) => {}
            Kind::Prim(Prim::UnsafeArrayBlit, _) => return Some(Access::Blit(operands)),
            _ => return Some(Access::Inspect),
        }
        Some(if effects.intersects(Effects::WRITE) {
            Access::Set(operands)
        } else {
            Access::Get(operands)
        })
    }
}

/// The effects that must go through the store. A program that never reads or assigns a field has
/// none, which is what lets a store be threaded through a program that has one already.
pub(crate) fn effects_to_translate(program: &Program) -> Result<Effects, PassError> {
    if Form::NoState.check(program).is_ok() {
        return Ok(Effects::PURE);
    }
    if program.any(|term| matches!(term.kind(), Kind::Prim(Prim::StoreAllocate, _))) {
        let reason = "the program has both a store and mutable blocks, and stores do not nest";
        return Err(PassError::Refused(reason.to_owned()));
    }
    Ok(Effects::ALLOCATE | Effects::READ | Effects::WRITE)
}

/// A pattern cannot look into a store, so one that reads a mutable block must be compiled first.
pub(crate) fn has_reading_pattern(program: &Program) -> bool {
    program
        .any(|term| matches!(term.kind(), Kind::Match(..)) && !term.kind().own_effects().is_pure())
}

/// `term` with each operand as it is seen in the store `s`.
pub(crate) fn viewed(term: &Term, s: Var) -> Term {
    term.map(|operand| view(operand, s))
}

fn view(value: &Term, s: Var) -> Term {
    let span = value.span();
    match value.kind() {
        Kind::Const(_) => value.clone(),
        _ => span.prim(Prim::StoreView, [span.var(s), value.clone()]),
    }
}

/// Takes mutable blocks out of each `let rec`: they are made empty first, and filled in afterwards.
/// The result may assign immutable fields, so it must be translated before it is verified.
pub(crate) fn untie(program: &Program) -> Program {
    fn group(bindings: &[Binding]) -> Vec<Item> {
        let mut before = vec![];
        let mut staying = vec![];
        let mut after = vec![];
        for binding in bindings {
            let span = binding.value.span();
            match binding.value.kind() {
                Kind::Construct(con, fields) if con.is_mutable() => {
                    before.push(Item::Let(Some(binding.var), binding.value.map(|_| span.unit())));
                    let fill = |(field, index): (&Term, u32)| {
                        span.prim(
                            Prim::SetField(*con, index),
                            [span.var(binding.var), field.clone()],
                        )
                    };
                    after.extend(fields.iter().zip(0..).map(|field| Item::Let(None, fill(field))));
                }
                _ => staying.push(binding.map(term)),
            }
        }
        before
            .into_iter()
            .chain((!staying.is_empty()).then_some(Item::LetRec(staying)))
            .chain(after)
            .collect()
    }
    fn term(old: &Term) -> Term {
        old.by_cases(|kind, span| match kind {
            Kind::LetRec(bindings, body) => {
                Block::of_items(span, group(bindings)).finish(term(body))
            }
            _ => old.map(term),
        })
    }
    let items = program.items.iter().flat_map(|item| match item {
        Item::LetRec(bindings) => group(bindings),
        Item::Let(..) => vec![item.map(term)],
    });
    Program::new(program.symbols.clone(), items.collect(), term(&program.result))
}

/// What a top-level phrase becomes, given the store before it.
pub(crate) enum Phrase {
    /// Its value. The store is unchanged.
    Value(Term),
    /// The pair of its value and the store after it.
    Pair(Term),
}

/// Translates each phrase with the store that the one before it left.
pub(crate) fn thread(
    program: &Program,
    has_state: bool,
    mut translate: impl FnMut(&mut Symbols, &Term, Var) -> Phrase,
) -> Program {
    let mut symbols = program.symbols.clone();
    let start = Span::GENERATED;
    let mut s = symbols.fresh("store");
    let mut items = vec![Item::Let(Some(s), start.prim(Prim::StoreEmpty, [start.unit()]))];
    // Adds what the phrase does to `items`, and gives a term for its value.
    let mut phrase = |term: &Term, items: &mut Vec<Item>| match translate(&mut symbols, term, s) {
        Phrase::Value(value) => (value, s),
        Phrase::Pair(pair) => {
            let span = term.span();
            let p = symbols.fresh("p");
            let field = |index| span.prim(Prim::Field(Con::TUPLE, index), [span.var(p)]);
            s = symbols.fresh("store");
            items.extend([Item::Let(Some(p), pair), Item::Let(Some(s), field(1))]);
            (field(0), s)
        }
    };
    for item in &program.items {
        let item = item.map(|term| phrase(term, &mut items).0);
        if !matches!(&item, Item::Let(None, value) if value.effects().is_pure()) {
            items.push(item);
        }
    }
    let (value, s) = phrase(&program.result, &mut items);
    Program::new(symbols, items, if has_state { view(&value, s) } else { value })
}
