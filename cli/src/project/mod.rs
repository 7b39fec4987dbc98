//! Finds the files that an OCaml program needs.

mod dune;

use crate::output;
use crate::source::read_at_most;
use stagewise_syntax::project::{Finder, Location, module_name};
use std::cell::{LazyCell, RefCell};
use std::fs::File;
use std::path::{Path, PathBuf};

/// The folders round one program.
pub(crate) struct Folders<'a> {
    /// The program's own, if it is in a file, and then those of `-I`.
    own: Vec<&'a Path>,
    libraries: LazyCell<Vec<dune::Library>, Box<dyn FnOnce() -> Vec<dune::Library> + 'a>>,
    read: RefCell<Vec<PathBuf>>,
}

impl<'a> Folders<'a> {
    pub(crate) fn new(program: Option<&'a Path>, includes: &'a [PathBuf]) -> Folders<'a> {
        let beside = program.and_then(Path::parent);
        let own: Vec<_> = beside.into_iter().chain(includes.iter().map(PathBuf::as_path)).collect();
        let folders = own.clone();
        let libraries = LazyCell::new(Box::new(move || dune::libraries(&folders)) as Box<_>);
        Folders { own, libraries, read: RefCell::default() }
    }

    /// The files that have been read.
    pub(crate) fn into_files(self) -> Vec<PathBuf> {
        self.read.into_inner()
    }

    fn wrapped(&self, name: &str) -> Option<&dune::Library> {
        self.libraries.iter().find(|library| library.module.as_deref() == Some(name))
    }
}

impl Finder for Folders<'_> {
    fn module(&self, library: Option<&str>, module: &str) -> Option<Location> {
        if let Some(library) = library {
            return locate(&self.wrapped(library)?.folder, module);
        }
        // A build may have put what it generates in another folder.
        let found = self.own.iter().filter_map(|folder| locate(folder, module));
        let whole = found.reduce(|first, next| match first.implementation {
            Some(_) => first,
            None => Location {
                implementation: next.implementation,
                interface: first.interface.or(next.interface),
                grammar: first.grammar.or(next.grammar),
            },
        });
        whole.or_else(|| {
            let mut unwrapped = self.libraries.iter().filter(|library| library.module.is_none());
            unwrapped.find_map(|library| locate(&library.folder, module))
        })
    }

    fn library(&self, name: &str) -> Option<Vec<String>> {
        let paths = entries(&self.wrapped(name)?.folder).into_iter();
        let is_source = |path: &PathBuf| has_extension(path, &["ml", "mli", "mll", "mly"]);
        Some(paths.filter(is_source).filter_map(|path| module_name(&path)).collect())
    }

    fn script(&self, name: &str, user: &Path, folders: &[String]) -> Option<PathBuf> {
        let beside = user.parent().unwrap_or(Path::new(""));
        // OCaml starts from the current folder, which is most often that of the main file.
        let starts = || [beside].into_iter().chain(self.own.iter().copied()).chain([Path::new("")]);
        let named = folders.iter().flat_map(|folder| starts().map(move |it| it.join(folder)));
        let all = starts().map(Path::to_owned).chain(named);
        all.map(|folder| folder.join(name)).find(|path| path.is_file())
    }

    fn ungenerated(&self, folder: &Path) -> Vec<PathBuf> {
        let mut paths = entries(folder);
        paths.retain(|it| has_extension(it, &["mll", "mly"]) && !it.with_extension("ml").is_file());
        paths
    }

    fn identity(&self, path: &Path) -> PathBuf {
        path.canonicalize().unwrap_or_else(|_| path.to_owned())
    }

    fn read(&self, path: &Path) -> Result<Vec<u8>, String> {
        self.read.borrow_mut().push(path.to_owned());
        File::open(path).and_then(read_at_most).map_err(|error| output::plain(&error))
    }
}

/// The files of `module` in `folder`. Their names may start with a letter of either case.
fn locate(folder: &Path, module: &str) -> Option<Location> {
    let (initial, rest) = module.split_at_checked(1)?;
    let stems = [initial.to_ascii_lowercase() + rest, module.to_owned()];
    let file = |folder: &Path, extension: &str| {
        let mut paths = stems.iter().map(|stem| folder.join(format!("{stem}.{extension}")));
        paths.find(|path| path.is_file())
    };
    let grammar = file(folder, "mll").or_else(|| file(folder, "mly"));
    let built = grammar.as_ref().and_then(|_| dune::build_folder(folder));
    let [implementation, interface] = ["ml", "mli"]
        .map(|extension| file(folder, extension).or_else(|| file(built.as_ref()?, extension)));
    let is_there = implementation.is_some() || interface.is_some() || grammar.is_some();
    is_there.then_some(Location { implementation, interface, grammar })
}

fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension().is_some_and(|own| extensions.iter().any(|it| own == *it))
}

/// What is in `folder`, in order.
fn entries(folder: &Path) -> Vec<PathBuf> {
    let listed = Path::new(".").join(folder).read_dir().into_iter().flatten().flatten();
    let mut paths: Vec<_> = listed.map(|entry| folder.join(entry.file_name())).collect();
    paths.sort();
    paths
}
