//! A top-level value that is kept in a cell, for code that OCaml must see before it.
//!
//! ```text
//! let x_cell = ref None
//! …  x_cell := Some a  …  Option.get !x_cell  …
//! ```

use stagewise_core::{Arm, Con, Effects, Item, Kind, Pattern, Prim, Program, Span, Symbols};
use stagewise_core::{Term, Var};

/// A new cell for `var`, and its definition.
pub(crate) fn declare(symbols: &mut Symbols, var: Var) -> (Var, Item) {
    let name = symbols.name(var);
    let is_word = name.ends_with(|c: char| c.is_alphanumeric() || "_'".contains(c));
    let cell = symbols.fresh(&format!("{}_cell", if is_word { name } else { "op" }));
    let span = Span::GENERATED;
    (cell, Item::Let(Some(cell), span.construct(Con::REF, [span.construct(Con::NONE, [])])))
}

/// `cell := Some value`
pub(crate) fn fill(cell: Var, value: Term) -> Item {
    let span = value.span();
    let operands = [span.var(cell), span.construct(Con::SOME, [value])];
    Item::Let(None, span.prim(Prim::SetField(Con::REF, 0), operands))
}

/// `match !cell with Some v -> v`
pub(crate) fn read(symbols: &mut Symbols, span: Span, cell: Var) -> Term {
    let v = symbols.fresh("v");
    let arm = Arm { pattern: Pattern::Construct(Con::SOME, vec![v]), body: span.var(v) };
    span.match_(span.prim(Prim::Field(Con::REF, 0), [span.var(cell)]), [arm])
}

/// The `!cell` of a term that [`read`] made.
pub(crate) fn as_read<'t>(symbols: &Symbols, term: &'t Term) -> Option<&'t Term> {
    let Kind::Match(content, arms) = term.kind() else { return None };
    let [Arm { pattern: Pattern::Construct(Con::SOME, vars), body }] = &arms[..] else {
        return None;
    };
    let is_read = matches!(content.kind(), Kind::Prim(Prim::Field(Con::REF, _), _));
    (is_read && body.as_var() == Some(vars[0]) && symbols.span(vars[0]) == Span::GENERATED)
        .then_some(content)
}

/// `program` with `()` as the value of each phrase that makes a call.
///
/// In CPS a phrase's value is its answer. Data that holds a function fixes the type of answers, so
/// the phrases that share such data must all have one type. The result too goes through a cell, if
/// it `has_value`.
pub(crate) fn with_unit_phrases(program: &Program, has_value: bool) -> Program {
    let mut symbols = program.symbols.clone();
    let answers = |value: &Term| value.effects().intersects(Effects::CALL | Effects::RAISE);
    let ignored = |value: &Term| match answers(value) && !program.symbols.is_unit_phrase(value) {
        true => value.span().sequence(value.clone(), value.span().unit()),
        false => value.clone(),
    };
    let mut items = vec![];
    for item in &program.items {
        match item {
            Item::Let(Some(var), value) if answers(value) => {
                let (cell, definition) = declare(&mut symbols, *var);
                let content = read(&mut symbols, value.span(), cell);
                items.extend([
                    definition,
                    fill(cell, value.clone()),
                    Item::Let(Some(*var), content),
                ]);
            }
            _ => items.push(item.map(ignored)),
        }
    }
    let mut result = program.result.clone();
    if has_value && answers(&result) {
        let name = symbols.fresh("result");
        let (cell, definition) = declare(&mut symbols, name);
        items.extend([definition, fill(cell, result)]);
        result = read(&mut symbols, program.result.span(), cell);
    }
    Program::new(symbols, items, result)
}
