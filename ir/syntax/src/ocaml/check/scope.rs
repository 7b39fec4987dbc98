//! What names mean.
//!
//! A frame is a list of bindings and `open`s, in the order in which they were written. It is both
//! a scope and, once complete, a structure. A prefix of a frame is an earlier state of the scope,
//! so a functor remembers where it was written by a frame and a length.

use super::builtins::Builtin;
use super::datatypes::{Constructor, Record, TypeId};
use super::library::Deferred;
use super::modules::{Identity, Module};
use super::signatures::ModuleType;
use super::types::Ty;
use super::{Checker, Result};
use crate::ocaml::ast::{Name, Path};
use rustc_hash::{FxHashMap, FxHashSet};
use stagewise_core::{Diagnostic, Var, deep};
use std::ops::{Index, IndexMut};
use std::rc::Rc;

/// Each of n names may be looked for in each of n open structures.
const MOST_SEARCHES: u64 = 100_000_000;

/// The kinds of thing that have names of their own.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Space {
    Value,
    Constructor,
    Field,
    Type,
    Module,
    ModuleType,
}

impl Space {
    pub fn noun(self) -> &'static str {
        match self {
            Space::Value => "value",
            Space::Constructor => "constructor",
            Space::Field => "record field",
            Space::Type => "type",
            Space::Module => "module",
            Space::ModuleType => "module type",
        }
    }
}

pub type Key<'a> = (Space, &'a str);

/// What a name is bound to.
#[derive(Clone)]
pub enum Entry<'a> {
    Value(Value),
    /// A value of the library that has not been checked: its structure and the index of its item.
    Unchecked(FrameId, usize),
    Constructor(Rc<Constructor<'a>>),
    Field(Rc<Record<'a>>),
    Type(TypeId),
    Module(Module<'a>),
    ModuleType(ModuleType<'a>),
    /// An `open`, or if it is exported an `include`.
    Open(FrameId),
}

#[derive(Clone, Copy)]
pub struct Value {
    pub scheme: Ty,
    pub meaning: Meaning,
}

#[derive(Clone, Copy)]
pub enum Meaning {
    Var(Var),
    /// An operation that is expanded in place, and how many operands it takes.
    Builtin(Builtin, usize),
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct FrameId(usize);

/// The first `length` bindings of a frame, and all that the frame itself can see.
#[derive(Clone, Copy)]
pub struct Scope {
    pub frame: FrameId,
    pub length: usize,
}

impl Scope {
    pub fn whole(frame: FrameId) -> Scope {
        Scope { frame, length: usize::MAX }
    }
}

#[derive(Default)]
pub struct Frame<'a> {
    parent: Option<Scope>,
    bindings: Vec<Binding<'a>>,
    /// The positions of the bindings that are `Entry::Open`.
    opens: Vec<usize>,
    pub identity: Identity,
    /// In the library, the items that stand in for the bindings.
    pub deferred: Option<Deferred<'a>>,
}

struct Binding<'a> {
    key: Option<Key<'a>>,
    entry: Entry<'a>,
    /// Whether it is a member of the structure.
    exported: bool,
    /// The position of the previous binding of the same name.
    shadowed: Option<usize>,
}

pub struct Scopes<'a> {
    frames: Vec<Frame<'a>>,
    latest: FxHashMap<(FrameId, Key<'a>), usize>,
    /// How many times an open structure has been searched.
    searches: u64,
}

/// A search for the innermost binding of a name that passes a test.
pub struct Search<'s, 'a> {
    pub key: Key<'a>,
    pub accept: &'s dyn Fn(&mut Checker<'a>, &Entry<'a>) -> bool,
}

impl<'a> Scopes<'a> {
    /// One empty frame, which is the default [`FrameId`].
    pub fn new() -> Scopes<'a> {
        let latest = FxHashMap::with_capacity_and_hasher(128, Default::default());
        Scopes { frames: vec![Frame::default()], latest, searches: 0 }
    }

    #[cfg(test)]
    pub fn frames(&self) -> impl Iterator<Item = FrameId> + use<> {
        (0..self.frames.len()).map(FrameId)
    }

    pub fn new_frame(&mut self, parent: Scope) -> FrameId {
        self.frames.push(Frame { parent: Some(parent), ..Frame::default() });
        FrameId(self.frames.len() - 1)
    }

    /// The names of the members of `structure`, some perhaps twice.
    pub fn members(&self, structure: FrameId) -> Vec<Key<'a>> {
        let (mut names, mut pending, mut seen) = (vec![], vec![structure], FxHashSet::default());
        while let Some(frame) = pending.pop() {
            names.extend(self[frame].deferred.iter().flat_map(Deferred::public_names));
            for binding in self[frame].bindings.iter().filter(|binding| binding.exported) {
                match binding.entry {
                    Entry::Open(included) if seen.insert(included) => pending.push(included),
                    _ => names.extend(binding.key),
                }
            }
        }
        names
    }

    /// Every structure that `scope` has opened, or is part of.
    pub fn structures_in_view(&self, scope: Scope) -> Vec<FrameId> {
        let scopes = std::iter::successors(Some(scope), |scope| self[scope.frame].parent);
        let frames = scopes.flat_map(|Scope { frame, .. }| {
            let opened = self[frame].bindings.iter().filter_map(|binding| match binding.entry {
                Entry::Open(opened) => Some(opened),
                _ => None,
            });
            opened.chain([frame])
        });
        frames.collect()
    }
}

impl<'a> Index<FrameId> for Scopes<'a> {
    type Output = Frame<'a>;

    fn index(&self, id: FrameId) -> &Frame<'a> {
        &self.frames[id.0]
    }
}

impl IndexMut<FrameId> for Scopes<'_> {
    fn index_mut(&mut self, id: FrameId) -> &mut Self::Output {
        &mut self.frames[id.0]
    }
}

impl<'a> Checker<'a> {
    /// The present scope.
    pub(super) fn scope(&self) -> Scope {
        let frame = self.context.frame;
        Scope { frame, length: self.scopes[frame].bindings.len() }
    }

    pub(super) fn bind(&mut self, space: Space, name: &'a str, entry: Entry<'a>) {
        self.bind_as(space, name, entry, true);
    }

    /// Binds a name, which is a member of the enclosing structure only if it is `exported`.
    pub(super) fn bind_as(
        &mut self,
        space: Space,
        name: &'a str,
        entry: Entry<'a>,
        exported: bool,
    ) {
        let Scope { frame, length } = self.scope();
        let shadowed = self.scopes.latest.insert((frame, (space, name)), length);
        let key = Some((space, name));
        self.scopes[frame].bindings.push(Binding { key, entry, exported, shadowed });
    }

    pub(super) fn bind_variable(&mut self, name: &'a str, var: Var, scheme: Ty) {
        self.bind(Space::Value, name, Entry::Value(Value { scheme, meaning: Meaning::Var(var) }));
    }

    /// Brings the members of `structure` into scope, as `include` does if they are `exported`.
    pub(super) fn open(&mut self, structure: FrameId, exported: bool) {
        let frame = &mut self.scopes[self.context.frame];
        frame.opens.push(frame.bindings.len());
        let entry = Entry::Open(structure);
        frame.bindings.push(Binding { key: None, entry, exported, shadowed: None });
    }

    /// Runs `work`, and then forgets the names that it bound.
    pub(super) fn scoped<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let Scope { frame, length } = self.scope();
        let result = work(self);
        let Scopes { frames, latest, .. } = &mut self.scopes;
        let Frame { bindings, opens, .. } = &mut frames[frame.0];
        for binding in bindings.drain(length..).rev() {
            match (binding.key, binding.shadowed) {
                (Some(key), Some(position)) => latest.insert((frame, key), position),
                (Some(key), None) => latest.remove(&(frame, key)),
                (None, _) => opens.pop(),
            };
        }
        result
    }

    /// What `path` means, or the error for an unbound name.
    pub(super) fn lookup(&mut self, space: Space, path: &'a Path) -> Result<Entry<'a>> {
        match self.find(space, path, &|_, _| true)? {
            Some(entry) => Ok(entry),
            None => Err(self.unbound(space, path)?),
        }
    }

    /// The innermost meaning of `path` that `accept` takes.
    pub(super) fn find(
        &mut self,
        space: Space,
        path: &'a Path,
        accept: &dyn Fn(&mut Self, &Entry<'a>) -> bool,
    ) -> Result<Option<Entry<'a>>> {
        if self.scopes.searches > MOST_SEARCHES {
            let message =
                "too many modules are open here to look up names within the limit on work";
            return Err(Diagnostic::limit(path.span, message));
        }
        let structure = self.qualifying_structure(path)?;
        self.find_from(structure, &Search { key: (space, &path.name.text), accept })
    }

    pub(super) fn find_unqualified(&mut self, key: Key<'a>) -> Result<Option<Entry<'a>>> {
        self.find_from(None, &Search { key, accept: &|_, _| true })
    }

    /// The member of `structure` with this name.
    pub(super) fn member(&mut self, structure: FrameId, key: Key<'a>) -> Result<Option<Entry<'a>>> {
        self.find_from(Some(structure), &Search { key, accept: &|_, _| true })
    }

    /// Searches the members of `structure`, or without one the present scope.
    fn find_from(
        &mut self,
        structure: Option<FrameId>,
        search: &Search<'_, 'a>,
    ) -> Result<Option<Entry<'a>>> {
        if let Some(structure) = structure {
            return self.find_in(Scope::whole(structure), false, search);
        }
        let mut next = Some(self.scope());
        while let Some(scope) = next {
            if let Some(entry) = self.find_in(scope, true, search)? {
                return Ok(Some(entry));
            }
            next = self.scopes[scope.frame].parent;
        }
        Ok(None)
    }

    /// Searches one frame. Code `inside` it also sees the bindings that are not exported.
    pub(super) fn find_in(
        &mut self,
        scope: Scope,
        inside: bool,
        search: &Search<'_, 'a>,
    ) -> Result<Option<Entry<'a>>> {
        if self.scopes[scope.frame].deferred.is_some() {
            return self.find_in_library(scope, inside, search);
        }
        let mut named = self.scopes.latest.get(&(scope.frame, search.key)).copied();
        let mut opens = self.scopes[scope.frame].opens.len();
        loop {
            let frame = &self.scopes[scope.frame];
            let open = opens.checked_sub(1).map(|last| frame.opens[last]);
            let Some(position) = named.max(open) else { return Ok(None) };
            let binding = &frame.bindings[position];
            if open == Some(position) {
                opens -= 1;
            } else {
                named = binding.shadowed;
            }
            if position >= scope.length || !(inside || binding.exported) {
                continue;
            }
            let found = match binding.entry.clone() {
                Entry::Open(opened) => {
                    self.scopes.searches += 1;
                    deep(|| self.find_in(Scope::whole(opened), false, search))?
                }
                entry => Some(entry).filter(|e| self.is_in_view(e) && (search.accept)(self, e)),
            };
            if found.is_some() {
                return Ok(found);
            }
        }
    }

    fn is_in_view(&self, entry: &Entry) -> bool {
        match entry {
            Entry::Constructor(constructor) => self.types.shows_definition(constructor.owner),
            Entry::Field(record) => self.types.shows_definition(record.owner),
            _ => true,
        }
    }

    /// The structure that the qualifiers of `path` lead to, if it has any.
    fn qualifying_structure(&mut self, path: &'a Path) -> Result<Option<FrameId>> {
        let mut structure = None;
        for qualifier in &path.qualifiers {
            let search =
                Search { key: (Space::Module, &qualifier.name.text), accept: &|_, _| true };
            let Some(Entry::Module(mut module)) = self.find_from(structure, &search)? else {
                return Err(self.unbound_in(structure, Space::Module, &qualifier.name, None));
            };
            for argument in &qualifier.arguments {
                let argument = deep(|| self.lookup_module(argument))?;
                module = self.without_output(|c| c.apply_functor(path.span, &module, argument))?;
            }
            structure = Some(module.structure(qualifier.name.span)?);
        }
        Ok(structure)
    }

    pub(super) fn lookup_module(&mut self, path: &'a Path) -> Result<Module<'a>> {
        match self.lookup(Space::Module, path)? {
            Entry::Module(module) => Ok(module),
            _ => Err(self.unbound(Space::Module, path)?),
        }
    }

    pub(super) fn lookup_type(&mut self, path: &'a Path) -> Result<TypeId> {
        match self.lookup(Space::Type, path)? {
            Entry::Type(id) => Ok(id),
            _ => Err(self.unbound(Space::Type, path)?),
        }
    }

    /// The error for a `path` that has no meaning.
    pub(super) fn unbound(&mut self, space: Space, path: &'a Path) -> Result<Diagnostic> {
        let structure = self.qualifying_structure(path)?;
        Ok(self.unbound_in(structure, space, &path.name, Some(path)))
    }

    fn unbound_in(
        &self,
        structure: Option<FrameId>,
        space: Space,
        name: &Name,
        path: Option<&Path>,
    ) -> Diagnostic {
        let span = path.map_or(name.span, |path| path.span);
        let searched = match structure {
            Some(structure) => self.scopes.structures_in_view(Scope::whole(structure)),
            None => self.scopes.structures_in_view(self.scope()),
        };
        let searched = match structure {
            // A member is not looked for in the scope around its structure.
            Some(own) => &searched[..=searched.iter().position(|&frame| frame == own).unwrap_or(0)],
            None => &searched[..],
        };
        if let Some(feature) = self.missing_feature(searched, &name.text) {
            return Diagnostic::unsupported(span, feature);
        }
        let written = path.map_or_else(|| name.to_string(), Path::to_string);
        let error = Diagnostic::error(span, format!("unbound {} {written}", space.noun()));
        match self.similar_name(searched, (space, &name.text)) {
            Some(similar) => error.with_help(format!("did you mean {similar}?")),
            None => error,
        }
    }

    fn similar_name(&self, frames: &[FrameId], (space, name): Key) -> Option<&'a str> {
        let keys = frames.iter().flat_map(|&frame| {
            let Frame { bindings, deferred, .. } = &self.scopes[frame];
            let members = deferred.iter().flat_map(Deferred::public_names);
            bindings.iter().filter_map(|binding| binding.key).chain(members)
        });
        let names = keys.filter(|key| key.0 == space).map(|key| key.1);
        names.filter(|other| name.len() > 2 && differ_by_one_slip(name, other)).min()
    }
}

/// Whether one letter added, dropped, changed or swapped with its neighbour turns `a` into `b`.
fn differ_by_one_slip(a: &str, b: &str) -> bool {
    let (a, b) = (a.as_bytes(), b.as_bytes());
    let start = a.iter().zip(b).take_while(|(x, y)| x == y).count();
    let (a, b) = (&a[start..], &b[start..]);
    let end = a.iter().rev().zip(b.iter().rev()).take_while(|(x, y)| x == y).count();
    match (&a[..a.len() - end], &b[..b.len() - end]) {
        ([_], [] | [_]) | ([], [_]) => true,
        ([w, x], [y, z]) => w == z && x == y,
        _ => false,
    }
}
