//! Keeps the declared types, so that a stage can be typed and printed as OCaml.

use super::*;
use crate::ocaml::ast::TypeDeclaration;
use stagewise_core::Relation;
use stagewise_core::declared_types::{Author, LibraryValue};

/// What has been met so far. It is exported at the end, when every type is final.
#[derive(Default)]
pub struct Exports<'a> {
    /// Each declaration, and its text if it is the user's.
    declarations: Vec<(TypeId, Option<&'a TypeDeclaration>)>,
    /// Exceptions, and the cases of other extensible types.
    pub extensions: Vec<Rc<Constructor<'a>>>,
    /// The literals that are formats.
    pub formats: Vec<Span>,
    /// The values of the library that OCaml has too.
    values: FxHashMap<Var, (Ty, LibraryItem)>,
    /// The argument that each structure was made from, where a functor made it.
    arguments: FxHashMap<FrameId, FrameId>,
}

/// An application of `Map.Make` or `Set.Make`.
struct Instance {
    module: &'static str,
    t: TypeId,
    key: TypeId,
    compare: Option<Var>,
}

impl<'a> Typer<'a> {
    pub(super) fn export_declarations(&mut self, group: &'a [TypeDeclaration], ids: &[TypeId]) {
        let is_own = !self.context.in_library();
        for (written, &id) in group.iter().zip(ids).filter(|_| !self.context.is_discarded) {
            self.exports.declarations.push((id, is_own.then_some(written)));
        }
    }

    /// Notes that `name` has been found in `item`. Within its own file, it may be a mere helper.
    pub(super) fn export_value(&mut self, item: LibraryItem, name: &str, entry: &Entry<'a>) {
        if let Entry::Value(Value { scheme, meaning: Meaning::Var(var) }) = *entry
            && !self.context.in_library()
            && self.scopes.is_in_ocaml(item, name)
        {
            self.exports.values.insert(var, (scheme, item));
        }
    }

    pub(super) fn export_application(&mut self, argument: Module, result: Module) {
        if let (Module::Structure(argument), Module::Structure(result)) = (argument, result) {
            self.exports.arguments.insert(result, argument);
        }
    }

    pub(super) fn export_types(&mut self) -> Result<()> {
        if self.untyped {
            return Ok(());
        }
        let mut values: Vec<_> = std::mem::take(&mut self.exports.values).into_iter().collect();
        values.sort_by_key(|(var, _)| *var);
        let mut found = vec![];
        for (var, (scheme, item)) in values {
            match self.scopes.module_of(item).unwrap_or_default() {
                "Map.Make" => {
                    found.extend(self.instance("Map", item)?.map(|i| (var, scheme, Some(i))))
                }
                "Set.Make" => {
                    found.extend(self.instance("Set", item)?.map(|i| (var, scheme, Some(i))))
                }
                "Hashtbl.Make" | "Hashtbl.MakeSeeded" | "In_channel" | "Out_channel" => {}
                _ => found.push((var, scheme, None)),
            }
        }
        let keys: Vec<_> = (found.iter())
            .map(|(_, _, instance)| Some(self.types.generic_type(instance.as_ref()?.key)))
            .collect();
        let mut exporter = Exporter::new(&mut self.types);
        for &(id, written) in &self.exports.declarations {
            let number = exporter.number(id);
            let declaration = &mut exporter.declared.declarations[number];
            match (written, &declaration.author) {
                (Some(written), _) => {
                    declaration.author = Author::User(written.name.span);
                    let names = written.parameters.iter().map(|parameter| &parameter.name.text);
                    if names.clone().all(|name| name != "_") {
                        declaration.parameters = names.cloned().collect();
                    }
                }
                (None, Author::Generated) => declaration.author = Author::Library,
                (None, _) => {}
            }
        }
        self.exports.extensions.iter().for_each(|extension| _ = exporter.constructor(extension));
        for ((var, scheme, instance), key) in found.into_iter().zip(keys) {
            let instance = instance.zip(key).map(|(Instance { module, t, compare, .. }, key)| {
                let (number, key) = (exporter.number(t), exporter.whole(&[], key));
                exporter.declared.declarations[number].author =
                    Author::Functor { module, key, compare };
                number
            });
            let (ty, labels) = exporter.scheme(scheme);
            exporter.declared.library.insert(var, LibraryValue { ty, labels, instance });
        }
        exporter.declared.formats.extend(self.exports.formats.iter().filter(|at| !at.is_library()));
        self.lower.symbols.notes_mut().declared = exporter.finish();
        Ok(())
    }

    /// The application of `module`'s `Make` that `item` is a member of.
    fn instance(&mut self, module: &'static str, item: LibraryItem) -> Result<Option<Instance>> {
        let Some(&argument) = self.exports.arguments.get(&item.structure) else { return Ok(None) };
        let inside = Context { library_file: FileId::named(module), ..Context::default() };
        self.within(inside, |c| {
            let (Some(Entry::Type(t)), Some(Entry::Type(key)), Some(compare)) = (
                c.member(item.structure, (Space::Type, "t"))?,
                c.member(argument, (Space::Type, "t"))?,
                c.member(argument, (Space::Value, "compare"))?,
            ) else {
                return Ok(None);
            };
            let compare = match c.value_of(compare, "compare")?.meaning {
                Meaning::Var(var) => Some(var),
                Meaning::Builtin(Builtin::Compare(Relation::Order), _)
                | Meaning::Builtin(Builtin::Prim(Prim::Compare(Relation::Order, _)), _) => None,
                Meaning::Builtin(..) => return Ok(None),
            };
            Ok(Some(Instance { module, t, key, compare }))
        })
    }
}
