//! `let rec` of data. Random code could go round a cycle for ever, so it never gets hold of one.

use super::scope::{Usage, Variable};
use super::tree::{Case, Definition, Expr, Name, Pattern};
use super::types::Type;
use super::{Builder, Feature};
use smol_str::format_smolstr;

/// Puts a function in a block, or behind a `let`.
type Wrap = fn(&mut Builder, Expr) -> Expr;

impl Builder {
    /// `let rec go = (fun n -> … (fst go) (n - 1) …, 1)`: a function that reaches itself through data.
    pub(super) fn knot(&mut self, size: usize) -> Definition {
        let ways: [(usize, (&str, Wrap)); 6] = [
            (2, ("go", |b, f| Expr::let_(Pattern::Var("_unused".into()), b.knot_part(), f))),
            (
                self.weight(Feature::Tuples, 2),
                ("(fst go)", |b, f| Expr::Tuple(vec![f, b.knot_part()])),
            ),
            (self.weight(Feature::Lists, 1), ("(List.hd go)", |_, f| Expr::List(vec![f]))),
            (self.weight(Feature::Refs, 1), ("!go", |_, f| Expr::call("ref", f))),
            (self.weight(Feature::Arrays, 1), ("go.(0)", |_, f| Expr::Array(vec![f]))),
            (self.weight(Feature::Lazy, 2), ("(Lazy.force go)", |_, f| Expr::call("lazy", f))),
        ];
        let result = self.result_type(1);
        let mark = self.scope.len();
        let mut members = vec![];
        let mut group = vec![];
        for _ in 0..self.dice.between(1, 2) {
            let (path, wrap) = self.dice.weighted(&ways).unwrap_or(ways[0].1);
            let name = self.unique("knot");
            group.push((Name::from(path.replace("go", &name)), self.extra_parameters()));
            members.push((name, wrap));
        }
        let mut bindings = vec![];
        for (own, (name, wrap)) in members.into_iter().enumerate() {
            let function = self.counting_function(&group, own, &result, size / group.len());
            let ty = Type::function(&group[own].1, result.clone());
            let function = function.annotated(Type::function(&[Type::Int], ty));
            bindings.push((Pattern::Var(name), wrap(self, function)));
        }
        if self.dice.chance(30) {
            bindings.push((Pattern::Var(self.unique("plain")), self.knot_part()));
            self.dice.shuffle(&mut bindings);
        }
        self.unbind(mark);
        for (path, parameters) in group {
            let variable = Variable::pinned(path, Type::function(&parameters, result.clone()));
            self.bind(Variable { usage: Usage::Counted, ..variable });
        }
        Definition::recursive(bindings)
    }

    /// OCaml does not say in which order the parts of a `let rec` are computed.
    fn knot_part(&mut self) -> Expr {
        let part = self.leaf_number().infix("-", self.leaf_number());
        if self.has_fixed_order { self.after_any_effect(part) } else { part }
    }

    /// `let rec xs = a :: ys and ys = b :: xs in match xs with x :: y :: z :: _ -> …`
    pub(super) fn cyclic_list(&mut self, goal: &Type, size: usize) -> Option<Expr> {
        self.has(Feature::Lists).then_some(())?;
        let prefix = self.unique("cycle");
        let count = self.dice.between(1, 3);
        let name = |index: usize| format_smolstr!("{prefix}_{index}");
        let mut bindings = vec![];
        for index in 0..count {
            let mut list = Expr::Word(name(self.dice.below(count)));
            for _ in 0..self.dice.between(1, 2) {
                list = self.knot_part().infix("::", list);
            }
            bindings.push((Pattern::Var(name(index)), list));
        }
        let mark = self.scope.len();
        let pattern = (0..3).fold(Pattern::Any, |rest, _| {
            Pattern::Construct(
                "::".into(),
                vec![Pattern::Var(self.bind_new(&Type::Int, mark)), rest],
            )
        });
        let long = Case::new(pattern, self.body(mark, goal, size / 2));
        let cases = vec![long, Case::new(Pattern::Any, self.leaf(goal))];
        let body = Expr::Match(Box::new(Expr::Word(name(0))), cases);
        Some(Expr::Let(Definition::recursive(bindings), Box::new(body)))
    }
}
