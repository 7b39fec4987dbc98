//! Structures and functors, which leave nothing behind but their definitions.
//!
//! A functor is a closure over its body. The body is checked once against the parameter's
//! signature, to find its errors, and again at each application, to get its definitions.

use super::datatypes::TypeId;
use super::pattern::Binders;
use super::scope::{Entry, FrameId, Scope, Space};
use super::signatures::{Fit, ModuleType};
use super::types::Ty;
use super::{Checker, Context, Result, address, build, library};
use crate::ocaml::ast::{self, ItemKind, ModuleKind, Name};
use crate::tree::{Definition, Expr, ExprKind, Pattern, PatternKind};
use rustc_hash::FxHashMap;
use smol_str::{SmolStr, format_smolstr};
use stagewise_core::{Diagnostic, Span, deep};
use std::rc::Rc;

/// The most bytes of text that may be checked again, for functors and uses of signatures.
const EXPANSION_LIMIT: usize = 16 << 20;
/// The bytes of a qualified name after which inner modules add no more to it.
const LONGEST_PATH: usize = 1_000;
/// What one expansion costs beyond its text.
const EXPANSION_OVERHEAD: usize = 200;

#[derive(Clone)]
pub enum Module<'a> {
    Structure(FrameId),
    Functor(Rc<Functor<'a>>),
}

pub struct Functor<'a> {
    pub identity: Identity,
    pub parameter: &'a ast::FunctorParameter,
    pub body: Body<'a>,
    pub origin: Origin,
}

pub enum Body<'a> {
    Code(&'a ast::Module),
    /// The functor is known by its type, and how the result must fit that.
    Type(&'a ast::ModuleType, Fit<'a>),
}

/// Where a functor or a module type was written.
#[derive(Clone)]
pub struct Origin {
    scope: Scope,
    context: Context,
}

/// Equal for two modules when their types are the same.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Identity(usize);

#[derive(PartialEq, Eq, Hash)]
enum Cause {
    /// The code at this address, in this instance.
    Written(Identity, usize),
    Applied(Identity, Identity),
}

/// A list of definitions. The default is the library's, which comes before the program's.
#[derive(Clone, Copy, Default)]
pub struct OutputId(usize);

#[derive(Default)]
struct Output {
    pieces: Vec<Piece>,
    /// Whether it holds members of the library, which are added as they are used.
    on_demand: bool,
}

enum Piece {
    Definition(Definition),
    Nested(OutputId),
}

pub struct Modules {
    outputs: Vec<Output>,
    identities: FxHashMap<Cause, Identity>,
    identity_count: usize,
    /// The types that the declarations at an address have made in an instance.
    pub declared_types: FxHashMap<(Identity, usize), Vec<TypeId>>,
    expanded_bytes: usize,
}

impl Modules {
    pub fn new() -> Modules {
        Modules {
            outputs: vec![Output { pieces: vec![], on_demand: true }],
            identities: FxHashMap::default(),
            identity_count: 0,
            declared_types: FxHashMap::default(),
            expanded_bytes: 0,
        }
    }

    pub fn new_output(&mut self) -> OutputId {
        self.outputs.push(Output::default());
        OutputId(self.outputs.len() - 1)
    }

    /// The list for a structure of the library that stands at the present end of `outer`.
    pub fn on_demand_output(&mut self, outer: OutputId) -> OutputId {
        // Within one such list, a member is added after all that it uses.
        if self.outputs[outer.0].on_demand {
            return outer;
        }
        let nested = self.new_output();
        self.outputs[nested.0].on_demand = true;
        self.outputs[outer.0].pieces.push(Piece::Nested(nested));
        nested
    }

    /// Empties `output`. Each definition comes with whether it is there only because it was used.
    pub fn drain(&mut self, output: OutputId, into: &mut Vec<(Definition, bool)>) {
        let Output { pieces, on_demand } = std::mem::take(&mut self.outputs[output.0]);
        for piece in pieces {
            match piece {
                Piece::Definition(definition) => into.push((definition, on_demand)),
                Piece::Nested(nested) => self.drain(nested, into),
            }
        }
    }

    pub fn fresh_identity(&mut self) -> Identity {
        self.identity_count += 1;
        Identity(self.identity_count)
    }

    fn identity(&mut self, cause: Cause) -> Identity {
        let fresh = self.fresh_identity();
        *self.identities.entry(cause).or_insert(fresh)
    }
}

impl Module<'_> {
    pub fn structure(&self, at: Span) -> Result<FrameId> {
        match self {
            Module::Structure(frame) => Ok(*frame),
            Module::Functor(_) => Err(Diagnostic::error(at, "this is a functor, not a structure")),
        }
    }
}

impl<'a> Checker<'a> {
    pub(super) fn item(&mut self, item: &'a ast::Item) -> Result<()> {
        match &item.kind {
            ItemKind::Expr(written) => {
                let value = self.bare_expression(written)?;
                self.emit(Definition::Let(Pattern::new(value.span, PatternKind::Any), value, None));
                Ok(())
            }
            ItemKind::Let(bindings) => self.let_item(bindings),
            ItemKind::External(name, ty, primitive) => {
                self.external(item.span, name, ty, primitive)
            }
            ItemKind::Types { recursive, declarations } => self.type_item(*recursive, declarations),
            ItemKind::Extension(extension) => {
                let owner = self.extended_type(extension)?;
                extension.constructors.iter().try_for_each(|written| {
                    let made =
                        self.extension_constructor(written, owner, &extension.parameters, None);
                    made.map(|constructor| self.bind_constructor(&constructor))
                })
            }
            ItemKind::Exception(written) => self.exception_item(written),
            ItemKind::Module(name, module) => self.module_item(name, module),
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
        if !self.context.in_library && !self.context.in_expression {
            self.top_level_values.extend(members.list.iter().map(|member| (member.var, member.ty)));
        }
        Ok(())
    }

    pub(super) fn exception_item(&mut self, written: &'a ast::Constructor) -> Result<()> {
        let constructor = self.extension_constructor(written, TypeId::EXN, &[], None)?;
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
        self.open(module.structure(written.span)?, exported);
        Ok(())
    }

    /// `let module … in body` and its kin: `items` binds names and makes definitions for `body`.
    pub(super) fn with_local_items(
        &mut self,
        at: Span,
        body: &'a ast::Expr,
        expected: Ty,
        items: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<Expr> {
        let output = self.modules.new_output();
        let (prefix, exception_path) = (SmolStr::default(), None);
        let local =
            Context { output, prefix, exception_path, in_expression: true, ..self.context.clone() };
        let body = self.scoped(|c| {
            c.within(local, items)?;
            c.expression(body, expected)
        })?;
        let mut definitions = vec![];
        self.modules.drain(output, &mut definitions);
        let span = self.span(at);
        Ok(definitions.into_iter().rfold(body, |body, (definition, on_demand)| {
            if on_demand {
                self.local_members.extend(build::defined_variables(&definition));
            }
            build::node(span, ExprKind::Let(definition, body))
        }))
    }

    pub(super) fn emit(&mut self, definition: Definition) {
        self.modules.outputs[self.context.output.0].pieces.push(Piece::Definition(definition));
    }

    /// Runs `work` for its types and errors alone.
    pub(super) fn without_output<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let (output, values) = (self.modules.new_output(), self.top_level_values.len());
        let result = self.within(Context { output, ..self.context.clone() }, work);
        self.modules.outputs[output.0].pieces.clear();
        self.top_level_values.truncate(values);
        result
    }

    pub(super) fn module(&mut self, written: &'a ast::Module) -> Result<Module<'a>> {
        deep(|| match &*written.kind {
            ModuleKind::Path(path) => self.lookup_module(path),
            ModuleKind::Structure(items) => {
                let frame = self.scopes.new_frame(self.scope());
                self.scopes[frame].identity = self.identity_of(&*written.kind);
                if !self.defer(frame, items) {
                    let inside = Context { frame, ..self.context.clone() };
                    self.within(inside, |c| items.iter().try_for_each(|item| c.item(item)))?;
                }
                Ok(Module::Structure(frame))
            }
            ModuleKind::Functor(parameter, body) => {
                if !self.context.repeated && !self.context.in_library {
                    self.assuming_parameter(parameter, |c, _| c.module(body))?;
                }
                let (identity, origin) = (self.identity_of(&*written.kind), self.origin());
                let functor = Functor { identity, parameter, body: Body::Code(body), origin };
                Ok(Module::Functor(Rc::new(functor)))
            }
            ModuleKind::Apply(functor, argument) => {
                let unnamed = Context { exception_path: None, ..self.member_context("Arg") };
                let argument = self.within(unnamed, |c| c.module(argument))?;
                let functor = self.module(functor)?;
                self.apply_functor(written.span, &functor, argument)
            }
            ModuleKind::Constraint(inner, module_type) => {
                let module = self.module(inner)?;
                self.check_module_type(module_type)?;
                self.view(inner.span, module.clone(), module_type)?;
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
        work: impl FnOnce(&mut Self, Module<'a>) -> Result<T>,
    ) -> Result<T> {
        let (frame, instance) =
            (self.scopes.new_frame(self.scope()), self.modules.fresh_identity());
        self.within(Context { frame, instance, ..self.context.clone() }, |c| {
            let mut argument = Module::Structure(c.scopes.new_frame(c.scope()));
            if let Some((name, module_type)) = parameter {
                let (prefix, instance) = (format_smolstr!("{name}."), c.modules.fresh_identity());
                let inside = Context { prefix, instance, ..c.context.clone() };
                argument =
                    c.within(inside, |c| c.module_type(module_type, &Fit::assuming(name.span)))?;
                c.bind(Space::Module, &name.text, Entry::Module(argument.clone()));
            }
            c.without_output(|c| work(c, argument))
        })
    }

    pub(super) fn apply_functor(
        &mut self,
        at: Span,
        functor: &Module<'a>,
        argument: Module<'a>,
    ) -> Result<Module<'a>> {
        let Module::Functor(functor) = functor else {
            return Err(Diagnostic::error(
                at,
                "this module is not a functor, so it cannot be applied",
            ));
        };

        let instance =
            self.modules.identity(Cause::Applied(functor.identity, self.identity(&argument)));
        let name = functor.parameter.as_ref().map_or("", |(name, _)| &name.text);
        let exception_path = (functor.origin.context.exception_path.as_ref())
            .map(|path| format_smolstr!("{}({name}).", path.trim_end_matches('.')));
        let inside =
            Context { instance, exception_path, repeated: true, ..self.resume(&functor.origin) };
        self.within(inside, |c| {
            if let Some((name, module_type)) = functor.parameter {
                let view = c.view(at, argument.clone(), module_type)?;
                c.bind(Space::Module, &name.text, Entry::Module(view));
            }
            match &functor.body {
                Body::Code(body) => {
                    c.count_expansion(at, body.span)?;
                    c.module(body).map_err(|error| library::locate(&c.context, error))
                }
                Body::Type(result, fit) => c.apply_functor_type(at, result, fit, argument),
            }
        })
    }

    /// The functor behind a signature expects the types that the signature hides.
    fn apply_functor_type(
        &mut self,
        at: Span,
        result: &'a ast::ModuleType,
        fit: &Fit<'a>,
        argument: Module<'a>,
    ) -> Result<Module<'a>> {
        let outer = std::mem::replace(&mut self.types.sees_sealed, true);
        let actual = fit.actual.as_ref().map(|functor| self.apply_functor(at, functor, argument));
        let fit = fit.of_result(at, actual.transpose()?);
        let module = self.module_type(result, &fit);
        self.types.sees_sealed = outer;
        module
    }

    /// Charges for checking `text` once more. The library's text is free, as little of it is read.
    pub(super) fn count_expansion(&mut self, at: Span, text: Span) -> Result<()> {
        let length = self.span(text).range().map_or(0, |range| range.len());
        self.modules.expanded_bytes += EXPANSION_OVERHEAD + length;
        if self.modules.expanded_bytes <= EXPANSION_LIMIT {
            return Ok(());
        }
        let limit = EXPANSION_LIMIT >> 20;
        Err(Diagnostic::limit(
            at,
            format!("this program expands to more than the limit of {limit} MiB"),
        ))
    }

    pub(super) fn origin(&self) -> Origin {
        Origin { scope: self.scope(), context: self.context.clone() }
    }

    /// The present context, but with the names that were in scope at `origin`.
    pub(super) fn resume(&mut self, origin: &Origin) -> Context {
        let Context { in_library, library_file, .. } = origin.context;
        let frame = self.scopes.new_frame(origin.scope);
        Context { frame, in_library, library_file, ..self.context.clone() }
    }

    /// The identity of what `node` makes in the present instance.
    pub(super) fn identity_of<T>(&mut self, node: &T) -> Identity {
        self.modules.identity(Cause::Written(self.context.instance, address(node)))
    }

    pub(super) fn identity(&self, module: &Module) -> Identity {
        match module {
            Module::Structure(frame) => self.scopes[*frame].identity,
            Module::Functor(functor) => functor.identity,
        }
    }
}
