//! Whether the members of a module are what a signature says.

use super::datatypes::{Constructor, Definition, Record, TypeId, Veil};
use super::declarations::Model;
use super::scope::{Entry, Space};
use super::signatures::{Fit, mismatch};
use super::types::{Shape, Ty};
use super::{Checker, Result};
use crate::ocaml::ast::{TypeDeclaration, TypeDefinition};

impl<'a> Checker<'a> {
    /// Whether every instance of the scheme `wanted` is one of `actual`.
    pub(super) fn is_as_general(&mut self, actual: Ty, wanted: Ty) -> bool {
        self.deeper(|c| {
            let mut variables = c.types.variables(wanted);
            variables.retain(|&variable| c.types.is_generic(variable));
            let rigid = c.rigid_variables(variables.len());
            let wanted = c.types.substitute(&variables, &rigid, wanted);
            let actual = c.types.instantiate(actual);
            let fits = c.types.unify(actual, wanted).is_ok();
            rigid.iter().for_each(|&variable| c.types.set_shape(variable, Shape::Var));
            fits && rigid.iter().all(|&variable| c.types.level_of(variable) == c.types.level)
        })
    }

    fn rigid_variables(&mut self, count: usize) -> Vec<Ty> {
        (0..count).map(|_| self.types.make(Shape::Rigid("a"))).collect()
    }

    /// Checks a group of specifications against the types that implement them, and gives the
    /// types that a view shows.
    pub(super) fn view_types(
        &mut self,
        recursive: bool,
        group: &'a [TypeDeclaration],
        models: &[Model],
        fit: &Fit,
    ) -> Result<Vec<TypeId>> {
        let different = |written: &TypeDeclaration| {
            mismatch(fit, &format!("its type {} is different", written.name))
        };
        let actuals: Vec<TypeId> = models.iter().filter_map(|model| model.implementation).collect();
        self.scoped(|c| {
            for (written, &actual) in group.iter().zip(&actuals).filter(|_| recursive) {
                c.bind(Space::Type, &written.name.text, Entry::Type(actual));
            }
            let mut shown = vec![];
            for ((written, model), &actual) in group.iter().zip(models).zip(&actuals) {
                let stated = c.declare_head(written);
                c.define_manifest(written, stated, model.equal_to)?;
                if !c.untyped && !c.agrees_with_manifest(actual, stated) {
                    return Err(different(written));
                }
                // Declaring it as a re-export of the actual type checks its cases and variance.
                let as_actual = [Model { equal_to: Some(actual), implementation: None }];
                let copy = c.declare_once(false, std::slice::from_ref(written), &as_actual);
                let copy = copy.map_err(|_| different(written))?[0];
                shown.push(if let TypeDefinition::Abstract = written.definition {
                    actual
                } else {
                    copy
                });
            }
            Ok(shown)
        })
    }

    fn agrees_with_manifest(&mut self, actual: TypeId, stated: TypeId) -> bool {
        let rigid = self.rigid_variables(self.types[actual].parameters.len());
        let [mut found, wanted] = [actual, stated].map(|id| self.types.named(id, &rigid));
        let Some(wanted) = self.types.unfold(wanted) else { return true };
        let head = self.types.expand(found);
        if self.types[stated].veil == Veil::Private
            && self.types.head_name(head).is_some_and(|id| self.types[id].veil == Veil::Private)
        {
            found = self.types.unfold(head).unwrap_or(head);
        }
        self.types.unify(found, wanted).is_ok()
    }

    /// Whether `own` lists the constructors or fields of `other`, and shows no more of them.
    pub(super) fn same_cases(&mut self, own: TypeId, other: TypeId) -> bool {
        match (self.types[own].definition.clone(), self.types[other].definition.clone()) {
            (Definition::Extensible, Definition::Extensible) => true,
            (Definition::Record(own), Definition::Record(other)) => self.same_record(&own, &other),
            (Definition::Variant(own), Definition::Variant(other)) => {
                own.len() == other.len()
                    && own
                        .iter()
                        .zip(&*other)
                        .all(|(a, b)| a.name == b.name && self.same_constructor(a, b))
            }
            _ => false,
        }
    }

    pub(super) fn same_constructor(&mut self, own: &Constructor, other: &Constructor) -> bool {
        if own.arguments.len() != other.arguments.len() || other.private && !own.private {
            return false;
        }
        match (own.inline_record, other.inline_record) {
            (Some(own), Some(other)) => self.same_cases(own, other),
            (None, None) => {
                self.same_types((own.result, &own.arguments), (other.result, &other.arguments))
            }
            _ => false,
        }
    }

    fn same_record(&mut self, own: &Record, other: &Record) -> bool {
        let outline = |r: &Record| -> Vec<_> {
            r.fields.iter().map(|f| (f.name.to_owned(), f.mutable, f.universals.len())).collect()
        };
        let types =
            |record: &Record| record.fields.iter().map(|field| field.ty).collect::<Vec<_>>();
        outline(own) == outline(other)
            && (own.private || !other.private)
            && self.same_types((own.result, &types(own)), (other.result, &types(other)))
    }

    /// Whether two lists of types are equal, each over the parameters of the type given with it.
    fn same_types(&mut self, own: (Ty, &[Ty]), other: (Ty, &[Ty])) -> bool {
        let mut rigid = None;
        let [own, other] = [own, other].map(|(result, types)| {
            let parameters = match self.types.shape(result) {
                Shape::Named(_, parameters) => self.types.list(parameters).to_vec(),
                _ => vec![],
            };
            let rigid = rigid.get_or_insert_with(|| self.rigid_variables(parameters.len()));
            self.types.start_copy(&parameters, rigid);
            let copies: Vec<Ty> = types.iter().map(|&ty| self.types.copy(ty)).collect();
            self.types.tuple(&copies)
        });
        self.untyped || self.types.unify(own, other).is_ok()
    }
}
