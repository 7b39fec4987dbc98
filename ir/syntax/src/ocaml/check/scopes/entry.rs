//! What a name can be bound to.

use super::{FrameId, LibraryItem, Scope};
use crate::ocaml::ast;
use crate::ocaml::check::library::FileId;
use crate::ocaml::check::lower::Meaning;
use crate::ocaml::check::types::{Constructor, Record, Ty, TypeId};
use stagewise_core::{Diagnostic, Span};
use std::rc::Rc;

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
    /// A value of the library that has not been checked.
    Unchecked(LibraryItem),
    Constructor(Rc<Constructor<'a>>),
    Field(Rc<Record<'a>>),
    Type(TypeId),
    Module(Module),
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
pub enum Module {
    Structure(FrameId),
    /// By its position among the functors that typing has made.
    Functor(usize),
}

impl Module {
    pub fn structure(&self, at: Span) -> Result<FrameId, Diagnostic> {
        match self {
            Module::Structure(frame) => Ok(*frame),
            Module::Functor(_) => Err(Diagnostic::error(at, "this is a functor, not a structure")),
        }
    }
}

#[derive(Clone, Copy)]
pub struct ModuleType<'a> {
    /// An abstract module type has no text.
    pub written: Option<&'a ast::ModuleType>,
    pub origin: Origin,
}

/// Where a functor or a module type was written.
#[derive(Clone, Copy)]
pub struct Origin {
    pub scope: Scope,
    pub library_file: Option<FileId>,
    /// The level outside which the types in that scope may not exist.
    pub level: u32,
}
