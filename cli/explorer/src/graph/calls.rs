//! The call graph and the flow graph, which are two views of one analysis.
//!
//! `fun x -> fun y -> a` is two functions to the analysis, but one to a reader, and one node here.

use super::{Arrangement, Graph, GraphInput, LONGEST_QUOTED_WORD, Line, Look, clip, short};
use crate::wording::readable;
use stagewise_core::{Const, Diagnostic, Kind, Notation, Printer, Span, Term, Var};
use stagewise_syntax::{Lines, Position};
use stagewise_transform::{Call, CallGraph};
use std::collections::{BTreeSet, HashMap, HashSet};

/// A term with more nodes than this is only sketched.
const LARGEST_QUOTED: usize = 12;
const LONGEST_QUOTE: usize = 40;

/// A solid arrow is a call by name, and a dashed one a call of a function value.
pub(super) fn call_graph(input: &GraphInput<'_>) -> Result<Graph, Diagnostic> {
    let analysis = Analysis::of(input)?;
    let mut edges = BTreeSet::new();
    for call in &analysis.flow.calls {
        let line =
            if analysis.by_name.contains(&call.term.id()) { Line::Arrow } else { Line::Dashed };
        let caller = call.caller.map(|caller| analysis.heads[caller]);
        if caller.is_some() || input.library || !call.term.span().is_library() {
            edges.extend(analysis.callees(call).into_iter().map(|callee| (caller, callee, line)));
        }
    }
    let shown = analysis.worth_showing(&edges);
    let mut graph = Graph::new("Call graph", Arrangement::Rightwards);
    let mut nodes = HashMap::new();
    if edges.first().is_some_and(|(caller, ..)| caller.is_none()) {
        nodes.insert(None, graph.node("top level", Look::Plain));
    }
    nodes.extend(shown.into_iter().map(|head| (Some(head), analysis.node(&mut graph, head))));
    for (caller, callee, line) in edges {
        if let (Some(from), Some(to)) = (nodes.get(&caller), nodes.get(&Some(callee))) {
            graph.edge(*from, *to, line, "");
        }
    }
    Ok(graph.or_note("the program has no function"))
}

/// An arrow goes from a function to each call of a function value that it may reach.
pub(super) fn flow_graph(input: &GraphInput<'_>) -> Result<Graph, Diagnostic> {
    let analysis = Analysis::of(input)?;
    let mut graph = Graph::new("Flow of functions to calls", Arrangement::Rightwards);
    let mut nodes = HashMap::new();
    // In `f a b`, what reaches both calls is drawn once, at the outer one.
    let mut inner: HashMap<usize, BTreeSet<usize>> = HashMap::new();
    let callees_of_calls: HashSet<usize> =
        analysis.flow.calls.iter().filter_map(|call| Some(callee_of(call.term)?.id())).collect();
    for call in analysis.flow.calls.iter().filter(|c| !analysis.by_name.contains(&c.term.id())) {
        let mut callees =
            callee_of(call.term).and_then(|f| inner.remove(&f.id())).unwrap_or_default();
        callees.extend(analysis.callees(call));
        if callees_of_calls.contains(&call.term.id()) {
            inner.insert(call.term.id(), callees);
            continue;
        }
        let is_library = call.term.span().is_library();
        if is_library && !input.library && callees.iter().all(|f| analysis.is_library(*f)) {
            continue;
        }
        let look = if is_library { Look::Faint } else { Look::Plain };
        let site = graph.node(&analysis.call_label(call), look);
        for callee in callees {
            let function =
                *nodes.entry(callee).or_insert_with(|| analysis.node(&mut graph, callee));
            graph.edge(function, site, Line::Arrow, "");
        }
    }
    Ok(graph.or_note("no function value is called"))
}

struct Analysis<'a> {
    input: &'a GraphInput<'a>,
    printer: Printer<'a>,
    flow: CallGraph<'a>,
    /// For each function, the outermost of the curried functions that it is one of.
    heads: Vec<usize>,
    /// The calls that give a named function one of its own arguments.
    by_name: HashSet<usize>,
    lines: Lines,
}

impl<'a> Analysis<'a> {
    fn of(input: &'a GraphInput<'a>) -> Result<Analysis<'a>, Diagnostic> {
        let flow = CallGraph::of(input.program).map_err(|refusal| {
            Diagnostic::limit(Span::GENERATED, refusal.to_string())
                .with_help("draw a smaller part of it, or a stage with fewer function values")
        })?;
        let mut heads: Vec<usize> = vec![];
        for (index, function) in flow.functions.iter().enumerate() {
            let outer =
                index.checked_sub(1).and_then(|outer| flow.functions[outer].lambda.as_lambda());
            let is_curried = outer.is_some_and(|(_, body)| body.id() == function.lambda.id());
            heads.push(if is_curried { heads[index - 1] } else { index });
        }
        let lines = Lines::of_ocaml(input.text);
        let by_name = calls_by_name(&flow);
        Ok(Analysis { input, printer: input.printer(), flow, heads, by_name, lines })
    }

    fn callees(&self, call: &Call<'_>) -> BTreeSet<usize> {
        call.callees.iter().map(|callee| self.heads[*callee]).collect()
    }

    fn is_library(&self, function: usize) -> bool {
        self.flow.functions[function].lambda.span().is_library()
    }

    /// The user's functions, the library functions that they call, and those that call them back.
    fn worth_showing(&self, edges: &BTreeSet<(Option<usize>, usize, Line)>) -> BTreeSet<usize> {
        let is_own = |function: &usize| self.input.library || !self.is_library(*function);
        let mut shown: BTreeSet<usize> = self.heads.iter().copied().filter(is_own).collect();
        let mut callers = vec![vec![]; self.heads.len()];
        edges.iter().for_each(|(caller, callee, _)| callers[*callee].extend(*caller));
        let mut work: Vec<usize> = shown.iter().copied().collect();
        while let Some(function) = work.pop() {
            work.extend(callers[function].iter().filter(|caller| shown.insert(**caller)));
        }
        let from_own = edges.iter().filter(|(caller, ..)| caller.as_ref().is_none_or(is_own));
        shown.extend(from_own.map(|(_, callee, _)| *callee));
        shown
    }

    fn node(&self, graph: &mut Graph, function: usize) -> usize {
        let look = if self.is_library(function) { Look::Faint } else { Look::Strong };
        graph.node(&self.function_label(function), look)
    }

    fn function_label(&self, function: usize) -> String {
        let function = &self.flow.functions[function];
        if let Some(name) = function.name {
            return short(self.printer.name(name));
        }
        let sketch = || {
            let params = function.lambda.curried().flat_map(|(params, _)| params);
            let names: Vec<&str> = params.take(4).map(|var| self.printer.name(*var)).collect();
            match self.input.notation {
                Notation::Lambda => format!("λ{}. …", names.join(" ")),
                _ => format!("fun {} -> …", names.join(" ")),
            }
        };
        self.quote(function.lambda).unwrap_or_else(sketch) + &self.place(function.lambda)
    }

    fn call_label(&self, call: &Call<'_>) -> String {
        let sketch = || self.quote(call.term.spine().0).unwrap_or("(…)".to_owned()) + " …";
        let caller = call.caller.and_then(|caller| self.flow.functions[self.heads[caller]].name);
        let inside = caller.map(|name| format!(" (in {})", short(self.printer.name(name))));
        self.quote(call.term).unwrap_or_else(sketch)
            + &inside.unwrap_or_else(|| self.place(call.term))
    }

    /// The text of `term`, if it is small. Finding out does not walk a large one.
    fn quote(&self, term: &Term) -> Option<String> {
        let mut nodes = vec![term];
        for next in 0..=LARGEST_QUOTED {
            let Some(node) = nodes.get(next) else {
                return Some(clip(&self.printer.term(term).text, LONGEST_QUOTE));
            };
            if self.word_length(node) > LONGEST_QUOTED_WORD {
                break;
            }
            node.kind().for_each_child(|child| nodes.push(child));
        }
        None
    }

    fn word_length(&self, term: &Term) -> usize {
        match term.kind() {
            Kind::Var(var) => self.printer.name(*var).len(),
            Kind::Const(Const::String(bytes)) => bytes.len(),
            _ => 0,
        }
    }

    fn place(&self, term: &Term) -> String {
        let Some(span) = term.span().range() else { return String::new() };
        let Position { file, line, .. } = self.lines.position(span.start);
        match file.and_then(|path| path.rsplit(|byte| *byte == b'/').next()) {
            Some(name) => format!(" ({}, line {line})", clip(&readable(name), LONGEST_QUOTE)),
            None => format!(" (line {line})"),
        }
    }
}

fn calls_by_name(flow: &CallGraph<'_>) -> HashSet<usize> {
    let named = flow.functions.iter().filter_map(|f| Some((f.name?, f.lambda)));
    let named: HashMap<Var, &Term> = named.collect();
    // For such a call, the body that it enters. An inner call is listed before the one round it.
    let mut entered: HashMap<usize, &Term> = HashMap::new();
    for call in &flow.calls {
        let function = callee_of(call.term).and_then(|callee| match callee.as_var() {
            Some(var) => named.get(&var).copied(),
            None => entered.get(&callee.id()).copied(),
        });
        entered.extend(function.and_then(Term::as_lambda).map(|(_, body)| (call.term.id(), body)));
    }
    entered.into_keys().collect()
}

fn callee_of(call: &Term) -> Option<&Term> {
    match call.kind() {
        Kind::Call(callee, _) => Some(callee),
        _ => None,
    }
}
