//! Recursive modules (Leroy, 2003).
//!
//! 1. The signatures are read, with mere outlines standing in for the modules.
//! 2. The bodies are checked against modules of which only those signatures are known.
//! 3. Each type and value of a signature is tied to that of its body.
//!
//! The order in which the bodies then run is in `initialisation.rs`.

use super::initialisation::{Forward, Part};
use super::signatures::Fit;
use super::*;
use crate::ocaml::ast::{ItemKind, ModuleKind, ModuleTypeKind, SpecificationKind};
use rustc_hash::FxHashSet;

#[derive(Default)]
pub struct Recursion {
    /// The structure of a signature that a group of type declarations, by its address, implements.
    anchors: FxHashMap<usize, FrameId>,
    /// What the signatures of the groups being checked promise.
    promised: FxHashSet<Promise>,
    /// Each use of one of those so far.
    uses: Vec<Promise>,
}

/// A member of a recursive module that must exist when it is used.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Promise {
    Value(Var),
    Exception(Con),
    Functor(usize),
}

impl Recursion {
    /// Whether the bodies of some group are being checked.
    pub fn is_open(&self) -> bool {
        !self.promised.is_empty()
    }

    pub fn note_use(&mut self, promise: Promise) {
        if self.is_open() && self.promised.contains(&promise) {
            self.uses.push(promise);
        }
    }
}

/// A member of a signature, where it is, and the member that implements it if that is known.
struct Pairing<'a> {
    structure: FrameId,
    key: Key<'a>,
    declared: Entry<'a>,
    actual: Option<Entry<'a>>,
}

impl<'a> Typer<'a> {
    /// `module rec A : S = a and …` in a structure.
    pub(super) fn recursive_modules(&mut self, group: &'a [ast::RecursiveModule]) -> Result<()> {
        let first_variable = self.lower.symbols.var_count();
        let heads: Vec<_> = group.iter().map(|one| (&one.name, &one.signature)).collect();
        let declared = self.specify_recursively(&heads, |c, name, signature| {
            let instance = c.identity_of(name);
            let inside = Context { instance, ..c.member_context(&name.text) };
            let module =
                c.within(inside, |c| c.module_type(signature, &Fit::assuming(name.span)))?;
            c.bind(Space::Module, &name.text, Entry::Module(module));
            Ok(())
        })?;
        let mut parts = vec![];
        for (one, &module) in group.iter().zip(&declared) {
            parts.push(self.promises(one, module, first_variable)?);
        }
        let mut actuals = vec![];
        for ((one, &module), part) in group.iter().zip(&declared).zip(&mut parts) {
            actuals.push(self.recursive_body(one, module, part)?);
        }
        let pairs: Vec<_> = declared.into_iter().zip(actuals).collect();
        self.match_recursive_signatures(group, &pairs)?;
        for promise in parts.iter().flat_map(|part| &part.promises) {
            self.recursion.promised.remove(promise);
        }
        self.initialise(parts)
    }

    /// Has `specify` bind each module of a group, and gives those.
    pub(super) fn specify_recursively(
        &mut self,
        group: &[(&'a Name, &'a ast::ModuleType)],
        mut specify: impl FnMut(&mut Self, &'a Name, &'a ast::ModuleType) -> Result<()>,
    ) -> Result<Vec<Module>> {
        super::declarations::check_distinct("module", group.iter().map(|(name, _)| *name))?;
        // A module type inside an outline can name the whole group.
        let all = self.new_frame(Identity::default());
        let frame = self.scopes.new_frame(Scope::whole(all), Identity::default());
        let outlines = self.within(Context { frame, ..self.context.clone() }, |c| {
            let each = group.iter().map(|(name, signature)| c.outline(name, signature));
            each.collect::<Result<Vec<_>>>()
        })?;
        for ((name, _), &outline) in group.iter().zip(&outlines) {
            self.scopes.bind(all, (Space::Module, &name.text), Entry::Module(outline), false);
            self.bind_as(Space::Module, &name.text, Entry::Module(outline), false);
        }
        let mut modules = vec![];
        for (&(name, signature), outline) in group.iter().zip(outlines) {
            specify(self, name, signature)?;
            let region = Region::Scope(self.scope());
            let found = self.search(region, (Space::Module, &name.text), &|_, _| true)?;
            let Some(Entry::Module(module)) = found else { continue };
            for Pairing { key, declared, actual, .. } in self.pairings(outline, Some(module))? {
                let (Entry::Type(stand_in), Some(Entry::Type(id))) = (declared, actual) else {
                    continue;
                };
                self.types[stand_in].variance = self.types[id].variance.clone();
                if !self.types.tie(stand_in, id) {
                    let message = format!("the type abbreviation {name}.{} is cyclic", key.1);
                    return Err(Diagnostic::error(group[0].1.span, message));
                }
            }
            modules.push(module);
        }
        Ok(modules)
    }

    /// The module `name` with only the types of `signature`, all abstract, and what may hold them.
    fn outline(&mut self, name: &'a Name, signature: &'a ast::ModuleType) -> Result<Module> {
        let instance = self.identity_of(name);
        let frame = self.new_frame(instance);
        let inside = Context { frame, instance, ..self.member_context(&name.text) };
        self.within(inside, |c| c.outline_members(signature))?;
        Ok(Module::Structure(frame))
    }

    fn outline_members(&mut self, signature: &'a ast::ModuleType) -> Result<()> {
        self.budget.charge(signature.span, Work::Signatures, self.length(signature.span) + 1)?;
        match &*signature.kind {
            ModuleTypeKind::With(inner, _) => deep(|| self.outline_members(inner)),
            ModuleTypeKind::Signature(all) => {
                all.iter().try_for_each(|one| self.outline_member(one))
            }
            ModuleTypeKind::Path(path) => {
                let Entry::ModuleType(ModuleType { written: Some(written), origin }) =
                    self.lookup(Space::ModuleType, path)?
                else {
                    return Ok(());
                };
                let inside = self.resume(&origin);
                let frame = inside.frame;
                self.within(inside, |c| c.outline_members(written))?;
                self.open(path.span, Module::Structure(frame), true)
            }
            _ => Ok(()),
        }
    }

    fn outline_member(&mut self, written: &'a ast::Specification) -> Result<()> {
        match &written.kind {
            SpecificationKind::Types { declarations, .. } => {
                for declaration in declarations {
                    let id = self.declare_head(declaration);
                    // What it really is will be known before any value is checked.
                    (self.types[id].veil, self.types[id].is_injective) = (Veil::None, true);
                    self.types.generalize_definition(id);
                    self.bind(Space::Type, &declaration.name.text, Entry::Type(id));
                }
            }
            SpecificationKind::Module(name, signature) => {
                let module = self.outline(name, signature)?;
                self.bind(Space::Module, &name.text, Entry::Module(module));
            }
            SpecificationKind::RecursiveModules(group) => {
                for (name, signature) in group {
                    let module = self.outline(name, signature)?;
                    self.bind(Space::Module, &name.text, Entry::Module(module));
                }
            }
            SpecificationKind::ModuleType(name, written) => {
                let own = ModuleType { written: written.as_ref(), origin: self.origin() };
                self.bind(Space::ModuleType, &name.text, Entry::ModuleType(own));
            }
            SpecificationKind::Open(path) => {
                if let Ok(module) = self.lookup_module(path) {
                    self.open(path.span, module, false)?;
                }
            }
            SpecificationKind::Include(included) => deep(|| self.outline_members(included))?,
            _ => {}
        }
        Ok(())
    }

    /// Each member of `declared` and of the structures inside it, with that of `actual`.
    fn pairings(&mut self, declared: Module, actual: Option<Module>) -> Result<Vec<Pairing<'a>>> {
        let Module::Structure(structure) = declared else { return Ok(vec![]) };
        let mut all = vec![];
        for (key, declared) in self.entries(structure)? {
            let actual = match actual {
                Some(Module::Structure(frame)) => self.member(frame, key)?,
                _ => None,
            };
            match (&declared, &actual) {
                (Entry::Module(inner @ Module::Structure(_)), Some(Entry::Module(other))) => {
                    all.extend(deep(|| self.pairings(*inner, Some(*other)))?);
                }
                (Entry::Module(inner @ Module::Structure(_)), _) => {
                    all.extend(deep(|| self.pairings(*inner, None))?);
                }
                (Entry::Type(a), Some(Entry::Type(b)))
                    if self.types[*a].parameters.len() != self.types[*b].parameters.len() => {}
                _ => all.push(Pairing { structure, key, declared, actual }),
            }
        }
        Ok(all)
    }

    /// What the signature of `written` promises. Its own variables start at `first_variable`.
    fn promises(
        &mut self,
        written: &'a ast::RecursiveModule,
        declared: Module,
        first_variable: usize,
    ) -> Result<Part<'a>> {
        if let Module::Functor(_) = declared {
            return Err(Diagnostic::unsupported(written.body.span, "a recursive functor"));
        }
        let output = self.lower.outputs.new_output();
        let (promises, uses, values) = Default::default();
        let mut part = Part { written, output, is_safe: true, promises, uses, values };
        for Pairing { declared, .. } in self.pairings(declared, None)? {
            let (promise, is_safe) = match declared {
                Entry::Value(Value { scheme, meaning: Meaning::Var(var) })
                    if var.index() >= first_variable =>
                {
                    (Promise::Value(var), self.can_wait(scheme)?)
                }
                Entry::Constructor(one) if self.types.is_extension(&one) => {
                    let Some(con) = one.representation.con() else { continue };
                    (Promise::Exception(con), false)
                }
                Entry::Module(Module::Functor(functor)) => (Promise::Functor(functor), false),
                _ => continue,
            };
            part.is_safe &= is_safe;
            part.promises.push(promise);
            self.recursion.promised.insert(promise);
        }
        Ok(part)
    }

    /// Checks the body of `written`, and notes in `part` what it uses and what it defines.
    fn recursive_body(
        &mut self,
        written: &'a ast::RecursiveModule,
        declared: Module,
        part: &mut Part<'a>,
    ) -> Result<Module> {
        self.anchor(&written.body, declared)?;
        let mut types = self.pairings(declared, None)?;
        types.retain(|one| matches!(one.declared, Entry::Type(id) if self.types.can_be_tied(id)));
        let start = self.recursion.uses.len();
        let inside = Context { output: part.output, ..self.member_context(&written.name.text) };
        let actual = self.within(inside, |c| -> Result<_> {
            let actual = c.module(&written.body)?;
            for pairing in c.pairings(declared, Some(actual))? {
                c.keep_promise(pairing, part)?;
            }
            Ok(actual)
        })?;
        part.uses = self.recursion.uses[start..].to_vec();
        for pairing in types {
            let Entry::Type(id) = pairing.declared else { continue };
            self.types.seal(id);
        }
        Ok(actual)
    }

    /// Notes which types of `declared` the declarations in `body` implement.
    fn anchor(&mut self, body: &'a ast::Module, declared: Module) -> Result<()> {
        let (ModuleKind::Structure(items), Module::Structure(frame)) = (&*body.kind, declared)
        else {
            return Ok(());
        };
        for item in items {
            match &item.kind {
                ItemKind::Types { declarations, .. } => {
                    self.recursion.anchors.insert(address(&declarations[..]), frame);
                }
                ItemKind::Module(name, inner) => {
                    if let Some(Entry::Module(own)) =
                        self.member(frame, (Space::Module, &name.text))?
                    {
                        deep(|| self.anchor(inner, own))?;
                    }
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// For each declaration of `group`, the type that it implements. Inside the body of `A`, its
    /// own `t` and `A.t` are one type.
    pub(super) fn anchored_types(
        &mut self,
        group: &'a [ast::TypeDeclaration],
    ) -> Result<Vec<Option<TypeId>>> {
        let Some(frame) = self.recursion.anchors.remove(&address(group)) else {
            return Ok(vec![None; group.len()]);
        };
        let each = group.iter().map(|written| {
            Ok(match self.member(frame, (Space::Type, &written.name.text))? {
                Some(Entry::Type(id))
                    if self.types.can_be_tied(id)
                        && self.types[id].parameters.len() == written.parameters.len() =>
                {
                    Some(id)
                }
                _ => None,
            })
        });
        each.collect()
    }

    /// Makes a value, an exception or a functor of a signature mean that of the body.
    fn keep_promise(&mut self, pairing: Pairing<'a>, part: &mut Part<'a>) -> Result<()> {
        let Pairing { structure, key, declared, actual: Some(actual) } = pairing else {
            return Ok(());
        };
        let at = part.written.body.span;
        match (declared, actual) {
            (Entry::Value(declared), actual) => {
                let value = self.value_of(actual, key.1)?;
                let actual = match value.meaning {
                    Meaning::Var(var) => var,
                    Meaning::Builtin(..) => self.define_builtin(at, key.1, value)?,
                };
                self.recursion.note_use(Promise::Value(actual));
                match declared.meaning {
                    Meaning::Var(var) if self.recursion.promised.contains(&Promise::Value(var)) => {
                        let (scheme, actual_scheme) = (declared.scheme, value.scheme);
                        part.values.push(Forward {
                            structure,
                            key,
                            scheme,
                            var,
                            actual,
                            actual_scheme,
                        });
                    }
                    Meaning::Var(var) if var != actual => {
                        let feature = "`module type of` in the signature of a recursive module";
                        return Err(Diagnostic::unsupported(at, feature));
                    }
                    _ => {}
                }
            }
            (Entry::Constructor(declared), Entry::Constructor(actual)) => {
                if let Some((a, b)) = declared.inline_record.zip(actual.inline_record) {
                    self.merge_cases(at, a, b)?;
                }
                if self.types.is_extension(&declared)
                    && !self
                        .lower
                        .replace_exception(&declared.representation, &actual.representation)
                {
                    let feature = "an exception that a local recursive module rebinds";
                    return Err(Diagnostic::unsupported(at, feature));
                }
            }
            (Entry::Module(Module::Functor(declared)), Entry::Module(actual)) => {
                self.implement_functor(declared, actual);
            }
            _ => {}
        }
        Ok(())
    }

    /// A variable for `value`, which is otherwise expanded where it is used.
    fn define_builtin(&mut self, at: Span, name: &str, value: Value) -> Result<Var> {
        let var = self.lower.symbols.declare(&[&self.context.prefix, name].concat(), self.span(at));
        let function = self.packed_value(at, value)?;
        self.emit(build::definition(var, function));
        Ok(var)
    }

    /// Checks each body against its signature, while every type is known to be its implementation.
    fn match_recursive_signatures(
        &mut self,
        group: &'a [ast::RecursiveModule],
        pairs: &[(Module, Module)],
    ) -> Result<()> {
        let mut types = vec![];
        for (one, &(declared, actual)) in group.iter().zip(pairs) {
            for pairing in self.pairings(declared, Some(actual))? {
                if let (Entry::Type(id), Some(Entry::Type(own))) =
                    (pairing.declared, pairing.actual)
                {
                    let is_tied = self.types.can_be_tied(id) && self.types.tie(id, own);
                    types.push((one.body.span, id, own, is_tied));
                }
            }
        }
        for (one, &(_, actual)) in group.iter().zip(pairs) {
            self.view(one.body.span, actual, &one.signature)?;
        }
        for (at, id, own, is_tied) in types {
            if is_tied {
                self.types.seal(id);
            }
            if !self.types.has_no_cases(id) {
                let ty = self.types.generic_type(own);
                let owner =
                    if self.types.has_no_cases(own) { self.types.head_name(ty) } else { None };
                self.merge_cases(at, id, owner.unwrap_or(own))?;
            }
        }
        Ok(())
    }
}
