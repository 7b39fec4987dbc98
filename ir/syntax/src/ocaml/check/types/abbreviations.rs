//! Recursive abbreviations, and those whose parameters are constrained.
//!
//! An abbreviation may contain itself only under a polymorphic variant. The variant may come from
//! a constraint: after ``type 'r neg = [> `Neg of 'r ] as 'r``, the use `t neg` makes `t` a row.

use super::{GENERIC, Shape, Ty, TypeId, Types, Veil};
use rustc_hash::FxHashSet;
use std::rc::Rc;

/// What the expansion of an abbreviation has outside every polymorphic variant.
#[derive(Default)]
pub struct Exposure {
    /// Whether it has each parameter. Any that is not listed counts as exposed.
    parameters: Vec<bool>,
    /// An abbreviation there that contains itself.
    cycle: Option<TypeId>,
    /// Whether its own name is written there.
    names_itself: bool,
}

impl Types<'_> {
    /// What the arguments of `id` must be instances of, each with its position.
    pub fn constraints(&mut self, id: TypeId) -> Vec<(usize, Ty)> {
        let mut parameters = self[id].parameters.clone();
        // A declaration that is still being checked has parameters at some level between these.
        let is_complete = parameters.iter().all(|&p| matches!(self.level_of(p), 0 | GENERIC));
        if !is_complete || parameters.iter().all(|&p| matches!(self.shape(p), Shape::Var)) {
            parameters.clear();
        }
        self.start_copy(&[], &[]);
        parameters.into_iter().map(|parameter| self.copy(parameter)).enumerate().collect()
    }

    /// Whether `ty` is just another name for `stand_in`.
    pub fn leads_to(&mut self, ty: Ty, stand_in: Ty) -> bool {
        self.expand(ty) == self.resolve(stand_in)
    }

    /// The position in `group` at which OCaml reports a cycle, and the abbreviation that is cyclic.
    pub fn find_cycle(&mut self, group: &[TypeId]) -> Option<(usize, TypeId)> {
        let exposures: Vec<_> = group.iter().map(|&id| self.exposure(id)).collect();
        exposures.iter().find(|exposure| exposure.cycle.is_some())?;
        if let Some(position) = exposures.iter().position(|exposure| exposure.names_itself) {
            return Some((position, group[position]));
        }
        let mut seen = FxHashSet::default();
        group.iter().enumerate().find_map(|(position, &id)| {
            let mut pending: Vec<Ty> = self.components(id).into_iter().map(|(ty, _)| ty).collect();
            pending.extend(self[id].manifest);
            while let Some(ty) = pending.pop() {
                if !seen.insert(self.resolve(ty)) {
                    continue;
                }
                if let Shape::Named(other, _) = self.shape(ty) {
                    if let Some(cyclic) = self.exposure(other).cycle {
                        return Some((position, cyclic));
                    }
                    pending.extend(self[other].manifest);
                }
                self.for_each_child(ty, |_, child| pending.push(child));
            }
            None
        })
    }

    /// Whether `id`, a type of the signature of a recursive module, says nothing of what it is.
    pub fn can_be_tied(&self, id: TypeId) -> bool {
        self.is_specified(id) || self[id].is_tied
    }

    /// Makes `id` another name for `original`, unless that would be cyclic.
    pub fn tie(&mut self, id: TypeId, original: TypeId) -> bool {
        self.make_alias(id, original, Veil::None);
        self[id].transient = false;
        self.exposures.clear();
        self[id].is_tied = self.exposure(id).cycle.is_none();
        if !self[id].is_tied {
            self[id].manifest = None;
            self.exposures.clear();
        }
        self[id].is_tied
    }

    /// Hides what `id` has been tied to, if anything.
    pub fn seal(&mut self, id: TypeId) {
        if self[id].is_tied {
            self[id].veil = Veil::Sealed;
        }
    }

    /// Whether argument `index` of `id` is known to vanish, or to end up under a variant.
    pub(super) fn shelters(&self, id: TypeId, index: usize) -> bool {
        self.exposures.get(&id).is_some_and(|known| known.parameters.get(index) == Some(&false))
    }

    fn exposure(&mut self, id: TypeId) -> Rc<Exposure> {
        if let Some(known) = self.exposures.get(&id) {
            return known.clone();
        }
        let (Some(manifest), Veil::None | Veil::Private) = (self[id].manifest, self[id].veil)
        else {
            return Rc::default();
        };
        // To come back here on the way is to have found a cycle.
        self.exposures.insert(id, Rc::new(Exposure { cycle: Some(id), ..Exposure::default() }));
        let mut exposure = Exposure::default();
        let mut exposed = FxHashSet::default();
        let mut pending = vec![manifest];
        while let Some(ty) = pending.pop() {
            match self.shape(ty) {
                _ if !exposed.insert(self.resolve(ty)) => {}
                Shape::Variant(_) => {}
                Shape::Named(other, arguments) => {
                    exposure.names_itself |= other == id;
                    exposure.cycle = exposure.cycle.or(super::deep(|| self.exposure(other)).cycle);
                    let each = self.list(arguments).iter().enumerate();
                    pending
                        .extend(each.filter(|(i, _)| !self.shelters(other, *i)).map(|(_, ty)| *ty));
                }
                _ => self.for_each_child(ty, |_, child| pending.push(child)),
            }
        }
        for parameter in self[id].parameters.clone() {
            // Under `constraint 'a = 'b list`, to expose `'b` is to expose a part of the argument.
            let is_row = matches!(self.shape(parameter), Shape::Variant(_));
            let mut parts = if is_row { vec![] } else { self.variables(parameter) };
            parts.push(self.resolve(parameter));
            exposure.parameters.push(parts.iter().any(|part| exposed.contains(part)));
        }
        let exposure = Rc::new(exposure);
        self.exposures.insert(id, exposure.clone());
        exposure
    }
}
