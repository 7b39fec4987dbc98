//! What each closure captures, in time proportional to the answer.
//!
//! A join shares the frame of the function around it, so this waits until the joins are known.

use super::Analysis;
use crate::Limit;
use stagewise_core::{Term, Var};

/// What the walk saw, in order. Functions are numbered from 1 as they are entered.
pub(super) enum Event {
    Enter,
    /// A use of a local variable that another function binds.
    Use(Var),
    Leave,
}

/// What one captured variable costs in tables and code.
const BYTES_FOR_A_CAPTURE: usize = 16;

impl Analysis {
    /// The variables in the closure of `lambda`. It need not hold itself.
    pub fn captures(&self, lambda: &Term) -> &[Var] {
        let first = lambda.as_lambda().and_then(|(params, _)| params.first());
        first.map_or(&[], |var| &self.captured[self.captures[self.of(*var).leads as usize].clone()])
    }

    pub(super) fn find_captures(
        &mut self,
        events: &[Event],
        names: &[Option<Var>],
        heap_limit: usize,
    ) -> Result<(), Limit> {
        self.captures = vec![0..0; names.len()];
        // A level counts the closures around a place. `lists[n]` is for the one at level `n + 1`.
        let mut levels = vec![0; names.len()];
        let mut lists: Vec<Vec<Var>> = vec![];
        let mut level: usize = 0;
        // For each variable, the deepest level whose list has it.
        let mut reach = vec![0u32; self.facts.len()];
        let mut open = vec![];
        let mut function = 0;
        let mut total = 0;
        for event in events {
            match *event {
                Event::Enter => {
                    function += 1;
                    let is_closure = !names[function].is_some_and(|name| self.of(name).is_join);
                    level += usize::from(is_closure);
                    levels[function] = level;
                    lists.resize_with(lists.len().max(level), Vec::new);
                    open.push(is_closure.then_some(function));
                }
                Event::Use(var) => {
                    let known =
                        levels[self.of(var).owner as usize].max(reach[var.index()] as usize);
                    lists[known..level].iter_mut().for_each(|list| list.push(var));
                    reach[var.index()] = level as u32;
                    total += level - known;
                    if total > heap_limit / BYTES_FOR_A_CAPTURE {
                        return Err(Limit::Heap);
                    }
                }
                Event::Leave => {
                    let Some(closure) = open.pop().flatten() else { continue };
                    level -= 1;
                    lists[level].iter().for_each(|var| reach[var.index()] = level as u32);
                    let start = self.captured.len();
                    self.captured
                        .extend(lists[level].drain(..).filter(|v| Some(*v) != names[closure]));
                    self.captures[closure] = start..self.captured.len();
                }
            }
        }
        Ok(())
    }
}
