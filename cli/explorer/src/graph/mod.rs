//! Pictures of programs and passes.
//!
//! Each [`GraphKind`] builds a plain [`Graph`]. That is written as DOT, or laid out and written as SVG.

mod ast;
mod calls;
mod dot;
mod layered;
mod svg;
mod tree;

pub use svg::MOST_NODES;

use stagewise_core::{Diagnostic, Form, Notation, Printer, Program};
use stagewise_eval::semantics::{GraphOptions, ReductionGraph, all_orders};
use stagewise_eval::{Ending, Limits};
use stagewise_transform::PassOptions;

/// A label has at most this many characters.
const LONGEST_LABEL: usize = 72;
/// A longer name or string, in bytes, is never written out on the way to a label.
const LONGEST_QUOTED_WORD: usize = 1_000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum GraphKind {
    Ast,
    Calls,
    Flow,
    Reductions,
    Passes,
}

impl GraphKind {
    pub const ALL: &[Self] = &[Self::Ast, Self::Calls, Self::Flow, Self::Reductions, Self::Passes];

    pub fn name(self) -> &'static str {
        ["ast", "calls", "flow", "reductions", "passes"][self as usize]
    }

    pub fn summary(self) -> &'static str {
        match self {
            Self::Ast => "The syntax tree of a stage, with each use linked to its binder",
            Self::Calls => "Which functions call which",
            Self::Flow => "Which functions reach which calls of a function value",
            Self::Reductions => "Every order of reduction",
            Self::Passes => "The forms that each pass needs and gives; it takes no program",
        }
    }
}

/// A stage to draw.
pub struct GraphInput<'a> {
    /// The source, for the numbers of its lines.
    pub text: &'a [u8],
    pub notation: Notation,
    pub program: &'a Program,
    /// Whether to draw library code that the user's code does not touch.
    pub library: bool,
    /// The most states of a reduction graph.
    pub states: usize,
    pub limits: Limits,
}

pub struct Graph {
    title: &'static str,
    arrangement: Arrangement,
    nodes: Vec<Node>,
    edges: Vec<Edge>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Arrangement {
    /// The branches form a forest, in which a parent is numbered before its children.
    Tree,
    Downwards,
    Rightwards,
}

struct Node {
    label: String,
    look: Look,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Look {
    Plain,
    /// A binder, a function or a pass.
    Strong,
    /// A result or a form.
    Good,
    Bad,
    /// Library code, or a state that was not explored.
    Faint,
}

struct Edge {
    from: usize,
    to: usize,
    line: Line,
    label: &'static str,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Line {
    /// From a parent to a child, with no arrowhead.
    Branch,
    Arrow,
    /// An arrow of a second kind, which in a tree has no say in the layout.
    Dashed,
}

/// The room that a node or a label takes, or the place of its centre.
#[derive(Clone, Copy, Default)]
struct Point {
    x: f64,
    y: f64,
}

/// Where the parts of a graph go.
struct Geometry {
    centres: Vec<Point>,
    routes: Vec<Route>,
}

struct Route {
    /// A start, and then three points for each cubic curve.
    curve: Vec<Point>,
    label: Point,
}

impl GraphInput<'_> {
    pub fn graph(&self, kind: GraphKind) -> Result<Graph, Diagnostic> {
        match kind {
            GraphKind::Ast => Ok(ast::graph(self)),
            GraphKind::Calls => calls::call_graph(self),
            GraphKind::Flow => calls::flow_graph(self),
            GraphKind::Reductions => self.reductions(),
            GraphKind::Passes => Ok(passes(&PassOptions::default())),
        }
    }

    fn printer(&self) -> Printer<'_> {
        Printer::new(self.program).width(usize::MAX).notation(self.notation)
    }

    fn reductions(&self) -> Result<Graph, Diagnostic> {
        let mut options = GraphOptions::default();
        options.states = self.states;
        options.lambda = self.notation == Notation::Lambda;
        let ReductionGraph { states, cut, .. } = all_orders(self.program, &options, &self.limits)?;
        let mut graph = Graph::new("Reductions in every order", Arrangement::Downwards);
        for state in &states {
            let look = match &state.ending {
                Some(Ending::Value(_) | Ending::Exit(_)) => Look::Good,
                Some(Ending::Exception(_) | Ending::Stuck { .. } | Ending::Unsupported { .. }) => {
                    Look::Bad
                }
                None if state.complete => Look::Plain,
                _ => Look::Faint,
            };
            let from = graph.node(&state.text, look);
            for reduction in &state.reductions {
                graph.edge(from, reduction.target, Line::Arrow, reduction.rule);
            }
        }
        if let Some(cut) = cut {
            let rest = graph.node(&format!("… {cut}"), Look::Faint);
            let incomplete = (0..states.len()).filter(|index| !states[*index].complete);
            incomplete.for_each(|from| graph.edge(from, rest, Line::Dashed, ""));
        }
        Ok(graph)
    }
}

/// An arrow goes from a pass to each form that it gives, and from a form to each pass that needs it.
pub fn passes(options: &PassOptions) -> Graph {
    let mut graph = Graph::new("Passes and forms", Arrangement::Rightwards);
    let forms: Vec<usize> = Form::ALL.iter().map(|f| graph.node(f.name(), Look::Good)).collect();
    for pass in stagewise_transform::passes(options) {
        let node = graph.node(pass.name(), Look::Strong);
        for form in pass.needs() {
            graph.edge(forms[*form as usize], node, Line::Dashed, "needed by");
        }
        for form in pass.gives() {
            graph.edge(node, forms[*form as usize], Line::Arrow, "");
        }
    }
    graph
}

impl Graph {
    fn new(title: &'static str, arrangement: Arrangement) -> Graph {
        Graph { title, arrangement, nodes: vec![], edges: vec![] }
    }

    fn node(&mut self, label: &str, look: Look) -> usize {
        self.nodes.push(Node { label: clip(label, LONGEST_LABEL), look });
        self.nodes.len() - 1
    }

    fn edge(&mut self, from: usize, to: usize, line: Line, label: &'static str) {
        self.edges.push(Edge { from, to, line, label });
    }

    /// Says so if there is nothing to draw, since a blank picture looks like a fault.
    fn or_note(mut self, note: &str) -> Graph {
        if self.nodes.is_empty() {
            self.node(note, Look::Faint);
        }
        self
    }
}

impl Look {
    /// Its name, which the explorer's style sheet knows, and the colours of its fill and border.
    fn style(self) -> [&'static str; 3] {
        match self {
            Look::Plain => ["plain", "#ffffff", "#a9a69c"],
            Look::Strong => ["strong", "#e4edfb", "#3f6fc4"],
            Look::Good => ["good", "#e1f3e6", "#2c7a4b"],
            Look::Bad => ["bad", "#fbe6e4", "#b93a32"],
            Look::Faint => ["faint", "#f1f0ec", "#cfcdc5"],
        }
    }
}

/// As much of a name as a label can show. A name may be long, and be in many labels.
fn short(name: &str) -> String {
    clip(name, LONGEST_LABEL + 1)
}

/// One line of at most `length` characters, without those that DOT or XML cannot hold.
fn clip(text: &str, length: usize) -> String {
    let is_unwritable = |c: char| c.is_control() || matches!(c, '\u{FFFE}' | '\u{FFFF}');
    let mut characters = text.chars().map(|c| if is_unwritable(c) { ' ' } else { c });
    let mut clipped: String = characters.by_ref().take(length).collect();
    if characters.next().is_some() {
        clipped.pop();
        clipped.push('…');
    }
    clipped
}
