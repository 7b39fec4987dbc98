//! Persistent lists, of which environments and evaluation contexts are made.

use super::memory::{Collectable, Memory, Shared, Visitor};

#[derive(Clone)]
pub(crate) struct List<T: Collectable + Clone>(Option<Shared<Link<T>>>);

#[derive(Clone)]
struct Link<T: Collectable + Clone> {
    head: T,
    tail: List<T>,
    length: usize,
}

impl<T: Collectable + Clone> List<T> {
    pub(crate) fn push(&mut self, memory: &Memory, head: T) {
        let length = self.len() + 1;
        self.0 = Some(memory.share(Link { head, tail: std::mem::take(self), length }));
    }

    pub(crate) fn pop(&mut self) -> Option<T> {
        let link = self.0.take()?.unwrap_or_clone();
        *self = link.tail;
        Some(link.head)
    }

    pub(crate) fn len(&self) -> usize {
        self.0.as_ref().map_or(0, |link| link.length)
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_none()
    }

    /// Whether they are one list, not merely equal ones.
    pub(crate) fn is(&self, other: &List<T>) -> bool {
        match (&self.0, &other.0) {
            (Some(link), Some(other)) => link.is(other),
            _ => self.is_empty() && other.is_empty(),
        }
    }

    /// The elements, the newest first.
    pub(crate) fn iter(&self) -> impl Iterator<Item = &T> {
        std::iter::successors(self.0.as_deref(), |link| link.tail.0.as_deref())
            .map(|link| &link.head)
    }
}

impl<T: Collectable + Clone> Default for List<T> {
    fn default() -> List<T> {
        List(None)
    }
}

impl<T: Collectable + Clone> Collectable for List<T> {
    fn visit(&self, visitor: &mut Visitor<'_>) {
        self.0.iter().for_each(|link| link.visit(visitor));
    }
}

impl<T: Collectable + Clone> Collectable for Link<T> {
    fn visit(&self, visitor: &mut Visitor<'_>) {
        self.head.visit(visitor);
        self.tail.visit(visitor);
    }

    fn extra_bytes(&self) -> usize {
        self.head.extra_bytes()
    }
}
