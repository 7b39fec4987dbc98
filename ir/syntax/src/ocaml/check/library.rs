//! The standard library, of which a program pays only for what it uses.
//!
//! A file is parsed when some program first names its module, and then kept. Its items are indexed
//! by the names that they bind, and a program checks an item when it first looks one of those up.
//! The structures inside a file, such as the body of `Map.Make`, are treated in the same way.

use super::scopes::{Key, Space};
use super::{Result, address};
use crate::ocaml::ast::{self, Item, ItemKind, ModuleKind, PatternKind, TypeDefinition};
use crate::ocaml::parse;
use rustc_hash::FxHashMap;
use smol_str::SmolStr;
use stagewise_core::{Diagnostic, Span};
use std::fmt;
use std::sync::OnceLock;

macro_rules! sources {
    ($($module:literal $file:literal,)*) => {
        &[$(($module, include_str!(concat!("../../../library/", $file, ".ml")))),*]
    };
}

/// The name and text of each module. `Stdlib` is first.
const SOURCES: &[(&str, &str)] = sources! {
    "Stdlib" "stdlib",
    "Arg" "arg",
    "Array" "array",
    "ArrayLabels" "array_labels",
    "Atomic" "atomic",
    "Bool" "bool",
    "Buffer" "buffer",
    "Bytes" "bytes",
    "BytesLabels" "bytes_labels",
    "CamlinternalText" "camlinternal_text",
    "Char" "char",
    "Complex" "complex",
    "Condition" "condition",
    "Digest" "digest",
    "Domain" "domain",
    "Dynarray" "dynarray",
    "Effect" "effect",
    "Either" "either",
    "Filename" "filename",
    "Float" "float",
    "Format" "format",
    "Fun" "fun",
    "Gc" "gc",
    "Hashtbl" "hashtbl",
    "In_channel" "in_channel",
    "Int" "int",
    "Int32" "int32",
    "Int64" "int64",
    "Lazy" "lazy",
    "Lexing" "lexing",
    "List" "list",
    "ListLabels" "list_labels",
    "Map" "map",
    "Marshal" "marshal",
    "Mutex" "mutex",
    "Obj" "obj",
    "Option" "option",
    "Out_channel" "out_channel",
    "Parsing" "parsing",
    "Pervasives" "pervasives",
    "Printexc" "printexc",
    "Printf" "printf",
    "Queue" "queue",
    "Random" "random",
    "Result" "result",
    "Scanf" "scanf",
    "Seq" "seq",
    "Set" "set",
    "Stack" "stack",
    "StdLabels" "std_labels",
    "Str" "str",
    "Stream" "stream",
    "String" "string",
    "StringLabels" "string_labels",
    "Sys" "sys",
    "Thread" "thread",
    "Type" "type",
    "Uchar" "uchar",
    "Unit" "unit",
    "Unix" "unix",
    "Weak" "weak",
};

/// Lines of the form `Module: feature` or `Module.member member: feature`.
const UNSUPPORTED: &str = include_str!("../../../library/unsupported.txt");

/// Lines of the form `Module: name name`, for the members that OCaml 4.13 lacks.
const ADDITIONS: &str = include_str!("../../../library/additions.txt");

/// The files of the library that have been parsed so far.
pub struct Library {
    files: [OnceLock<Result<File>>; SOURCES.len()],
}

/// A file of the library. The default is `Stdlib`.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct FileId(usize);

/// `external name : … = "%unsupported feature"`: a function that has a type, but cannot be run.
#[derive(Clone, Copy)]
pub struct Lack {
    pub file: FileId,
    /// Where its name is written in that file.
    pub name: Span,
    /// Where its string is.
    pub primitive: Span,
}

impl Lack {
    pub const PREFIX: &str = "%unsupported ";
}

/// As in "the clock (Sys.time)".
impl fmt::Display for Lack {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (module, source) = SOURCES[self.file.0];
        let text = |span: Span| &source[span.range().unwrap_or_default()];
        let feature = text(self.primitive).trim_matches('"').trim_start_matches(Lack::PREFIX);
        match module {
            "Stdlib" => write!(out, "{feature} ({})", text(self.name)),
            _ => write!(out, "{feature} ({module}.{})", text(self.name)),
        }
    }
}

struct File {
    items: Vec<Item>,
    /// The additions to its module type `S`.
    specified_additions: Vec<&'static str>,
    /// The index of each structure in the file, by the address of its items.
    indexes: FxHashMap<usize, Index>,
}

#[derive(Default)]
pub struct Index {
    /// The name of the structure, such as `Random.State`.
    pub path: String,
    /// Its members that OCaml 4.13 lacks.
    pub additions: Vec<&'static str>,
    /// The items that bind each name, in order.
    names: FxHashMap<SmolStr, Vec<(Space, usize)>>,
    /// The items that are `open` or `include`.
    opens: Vec<usize>,
}

impl Default for Library {
    fn default() -> Library {
        Library { files: [const { OnceLock::new() }; SOURCES.len()] }
    }
}

impl Library {
    pub fn items(&self, file: FileId) -> Result<&[Item]> {
        Ok(&self.file(file)?.items)
    }

    /// The index of `items`, if they are a structure of `file` that is not inside an expression.
    pub fn index(&self, file: FileId, items: &[Item]) -> Option<&Index> {
        self.file(file).ok()?.indexes.get(&address(items))
    }

    /// Whether `val name`, in a signature of `file`, is one that OCaml 4.13 lacks.
    pub fn specifies_addition(&self, file: FileId, name: &str) -> bool {
        self.file(file).is_ok_and(|file| file.specified_additions.contains(&name))
    }

    fn file(&self, file: FileId) -> Result<&File> {
        let parsed = self.files[file.0].get_or_init(|| {
            let items = parse(SOURCES[file.0].1.as_bytes()).map_err(|error| file.locate(error))?;
            let mut indexes = FxHashMap::default();
            index_structure(file.module(), &items, &mut indexes);
            let specified_additions = additions(&format!("{}.S", file.module()));
            Ok(File { items, specified_additions, indexes })
        });
        parsed.as_ref().map_err(Diagnostic::clone)
    }
}

impl FileId {
    pub fn all() -> impl Iterator<Item = FileId> {
        (0..SOURCES.len()).map(FileId)
    }

    pub fn named(module: &str) -> Option<FileId> {
        FileId::all().find(|file| file.module() == module)
    }

    pub fn module(self) -> &'static str {
        SOURCES[self.0].0
    }

    /// Words an error in the text of this file, which has no place in the user's.
    pub fn locate(self, mut error: Diagnostic) -> Diagnostic {
        let (Some(range), (module, text)) = (error.span.range(), SOURCES[self.0]) else {
            return error;
        };
        let line = text.bytes().take(range.start).filter(|&byte| byte == b'\n').count() + 1;
        error.message = format!("in the library's {module}, line {line}: {}", error.message);
        error.span = Span::LIBRARY;
        error
    }
}

impl Index {
    pub fn public_names(&self) -> impl Iterator<Item = Key<'_>> {
        let public = self.names.iter().filter(|(name, _)| !name.starts_with('_'));
        public.flat_map(|(name, items)| items.iter().map(|(space, _)| (*space, name.as_str())))
    }

    /// The positions of the items that may bind a name, from last to first.
    pub fn candidates(&self, (space, name): Key) -> impl Iterator<Item = usize> {
        let named = self.names.get(name).into_iter().flatten().filter(move |(s, _)| *s == space);
        let mut named = named.map(|(_, position)| *position).rev().peekable();
        let mut opens = self.opens.iter().copied().rev().peekable();
        std::iter::from_fn(
            move || if named.peek() > opens.peek() { named.next() } else { opens.next() },
        )
    }

    /// What stagewise lacks, if OCaml has a member `name` in this structure.
    pub fn missing_feature(&self, name: &str) -> Option<String> {
        let whole = format!("{}.{name}", self.path);
        let shown = whole.strip_prefix("Stdlib.").unwrap_or(&whole);
        let unlabelled = self.path.trim_end_matches("Labels");
        let mut lines = UNSUPPORTED.lines().filter_map(|line| line.split_once(": "));
        let (_, feature) = lines.find(|(entry, _)| {
            let (module, members) = entry.rsplit_once('.').unwrap_or(("Stdlib", entry));
            [&self.path, unlabelled].contains(&module) && members.split(' ').any(|it| it == name)
        })?;
        Some(format!("{} ({shown})", feature.trim()))
    }
}

fn additions(module: &str) -> Vec<&'static str> {
    let lines = ADDITIONS.lines().filter_map(|line| line.strip_prefix(module)?.strip_prefix(": "));
    lines.flat_map(str::split_whitespace).collect()
}

fn index_structure(path: &str, items: &[Item], indexes: &mut FxHashMap<usize, Index>) {
    let mut index = Index { path: path.into(), additions: additions(path), ..Index::default() };
    for (position, item) in items.iter().enumerate() {
        for_each_name(item, &mut |space, name| {
            index.names.entry(name.text.clone()).or_default().push((space, position));
        });
        match &item.kind {
            ItemKind::Module(name, module) => {
                index_module(&format!("{path}.{name}"), module, indexes)
            }
            ItemKind::Open(module) | ItemKind::Include(module) => {
                index.opens.push(position);
                index_module(path, module, indexes);
            }
            _ => {}
        }
    }
    indexes.insert(address(items), index);
}

fn index_module(path: &str, module: &ast::Module, indexes: &mut FxHashMap<usize, Index>) {
    match &*module.kind {
        ModuleKind::Structure(items) => index_structure(path, items, indexes),
        ModuleKind::Functor(_, inner) | ModuleKind::Constraint(inner, _) => {
            index_module(path, inner, indexes)
        }
        ModuleKind::Apply(functor, argument) => {
            index_module(path, functor, indexes);
            index_module(path, argument, indexes);
        }
        _ => {}
    }
}

/// Calls `visit` on each name that `item` binds. The library binds only variables with `let`.
fn for_each_name(item: &Item, visit: &mut impl FnMut(Space, &ast::Name)) {
    match &item.kind {
        ItemKind::Let(group) => {
            for binding in &group.bindings {
                if let PatternKind::Var(name) = &*binding.pattern.kind {
                    visit(Space::Value, name);
                }
            }
        }
        ItemKind::External(name, ..) => visit(Space::Value, name),
        ItemKind::Types { declarations, .. } => {
            for declaration in declarations {
                visit(Space::Type, &declaration.name);
                match &declaration.definition {
                    TypeDefinition::Variant(all) => {
                        all.iter().for_each(|c| visit(Space::Constructor, &c.name))
                    }
                    TypeDefinition::Record(all) => {
                        all.iter().for_each(|f| visit(Space::Field, &f.name))
                    }
                    TypeDefinition::Abstract | TypeDefinition::Extensible => {}
                }
            }
        }
        ItemKind::Extension(extension) => {
            extension.constructors.iter().for_each(|case| visit(Space::Constructor, &case.name));
        }
        ItemKind::Exception(constructor) => visit(Space::Constructor, &constructor.name),
        ItemKind::Module(name, _) => visit(Space::Module, name),
        ItemKind::ModuleType(name, _) => visit(Space::ModuleType, name),
        _ => {}
    }
}
