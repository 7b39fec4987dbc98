//! Declares the datatypes of `defunc`: a constructor for each function, and an `apply` for each class.

use crate::analysis::dispatch::Dispatch;
use crate::analysis::functions::{Function, Functions};
use crate::naming::{ConstructorNames, Origins, common};
use rustc_hash::FxHashMap;
use stagewise_core::{
    Con, Kind, Operands, Pattern, Prim, Program, Relation, Span, Symbols, Term, Var,
};

pub(super) struct Declarations {
    /// By the index of the function.
    pub(super) cases: FxHashMap<usize, Case>,
    /// One for each class of the [`Dispatch`].
    pub(super) appliers: Vec<Applier>,
}

/// The constructor of one function.
pub(super) struct Case {
    pub(super) con: Con,
    pub(super) captured: Vec<Var>,
    /// The name by which a local function refers to itself, if it does.
    pub(super) itself: Option<Var>,
    pub(super) class: usize,
    /// Its code, if that is a top-level function and not an arm.
    pub(super) code: Option<Var>,
    /// Whether it holds a `()`. A constructor without fields is one constant, where each evaluation
    /// of a `fun` makes a new object, and `==` could tell.
    is_padded: bool,
}

/// `let name (function, params) = …`
pub(super) struct Applier {
    pub(super) name: Var,
    pub(super) function: Var,
    pub(super) params: Vec<Var>,
}

impl Case {
    pub(super) fn construct(&self, span: Span, mut fields: Vec<Term>) -> Term {
        fields.extend(self.is_padded.then(|| span.unit()));
        span.construct(self.con, fields)
    }

    pub(super) fn pattern(&self, symbols: &mut Symbols, mut fields: Vec<Var>) -> Pattern {
        fields.extend(self.is_padded.then(|| symbols.fresh("()")));
        Pattern::Construct(self.con, fields)
    }
}

pub(super) fn declare(
    program: &Program,
    functions: &Functions<'_>,
    dispatch: &Dispatch,
    symbols: &mut Symbols,
) -> Declarations {
    let origins = Origins::of(functions, &program.symbols);
    let has_locals = functions.all.iter().any(|f| functions.top_level_name(f).is_none());
    let shows_identity = has_locals && compares_identity(program);
    let mut names = ConstructorNames::new(symbols);
    let mut all = Declarations { cases: FxHashMap::default(), appliers: vec![] };
    for (class, group) in dispatch.classes.iter().enumerate() {
        let members: Vec<&Function<'_>> =
            group.members.iter().map(|m| &functions.all[*m]).collect();
        let mut cases = vec![];
        for function in &members {
            let top_level = functions.top_level_name(function);
            let is_direct = top_level.is_none() && dispatch.is_called_directly(function.index);
            let code = top_level.or(is_direct.then(|| symbols.fresh(origins.get(function))));
            let itself = function.name.filter(|name| function.free.contains(name));
            let mut captured = function.free.clone();
            captured.retain(|var| Some(*var) != itself);
            let is_padded = shows_identity && captured.is_empty() && top_level.is_none();
            let name = names.constructor(origins.get(function));
            cases.push((name, Case { con: Con::TUPLE, captured, itself, class, code, is_padded }));
        }
        let declared = cases.iter().zip(&members).map(|((name, case), function)| {
            let arity = case.captured.len() + usize::from(case.is_padded);
            (name.as_str(), arity, function.lambda.span())
        });
        let by_origin = || format!("_{}", origins.get(members[0]).replace('.', "_"));
        let suffix = group.suffix.clone().unwrap_or_else(by_origin);
        let cons = symbols.declare_functions(&format!("fn{suffix}"), declared);
        let cases = cases.into_iter().zip(cons).map(|((_, case), con)| Case { con, ..case });
        all.cases.extend(group.members.iter().copied().zip(cases));

        let param = |position| common(symbols, members.iter().map(|f| f.params[position]));
        let params = (0..members[0].params.len()).map(param).collect();
        let name = symbols.fresh(&format!("apply{suffix}"));
        all.appliers.push(Applier { name, function: symbols.fresh("f"), params });
    }
    all
}

/// Whether the program can tell two closures of one function apart.
fn compares_identity(program: &Program) -> bool {
    let comparisons = [
        Prim::Same,
        Prim::NotSame,
        Prim::CanCompare,
        Prim::Compare(Relation::Order, Operands::Unknown),
    ];
    let mut compares = false;
    program.walk(|term| {
        compares |= matches!(term.kind(), Kind::Prim(prim, _) if comparisons.contains(prim))
    });
    compares
}
