//! What a comparison can meet in the values of a type.
//!
//! The whole program is known, so a variable holds only what its instances hold. Each use of a
//! polymorphic value notes those, and so does each place that checks one scheme against another.

use super::{Shape, Ty, TypeBody, TypeId, Types, Work};
use rustc_hash::{FxHashMap, FxHashSet};
use stagewise_core::Operands;

impl Types<'_> {
    /// Notes that values of type `instance` may be handled as values of type `variable`.
    pub fn note_instance(&mut self, variable: Ty, instance: Ty) {
        if !self.is_discarded {
            self.instances.push((variable, instance));
        }
    }

    /// Notes that the instances of `variables` are not followed, and so may be anything.
    pub fn lose_track_of(&mut self, variables: &[Ty]) {
        for &variable in variables {
            let anything = self.base(TypeId::EXN);
            self.note_instance(variable, anything);
        }
    }

    /// Notes that whatever variables are left in `ty` at the end may be anything.
    pub fn note_unchecked(&mut self, ty: Ty) {
        self.unchecked.push(ty);
    }

    /// Notes that the program uses `%identity` at the type `scheme`. It is a cast if its result has
    /// a variable that its parameter lacks.
    pub fn note_identity(&mut self, scheme: Ty) {
        if let Shape::Arrow(_, parameter, _) = self.head(scheme) {
            self.has_casts |= self.variables(scheme).len() > self.variables(parameter).len();
        }
    }

    /// Notes that a value of the scheme `actual` is used at the scheme `sealed` from now on.
    pub fn note_sealing(&mut self, actual: Ty, sealed: Ty) {
        let variables = self.variables(actual);
        if variables.is_empty() {
            return;
        }
        let sees_library = std::mem::replace(&mut self.sees_library, true);
        let sees_sealed = std::mem::replace(&mut self.sees_sealed, true);
        if !(super::Inclusion { types: self, untyped: false }).is_as_general(actual, sealed) {
            self.lose_track_of(&variables);
        }
        self.sees_library = sees_library;
        self.sees_sealed = sees_sealed;
    }
}

pub struct Contents<'t, 'a> {
    types: &'t mut Types<'a>,
    /// What the values of each declared type can hold, apart from its parameters.
    known: FxHashMap<TypeId, Operands>,
    /// What the values of each node that has been explored can hold.
    held: FxHashMap<Ty, Operands>,
    /// Each variable with an instance, in order. It is empty until a comparison needs it.
    instances: Vec<(Ty, Ty)>,
}

impl<'t, 'a> Contents<'t, 'a> {
    pub fn new(types: &'t mut Types<'a>) -> Self {
        let unchecked = std::mem::take(&mut types.unchecked);
        let unchecked = types.tuple(&unchecked);
        let variables = types.variables(unchecked);
        types.lose_track_of(&variables);
        Contents {
            types,
            known: FxHashMap::default(),
            held: FxHashMap::default(),
            instances: vec![],
        }
    }

    /// What a function of type `comparison` can meet in its operands.
    pub fn operands(&mut self, comparison: Ty) -> Operands {
        let Shape::Arrow(_, ty, _) = self.types.head(comparison) else { return Operands::Unknown };
        // A cast can put anything anywhere. OCaml too trusts only the types of numbers and text.
        if self.types.has_casts && !self.types.head_name(ty).is_some_and(is_scalar) {
            return Operands::Unknown;
        }
        if !self.types.instances.is_empty() {
            for (variable, instance) in std::mem::take(&mut self.types.instances) {
                self.instances.push((self.types.resolve(variable), instance));
            }
            self.instances.sort_unstable();
        }
        let ty = self.types.resolve(ty);
        let holders = self.explore(ty);
        self.spread(&holders);
        self.held[&ty]
    }

    /// Enters each new node that `root` leads to with what it holds by itself. Gives, for each
    /// node, the new ones that lead straight to it.
    fn explore(&mut self, root: Ty) -> FxHashMap<Ty, Vec<Ty>> {
        let mut holders: FxHashMap<Ty, Vec<Ty>> = FxHashMap::default();
        let mut pending = vec![root];
        while let Some(ty) = pending.pop() {
            if self.held.contains_key(&ty) {
                continue;
            }
            let own = match self.types.shape(ty) {
                Shape::Var | Shape::Tuple(_) => Operands::Plain,
                Shape::Variant(row) if self.types.rows[row].closed => Operands::Plain,
                Shape::Named(id, _) => self.declared_operands(id),
                _ => Operands::Unknown,
            };
            self.held.insert(ty, own);
            if own == Operands::Unknown {
                continue;
            }
            let first = self.instances.partition_point(|(variable, _)| *variable < ty);
            let instances = self.instances[first..].iter().take_while(|(other, _)| *other == ty);
            let mut parts: Vec<Ty> = instances.map(|(_, instance)| *instance).collect();
            self.types.for_each_child(ty, |_, child| parts.push(child));
            for part in parts {
                let part = self.types.resolve(part);
                holders.entry(part).or_default().push(ty);
                pending.push(part);
            }
        }
        holders
    }

    /// Passes what each node holds on to its holders. A node can get worse only twice.
    fn spread(&mut self, holders: &FxHashMap<Ty, Vec<Ty>>) {
        let mut pending: Vec<Ty> = holders.keys().copied().collect();
        while let Some(part) = pending.pop() {
            for &holder in holders.get(&part).into_iter().flatten() {
                let both = worse(self.held[&holder], self.held[&part]);
                if self.held.insert(holder, both) != Some(both) {
                    pending.push(holder);
                }
            }
        }
    }

    fn declared_operands(&mut self, root: TypeId) -> Operands {
        if let Some(&known) = self.known.get(&root) {
            return known;
        }
        let mut found = Operands::Plain;
        let mut pending = vec![root];
        let mut seen = FxHashSet::default();
        while let Some(id) = pending.pop().filter(|_| found != Operands::Unknown) {
            if let Some(&known) = self.known.get(&id) {
                found = worse(found, known);
            } else if seen.insert(id) {
                let (own, named) = declared_contents(self.types, id);
                found = worse(found, own);
                pending.extend(named);
            }
        }
        self.known.insert(root, found);
        found
    }
}

fn is_scalar(id: TypeId) -> bool {
    use TypeId as T;
    matches!(id, T::INT | T::CHAR | T::STRING | T::FLOAT | T::INT32 | T::INT64 | T::BOOL)
}

fn worse(a: Operands, b: Operands) -> Operands {
    if a == Operands::Plain || b == Operands::Unknown { b } else { a }
}

/// What values of type `id` hold directly, and the named types that they hold.
fn declared_contents(types: &mut Types, id: TypeId) -> (Operands, Vec<TypeId>) {
    let parameters = types[id].parameters.clone();
    let components = types.components(id);
    let own = match (id, types[id].manifest, &types[id].definition) {
        (_, Some(manifest), _) => return contents(types, vec![manifest], &parameters),
        (TypeId::ARRAY | TypeId::BYTES, ..) => Operands::Checked,
        _ if is_scalar(id) => Operands::Plain,
        (.., TypeBody::Abstract | TypeBody::Extensible) => Operands::Unknown,
        _ if components.iter().any(|(_, mutable)| *mutable) => Operands::Checked,
        _ => Operands::Plain,
    };
    let (inner, named) =
        contents(types, components.into_iter().map(|(ty, _)| ty).collect(), &parameters);
    (worse(own, inner), named)
}

/// Whether `pending` has a function or a variable other than `parameters`, and its named types.
fn contents(types: &mut Types, mut pending: Vec<Ty>, parameters: &[Ty]) -> (Operands, Vec<TypeId>) {
    let traversal = types.start_traversal();
    let mut named = vec![];
    while let Some(ty) = pending.pop() {
        let ty = types.resolve(ty);
        match types.shape(ty) {
            _ if types.budget.is_gone(Work::Types) => return (Operands::Unknown, vec![]),
            _ if parameters.contains(&ty) || !types.first_visit(ty, traversal) => continue,
            Shape::Named(id, _) => named.push(id),
            Shape::Tuple(_) => {}
            Shape::Variant(row) if types.rows[row].closed => {}
            _ => return (Operands::Unknown, vec![]),
        }
        types.for_each_child(ty, |_, child| pending.push(child));
    }
    (Operands::Plain, named)
}
