//! Rewrites a stage into Core that OCaml has a counterpart for, before any type is known.
//!
//! | Step | Does |
//! |---|---|
//! | `library` | Finds the library code that OCaml's own can stand in for |
//! | `closures` | Packs each closure's environment |
//! | `order` | Names the operands whose order shows |
//! | `top_level` | Puts each definition before its uses |
//! | `classes` | Finds the datatypes that stand for functions, and their `apply` |

mod behaviour;
pub(crate) mod cells;
pub(crate) mod classes;
mod closures;
mod codes;
pub(crate) mod dispatch;
pub(crate) mod library;
mod order;
mod parts;
pub(crate) mod sequences;
mod top_level;

use classes::Classes;
use library::{Native, Sharing};
use rustc_hash::FxHashSet;
use stagewise_core::declared_types::{Body, DeclaredTypes, Signature, Type};
use stagewise_core::{Con, ConKind, Item, Kind, Pattern, Prim, Program, Symbols, Term};
use stagewise_core::{Const, Nested, Var};

/// A program whose result is its last item, and in which no two places share a node.
pub(crate) struct Prepared {
    pub(crate) program: Program,
    /// They cover every constructor that the program mentions, but for those of functions.
    pub(crate) declared: DeclaredTypes,
    pub(crate) native: Native,
    pub(crate) classes: Classes,
    /// `Closure`, if closures are of a shape that cannot be typed.
    pub(crate) raw_closure: Option<Con>,
    /// The `ref ()` that each cell of `knot` starts as, by its [`Term::id`].
    pub(crate) knots: FxHashSet<usize>,
}

impl Prepared {
    /// Whether fields are read through `Obj`, from a store or from closures that have no type.
    pub(crate) fn has_untyped_blocks(&self) -> bool {
        let is_store = |term: &Term| {
            matches!(term.kind(), Kind::Prim(Prim::StoreGet | Prim::StoreSet | Prim::StoreBlit, _))
        };
        self.raw_closure.is_some() || self.program.any(is_store)
    }
}

pub(crate) fn prepare(desugared: &Program, stage: &Program, sharing: Sharing) -> Prepared {
    let mut program = stage.clone();
    let result = std::mem::replace(&mut program.result, stage.result.span().unit());
    if !matches!(result.kind(), Kind::Var(_) | Kind::Const(Const::Unit)) {
        program.items.push(Item::Let(None, result));
    }
    let mut declared = program.symbols.notes().declared.clone();
    // A new `apply` may be all that calls a function of the library, so it comes first.
    let mut program = dispatch::with_applies_for_codes(program, &declared);
    let native = Native::find(desugared, &program, &declared, sharing);
    // `alpha` renames even what it does not change.
    native.values.iter().for_each(|var| program.symbols.rename(*var, desugared.symbols.name(*var)));
    let (program, closures) = closures::pack(program);
    let program = order::spell_out(&program, &native.values);
    let program = top_level::sort(native.prune(program));
    let classes = Classes::find(&program, &closures.typed);
    declare_the_rest(&program, &mut declared);
    let knots = knots(&program);
    Prepared { program, declared, native, classes, raw_closure: closures.raw, knots }
}

fn knots(program: &Program) -> FxHashSet<usize> {
    let symbols = &program.symbols;
    let mut knots = FxHashSet::default();
    let mut note = |var: Option<Var>, value: &Term| {
        let is_empty = matches!(value.kind(), Kind::Construct(Con::REF, content)
            if *content[0].kind() == Kind::Const(Const::Unit));
        let is_cell =
            |var| symbols.span(var).range().is_none() && symbols.name(var).ends_with("_cell");
        knots.extend((is_empty && var.is_some_and(is_cell)).then(|| value.id()));
    };
    program.phrases().for_each(|(var, value)| note(var, value));
    program.walk(|term| {
        if let Kind::Let(var, value, _) = term.kind() {
            note(*var, value);
        }
    });
    knots
}

/// Looking further for the function of `f a b …` at each of its calls would be quadratic.
const LONGEST_SPINE: usize = 32;

/// `f a b`, `f a` and `f`, up to a fixed number of them.
pub(crate) fn callees(call: &Term) -> impl Iterator<Item = &Term> {
    let all = std::iter::successors(Some(call), |term| match term.kind() {
        Kind::Call(callee, _) => Some(callee),
        _ => None,
    });
    all.take(LONGEST_SPINE + 1)
}

/// Calls `visit` on each constructor or record that this node itself builds, opens or reads.
pub(crate) fn for_each_constructor(symbols: &Symbols, term: &Term, mut visit: impl FnMut(Con)) {
    match term.kind() {
        Kind::Construct(con, _) | Kind::Prim(Prim::Field(con, _) | Prim::SetField(con, _), _) => {
            visit(*con);
        }
        Kind::Match(_, arms) => arms.iter().for_each(|arm| match arm.pattern {
            Pattern::Construct(con, _) if arm.pattern.is_flat(symbols) => visit(con),
            _ => arm.pattern.nested(symbols).walk(&mut |part| {
                if let Nested::Construct(con, _) = part {
                    visit(*con);
                }
            }),
        }),
        _ => {}
    }
}

/// Declares the types that the source did not, with fields that only their uses can tell.
fn declare_the_rest(program: &Program, declared: &mut DeclaredTypes) {
    let symbols = &program.symbols;
    let mut declare = |con: Con| {
        let constructor = symbols.constructor(con);
        if con.is_predefined() || declared.constructors.contains_key(&con) {
            return;
        }
        let (name, family) = match (constructor.kind, symbols.datatype(con)) {
            (ConKind::Variant, Some(datatype)) => match datatype.constructors[..] {
                [value, exception] if symbols.is_outcome(con) => {
                    declared.declare_outcome(&datatype.name, [value, exception]);
                    return;
                }
                _ => (Some(&datatype.name), datatype.constructors.clone()),
            },
            (ConKind::Record, _) => (Some(&constructor.name), vec![con]),
            (ConKind::Exception | ConKind::LocalException, _) => (None, vec![con]),
            _ => return,
        };
        let owner = name.map(|name| declared.declare(name, &[], Body::Data(family.clone())));
        for member in family {
            let member_is = symbols.constructor(member);
            let stamps = usize::from(member_is.kind == ConKind::LocalException);
            let fields = vec![(0, Type::Unknown); member_is.arity.unwrap_or(0) - stamps];
            declared.constructors.insert(member, Signature { owner, fields });
        }
    };
    program.walk(|term| for_each_constructor(symbols, term, &mut declare));
}
