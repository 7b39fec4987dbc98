//! Patterns and `match`.

use super::tree::{Case, Expr, Pattern};
use super::types::{Constructor, Kind, Type};
use super::{Builder, Feature};

impl Builder {
    /// A pattern that always fits. Its variables differ from those bound since `mark`.
    pub(super) fn irrefutable(&mut self, ty: &Type, mark: usize) -> Pattern {
        match ty {
            Type::Unit => Pattern::unit(),
            Type::Tuple(parts) if self.dice.chance(60) => Pattern::Tuple(self.fields(parts, mark)),
            _ if ty.kind() == Some(Kind::Record) && self.dice.chance(35) => {
                self.constructor_pattern(&self.constructors(ty)[0], mark)
            }
            _ => Pattern::Var(self.bind_new(ty, mark)),
        }
    }

    pub(super) fn fields(&mut self, types: &[Type], mark: usize) -> Vec<Pattern> {
        let field = |ty| match self.has(Feature::Patterns) {
            true => self.irrefutable(ty, mark),
            false => Pattern::Var(self.bind_new(ty, mark)),
        };
        types.iter().map(field).collect()
    }

    pub(super) fn match_on_new_value(&mut self, goal: &Type, size: usize) -> Option<Expr> {
        let on_integer = self.has(Feature::Patterns) && self.dice.chance(10);
        let ty = if on_integer { Type::Int } else { self.data_type(2) };
        let cases = self.cases(&ty, goal, size - size / 3);
        // A random value seldom fits a particular pattern.
        let target = &cases[self.dice.below(cases.len().min(2))].pattern;
        let target = if self.dice.chance(60) { target } else { &Pattern::Any };
        Some(Expr::Match(Box::new(self.fitting(target, &ty, size / 3)), cases))
    }

    /// An expression whose value fits `pattern`.
    pub(super) fn fitting(&mut self, pattern: &Pattern, ty: &Type, size: usize) -> Expr {
        let each = |builder: &mut Builder, parts: &[Pattern], types: &[Type]| {
            let fit = |(part, ty)| builder.fitting(part, ty, size / parts.len());
            parts.iter().zip(types).map(fit).collect()
        };
        match (pattern, ty) {
            (Pattern::Literal(word), _) => Expr::Word(word.clone()),
            (Pattern::Any | Pattern::Var(_), Type::Int)
                if self.wants(Feature::WidePatterns, 50) =>
            {
                // It may then fit another row as well.
                Expr::Int(self.dice.below(4) as i64)
            }
            (Pattern::Or(_, right), _) if self.dice.chance(50) => self.fitting(right, ty, size),
            (Pattern::Or(inner, _) | Pattern::Alias(inner, _), _) => self.fitting(inner, ty, size),
            (Pattern::Tuple(parts), Type::Tuple(types)) => Expr::Tuple(each(self, parts, types)),
            _ if let Some(value) = self.fitting_wide(pattern, ty, size) => value,
            (Pattern::Construct(name, parts), _) => {
                let case = self.constructors(ty).into_iter().find(|case| case.name == *name);
                let types = case.map(|case| case.fields).unwrap_or_default();
                Expr::construct(name.clone(), each(self, parts, &types))
            }
            _ => self.expr(ty, size),
        }
    }

    /// Cases that cover `ty`: some particular ones, and then one for each constructor.
    pub(super) fn cases(&mut self, ty: &Type, goal: &Type, size: usize) -> Vec<Case> {
        let particular = if self.has(Feature::Patterns) { self.dice.between(1, 2) } else { 0 };
        let particular = if particular > 0 { self.stretched(particular, 24) } else { 0 };
        let share = size / (particular + 2);
        let mut cases: Vec<Case> =
            (0..particular).map(|_| self.particular_case(ty, goal, share)).collect();
        if matches!(ty, Type::Tuple(_)) || !ty.is_data() {
            let mark = self.scope.len();
            let pattern = match ty {
                Type::Tuple(parts) => Pattern::Tuple(self.fields(parts, mark)),
                _ => self.irrefutable(ty, mark),
            };
            cases.push(self.case(mark, pattern, None, goal, share));
            return cases;
        }
        let mut constructors = self.constructors(ty);
        let first = self.dice.below(constructors.len());
        constructors.rotate_left(first);
        let named = self.dice.between(1, constructors.len() + 2).min(constructors.len());
        for constructor in &constructors[..named] {
            let mark = self.scope.len();
            let pattern = self.constructor_pattern(constructor, mark);
            cases.push(self.case(mark, pattern, None, goal, share));
        }
        if named < constructors.len() || ty.is_open() {
            if self.may_be_partial(ty) && self.dice.chance(15) {
                self.may_raise = true;
            } else {
                cases.push(Case::new(Pattern::Any, self.expr(goal, share)));
            }
        }
        cases
    }

    /// A match that leaves out a tag would not fail on it, but have a type that lacks it.
    pub(super) fn may_be_partial(&self, ty: &Type) -> bool {
        self.has(Feature::Failures) && !ty.contains(&|part| part.kind() == Some(Kind::Tags))
    }

    pub(super) fn constructor_pattern(&mut self, case: &Constructor, mark: usize) -> Pattern {
        case.pattern(self.fields(&case.fields, mark))
    }

    /// Finishes a case whose variables were bound since `mark`. Those left unused become `_`.
    pub(super) fn case(
        &mut self,
        mark: usize,
        mut pattern: Pattern,
        guard: Option<Expr>,
        goal: &Type,
        size: usize,
    ) -> Case {
        let body = self.expr(goal, size);
        for index in mark..self.scope.len() {
            if self.scope[index].uses == 0 && !self.scope[index].pinned && self.dice.chance(60) {
                pattern.forget(&self.scope[index].name);
                self.scope[index].hidden += 1;
            }
        }
        Case { pattern, guard, body: self.close(mark, goal, body) }
    }

    fn particular_case(&mut self, ty: &Type, goal: &Type, size: usize) -> Case {
        let mark = self.scope.len();
        let pattern = self.refutable(ty, 2, Some(mark));
        let guard = self.dice.chance(50).then(|| self.guard(ty, size / 2));
        self.case(mark, pattern, guard, goal, size)
    }

    /// OCaml does not say what a match does once a guard has changed the value that it examines.
    fn guard(&mut self, ty: &Type, size: usize) -> Expr {
        if ty.contains(&Type::is_mutable) && self.has(Feature::WidePatterns) {
            let test = self.leaf_number().infix("<", self.leaf_number());
            return self.after_any_effect(test);
        }
        self.condition(size)
    }

    /// A pattern that may not fit. It binds variables only if it has a `mark`.
    pub(super) fn refutable(&mut self, ty: &Type, depth: usize, mark: Option<usize>) -> Pattern {
        if let Some(mark) = mark.filter(|_| depth > 0 && self.wants(Feature::WidePatterns, 15)) {
            return self.alternatives(ty, depth, mark);
        }
        match (self.dice.below(10), mark) {
            (0, _) if depth > 0 => {
                let left = self.refutable(ty, depth - 1, None);
                Pattern::Or(Box::new(left), Box::new(self.refutable(ty, depth - 1, None)))
            }
            (1, Some(mark)) => {
                let inner = self.one_shape(ty, depth, Some(mark));
                Pattern::Alias(Box::new(inner), self.bind_new(ty, mark))
            }
            (2 | 3, Some(mark)) if depth > 0 => {
                self.either_side(ty, mark).unwrap_or_else(|| self.one_shape(ty, depth, Some(mark)))
            }
            _ => self.one_shape(ty, depth, mark),
        }
    }

    pub(super) fn one_shape(&mut self, ty: &Type, depth: usize, mark: Option<usize>) -> Pattern {
        let nested = if self.has(Feature::WidePatterns) { 70 } else { 45 };
        let parts = |builder: &mut Builder, types: &[Type]| -> Vec<Pattern> {
            let part = |ty| match mark {
                _ if depth > 0 && builder.dice.chance(if depth > 1 { nested } else { 45 }) => {
                    builder.refutable(ty, depth - 1, mark)
                }
                Some(mark) => builder.irrefutable(ty, mark),
                None => Pattern::Any,
            };
            types.iter().map(part).collect()
        };
        match ty {
            Type::Int if self.wants(Feature::WidePatterns, 30) => self.constant_pattern(ty),
            Type::Char | Type::Float | Type::Int32 | Type::Int64 => self.constant_pattern(ty),
            Type::Ref(contents) if self.has(Feature::WidePatterns) => {
                let contents = parts(self, std::slice::from_ref(contents));
                Pattern::Record(std::iter::once("contents".into()).zip(contents).collect())
            }
            Type::Vector(element) if self.has(Feature::WidePatterns) => {
                let length = self.dice.below(4);
                Pattern::Array(parts(self, &vec![(**element).clone(); length]))
            }
            Type::Int => Pattern::Literal(self.dice.below(5).to_string().into()),
            Type::Bool | Type::String => match self.literal(ty) {
                Expr::Word(word) => Pattern::Literal(word),
                _ => Pattern::Any,
            },
            Type::Tuple(types) => Pattern::Tuple(parts(self, types)),
            _ if ty.is_data() => {
                let constructors = self.constructors(ty);
                // The first constructor is a constant, which makes a dull pattern.
                let least = usize::from(self.dice.chance(70)).min(constructors.len() - 1);
                let case = &constructors[self.dice.between(least, constructors.len() - 1)];
                case.pattern(parts(self, &case.fields))
            }
            _ => Pattern::Any,
        }
    }

    /// `(x, 1) | (_, x)` or `A x | B (_, x)`: one variable that comes from two places.
    fn either_side(&mut self, ty: &Type, mark: usize) -> Option<Pattern> {
        let shapes = match ty {
            Type::Tuple(parts) => vec![Constructor::new("", parts.to_vec())],
            Type::Variant => self.constructors(ty),
            _ => return None,
        };
        let mut places = shapes.iter().flat_map(|shape| {
            let integers = shape.fields.iter().enumerate().filter(|(_, ty)| **ty == Type::Int);
            integers.map(move |(position, _)| (shape, position))
        });
        let (first, last) = (places.next()?, places.last()?);
        let name = self.bind_new(&Type::Int, mark);
        let [left, right] = [first, last].map(|(shape, position)| {
            let fields =
                shape.fields.iter().enumerate().map(|(index, ty)| match index == position {
                    true => Pattern::Var(name.clone()),
                    false if self.dice.chance(40) => self.one_shape(ty, 0, None),
                    false => Pattern::Any,
                });
            Box::new(match ty {
                Type::Tuple(_) => Pattern::Tuple(fields.collect()),
                _ => Pattern::Construct(shape.name.clone(), fields.collect()),
            })
        });
        Some(Pattern::Or(left, right))
    }
}
