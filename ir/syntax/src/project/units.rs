//! The modules that have been found. Each is read and parsed once, when it is first needed.

use super::layout::start_file;
use super::{Finder, Location, interface, module_name};
use crate::lines::FILE_MARK;
use crate::ocaml::ast::{Module, ModuleKind, ModuleType, ModuleTypeKind};
use crate::ocaml::{parse, parse_interface, parse_part};
use crate::{decode, limits};
use rustc_hash::FxHashMap;
use smol_str::SmolStr;
use stagewise_core::{Diagnostic, Span};
use std::ops::Range;
use std::path::Path;
use typed_arena::Arena;

/// A position among the units.
pub type UnitId = usize;
pub const MAIN: UnitId = 0;

/// A module that is a file or two, or a library of such modules.
#[derive(Default)]
pub struct Unit<'a> {
    pub name: SmolStr,
    /// The library that it is in.
    pub library: Option<UnitId>,
    pub location: Location,
    /// Where the text of its structure is, once it has been read.
    pub structure: Range<usize>,
    /// Where the text of its signature is.
    pub signature: Option<Range<usize>>,
    pub body: Option<Body<'a>>,
}

#[derive(Clone, Copy)]
pub enum Body<'a> {
    Module(&'a Module),
    /// The names of its modules.
    Library(&'a [String]),
}

/// What the checker borrows while more is being read.
#[derive(Default)]
pub struct Trees {
    modules: Arena<Module>,
    signatures: Arena<ModuleType>,
    names: Arena<String>,
}

pub struct Units<'a> {
    finder: &'a dyn Finder,
    trees: &'a Trees,
    /// The files that have been read, end to end. Spans index this.
    pub text: Vec<u8>,
    pub all: Vec<Unit<'a>>,
    /// Where each file starts in the text, and whose it is.
    starts: Vec<(usize, UnitId)>,
    names: FxHashMap<(Option<UnitId>, SmolStr), Option<UnitId>>,
    libraries: FxHashMap<SmolStr, Option<UnitId>>,
    main_signature: Option<&'a ModuleType>,
}

impl Unit<'_> {
    /// The file to name in a message.
    pub fn file(&self) -> String {
        let Location { implementation, interface, grammar } = &self.location;
        let path = implementation.as_ref().or(grammar.as_ref()).or(interface.as_ref());
        path.map_or_else(|| self.name.to_string(), |path| path.display().to_string())
    }
}

impl<'a> Units<'a> {
    pub fn new(finder: &'a dyn Finder, trees: &'a Trees, path: &Path, text: Vec<u8>) -> Self {
        let name = SmolStr::from(module_name(path).unwrap_or_default());
        let location = Location { implementation: Some(path.into()), ..Location::default() };
        let names = [((None, name.clone()), Some(MAIN))].into_iter().collect();
        let all = vec![Unit { name, location, structure: 0..text.len(), ..Unit::default() }];
        let (starts, libraries) = (vec![(0, MAIN)], FxHashMap::default());
        Units { finder, trees, text, all, starts, names, libraries, main_signature: None }
    }

    pub fn parse_main(&mut self) -> Result<(), Diagnostic> {
        let main = Module::new(Span::new(0, 0), ModuleKind::Structure(parse(&self.text)?));
        self.all[MAIN].body = Some(Body::Module(self.trees.modules.alloc(main)));
        Ok(())
    }

    /// The unit in which `span` is.
    pub fn at(&self, span: Span) -> UnitId {
        let offset = span.range().map_or(0, |range| range.start);
        self.starts[self.starts.partition_point(|(start, _)| *start <= offset) - 1].1
    }

    /// What `name` means in the unit `user`, which is never that unit itself.
    pub fn named(&mut self, user: UnitId, name: &str) -> Option<UnitId> {
        let beside = self.member(self.all[user].library, name).filter(|unit| *unit != user);
        beside
            .or_else(|| self.library(name))
            .or_else(|| self.member(None, name))
            .filter(|unit| *unit != user)
    }

    /// The unit `name` of `library`, or else of the program's own folders.
    pub fn member(&mut self, library: Option<UnitId>, name: &str) -> Option<UnitId> {
        *self.names.entry((library, name.into())).or_insert_with(|| {
            let location = self.finder.module(library.map(|it| &*self.all[it].name), name)?;
            self.all.push(Unit { name: name.into(), library, location, ..Unit::default() });
            Some(self.all.len() - 1)
        })
    }

    fn library(&mut self, name: &str) -> Option<UnitId> {
        *self.libraries.entry(name.into()).or_insert_with(|| {
            let modules = self.trees.names.alloc_extend(self.finder.library(name)?);
            let body = Some(Body::Library(modules));
            self.all.push(Unit { name: name.into(), body, ..Unit::default() });
            Some(self.all.len() - 1)
        })
    }

    /// The syntax of `unit`, which is named at `at`.
    pub fn body(&mut self, unit: UnitId, at: Span) -> Result<Body<'a>, Diagnostic> {
        if let Some(body) = self.all[unit].body {
            return Ok(body);
        }
        let (start, signature) = match self.all[unit].location.clone() {
            Location { implementation: Some(path), interface, .. } => {
                let signature =
                    interface.map(|path| self.signature(unit, &path, at)).transpose()?;
                (self.append(unit, &path, at)?, signature)
            }
            Location { grammar: None, interface: Some(path), .. } => {
                let start = self.append(unit, &path, at)?;
                interface::make_structure(&mut self.text, start, &path)?;
                (start, None)
            }
            Location { grammar, .. } => {
                return Err(ungenerated(self.finder, at, &grammar.unwrap_or_default()));
            }
        };
        self.all[unit].structure = start..self.text.len();
        let span = Span::new(start, start);
        let mut module = Module::new(span, ModuleKind::Structure(parse_part(&self.text, start)?));
        if let Some(signature) = signature {
            module = Module::new(span, ModuleKind::Constraint(module, signature));
        }
        Ok(*self.all[unit].body.insert(Body::Module(self.trees.modules.alloc(module))))
    }

    /// The `.mli` of the main file.
    pub fn main_signature(&mut self) -> Result<Option<&'a ModuleType>, Diagnostic> {
        let Unit { name, location, .. } = &mut self.all[MAIN];
        let beside = location.implementation.as_ref().map(|path| path.with_extension("mli"));
        let found = self.finder.module(None, name).and_then(|found| found.interface);
        location.interface = found.filter(|path| Some(path) == beside.as_ref());
        if let (None, Some(path)) = (self.main_signature, location.interface.clone()) {
            let signature = self.signature(MAIN, &path, Span::GENERATED)?;
            self.main_signature = Some(self.trees.signatures.alloc(signature));
        }
        Ok(self.main_signature)
    }

    fn signature(&mut self, unit: UnitId, path: &Path, at: Span) -> Result<ModuleType, Diagnostic> {
        let start = self.append(unit, path, at)?;
        self.all[unit].signature = Some(start..self.text.len());
        let specifications = parse_interface(&self.text, start)?;
        let span = Span::new(start, self.text.len());
        Ok(ModuleType::new(span, ModuleTypeKind::Signature(specifications)))
    }

    /// Adds a file to the text, and says where it starts.
    fn append(&mut self, unit: UnitId, path: &Path, at: Span) -> Result<usize, Diagnostic> {
        let text = read(self.finder, path, at)?;
        start_file(&mut self.text, path, 1, FILE_MARK);
        let start = self.text.len();
        self.starts.push((start, unit));
        // An empty file still needs a line on which to show an error.
        self.text.extend(if text.is_empty() { b"\n" } else { &text[..] });
        limits::sized_at(at, &self.text)?;
        Ok(start)
    }
}

/// The text of the file at `path`, which is asked for at `at`.
pub fn read(finder: &dyn Finder, path: &Path, at: Span) -> Result<Vec<u8>, Diagnostic> {
    let cannot = |why| Diagnostic::error(at, format!("cannot read {}: {why}", path.display()));
    let bytes = finder.read(path).map_err(cannot)?;
    decode(&bytes).map_err(|error| cannot(error.message))
}

/// The error for needing what `grammar` generates. The help covers its whole folder at once.
fn ungenerated(finder: &dyn Finder, at: Span, grammar: &Path) -> Diagnostic {
    let all = finder.ungenerated(grammar.parent().unwrap_or(Path::new("")));
    let is_lexer = |path: &Path| path.extension().is_some_and(|it| it == "mll");
    let tool = |path: &Path| if is_lexer(path) { "ocamllex" } else { "ocamlyacc" };
    let commands: Vec<_> =
        all.iter().map(|it| format!("`{} {}`", tool(it), it.display())).collect();
    let aside =
        if all.iter().all(|it| is_lexer(it)) { "" } else { " (or menhir, for its grammars)" };
    let generated = grammar.with_extension("ml");
    let message =
        format!("{} has not been generated from {}", generated.display(), grammar.display());
    Diagnostic::error(at, message).with_help(format!("run {}{aside}", commands.join(" and ")))
}
