//! The rare large case, which finds what only goes wrong past some size.

use super::scope::Variable;
use super::tree::{Definition, Expr, Pattern};
use super::types::Type;
use super::{Builder, Feature};

impl Builder {
    /// The `usual` count, or now and then one of up to `most`.
    pub(super) fn stretched(&mut self, usual: usize, most: usize) -> usize {
        if self.room == 0 || !self.wants(Feature::LongTails, 20) {
            return usual;
        }
        let more =
            if self.dice.chance(20) { self.dice.long_tail(most) } else { self.dice.between(1, 2) };
        (usual + more).min(most)
    }

    /// Many variables, and a function that uses them all. Each is computed, so none is a constant.
    pub(super) fn many_captures(&mut self, goal: &Type, size: usize) -> Option<Expr> {
        self.has(Feature::Lambdas).then_some(())?;
        let mark = self.scope.len();
        let mut bindings = vec![];
        for position in 0..2 + self.dice.long_tail(40) {
            let value = self.leaf(&Type::Int).infix("-", Expr::Int(position as i64));
            let name = self.unique("held");
            self.bind(Variable::pinned(name.clone(), Type::Int));
            bindings.push((name, value));
        }
        let held: Vec<Expr> = (mark..self.scope.len()).map(|index| self.mention(index)).collect();
        let sum = held.into_iter().fold(Expr::word("x"), |sum, one| self.combine(one, sum));
        let ty = Type::function(&[Type::Int], Type::Int);
        let function = Expr::fun([Pattern::Var("x".into())], sum);
        // Passes treat a function that is passed otherwise than one that is only called.
        let passed = Expr::fun([Pattern::Var("f".into())], Expr::word("f")).apply(function.clone());
        let function = if self.dice.chance(50) { passed } else { function };
        let body = self.name_value(function, &ty, goal, size / 2);
        self.unbind(mark);
        let bind = |body, (name, value)| Expr::let_(Pattern::Var(name), value, body);
        Some(bindings.into_iter().rfold(body, bind))
    }

    /// A recursion of up to some thousands of calls. Its steps are plain, so that it stays quick.
    pub(super) fn deep_recursion(&mut self, goal: &Type, size: usize) -> Option<Expr> {
        self.has(Feature::Recursion).then_some(())?;
        let mark = self.scope.len();
        let [deep, n, sum] = [["deep"], ["n"], ["sum"]].map(|hint| self.reserve(&hint));
        let [counter, total] = [&n, &sum].map(|name| move || Expr::Word(name.clone()));
        let next = Expr::Word(deep.clone()).apply(counter().infix("-", Expr::Int(1)));
        let added = counter().infix("-", total());
        let step = match self.dice.below(5) {
            0 => next.apply(added),
            1 if self.has(Feature::Exceptions) => {
                Expr::Try(Box::new(next.apply(added)), self.catch_everything(|code| code))
            }
            2 => {
                let later = Expr::fun([Pattern::Var(sum.clone())], added);
                later.apply(next.apply(self.leaf_number()))
            }
            _ => self.leaf_number().infix("-", next.apply(added)),
        };
        let base = self.expr(&Type::Int, size / 3).infix("-", total());
        let body = Expr::if_(counter().infix("<=", Expr::Int(0)), base, step);
        let function = Expr::fun([Pattern::Var(n.clone()), Pattern::Var(sum.clone())], body);
        let depth = Expr::Int(8 * self.dice.long_tail(400) as i64);
        let call = Expr::Word(deep.clone()).apply(depth).apply(Expr::Int(1));
        let rest = self.name_value(call, &Type::Int, goal, size / 3);
        self.unbind(mark);
        Some(Expr::Let(Definition::recursive(vec![(Pattern::Var(deep), function)]), Box::new(rest)))
    }
}
