//! In Core a top-level name is in scope everywhere, and in OCaml only after its definition.
//!
//! Functions and constant data move up to where they are first needed. Any other value must be
//! computed in its place, so the code above it, such as an arm of `apply`, reads it from a cell.

use super::cells;
use rustc_hash::FxHashMap;
use stagewise_core::{Binding, Effects, Item, Kind, Program, Symbols, Term, Var, deep};
use stagewise_transform::Group;

struct Definition<'p> {
    var: Option<Var>,
    value: &'p Term,
    /// The position of its item.
    item: usize,
    /// The positions of the definitions that it mentions.
    uses: Vec<usize>,
}

pub(super) fn sort(program: Program) -> Program {
    let definitions = definitions(&program);
    let is_movable = movable(&definitions);
    let groups = in_order(&definitions, &is_movable);
    let mut late = Late {
        symbols: program.symbols.clone(),
        undefined: definitions.iter().filter_map(|one| Some((one.var?, one.value))).collect(),
        cells: FxHashMap::default(),
        items: vec![],
    };
    for Group { members, is_recursive } in groups {
        let members: Vec<&Definition<'_>> = members.iter().map(|one| &definitions[*one]).collect();
        late.define(&members, is_recursive);
    }
    Program::new(late.symbols, late.items, program.result.clone())
}

fn definitions(program: &Program) -> Vec<Definition<'_>> {
    let mut all = vec![];
    for (item, phrase) in program.items.iter().enumerate() {
        all.extend(phrase.definitions().map(|(var, value)| Definition {
            var,
            value,
            item,
            uses: vec![],
        }));
    }
    let positions: FxHashMap<Var, usize> =
        all.iter().enumerate().filter_map(|(position, one)| Some((one.var?, position))).collect();
    for Definition { value, uses, .. } in &mut all {
        value.walk(&mut |term| uses.extend(term.as_var().and_then(|var| positions.get(&var))));
        uses.sort_unstable();
        uses.dedup();
    }
    all
}

/// For each definition, whether it may run at any time.
fn movable(definitions: &[Definition<'_>]) -> Vec<bool> {
    // A computation may not be part of a `let rec`, so it may use only other such constants.
    let mut is_constant = vec![false; definitions.len()];
    let mut users = vec![vec![]; definitions.len()];
    for (position, Definition { var, value, uses, .. }) in definitions.iter().enumerate() {
        let is_inert = value.effects().is_pure() || value.effects() == Effects::ALLOCATE;
        is_constant[position] =
            var.is_some() && is_inert && uses.iter().all(|used| is_constant[*used]);
        if value.as_lambda().is_none() {
            uses.iter().for_each(|used| users[*used].push(position));
        }
    }
    let may_move = |(one, is_constant): (&Definition<'_>, bool)| {
        is_constant || one.var.is_some() && one.value.as_var().is_none() && is_static(one.value)
    };
    let mut is_movable: Vec<bool> = definitions.iter().zip(is_constant).map(may_move).collect();
    let mut fixed: Vec<usize> = (0..definitions.len()).filter(|one| !is_movable[*one]).collect();
    while let Some(position) = fixed.pop() {
        fixed.extend(users[position].iter().filter(|user| std::mem::take(&mut is_movable[**user])));
    }
    is_movable
}

/// Whether a `let rec` may define it.
fn is_static(term: &Term) -> bool {
    match term.kind() {
        Kind::Construct(_, fields) => deep(|| fields.iter().all(is_static)),
        kind => matches!(kind, Kind::Var(_) | Kind::Const(_) | Kind::Lambda(..)),
    }
}

/// A movable definition waits for the values that it leads to, unless a phrase needs it sooner.
fn in_order(definitions: &[Definition<'_>], is_movable: &[bool]) -> Vec<Group> {
    let needs = |user: &Definition<'_>| -> Vec<usize> {
        let is_needed = |used: &usize| {
            is_movable[*used] || definitions[*used].item == user.item && is_static(user.value)
        };
        user.uses.iter().copied().filter(is_needed).collect()
    };
    let needs: Vec<Vec<usize>> = definitions.iter().map(needs).collect();
    // The position of the last fixed value that each definition leads to.
    let mut waits_for = vec![0; definitions.len()];
    for Group { members, .. } in Group::all(&needs) {
        let used = members.iter().flat_map(|member| &definitions[*member].uses);
        let last = used.map(|&used| if is_movable[used] { waits_for[used] } else { used }).max();
        members.iter().for_each(|member| waits_for[*member] = last.unwrap_or(0));
    }
    let mut order: Vec<usize> = (0..definitions.len()).collect();
    order.sort_by_key(|&one| match is_movable[one] && waits_for[one] > one {
        true => (waits_for[one], true),
        false => (one, false),
    });
    let mut rank = vec![0; order.len()];
    order.iter().enumerate().for_each(|(place, one)| rank[*one] = place);
    let ranked = |one: &usize| needs[*one].iter().map(|used| rank[*used]).collect();
    let mut groups = Group::all(&order.iter().map(ranked).collect::<Vec<_>>());
    groups.iter_mut().flat_map(|group| &mut group.members).for_each(|one| *one = order[*one]);
    groups
}

/// Writes out the definitions, with cells for the values that are used before them.
struct Late<'p> {
    symbols: Symbols,
    undefined: FxHashMap<Var, &'p Term>,
    /// The cells that are still to be filled.
    cells: FxHashMap<Var, Var>,
    items: Vec<Item>,
}

impl Late<'_> {
    fn define(&mut self, members: &[&Definition<'_>], is_recursive: bool) {
        let vars = || members.iter().filter_map(|member| member.var);
        if vars().any(|var| self.undefined.remove(&var).is_none()) {
            // It is a cell that has been moved up.
            return;
        }
        let values: Vec<Term> = members.iter().map(|member| self.term(member.value)).collect();
        self.items.push(match is_recursive {
            true => Item::LetRec(
                vars().zip(values).map(|(var, value)| Binding { var, value }).collect(),
            ),
            false => Item::Let(members[0].var, values[0].clone()),
        });
        for var in vars() {
            let value = self.symbols.span(var).var(var);
            self.items.extend(self.cells.remove(&var).map(|cell| cells::fill(cell, value)));
        }
    }

    fn term(&mut self, term: &Term) -> Term {
        let Some(var) = term.as_var().filter(|var| self.undefined.contains_key(var)) else {
            return term.map(|child| self.term(child));
        };
        // A value that was itself read from a cell needs no second one.
        let own = cells::as_read(&self.symbols, self.undefined[&var]);
        let cell = match own.map(Term::kind) {
            Some(Kind::Prim(_, cell)) if let Some(cell) = cell[0].as_var() => self.declared(cell),
            _ => self.cells.get(&var).copied().unwrap_or_else(|| {
                let (cell, definition) = cells::declare(&mut self.symbols, var);
                self.items.push(definition);
                self.cells.insert(var, cell);
                cell
            }),
        };
        cells::read(&mut self.symbols, term.span(), cell)
    }

    /// Moves the definition of `cell` up to here, if it is still to come.
    fn declared(&mut self, cell: Var) -> Var {
        if let Some(value) = self.undefined.remove(&cell) {
            self.items.push(Item::Let(Some(cell), value.clone()));
        }
        cell
    }
}
