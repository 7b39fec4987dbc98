//! The types of first-class modules.
//!
//! `(module S with type t = a)` is a named type whose arguments are the types after `with`. Two
//! of them are equal if their signatures have the same members in the same order.

use super::{Constructor, Inclusion, Standing, Ty, TypeId, Types, Veil};
use smol_str::SmolStr;
use std::rc::Rc;

type Members<'a> = [(SmolStr, Member<'a>)];

pub struct Package<'a> {
    /// The types after `with`, in alphabetical order.
    pub constraints: Vec<String>,
    /// Each member by its path. Those of an inner structure follow it.
    pub members: Vec<(SmolStr, Member<'a>)>,
}

#[derive(Clone)]
pub enum Member<'a> {
    Value(Ty),
    Type(TypeId),
    /// An exception, or a case of another extensible type.
    Extension(Rc<Constructor<'a>>),
    Structure,
    /// By the address of its type as it is written.
    Functor(usize),
}

impl<'a> Types<'a> {
    /// The arguments that must be equal for the package `a` to be used as the package `b`, unless
    /// it cannot be. `b` may lack some constraints only if this is a `coercion`.
    pub(super) fn package_arguments(
        &mut self,
        (a, x): (Ty, TypeId),
        (b, y): (Ty, TypeId),
        coercion: bool,
    ) -> Option<Vec<(Ty, Ty)>> {
        let (own, other) = (self[x].package.clone()?, self[y].package.clone()?);
        if !coercion && own.constraints.len() != other.constraints.len() {
            return None;
        }
        let arguments = self.arguments(a);
        let pairs = other.constraints.iter().zip(self.arguments(b)).map(|(name, wanted)| {
            Some((arguments[own.constraints.binary_search(name).ok()?], wanted))
        });
        let pairs = pairs.collect::<Option<_>>()?;
        // In a recursive module, a signature can mention its own package.
        if self.compared_packages.contains(&(x, y)) {
            return Some(pairs);
        }
        self.compared_packages.push((x, y));
        // A coercion may forget a type, which takes no room in the record.
        let mut members = own.members.clone();
        members.retain(|(name, member)| {
            !coercion
                || !matches!(member, Member::Type(_))
                || other.members.iter().any(|(kept, _)| kept == name)
        });
        let is_same = super::deep(|| self.same_members(&members, &other.members));
        self.compared_packages.pop();
        self.has_escape = false;
        is_same.then_some(pairs)
    }

    fn same_members(&mut self, own: &Members<'a>, other: &Members<'a>) -> bool {
        let pairs = || own.iter().zip(other);
        if own.len() != other.len() || pairs().any(|(a, b)| a.0 != b.0) {
            return false;
        }
        // For the comparison, each new type of one signature stands for that of the other.
        let mut paired = vec![];
        for (a, b) in pairs() {
            if let (Member::Type(a), Member::Type(b)) = (&a.1, &b.1)
                && a != b
                && [*a, *b].iter().all(|&id| self.is_specified(id))
                && self[*a].parameters.len() == self[*b].parameters.len()
            {
                self.make_alias(*b, *a, Veil::None);
                paired.push(*b);
            }
        }
        let is_same = pairs().all(|(a, b)| self.same_member(&a.1, &b.1));
        paired.into_iter().for_each(|id| self[id].manifest = None);
        is_same
    }

    /// Whether `id` is a type of a signature, about which nothing else is known.
    pub fn is_specified(&self, id: TypeId) -> bool {
        self[id].standing == Standing::Specified && self[id].manifest.is_none()
    }

    fn same_member(&mut self, a: &Member<'a>, b: &Member<'a>) -> bool {
        let mut inclusion = Inclusion { types: self, untyped: false };
        match (a, b) {
            (Member::Value(a), Member::Value(b)) => inclusion.is_equivalent(*a, *b),
            (Member::Extension(a), Member::Extension(b)) => inclusion.same_constructor(a, b),
            (Member::Type(a), Member::Type(b)) => inclusion.same_declaration(*a, *b),
            (Member::Structure, Member::Structure) => true,
            (Member::Functor(a), Member::Functor(b)) => a == b,
            _ => false,
        }
    }
}
