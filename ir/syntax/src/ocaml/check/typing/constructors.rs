//! Declarations of constructors and fields, for types, exceptions and extensions.

use super::declarations::check_distinct;
use super::*;
use crate::ocaml::ast::{ConstructorKind, TypeDeclaration, TypeDefinition};

impl<'a> Typer<'a> {
    pub(super) fn definition(
        &mut self,
        written: &'a TypeDeclaration,
        id: TypeId,
        model: TypeBody<'a>,
    ) -> Result<TypeBody<'a>> {
        let parameters = self.types[id].parameters.clone();
        Ok(match &written.definition {
            TypeDefinition::Abstract => TypeBody::Abstract,
            TypeDefinition::Extensible => TypeBody::Extensible,
            TypeDefinition::Record(fields) => {
                let record = self.record(&written.name, id, fields, &model)?;
                TypeBody::Record(Rc::new(Record { private: written.private, ..record }))
            }
            TypeDefinition::Variant(cases) => {
                check_distinct("constructor", cases.iter().map(|case| &case.name))
                    .map_err(|error| Diagnostic::error(written.span, error.message))?;
                self.types.has_empty_cases |= cases.is_empty();
                let models = match &model {
                    TypeBody::Variant(models) if models.len() == cases.len() => &models[..],
                    _ => &[],
                };
                let cons = if models.is_empty() { self.declare_variant(id, cases) } else { vec![] };
                let mut constructors = Vec::with_capacity(cases.len());
                for (index, case) in cases.iter().enumerate() {
                    let model = models.get(index).map(|model| &**model);
                    let representation = match model {
                        Some(model) => model.representation.clone(),
                        None => Representation::Block(cons[index]),
                    };
                    let private = written.private;
                    let made =
                        self.constructor(case, id, &parameters, representation, model, private)?;
                    constructors.push(Rc::new(made));
                }
                TypeBody::Variant(constructors.into())
            }
        })
    }

    fn declare_variant(&mut self, id: TypeId, cases: &[ast::Constructor]) -> Vec<Con> {
        let describe = |case| (arity(case), self.span(case.name.span));
        let details: Vec<(usize, Span)> = cases.iter().map(describe).collect();
        let cases = cases.iter().zip(details).map(|(case, (n, span))| (&*case.name.text, n, span));
        self.lower.symbols.declare_variant(&self.types[id].name, cases)
    }

    fn constructor(
        &mut self,
        written: &'a ast::Constructor,
        owner: TypeId,
        parameters: &[Ty],
        representation: Representation,
        model: Option<&Constructor<'a>>,
        private: bool,
    ) -> Result<Constructor<'a>> {
        let mut result = self.types.named(owner, parameters);
        let outer = written.result.is_some().then(|| self.type_variables.start_afresh());
        let (mut arguments, inline_record) =
            self.constructor_arguments(written, owner, parameters, model, private)?;
        let mut is_generalized = false;
        if let Some((stated, outer)) = written.result.as_ref().zip(outer) {
            let found = self.annotation(stated)?;
            self.type_variables = outer;
            if self.types.head_name(found) != self.types.head_name(result) {
                let name = &written.name;
                let message =
                    format!("the constructor {name} must give the type that it belongs to");
                return Err(Diagnostic::error(stated.span, message));
            }
            let variables = self.own_variables(found, &arguments, inline_record);
            // One that says no more than `of` would is an ordinary constructor.
            is_generalized = !self.types.has_distinct_variables(found)
                || variables.len() > parameters.len()
                || self.types.unify(found, result).is_err();
            if is_generalized {
                self.types.has_empty_cases = true;
                result = found;
                if let Some(record) = inline_record {
                    arguments = vec![self.types.set_record_parameters(record, variables)];
                }
            }
        }
        Ok(Constructor {
            name: &written.name.text,
            owner,
            arguments,
            result,
            inline_record,
            private,
            is_generalized,
            representation,
        })
    }

    /// The variables that `C : arguments -> result` quantifies.
    fn own_variables(&mut self, result: Ty, arguments: &[Ty], record: Option<TypeId>) -> Vec<Ty> {
        let mut parts = arguments.to_vec();
        let mut universals = vec![];
        if let Some(TypeBody::Record(record)) = record.map(|id| &self.types[id].definition) {
            parts = record.fields.iter().map(|field| field.ty).collect();
            universals.extend(record.fields.iter().flat_map(|field| &field.universals));
        }
        parts.push(result);
        let all = self.types.tuple(&parts);
        let mut variables = self.types.variables_and_rows(all);
        let level = self.types.level;
        variables.retain(|&one| self.types.level_of(one) == level && !universals.contains(&one));
        variables
    }

    /// The types of the arguments, and the inline record if there is one.
    fn constructor_arguments(
        &mut self,
        written: &'a ast::Constructor,
        owner: TypeId,
        parameters: &[Ty],
        model: Option<&Constructor<'a>>,
        private: bool,
    ) -> Result<(Vec<Ty>, Option<TypeId>)> {
        Ok(match &written.kind {
            ConstructorKind::Tuple(arguments) => (self.annotations(arguments)?, None),
            ConstructorKind::Record(fields) => {
                let name = format_smolstr!("{}.{}", self.types[owner].name, written.name);
                let id = self.types.declare(name, parameters.to_vec());
                let model = model.and_then(|model| model.inline_record);
                let model = model.map_or(TypeBody::Abstract, |m| self.types[m].definition.clone());
                let record = Record { private, ..self.record(&written.name, id, fields, &model)? };
                let argument = record.result;
                self.types[id].definition = TypeBody::Record(Rc::new(record));
                (vec![argument], Some(id))
            }
            ConstructorKind::Rebind(path) => {
                return Err(Diagnostic::error(path.span, "a constructor cannot be rebound here"));
            }
        })
    }

    fn record(
        &mut self,
        name: &Name,
        owner: TypeId,
        written: &'a [ast::Field],
        model: &TypeBody,
    ) -> Result<Record<'a>> {
        check_distinct("field", written.iter().map(|field| &field.name))?;
        let mut fields = Vec::with_capacity(written.len());
        for field in written {
            let (mut universals, ty) = self.polymorphic_annotation(&field.annotation)?;
            universals.retain(|&variable| matches!(self.types.shape(variable), Shape::Var));
            fields.push(Field { name: &field.name.text, mutable: field.mutable, universals, ty });
        }
        let con = match model {
            TypeBody::Record(model) => model.con,
            _ => {
                let plain =
                    |f: &Field| stagewise_core::Field { name: f.name.into(), mutable: f.mutable };
                let span = self.span(name.span);
                let name = format!("{}{name}", self.context.prefix);
                self.lower.symbols.declare_record(&name, fields.iter().map(plain).collect(), span)
            }
        };
        let positions: FxHashMap<_, _> = fields.iter().map(|field| field.name).zip(0..).collect();
        let result = self.types.named(owner, &self.types[owner].parameters.clone());
        Ok(Record { owner, con, result, private: false, fields, positions })
    }

    /// The extensible type that `extension` adds to.
    pub(super) fn extended_type(&mut self, extension: &'a ast::TypeExtension) -> Result<TypeId> {
        let id = self.lookup_type(&extension.path)?;
        let ty = self.types.generic_type(id);
        let problem = match self.types.defining_type(ty) {
            _ if self.types[id].parameters.len() != extension.parameters.len() => {
                "has a different number of parameters"
            }
            TypeBody::Extensible => return Ok(id),
            _ => "is not extensible",
        };
        let message = format!("the type {} {problem}", extension.path);
        Err(Diagnostic::error(extension.path.span, message))
    }

    /// An exception, or a case of another extensible type. In a signature it has a `model`.
    pub(super) fn extension_constructor(
        &mut self,
        written: &'a ast::Constructor,
        owner: TypeId,
        names: &'a [ast::TypeParameter],
        model: Option<&Constructor<'a>>,
    ) -> Result<Rc<Constructor<'a>>> {
        if let ConstructorKind::Rebind(path) = &written.kind {
            let expected = self.types.generic_type(owner);
            let expected = self.types.instantiate(expected);
            let original = self.choose_constructor(path, expected)?;
            let found = self.types.instantiate(original.result);
            self.expect(path.span, found, expected)?;
            return Ok(Rc::new(Constructor { name: &written.name.text, ..(*original).clone() }));
        }
        let representation = match model {
            Some(model) => model.representation.clone(),
            None => self.declare_exception(written),
        };
        let parameters = self.deeper(|c| c.types.fresh_list(names.len()));
        let constructor = self.with_parameters(names, &parameters, |c| {
            c.constructor(written, owner, &parameters, representation, model, false)
        })?;
        self.types.generalize_constructor(&constructor);
        let found = self.types.constructor_variance(&constructor);
        let stated = &self.types[owner].variance;
        if found.iter().zip(stated).any(|(found, stated)| found.union(*stated) != *stated) {
            let message =
                format!("the constructor {} breaks the variance of its type", written.name);
            self.type_error(Diagnostic::error(written.name.span, message))?;
        }
        let constructor = Rc::new(constructor);
        if model.is_none() {
            self.exports.extensions.push(constructor.clone());
        }
        Ok(constructor)
    }

    fn declare_exception(&mut self, written: &ast::Constructor) -> Representation {
        let path = self.context.exception_path.as_deref().unwrap_or_default();
        let name = format!("{path}{}", written.name);
        let span = self.span(written.name.span);
        if self.context.in_expression {
            return self.lower.local_exception(span, &name, arity(written), self.context.output);
        }
        Representation::Block(self.lower.symbols.declare_exception(&name, arity(written), span))
    }
}

fn arity(constructor: &ast::Constructor) -> usize {
    match &constructor.kind {
        ConstructorKind::Tuple(arguments) => arguments.len(),
        ConstructorKind::Record(_) | ConstructorKind::Rebind(_) => 1,
    }
}
