//! One entry point for every input language.

use crate::limits::sized;
use crate::ocaml::check::{Checked, Library};
use crate::project::{self, Finder, Linked};
use crate::stray::stray_character;
use crate::{Input, Signature, c0, lambda, ocaml};
use stagewise_core::{Diagnostic, Program, Span};
use std::path::Path;

/// A language that stagewise reads.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Language {
    /// OCaml.
    #[default]
    OCaml,
    /// The untyped λ notation.
    Lambda,
    /// The L1 to L3 fragments of C0.
    C0,
    /// Core, as stagewise prints it.
    Core,
    /// Core, as JSON.
    Json,
}

impl Language {
    /// The language of a file with this extension, given without its dot and in either case.
    pub fn from_extension(extension: &str) -> Option<Language> {
        match extension.to_ascii_lowercase().as_str() {
            "ml" => Some(Language::OCaml),
            "lam" => Some(Language::Lambda),
            "l1" | "l2" | "l3" | "c0" => Some(Language::C0),
            "ir" => Some(Language::Core),
            "json" => Some(Language::Json),
            _ => None,
        }
    }
}

/// How to read a program.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// Whether to skip the checking of OCaml's types.
    pub untyped: bool,
    /// The name that `Match_failure`, `Assert_failure` and `__FILE__` give.
    pub file_name: String,
    /// What follows the program's name in `Sys.argv`.
    pub arguments: Vec<Vec<u8>>,
}

/// A program that has been accepted.
#[derive(Debug)]
#[non_exhaustive]
pub struct Loaded {
    /// The program.
    pub input: Input,
    /// What is suspect in it.
    pub warnings: Vec<Diagnostic>,
    /// The types of its top-level values.
    pub signature: Signature,
}

/// Reads and checks programs. It keeps the library between them, so make one and share it.
#[derive(Default)]
pub struct Frontend {
    library: Library,
}

impl Frontend {
    /// A front end that has read nothing yet.
    pub fn new() -> Frontend {
        Frontend::default()
    }

    /// The program in `text`, which has been through [`decode`](crate::decode), or its first error.
    pub fn load(
        &self,
        text: &[u8],
        language: Language,
        options: &Options,
    ) -> Result<Loaded, Diagnostic> {
        let input = match language {
            Language::OCaml => return self.load_ocaml(text, options),
            Language::Lambda => Input::Tree(lambda::read(sized(text)?)?),
            Language::C0 => Input::C0(c0::read(sized(text)?)?),
            Language::Json => Input::Core(read_core(stagewise_core::read_json, unicode(text)?)?),
            Language::Core => Input::Core(read_core(stagewise_core::read, text)?),
        };
        Ok(Loaded { input, warnings: vec![], signature: Signature::default() })
    }

    /// The OCaml file at `path`, which [`load`](Self::load) has refused, with the files that it
    /// needs. There is nothing if no file or directive has a part in that.
    #[doc(hidden)]
    pub fn link(
        &self,
        path: &Path,
        text: &[u8],
        options: &Options,
        finder: &dyn Finder,
    ) -> Option<Linked> {
        project::link(&self.library, (path, text), options, finder)
    }

    fn load_ocaml(&self, text: &[u8], options: &Options) -> Result<Loaded, Diagnostic> {
        let Checked { program, warnings, signature } =
            ocaml::read(&self.library, sized(text)?, options)?;
        Ok(Loaded { input: Input::Tree(program), warnings, signature })
    }
}

/// Core's readers stop at a character pasted from a slide, but do not know it by name.
fn read_core(
    read: fn(&[u8]) -> Result<Program, Diagnostic>,
    text: &[u8],
) -> Result<Program, Diagnostic> {
    read(text).map_err(|error| match error.span.range() {
        Some(place) if text.get(place.start).is_some_and(|byte| !byte.is_ascii()) => {
            stray_character(text, place.start)
        }
        _ => error,
    })
}

fn unicode(json: &[u8]) -> Result<&[u8], Diagnostic> {
    let Err(error) = std::str::from_utf8(json) else { return Ok(json) };
    let place = Span::new(error.valid_up_to(), error.valid_up_to() + 1);
    Err(Diagnostic::error(place, "this byte is not UTF-8, which JSON must be")
        .with_help("save the file as UTF-8, and write a string of other bytes as an array"))
}
