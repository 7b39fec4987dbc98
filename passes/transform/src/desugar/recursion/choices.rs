//! `let rec` with a branch that uses the group. Core ties only groups of a fixed shape, so the
//! branch is taken first, and there is one group for each way that it can go:
//!
//! ```text
//! let rec l = x :: (if c then l else f y)
//!   =  let choice = if c then Branch1 else Branch2 (f y) in
//!      let l = match choice with Branch1 -> (let rec l = x :: l in l) | Branch2 v -> x :: v
//! ```
//!
//! n branches have 2ⁿ ways, and the checker limits that. Functions are kept out of the groups, so
//! that they are not copied: they read the group's variables from references.

use super::{Parts, Splitter, tie};
use crate::analysis::groups::Definition;
use crate::naming::derived;
use crate::rewrite::block::Block;
use crate::rewrite::renaming::{bundle, copies, unbundle, uses, with_copies};
use rustc_hash::FxHashSet;
use stagewise_core::{Arm, Binding, Con, Item, Kind, Pattern, Prim, Span, Term, Var, deep};

/// A variable that says which way a branch went, and what each way adds to the group.
pub(super) struct Choice {
    selector: Var,
    ways: Vec<Way>,
}

struct Way {
    con: Con,
    /// The variables of the branch that its pieces use, which the constructor carries out of it.
    carried: Vec<Var>,
    parts: Parts,
}

impl Splitter<'_> {
    pub(super) fn with_choices(mut self, group: &[Binding]) -> Vec<Item> {
        let span = group[0].value.span();
        self.pending.clear();
        self.cells = Some(vec![]);
        let mut parts = self.group(group);
        self.fill_cells(span, &mut parts);
        let declare = |(_, cell): &(Var, Var)| {
            Item::Let(Some(*cell), span.construct(Con::REF, [span.unit()]))
        };
        let cells: Vec<Item> = self.cells.iter().flatten().map(declare).collect();
        let ready: FxHashSet<Var> = defined(&parts.statements).collect();
        let tied: Vec<Var> =
            group.iter().map(|member| member.var).filter(|var| !ready.contains(var)).collect();
        let groups = self.each_way(span, &parts, vec![], vec![], &tied);
        [cells, parts.statements, unbundle(self.symbols, span, &tied, groups)].concat()
    }

    /// Matches on the choices one by one, and then ties the pieces of the ways taken.
    fn each_way<'c>(
        &mut self,
        span: Span,
        parts: &'c Parts,
        mut pieces: Vec<Definition>,
        mut choices: Vec<&'c Choice>,
        tied: &[Var],
    ) -> Term {
        pieces.extend(parts.pieces.iter().cloned());
        choices.extend(&parts.choices);
        let Some(Choice { selector, ways }) = choices.pop() else {
            let vars: Vec<Var> = pieces.iter().filter_map(|piece| piece.var).collect();
            let mut items = tie(pieces);
            // Nothing uses another name for a variable any more, unless it is one of the group's.
            items.retain(|item| !matches!(item, Item::Let(Some(var), alias) if alias.as_var().is_some() && !tied.contains(var)));
            let group = Block::of_items(span, items).finish(bundle(span, tied));
            return with_copies(self.symbols, &vars, &group);
        };
        let arm = |way: &'c Way| {
            let body =
                deep(|| self.each_way(span, &way.parts, pieces.clone(), choices.clone(), tied));
            let inside = copies(self.symbols, &way.carried);
            let body = body.rename(&mut |var| {
                way.carried.iter().position(|v| *v == var).map_or(var, |at| inside[at])
            });
            Arm { pattern: Pattern::Construct(way.con, inside), body }
        };
        span.match_(span.var(*selector), ways.iter().map(arm).collect::<Vec<_>>())
    }

    /// Splits an `if`, a `match` or a `try` whose branches hold pending variables.
    pub(super) fn choice(&mut self, var: Option<Var>, term: &Term, parts: &mut Parts) {
        let span = term.span();
        let term = &self.without_scrutinee(term, parts);
        let mut ways = vec![];
        map_branches(term, &mut |branch| {
            ways.push(self.way(var, term, branch));
            branch.clone()
        });
        let names: Vec<String> = (1..=ways.len()).map(|number| format!("Branch{number}")).collect();
        let cases = names
            .iter()
            .zip(&ways)
            .map(|(name, way)| (name.as_str(), way.carried.len(), Span::GENERATED));
        let cons = self.symbols.declare_variant("choice", cases);
        let mut exits = ways.iter_mut().zip(cons).map(|(way, con)| {
            way.con = con;
            let statements = Block::of_items(span, std::mem::take(&mut way.parts.statements));
            statements.finish(span.construct(con, uses(span, &way.carried)))
        });
        let taken = map_branches(term, &mut |branch| exits.next().unwrap_or(branch.clone()));
        let selector = self.symbols.fresh("choice");
        parts.statements.push(Item::Let(Some(selector), taken));
        parts.choices.push(Choice { selector, ways });
    }

    fn way(&mut self, var: Option<Var>, whole: &Term, branch: &Term) -> Way {
        let span = branch.span();
        let result = self.symbols.fresh("v");
        let mut parts = Parts::default();
        self.split(Some(result), branch, &mut parts);
        parts.pieces.push(Definition { var, value: span.var(result), movable: true });
        self.fill_cells(span, &mut parts);
        let mut needed = FxHashSet::default();
        parts.note_uses(&mut needed);
        let mut carried: Vec<Var> = defined(&parts.statements).collect();
        whole.kind().for_each_binder(|var| carried.push(var));
        carried.retain(|var| needed.contains(var));
        Way { con: Con::TUPLE, carried, parts }
    }

    /// Patterns may only name a value that uses the group, so the arms can use it directly.
    fn without_scrutinee(&mut self, term: &Term, parts: &mut Parts) -> Term {
        let Kind::Match(value, arms) = term.kind() else { return term.clone() };
        if !self.must_wait(value) {
            return term.span().match_(self.through_cells(value), arms.clone());
        }
        let name = self.symbols.fresh("v");
        self.split(Some(name), value, parts);
        let arm = |arm: &Arm| {
            let body = arm
                .body
                .rename(&mut |var| if arm.pattern.vars().contains(&var) { name } else { var });
            Arm { pattern: Pattern::Any, body }
        };
        term.span().match_(term.span().unit(), arms.iter().map(arm).collect::<Vec<_>>())
    }

    /// `term`, with each function in it starting by reading the pending variables that it uses.
    pub(super) fn through_cells(&mut self, term: &Term) -> Term {
        let Some((params, body)) = term.as_lambda() else {
            return if self.cells.is_some() {
                term.map(|child| self.through_cells(child))
            } else {
                term.clone()
            };
        };
        let span = term.span();
        let vars = self.pending_in(body);
        let read = |body, var: &Var| {
            span.let_(*var, span.prim(Prim::Field(Con::REF, 0), [span.var(self.cell(*var))]), body)
        };
        let body = vars.iter().fold(body.clone(), read);
        span.lambda(params, with_copies(self.symbols, &vars, &body))
    }

    fn cell(&mut self, var: Var) -> Var {
        let cells = self.cells.get_or_insert_default();
        cells.iter().find(|(owner, _)| *owner == var).map(|(_, cell)| *cell).unwrap_or_else(|| {
            let cell = derived(self.symbols, var, "cell");
            cells.push((var, cell));
            cell
        })
    }

    fn fill_cells(&self, span: Span, parts: &mut Parts) {
        for (var, cell) in
            self.cells.iter().flatten().filter(|(var, _)| parts.pending.contains(var))
        {
            let value = span.prim(Prim::SetField(Con::REF, 0), [span.var(*cell), span.var(*var)]);
            parts.pieces.push(Definition { var: None, value, movable: true });
        }
    }

    fn pending_in(&self, term: &Term) -> Vec<Var> {
        let mut vars = vec![];
        term.walk(&mut |term| vars.extend(term.as_var().filter(|var| self.pending.contains(var))));
        vars.sort_unstable();
        vars.dedup();
        vars
    }
}

impl Parts {
    fn note_uses(&self, used: &mut FxHashSet<Var>) {
        self.pieces
            .iter()
            .for_each(|piece| piece.value.walk(&mut |term| used.extend(term.as_var())));
        for choice in &self.choices {
            used.insert(choice.selector);
            choice.ways.iter().for_each(|way| deep(|| way.parts.note_uses(used)));
        }
    }
}

fn defined(items: &[Item]) -> impl Iterator<Item = Var> {
    items.iter().flat_map(Item::definitions).filter_map(|(var, _)| var)
}

/// `term` with each part that may give its value rewritten.
fn map_branches(term: &Term, rewrite: &mut dyn FnMut(&Term) -> Term) -> Term {
    term.map_tails(|child, is_tail| match child.kind() {
        Kind::Prim(Prim::When, _) => map_branches(child, rewrite),
        _ if is_tail || matches!(term.kind(), Kind::Try(..)) => rewrite(child),
        _ => child.clone(),
    })
}
