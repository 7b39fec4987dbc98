//! The operations of C0 that can fail, as library functions. A program gets those that it uses.

use super::expr::int;
use stagewise_core::{Con, Const, Item, Operands, Prim, Relation, Span, Symbols, Term, Var};

const AT: Span = Span::LIBRARY;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Routine {
    Divide,
    Remainder,
    ShiftLeft,
    ShiftRight,
    Assert,
}

#[derive(Default)]
pub(super) struct Runtime {
    routines: Vec<(Routine, Var, Term)>,
    arith: Option<Con>,
}

impl Runtime {
    pub(super) fn routine(&mut self, routine: Routine, symbols: &mut Symbols) -> Var {
        if let Some((_, var, _)) = self.routines.iter().find(|(known, ..)| *known == routine) {
            return *var;
        }
        let (name, value) = match routine {
            Routine::Divide => ("C0.div", self.checked(Prim::UnsafeDivide, bad_division, symbols)),
            Routine::Remainder => {
                ("C0.rem", self.checked(Prim::UnsafeModulo, bad_division, symbols))
            }
            Routine::ShiftLeft => ("C0.shl", self.checked(Prim::ShiftLeft32, bad_shift, symbols)),
            Routine::ShiftRight => ("C0.shr", self.checked(Prim::ShiftRight, bad_shift, symbols)),
            Routine::Assert => ("assert", assertion(symbols)),
        };
        let var = symbols.declare(name, AT);
        self.routines.push((routine, var, value));
        var
    }

    pub(super) fn into_items(self) -> Vec<Item> {
        self.routines.into_iter().map(|(_, var, value)| Item::Let(Some(var), value)).collect()
    }

    /// `fun (a, b) -> if fails a b then raise arith else prim (a, b)`
    fn checked(&mut self, prim: Prim, fails: fn(Var, Var) -> Term, symbols: &mut Symbols) -> Term {
        let arith = *self.arith.get_or_insert_with(|| symbols.declare_exception("arith", 0, AT));
        let a = symbols.declare("a", AT);
        let b = symbols.declare("b", AT);
        let result = AT.prim(prim, [AT.var(a), AT.var(b)]);
        AT.lambda([a, b], AT.if_(fails(a, b), AT.raise(AT.construct(arith, [])), result))
    }
}

fn assertion(symbols: &mut Symbols) -> Term {
    let abort = symbols.declare_exception("abort", 0, AT);
    let holds = symbols.declare("holds", AT);
    AT.lambda([holds], AT.if_(AT.var(holds), AT.unit(), AT.raise(AT.construct(abort, []))))
}

fn bad_division(a: Var, b: Var) -> Term {
    let is_least = is(a, Relation::Equal, i32::MIN);
    let is_zero = is(b, Relation::Equal, 0);
    AT.if_(is(b, Relation::Equal, -1), is_least, is_zero)
}

fn bad_shift(_: Var, count: Var) -> Term {
    let yes = AT.constant(Const::Bool(true));
    AT.if_(is(count, Relation::Less, 0), yes, is(count, Relation::Greater, 31))
}

fn is(var: Var, relation: Relation, n: i32) -> Term {
    AT.prim(Prim::Compare(relation, Operands::Plain), [AT.var(var), int(AT, n)])
}
