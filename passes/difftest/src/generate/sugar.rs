//! Other ways to write what the language has anyway.

use super::tree::{Definition, Expr, Pattern};
use super::types::Type;
use super::{Builder, Feature};

impl Builder {
    pub(super) fn sugar(&mut self, goal: &Type, size: usize) -> Option<Expr> {
        let half = size / 2;
        Some(match self.dice.below(12) {
            0 | 1 => self.expr(goal, size - 1).annotated(goal),
            2..5 => {
                let ty = self.parameter_type(1);
                let function =
                    self.expr(&Type::function(std::slice::from_ref(&ty), goal.clone()), half);
                match self.dice.chance(60) {
                    true => self.expr(&ty, half).infix("|>", function),
                    false => function.infix("@@", self.expr(&ty, half)),
                }
            }
            5..7 => self.parallel_let("", goal, size),
            7 if self.has(Feature::Effects) => {
                let ty = self.any_type(1);
                Expr::call("ignore", self.expr(&ty, half)).then(self.expr(goal, half))
            }
            8 if self.has(Feature::Failures) => {
                self.may_raise = true;
                self.sometimes(Expr::call("assert", Expr::word("false")), goal, size)
            }
            9 if size >= 6 => self.own_operator(goal, size),
            10 if size >= 6 && self.has(Feature::Tuples) => self.binding_operators(goal, size),
            _ => {
                let ty = self.any_type(1);
                let (value, mark) = (self.expr(&ty, half), self.scope.len());
                let pattern = self.irrefutable(&ty, mark).annotated(&ty);
                Expr::let_(pattern, value, self.body(mark, goal, half))
            }
        })
    }

    /// `let x = a and y = b in c`, where neither value sees the other's name.
    fn parallel_let(&mut self, suffix: &'static str, goal: &Type, size: usize) -> Expr {
        let types: Vec<Type> = (0..self.dice.between(2, 3)).map(|_| self.any_type(1)).collect();
        let values = self.each(&types, size / 2);
        let mark = self.scope.len();
        let patterns: Vec<Pattern> = types.iter().map(|ty| self.irrefutable(ty, mark)).collect();
        let bindings = patterns.into_iter().zip(values).collect();
        Expr::Let(Definition { suffix, bindings }, Box::new(self.body(mark, goal, size / 2)))
    }

    /// `let ( +! ) x y = … in a +! b`
    fn own_operator(&mut self, goal: &Type, size: usize) -> Expr {
        let (operator, name) =
            self.dice.pick(&[("+!", "( +! )"), ("%>", "( %> )"), ("<+>", "( <+> )")]);
        let types = [self.parameter_type(1), self.parameter_type(1)];
        let function = self.lambda(&Type::function(&types, goal.clone()), size / 2);
        let [left, right] = types.map(|ty| self.expr(&ty, size / 4));
        Expr::let_(Pattern::Var(name.into()), function, left.infix(operator, right))
    }

    /// Defines `let*` and `and*` for the monad that does nothing but print, and uses them.
    fn binding_operators(&mut self, goal: &Type, size: usize) -> Expr {
        let [a, b] = ["a", "b"].map(|name| move || Expr::word(name));
        let bodies = [("( and* )", Expr::Tuple(vec![a(), b()])), ("( let* )", b().apply(a()))];
        let uses = self.parallel_let("*", goal, size - 4);
        bodies.into_iter().fold(uses, |uses, (name, body)| {
            let parameters = ["a", "b"].map(|name| Pattern::Var(name.into()));
            let function = Expr::fun(parameters, self.after_any_effect(body));
            Expr::let_(Pattern::Var(name.into()), function, uses)
        })
    }
}
