//! The names that passes give to what they make. A name is only a hint to the printer, so nothing
//! here can change what a program does.

mod constructors;
mod origins;

pub(crate) use constructors::{ConstructorNames, primed};
pub(crate) use origins::Origins;

use stagewise_core::{Span, Symbols, Var};

/// `name` as the start of a longer name, which an operator or `_` cannot be.
pub(crate) fn stem(name: &str) -> &str {
    let is_word = name.ends_with(|c: char| c.is_alphanumeric() || c == '\'' || c == '_');
    if is_word && name != "_" { name } else { "op" }
}

/// `map`, for `List.map`.
pub(crate) fn last_part(name: &str) -> &str {
    name.rsplit('.').next().unwrap_or(name)
}

/// A new variable that plays `role` for `var`: `fact_cps`, `add_curried`.
pub(crate) fn derived(symbols: &mut Symbols, var: Var, role: &str) -> Var {
    symbols.fresh(&format!("{}_{role}", stem(symbols.name(var))))
}

/// A new variable that stands for all of `vars`, with their name if they agree on one.
pub(crate) fn common(symbols: &mut Symbols, vars: impl Iterator<Item = Var>) -> Var {
    let mut names = vars.map(|var| symbols.name(var)).filter(|name| !matches!(*name, "_" | "()"));
    let first = names.next().unwrap_or("v");
    let name = if names.all(|name| name == first) { first } else { "v" }.to_owned();
    symbols.fresh(&name)
}

/// The variable of `let x = a in b`, or for `a; b` one that is printed as `_`.
pub(crate) fn or_ignored(symbols: &mut Symbols, var: Option<Var>) -> Var {
    var.unwrap_or_else(|| symbols.fresh("_"))
}

/// Whether a person chose the name of `var`, and not a pass.
pub(crate) fn is_written(symbols: &Symbols, var: Var) -> bool {
    symbols.span(var) != Span::GENERATED
}
