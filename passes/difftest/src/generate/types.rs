//! The types that steer generation, and the choice of a random one.

use super::tree::Name;
use super::{Builder, Feature, Maker};
use std::rc::Rc;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) enum Type {
    #[default]
    Unit,
    Int,
    Bool,
    String,
    /// An `int array` of at least two elements.
    Array,
    Tuple(Rc<[Type]>),
    List(Rc<Type>),
    Option(Rc<Type>),
    Ref(Rc<Type>),
    Function(Rc<Type>, Rc<Type>),
    Continuation(Rc<Type>),
    /// The program's one declared type.
    Variant,
    /// `'a`, which is opaque inside its polymorphic function.
    Parameter(usize),
}

/// A case of a variant type, or an exception.
#[derive(Clone, Debug)]
pub(super) struct Constructor {
    pub name: Name,
    pub fields: Vec<Type>,
}

/// What the parameters of a polymorphic type stand for at one use.
pub(super) type Instance = Vec<(usize, Option<Type>)>;

impl Type {
    /// `a -> b -> result`
    pub fn function(parameters: &[Type], result: Type) -> Type {
        let arrow = |result, from: &Type| Type::Function(Rc::new(from.clone()), Rc::new(result));
        parameters.iter().rev().fold(result, arrow)
    }

    pub fn list(element: Type) -> Type {
        Type::List(Rc::new(element))
    }

    pub fn pair(first: Type, second: Type) -> Type {
        Type::Tuple(Rc::new([first, second]))
    }

    /// What is left once every argument has been given.
    pub fn final_result(&self) -> &Type {
        match self {
            Type::Function(_, result) => result.final_result(),
            _ => self,
        }
    }

    /// Whether `test` holds of this type or of any part of it.
    pub fn contains(&self, test: &impl Fn(&Type) -> bool) -> bool {
        test(self)
            || match self {
                Type::Tuple(parts) => parts.iter().any(|part| part.contains(test)),
                Type::List(a) | Type::Option(a) | Type::Ref(a) | Type::Continuation(a) => {
                    a.contains(test)
                }
                Type::Function(a, b) => a.contains(test) || b.contains(test),
                _ => false,
            }
    }

    /// Whether its values hold no code, so that they can be compared and stored freely.
    pub fn is_first_order(&self) -> bool {
        !self.contains(&|part| {
            matches!(part, Type::Function(..) | Type::Continuation(_) | Type::Parameter(_))
        })
    }

    /// Whether `match` can take its values apart.
    pub fn is_data(&self) -> bool {
        matches!(self, Type::Tuple(_) | Type::List(_) | Type::Option(_) | Type::Variant)
    }

    /// Whether some choice of the open parameters in `instance` makes this type `goal`.
    pub fn fits(&self, goal: &Type, instance: &mut Instance) -> bool {
        match (self, goal) {
            (Type::Parameter(id), _) => match instance.iter_mut().find(|(open, _)| open == id) {
                Some((_, chosen)) => chosen.get_or_insert_with(|| goal.clone()) == goal,
                None => self == goal,
            },
            (Type::Tuple(a), Type::Tuple(b)) => {
                a.len() == b.len() && a.iter().zip(b.iter()).all(|(a, b)| a.fits(b, instance))
            }
            (Type::List(a), Type::List(b)) | (Type::Option(a), Type::Option(b)) => {
                a.fits(b, instance)
            }
            (Type::Function(a, b), Type::Function(c, d)) => {
                a.fits(c, instance) && b.fits(d, instance)
            }
            _ => self == goal,
        }
    }

    pub fn substitute(&self, instance: &Instance) -> Type {
        let inside = |part: &Type| Rc::new(part.substitute(instance));
        match self {
            _ if instance.is_empty() => self.clone(),
            Type::Parameter(id) => {
                let chosen = instance.iter().find(|(open, _)| open == id);
                chosen.and_then(|(_, chosen)| chosen.clone()).unwrap_or_else(|| self.clone())
            }
            Type::Tuple(parts) => {
                Type::Tuple(parts.iter().map(|part| part.substitute(instance)).collect())
            }
            Type::List(a) => Type::List(inside(a)),
            Type::Option(a) => Type::Option(inside(a)),
            Type::Function(a, b) => Type::Function(inside(a), inside(b)),
            _ => self.clone(),
        }
    }
}

impl Builder {
    /// A type that nests at most `depth` deep.
    pub(super) fn any_type(&mut self, depth: usize) -> Type {
        if depth == 0 {
            return self.base_type();
        }
        let choices: [(usize, Maker<Type>); 5] = [
            (12, |builder, _| builder.base_type()),
            (self.weight(Feature::Lambdas, 5), Builder::function_type),
            (self.has_data() as usize * 7, Builder::data_type),
            (self.weight(Feature::Refs, 3), |builder, _| Type::Ref(Rc::new(builder.base_type()))),
            (self.weight(Feature::Arrays, 1), |_, _| Type::Array),
        ];
        self.dice.weighted(&choices).map_or(Type::Int, |choice| choice(self, depth))
    }

    pub(super) fn base_type(&mut self) -> Type {
        let choices = [
            (14, Type::Int),
            (self.weight(Feature::Conditionals, 2), Type::Bool),
            (self.weight(Feature::Strings, 1), Type::String),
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
        let parameters: Vec<Type> = (0..count).map(|_| self.parameter_type(depth - 1)).collect();
        Type::function(&parameters, self.result_type(depth - 1))
    }

    pub(super) fn has_data(&self) -> bool {
        [Feature::Tuples, Feature::Lists, Feature::Variants].into_iter().any(|f| self.has(f))
    }

    /// A type that `match` can take apart, or `int` if the features allow none.
    pub(super) fn data_type(&mut self, depth: usize) -> Type {
        let choices: [(usize, Maker<Type>); 4] = [
            (self.weight(Feature::Tuples, 3), |builder, depth| {
                let width = builder.dice.pick(&[2, 2, 2, 3]);
                Type::Tuple((0..width).map(|_| builder.any_type(depth)).collect())
            }),
            (self.weight(Feature::Lists, 3), |builder, depth| Type::list(builder.any_type(depth))),
            (self.weight(Feature::Variants, 1), |builder, depth| {
                Type::Option(Rc::new(builder.any_type(depth)))
            }),
            (self.weight(Feature::Variants, 4), |_, _| Type::Variant),
        ];
        self.dice.weighted(&choices).map_or(Type::Int, |choice| choice(self, depth - 1))
    }

    /// The constructors of a list, an option or the declared type.
    pub(super) fn constructors(&self, ty: &Type) -> Vec<Constructor> {
        let case = |name: &str, fields| Constructor { name: name.into(), fields };
        match ty {
            Type::List(a) => vec![case("[]", vec![]), case("::", vec![(**a).clone(), ty.clone()])],
            Type::Option(a) => vec![case("None", vec![]), case("Some", vec![(**a).clone()])],
            _ => self.variant.clone(),
        }
    }
}
