//! Expressions of a given type: the choice of a rule, and the rules that build values.

use super::tree::{Definition, Expr};
use super::types::Type;
use super::{Builder, Feature};

/// Makes an expression of a type and of roughly a size, unless it does not apply here.
pub(super) type Rule = fn(&mut Builder, &Type, usize) -> Option<Expr>;

impl Builder {
    /// An expression of type `goal`, with roughly `size` nodes.
    pub(super) fn expr(&mut self, goal: &Type, size: usize) -> Expr {
        if *goal == Type::Small {
            return self.small(size);
        }
        self.room = self.room.saturating_sub(1);
        if size <= 1 {
            return self.windfall(goal).unwrap_or_else(|| self.leaf(goal));
        }
        // A construct with several parts needs room, or its parts would all be trivial.
        let roomy = |least: usize, weight: usize| if size >= least { weight } else { 0 };
        let is_function = matches!(goal, Type::Function(..));
        // Without variables there would be nothing to compute with but constants.
        let is_bare = !self.scope.iter().rev().any(|v| v.ty == Type::Int && v.hidden == 0);
        let [performs, shifts] = self.suspension_weights();
        let rules: &[(usize, Rule)] = &[
            (if is_function { 60 } else { 26 }, |b, goal, size| Some(b.introduce(goal, size))),
            (26, Builder::path_to),
            (roomy(5, 12), Builder::consume_variable),
            (roomy(6, if is_bare { 40 } else { 12 }), Builder::local_definition),
            (roomy(6, self.weight(Feature::Conditionals, 7)), Builder::conditional),
            (roomy(5, self.weight(Feature::Lambdas, 6)), Builder::application),
            (self.weight(Feature::Effects, if is_function { 25 } else { 12 }), Builder::sequence),
            (roomy(4, self.weight(Feature::Lambdas, 10)), Builder::partial_application),
            (roomy(8, self.weight(Feature::Loops, 9)), Builder::loop_first),
            (roomy(8, self.has_data() as usize * 14), Builder::match_on_new_value),
            (roomy(8, self.weight(Feature::Refs, 9)), Builder::shared_state),
            (roomy(6, self.weight(Feature::Exceptions, 7)), Builder::handle),
            (self.weight(Feature::Exceptions, 2 + 5 * self.handlers.min(2)), Builder::raise),
            (self.weight(Feature::Failures, 1 + 3 * self.handlers.min(2)), Builder::failure),
            (roomy(5, self.weight(Feature::Callcc, 7)), Builder::capture),
            (self.weight(Feature::Callcc, 12), Builder::throw),
            (self.weight(Feature::Anywhere, 6), Builder::extraction),
            (roomy(4, self.weight(Feature::Anywhere, 8)), Builder::short_lived_variable),
            (roomy(5, self.weight(Feature::Anywhere, 4)), Builder::single_use),
            (self.weight(Feature::Records, 8), Builder::field),
            (
                roomy(6, self.weight(Feature::Records, 5).max(self.weight(Feature::Containers, 5))),
                Builder::mutation,
            ),
            (roomy(6, self.weight(Feature::WidePatterns, 14)), Builder::probed_function),
            (roomy(5, self.weight(Feature::WidePatterns, 3)), Builder::refutable_binding),
            (roomy(5, self.weight(Feature::LocalExceptions, 5)), Builder::local_exception),
            (roomy(8, self.weight(Feature::Modules, 4)), Builder::local_module),
            (roomy(3, self.weight(Feature::Sugar, 12)), Builder::sugar),
            (roomy(8, self.weight(Feature::LongTails, 3)), Builder::many_captures),
            (roomy(8, self.weight(Feature::LongTails, 1)), Builder::deep_recursion),
            (roomy(5, self.weight(Feature::Observers, 5)), Builder::comparison),
            (roomy(5, self.weight(Feature::Sharing, 5)), Builder::identity_test),
            (roomy(4, self.weight(Feature::Printf, 5)), Builder::formatting),
            (roomy(5, self.weight(Feature::Extremes, 8)), Builder::constant_operations),
            (roomy(6, self.weight(Feature::Handlers, 25)), Builder::effect_handler),
            (performs, Builder::perform),
            (roomy(5, self.weight(Feature::Shift, 15)), Builder::reset),
            (shifts, Builder::shift),
            (roomy(8, self.weight(Feature::Gadts, 20)), Builder::gadt),
            (roomy(10, self.weight(Feature::Packages, 15)), Builder::package),
            (roomy(10, self.weight(Feature::RecursiveModules, 15)), Builder::recursive_modules),
        ];
        self.first_that_applies(rules, goal, size).unwrap_or_else(|| self.introduce(goal, size))
    }

    pub(super) fn first_that_applies(
        &mut self,
        rules: &[(usize, Rule)],
        goal: &Type,
        size: usize,
    ) -> Option<Expr> {
        (0..4).find_map(|_| self.dice.weighted(rules)?(self, goal, size))
    }

    /// A variable if there is one, or else the smallest value.
    pub(super) fn leaf(&mut self, goal: &Type) -> Expr {
        let wanted = matches!(goal, Type::Parameter(_)) || self.dice.chance(85);
        match self.choose(|variable| wanted && variable.ty == *goal) {
            Some(index) => self.mention(index),
            None => self.introduce(goal, 1),
        }
    }

    /// An expression that builds a value of type `goal`.
    pub(super) fn introduce(&mut self, goal: &Type, size: usize) -> Expr {
        let inner = size.saturating_sub(1);
        match goal {
            Type::Unit if size <= 1 => Expr::unit(),
            Type::Int | Type::Bool | Type::String if size <= 1 => self.literal(goal),
            Type::Unit => self.statement(size),
            Type::Int => self.arithmetic(inner),
            Type::Bool => self.condition(size),
            Type::String if self.wants(Feature::Chars, 20) => {
                Expr::call("String.make", Expr::Int(2)).apply(self.expr(&Type::Char, inner))
            }
            Type::String if self.dice.chance(50) => self.binary(goal, "^", inner),
            Type::String => Expr::call("string_of_int", self.expr(&Type::Int, inner)),
            Type::Array => Expr::Array(self.several(&Type::Int, 2, inner)),
            Type::Tuple(parts) => Expr::Tuple(self.each(parts, inner)),
            Type::List(element) if size <= 1 && self.dice.chance(70) || self.dice.chance(50) => {
                Expr::List(self.several(element, 1, inner))
            }
            Type::List(_) | Type::Option(_) | Type::Variant => self.construct(goal, inner),
            Type::Ref(contents) if self.has(Feature::Containers) => {
                Expr::call("ref", self.expr(contents, inner))
            }
            Type::Ref(contents) => Expr::call("ref", self.storable(contents, inner)),
            Type::Function(..) => self.lambda(goal, inner),
            Type::Parameter(_) | Type::Continuation(_) => self.opaque_value(goal, inner),
            Type::Char | Type::Float | Type::Int32 | Type::Int64 => self.number(goal, size),
            Type::Small => self.small(size),
            Type::Vector(element) => {
                let least = usize::from(self.dice.chance(90));
                Expr::Array(self.several(element, least, inner))
            }
            Type::Lazy(contents) => Expr::call("lazy", self.expr(contents, inner)),
            Type::Declared(_) | Type::Exn | Type::Itself => self.declared_value(goal, inner),
            Type::Abstract(library) => self.expr(&library.contents, inner).through(library.make),
        }
    }

    /// An expression for each type, sharing `size`.
    pub(super) fn each(&mut self, types: &[Type], size: usize) -> Vec<Expr> {
        types.iter().map(|ty| self.expr(ty, size / types.len())).collect()
    }

    fn several(&mut self, element: &Type, least: usize, size: usize) -> Vec<Expr> {
        let count = self.dice.between(least, 3);
        let count = self.stretched(count, if element.is_data() { 8 } else { 64 });
        (0..count).map(|_| self.expr(element, size / count)).collect()
    }

    pub(super) fn construct(&mut self, goal: &Type, size: usize) -> Expr {
        let cases = self.constructors(goal).into_iter().map(|case| {
            let ends = size > 1 || !case.fields.contains(goal);
            (if case.fields.is_empty() { 1 } else { 4 * ends as usize }, case)
        });
        match self.dice.weighted(&cases.collect::<Vec<_>>()) {
            Some(case) => case.build(self.each(&case.fields, size)),
            None => unreachable!("the first case of a datatype does not mention it"),
        }
    }

    pub(super) fn binary(&mut self, operands: &Type, operator: &'static str, size: usize) -> Expr {
        let (left, right) = self.dice.split(size);
        self.expr(operands, left).infix(operator, self.expr(operands, right))
    }

    fn arithmetic(&mut self, size: usize) -> Expr {
        if self.wants(Feature::Bits, 25) {
            return self.bitwise(size);
        }
        if self.has(Feature::Failures) && self.dice.chance(20) {
            let (operator, divisor) =
                (self.dice.pick(&["/", "mod"]), self.dice.pick(&[2, 2, 3, 4]));
            return self.binary(&Type::Int, "-", size).infix(operator, Expr::Int(divisor));
        }
        let operator = self.dice.pick(&["+", "+", "-", "-", "*"]);
        self.binary(&Type::Int, operator, size)
    }

    /// A test that could go either way.
    pub(super) fn condition(&mut self, size: usize) -> Expr {
        let inner = size.saturating_sub(1);
        if self.wants(Feature::Extremes, 25) {
            return self.close_call(2);
        }
        if size > 1 && self.wants(Feature::Anywhere, 15) {
            return self.expr(&Type::Bool, inner);
        }
        if size > 1 && self.has(Feature::Conditionals) && self.wants(Feature::Anywhere, 10) {
            return self.near_connective(inner);
        }
        let relation = self.dice.pick(&["<", "<", "<=", ">", ">", ">=", "=", "<>"]);
        match self.dice.below(12) {
            0 | 1 if size >= 5 => {
                let (left, right) = self.dice.split(inner);
                let operator = self.dice.pick(&["&&", "||"]);
                self.condition(left).infix(operator, self.expr(&Type::Bool, right))
            }
            2 if size >= 3 => Expr::call("not", self.expr(&Type::Bool, inner)),
            3 => match self.any_type(1) {
                ty @ (Type::Ref(_) | Type::Array) => self.binary(&ty, "==", inner),
                ty if ty.is_first_order() => self.binary(&ty, relation, inner),
                _ => self.leaf(&Type::Bool),
            },
            4..8 => self.binary(&Type::Int, relation, inner),
            _ => self
                .expr(&Type::Int, size.saturating_sub(2))
                .infix(relation, self.literal(&Type::Int)),
        }
    }

    /// `if a then b else true` and the like, which compilers take for `&&` or `||`.
    fn near_connective(&mut self, size: usize) -> Expr {
        let (first, second) = (self.condition(size / 2), self.condition(size / 2));
        let constant = self.literal(&Type::Bool);
        match self.dice.chance(50) {
            true => Expr::if_(first, second, constant),
            false => Expr::if_(first, constant, second),
        }
    }

    pub(super) fn conditional(&mut self, goal: &Type, size: usize) -> Option<Expr> {
        let condition = self.condition(size / 3);
        let (yes, no) = self.dice.split(size - size / 3 - 1);
        Some(Expr::if_(condition, self.expr(goal, yes), self.expr(goal, no)))
    }

    pub(super) fn sequence(&mut self, goal: &Type, size: usize) -> Option<Expr> {
        let first = if self.dice.chance(50) { 2 } else { size / 2 };
        Some(self.statement(first).then(self.expr(goal, size.saturating_sub(first + 1))))
    }

    /// Applies any expression, so that effects happen in the callee too.
    fn application(&mut self, goal: &Type, size: usize) -> Option<Expr> {
        let count = self.dice.between(1, 2);
        let parameters: Vec<Type> = (0..count).map(|_| self.parameter_type(1)).collect();
        let callee = self.expr(&Type::function(&parameters, goal.clone()), size / 2);
        Some(self.each(&parameters, size / 2).into_iter().fold(callee, Expr::apply))
    }

    fn local_definition(&mut self, goal: &Type, size: usize) -> Option<Expr> {
        let mark = self.scope.len();
        let (value, rest) = self.dice.split(size - 1);
        let definition = if self.has(Feature::Lambdas) && value >= 4 && self.dice.chance(45) {
            self.function_definition(value)
        } else {
            let ty = if self.dice.chance(4) { self.cell_type() } else { self.any_type(2) };
            let value = self.expr(&ty, value);
            Definition::single(self.irrefutable(&ty, mark), value)
        };
        Some(Expr::Let(definition, Box::new(self.body(mark, goal, rest))))
    }

    /// `let x = value in …`, for a value that already exists.
    pub(super) fn name_value(&mut self, value: Expr, ty: &Type, goal: &Type, size: usize) -> Expr {
        if *ty == Type::Unit {
            return value.then(self.expr(goal, size));
        }
        let mark = self.scope.len();
        let pattern = self.irrefutable(ty, mark);
        Expr::let_(pattern, value, self.body(mark, goal, size))
    }
}
