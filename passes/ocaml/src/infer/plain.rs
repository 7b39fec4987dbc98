//! Finds where a plain variant serves in place of a GADT.
//!
//! A class of functions starts with a type parameter, an *index*, for each argument and for the
//! result. An index is not needed if it can be one type in every use. If none is, and the same goes
//! for the fields of the constructors, the class is a plain variant. In CPS, the index of a
//! continuation can also be cut down to the type of the value that it takes.

use super::{Assumptions, Typing};
use crate::types::{Head, Instances, Shape, Ty};
use rustc_hash::{FxHashMap, FxHashSet};
use stagewise_core::{Binding, Diagnostic, Form, Item};

/// The search may look at each node of the types this many times, which keeps it linear.
const WORK_PER_NODE: usize = 20;

impl Typing<'_> {
    /// The typing with the simplest classes that need no more casts than this one.
    pub(super) fn simplified(mut self) -> Result<Self, Diagnostic> {
        let (prepared, casts) = (self.prepared, self.casts.len());
        let is_cps = Form::Cps.check(&prepared.program).is_ok();
        let continuations = if is_cps { self.continuations() } else { FxHashMap::default() };
        if !continuations.is_empty() {
            let other =
                Typing::round(prepared, Assumptions { continuations, ..self.learnt.clone() })?;
            self = if other.casts.len() <= casts { other } else { self };
        }
        let general = self.learnt.clone();
        self.learn_what_is_plain(is_cps);
        let plain = Typing::round(prepared, self.learnt)?;
        if plain.casts.len() <= casts { Ok(plain) } else { Typing::round(prepared, general) }
    }

    /// The last two arguments of each class, where they are of a class that takes one argument.
    fn continuations(&self) -> FxHashMap<(usize, usize), usize> {
        let instances = self.types.instances();
        let classes = &self.prepared.classes.all;
        let is_unary = |class: &usize| {
            classes[*class].apply.as_ref().is_some_and(|apply| apply.params.len() == 2)
        };
        let mut found = FxHashMap::default();
        for number in 0..classes.len() {
            let indices = self.indices_of(number);
            for (index, uses) in indices.iter().enumerate().skip(1).rev().skip(1).take(2) {
                let calls = instances.get(&self.types.resolve(uses[0])).into_iter().flatten();
                let known = uses.iter().chain(calls).filter(|ty| self.types.head(**ty).is_some());
                let mut known = known.map(|ty| self.types.class(*ty).filter(is_unary));
                if let Some(Some(class)) = known.next()
                    && known.all(|other| other == Some(class))
                {
                    found.insert((number, index), class);
                }
            }
        }
        found
    }

    /// What the indices of a class stand for in the type of one `function`.
    fn class_indices(&self, class: usize, function: Ty) -> Vec<Ty> {
        let mut indices = self.types.indices(function);
        for (index, ty) in indices.iter_mut().enumerate() {
            if self.assumed.continuations.contains_key(&(class, index)) {
                *ty = self.types.indices(*ty).first().copied().unwrap_or(*ty);
            }
        }
        indices
    }

    /// The arguments that the type of a class is written with, for one `function`.
    pub(crate) fn class_arguments(&self, class: usize, function: Ty) -> Vec<Ty> {
        let has_indices = self.prepared.classes.all[class].apply.is_some();
        let is_fixed = |index: usize| {
            let inner = self.assumed.continuations.get(&(class, index));
            self.assumed.fixed.contains(&(class, index))
                || inner.is_some_and(|inner| self.assumed.fixed.contains(&(*inner, 0)))
        };
        let indices = self.class_indices(class, function).into_iter().enumerate();
        indices.filter(|(index, _)| has_indices && !is_fixed(*index)).map(|(_, ty)| ty).collect()
    }

    /// This makes types less general as it goes, so the typing is of no other use afterwards.
    fn learn_what_is_plain(&mut self, is_cps: bool) {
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
        for (number, indices) in rest.into_iter().filter(|_| is_cps) {
            for (index, uses) in indices.iter().enumerate().rev() {
                let is_handler = index + 2 == indices.len()
                    && self.assumed.continuations.contains_key(&(number, index.wrapping_sub(1)));
                if (is_handler || index + 1 == indices.len())
                    && self.fix(std::slice::from_ref(uses), &[], instances, work)
                {
                    self.learnt.fixed.insert((number, index));
                }
            }
        }
        self.learn_what_is_monomorphic(instances, work);
    }

    /// A function that is recursive with an `apply` needs an annotation only if it is polymorphic.
    fn learn_what_is_monomorphic(&mut self, instances: &Instances, work: &mut usize) {
        let prepared = self.prepared;
        let is_apply = |member: &Binding| prepared.classes.applied_by.contains_key(&member.var);
        for item in &prepared.program.items {
            let Item::LetRec(group) = item else { continue };
            let has_apply = group.iter().any(is_apply);
            for member in group.iter().filter(|member| has_apply && !is_apply(member)) {
                if self
                    .type_of(member.var)
                    .is_some_and(|ty| self.fix(&[vec![ty]], &[], instances, work))
                {
                    self.learnt.monomorphic.insert(member.var);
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
        let of_apply = self.class_indices(number, self.types.indices(apply)[0]);
        let mut indices: Vec<Vec<Ty>> = of_apply.into_iter().map(|ty| vec![ty]).collect();
        for con in &class.constructors {
            let own = self.types.children(self.cases[con]).last().copied();
            let own = own.map_or(vec![], |own| self.class_indices(number, own));
            indices.iter_mut().zip(own).for_each(|(uses, ty)| uses.push(ty));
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
