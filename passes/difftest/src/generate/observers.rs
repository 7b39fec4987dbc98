//! Comparisons, which see what printing does not: the order, the sharing and the functions in values.

use super::scope::Variable;
use super::tree::{Expr, Pattern};
use super::types::Type;
use super::{Builder, Feature};

const RELATIONS: &[&str] = &["=", "=", "<>", "<", "<=", ">", ">="];

impl Builder {
    /// `let a = … in let x = compare a … in …`, at any type.
    pub(super) fn comparison(&mut self, goal: &Type, size: usize) -> Option<Expr> {
        let ty = if self.dice.chance(40) { self.scalar_type() } else { self.any_type(2) };
        // OCaml's answer for these depends on its own layout.
        let is_hidden = |ty: &Type| matches!(ty, Type::Lazy(_) | Type::Abstract(_)) || ty.is_open();
        let may_raise = !ty.is_first_order();
        if ty.contains(&is_hidden) && !ty.is_open() || may_raise && !self.has(Feature::Failures) {
            return None;
        }
        self.may_raise |= may_raise;
        let (name, first) = (self.unique("one"), self.expr(&ty, size / 3));
        let second = match self.dice.below(4) {
            0 if !ty.is_open() => Expr::Word(name.clone()),
            1 if !ty.is_open() => first.clone(),
            _ => self.expr(&ty, size / 3),
        };
        // `compare` skips what is physically the same, even a function.
        let is_total = (!may_raise || self.has(Feature::Sharing)) && self.dice.chance(45);
        let one = Expr::Word(name.clone());
        let (test, result) = match ty.is_open() {
            true => (one.infix("=", Expr::Word(name.clone())), Type::Bool),
            false if is_total => (Expr::call("compare", one).apply(second), Type::Int),
            false => (one.infix(self.dice.pick(RELATIONS), second), Type::Bool),
        };
        let test = Expr::let_(Pattern::Var(name), first, test);
        Some(self.observed(test, &result, goal, size / 3))
    }

    /// Whether a value is still the same one after a journey, or the same as one that is made anew.
    pub(super) fn identity_test(&mut self, goal: &Type, size: usize) -> Option<Expr> {
        let ty = self.any_type(2);
        let is_boxed =
            |ty: &Type| matches!(ty, Type::Float | Type::Int32 | Type::Int64 | Type::Lazy(_));
        if is_boxed(&ty) {
            return None;
        }
        let mark = self.scope.len();
        let (name, value) = (self.unique("one"), self.introduce(&ty, size / 3));
        self.bind(Variable::pinned(name.clone(), ty.clone()));
        let other = self.expr(&ty, size / 3);
        self.unbind(mark);
        let test = Expr::Word(name.clone()).infix(self.dice.pick(&["==", "==", "!="]), other);
        Some(self.observed(
            Expr::let_(Pattern::Var(name), value, test),
            &Type::Bool,
            goal,
            size / 3,
        ))
    }

    /// Comparisons of numbers that are equal or nearly so, joined by `&&`, `||` and `not`.
    pub(super) fn close_call(&mut self, depth: usize) -> Expr {
        match self.dice.below(if depth == 0 { 1 } else { 6 }) {
            1 | 2 => {
                let operator = self.dice.pick(&["&&", "||"]);
                self.close_call(depth - 1).infix(operator, self.close_call(depth - 1))
            }
            3 => Expr::call("not", self.close_call(depth - 1)),
            _ => {
                let number = self.leaf_number();
                let near = match self.dice.pick(&["", "", "+", "-"]) {
                    "" => number.clone(),
                    operator => number.clone().infix(operator, Expr::Int(1)),
                };
                number.infix(self.dice.pick(RELATIONS), near)
            }
        }
    }

    fn observed(&mut self, test: Expr, ty: &Type, goal: &Type, size: usize) -> Expr {
        if ty == goal { test } else { self.name_value(test, ty, goal, size) }
    }
}
