//! The extra parameters that each function needs once it is lifted to the top level.
//!
//! A function that calls a lifted one needs that one's extra arguments too. Groups are the smallest
//! that are recursive, so their members all need the same ones, and Johnsson's equations are solved
//! in one sweep from the outside in.

use super::functions::{Function, Functions};
use crate::PassError;
use crate::pipeline::limits::limit_captures;
use rustc_hash::{FxHashMap, FxHashSet};
use stagewise_core::{Program, Var};
use std::rc::Rc;

pub(crate) struct Extras {
    /// For each local function that is only ever called, by its name.
    called: FxHashMap<Var, Rc<[Var]>>,
    /// For each function that is used as a value, by its index.
    values: FxHashMap<usize, Vec<Var>>,
}

impl Extras {
    pub(crate) fn of(program: &Program, functions: &Functions<'_>) -> Result<Extras, PassError> {
        let mut extras = Extras { called: FxHashMap::default(), values: FxHashMap::default() };
        let mut total = 0;
        for function in functions.all.iter().filter(|f| functions.top_level_name(f).is_none()) {
            let group = function.group.iter().map(|binding| binding.var);
            let is_first = |name: &Var| {
                group
                    .clone()
                    .find(|var| functions.params(*var).is_some())
                    .is_none_or(|f| f == *name)
            };
            // A group is solved once, before the bodies of its members.
            if let Some(name) = function.name.filter(is_first) {
                let names = group.chain(function.group.is_empty().then_some(name));
                let leaving = names.filter(|var| functions.is_only_called(*var));
                let leaving: Vec<_> = leaving.filter_map(|var| functions.named(var)).collect();
                let names: FxHashSet<Var> = leaving.iter().filter_map(|f| f.name).collect();
                let needed: Rc<[Var]> = extras.needs(&leaving, &names).into();
                total += needed.len() * names.len();
                extras.called.extend(names.into_iter().map(|name| (name, needed.clone())));
            }
            if function.name.is_none_or(|name| functions.escapes(name)) {
                let needed = extras.needs(&[function], &FxHashSet::default());
                total += needed.len();
                extras.values.insert(function.index, needed);
            }
            limit_captures(total)?;
        }
        program.walk(|term| {
            total += term.as_var().and_then(|f| extras.of_callee(f)).map_or(0, <[_]>::len)
        });
        limit_captures(total).map(|()| extras)
    }

    /// The extra arguments of a call to `name`, if that is lifted.
    pub(crate) fn of_callee(&self, name: Var) -> Option<&[Var]> {
        self.called.get(&name).map(|extras| &**extras)
    }

    pub(crate) fn of_value(&self, function: &Function<'_>) -> &[Var] {
        &self.values[&function.index]
    }

    /// The variables that these functions need once they and `leaving` are at the top level.
    fn needs(&self, functions: &[&Function<'_>], leaving: &FxHashSet<Var>) -> Vec<Var> {
        let free = functions.iter().flat_map(|function| &function.free);
        let needed = free.flat_map(|var| self.of_callee(*var).unwrap_or(std::slice::from_ref(var)));
        let mut seen = FxHashSet::default();
        needed.copied().filter(|var| !leaving.contains(var) && seen.insert(*var)).collect()
    }
}
