//! The lists of definitions that structures leave behind.

use crate::tree::Definition;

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

    /// Empties `output`. Each definition comes with whether it is there only because it was used.
    pub fn drain(&mut self, output: OutputId) -> Vec<(Definition, bool)> {
        let Output { pieces, on_demand } = std::mem::take(&mut self.0[output.0]);
        let mut all = Vec::with_capacity(pieces.len());
        for piece in pieces {
            match piece {
                Piece::Definition(definition) => all.push((definition, on_demand)),
                Piece::Nested(nested) => all.extend(self.drain(nested)),
            }
        }
        all
    }

    pub fn discard(&mut self, output: OutputId) {
        self.0[output.0].pieces.clear();
    }
}
