//! Checking the items of the library, each when a program first needs it.

use super::*;
use crate::ocaml::check::library::Lack;

impl<'a> Typer<'a> {
    /// Makes `frame` stand for `items` without checking them, if they are the library's.
    pub(super) fn defer(&mut self, frame: FrameId, items: &'a [ast::Item]) -> bool {
        let is_deferred =
            self.context.library_file.is_some_and(|file| self.scopes.defer(frame, file, items));
        if is_deferred {
            let output = self.lower.outputs.on_demand_output(self.context.output);
            let context = Context { output, ..self.context.clone() };
            self.deferred.insert(frame, (context, self.types.level));
        }
        is_deferred
    }

    /// Checks `item`, unless that has been started before.
    pub(super) fn check_library_item(&mut self, item: LibraryItem) -> Result<()> {
        let Some((file, written)) = self.scopes.start(item) else { return Ok(()) };
        let site = self.deferred.get(&item.structure).cloned();
        let (context, level) = site.unwrap_or_else(|| (file_context(file), 0));
        let before = Scope { frame: item.structure, length: item.position };
        let frame = self.scopes.new_frame(before, Identity::default());
        let outer_level = std::mem::replace(&mut self.types.level, level);
        let checked = self.within(Context { frame, ..context }, |c| match &written.kind {
            ast::ItemKind::External(name, ty, primitive) => {
                c.library_external(file, name, ty, primitive)
            }
            _ => c.item(written),
        });
        checked.map_err(|error| file.locate(error))?;
        self.types.level = outer_level;
        self.scopes.complete(item, frame);
        Ok(())
    }

    /// `external name : annotation = "primitive"`
    fn library_external(
        &mut self,
        file: FileId,
        name: &'a Name,
        annotation: &'a ast::Type,
        primitive: &Name,
    ) -> Result<()> {
        let lack = Lack { file, name: name.span, primitive: primitive.span };
        let builtin = match Builtin::named(&primitive.text) {
            Some(builtin) => builtin,
            None if primitive.text.starts_with(Lack::PREFIX) => Builtin::Unsupported(lack),
            None => {
                let message = format!("there is no primitive {primitive}");
                return Err(Diagnostic::error(primitive.span, message));
            }
        };
        let results = std::iter::successors(Some(annotation), |ty| match &*ty.kind {
            ast::TypeKind::Arrow(_, _, result) => Some(result),
            _ => None,
        });
        let meaning = Meaning::Builtin(builtin, builtin.arity().unwrap_or(results.count() - 1));
        let scheme = self.declared_scheme(annotation)?;
        self.bind_value(&name.text, scheme, meaning);
        Ok(())
    }

    /// The value that `entry`, which was found under `name`, stands for.
    pub(super) fn value_of(&mut self, mut entry: Entry<'a>, name: &'a str) -> Result<Value> {
        if let Entry::Unchecked(item) = entry {
            self.check_library_item(item)?;
            if let Some(Some(frame)) = self.scopes.progress(item) {
                entry = self.member(frame, (Space::Value, name))?.unwrap_or(entry);
                self.export_value(item, name, &entry);
            }
        }
        let Entry::Value(value) = entry else {
            let message = format!("the library's {name} depends on itself");
            return Err(Diagnostic::error(Span::LIBRARY, message));
        };
        Ok(value)
    }

    /// A member of the library that the checker itself relies on, even if it is hidden.
    pub(super) fn library_member(&mut self, module: &str, key: Key<'a>) -> Result<Entry<'a>> {
        let lack =
            || Diagnostic::error(Span::LIBRARY, format!("the library lacks {module}.{}", key.1));
        let file = FileId::named(module).ok_or_else(lack)?;
        let frame = self.scopes.library_file(file)?;
        let insider = Context { library_file: Some(file), ..Context::default() };
        self.within(insider, |c| c.search(Region::Members(frame), key, &|_, _| true))?
            .ok_or_else(lack)
    }

    /// As [`Typer::library_member`], for a function that is written in OCaml.
    pub(super) fn library_function(&mut self, module: &str, name: &'a str) -> Result<Var> {
        let entry = self.library_member(module, (Space::Value, name))?;
        let Meaning::Var(var) = self.value_of(entry, name)?.meaning else {
            return Err(Diagnostic::error(
                Span::LIBRARY,
                format!("{module}.{name} is a primitive"),
            ));
        };
        Ok(var)
    }

    /// The function that runs what `at_exit` was given, if the program uses `at_exit`.
    pub(super) fn run_at_exit(&mut self) -> Result<Option<Var>> {
        let at_exit = self.library_member("Stdlib", (Space::Value, "at_exit"))?;
        let is_used =
            matches!(at_exit, Entry::Unchecked(item) if self.scopes.progress(item).is_some());
        is_used.then(|| self.library_function("Stdlib", "_run_at_exit")).transpose()
    }

    /// The module and name of the library value that `written` is, without checking that value.
    pub(super) fn library_origin(
        &mut self,
        written: &'a ast::Expr,
    ) -> Result<Option<(&'a str, &'a str)>> {
        let ast::ExprKind::Var(path) = &*written.kind else { return Ok(None) };
        Ok(match self.find(Space::Value, path, &|_, _| true)? {
            Some(Entry::Unchecked(item)) => self.scopes.module_of(item).zip(Some(&*path.name.text)),
            _ => None,
        })
    }
}

/// Where the items of `file` stand.
fn file_context(file: FileId) -> Context {
    let prefix = match file.module() {
        "Stdlib" => SmolStr::default(),
        name => format_smolstr!("{name}."),
    };
    let exception_path = Some(match file.module() {
        "Unix" => prefix.clone(),
        "Lazy" => "CamlinternalLazy.".into(),
        _ => format_smolstr!("Stdlib.{prefix}"),
    });
    Context { prefix, exception_path, library_file: Some(file), ..Context::default() }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ocaml::parse;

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
        let library = Library::default();
        let items = parse(APPLICATIONS.as_bytes()).unwrap();
        let mut typer = Typer::new(&library, b"", &Options::default(), Additions::Hidden).unwrap();
        FileId::all().for_each(|file| _ = typer.scopes.library_file(file).unwrap());
        items.iter().for_each(|item| typer.item(item).unwrap());
        // The second round reaches the structures that the first one finds inside the files.
        for _ in 0..2 {
            for item in typer.scopes.library_items() {
                typer.check_library_item(item).unwrap();
            }
        }
    }
}
