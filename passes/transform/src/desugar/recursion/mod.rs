//! `let rec`: groups are split into the smallest that are recursive, and data is made flat.
//!
//! ```text
//! let rec l = f x :: (fun () -> l) :: l   =  let v = f x in
//!                                            let rec l = v :: w and w = g :: l and g () = l
//! ```
//!
//! All that has an effect comes first, in its order. The checker has made sure that none of it needs
//! the group. The functions and blocks follow, as the *pieces* of flat groups.

mod choices;

use super::expressions::Desugarer;
use super::patterns::is_irrefutable;
use crate::analysis::groups::{Definition, group};
use crate::rewrite::block::Block;
use choices::Choice;
use rustc_hash::{FxHashMap, FxHashSet};
use stagewise_core::{Binding, Item, Kind, Order, Symbols, Term, Var, deep};
use stagewise_syntax::tree::{self, Expr, ExprKind, PatternKind};

impl Desugarer {
    pub(super) fn recursive(&mut self, bindings: &[(Var, Expr)]) -> Vec<Item> {
        let mut bindings: Vec<&(Var, Expr)> = bindings.iter().collect();
        // As in OCaml, the values that cannot be recursive are evaluated first.
        bindings.sort_by_cached_key(|(_, value)| {
            allocates(&self.symbols, value, &mut FxHashSet::default())
        });
        let is_inner = self.is_in_recursive_data;
        let has_data =
            bindings.iter().any(|(_, value)| !matches!(*value.kind, ExprKind::Function(..)));
        self.is_in_recursive_data |= has_data;
        let values =
            bindings.iter().map(|(var, value)| Binding { var: *var, value: self.expr(value) });
        let values: Vec<Binding> = values.collect();
        self.is_in_recursive_data = is_inner;
        let items = match &values[..] {
            // The usual case needs no graph, which keeps deeply nested loops linear.
            [Binding { var, value }] if value.as_lambda().is_some() => {
                match self.is_used[var.index()] {
                    true => vec![Item::LetRec(values)],
                    false => vec![Item::Let(Some(*var), value.clone())],
                }
            }
            _ => self.flat_items(values),
        };
        if has_data && !is_inner { self.with_flat_groups(items) } else { items }
    }

    /// An inner group with a branch is left as it is, since it may have to be tied with the outer.
    fn flat_items(&mut self, group: Vec<Binding>) -> Vec<Item> {
        let mut splitter = Splitter::new(&mut self.symbols, self.order);
        let parts = splitter.group(&group);
        match splitter.has_met_a_branch {
            false => [parts.statements, tie(parts.pieces)].concat(),
            true if self.is_in_recursive_data => vec![Item::LetRec(group)],
            true => splitter.with_choices(&group),
        }
    }

    /// Ties the inner groups that were left, and that the outer one had no need of.
    fn with_flat_groups(&mut self, items: Vec<Item>) -> Vec<Item> {
        let each = |item| match item {
            Item::LetRec(group) if !group.iter().all(Binding::is_flat) => {
                let items = self.flat_items(group);
                deep(|| self.with_flat_groups(items))
            }
            item => vec![item.map(|value| self.with_flat_groups_inside(value))],
        };
        items.into_iter().flat_map(each).collect()
    }

    fn with_flat_groups_inside(&mut self, term: &Term) -> Term {
        term.by_cases(|kind, span| match kind {
            Kind::LetRec(group, body) if !group.iter().all(Binding::is_flat) => {
                let items = self.with_flat_groups(vec![Item::LetRec(group.clone())]);
                Block::of_items(span, items).finish(self.with_flat_groups_inside(body))
            }
            _ => term.map(|child| self.with_flat_groups_inside(child)),
        })
    }
}

struct Splitter<'a> {
    symbols: &'a mut Symbols,
    order: Order,
    /// The variables that have no value until the pieces are made.
    pending: FxHashSet<Var>,
    has_met_a_branch: bool,
    /// Once a branch has been met, functions reach each pending variable through a reference.
    cells: Option<Vec<(Var, Var)>>,
}

/// What some values have been split into.
#[derive(Default)]
struct Parts {
    statements: Vec<Item>,
    pieces: Vec<Definition>,
    choices: Vec<Choice>,
    /// The pending variables that they define.
    pending: Vec<Var>,
}

impl<'a> Splitter<'a> {
    fn new(symbols: &'a mut Symbols, order: Order) -> Splitter<'a> {
        Splitter {
            symbols,
            order,
            pending: FxHashSet::default(),
            has_met_a_branch: false,
            cells: None,
        }
    }

    fn group(&mut self, group: &[Binding]) -> Parts {
        let mut parts = Parts::default();
        self.members(group, &mut parts);
        parts
    }

    fn members(&mut self, group: &[Binding], parts: &mut Parts) {
        group.iter().for_each(|member| self.postpone(Some(member.var), parts));
        group.iter().for_each(|member| self.split(Some(member.var), &member.value, parts));
    }

    fn split(&mut self, var: Option<Var>, value: &Term, parts: &mut Parts) {
        value.by_cases(|kind, span| match kind {
            Kind::Let(inner, first, rest) => {
                self.split(*inner, first, parts);
                self.split(var, rest, parts);
            }
            Kind::LetRec(group, rest) => {
                match group.iter().any(|member| self.must_wait(&member.value)) {
                    true => self.members(group, parts),
                    false => parts
                        .statements
                        .push(Item::LetRec(group.clone()).map(|v| self.through_cells(v))),
                }
                self.split(var, rest, parts);
            }
            Kind::Construct(con, fields) => {
                let mut fields = fields.clone();
                let mut compound: Vec<&mut Term> =
                    fields.iter_mut().filter(|field| !field.is_atom()).collect();
                if self.order == Order::Right {
                    compound.reverse();
                }
                for field in compound {
                    let name = self.symbols.fresh("v");
                    self.split(Some(name), field, parts);
                    *field = field.span().var(name);
                }
                self.step(var, span.construct(*con, fields), parts);
            }
            _ => self.step(var, value.clone(), parts),
        });
    }

    fn step(&mut self, var: Option<Var>, value: Term, parts: &mut Parts) {
        let is_member = var.is_some_and(|var| self.pending.contains(&var));
        // A function of the group keeps its place among the others.
        let stays = is_member && self.cells.is_none() && value.as_lambda().is_some();
        if !stays && !self.must_wait(&value) {
            return parts.statements.push(Item::Let(var, self.through_cells(&value)));
        }
        self.postpone(var, parts);
        match value.kind() {
            Kind::Lambda(..) | Kind::Construct(..) | Kind::Var(_) => {
                parts.pieces.push(Definition { var, value, movable: true });
            }
            _ if self.cells.is_some() => self.choice(var, &value, parts),
            _ => self.has_met_a_branch = true,
        }
    }

    fn postpone(&mut self, var: Option<Var>, parts: &mut Parts) {
        parts.pending.extend(var.filter(|var| self.pending.insert(*var)));
    }

    /// Whether evaluating `term` takes a pending variable.
    fn must_wait(&self, term: &Term) -> bool {
        let mut waits = term.as_var().is_some_and(|var| self.pending.contains(&var));
        if self.cells.is_none() || term.as_lambda().is_none() {
            term.for_each_child(|child| waits = waits || self.must_wait(child));
        }
        waits
    }
}

/// After `let rec f = let g = fun … in g`, the group uses `g` for `f`, so that `f` is in no cycle.
fn tie(mut pieces: Vec<Definition>) -> Vec<Item> {
    let aliases: FxHashMap<Var, Var> =
        pieces.iter().filter_map(|p| Some((p.var?, p.value.as_var()?))).collect();
    let chain = |var| std::iter::successors(Some(var), |var| aliases.get(var).copied());
    for piece in pieces.iter_mut().filter(|_| !aliases.is_empty()) {
        piece.value =
            piece.value.rename(&mut |var| chain(var).take(aliases.len() + 1).last().unwrap_or(var));
    }
    group(&pieces)
}

/// Whether `expr` is seen to end in making a function or a block, as the variables `known` are.
fn allocates(symbols: &Symbols, expr: &Expr, known: &mut FxHashSet<Var>) -> bool {
    let note = |var, value, known: &mut FxHashSet<Var>| {
        if allocates(symbols, value, known) {
            known.insert(var);
        }
    };
    deep(|| match &*expr.kind {
        ExprKind::Function(..) => true,
        ExprKind::Construct(..) | ExprKind::Record { .. } => !is_literal(expr),
        ExprKind::Var(var) => known.contains(var),
        ExprKind::Sequence(_, last) => allocates(symbols, last, known),
        ExprKind::Let(tree::Definition::LetRec(group), body) => {
            group.iter().for_each(|(var, value)| note(*var, value, known));
            allocates(symbols, body, known)
        }
        ExprKind::Let(tree::Definition::Let(pattern, value, _), body) => {
            if let PatternKind::Var(var) = *pattern.kind {
                note(var, value, known);
            }
            allocates(symbols, body, known)
        }
        ExprKind::Match { scrutinee, cases, handlers, .. }
            if let ([case], []) = (&cases[..], &handlers[..]) =>
        {
            if let PatternKind::Var(var) = *case.pattern.kind {
                note(var, scrutinee, known);
            }
            case.guard.is_none()
                && is_irrefutable(symbols, &case.pattern)
                && allocates(symbols, &case.body, known)
        }
        _ => false,
    })
}

/// Whether `expr` is immutable data that is written out in full, which OCaml makes in advance.
fn is_literal(expr: &Expr) -> bool {
    let mut is_whole = match *expr.kind {
        ExprKind::Const(_) => true,
        ExprKind::Construct(con, _) | ExprKind::Record { con, base: None, .. } => !con.is_mutable(),
        _ => false,
    };
    expr.for_each_child(|part| is_whole = is_whole && is_literal(part));
    is_whole
}
