//! The structures of the library, whose items are checked only when they are first looked up.

use super::{FrameId, Scope, Scopes};
use crate::ocaml::ast::Item;
use crate::ocaml::check::Result;
use crate::ocaml::check::library::{FileId, Index};
use rustc_hash::FxHashMap;
use std::collections::hash_map::Entry;

/// A structure of the library, within one program.
pub struct Deferred<'a> {
    file: FileId,
    pub items: &'a [Item],
    pub index: &'a Index,
    /// The frame of each item that has been checked, or `None` while it is being checked.
    pub checked: FxHashMap<usize, Option<FrameId>>,
}

#[derive(Clone, Copy)]
pub struct LibraryItem {
    pub structure: FrameId,
    pub position: usize,
}

impl<'a> Scopes<'a> {
    pub fn library_file(&mut self, file: FileId) -> Result<FrameId> {
        if let Some(&frame) = self.files.get(&file) {
            return Ok(frame);
        }
        let stdlib = FileId::default();
        let parent = if file == stdlib { FrameId::default() } else { self.library_file(stdlib)? };
        let identity = self.fresh_identity();
        let frame = self.new_frame(Scope::whole(parent), identity);
        self.defer(frame, file, self.library.items(file)?);
        self.files.insert(file, frame);
        Ok(frame)
    }

    /// Makes `frame` stand for `items` without checking them, if `file` has an index of them.
    pub fn defer(&mut self, frame: FrameId, file: FileId, items: &'a [Item]) -> bool {
        let Some(index) = self.library.index(file, items) else { return false };
        let checked = FxHashMap::default();
        self.frames[frame.0].deferred = Some(Deferred { file, items, index, checked });
        true
    }

    /// Whether a signature in `file` goes without its `val name`.
    pub fn leaves_out(&mut self, file: FileId, name: &str) -> bool {
        self.library.specifies_addition(file, name) && self.additions.hide_one()
    }

    /// The name of the library's structure that has `item`.
    pub fn module_of(&self, item: LibraryItem) -> Option<&'a str> {
        Some(&self.frames[item.structure.0].deferred.as_ref()?.index.path)
    }

    /// Whether OCaml 4.13 has the value `name` that `item` defines.
    pub fn is_in_ocaml(&self, item: LibraryItem, name: &str) -> bool {
        let deferred = self.frames[item.structure.0].deferred.as_ref();
        !name.starts_with('_') && deferred.is_some_and(|d| !d.index.additions.contains(&name))
    }

    /// Nothing until the checking of `item` starts, and after it the frame of its names.
    pub fn progress(&self, item: LibraryItem) -> Option<Option<FrameId>> {
        self.frames[item.structure.0].deferred.as_ref()?.checked.get(&item.position).copied()
    }

    /// Marks `item` as being checked, and gives its file and text, unless it was started before.
    pub fn start(&mut self, item: LibraryItem) -> Option<(FileId, &'a Item)> {
        let deferred = self.frames[item.structure.0].deferred.as_mut()?;
        let Entry::Vacant(progress) = deferred.checked.entry(item.position) else { return None };
        progress.insert(None);
        Some((deferred.file, &deferred.items[item.position]))
    }

    pub fn complete(&mut self, item: LibraryItem, names: FrameId) {
        if let Some(deferred) = &mut self.frames[item.structure.0].deferred {
            deferred.checked.insert(item.position, Some(names));
        }
    }

    #[cfg(test)]
    pub fn library_items(&self) -> Vec<LibraryItem> {
        let each = self.frames.iter().enumerate().flat_map(|(number, frame)| {
            let count = frame.deferred.as_ref().map_or(0, |deferred| deferred.items.len());
            (0..count).map(move |position| LibraryItem { structure: FrameId(number), position })
        });
        each.collect()
    }
}
