//! What names mean.
//!
//! A frame is a list of bindings and `open`s, in the order in which they were written. It is both
//! a scope and, once complete, a structure. A prefix of a frame is an earlier state of the scope,
//! so a functor remembers where it was written by a frame and a length.

mod deferred;
mod entry;
mod search;
mod unbound;

pub use deferred::LibraryItem;
pub use entry::*;
pub use search::{Interruption, Region, Search};

use super::budget::Budget;
use super::library::{FileId, Library};
use deferred::Deferred;
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;

/// The default is the frame of the predefined names.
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

/// Equal for two modules when their types are the same.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Identity(usize);

/// Why a module has its identity.
#[derive(PartialEq, Eq, Hash)]
pub enum Cause {
    /// The code at this address, in this instance.
    Written(Identity, usize),
    Applied(Identity, Identity),
}

#[derive(Default)]
struct Frame<'a> {
    parent: Option<Scope>,
    bindings: Vec<Binding<'a>>,
    /// The positions of the bindings that are `Entry::Open`.
    opens: Vec<usize>,
    identity: Identity,
    /// In the library, the items that stand in for the bindings.
    deferred: Option<Deferred<'a>>,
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
    library: &'a Library,
    frames: Vec<Frame<'a>>,
    latest: FxHashMap<(FrameId, Key<'a>), usize>,
    /// The frame of each file of the library that has been named.
    files: FxHashMap<FileId, FrameId>,
    identities: FxHashMap<Cause, Identity>,
    identity_count: usize,
    pub additions: Additions,
    budget: Rc<Budget>,
}

/// What a program sees of the library's members that OCaml 4.13 lacks.
#[derive(Clone, Copy, PartialEq)]
pub enum Additions {
    Visible,
    Hidden,
    /// They are hidden, and that has made a difference.
    Missed,
}

impl Additions {
    /// Whether the addition that has just been met is to be passed over.
    fn hide_one(&mut self) -> bool {
        if *self == Additions::Hidden {
            *self = Additions::Missed;
        }
        *self == Additions::Missed
    }
}

impl<'a> Scopes<'a> {
    pub fn new(library: &'a Library, budget: Rc<Budget>) -> Scopes<'a> {
        Scopes {
            library,
            frames: vec![Frame::default()],
            latest: FxHashMap::with_capacity_and_hasher(128, Default::default()),
            files: FxHashMap::default(),
            identities: FxHashMap::default(),
            identity_count: 0,
            additions: Additions::Hidden,
            budget,
        }
    }

    /// Whether the program has been seen to need more than OCaml 4.13.
    pub fn is_for_ocaml_5(&self) -> bool {
        let has_effects =
            FileId::named("Effect").is_some_and(|file| self.files.contains_key(&file));
        has_effects || self.additions == Additions::Visible
    }

    pub fn new_frame(&mut self, parent: Scope, identity: Identity) -> FrameId {
        self.frames.push(Frame { parent: Some(parent), identity, ..Frame::default() });
        FrameId(self.frames.len() - 1)
    }

    /// All that `frame` holds so far.
    pub fn scope(&self, frame: FrameId) -> Scope {
        Scope { frame, length: self.frames[frame.0].bindings.len() }
    }

    /// Binds a name, which is a member of the structure only if it is `exported`.
    pub fn bind(&mut self, frame: FrameId, key: Key<'a>, entry: Entry<'a>, exported: bool) {
        let bindings = &mut self.frames[frame.0].bindings;
        let shadowed = self.latest.insert((frame, key), bindings.len());
        bindings.push(Binding { key: Some(key), entry, exported, shadowed });
    }

    /// Brings the members of `structure` into `frame`, as `include` does if they are `exported`.
    pub fn open(&mut self, frame: FrameId, structure: FrameId, exported: bool) {
        let Frame { bindings, opens, .. } = &mut self.frames[frame.0];
        opens.push(bindings.len());
        bindings.push(Binding {
            key: None,
            entry: Entry::Open(structure),
            exported,
            shadowed: None,
        });
    }

    /// Forgets what has been bound since the frame was in this state.
    pub fn go_back_to(&mut self, Scope { frame, length }: Scope) {
        let Frame { bindings, opens, .. } = &mut self.frames[frame.0];
        for binding in bindings.drain(length..).rev() {
            match (binding.key, binding.shadowed) {
                (Some(key), Some(position)) => self.latest.insert((frame, key), position),
                (Some(key), None) => self.latest.remove(&(frame, key)),
                (None, _) => opens.pop(),
            };
        }
    }

    /// The names of the members of `structure`, in order, some perhaps twice.
    pub fn members(&self, structure: FrameId) -> Vec<Key<'a>> {
        let mut names = vec![];
        let mut pending = vec![(structure, 0)];
        let mut seen = FxHashSet::default();
        while let Some((id, position)) = pending.pop() {
            let frame = &self.frames[id.0];
            let Some(binding) = frame.bindings.get(position) else {
                names.extend(frame.deferred.iter().flat_map(|d| d.index.public_names()));
                continue;
            };
            pending.push((id, position + 1));
            match binding.entry {
                _ if !binding.exported => {}
                Entry::Open(included) if seen.insert(included) => pending.push((included, 0)),
                _ => names.extend(binding.key),
            }
        }
        names
    }

    pub fn identity(&self, structure: FrameId) -> Identity {
        self.frames[structure.0].identity
    }

    /// Makes `structure` the same module as `other`, for the functors that it is given to.
    pub fn identify(&mut self, structure: FrameId, other: FrameId) {
        self.frames[structure.0].identity = self.identity(other);
    }

    pub fn fresh_identity(&mut self) -> Identity {
        self.identity_count += 1;
        Identity(self.identity_count)
    }

    pub fn identity_from(&mut self, cause: Cause) -> Identity {
        let fresh = self.fresh_identity();
        *self.identities.entry(cause).or_insert(fresh)
    }
}
