//! The lists of definitions that structures leave behind.

use crate::tree::{Definition, ExprKind, PatternKind};
use rustc_hash::FxHashMap;
use stagewise_core::{Var, deep};

/// A list of definitions. The default is the library's, which comes before the program's.
#[derive(Clone, Copy, Default)]
pub struct OutputId(usize);

#[derive(Default)]
struct Output {
    pieces: Vec<Piece>,
    /// Whether it holds members of the library, which are added as they are used.
    on_demand: bool,
}

enum Piece {
    Definition(Definition),
    Nested(OutputId),
}

pub struct Outputs(Vec<Output>);

impl Default for Outputs {
    fn default() -> Outputs {
        Outputs(vec![Output { pieces: vec![], on_demand: true }])
    }
}

impl Outputs {
    pub fn new_output(&mut self) -> OutputId {
        self.0.push(Output::default());
        OutputId(self.0.len() - 1)
    }

    /// The list for a structure of the library that stands at the present end of `outer`.
    pub fn on_demand_output(&mut self, outer: OutputId) -> OutputId {
        // Within one such list, a member is added after all that it uses.
        if self.0[outer.0].on_demand {
            return outer;
        }
        let nested = self.new_output();
        self.0[nested.0].on_demand = true;
        self.0[outer.0].pieces.push(Piece::Nested(nested));
        nested
    }

    pub fn emit(&mut self, output: OutputId, definition: Definition) {
        self.0[output.0].pieces.push(Piece::Definition(definition));
    }

    /// Puts all that `inner` has, or will have, at the present end of `outer`.
    pub fn append(&mut self, outer: OutputId, inner: OutputId) {
        self.0[outer.0].pieces.push(Piece::Nested(inner));
    }

    /// The `x` and `y` of each `let x = y` in `output`.
    pub fn aliases(&self, output: OutputId) -> FxHashMap<Var, Var> {
        let each = self.0[output.0].pieces.iter().filter_map(|piece| match piece {
            Piece::Definition(Definition::Let(pattern, value, _)) => {
                match (&*pattern.kind, &*value.kind) {
                    (PatternKind::Var(x), ExprKind::Var(y)) => Some((*x, *y)),
                    _ => None,
                }
            }
            _ => None,
        });
        each.collect()
    }

    /// Whether all that `output` does is to name functions.
    pub fn has_only_functions(&self, output: OutputId) -> bool {
        self.0[output.0].pieces.iter().all(|piece| match piece {
            Piece::Definition(Definition::Let(pattern, ..))
                if !matches!(*pattern.kind, PatternKind::Var(_)) =>
            {
                false
            }
            Piece::Definition(definition) => {
                definition.values().all(|value| matches!(*value.kind, ExprKind::Function(..)))
            }
            Piece::Nested(_) => false,
        })
    }

    /// Empties `output`. Each definition comes with whether it is there only because it was used.
    pub fn drain(&mut self, output: OutputId) -> Vec<(Definition, bool)> {
        let Output { pieces, on_demand } = std::mem::take(&mut self.0[output.0]);
        let mut all = Vec::with_capacity(pieces.len());
        for piece in pieces {
            match piece {
                Piece::Definition(definition) => all.push((definition, on_demand)),
                Piece::Nested(nested) => all.extend(deep(|| self.drain(nested))),
            }
        }
        all
    }

    pub fn discard(&mut self, output: OutputId) {
        self.0[output.0].pieces.clear();
    }
}
