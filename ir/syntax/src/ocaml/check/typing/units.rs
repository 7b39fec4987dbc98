//! The files of a project. While it is being linked, each is checked when it is first named.

use super::*;
use crate::ocaml::ast::{ItemKind, ModuleKind};
use crate::project::{Body, Reading, UnitId};
use std::cell::RefCell;

#[derive(Default)]
pub struct Units<'a> {
    /// There is one only while a project is being linked.
    reading: Option<Rc<RefCell<Reading<'a>>>>,
    /// All that a file sees at its start.
    outermost: FrameId,
    /// Frames that stand in for modules until those are named: the modules of a library of the
    /// project, or else the standard ones, which a file may replace.
    stand_ins: FxHashMap<FrameId, Option<UnitId>>,
    checked: FxHashMap<UnitId, Module>,
}

impl<'a> Typer<'a> {
    /// As [`Typer::phrases`], but a main file that linking has put in a module is the top level.
    pub fn program(&mut self, items: &mut dyn Iterator<Item = &'a ast::Item>) -> Result<Expr> {
        let Some(start) = self.lower.lines.main_file() else { return self.phrases(items) };
        let all: Vec<_> = items.collect();
        if let [others @ .., last] = &all[..]
            && let ItemKind::Module(name, module) = &last.kind
            && let ModuleKind::Structure(own) = &*module.kind
            && module.span.range().is_some_and(|range| range.contains(&start))
        {
            others.iter().try_for_each(|item| self.bounded(item.span, |c| c.linked_item(item)))?;
            self.context.exception_path = Some(format_smolstr!("{name}."));
            return self.phrases(&mut own.iter());
        }
        self.phrases(&mut all.into_iter())
    }

    /// The name of a library goes before its exceptions, as in OCaml, but would clutter the rest.
    fn linked_item(&mut self, item: &'a ast::Item) -> Result<()> {
        if let ItemKind::Module(name, written) = &item.kind
            && let ModuleKind::Structure(members) = &*written.kind
            && let Some(first @ ast::Item { kind: ItemKind::Module(..), .. }) = members.first()
            && self.lower.lines.are_in_one_stretch(written.span, first.span)
        {
            let inside = Context { prefix: SmolStr::default(), ..self.member_context(&name.text) };
            let library = self.within(inside, |c| c.module(written))?;
            self.bind(Space::Module, &name.text, Entry::Module(library));
            return Ok(());
        }
        self.item(item)
    }

    /// Checks the main file of `reading`, and so every file that it needs.
    pub fn project(&mut self, reading: &Rc<RefCell<Reading<'a>>>) -> Result<()> {
        let Body::Module(main) = reading.borrow_mut().start()? else { return Ok(()) };
        self.units.reading = Some(reading.clone());
        self.units.outermost = self.context.frame;
        let standard = FileId::all().skip(1).map(|file| -> &'a str { file.module() });
        self.stand_in(self.context.frame, None, standard);
        let module = self.in_file(|c| c.bounded(Span::GENERATED, |c| c.module(main)))?;
        let Some(signature) = reading.borrow_mut().main_signature()? else { return Ok(()) };
        self.in_file(|c| {
            c.check_module_type(signature)?;
            c.view(main.span, module, signature).map(drop)
        })
    }

    /// The module `name` of `region`, which may be a file.
    pub(super) fn find_module(
        &mut self,
        region: Region,
        name: &'a Name,
    ) -> Result<Option<Entry<'a>>> {
        let key = (Space::Module, name.text.as_str());
        let mut found = self.search(region, key, &|_, _| true)?;
        let stands_for = match found {
            Some(Entry::Module(Module::Structure(frame))) => self.units.stand_ins.get(&frame),
            _ => None,
        };
        let stands_for = stands_for.copied();
        if stands_for == Some(None) {
            let stdlib = Scope::whole(self.scopes.library_file(FileId::default())?);
            found = self.search(Region::Scope(stdlib), key, &|_, _| true)?;
        }
        let Some(reading) = self.units.reading.clone().filter(|_| !self.context.in_library())
        else {
            return Ok(found);
        };
        let unit = match (stands_for, region) {
            (_, Region::Scope(_)) if found.is_none() => reading.borrow_mut().unbound(name),
            (Some(None), _) => reading.borrow_mut().instead_of_library(name),
            (Some(Some(library)), _) => reading.borrow_mut().member(library, name),
            (None, _) => None,
        };
        unit.map_or(Ok(found), |unit| Ok(Some(Entry::Module(self.unit(&reading, unit, name)?))))
    }

    /// The module that `unit` is, which is named at `name`.
    fn unit(
        &mut self,
        reading: &RefCell<Reading<'a>>,
        unit: UnitId,
        name: &Name,
    ) -> Result<Module> {
        if let Some(&module) = self.units.checked.get(&unit) {
            return Ok(module);
        }
        let body = reading.borrow_mut().enter(unit, name.span)?;
        let module = match body {
            Body::Module(written) => {
                self.in_file(|c| c.within(c.member_context(&name.text), |c| c.module(written)))?
            }
            Body::Library(members) => {
                let face = reading.borrow_mut().member(unit, name);
                match face {
                    Some(face) => self.unit(reading, face, name)?,
                    None => {
                        let identity = self.scopes.fresh_identity();
                        let frame =
                            self.scopes.new_frame(Scope::whole(self.units.outermost), identity);
                        self.stand_in(frame, Some(unit), members.iter().map(String::as_str));
                        Module::Structure(frame)
                    }
                }
            }
        };
        reading.borrow_mut().leave();
        self.units.checked.insert(unit, module);
        Ok(module)
    }

    fn stand_in(
        &mut self,
        frame: FrameId,
        library: Option<UnitId>,
        names: impl Iterator<Item = &'a str>,
    ) {
        let empty = self.new_frame(Identity::default());
        self.units.stand_ins.insert(empty, library);
        let entry = Entry::Module(Module::Structure(empty));
        names.for_each(|name| self.scopes.bind(frame, (Space::Module, name), entry.clone(), true));
    }

    /// Runs `work` as at the start of a file, whatever was being checked.
    fn in_file<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let frame = self.scopes.new_frame(Scope::whole(self.units.outermost), Identity::default());
        let context =
            Context { frame, output: self.lower.outputs.new_output(), ..Context::default() };
        let level = std::mem::take(&mut self.types.level);
        let sees_sealed = std::mem::take(&mut self.types.sees_sealed);
        let equations = std::mem::take(&mut self.types.equations);
        let result = self.within(context, work);
        self.types.equations = equations;
        (self.types.level, self.types.sees_sealed) = (level, sees_sealed);
        result
    }
}
