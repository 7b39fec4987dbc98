//! The types that steer generation.

use super::tree::{Expr, Name, Pattern};
use std::fmt;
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
    /// The program's first declared type, a tree.
    Variant,
    /// `'a`, which is opaque inside its polymorphic function.
    Parameter(usize),
    Char,
    Float,
    Int32,
    Int64,
    Exn,
    /// An `int` that the library takes as a length or a position, and so must be small.
    Small,
    /// An array of any length.
    Vector(Rc<Type>),
    Lazy(Rc<Type>),
    Declared(Rc<Declared>),
    /// In a declaration, the type that is being declared.
    Itself,
    Abstract(Rc<Abstract>),
}

/// A record, or any variant but the tree.
#[derive(Debug, PartialEq, Eq)]
pub(super) struct Declared {
    pub name: Name,
    pub kind: Kind,
    /// The first does not mention the type itself. A record has one, without a name.
    pub cases: Vec<Constructor>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Variant,
    Extensible,
    Tags,
    Record,
}

/// A type of the library's, such as a queue, which is made from and observed as a plainer one.
#[derive(Debug, PartialEq, Eq)]
pub(super) struct Abstract {
    pub text: String,
    pub contents: Type,
    /// The functions that lead from the contents to it, and those that lead back.
    pub make: &'static [&'static str],
    pub view: &'static [&'static str],
}

/// A case of a variant type, an exception, or the one case of a record.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Constructor {
    pub name: Name,
    pub fields: Vec<Type>,
    /// If the fields are those of a record, their names, and whether each is mutable.
    pub labels: Vec<(Name, bool)>,
}

impl Constructor {
    pub fn new(name: impl Into<Name>, fields: Vec<Type>) -> Constructor {
        Constructor { name: name.into(), fields, labels: vec![] }
    }

    pub fn build(&self, fields: Vec<Expr>) -> Expr {
        match self.labels.is_empty() {
            true => Expr::construct(self.name.clone(), fields),
            false => self.around(Expr::Record(None, self.labelled(fields)), Expr::Construct),
        }
    }

    pub fn pattern(&self, fields: Vec<Pattern>) -> Pattern {
        match self.labels.is_empty() {
            true => Pattern::Construct(self.name.clone(), fields),
            false => self.around(Pattern::Record(self.labelled(fields)), Pattern::Construct),
        }
    }

    pub fn labelled<T>(&self, fields: Vec<T>) -> Vec<(Name, T)> {
        self.labels.iter().map(|(name, _)| name.clone()).zip(fields).collect()
    }

    fn around<T>(&self, record: T, construct: fn(Name, Vec<T>) -> T) -> T {
        if self.name.is_empty() { record } else { construct(self.name.clone(), vec![record]) }
    }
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
                Type::Vector(a) | Type::Lazy(a) => a.contains(test),
                Type::Function(a, b) => a.contains(test) || b.contains(test),
                Type::Declared(declared) => {
                    declared.cases.iter().flat_map(|case| &case.fields).any(|ty| ty.contains(test))
                }
                _ => false,
            }
    }

    /// Whether its values hold no code, so that they can be compared and stored freely.
    pub fn is_first_order(&self) -> bool {
        !self.contains(&|part| {
            matches!(part, Type::Function(..) | Type::Continuation(_) | Type::Parameter(_))
                || matches!(part, Type::Exn | Type::Lazy(_) | Type::Abstract(_))
                || part.kind() == Some(Kind::Extensible)
        })
    }

    /// Whether `match` can take its values apart.
    pub fn is_data(&self) -> bool {
        matches!(self, Type::Tuple(_) | Type::List(_) | Type::Option(_) | Type::Variant)
            || matches!(self, Type::Declared(_) | Type::Exn)
    }

    pub fn kind(&self) -> Option<Kind> {
        if let Type::Declared(declared) = self { Some(declared.kind) } else { None }
    }

    /// Whether it may have more constructors than those that are known.
    pub fn is_open(&self) -> bool {
        *self == Type::Exn || self.kind() == Some(Kind::Extensible)
    }

    /// Whether a value of it can be assigned to.
    pub fn is_mutable(&self) -> bool {
        match self {
            Type::Declared(declared) => declared.cases[0].labels.iter().any(|(_, is)| *is),
            _ => matches!(self, Type::Ref(_) | Type::Array | Type::Vector(_)),
        }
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
            (Type::List(a), Type::List(b))
            | (Type::Option(a), Type::Option(b))
            | (Type::Vector(a), Type::Vector(b))
            | (Type::Lazy(a), Type::Lazy(b)) => a.fits(b, instance),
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
            Type::Vector(a) => Type::Vector(inside(a)),
            Type::Lazy(a) => Type::Lazy(inside(a)),
            Type::Function(a, b) => Type::Function(inside(a), inside(b)),
            _ => self.clone(),
        }
    }
}

/// As OCaml writes it, with parentheses round each tuple and function.
impl fmt::Display for Type {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Type::Int | Type::Small => write!(out, "int"),
            Type::Array => write!(out, "int array"),
            Type::Variant => write!(out, "tree"),
            Type::Parameter(_) => write!(out, "_"),
            Type::List(a) => write!(out, "{a} list"),
            Type::Option(a) => write!(out, "{a} option"),
            Type::Ref(a) => write!(out, "{a} ref"),
            Type::Vector(a) => write!(out, "{a} array"),
            Type::Lazy(a) => write!(out, "{a} Lazy.t"),
            Type::Continuation(a) => write!(out, "{a} cont"),
            Type::Function(a, b) => write!(out, "({a} -> {b})"),
            Type::Tuple(parts) => {
                let parts: Vec<String> = parts.iter().map(Type::to_string).collect();
                write!(out, "({})", parts.join(" * "))
            }
            Type::Declared(declared) => write!(out, "{}", declared.name),
            Type::Abstract(library) => write!(out, "{}", library.text),
            base => write!(out, "{}", format!("{base:?}").to_lowercase()),
        }
    }
}
