//! Control-flow analysis (0-CFA): which functions can reach which calls.
//!
//! A node stands for a holder of values: a variable, the result of a function or a call, or one field
//! of all the blocks with a constructor. An edge says that what one holds, the other holds too.
//! When a function reaches a call, edges join the arguments to its parameters and its result to the
//! call's. The work is cubic at worst, so it has a budget.

use super::functions::Functions;
use crate::PassError;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::{FxHashMap, FxHashSet};
use stagewise_core::{Con, Kind, Nested, Prim, Program, Symbols, Term, Var, deep};

/// Stands for every value that is not a function.
const DATA: usize = usize::MAX;

/// Every call of a program, with what it may call.
pub(crate) struct Flow<'p> {
    pub(crate) sites: Vec<Site<'p>>,
}

pub(crate) struct Site<'p> {
    pub(crate) call: &'p Term,
    /// The innermost function that it is written in.
    pub(crate) caller: Option<usize>,
    /// The functions with the right arity that may be called, by their indices in [`Functions::all`].
    pub(crate) callees: Vec<usize>,
    /// Whether anything else may reach the call.
    pub(crate) may_be_stuck: bool,
    /// Whether it calls a top-level function by its name.
    pub(crate) is_by_name: bool,
    arguments: Vec<NodeIndex>,
    result: NodeIndex,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Holder {
    Var(Var),
    Result(usize),
    Field(Con, u32),
    /// Whatever a persistent store holds, which may be any field of any mutable block.
    Store,
    /// The field of any constructor that has one, which a parser takes out of a token.
    Argument,
    Raised,
    Thrown,
    Data,
}

#[derive(Default)]
struct Node {
    values: FxHashSet<usize>,
    /// The calls whose callee this is.
    sites: Vec<usize>,
}

struct Solver<'a, 'p> {
    symbols: &'p Symbols,
    functions: &'a Functions<'a>,
    graph: DiGraph<Node, ()>,
    nodes: FxHashMap<Holder, NodeIndex>,
    sites: Vec<Site<'p>>,
    /// Values that have arrived at a node, and have yet to go on.
    work: Vec<(NodeIndex, usize)>,
    spent: usize,
    /// The function whose body is being read.
    inside: Option<usize>,
}

impl<'p> Flow<'p> {
    pub(crate) fn solve(
        budget: usize,
        program: &'p Program,
        functions: &Functions<'_>,
    ) -> Result<Flow<'p>, PassError> {
        let mut solver = Solver {
            symbols: &program.symbols,
            functions,
            graph: DiGraph::new(),
            nodes: FxHashMap::default(),
            sites: vec![],
            work: vec![],
            spent: 0,
            inside: None,
        };
        let data = solver.node(Holder::Data);
        solver.arrive(data, DATA);
        solver.link(Holder::Data, Holder::Raised);
        for (var, value) in program.phrases() {
            let value = solver.term(value);
            var.into_iter().for_each(|var| solver.flow_to(value, Holder::Var(var)));
        }
        while let Some((node, value)) = solver.work.pop() {
            solver.pass_on(node, value);
            if solver.spent > budget {
                return Err(PassError::TooLarge(
                    "the program is too large for its flow analysis".to_owned(),
                ));
            }
        }
        solver.sites.iter_mut().for_each(|site| site.callees.sort_unstable());
        Ok(Flow { sites: solver.sites })
    }
}

impl<'p> Solver<'_, 'p> {
    /// Adds the edges of `term`, and gives the node that holds its value.
    fn term(&mut self, term: &'p Term) -> NodeIndex {
        term.by_cases(|kind, _| match kind {
            Kind::Var(var) => self.node(Holder::Var(*var)),
            Kind::Const(_) => self.node(Holder::Data),
            Kind::Lambda(params, body) => {
                let function = self.functions.get(params).index;
                let node = self.graph.add_node(Node::default());
                let outside = self.inside.replace(function);
                self.term_to(body, Holder::Result(function));
                self.inside = outside;
                self.arrive(node, function);
                node
            }
            Kind::Call(callee, arguments) => self.call(term, callee, arguments),
            Kind::Let(var, value, body) => {
                let value = self.term(value);
                var.iter().for_each(|var| self.flow_to(value, Holder::Var(*var)));
                self.term(body)
            }
            Kind::LetRec(bindings, body) => {
                bindings
                    .iter()
                    .for_each(|binding| self.term_to(&binding.value, Holder::Var(binding.var)));
                self.term(body)
            }
            Kind::If(condition, yes, no) => {
                self.term(condition);
                self.either([yes, no])
            }
            Kind::Prim(Prim::When, parts) => {
                self.term(&parts[0]);
                self.term(&parts[1])
            }
            Kind::Prim(prim, operands) => self.primitive(*prim, operands),
            Kind::Construct(con, fields) => {
                fields
                    .iter()
                    .zip(0..)
                    .for_each(|(field, index)| self.term_to(field, field_of(*con, index)));
                self.node(Holder::Data)
            }
            Kind::Match(value, arms) => {
                let value = self.term(value);
                arms.iter().for_each(|arm| self.pattern(value, &arm.pattern.nested(self.symbols)));
                self.either(arms.iter().map(|arm| &arm.body))
            }
            Kind::Raise(exception) => {
                self.term_to(exception, Holder::Raised);
                self.either([])
            }
            Kind::Try(body, var, handler) => {
                self.link(Holder::Raised, Holder::Var(*var));
                self.either([body, handler])
            }
            Kind::Callcc(k, body) => {
                self.link(Holder::Data, Holder::Var(*k));
                let result = self.either([body]);
                let thrown = self.node(Holder::Thrown);
                self.edge(thrown, result);
                result
            }
            Kind::Throw(k, value) => {
                self.term(k);
                self.term_to(value, Holder::Thrown);
                self.either([])
            }
        })
    }

    fn pattern(&mut self, value: NodeIndex, pattern: &Nested) {
        if let Nested::Var(var) | Nested::Alias(_, var) = pattern {
            self.flow_to(value, Holder::Var(*var));
        }
        for (part, index) in pattern.parts().iter().zip(0..) {
            let value = match pattern {
                Nested::Construct(con, _) => self.node(field_of(*con, index)),
                _ => value,
            };
            deep(|| self.pattern(value, part));
        }
    }

    fn call(&mut self, call: &'p Term, callee: &'p Term, arguments: &'p [Term]) -> NodeIndex {
        let known = self.functions.known_callee(callee, arguments.len());
        let is_by_name = known.is_some_and(|var| self.functions.is_top_level(var));
        let callee = self.term(callee);
        let result = self.graph.add_node(Node::default());
        let arguments = arguments.iter().map(|argument| self.term(argument)).collect();
        self.graph[callee].sites.push(self.sites.len());
        self.sites.push(Site {
            call,
            caller: self.inside,
            callees: vec![],
            may_be_stuck: false,
            is_by_name,
            arguments,
            result,
        });
        result
    }

    /// What any constructor with one field holds.
    fn any_argument(&mut self) -> NodeIndex {
        if !self.nodes.contains_key(&Holder::Argument) {
            let symbols = self.symbols;
            let has_one = |con: &Con| symbols.constructor(*con).arity == Some(1);
            for con in symbols.constructors().filter(has_one) {
                self.link(field_of(con, 0), Holder::Argument);
            }
            self.link(Holder::Data, Holder::Argument);
        }
        self.node(Holder::Argument)
    }

    fn primitive(&mut self, prim: Prim, operands: &'p [Term]) -> NodeIndex {
        let nodes: Vec<NodeIndex> = operands.iter().map(|operand| self.term(operand)).collect();
        let element = Holder::Field(Con::ARRAY, 0);
        let written = match prim {
            Prim::Field(con, index) => return self.node(field_of(con, index)),
            Prim::ArrayGet | Prim::UnsafeArrayGet => return self.node(element),
            Prim::StoreGet => return self.node(Holder::Store),
            Prim::VariantArgument => return self.any_argument(),
            Prim::SetField(con, index) => Some(field_of(con, index)),
            Prim::ArraySet | Prim::UnsafeArraySet | Prim::UnsafeArrayMake => Some(element),
            Prim::StoreSet => Some(Holder::Store),
            _ => None,
        };
        written
            .into_iter()
            .zip(nodes.last())
            .for_each(|(holder, value)| self.flow_to(*value, holder));
        self.node(Holder::Data)
    }

    fn either(&mut self, terms: impl IntoIterator<Item = &'p Term>) -> NodeIndex {
        let result = self.graph.add_node(Node::default());
        for term in terms {
            let value = self.term(term);
            self.edge(value, result);
        }
        result
    }

    fn pass_on(&mut self, node: NodeIndex, value: usize) {
        let mut successors = self.graph.neighbors(node).detach();
        while let Some(next) = successors.next_node(&self.graph) {
            self.arrive(next, value);
        }
        for index in self.graph[node].sites.clone() {
            let site = &mut self.sites[index];
            let Some(function) =
                self.functions.all.get(value).filter(|f| f.params.len() == site.arguments.len())
            else {
                site.may_be_stuck = true;
                continue;
            };
            site.callees.push(value);
            let arguments = site.arguments.clone();
            let result = site.result;
            arguments
                .into_iter()
                .zip(function.params)
                .for_each(|(node, param)| self.flow_to(node, Holder::Var(*param)));
            let returned = self.node(Holder::Result(value));
            self.edge(returned, result);
        }
    }

    fn node(&mut self, holder: Holder) -> NodeIndex {
        if let Some(node) = self.nodes.get(&holder) {
            return *node;
        }
        let node = self.graph.add_node(Node::default());
        self.nodes.insert(holder, node);
        if matches!(holder, Holder::Field(con, _) if con.is_mutable()) {
            self.link(holder, Holder::Store);
        }
        node
    }

    fn term_to(&mut self, term: &'p Term, holder: Holder) {
        let value = self.term(term);
        self.flow_to(value, holder);
    }

    fn link(&mut self, from: Holder, to: Holder) {
        let from = self.node(from);
        self.flow_to(from, to);
    }

    fn flow_to(&mut self, from: NodeIndex, to: Holder) {
        let to = self.node(to);
        self.edge(from, to);
    }

    fn edge(&mut self, from: NodeIndex, to: NodeIndex) {
        // An edge takes memory, so it costs more than a step.
        self.spent += 8;
        self.graph.add_edge(from, to, ());
        let values: Vec<usize> = self.graph[from].values.iter().copied().collect();
        values.into_iter().for_each(|value| self.arrive(to, value));
    }

    fn arrive(&mut self, node: NodeIndex, value: usize) {
        self.spent += 1;
        if self.graph[node].values.insert(value) {
            self.spent += 4;
            self.work.push((node, value));
        }
    }
}

/// All the elements of all arrays share one holder.
fn field_of(con: Con, index: u32) -> Holder {
    if con == Con::ARRAY { Holder::Field(con, 0) } else { Holder::Field(con, index) }
}
