//! The standard library, of which a program pays only for what it uses.
//!
//! A file is parsed when some program first names its module, and then kept. Its items are indexed
//! by the names that they bind, and a program checks an item when it first looks one of those up.
//! The structures inside a file, such as the body of `Map.Make`, are treated in the same way.

use super::modules::Module;
use super::predefined::is_in_stdlib;
use super::scope::{Entry, FrameId, Key, Scope, Search, Space, Value};
use super::{Checker, Context, Result, address};
use crate::ocaml::ast::{self, Item, ItemKind, ModuleKind, PatternKind, TypeDefinition};
use crate::ocaml::parse;
use rustc_hash::FxHashMap;
use smol_str::{SmolStr, format_smolstr};
use stagewise_core::{Diagnostic, Span};
use std::sync::OnceLock;

macro_rules! sources {
    ($($module:literal $file:literal,)*) => {
        &[$(($module, include_str!(concat!("../../../library/", $file, ".ml")))),*]
    };
}

/// The name and text of each module. `Stdlib` is first.
const SOURCES: &[(&str, &str)] = sources! {
    "Stdlib" "stdlib",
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
    "Digest" "digest",
    "Either" "either",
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
    "List" "list",
    "ListLabels" "list_labels",
    "Map" "map",
    "Option" "option",
    "Out_channel" "out_channel",
    "Printexc" "printexc",
    "Printf" "printf",
    "Queue" "queue",
    "Random" "random",
    "Result" "result",
    "Seq" "seq",
    "Set" "set",
    "Stack" "stack",
    "StdLabels" "std_labels",
    "String" "string",
    "StringLabels" "string_labels",
    "Sys" "sys",
    "Uchar" "uchar",
    "Unit" "unit",
};

/// Lines of the form `Module: feature` or `Module.member: feature`.
const UNSUPPORTED: &str = include_str!("../../../library/unsupported.txt");

/// The files of the library that have been parsed so far.
pub struct Library {
    files: [OnceLock<Result<File>>; SOURCES.len()],
}

struct File {
    items: Vec<Item>,
    /// The index of each structure in the file, by the address of its items.
    indexes: FxHashMap<usize, Index>,
}

#[derive(Default)]
struct Index {
    /// The items that bind each name, in order.
    names: FxHashMap<SmolStr, Vec<(Space, usize)>>,
    /// The items that are `open` or `include`.
    opens: Vec<usize>,
}

/// A structure of the library, within one program.
pub struct Deferred<'a> {
    items: &'a [Item],
    index: &'a Index,
    context: Context,
    level: u32,
    /// The frame of each item that has been checked, or `None` while it is being checked.
    checked: FxHashMap<usize, Option<FrameId>>,
}

impl Default for Library {
    fn default() -> Library {
        Library { files: [const { OnceLock::new() }; SOURCES.len()] }
    }
}

impl Library {
    fn file(&self, number: usize) -> Result<&File> {
        let parsed = self.files[number].get_or_init(|| {
            let items =
                parse(SOURCES[number].1.as_bytes()).map_err(|error| fault(number, error))?;
            let mut indexes = FxHashMap::default();
            index_structure(&items, &mut indexes);
            Ok(File { items, indexes })
        });
        parsed.as_ref().map_err(Diagnostic::clone)
    }
}

/// Gives `error` a place that makes sense outside the code of `context`.
pub(super) fn locate(context: &Context, error: Diagnostic) -> Diagnostic {
    if context.in_library { fault(context.library_file, error) } else { error }
}

/// An error in the text of the library, which has no place in the user's.
fn fault(file: usize, error: Diagnostic) -> Diagnostic {
    let (Some(range), (module, text)) = (error.span.range(), SOURCES[file]) else { return error };
    let line = text.bytes().take(range.start).filter(|&byte| byte == b'\n').count() + 1;
    let mut error = error;
    error.message = format!("in the library's {module}, line {line}: {}", error.message);
    error.span = Span::LIBRARY;
    error
}

fn index_structure(items: &[Item], indexes: &mut FxHashMap<usize, Index>) {
    let mut index = Index::default();
    for (position, item) in items.iter().enumerate() {
        for_each_name(item, &mut |space, name| {
            index.names.entry(name.text.clone()).or_default().push((space, position));
        });
        match &item.kind {
            ItemKind::Module(_, module) => index_module(module, indexes),
            ItemKind::Open(module) | ItemKind::Include(module) => {
                index.opens.push(position);
                index_module(module, indexes);
            }
            _ => {}
        }
    }
    indexes.insert(address(items), index);
}

fn index_module(module: &ast::Module, indexes: &mut FxHashMap<usize, Index>) {
    match &*module.kind {
        ModuleKind::Path(_) => {}
        ModuleKind::Structure(items) => index_structure(items, indexes),
        ModuleKind::Functor(_, inner) | ModuleKind::Constraint(inner, _) => {
            index_module(inner, indexes)
        }
        ModuleKind::Apply(functor, argument) => {
            index_module(functor, indexes);
            index_module(argument, indexes);
        }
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
        ItemKind::Expr(_) | ItemKind::Open(_) | ItemKind::Include(_) => {}
    }
}

impl<'a> Deferred<'a> {
    pub fn public_names(&self) -> impl Iterator<Item = Key<'a>> + use<'a> {
        let public = self.index.names.iter().filter(|(name, _)| !name.starts_with('_'));
        public.flat_map(|(name, items)| items.iter().map(|(space, _)| (*space, name.as_str())))
    }

    /// The name of its module, if it is a whole file.
    fn file_module(&self) -> Option<&'static str> {
        let name = SOURCES[self.context.library_file].0;
        (self.context.prefix.is_empty() || self.context.prefix.strip_suffix('.') == Some(name))
            .then_some(name)
    }
}

impl<'a> Checker<'a> {
    /// Starts the program's own frame and definitions, in the scope of `Stdlib`.
    pub(super) fn open_standard_library(&mut self) -> Result<()> {
        let standard = self.library_file(0)?;
        self.context.frame = self.scopes.new_frame(Scope::whole(standard));
        self.context.output = self.modules.new_output();
        Ok(())
    }

    fn library_file(&mut self, number: usize) -> Result<FrameId> {
        if let Some(&frame) = self.library_files.get(&number) {
            return Ok(frame);
        }
        let (file, name) = (self.library.file(number)?, SOURCES[number].0);
        let (parent, prefix) = match number {
            0 => (FrameId::default(), SmolStr::default()),
            _ => (self.library_file(0)?, format_smolstr!("{name}.")),
        };
        let exception_path = Some(match name {
            "Lazy" => "CamlinternalLazy.".into(),
            _ => format_smolstr!("Stdlib.{prefix}"),
        });
        let context = Context {
            prefix,
            exception_path,
            in_library: true,
            library_file: number,
            ..Context::default()
        };
        let (items, index) = (&file.items[..], &file.indexes[&address(&file.items[..])]);
        let frame = self.scopes.new_frame(Scope::whole(parent));
        self.scopes[frame].identity = self.modules.fresh_identity();
        self.scopes[frame].deferred =
            Some(Deferred { items, index, context, level: 0, checked: FxHashMap::default() });
        self.library_files.insert(number, frame);
        Ok(frame)
    }

    /// Makes `frame` stand for `items` without checking them, if they are a structure of the library.
    pub(super) fn defer(&mut self, frame: FrameId, items: &'a [Item]) -> bool {
        let file = self.library.file(self.context.library_file).ok();
        let index =
            file.filter(|_| self.context.in_library).and_then(|f| f.indexes.get(&address(items)));
        let Some(index) = index else { return false };
        let output = self.modules.on_demand_output(self.context.output);
        let (context, level) = (Context { output, ..self.context.clone() }, self.types.level);
        self.scopes[frame].deferred =
            Some(Deferred { items, index, context, level, checked: FxHashMap::default() });
        true
    }

    /// As [`Checker::find_in`], for a structure of the library.
    pub(super) fn find_in_library(
        &mut self,
        scope: Scope,
        inside: bool,
        search: &Search<'_, 'a>,
    ) -> Result<Option<Entry<'a>>> {
        let (space, name) = search.key;
        let Some(Deferred { items, index, .. }) = self.scopes[scope.frame].deferred else {
            return Ok(None);
        };
        if name.starts_with('_') && !self.context.in_library {
            return Ok(None);
        }
        let named = index.names.get(name).into_iter().flatten().filter(|(s, _)| *s == space);
        let mut named = named.map(|(_, position)| *position).rev().peekable();
        let mut opens = index.opens.iter().copied().rev().peekable();
        loop {
            let next = if named.peek() > opens.peek() { named.next() } else { opens.next() };
            let Some(position) = next else {
                return self.find_beside_stdlib(scope.frame, search);
            };
            match items[position].kind {
                _ if position >= scope.length => continue,
                ItemKind::Open(_) if !inside => continue,
                ItemKind::Let(_) => return Ok(Some(Entry::Unchecked(scope.frame, position))),
                _ => {}
            }
            if let Some(frame) = self.check_library_item(scope.frame, position)?
                && let Some(entry) = self.find_in(Scope::whole(frame), inside, search)?
            {
                return Ok(Some(entry));
            }
        }
    }

    /// The members of `Stdlib` that its file does not define.
    fn find_beside_stdlib(
        &mut self,
        frame: FrameId,
        search: &Search<'_, 'a>,
    ) -> Result<Option<Entry<'a>>> {
        if self.library_file(0)? != frame {
            return Ok(None);
        }
        Ok(match search.key {
            key if is_in_stdlib(key) => {
                self.find_in(Scope::whole(FrameId::default()), false, search)?
            }
            (Space::Module, name) => match SOURCES.iter().position(|source| source.0 == name) {
                Some(number) => Some(Entry::Module(Module::Structure(self.library_file(number)?))),
                None => None,
            },
            (Space::Type, "lazy_t") => Some(self.library_member("Lazy", (Space::Type, "t"))?),
            _ => None,
        })
    }

    /// The frame that holds the names of an item, unless that item is still being checked.
    fn check_library_item(
        &mut self,
        structure: FrameId,
        position: usize,
    ) -> Result<Option<FrameId>> {
        let Some(deferred) = &mut self.scopes[structure].deferred else { return Ok(None) };
        if let Some(&frame) = deferred.checked.get(&position) {
            return Ok(frame);
        }
        deferred.checked.insert(position, None);
        let (item, context, level) =
            (&deferred.items[position], deferred.context.clone(), deferred.level);
        let frame = self.scopes.new_frame(Scope { frame: structure, length: position });
        let (file, outer_level) =
            (context.library_file, std::mem::replace(&mut self.types.level, level));
        self.within(Context { frame, ..context }, |c| c.item(item)).map_err(|e| fault(file, e))?;
        self.types.level = outer_level;
        if let Some(deferred) = &mut self.scopes[structure].deferred {
            deferred.checked.insert(position, Some(frame));
        }
        Ok(Some(frame))
    }

    /// The value that `entry`, which was found under `name`, stands for.
    pub(super) fn value_of(&mut self, entry: Entry<'a>, name: &'a str) -> Result<Value> {
        let entry = match entry {
            Entry::Unchecked(structure, position) => {
                match self.check_library_item(structure, position)? {
                    Some(frame) => self.member(frame, (Space::Value, name))?,
                    None => None,
                }
            }
            entry => Some(entry),
        };
        match entry {
            Some(Entry::Value(value)) => Ok(value),
            _ => Err(Diagnostic::error(
                Span::LIBRARY,
                format!("the library's {name} depends on itself"),
            )),
        }
    }

    /// A member of the library that the checker itself relies on, even if it is hidden.
    pub(super) fn library_member(&mut self, module: &str, key: Key<'a>) -> Result<Entry<'a>> {
        let mut found = None;
        if let Some(number) = SOURCES.iter().position(|source| source.0 == module) {
            let file = self.library_file(number)?;
            let insider = Context { in_library: true, ..Context::default() };
            found = self.within(insider, |c| c.member(file, key))?;
        }
        found.ok_or_else(|| {
            Diagnostic::error(Span::LIBRARY, format!("the library lacks {module}.{}", key.1))
        })
    }

    /// Whether anything has used this value of `Stdlib`.
    pub(super) fn is_used(&mut self, name: &'a str) -> bool {
        let Ok(Entry::Unchecked(structure, position)) =
            self.library_member("Stdlib", (Space::Value, name))
        else {
            return false;
        };
        self.scopes[structure].deferred.as_ref().is_some_and(|d| d.checked.contains_key(&position))
    }

    /// The module and name of the library value that `written` is, without checking that value.
    pub(super) fn library_origin(
        &mut self,
        written: &'a ast::Expr,
    ) -> Result<Option<(&'a str, &'a str)>> {
        let ast::ExprKind::Var(path) = &*written.kind else { return Ok(None) };
        let Some(Entry::Unchecked(structure, _)) = self.find(Space::Value, path, &|_, _| true)?
        else {
            return Ok(None);
        };
        let module = self.scopes[structure].deferred.as_ref().and_then(Deferred::file_module);
        Ok(module.map(|module| (module, &*path.name.text)))
    }

    /// What stagewise lacks, if OCaml has a member `name` in one of these structures.
    pub(super) fn missing_feature(&self, structures: &[FrameId], name: &str) -> Option<String> {
        let deferred = structures.iter().filter_map(|&frame| self.scopes[frame].deferred.as_ref());
        let in_stdlib = format!("Stdlib.{name}");
        deferred.map(|structure| format!("{}{name}", structure.context.prefix)).find_map(|shown| {
            let is_entry = |entry| entry == shown || shown == name && entry == in_stdlib;
            let mut lines = UNSUPPORTED.lines().filter_map(|line| line.split_once(": "));
            let (_, feature) = lines.find(|(entry, _)| is_entry(*entry))?;
            Some(format!("{} ({shown})", feature.trim()))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Options;

    const APPLICATIONS: &str = "
        module _ = Map.Make (Int)
        module _ = Set.Make (Int)
        module _ = Hashtbl.Make (struct include Int let hash x = x end)
        module _ = Hashtbl.MakeSeeded (struct
          include Int
          let hash _ x = x
          let seeded_hash = hash
        end)
        module _ : Map.S with type key = int = Map.Make (Int)
        module _ : Set.S with type elt = int = Set.Make (Int)";

    #[test]
    fn every_item_of_the_library_is_well_typed() {
        let (library, items) = (Library::default(), parse(APPLICATIONS.as_bytes()).unwrap());
        let mut checker = Checker::new(&library, APPLICATIONS.as_bytes(), &Options::default());
        checker.predefine();
        checker.open_standard_library().unwrap();
        for number in 0..SOURCES.len() {
            checker.library_file(number).unwrap();
        }
        items.iter().for_each(|item| checker.item(item).unwrap());
        // The second round reaches the structures that the first one finds inside the files.
        for _ in 0..2 {
            for frame in checker.scopes.frames() {
                let count = checker.scopes[frame].deferred.as_ref().map_or(0, |d| d.items.len());
                for item in 0..count {
                    checker.check_library_item(frame, item).unwrap();
                }
            }
        }
    }
}
