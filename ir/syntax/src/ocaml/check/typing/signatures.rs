//! Module types. A signature is kept as it was written, and read afresh for each use:
//!
//! | Use | Gives a module whose |
//! |---|---|
//! | Assuming it of a parameter | types are new, and values stand for nothing |
//! | Viewing a module through it | members are those of the module, once they are found to fit |
//! | Sealing a module that fits | types are new, and values are those of the module |

use super::declarations::Model;
use super::modules::FunctorBody;
use super::recursive::Promise;
use super::*;
use crate::ocaml::ast::{ModuleTypeKind, RefinementKind, SpecificationKind};
use std::cell::{Cell, RefCell};

/// What one reading of a module type costs beyond its text.
const READING_OVERHEAD: usize = 50;

/// One use of a module type.
#[derive(Clone)]
pub struct Fit<'a> {
    /// The module that has the type, unless it is only assumed.
    pub actual: Option<Module>,
    /// Whether this is a view, in which the members of `actual` are checked and keep their types.
    pub is_view: bool,
    /// Where a mismatch is reported.
    pub site: Span,
    pub refinements: Vec<Refinement<'a>>,
    /// After `with module M = N`, the structure that the types of `M` are equal to.
    pub like: Option<FrameId>,
    /// The values that do not fit. Each is forgiven if a later `val` of its name replaces it.
    misfits: Rc<RefCell<Vec<(&'a str, Diagnostic)>>>,
}

/// A `with` clause on its way to the member that it names.
#[derive(Clone)]
pub struct Refinement<'a> {
    qualifiers: &'a [ast::Qualifier],
    path: &'a ast::Path,
    destructive: bool,
    space: Space,
    entry: Entry<'a>,
    is_used: Rc<Cell<bool>>,
}

impl<'a> Refinement<'a> {
    /// `with type path = id`
    pub fn of_type(path: &'a ast::Path, id: TypeId) -> Self {
        Refinement::new(path, false, Space::Type, Entry::Type(id))
    }

    fn new(path: &'a ast::Path, destructive: bool, space: Space, entry: Entry<'a>) -> Self {
        let (qualifiers, is_used) = (&path.qualifiers[..], Rc::default());
        Refinement { qualifiers, path, destructive, space, entry, is_used }
    }
}

impl<'a> Fit<'a> {
    pub fn assuming(site: Span) -> Fit<'a> {
        Fit {
            actual: None,
            is_view: false,
            site,
            refinements: vec![],
            like: None,
            misfits: Rc::default(),
        }
    }

    pub fn sealing(site: Span, actual: Module) -> Fit<'a> {
        Fit { actual: Some(actual), ..Fit::assuming(site) }
    }

    /// The same use, for the module that results from applying this one.
    pub fn of_result(&self, site: Span, actual: Option<Module>) -> Fit<'a> {
        Fit { actual, is_view: self.is_view, ..Fit::assuming(site) }
    }

    /// What a `with` clause makes of the member `name`, and whether the member stays.
    fn refinement(&self, space: Space, name: &Name) -> (Option<Entry<'a>>, bool) {
        let mut entry = None;
        let mut stays = true;
        for clause in
            self.refinements.iter().filter(|r| r.qualifiers.is_empty() && r.space == space)
        {
            if clause.path.name.text == name.text {
                clause.is_used.set(true);
                (entry, stays) = (Some(clause.entry.clone()), stays && !clause.destructive);
            }
        }
        (entry, stays)
    }

    fn refinements_inside(&self, name: &Name) -> Vec<Refinement<'a>> {
        let inside = self.refinements.iter().filter_map(|clause| {
            let (first, qualifiers) = clause.qualifiers.split_first()?;
            (first.name.text == name.text).then(|| Refinement { qualifiers, ..clause.clone() })
        });
        inside.collect()
    }
}

impl<'a> Typer<'a> {
    /// Reports the errors in `written` itself.
    pub(super) fn check_module_type(&mut self, written: &'a ast::ModuleType) -> Result<()> {
        if self.context.in_library() || self.context.repeated {
            return Ok(());
        }
        let trial = Context { instance: self.scopes.fresh_identity(), ..self.context.clone() };
        self.within(trial, |c| c.module_type(written, &Fit::assuming(written.span))).map(drop)
    }

    /// Checks that `module` has the type `written`, and gives the members that this lists.
    pub(super) fn view(
        &mut self,
        site: Span,
        module: Module,
        written: &'a ast::ModuleType,
    ) -> Result<Module> {
        let fit = Fit { is_view: true, ..Fit::sealing(site, module) };
        let trial = Context { instance: self.scopes.fresh_identity(), ..self.context.clone() };
        self.within(trial, |c| c.whole_module_type(written, &fit))
    }

    /// As [`Typer::module_type`], for a type that no other signature includes.
    fn whole_module_type(&mut self, written: &'a ast::ModuleType, fit: &Fit<'a>) -> Result<Module> {
        let module = self.module_type(written, fit)?;
        fit.misfits.take().into_iter().next().map_or(Ok(module), |(_, error)| Err(error))
    }

    pub(super) fn module_type(
        &mut self,
        written: &'a ast::ModuleType,
        fit: &Fit<'a>,
    ) -> Result<Module> {
        self.budget.charge(fit.site, Work::Signatures, READING_OVERHEAD)?;
        deep(|| match &*written.kind {
            ModuleTypeKind::Path(path) => match self.lookup(Space::ModuleType, path)? {
                Entry::ModuleType(ModuleType { written: Some(written), origin }) => {
                    let inside = self.resume(&origin);
                    self.within(inside, |c| {
                        c.count_expansion(fit.site, written.span)?;
                        c.module_type(written, fit)
                    })
                }
                _ => self
                    .unspecified(fit, |c| Ok(Module::Structure(c.new_frame(Identity::default())))),
            },
            ModuleTypeKind::Signature(specifications) => self.signature(specifications, fit),
            ModuleTypeKind::Functor(parameter, result) => self.functor_type(parameter, result, fit),
            ModuleTypeKind::With(inner, clauses) => self.refined(written.span, inner, clauses, fit),
            ModuleTypeKind::Of(model) => self.type_of_module(model, fit),
            ModuleTypeKind::Alias(path) => self.lookup_module(path),
        })
    }

    /// `module type of model` keeps the members that `model` has, and takes them as they are.
    fn type_of_module(&mut self, model: &'a ast::Module, fit: &Fit<'a>) -> Result<Module> {
        self.budget.charge(fit.site, Work::Signatures, self.length(model.span))?;
        let model = self.without_output(|c| c.module(model))?;
        let module = self.unspecified(fit, |_| Ok(model))?;
        let (Module::Structure(model), Some(Module::Structure(actual))) = (model, fit.actual)
        else {
            return Ok(module);
        };
        let frame = self.new_frame(self.identity(module));
        self.within(Context { frame, ..self.context.clone() }, |c| {
            for (space, name) in c.scopes.members(model) {
                if c.member(model, (space, name))?.is_none() {
                    continue;
                }
                c.member(actual, (space, name))?
                    .into_iter()
                    .for_each(|entry| c.bind(space, name, entry));
            }
            Ok(Module::Structure(frame))
        })
    }

    /// A module type that hides nothing: the module is taken as it is, or else `assumed`.
    fn unspecified(
        &mut self,
        fit: &Fit<'a>,
        assumed: impl FnOnce(&mut Self) -> Result<Module>,
    ) -> Result<Module> {
        fit.refinements.iter().for_each(|clause| clause.is_used.set(true));
        fit.actual.map_or_else(|| assumed(self), Ok)
    }

    fn signature(&mut self, all: &'a [ast::Specification], fit: &Fit<'a>) -> Result<Module> {
        let identity = match fit.actual {
            Some(Module::Functor(_)) => {
                return Err(mismatch(fit, "it is a functor, not a structure"));
            }
            Some(actual) if fit.is_view => self.identity(actual),
            _ => self.context.instance,
        };
        let frame = self.new_frame(identity);
        let inside = Context { frame, ..self.context.clone() };
        self.within(inside, |c| all.iter().try_for_each(|one| c.specification(one, fit)))?;
        Ok(Module::Structure(frame))
    }

    fn functor_type(
        &mut self,
        parameter: &'a ast::FunctorParameter,
        result: &'a ast::ModuleType,
        fit: &Fit<'a>,
    ) -> Result<Module> {
        let mut identity = self.context.instance;
        match fit.actual {
            Some(Module::Structure(_)) => return Err(mismatch(fit, "it is not a functor")),
            Some(actual) if fit.is_view => {
                identity = self.identity(actual);
                self.assuming_parameter(parameter, |c, argument| {
                    let applied = c.apply_functor(fit.site, actual, argument)?;
                    c.view(fit.site, applied, result)
                })?;
            }
            Some(_) => {}
            None => self.assuming_parameter(parameter, |c, _| c.check_module_type(result))?,
        }
        Ok(self.new_functor(identity, parameter, FunctorBody::Type(result, fit.clone())))
    }

    fn refined(
        &mut self,
        at: Span,
        inner: &'a ast::ModuleType,
        clauses: &'a [ast::Refinement],
        fit: &Fit<'a>,
    ) -> Result<Module> {
        let mut fit = fit.clone();
        let outer = fit.refinements.len();
        for written in clauses {
            let (space, entry) = match &written.kind {
                RefinementKind::Type(declaration) => {
                    let group = std::slice::from_ref(declaration);
                    (
                        Space::Type,
                        Entry::Type(self.declare_once(false, group, &[Model::default()])?[0]),
                    )
                }
                RefinementKind::Module(path) => {
                    (Space::Module, Entry::Module(self.lookup_module(path)?))
                }
                RefinementKind::ModuleType(module_type) => {
                    let module_type =
                        ModuleType { written: Some(module_type), origin: self.origin() };
                    (Space::ModuleType, Entry::ModuleType(module_type))
                }
            };
            fit.refinements.push(Refinement::new(&written.path, written.destructive, space, entry));
        }
        let module = self.module_type(inner, &fit)?;
        match fit.refinements[outer..].iter().find(|clause| !clause.is_used.get()) {
            None => Ok(module),
            Some(Refinement { path, space, .. }) => {
                let message = format!("the signature has no {} {path}", space.noun());
                Err(Diagnostic::error(at, message))
            }
        }
    }

    fn specification(&mut self, written: &'a ast::Specification, fit: &Fit<'a>) -> Result<()> {
        if !matches!(written.kind, SpecificationKind::Module(..) | SpecificationKind::Include(_)) {
            self.budget.charge(fit.site, Work::Signatures, self.length(written.span))?;
        }
        match &written.kind {
            SpecificationKind::External(..) if !self.context.in_library() => {
                return Err(Diagnostic::unsupported(written.span, "external declarations"));
            }
            SpecificationKind::Value(name, ty) | SpecificationKind::External(name, ty) => {
                self.value_specification(name, ty, fit)?;
            }
            SpecificationKind::Types { recursive, declarations } => {
                self.type_specifications(*recursive, declarations, fit)?;
            }
            SpecificationKind::LocalTypes(group) => {
                let ids = self.declare_once(false, group, &vec![Model::default(); group.len()])?;
                group
                    .iter()
                    .zip(ids)
                    .for_each(|(one, id)| self.bind_type(&one.name.text, id, false));
            }
            SpecificationKind::Extension(extension) => {
                let owner = self.extended_type(extension)?;
                for constructor in &extension.constructors {
                    self.constructor_specification(constructor, owner, &extension.parameters, fit)?;
                }
            }
            SpecificationKind::Exception(constructor) => {
                self.constructor_specification(constructor, TypeId::EXN, &[], fit)?;
            }
            SpecificationKind::Module(name, module_type) => {
                self.module_specification(name, module_type, fit)?;
            }
            SpecificationKind::RecursiveModules(group) => {
                let group: Vec<_> = group.iter().map(|(name, written)| (name, written)).collect();
                let specify =
                    |c: &mut Self, name, written| c.module_specification(name, written, fit);
                if !fit.is_view {
                    return self.specify_recursively(&group, specify).map(drop);
                }
                // A view has the types of the module, so they are all known already.
                for (name, _) in &group {
                    let actual = self.actual_member(Space::Module, name, fit)?;
                    actual
                        .into_iter()
                        .for_each(|it| self.bind_as(Space::Module, &name.text, it, false));
                }
                group.into_iter().try_for_each(|(name, written)| specify(self, name, written))?;
            }
            SpecificationKind::LocalModule(name, path) => {
                let module = self.lookup_module(path)?;
                self.bind_as(Space::Module, &name.text, Entry::Module(module), false);
            }
            SpecificationKind::ModuleType(name, module_type) => {
                let (refined, stays) = fit.refinement(Space::ModuleType, name);
                let actual =
                    if stays { self.actual_member(Space::ModuleType, name, fit)? } else { None };
                let own = ModuleType { written: module_type.as_ref(), origin: self.origin() };
                let entry = refined.or(actual.filter(|_| module_type.is_none()));
                let entry = entry.unwrap_or(Entry::ModuleType(own));
                self.bind_as(Space::ModuleType, &name.text, entry, stays);
            }
            SpecificationKind::Open(path) => {
                let module = self.lookup_module(path)?;
                self.open(path.span, module, false)?;
            }
            SpecificationKind::Include(included) => {
                let inside =
                    Context { instance: self.identity_of(written), ..self.context.clone() };
                let module = self.within(inside, |c| c.module_type(included, fit))?;
                self.open(included.span, module, true)?;
            }
        }
        Ok(())
    }

    /// The member of the actual module that a specification is about.
    fn actual_member(
        &mut self,
        space: Space,
        name: &'a Name,
        fit: &Fit,
    ) -> Result<Option<Entry<'a>>> {
        let Some(Module::Structure(actual)) = fit.actual else { return Ok(None) };
        match self.member(actual, (space, &name.text))? {
            None => Err(mismatch(fit, &format!("it has no {} {name}", space.noun()))),
            found => Ok(found),
        }
    }

    fn value_specification(
        &mut self,
        name: &'a Name,
        ty: &'a ast::Type,
        fit: &Fit<'a>,
    ) -> Result<()> {
        if self.context.library_file.is_some_and(|file| self.scopes.leaves_out(file, &name.text)) {
            return Ok(());
        }
        let scheme = self.declared_scheme(ty)?;
        fit.misfits.borrow_mut().retain(|(earlier, _)| *earlier != name.text);
        let meaning = match self.actual_member(Space::Value, name, fit)? {
            None => Meaning::Var(self.lower.symbols.fresh(&name.text)),
            Some(entry) => {
                let actual = self.value_of(entry, &name.text)?;
                if fit.is_view
                    && !self.untyped
                    && !self.inclusion().is_as_general(actual.scheme, scheme)
                {
                    let [found, wanted] =
                        [actual.scheme, scheme].map(|ty| self.types.describe_scheme(ty));
                    let cause =
                        format!("its value {name} has type {found}, but {wanted} is expected");
                    fit.misfits.borrow_mut().push((&name.text, mismatch(fit, &cause)));
                }
                if !fit.is_view && !self.untyped {
                    self.types.note_sealing(actual.scheme, scheme);
                }
                if let Meaning::Var(var) = actual.meaning {
                    self.recursion.note_use(Promise::Value(var));
                }
                actual.meaning
            }
        };
        self.bind_value(&name.text, scheme, meaning);
        Ok(())
    }

    fn type_specifications(
        &mut self,
        recursive: bool,
        group: &'a [ast::TypeDeclaration],
        fit: &Fit<'a>,
    ) -> Result<()> {
        let mut models = vec![];
        let mut stays = vec![];
        for written in group {
            let (mut refined, stay) = fit.refinement(Space::Type, &written.name);
            if let (None, Some(like)) = (&refined, fit.like) {
                refined = self.member(like, (Space::Type, &written.name.text))?;
            }
            let actual = if stay {
                self.actual_member(Space::Type, &written.name, fit)?
            } else {
                refined.clone()
            };
            let [equal_to, implementation] = [refined, actual].map(|entry| match entry {
                Some(Entry::Type(id)) => Some(id),
                _ => None,
            });
            let arity = written.parameters.len();
            if equal_to
                .iter()
                .chain(&implementation)
                .any(|&id| self.types[id].parameters.len() != arity)
            {
                let cause =
                    format!("its type {} has a different number of parameters", written.name);
                return Err(mismatch(fit, &cause));
            }
            models.push(Model { equal_to, implementation, promised: None });
            stays.push(stay);
        }
        let ids = match fit.is_view {
            true => self.view_types(recursive, group, &models, fit)?,
            false => self.declare_once(recursive, group, &models)?,
        };
        for ((written, id), stays) in group.iter().zip(ids).zip(stays) {
            match written.definition {
                ast::TypeDefinition::Abstract => {
                    self.bind_as(Space::Type, &written.name.text, Entry::Type(id), stays);
                }
                _ => self.bind_type(&written.name.text, id, stays),
            }
        }
        Ok(())
    }

    fn constructor_specification(
        &mut self,
        written: &'a ast::Constructor,
        owner: TypeId,
        parameters: &'a [ast::TypeParameter],
        fit: &Fit<'a>,
    ) -> Result<()> {
        let actual = match self.actual_member(Space::Constructor, &written.name, fit)? {
            Some(Entry::Constructor(actual)) => Some(actual),
            _ => None,
        };
        let model = actual.as_deref();
        let own =
            self.without_output(|c| c.extension_constructor(written, owner, parameters, model))?;
        if fit.is_view
            && model.is_some_and(|actual| !self.inclusion().same_constructor(&own, actual))
        {
            return Err(mismatch(fit, &format!("its constructor {} is different", written.name)));
        }
        self.bind_constructor(&own);
        Ok(())
    }

    fn module_specification(
        &mut self,
        name: &'a Name,
        written: &'a ast::ModuleType,
        fit: &Fit<'a>,
    ) -> Result<()> {
        let (mut refined, stays) = fit.refinement(Space::Module, name);
        if let (Some(replacement), false) = (&refined, stays) {
            self.bind_as(Space::Module, &name.text, replacement.clone(), false);
            return Ok(());
        }
        if let (None, Some(like)) = (&refined, fit.like) {
            refined = self.member(like, (Space::Module, &name.text))?;
        }
        let like = match refined {
            Some(Entry::Module(Module::Structure(like))) => Some(like),
            _ => None,
        };
        let actual = match self.actual_member(Space::Module, name, fit)? {
            Some(Entry::Module(actual)) => Some(actual),
            _ => None,
        };
        let inner = Fit {
            actual,
            refinements: fit.refinements_inside(name),
            like,
            misfits: Rc::default(),
            ..*fit
        };
        let inside =
            Context { instance: self.identity_of(name), ..self.member_context(&name.text) };
        let module = self.within(inside, |c| c.whole_module_type(written, &inner))?;
        if let (Some(like), Module::Structure(frame)) = (like, module) {
            self.scopes.identify(frame, like);
        }
        self.bind(Space::Module, &name.text, Entry::Module(module));
        Ok(())
    }

    /// Checks a group of specifications against the types that implement them, and gives the
    /// types that a view shows.
    fn view_types(
        &mut self,
        recursive: bool,
        group: &'a [ast::TypeDeclaration],
        models: &[Model],
        fit: &Fit,
    ) -> Result<Vec<TypeId>> {
        let different = |written: &ast::TypeDeclaration| {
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
                if let Some(manifest) = c.manifest(written, stated, model.equal_to)? {
                    c.set_manifest(written, stated, manifest);
                }
                let claims_injective =
                    !written.parameters.is_empty() && c.types[stated].is_injective;
                if !c.untyped
                    && (!c.inclusion().agrees_with_manifest(actual, stated)
                        || claims_injective && !c.types.shows_parameters(actual))
                {
                    return Err(different(written));
                }
                // Declaring it as a re-export of the actual type checks its cases and variance.
                let as_actual = [Model { equal_to: Some(actual), ..Model::default() }];
                let copy = c.declare_once(false, std::slice::from_ref(written), &as_actual);
                let copy = copy.map_err(|_| different(written))?[0];
                shown.push(if let ast::TypeDefinition::Abstract = written.definition {
                    actual
                } else {
                    copy
                });
            }
            Ok(shown)
        })
    }
}

fn mismatch(fit: &Fit, cause: &str) -> Diagnostic {
    Diagnostic::error(fit.site, format!("this module does not match the signature: {cause}"))
}
