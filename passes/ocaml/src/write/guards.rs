//! A function that has become data must stay a function to `compare`, `==` and `Printexc`.
//!
//! Where one can meet the values of a class, each is written `fun () -> C (y, z)`. OCaml then
//! refuses to compare it, and makes a new one each time, as it would have for the function itself.

use crate::infer::Typing;
use crate::types::{Head, Instances, Ty};
use rustc_hash::FxHashSet;
use stagewise_core::declared_types::Body;
use stagewise_core::{Binding, Con, Item, Kind, Term, Var};

/// The classes whose values are wrapped.
pub(super) fn guarded_classes(typing: &mut Typing<'_>, instances: &Instances) -> FxHashSet<usize> {
    let count = typing.prepared.classes.all.len();
    if count == 0 {
        return FxHashSet::default();
    }
    // A cast hides where a value goes. And under a `fun`, it is allowed in a `let rec`.
    if typing.hides_types() && !typing.compared.is_empty()
        || recursive_cast(typing, |_| false).is_some()
    {
        return (0..count).collect();
    }
    let mut guarded = FxHashSet::default();
    let mut seen = FxHashSet::default();
    let mut opened = FxHashSet::default();
    let mut waiting = typing.compared.clone();
    while let Some(ty) = waiting.pop().map(|ty| typing.types.expand(ty)) {
        if !seen.insert(ty) {
            continue;
        }
        waiting.extend(instances.get(&ty).into_iter().flatten());
        let owner = match typing.types.head(ty) {
            Some(Head::Function) => {
                guarded.extend(typing.types.class(ty));
                continue;
            }
            Some(Head::Declared(number)) => Some(Some(number)),
            Some(Head::Predefined("exn")) => Some(None),
            _ => None,
        };
        waiting.extend(typing.types.children(ty).iter());
        if let Some(owner) = owner.filter(|owner| opened.insert(*owner)) {
            waiting.extend(fields(typing, owner));
        }
    }
    guarded
}

/// The types of all that a declared type can hold, or an exception.
fn fields(typing: &mut Typing<'_>, owner: Option<usize>) -> Vec<Ty> {
    let declared = &typing.prepared.declared;
    let family: Vec<Con> = match owner.map(|number| &declared.declarations[number].body) {
        Some(Body::Data(family)) => family.clone(),
        _ => declared
            .constructors
            .iter()
            .filter(|(_, one)| one.owner == owner)
            .map(|(con, _)| *con)
            .collect(),
    };
    family.into_iter().flat_map(|con| typing.constructor(con, 0).0).collect()
}

/// Recursive data in which a variable of the same `let rec` is cast, which OCaml does not allow.
/// The blocks that are `wrapped` in a function do not count.
pub(super) fn recursive_cast<'p>(
    typing: &Typing<'p>,
    wrapped: impl Fn(&Con) -> bool,
) -> Option<&'p Term> {
    let program = &typing.prepared.program;
    let mut found = None;
    let mut search = |group: &'p [Binding]| {
        let members: FxHashSet<Var> = group.iter().map(|member| member.var).collect();
        let is_member = |term: &Term| term.as_var().is_some_and(|var| members.contains(&var));
        let mut waiting: Vec<&Term> = group.iter().map(|member| &member.value).collect();
        while let Some(term) = waiting.pop() {
            match term.kind() {
                Kind::Lambda(..) if !typing.is_cast(term) => {}
                Kind::Construct(con, _) if wrapped(con) && !typing.is_cast(term) => {}
                _ if typing.is_cast(term) => {
                    term.walk(&mut |part| found = found.or(is_member(part).then_some(term)))
                }
                _ => term.for_each_child(|child| waiting.push(child)),
            }
        }
    };
    if typing.casts.is_empty() {
        return None;
    }
    for item in &program.items {
        if let Item::LetRec(group) = item {
            search(group);
        }
    }
    program.walk(|term| {
        if let Kind::LetRec(group, _) = term.kind() {
            search(group);
        }
    });
    found
}
