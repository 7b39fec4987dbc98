//! One attempt at checking a project: which units it has met, and which of them use which.

use super::units::{Body, MAIN, Unit, UnitId, Units};
use crate::ocaml::ast::{ModuleType, Name};
use rustc_hash::FxHashSet;
use stagewise_core::{Diagnostic, Span};

/// Which files come before the library's modules of their names.
#[derive(Clone, Copy, PartialEq)]
pub enum Shadowing {
    None,
    Only(UnitId),
    All,
}

pub struct Reading<'a> {
    pub(super) units: Units<'a>,
    pub(super) shadowing: Shadowing,
    /// Whether the main file has directives, and so is not one that OCaml compiles.
    is_script: bool,
    /// Each unit that names another, and that other.
    pub(super) uses: FxHashSet<(UnitId, UnitId)>,
    /// The files that the library came before. The one that was named last is last.
    pub(super) passed_over: Vec<UnitId>,
    /// The files that came before the library.
    namesakes: FxHashSet<UnitId>,
    /// The units that are being checked, each with where the one before names it.
    chain: Vec<(UnitId, Span)>,
    in_chain: FxHashSet<UnitId>,
}

impl<'a> Reading<'a> {
    pub(super) fn new(units: Units<'a>, is_script: bool) -> Reading<'a> {
        Reading {
            units,
            shadowing: Shadowing::None,
            is_script,
            uses: FxHashSet::default(),
            passed_over: vec![],
            namesakes: FxHashSet::default(),
            chain: vec![],
            in_chain: FxHashSet::default(),
        }
    }

    /// Forgets any earlier attempt, and gives the main file.
    pub fn start(&mut self) -> Result<Body<'a>, Diagnostic> {
        self.uses.clear();
        self.passed_over.clear();
        self.namesakes.clear();
        self.chain.clear();
        self.in_chain.clear();
        self.enter(MAIN, Span::GENERATED)
    }

    /// The unit that `name` means where nothing else has that name.
    pub fn unbound(&mut self, name: &Name) -> Option<UnitId> {
        let unit = self.units.named(self.units.at(name.span), &name.text)?;
        Some(self.used(name, unit))
    }

    /// The unit that `name` means in place of the library's module, if any.
    pub fn instead_of_library(&mut self, name: &Name) -> Option<UnitId> {
        let library = self.units.all[self.units.at(name.span)].library;
        let unit = self.units.member(library, &name.text)?;
        // A `list.ml` may itself be built on `List`.
        if self.in_chain.contains(&unit) || unit == self.units.at(name.span) {
            return None;
        }
        let is_tried = [Shadowing::All, Shadowing::Only(unit)].contains(&self.shadowing);
        if is_tried || super::STAND_INS.contains(&&*name.text) {
            self.namesakes.insert(unit);
            return Some(self.used(name, unit));
        }
        self.passed_over.retain(|other| *other != unit);
        self.passed_over.push(unit);
        None
    }

    /// The unit of `library` that `name` means.
    pub fn member(&mut self, library: UnitId, name: &Name) -> Option<UnitId> {
        let unit = self.units.member(Some(library), &name.text)?;
        Some(self.used(name, unit))
    }

    fn used(&mut self, name: &Name, unit: UnitId) -> UnitId {
        self.uses.insert((self.units.at(name.span), unit));
        unit
    }

    /// Starts on `unit`, which is named at `at`.
    pub fn enter(&mut self, unit: UnitId, at: Span) -> Result<Body<'a>, Diagnostic> {
        if !self.in_chain.insert(unit) {
            return Err(self.cycle(unit, at));
        }
        self.chain.push((unit, at));
        self.units.body(unit, at)
    }

    /// Ends the unit that was entered last. After an error, none is left.
    pub fn leave(&mut self) {
        if let Some((unit, _)) = self.chain.pop() {
            self.in_chain.remove(&unit);
        }
    }

    fn cycle(&self, first: UnitId, at: Span) -> Diagnostic {
        let members = self.chain.iter().map(|(unit, _)| *unit).skip_while(|unit| *unit != first);
        let members: Vec<_> = members.chain([first]).map(|unit| &self.units.all[unit]).collect();
        let names: Vec<_> = members.iter().map(|unit| unit.name.as_str()).collect();
        let files: Vec<_> = members[..members.len() - 1].iter().map(|unit| unit.file()).collect();
        let message =
            format!("the modules depend on each other in a cycle: {}", names.join(" -> "));
        let help = format!("move what {} share to a file of its own", files.join(" and "));
        Diagnostic::error(at, message).with_help(help)
    }

    /// The `.mli` that the main file must match. A file that stands alone is read without one.
    pub fn main_signature(&mut self) -> Result<Option<&'a ModuleType>, Diagnostic> {
        if self.is_script || self.uses.is_empty() { Ok(None) } else { self.units.main_signature() }
    }

    /// Words an `error` that is at the very start of a file, where its `.mli` is compared with it.
    pub fn with_files(&self, mut error: Diagnostic) -> Diagnostic {
        let unit = &self.units.all[self.units.at(error.span)];
        if error.span == Span::new(unit.structure.start, unit.structure.start)
            && let Some(interface) = &unit.location.interface
            && let Some((_, cause)) = error.message.split_once("does not match the signature")
        {
            error.message = format!("this file does not match {}{cause}", interface.display());
        }
        error
    }

    /// How far this reading got before `error`, in each of the files that it was in.
    pub fn progress(&self, error: &Diagnostic) -> Vec<usize> {
        let places = self.chain.iter().map(|(_, at)| *at).chain([error.span]);
        places.filter_map(Span::range).map(|range| range.start).collect()
    }

    /// The file named like a module of the library in which this reading failed, if any.
    pub(super) fn unfinished_namesake(&self) -> Option<&Unit<'a>> {
        let (unit, _) = self.chain.iter().find(|(unit, _)| self.namesakes.contains(unit))?;
        Some(&self.units.all[*unit])
    }
}
