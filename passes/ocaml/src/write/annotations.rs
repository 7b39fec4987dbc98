//! The types that OCaml must be told, and those that a signature shows.
//!
//! OCaml infers the rest. It cannot infer a match on a GADT, polymorphic recursion, or a type
//! variable that is left in a value which is not polymorphic.

use super::Writer;
use super::types::{Level, Variables, pieces};
use crate::types::{Shape, Ty};
use stagewise_core::{Item, Var};

impl Writer<'_> {
    /// Annotates the definitions of `item`, which has been rewritten as `written`.
    pub(super) fn annotated(&mut self, item: &Item, mut written: Item) -> Item {
        let classes = &self.typing.prepared.classes;
        let class = |var: Var| classes.applied_by.get(&var).copied();
        let vars = || item.definitions().filter_map(|(var, _)| var);
        let is_recursive = matches!(item, Item::LetRec(_));
        let has_apply = is_recursive && vars().any(|var| class(var).is_some());
        let has_gadt = is_recursive && vars().filter_map(class).any(|class| self.gadts[class]);
        for (var, value) in item.definitions() {
            let Some((var, ty)) = var.and_then(|var| Some((var, self.typing.type_of(var)?))) else {
                continue;
            };
            let is_gadt = class(var).is_some_and(|class| self.gadts[class]);
            let is_needed = is_gadt
                || self.typing.needs_annotation.contains(&var)
                || has_apply && self.typing.types.is_generic(ty)
                || has_gadt
                    && (self.typing.is_open.contains(&var)
                        || class(var).is_some()
                        || self.is_careful)
                || self.is_careful && !self.typing.is_value(value);
            if is_needed {
                let text = self.annotation(ty, is_recursive, is_gadt);
                self.dialect.annotations.insert(var, pieces(&text));
            }
        }
        // OCaml checks a group in order, and must know the other types before it comes to a GADT.
        if let Item::LetRec(group) = &mut written {
            group.sort_by_key(|member| class(member.var).is_some_and(|class| self.gadts[class]));
        }
        written
    }

    fn annotation(&mut self, ty: Ty, is_recursive: bool, is_gadt: bool) -> String {
        let variables = &mut self.variables_for(ty, "r");
        variables.are_abstract = is_gadt;
        let text = self.ty(ty, Level::Arrow, variables);
        match variables.names.join(" ") {
            names if names.is_empty() || !is_recursive && !is_gadt => text,
            names if is_gadt => format!("type {names}. {text}"),
            names => format!("{names}. {text}"),
        }
    }

    /// In CPS, a result that may have any type is the answer, and has this `name`.
    fn variables_for(&mut self, ty: Ty, name: &str) -> Variables {
        let mut variables = Variables::folding();
        let types = &self.typing.types;
        let result = types.indices(ty).pop().map(|result| types.resolve(result));
        if let Some(result) =
            result.filter(|result| self.is_cps && matches!(types.shape(*result), Shape::Var))
        {
            variables.suggest(result, name);
        }
        variables
    }

    /// Each top-level value that is not the library's, with its type in pieces.
    pub(super) fn signature_values(&mut self) -> Vec<(Var, Vec<String>)> {
        let program = &self.typing.prepared.program;
        let is_own = |(var, value): (Option<Var>, &stagewise_core::Term)| {
            var.filter(|var| !value.span().is_library() && !program.symbols.span(*var).is_library())
        };
        let mut values = vec![];
        for var in program.phrases().filter_map(is_own) {
            let Some(ty) = self.typing.type_of(var) else { continue };
            self.find_shared_rows(ty);
            let variables = &mut self.variables_for(ty, "answer");
            values.push((var, pieces(&self.ty(ty, Level::Arrow, variables))));
        }
        values
    }
}
