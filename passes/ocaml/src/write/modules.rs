//! The applications of `Map.Make` and `Set.Make` that OCaml's library serves.

use super::Writer;
use super::types::{Level, Variables};
use rustc_hash::{FxHashMap, FxHashSet};
use smol_str::SmolStr;
use stagewise_core::declared_types::Type;
use stagewise_core::{Item, Var};

impl Writer<'_> {
    /// `Map.Make (String)`, for the declaration `number`.
    pub(super) fn application(&mut self, number: usize, module: &str, key: &Type) -> String {
        let key = self.typing.convert(key, &[]);
        let key = self.ty(self.typing.types.expand(key), Level::Arrow, &mut Variables::default());
        let order = self.typing.prepared.native.orders.get(&number);
        let argument = match (&*key, order) {
            ("string", None) => "String".to_owned(),
            ("int", None) => "Int".to_owned(),
            ("char", None) => "Char".to_owned(),
            _ => {
                let compare = order.map_or("compare", |var| self.symbols.name(*var));
                let keyword = if key.split(|c: char| !c.is_alphanumeric()).any(|word| word == "t") {
                    "type nonrec"
                } else {
                    "type"
                };
                format!("struct {keyword} t = {key} let compare = {compare} end")
            }
        };
        format!("{module}.Make ({argument})")
    }

    /// Gives the user's own orders names that the printer will not have to change.
    pub(super) fn name_orders(&mut self) {
        let prepared = self.typing.prepared;
        let mut orders: Vec<Var> = prepared.native.orders.values().copied().collect();
        orders.sort_unstable();
        orders.dedup();
        let others = prepared
            .program
            .phrases()
            .filter_map(|(var, _)| var)
            .filter(|var| orders.binary_search(var).is_err());
        let mut taken: FxHashSet<SmolStr> =
            others.map(|var| self.symbols.name(var).into()).collect();
        taken.insert("compare".into());
        for var in orders {
            let mut name = self.symbols.name(var).to_owned();
            while !taken.insert((&name).into()) {
                name.push('\'');
            }
            self.symbols.rename(var, &name);
        }
    }

    /// For each application with an order of the user's, how many of the `items` must come first.
    pub(super) fn module_places(&self, items: &[Item]) -> FxHashMap<usize, usize> {
        let orders = &self.typing.prepared.native.orders;
        let defined = items.iter().zip(1..).flat_map(|(item, place)| {
            item.definitions().filter_map(move |(var, _)| Some((var?, place)))
        });
        let places: FxHashMap<Var, usize> = defined.filter(|_| !orders.is_empty()).collect();
        orders.iter().filter_map(|(number, var)| Some((*number, *places.get(var)?))).collect()
    }
}
