//! The same search, for only the values that can have the type of the match.
//!
//! Each constructor of a GADT that the search passes adds its equations, and one that contradicts
//! them is passed over. Where no pattern looks, the search tries a few constructors by itself, to
//! see whether any value is there (Garrigue and Le Normand, 2015).

use super::{Clause, Example, Exploration, Head, Split};
use crate::ocaml::check::types::{Constructor, Representation, Shape, Ty, TypeBody};
use stagewise_core::{Con, deep};

/// How far below the patterns a value is looked for. A choice of constructors uses it all up.
const FUEL: usize = 5;

/// The types of the parts of a value.
#[derive(Clone)]
pub(super) struct Parts {
    /// Those of the columns, the first one last.
    pub columns: Vec<Ty>,
    /// Those that the search has passed without looking inside.
    pub passed: Vec<Ty>,
}

impl<'p> Exploration<'_, '_, 'p> {
    /// As [`Exploration::explore`].
    pub(super) fn explore_typed(
        &mut self,
        mut rows: Vec<Clause>,
        mut parts: Parts,
    ) -> Option<Vec<Example>> {
        let size = rows.len() + parts.columns.len() + parts.passed.len();
        self.budget = self.budget.saturating_sub(size + 1);
        if self.budget == 0 {
            return None;
        }
        let settled = rows.iter().take_while(|row| row.tests == 0).count();
        for row in rows.drain(..settled) {
            self.reached[row.case] = self.reached[row.case] || self.has_value(&parts);
            if !row.guarded {
                return None;
            }
        }
        if rows.is_empty() {
            return self.has_value(&parts).then(Vec::new);
        }
        let ty = parts.columns.pop().unwrap_or_else(|| self.known.types.fresh());
        let split = self.split(rows);
        let mut missing = None;
        for (head, members) in &split.groups {
            let found = self.supposing(|search| {
                let mut parts = parts.clone();
                parts.columns.extend(search.field_types(head, ty)?.into_iter().rev());
                let explore = |search: &mut Self, rows| search.explore_typed(rows, parts);
                search.explore_group(&split, head, members, usize::MAX, explore)
            });
            missing = missing.or(found);
        }
        missing.or(self.explore_absent(&split, ty, parts))
    }

    /// Explores the values of type `ty` whose head the column lacks.
    fn explore_absent(&mut self, split: &Split, ty: Ty, mut parts: Parts) -> Option<Vec<Example>> {
        let wild: Vec<Clause> = split.wild.iter().map(|&index| split.rows[index].0).collect();
        let (TypeBody::Variant(all), Some((Head::Block(..), _))) =
            (self.known.types.definition_of(ty), split.groups.first())
        else {
            let absent = self.absent_head(split)?;
            parts.passed.extend(split.groups.is_empty().then_some(ty));
            let mut example = deep(|| self.explore_typed(wild, parts))?;
            example.push(absent);
            return Some(example);
        };
        let mut missing = None;
        for constructor in all.iter() {
            let Some(head) = head_of(constructor).filter(|h| !split.positions.contains_key(h))
            else {
                continue;
            };
            let found = self.supposing(|search| {
                let mut parts = parts.clone();
                parts.passed.extend(search.known.types.suppose(constructor, ty)?);
                let mut example = deep(|| search.explore_typed(wild.clone(), parts))?;
                let fields = (0..head.arity()).map(|_| Example::any()).collect();
                example.push(Example::new(search.known.symbols, &head, fields));
                Some(example)
            });
            missing = missing.or(found);
        }
        missing
    }

    /// Runs `work`, unless the budget is gone, and then retracts its equations.
    fn supposing<T>(&mut self, work: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        self.budget = self.budget.checked_sub(1)?;
        let mark = self.known.types.equations.mark();
        let result = work(self);
        self.known.types.equations.retract(mark);
        result
    }

    /// The types of the fields, if a value of type `ty` can have this `head`.
    fn field_types(&mut self, head: &Head, ty: Ty) -> Option<Vec<Ty>> {
        let types = &mut *self.known.types;
        let mut fields = match (head, types.head(ty), types.definition_of(ty)) {
            (Head::Block(..), _, TypeBody::Variant(all)) => {
                self.budget = self.budget.saturating_sub(all.len() / 16);
                match all.iter().find(|one| head_of(one).as_ref() == Some(head)) {
                    Some(constructor) => types.suppose(constructor, ty)?,
                    None => vec![],
                }
            }
            (Head::Block(Con::ARRAY, _) | Head::Lazy, Shape::Named(_, content), _) => {
                types.list(content).repeat(head.arity())
            }
            (Head::Block(con, _), Shape::Variant(row), _) => {
                let name = self.known.symbols.constructor(*con).name.trim_start_matches('`');
                Vec::from_iter(types.row(row).tags.get(name).and_then(|tag| tag.argument))
            }
            _ => types.product_parts(ty),
        };
        fields.resize_with(head.arity(), || types.fresh());
        Some(fields)
    }

    fn has_value(&mut self, parts: &Parts) -> bool {
        let all = parts.columns.iter().chain(parts.passed.iter().rev());
        self.can_fill(all.map(|&ty| (ty, FUEL)).collect())
    }

    /// Whether there may be values of all the `pending` types together. Each comes with its fuel.
    fn can_fill(&mut self, mut pending: Vec<(Ty, usize)>) -> bool {
        while let Some((ty, fuel)) = pending.pop() {
            self.budget = self.budget.saturating_sub(1);
            match self.known.types.definition_of(ty) {
                _ if self.budget == 0 => break,
                _ if fuel == 0 => {}
                TypeBody::Variant(all) if all.len() < 2 || all.iter().all(|c| c.is_generalized) => {
                    let fuel = if all.len() < 2 { fuel - 1 } else { 0 };
                    let fits = |search: &mut Self, constructor: &Constructor| {
                        search.budget = search.budget.saturating_sub(pending.len());
                        let fields = search.known.types.suppose(constructor, ty)?;
                        let fields = fields.into_iter().rev().map(|field| (field, fuel));
                        let rest = pending.iter().copied().chain(fields).collect();
                        deep(|| search.can_fill(rest)).then_some(())
                    };
                    return all.iter().any(|one| self.supposing(|s| fits(s, one)).is_some());
                }
                _ => {
                    let parts = self.known.types.product_parts(ty);
                    pending.extend(parts.into_iter().rev().map(|part| (part, fuel - 1)));
                }
            }
        }
        true
    }
}

fn head_of(constructor: &Constructor) -> Option<Head> {
    match constructor.representation {
        Representation::Block(con) => Some(Head::Block(con, constructor.arguments.len())),
        _ => None,
    }
}
