//! Reduction in every order at once, as a graph.
//!
//! The rules are those of [`subst`](super::subst), but a context may have its hole in any operand:
//! `E ::= □ | E a | a E | E ⊕ a | a ⊕ E | …`. An exception leaves one construct at each step.
//!
//! States are one node when they are written alike, with their stores and output. A state is
//! reached by replaying the choices that led to it, so no store is ever copied.

use super::context::raise;
use super::subst::{as_value, contract};
use crate::semantics::SharedOutput;
use crate::semantics::by_name::Strategy;
use crate::semantics::fragment::Fragment;
use crate::semantics::notation::{Functions, Notation};
use crate::semantics::runtime::{Context, Expr, Parts, Phrase, Runtime, Stop, Value};
use crate::{Ending, Limits, World};
use rustc_hash::FxHashMap;
use stagewise_core::{Const, Diagnostic, Program, Var, deep};
use std::cell::RefCell;
use std::io;

/// A state with more nodes than this is not explored.
const LARGEST_STATE: usize = 1_000;

/// Every way to reduce a program.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ReductionGraph {
    /// The states in the order in which they were found, the initial one first.
    pub states: Vec<State>,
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
    let notation = Notation::new(program, Functions::Terms, options.lambda, usize::MAX);
    let mut explorer = Explorer { program, limits, notation };
    let mut arrivals = vec![(explorer.replay(&[]), vec![])];
    let mut known = FxHashMap::from_iter([(arrivals[0].0.key.clone(), 0)]);
    let mut states = vec![];
    while let Some((here, path)) = arrivals.get(states.len()).cloned() {
        let mut reductions = vec![];
        for (choice, redex) in here.redexes.iter().enumerate() {
            let path = [&path[..], &[choice]].concat();
            let there = explorer.replay(&path);
            if arrivals.len() >= options.states && !known.contains_key(&there.key) {
                break;
            }
            let rule = there.rule;
            let target = *known.entry(there.key.clone()).or_insert(arrivals.len());
            if target == arrivals.len() {
                arrivals.push((there, path));
            }
            reductions.push(Reduction { rule, redex: redex.clone(), target });
        }
        let complete = reductions.len() == here.redexes.len() && !here.is_too_large;
        states.push(State { text: here.text, ending: here.ending, reductions, complete });
    }
    Ok(ReductionGraph { states })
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

/// The state that some choices lead to.
#[derive(Clone, Default)]
struct Arrival {
    /// The rule of the last choice.
    rule: &'static str,
    text: String,
    /// The text, and whatever else tells states apart.
    key: String,
    ending: Option<Ending>,
    redexes: Vec<String>,
    /// Whether it is too large to write in full, and so to compare with others.
    is_too_large: bool,
}

struct Explorer<'p> {
    program: &'p Program,
    limits: &'p Limits,
    notation: Notation<'p>,
}

impl Explorer<'_> {
    /// Runs the program, taking at each step the redex with the next number in `path`.
    fn replay(&mut self, path: &[usize]) -> Arrival {
        let printed = RefCell::default();
        let mut input = io::empty();
        let mut output = SharedOutput(&printed);
        let mut errors = io::sink();
        let mut world = World::new(&mut input, &mut output, &mut errors);
        let mut runtime = Runtime::new(&self.program.symbols, self.limits, &mut world);
        let phrases = runtime.load(self.program, Strategy::ByValue);
        let mut walk = Walk { choices: path.iter(), rule: "", results: vec![], last: None };
        let result = runtime.run_phrases(&phrases, |runtime, phrase| walk.phrase(runtime, phrase));

        self.notation.start_afresh();
        let mut arrival = Arrival { rule: walk.rule, ..Arrival::default() };
        let is_paused = matches!(result, Err(Stop::Loop(_)));
        let ending = (!is_paused).then(|| runtime.ending(result, |term| self.notation.brief(term)));
        arrival.text = match (&ending, &walk.last) {
            (Some(Ending::Stuck { reason, .. }), _) => {
                arrival.rule = "stuck";
                format!("stuck: {reason}")
            }
            (Some(Ending::Exit(code)), _) => format!("exit {code}"),
            (Some(Ending::Limit(_)), _) | (_, None) => "⊥".to_owned(),
            (_, Some((name, term))) => {
                let heading = name.map(|name| format!("let {} = ", self.notation.name(name)));
                heading.unwrap_or_default() + &self.whole(term)
            }
        };
        let results: Vec<String> = walk.results.iter().map(|result| self.whole(result)).collect();
        self.notation.define_names();
        arrival.text.extend(self.notation.store().map(|store| format!("  /  {store}")));
        if !printed.borrow().is_empty() {
            arrival.text += &format!("  /  printed {}", Const::string(&*printed.borrow()));
        }
        let definitions = self.notation.take_definitions();
        arrival.text.extend(definitions.iter().map(|definition| format!("  where {definition}")));
        arrival.key = format!("{} {results:?}", arrival.text);
        if self.notation.was_cut() {
            arrival.key += &format!("{path:?}");
            arrival.is_too_large = is_paused;
        } else if let Some((_, term)) = walk.last.as_ref().filter(|_| is_paused) {
            arrival.redexes =
                sites(term).iter().map(|site| self.notation.brief(&site.redex)).collect();
        }
        Arrival { ending, ..arrival }
    }

    fn whole(&mut self, term: &Expr) -> String {
        self.notation.term(term, LARGEST_STATE).text
    }
}

/// One run, by a list of choices.
struct Walk<'c> {
    choices: std::slice::Iter<'c, usize>,
    rule: &'static str,
    /// The values of the user's phrases that have run, which later ones may name.
    results: Vec<Expr>,
    /// The latest term, and the name that its phrase defines.
    last: Option<(Option<Var>, Expr)>,
}

impl Walk<'_> {
    /// The result of `phrase`, or [`Stop::Loop`] to pause once there are no more choices.
    fn phrase(&mut self, runtime: &mut Runtime<'_, '_>, phrase: &Phrase) -> Result<Value, Stop> {
        let mut term = phrase.expr.clone();
        let is_hidden = phrase.is_hidden(false);
        loop {
            term = with_values(runtime, &term);
            self.last = Some((phrase.name, term.clone()));
            if let Expr::Value(value) = &term {
                self.results.extend((!is_hidden).then(|| term.clone()));
                return Ok(value.clone());
            }
            if let Some(exception) = raised(&term) {
                return Err(Stop::Raise(exception));
            }
            let choice =
                if is_hidden { 0 } else { *self.choices.next().ok_or(Stop::Loop(None))? };
            let site = sites(&term).swap_remove(choice);
            // Calls interleave, so a repeated one proves nothing. A loop shows as a cycle instead.
            runtime.forget_calls();
            let (rule, reduct) = reduce(runtime, &site).inspect_err(|_| self.rule = "δ")?;
            self.rule = if is_hidden { self.rule } else { rule };
            term = replace(runtime, &term, &site.path, reduct);
        }
    }
}

/// A redex, and the operands that lead to it from the top.
struct Site {
    path: Vec<usize>,
    redex: Expr,
    /// The exception that leaves it, if that is the reduction.
    exception: Option<Value>,
}

/// The redexes of `term`, from left to right.
fn sites(term: &Expr) -> Vec<Site> {
    let here = |exception| Site { path: vec![], redex: term.clone(), exception };
    let operands = term.as_node().map_or(&[][..], |node| node.operands());
    if operands.iter().all(|operand| matches!(operand, Expr::Value(_))) {
        return if matches!(term, Expr::Value(_)) { vec![] } else { vec![here(None)] };
    }
    let inside = operands.iter().enumerate().flat_map(|(index, operand)| {
        if let Some(exception) = raised(operand) {
            return vec![here(Some(exception))];
        }
        let mut found = deep(|| sites(operand));
        found.iter_mut().for_each(|site| site.path.push(index));
        found
    });
    inside.collect()
}

fn reduce(runtime: &mut Runtime<'_, '_>, site: &Site) -> Result<(&'static str, Expr), Stop> {
    let node = match &site.redex {
        Expr::Node(node) => node,
        Expr::Rec(group, index) => return Ok(("rec", Expr::Value(runtime.unroll(group, *index)))),
        Expr::Value(_) => unreachable!("a value is not a redex"),
    };
    match (site.exception.clone(), node.parts()) {
        (Some(exception), Parts::Try(_, var, handler)) => {
            Ok(("catch", runtime.substitute(handler, [(var, exception)])))
        }
        (Some(exception), _) => Ok(("raise", raise(runtime.memory(), exception))),
        (None, _) => {
            let values: Vec<Value> = node.operands().iter().filter_map(Expr::as_value).collect();
            contract(runtime, &mut Context::default(), node, &values)
                .map_err(|stop| runtime.blame(stop, node, &values))
        }
    }
}

/// `term` with `reduct` at the end of `path`, whose last number is the first operand to enter.
fn replace(runtime: &Runtime<'_, '_>, term: &Expr, path: &[usize], reduct: Expr) -> Expr {
    let (Some(node), Some((&index, rest))) = (term.as_node(), path.split_last()) else {
        return reduct;
    };
    let operand = deep(|| replace(runtime, &node.children[index], rest, reduct));
    node.with(runtime.memory(), node.children[..index].iter().cloned().chain([operand]))
}

/// `term`, with each operand that is a value already made into one.
fn with_values(runtime: &Runtime<'_, '_>, term: &Expr) -> Expr {
    if let Some(value) = as_value(runtime, term) {
        return Expr::Value(value);
    }
    let Some(node) = term.as_node() else { return term.clone() };
    let operands = node.operands().iter().map(|operand| with_values(runtime, operand));
    let operands: Vec<Expr> = deep(|| operands.collect());
    match (node.parts(), operands.iter().map(Expr::as_value).collect::<Option<Vec<_>>>()) {
        (Parts::Construct(con), Some(fields)) if !con.is_mutable() => {
            Expr::Value(runtime.heap.construct(con, fields))
        }
        _ => node.with(runtime.memory(), operands),
    }
}

/// The `v` of `raise v`.
fn raised(term: &Expr) -> Option<Value> {
    let node = term.as_node().filter(|node| matches!(node.parts(), Parts::Raise))?;
    node.children[0].as_value()
}
