//! Looking a name up.

use super::{Deferred, Entry, FrameId, Key, LibraryItem, Module, Scope, Scopes, Space};
use crate::ocaml::ast::ItemKind;
use crate::ocaml::check::budget::Work;
use crate::ocaml::check::library::FileId;
use crate::ocaml::check::types::is_predefined_exception;
use stagewise_core::{Diagnostic, deep};

/// Where a name is looked for.
#[derive(Clone, Copy)]
pub enum Region {
    Scope(Scope),
    Members(FrameId),
}

/// A search for the innermost binding of a name that passes a test.
pub struct Search<'s, 'a> {
    pub key: Key<'a>,
    /// Whether the library's code is asking, which sees its hidden names and its additions.
    pub by_library: bool,
    pub accept: &'s mut dyn FnMut(&Entry<'a>) -> bool,
}

/// Why a search has no answer yet.
pub enum Interruption {
    /// It must be tried again once this item has been checked.
    Unchecked(LibraryItem),
    Failed(Diagnostic),
}

type Found<'a> = Result<Option<Entry<'a>>, Interruption>;

impl<'a> Scopes<'a> {
    pub fn find(&mut self, region: Region, search: &mut Search<'_, 'a>) -> Found<'a> {
        let mut next = match region {
            Region::Members(frame) => return self.find_in(Scope::whole(frame), false, search),
            Region::Scope(scope) => Some(scope),
        };
        while let Some(scope) = next {
            if let Some(entry) = self.find_in(scope, true, search)? {
                return Ok(Some(entry));
            }
            next = self.frames[scope.frame.0].parent;
        }
        Ok(None)
    }

    /// Searches one frame. Code `inside` it also sees the bindings that are not exported.
    fn find_in(&mut self, scope: Scope, inside: bool, search: &mut Search<'_, 'a>) -> Found<'a> {
        if self.frames[scope.frame.0].deferred.is_some() {
            return self.find_in_library(scope, inside, search);
        }
        let mut named = self.latest.get(&(scope.frame, search.key)).copied();
        let mut opens = self.frames[scope.frame.0].opens.len();
        while self.budget.spend(Work::Lookups, 1) {
            let frame = &self.frames[scope.frame.0];
            let open = opens.checked_sub(1).map(|last| frame.opens[last]);
            let Some(position) = named.max(open) else { break };
            let binding = &frame.bindings[position];
            if open == Some(position) {
                opens -= 1;
            } else {
                named = binding.shadowed;
            }
            if position >= scope.length || !(inside || binding.exported) {
                continue;
            }
            let found = match binding.entry {
                Entry::Open(opened) => deep(|| self.find(Region::Members(opened), search))?,
                ref entry => (search.accept)(entry).then(|| entry.clone()),
            };
            if found.is_some() {
                return Ok(found);
            }
        }
        Ok(None)
    }

    fn find_in_library(
        &mut self,
        scope: Scope,
        inside: bool,
        search: &mut Search<'_, 'a>,
    ) -> Found<'a> {
        let Some(Deferred { items, index, .. }) = self.frames[scope.frame.0].deferred else {
            return Ok(None);
        };
        let name = search.key.1;
        // A program is `inside` only `Stdlib`, its outermost scope, where no name is captured.
        let is_addition = || !inside && index.additions.contains(&name);
        if !search.by_library
            && (name.starts_with('_') || is_addition() && self.additions.hide_one())
        {
            return Ok(None);
        }
        for position in index.candidates(search.key).filter(|&position| position < scope.length) {
            let item = LibraryItem { structure: scope.frame, position };
            let names = match items[position].kind {
                ItemKind::Open(_) if !inside => continue,
                ItemKind::Let(_) => return Ok(Some(Entry::Unchecked(item))),
                _ => self.progress(item).ok_or(Interruption::Unchecked(item))?,
            };
            if let Some(frame) = names
                && let Some(entry) = self.find_in(Scope::whole(frame), inside, search)?
            {
                return Ok(Some(entry));
            }
        }
        if index.path == "Stdlib" { self.find_beside_stdlib(search) } else { Ok(None) }
    }

    /// The members of `Stdlib` that its file does not define.
    fn find_beside_stdlib(&mut self, search: &mut Search<'_, 'a>) -> Found<'a> {
        let predefined = Region::Members(FrameId::default());
        match search.key {
            (Space::Type, "ref") | (Space::Field, "contents") => self.find(predefined, search),
            (Space::Constructor, name) if is_predefined_exception(name) => {
                self.find(predefined, search)
            }
            (Space::Module, name) if let Some(file) = FileId::named(name) => {
                let frame = self.library_file(file).map_err(Interruption::Failed)?;
                Ok(Some(Entry::Module(Module::Structure(frame))))
            }
            (Space::Type, "lazy_t") if let Some(file) = FileId::named("Lazy") => {
                let frame = self.library_file(file).map_err(Interruption::Failed)?;
                let mut search =
                    Search { key: (Space::Type, "t"), accept: &mut |_| true, ..*search };
                self.find(Region::Members(frame), &mut search)
            }
            _ => Ok(None),
        }
    }
}
