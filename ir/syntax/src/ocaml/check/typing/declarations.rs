//! Groups of type declarations: their parameters, manifests and variance.

use super::*;
use crate::ocaml::ast::{TypeDeclaration, TypeDefinition, TypeKind};

/// The types that a declaration in a signature is tied to.
#[derive(Clone, Copy, Default)]
pub struct Model {
    /// The type that a `with` clause makes it another name for.
    pub equal_to: Option<TypeId>,
    /// The type that it hides.
    pub implementation: Option<TypeId>,
    /// In a recursive module, the type of its signature that this one implements.
    pub promised: Option<TypeId>,
}

impl<'a> Typer<'a> {
    /// `type t = … and u = …` in a structure.
    pub(super) fn type_item(
        &mut self,
        recursive: bool,
        group: &'a [TypeDeclaration],
    ) -> Result<()> {
        let position = self.lower.symbols.constructors().len();
        let is_new =
            !self.modules.declared_types.contains_key(&(self.context.instance, address(group)));
        let promised = self.anchored_types(group)?;
        let models = promised.iter().map(|&promised| Model { promised, ..Model::default() });
        let ids = self.declare_once(recursive, group, &models.collect::<Vec<_>>())?;
        for (promised, &id) in promised.into_iter().zip(&ids) {
            promised.into_iter().for_each(|promised| _ = self.types.tie(promised, id));
        }
        if is_new {
            self.note_types(group, &ids, position);
            self.export_declarations(group, &ids);
            self.note_new_types(&ids);
        }
        for (written, id) in group.iter().zip(ids) {
            self.bind_type(&written.name.text, id, true);
        }
        Ok(())
    }

    fn note_new_types(&mut self, ids: &[TypeId]) {
        for &id in ids {
            match self.types[id].manifest {
                Some(_) => {}
                None if self.context.in_library() => self.types[id].standing = Standing::Exported,
                None => {
                    self.types[id].standing = Standing::Own;
                    self.own_types.push(id);
                }
            }
        }
    }

    /// Declares `group`, unless this instance has. Functors are applicative: two applications of
    /// `Set.Make` to `String` have the same type `t`.
    pub(super) fn declare_once(
        &mut self,
        recursive: bool,
        group: &'a [TypeDeclaration],
        models: &[Model],
    ) -> Result<Vec<TypeId>> {
        let key = (self.context.instance, address(group));
        if let Some(ids) = self.modules.declared_types.get(&key) {
            return Ok(ids.clone());
        }
        let ids: Vec<TypeId> = group.iter().map(|written| self.declare_head(written)).collect();
        self.scoped(|c| c.define_group(recursive, group, &ids, models))?;
        self.check_variance(group, &ids)?;
        check_distinct("type", group.iter().map(|written| &written.name))?;
        for (&id, model) in ids.iter().zip(models) {
            if let (Some(original), None) = (model.implementation, self.types[id].manifest) {
                self.types.make_alias(id, original, Veil::Sealed);
            }
        }
        self.modules.declared_types.insert(key, ids.clone());
        Ok(ids)
    }

    /// Reports errors in OCaml's order: those in the text of each declaration, then cycles, then
    /// disagreements. But cases may need any manifest, so the manifests are worked out first.
    fn define_group(
        &mut self,
        recursive: bool,
        group: &'a [TypeDeclaration],
        ids: &[TypeId],
        models: &[Model],
    ) -> Result<()> {
        // Until an abbreviation is defined, a variable stands in for it and collects constraints.
        let stand_ins = self.deeper(|c| c.types.fresh_list(ids.len()));
        for (index, written) in group.iter().enumerate().filter(|_| recursive) {
            self.types[ids[index]].manifest = written.manifest.as_ref().map(|_| stand_ins[index]);
            self.bind(Space::Type, &written.name.text, Entry::Type(ids[index]));
        }
        // Those that are names for themselves. To expand one would never end, so it is set last.
        let mut endless = vec![];
        let mut failure = None;
        for (index, written) in group.iter().enumerate() {
            let id = ids[index];
            match self.manifest(written, id, models[index].equal_to) {
                Ok(Some(ty)) if !self.types.leads_to(ty, stand_ins[index]) => {
                    self.set_manifest(written, id, ty)
                }
                Ok(Some(_)) if self.is_row_by_constraint(written, stand_ins[index]) => {
                    self.set_manifest(written, id, stand_ins[index])
                }
                Ok(manifest) => endless.extend(manifest.map(|ty| (index, ty))),
                Err(error) => {
                    failure = Some((index, error));
                    break;
                }
            }
        }
        let mut agreement = Ok(());
        for (index, written) in group.iter().enumerate() {
            let Model { implementation, promised, .. } = models[index];
            self.define_cases(written, ids[index], implementation.or(promised))?;
            if let Some((_, error)) = failure.take_if(|(failed, _)| *failed == index) {
                return Err(error);
            }
            agreement = agreement
                .and_then(|()| self.check_agreement(written, ids[index], stand_ins[index]));
        }
        for &(index, manifest) in &endless {
            self.types[ids[index]].manifest = Some(manifest);
        }
        let by_constraint = endless.first().map(|&(index, _)| (index, ids[index]));
        let Some((index, cyclic)) = self.types.find_cycle(ids).or(by_constraint) else {
            return agreement;
        };
        let name = self.types[cyclic].name.rsplit('.').next().unwrap_or_default();
        Err(Diagnostic::error(group[index].span, format!("the type abbreviation {name} is cyclic")))
    }

    /// OCaml takes `type t = t num neg` for the row that the constraints make, but not `t num`.
    fn is_row_by_constraint(&mut self, written: &TypeDeclaration, stand_in: Ty) -> bool {
        let Some(TypeKind::Named(_, arguments)) = written.manifest.as_ref().map(|ty| &*ty.kind)
        else {
            return false;
        };
        let is_itself = |argument: &ast::Type| match &*argument.kind {
            TypeKind::Named(path, _) => path.to_string() == written.name.text,
            _ => false,
        };
        !arguments.iter().any(is_itself) && matches!(self.types.shape(stand_in), Shape::Variant(_))
    }

    /// Checks `id` against the type that it re-exports, and the constraints on its `stand_in`.
    fn check_agreement(
        &mut self,
        written: &TypeDeclaration,
        id: TypeId,
        stand_in: Ty,
    ) -> Result<()> {
        let Some(manifest) = self.types[id].manifest else { return Ok(()) };
        let original = self.types.head_name(manifest);
        if !self.types.has_no_cases(id)
            && !original.is_some_and(|other| self.inclusion().same_cases(id, other))
        {
            let message = "this definition does not match that of the type it re-exports";
            return Err(Diagnostic::error(written.span, message));
        }
        if let Shape::Var = self.types.shape(stand_in) {
            return Ok(());
        }
        self.types.generalize(stand_in);
        let [found, required] = [manifest, stand_in].map(|ty| self.types.instantiate(ty));
        self.unify(written.span, found, required, |found, required| {
            format!("the type {} stands for {found}, but is used as {required}", written.name)
        })
    }

    /// Binds the name of a type, and its constructors or fields.
    pub(super) fn bind_type(&mut self, name: &'a str, id: TypeId, exported: bool) {
        self.bind_as(Space::Type, name, Entry::Type(id), exported);
        match self.types[id].definition.clone() {
            TypeBody::Variant(constructors) => {
                constructors.iter().for_each(|constructor| self.bind_constructor(constructor));
            }
            TypeBody::Record(record) => {
                for field in &record.fields {
                    self.bind(Space::Field, field.name, Entry::Field(record.clone()));
                }
            }
            TypeBody::Abstract | TypeBody::Extensible => {}
        }
    }

    pub(super) fn bind_constructor(&mut self, constructor: &Rc<Constructor<'a>>) {
        self.bind(Space::Constructor, constructor.name, Entry::Constructor(constructor.clone()));
    }

    /// Declares the name and parameters of a type, so far abstract.
    pub(super) fn declare_head(&mut self, written: &'a TypeDeclaration) -> TypeId {
        let parameters = self.deeper(|c| c.types.fresh_list(written.parameters.len()));
        let name = format_smolstr!("{}{}", self.context.prefix, written.name);
        let id = self.types.declare(name, parameters);
        self.types[id].scope = self.context.level;
        self.types[id].is_injective =
            self.context.in_library() || written.parameters.iter().all(|one| one.is_injective);
        let is_hidden = written.attributes.iter().any(|name| name.text == "abstract")
            || written.name.text.starts_with('_') && written.manifest.is_none();
        if self.context.in_library() && is_hidden {
            self.types[id].veil = Veil::Library;
        } else if written.private && matches!(written.definition, TypeDefinition::Abstract) {
            self.types[id].veil = Veil::Private;
        }
        id
    }

    /// Runs `work` one level deeper, with these names for `parameters` and no other variables.
    pub(super) fn with_parameters<T>(
        &mut self,
        names: &'a [ast::TypeParameter],
        parameters: &[Ty],
        work: impl FnOnce(&mut Self) -> T,
    ) -> T {
        self.phrase(|c| {
            let names = names.iter().map(|parameter| &*parameter.name.text);
            c.type_variables.named = names.zip(parameters.iter().copied()).collect();
            c.type_variables.closed = true;
            c.deeper(work)
        })
    }

    fn apply_constraints(&mut self, written: &'a TypeDeclaration) -> Result<()> {
        self.type_variables.closed = written.constraints.is_empty();
        for (left, right) in &written.constraints {
            let (a, b) = (self.annotation(left)?, self.annotation(right)?);
            self.unify(left.span, a, b, |a, b| format!("the constraint {a} = {b} cannot hold"))?;
        }
        Ok(())
    }

    /// The type that `written`, or else a `with` clause, makes `id` another name for.
    pub(super) fn manifest(
        &mut self,
        written: &'a TypeDeclaration,
        id: TypeId,
        equal_to: Option<TypeId>,
    ) -> Result<Option<Ty>> {
        let names = written.parameters.iter().map(|parameter| &parameter.name);
        check_distinct("type parameter", names.filter(|name| name.text != "_"))?;
        if let Some(original) = equal_to {
            self.types.make_alias(id, original, Veil::None);
            return Ok(None);
        }
        let Some(manifest) = &written.manifest else { return Ok(None) };
        let parameters = self.types[id].parameters.clone();
        let manifest = self.with_parameters(&written.parameters, &parameters, |c| {
            c.apply_constraints(written)?;
            c.type_variables.closed &= !written.private;
            c.annotation(manifest)
        })?;
        match self.types.shape(manifest) {
            Shape::Variant(row) if written.private && !self.types.row(row).is_exact() => {
                Err(Diagnostic::unsupported(written.span, "private row types"))
            }
            _ => Ok(Some(manifest)),
        }
    }

    pub(super) fn set_manifest(&mut self, written: &TypeDeclaration, id: TypeId, manifest: Ty) {
        self.types.generalize(manifest);
        let is_local = self.context.in_expression || !self.types.is_closed(manifest);
        self.types[id].transient = is_local
            && self.types[id].veil == Veil::None
            && matches!(written.definition, TypeDefinition::Abstract);
        self.types[id].manifest = Some(manifest);
    }

    /// Gives `id` its constructors or fields. They build the same blocks as those of the type that
    /// it re-exports or that implements it.
    fn define_cases(
        &mut self,
        written: &'a TypeDeclaration,
        id: TypeId,
        original: Option<TypeId>,
    ) -> Result<()> {
        let parameters = self.types[id].parameters.clone();
        let model = self.types[id].manifest.or_else(|| Some(self.types.generic_type(original?)));
        let model = model.map(|ty| self.types.defining_type(ty));
        let definition = self.with_parameters(&written.parameters, &parameters, |c| {
            if written.manifest.is_none() {
                c.apply_constraints(written)?;
            }
            c.type_variables.closed = written.constraints.is_empty();
            c.definition(written, id, model.clone().unwrap_or(TypeBody::Abstract))
        })?;
        self.types[id].definition = definition;
        self.types.generalize_definition(id);
        Ok(())
    }

    /// Finds the least variances that fit a recursive group, and checks those that it states.
    fn check_variance(&mut self, group: &[TypeDeclaration], ids: &[TypeId]) -> Result<()> {
        let mut inferred = vec![];
        // The variance of a GADT is never inferred.
        let mut generalized = vec![];
        for (written, &id) in group.iter().zip(ids).filter(|(w, _)| !w.parameters.is_empty()) {
            let declaration = &mut self.types[id];
            let has_no_cases =
                matches!(declaration.definition, TypeBody::Abstract | TypeBody::Extensible);
            // The library hides mutable caches behind covariant types, so its word is taken.
            let is_trusted = declaration.veil == Veil::Library
                && written.parameters.iter().any(|p| p.variance != ast::Variance::Unstated);
            let cases = match &declaration.definition {
                TypeBody::Variant(all) if all.iter().any(|one| one.is_generalized) => &all[..],
                _ => &[],
            };
            generalized.extend(cases.iter().map(|case| (written, case.clone())));
            if is_trusted || !cases.is_empty() || has_no_cases && declaration.manifest.is_none() {
                declaration.variance = written.parameters.iter().map(stated).collect();
            } else {
                inferred.push((written, id));
            }
        }
        self.types.infer_variance(&inferred.iter().map(|(_, id)| *id).collect::<Vec<_>>());
        let mut found: Vec<_> =
            inferred.into_iter().map(|(one, id)| (one, self.types[id].variance.clone())).collect();
        for (written, case) in generalized {
            if !self.context.repeated && !self.types.is_deducible(&case) {
                let name = case.name;
                let message = format!("the result of {name} does not determine all its variables");
                let help =
                    "give each abstract type there a constructor, or a `!` on its parameters";
                self.type_error(Diagnostic::error(written.span, message).with_help(help))?;
            }
            found.push((written, self.types.constructor_variance(&case)));
        }
        for (written, variances) in found {
            for (parameter, variance) in written.parameters.iter().zip(variances) {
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

/// Refuses the second of two equal `names`.
pub fn check_distinct<'n>(noun: &str, mut names: impl Iterator<Item = &'n Name>) -> Result<()> {
    if names.size_hint().1.is_some_and(|count| count < 2) {
        return Ok(());
    }
    let mut seen = rustc_hash::FxHashSet::default();
    match names.find(|name| !seen.insert(&name.text)) {
        Some(name) => {
            Err(Diagnostic::error(name.span, format!("the {noun} {name} is given twice")))
        }
        None => Ok(()),
    }
}

fn stated(parameter: &ast::TypeParameter) -> Variance {
    match parameter.variance {
        ast::Variance::Covariant => Variance::COVARIANT,
        ast::Variance::Contravariant => Variance::CONTRAVARIANT,
        ast::Variance::Unstated => Variance::INVARIANT,
    }
}
