//! Finds a typing of a stage that OCaml will accept, and the casts that it needs.
//!
//! This is Hindley–Milner inference with two departures. Where two types clash, the term is given a
//! cast and inference goes on. And a function that has become data still has a function's type:
//! each arm of `apply` is typed like a function of its own, which gives its constructor a type in a
//! GADT (Pottier and Gauthier).
//!
//! Inference runs again whenever it learns something that it should have assumed from the start.

mod declared;
mod hints;
mod patterns;
mod plain;
pub(crate) mod primitives;
mod terms;
mod top_level;

use crate::prepare::Prepared;
use crate::types::{Head, Sequence, Shape, Ty, Types};
use rustc_hash::{FxHashMap, FxHashSet};
use stagewise_core::{Con, Diagnostic, Span, Symbols, Term, Var};

/// A term whose type is not the one that its place needs.
pub(crate) struct Cast {
    pub(crate) term: Term,
    /// The top-level definition that it is in.
    pub(crate) within: Option<Var>,
    pub(crate) found: Ty,
    pub(crate) expected: Ty,
}

/// What the text of a term depends on.
pub(crate) enum Fact {
    /// The type of the `a` in `a; b`, of a condition, or of a phrase that defines nothing.
    Type(Ty),
    /// The kind of each sequence that a primitive takes.
    Kinds(Vec<Ty>),
    /// The length of the tuple that a field is read from.
    Width(usize),
    /// The type of each tag in the patterns of a match, in the order of `Nested::walk`.
    Rows(Vec<Ty>),
    /// The string is a format.
    Format,
}

/// What one round of inference takes for granted.
#[derive(Clone, Default, PartialEq)]
pub(crate) struct Assumptions {
    /// The kinds of sequence that each primitive takes, by its [`Term::id`].
    kinds: FxHashMap<usize, Vec<Sequence>>,
    /// Each class and index whose type is the same everywhere, and so need not be a parameter.
    pub(crate) fixed: FxHashSet<(usize, usize)>,
    /// Each class and index that is a continuation, with the class of that. The index then stands
    /// for the type of the value that the continuation takes.
    continuations: FxHashMap<(usize, usize), usize>,
    /// The classes whose fields too have the same types everywhere.
    plain: FxHashSet<usize>,
    /// The functions that are recursive with an `apply`, and that need only one type.
    monomorphic: FxHashSet<Var>,
    /// The fields that are declared as `Obj.t`.
    pub(crate) opaque: FxHashSet<(Con, usize)>,
    /// Whether each polymorphic variant has one set of tags, as an annotation will have to state.
    has_exact_rows: bool,
    /// Whether a function in a declaration may have any one type, as a pass has changed only some.
    has_loose_functions: bool,
}

pub(crate) struct Typing<'p> {
    pub(crate) prepared: &'p Prepared,
    symbols: &'p Symbols,
    pub(crate) types: Types,
    pub(crate) assumed: Assumptions,
    /// What the next round should assume.
    learnt: Assumptions,
    /// The type of each variable, by its index.
    vars: Vec<Option<Ty>>,
    /// For each constructor of a class, the tuple of its fields and then its own type.
    pub(crate) cases: FxHashMap<Con, Ty>,
    /// The type of each index in [`Assumptions::fixed`].
    pub(crate) fixed: FxHashMap<(usize, usize), Ty>,
    pub(crate) casts: Vec<Cast>,
    /// By [`Term::id`].
    pub(crate) facts: FxHashMap<usize, Fact>,
    /// The types of the phrases that define nothing, by [`Term::id`].
    pub(crate) phrases: FxHashMap<usize, Ty>,
    /// The types whose values are compared, or shown.
    pub(crate) compared: Vec<Ty>,
    /// The top-level definitions whose types OCaml must be told, wherever they stand.
    pub(crate) needs_annotation: FxHashSet<Var>,
    /// The variables that are written `()`, but have another type.
    pub(crate) wildcards: Vec<Var>,
    /// The bodies of the arms that are never taken, and so are not written. By [`Term::id`].
    pub(crate) dropped_arms: FxHashSet<usize>,
    /// A pattern whose parts have types that clash.
    pub(crate) misfit: Option<Span>,
    conversions: declared::Conversions,
    /// Whether each `let` value that has been asked about is a value in OCaml's sense.
    values: FxHashMap<usize, bool>,
    cast_terms: FxHashSet<usize>,
    within: Option<Var>,
    /// While types are only being tried out, those that variables had before.
    shadowed: Option<Vec<(Var, Option<Ty>)>>,
}

/// Each `let` can double a type, so their size has a limit that follows the program's.
const NODES_PER_TERM: usize = 50;
const SPARE_NODES: usize = 2_000_000;
const MOST_NODES: usize = 30_000_000;

/// Later rounds only add assumptions, and no program has needed more than four.
const MOST_ROUNDS: usize = 8;

pub(crate) fn infer(prepared: &Prepared) -> Result<Typing<'_>, Diagnostic> {
    let has_classes = !prepared.classes.all.is_empty();
    let mut typing =
        Typing::round(prepared, Assumptions { has_exact_rows: has_classes, ..Default::default() })?;
    if !typing.casts.is_empty() && typing.conversions.has_holes() && !prepared.native.has_functions
    {
        let loose = Assumptions { has_loose_functions: true, ..typing.learnt.clone() };
        let other = Typing::round(prepared, loose)?;
        typing = if other.casts.len() < typing.casts.len() { other } else { typing };
    }
    typing.learn_sequences();
    if has_classes {
        typing = typing.simplified()?;
    }
    for _ in 0..MOST_ROUNDS {
        typing.learn_opaque_floats();
        if typing.learnt == typing.assumed {
            break;
        }
        typing = Typing::round(prepared, typing.learnt)?;
    }
    Ok(typing)
}

impl<'p> Typing<'p> {
    fn round(prepared: &'p Prepared, assumed: Assumptions) -> Result<Typing<'p>, Diagnostic> {
        let symbols = &prepared.program.symbols;
        let most_nodes = (SPARE_NODES + NODES_PER_TERM * prepared.program.size()).min(MOST_NODES);
        let mut typing = Typing {
            prepared,
            symbols,
            types: Types::new(most_nodes),
            learnt: assumed.clone(),
            assumed,
            vars: vec![None; symbols.var_count()],
            cases: FxHashMap::default(),
            fixed: FxHashMap::default(),
            casts: vec![],
            facts: FxHashMap::default(),
            phrases: FxHashMap::default(),
            compared: vec![],
            needs_annotation: FxHashSet::default(),
            shadowed: None,
            wildcards: vec![],
            dropped_arms: FxHashSet::default(),
            misfit: None,
            conversions: declared::Conversions::new(&prepared.declared, &prepared.native, symbols),
            values: FxHashMap::default(),
            cast_terms: FxHashSet::default(),
            within: None,
        };
        typing.program();
        if typing.types.is_overgrown() {
            let message = format!("the types of this stage have more than {most_nodes} parts");
            return Err(Diagnostic::limit(Span::GENERATED, message));
        }
        Ok(typing)
    }

    /// Whether OCaml may be left with a wrong idea of some value's type.
    pub(crate) fn hides_types(&self) -> bool {
        !self.casts.is_empty() || self.prepared.has_untyped_blocks()
    }

    /// Whether that can be true of a polymorphic variant.
    pub(crate) fn hides_rows(&mut self) -> bool {
        self.prepared.has_untyped_blocks()
            || self.casts_any(|types, ty| matches!(types.shape(ty), Shape::Row(_)))
    }

    /// Whether something else may be taken for an exception, which no checked source allows.
    pub(crate) fn hides_exceptions(&mut self) -> bool {
        !self.prepared.declared.is_checked
            && (self.prepared.has_untyped_blocks()
                || self.casts_any(|types, ty| types.head(ty) == Some(Head::Predefined("exn"))))
    }

    /// Whether `test` holds of any part of a type that is cast.
    fn casts_any(&mut self, test: impl Fn(&Types, Ty) -> bool) -> bool {
        let mut cast = self.casts.iter().flat_map(|cast| [cast.found, cast.expected]);
        cast.any(|ty| self.types.any(ty, &test))
    }

    pub(crate) fn type_of(&self, var: Var) -> Option<Ty> {
        self.vars.get(var.index()).copied().flatten()
    }

    pub(crate) fn is_cast(&self, term: &Term) -> bool {
        self.cast_terms.contains(&term.id())
    }

    /// Whether a cast touches a format, or the call of a function that has labels.
    pub(crate) fn casts_what_is_fragile(&mut self) -> bool {
        let Prepared { declared, native, .. } = self.prepared;
        let has_labels = |cast: &Cast| {
            let callee = cast.term.spine().0.as_var().filter(|var| native.values.contains(var));
            callee.is_some_and(|var| declared.library[&var].has_labels())
        };
        self.casts.iter().any(has_labels)
            || native.has_formats
                && self.casts_any(|types, ty| types.head(ty) == Some(Head::Predefined("format6")))
    }

    /// The declaration of the answer type and its meaning, if anything gives it one.
    pub(crate) fn answer(&mut self) -> Option<(usize, Ty)> {
        let number = self.prepared.declared.answer?;
        let answer = self.declared(number, vec![]);
        let classes = self.prepared.classes.all.iter().enumerate();
        let results =
            classes.filter_map(|(class, it)| Some((class, it.apply.as_ref()?.params.len() - 1)));
        let result = results.into_iter().find_map(|index| self.fixed.get(&index).copied());
        if let (None, Some(result)) = (self.types.head(answer), result) {
            self.types.unify(answer, result);
        }
        self.types.head(answer).map(|_| (number, answer))
    }

    /// The kind of sequence that `kind` has come to be.
    pub(crate) fn kind(&self, kind: Ty) -> Sequence {
        match self.types.head(kind) {
            Some(Head::Kind(kind)) => kind,
            _ => Sequence::Array,
        }
    }

    /// A function that was found to work on bytes is no longer polymorphic in their items.
    fn learn_sequences(&mut self) {
        for (id, fact) in &self.facts {
            let Fact::Kinds(kinds) = fact else { continue };
            let kinds: Vec<Sequence> = kinds.iter().map(|kind| self.kind(*kind)).collect();
            if kinds.iter().any(|kind| *kind != Sequence::Array) {
                self.learnt.kinds.insert(*id, kinds);
            }
        }
    }

    /// OCaml unboxes a record of floats, which a field must not be if a cast may put more in it.
    fn learn_opaque_floats(&mut self) {
        if !self.hides_types() {
            return;
        }
        for con in self.undeclared_records() {
            let (fields, _) = self.constructor(con, 0);
            if fields.iter().all(|ty| self.types.head(*ty) == Some(Head::Predefined("float"))) {
                self.learnt.opaque.insert((con, 0));
            }
        }
    }

    /// Makes the type `found` of `term` the one that is `expected`, or else casts it.
    fn expect(&mut self, term: &Term, found: Ty, expected: Ty) {
        if !self.types.unify(found, expected) && self.cast_terms.insert(term.id()) {
            self.casts.push(Cast { term: term.clone(), within: self.within, found, expected });
        }
    }

    fn bind(&mut self, var: Var, ty: Ty) {
        let before = self.vars[var.index()].replace(ty);
        self.shadowed.iter_mut().for_each(|all| all.push((var, before)));
        if self.symbols.name(var) == "()" {
            let unit = self.types.base("unit");
            if !self.types.unify(ty, unit) {
                self.wildcards.push(var);
            }
        }
    }

    /// Gives `var` a type that is still to be found.
    fn bind_fresh(&mut self, var: Var) -> Ty {
        let ty = self.types.fresh();
        self.bind(var, ty);
        ty
    }

    /// Runs `work` one `let` deeper, so that the variables it makes can be generalised.
    fn deeper<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        self.types.level += 1;
        let result = work(self);
        self.types.level -= 1;
        result
    }

    /// Generalises the types of some definitions, as far as OCaml would for such values.
    fn generalize(&mut self, definitions: &[(Ty, Option<&Term>)]) {
        for (ty, value) in definitions {
            if value.is_some_and(|value| !self.is_value(value)) {
                self.types.restrict(*ty, &|number| self.conversions.is_covariant[number]);
            }
        }
        definitions.iter().for_each(|(ty, _)| self.types.generalize(*ty));
    }

    pub(crate) fn has_row(&mut self, ty: Ty) -> bool {
        self.types
            .any(ty, |types, part| matches!(types.shape(part), Shape::Row(row) if !row.is_closed))
    }
}
