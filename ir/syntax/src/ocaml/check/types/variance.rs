//! The variance of the parameters of declared types.

use super::{Constructor, Shape, Ty, TypeId, Types, Work};
use rustc_hash::FxHashMap;

/// Where a parameter may occur: in what a value gives, and in what it takes.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Variance {
    pub positive: bool,
    pub negative: bool,
}

impl Variance {
    pub const COVARIANT: Variance = Variance { positive: true, negative: false };
    pub const CONTRAVARIANT: Variance = Variance { positive: false, negative: true };
    pub const INVARIANT: Variance = Variance { positive: true, negative: true };

    /// The variance of a place that has variance `inner` within a place that has this one.
    pub fn compose(self, inner: Variance) -> Variance {
        Variance {
            positive: self.positive && inner.positive || self.negative && inner.negative,
            negative: self.positive && inner.negative || self.negative && inner.positive,
        }
    }

    pub fn union(self, other: Variance) -> Variance {
        Variance {
            positive: self.positive || other.positive,
            negative: self.negative || other.negative,
        }
    }
}

impl Types<'_> {
    /// Gives the types of a recursive group the least variances that fit.
    pub fn infer_variance(&mut self, group: &[TypeId]) {
        group.iter().for_each(|&id| self[id].variance.fill(Variance::default()));
        while group.iter().filter(|&&id| self.widen_variance(id)).count() > 0 {}
    }

    /// Brings the variance of `id` up to date with that of the types it uses. True if it changed.
    fn widen_variance(&mut self, id: TypeId) -> bool {
        let parts = self.components(id).into_iter().chain(self[id].manifest.map(|ty| (ty, false)));
        let Some(variance) = self.variances(parts.collect(), self[id].parameters.clone()) else {
            return false;
        };
        std::mem::replace(&mut self[id].variance, variance) != self[id].variance
    }

    /// The variances that `constructor` allows its type. An index that it fixes is invariant.
    pub fn constructor_variance(&mut self, constructor: &Constructor) -> Vec<Variance> {
        let result = self.expand(constructor.result);
        let indices = self.arguments(result);
        let mut parts = self.constructor_components(constructor);
        for (position, &index) in indices.iter().enumerate() {
            let index = self.resolve(index);
            let is_repeated = indices[..position].iter().any(|&other| self.resolve(other) == index);
            if is_repeated || !matches!(self.shape(index), Shape::Var) {
                parts.push((index, true));
            }
        }
        self.variances(parts, indices).unwrap_or_default()
    }

    /// The variance of each of `places` in a value that holds `parts`, each perhaps mutably.
    fn variances(&mut self, parts: Vec<(Ty, bool)>, places: Vec<Ty>) -> Option<Vec<Variance>> {
        let position = |mutable| if mutable { Variance::INVARIANT } else { Variance::COVARIANT };
        let mut pending: Vec<_> = parts.into_iter().map(|(ty, m)| (ty, position(m))).collect();
        let mut found: FxHashMap<Ty, Variance> = FxHashMap::default();
        while let Some((ty, variance)) = pending.pop() {
            if !self.budget.spend(Work::Types, 1) {
                return None;
            }
            let known = found.entry(self.resolve(ty)).or_default();
            if known.union(variance) == *known {
                continue;
            }
            *known = known.union(variance);
            match self.shape(ty) {
                Shape::Arrow(_, parameter, result) => {
                    pending.push((parameter, variance.compose(Variance::CONTRAVARIANT)));
                    pending.push((result, variance));
                }
                Shape::Named(other, arguments) => {
                    let arguments = self.list(arguments).iter().zip(&self[other].variance);
                    pending.extend(arguments.map(|(&ty, &inner)| (ty, variance.compose(inner))));
                }
                _ => self.for_each_child(ty, |_, child| pending.push((child, variance))),
            }
        }
        let variance = |place| found.get(&self.resolve(place)).copied().unwrap_or_default();
        Some(places.into_iter().map(variance).collect())
    }
}
