//! Calls, and those of OCaml's library above all, which take labels and formats.

use super::Writer;
use smol_str::{SmolStr, format_smolstr};
use stagewise_core::{Con, Kind, Prim, Span, Term};

impl Writer<'_> {
    /// `print_int`, for the `fun x -> print_int x` that the checker made of it.
    pub(super) fn as_external(&self, function: &Term) -> Option<Term> {
        let ([param], body) = function.as_lambda()? else { return None };
        let (params, body) = match body.as_lambda() {
            Some(([second], body)) => (vec![*param, *second], body),
            _ => (vec![*param], body),
        };
        let (callee, calls) = matches!(body.kind(), Kind::Call(..)).then(|| body.spine())?;
        let name = self.symbols.name(callee.as_var()?);
        let passes_them_on =
            calls.iter().map(|call| call[0].as_var()).eq(params.iter().copied().map(Some));
        let is_external = self.externals.get(name) == callee.as_var().as_ref()
            && !matches!(name, "Obj.magic" | "lazy" | "assert");
        (is_external && passes_them_on && self.symbols.span(*param) == Span::GENERATED)
            .then(|| callee.clone())
    }

    pub(super) fn call(&mut self, term: &Term) -> Term {
        let mut calls = vec![];
        let mut callee = term;
        while let Kind::Call(function, arguments) = callee.kind()
            && (calls.is_empty() || !self.typing.is_cast(callee))
        {
            calls.push((callee.span(), &arguments[..]));
            callee = function;
        }
        calls.reverse();
        let prepared = self.typing.prepared;
        let Some(native) = callee.as_var().filter(|var| prepared.native.values.contains(var))
        else {
            let mut function = self.term(callee);
            if self.is_careful && self.gives_anything(callee, calls.len()) {
                function = self.cast(function);
            }
            return calls
                .into_iter()
                .fold(function, |function, (span, all)| span.call(function, self.terms(all)));
        };
        let labels = &prepared.declared.library[&native].labels;
        let mut given = vec![];
        for (index, (span, arguments)) in calls.into_iter().enumerate() {
            let argument = match arguments {
                [format]
                    if matches!(format.kind(), Kind::Const(_))
                        && !self.typing.is_cast(format)
                        && !self.typing.is_cast(callee) =>
                {
                    vec![format.clone()]
                }
                _ => self.terms(arguments),
            };
            let label = labels.get(index).map_or("", SmolStr::as_str);
            given
                .extend(labelled(label, argument).map(|(label, argument)| (span, label, argument)));
        }
        let mut function = self.term(callee);
        if given.iter().any(|(_, label, _)| !label.is_empty()) {
            // Each call has labels of its own, since it may leave some arguments out.
            let copy = self.symbols.copy(native);
            self.dialect
                .labels
                .insert(copy, given.iter().map(|(_, label, _)| label.clone()).collect());
            function = callee.span().var(copy);
        }
        given
            .into_iter()
            .fold(function, |function, (span, _, argument)| span.call(function, argument))
    }

    /// Whether `callee` comes to a value of any type before it has had `count` arguments. OCaml
    /// then warns that the next will not be used.
    fn gives_anything(&mut self, callee: &Term, count: usize) -> bool {
        let Some(mut ty) = callee.as_var().and_then(|var| self.typing.type_of(var)) else {
            return matches!(
                callee.kind(),
                Kind::Prim(Prim::StoreGet | Prim::Field(Con::CLOSURE, _), _)
            );
        };
        let types = &mut self.typing.types;
        let mut parameters = vec![];
        for _ in 0..count {
            let mut indices = types.indices(ty);
            let Some(result) = indices.pop() else {
                let variable = types.expand(ty);
                let is_taken =
                    parameters.into_iter().any(|ty| types.any(ty, |_, part| part == variable));
                return types.is_generic(variable) && !is_taken && !self.typing.is_cast(callee);
            };
            parameters.extend(indices);
            ty = result;
        }
        false
    }
}

/// An argument with its label as it is written, unless it is an optional one that is left out.
fn labelled(label: &str, argument: Vec<Term>) -> Option<(SmolStr, Vec<Term>)> {
    match (label.strip_prefix('?'), argument[0].kind()) {
        _ if label.is_empty() => Some((SmolStr::default(), argument)),
        (Some(_), Kind::Construct(Con::NONE, _)) => None,
        (Some(name), Kind::Construct(Con::SOME, given)) => {
            Some((format_smolstr!("~{name}:"), given.clone()))
        }
        _ => Some((format_smolstr!("{label}:"), argument)),
    }
}
