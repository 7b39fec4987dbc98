//! Reading from and writing to any container, wherever it comes from.

use super::expressions::Rule;
use super::scope::{Usage, Variable};
use super::tree::{Expr, Name, Pattern};
use super::types::{Kind, Type};
use super::{Builder, Feature};
use std::rc::Rc;

impl Builder {
    /// Something larger in the place of a leaf. Sizes shrink on the way down, so without this some
    /// places would only ever hold variables.
    pub(super) fn windfall(&mut self, goal: &Type) -> Option<Expr> {
        if let Some(index) = self.contested.filter(|_| self.dice.chance(60)) {
            self.contested = None;
            return Some(self.update_variable(index, 2)?.then(self.leaf(goal)));
        }
        if self.windfalls == 0 || !self.wants(Feature::Anywhere, 10) {
            return None;
        }
        self.windfalls -= 1;
        // The smallest use of each form, or else anything.
        let rules: [(usize, Rule); 5] = [
            (5, |b, goal, _| b.short_lived_variable(goal, 2)),
            (self.weight(Feature::Conditionals, 1), Builder::conditional),
            (self.weight(Feature::Effects, 1), Builder::sequence),
            (self.weight(Feature::Exceptions, 1), |b, goal, size| Some(b.handled(goal, size))),
            (3, |b, goal, size| Some(b.expr(goal, 2 * size))),
        ];
        self.first_that_applies(&rules, goal, 4)
    }

    /// `value`, or sometimes `print …; value`.
    pub(super) fn after_any_effect(&mut self, value: Expr) -> Expr {
        match self.has(Feature::Effects) && self.wants(Feature::Anywhere, 30) {
            true => self.trace().then(value),
            false => value,
        }
    }

    /// 0 or 1.
    pub(super) fn index(&mut self, size: usize) -> Expr {
        match self.has(Feature::Conditionals) && self.wants(Feature::Anywhere, 30) {
            true => Expr::if_(self.condition(size), Expr::Int(0), Expr::Int(1)),
            false => Expr::Int(self.dice.below(2) as i64),
        }
    }

    /// `!a`, `a.(i)` or `Lazy.force a`, for any expression `a`.
    pub(super) fn extraction(&mut self, goal: &Type, size: usize) -> Option<Expr> {
        let contents = Rc::new(goal.clone());
        let is_held = self.has(Feature::Containers) || *goal == Type::Int;
        let can_fail = self.has(Feature::Failures) && self.has(Feature::Containers);
        let ty = self.dice.weighted(&[
            (self.weight(Feature::Refs, is_held.into()), Type::Ref(contents.clone())),
            (self.weight(Feature::Arrays, can_fail.into()), Type::Vector(contents.clone())),
            (self.weight(Feature::Lazy, 1), Type::Lazy(contents)),
        ])?;
        let container = self.expr(&ty, size - 1);
        self.may_raise |= matches!(ty, Type::Vector(_));
        Some(match ty {
            Type::Ref(_) => container.dereference(),
            Type::Vector(_) => container.index(self.index(size / 2)),
            _ => Expr::call("Lazy.force", container),
        })
    }

    /// `let x = a in b` for a small `a` and `b`. Compilers treat such variables specially.
    pub(super) fn short_lived_variable(&mut self, goal: &Type, size: usize) -> Option<Expr> {
        let ty = match self.wants(Feature::Refs, 60) {
            true => Type::Ref(Rc::new(self.base_type())),
            false => self.any_type(1),
        };
        let value = self.introduce(&ty, 2);
        Some(self.name_value(value, &ty, goal, size / 2))
    }

    /// `let x = a in if c then x else b`, where it would show if `a` were moved to its only use.
    pub(super) fn single_use(&mut self, goal: &Type, size: usize) -> Option<Expr> {
        if !self.has(Feature::Conditionals) {
            return None;
        }
        let value = self.path_to(goal, size / 3).unwrap_or_else(|| self.expr(goal, size / 3));
        let value = self.after_any_effect(value);
        let name = self.unique("once");
        let once = Expr::Word(name.clone());
        let body = match self.wants(Feature::Effects, 40) {
            true => self.statement(size / 3).then(once),
            false => Expr::if_(self.condition(size / 4), once, self.expr(goal, size / 4)),
        };
        Some(Expr::let_(Pattern::Var(name), value, body))
    }

    /// `a.field`
    pub(super) fn field(&mut self, goal: &Type, size: usize) -> Option<Expr> {
        let mut places = vec![];
        for record in self.declared.iter().filter(|ty| ty.kind() == Some(Kind::Record)) {
            let fields = fields(record).into_iter().filter(|(_, _, ty)| ty == goal);
            places.extend(fields.map(|(name, ..)| (1, (record.clone(), name))));
        }
        let (record, name) = self.dice.weighted(&places)?;
        let size = if self.dice.chance(60) { 1 } else { size - 1 };
        Some(self.expr(&record, size).field(&name))
    }

    /// An assignment to some mutable value in scope, or to another of its type.
    pub(super) fn update(&mut self, _: &Type, size: usize) -> Option<Expr> {
        let index = self.choose(|variable| {
            variable.ty.is_mutable() && matches!(variable.usage, Usage::Plain)
        })?;
        self.update_variable(index, size)
    }

    fn update_variable(&mut self, index: usize, size: usize) -> Option<Expr> {
        let ty = self.scope[index].ty.clone();
        let target = match self.wants(Feature::Anywhere, 30) {
            true => self.expr(&ty, size / 2 + 1),
            false => self.mention(index),
        };
        let target = self.after_any_effect(target);
        let (place, contents) = match &ty {
            Type::Ref(contents) => return Some(target.infix(":=", self.storable(contents, size))),
            Type::Array => (target.index(self.index(size / 2)), Type::Int),
            Type::Vector(contents) if self.has(Feature::Failures) => {
                self.may_raise = true;
                (target.index(self.index(size / 2)), (**contents).clone())
            }
            _ => {
                let weighed = |(name, is_mutable, ty)| (usize::from(is_mutable), (name, ty));
                let choices: Vec<_> = fields(&ty).into_iter().map(weighed).collect();
                let (name, contents) = self.dice.weighted(&choices)?;
                (target.field(&name), contents)
            }
        };
        Some(place.infix("<-", self.storable(&contents, size)))
    }

    /// `let m = … in let copy = … m … in m <- …; print m copy; …`. The copy may be `m` itself, or
    /// change `m` while it is being made.
    pub(super) fn mutation(&mut self, goal: &Type, size: usize) -> Option<Expr> {
        let records = self.declared.iter().find(|ty| ty.is_mutable()).cloned();
        let records = records.filter(|_| self.dice.chance(70));
        let ty = records.or_else(|| (0..8).map(|_| self.any_type(2)).find(Type::is_mutable))?;
        let value = self.introduce(&ty, size / 4);
        let mark = self.scope.len();
        let name = self.name_for(&ty, mark);
        self.bind(Variable::pinned(name.clone(), ty.clone()));
        let other = self.copy_of(mark, &ty);
        let copy = self.name_for(&ty, mark);
        self.bind(Variable::pinned(copy.clone(), ty.clone()));
        let update = self.update_variable(mark, size / 4).unwrap_or_else(Expr::unit);
        let body = update.then(self.print_both(mark, &ty)).then(self.expr(goal, size / 3));
        self.unbind(mark);
        Some(Expr::let_(Pattern::Var(name), value, Expr::let_(Pattern::Var(copy), other, body)))
    }

    fn copy_of(&mut self, original: usize, ty: &Type) -> Expr {
        let outer = self.contested.replace(original);
        let mut all = fields(ty);
        self.dice.shuffle(&mut all);
        let copy = match all.first().filter(|_| self.dice.chance(60)) {
            Some((name, _, field)) => {
                let given = vec![(name.clone(), self.expr(field, 1))];
                Expr::Record(Some(Box::new(self.mention(original))), given)
            }
            None => self.expr(ty, 3),
        };
        self.contested = outer;
        copy
    }

    /// Prints the two values from `mark` on. Of records, it first reads a few fields of each in turn.
    fn print_both(&mut self, mark: usize, ty: &Type) -> Expr {
        let both = [mark, mark + 1].map(|index| self.mention(index));
        let mut parts: Vec<(Expr, Type)> =
            both.iter().map(|one| (one.clone(), ty.clone())).collect();
        if ty.kind() == Some(Kind::Record) {
            parts.clear();
            for first in 0..2 {
                for (turn, (name, _, field)) in fields(ty).into_iter().take(3).enumerate() {
                    parts.push((both[(first + turn) % 2].clone().field(&name), field));
                }
            }
        }
        let inner = self.scope.len();
        let name = |(_, ty): &(Expr, Type)| {
            let name = self.unique("seen");
            self.bind(Variable::new(name.clone(), ty.clone()));
            name
        };
        let names: Vec<Name> = parts.iter().map(name).collect();
        let body = self.close(inner, &Type::Unit, Expr::unit());
        let bind = |body, (name, (value, _))| Expr::let_(Pattern::Var(name), value, body);
        names.into_iter().zip(parts).rfold(body, bind)
    }
}

/// The name of each field of a record type, whether it is mutable, and its type.
fn fields(record: &Type) -> Vec<(Name, bool, Type)> {
    let Type::Declared(declared) = record else { return vec![] };
    let all = declared.cases[0].labels.iter().zip(&declared.cases[0].fields);
    all.map(|((name, is_mutable), ty)| (name.clone(), *is_mutable, ty.clone())).collect()
}
