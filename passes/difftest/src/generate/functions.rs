//! Functions: anonymous, named, polymorphic and recursive.
//!
//! Typed programs terminate unless they recurse, and here every recursive call is on a smaller
//! first argument: a counter less one, or a part of a list or tree.

use super::scope::{Usage, Variable};
use super::tree::{Case, Definition, Expr, Name, Pattern};
use super::types::Type;
use super::{Builder, Feature};

impl Builder {
    /// `fun x y -> …`. It may stop before the last arrow, so that work happens between arguments.
    pub(super) fn lambda(&mut self, goal: &Type, size: usize) -> Expr {
        if let Type::Function(from, to) = goal
            && from.is_data()
            && size >= 5
            && self.dice.chance(50)
        {
            return Expr::Function(self.cases(from, to, size));
        }
        let mark = self.scope.len();
        let (mut parameters, mut result) = (vec![], goal);
        while let Type::Function(from, to) = result
            && (parameters.is_empty() || size < 4 || self.dice.chance(60))
        {
            parameters.push(self.irrefutable(from, mark));
            result = to;
        }
        let body = match result {
            Type::Function(..) if self.has(Feature::Effects) && self.dice.chance(50) => {
                self.statement(2).then(self.expr(result, size - 3))
            }
            Type::Function(..) if self.dice.chance(60) => {
                let value = self.expr(&Type::Int, 3);
                self.name_value(value, &Type::Int, result, size - 3)
            }
            _ => self.expr(result, size),
        };
        Expr::Fun(parameters, Box::new(self.close(mark, result, body)))
    }

    /// Defines one function or two, and leaves them in scope.
    pub(super) fn function_definition(&mut self, size: usize) -> Definition {
        let has_trees = self.has(Feature::Lists) || self.has(Feature::Variants);
        let choices: [(usize, super::Maker<Definition>); 7] = [
            (10, Builder::plain_function),
            (self.weight(Feature::Polymorphism, 3), Builder::polymorphic_function),
            (self.weight(Feature::Recursion, 5), Builder::counting_functions),
            (self.weight(Feature::Recursion, 3 * has_trees as usize), Builder::structural_function),
            (self.weight(Feature::Labels, 7), Builder::labelled_function),
            (self.weight(Feature::RecursiveValues, 5), Builder::knot),
            (
                self.weight(Feature::RecursiveValues, 5 * self.weight(Feature::Lists, 1)),
                Builder::cyclic_lists,
            ),
        ];
        let define = self.dice.weighted(&choices).unwrap_or(Builder::plain_function);
        let mark = self.scope.len();
        let raised_before = std::mem::take(&mut self.may_raise);
        let definition = match self.dice.chance(25) {
            true => self.riskily(|builder| define(builder, size)),
            false => define(self, size),
        };
        let raises = self.may_raise;
        self.scope[mark..].iter_mut().for_each(|variable| variable.raises = raises);
        self.may_raise |= raised_before;
        definition
    }

    fn plain_function(&mut self, size: usize) -> Definition {
        let ty = self.function_type(2);
        let function = self.lambda(&ty, size);
        Definition::single(Pattern::Var(self.bind_new(&ty, self.scope.len())), function)
    }

    fn polymorphic_function(&mut self, size: usize) -> Definition {
        let generic: Vec<usize> = (0..3).map(|offset| self.type_parameters + offset).collect();
        self.type_parameters += generic.len();
        let (parameters, result) = self.polymorphic_signature(generic[0]);
        let mark = self.scope.len();
        let patterns = parameters.iter().map(|parameter| {
            let name = self.name_for(parameter, mark);
            self.bind(Variable::pinned(name.clone(), parameter.clone()));
            Pattern::Var(name)
        });
        let function = Expr::Fun(patterns.collect(), Box::new(self.body(mark, &result, size / 2)));
        let ty = Type::function(&parameters, result);
        let name = self.name_for(&ty, mark);
        self.bind(Variable { generic, ..Variable::new(name.clone(), ty) });
        Definition::single(Pattern::Var(name), function)
    }

    /// Parameters and a result. Each type parameter in them can be made from the arguments.
    fn polymorphic_signature(&mut self, first: usize) -> (Vec<Type>, Type) {
        let [a, b, c] = [0, 1, 2].map(|offset| move || Type::Parameter(first + offset));
        let arrow = |from, to| Type::function(&[from], to);
        match self.dice.below(8) {
            0 => (vec![arrow(a(), b()), a()], b()),
            1 => (vec![arrow(b(), c()), arrow(a(), b()), a()], c()),
            2 => (vec![arrow(a(), Type::Int), a(), a()], Type::Int),
            3 => (vec![Type::Int, a(), a()], a()),
            4 if self.has(Feature::Tuples) => (vec![a(), b()], Type::pair(b(), a())),
            5 if self.has(Feature::Lists) => (vec![a(), Type::list(a())], Type::list(a())),
            6 => (vec![a()], a()),
            _ => (vec![arrow(a(), a()), a()], a()),
        }
    }

    /// `let rec f n … = if n <= 0 then … else … f (n - 1) …`, alone or with partners.
    fn counting_functions(&mut self, size: usize) -> Definition {
        let mark = self.scope.len();
        let count = if self.dice.chance(35) { 2 } else { 1 };
        let count = self.stretched(count, 12);
        let result = self.result_type(1);
        let group: Vec<(Name, Vec<Type>)> = (0..count)
            .map(|_| (self.reserve(&["go", "ping", "pong", "walk"]), self.extra_parameters()))
            .collect();
        let bindings = (0..count).map(|own| {
            let function = self.counting_function(&group, own, &result, size / count);
            (Pattern::Var(group[own].0.clone()), function)
        });
        let bindings = bindings.collect();
        self.unbind(mark);
        for (index, (name, parameters)) in group.into_iter().enumerate() {
            let ty = Type::function(&parameters, result.clone());
            self.bind(Variable { usage: Usage::Counted, uses: index, ..Variable::new(name, ty) });
        }
        Definition::recursive(bindings)
    }

    pub(super) fn counting_function(
        &mut self,
        group: &[(Name, Vec<Type>)],
        own: usize,
        result: &Type,
        size: usize,
    ) -> Expr {
        let mark = self.scope.len();
        let counter = self.fresh_name(&["n", "depth"]);
        let index = self.bind(Variable::pinned(counter.clone(), Type::Int));
        let mut patterns = vec![Pattern::Var(counter.clone())];
        patterns.extend(group[own].1.iter().map(|ty| self.irrefutable(ty, mark)));
        let base = self.expr(result, size / 4);
        let next = if group.len() > 2 { self.dice.below(group.len()) } else { own + 1 };
        let (callee, parameters) = &group[next % group.len()];
        let smaller = Expr::Word(counter).infix("-", Expr::Int(1));
        let call = self.offer_call(callee, smaller, Type::function(parameters, result.clone()), 2);
        let step = match self.dice.chance(35) {
            true => self.follow_route(call, result, size / 2),
            false => self.expr(result, size / 2),
        };
        let step = self.close(mark + 1, result, step);
        let test = self.mention(index).infix("<=", Expr::Int(0));
        self.unbind(mark);
        Expr::Fun(patterns, Box::new(Expr::if_(test, base, step)))
    }

    /// `let rec f xs … = match xs with [] -> … | x :: rest -> … f rest …`, or so on a tree.
    fn structural_function(&mut self, size: usize) -> Definition {
        let on_list =
            !self.has(Feature::Variants) || self.has(Feature::Lists) && self.dice.chance(50);
        let subject = if on_list { Type::list(self.any_type(1)) } else { Type::Variant };
        let (parameters, result) = (self.extra_parameters(), self.result_type(1));
        let rest = Type::function(&parameters, result.clone());
        let mark = self.scope.len();
        let name = self.reserve(&["fold", "measure", "scan"]);
        let scrutinee = self.reserve(&[if on_list { "items" } else { "tree" }]);
        let mut patterns = vec![Pattern::Var(scrutinee.clone())];
        patterns.extend(parameters.iter().map(|ty| self.irrefutable(ty, mark)));
        let constructors = self.constructors(&subject);
        let share = size / constructors.len();
        let cases = constructors.into_iter().map(|case| {
            let mark = self.scope.len();
            let fields = case.fields.iter().map(|field| {
                if *field != subject {
                    return Pattern::Var(self.bind_new(field, mark));
                }
                let part = self.reserve(&["rest", "part"]);
                self.offer_call(&name, Expr::Word(part.clone()), rest.clone(), 1);
                Pattern::Var(part)
            });
            let pattern = Pattern::Construct(case.name.clone(), fields.collect());
            Case::new(pattern, self.body(mark, &result, share))
        });
        let body = Expr::Match(Box::new(Expr::Word(scrutinee)), cases.collect());
        let function = Expr::Fun(patterns, Box::new(self.close(mark, &result, body)));
        self.bind(Variable::new(name.clone(), Type::function(&[subject], rest)));
        Definition::recursive(vec![(Pattern::Var(name), function)])
    }

    pub(super) fn extra_parameters(&mut self) -> Vec<Type> {
        let count = self.dice.pick(&[0, 1, 1, 2]);
        (0..self.stretched(count, 12)).map(|_| self.parameter_type(1)).collect()
    }

    /// Lets random code write `function smaller`, at most `limit` times.
    fn offer_call(&mut self, function: &Name, smaller: Expr, ty: Type, limit: usize) -> usize {
        let usage = Usage::Recursive(smaller, limit);
        self.bind(Variable { usage, ..Variable::pinned(function.clone(), ty) })
    }
}
