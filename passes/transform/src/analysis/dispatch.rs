//! Sorts the functions that are used as values into classes, one for each `apply`.

use super::flow::Flow;
use super::functions::Functions;
use crate::PassError;
use crate::pipeline::limits::FLOW_STEPS;
use petgraph::unionfind::UnionFind;
use rustc_hash::{FxHashMap, FxHashSet};
use stagewise_core::{Program, Term};
use std::collections::BTreeMap;

#[derive(Default)]
pub(crate) struct Dispatch {
    pub(crate) classes: Vec<Class>,
    by_arity: FxHashMap<usize, usize>,
    by_call: FxHashMap<usize, Target>,
    called_directly: FxHashSet<usize>,
}

/// Functions of one arity that share an `apply`.
pub(crate) struct Class {
    /// Their places in [`Functions::all`].
    pub(crate) members: Vec<usize>,
    /// What tells its `apply` from the others, unless that is the name of its first member.
    pub(crate) suffix: Option<String>,
}

/// What a call of a function value may reach.
#[derive(Clone, Copy)]
pub(crate) enum Target {
    Class(usize),
    /// One function. Unless it is certain, the callee may also be something that cannot be called.
    Only {
        function: usize,
        is_certain: bool,
    },
    Nothing,
}

impl Dispatch {
    pub(crate) fn by_arity(_: &Program, functions: &Functions<'_>) -> Result<Dispatch, PassError> {
        let mut dispatch = Dispatch::default();
        for (arity, members) in values_by(functions, |index| functions.all[index].params.len()) {
            dispatch.by_arity.insert(arity, dispatch.classes.len());
            dispatch.classes.push(Class { members, suffix: Some(arity.to_string()) });
        }
        Ok(dispatch)
    }

    pub(crate) fn by_flow(
        program: &Program,
        functions: &Functions<'_>,
    ) -> Result<Dispatch, PassError> {
        let flow = Flow::solve(FLOW_STEPS, program, functions)?;
        let mut together = UnionFind::<usize>::new(functions.all.len());
        for site in &flow.sites {
            site.callees.windows(2).for_each(|pair| _ = together.union(pair[0], pair[1]));
        }
        let mut dispatch = Dispatch::default();
        let mut class_of = FxHashMap::default();
        for (root, members) in values_by(functions, |index| together.find(index)) {
            class_of.insert(root, dispatch.classes.len());
            dispatch.classes.push(Class { members, suffix: None });
        }
        for site in flow.sites.iter().filter(|site| !site.is_by_name) {
            let target = match site.callees[..] {
                [] => Target::Nothing,
                [function] => {
                    dispatch.called_directly.insert(function);
                    Target::Only { function, is_certain: !site.may_be_stuck }
                }
                [first, ..] => Target::Class(class_of[&together.find(first)]),
            };
            dispatch.by_call.insert(site.call.id(), target);
        }
        Ok(dispatch)
    }

    pub(crate) fn target(&self, call: &Term, arity: usize) -> Target {
        let by_arity = || self.by_arity.get(&arity).map(|class| Target::Class(*class));
        by_arity().or_else(|| self.by_call.get(&call.id()).copied()).unwrap_or(Target::Nothing)
    }

    pub(crate) fn is_called_directly(&self, function: usize) -> bool {
        self.called_directly.contains(&function)
    }
}

/// The functions that are used as values, grouped by `key`.
fn values_by(
    functions: &Functions<'_>,
    key: impl Fn(usize) -> usize,
) -> BTreeMap<usize, Vec<usize>> {
    let mut groups: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
    for (index, function) in functions.all.iter().enumerate() {
        if function.name.is_none_or(|name| functions.escapes(name) || !functions.is_top_level(name))
        {
            groups.entry(key(index)).or_default().push(index);
        }
    }
    groups
}
