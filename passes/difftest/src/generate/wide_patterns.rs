//! The rarer patterns, and matches that are tried on several values.

use super::literals::character;
use super::scope::Variable;
use super::tree::{Case, Expr, Name, Pattern};
use super::types::Type;
use super::{Builder, Feature};
use smol_str::format_smolstr;

impl Builder {
    /// `let f = function … in f a - f b …`, with arguments that are aimed at its cases. One random
    /// value would try only one of them.
    pub(super) fn probed_function(&mut self, goal: &Type, size: usize) -> Option<Expr> {
        let (ty, cases) = match self.dice.below(10) {
            0 if self.has(Feature::Tuples) && self.wants(Feature::LongTails, 20) => {
                self.many_alternatives()
            }
            0..3 => self.switch(),
            3..7 if self.has(Feature::Tuples) => self.matrix(),
            7 | 8 if self.has(Feature::Lazy) => self.lazy_cases(size / 2),
            _ => {
                let ty = if self.dice.chance(70) { self.data_type(2) } else { self.any_type(2) };
                let cases = self.cases(&ty, &Type::Int, size / 2);
                (ty, cases)
            }
        };
        let mark = self.scope.len();
        let name = self.reserve(&["classify", "test"]);
        let mut sum = self.literal(&Type::Int);
        for _ in 0..cases.len().min(5) {
            let aim = &cases[self.dice.below(cases.len())].pattern;
            let call = Expr::Word(name.clone()).apply(self.fitting(aim, &ty, 2));
            sum = self.combine(sum, call);
        }
        let body = if *goal == Type::Int { sum } else { self.name_value(sum, &Type::Int, goal, 2) };
        self.unbind(mark);
        Some(Expr::let_(Pattern::Var(name), Expr::Function(cases), body))
    }

    /// Many constants: close together, for a table of jumps, or far apart.
    fn switch(&mut self) -> (Type, Vec<Case>) {
        let ty = if self.dice.chance(30) { Type::Int } else { self.scalar_type() };
        let first = self.dice.pick(&[-3, 0, 0, 1, 254]);
        let stride = self.dice.pick(&[0, 0, 1, 1, 2, 100]);
        let count = self.dice.between(2, 7);
        let mut cases = vec![];
        for position in 0..self.stretched(count, 150) as i64 {
            let mut pattern = match ty {
                Type::Int if stride > 0 => literal(&Expr::Int(first + position * stride)),
                _ => self.constant_pattern(&ty),
            };
            if self.dice.chance(15) {
                pattern = Pattern::Or(Box::new(pattern), Box::new(self.constant_pattern(&ty)));
            }
            let guard = self.dice.chance(8).then(|| self.condition(2));
            cases.push(Case { pattern, guard, body: Expr::Int(position * position + 1) });
        }
        cases.push(Case::new(Pattern::Any, Expr::Int(-7)));
        (ty, cases)
    }

    /// Rows that overlap, with guards that look at what a row binds. Each gives a result of its own.
    fn matrix(&mut self) -> (Type, Vec<Case>) {
        let first = self.scalar_type();
        let second = match self.dice.below(5) {
            0 => first.clone(),
            1 if self.has(Feature::Lists) => Type::list(self.data_type(1)),
            2 if self.has(Feature::Lists) => Type::list(Type::list(self.scalar_type())),
            1..=3 => self.data_type(1),
            _ => self.scalar_type(),
        };
        let ty = Type::pair(first, second);
        let row = |position: usize| {
            let mark = self.scope.len();
            let pattern = match self.dice.chance(30) {
                true => self.alternatives(&ty, 2, mark),
                false => self.refutable(&ty, 3, Some(mark)),
            };
            let guard = self.dice.chance(40).then(|| self.test_of_variables(mark));
            let body = self.close(mark, &Type::Int, Expr::Int(100 * position as i64));
            Case { pattern, guard, body }
        };
        let mut cases: Vec<Case> = (0..3).map(row).collect();
        cases.push(Case::new(Pattern::Any, Expr::Int(-7)));
        (ty, cases)
    }

    /// `(0, a | a, 1), (1, b | b, 1), …`, with so many parts that no decision tree could hold them.
    fn many_alternatives(&mut self) -> (Type, Vec<Case>) {
        let mark = self.scope.len();
        let count = self.dice.between(11, 14);
        let part = |_| {
            let named = match self.dice.chance(70) {
                true => Pattern::Var(self.bind_new(&Type::Int, mark)),
                false => Pattern::Any,
            };
            let [first, second] = [(); 2].map(|()| literal(&Expr::Int(self.dice.below(2) as i64)));
            let left = Pattern::Tuple(vec![first, named.clone()]);
            Pattern::Or(Box::new(left), Box::new(Pattern::Tuple(vec![named, second])))
        };
        let pattern = Pattern::Tuple((0..count).map(part).collect());
        let guard = self.dice.chance(30).then(|| self.test_of_variables(mark));
        let body = self.close(mark, &Type::Int, Expr::Int(100));
        let cases = vec![Case { pattern, guard, body }, Case::new(Pattern::Any, Expr::Int(-7))];
        (Type::Tuple(vec![Type::pair(Type::Int, Type::Int); count].into()), cases)
    }

    /// A guard on a variable that was bound since `mark`. It may call a function, or print.
    fn test_of_variables(&mut self, mark: usize) -> Expr {
        let is_plain = |index: &usize| {
            let variable = &self.scope[*index];
            variable.hidden == 0 && variable.ty.is_first_order()
        };
        let mut number = match (mark..self.scope.len()).rfind(is_plain) {
            Some(index) => self.digest_variable(index, 0),
            None => self.leaf_number(),
        };
        if self.wants(Feature::Lambdas, 40) {
            number = Expr::fun([Pattern::Var("x".into())], Expr::word("x")).apply(number);
        }
        let test = number.infix("mod", Expr::Int(2)).infix("=", Expr::Int(0));
        self.after_any_effect(test)
    }

    /// Cases for a lazy value, or for one that is paired with a number. OCaml may force several in
    /// any order, so there is only one.
    fn lazy_cases(&mut self, size: usize) -> (Type, Vec<Case>) {
        let contents = self.any_type(1);
        let mut cases = self.cases(&contents, &Type::Int, size);
        for case in &mut cases {
            case.pattern = Pattern::Construct("lazy".into(), vec![case.pattern.clone()]);
        }
        let ty = Type::Lazy(contents.into());
        if !self.wants(Feature::Tuples, 50) {
            return (ty, cases);
        }
        let comes_first = self.dice.chance(50);
        let beside = |delayed, number| match comes_first {
            true => Pattern::Tuple(vec![delayed, number]),
            false => Pattern::Tuple(vec![number, delayed]),
        };
        for case in &mut cases {
            let number = if self.dice.chance(40) { literal(&Expr::Int(1)) } else { Pattern::Any };
            case.pattern = beside(case.pattern.clone(), number);
        }
        if self.dice.chance(40) {
            let unforced = Case::new(beside(Pattern::Any, literal(&Expr::Int(0))), Expr::Int(5));
            cases.insert(self.dice.below(cases.len() + 1), unforced);
        }
        cases.push(Case::new(Pattern::Any, Expr::Int(-7)));
        (if comes_first { Type::pair(ty, Type::Int) } else { Type::pair(Type::Int, ty) }, cases)
    }

    pub(super) fn constant_pattern(&mut self, ty: &Type) -> Pattern {
        if *ty == Type::Char && self.dice.chance(40) {
            return Pattern::Range(self.byte(), self.byte());
        }
        literal(&self.literal(ty))
    }

    /// `let p = a in b` or `(fun p x -> b) a c`, for a pattern that may not fit.
    pub(super) fn refutable_binding(&mut self, goal: &Type, size: usize) -> Option<Expr> {
        let ty = Some(self.any_type(2)).filter(|ty| self.may_be_partial(ty))?;
        self.may_raise = true;
        let mark = self.scope.len();
        let pattern = self.refutable(&ty, 1, Some(mark));
        let body = self.body(mark, goal, size / 2);
        let aim = if self.dice.chance(85) { &pattern } else { &Pattern::Any };
        let value = self.fitting(aim, &ty, size / 2);
        Some(match self.wants(Feature::Lambdas, 40) {
            true => Expr::fun([pattern, Pattern::Any], body)
                .apply(value)
                .apply(self.expr(&Type::Int, 2)),
            false => Expr::let_(pattern, value, body),
        })
    }

    /// `p | q`, where both sides bind the same variables, in any places.
    pub(super) fn alternatives(&mut self, ty: &Type, depth: usize, mark: usize) -> Pattern {
        let first = self.scope.len();
        let mut left = self.one_shape(ty, depth, Some(mark));
        let mut missing: Vec<Variable> = self.scope[first..].to_vec();
        missing.retain(|variable| variable.hidden == 0);
        let right = self.holding(ty, depth, &mut missing);
        for variable in &mut self.scope[first..] {
            if missing.iter().any(|other| other.name == variable.name) {
                left.forget(&variable.name);
                variable.hidden += 1;
            }
        }
        Pattern::Or(Box::new(left), Box::new(right))
    }

    /// A pattern that binds some of the `missing` variables, and takes those off the list.
    fn holding(&mut self, ty: &Type, depth: usize, missing: &mut Vec<Variable>) -> Pattern {
        let fitting = missing.iter().rposition(|variable| variable.ty == *ty);
        let has_parts = depth > 0 && ty.is_data();
        if let Some(position) =
            fitting.filter(|_| self.dice.chance(if has_parts { 20 } else { 75 }))
        {
            return Pattern::Var(missing.remove(position).name);
        }
        let mut parts = |builder: &mut Builder, types: &[Type]| {
            types.iter().map(|ty| builder.holding(ty, depth - 1, missing)).collect()
        };
        match ty {
            Type::Tuple(types) if has_parts => Pattern::Tuple(parts(self, types)),
            _ if has_parts => {
                let case = self.dice.pick(&self.constructors(ty));
                case.pattern(parts(self, &case.fields))
            }
            _ if self.dice.chance(50) => self.one_shape(ty, 0, None),
            _ => Pattern::Any,
        }
    }

    /// A value that fits a range, an array, a record or `lazy`, or only just does not.
    pub(super) fn fitting_wide(
        &mut self,
        pattern: &Pattern,
        ty: &Type,
        size: usize,
    ) -> Option<Expr> {
        let (name, fields) = match (pattern, ty) {
            (Pattern::Range(low, high), _) => {
                let near = [*low, *high, low.wrapping_sub(1), high.wrapping_add(1)];
                return Some(Expr::Word(character(self.dice.pick(&near))));
            }
            (Pattern::Array(parts), Type::Vector(element)) => {
                return Some(Expr::Array(
                    parts.iter().map(|p| self.fitting(p, element, 1)).collect(),
                ));
            }
            (Pattern::Record(fields), Type::Ref(contents)) => {
                return Some(Expr::call("ref", self.fitting(&fields[0].1, contents, size)));
            }
            (Pattern::Construct(_, parts), Type::Lazy(contents)) => {
                let value = self.fitting(&parts[0], contents, size);
                return Some(Expr::call("lazy", self.after_any_effect(value)));
            }
            (Pattern::Record(fields), _) => (Name::default(), fields),
            (Pattern::Construct(name, parts), _) if let [Pattern::Record(fields)] = &parts[..] => {
                (name.clone(), fields)
            }
            _ => return None,
        };
        let mut cases = self.constructors(ty).into_iter();
        let case = cases.find(|case| case.name == name && !case.labels.is_empty())?;
        let values =
            fields.iter().zip(&case.fields).map(|((_, part), ty)| self.fitting(part, ty, 1));
        Some(case.build(values.collect()))
    }
}

fn literal(constant: &Expr) -> Pattern {
    match constant {
        Expr::Int(n) if *n < 0 => Pattern::Literal(format_smolstr!("({n})")),
        Expr::Int(n) => Pattern::Literal(format_smolstr!("{n}")),
        Expr::Word(word) => Pattern::Literal(word.clone()),
        _ => Pattern::Any,
    }
}
