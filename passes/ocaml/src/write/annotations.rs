//! The types that OCaml must be told, and those that a signature shows.
//!
//! OCaml infers the rest. It cannot infer a match on a GADT, polymorphic recursion, or a type
//! variable that is left in a value which is not polymorphic.

use super::Writer;
use super::types::{Level, Variables, pieces};
use crate::types::{Shape, Ty};
use rustc_hash::FxHashSet;
use stagewise_core::{Binding, Item, Term, Var};

impl Writer<'_> {
    /// Annotates the definitions of `item`, which has been rewritten as `written`.
    pub(super) fn annotated(&mut self, item: &Item, mut written: Item) -> Item {
        match (item, &mut written) {
            (Item::LetRec(group), Item::LetRec(written)) => {
                self.annotate_group(group);
                // OCaml checks a group in order, and must know the other types before a GADT's arms.
                written.sort_by_key(|member| self.applies_a_gadt(member.var));
            }
            (Item::Let(Some(var), value), _) => {
                let is_inferred =
                    self.class_applied_by(*var).is_some_and(|it| self.fixes_no_index(it));
                if self.applies_a_gadt(*var) && !is_inferred || self.is_weak(*var, value) {
                    self.annotate(*var, false);
                }
            }
            _ => {}
        }
        written
    }

    fn annotate_group(&mut self, group: &[Binding]) {
        let has_apply = group.iter().any(|member| self.class_applied_by(member.var).is_some());
        let has_gadt = group.iter().any(|member| self.applies_a_gadt(member.var));
        let (mut annotated, others): (Vec<&Binding>, Vec<&Binding>) =
            group.iter().partition(|member| {
                let is_polymorphic = self
                    .typing
                    .type_of(member.var)
                    .is_some_and(|ty| self.typing.types.is_generic(ty));
                self.is_weak(member.var, &member.value)
                    || has_apply && is_polymorphic
                    || has_gadt && (self.class_applied_by(member.var).is_some() || self.is_careful)
            });
        if has_gadt && !others.is_empty() {
            let hints = self.typing.hints(&others);
            annotated.extend(others.iter().filter(|member| hints.whole.contains(&member.var)));
            hints.parameters.into_iter().for_each(|parameter| self.hint(parameter));
        }
        annotated.into_iter().for_each(|member| self.annotate(member.var, true));
    }

    /// Whether OCaml might be left with a type variable that it cannot generalise.
    fn is_weak(&mut self, var: Var, value: &Term) -> bool {
        self.typing.needs_annotation.contains(&var)
            || self.is_careful && !self.typing.is_value(value)
    }

    fn class_applied_by(&self, var: Var) -> Option<usize> {
        self.typing.prepared.classes.applied_by.get(&var).copied()
    }

    /// Whether the class is of closures that may have any type. OCaml can then infer its `call`.
    fn fixes_no_index(&self, number: usize) -> bool {
        let (class, types) = (&self.typing.prepared.classes.all[number], &self.typing.types);
        let case = types.children(self.typing.cases[&class.constructors[0]]);
        let indices = self.typing.class_arguments(number, case[case.len() - 1]);
        let is_variable = |ty: &Ty| types.is_generic(*ty) && matches!(types.shape(*ty), Shape::Var);
        let variables: FxHashSet<Ty> =
            indices.iter().map(|ty| types.resolve(*ty)).filter(is_variable).collect();
        class.is_closure && variables.len() == indices.len()
    }

    fn applies_a_gadt(&self, var: Var) -> bool {
        self.class_applied_by(var).is_some_and(|class| self.gadts[class])
    }

    fn annotate(&mut self, var: Var, is_recursive: bool) {
        let Some(ty) = self.typing.type_of(var) else { return };
        let text = self.annotation(ty, is_recursive, self.applies_a_gadt(var));
        self.dialect.annotations.insert(var, pieces(&text));
    }

    fn hint(&mut self, parameter: Var) {
        let Some(ty) = self.typing.type_of(parameter) else { return };
        let text = self.ty(ty, Level::Arrow, &mut Variables::folding());
        self.dialect.hints.insert(parameter, pieces(&text));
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
        let is_own = |(var, value): (Option<Var>, &Term)| {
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
