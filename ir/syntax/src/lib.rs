//! The stagewise front ends: OCaml, λ and C0 text to checked source trees.

mod ocaml;
pub mod tree;

/// A program that has been read and checked, in whichever language it was written.
#[derive(Debug)]
#[non_exhaustive]
pub enum Input {
    /// OCaml or λ.
    Tree(tree::Program),
    /// Core, from its text or its JSON.
    Core(stagewise_core::Program),
}
