//! Top-level definitions.
//!
//! ```text
//! let (x, y) = a     =  let p = a   let x = fst p   let y = snd p
//! let pattern = a    =  the same, with `match a with pattern -> (x, y)` for `a`
//! ```

use super::expressions::{Desugarer, match_failure};
use super::matching::Clause;
use super::patterns::variables;
use crate::rewrite::block::Block;
use crate::rewrite::renaming::{bundle, unbundle, with_copies};
use stagewise_core::{Con, Effects, Item, Order, Program, Term, Var};
use stagewise_syntax::tree::{self, Definition, Expr, Failure, Pattern, PatternKind};

pub(super) fn program(source: &tree::Program, order: Order) -> Program {
    let mut desugarer = Desugarer::new(source.symbols.clone(), order);
    let mut items = vec![];
    for definition in &source.definitions {
        match definition {
            Definition::Let(pattern, value, failure) => {
                desugarer.define(pattern, value, failure, &mut items)
            }
            Definition::LetRec(group) => items.extend(desugarer.recursive(group)),
            _ => super::unknown_syntax(),
        }
    }
    let mut result = desugarer.expr(&source.result);
    if desugarer.captures_continuations {
        result = nest_from_first_call(&mut items, result);
    }
    Program::new(desugarer.symbols, items, result)
}

/// A continuation in Core ends with its phrase, and in the source with the program. So from the
/// first definition that might capture one, the rest becomes a single phrase.
fn nest_from_first_call(items: &mut Vec<Item>, result: Term) -> Term {
    let may_capture = |value: &Term| {
        !value.span().is_library() && value.effects().intersects(Effects::CALL | Effects::CONTROL)
    };
    let first =
        items.iter().position(|item| item.definitions().any(|(_, value)| may_capture(value)));
    let mut block = Block::default();
    for item in items.drain(first.unwrap_or(items.len())..) {
        let span = item.definitions().next().map_or(result.span(), |(_, value)| value.span());
        block.push(span, item.into());
    }
    block.finish(result)
}

impl Desugarer {
    fn define(
        &mut self,
        pattern: &Pattern,
        value: &Expr,
        failure: &Failure,
        items: &mut Vec<Item>,
    ) {
        if let Some(var) = self.plain_binder(pattern, failure) {
            return items.push(Item::Let(var, self.expr(value)));
        }
        let vars: Vec<Var> = variables(pattern);
        let is_tuple_of_vars = matches!(&*pattern.kind, PatternKind::Construct(Con::TUPLE, fields)
            if failure.is_none() && fields.iter().all(|field| matches!(*field.kind, PatternKind::Var(_))));
        let mut value = self.expr(value);
        let span = pattern.span;
        if !is_tuple_of_vars {
            let clause = Clause { pattern, guard: None, body: bundle(span, &vars) };
            let matched = self.matching(span, value, vec![clause], match_failure(span, failure));
            value = with_copies(&mut self.symbols, &vars, &matched);
        }
        items.extend(unbundle(&mut self.symbols, span, &vars, value));
    }
}
