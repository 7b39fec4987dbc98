//! Programs of several files.
//!
//! Linking makes one OCaml text of them, so nothing after it knows of files:
//!
//! ```text
//! module Memory : sig
//! # 1 "memory.mli" (* file *)
//! …
//! end = struct
//! # 1 "memory.ml" (* file *)
//! …
//! end
//!
//! module Main = struct
//! # 1 "main.ml" (* main file *)
//! …
//! end
//! ```
//!
//! Only the checker knows whether `Memory` is bound where it is written. So linking checks the
//! program once, and reads a file when a module turns out to be unbound.

mod directives;
mod interface;
mod layout;
mod reading;
mod units;

pub(crate) use reading::Reading;
pub(crate) use units::{Body, UnitId};

use crate::Options;
use crate::ocaml::check::{Library, discover};
use reading::Shadowing;
use stagewise_core::{Diagnostic, Severity, Span};
use std::cell::RefCell;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use units::{Trees, Units};

/// The modules of the library that have types but cannot be run. A file comes before these.
pub const STAND_INS: &[&str] =
    &["Condition", "Domain", "Marshal", "Mutex", "Str", "Thread", "Unix", "Weak"];

/// The files round a program.
pub trait Finder {
    /// Where `module` is, in the library of this name or else among the program's own files.
    fn module(&self, library: Option<&str>, module: &str) -> Option<Location>;

    /// The modules of the library that is known as the module `name`.
    fn library(&self, name: &str) -> Option<Vec<String>>;

    /// The file that `#use "name"` means in the file `user`, after `#directory` has named `folders`.
    fn script(&self, name: &str, user: &Path, folders: &[String]) -> Option<PathBuf>;

    /// The `.mll` and `.mly` files in `folder` that have no `.ml` yet.
    fn ungenerated(&self, folder: &Path) -> Vec<PathBuf>;

    /// A path that is the same for all that lead to one file.
    fn identity(&self, path: &Path) -> PathBuf;

    /// The bytes of a file, or why they cannot be had.
    fn read(&self, path: &Path) -> Result<Vec<u8>, String>;
}

/// The files of one module. At least one is there.
#[derive(Clone, Default)]
pub struct Location {
    /// Its `.ml`.
    pub implementation: Option<PathBuf>,
    /// Its `.mli`.
    pub interface: Option<PathBuf>,
    /// The `.mll` or `.mly` from which its `.ml` is made.
    pub grammar: Option<PathBuf>,
}

/// A program and the files that it needs, in one text.
pub struct Linked {
    /// The program. After an error it is only good for showing that.
    pub text: Vec<u8>,
    /// Its warnings, or its first error.
    pub result: Result<Vec<Diagnostic>, Diagnostic>,
}

pub(crate) fn link(
    library: &Library,
    (path, text): (&Path, &[u8]),
    options: &Options,
    finder: &dyn Finder,
) -> Option<Linked> {
    let script = match directives::expand(finder, path, &options.file_name, text) {
        Ok(script) => script,
        Err((text, error)) => return Some(Linked { text, result: Err(error) }),
    };
    let trees = Trees::default();
    let is_script = script.is_some();
    let mut units = Units::new(finder, &trees, path, script.unwrap_or_else(|| text.to_vec()));
    if let Err(error) = units.parse_main() {
        return is_script.then_some(Linked { text: units.text, result: Err(error) });
    }
    let reading = Rc::new(RefCell::new(Reading::new(units, is_script)));
    let result = best_reading(library, &reading, options);
    let reading = &*reading.borrow();
    let Reading { units, uses, passed_over, .. } = reading;
    if !is_script && units.all.len() == 1 {
        return None;
    }
    let refused = |error| Some(Linked { text: units.text.clone(), result: Err(error) });
    if let Err(error) = result {
        return refused(reading.with_files(error));
    }
    let main_name = if is_script { options.file_name.as_ref() } else { path };
    let warnings = passed_over.iter().map(|&unit| {
        let unit = &units.all[unit];
        let message = format!("{} is the library's module, and not {}", unit.name, unit.file());
        Diagnostic::warning(Span::GENERATED, message)
            .with_help("OCaml would take the file; give it another name if you mean that")
    });
    let text = layout::text(units, uses, main_name, is_script);
    Some(Linked { text, result: Ok(warnings.collect()) })
}

/// A file that is named like a module of the library is taken only if the program fails without it.
/// The one that was named last is the likeliest cause, and after that they are all tried at once.
fn best_reading<'a>(
    library: &'a Library,
    reading: &Rc<RefCell<Reading<'a>>>,
    options: &Options,
) -> Result<(), Diagnostic> {
    let Err((mut furthest, mut error)) = discover(library, reading, options) else { return Ok(()) };
    let Some(&latest) = reading.borrow().passed_over.last() else { return Err(error) };
    for shadowing in [Shadowing::Only(latest), Shadowing::All] {
        if reading.borrow().passed_over.is_empty() || error.severity == Severity::Limit {
            break;
        }
        reading.borrow_mut().shadowing = shadowing;
        let Err((progress, other)) = discover(library, reading, options) else { return Ok(()) };
        // The reading that got further is the one that was meant.
        if progress > furthest {
            (furthest, error) = (progress, other);
        } else if let Some(unit) = reading.borrow().unfinished_namesake() {
            let help = format!("{} was tried as {}, but is refused too", unit.file(), unit.name);
            error.help.get_or_insert(help);
        }
    }
    Err(error)
}

/// The module that OCaml makes of the file at `path`.
pub fn module_name(path: &Path) -> Option<String> {
    let mut name = path.file_stem()?.to_str()?.to_owned();
    let is_valid = name.starts_with(|c: char| c.is_ascii_alphabetic())
        && name.chars().all(|c| c.is_ascii_alphanumeric() || "_'".contains(c));
    is_valid.then(|| {
        name[..1].make_ascii_uppercase();
        name
    })
}
