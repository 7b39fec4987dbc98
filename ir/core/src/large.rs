//! What makes walks over a large program quick: sharing them between threads, and reading ahead.
//!
//! A depth-first walk cannot ask for a node until it has its parent, so outside the cache it waits
//! for memory once for each node. Breadth first, a whole level is asked for at once. So it is
//! quicker to go over a run of phrases or arms breadth first, just to fill the cache, and then to
//! walk them.

use crate::{Arm, Item, Program, Term, Var};
use rayon::prelude::*;
use std::hint::black_box;

/// With fewer, threads are not worth starting.
pub const MANY_PHRASES: usize = 1_000;

/// How many are fetched together. The first run is not, since a short list is in the cache already.
const RUN: usize = 48;
/// More nodes than this would push the first ones out again.
const MOST_NODES: usize = 3_000;

/// What `work` makes of each of `jobs`, in order. A single job starts no threads.
pub fn map_each<T: Send, R: Send>(jobs: Vec<T>, work: impl Fn(T) -> R + Sync + Send) -> Vec<R> {
    match jobs.len() {
        0 | 1 => jobs.into_iter().map(work).collect(),
        _ => jobs.into_par_iter().with_max_len(1).map(work).collect(),
    }
}

/// Gives `all`, in order, to a caller who will walk the `term` of each.
pub fn ahead<'t, T>(
    all: impl Iterator<Item = T> + Clone,
    term: impl Fn(T) -> &'t Term,
) -> impl Iterator<Item = T> {
    let mut scout = all.clone().skip(RUN).map(term);
    let mut queue = vec![];
    all.enumerate().map(move |(index, next)| {
        if index > 0 && index % RUN == 0 {
            queue.clear();
            queue.extend(scout.by_ref().take(RUN));
            fetch(&mut queue);
        }
        next
    })
}

fn fetch(queue: &mut Vec<&Term>) {
    let mut start = 0;
    let mut read = 0;
    while start < queue.len() && queue.len() <= MOST_NODES {
        let level = start..queue.len();
        start = level.end;
        // This loop has no branch to mispredict, so its reads overlap.
        read += queue[level.clone()].iter().filter(|term| term.effects().is_pure()).count();
        for index in level {
            let kind = queue[index].kind();
            kind.for_each_binder(|var| read ^= var.index());
            kind.for_each_child(|child| queue.push(child));
        }
    }
    black_box(read);
}

impl Arm {
    /// `arms`, for a caller who will walk each.
    #[doc(hidden)]
    pub fn ahead(arms: &[Arm]) -> impl Iterator<Item = &Arm> {
        ahead(arms.iter(), |arm| &arm.body)
    }
}

impl Program {
    /// As [`Program::phrases`], for a caller who will walk each.
    #[doc(hidden)]
    pub fn phrases_ahead(&self) -> impl Iterator<Item = (Option<Var>, &Term)> {
        ahead(self.phrases(), |(_, term)| term)
    }

    /// The items, for a caller who will walk each.
    #[doc(hidden)]
    pub fn items_ahead(&self) -> impl Iterator<Item = &Item> {
        ahead(self.items.iter(), |item| {
            item.definitions().next().map_or(&self.result, |(_, term)| term)
        })
    }
}
