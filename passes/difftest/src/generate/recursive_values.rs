//! `let rec` of data. Random code could go round a cycle for ever, so it never gets hold of one.

use super::scope::{Usage, Variable};
use super::tree::{Case, Definition, Expr, Name, Pattern};
use super::types::Type;
use super::{Builder, Feature};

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

    /// `let rec xs = a :: ys and ys = b :: xs and peek n = …`, where `peek` gives an item of `xs`.
    pub(super) fn cyclic_lists(&mut self, _: usize) -> Definition {
        let lists: Vec<Name> = (0..self.dice.between(1, 2)).map(|_| self.unique("cycle")).collect();
        let mut bindings = vec![];
        for name in &lists {
            bindings.push((Pattern::Var(name.clone()), self.cons(&lists, 2)));
        }
        let peek = self.unique("peek");
        bindings.push((Pattern::Var(peek.clone()), item_of(&lists[0])));
        self.dice.shuffle(&mut bindings);
        self.bind(Variable { usage: Usage::Counted, ..Variable::pinned(peek, Type::Int) });
        Definition::recursive(bindings)
    }

    /// A list whose size OCaml can tell before it is built, as it must for a `let rec`.
    fn cons(&mut self, lists: &[Name], depth: usize) -> Expr {
        let cell = self.knot_part().infix("::", self.tail(lists, depth));
        if self.dice.chance(70) {
            return cell;
        }
        let (name, other) = (self.unique("cell"), Expr::Word(self.dice.pick(lists)));
        let (pattern, value) = (Pattern::Var(name.clone()), Expr::Word(name.clone()));
        match self.dice.below(4) {
            0 => Expr::let_(pattern, cell, value),
            1 => Expr::let_(pattern, Expr::fun([Pattern::unit()], other), cell),
            2 => Expr::let_(pattern, other, self.knot_part().infix("::", value)),
            _ => {
                let own =
                    self.knot_part().infix("::", self.tail(&[lists, &[name]].concat(), depth));
                Expr::Let(Definition::recursive(vec![(pattern, own)]), Box::new(value))
            }
        }
    }

    /// What follows an item. It may hold the `lists` that are being defined, but not look at them.
    fn tail(&mut self, lists: &[Name], depth: usize) -> Expr {
        let two = |builder: &mut Builder| [(); 2].map(|()| builder.tail(lists, depth - 1));
        match self.dice.below(if depth == 0 { 5 } else { 11 }) {
            0 => Expr::List(vec![self.knot_part()]),
            1..5 => Expr::Word(self.dice.pick(lists)),
            5 | 6 => self.cons(lists, depth - 1),
            7 | 8 => {
                let [yes, no] = two(self);
                Expr::if_(self.knot_part().infix("<", Expr::Int(1)), yes, no)
            }
            9 => {
                let alias = self.unique("alias");
                let named = Expr::Word(self.dice.pick(lists));
                let body = self.tail(&[lists, std::slice::from_ref(&alias)].concat(), depth - 1);
                Expr::Match(Box::new(named), vec![Case::new(Pattern::Var(alias), body)])
            }
            _ => {
                let [zero, other] = two(self);
                let head = self.unique("head");
                let other = Expr::Word(head.clone()).infix("::", other);
                let cases = [(Pattern::Literal("0".into()), zero), (Pattern::Var(head), other)];
                let cases = cases.map(|(pattern, body)| Case::new(pattern, body));
                Expr::Match(Box::new(self.knot_part()), cases.into())
            }
        }
    }
}

/// `fun n -> match list with a :: b :: c :: d :: _ -> … | a :: _ -> a | [] -> n`
fn item_of(list: &Name) -> Expr {
    let starting = |names: &[&str]| {
        let cons = |rest, name: &&str| {
            Pattern::Construct("::".into(), vec![Pattern::Var((*name).into()), rest])
        };
        names.iter().rfold(Pattern::Any, cons)
    };
    let names = ["a", "b", "c", "d"];
    let sum = names.into_iter().fold(Expr::word("n"), |sum, name| Expr::word(name).infix("-", sum));
    let cases = [(&names[..], sum), (&names[..1], Expr::word("a")), (&[], Expr::word("n"))];
    let cases = cases.map(|(names, body)| Case::new(starting(names), body));
    Expr::fun(
        [Pattern::Var("n".into())],
        Expr::Match(Box::new(Expr::Word(list.clone())), cases.into()),
    )
}
