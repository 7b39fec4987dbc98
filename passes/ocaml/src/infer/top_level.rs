//! Types the top level, one recursive group at a time.
//!
//! After `defunc` most functions are recursive with `apply`, which would leave none polymorphic. So
//! `apply` is given its type beforehand, and its arms count as definitions of their constructors.
//! That brings back the groups that the program had before.

use super::Typing;
use crate::prepare::Prepared;
use crate::prepare::classes::Apply;
use crate::types::{Head, Shape, Ty, Types};
use rustc_hash::FxHashMap;
use stagewise_core::declared_types::Author;
use stagewise_core::{Arm, Con, Kind, Term, Var};
use stagewise_transform::Group;

/// How many times a group's types are refined, in the search for polymorphic recursion.
const MOST_REFINEMENTS: usize = 8;

#[derive(Clone, Copy)]
enum Unit<'p> {
    Definition(Option<Var>, &'p Term),
    Case(Con, &'p Apply, &'p Arm),
}

impl<'p> Unit<'p> {
    fn term(self) -> &'p Term {
        match self {
            Unit::Definition(_, value) => value,
            Unit::Case(_, _, arm) => &arm.body,
        }
    }
}

impl<'p> Typing<'p> {
    pub(super) fn program(&mut self) {
        let classes = &self.prepared.classes;
        let is_apply =
            |var: Option<Var>| var.is_some_and(|var| classes.applied_by.contains_key(&var));
        let definitions = self.prepared.program.items.iter().flat_map(|item| item.definitions());
        let mut units: Vec<Unit<'p>> = (definitions.filter(|(var, _)| !is_apply(*var)))
            .map(|(var, value)| Unit::Definition(var, value))
            .collect();
        for (number, class) in classes.all.iter().enumerate() {
            self.declare_class(number);
            let arms =
                class.apply.iter().flat_map(|apply| apply.arms.iter().map(move |arm| (apply, arm)));
            units.extend(arms.map(|(apply, (con, arm))| Unit::Case(*con, apply, arm)));
        }
        for Group { members, is_recursive } in Group::all(&uses(&units)) {
            let members: Vec<Unit<'p>> = members.into_iter().map(|member| units[member]).collect();
            self.group(&members, is_recursive);
            self.types.commit();
        }
        self.check_orders();
    }

    /// The `compare` that a functor is given must take its keys.
    fn check_orders(&mut self) {
        let Prepared { declared, native, .. } = self.prepared;
        for (number, var) in &native.orders {
            let (Author::Functor { key, .. }, Some(scheme)) =
                (&declared.declarations[*number].author, self.type_of(*var))
            else {
                continue;
            };
            let (key, int) = (self.convert(key, &[]), self.types.base("int"));
            let second = self.types.arrow(&[key], int);
            let (found, expected) =
                (self.types.instantiate(scheme), self.types.arrow(&[key], second));
            self.types.unify(found, expected);
        }
    }

    /// Gives its type to the `apply` of a class, or else to its constructors.
    fn declare_class(&mut self, number: usize) {
        let class = &self.prepared.classes.all[number];
        if let Some(apply) = &class.apply {
            let scheme = self.deeper(|this| {
                let (function, parameters, result) = this.class_type(number, apply);
                this.types.arrow(&[vec![function], parameters].concat(), result)
            });
            self.types.generalize(scheme);
            return self.bind(apply.var, scheme);
        }
        for con in &class.constructors {
            let scheme = self.deeper(|this| {
                let made_of = this.types.node(Head::Class(number), &[]);
                let [parameters, result] = [this.types.fresh(), this.types.fresh()];
                let function = this.types.node(Head::Function, &[made_of, parameters, result]);
                let is_plain = class.patterns > 0 || this.assumed.plain.contains(&number);
                this.case_type(*con, is_plain, function)
            });
            self.types.generalize(scheme);
            self.cases.insert(*con, scheme);
        }
    }

    /// The type of some function of a class, and those of its parameters and result.
    fn class_type(&mut self, number: usize, apply: &Apply) -> (Ty, Vec<Ty>, Ty) {
        let mut index = |index| match self.assumed.fixed.contains(&(number, index)) {
            true => *self.fixed.entry((number, index)).or_insert_with(|| self.types.global()),
            false => self.types.fresh(),
        };
        let mut parameters: Vec<Ty> = (0..apply.params.len() - 1).map(&mut index).collect();
        let result = index(parameters.len());
        for (index, parameter) in parameters.iter_mut().enumerate() {
            let Some(&inner) = self.assumed.continuations.get(&(number, index)) else { continue };
            let Some(apply) = &self.prepared.classes.all[inner].apply else { continue };
            let (continuation, taken, answer) = self.class_type(inner, apply);
            self.types.unify(taken[0], *parameter);
            self.types.unify(answer, result);
            *parameter = continuation;
        }
        let made_of = self.types.node(Head::Class(number), &[]);
        (self.types.function(made_of, &parameters, result), parameters, result)
    }

    fn case_type(&mut self, con: Con, is_plain: bool, function: Ty) -> Ty {
        let count = self.symbols.constructor(con).arity.unwrap_or(0);
        let field = |_| if is_plain { self.types.global() } else { self.types.fresh() };
        let parts: Vec<Ty> = (0..count).map(field).chain([function]).collect();
        self.types.node(Head::Tuple, &parts)
    }

    fn group(&mut self, members: &[Unit<'p>], is_recursive: bool) {
        let (start, casts) = (self.types.mark(), self.casts.len());
        let undo = |this: &mut Self| {
            this.types.go_back_to(start);
            this.values.clear();
            this.casts.drain(casts..).for_each(|cast| _ = this.cast_terms.remove(&cast.term.id()));
        };
        self.together(members, is_recursive);
        if !is_recursive || self.casts.len() == casts {
            return;
        }
        let before = self.casts.len();
        undo(self);
        if !self.polymorphically(members) || self.casts.len() >= before {
            undo(self);
            return self.together(members, true);
        }
        for (var, ty) in
            members.iter().filter_map(|member| self.definition(*member)).collect::<Vec<_>>()
        {
            self.needs_annotation.insert(var);
            self.learnt.has_exact_rows |= self.has_row(ty);
        }
    }

    /// As OCaml does: within the group, each member has one type.
    fn together(&mut self, members: &[Unit<'p>], is_recursive: bool) {
        let types: Vec<Ty> = self.deeper(|this| {
            // The constructors come first, since the outline of a value may use one.
            let mut types = vec![None; members.len()];
            for (member, ty) in members.iter().zip(&mut types).rev() {
                let outline = this.outline_of(*member, is_recursive);
                this.assume(*member, outline);
                *ty = Some(outline);
            }
            let types: Vec<Ty> = types.into_iter().flatten().collect();
            members.iter().zip(&types).for_each(|(member, ty)| this.member(*member, *ty));
            types
        });
        self.close(members, &types);
    }

    /// Mycroft's iteration: starts from "any type" for every member, and refines that until the
    /// types bear themselves out, if they soon do.
    fn polymorphically(&mut self, members: &[Unit<'p>]) -> bool {
        let casts = self.casts.len();
        let mut types = vec![];
        for member in members.iter().rev() {
            let outline = self.deeper(|this| this.outline_of(*member, true));
            self.types.generalize(outline);
            self.assume(*member, outline);
            types.push(outline);
        }
        (0..MOST_REFINEMENTS).any(|_| {
            self.values.clear();
            self.casts.drain(casts..).for_each(|cast| _ = self.cast_terms.remove(&cast.term.id()));
            let mut is_stable = true;
            for (member, assumed) in members.iter().rev().zip(&mut types) {
                let found = self.deeper(|this| {
                    let outline = this.outline_of(*member, true);
                    this.member(*member, outline);
                    outline
                });
                self.close(&[*member], &[found]);
                if !self.types.are_alike(found, *assumed) {
                    (*assumed, is_stable) = (found, false);
                }
                self.assume(*member, *assumed);
            }
            is_stable
        })
    }

    fn outline_of(&mut self, unit: Unit<'p>, is_recursive: bool) -> Ty {
        match unit {
            Unit::Definition(_, value) if is_recursive => self.outline(value),
            Unit::Definition(..) => self.types.fresh(),
            Unit::Case(con, apply, _) => {
                let number = self.prepared.classes.of[&con];
                let (function, ..) = self.class_type(number, apply);
                self.case_type(con, self.assumed.plain.contains(&number), function)
            }
        }
    }

    fn assume(&mut self, unit: Unit<'p>, ty: Ty) {
        match unit {
            Unit::Definition(Some(var), _) => self.bind(var, ty),
            Unit::Definition(None, value) => _ = self.phrases.insert(value.id(), ty),
            Unit::Case(con, ..) => _ = self.cases.insert(con, ty),
        }
    }

    fn member(&mut self, unit: Unit<'p>, ty: Ty) {
        let (apply, arm) = match unit {
            Unit::Definition(var, value) => {
                self.within = var;
                return self.check(value, ty);
            }
            Unit::Case(_, apply, arm) => (apply, arm),
        };
        self.within = Some(apply.var);
        let mut types = self.types.children(ty).to_vec();
        types.extend(types.last().map_or(vec![], |function| self.types.indices(*function)));
        let vars = arm.pattern.vars().iter().chain(&apply.params);
        vars.zip(&types).for_each(|(var, ty)| self.bind(*var, *ty));
        self.check(&arm.body, types[types.len() - 1]);
    }

    /// Generalises the members. What cannot be generalised, OCaml must be told.
    fn close(&mut self, members: &[Unit<'p>], types: &[Ty]) {
        for (member, ty) in members.iter().zip(types) {
            if matches!(member, Unit::Definition(Some(var), _) if self.assumed.monomorphic.contains(var))
            {
                self.types.limit_level(*ty, 0);
            }
        }
        let value = |member: &Unit<'p>| match *member {
            Unit::Definition(_, value) => Some(value),
            Unit::Case(..) => None,
        };
        self.generalize(&types.iter().copied().zip(members.iter().map(value)).collect::<Vec<_>>());
        for (member, &ty) in members.iter().zip(types) {
            let Unit::Definition(Some(var), value) = *member else { continue };
            let is_weak = |types: &Types, part| match types.shape(part) {
                Shape::Var => !types.is_generic(part),
                Shape::Row(row) => !row.is_closed,
                _ => false,
            };
            if !self.is_value(value) && self.types.any(ty, is_weak) {
                self.needs_annotation.insert(var);
            }
        }
    }

    fn definition(&self, unit: Unit<'p>) -> Option<(Var, Ty)> {
        let Unit::Definition(Some(var), _) = unit else { return None };
        Some((var, self.type_of(var)?))
    }
}

/// The positions of the units that each one mentions.
fn uses(units: &[Unit<'_>]) -> Vec<Vec<usize>> {
    let mut vars = FxHashMap::default();
    let mut cases = FxHashMap::default();
    for (position, unit) in units.iter().enumerate() {
        match unit {
            Unit::Definition(var, _) => vars.extend(var.map(|var| (var, position))),
            Unit::Case(con, ..) => cases.extend([(*con, position)]),
        }
    }
    let of = |unit: &Unit<'_>| {
        let mut used = vec![];
        unit.term().walk(&mut |term| match term.kind() {
            Kind::Var(var) => used.extend(vars.get(var)),
            Kind::Construct(con, _) => used.extend(cases.get(con)),
            _ => {}
        });
        used.sort_unstable();
        used.dedup();
        used
    };
    units.iter().map(of).collect()
}
