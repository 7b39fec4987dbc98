//! Types as a graph, with levels for generalisation (Rémy, 1992).
//!
//! A node's level is the depth of the outermost `let` that can see it, and is never below that of
//! its children. Leaving a `let` makes the deeper nodes generic, and each use copies just those.

mod abbreviations;
mod contents;
mod declared;
mod describe;
mod equations;
mod export;
mod inclusion;
mod packages;
mod predefined;
mod unify;
mod variance;

pub use contents::Contents;
pub use declared::*;
pub use equations::{Equation, Equations};
pub use export::Exporter;
pub use inclusion::Inclusion;
pub use packages::{Member, Package};

pub use predefined::is_predefined_exception;
pub use unify::Clash;
pub use variance::Variance;

use super::budget::{Budget, Work};
use crate::ocaml::ast::Label;
use rustc_hash::{FxHashMap, FxHashSet};
use stagewise_core::{Diagnostic, Span, deep};
use std::collections::BTreeMap;
use std::rc::Rc;

/// The most nodes that one use of a polymorphic type may have.
const TYPE_SIZE_LIMIT: usize = 200_000;
/// The most nodes that all the types of a program may have.
const TOTAL_SIZE_LIMIT: usize = 30_000_000;
const GENERIC: u32 = u32::MAX;

pub static POSITIONAL: Label = Label::Positional;

/// A node of the graph.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Ty(u32);

/// Some types, stored side by side.
#[derive(Clone, Copy)]
pub struct List {
    start: u32,
    length: u32,
}

#[derive(Clone, Copy)]
pub enum Shape<'a> {
    Var,
    /// A type that is unknown, and that nothing below its level may mention: a `(type a)`, or
    /// with no name what a constructor hides.
    Rigid(&'a str),
    /// A node that unification has made equal to another.
    Link(Ty),
    /// The parameter of an optional label is an `option`.
    Arrow(&'a Label, Ty, Ty),
    Tuple(List),
    Named(TypeId, List),
    /// A polymorphic variant, by its index in `rows`. The node is its own row variable.
    Variant(usize),
}

/// What is known of the tags of a polymorphic variant.
#[derive(Clone, Default)]
pub struct Row<'a> {
    pub tags: BTreeMap<&'a str, Tag>,
    /// Whether no further tag can be added.
    pub closed: bool,
    /// Whether a constructor hides which tags it has, so that unification may not choose.
    pub is_rigid: bool,
}

#[derive(Clone, Copy)]
pub struct Tag {
    /// Whether the type must allow this tag. Otherwise unification may still remove it.
    pub required: bool,
    pub argument: Option<Ty>,
}

impl Row<'_> {
    /// Whether unification can no longer change the set of tags.
    pub fn is_exact(&self) -> bool {
        self.closed && self.tags.values().all(|tag| tag.required)
    }

    fn is_flexible(&self) -> bool {
        !self.is_rigid && !self.is_exact()
    }
}

struct Node<'a> {
    shape: Shape<'a>,
    level: u32,
    /// The last traversal that came here.
    visit: u32,
    /// What that traversal copied this node to.
    copy: Ty,
}

/// Every type of one program.
#[derive(Default)]
pub struct Types<'a> {
    nodes: Vec<Node<'a>>,
    lists: Vec<Ty>,
    rows: Vec<Row<'a>>,
    declarations: Vec<Declaration<'a>>,
    exposures: FxHashMap<TypeId, Rc<abbreviations::Exposure>>,
    /// The pairs of package types whose signatures are being compared.
    compared_packages: Vec<(TypeId, TypeId)>,
    /// Each variable, with a type that it stands for in some use.
    instances: Vec<(Ty, Ty)>,
    /// The types whose variables have instances that nothing follows.
    unchecked: Vec<Ty>,
    /// How many `let`s are open.
    pub level: u32,
    /// Whether the definitions that the library hides are in view.
    pub sees_library: bool,
    /// Whether the definitions that signatures hide are in view.
    pub sees_sealed: bool,
    /// Whether the abstract types of other structures are known to be new.
    pub sees_exported: bool,
    pub equations: Equations,
    /// Whether some type is a GADT or empty, so that a pattern may fit no value.
    pub has_empty_cases: bool,
    /// Whether the program casts, so that a type may not tell what its values hold.
    has_casts: bool,
    /// Whether the last unification needed a type to be visible outside its scope.
    has_escape: bool,
    /// Whether the code being checked will never run, so that its instances do not count.
    pub is_discarded: bool,
    /// Set when a type has outgrown a limit. Results are meaningless from then on.
    overgrown: bool,
    traversal: u32,
    budget: Rc<Budget>,
    size_before_copy: usize,
}

impl<'a> Types<'a> {
    pub fn new(budget: Rc<Budget>) -> Self {
        Types { budget, ..Types::default() }
    }

    pub fn make(&mut self, shape: Shape<'a>) -> Ty {
        self.make_at(self.level, shape)
    }

    pub fn make_at(&mut self, level: u32, shape: Shape<'a>) -> Ty {
        let ty = Ty(self.nodes.len() as u32);
        self.nodes.push(Node { shape, level, visit: 0, copy: ty });
        ty
    }

    pub fn fresh(&mut self) -> Ty {
        self.make(Shape::Var)
    }

    pub fn fresh_list(&mut self, length: usize) -> Vec<Ty> {
        (0..length).map(|_| self.fresh()).collect()
    }

    pub fn arrow(&mut self, parameter: Ty, result: Ty) -> Ty {
        self.make(Shape::Arrow(&POSITIONAL, parameter, result))
    }

    pub fn tuple(&mut self, parts: &[Ty]) -> Ty {
        let parts = self.store(parts);
        self.make(Shape::Tuple(parts))
    }

    pub fn named(&mut self, id: TypeId, arguments: &[Ty]) -> Ty {
        let arguments = self.store(arguments);
        self.make(Shape::Named(id, arguments))
    }

    /// As [`Types::named`], but a transient abbreviation is replaced at once.
    pub fn applied(&mut self, id: TypeId, arguments: &[Ty]) -> Ty {
        let ty = self.named(id, arguments);
        if self[id].transient { self.unfold(ty).unwrap_or(ty) } else { ty }
    }

    /// A named type without parameters.
    pub fn base(&mut self, id: TypeId) -> Ty {
        self.make_at(0, Shape::Named(id, List { start: 0, length: 0 }))
    }

    /// A function type of which only the label is known, with its parameter and result.
    pub fn fresh_arrow(&mut self, label: &'a Label) -> (Ty, Ty, Ty) {
        let (mut parameter, result) = (self.fresh(), self.fresh());
        if let Label::Optional(_) = label {
            parameter = self.named(TypeId::OPTION, &[parameter]);
        }
        (self.make(Shape::Arrow(label, parameter, result)), parameter, result)
    }

    /// The `t` of `option`, which is `t option`.
    pub fn option_content(&mut self, option: Ty) -> Ty {
        match self.head(option) {
            Shape::Named(TypeId::OPTION, arguments) => self.list(arguments)[0],
            _ => self.fresh(),
        }
    }

    pub fn rigid(&mut self, name: &'a str) -> Ty {
        self.make(Shape::Rigid(name))
    }

    pub fn rigid_list(&mut self, length: usize) -> Vec<Ty> {
        (0..length).map(|_| self.rigid("a")).collect()
    }

    /// Turns `rigid` variables into plain ones.
    pub fn release(&mut self, rigid: &[Ty]) {
        rigid.iter().for_each(|&variable| self.set_shape(variable, Shape::Var));
    }

    /// Whether `variables` are still variables, each another, that the present `let` can generalise.
    pub fn are_general(&mut self, variables: &[Ty]) -> bool {
        let traversal = self.start_traversal();
        variables.iter().all(|&variable| {
            let variable = self.resolve(variable);
            matches!(self.shape(variable), Shape::Var)
                && self.level_of(variable) >= self.level
                && self.first_visit(variable, traversal)
        })
    }

    /// Gives `name` to `ty`, and says whether that is a hidden type which had none.
    pub fn name_hidden(&mut self, ty: Ty, name: &'a str) -> bool {
        let ty = self.resolve(ty);
        let is_nameless = matches!(self.shape(ty), Shape::Rigid(""));
        if is_nameless {
            self.set_shape(ty, Shape::Rigid(name));
        }
        is_nameless
    }

    pub fn variant(&mut self, row: Row<'a>) -> Ty {
        self.rows.push(row);
        self.make(Shape::Variant(self.rows.len() - 1))
    }

    /// The open variant that has one tag.
    pub fn open_variant(&mut self, name: &'a str, tag: Tag) -> Ty {
        self.variant(Row { tags: BTreeMap::from([(name, tag)]), ..Row::default() })
    }

    fn store(&mut self, types: &[Ty]) -> List {
        let start = self.lists.len() as u32;
        self.lists.extend_from_slice(types);
        List { start, length: types.len() as u32 }
    }

    pub fn list(&self, list: List) -> &[Ty] {
        &self.lists[list.start as usize..][..list.length as usize]
    }

    pub fn row(&self, index: usize) -> &Row<'a> {
        &self.rows[index]
    }

    /// Closes the row `index`, or if it `stays_open` requires its tag `name`.
    pub fn settle_tag(&mut self, index: usize, name: &str, stays_open: bool) {
        let row = &mut self.rows[index];
        if row.is_rigid {
            return;
        }
        row.closed |= !stays_open;
        if let (false, Some(tag)) = (row.closed, row.tags.get_mut(name)) {
            tag.required = true;
        }
    }

    fn node(&mut self, ty: Ty) -> &mut Node<'a> {
        &mut self.nodes[ty.0 as usize]
    }

    /// The node at the end of the links from `ty`.
    fn resolve(&mut self, mut ty: Ty) -> Ty {
        while let Shape::Link(next) = self.node(ty).shape {
            if let Shape::Link(further) = self.node(next).shape {
                self.node(ty).shape = Shape::Link(further);
            }
            ty = next;
        }
        ty
    }

    pub fn shape(&mut self, ty: Ty) -> Shape<'a> {
        let ty = self.resolve(ty);
        self.node(ty).shape
    }

    fn set_shape(&mut self, ty: Ty, shape: Shape<'a>) {
        self.node(ty).shape = shape;
    }

    pub fn level_of(&mut self, ty: Ty) -> u32 {
        let ty = self.resolve(ty);
        self.node(ty).level
    }

    fn is_generic(&mut self, ty: Ty) -> bool {
        self.level_of(ty) == GENERIC
    }

    /// Calls `visit` on each type directly inside `ty`, with room on the stack to recurse.
    fn for_each_child(&mut self, ty: Ty, mut visit: impl FnMut(&mut Self, Ty)) {
        deep(|| match self.shape(ty) {
            Shape::Var | Shape::Rigid(_) | Shape::Link(_) => {}
            Shape::Arrow(_, parameter, result) => {
                visit(self, parameter);
                visit(self, result);
            }
            Shape::Tuple(list) | Shape::Named(_, list) => {
                for index in list.start..list.start + list.length {
                    visit(self, self.lists[index as usize]);
                }
            }
            Shape::Variant(row) => {
                let tags = self.rows[row].tags.values();
                let arguments: Vec<Ty> = tags.filter_map(|tag| tag.argument).collect();
                arguments.into_iter().for_each(|argument| visit(self, argument));
            }
        });
    }

    /// Starts a traversal in which [`Types::first_visit`] is true once for each node.
    fn start_traversal(&mut self) -> u32 {
        self.traversal += 1;
        self.traversal
    }

    fn first_visit(&mut self, ty: Ty, traversal: u32) -> bool {
        self.budget.spend(Work::Types, 1);
        std::mem::replace(&mut self.node(ty).visit, traversal) != traversal
    }

    /// Fails at `span` if a type has outgrown a limit since the last call.
    pub fn check_size(&mut self, span: Span) -> Result<(), Diagnostic> {
        if !std::mem::take(&mut self.overgrown) {
            return Ok(());
        }
        self.budget.charge(span, Work::Types, 0)?;
        let message = format!("this type is too large: the limit is {TYPE_SIZE_LIMIT} parts");
        Err(Diagnostic::limit(span, message))
    }

    /// Makes `ty` visible from `level`, so that no deeper `let` generalises it.
    pub fn limit_level(&mut self, ty: Ty, level: u32) {
        let ty = self.resolve(ty);
        if self.node(ty).level > level && self.node(ty).level != GENERIC {
            if self.is_deeper_than(ty, level) {
                self.has_escape = true;
                return;
            }
            self.node(ty).level = level;
            self.for_each_child(ty, |types, child| types.limit_level(child, level));
        }
    }

    /// Whether the root of `root` is a type that exists only below `level`, or an abbreviation
    /// whose definition has one.
    fn is_deeper_than(&mut self, root: Ty, level: u32) -> bool {
        let id = match self.shape(root) {
            Shape::Rigid(_) => return true,
            Shape::Variant(row) => return self.rows[row].is_rigid,
            Shape::Named(id, _) if self[id].scope > level => id,
            _ => return false,
        };
        let mut pending = Vec::from_iter(self[id].manifest);
        let mut seen = FxHashSet::default();
        while let Some(ty) = pending.pop().filter(|_| self.budget.spend(Work::Types, 1)) {
            match self.shape(ty) {
                _ if !seen.insert(self.resolve(ty)) => continue,
                Shape::Rigid(_) if self.level_of(ty) > level => return true,
                Shape::Named(other, _) if self[other].scope <= level => {}
                Shape::Named(other, _) if !self.is_abbreviation(other) => return true,
                Shape::Named(other, _) => pending.extend(self[other].manifest),
                _ => {}
            }
            self.for_each_child(ty, |_, child| pending.push(child));
        }
        !self.is_abbreviation(id)
    }

    /// Makes generic the variables of `ty` that are deeper than the current level.
    pub fn generalize(&mut self, ty: Ty) {
        let ty = self.resolve(ty);
        let level = self.node(ty).level;
        if level <= self.level || level == GENERIC {
            return;
        }
        // Marking the node first ends cycles. One without variables is then unmarked, and shared.
        self.node(ty).level = GENERIC;
        let mut highest = match self.shape(ty) {
            Shape::Var => GENERIC,
            Shape::Rigid(_) => level,
            Shape::Named(id, _) => self[id].scope,
            Shape::Variant(row) if self.rows[row].is_rigid => level,
            Shape::Variant(row) if !self.rows[row].is_exact() => GENERIC,
            _ => 0,
        };
        self.for_each_child(ty, |types, child| {
            types.generalize(child);
            highest = highest.max(types.level_of(child));
        });
        self.node(ty).level = highest;
    }

    /// Makes `variables` generic in `ty`, and no other variable.
    pub fn quantify(&mut self, variables: &[Ty], ty: Ty) {
        for &variable in variables {
            let variable = self.resolve(variable);
            self.node(variable).level = GENERIC;
        }
        let traversal = self.start_traversal();
        self.spread_generic(ty, traversal);
    }

    fn spread_generic(&mut self, ty: Ty, traversal: u32) {
        let ty = self.resolve(ty);
        if self.first_visit(ty, traversal) {
            self.for_each_child(ty, |types, child| {
                types.spread_generic(child, traversal);
                if types.is_generic(child) {
                    types.node(ty).level = GENERIC;
                }
            });
        }
    }

    /// The relaxed value restriction (Garrigue, 2004): keeps the variables of `ty` from being
    /// generalised, except those that only occur covariantly.
    pub fn restrict(&mut self, ty: Ty) {
        let traversal = self.start_traversal();
        self.restrict_within(ty, traversal);
    }

    fn restrict_within(&mut self, ty: Ty, traversal: u32) {
        let ty = self.resolve(ty);
        if self.node(ty).level <= self.level || !self.first_visit(ty, traversal) {
            return;
        }
        match self.node(ty).shape {
            Shape::Arrow(_, parameter, _) => self.limit_level(parameter, self.level),
            Shape::Named(id, arguments) => {
                for index in 0..arguments.length as usize {
                    if self[id].variance[index].negative {
                        self.limit_level(self.list(arguments)[index], self.level);
                    }
                }
            }
            _ => {}
        }
        self.for_each_child(ty, |types, child| types.restrict_within(child, traversal));
    }

    /// A copy of `scheme` with fresh variables for its generic ones.
    pub fn instantiate(&mut self, scheme: Ty) -> Ty {
        self.substitute(&[], &[], scheme)
    }

    /// As [`Types::instantiate`], but with `arguments` for `parameters`.
    pub fn substitute(&mut self, parameters: &[Ty], arguments: &[Ty], scheme: Ty) -> Ty {
        self.start_copy(parameters, arguments);
        self.copy(scheme)
    }

    /// Starts a series of calls to [`Types::copy`] that agree on their variables.
    fn start_copy(&mut self, parameters: &[Ty], arguments: &[Ty]) {
        let traversal = self.start_traversal();
        self.size_before_copy = self.nodes.len();
        for (&parameter, &argument) in parameters.iter().zip(arguments) {
            let parameter = self.resolve(parameter);
            let node = self.node(parameter);
            (node.visit, node.copy) = (traversal, argument);
        }
    }

    fn copy(&mut self, scheme: Ty) -> Ty {
        let scheme = self.resolve(scheme);
        if self.node(scheme).level != GENERIC {
            return scheme;
        }
        if !self.first_visit(scheme, self.traversal) {
            return self.node(scheme).copy;
        }
        let copy = self.fresh();
        self.node(scheme).copy = copy;
        let size = self.nodes.len();
        self.overgrown |= size - self.size_before_copy > TYPE_SIZE_LIMIT || size > TOTAL_SIZE_LIMIT;
        if !self.overgrown {
            let shape = self.node(scheme).shape;
            if let Shape::Var = shape {
                self.note_instance(scheme, copy);
            }
            self.node(copy).shape = deep(|| self.copy_shape(shape));
        }
        copy
    }

    fn copy_shape(&mut self, shape: Shape<'a>) -> Shape<'a> {
        match shape {
            Shape::Var | Shape::Rigid(_) | Shape::Link(_) => shape,
            Shape::Arrow(label, a, b) => Shape::Arrow(label, self.copy(a), self.copy(b)),
            Shape::Tuple(parts) => Shape::Tuple(self.copy_list(parts)),
            Shape::Named(id, arguments) => Shape::Named(id, self.copy_list(arguments)),
            Shape::Variant(row) => {
                let mut row = self.rows[row].clone();
                for tag in row.tags.values_mut() {
                    tag.argument = tag.argument.map(|argument| self.copy(argument));
                }
                self.rows.push(row);
                Shape::Variant(self.rows.len() - 1)
            }
        }
    }

    fn copy_list(&mut self, list: List) -> List {
        let from = list.start as usize;
        let to = self.lists.len();
        self.lists.extend_from_within(from..from + list.length as usize);
        for index in to..to + list.length as usize {
            self.lists[index] = self.copy(self.lists[index]);
        }
        List { start: to as u32, length: list.length }
    }

    /// Whether every variable of `ty` is generic.
    pub fn is_closed(&mut self, ty: Ty) -> bool {
        self.variables(ty).into_iter().all(|variable| self.is_generic(variable))
    }

    /// Whether any of `types` has a variable that is not rigid.
    pub fn has_flexible_variables(&mut self, types: &[Ty]) -> bool {
        let all = self.tuple(types);
        self.variables(all).into_iter().any(|variable| matches!(self.shape(variable), Shape::Var))
    }

    /// The variables of `ty`, rigid or not, each once.
    pub fn variables(&mut self, ty: Ty) -> Vec<Ty> {
        let mut found = self.variables_and_rows(ty);
        found.retain(|&one| !matches!(self.shape(one), Shape::Variant(_)));
        found
    }

    /// The variables of `ty`, and its polymorphic variants whose tags are not settled.
    pub fn variables_and_rows(&mut self, ty: Ty) -> Vec<Ty> {
        let traversal = self.start_traversal();
        let mut pending = vec![ty];
        let mut found = vec![];
        while let Some(ty) = pending.pop() {
            let ty = self.resolve(ty);
            if self.first_visit(ty, traversal) {
                match self.shape(ty) {
                    Shape::Var | Shape::Rigid(_) => found.push(ty),
                    Shape::Variant(row) if !self.rows[row].is_exact() => found.push(ty),
                    _ => {}
                }
                self.for_each_child(ty, |_, child| pending.push(child));
            }
        }
        found
    }

    /// Whether `id` is another name for some type, as seen from the code being checked.
    fn is_abbreviation(&self, id: TypeId) -> bool {
        self[id].manifest.is_some()
            && match self[id].veil {
                Veil::None => true,
                Veil::Library => self.sees_library,
                Veil::Private | Veil::Sealed => self.sees_sealed,
            }
    }

    /// What the named type `ty` stands for, even if that is hidden. Only this can make a walk over
    /// the finite graph endless, so it gives nothing once the budget is gone.
    pub fn unfold(&mut self, ty: Ty) -> Option<Ty> {
        let Shape::Named(id, arguments) = self.shape(ty) else { return None };
        let manifest = self[id].manifest.filter(|_| self.budget.spend(Work::Types, 1))?;
        let parameters = self[id].parameters.clone();
        let arguments = self.list(arguments).to_vec();
        let level = self.level_of(ty);
        let outer = std::mem::replace(&mut self.level, level);
        let unfolded = self.substitute(&parameters, &arguments, manifest);
        self.level = outer;
        Some(unfolded)
    }

    /// `ty` without links, abbreviations or types that have an equation at its root.
    fn expand(&mut self, ty: Ty) -> Ty {
        let mut ty = self.expand_names(ty);
        while let Some((_, equation)) = self.equation(ty)
            && self.budget.spend(Work::Types, 1)
        {
            ty = self.expand_names(equation.ty);
        }
        ty
    }

    /// `ty` without links or abbreviations at its root.
    fn expand_names(&mut self, mut ty: Ty) -> Ty {
        while matches!(self.shape(ty), Shape::Named(id, _) if self.is_abbreviation(id))
            && let Some(unfolded) = self.unfold(ty)
        {
            ty = unfolded;
        }
        self.resolve(ty)
    }

    /// The shape of `ty`, looking through abbreviations.
    pub fn head(&mut self, ty: Ty) -> Shape<'a> {
        let ty = self.expand(ty);
        self.node(ty).shape
    }

    /// The named type at the root of `ty`, looking through abbreviations.
    pub fn head_name(&mut self, ty: Ty) -> Option<TypeId> {
        match self.head(ty) {
            Shape::Named(id, _) => Some(id),
            _ => None,
        }
    }

    /// The arguments of `ty`, if it is a named type.
    pub fn arguments(&mut self, ty: Ty) -> Vec<Ty> {
        match self.shape(ty) {
            Shape::Named(_, arguments) => self.list(arguments).to_vec(),
            _ => vec![],
        }
    }
}
