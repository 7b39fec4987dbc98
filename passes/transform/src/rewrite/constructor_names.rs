//! Names for the constructors that a pass declares.

use rustc_hash::{FxHashMap, FxHashSet};
use stagewise_core::Symbols;

/// Makes constructor names that differ from each other and from the user's.
pub(crate) struct Names {
    taken: FxHashSet<String>,
    counters: FxHashMap<String, usize>,
}

impl Names {
    pub(crate) fn new(symbols: &Symbols) -> Names {
        let taken =
            symbols.constructors().map(|con| symbols.constructor(con).name.to_string()).collect();
        Names { taken, counters: FxHashMap::default() }
    }

    /// `fact_k` gives `Fact_k`, and then `Fact_k1`.
    pub(crate) fn constructor(&mut self, origin: &str) -> String {
        let words = origin.replace(|c: char| !c.is_ascii_alphanumeric() && c != '\'', "_");
        let mut base = words.trim_start_matches(|c: char| !c.is_ascii_alphabetic()).to_owned();
        match base.get_mut(..1) {
            Some(initial) => initial.make_ascii_uppercase(),
            None => base.push('F'),
        }
        let mut name = base.clone();
        while !self.taken.insert(name.clone()) {
            let counter =
                self.counters.entry(base.clone()).and_modify(|count| *count += 1).or_insert(1);
            name = format!("{base}{counter}");
        }
        name
    }
}
