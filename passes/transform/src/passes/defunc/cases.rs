//! Declares the datatypes of `defunc`: a constructor for each function, and an `apply` for each class.

use crate::analysis::census::compares_identity;
use crate::analysis::dispatch::Dispatch;
use crate::analysis::functions::{Function, Functions};
use crate::naming::{ConstructorNames, Origins, common, is_written};
use rustc_hash::FxHashMap;
use stagewise_core::{Con, Kind, Pattern, Prim, Program, Span, Symbols, Term, Var};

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
    let origins = Origins::of(program, functions);
    let has_locals = functions.all.iter().any(|f| functions.top_level_name(f).is_none());
    let shows_identity = has_locals && compares_identity(program);
    let is_mere_value = |name, function: &Function<'_>| {
        let is_short = match function.body.kind() {
            Kind::Prim(Prim::Uncaught, operands) => operands[0].is_atom(),
            kind => matches!(kind, Kind::Var(_)),
        };
        is_short
            && function.params.len() == 1
            && !is_written(&program.symbols, name)
            && !functions.is_called(name)
    };
    let mut names = ConstructorNames::new(symbols);
    let mut all = Declarations { cases: FxHashMap::default(), appliers: vec![] };
    for (class, group) in dispatch.classes.iter().enumerate() {
        let members: Vec<&Function<'_>> =
            group.members.iter().map(|m| &functions.all[*m]).collect();
        let mut cases = vec![];
        for function in &members {
            let top_level = functions.top_level_name(function);
            let is_direct = dispatch.is_called_directly(function.index);
            let code = match top_level {
                // `halt` and `abort` are shorter than a call of them. Once they are codes, they
                // stay like the other codes.
                Some(name) if is_mere_value(name, function) && !is_direct => None,
                Some(name) => Some(name),
                None => is_direct.then(|| symbols.fresh(origins.get(function))),
            };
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
        let [datatype, apply, value] = group.names.clone().unwrap_or_else(|| {
            let origin = origins.get(members[0]).replace('.', "_");
            [format!("fn_{origin}"), format!("apply_{origin}"), "f".to_owned()]
        });
        let cons = symbols.declare_functions(&datatype, declared);
        if symbols.is_as_written() {
            // Handlers share the type of continuations only if functions are grouped by arity.
            let own_type: &[&str] = match (members[0].params.len(), &group.names) {
                (1, Some(_)) => &["k", "h"],
                (1, None) => &["k"],
                _ => &[],
            };
            for ((_, case), con) in cases.iter().zip(&cons) {
                note_fields(symbols, *con, case, &datatype, own_type);
                symbols.notes_mut().declared.codes.extend(case.code.map(|code| (*con, code)));
            }
        }
        let cases = cases.into_iter().zip(cons).map(|((_, case), con)| Case { con, ..case });
        all.cases.extend(group.members.iter().copied().zip(cases));

        let param = |position| common(symbols, members.iter().map(|f| f.params[position]));
        let params = (0..members[0].params.len()).map(param).collect();
        let name = symbols.fresh(&apply);
        all.appliers.push(Applier { name, function: symbols.fresh(&value), params });
    }
    all
}

/// Says what the fields of `con` hold: their types where those are known, and else their names.
/// The variables that a pass made and called by a name in `own_type` are of `datatype` itself.
fn note_fields(symbols: &mut Symbols, con: Con, case: &Case, datatype: &str, own_type: &[&str]) {
    let describe = |var: &Var| match symbols.notes().variable_types.get(&symbols.span(*var)) {
        Some(ty) => ty.clone(),
        None if !is_written(symbols, *var) && own_type.contains(&symbols.name(*var)) => {
            datatype.into()
        }
        None => symbols.name(*var).into(),
    };
    let types =
        case.captured.iter().map(describe).chain(case.is_padded.then(|| "unit".into())).collect();
    symbols.notes_mut().field_types.insert(con, types);
}
