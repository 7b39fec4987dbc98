//! Types as a graph whose changes can be taken back, since a clash here is no error.
//!
//! A node's level is the depth of the outermost `let` that can see it (Rémy). Level 0 is the whole
//! program: what is there has one meaning everywhere, and is written out in a declaration.

mod schemes;
mod unify;

pub(crate) use schemes::Instances;

use smol_str::SmolStr;
use stagewise_core::deep;
use std::collections::BTreeMap;
use std::rc::Rc;

const GENERIC: u32 = u32::MAX;

/// A node of the graph.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Ty(u32);

impl Ty {
    /// Whether it was made when the graph had at least `size` nodes.
    pub(crate) fn is_from(self, size: usize) -> bool {
        self.0 as usize >= size
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Head {
    Predefined(&'static str),
    Declared(usize),
    /// An abbreviation. Its first part is what it stands for, and the others are its arguments.
    Alias(usize),
    Tuple,
    /// Its parts are what it is made of, its parameters and its result.
    Function,
    Parameters,
    /// What a function is made of, if it is OCaml's own.
    Code,
    /// What a function is made of, if it has become data.
    Class(usize),
    /// Its parts are its kind and its items. Core's array primitives take all three kinds.
    Sequence,
    Kind(Sequence),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Sequence {
    Array,
    Bytes,
    String,
}

#[derive(Clone)]
pub(crate) enum Shape {
    Var,
    /// A node that unification has made equal to another.
    Link(Ty),
    Node(Head, Rc<[Ty]>),
    /// A polymorphic variant.
    Row(Rc<Row>),
}

#[derive(Clone)]
pub(crate) struct Row {
    pub(crate) tags: BTreeMap<SmolStr, Tag>,
    /// Whether a declaration has fixed its tags.
    pub(crate) is_closed: bool,
}

#[derive(Clone, Copy)]
pub(crate) struct Tag {
    pub(crate) argument: Option<Ty>,
    /// Whether a value has it, and not only a pattern.
    pub(crate) is_built: bool,
}

#[derive(Clone)]
struct Node {
    shape: Shape,
    level: u32,
    /// A bound on the length of the links that end here.
    rank: u8,
}

/// A state of the graph to go back to.
#[derive(Clone, Copy)]
pub(crate) struct Mark {
    changes: usize,
    instances: usize,
}

#[derive(Default)]
pub(crate) struct Types {
    nodes: Vec<Node>,
    /// For each node, the last traversal that came to it, and what that copied it to.
    visits: Vec<(u32, Ty)>,
    traversal: u32,
    /// Each node that has been changed, as it was.
    trail: Vec<(Ty, Node)>,
    /// Each generic variable or row, with what it stands for in one use.
    instances: Vec<(Ty, Ty)>,
    most_nodes: usize,
    /// Whether rows unify only if they have the same tags already.
    keeps_tags: bool,
    /// How many `let`s are open.
    pub(crate) level: u32,
}

impl Types {
    pub(crate) fn new(most_nodes: usize) -> Types {
        Types { most_nodes, ..Types::default() }
    }

    pub(crate) fn make_at(&mut self, level: u32, shape: Shape) -> Ty {
        let ty = Ty(self.nodes.len() as u32);
        self.nodes.push(Node { shape, level, rank: 0 });
        self.visits.push((0, ty));
        ty
    }

    pub(crate) fn fresh(&mut self) -> Ty {
        self.make_at(self.level, Shape::Var)
    }

    pub(crate) fn fresh_list(&mut self, count: usize) -> Vec<Ty> {
        (0..count).map(|_| self.fresh()).collect()
    }

    /// A variable that no `let` generalises.
    pub(crate) fn global(&mut self) -> Ty {
        self.make_at(0, Shape::Var)
    }

    pub(crate) fn node(&mut self, head: Head, parts: &[Ty]) -> Ty {
        let level = parts.iter().map(|part| self.level_of(*part)).max().unwrap_or(0);
        self.make_at(level, Shape::Node(head, parts.into()))
    }

    pub(crate) fn predefined(&mut self, name: &'static str, arguments: &[Ty]) -> Ty {
        let kind = match name {
            "array" => Sequence::Array,
            "bytes" => Sequence::Bytes,
            "string" => Sequence::String,
            _ => return self.node(Head::Predefined(name), arguments),
        };
        let item = arguments.first().copied().unwrap_or_else(|| self.base("char"));
        let kind = self.node(Head::Kind(kind), &[]);
        self.node(Head::Sequence, &[kind, item])
    }

    pub(crate) fn base(&mut self, name: &'static str) -> Ty {
        self.predefined(name, &[])
    }

    pub(crate) fn function(&mut self, made_of: Ty, parameters: &[Ty], result: Ty) -> Ty {
        let parameters = self.node(Head::Parameters, parameters);
        self.node(Head::Function, &[made_of, parameters, result])
    }

    /// The type of a function of OCaml's own.
    pub(crate) fn arrow(&mut self, parameters: &[Ty], result: Ty) -> Ty {
        let code = self.node(Head::Code, &[]);
        self.function(code, parameters, result)
    }

    pub(crate) fn row(&mut self, row: Row) -> Ty {
        self.make_at(self.level, Shape::Row(Rc::new(row)))
    }

    /// Gives its shape to a variable that was made only so that the shape could mention it.
    pub(crate) fn define(&mut self, variable: Ty, shape: Shape) {
        self.nodes[variable.0 as usize].shape = shape;
    }

    /// The node at the end of the links from `ty`.
    pub(crate) fn resolve(&self, mut ty: Ty) -> Ty {
        while let Shape::Link(next) = self.nodes[ty.0 as usize].shape {
            ty = next;
        }
        ty
    }

    /// `ty` without links or abbreviations at its root.
    pub(crate) fn expand(&self, mut ty: Ty) -> Ty {
        while let Shape::Node(Head::Alias(_), parts) = self.shape(ty) {
            ty = parts[0];
        }
        self.resolve(ty)
    }

    pub(crate) fn shape(&self, ty: Ty) -> &Shape {
        &self.nodes[self.resolve(ty).0 as usize].shape
    }

    /// The head and parts of `ty`, looking through abbreviations.
    pub(crate) fn view(&self, ty: Ty) -> Option<(Head, &[Ty])> {
        match self.shape(self.expand(ty)) {
            Shape::Node(head, parts) => Some((*head, parts)),
            _ => None,
        }
    }

    pub(crate) fn head(&self, ty: Ty) -> Option<Head> {
        self.view(ty).map(|(head, _)| head)
    }

    /// The class of `ty`, if it is a function that has become data.
    pub(crate) fn class(&self, ty: Ty) -> Option<usize> {
        let (Head::Function, parts) = self.view(ty)? else { return None };
        let Head::Class(class) = self.head(parts[0])? else { return None };
        Some(class)
    }

    /// The parameters of a function type, and then its result.
    pub(crate) fn indices(&self, function: Ty) -> Vec<Ty> {
        let Some((Head::Function, parts)) = self.view(function) else { return vec![] };
        let parameters = self.view(parts[1]).map_or(&[][..], |(_, parameters)| parameters);
        [parameters, &[parts[2]]].concat()
    }

    pub(crate) fn children(&self, ty: Ty) -> Rc<[Ty]> {
        match self.shape(ty) {
            Shape::Node(_, parts) => parts.clone(),
            Shape::Row(row) => row.tags.values().filter_map(|tag| tag.argument).collect(),
            Shape::Var | Shape::Link(_) => Rc::default(),
        }
    }

    pub(crate) fn level_of(&self, ty: Ty) -> u32 {
        self.nodes[self.resolve(ty).0 as usize].level
    }

    pub(crate) fn is_generic(&self, ty: Ty) -> bool {
        self.level_of(ty) == GENERIC
    }

    /// Whether `test` holds of any node of `ty`.
    pub(crate) fn any(&mut self, ty: Ty, mut test: impl FnMut(&Types, Ty) -> bool) -> bool {
        let traversal = self.start_traversal();
        let mut waiting = vec![ty];
        while let Some(ty) = waiting.pop().map(|ty| self.resolve(ty)) {
            if self.first_visit(ty, traversal) {
                if test(self, ty) {
                    return true;
                }
                waiting.extend(self.children(ty).iter());
            }
        }
        false
    }

    pub(crate) fn is_overgrown(&self) -> bool {
        self.nodes.len() > self.most_nodes
    }

    pub(crate) fn size(&self) -> usize {
        self.nodes.len()
    }

    pub(crate) fn mark(&self) -> Mark {
        Mark { changes: self.trail.len(), instances: self.instances.len() }
    }

    pub(crate) fn go_back_to(&mut self, mark: Mark) {
        for (ty, node) in self.trail.drain(mark.changes..).rev() {
            self.nodes[ty.0 as usize] = node;
        }
        self.instances.truncate(mark.instances);
    }

    /// Forgets how to go back to any mark.
    pub(crate) fn commit(&mut self) {
        self.trail.clear();
    }

    fn change(&mut self, ty: Ty) -> &mut Node {
        let node = &mut self.nodes[ty.0 as usize];
        self.trail.push((ty, node.clone()));
        node
    }

    fn start_traversal(&mut self) -> u32 {
        self.traversal += 1;
        self.traversal
    }

    fn first_visit(&mut self, ty: Ty, traversal: u32) -> bool {
        std::mem::replace(&mut self.visits[ty.0 as usize].0, traversal) != traversal
    }

    /// Makes `ty` visible from `level`, so that no deeper `let` generalises it.
    pub(crate) fn limit_level(&mut self, ty: Ty, level: u32) {
        let ty = self.resolve(ty);
        if self.level_of(ty) > level {
            self.change(ty).level = level;
            deep(|| self.children(ty).iter().for_each(|child| self.limit_level(*child, level)));
        }
    }
}
