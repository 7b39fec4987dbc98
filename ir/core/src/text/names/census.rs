//! What naming needs to know in advance about a run of phrases.

use super::{Audience, builtin_word, second_parameter};
use crate::{Con, Kind, Nested, Pattern, Prim, Span, Symbols, Term, Var, ahead};
use rustc_hash::FxHashSet;

pub(super) const NEVER: u32 = u32::MAX;

/// Positions number the nodes in the order of `walk`.
pub(super) struct Census {
    pub uses: Vec<u32>,
    /// For each variable, the position of its next use that the namer has not passed.
    pub next_use: Vec<u32>,
    /// For a variable's position, that of its next use. For any other, the position after the term.
    pub after: Vec<u32>,
    last_use: Vec<u32>,
    pub mentioned: Vec<bool>,
    /// The local variables that the user named, each with the position of its binder, in order.
    pub written: Vec<(u32, Var)>,
    /// The built-in words that the phrases use, which no variable may take.
    pub reserved: FxHashSet<&'static str>,
    /// Each local operator that is defined with two parameters, and the second of them.
    pub binary: Vec<(Var, Var)>,
    /// How many mentions of `Returned` and `Raised` are still to come that the text will not show.
    unseen: usize,
    audience: Audience,
}

impl Census {
    pub fn of(symbols: &Symbols, phrases: &[&Term], audience: Audience) -> Census {
        let mut census = Census {
            uses: vec![0; symbols.var_count()],
            next_use: vec![NEVER; symbols.var_count()],
            after: vec![],
            last_use: vec![NEVER; symbols.var_count()],
            mentioned: vec![false; symbols.constructors().len()],
            written: vec![],
            reserved: FxHashSet::default(),
            binary: vec![],
            unseen: 0,
            audience,
        };
        ahead(phrases.iter(), |term| term).for_each(|term| census.term(symbols, term));
        census
    }

    fn term(&mut self, symbols: &Symbols, term: &Term) {
        let position = self.after.len();
        self.after.push(NEVER);
        match term.kind() {
            Kind::Var(var) => {
                self.uses[var.index()] += 1;
                match std::mem::replace(&mut self.last_use[var.index()], position as u32) {
                    NEVER => self.next_use[var.index()] = position as u32,
                    previous => self.after[previous as usize] = position as u32,
                }
                return;
            }
            Kind::Construct(con, _)
            | Kind::Prim(Prim::Field(con, _) | Prim::SetField(con, _), _) => {
                self.mention(symbols, *con);
            }
            Kind::Match(_, arms) => {
                if self.audience == Audience::Text && symbols.written_attempt(term).is_some() {
                    // Each of the two is built once and matched once.
                    self.unseen += 4;
                }
                arms.iter().for_each(|arm| self.pattern(symbols, &arm.pattern));
            }
            Kind::Let(Some(var), value, _) => {
                self.binary.extend(second_parameter(symbols, *var, value))
            }
            Kind::LetRec(group, body) if !body.is_just(group) => {
                self.binary.extend(
                    group.iter().filter_map(|b| second_parameter(symbols, b.var, &b.value)),
                );
            }
            _ => {}
        }
        if let Some(word) = builtin_word(term.kind()) {
            self.reserved.insert(word);
        }
        term.kind().for_each_binder(|var| {
            if symbols.span(var) != Span::GENERATED {
                self.written.push((position as u32, var));
            }
        });
        term.for_each_child(|child| self.term(symbols, child));
        self.after[position] = self.after.len() as u32;
    }

    fn pattern(&mut self, symbols: &Symbols, pattern: &Pattern) {
        let Pattern::Construct(con, _) = *pattern else { return };
        let Some(template) = symbols.template(con) else { return self.mention(symbols, con) };
        self.reserved.extend(["as", "when"]);
        if !matches!(template, Nested::Construct(..)) {
            // At the start of a pattern, these are floats.
            let is_taken =
                |word: &&str| pattern.vars().iter().any(|var| symbols.name(*var) == *word);
            self.reserved.extend(["nan", "infinity", "neg_infinity"].into_iter().filter(is_taken));
        }
        template.walk(&mut |part| {
            if let Nested::Construct(con, _) = part {
                self.mention(symbols, *con);
            }
        });
    }

    fn mention(&mut self, symbols: &Symbols, con: Con) {
        if self.unseen > 0 && symbols.is_outcome(con) {
            self.unseen -= 1;
        } else if !std::mem::replace(&mut self.mentioned[con.index()], true) {
            let family = symbols.datatype(con).map_or(&[][..], |datatype| &datatype.constructors);
            family.iter().for_each(|sibling| self.mentioned[sibling.index()] = true);
        }
    }
}
