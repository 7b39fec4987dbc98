//! The stagewise front ends: OCaml, λ and C0 text to checked source trees.

pub mod c0;
mod decode;
mod frontend;
mod lambda;
mod nesting;
mod ocaml;
pub mod outline;
mod signature;
mod stray;
pub mod tree;

pub use decode::decode;
pub use frontend::{Frontend, Language, Loaded, Options, SOURCE_LIMIT};
pub use nesting::NESTING_LIMIT;
pub use signature::{Signature, Tag, Translation, Type};

/// A program that has been read and checked, in whichever language it was written.
#[derive(Debug)]
#[non_exhaustive]
pub enum Input {
    /// OCaml or λ.
    Tree(tree::Program),
    /// C0.
    C0(c0::Program),
    /// Core, from its text or its JSON.
    Core(stagewise_core::Program),
}
