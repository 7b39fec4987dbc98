//! Going back to an earlier moment of a run, to let it go on in another way.
//!
//! No store is ever copied. A moment has the list of changes that led to it, and shares the start
//! of that list with others. To go from one to another, undo the changes back to where the two
//! parted, and make the other's again.

use super::list::List;
use super::memory::{Collectable, Visitor};
use super::{Block, Runtime, Shared, Value};
use stagewise_core::Var;

#[derive(Clone)]
pub(super) enum Change {
    Assign {
        block: Shared<Block>,
        index: usize,
        old: Value,
        new: Value,
    },
    /// A top-level name gets its value.
    Define(Var, Value),
}

/// All that a run's future depends on, apart from its term.
#[derive(Clone)]
pub(crate) struct Moment {
    changes: List<Change>,
    pub(crate) fuel: u64,
    stamps: i64,
    output_left: usize,
}

impl Runtime<'_, '_> {
    /// The present. Changes are recorded from the first time that it is asked for.
    pub(crate) fn moment(&mut self) -> Moment {
        Moment {
            changes: self.heap.changes.get_or_insert_default().clone(),
            fuel: self.primitives.fuel,
            stamps: self.primitives.stamps,
            output_left: self.primitives.output_left,
        }
    }

    /// Makes `moment` the present, and gives the number of changes that were undone or made again.
    pub(crate) fn return_to(&mut self, moment: &Moment) -> usize {
        let mut present = self.heap.changes.replace(moment.changes.clone()).unwrap_or_default();
        let mut wanted = moment.changes.clone();
        let mut undone = vec![];
        let mut redone = vec![];
        while !present.is(&wanted) {
            if present.len() >= wanted.len() {
                undone.extend(present.pop());
            } else {
                redone.extend(wanted.pop());
            }
        }
        undone.iter().for_each(|change| self.undo(change));
        redone.iter().rev().for_each(|change| self.redo(change));
        self.primitives.fuel = moment.fuel;
        self.primitives.stamps = moment.stamps;
        self.primitives.output_left = moment.output_left;
        undone.len() + redone.len()
    }

    fn undo(&mut self, change: &Change) {
        match change {
            Change::Assign { block, index, old, .. } => {
                block.fields.borrow_mut()[*index] = old.clone();
            }
            Change::Define(name, _) => self.globals[name.index()] = None,
        }
    }

    fn redo(&mut self, change: &Change) {
        match change {
            Change::Assign { block, index, new, .. } => {
                block.fields.borrow_mut()[*index] = new.clone();
            }
            Change::Define(name, value) => self.globals[name.index()] = Some(value.clone()),
        }
    }
}

/// What a change refers to stays alive for as long as the change does.
impl Collectable for Change {
    fn visit(&self, _: &mut Visitor<'_>) {}
}
