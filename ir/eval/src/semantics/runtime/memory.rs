//! Reference-counted objects that are weighed, dropped without recursion, and freed from cycles.
//!
//! A big-step evaluator keeps its values on the native stack, where no collector could find them.
//! So cycles are found by trial deletion, which needs no roots: an object is garbage when every
//! reference to it comes from other garbage.

use crate::Limit;
use rustc_hash::FxHashMap;
use std::cell::{Cell, RefCell};
use std::ops::Deref;
use std::rc::{Rc, Weak};

/// What the allocator adds to each allocation, reference counts included.
const OVERHEAD: usize = 32;
/// What a suspect weighs in deciding when to collect.
const SUSPECT_BYTES: usize = 128;
const SMALLEST_THRESHOLD: usize = 4 << 20;
/// How deeply drops may nest before the rest is put off.
const DROP_DEPTH: usize = 64;

/// Something that may refer to shared objects.
pub(crate) trait Collectable: 'static {
    /// Reports each reference that it holds, once.
    fn visit(&self, visitor: &mut Visitor<'_>);

    /// Drops the references that were assigned after it was made. Every cycle has such a one.
    fn sever(&self) {}

    /// The bytes that it owns beyond its own size.
    fn extra_bytes(&self) -> usize {
        0
    }
}

pub(crate) struct Visitor<'t>(&'t mut dyn FnMut(Rc<dyn Collectable>));

/// A counted reference to an object.
pub(crate) struct Shared<T: Collectable>(Rc<Counted<T>>);

struct Counted<T: Collectable> {
    /// Taken only when the last reference goes.
    contents: Option<T>,
    bytes: usize,
    ledger: Rc<Ledger>,
}

#[derive(Default)]
struct Ledger {
    bytes: Cell<usize>,
    drop_depth: Cell<usize>,
    put_off: RefCell<Vec<Box<dyn Collectable>>>,
}

/// The objects of one run.
pub(crate) struct Memory {
    ledger: Rc<Ledger>,
    /// The objects that may be on a cycle.
    suspects: Vec<Weak<dyn Collectable>>,
    threshold: usize,
    limit: usize,
}

impl Memory {
    pub(crate) fn new(limit: usize) -> Memory {
        let threshold = SMALLEST_THRESHOLD.min(limit);
        Memory { ledger: Rc::default(), suspects: vec![], threshold, limit }
    }

    pub(crate) fn share<T: Collectable>(&self, contents: T) -> Shared<T> {
        let bytes = size_of::<Counted<T>>() + OVERHEAD + contents.extra_bytes();
        self.ledger.bytes.set(self.ledger.bytes.get() + bytes);
        Shared(Rc::new(Counted { contents: Some(contents), bytes, ledger: self.ledger.clone() }))
    }

    /// Notes that a reference was assigned to `object`.
    pub(crate) fn suspect<T: Collectable>(&mut self, object: &Shared<T>) {
        self.suspects.push(Rc::<Counted<T>>::downgrade(&object.0));
    }

    /// Checks that `bytes` more would fit, after a collection if one is due.
    #[inline]
    pub(crate) fn make_room(&mut self, bytes: usize) -> Result<(), Limit> {
        if self.weight().saturating_add(bytes) <= self.threshold {
            return Ok(());
        }
        self.collect();
        let needed = self.weight().saturating_add(bytes);
        if needed > self.limit {
            return Err(Limit::Heap);
        }
        // Near the limit there is still some slack, or every allocation would collect.
        let ceiling = self.limit.saturating_add(self.limit / 8);
        self.threshold = needed.saturating_mul(2).max(SMALLEST_THRESHOLD).min(ceiling);
        Ok(())
    }

    fn weight(&self) -> usize {
        self.ledger.bytes.get() + self.suspects.len() * SUSPECT_BYTES
    }

    #[cold]
    fn collect(&mut self) {
        let mut graph = Graph::default();
        for suspect in self.suspects.iter().filter_map(Weak::upgrade) {
            graph.index(suspect);
        }
        graph.count_inner_references();
        for (object, live) in graph.objects.iter().zip(graph.liveness()) {
            if !live {
                object.sever();
            }
        }
        drop(graph);
        self.suspects.retain(|suspect| suspect.strong_count() > 0);
    }
}

impl Drop for Memory {
    fn drop(&mut self) {
        self.suspects.iter().filter_map(Weak::upgrade).for_each(|suspect| suspect.sever());
    }
}

/// Everything that the suspects reach.
#[derive(Default)]
struct Graph {
    objects: Vec<Rc<dyn Collectable>>,
    indices: FxHashMap<*const (), usize>,
    inner_references: Vec<usize>,
}

impl Graph {
    fn index(&mut self, object: Rc<dyn Collectable>) -> usize {
        *self.indices.entry(Rc::as_ptr(&object).cast()).or_insert_with(|| {
            self.objects.push(object);
            self.inner_references.push(0);
            self.objects.len() - 1
        })
    }

    fn count_inner_references(&mut self) {
        let mut next = 0;
        while let Some(object) = self.objects.get(next).cloned() {
            object.visit(&mut Visitor(&mut |child| {
                let index = self.index(child);
                self.inner_references[index] += 1;
            }));
            next += 1;
        }
    }

    /// Whether each object is reached from outside the graph, which itself holds one reference.
    fn liveness(&self) -> Vec<bool> {
        let counts = self.objects.iter().zip(&self.inner_references);
        let mut live: Vec<bool> =
            counts.map(|(object, inner)| Rc::strong_count(object) > inner + 1).collect();
        let mut pending: Vec<usize> = (0..live.len()).filter(|index| live[*index]).collect();
        while let Some(index) = pending.pop() {
            self.objects[index].visit(&mut Visitor(&mut |child| {
                let child = self.indices[&Rc::as_ptr(&child).cast()];
                if !std::mem::replace(&mut live[child], true) {
                    pending.push(child);
                }
            }));
        }
        live
    }
}

impl<T: Collectable> Shared<T> {
    pub(crate) fn is(&self, other: &Shared<T>) -> bool {
        Rc::ptr_eq(&self.0, &other.0)
    }

    /// The object itself if this is the last reference to it, and otherwise a copy.
    pub(crate) fn unwrap_or_clone(mut self) -> T
    where
        T: Clone,
    {
        let taken = Rc::get_mut(&mut self.0).and_then(|counted| counted.contents.take());
        taken.unwrap_or_else(|| T::clone(&self))
    }
}

impl<T: Collectable> Clone for Shared<T> {
    fn clone(&self) -> Shared<T> {
        Shared(self.0.clone())
    }
}

impl<T: Collectable> Deref for Shared<T> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        self.0.contents.as_ref().expect("an object is emptied only by its last reference")
    }
}

impl<T: Collectable> Collectable for Shared<T> {
    fn visit(&self, visitor: &mut Visitor<'_>) {
        (visitor.0)(self.0.clone());
    }
}

impl<T: Collectable> Collectable for Counted<T> {
    fn visit(&self, visitor: &mut Visitor<'_>) {
        self.contents.iter().for_each(|contents| contents.visit(visitor));
    }

    fn sever(&self) {
        self.contents.iter().for_each(T::sever);
    }
}

impl<T: Collectable> Drop for Counted<T> {
    fn drop(&mut self) {
        let ledger = &self.ledger;
        ledger.bytes.set(ledger.bytes.get() - self.bytes);
        let Some(contents) = self.contents.take() else { return };
        let depth = ledger.drop_depth.get();
        if depth == DROP_DEPTH {
            return ledger.put_off.borrow_mut().push(Box::new(contents));
        }
        ledger.drop_depth.set(depth + 1);
        drop(contents);
        if depth == 0 {
            std::iter::from_fn(|| ledger.put_off.borrow_mut().pop()).for_each(drop);
        }
        ledger.drop_depth.set(depth);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    struct Link(RefCell<Option<Shared<Link>>>);

    impl Collectable for Link {
        fn visit(&self, visitor: &mut Visitor<'_>) {
            self.0.borrow().iter().for_each(|next| next.visit(visitor));
        }

        fn sever(&self) {
            self.0.take();
        }
    }

    fn cycle(memory: &mut Memory) -> Shared<Link> {
        let first = memory.share(Link(RefCell::new(None)));
        let second = memory.share(Link(RefCell::new(Some(first.clone()))));
        first.0.contents.as_ref().unwrap().0.replace(Some(second.clone()));
        memory.suspect(&first);
        second
    }

    #[test]
    fn a_collection_frees_only_the_cycles_that_nothing_holds() {
        let mut memory = Memory::new(usize::MAX);
        let held = cycle(&mut memory);
        let one_cycle = memory.ledger.bytes.get();
        cycle(&mut memory);
        memory.collect();
        assert_eq!(memory.ledger.bytes.get(), one_cycle);
        drop(held);
        let ledger = memory.ledger.clone();
        drop(memory);
        assert_eq!(ledger.bytes.get(), 0);
    }

    #[test]
    fn a_long_chain_is_dropped_without_recursion() {
        let memory = Memory::new(usize::MAX);
        drop((0..300_000).fold(None, |next, _| Some(memory.share(Link(RefCell::new(next))))));
        assert_eq!(memory.ledger.bytes.get(), 0);
    }
}
