//! The choice of a random type.

use super::types::{Constructor, Type};
use super::{Builder, Feature, Maker};
use std::rc::Rc;

impl Builder {
    /// A type that nests at most `depth` deep.
    pub(super) fn any_type(&mut self, depth: usize) -> Type {
        if depth == 0 {
            return self.base_type();
        }
        let choices: [(usize, Maker<Type>); 7] = [
            (12, |builder, _| builder.base_type()),
            (self.weight(Feature::Lambdas, 5), Builder::function_type),
            (self.has_data() as usize * 7, Builder::data_type),
            (self.weight(Feature::Refs, 3), |builder, _| Type::Ref(Rc::new(builder.base_type()))),
            (self.weight(Feature::Arrays, 1), |_, _| Type::Array),
            (self.weight(Feature::Containers, 4), Builder::container_type),
            (self.weight(Feature::Lazy, 2), |b, depth| Type::Lazy(Rc::new(b.any_type(depth - 1)))),
        ];
        self.dice.weighted(&choices).map_or(Type::Int, |choice| choice(self, depth))
    }

    pub(super) fn base_type(&mut self) -> Type {
        let choices = [
            (14, Type::Int),
            (self.weight(Feature::Conditionals, 2), Type::Bool),
            (self.weight(Feature::Strings, 1), Type::String),
            (self.weight(Feature::Chars, 2), Type::Char),
            (self.weight(Feature::Floats, 3), Type::Float),
            (self.weight(Feature::BoxedInts, 1), Type::Int32),
            (self.weight(Feature::BoxedInts, 1), Type::Int64),
        ];
        self.dice.weighted(&choices).unwrap_or(Type::Int)
    }

    /// A type that has constants. Unlike `base_type`, it gives each the same chance.
    pub(super) fn scalar_type(&mut self) -> Type {
        let choices = [
            (2, Type::Int),
            (self.weight(Feature::Conditionals, 1), Type::Bool),
            (self.weight(Feature::Strings, 2), Type::String),
            (self.weight(Feature::Chars, 4), Type::Char),
            (self.weight(Feature::Floats, 2), Type::Float),
            (self.weight(Feature::BoxedInts, 1), Type::Int64),
        ];
        self.dice.weighted(&choices).unwrap_or(Type::Int)
    }

    fn container_type(&mut self, depth: usize) -> Type {
        let contents = Rc::new(self.any_type(depth - 1));
        let choices = [
            (self.weight(Feature::Refs, 1), Type::Ref(contents.clone())),
            (self.weight(Feature::Arrays, 1), Type::Vector(contents)),
            (self.exceptions.len().min(1), Type::Exn),
        ];
        self.dice.weighted(&choices).unwrap_or(Type::Int)
    }

    /// Mostly `int`, which is the easiest to print and to compute with.
    pub(super) fn result_type(&mut self, depth: usize) -> Type {
        match self.dice.below(10) {
            0 if self.has(Feature::Effects) => Type::Unit,
            1..4 => self.any_type(depth),
            _ => Type::Int,
        }
    }

    pub(super) fn parameter_type(&mut self, depth: usize) -> Type {
        match self.dice.below(20) {
            0 if self.has(Feature::Effects) => Type::Unit,
            1..8 => Type::Int,
            _ => self.any_type(depth),
        }
    }

    pub(super) fn function_type(&mut self, depth: usize) -> Type {
        let count = self.dice.pick(&[1, 1, 1, 2, 2, 3]).min(depth + 1);
        let count = self.stretched(count, 12);
        let parameters: Vec<Type> = (0..count).map(|_| self.parameter_type(depth - 1)).collect();
        Type::function(&parameters, self.result_type(depth - 1))
    }

    pub(super) fn has_data(&self) -> bool {
        [Feature::Tuples, Feature::Lists, Feature::Variants].into_iter().any(|f| self.has(f))
            || !self.declared.is_empty()
    }

    /// A type that `match` can take apart, or `int` if the features allow none.
    pub(super) fn data_type(&mut self, depth: usize) -> Type {
        let choices: [(usize, Maker<Type>); 5] = [
            (self.weight(Feature::Tuples, 3), |builder, depth| {
                let width = builder.dice.pick(&[2, 2, 2, 3]);
                let width = builder.stretched(width, 12);
                Type::Tuple((0..width).map(|_| builder.any_type(depth)).collect())
            }),
            (self.weight(Feature::Lists, 3), |builder, depth| Type::list(builder.any_type(depth))),
            (self.weight(Feature::Variants, 1), |builder, depth| {
                Type::Option(Rc::new(builder.any_type(depth)))
            }),
            (self.weight(Feature::Variants, 4), |_, _| Type::Variant),
            (6 * self.declared.len(), |builder, _| builder.dice.pick(&builder.declared)),
        ];
        self.dice.weighted(&choices).map_or(Type::Int, |choice| choice(self, depth - 1))
    }

    /// The constructors of any type of data but a tuple.
    pub(super) fn constructors(&self, ty: &Type) -> Vec<Constructor> {
        let case = |name: &str, fields| Constructor::new(name, fields);
        match ty {
            Type::List(a) => vec![case("[]", vec![]), case("::", vec![(**a).clone(), ty.clone()])],
            Type::Option(a) => vec![case("None", vec![]), case("Some", vec![(**a).clone()])],
            Type::Exn => self.exceptions.clone(),
            Type::Declared(declared) => {
                let mut cases = declared.cases.clone();
                let fields = cases.iter_mut().flat_map(|case| &mut case.fields);
                fields
                    .filter(|field| **field == Type::Itself)
                    .for_each(|field| *field = ty.clone());
                cases
            }
            _ => self.variant.clone(),
        }
    }
}
