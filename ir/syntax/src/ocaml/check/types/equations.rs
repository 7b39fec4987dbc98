//! What a match on a GADT learns (Garrigue and Le Normand, 2011).
//!
//! To match `Int : int t` against a value of type `a t` is to learn that `a = int`. The equation
//! holds for one case, where `a` is then an abbreviation. The variables that the constructor hides
//! become rigid, at the level of the case, so that no type outside it can have them.

use super::{Clash, Constructor, Shape, Standing, Ty, TypeBody, TypeId, Types, Veil, Work};
use rustc_hash::{FxHashMap, FxHashSet};
use stagewise_core::deep;

/// How many parts of a type are searched for its parameters. A recursive one has no end.
const SEARCHED: usize = 10_000;

/// A type that an equation can be about.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Unknown {
    Node(Ty),
    Declared(TypeId),
}

#[derive(Clone, Copy)]
pub struct Equation {
    unknown: Unknown,
    pub(super) ty: Ty,
    /// The level of its case.
    pub(super) level: u32,
}

/// The equations in force.
#[derive(Default)]
pub struct Equations {
    all: Vec<Equation>,
    positions: FxHashMap<Unknown, usize>,
    pub(super) guesses: Guesses,
}

/// The variables from outside the innermost case that it has bound. If an equation is applied to
/// one, it could as well have been the other side, and OCaml refuses to choose.
#[derive(Default)]
pub struct Guesses {
    /// Each with the level that it had.
    pub(super) levels: FxHashMap<Ty, u32>,
    /// How many nodes there were when the case began.
    older: u32,
}

impl Equations {
    /// How many there are, which is a state to come back to.
    pub fn mark(&self) -> usize {
        self.all.len()
    }

    /// Takes back the equations since `mark`.
    pub fn retract(&mut self, mark: usize) -> Vec<Equation> {
        let retracted = self.all.split_off(mark);
        retracted.iter().for_each(|equation| _ = self.positions.remove(&equation.unknown));
        retracted
    }

    fn assume(&mut self, equation: Equation) {
        self.positions.insert(equation.unknown, self.all.len());
        self.all.push(equation);
    }

    pub(super) fn note_binding(&mut self, variable: Ty, level: u32) {
        if variable.0 < self.guesses.older {
            self.guesses.levels.insert(variable, level);
        }
    }
}

impl<'a> Types<'a> {
    /// Starts a case that has `equations`, and gives what [`Types::leave_case`] needs.
    pub fn enter_case(&mut self, equations: &[Equation]) -> (usize, Guesses) {
        let mark = self.equations.mark();
        equations.iter().for_each(|&equation| self.equations.assume(equation));
        let own = Guesses { levels: FxHashMap::default(), older: self.nodes.len() as u32 };
        (mark, std::mem::replace(&mut self.equations.guesses, own))
    }

    pub fn leave_case(&mut self, (mark, guesses): (usize, Guesses)) {
        self.equations.retract(mark);
        self.equations.guesses = guesses;
    }

    /// The equation about the resolved type `ty`, with its position among those in force.
    pub(super) fn equation(&mut self, ty: Ty) -> Option<(usize, Equation)> {
        if self.equations.all.is_empty() {
            return None;
        }
        let unknown = match self.shape(ty) {
            Shape::Named(id, _) => Unknown::Declared(id),
            _ => Unknown::Node(ty),
        };
        let position = *self.equations.positions.get(&unknown)?;
        Some((position, self.equations.all[position]))
    }

    /// Learns from a pattern at `level` that takes `found` being given `expected`. Fails if no
    /// value can have both types.
    pub fn refine(&mut self, found: Ty, expected: Ty, level: u32) -> Result<(), Clash<'a>> {
        Refiner { types: self, level: Some(level), seen: vec![] }.refine(found, expected)
    }

    /// The types of the arguments, if a value of type `ty` can be made with `constructor`. This
    /// binds no variable, so to retract its equations undoes it.
    pub fn suppose(&mut self, constructor: &Constructor, ty: Ty) -> Option<Vec<Ty>> {
        let was_discarded = std::mem::replace(&mut self.is_discarded, true);
        let (arguments, result) = self.instantiate_constructor(constructor);
        self.is_discarded = was_discarded;
        Refiner { types: self, level: None, seen: vec![] }.refine(result, ty).ok()?;
        Some(arguments)
    }

    /// Makes rigid the variables of `ty` that a pattern at `level` has made.
    fn fix_variables(&mut self, ty: Ty, level: u32) {
        for variable in self.variables_and_rows(ty) {
            if self.level_of(variable) >= level && !self.is_generic(variable) {
                self.fix_variable(variable, level);
            }
        }
    }

    /// Makes `variable` a type that is known only in the case at `level`.
    pub fn fix_variable(&mut self, variable: Ty, level: u32) {
        let variable = self.resolve(variable);
        match self.shape(variable) {
            Shape::Var => {
                let hidden = self.make_at(level, Shape::Rigid(""));
                self.set_shape(variable, Shape::Link(hidden));
            }
            Shape::Variant(row) if !self.rows[row].is_rigid => {
                self.limit_level(variable, level);
                self.rows[row].is_rigid = true;
            }
            _ => {}
        }
    }

    /// Whether `id` is known to differ from every other type.
    fn is_distinct(&self, id: TypeId) -> bool {
        match self[id].standing {
            Standing::Own => true,
            Standing::Exported => self.sees_exported,
            Standing::Specified => false,
        }
    }

    /// Whether nothing is known of `id`, so that it may be any type.
    fn is_opaque(&self, id: TypeId) -> bool {
        !self.is_distinct(id) && (self.has_no_cases(id) || self[id].veil == Veil::Library)
    }

    /// Whether two uses of `id` are equal only if their arguments are.
    fn is_injective(&self, id: TypeId) -> bool {
        !self.is_opaque(id) || self[id].is_injective
    }

    /// Whether `id` may be declared with a `!` on every parameter.
    pub fn shows_parameters(&mut self, id: TypeId) -> bool {
        let parameters = self.rigid_list(self[id].parameters.len());
        let ty = self.named(id, &parameters);
        let shown = self.determined_parts(ty);
        parameters.iter().all(|parameter| shown.contains(parameter))
    }

    /// Whether the result of `constructor` determines each variable that it shares with an argument.
    pub fn is_deducible(&mut self, constructor: &Constructor) -> bool {
        let (arguments, result) = self.instantiate_constructor(constructor);
        let shown = self.determined_parts(result);
        let mut unseen = self.variables(result);
        unseen.retain(|variable| !shown.contains(variable));
        let arguments = match constructor.inline_record {
            Some(_) => self.product_parts(arguments[0]),
            None => arguments,
        };
        let arguments = self.tuple(&arguments);
        self.variables(arguments).iter().all(|variable| !unseen.contains(variable))
    }

    /// The parts of `root` that are under no abstract type, unless that is marked injective.
    fn determined_parts(&mut self, root: Ty) -> FxHashSet<Ty> {
        let mut pending = vec![root];
        let mut shown = FxHashSet::default();
        let mut next = 0;
        while let Some(&ty) = pending.get(next).filter(|_| next < SEARCHED) {
            next += 1;
            let ty = self.expand(ty);
            match self.shape(ty) {
                _ if !shown.insert(ty) => {}
                Shape::Named(id, _)
                    if self.has_no_cases(id)
                        && !self[id].is_injective
                        && self[id].veil != Veil::Private
                        && self[id].package.is_none() => {}
                _ => self.for_each_child(ty, |_, child| pending.push(child)),
            }
        }
        shown
    }

    /// Whether a signature could be hiding that these two are one type.
    fn may_be_equal(&self, a: TypeId, b: TypeId) -> bool {
        let names = |id: TypeId| -> Vec<&str> {
            match &self[id].definition {
                TypeBody::Variant(all) => all.iter().map(|one| one.name).collect(),
                TypeBody::Record(record) => record.fields.iter().map(|one| one.name).collect(),
                TypeBody::Extensible => vec![".."],
                TypeBody::Abstract => vec![""],
            }
        };
        if self[a].package.is_some() && self[b].package.is_some() {
            return true;
        }
        !(self.is_distinct(a) && self.is_distinct(b))
            && self[a].parameters.len() == self[b].parameters.len()
            && names(a) == names(b)
    }
}

struct Refiner<'t, 'a> {
    types: &'t mut Types<'a>,
    /// The level of the pattern. Without one this is a trial, where variables get equations too.
    level: Option<u32>,
    /// The polymorphic variants being compared, which may be recursive.
    seen: Vec<(Ty, Ty)>,
}

impl<'a> Refiner<'_, 'a> {
    fn refine(&mut self, found: Ty, expected: Ty) -> Result<(), Clash<'a>> {
        let types = &mut *self.types;
        let (a, b) = (types.expand(found), types.expand(expected));
        if a == b || !types.budget.spend(Work::Types, 1) {
            return Ok(());
        }
        let shapes = (types.shape(a), types.shape(b));
        if let (Some(_), (Shape::Var, _) | (_, Shape::Var)) = (self.level, shapes) {
            return types.unify(found, expected);
        }
        let zip = |types: &Types, a, b| -> Vec<(Ty, Ty)> {
            types.list(a).iter().copied().zip(types.list(b).iter().copied()).collect()
        };
        let parts = match shapes {
            (Shape::Arrow(l, a, b), Shape::Arrow(m, c, d)) if l == m => vec![(a, c), (b, d)],
            (Shape::Tuple(a), Shape::Tuple(b)) if a.length == b.length => zip(types, a, b),
            (Shape::Named(x, a), Shape::Named(y, b)) if x == y && types.is_injective(x) => {
                zip(types, a, b)
            }
            (Shape::Named(x, _), Shape::Named(y, _))
                if let Some(pairs) = types.package_arguments((a, x), (b, y), false) =>
            {
                pairs
            }
            (Shape::Variant(x), Shape::Variant(y)) => return self.variants((a, x), (b, y)),
            _ => return self.equate(a, b),
        };
        deep(|| parts.into_iter().try_for_each(|(a, b)| self.refine(a, b)))
    }

    fn variants(&mut self, (a, x): (Ty, usize), (b, y): (Ty, usize)) -> Result<(), Clash<'a>> {
        /// Each turn of a recursive abbreviation is a new node, so only depth can end it.
        const DEEPEST: usize = 4;
        let rows = [x, y].map(|row| self.types.row(row));
        if self.level.is_some() && rows.iter().any(|row| row.is_flexible()) {
            return self.types.unify(a, b);
        }
        let parts = super::unify::shared_arguments(rows[0], rows[1])?;
        if rows[0].is_flexible() && rows[1].is_exact() && !self.occurs(Unknown::Node(a), b) {
            self.types.equations.assume(Equation { unknown: Unknown::Node(a), ty: b, level: 0 });
            return Ok(());
        }
        if ![x, y].iter().all(|&row| self.types.row(row).is_exact())
            || self.seen.contains(&(a, b))
            || self.seen.len() == DEEPEST
        {
            self.learn_nothing(a, b);
            return Ok(());
        }
        self.seen.push((a, b));
        parts.into_iter().try_for_each(|(a, b)| self.refine(a, b))?;
        self.seen.pop();
        Ok(())
    }

    /// Two types whose roots tell nothing of their parts.
    fn equate(&mut self, a: Ty, b: Ty) -> Result<(), Clash<'a>> {
        let sides = [(b, a), (a, b)].map(|(one, other)| Some((self.unknown(one)?, one, other)));
        // The inner of two unknowns stands for the outer, which outlives it.
        let age = |(_, one, _): &(Unknown, Ty, Ty)| match self.types.shape(*one) {
            Shape::Var => u32::MAX,
            Shape::Rigid(_) => self.types.level_of(*one),
            _ => 0,
        };
        if let Some((unknown, _, ty)) = sides.into_iter().flatten().max_by_key(age) {
            self.learn_nothing(a, b);
            if !self.occurs(unknown, ty) {
                let level = self.level.unwrap_or(0);
                self.types.equations.assume(Equation { unknown, ty, level });
            }
            return Ok(());
        }
        let types = &mut *self.types;
        let is_possible = match (types.shape(a), types.shape(b)) {
            (Shape::Named(id, _), _) if types.is_opaque(id) => true,
            (_, Shape::Named(id, _)) if types.is_opaque(id) => true,
            (Shape::Named(x, _), Shape::Named(y, _)) => types.may_be_equal(x, y),
            _ => false,
        };
        self.learn_nothing(a, b);
        if is_possible { Ok(()) } else { Err(Clash::Different) }
    }

    /// The variables of the constructor may be anything, so the case must not choose them.
    fn learn_nothing(&mut self, a: Ty, b: Ty) {
        if let Some(level) = self.level {
            self.types.fix_variables(a, level);
            self.types.fix_variables(b, level);
        }
    }

    fn unknown(&mut self, ty: Ty) -> Option<Unknown> {
        match self.types.shape(ty) {
            Shape::Var | Shape::Rigid(_) => Some(Unknown::Node(ty)),
            Shape::Named(id, arguments) if arguments.length == 0 && self.types.is_opaque(id) => {
                (self.types[id].veil != Veil::Private).then_some(Unknown::Declared(id))
            }
            _ => None,
        }
    }

    /// Whether `ty` leads to `unknown`. An equation between the two would then be endless.
    fn occurs(&mut self, unknown: Unknown, ty: Ty) -> bool {
        let types = &mut *self.types;
        let mut seen = FxHashSet::default();
        let mut pending = vec![ty];
        while let Some(ty) = pending.pop() {
            let ty = types.resolve(ty);
            match types.shape(ty) {
                _ if !types.budget.spend(Work::Types, 1) => return true,
                _ if !seen.insert(ty) => continue,
                _ if unknown == Unknown::Node(ty) => return true,
                Shape::Named(id, _) if unknown == Unknown::Declared(id) => return true,
                Shape::Named(id, _) if types.is_abbreviation(id) => {
                    pending.extend(types[id].manifest);
                }
                _ => pending.extend(types.equation(ty).map(|(_, equation)| equation.ty)),
            }
            types.for_each_child(ty, |_, child| pending.push(child));
        }
        false
    }
}
