//! Writes a typed stage as OCaml.
//!
//! The terms are rewritten into Core that prints as OCaml, so that one printer lays out both. What
//! Core has no place for, such as declarations and annotations, goes to it as a [`Dialect`].
//!
//! A cast can leave OCaml with a wrong idea of a type, and `ocamlopt` specialises comparisons,
//! arrays and assignments by type. So a file with a cast is *careful*: it does all those through
//! functions that work on any value.

mod annotations;
mod blocks;
mod calls;
mod casts;
mod declarations;
mod exceptions;
mod file;
mod guards;
mod inline_records;
mod items;
mod matches;
mod modules;
mod names;
mod overflow;
mod primitives;
mod runtime;
mod terms;
mod types;

use crate::Translation;
use crate::infer::Typing;
use crate::types::Ty;
use matches::Coverage;
use names::{Entity, Names};
use rustc_hash::{FxHashMap, FxHashSet};
use smol_str::SmolStr;
use stagewise_core::{Con, Diagnostic, Dialect, Form, Item, Kind, Prim, Symbols, Var};

struct Writer<'p> {
    typing: Typing<'p>,
    symbols: Symbols,
    width: usize,
    names: Names<'p>,
    dialect: Dialect,
    coverage: Coverage,
    is_careful: bool,
    /// Whether any array is ever made.
    has_arrays: bool,
    /// The blocks that a `let rec` defines, by `Term::id`.
    recursive_blocks: FxHashSet<usize>,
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
    writer.name_orders();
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
            names: Names::new(
                prepared,
                &file::constructors(&program.symbols, &program.items),
                helpers,
            ),
            dialect: Dialect::default(),
            coverage: matches::coverage(&mut typing, &instances),
            is_careful: typing.hides_types(),
            has_arrays: prepared.native.has_arrays
                || has_primitive(&|prim| prim == Prim::UnsafeArrayMake)
                || program.any(|term| matches!(term.kind(), Kind::Construct(Con::ARRAY, _))),
            recursive_blocks: blocks::recursive_blocks(program),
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
}
