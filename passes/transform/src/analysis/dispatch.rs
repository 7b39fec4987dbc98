//! Sorts the functions that are used as values into classes, one for each `apply`.

use super::flow::Flow;
use super::functions::Functions;
use super::groups::source_order;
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
    /// Their indices, in the order of the source.
    pub(crate) members: Vec<usize>,
    /// Of its type, its `apply` and the value applied, unless they follow its first member.
    pub(crate) names: Option<[String; 3]>,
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
            let names = [format!("fn{arity}"), format!("apply{arity}"), "f".to_owned()];
            dispatch.classes.push(Class { members, names: Some(names) });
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
            dispatch.classes.push(Class { members, names: None });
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

    /// As [`Dispatch::by_flow`], with no call made directly.
    pub(crate) fn of_values(
        program: &Program,
        functions: &Functions<'_>,
    ) -> Result<Dispatch, PassError> {
        let mut dispatch = Dispatch::by_flow(program, functions)?;
        let classes = dispatch.classes.iter().enumerate();
        let class_of: FxHashMap<usize, usize> = classes
            .flat_map(|(index, class)| class.members.iter().map(move |member| (*member, index)))
            .collect();
        for target in dispatch.by_call.values_mut() {
            if let Target::Only { function, .. } = *target {
                *target = Target::Class(class_of[&function]);
            }
        }
        dispatch.called_directly.clear();
        if let [only] = &mut dispatch.classes[..] {
            only.names = Some(["fn", "apply", "f"].map(str::to_owned));
        }
        Ok(dispatch)
    }

    /// As [`Dispatch::by_arity`], for a program whose functions of one argument are continuations.
    pub(crate) fn of_frames(
        program: &Program,
        functions: &Functions<'_>,
    ) -> Result<Dispatch, PassError> {
        let mut dispatch = Dispatch::by_arity(program, functions)?;
        if let Some(class) = dispatch.by_arity.get(&1) {
            dispatch.classes[*class].names =
                Some(["stack", "continue", "stack"].map(str::to_owned));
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
    for members in groups.values_mut() {
        members.sort_by_key(|member| source_order(functions.all[*member].lambda));
    }
    groups
}
