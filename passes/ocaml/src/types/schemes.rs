//! Polymorphism: generalising a type, copying it for one use, and giving it up again.

use super::{GENERIC, Head, Row, Shape, Ty, Types};
use rustc_hash::FxHashMap;
use stagewise_core::deep;
use std::rc::Rc;

/// What each generic variable and row stands for in its uses.
pub(crate) type Instances = FxHashMap<Ty, Vec<Ty>>;

impl Types {
    /// Makes generic the variables of `ty` that are deeper than the current level.
    pub(crate) fn generalize(&mut self, ty: Ty) {
        let ty = self.resolve(ty);
        if self.level_of(ty) <= self.level || self.is_generic(ty) {
            return;
        }
        // Marking the node first ends cycles. One without variables is then unmarked, and shared.
        self.change(ty).level = GENERIC;
        let mut highest = match self.shape(ty) {
            Shape::Var => GENERIC,
            Shape::Row(row) if !row.is_closed => GENERIC,
            _ => 0,
        };
        for child in self.children(ty).iter() {
            deep(|| self.generalize(*child));
            highest = highest.max(self.level_of(*child));
        }
        self.change(ty).level = highest;
    }

    /// The relaxed value restriction (Garrigue): of a computed value, only the variables that
    /// occur covariantly may be generalised. `is_covariant` knows the declared types.
    pub(crate) fn restrict(&mut self, ty: Ty, is_covariant: &impl Fn(usize) -> bool) {
        let traversal = self.start_traversal();
        let mut waiting = vec![ty];
        while let Some(ty) = waiting.pop().map(|ty| self.resolve(ty)) {
            if self.level_of(ty) <= self.level || !self.first_visit(ty, traversal) {
                continue;
            }
            match self.shape(ty).clone() {
                Shape::Var => {}
                Shape::Node(Head::Tuple | Head::Predefined("list" | "option"), parts) => {
                    waiting.extend(parts.iter());
                }
                Shape::Node(Head::Declared(number), parts) if is_covariant(number) => {
                    waiting.extend(parts.iter());
                }
                Shape::Node(Head::Alias(_), parts) => waiting.push(parts[0]),
                Shape::Node(Head::Function, parts) if self.head(parts[0]) == Some(Head::Code) => {
                    self.limit_level(parts[1], self.level);
                    waiting.push(parts[2]);
                }
                _ => self.limit_level(ty, self.level),
            }
        }
    }

    /// A copy of `scheme` with fresh variables for its generic ones.
    pub(crate) fn instantiate(&mut self, scheme: Ty) -> Ty {
        let traversal = self.start_traversal();
        self.copy(scheme, traversal)
    }

    fn copy(&mut self, scheme: Ty, traversal: u32) -> Ty {
        let scheme = self.resolve(scheme);
        if !self.is_generic(scheme) {
            return scheme;
        }
        if !self.first_visit(scheme, traversal) {
            return self.visits[scheme.0 as usize].1;
        }
        let copy = self.fresh();
        self.visits[scheme.0 as usize].1 = copy;
        let inside = |types: &mut Types, part: Ty| deep(|| types.copy(part, traversal));
        let shape = match self.shape(scheme).clone() {
            _ if self.is_overgrown() => Shape::Var,
            Shape::Node(head, parts) => {
                Shape::Node(head, parts.iter().map(|part| inside(self, *part)).collect())
            }
            Shape::Row(row) => {
                let mut row = Row::clone(&row);
                let arguments = row.tags.values_mut().flat_map(|tag| &mut tag.argument);
                arguments.for_each(|argument| *argument = inside(self, *argument));
                Shape::Row(Rc::new(row))
            }
            other => other,
        };
        if !matches!(shape, Shape::Node(..)) {
            self.instances.push((scheme, copy));
        }
        self.define(copy, shape);
        copy
    }

    pub(crate) fn instances(&self) -> Instances {
        let mut all = Instances::default();
        for (generic, instance) in &self.instances {
            all.entry(self.resolve(*generic)).or_default().push(*instance);
        }
        all
    }

    /// Whether two schemes differ only in their generic variables. What is not generic is unified.
    pub(crate) fn are_alike(&mut self, a: Ty, b: Ty) -> bool {
        let mut twins = FxHashMap::default();
        let mut waiting = vec![(a, b)];
        while let Some((a, b)) = waiting.pop().map(|(a, b)| (self.expand(a), self.expand(b))) {
            let is_alike = match (self.is_generic(a), self.is_generic(b)) {
                (false, false) => self.unify(a, b),
                (true, true) if twins.get(&a) == Some(&b) => true,
                (true, true) if self.head(a) == self.head(b) => {
                    let (parts, others) = (self.children(a), self.children(b));
                    waiting.extend(parts.iter().copied().zip(others.iter().copied()));
                    // Each stands for all that the other does.
                    self.instances
                        .extend([(a, b), (b, a)].into_iter().filter(|_| parts.is_empty()));
                    let is_new = twins.insert(a, b).is_none() & twins.insert(b, a).is_none();
                    parts.len() == others.len() && (is_new || self.head(a).is_some())
                }
                _ => false,
            };
            if !is_alike {
                return false;
            }
        }
        true
    }

    /// Makes `types` one type that is the same in every use, if it can be. Each generic variable in
    /// it is unified with all that it has stood for. `work` is what may still be spent.
    pub(crate) fn monomorphize(
        &mut self,
        types: &[Ty],
        instances: &Instances,
        work: &mut usize,
    ) -> bool {
        let mut equations: Vec<(Ty, Ty)> = types.iter().map(|ty| (types[0], *ty)).collect();
        while let Some((a, b)) = equations.pop() {
            let mut waiting = vec![a, b];
            while let Some(ty) = waiting.pop().map(|ty| self.resolve(ty)) {
                *work = work.saturating_sub(1);
                if self.level_of(ty) > 0 {
                    self.change(ty).level = 0;
                    waiting.extend(self.children(ty).iter());
                    equations.extend(instances.get(&ty).into_iter().flatten().map(|i| (ty, *i)));
                }
            }
            if *work == 0 || !self.unify_as_they_are(a, b) {
                return false;
            }
        }
        true
    }
}
