//! Whether the members of a module are what a signature says.

use super::{Constructor, GENERIC, Record, Shape, Ty, TypeBody, TypeId, Types, Veil};

pub struct Inclusion<'t, 'a> {
    pub types: &'t mut Types<'a>,
    /// Whether constructors and fields need only have the same names and numbers of parts.
    pub untyped: bool,
}

impl Inclusion<'_, '_> {
    /// Whether every instance of the scheme `wanted` is one of `actual`.
    pub fn is_as_general(&mut self, actual: Ty, wanted: Ty) -> bool {
        let types = &mut *self.types;
        let mut variables = types.variables(wanted);
        variables.retain(|&variable| types.is_generic(variable));
        types.level += 1;
        let rigid = types.rigid_list(variables.len());
        rigid.iter().zip(&variables).for_each(|(&own, &stated)| types.note_instance(own, stated));
        let wanted = types.substitute(&variables, &rigid, wanted);
        let actual = types.instantiate(actual);
        let fits = types.unify(actual, wanted).is_ok();
        types.release(&rigid);
        types.level -= 1;
        fits
    }

    pub fn agrees_with_manifest(&mut self, actual: TypeId, stated: TypeId) -> bool {
        let rigid = self.types.rigid_list(self.types[actual].parameters.len());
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

    /// Whether two declarations are of one type, and show the same cases.
    pub fn same_declaration(&mut self, a: TypeId, b: TypeId) -> bool {
        let arity = self.types[a].parameters.len();
        let rigid = self.types.rigid_list(arity);
        let has_no_cases = self.types.has_no_cases(a) && self.types.has_no_cases(b);
        arity == self.types[b].parameters.len() && (has_no_cases || self.same_cases(a, b)) && {
            let [a, b] = [a, b].map(|id| self.types.named(id, &rigid));
            self.types.unify(a, b).is_ok()
        }
    }

    /// Whether `own` lists the constructors or fields of `other`, and shows no more of them.
    pub fn same_cases(&mut self, own: TypeId, other: TypeId) -> bool {
        match (self.types[own].definition.clone(), self.types[other].definition.clone()) {
            (TypeBody::Extensible, TypeBody::Extensible) => true,
            (TypeBody::Record(own), TypeBody::Record(other)) => self.same_record(&own, &other),
            (TypeBody::Variant(own), TypeBody::Variant(other)) => {
                own.len() == other.len()
                    && own
                        .iter()
                        .zip(&*other)
                        .all(|(a, b)| a.name == b.name && self.same_constructor(a, b))
            }
            _ => false,
        }
    }

    pub fn same_constructor(&mut self, own: &Constructor, other: &Constructor) -> bool {
        if own.arguments.len() != other.arguments.len() || other.private && !own.private {
            return false;
        }
        if own.is_generalized || other.is_generalized {
            return self.same_generalized(own, other);
        }
        match (own.inline_record, other.inline_record) {
            (Some(own), Some(other)) => self.same_cases(own, other),
            (None, None) => {
                self.same_types((own.result, &own.arguments), (other.result, &other.arguments))
            }
            _ => false,
        }
    }

    /// Whether two constructors have the same type, but for the names of its variables.
    fn same_generalized(&mut self, own: &Constructor, other: &Constructor) -> bool {
        let [own, other] = [own, other].map(|constructor| {
            let types = &mut *self.types;
            let result = types.expand(constructor.result);
            let mut parts = types.arguments(result);
            let mut fields = vec![];
            match constructor.inline_record.map(|id| &types[id].definition) {
                Some(TypeBody::Record(record)) => {
                    parts.extend(record.fields.iter().map(|field| field.ty));
                    fields = outline(record);
                }
                _ => parts.extend(&constructor.arguments),
            }
            let parts = types.store(&parts);
            (fields, types.make_at(GENERIC, Shape::Tuple(parts)))
        });
        own.0 == other.0 && (self.untyped || self.is_equivalent(own.1, other.1))
    }

    /// Whether two schemes have the same instances.
    pub fn is_equivalent(&mut self, a: Ty, b: Ty) -> bool {
        self.is_as_general(a, b) && self.is_as_general(b, a)
    }

    fn same_record(&mut self, own: &Record, other: &Record) -> bool {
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
            let parameters = self.types.arguments(result);
            let rigid = rigid.get_or_insert_with(|| self.types.rigid_list(parameters.len()));
            self.types.start_copy(&parameters, rigid);
            let copies: Vec<Ty> = types.iter().map(|&ty| self.types.copy(ty)).collect();
            self.types.tuple(&copies)
        });
        self.untyped || self.types.unify(own, other).is_ok()
    }
}

/// All about the fields of `record` but their types.
fn outline(record: &Record) -> Vec<(String, bool, usize)> {
    record.fields.iter().map(|f| (f.name.to_owned(), f.mutable, f.universals.len())).collect()
}
