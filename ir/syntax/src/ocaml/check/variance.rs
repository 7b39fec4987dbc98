//! The variance of the parameters of declared types.

use super::datatypes::{Definition, TypeId, Variance, Veil};
use super::types::{Shape, Ty, Types};
use super::{Checker, Result};
use crate::ocaml::ast::{self, TypeDeclaration};
use rustc_hash::FxHashMap;
use stagewise_core::Diagnostic;

impl Checker<'_> {
    /// Finds the least variances that fit a recursive group, and checks those that it states.
    pub(super) fn infer_variance(
        &mut self,
        group: &[TypeDeclaration],
        ids: &[TypeId],
    ) -> Result<()> {
        let mut inferred = vec![];
        for (written, &id) in group.iter().zip(ids).filter(|(w, _)| !w.parameters.is_empty()) {
            let declaration = &mut self.types[id];
            let has_no_cases =
                matches!(declaration.definition, Definition::Abstract | Definition::Extensible);
            // The library hides mutable caches behind covariant types, so its word is taken.
            let is_trusted = declaration.veil == Veil::Library
                && written.parameters.iter().any(|p| p.variance != ast::Variance::Unstated);
            if is_trusted || has_no_cases && declaration.manifest.is_none() {
                declaration.variance = written.parameters.iter().map(stated).collect();
            } else {
                declaration.variance.fill(Variance::default());
                inferred.push((written, id));
            }
        }
        while inferred.iter().filter(|(_, id)| self.types.widen_variance(*id)).count() > 0 {}
        for (written, id) in inferred {
            for (parameter, &variance) in written.parameters.iter().zip(&self.types[id].variance) {
                if variance.union(stated(parameter)) != stated(parameter) {
                    let name = &parameter.name;
                    let message =
                        format!("the parameter '{name} does not have the stated variance");
                    self.type_error(Diagnostic::error(written.span, message))?;
                }
            }
        }
        Ok(())
    }
}

pub fn stated(parameter: &ast::TypeParameter) -> Variance {
    match parameter.variance {
        ast::Variance::Covariant => Variance::COVARIANT,
        ast::Variance::Contravariant => Variance::CONTRAVARIANT,
        ast::Variance::Unstated => Variance::INVARIANT,
    }
}

impl Types<'_> {
    /// Brings the variance of `id` up to date with that of the types it uses. True if it changed.
    fn widen_variance(&mut self, id: TypeId) -> bool {
        let position = |mutable| if mutable { Variance::INVARIANT } else { Variance::COVARIANT };
        let parts = self.components(id).into_iter().chain(self[id].manifest.map(|ty| (ty, false)));
        let mut pending: Vec<(Ty, Variance)> = parts.map(|(ty, m)| (ty, position(m))).collect();
        let mut found: FxHashMap<Ty, Variance> = FxHashMap::default();
        while let Some((ty, variance)) = pending.pop() {
            let known = found.entry(self.resolve(ty)).or_default();
            if known.union(variance) == *known {
                continue;
            }
            *known = known.union(variance);
            match self.shape(ty) {
                Shape::Arrow(_, parameter, result) => {
                    pending.push((parameter, variance.compose(Variance::CONTRAVARIANT)));
                    pending.push((result, variance));
                }
                Shape::Named(other, arguments) => {
                    let arguments = self.list(arguments).iter().zip(&self[other].variance);
                    pending.extend(arguments.map(|(&ty, &inner)| (ty, variance.compose(inner))));
                }
                _ => self.for_each_child(ty, |_, child| pending.push((child, variance))),
            }
        }
        let parameters = self[id].parameters.clone().into_iter();
        let variance: Vec<Variance> =
            parameters.map(|p| found.get(&self.resolve(p)).copied().unwrap_or_default()).collect();
        std::mem::replace(&mut self[id].variance, variance) != self[id].variance
    }
}
