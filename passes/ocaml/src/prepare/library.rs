//! Finds the library values that no pass has changed, for which OCaml's own can stand in.
//!
//! Our `Hashtbl.t` is not laid out as OCaml's, and our `Random` has a state of its own. So a value
//! stays ours if it shares such a secret with any code that is printed.

use super::parts::{for_each_part, has_part, operands};
use super::{callees, for_each_constructor};
use rustc_hash::{FxHashMap, FxHashSet};
use stagewise_core::declared_types::{Author, Body, Declaration, DeclaredTypes, Type};
use stagewise_core::{Con, ConKind, Effects, Item, Kind, Prim, Program, Relation, Symbols};
use stagewise_core::{Term, Var};

/// What is taken from OCaml's library.
#[derive(Default)]
pub(crate) struct Native {
    pub(crate) values: FxHashSet<Var>,
    /// The declarations of the library's types.
    pub(crate) types: FxHashSet<usize>,
    /// The user's own `compare`, for each application of a functor that has one.
    pub(crate) orders: FxHashMap<usize, Var>,
    /// Whether functions are still OCaml's, with the source's types.
    pub(crate) has_functions: bool,
    /// Whether a value takes a format. Ours are mere strings.
    pub(crate) has_formats: bool,
    /// Whether a value takes or gives an array.
    pub(crate) has_arrays: bool,
    /// The library definitions that the program no longer needs.
    unneeded: FxHashSet<Var>,
}

/// Which of OCaml's values may stand in.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Sharing {
    All,
    /// None that takes a format or a label, since those do not survive a cast.
    Sturdy,
}

/// What our library and OCaml's cannot share.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Secret {
    Type(usize),
    State(Var),
}

/// What a definition mentions.
#[derive(Default)]
struct Mentions {
    vars: Vec<Var>,
    secrets: Vec<Secret>,
}

impl Native {
    pub(super) fn find(
        desugared: &Program,
        program: &Program,
        declared: &DeclaredTypes,
        sharing: Sharing,
    ) -> Native {
        let library = Library::new(desugared, program, declared);
        let mut values = library.candidates(sharing);
        let (printed, secrets) = loop {
            let printed = library.reach(&library.own.vars, &values);
            let mut secrets: FxHashSet<Secret> = library.own.secrets.iter().copied().collect();
            secrets.extend(printed.iter().flat_map(|var| &library.mentions[var].secrets));
            let count = values.len();
            values.retain(|var| library.secrets_of(*var).is_disjoint(&secrets));
            if values.len() == count {
                break (printed, secrets);
            }
        };
        let is_native = |number: &usize| {
            let ty = Type::Declared(*number, vec![]);
            match declared.declarations[*number].author {
                _ if secrets.contains(&Secret::Type(*number)) => false,
                _ if is_missing(&declared.declarations[*number].name) => false,
                Author::Library => library.can_share(&ty),
                Author::Hidden | Author::Functor { .. } => values.iter().any(|var| {
                    has_part(
                        declared,
                        &declared.library[var].ty,
                        &|part| matches!(part, Type::Declared(other, _) if other == number),
                    )
                }),
                Author::User(_) | Author::Generated => false,
            }
        };
        let mut types: FxHashSet<usize> =
            (0..declared.declarations.len()).filter(is_native).collect();
        types.extend(library.lazy.filter(|lazy| !secrets.contains(&Secret::Type(*lazy))));
        let any_has = |name| values.iter().any(|var| library.has_predefined(*var, name));
        let mut unneeded: FxHashSet<Var> =
            library.mentions.keys().filter(|var| !printed.contains(var)).copied().collect();
        let mut orders = FxHashMap::default();
        for &number in &types {
            let Author::Functor { compare: Some(var), .. } = declared.declarations[number].author
            else {
                continue;
            };
            if !library.is_compare(var) {
                orders.insert(number, var);
            } else if !library.own.vars.contains(&var)
                && printed.iter().all(|user| !library.mentions[user].vars.contains(&var))
            {
                unneeded.insert(var);
            }
        }
        Native {
            orders,
            has_functions: library.has_plain_functions,
            has_formats: any_has("format6"),
            has_arrays: any_has("array"),
            unneeded,
            values,
            types,
        }
    }

    /// `program` without the library code that it no longer needs.
    pub(super) fn prune(&self, mut program: Program) -> Program {
        program.items.retain_mut(|item| match item {
            Item::Let(var, _) => var.is_none_or(|var| !self.unneeded.contains(&var)),
            Item::LetRec(group) => {
                group.retain(|binding| !self.unneeded.contains(&binding.var));
                !group.is_empty()
            }
        });
        program
    }
}

/// Whether the type or value `name` is in a module that a lone file cannot take from OCaml 4.13.
/// Some would have to be linked, and OCaml's arrays of floats have a type of their own.
pub(crate) fn is_missing(name: &str) -> bool {
    let modules = "Condition Domain Dynarray Effect Float.Array Mutex Str Thread Type Unix";
    modules.split(' ').any(|module| name.strip_prefix(module).is_some_and(|it| it.starts_with('.')))
}

/// Whether `term` is `lazy a` as the checker spells it: `{ state = Delayed (fun () -> a) }`, or
/// `{ state = Forced a }`. Gives the field of the state.
pub(crate) fn as_lazy<'t>(symbols: &Symbols, term: &'t Term) -> Option<(bool, &'t Term)> {
    let Kind::Construct(record, fields) = term.kind() else { return None };
    let record = symbols.constructor(*record);
    if record.name != "Lazy.t" || !record.span.is_library() || term.span().is_library() {
        return None;
    }
    let Kind::Construct(state, content) = fields[0].kind() else { return None };
    let is_delayed = symbols.constructor(*state).name == "Delayed";
    let content = content.first().filter(|content| !is_delayed || content.as_lambda().is_some())?;
    Some((is_delayed, content))
}

struct Library<'p> {
    desugared: &'p Program,
    program: &'p Program,
    declared: &'p DeclaredTypes,
    /// Each definition that may be dropped if it is not needed.
    mentions: FxHashMap<Var, Mentions>,
    /// All the other phrases together.
    own: Mentions,
    changed: FxHashSet<Var>,
    /// The `compare`s that functors are given.
    orders: FxHashSet<Var>,
    /// Whether functions are still OCaml's, with the source's types.
    has_plain_functions: bool,
    /// The declaration of `Lazy.t`, if `lazy` can be OCaml's.
    lazy: Option<usize>,
}

impl<'p> Library<'p> {
    fn new(desugared: &'p Program, program: &'p Program, declared: &'p DeclaredTypes) -> Self {
        let symbols = &program.symbols;
        let is_library = |var: &Var| symbols.span(*var).is_library();
        let originals: FxHashMap<Var, &Term> = desugared
            .phrases()
            .filter_map(|(var, value)| Some((var.filter(is_library)?, value)))
            .collect();
        let is_data = |con: Con| symbols.constructor(con).kind == ConKind::Function;
        let has_plain_functions = !declared.is_translated
            && !program.any(|term| matches!(term.kind(), Kind::Construct(con, _) if is_data(*con)));
        let lazy = declared.declarations.iter().position(|declaration| {
            declaration.name == "Lazy.t" && matches!(declaration.author, Author::Hidden)
        });
        let order = |declaration: &Declaration| match declaration.author {
            Author::Functor { compare, .. } => compare,
            _ => None,
        };
        let mut library = Library {
            desugared,
            program,
            declared,
            mentions: FxHashMap::default(),
            own: Mentions::default(),
            changed: FxHashSet::default(),
            orders: declared.declarations.iter().filter_map(order).collect(),
            has_plain_functions,
            lazy: lazy.filter(|_| has_plain_functions),
        };
        let mut own = Mentions::default();
        for (var, value) in program.phrases() {
            let Some(var) = var.filter(|var| originals.contains_key(var)) else {
                library.note(value, &mut own);
                continue;
            };
            let mut mentions = Mentions::default();
            library.note(value, &mut mentions);
            if value.effects().intersects(Effects::ALLOCATE | Effects::CALL) {
                mentions.secrets.push(Secret::State(var));
            }
            if originals[&var] != value {
                library.changed.insert(var);
                // Its value may no longer be all that it is there for.
                own.vars.extend((!value.effects().is_droppable()).then_some(var));
            }
            library.mentions.insert(var, mentions);
        }
        Library { own, ..library }
    }

    fn note(&self, term: &Term, mentions: &mut Mentions) {
        let symbols = &self.program.symbols;
        if let Some((_, content)) = self.lazy.and_then(|_| as_lazy(symbols, term)) {
            return self.note(content, mentions);
        }
        let is_of_interest =
            |var: &Var| symbols.span(*var).is_library() || self.orders.contains(var);
        mentions.vars.extend(term.as_var().filter(is_of_interest));
        for_each_constructor(symbols, term, |con| {
            let owner = self.declared.constructors.get(&con).and_then(|one| one.owner);
            mentions.secrets.extend(owner.filter(|owner| self.is_hidden(*owner)).map(Secret::Type));
        });
        term.for_each_child(|child| self.note(child, mentions));
    }

    fn is_hidden(&self, number: usize) -> bool {
        matches!(self.declared.declarations[number].author, Author::Hidden | Author::Functor { .. })
    }

    /// The library definitions that `start` leads to, without going into those in `stop`.
    fn reach(&self, start: &[Var], stop: &FxHashSet<Var>) -> FxHashSet<Var> {
        let mut reached = FxHashSet::default();
        let mut waiting = start.to_vec();
        while let Some(var) = waiting.pop() {
            if let Some(mentions) = self.mentions.get(&var).filter(|_| !stop.contains(&var))
                && reached.insert(var)
            {
                waiting.extend(&mentions.vars);
            }
        }
        reached
    }

    fn secrets_of(&self, var: Var) -> FxHashSet<Secret> {
        let reached = self.reach(&[var], &FxHashSet::default());
        let mut secrets: FxHashSet<Secret> =
            reached.iter().flat_map(|var| &self.mentions[var].secrets).copied().collect();
        let value = &self.declared.library[&var];
        secrets.extend(value.instance.map(Secret::Type));
        // `Set.empty` is not made by any of the code that would otherwise give it away.
        for_each_part(self.declared, &value.ty, &mut |part| match part {
            Type::Declared(number, _) if self.is_hidden(*number) => {
                secrets.insert(Secret::Type(*number));
            }
            _ => {}
        });
        secrets
    }

    fn candidates(&self, sharing: Sharing) -> FxHashSet<Var> {
        let partial = self.partly_labelled();
        let is_candidate = |var: &Var| {
            let value = &self.declared.library[var];
            self.mentions.contains_key(var)
                && self.reach(&[*var], &FxHashSet::default()).is_disjoint(&self.changed)
                && !partial.contains(var)
                && !is_missing(self.program.symbols.name(*var))
                && (sharing == Sharing::All
                    || !value.has_labels() && !self.has_predefined(*var, "format6"))
                && operands(&value.ty, value.labels.len()).all(|ty| self.can_share(ty))
                && value
                    .instance
                    .is_none_or(|number| self.can_share(&Type::Declared(number, vec![])))
        };
        self.declared.library.keys().copied().filter(is_candidate).collect()
    }

    /// Whether the values of `ty` are the same in OCaml as in this stage.
    fn can_share(&self, ty: &Type) -> bool {
        !has_part(self.declared, ty, &|part| match part {
            Type::Function(..) => !self.has_plain_functions,
            Type::Declared(number, _) => {
                let declaration = &self.declared.declarations[*number];
                match (&declaration.author, &declaration.body) {
                    (Author::Hidden, Body::Alias(_)) => true,
                    (Author::Functor { compare: Some(var), .. }, _) => {
                        !self.is_compare(*var) && !self.is_own_order(*var)
                    }
                    _ => false,
                }
            }
            _ => false,
        })
    }

    /// Whether `var` is a top-level value of the user's that is still as it was written.
    fn is_own_order(&self, var: Var) -> bool {
        let value = |program: &'p Program| program.phrases().find(|(name, _)| *name == Some(var));
        self.has_plain_functions
            && !self.mentions.contains_key(&var)
            && value(self.program).is_some_and(|now| value(self.desugared) == Some(now))
    }

    /// Whether `var` is `Char.compare`, or is defined as `compare` itself.
    fn is_compare(&self, var: Var) -> bool {
        let symbols = &self.program.symbols;
        let defined = self.program.phrases().find(|(name, _)| *name == Some(var));
        let Some((_, value)) = defined else { return false };
        let params: Vec<_> = value.curried().flat_map(|(params, _)| params).collect();
        match value.curried().nth(1).map(|(_, body)| body.kind()) {
            Some(Kind::Prim(Prim::Compare(Relation::Order, _), operands)) => {
                operands.iter().map(Term::as_var).eq(params.into_iter().map(|var| Some(*var)))
            }
            _ => symbols.span(var).is_library() && symbols.name(var) == "Char.compare",
        }
    }

    fn has_predefined(&self, var: Var, name: &str) -> bool {
        let is_it = |part: &Type| matches!(part, Type::Predefined(own, _) if *own == name);
        has_part(self.declared, &self.declared.library[&var].ty, &is_it)
    }

    /// The functions with labels that are somewhere not given all the arguments that have one.
    fn partly_labelled(&self) -> FxHashSet<Var> {
        let mut unsaturated: FxHashMap<Var, isize> = FxHashMap::default();
        let arity = |var: &Var| {
            let value = self.declared.library.get(var)?;
            // An optional argument is left out only once a later one is given.
            let last = value.labels.iter().rposition(|label| !label.is_empty())?;
            Some(value.labels.len().min(last + 2))
        };
        if !self.declared.library.keys().any(|var| arity(var).is_some()) {
            return FxHashSet::default();
        }
        self.program.walk(|term| {
            let found = callees(term).enumerate().find_map(|(count, callee)| {
                callee.as_var().and_then(|var| Some((var, count, arity(&var)?)))
            });
            if let Some((var, count, arity)) = found {
                *unsaturated.entry(var).or_default() +=
                    isize::from(count == 0) - isize::from(count == arity);
            }
        });
        unsaturated.into_iter().filter(|(_, count)| *count > 0).map(|(var, _)| var).collect()
    }
}
