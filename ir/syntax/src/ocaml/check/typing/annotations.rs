//! Type expressions, as annotations and declarations write them.

use super::*;
use crate::ocaml::ast::{RowBound, TypeKind};

/// The variables such as `'a` that have been named in the present phrase.
#[derive(Default)]
pub struct TypeVariables<'a> {
    pub named: Vec<(&'a str, Ty)>,
    /// The level of the phrase. No `let` inside it generalises a named variable.
    level: u32,
    /// Whether a new variable is an error, as it is in a type declaration.
    pub closed: bool,
    /// The variables that the annotation being read quantifies.
    universals: Vec<Ty>,
    /// The types that its `as` have named, and that mean nothing outside it.
    local_aliases: Vec<Ty>,
}

impl TypeVariables<'_> {
    /// Forgets every name and allows new ones. Gives the state to come back to.
    pub fn start_afresh(&mut self) -> Self {
        std::mem::replace(self, TypeVariables { level: self.level, ..Self::default() })
    }
}

impl<'a> Typer<'a> {
    /// Runs `work` as a phrase with type variables of its own.
    pub(super) fn phrase<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let own = TypeVariables { level: self.types.level + 1, ..TypeVariables::default() };
        let outer = std::mem::replace(&mut self.type_variables, own);
        let result = work(self);
        self.type_variables = outer;
        result
    }

    /// The type of a `val` or an `external`, in which every variable is generic.
    pub(super) fn declared_scheme(&mut self, written: &'a ast::Type) -> Result<Ty> {
        let (_, ty) = self.phrase(|c| c.deeper(|c| c.polymorphic_annotation(written)))?;
        self.types.generalize(ty);
        Ok(ty)
    }

    /// The variables that `written` quantifies, if any, and its body.
    pub(super) fn polymorphic_annotation(
        &mut self,
        written: &'a ast::Type,
    ) -> Result<(Vec<Ty>, Ty)> {
        match &*written.kind {
            TypeKind::Poly(names, body) => {
                let universals = self.types.fresh_list(names.len());
                let outer = names.len();
                let start = self.type_variables.named.len();
                let named = names.iter().map(|name| &*name.text).zip(universals.iter().copied());
                self.type_variables.named.extend(named);
                let body = self.quantified(&universals, body)?;
                self.type_variables.named.drain(start..start + outer);
                Ok((universals, body))
            }
            TypeKind::Abstract(names, body) => self.scoped(|c| {
                let universals = c.types.fresh_list(names.len());
                names
                    .iter()
                    .zip(&universals)
                    .for_each(|(name, &ty)| _ = c.bind_local_type(name, ty));
                c.quantified(&universals, body).map(|body| (universals, body))
            }),
            _ => Ok((vec![], self.annotation(written)?)),
        }
    }

    fn quantified(&mut self, universals: &[Ty], body: &'a ast::Type) -> Result<Ty> {
        self.type_variables.universals = universals.to_vec();
        let body = self.annotation(body);
        self.type_variables.universals.clear();
        body
    }

    /// Binds the `a` of `(type a)`.
    pub(super) fn bind_local_type(&mut self, name: &'a Name, ty: Ty) -> TypeId {
        let id = self.types.declare_local(name.text.clone(), ty);
        self.bind(Space::Type, &name.text, Entry::Type(id));
        id
    }

    pub(super) fn annotation(&mut self, written: &'a ast::Type) -> Result<Ty> {
        let outer = self.type_variables.local_aliases.len();
        let ty = self.part(written);
        let TypeVariables { named, local_aliases, .. } = &mut self.type_variables;
        for alias in local_aliases.drain(outer..) {
            named.retain(|(_, ty)| *ty != alias);
        }
        ty
    }

    fn part(&mut self, written: &'a ast::Type) -> Result<Ty> {
        deep(|| match &*written.kind {
            TypeKind::Any if self.type_variables.closed => {
                Err(Diagnostic::error(written.span, "a type declaration cannot contain _"))
            }
            TypeKind::Any => Ok(self.types.fresh()),
            TypeKind::Var(name) => self.type_variable(name, self.type_variables.closed),
            TypeKind::Arrow(label, parameter, result) => {
                let mut parameter = self.part(parameter)?;
                if let Label::Optional(_) = label {
                    parameter = self.types.named(TypeId::OPTION, &[parameter]);
                }
                let result = self.part(result)?;
                Ok(self.types.make(Shape::Arrow(label, parameter, result)))
            }
            TypeKind::Tuple(parts) => {
                let parts = self.type_parts(parts)?;
                Ok(self.types.tuple(&parts))
            }
            TypeKind::Named(path, arguments) => self.named_type(written.span, path, arguments),
            TypeKind::Package(path, with) => self.package_type(written.span, path, with),
            TypeKind::Open(path, inner) => self.scoped(|c| {
                let module = c.lookup_module(path)?;
                c.open(path.span, module, false)?;
                c.part(inner)
            }),
            TypeKind::Alias(body, name) => self.alias(written.span, body, name),
            TypeKind::Variant(_, RowBound::AtLeast | RowBound::AtMost(_))
                if self.type_variables.closed =>
            {
                let error = Diagnostic::error(
                    written.span,
                    "this type hides a variable that the declaration does not bind",
                );
                Err(error.with_help("remove the `<` or `>`, or name the variable with `as`"))
            }
            TypeKind::Variant(rows, bound) => self.variant_type(rows, bound),
            TypeKind::Poly(..) | TypeKind::Abstract(..) => {
                Err(Diagnostic::error(written.span, "a polymorphic type is not allowed here"))
            }
        })
    }

    pub(super) fn annotations(&mut self, written: &'a [ast::Type]) -> Result<Vec<Ty>> {
        written.iter().map(|ty| self.annotation(ty)).collect()
    }

    fn type_parts(&mut self, written: &'a [ast::Type]) -> Result<Vec<Ty>> {
        written.iter().map(|ty| self.part(ty)).collect()
    }

    /// `written as 'name`
    fn alias(&mut self, at: Span, written: &'a ast::Type, name: &'a Name) -> Result<Ty> {
        let known = self.type_variables.named.len();
        let mut variable = self.type_variable(name, false)?;
        let is_new = self.type_variables.named.len() > known;
        if is_new {
            variable = self.types.fresh();
            self.type_variables.named[known].1 = variable;
        }
        let body = match &*written.kind {
            TypeKind::Variant(rows, bound) => self.variant_type(rows, bound)?,
            _ => self.part(written)?,
        };
        self.unify(at, body, variable, |body, variable| {
            format!("'{name} cannot stand for both {body} and {variable}")
        })?;
        // The name lasts for the phrase, unless the type has a variable that does not.
        let level = self.type_variables.level;
        let is_local = is_new
            && self.types.variables(body).into_iter().any(|one| match self.types.shape(one) {
                Shape::Rigid(_) => self.types.level_of(one) > level,
                _ => self.type_variables.universals.contains(&one),
            });
        match is_local {
            true => self.type_variables.local_aliases.push(variable),
            false => self.types.limit_level(body, level),
        }
        Ok(body)
    }

    fn type_variable(&mut self, name: &'a Name, must_exist: bool) -> Result<Ty> {
        self.budget.charge(name.span, Work::Revisits, self.type_variables.named.len())?;
        let mut named = self.type_variables.named.iter().rev();
        if let Some((_, ty)) = named.find(|(known, _)| *known == name.text) {
            return Ok(*ty);
        }
        if must_exist {
            let message = format!("the type variable '{name} is unbound in this declaration");
            return Err(Diagnostic::error(name.span, message));
        }
        let ty = self.types.make_at(self.type_variables.level, Shape::Var);
        self.type_variables.named.push((&name.text, ty));
        Ok(ty)
    }

    fn named_type(
        &mut self,
        span: Span,
        path: &'a ast::Path,
        given: &'a [ast::Type],
    ) -> Result<Ty> {
        let id = self.lookup_type(path)?;
        let arity = self.types[id].parameters.len();
        let mut arguments = self.type_parts(given)?;
        if arity > 1 && matches!(given, [only] if matches!(*only.kind, TypeKind::Any)) {
            arguments = self.types.fresh_list(arity);
        }
        if arguments.len() != arity {
            let takes = count_arguments(arity);
            let given = given.len();
            let message = format!("the type {path} takes {takes}, but is given {given}");
            return Err(Diagnostic::error(span, message));
        }
        for (index, required) in self.types.constraints(id) {
            let at = given.get(index).map_or(span, |argument| argument.span);
            self.unify(at, arguments[index], required, |found, required| {
                format!("the type {path} needs an instance of {required}, but is given {found}")
            })?;
        }
        Ok(self.types.applied(id, &arguments))
    }

    fn variant_type(&mut self, written: &'a [ast::Row], bound: &'a RowBound) -> Result<Ty> {
        let mut row = Row { closed: !matches!(bound, RowBound::AtLeast), ..Row::default() };
        for part in written {
            match part {
                ast::Row::Tag(name, arguments) => {
                    if arguments.len() > 1 {
                        let feature = "conjunctive types (`A of t & u)";
                        return Err(Diagnostic::unsupported(name.span, feature));
                    }
                    let argument = self.type_parts(arguments)?.pop();
                    row.tags.insert(&name.text, Tag { required: true, argument });
                }
                ast::Row::Inherit(other) => {
                    let inherited = self.part(other)?;
                    row.tags.extend(self.exact_row(other.span, inherited)?.tags);
                }
            }
        }
        if let RowBound::AtMost(required) = bound {
            for (name, tag) in &mut row.tags {
                tag.required = required.iter().any(|required| required.text == *name);
            }
        }
        Ok(self.types.variant(row))
    }

    /// The tags of `ty`, which must be a closed polymorphic variant.
    pub(super) fn exact_row(&mut self, span: Span, ty: Ty) -> Result<Row<'a>> {
        match self.types.head(ty) {
            Shape::Variant(row) if self.types.row(row).closed => Ok(self.types.row(row).clone()),
            _ => {
                let [ty] = self.types.describe_together([ty]);
                Err(Diagnostic::error(span, format!("{ty} is not a polymorphic variant type")))
            }
        }
    }
}
