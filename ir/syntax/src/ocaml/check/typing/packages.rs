//! First-class modules: their types, and the three places where they are written.
//!
//! What a package is at run time is in `packing.rs`.

use super::signatures::{Fit, Refinement};
use super::*;
use crate::ocaml::ast::{ModuleTypeKind, Path};
use crate::tree::Definition;

#[derive(Default)]
pub struct Packages<'a> {
    /// By the address and the scope of the signature, and by the constraints.
    types: FxHashMap<(usize, FrameId, Vec<String>), TypeId>,
    signatures: FxHashMap<TypeId, (ModuleType<'a>, Vec<&'a Path>)>,
    pub layouts: packing::Layouts,
}

impl<'a> Typer<'a> {
    /// `(module path with type t = a and …)`
    pub(super) fn package_type(
        &mut self,
        at: Span,
        path: &'a Path,
        constraints: &'a [(Path, ast::Type)],
    ) -> Result<Ty> {
        let signature = self.named_signature(path)?;
        let mut sorted: Vec<_> = constraints.iter().collect();
        sorted.sort_by_cached_key(|(path, _)| path.to_string());
        let names: Vec<String> = sorted.iter().map(|(path, _)| path.to_string()).collect();
        if let Some(twice) = names.windows(2).find(|pair| pair[0] == pair[1]) {
            return Err(Diagnostic::error(at, format!("the type {} is given twice", twice[0])));
        }
        let key = (signature.written.map_or(0, address), signature.origin.scope.frame, names);
        let id = match self.packages.types.get(&key) {
            Some(&id) => id,
            None => {
                let parameters = self.deeper(|c| c.types.fresh_list(sorted.len()));
                parameters.iter().for_each(|&parameter| self.types.generalize(parameter));
                let id = self.types.declare(path.to_string().into(), parameters);
                let names = key.2.clone();
                self.packages.types.insert(key, id);
                let paths = sorted.iter().map(|(path, _)| path).collect();
                self.packages.signatures.insert(id, (signature, paths));
                self.define_package(at, id, names)?;
                id
            }
        };
        let arguments = sorted.into_iter().map(|(_, written)| self.annotation(written));
        let arguments = arguments.collect::<Result<Vec<_>>>()?;
        Ok(self.types.named(id, &arguments))
    }

    /// The module type that `path` names, past any that are only other names.
    fn named_signature(&mut self, path: &'a Path) -> Result<ModuleType<'a>> {
        let Entry::ModuleType(found) = self.lookup(Space::ModuleType, path)? else {
            return Err(self.unbound(Space::ModuleType, path)?);
        };
        let Some(ModuleTypeKind::Path(other)) = found.written.map(|written| &*written.kind) else {
            return Ok(found);
        };
        self.count_expansion(path.span, other.span)?;
        let inside = self.resume(&found.origin);
        self.within(inside, |c| c.named_signature(other))
    }

    fn define_package(&mut self, at: Span, id: TypeId, constraints: Vec<String>) -> Result<()> {
        let (signature, paths) = self.packages.signatures[&id].clone();
        self.types[id].scope = signature.origin.level;
        self.types[id].standing = Standing::Own;
        let anywhere = Context { prefix: SmolStr::default(), level: 0, ..self.context.clone() };
        let module = self.within(anywhere, |c| c.assume(at, signature, vec![]))?;
        let members = self.flat_members(module)?;
        for (path, name) in paths.iter().zip(&constraints) {
            let is_it = |(own, member): &(SmolStr, Member)| match member {
                Member::Type(id) if own == name => Some(*id),
                _ => None,
            };
            let problem = match members.iter().find_map(is_it) {
                None => "is not in the signature",
                Some(id) if !self.types[id].parameters.is_empty() => "has parameters",
                Some(id) if !self.types.has_no_cases(id) => "is not abstract",
                Some(_) => continue,
            };
            return Err(Diagnostic::error(at, format!("the type {path} {problem}")));
        }
        self.types[id].package = Some(Rc::new(Package { constraints, members }));
        self.note_layout(at, &self.types[id].name.clone(), module)
    }

    /// A new module of which only this `signature` is known.
    fn assume(
        &mut self,
        at: Span,
        signature: ModuleType<'a>,
        refinements: Vec<Refinement<'a>>,
    ) -> Result<Module> {
        let inside = Context { instance: self.new_instance(), ..self.resume(&signature.origin) };
        self.within(inside, |c| {
            let Some(written) = signature.written else {
                return Ok(Module::Structure(c.new_frame(c.context.instance)));
            };
            c.count_expansion(at, written.span)?;
            let mut fit = Fit::assuming(at);
            fit.refinements = refinements;
            c.module_type(written, &fit)
        })
    }

    /// The package type that `ty` is, and its arguments.
    fn known_package(&mut self, at: Span, ty: Ty) -> Result<(TypeId, Vec<Ty>)> {
        match self.types.head(ty) {
            Shape::Named(id, arguments) if self.packages.signatures.contains_key(&id) => {
                Ok((id, self.types.list(arguments).to_vec()))
            }
            Shape::Var => {
                let error =
                    Diagnostic::error(at, "the signature of this package is not known here");
                Err(error.with_help("state it, as in `(module M : S)` or `(val m : S)`"))
            }
            _ => {
                let [ty] = self.types.describe_together([ty]);
                Err(Diagnostic::error(at, format!("{ty} is not the type of a packed module")))
            }
        }
    }

    /// `(module written)`
    pub(super) fn pack(
        &mut self,
        at: Span,
        written: &'a ast::Module,
        expected: Ty,
    ) -> Result<Expr> {
        let (id, arguments) = self.known_package(at, expected)?;
        let (signature, paths) = self.packages.signatures[&id].clone();
        self.with_local_output(at, |c| {
            let mut module = c.module(written)?;
            if let Some(stated) = signature.written {
                let inside = c.resume(&signature.origin);
                module = c.within(inside, |c| c.view(written.span, module, stated))?;
            }
            let members = c.flat_members(module)?;
            let lacks = |(name, _): &&(SmolStr, _)| members.iter().all(|own| own.0 != *name);
            if let Some(package) = c.types[id].package.clone()
                && package.members.len() > members.len()
                && let Some((name, _)) = package.members.iter().find(lacks)
            {
                let message = format!("this module does not match the signature: it has no {name}");
                return Err(Diagnostic::error(written.span, message));
            }
            for (path, &stated) in paths.iter().zip(&arguments) {
                let name = path.to_string();
                for (_, member) in members.iter().filter(|(own, _)| *own == name) {
                    let Member::Type(actual) = member else { continue };
                    let actual = c.types.applied(*actual, &[]);
                    c.unify(at, actual, stated, |actual, stated| {
                        format!(
                            "the type {name} of this module is {actual}, but {stated} is expected"
                        )
                    })?;
                }
            }
            let name = c.types[id].name.clone();
            c.packed(at, &name, module)
        })
    }

    /// The module inside a package of type `ty`, and the pattern that binds its values.
    fn unpack(&mut self, at: Span, ty: Ty) -> Result<(Module, Pattern)> {
        let (id, arguments) = self.known_package(at, ty)?;
        let (signature, paths) = self.packages.signatures[&id].clone();
        if !self.context.repeated && self.types.has_flexible_variables(&arguments) {
            let [ty] = self.types.describe_together([ty]);
            let message = format!("the type {ty} of this package has a variable");
            let help = "name that type with `(type a)`";
            self.type_error(Diagnostic::error(at, message).with_help(help))?;
        }
        let refinements = paths.into_iter().zip(arguments).map(|(path, ty)| {
            Refinement::of_type(path, self.types.declare_local(path.name.text.clone(), ty))
        });
        let refinements = refinements.collect();
        let module = self.assume(at, signature, refinements)?;
        let name = self.types[id].name.clone();
        self.unpacked(at, &name, module)
    }

    /// `(val written)`
    pub(super) fn unpack_module(&mut self, at: Span, written: &'a ast::Expr) -> Result<Module> {
        let (value, ty) = match self.context.in_expression {
            true => self.infer(written)?,
            false => self.phrase(|c| c.deeper(|c| c.infer(written)))?,
        };
        let (module, pattern) = self.unpack(at, ty)?;
        let is_new = |types: &Types, member: &Member| matches!(*member, Member::Type(id) if types[id].manifest.is_none());
        if self.context.is_applicative
            && self.flat_members(module)?.iter().any(|(_, member)| is_new(&self.types, member))
        {
            let message = "this package has new types, so a functor cannot open it";
            let help = "give the functor a last parameter `()`";
            return Err(Diagnostic::error(at, message).with_help(help));
        }
        self.emit(Definition::Let(pattern, value, None));
        Ok(module)
    }

    /// The pattern `(module name)`.
    pub(super) fn unpack_pattern(
        &mut self,
        at: Span,
        name: &'a Name,
        expected: Ty,
        binders: &mut Binders<'a>,
    ) -> Result<Pattern> {
        if name.text == "_" {
            return Ok(Pattern::new(self.span(at), PatternKind::Any));
        }
        let Some(level) = binders.refinements.level else {
            let error = Diagnostic::error(at, "this pattern cannot bind a module");
            return Err(error.with_help(format!("write `module {name} = (val …)`")));
        };
        let modules = binders.others.iter().filter(|(space, ..)| *space == Space::Module);
        self.budget.charge(at, Work::Lookups, binders.others.len())?;
        if modules.map(|(_, other, _)| other).any(|other| other.text == name.text) {
            return Err(Diagnostic::error(name.span, format!("the module {name} is given twice")));
        }
        let prefix = format_smolstr!("{name}.");
        let inside = Context { prefix, level, in_expression: true, ..self.context.clone() };
        let (module, pattern) = self.within(inside, |c| c.unpack(at, expected))?;
        binders.refinements.is_local = true;
        binders.others.push((Space::Module, name, Entry::Module(module)));
        Ok(pattern)
    }
}
