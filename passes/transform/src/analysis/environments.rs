//! What each closure holds, and which functions need none.

use super::functions::{Function, Functions};
use crate::PassError;
use crate::pipeline::limits::{limit_captures, may_capture};
use rustc_hash::FxHashSet;
use stagewise_core::{Kind, Program, Term, Var};

pub(crate) struct Environments {
    /// The named functions that have no closure.
    bare: FxHashSet<Var>,
    /// For each function, the variables that its closure holds.
    captured: Vec<Vec<Var>>,
}

impl Environments {
    /// A closure holds its free variables. A group of functions that are only ever called needs no
    /// closures, if it uses nothing local but other such functions.
    pub(crate) fn minimal(_: &Program, functions: &Functions<'_>) -> Result<Self, PassError> {
        let mut bare = top_level(functions);
        for function in &functions.all {
            // A group is decided once, at its first member.
            let members: FxHashSet<Var> = match function.group.first() {
                None => function.name.into_iter().collect(),
                Some(first) if Some(first.var) != function.name => continue,
                Some(_) => function.group.iter().map(|binding| binding.var).collect(),
            };
            let is_bare = |var: &Var| members.contains(var) || bare.contains(var);
            let is_closed = |function: &Function<'_>| function.free.iter().all(is_bare);
            let may_be_bare = |var: &Var| {
                !functions.escapes(*var) && functions.named(*var).is_some_and(is_closed)
            };
            if members.iter().all(may_be_bare) {
                bare.extend(members);
            }
        }
        let captured = functions.all.iter().map(|function| {
            let free = function.free.iter().copied();
            free.filter(|var| Some(*var) != function.name && !bare.contains(var)).collect()
        });
        Ok(Environments { captured: captured.collect(), bare })
    }

    /// Every local function has a closure, which holds everything in scope.
    pub(crate) fn full(program: &Program, functions: &Functions<'_>) -> Result<Self, PassError> {
        let captured = vec![vec![]; functions.all.len()];
        let mut walker = Walker { functions, scope: vec![], captured, total: 0 };
        program.phrases().for_each(|(_, term)| walker.under(&[], term));
        limit_captures(walker.total)?;
        Ok(Environments { captured: walker.captured, bare: top_level(functions) })
    }

    pub(crate) fn is_bare(&self, var: Var) -> bool {
        self.bare.contains(&var)
    }

    pub(crate) fn captured(&self, function: &Function<'_>) -> &[Var] {
        &self.captured[function.index]
    }
}

fn top_level(functions: &Functions<'_>) -> FxHashSet<Var> {
    functions.all.iter().filter_map(|function| functions.top_level_name(function)).collect()
}

struct Walker<'a> {
    functions: &'a Functions<'a>,
    scope: Vec<Var>,
    captured: Vec<Vec<Var>>,
    total: usize,
}

impl Walker<'_> {
    /// Walks `term` with `vars` in scope too.
    fn under(&mut self, vars: &[Var], term: &Term) {
        let outside = self.scope.len();
        self.scope.extend(vars);
        term.by_cases(|kind, _| match kind {
            _ if !may_capture(self.total) => {}
            Kind::Lambda(params, body) => {
                let function = self.functions.get(params);
                let others = self.scope.iter().filter(|var| Some(**var) != function.name);
                self.captured[function.index] = others.copied().collect();
                self.total += self.scope.len();
                self.under(params, body);
            }
            Kind::Let(Some(var), first, rest) if first.as_lambda().is_some() => {
                [first, rest].into_iter().for_each(|part| self.under(&[*var], part));
            }
            Kind::Let(Some(var), first, rest) | Kind::Try(first, var, rest) => {
                self.under(&[], first);
                self.under(&[*var], rest);
            }
            Kind::Match(value, arms) => {
                self.under(&[], value);
                arms.iter().for_each(|arm| self.under(arm.pattern.vars(), &arm.body));
            }
            _ => {
                kind.for_each_binder(|var| self.scope.push(var));
                term.for_each_child(|child| self.under(&[], child));
            }
        });
        self.scope.truncate(outside);
    }
}
