//! What a comparison can meet in the values of a type.

use super::{Shape, Ty, TypeBody, TypeId, Types, Work};
use rustc_hash::{FxHashMap, FxHashSet};
use stagewise_core::Operands;

pub struct Contents<'t, 'a> {
    types: &'t mut Types<'a>,
    /// What the values of each declared type can hold, apart from its parameters.
    known: FxHashMap<TypeId, Operands>,
}

impl<'t, 'a> Contents<'t, 'a> {
    pub fn new(types: &'t mut Types<'a>) -> Self {
        Contents { types, known: FxHashMap::default() }
    }

    /// What a function of type `comparison` can meet in its operands.
    pub fn operands(&mut self, comparison: Ty) -> Operands {
        let Shape::Arrow(_, ty, _) = self.types.head(comparison) else { return Operands::Unknown };
        let (own, named) = contents(self.types, vec![ty], &[]);
        named.into_iter().map(|id| self.declared_operands(id)).fold(own, worse)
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
        (TypeId::INT | TypeId::CHAR | TypeId::STRING | TypeId::FLOAT, ..) => Operands::Plain,
        (TypeId::INT32 | TypeId::INT64, ..) => Operands::Plain,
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
