//! Writes a typed stage as OCaml.
//!
//! The terms are rewritten into Core that prints as OCaml, so that one printer lays out both. What
//! Core has no place for, such as declarations and annotations, goes to it as a [`Dialect`].
//!
//! A cast can leave OCaml with a wrong idea of a type, and `ocamlopt` specialises comparisons,
//! arrays and assignments by type. So a file with a cast is *careful*: it does all those through
//! functions that work on any value.

mod annotations;
mod declarations;
mod exceptions;
mod guards;
mod inline_records;
mod matches;
mod names;
mod overflow;
mod primitives;
mod runtime;
mod terms;
mod types;

use crate::Translation;
use crate::infer::{Cast, Typing};
use crate::prepare::for_each_constructor;
use crate::types::{Head, Ty};
use matches::Coverage;
use names::{Entity, Names, split_path};
use rustc_hash::{FxHashMap, FxHashSet};
use smol_str::SmolStr;
use stagewise_core::{
    Con, Diagnostic, Dialect, Effects, Form, Item, Kind, Operands, Prim, Program,
};
use stagewise_core::{Span, Symbols, Term, Var};
use types::{LARGEST_TYPE, Level, Variables};

struct Writer<'p> {
    typing: Typing<'p>,
    symbols: Symbols,
    width: usize,
    names: Names<'p>,
    dialect: Dialect,
    coverage: Coverage,
    is_careful: bool,
    /// Whether what is raised may be no exception.
    doubts_exceptions: bool,
    is_cps: bool,
    has_handlers: bool,
    /// Whether the program can print the name of an exception.
    shows_exceptions: bool,
    /// The classes whose values are wrapped in a function.
    guarded: FxHashSet<usize>,
    /// For each class, whether it is a GADT.
    gadts: Vec<bool>,
    /// For each class, the parts that it is divided into.
    parts: Vec<Vec<overflow::Part>>,
    /// The constructor of the part that each constructor is in, if any.
    wrappers: FxHashMap<Con, Con>,
    /// The constructors that are declared with their record, each with that.
    inline_records: FxHashMap<Con, Con>,
    /// The declaration of `answer`, and the type that it names.
    answer: Option<(usize, Ty)>,
    /// The user's abbreviations, by the text of what they stand for.
    abbreviations: FxHashMap<String, usize>,
    /// Those that stand for polymorphic variants.
    named_rows: Vec<Ty>,
    shared_rows: FxHashSet<Ty>,
    row_names: FxHashMap<Ty, usize>,
    /// The types that are still to be declared.
    mentioned: Vec<Entity>,
    /// The variables that stand for values of OCaml's library and of the runtime.
    externals: FxHashMap<SmolStr, Var>,
    /// The other words and operators of OCaml's that the file uses.
    reserved: FxHashSet<SmolStr>,
    /// The one function for each guarded constructor that has no fields, and their definitions.
    constants: FxHashMap<Con, Var>,
    first_items: Vec<Item>,
    /// The uses of `Obj` that are no cast of a term, one for each cause.
    notes: Vec<(&'static str, Diagnostic)>,
    refusal: Option<Diagnostic>,
    has_huge_type: bool,
}

pub(crate) fn write(typing: Typing<'_>, width: usize) -> Translation {
    let mut writer = Writer::new(typing, width);
    writer.start_declarations();
    writer.gadts =
        (0..writer.typing.prepared.classes.all.len()).map(|class| writer.is_gadt(class)).collect();
    writer.divide_classes();
    writer.name_variables();
    let items = writer.items();
    let items = [std::mem::take(&mut writer.first_items), items].concat();
    writer.finish(items)
}

impl<'p> Writer<'p> {
    fn new(mut typing: Typing<'p>, width: usize) -> Writer<'p> {
        let prepared = typing.prepared;
        let program = &prepared.program;
        let instances = typing.types.instances();
        let has_primitive = |test: &dyn Fn(Prim) -> bool| {
            program.any(|term| matches!(term.kind(), Kind::Prim(prim, _) if test(*prim)))
        };
        let has_store = has_primitive(&|prim| prim.name().starts_with("Store."));
        let helpers =
            if has_store || prepared.raw_closure.is_some() { "store closure" } else { "" };
        let is_printexc = |var: &Var| program.symbols.name(*var).starts_with("Printexc.");
        let is_cps = prepared.declared.answer.is_some() && Form::Cps.check(program).is_ok();
        Writer {
            symbols: program.symbols.clone(),
            width,
            names: Names::new(prepared, &constructors(&program.symbols, &program.items), helpers),
            dialect: Dialect::default(),
            coverage: matches::coverage(&mut typing, &instances),
            is_careful: typing.hides_types(),
            doubts_exceptions: typing.hides_exceptions(),
            is_cps,
            has_handlers: program.any(|term| matches!(term.kind(), Kind::Try(..))),
            shows_exceptions: has_primitive(&|prim| prim == Prim::StringOfException)
                || prepared.native.values.iter().any(is_printexc),
            guarded: guards::guarded_classes(&mut typing, &instances),
            gadts: vec![],
            inline_records: if typing.hides_types() {
                FxHashMap::default()
            } else {
                inline_records::inline_records(program)
            },
            parts: vec![],
            wrappers: FxHashMap::default(),
            answer: is_cps.then(|| typing.answer()).flatten(),
            abbreviations: FxHashMap::default(),
            named_rows: vec![],
            shared_rows: FxHashSet::default(),
            row_names: FxHashMap::default(),
            mentioned: vec![],
            externals: FxHashMap::default(),
            reserved: ["&&", "||", "!", "~-", "~-."].map(SmolStr::from).into_iter().collect(),
            constants: FxHashMap::default(),
            first_items: vec![],
            notes: vec![],
            refusal: None,
            has_huge_type: false,
            typing,
        }
    }

    fn name_variables(&mut self) {
        let prepared = self.typing.prepared;
        let mut rename = |var: Var| {
            if let Some(name) = names::variable(&self.symbols, var) {
                self.symbols.rename(var, &name);
            }
        };
        prepared.program.phrases().filter_map(|(var, _)| var).for_each(&mut rename);
        prepared.program.walk(|term| term.kind().for_each_binder(&mut rename));
        self.typing.wildcards.iter().for_each(|var| self.symbols.rename(*var, "_"));
        let mut natives: Vec<Var> = prepared.native.values.iter().copied().collect();
        natives.sort_unstable();
        for var in natives {
            if let Some(instance) = prepared.declared.library[&var].instance {
                let module = self.mention(Entity::Declared(instance));
                let own = split_path(self.symbols.name(var)).1;
                self.symbols.rename(var, &format!("{}{own}", module.trim_end_matches('t')));
            }
            self.reserved.insert(self.symbols.name(var).into());
        }
    }

    fn items(&mut self) -> Vec<Item> {
        let mut items = vec![];
        for item in &self.typing.prepared.program.items {
            if let Item::Let(Some(var), value) = item
                && let Some(operator) = self.as_operator(*var, value)
            {
                self.symbols.rename(*var, operator.name());
                self.reserved.insert(operator.name().into());
                continue;
            }
            let written = item.map(|value| self.phrase_value(value));
            items.push(match (item, written) {
                (Item::Let(None, value), Item::Let(_, written)) => self.phrase(value, written),
                (_, written) => self.annotated(item, written),
            });
        }
        items
    }

    fn phrase_value(&mut self, value: &Term) -> Term {
        let (span, written) = (value.span(), self.term(value));
        if !self.doubts_exceptions || !value.effects().intersects(Effects::CALL | Effects::RAISE) {
            return written;
        }
        let e = self.symbols.fresh("e");
        span.try_(written, e, span.raise(self.as_exception(span.var(e))))
    }

    /// The `+` of the library's `let ( + ) x y = x + y`, for which OCaml's own can stand.
    fn as_operator(&self, var: Var, value: &Term) -> Option<Prim> {
        let ([x], inner) = value.as_lambda().filter(|_| self.symbols.span(var).is_library())?
        else {
            return None;
        };
        let ([y], body) = inner.as_lambda()? else { return None };
        let Kind::Prim(prim, operands) = body.kind() else { return None };
        let is_it = self.typing.prepared.program.symbols.name(var) == prim.name()
            && operands.iter().map(Term::as_var).eq([Some(*x), Some(*y)])
            && !self.is_careful;
        is_it.then_some(match *prim {
            Prim::Compare(relation, _) => Prim::Compare(relation, Operands::Plain),
            other => other,
        })
    }

    /// `let () = a`, or `let _ = a`, for which OCaml warns if `a` is a function.
    fn phrase(&mut self, value: &Term, written: Term) -> Item {
        match self.typing.types.head(self.typing.phrases[&value.id()]) {
            Some(Head::Predefined("unit")) => _ = self.dialect.units.insert(written.id()),
            Some(Head::Function) => {
                let span = written.span();
                let result = self.symbols.fresh("result");
                return Item::Let(None, span.let_(result, written, span.var(result)));
            }
            _ => {}
        }
        Item::Let(None, written)
    }

    /// Notes a use of `Obj`, unless there is one with the same `cause`.
    fn note_obj(&mut self, span: Span, cause: &'static str, why: &str) {
        if self.notes.iter().all(|(known, _)| *known != cause) {
            self.notes.push((cause, Diagnostic::warning(span, format!("`Obj` is used: {why}"))));
        }
    }

    fn explain(&mut self, cast: &Cast) -> Diagnostic {
        let before = self.mentioned.len();
        let variables = &mut Variables::folding();
        variables.names_all = true;
        let [found, expected] = [cast.found, cast.expected].map(|ty| {
            let text = self.ty(ty, Level::Arrow, variables);
            text.char_indices()
                .nth(LONGEST_SHOWN)
                .map_or(text.clone(), |(end, _)| format!("{}…", &text[..end]))
        });
        self.mentioned.truncate(before);
        let subject = cast
            .term
            .as_var()
            .map_or("this".to_owned(), |var| format!("`{}`", self.symbols.name(var)));
        let place =
            cast.within.map_or(String::new(), |var| format!(" in `{}`", self.symbols.name(var)));
        let message = format!(
            "`Obj.magic` is used{place}: {subject} has type {found}, but {expected} is needed"
        );
        let warning = Diagnostic::warning(cast.term.span(), message);
        match cast.term.as_var().and_then(|var| self.typing.type_of(var)) {
            Some(ty)
                if !self.typing.types.is_generic(ty)
                    && self.typing.types.head(ty) == Some(Head::Function) =>
            {
                warning.with_help("a function that is passed or stored is not polymorphic in OCaml")
            }
            _ => warning,
        }
    }

    fn finish(mut self, items: Vec<Item>) -> Translation {
        let mentioned = constructors(&self.symbols, &items);
        mentioned.iter().for_each(|con| self.declare(*con));
        let extensions = self.extensions(&mentioned);
        let printer = self.shows_exceptions.then(|| self.exception_printer(&extensions)).flatten();
        let declarations = self.declarations(&extensions);
        if std::mem::take(&mut self.has_huge_type) {
            let message = format!("a type of this stage has more than {LARGEST_TYPE} parts");
            self.refusal.get_or_insert(Diagnostic::limit(Span::GENERATED, message));
        }
        let is_guarded =
            |con: &Con| self.typing.prepared.classes.of.contains_key(con) || *con == Con::CLOSURE;
        if let Some(term) = guards::recursive_cast(&self.typing, is_guarded) {
            let feature = "recursive data that has no type in OCaml";
            self.refusal.get_or_insert(Diagnostic::unsupported(term.span(), feature));
        }
        let values = self.signature_values();
        let mut casts = std::mem::take(&mut self.typing.casts);
        // The user cannot see the library's text, so one warning serves for each function of it.
        casts.dedup_by(|later, first| {
            later.term.span().is_library() && later.within == first.within
        });
        let mut warnings: Vec<Diagnostic> = casts.iter().map(|cast| self.explain(cast)).collect();
        warnings.extend(self.notes.drain(..).map(|(_, note)| note));

        self.reserved.extend(self.externals.keys().cloned());
        let helpers = runtime::needed(&self.reserved);
        self.reserved.extend(helpers.iter().map(|(name, _)| SmolStr::from(*name)));
        let mut reserved: Vec<SmolStr> = self.reserved.into_iter().collect();
        reserved.sort_unstable();
        let mut preamble: Vec<String> =
            helpers.iter().map(|(_, text)| (*text).to_owned()).collect();
        let unspecialised: Vec<String> =
            reserved.iter().filter_map(|name| runtime::unspecialised(name)).collect();
        if self.is_careful && !unspecialised.is_empty() {
            preamble.push(format!("{CAREFUL}\n{}", unspecialised.join("\n")));
        }
        let own = declarations.iter().filter(|(_, span)| !span.is_library());
        let own = own.map(|(text, _)| text.clone()).collect();
        let preamble = preamble.into_iter().map(|text| (text, Span::GENERATED));
        let dialect = Dialect {
            preamble: preamble
                .chain(declarations)
                .chain(printer.map(|text| (text, Span::GENERATED)))
                .collect(),
            constructors: self.names.constructors,
            fields: self.names.fields,
            reserved,
            ..self.dialect
        };
        self.symbols.set_as_written(true);
        let program = Program::new(self.symbols, items, Span::GENERATED.unit());
        Translation {
            program,
            dialect,
            width: self.width,
            declarations: own,
            values,
            warnings,
            refusal: self.refusal,
        }
    }
}

const CAREFUL: &str =
    "(* The casts below hide some types, so `ocamlopt` must not specialise these. *)";
/// A type in a warning is cut after this many characters.
const LONGEST_SHOWN: usize = 120;

/// The constructors and records that some items mention, each once and in order.
fn constructors(symbols: &Symbols, items: &[Item]) -> Vec<Con> {
    fn visit(symbols: &Symbols, term: &Term, all: &mut FxHashSet<Con>) {
        // `match … with exception` is printed without its two constructors.
        if let Some(attempt) = symbols.written_attempt(term) {
            let parts = [attempt.body, attempt.returned.1, attempt.raised.1];
            return stagewise_core::deep(|| {
                parts.into_iter().for_each(|part| visit(symbols, part, all))
            });
        }
        for_each_constructor(symbols, term, |con| _ = all.insert(con));
        term.for_each_child(|child| visit(symbols, child, all));
    }
    let mut all = FxHashSet::default();
    items.iter().flat_map(Item::definitions).for_each(|(_, value)| visit(symbols, value, &mut all));
    let mut all: Vec<Con> = all.into_iter().collect();
    all.sort_unstable();
    all
}
