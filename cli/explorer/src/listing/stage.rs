//! The tokens, terms, variables and closures of a printed stage.

use super::{ListingBuilder, Offsets};
use crate::data::{Closure, ListingData};
use stagewise_core::{Con, ConKind, Kind, Printer, Program, Role, Span, Term, Var};
use std::collections::{HashMap, HashSet};

/// A closure's card names this many of its fields.
const MOST_CAPTURES: usize = 40;

/// A stage as `printer` writes it. `source` translates the spans of its terms.
pub(crate) fn of_stage(program: &Program, printer: &Printer<'_>, source: &Offsets) -> ListingData {
    let printed = printer.program();
    let facts = Facts::of(program);
    let offsets = Offsets::of(printed.text.as_bytes());
    let mut builder = ListingBuilder::new(printed.text.as_bytes());
    for mark in &printed.marks {
        let at @ [start, end] = offsets.range(&mark.range);
        let mut closure = |span: Span, fields: &[Term]| {
            let names = fields.iter().filter_map(Term::as_var).map(|var| printer.name(var));
            let count = names.clone().count();
            let captures = names.take(MOST_CAPTURES).map(str::to_owned).collect();
            builder.data.closures.push(Closure { at, origin: source.span(span), captures, count });
        };
        match mark.role {
            Role::Keyword => builder.data.tokens.extend([start, end, 0]),
            Role::Constant => builder.data.tokens.extend([start, end, 1]),
            Role::Comment => builder.data.tokens.extend([start, end, 3]),
            Role::Constructor(con) => {
                let constructor = program.symbols.constructor(con);
                if constructor.kind == ConKind::Function && con != Con::CLOSURE {
                    closure(constructor.span, facts.by_constructor.get(&con).unwrap_or(&&[][..]));
                }
                builder.data.tokens.extend([start, end, 2]);
            }
            Role::Binder(var) | Role::Use(var) => {
                if let (Role::Binder(_), Some((span, fields))) =
                    (mark.role, facts.by_code.get(&var))
                {
                    closure(*span, fields);
                }
                let origin = source.span(program.symbols.span(var));
                let is_binder = matches!(mark.role, Role::Binder(_));
                builder.name(at, is_binder, var.index(), origin, facts.globals.contains(&var));
            }
            Role::Term { id, span } => {
                facts.by_term.get(&id).into_iter().for_each(|fields| closure(span, fields));
                let [from, to] = source.span(span);
                builder.data.terms.extend([start, end, from, to]);
                if facts.lambdas.contains(&id) {
                    builder.data.functions.extend([start, end, from, to]);
                }
            }
            Role::Item { library } => builder.data.items.extend([start, end, library.into()]),
            _ => {}
        }
    }
    builder.data
}

/// What the printer's marks do not say.
#[derive(Default)]
struct Facts<'p> {
    globals: HashSet<Var>,
    lambdas: HashSet<usize>,
    /// What a function that has become data holds: by the term that builds it, by its constructor,
    /// and by the name of its code.
    by_term: HashMap<usize, &'p [Term]>,
    by_constructor: HashMap<Con, &'p [Term]>,
    by_code: HashMap<Var, (Span, &'p [Term])>,
}

impl<'p> Facts<'p> {
    fn of(program: &'p Program) -> Facts<'p> {
        let globals = program.phrases().filter_map(|(var, _)| var).collect();
        let mut facts = Facts { globals, ..Facts::default() };
        program.walk(|term| match term.kind() {
            Kind::Lambda(..) => _ = facts.lambdas.insert(term.id()),
            Kind::Construct(Con::CLOSURE, fields) => {
                let Some((code, captured)) = fields.split_first() else { return };
                facts.by_term.insert(term.id(), captured);
                match code.kind() {
                    Kind::Var(var) => _ = facts.by_code.insert(*var, (term.span(), captured)),
                    // After `defunc` the code is a tag, which stands for the whole closure.
                    Kind::Construct(tag, _) => _ = facts.by_constructor.insert(*tag, captured),
                    _ => {}
                }
            }
            Kind::Construct(con, fields)
                if program.symbols.constructor(*con).kind == ConKind::Function =>
            {
                let captured = *facts.by_constructor.entry(*con).or_insert(fields);
                facts.by_term.insert(term.id(), captured);
            }
            _ => {}
        });
        facts
    }
}
