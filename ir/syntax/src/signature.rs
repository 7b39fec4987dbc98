//! The inferred types of a program's top-level values, and what CPS makes of them.

use smol_str::SmolStr;
use std::fmt;

/// The top-level values of an OCaml program. It is empty where types were not checked.
#[derive(Clone, Debug, Default)]
pub struct Signature {
    pub(crate) values: Vec<(SmolStr, Type)>,
}

impl Signature {
    /// The name and type of each value, in order. A member of a module has its qualified name.
    pub fn values(&self) -> impl ExactSizeIterator<Item = (&str, &Type)> {
        self.values.iter().map(|(name, ty)| (name.as_str(), ty))
    }
}

/// An inferred type. It displays in OCaml's syntax.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Type {
    /// `'a`, without the quote. The name of a variable that is not polymorphic starts with `_`.
    Variable(SmolStr),
    /// `label:a -> b`, with the label as it is written: `name:`, `?name:` or nothing.
    Arrow(SmolStr, Box<Type>, Box<Type>),
    /// `a * b`
    Tuple(Vec<Type>),
    /// `(a, b) name`
    Named(SmolStr, Vec<Type>),
    /// A polymorphic variant, and whether it is closed to other tags.
    Variant(Vec<Tag>, bool),
    /// `t as 'a`
    Alias(Box<Type>, SmolStr),
    /// The rest of a type that is too large to show.
    Elided,
}

/// One tag of a polymorphic variant.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Tag {
    /// Its name, without the backquote.
    pub name: SmolStr,
    /// Whether every instance of the type has it.
    pub required: bool,
    /// The type of its argument.
    pub argument: Option<Type>,
}

/// A translation to continuation-passing style. `⟦t⟧` is the type of a translated value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Translation {
    /// `⟦a -> b⟧ = ⟦a⟧ -> (⟦b⟧ -> answer) -> answer`
    ByValue,
    /// `⟦a -> b⟧ = ((⟦a⟧ -> answer) -> answer) -> (⟦b⟧ -> answer) -> answer`
    ByName,
    /// `⟦a -> b⟧ = ⟦a⟧ -> (⟦b⟧ -> answer) -> (exn -> answer) -> answer`
    DoubleBarrelled,
}

impl Type {
    /// The type of a value of this type after `translation`. A named type keeps its name, and
    /// stands for its translated definition.
    #[must_use]
    pub fn translated(&self, translation: Translation) -> Type {
        let value = |ty: &Type| ty.translated(translation);
        let each = |types: &[Type]| types.iter().map(value).collect();
        match self {
            Type::Variable(_) | Type::Elided => self.clone(),
            Type::Arrow(label, parameter, result) => {
                let mut parameter = value(parameter);
                if translation == Translation::ByName {
                    parameter = computation(parameter, translation);
                }
                let result = computation(value(result), translation);
                Type::Arrow(label.clone(), Box::new(parameter), Box::new(result))
            }
            Type::Tuple(parts) => Type::Tuple(each(parts)),
            Type::Named(name, arguments) if name == "cont" && arguments.len() == 1 => {
                continuation(value(&arguments[0]))
            }
            Type::Named(name, arguments) => Type::Named(name.clone(), each(arguments)),
            Type::Variant(tags, closed) => {
                let tag =
                    |tag: &Tag| Tag { argument: tag.argument.as_ref().map(value), ..tag.clone() };
                Type::Variant(tags.iter().map(tag).collect(), *closed)
            }
            Type::Alias(inner, name) => Type::Alias(Box::new(value(inner)), name.clone()),
        }
    }

    /// How tightly it binds: `as`, then `->`, then `*`, then the rest.
    fn precedence(&self) -> u8 {
        match self {
            Type::Alias(..) => 0,
            Type::Arrow(..) => 1,
            Type::Tuple(_) => 2,
            _ => 3,
        }
    }

    fn at_least(&self, precedence: u8) -> String {
        if self.precedence() < precedence { format!("({self})") } else { self.to_string() }
    }
}

fn arrow(parameter: Type, result: Type) -> Type {
    Type::Arrow(SmolStr::default(), Box::new(parameter), Box::new(result))
}

fn named(name: &str) -> Type {
    Type::Named(name.into(), vec![])
}

fn continuation(value: Type) -> Type {
    arrow(value, named("answer"))
}

/// The type of a translated expression whose value has type `value`.
fn computation(value: Type, translation: Translation) -> Type {
    let rest = match translation {
        Translation::DoubleBarrelled => continuation(continuation(named("exn"))),
        Translation::ByValue | Translation::ByName => named("answer"),
    };
    arrow(continuation(value), rest)
}

impl fmt::Display for Type {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let join = |parts: &[Type], precedence, separator| {
            parts.iter().map(|part| part.at_least(precedence)).collect::<Vec<_>>().join(separator)
        };
        match self {
            Type::Variable(name) => write!(out, "'{name}"),
            Type::Arrow(label, a, b) => {
                write!(out, "{label}{} -> {}", a.at_least(2), b.at_least(1))
            }
            Type::Tuple(parts) => out.write_str(&join(parts, 3, " * ")),
            Type::Named(name, arguments) => match &arguments[..] {
                [] => out.write_str(name),
                [only] => write!(out, "{} {name}", only.at_least(3)),
                _ => write!(out, "({}) {name}", join(arguments, 0, ", ")),
            },
            Type::Variant(tags, closed) => write_variant(out, tags, *closed),
            Type::Alias(inner, name) => write!(out, "{inner} as '{name}"),
            Type::Elided => out.write_str("…"),
        }
    }
}

fn write_variant(out: &mut fmt::Formatter<'_>, tags: &[Tag], closed: bool) -> fmt::Result {
    let each = tags.iter().map(|Tag { name, argument, .. }| match argument {
        Some(argument) => format!("`{name} of {}", argument.at_least(1)),
        None => format!("`{name}"),
    });
    let all = each.collect::<Vec<_>>().join(" | ");
    let required: Vec<_> =
        tags.iter().filter(|t| t.required).map(|t| format!("`{}", t.name)).collect();
    match required.len() {
        _ if !closed => write!(out, "[> {all} ]"),
        count if count == tags.len() => write!(out, "[ {all} ]"),
        0 => write!(out, "[< {all} ]"),
        _ => write!(out, "[< {all} > {} ]", required.join(" ")),
    }
}
