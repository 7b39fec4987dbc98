//! The names of variables in running terms.
//!
//! The printer's names are safe where the program has them. But a run carries a top-level name
//! under binders that it was never under, and makes constants that the program never spells:
//!
//! ```text
//!   (fun f -> fun g -> f g) g   →   fun g1 -> g g1
//! ```

use crate::semantics::big_step::dynamic::is_dynamic;
use rustc_hash::{FxHashMap, FxHashSet};
use stagewise_core::{Kind, Prim, Printed, Printer, Program, Symbols, Term, Var, deep};

/// Floats that are written as words.
const FLOAT_WORDS: [&str; 3] = ["nan", "infinity", "neg_infinity"];

pub(super) struct Names {
    names: FxHashMap<Var, String>,
    taken: FxHashSet<String>,
    /// The top-level variable that each local one has the name of, if any.
    namesakes: FxHashMap<Var, Var>,
    /// The top-level variables whose name some other variable has too.
    shared: FxHashSet<Var>,
    /// What a top-level variable's namesakes are called in the terms where they would capture it.
    aliases: FxHashMap<Var, String>,
    /// The last suffix that each name was given.
    suffixes: FxHashMap<String, usize>,
}

impl Names {
    /// The names that `printer` gives, unless they would mislead in a run.
    pub(super) fn new(program: &Program, printer: &Printer<'_>, is_scope_dynamic: bool) -> Names {
        let globals: Vec<Var> = program.phrases().filter_map(|(name, _)| name).collect();
        let mut locals = vec![];
        program.walk(|term| term.kind().for_each_binder(|var| locals.push(var)));
        locals.retain(|var| !matches!(printer.name(*var), "_" | "()"));
        let all = [&globals[..], &locals].concat();
        let mut names = Names {
            names: all.iter().map(|var| (*var, printer.name(*var).to_owned())).collect(),
            taken: all.iter().map(|var| printer.name(*var).to_owned()).collect(),
            namesakes: FxHashMap::default(),
            shared: FxHashSet::default(),
            aliases: FxHashMap::default(),
            suffixes: FxHashMap::default(),
        };
        if is_scope_dynamic {
            names.follow_dynamic_scope(&program.symbols, &all);
        }
        for word in FLOAT_WORDS {
            let other = names.fresh(word);
            names.names.values_mut().filter(|name| *name == word).for_each(|name| {
                name.clone_from(&other);
            });
        }
        names.find_namesakes(&globals, &locals);
        names
    }

    /// Under dynamic scope two variables must be written alike just when one can hide the other.
    fn follow_dynamic_scope(&mut self, symbols: &Symbols, all: &[Var]) {
        let (dynamic, lexical): (Vec<Var>, Vec<Var>) =
            all.iter().partition(|var| is_dynamic(symbols, **var));
        let keeps_its_name = |var: &&Var| self.names[var] == symbols.name(**var);
        let kept = dynamic.iter().filter(keeps_its_name).map(|var| symbols.name(*var));
        let mut written: FxHashMap<&str, String> = kept.map(|name| (name, name.into())).collect();
        for var in dynamic {
            let name = written.entry(symbols.name(var)).or_insert_with(|| self.fresh_for(var));
            self.names.insert(var, name.clone());
        }
        let mut replaced: FxHashMap<String, String> = FxHashMap::default();
        for var in lexical {
            let name = self.names[&var].clone();
            if written.contains_key(name.as_str()) {
                let other = replaced.entry(name).or_insert_with(|| self.fresh_for(var));
                self.names.insert(var, other.clone());
            }
        }
    }

    fn find_namesakes(&mut self, globals: &[Var], locals: &[Var]) {
        let mut by_name: FxHashMap<&str, Var> = FxHashMap::default();
        for global in globals {
            if let Some(earlier) = by_name.insert(&self.names[global], *global) {
                self.shared.extend([earlier, *global]);
            }
        }
        for local in locals {
            if let Some(global) = by_name.get(self.names[local].as_str()) {
                self.namesakes.insert(*local, *global);
                self.shared.insert(*global);
            }
        }
    }

    fn fresh_for(&mut self, var: Var) -> String {
        self.fresh(&self.names[&var].clone())
    }

    /// A name like `name` that no variable or primitive has.
    fn fresh(&mut self, name: &str) -> String {
        let base = match name.chars().next_back() {
            Some('0'..='9') => format!("{name}_"),
            Some('a'..='z' | 'A'..='Z' | '_' | '\'') => name.to_owned(),
            _ => "op".to_owned(),
        };
        let suffix = self.suffixes.entry(base.clone()).or_default();
        loop {
            *suffix += 1;
            let candidate = format!("{base}{suffix}");
            if Prim::named(&candidate).is_none() && self.taken.insert(candidate.clone()) {
                return candidate;
            }
        }
    }

    pub(super) fn teach(&self, printer: &mut Printer<'_>) {
        self.names.iter().for_each(|(var, name)| printer.set_name(*var, name));
    }

    /// Whether the name of this top-level variable may mean another, in some environment.
    pub(super) fn is_shared(&self, global: Var) -> bool {
        self.shared.contains(&global)
    }

    /// Prints `term`, with each binder renamed that would capture a top-level name.
    pub(super) fn avoiding_capture(&mut self, term: &Term, printer: &mut Printer<'_>) -> Printed {
        let mut captors = vec![];
        self.find_captors(term, &mut vec![], &mut captors);
        for &var in &captors {
            let global = self.namesakes[&var];
            let alias = self.aliases.remove(&global).unwrap_or_else(|| self.fresh_for(var));
            printer.set_name(var, &alias);
            self.aliases.insert(global, alias);
        }
        let printed = printer.term(term);
        captors.iter().for_each(|var| printer.set_name(*var, &self.names[var]));
        printed
    }

    /// `around` has the binders whose scope `term` is in.
    fn find_captors(&self, term: &Term, around: &mut Vec<Var>, captors: &mut Vec<Var>) {
        if let Some(var) = term.as_var().filter(|var| self.is_shared(*var)) {
            captors.extend(around.iter().filter(|local| self.namesakes.get(local) == Some(&var)));
        }
        let mut under = |vars: &[Var], child: &Term| {
            around.extend(vars);
            deep(|| self.find_captors(child, around, captors));
            around.truncate(around.len() - vars.len());
        };
        match term.kind() {
            Kind::Let(Some(var), first, body) | Kind::Try(first, var, body) => {
                under(&[], first);
                under(&[*var], body);
            }
            Kind::Match(scrutinee, arms) => {
                under(&[], scrutinee);
                arms.iter().for_each(|arm| under(arm.pattern.vars(), &arm.body));
            }
            kind => {
                let mut vars = vec![];
                kind.for_each_binder(|var| vars.push(var));
                kind.for_each_child(|child| under(&vars, child));
            }
        }
    }
}
