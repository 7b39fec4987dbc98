//! Unification, and the subtyping that `:>` asks for.

use super::{List, Row, Shape, Tag, Ty, Types, Veil, Work};
use rustc_hash::FxHashSet;
use stagewise_core::deep;

/// Small types are not worth a table of the pairs already seen.
const STEPS_BEFORE_SHARING: usize = 64;
const STEP_LIMIT: usize = 5_000_000;

/// Why two types cannot be equal.
pub enum Clash<'a> {
    Different,
    /// A variable would occur inside itself.
    Cyclic,
    /// One variant has a tag that the other forbids.
    Tag(&'a str),
    /// A type would be visible outside its scope.
    Escape,
    /// A type from outside a case would be both sides of one of its equations.
    Ambiguous,
}

type Unified<'a> = Result<(), Clash<'a>>;

impl<'a> Types<'a> {
    pub fn unify(&mut self, a: Ty, b: Ty) -> Unified<'a> {
        self.has_escape = false;
        Unifier::new(self).unify(a, b)?;
        if self.has_escape { Err(Clash::Escape) } else { Ok(()) }
    }

    /// Makes every value of type `a` a value of type `b`.
    pub fn subtype(&mut self, a: Ty, b: Ty) -> Unified<'a> {
        self.has_escape = false;
        Unifier::new(self).subtype(a, b, &mut Vec::new())?;
        if self.has_escape { Err(Clash::Escape) } else { Ok(()) }
    }
}

struct Unifier<'t, 'a> {
    types: &'t mut Types<'a>,
    steps: usize,
    seen: FxHashSet<(Ty, Ty)>,
    /// The abbreviations being compared. A recursive one comes back as a new node.
    assumed: Vec<(Ty, Ty)>,
    /// The lowest level of a guess that the present types are part of.
    guessed: u32,
}

impl<'t, 'a> Unifier<'t, 'a> {
    fn new(types: &'t mut Types<'a>) -> Self {
        Unifier {
            types,
            steps: 0,
            seen: FxHashSet::default(),
            assumed: Vec::new(),
            guessed: u32::MAX,
        }
    }

    fn unify(&mut self, a: Ty, b: Ty) -> Unified<'a> {
        if self.types.equations.guesses.levels.is_empty() {
            return self.unify_nodes(a, b);
        }
        let outer = self.guessed;
        for mut ty in [a, b] {
            while let Shape::Link(next) = self.types.node(ty).shape {
                let level = self.types.equations.guesses.levels.get(&ty);
                self.guessed = self.guessed.min(level.copied().unwrap_or(u32::MAX));
                ty = next;
            }
        }
        let result = self.unify_nodes(a, b);
        self.guessed = outer;
        result
    }

    fn unify_nodes(&mut self, a: Ty, b: Ty) -> Unified<'a> {
        let (a, b) = (self.types.resolve(a), self.types.resolve(b));
        if self.types.has_escape || self.identical(a, b) || self.out_of_steps() {
            return Ok(());
        }
        if self.steps > STEPS_BEFORE_SHARING && !self.seen.insert((a, b)) {
            return Ok(());
        }
        deep(|| match (self.types.shape(a), self.types.shape(b)) {
            (Shape::Var, _) => self.bind(a, b),
            (_, Shape::Var) => self.bind(b, a),
            (Shape::Named(id, _), _) if self.types.is_abbreviation(id) => self.abbreviations(a, b),
            (_, Shape::Named(id, _)) if self.types.is_abbreviation(id) => self.abbreviations(a, b),
            (Shape::Arrow(l, a, b), Shape::Arrow(m, c, d)) if l == m => {
                self.unify(a, c)?;
                self.unify(b, d)
            }
            (Shape::Tuple(a), Shape::Tuple(b)) => self.lists(a, b),
            (Shape::Named(x, a), Shape::Named(y, b)) if x == y => self.lists(a, b),
            (Shape::Variant(x), Shape::Variant(y)) => self.variants((a, x), (b, y)),
            (Shape::Named(x, _), Shape::Named(y, _))
                if let Some(pairs) = self.types.package_arguments((a, x), (b, y), false) =>
            {
                pairs.into_iter().try_for_each(|(a, b)| self.unify(a, b))
            }
            _ => self.by_equation(a, b),
        })
    }

    /// The earlier equation is tried first, since it may lead to the other type.
    fn by_equation(&mut self, a: Ty, b: Ty) -> Unified<'a> {
        let sides = [(a, b), (b, a)].map(|(one, other)| Some((self.types.equation(one)?, other)));
        let first = sides.into_iter().flatten().min_by_key(|((position, _), _)| *position);
        let ((_, equation), other) = first.ok_or(Clash::Different)?;
        self.unify(equation.ty, other)?;
        if self.guessed < equation.level { Err(Clash::Ambiguous) } else { Ok(()) }
    }

    fn out_of_steps(&mut self) -> bool {
        self.steps += 1;
        self.types.overgrown |= self.steps > STEP_LIMIT || self.types.budget.is_gone(Work::Types);
        self.types.overgrown
    }

    /// Whether these are one node, or one name applied to the same nodes.
    fn identical(&mut self, a: Ty, b: Ty) -> bool {
        let types = &mut *self.types;
        match (types.shape(a), types.shape(b)) {
            (Shape::Named(x, a), Shape::Named(y, b)) if x == y => {
                (0..types.list(a).len()).all(|index| {
                    types.resolve(types.list(a)[index]) == types.resolve(types.list(b)[index])
                })
            }
            _ => types.resolve(a) == types.resolve(b),
        }
    }

    fn is_among(&mut self, pairs: &[(Ty, Ty)], a: Ty, b: Ty) -> bool {
        self.steps += pairs.len();
        pairs.iter().any(|&(x, y)| self.identical(x, a) && self.identical(y, b))
    }

    fn abbreviations(&mut self, a: Ty, b: Ty) -> Unified<'a> {
        let assumed = std::mem::take(&mut self.assumed);
        let is_assumed = self.is_among(&assumed, a, b);
        self.assumed = assumed;
        if is_assumed {
            return Ok(());
        }
        self.assumed.push((a, b));
        let (a, b) = (self.types.expand_names(a), self.types.expand_names(b));
        self.unify(a, b)?;
        self.assumed.pop();
        Ok(())
    }

    fn lists(&mut self, a: List, b: List) -> Unified<'a> {
        let length = self.types.list(a).len();
        if length != self.types.list(b).len() {
            return Err(Clash::Different);
        }
        (0..length).try_for_each(|i| self.unify(self.types.list(a)[i], self.types.list(b)[i]))
    }

    fn bind(&mut self, variable: Ty, ty: Ty) -> Unified<'a> {
        let traversal = self.types.start_traversal();
        if occurs(self.types, variable, ty, traversal, false) {
            // The occurrence may be in a parameter that an abbreviation ignores or shelters.
            let expanded = self.types.expand_names(ty);
            if expanded != ty {
                return self.unify(variable, expanded);
            }
            let traversal = self.types.start_traversal();
            if occurs(self.types, variable, ty, traversal, true) {
                return Err(Clash::Cyclic);
            }
        }
        self.link(variable, ty);
        Ok(())
    }

    fn link(&mut self, from: Ty, to: Ty) {
        let level = self.types.level_of(from);
        // The library is checked wherever it is first needed, and is no part of that case.
        if !self.types.sees_library {
            self.types.equations.note_binding(from, level);
        }
        self.types.limit_level(to, level);
        if !self.types.has_escape {
            self.types.set_shape(from, Shape::Link(to));
        }
    }

    /// Merges two rows into one, which allows only what both allow and requires what either does.
    fn variants(&mut self, a: (Ty, usize), b: (Ty, usize)) -> Unified<'a> {
        let rows = &self.types.rows;
        let (a, b) = if rows[a.1].tags.len() < rows[b.1].tags.len() { (b, a) } else { (a, b) };
        let ((kept, kept_row), (other, other_row)) = (a, b);
        let arguments = shared_arguments(&rows[kept_row], &rows[other_row])?;
        if rows[kept_row].is_rigid || rows[other_row].is_rigid {
            let (rigid, loose) = if rows[kept_row].is_rigid { (a, b) } else { (b, a) };
            if !rows[loose.1].is_flexible() || !allows(&rows[loose.1], &rows[rigid.1]) {
                return Err(Clash::Different);
            }
            self.link(loose.0, rigid.0);
        } else if rows[other_row].is_exact() && rows[kept_row].is_exact() {
            // Exact rows may be shared with declarations, so both stay as they are.
            if !self.seen.insert((other, kept)) {
                return Ok(());
            }
        } else if rows[other_row].is_exact() {
            self.link(kept, other);
        } else {
            let row = rows[other_row].clone();
            let (own_level, level) = (self.types.level_of(kept), self.types.level_of(other));
            for argument in row.tags.values().filter_map(|tag| tag.argument) {
                self.types.limit_level(argument, own_level.min(level));
            }
            absorb(&mut self.types.rows[kept_row], row);
            self.link(other, kept);
        }
        arguments.into_iter().try_for_each(|(a, b)| self.unify(a, b))
    }

    fn subtype(&mut self, a: Ty, b: Ty, assumed: &mut Vec<(Ty, Ty)>) -> Unified<'a> {
        if self.out_of_steps() || self.is_among(assumed, a, b) {
            return Ok(());
        }
        assumed.push((a, b));
        let (a, b) = (self.types.expand(a), self.types.expand(b));
        let parts = self.subtype_parts(a, b)?;
        deep(|| parts.into_iter().try_for_each(|(a, b)| self.subtype(a, b, assumed)))?;
        assumed.pop();
        Ok(())
    }

    /// The pairs that must be subtypes for `a` to be a subtype of `b`.
    fn subtype_parts(&mut self, a: Ty, b: Ty) -> Result<Vec<(Ty, Ty)>, Clash<'a>> {
        let types = &mut *self.types;
        let zip = |types: &Types, a, b| -> Vec<(Ty, Ty)> {
            types.list(a).iter().copied().zip(types.list(b).iter().copied()).collect()
        };
        match (types.shape(a), types.shape(b)) {
            (Shape::Arrow(l, a, b), Shape::Arrow(m, c, d)) if l == m => Ok(vec![(c, a), (b, d)]),
            (Shape::Tuple(a), Shape::Tuple(b)) if types.list(a).len() == types.list(b).len() => {
                Ok(zip(types, a, b))
            }
            (Shape::Named(x, a), Shape::Named(y, b)) if x == y => {
                let mut parts = vec![];
                for ((a, b), variance) in zip(types, a, b).into_iter().zip(&types[x].variance) {
                    parts.extend(variance.positive.then_some((a, b)));
                    parts.extend(variance.negative.then_some((b, a)));
                }
                Ok(parts)
            }
            (Shape::Named(x, _), Shape::Named(y, _))
                if let Some(pairs) = types.package_arguments((a, x), (b, y), true) =>
            {
                pairs.into_iter().try_for_each(|(a, b)| self.unify(a, b)).map(|()| vec![])
            }
            (Shape::Named(id, _), _) if types[id].veil == Veil::Private => {
                Ok(types.unfold(a).map(|a| (a, b)).into_iter().collect())
            }
            (Shape::Variant(x), Shape::Variant(y)) if types.rows[x].closed => {
                if !types.rows[y].is_exact() || !types.rows[x].is_exact() {
                    return self.widen(a, x, b, y);
                }
                let lower = Row { closed: false, ..types.rows[x].clone() };
                shared_arguments(&lower, &types.rows[y])
            }
            (Shape::Var | Shape::Variant(_), Shape::Variant(y)) if types.rows[y].closed => {
                let upper = self.at_most(y);
                self.unify(a, upper).map(|()| vec![])
            }
            _ => self.unify(a, b).map(|()| vec![]),
        }
    }

    /// Subtyping of variants that are not yet exact, which settles them by unification.
    fn widen(&mut self, a: Ty, x: usize, b: Ty, y: usize) -> Result<Vec<(Ty, Ty)>, Clash<'a>> {
        if self.types.rows[y].is_exact() {
            let upper = self.at_most(y);
            self.unify(a, upper)?;
        } else {
            let lower = Row { closed: false, is_rigid: false, ..self.types.rows[x].clone() };
            let lower = self.types.variant(lower);
            self.unify(lower, b)?;
        }
        Ok(vec![])
    }

    /// `[< tags ]` for the tags of `row`.
    fn at_most(&mut self, row: usize) -> Ty {
        let mut row = Row { is_rigid: false, ..self.types.rows[row].clone() };
        row.tags.values_mut().for_each(|tag| tag.required = false);
        self.types.variant(row)
    }
}

/// Whether `variable` is in `ty`. A cycle through a polymorphic variant is allowed, and if the
/// check is `exact`, so is one through an abbreviation that hides such a variant.
fn occurs(types: &mut Types, variable: Ty, ty: Ty, traversal: u32, exact: bool) -> bool {
    let ty = types.resolve(ty);
    if ty == variable {
        return true;
    }
    if types.level_of(ty) < types.level_of(variable)
        || matches!(types.shape(ty), Shape::Variant(_))
        || !types.first_visit(ty, traversal)
    {
        return false;
    }
    let abbreviation = match types.shape(ty) {
        Shape::Named(id, _) if exact && types.is_abbreviation(id) => Some(id),
        _ => None,
    };
    let mut found = false;
    let mut index = 0;
    types.for_each_child(ty, |types, child| {
        let is_sheltered = abbreviation.is_some_and(|id| types.shelters(id, index));
        found = found || !is_sheltered && occurs(types, variable, child, traversal, exact);
        index += 1;
    });
    found
}

/// The arguments of the tags that both rows have, provided that the rows are compatible.
pub(super) fn shared_arguments<'a>(a: &Row<'a>, b: &Row<'a>) -> Result<Vec<(Ty, Ty)>, Clash<'a>> {
    for (row, other) in [(a, b), (b, a)] {
        let is_forbidden =
            |(name, tag): &(_, &Tag)| tag.required && !other.tags.contains_key(*name);
        if other.closed
            && let Some((name, _)) = row.tags.iter().find(is_forbidden)
        {
            return Err(Clash::Tag(name));
        }
    }
    let mut pairs = vec![];
    for (name, tag) in &b.tags {
        match (a.tags.get(name).map(|tag| tag.argument), tag.argument) {
            (Some(Some(a)), Some(b)) => pairs.push((a, b)),
            (None, _) | (Some(None), None) => {}
            _ => return Err(Clash::Different),
        }
    }
    Ok(pairs)
}

/// Whether `row` can become any of the types that `rigid` may be.
fn allows(row: &Row, rigid: &Row) -> bool {
    let is_sure = |name| rigid.tags.get(name).is_some_and(|tag| tag.required);
    let is_within = rigid.closed && rigid.tags.keys().all(|name| row.tags.contains_key(name));
    // Under a tag that it does not list, an open row may have any argument.
    let is_listed = |name| rigid.closed || rigid.tags.contains_key(name);
    row.tags.iter().all(|(name, tag)| if tag.required { is_sure(name) } else { is_listed(name) })
        && (!row.closed || is_within)
}

fn absorb<'a>(row: &mut Row<'a>, other: Row<'a>) {
    if other.closed {
        row.tags.retain(|name, _| other.tags.contains_key(name));
    }
    for (name, tag) in other.tags {
        match row.tags.get_mut(name) {
            Some(known) => known.required |= tag.required,
            None if !row.closed => drop(row.tags.insert(name, tag)),
            None => {}
        }
    }
    row.closed |= other.closed;
}
