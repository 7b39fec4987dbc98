//! Names the local variables of a run of phrases.

use super::census::{Census, NEVER};
use super::{Counters, Globals, spellable, with_suffix};
use crate::text::notation::is_stack_name;
use crate::{Arm, Kind, Span, Symbols, Term, Var, ahead, deep};
use rustc_hash::{FxHashMap, FxHashSet};
use smol_str::SmolStr;

/// How many suffixes are tried before a counter takes over, which keeps naming linear.
const SHORT_SUFFIXES: u32 = 9;

/// A local variable, its name, and how often it is used.
pub(super) type Local = (Var, SmolStr, u32);

/// The result does not depend on where one run ends and the next begins.
pub(super) fn name_locals(
    symbols: &Symbols,
    globals: &Globals<'_>,
    phrases: &[&Term],
    mut census: Census,
) -> Vec<Local> {
    let mut written = std::mem::take(&mut census.written).into_iter().peekable();
    let mut namer = Namer {
        symbols,
        globals,
        census,
        named: vec![],
        position: 0,
        visible: FxHashMap::default(),
        written: FxHashSet::default(),
        counters: Counters::default(),
    };
    for phrase in ahead(phrases.iter(), |term| term) {
        // Clearing takes time in proportion to the capacity, so a large set is not kept.
        namer.written.clear();
        namer.written.shrink_to(64);
        let end = namer.end_of(phrase);
        while let Some((_, var)) = written.next_if(|(at, _)| *at < end) {
            namer.written.insert(symbols.name(var));
        }
        namer.counters = Counters::default();
        namer.term(phrase);
    }
    namer.named
}

struct Namer<'p> {
    symbols: &'p Symbols,
    globals: &'p Globals<'p>,
    census: Census,
    named: Vec<Local>,
    position: u32,
    /// The local variable that each name means here, and where its scope began.
    visible: FxHashMap<SmolStr, (Var, u32)>,
    /// The names that the user gave to binders in this phrase.
    written: FxHashSet<&'p str>,
    counters: Counters,
}

impl Namer<'_> {
    fn term(&mut self, term: &Term) {
        let start = self.position;
        self.position += 1;
        match term.kind() {
            Kind::Var(var) => self.census.next_use[var.index()] = self.census.after[start as usize],
            Kind::Const(_) => {}
            kind => deep(|| match kind {
                Kind::Lambda(params, body) => self.under(params, body),
                Kind::Callcc(var, body) => self.under(&[*var], body),
                Kind::Let(Some(var), first, body) | Kind::Try(first, var, body) => {
                    self.term(first);
                    self.under(&[*var], body);
                }
                Kind::Match(scrutinee, arms) => {
                    self.term(scrutinee);
                    Arm::ahead(arms).for_each(|arm| self.under(arm.pattern.vars(), &arm.body));
                }
                Kind::LetRec(bindings, _) => {
                    let vars: Vec<Var> = bindings.iter().map(|binding| binding.var).collect();
                    let end = self.census.after[start as usize];
                    self.scope(&vars, start, end, |namer| {
                        kind.for_each_child(|child| namer.term(child))
                    });
                }
                _ => kind.for_each_child(|child| self.term(child)),
            }),
        }
    }

    fn under(&mut self, vars: &[Var], body: &Term) {
        self.scope(vars, self.position, self.end_of(body), |namer| namer.term(body));
    }

    /// The position after `term`, which is the next to be named.
    fn end_of(&self, term: &Term) -> u32 {
        match term.kind() {
            Kind::Var(_) => self.position + 1,
            _ => self.census.after[self.position as usize],
        }
    }

    /// Names `vars`, whose scope is the positions `start..end`, and runs `inside` in that scope.
    fn scope(&mut self, vars: &[Var], start: u32, end: u32, inside: impl FnOnce(&mut Self)) {
        let mut shadowed = Vec::new();
        for &var in vars {
            let name = self.pick(var, start, end);
            self.named.push((var, name.clone(), self.census.uses[var.index()]));
            if name != "_" && name != "()" {
                shadowed.push((name.clone(), self.visible.insert(name, (var, start))));
            }
        }
        inside(self);
        for (name, previous) in shadowed.into_iter().rev() {
            match previous {
                Some(meaning) => self.visible.insert(name, meaning),
                None => self.visible.remove(&name),
            };
        }
    }

    fn pick(&mut self, var: Var, start: u32, end: u32) -> SmolStr {
        let wanted = self.symbols.name(var);
        if matches!(wanted, "_" | "()") && self.census.uses[var.index()] == 0 {
            return wanted.into();
        }
        let base = spellable(wanted);
        let generated = self.symbols.span(var) == Span::GENERATED;
        let mut fallback = None;
        for suffix in 0..=SHORT_SUFFIXES {
            let name = with_suffix(&base, suffix);
            let is_own = suffix == 0 && !generated;
            if !self.is_safe(&name, start, end) || (!is_own && self.written.contains(name.as_str()))
            {
                continue;
            }
            // Only the newest stack of handlers is ever of use, so each hides the last.
            if is_own || self.meaning(&name).is_none() || generated && is_stack_name(wanted) {
                return name;
            }
            fallback.get_or_insert(name);
        }
        fallback.unwrap_or_else(|| {
            loop {
                let name = self.counters.next(&base, SHORT_SUFFIXES);
                if self.is_safe(&name, start, end) && !self.written.contains(name.as_str()) {
                    break name;
                }
            }
        })
    }

    /// Whether a binder with this name and scope would capture nothing and repeat no neighbour.
    fn is_safe(&self, name: &str, start: u32, end: u32) -> bool {
        !self.globals.reserved.contains(name)
            && self.meaning(name).is_none_or(|(other, other_start)| {
                other_start != start && self.census.next_use[other.index()] >= end
            })
    }

    fn meaning(&self, name: &str) -> Option<(Var, u32)> {
        let global = || Some((*self.globals.vars.get(name)?, NEVER));
        self.visible.get(name).copied().or_else(global)
    }
}
