//! A type expression as text, with only the parentheses that it needs.

use super::{Label, Name, Row, RowBound, Type, TypeKind};
use stagewise_core::deep;
use std::fmt::{self, Display, Formatter};

/// How tightly a type binds, from the loosest.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Tightness {
    Alias,
    Arrow,
    Tuple,
    Atom,
}

/// A type, in parentheses if it is looser than this.
struct AtLeast<'t>(&'t Type, Tightness);

impl Type {
    /// Its text as one of the fields of a constructor.
    pub fn as_factor(&self) -> String {
        AtLeast(self, Tightness::Atom).to_string()
    }
}

impl Display for AtLeast<'_> {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let AtLeast(ty, least) = *self;
        let own = match *ty.kind {
            TypeKind::Alias(..) => Tightness::Alias,
            TypeKind::Arrow(..) | TypeKind::Poly(..) => Tightness::Arrow,
            TypeKind::Tuple(_) => Tightness::Tuple,
            _ => Tightness::Atom,
        };
        if own < least { write!(out, "({ty})") } else { ty.fmt(out) }
    }
}

impl Display for Type {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let factor = |ty| AtLeast(ty, Tightness::Atom);
        deep(|| match &*self.kind {
            TypeKind::Any => out.write_str("_"),
            TypeKind::Var(name) => write!(out, "'{name}"),
            TypeKind::Arrow(label, parameter, result) => {
                match label {
                    Label::Positional => {}
                    Label::Named(name) => write!(out, "{name}:")?,
                    Label::Optional(name) => write!(out, "?{name}:")?,
                }
                write!(
                    out,
                    "{} -> {}",
                    AtLeast(parameter, Tightness::Tuple),
                    AtLeast(result, Tightness::Arrow)
                )
            }
            TypeKind::Tuple(parts) => separated(out, parts.iter().map(factor), " * "),
            TypeKind::Named(path, arguments) => match &arguments[..] {
                [] => path.fmt(out),
                [only] => write!(out, "{} {path}", factor(only)),
                _ => {
                    out.write_str("(")?;
                    separated(out, arguments, ", ")?;
                    write!(out, ") {path}")
                }
            },
            TypeKind::Package(path, _) => out.write_str(&record_name(&path.to_string())),
            TypeKind::Open(_, inner) => factor(inner).fmt(out),
            TypeKind::Alias(inner, name) => write!(out, "{inner} as '{name}"),
            TypeKind::Variant(rows, bound) => variant(out, rows, bound),
            TypeKind::Poly(names, body) | TypeKind::Abstract(names, body) => {
                separated(out, names.iter().map(|name| format!("'{name}")), " ")?;
                write!(out, ". {body}")
            }
        })
    }
}

impl Display for Row {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Row::Tag(name, arguments) => {
                write!(out, "`{name}{}", if arguments.is_empty() { "" } else { " of " })?;
                separated(out, arguments, " & ")
            }
            Row::Inherit(other) => other.fmt(out),
        }
    }
}

/// The name of the record as which the stages show a package with this `signature`.
pub fn record_name(signature: &str) -> String {
    format!("{}_module", signature.rsplit('.').next().unwrap_or(signature).to_lowercase())
}

fn variant(out: &mut Formatter<'_>, rows: &[Row], bound: &RowBound) -> fmt::Result {
    let (opening, required): (&str, &[Name]) = match bound {
        RowBound::Exactly => ("[ ", &[]),
        RowBound::AtLeast => ("[> ", &[]),
        RowBound::AtMost(required) => ("[< ", required),
    };
    out.write_str(opening)?;
    separated(out, rows, " | ")?;
    out.write_str(if required.is_empty() { "" } else { " >" })?;
    required.iter().try_for_each(|name| write!(out, " `{name}"))?;
    out.write_str(" ]")
}

fn separated(
    out: &mut Formatter<'_>,
    parts: impl IntoIterator<Item: Display>,
    separator: &str,
) -> fmt::Result {
    let mut parts = parts.into_iter().enumerate();
    parts.try_for_each(|(index, part)| {
        write!(out, "{}{part}", if index == 0 { "" } else { separator })
    })
}
