//! The stagewise front ends: OCaml, λ and C0 text to checked source trees.
//!
//! [`decode`] takes a file as it was saved, and a [`Frontend`] reads and checks the text.
//!
//! ```
//! use stagewise_syntax::{Frontend, Language, Options, decode};
//!
//! let text = decode(b"let twice f x = f (f x)\r\n")?;
//! let loaded = Frontend::new().load(&text, Language::OCaml, &Options::default())?;
//! let (name, its_type) = loaded.signature.values().next().unwrap();
//! assert_eq!(format!("{name} : {its_type}"), "twice : ('a -> 'a) -> 'a -> 'a");
//! # Ok::<(), stagewise_core::Diagnostic>(())
//! ```

pub mod c0;
mod cursor;
mod decode;
mod frontend;
mod lambda;
mod limits;
mod lines;
mod ocaml;
#[doc(hidden)]
pub mod outline;
#[doc(hidden)]
pub mod project;
mod signature;
mod stray;
pub mod tree;

pub use decode::decode;
pub use frontend::{Frontend, Language, Loaded, Options};
#[doc(hidden)]
pub use lines::{Lines, Position, Stretch};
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
