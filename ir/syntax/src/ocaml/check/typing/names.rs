//! Binding names in the present scope, and following paths.

use super::*;
use crate::ocaml::ast::Path;

/// A test that the meaning of a name must pass.
type Test<'t, 'a> = &'t dyn Fn(&mut Types<'a>, &Entry<'a>) -> bool;

impl<'a> Typer<'a> {
    pub(super) fn scope(&self) -> Scope {
        self.scopes.scope(self.context.frame)
    }

    /// An empty frame inside the present scope.
    pub(super) fn new_frame(&mut self, identity: Identity) -> FrameId {
        self.scopes.new_frame(self.scope(), identity)
    }

    pub(super) fn bind(&mut self, space: Space, name: &'a str, entry: Entry<'a>) {
        self.bind_as(space, name, entry, true);
    }

    pub(super) fn bind_as(
        &mut self,
        space: Space,
        name: &'a str,
        entry: Entry<'a>,
        exported: bool,
    ) {
        self.scopes.bind(self.context.frame, (space, name), entry, exported);
    }

    pub(super) fn bind_value(&mut self, name: &'a str, scheme: Ty, meaning: Meaning) {
        self.bind(Space::Value, name, Entry::Value(Value { scheme, meaning }));
    }

    pub(super) fn open(&mut self, at: Span, module: Module, exported: bool) -> Result<()> {
        self.scopes.open(self.context.frame, module.structure(at)?, exported);
        Ok(())
    }

    /// Runs `work`, and then forgets the names that it bound.
    pub(super) fn scoped<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let before = self.scope();
        let result = work(self);
        self.scopes.go_back_to(before);
        result
    }

    /// What `path` means, or the error for an unbound name.
    pub(super) fn lookup(&mut self, space: Space, path: &'a Path) -> Result<Entry<'a>> {
        match self.find(space, path, &|_, _| true)? {
            Some(entry) => Ok(entry),
            None => Err(self.unbound(space, path)?),
        }
    }

    pub(super) fn lookup_module(&mut self, path: &'a Path) -> Result<Module> {
        match self.lookup(Space::Module, path)? {
            Entry::Module(module) => Ok(module),
            _ => Err(self.unbound(Space::Module, path)?),
        }
    }

    pub(super) fn lookup_type(&mut self, path: &'a Path) -> Result<TypeId> {
        match self.lookup(Space::Type, path)? {
            Entry::Type(id) => Ok(id),
            _ => Err(self.unbound(Space::Type, path)?),
        }
    }

    /// The error for a `path` that has no meaning.
    pub(super) fn unbound(&mut self, space: Space, path: &'a Path) -> Result<Diagnostic> {
        let region = self.region(path)?;
        Ok(self.scopes.unbound(region, space, path))
    }

    /// The innermost meaning of `path` that passes `test`.
    pub(super) fn find(
        &mut self,
        space: Space,
        path: &'a Path,
        test: Test<'_, 'a>,
    ) -> Result<Option<Entry<'a>>> {
        self.budget.charge(path.span, Work::Lookups, 0)?;
        let region = self.region(path)?;
        if space == Space::Module {
            return self.find_module(region, &path.name);
        }
        self.search(region, (space, &path.name.text), test)
    }

    /// The member of `structure` with this name, as a signature finds it. Even a signature of the
    /// library must not find an addition that a structure of the program has included.
    pub(super) fn member(&mut self, structure: FrameId, key: Key<'a>) -> Result<Option<Entry<'a>>> {
        self.search_as(false, Region::Members(structure), key, &|_, _| true)
    }

    pub(super) fn search(
        &mut self,
        region: Region,
        key: Key<'a>,
        test: Test<'_, 'a>,
    ) -> Result<Option<Entry<'a>>> {
        self.search_as(self.context.in_library(), region, key, test)
    }

    /// Searches, and checks each item of the library that the search has to look into.
    pub(super) fn search_as(
        &mut self,
        by_library: bool,
        region: Region,
        key: Key<'a>,
        test: Test<'_, 'a>,
    ) -> Result<Option<Entry<'a>>> {
        loop {
            let types = &mut self.types;
            let accept = &mut |entry: &Entry<'a>| is_in_view(types, entry) && test(types, entry);
            match self.scopes.find(region, &mut Search { key, by_library, accept }) {
                Ok(found) => return Ok(found),
                Err(Interruption::Unchecked(item)) => self.check_library_item(item)?,
                Err(Interruption::Failed(error)) => return Err(error),
            }
        }
    }

    /// Where the qualifiers of `path` lead.
    fn region(&mut self, path: &'a Path) -> Result<Region> {
        let mut region = Region::Scope(self.scope());
        for ast::Qualifier { name, arguments } in &path.qualifiers {
            let found = self.find_module(region, name)?;
            let Some(Entry::Module(mut module)) = found else {
                return Err(self.scopes.unbound(region, Space::Module, &name.clone().into()));
            };
            for argument in arguments {
                let argument = deep(|| self.lookup_module(argument))?;
                module = self.without_output(|c| c.apply_functor(path.span, module, argument))?;
            }
            region = Region::Members(module.structure(name.span)?);
        }
        Ok(region)
    }
}

fn is_in_view(types: &Types, entry: &Entry) -> bool {
    match entry {
        Entry::Constructor(constructor) => types.shows_definition(constructor.owner),
        Entry::Field(record) => types.shows_definition(record.owner),
        _ => true,
    }
}
