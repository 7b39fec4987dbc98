//! What a program has in it, and how much.

use super::functions::Functions;
use stagewise_core::{Con, ConKind, Kind, Operands, Prim, Program, Relation};

/// How much of each thing a program has.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Census {
    /// Terms.
    pub nodes: usize,
    /// Functions, named or not.
    pub functions: usize,
    /// The local variables that functions capture, and the fields of closures that have become data.
    pub captured: usize,
}

impl Census {
    /// Counts `program`.
    pub fn of(program: &Program) -> Census {
        let functions = Functions::however_large(program);
        let mut census = Census::default();
        program.walk(|term| {
            census.nodes += 1;
            match term.kind() {
                Kind::Lambda(params, _) => {
                    census.functions += 1;
                    census.captured += functions.get(params).free.len();
                }
                Kind::Construct(con, fields)
                    if program.symbols.constructor(*con).kind == ConKind::Function =>
                {
                    census.captured += fields.len() - usize::from(*con == Con::CLOSURE);
                }
                _ => {}
            }
        });
        census
    }
}

/// Whether the program can tell two closures of one function apart.
pub(crate) fn compares_identity(program: &Program) -> bool {
    let comparisons = [
        Prim::Same,
        Prim::NotSame,
        Prim::CanCompare,
        Prim::Compare(Relation::Order, Operands::Unknown),
    ];
    program.any(|term| matches!(term.kind(), Kind::Prim(prim, _) if comparisons.contains(prim)))
}
