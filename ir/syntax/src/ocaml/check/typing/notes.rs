//! Keeps the user's types as text, for the stages to show.

use super::*;
use crate::ocaml::ast::{ConstructorKind, TypeDeclaration, TypeDefinition};
use crate::signature::Type;
use stagewise_core::TypeNote;

/// Describing a type takes time, and nobody reads the stages of a program with more variables.
const MOST_BINDERS: usize = 1_000;
/// A longer type says less than the name of its variable.
const LONGEST_TYPE: usize = 40;

impl<'a> Typer<'a> {
    fn takes_notes(&self) -> bool {
        !self.context.in_library() && !self.context.is_discarded
    }

    /// Notes a `group` that was declared as `ids` when there were `position` constructors.
    pub(super) fn note_types(
        &mut self,
        group: &[TypeDeclaration],
        ids: &[TypeId],
        position: usize,
    ) {
        if !self.takes_notes() {
            return;
        }
        for (index, (written, &id)) in group.iter().zip(ids).enumerate() {
            // A type that re-exports another has no constructors of its own.
            let body = written.manifest.is_none().then(|| self.note_body(written, id)).flatten();
            let parameter = |parameter: &ast::TypeParameter| match &*parameter.name.text {
                "_" => "_".into(),
                name => format_smolstr!("'{name}"),
            };
            let note = TypeNote {
                name: self.types[id].name.clone(),
                span: written.name.span,
                parameters: written.parameters.iter().map(parameter).collect(),
                manifest: written.manifest.as_ref().map(|ty| ty.to_string().into()),
                body,
                is_joined: index > 0,
                position,
            };
            self.lower.symbols.notes_mut().types.push(note);
        }
    }

    /// Notes the types of the fields of `id`, and gives its record or its first constructor.
    fn note_body(&mut self, written: &TypeDeclaration, id: TypeId) -> Option<Con> {
        match (&written.definition, self.types[id].definition.clone()) {
            (TypeDefinition::Record(fields), TypeBody::Record(record)) => {
                self.note_fields(fields, record.con);
                Some(record.con)
            }
            (TypeDefinition::Variant(cases), TypeBody::Variant(made)) => {
                cases.iter().zip(&*made).for_each(|(case, made)| self.note_constructor(case, made));
                made.first()?.representation.con()
            }
            _ => None,
        }
    }

    pub(super) fn note_constructor(&mut self, written: &ast::Constructor, made: &Constructor) {
        let Some(con) = made.representation.con().filter(|_| self.takes_notes()) else { return };
        let types = match &written.kind {
            ConstructorKind::Tuple(types) => types.iter().map(|ty| ty.as_factor().into()).collect(),
            ConstructorKind::Record(fields) => {
                let Some(id) = made.inline_record else { return };
                let TypeBody::Record(record) = self.types[id].definition.clone() else { return };
                self.note_fields(fields, record.con);
                if let Representation::Block(_) = made.representation {
                    self.lower.symbols.notes_mut().inline_records.insert(con, record.con);
                }
                vec![]
            }
            ConstructorKind::Rebind(_) => return,
        };
        let notes = self.lower.symbols.notes_mut();
        notes.field_types.insert(con, types);
        let result = match &written.result {
            Some(stated) if made.is_generalized || made.owner != TypeId::EXN => stated.as_factor(),
            None if made.owner != TypeId::EXN && self.types.is_extension(made) => {
                self.types.describe_scheme(made.result).to_string()
            }
            _ => return,
        };
        notes.result_types.insert(con, result.into());
    }

    fn note_fields(&mut self, fields: &[ast::Field], record: Con) {
        let types = fields.iter().map(|field| field.annotation.to_string().into()).collect();
        self.lower.symbols.notes_mut().field_types.insert(record, types);
    }

    pub(super) fn note_binder(&mut self, span: Span, ty: Ty) {
        if self.takes_notes() && !self.untyped && self.binders.len() < MOST_BINDERS {
            self.binders.push((span, ty));
        }
    }

    /// Notes the type of each variable, if that stays true when functions are transformed. It is
    /// given by the user's abbreviation for it, if there is one.
    pub(super) fn note_variable_types(&mut self) {
        let notes = self.lower.symbols.notes_mut();
        let plain = notes.types.iter().filter(|note| note.parameters.is_empty());
        let compound = plain.filter_map(|note| {
            Some((note.manifest.as_deref().filter(|ty| ty.contains(' '))?, &note.name))
        });
        let abbreviations: FxHashMap<&str, &SmolStr> = compound.collect();
        let mut found: FxHashMap<Span, Option<SmolStr>> = FxHashMap::default();
        for &(span, ty) in &self.binders {
            let ty = self.types.describe_scheme(ty);
            let text = is_first_order(&ty).then(|| ty.to_string()).map(|text| match abbreviations
                .get(&*text)
            {
                Some(&name) => name.clone(),
                None if matches!(ty, Type::Tuple(_)) => format_smolstr!("({text})"),
                None => text.into(),
            });
            // In a functor, one variable may have several types.
            let known = found.entry(span).or_insert_with(|| text.clone());
            known.take_if(|known| Some(&*known) != text.as_ref() || known.len() > LONGEST_TYPE);
        }
        notes.variable_types =
            found.into_iter().filter_map(|(span, ty)| Some((span, ty?))).collect();
    }
}

/// Whether `ty` is made of names and tuples alone.
fn is_first_order(ty: &Type) -> bool {
    matches!(ty, Type::Named(_, parts) | Type::Tuple(parts) if parts.iter().all(is_first_order))
}
