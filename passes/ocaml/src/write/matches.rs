//! What OCaml would warn of in a match: an arm that is never taken, and a value that none takes.
//!
//! Match compilation knows both. Each arm gets its number for a body, a last arm takes everything,
//! and the numbers that are left after `flatten` are the arms that can be reached.

use crate::infer::{Fact, Typing};
use crate::types::{Instances, Shape, Ty};
use rustc_hash::{FxHashMap, FxHashSet};
use smol_str::SmolStr;
use stagewise_core::{Arm, Con, ConKind, Const, Item, Kind, Nested, Pattern, Program, Span};
use stagewise_core::{Symbols, Term, deep};
use std::collections::BTreeMap;

/// For each arm and then for a catch-all after them, whether it is needed. By [`Term::id`].
#[derive(Default)]
pub(super) struct Coverage {
    pub(super) reached: FxHashMap<usize, Vec<bool>>,
    /// The rows that some match has no arm for other tags of.
    pub(super) closed_rows: FxHashSet<Ty>,
    /// Whether a cast may bring a tag that the type of its row lacks.
    pub(super) doubts_rows: bool,
}

pub(super) fn coverage(typing: &mut Typing<'_>, instances: &Instances) -> Coverage {
    let doubts_rows = typing.hides_rows();
    let typing = &*typing;
    let program = &typing.prepared.program;
    let mut matches = vec![];
    program.walk(|term| match term.kind() {
        Kind::Match(_, arms) if !is_plainly_exact(&program.symbols, arms) => {
            matches.push((term, arms))
        }
        _ => {}
    });
    let mut coverage = Coverage { doubts_rows, ..Coverage::default() };
    if matches.is_empty() {
        return coverage;
    }
    let mut prober = Prober {
        typing,
        instances,
        doubts_rows,
        symbols: program.symbols.clone(),
        variants: FxHashMap::default(),
    };
    let probes =
        matches.iter().map(|(term, arms)| Item::Let(None, prober.probe(term, arms))).collect();
    let probes = Program::new(prober.symbols, probes, program.result.clone());
    for ((term, arms), (_, tree)) in
        matches.into_iter().zip(stagewise_transform::flatten(&probes).phrases())
    {
        let mut reached = vec![false; arms.len() + 1];
        tree.walk(&mut |node| match node.kind() {
            Kind::Const(Const::Int64(number)) if node.span() == NUMBER => {
                reached[*number as usize] = true
            }
            _ => {}
        });
        let rows = rows(typing, term);
        if !reached[arms.len()]
            && arms
                .last()
                .is_some_and(|last| reached[arms.len() - 1] && last.pattern != Pattern::Any)
        {
            coverage.closed_rows.extend(rows.iter().map(|row| typing.types.expand(*row)));
        }
        // OCaml leaves a row open where we do not write it down, and then other tags may come.
        if rows.iter().any(|row| typing.types.level_of(*row) > 0 || doubts_rows) {
            reached[..arms.len()].fill(true);
        }
        coverage.reached.insert(term.id(), reached);
    }
    coverage
}

/// Marks the constants that are numbers of arms.
const NUMBER: Span = Span::LIBRARY;

/// Whether the arms are one tuple, or one for each constructor in order.
fn is_plainly_exact(symbols: &Symbols, arms: &[Arm]) -> bool {
    let taken = |arm: &Arm| match arm.pattern {
        Pattern::Construct(con, _) if arm.is_flat(symbols) => Some(con),
        _ => None,
    };
    match arms.iter().map(taken).collect::<Option<Vec<Con>>>().as_deref() {
        Some([] | [Con::TUPLE]) => true,
        Some(all) => symbols.datatype(all[0]).is_some_and(|datatype| datatype.constructors == all),
        None => false,
    }
}

fn rows<'t>(typing: &'t Typing<'_>, term: &Term) -> &'t [Ty] {
    match typing.facts.get(&term.id()) {
        Some(Fact::Rows(rows)) => rows,
        _ => &[],
    }
}

struct Prober<'a> {
    typing: &'a Typing<'a>,
    instances: &'a Instances,
    doubts_rows: bool,
    symbols: Symbols,
    /// For each row, an ordinary variant with all the tags that it ever has.
    variants: FxHashMap<Ty, FxHashMap<SmolStr, Con>>,
}

impl Prober<'_> {
    fn probe(&mut self, term: &Term, arms: &[Arm]) -> Term {
        let span = Span::GENERATED;
        let unknown = span.var(self.symbols.fresh("x"));
        let mut rows = rows(self.typing, term).iter().copied();
        let number = |index: usize| NUMBER.constant(Const::Int64(index as i64));
        let mut probes = vec![];
        for (index, arm) in arms.iter().enumerate() {
            let pattern = self.pattern(&arm.pattern.nested(&self.symbols), &mut rows);
            // In a pair, even a flat pattern is compiled.
            let pair = Nested::Construct(Con::TUPLE, vec![pattern, Nested::Any]);
            let guard = arm.guard().map(|_| unknown.clone());
            probes.push(Arm::guarded(pair.to_pattern(&mut self.symbols), guard, number(index)));
        }
        probes.push(Arm { pattern: Pattern::Any, body: number(arms.len()) });
        span.match_(span.construct(Con::TUPLE, [unknown.clone(), unknown]), probes)
    }

    /// `pattern` without its variables, and with constructors for its tags.
    fn pattern(&mut self, pattern: &Nested, rows: &mut impl Iterator<Item = Ty>) -> Nested {
        let mut parts: Vec<Nested> =
            deep(|| pattern.parts().iter().map(|part| self.pattern(part, rows)).collect());
        match pattern {
            Nested::Alias(..) => parts.remove(0),
            Nested::Or(_) => Nested::Or(parts),
            Nested::Const(constant) => Nested::Const(constant.clone()),
            Nested::Range(low, high) => Nested::Range(*low, *high),
            Nested::Construct(tag, _)
                if self.symbols.constructor(*tag).kind == ConKind::Polymorphic =>
            {
                Nested::Construct(
                    rows.next().and_then(|row| self.case(row, *tag)).unwrap_or(*tag),
                    parts,
                )
            }
            Nested::Construct(con, _) => Nested::Construct(*con, parts),
            _ => Nested::Any,
        }
    }

    fn case(&mut self, row: Ty, tag: Con) -> Option<Con> {
        let types = &self.typing.types;
        let row = types.expand(row);
        if self.doubts_rows {
            return None;
        }
        let variant = self.variants.entry(row).or_insert_with(|| {
            let mut tags = BTreeMap::new();
            let mut seen = FxHashSet::default();
            let mut waiting = vec![row];
            while let Some(row) = waiting.pop().map(|row| types.expand(row)) {
                if let Shape::Row(known) = types.shape(row)
                    && seen.insert(row)
                {
                    tags.extend(
                        known
                            .tags
                            .iter()
                            .map(|(name, tag)| (name, usize::from(tag.argument.is_some()))),
                    );
                    waiting.extend(self.instances.get(&row).into_iter().flatten());
                }
            }
            let cases = tags.iter().map(|(name, arity)| (name.as_str(), *arity, Span::GENERATED));
            tags.keys()
                .map(|name| (*name).clone())
                .zip(self.symbols.declare_variant("row", cases))
                .collect()
        });
        variant.get(&self.symbols.constructor(tag).name[1..]).copied()
    }
}
