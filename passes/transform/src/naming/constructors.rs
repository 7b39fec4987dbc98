//! Names for the constructors that a pass declares.

use rustc_hash::{FxHashMap, FxHashSet};
use stagewise_core::Symbols;

/// Makes constructor names that differ from each other and from the user's.
pub(crate) struct ConstructorNames {
    taken: FxHashSet<String>,
    counters: FxHashMap<String, usize>,
}

impl ConstructorNames {
    pub(crate) fn new(symbols: &Symbols) -> ConstructorNames {
        let taken =
            symbols.constructors().map(|con| symbols.constructor(con).name.to_string()).collect();
        ConstructorNames { taken, counters: FxHashMap::default() }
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

/// `names`, all with as many primes as keep them apart from the program's constructors.
pub(crate) fn primed<const N: usize>(symbols: &Symbols, names: [&str; N]) -> [String; N] {
    let taken = ConstructorNames::new(symbols).taken;
    let mut names = names.map(str::to_owned);
    while names.iter().any(|name| taken.contains(name)) {
        names.iter_mut().for_each(|name| name.push('\''));
    }
    names
}
