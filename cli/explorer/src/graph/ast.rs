//! The syntax tree of a stage. A binder is a node of its own, and each use points back to it.

use super::{Arrangement, Graph, GraphInput, LONGEST_QUOTED_WORD, Line, Look, clip, short};
use stagewise_core::{Binding, Con, Const, Item, Kind, Notation, Pattern, Prim};
use stagewise_core::{Printer, Symbols, Term, Var, deep};
use std::collections::HashMap;

const LONGEST_CONSTANT: usize = 24;

pub(super) fn graph(input: &GraphInput<'_>) -> Graph {
    let mut tree = Tree {
        graph: Graph::new("Syntax tree", Arrangement::Tree),
        printer: input.printer(),
        symbols: &input.program.symbols,
        function: if input.notation == Notation::Lambda { "λ" } else { "fun" },
        binders: HashMap::new(),
        uses: vec![],
    };
    for item in &input.program.items {
        let keyword = if matches!(item, Item::LetRec(_)) { "let rec" } else { "let" };
        for (var, value) in item.definitions() {
            let is_users = var.is_some_and(|var| tree.symbols.span(var).range().is_some());
            if input.library || is_users || !value.span().is_library() {
                let node = tree.graph.node(keyword, Look::Plain);
                tree.definition(node, var, value);
            }
        }
    }
    let result = &input.program.result;
    if tree.graph.nodes.is_empty() || *result.kind() != Kind::Const(Const::Unit) {
        tree.term(None, result);
    }
    for (node, var) in tree.uses {
        match tree.binders.get(&var) {
            Some(binder) => tree.graph.edge(node, *binder, Line::Dashed, ""),
            None => tree.graph.nodes[node].look = Look::Faint,
        }
    }
    tree.graph
}

struct Tree<'p> {
    graph: Graph,
    printer: Printer<'p>,
    symbols: &'p Symbols,
    function: &'static str,
    binders: HashMap<Var, usize>,
    uses: Vec<(usize, Var)>,
}

impl Tree<'_> {
    fn term(&mut self, parent: Option<usize>, term: &Term) {
        let node = self.child(parent, &self.label(term), Look::Plain);
        deep(|| match term.kind() {
            Kind::Var(var) => self.uses.push((node, *var)),
            Kind::LetRec(bindings, body) => {
                for Binding { var, value } in bindings {
                    self.definition(node, Some(*var), value);
                }
                self.term(Some(node), body);
            }
            Kind::Match(value, arms) => {
                self.term(Some(node), value);
                for arm in arms {
                    let case = self.child(Some(node), &self.pattern(&arm.pattern), Look::Plain);
                    arm.pattern.vars().iter().for_each(|var| self.binder(case, *var));
                    self.term(Some(case), &arm.body);
                }
            }
            Kind::Try(body, var, handler) => {
                self.term(Some(node), body);
                self.definition(node, Some(*var), handler);
            }
            kind => {
                kind.for_each_binder(|var| self.binder(node, var));
                kind.for_each_child(|child| self.term(Some(node), child));
            }
        });
    }

    fn definition(&mut self, parent: usize, var: Option<Var>, value: &Term) {
        match var {
            Some(var) => self.binder(parent, var),
            None => _ = self.child(Some(parent), "_", Look::Faint),
        }
        self.term(Some(parent), value);
    }

    fn binder(&mut self, parent: usize, var: Var) {
        let name = short(self.printer.name(var));
        let node = self.child(Some(parent), &name, Look::Strong);
        self.binders.insert(var, node);
    }

    fn child(&mut self, parent: Option<usize>, label: &str, look: Look) -> usize {
        let node = self.graph.node(label, look);
        parent.into_iter().for_each(|parent| self.graph.edge(parent, node, Line::Branch, ""));
        node
    }

    fn label(&self, term: &Term) -> String {
        let word = match term.kind() {
            Kind::Var(var) => self.printer.name(*var),
            Kind::Const(constant) => return constant_label("", constant),
            Kind::Prim(Prim::Field(con, index), _) => return self.field(*con, *index),
            Kind::Prim(Prim::SetField(con, index), _) => return self.field(*con, *index) + " <-",
            Kind::Prim(prim, _) => prim.name(),
            Kind::Construct(con, _) => &self.symbols.constructor(*con).name,
            Kind::Lambda(..) => self.function,
            Kind::Call(..) => "call",
            Kind::Let(None, ..) => ";",
            Kind::Let(..) => "let",
            Kind::LetRec(..) => "let rec",
            Kind::If(..) => "if",
            Kind::Match(..) => "match",
            Kind::Raise(_) => "raise",
            Kind::Try(..) => "try",
            Kind::Callcc(..) => "callcc",
            Kind::Throw(..) => "throw",
        };
        short(word)
    }

    fn field(&self, con: Con, index: u32) -> String {
        let field = self.symbols.constructor(con).fields.get(index as usize);
        field.map_or_else(|| format!(".{index}"), |field| format!(".{}", short(&field.name)))
    }

    fn pattern(&self, pattern: &Pattern) -> String {
        match pattern {
            _ if !pattern.is_flat(self.symbols) => {
                format!("| {}", short(&self.printer.pattern(pattern).text))
            }
            Pattern::Construct(con, _) => {
                format!("| {}", short(&self.symbols.constructor(*con).name))
            }
            Pattern::Const(constant) => constant_label("| ", constant),
            Pattern::Any => "| _".to_owned(),
        }
    }
}

/// A long string is cut before it is written, since a pass may have copied it many times.
fn constant_label(prefix: &str, constant: &Const) -> String {
    let start = match constant {
        Const::String(bytes) => &Const::string(&bytes[..bytes.len().min(LONGEST_QUOTED_WORD)]),
        other => other,
    };
    clip(&format!("{prefix}{start}"), LONGEST_CONSTANT)
}
