//! Splits definitions into the smallest recursive groups, and puts each after those that it uses.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::DfsPostOrder;
use rustc_hash::FxHashMap;
use stagewise_core::{Binding, Item, MANY_PHRASES, Program, Term, Var, ahead, map_each};

/// A definition, and whether it may move ahead of one that uses it.
#[derive(Clone)]
pub(crate) struct Definition {
    pub(crate) var: Option<Var>,
    pub(crate) value: Term,
    pub(crate) movable: bool,
}

/// Groups `definitions`, keeping their order except where one is used before it is defined.
pub(crate) fn group(definitions: &[Definition]) -> Vec<Item> {
    let groups = Group::of_graph(&dependencies(definitions));
    let members = |group: &Group| -> Vec<&Definition> {
        group.members.iter().map(|member| &definitions[*member]).collect()
    };
    groups.iter().map(|group| item(members(group).into_iter(), group.is_recursive)).collect()
}

/// Definitions that all need each other, by their positions.
pub struct Group {
    /// In order.
    pub members: Vec<usize>,
    /// Whether they mention each other, or the only one mentions itself.
    pub is_recursive: bool,
}

impl Group {
    /// Groups the definitions, of which each `uses` those at some positions. They keep their order,
    /// except that a group comes after all that it uses.
    pub fn all(uses: &[Vec<usize>]) -> Vec<Group> {
        let mut graph = DiGraph::new();
        uses.iter().for_each(|_| _ = graph.add_node(()));
        for (user, used) in uses.iter().enumerate() {
            for used in used {
                graph.add_edge(NodeIndex::new(user), NodeIndex::new(*used), ());
            }
        }
        Group::of_graph(&graph)
    }

    fn of_graph(graph: &DiGraph<(), ()>) -> Vec<Group> {
        // `tarjan_scc` recurses, and would overflow the stack on a long chain of definitions.
        let mut components = kosaraju_scc(graph);
        let mut component_of = vec![0; graph.node_count()];
        for (index, members) in components.iter_mut().enumerate() {
            members.sort_unstable();
            members.iter().for_each(|member| component_of[member.index()] = index);
        }
        let mut unfinished: Vec<usize> = components.iter().map(Vec::len).collect();
        let mut search = DfsPostOrder::empty(graph);
        let mut groups = vec![];
        for start in graph.node_indices() {
            search.move_to(start);
            while let Some(node) = search.next(graph) {
                let component = component_of[node.index()];
                unfinished[component] -= 1;
                if unfinished[component] == 0 {
                    let members = &components[component];
                    let is_recursive = members.len() > 1 || graph.contains_edge(node, node);
                    let members = members.iter().map(|member| member.index()).collect();
                    groups.push(Group { members, is_recursive });
                }
            }
        }
        groups
    }
}

/// `program` with its top-level functions grouped, each ahead of the first phrase that may call it.
/// `constants` are further definitions that may go anywhere.
pub(crate) fn regroup(program: Program, constants: Vec<Binding>) -> Program {
    let mut definitions = vec![];
    // Recursive data stays together and in its place, so it is grouped as one tuple and put back.
    let mut cycles = FxHashMap::default();
    for item in &program.items {
        let (functions, data): (Vec<_>, Vec<_>) = item
            .definitions()
            .partition(|(var, value)| var.is_some() && value.as_lambda().is_some());
        definitions.extend(functions.into_iter().map(|(var, value)| movable(var, value.clone())));
        let Some(&(var, value)) = data.first() else { continue };
        let mut value = value.clone();
        if let Item::LetRec(bindings) = item {
            let values: Vec<Term> = data.iter().map(|(_, value)| (*value).clone()).collect();
            value = value.span().construct(stagewise_core::Con::TUPLE, values);
            let data = bindings.iter().filter(|binding| binding.value.as_lambda().is_none());
            cycles.insert(var, Item::LetRec(data.cloned().collect()));
        }
        definitions.push(Definition { var, value, movable: false });
    }
    definitions
        .extend(constants.into_iter().map(|Binding { var, value }| movable(Some(var), value)));
    let restore = |item| match item {
        Item::Let(var, _) => cycles.remove(&var).unwrap_or(item),
        Item::LetRec(mut group) => {
            group.sort_by_key(|member| {
                (member.value.span().range().is_none(), source_order(&member.value))
            });
            Item::LetRec(group)
        }
    };
    let items = group(&definitions).into_iter().map(restore).collect();
    Program::new(program.symbols, items, program.result)
}

/// What passes made up comes first, then what the user wrote from the top down, then the library.
pub(crate) fn source_order(term: &Term) -> (bool, Option<usize>) {
    (term.span().is_library(), term.span().range().map(|range| range.start))
}

fn movable(var: Option<Var>, value: Term) -> Definition {
    Definition { var, value, movable: true }
}

fn dependencies(definitions: &[Definition]) -> DiGraph<(), ()> {
    let mut graph = DiGraph::with_capacity(definitions.len(), definitions.len());
    let mut nodes: FxHashMap<Var, NodeIndex> = FxHashMap::default();
    for definition in definitions {
        let node = graph.add_node(());
        nodes.extend(definition.var.filter(|_| definition.movable).map(|var| (var, node)));
    }
    let uses = |definition: &Definition| {
        let mut used = vec![];
        definition.value.walk(&mut |term| used.extend(term.as_var().and_then(|v| nodes.get(&v))));
        used.sort_unstable();
        used.dedup();
        used
    };
    let all = map_each(definitions.chunks(MANY_PHRASES).collect(), |run| -> Vec<Vec<NodeIndex>> {
        ahead(run.iter(), |definition| &definition.value).map(uses).collect()
    });
    for (user, used) in graph.node_indices().zip(all.into_iter().flatten()) {
        graph.extend_with_edges(used.into_iter().map(|node| (user, node)));
    }
    graph
}

fn item<'d>(mut members: impl Iterator<Item = &'d Definition>, is_recursive: bool) -> Item {
    if !is_recursive && let Some(only) = members.next() {
        return Item::Let(only.var, only.value.clone());
    }
    let bindings = members.filter_map(|d| Some(Binding { var: d.var?, value: d.value.clone() }));
    Item::LetRec(bindings.collect())
}
