//! Reduction in every order at once, as a graph.
//!
//! The search is breadth first. States are one node when they are written alike, with their stores
//! and output. It always ends, since every reduction is charged to one allowance of work.

mod redexes;
mod stepper;

use crate::semantics::SharedOutput;
use crate::semantics::fragment::Fragment;
use crate::semantics::notation::{Functions, Notation};
use crate::semantics::runtime::Runtime;
use crate::{Ending, Limits, World};
use redexes::Redex;
use rustc_hash::FxHashMap;
use stagewise_core::{Diagnostic, Program};
use std::cell::RefCell;
use std::collections::VecDeque;
use std::{fmt, io};
use stepper::{Arrival, Run, Stepper};

/// The [work](Stepper::work) that one search may do, which takes a few seconds.
const MOST_WORK: usize = 30_000_000;

/// Every way to reduce a program.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ReductionGraph {
    /// The states in the order in which they were found, the initial one first.
    pub states: Vec<State>,
    /// Why some states are not [complete](State::complete), if some are not.
    pub cut: Option<Cut>,
}

/// Why a [`ReductionGraph`] is not all there. It displays as a note for the user.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cut {
    /// It has this many states, which is all that [`GraphOptions::states`] allows.
    States(usize),
    /// The search did all the work that one may do, and had found this many states.
    Work(usize),
    /// A state is too large to write in full, and so to compare with others.
    LargeState,
}

impl fmt::Display for Cut {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Cut::States(count) => write!(out, "the graph is cut off at {count} states"),
            Cut::Work(count) => {
                write!(out, "the graph is cut off at {count} states, by the limit on its work")
            }
            Cut::LargeState => {
                write!(out, "the graph is cut off at a state that is too large to write")
            }
        }
    }
}

/// A node of a [`ReductionGraph`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct State {
    /// The term on one line, with its store and the output so far if there are any.
    pub text: String,
    /// How the run ends here, if it does.
    pub ending: Option<Ending>,
    /// What it reduces to, the leftmost redex first.
    pub reductions: Vec<Reduction>,
    /// Whether all its reductions are known. They are not at the edge of a graph that is too large.
    pub complete: bool,
}

/// An edge of a [`ReductionGraph`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Reduction {
    /// The name of the rule, or `stuck` where there is none.
    pub rule: &'static str,
    /// The subterm that is rewritten.
    pub redex: String,
    /// An index into [`ReductionGraph::states`].
    pub target: usize,
}

/// How much of a graph to explore, and how to write it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct GraphOptions {
    /// The most states to find.
    pub states: usize,
    /// Whether to write terms as `λx. e`.
    pub lambda: bool,
}

impl Default for GraphOptions {
    fn default() -> GraphOptions {
        GraphOptions { states: 200, lambda: false }
    }
}

/// Reduces `program` in every order, with nothing on its standard input.
pub fn all_orders(
    program: &Program,
    options: &GraphOptions,
    limits: &Limits,
) -> Result<ReductionGraph, Diagnostic> {
    Fragment::Printable.check(program, "reduction in every order")?;
    let notation = Notation::new(program, Functions::Terms, options.lambda, true, usize::MAX);
    let printed = RefCell::default();
    let mut input = io::empty();
    let mut output = SharedOutput(&printed);
    let mut errors = io::sink();
    let mut world = World::new(&mut input, &mut output, &mut errors);
    let runtime = Runtime::new(&program.symbols, limits, &mut world);
    let mut search = Search {
        stepper: Stepper::new(program, runtime, notation, &printed),
        most_states: options.states,
        found: 0,
        known: FxHashMap::default(),
        waiting: VecDeque::new(),
        cut: None,
    };
    let first = search.stepper.start();
    search.add(first);
    let mut states = vec![];
    while let Some(arrival) = search.waiting.pop_front() {
        states.push(search.explore(arrival));
    }
    Ok(ReductionGraph { states, cut: search.cut })
}

struct Search<'r, 'w> {
    stepper: Stepper<'r, 'w>,
    most_states: usize,
    found: usize,
    /// The index of each state, by its key.
    known: FxHashMap<String, usize>,
    /// The states that have been found but not explored, in order.
    waiting: VecDeque<Arrival>,
    cut: Option<Cut>,
}

impl Search<'_, '_> {
    /// Takes each reduction of a state, as far as the limits allow.
    fn explore(&mut self, here: Arrival) -> State {
        let is_too_large = here.key.is_none() && here.ending.is_none();
        let mut state = State {
            text: here.text,
            ending: here.ending,
            reductions: vec![],
            complete: !is_too_large,
        };
        if is_too_large {
            self.cut.get_or_insert(Cut::LargeState);
        }
        for (redex, text) in here.redexes {
            let Some((rule, target)) = self.follow(&here.run, &redex) else {
                state.complete = false;
                break;
            };
            state.reductions.push(Reduction { rule, redex: text, target });
        }
        state
    }

    /// The rule for `redex` and the index of the state that it gives, unless a limit is reached.
    fn follow(&mut self, run: &Run, redex: &Redex) -> Option<(&'static str, usize)> {
        if self.stepper.work > MOST_WORK {
            self.cut = Some(Cut::Work(self.found));
            return None;
        }
        let (rule, there) = self.stepper.step(run, redex);
        if let Some(index) = there.key.as_ref().and_then(|key| self.known.get(key)) {
            return Some((rule, *index));
        }
        if self.found >= self.most_states {
            self.cut = Some(Cut::States(self.found));
            return None;
        }
        Some((rule, self.add(there)))
    }

    /// Gives a new state its index.
    fn add(&mut self, arrival: Arrival) -> usize {
        self.known.extend(arrival.key.clone().map(|key| (key, self.found)));
        self.waiting.push_back(arrival);
        self.found += 1;
        self.found - 1
    }
}

impl ReductionGraph {
    /// Whether some order of reduction comes back to a state that it has been in.
    pub fn has_cycle(&self) -> bool {
        // Peel off the states that nothing leads to. What is left is on a cycle, or after one.
        let mut incoming = vec![0usize; self.states.len()];
        self.states
            .iter()
            .flat_map(|state| &state.reductions)
            .for_each(|r| incoming[r.target] += 1);
        let mut peeled: Vec<usize> =
            (0..incoming.len()).filter(|index| incoming[*index] == 0).collect();
        while let Some(index) = peeled.pop() {
            for reduction in &self.states[index].reductions {
                incoming[reduction.target] -= 1;
                peeled.extend((incoming[reduction.target] == 0).then_some(reduction.target));
            }
        }
        incoming.iter().any(|count| *count > 0)
    }
}
