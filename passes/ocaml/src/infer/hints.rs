//! Finds the parameters whose types OCaml must be told before it comes to an arm of a GADT.
//!
//! In such an arm, OCaml refuses to be the first to learn a function's type. So the functions of the
//! group that have no annotation are typed once more, by themselves, as OCaml will type them. What
//! is then still unknown needs a hint, such as `(h : exn fn1)`.

use super::Typing;
use crate::types::{Shape, Ty};
use rustc_hash::FxHashSet;
use stagewise_core::{Binding, Con, Kind, Pattern, Term, Var};

/// What OCaml must be told of some functions.
#[derive(Default)]
pub(crate) struct Hints {
    pub(crate) parameters: Vec<Var>,
    /// The functions for which that is not enough.
    pub(crate) whole: FxHashSet<Var>,
}

impl Typing<'_> {
    pub(crate) fn hints(&mut self, members: &[&Binding]) -> Hints {
        let (start, first_new) = (self.types.mark(), self.types.size());
        let facts = std::mem::take(&mut self.facts);
        self.shadowed = Some(vec![]);
        let types: Vec<Ty> = self.deeper(|this| {
            let types: Vec<Ty> = members.iter().map(|member| this.bind_fresh(member.var)).collect();
            members.iter().zip(&types).for_each(|(member, ty)| this.check(&member.value, *ty));
            types
        });
        let mut hints = Hints::default();
        let mut told = FxHashSet::default();
        for (member, ty) in members.iter().zip(types) {
            for parameter in parameters(&member.value) {
                let ty = self.type_of(parameter).unwrap_or(ty);
                hints
                    .parameters
                    .extend(self.tells_more(ty, first_new, &mut told).then_some(parameter));
            }
            hints.whole.extend(self.tells_more(ty, first_new, &mut told).then_some(member.var));
        }
        for (var, ty) in self.shadowed.take().into_iter().flatten().rev() {
            self.vars[var.index()] = ty;
        }
        self.facts = facts;
        self.types.go_back_to(start);
        hints
    }

    /// Whether `ty` has an unknown part that has not been `told`. From now on, it has.
    fn tells_more(&mut self, ty: Ty, first_new: usize, told: &mut FxHashSet<Ty>) -> bool {
        let count = told.len();
        self.types.any(ty, |types, part| {
            let is_unknown = match types.shape(part) {
                Shape::Var => part.is_from(first_new),
                Shape::Row(row) => !row.is_closed,
                _ => false,
            };
            told.extend(is_unknown.then_some(part));
            false
        });
        told.len() > count
    }
}

/// The fields of a function's environment, if it starts by opening one, and then its parameters.
fn parameters(function: &Term) -> Vec<Var> {
    let Some((params, body)) = function.as_lambda() else { return vec![] };
    let fields = match body.kind() {
        Kind::Match(subject, arms) if subject.as_var() == Some(params[0]) => match &arms[..] {
            [arm] if matches!(arm.pattern, Pattern::Construct(Con::TUPLE, _)) => arm.pattern.vars(),
            _ => &[],
        },
        _ => &[],
    };
    [fields, params].concat()
}
