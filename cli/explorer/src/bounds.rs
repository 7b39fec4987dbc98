//! How much work one page may take.
//!
//! A pass cannot be stopped once it has begun, so it is judged beforehand. Most make a program a few
//! times larger, and a limit on each stage bounds them. Those that close functions can square it, and
//! the flow analysis is cubic, so each of these is checked in its own way.

use crate::Obstacle;
use stagewise_core::{Const, Form, Kind, Program, Term, Var, deep};
use stagewise_eval::Limits;
use stagewise_transform::{CallGraph, Pass, Stage};
use std::collections::HashSet;

/// Finding what functions capture is this much cheaper than writing it out.
const COUNTING_IS_CHEAPER: usize = 10;
/// All the stages together may be as large as this many of the largest.
const FULL_STAGES: usize = 3;
/// This many bytes of a string count as a node.
const BYTES_IN_NODE: usize = 32;
/// The textbook systems are this much slower than the evaluators.
const TEXTBOOK_IS_SLOWER: u64 = 100;
/// A page has dozens of their runs, several at a time.
const TEXTBOOK_HEAP: usize = 64 << 20;

#[doc(hidden)]
pub struct Bounds<'a> {
    /// The limits of each run.
    pub run: Limits,
    passes: usize,
    /// The nodes of one stage.
    nodes: usize,
    /// The bytes of a name, which a pass may copy many times.
    name: usize,
    /// What a pass that closes functions may have to write: see [`possible_captures`].
    captures: usize,
    /// The nodes that one run may visit. Fuel alone does not bound time, since a step is a call,
    /// however long the function.
    work: u64,
    /// Says whether the time is up, after which nothing more is begun.
    clock: Option<&'a (dyn Fn() -> bool + Sync)>,
}

impl<'a> Bounds<'a> {
    /// For the user's own file: as much as a browser can show.
    pub fn offline() -> Bounds<'a> {
        let mut run = Limits::default();
        run.fuel = 100_000_000;
        run.output = 16 << 20;
        Bounds {
            run,
            passes: 100,
            nodes: 500_000,
            name: 10_000,
            captures: 5_000_000,
            work: u64::MAX,
            clock: None,
        }
    }

    /// For a question from the live page.
    pub(crate) fn live(is_late: &'a (dyn Fn() -> bool + Sync)) -> Bounds<'a> {
        let mut run = Limits::default();
        run.fuel = 5_000_000;
        run.stack = 1_000_000;
        run.heap = 64 << 20;
        run.output = 1 << 20;
        Bounds {
            run,
            passes: 12,
            nodes: 100_000,
            name: 250,
            captures: 500_000,
            work: 200_000_000,
            clock: Some(is_late),
        }
    }

    pub(crate) fn is_late(&self) -> bool {
        self.clock.is_some_and(|is_late| is_late())
    }

    /// Whether `stage` may be shown, after these others.
    pub(crate) fn admit_stage(&self, earlier: &[Stage], stage: &Stage) -> Result<(), Obstacle> {
        let Stage { name, program, .. } = stage;
        let most = self.nodes;
        let size = bulk(program);
        if size > most {
            return refuse(format!(
                "`{name}` gives {size} nodes, and the explorer takes at most {most}"
            ));
        }
        let total = size + earlier.iter().map(|stage| bulk(&stage.program)).sum::<usize>();
        if total > most * FULL_STAGES {
            let most = most * FULL_STAGES;
            return refuse(format!(
                "`{name}` takes all the stages together past the explorer's {most} nodes"
            ));
        }
        if longest_name(program) > self.name {
            let most = self.name;
            return refuse(format!("`{name}` has a name longer than the explorer's {most} bytes"));
        }
        if possible_captures(program) > self.captures * COUNTING_IS_CHEAPER {
            return refuse(format!("`{name}` nests its functions too deeply for the explorer"));
        }
        Ok(())
    }

    /// Whether `pass` may run on `program`, after `earlier` others.
    pub(crate) fn admit_pass(
        &self,
        earlier: usize,
        pass: &dyn Pass,
        program: &Program,
    ) -> Result<(), Obstacle> {
        let name = pass.name();
        if earlier >= self.passes {
            return refuse(format!("the explorer takes at most {} passes", self.passes));
        }
        if self.is_late() {
            return refuse(format!("there was no time left for `{name}`"));
        }
        let closes = pass.gives().iter().any(|form| matches!(form, Form::Closed | Form::Lifted));
        if closes && possible_captures(program) > self.captures {
            let most = self.captures;
            return refuse(format!(
                "`{name}` might capture over {most} variables, which is the explorer's limit"
            ));
        }
        if name == "defunc-flow" && self.clock.is_some() && CallGraph::of(program).is_err() {
            return refuse(format!("the program is too large for the explorer to run `{name}`"));
        }
        Ok(())
    }

    /// The limits for an evaluator on `program`, or on its source.
    pub(crate) fn for_run(&self, program: &Program) -> Limits {
        // A phrase runs once, unless a continuation goes back into it.
        let may_repeat = Form::NoCallcc.check(program).is_err();
        let mut longest = 1;
        for (_, phrase) in program.phrases() {
            let once = longest_path(phrase, &mut longest);
            if may_repeat {
                longest = longest.max(once);
            }
        }
        self.with_fuel(self.run.fuel.min(self.work / longest))
    }

    /// The limits for a textbook system, one step of which may copy the program.
    pub(crate) fn for_textbook(&self, program: &Program) -> Limits {
        let fuel = self.run.fuel.min(self.work.saturating_mul(10) / program.size() as u64);
        let mut limits = self.with_fuel(fuel / TEXTBOOK_IS_SLOWER);
        limits.heap = limits.heap.min(TEXTBOOK_HEAP);
        limits
    }

    fn with_fuel(&self, fuel: u64) -> Limits {
        let mut limits = self.run;
        limits.fuel = if self.is_late() { 0 } else { fuel };
        limits
    }
}

fn refuse(reason: String) -> Result<(), Obstacle> {
    Err(Obstacle::OutOfBounds(reason))
}

/// The nodes and binders of a program, with its strings counted by their length.
fn bulk(program: &Program) -> usize {
    let mut bulk = 0;
    program.walk(|term| {
        bulk += 1;
        term.kind().for_each_binder(|_| bulk += 1);
        if let Kind::Const(Const::String(bytes)) = term.kind() {
            bulk += bytes.len() / BYTES_IN_NODE;
        }
    });
    bulk
}

fn longest_name(program: &Program) -> usize {
    let symbols = &program.symbols;
    let mut vars: Vec<Var> = program.phrases().filter_map(|(var, _)| var).collect();
    program.walk(|term| term.kind().for_each_binder(|var| vars.push(var)));
    let declared = symbols.constructors().map(|con| symbols.constructor(con));
    let labels =
        declared.flat_map(|con| con.fields.iter().map(|field| &field.name).chain([&con.name]));
    let names = vars.into_iter().map(|var| symbols.name(var).len());
    names.chain(labels.map(|label| label.len())).max().unwrap_or(0)
}

/// The most nodes that evaluating `term` visits, calls aside. That of each function raises `longest`.
fn longest_path(term: &Term, longest: &mut u64) -> u64 {
    let mut operands = 1;
    let mut branches = 0;
    term.for_each_tail(|child, is_tail| match longest_path(child, longest) {
        length if is_tail => branches = branches.max(length),
        length => operands += length,
    });
    if term.as_lambda().is_none() {
        return operands + branches;
    }
    *longest = operands.max(*longest);
    1
}

/// The local variables in scope, summed over every function and every use of a local function's
/// name. No pass can make closures hold more, or pass more to lifted functions.
fn possible_captures(program: &Program) -> usize {
    fn count(term: &Term, scope: usize, functions: &mut HashSet<Var>) -> usize {
        let mut total = 0;
        match term.kind() {
            Kind::Var(var) => return if functions.contains(var) { scope } else { 0 },
            Kind::Match(value, arms) => {
                let parts = arms.iter().map(|arm| (&arm.body, scope + arm.pattern.vars().len()));
                let parts = [(value, scope)].into_iter().chain(parts);
                return deep(|| parts.map(|(part, scope)| count(part, scope, functions)).sum());
            }
            Kind::Lambda(..) => total = scope,
            Kind::Let(Some(var), value, _) if value.as_lambda().is_some() => {
                _ = functions.insert(*var)
            }
            Kind::LetRec(bindings, _) => {
                functions.extend(bindings.iter().map(|binding| binding.var))
            }
            _ => {}
        }
        let mut inside = scope;
        term.kind().for_each_binder(|_| inside += 1);
        term.for_each_child(|child| total += count(child, inside, functions));
        total
    }
    let mut functions = HashSet::new();
    program.phrases().map(|(_, term)| count(term, 0, &mut functions)).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_function_gets_less_fuel_and_a_late_run_none() {
        let fuel = |operands, is_late| {
            let text = format!("let rec f n = f (n{}) ;; f 0", " + n".repeat(operands));
            Bounds::live(&|| is_late).for_run(&stagewise_core::read(text.as_bytes()).unwrap()).fuel
        };
        assert_eq!(fuel(1, false), 5_000_000);
        assert!((40_000..50_000).contains(&fuel(2_000, false)));
        assert_eq!(fuel(1, true), 0);
    }
}
