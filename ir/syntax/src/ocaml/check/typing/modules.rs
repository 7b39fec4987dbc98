//! Structures and functors, which leave nothing behind but their definitions.
//!
//! A functor is a closure over its body. The body is checked once against the parameter's
//! signature, to find its errors, and again at each application, to get its definitions.

use super::recursive::Promise;
use super::signatures::Fit;
use super::*;
use crate::ocaml::ast::{ItemKind, ModuleKind};
use crate::tree::Definition;

/// The bytes of a qualified name after which inner modules add no more to it.
const LONGEST_PATH: usize = 1_000;
/// What one expansion costs beyond its text.
const EXPANSION_OVERHEAD: usize = 200;

pub struct Functor<'a> {
    pub identity: Identity,
    pub parameter: &'a ast::FunctorParameter,
    pub body: FunctorBody<'a>,
    pub origin: Origin,
    pub exception_path: Option<SmolStr>,
}

pub enum FunctorBody<'a> {
    Code(&'a ast::Module),
    /// The functor is known by its type, and how the result must fit that.
    Type(&'a ast::ModuleType, Fit<'a>),
    /// The functor comes from a package: it has this type of result, and is this function.
    Packed(&'a ast::ModuleType, Var),
}

#[derive(Default)]
pub struct Modules<'a> {
    pub functors: Vec<Rc<Functor<'a>>>,
    /// The level of each module that is local to an expression.
    levels: FxHashMap<Identity, u32>,
    /// The types that the declarations at an address have made in an instance.
    pub declared_types: FxHashMap<(Identity, usize), Vec<TypeId>>,
}

impl<'a> Typer<'a> {
    pub(super) fn item(&mut self, item: &'a ast::Item) -> Result<()> {
        match &item.kind {
            ItemKind::Expr(written) => {
                let value = self.bare_expression(written)?;
                self.emit(Definition::Let(Pattern::new(value.span, PatternKind::Any), value, None));
                Ok(())
            }
            ItemKind::Let(bindings) => self.let_item(bindings),
            ItemKind::External(..) => {
                Err(Diagnostic::unsupported(item.span, "external declarations"))
            }
            ItemKind::Types { recursive, declarations } => self.type_item(*recursive, declarations),
            ItemKind::Extension(extension) => {
                let owner = self.extended_type(extension)?;
                extension.constructors.iter().try_for_each(|written| {
                    let made =
                        self.extension_constructor(written, owner, &extension.parameters, None);
                    let constructor = made?;
                    self.note_constructor(written, &constructor);
                    self.bind_constructor(&constructor);
                    Ok(())
                })
            }
            ItemKind::Exception(written) => self.exception_item(written),
            ItemKind::Module(name, module) => self.module_item(name, module),
            ItemKind::RecursiveModules(group) => self.recursive_modules(group),
            ItemKind::ModuleType(name, written) => {
                written.iter().try_for_each(|written| self.check_module_type(written))?;
                let module_type = ModuleType { written: written.as_ref(), origin: self.origin() };
                self.bind(Space::ModuleType, &name.text, Entry::ModuleType(module_type));
                Ok(())
            }
            ItemKind::Open(module) => self.open_item(module, false),
            ItemKind::Include(module) => self.open_item(module, true),
        }
    }

    pub(super) fn bare_expression(&mut self, written: &'a ast::Expr) -> Result<Expr> {
        Ok(self.phrase(|c| c.deeper(|c| c.infer(written)))?.0)
    }

    fn let_item(&mut self, bindings: &'a ast::Bindings) -> Result<()> {
        let members = Binders::of_members(self.context.prefix.clone());
        let (definitions, members) = self.phrase(|c| c.bindings(bindings, members))?;
        definitions.into_iter().for_each(|definition| self.emit(definition));
        if !self.context.in_library() && !self.context.in_expression {
            self.top_level_values.extend(members.list.iter().map(|member| (member.var, member.ty)));
        }
        Ok(())
    }

    pub(super) fn exception_item(&mut self, written: &'a ast::Constructor) -> Result<()> {
        let constructor = self.extension_constructor(written, TypeId::EXN, &[], None)?;
        self.note_constructor(written, &constructor);
        self.bind_constructor(&constructor);
        Ok(())
    }

    pub(super) fn module_item(&mut self, name: &'a Name, written: &'a ast::Module) -> Result<()> {
        let module = self.within(self.member_context(&name.text), |c| c.module(written))?;
        self.bind(Space::Module, &name.text, Entry::Module(module));
        Ok(())
    }

    /// The context inside the module `name`.
    pub(super) fn member_context(&self, name: &str) -> Context {
        if name == "_" {
            return Context { exception_path: None, ..self.context.clone() };
        }
        // Otherwise n nested modules would have n² bytes of names.
        let extend = |path: &SmolStr| match path.len() < LONGEST_PATH {
            true => format_smolstr!("{path}{name}."),
            false => path.clone(),
        };
        let exception_path = self.context.exception_path.as_ref().map(extend);
        Context { prefix: extend(&self.context.prefix), exception_path, ..self.context.clone() }
    }

    pub(super) fn open_item(&mut self, written: &'a ast::Module, exported: bool) -> Result<()> {
        let module = self.within(self.member_context("_"), |c| c.module(written))?;
        self.open(written.span, module, exported)
    }

    /// `let module … in body` and its kin: `items` binds names and makes definitions for `body`.
    pub(super) fn with_local_items(
        &mut self,
        at: Span,
        body: &'a ast::Expr,
        expected: Ty,
        items: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<Expr> {
        let outer = self.context.clone();
        self.with_local_output(at, |c| {
            items(c)?;
            c.within(outer, |c| c.expression(body, expected))
        })
    }

    /// The expression that `work` gives, after the definitions that it makes. It is one level
    /// deeper, so that no type that it declares can be seen outside.
    pub(super) fn with_local_output(
        &mut self,
        at: Span,
        work: impl FnOnce(&mut Self) -> Result<Expr>,
    ) -> Result<Expr> {
        let output = self.lower.outputs.new_output();
        let local = Context {
            output,
            prefix: SmolStr::default(),
            exception_path: None,
            in_expression: true,
            level: self.types.level + 1,
            is_applicative: false,
            ..self.context.clone()
        };
        let body = self.within(local, |c| {
            c.context.instance = c.new_instance();
            c.deeper(|c| c.scoped(work))
        })?;
        Ok(self.lower.after_definitions(self.span(at), output, body))
    }

    pub(super) fn emit(&mut self, definition: Definition) {
        self.lower.outputs.emit(self.context.output, definition);
    }

    /// Runs `work` for its types and errors alone.
    pub(super) fn without_output<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let output = self.lower.outputs.new_output();
        let values = self.top_level_values.len();
        let result =
            self.within(Context { output, is_discarded: true, ..self.context.clone() }, work);
        self.lower.outputs.discard(output);
        self.top_level_values.truncate(values);
        result
    }

    pub(super) fn module(&mut self, written: &'a ast::Module) -> Result<Module> {
        deep(|| match &*written.kind {
            ModuleKind::Path(path) => self.lookup_module(path),
            ModuleKind::Structure(items) => {
                let identity = self.identity_of(&*written.kind);
                let frame = self.new_frame(identity);
                if !self.defer(frame, items) {
                    let inside = Context { frame, ..self.context.clone() };
                    let check = |c: &mut Self| items.iter().try_for_each(|item| c.item(item));
                    self.within(inside, |c| c.as_structure(check))?;
                }
                Ok(Module::Structure(frame))
            }
            ModuleKind::Functor(parameter, body) => {
                if !self.context.repeated && !self.context.in_library() {
                    let is_applicative = parameter.is_some();
                    let inside = Context { is_applicative, ..self.context.clone() };
                    self.within(inside, |c| {
                        c.assuming_parameter(parameter, |c, _| c.module(body))
                    })?;
                }
                let identity = self.identity_of(&*written.kind);
                Ok(self.new_functor(identity, parameter, FunctorBody::Code(body)))
            }
            ModuleKind::Apply(functor, argument) => {
                let unnamed = Context { exception_path: None, ..self.member_context("Arg") };
                let argument = self.within(unnamed, |c| c.module(argument))?;
                let functor = self.module(functor)?;
                let result = self.apply_functor(written.span, functor, argument)?;
                // A stage as OCaml cannot apply a functor to a type that holds its result.
                if !self.recursion.is_open() {
                    self.export_application(argument, result);
                }
                Ok(result)
            }
            ModuleKind::Unpack(package) => self.unpack_module(written.span, package),
            ModuleKind::Constraint(inner, module_type) => {
                let module = self.module(inner)?;
                self.check_module_type(module_type)?;
                self.view(inner.span, module, module_type)?;
                let instance = self.identity_of(&*written.kind);
                let fit = Fit::sealing(inner.span, module);
                let sealed = Context { instance, ..self.context.clone() };
                self.within(sealed, |c| c.module_type(module_type, &fit))
            }
        })
    }

    /// Runs `work` for its errors, with a module of which only the signature is known for
    /// `parameter`.
    pub(super) fn assuming_parameter<T>(
        &mut self,
        parameter: &'a ast::FunctorParameter,
        work: impl FnOnce(&mut Self, Module) -> Result<T>,
    ) -> Result<T> {
        let frame = self.new_frame(Identity::default());
        let instance = self.scopes.fresh_identity();
        self.within(Context { frame, instance, ..self.context.clone() }, |c| {
            let mut argument = Module::Structure(c.new_frame(Identity::default()));
            if let Some((name, module_type)) = parameter {
                let prefix = format_smolstr!("{name}.");
                let instance = c.scopes.fresh_identity();
                let inside = Context { prefix, instance, ..c.context.clone() };
                argument =
                    c.within(inside, |c| c.module_type(module_type, &Fit::assuming(name.span)))?;
                c.bind(Space::Module, &name.text, Entry::Module(argument));
            }
            c.without_output(|c| work(c, argument))
        })
    }

    pub(super) fn new_functor(
        &mut self,
        identity: Identity,
        parameter: &'a ast::FunctorParameter,
        body: FunctorBody<'a>,
    ) -> Module {
        let origin = self.origin();
        let exception_path = self.context.exception_path.clone();
        let functor = Functor { identity, parameter, body, origin, exception_path };
        self.modules.functors.push(Rc::new(functor));
        Module::Functor(self.modules.functors.len() - 1)
    }

    pub(super) fn apply_functor(
        &mut self,
        at: Span,
        functor: Module,
        argument: Module,
    ) -> Result<Module> {
        let Module::Functor(functor) = functor else {
            let message = "this module is not a functor, so it cannot be applied";
            return Err(Diagnostic::error(at, message));
        };
        self.recursion.note_use(Promise::Functor(functor));
        let functor = self.modules.functors[functor].clone();
        let cause = Cause::Applied(functor.identity, self.identity(argument));
        let instance = self.scopes.identity_from(cause);
        // `Set.Make (Int)` has the same types everywhere, even if this application is local.
        let level = self.modules.levels.get(&self.identity(argument)).copied().unwrap_or(0);
        let level = level.max(functor.origin.level);
        self.modules.levels.extend((level > 0).then_some((instance, level)));
        let name = functor.parameter.as_ref().map_or("", |(name, _)| &name.text);
        let exception_path = (functor.exception_path.as_ref())
            .map(|path| format_smolstr!("{}({name}).", path.trim_end_matches('.')));
        let inside = Context {
            instance,
            exception_path,
            level,
            repeated: true,
            is_applicative: false,
            ..self.resume(&functor.origin)
        };
        self.within(inside, |c| {
            let mut view = None;
            if let Some((name, module_type)) = functor.parameter {
                let shown = *view.insert(c.view(at, argument, module_type)?);
                c.bind(Space::Module, &name.text, Entry::Module(shown));
            }
            match &functor.body {
                FunctorBody::Code(body) => {
                    c.count_expansion(at, body.span)?;
                    c.module(body).map_err(|error| match functor.origin.library_file {
                        Some(file) => file.locate(error),
                        None => error,
                    })
                }
                FunctorBody::Type(result, fit) => c.apply_functor_type(at, result, fit, argument),
                FunctorBody::Packed(result, var) => c.apply_packed(at, (result, *var), view),
            }
        })
    }

    /// The functor behind a signature expects the types that the signature hides.
    fn apply_functor_type(
        &mut self,
        at: Span,
        result: &'a ast::ModuleType,
        fit: &Fit<'a>,
        argument: Module,
    ) -> Result<Module> {
        if fit.actual.is_none() && !self.context.is_discarded {
            let feature = "a functor of a recursive module that is applied before it is defined";
            return Err(Diagnostic::unsupported(at, feature));
        }
        let outer = std::mem::replace(&mut self.types.sees_sealed, true);
        let actual = fit.actual.map(|functor| self.apply_functor(at, functor, argument));
        let fit = fit.of_result(at, actual.transpose()?);
        let module = self.module_type(result, &fit);
        self.types.sees_sealed = outer;
        module
    }

    /// Puts `actual` behind a functor that has so far only been assumed.
    pub(super) fn implement_functor(&mut self, index: usize, actual: Module) {
        let assumed = self.modules.functors[index].clone();
        if let FunctorBody::Type(result, fit @ Fit { actual: None, .. }) = &assumed.body
            && !matches!(actual, Module::Functor(own) if own == index)
        {
            let body = FunctorBody::Type(result, Fit::sealing(fit.site, actual));
            let exception_path = assumed.exception_path.clone();
            self.modules.functors[index] = Rc::new(Functor { body, exception_path, ..*assumed });
        }
    }

    /// Charges for checking `text` once more.
    pub(super) fn count_expansion(&self, at: Span, text: Span) -> Result<()> {
        self.budget.charge(at, Work::Expansion, EXPANSION_OVERHEAD + self.length(text))
    }

    /// The bytes of `text`. The library's count for nothing, as little of it is read.
    pub(super) fn length(&self, text: Span) -> usize {
        self.span(text).range().map_or(0, |range| range.len())
    }

    pub(super) fn origin(&self) -> Origin {
        Origin {
            scope: self.scope(),
            library_file: self.context.library_file,
            level: self.context.level,
        }
    }

    /// The present context, but with the names that were in scope at `origin`.
    pub(super) fn resume(&mut self, origin: &Origin) -> Context {
        let frame = self.scopes.new_frame(origin.scope, Identity::default());
        Context { frame, library_file: origin.library_file, ..self.context.clone() }
    }

    /// The identity of what `node` makes in the present instance.
    pub(super) fn identity_of<T>(&mut self, node: &T) -> Identity {
        let cause = Cause::Written(self.context.instance, address(node));
        let identity = self.scopes.identity_from(cause);
        self.at_present_level(identity)
    }

    /// An instance whose types are like no others.
    pub(super) fn new_instance(&mut self) -> Identity {
        let identity = self.scopes.fresh_identity();
        self.at_present_level(identity)
    }

    fn at_present_level(&mut self, identity: Identity) -> Identity {
        let level = self.context.level;
        self.modules.levels.extend((level > 0).then_some((identity, level)));
        identity
    }

    pub(super) fn identity(&self, module: Module) -> Identity {
        match module {
            Module::Structure(frame) => self.scopes.identity(frame),
            Module::Functor(functor) => self.modules.functors[functor].identity,
        }
    }
}
