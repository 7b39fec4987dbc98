//! Finds where a plain variant serves in place of a GADT.
//!
//! A class of functions starts with a type parameter, an *index*, for each argument and for the
//! result. An index is not needed if it can be one type in every use. If none is, and the same goes
//! for the fields of the constructors, the class is a plain variant.

use super::Typing;
use crate::types::{Head, Instances, Shape, Ty};
use rustc_hash::FxHashSet;
use stagewise_core::Form;

/// The search may look at each node of the types this many times, which keeps it linear.
const WORK_PER_NODE: usize = 20;

impl Typing<'_> {
    /// This makes types less general as it goes, so the typing is of no other use afterwards.
    pub(super) fn learn_what_is_plain(&mut self) {
        let instances = &self.types.instances();
        let work = &mut (WORK_PER_NODE * self.types.size());
        let classes = &self.prepared.classes.all;
        let mut rest = vec![];
        for (number, class) in classes.iter().enumerate() {
            let indices = self.indices_of(number);
            let cases = class.constructors.iter().map(|con| self.types.children(self.cases[con]));
            let fields = cases.flat_map(|parts| parts[..parts.len() - 1].to_vec());
            let fields: Vec<Ty> = fields.collect();
            if !class.is_closure && self.fix(&indices, &fields, instances, work) {
                self.learnt.plain.insert(number);
                self.learnt.fixed.extend((0..indices.len()).map(|index| (number, index)));
            } else {
                rest.push((number, indices));
            }
        }
        // In CPS the answer and the handler are nearly always the same, and only clutter the rest.
        if Form::Cps.check(&self.prepared.program).is_err() {
            return;
        }
        for (number, indices) in rest {
            for (index, uses) in indices.iter().enumerate().skip(1).rev() {
                if self.fix(std::slice::from_ref(uses), &[], instances, work) {
                    self.learnt.fixed.insert((number, index));
                }
            }
        }
    }

    /// For each index of a class, what it is in `apply` and in each constructor.
    fn indices_of(&self, number: usize) -> Vec<Vec<Ty>> {
        let class = &self.prepared.classes.all[number];
        let Some(apply) = class.apply.as_ref().and_then(|apply| self.type_of(apply.var)) else {
            return vec![];
        };
        let mut indices: Vec<Vec<Ty>> =
            self.types.indices(apply)[1..].iter().map(|ty| vec![*ty]).collect();
        for con in &class.constructors {
            let own =
                self.types.children(self.cases[con]).last().map(|own| self.types.indices(*own));
            indices.iter_mut().zip(own.unwrap_or_default()).for_each(|(uses, ty)| uses.push(ty));
        }
        indices
    }

    /// Gives each index and field one type. An index that no use decides stays polymorphic.
    fn fix(
        &mut self,
        indices: &[Vec<Ty>],
        fields: &[Ty],
        instances: &Instances,
        work: &mut usize,
    ) -> bool {
        let start = self.types.mark();
        let mut all =
            indices.iter().map(Vec::as_slice).chain(fields.iter().map(std::slice::from_ref));
        let is_fixed = all.all(|uses| self.types.monomorphize(uses, instances, work))
            && indices.iter().all(|uses| self.is_decided(uses[0]));
        if !is_fixed {
            self.types.go_back_to(start);
        }
        is_fixed
    }

    /// Whether `ty` has no variable, except in the indices of classes.
    fn is_decided(&self, ty: Ty) -> bool {
        let mut seen = FxHashSet::default();
        let mut waiting = vec![ty];
        while let Some(ty) = waiting.pop().map(|ty| self.types.expand(ty)) {
            match self.types.shape(ty) {
                Shape::Var => return false,
                _ if self.types.class(ty).is_some() || !seen.insert(ty) => {}
                // What a function or a sequence is made of has a default.
                Shape::Node(Head::Function | Head::Sequence, parts) => waiting.extend(&parts[1..]),
                _ => waiting.extend(self.types.children(ty).iter()),
            }
        }
        true
    }
}
