//! Building the source tree, once typing has decided what each piece means.
//!
//! Nothing here looks a name up or inspects a type.

pub mod build;
mod builtins;
mod calls;
mod data;
mod defaults;
mod finish;
mod forcing;
mod outputs;
pub mod recursion;
mod renaming;
pub mod shapes;
mod values;

pub use builtins::{Builtin, Partial};
pub use calls::{Callee, Meaning, Slot};
pub use outputs::OutputId;

use super::budget::{Budget, Work};
use super::types::Ty;
use crate::tree::Place;
use crate::{Lines, Options, Position, Stretch};
use outputs::Outputs;
use rustc_hash::{FxHashMap, FxHashSet};
use stagewise_core::{Con, Span, Symbols, Var};
use std::rc::Rc;
use std::sync::Arc;

/// The program that is being built.
#[derive(Default)]
pub struct Lowering<'a> {
    pub symbols: Symbols,
    pub outputs: Outputs,
    pub renaming: renaming::Renaming,
    file: Arc<[u8]>,
    /// What follows the name of the program in `Sys.argv`.
    arguments: Vec<Vec<u8>>,
    pub lines: Lines,
    tags: FxHashMap<(&'a str, bool), Con>,
    /// The type of the operator of each comparison, by the address of its node.
    comparisons: FxHashMap<usize, Ty>,
    /// How many arguments each function takes before it does anything, where that is several.
    arities: FxHashMap<Var, usize>,
    /// The record that `lazy` builds, once that has been used.
    lazy_record: Option<Con>,
    /// What is defined inside an expression only in case it is used, as by `Set.Make`.
    on_demand: FxHashSet<Var>,
    budget: Rc<Budget>,
}

impl Lowering<'_> {
    pub fn new(options: &Options, text: &[u8], budget: Rc<Budget>) -> Self {
        let lines = Lines::of_ocaml(text);
        let mut symbols = Symbols::default();
        for Stretch { start, name, is_generated, .. } in lines.stretches(&options.file_name) {
            symbols.notes_mut().start_file(start, &name, is_generated);
        }
        let (file, arguments) = (options.file_name.as_bytes().into(), options.arguments.clone());
        Lowering { symbols, file, arguments, lines, budget, ..Lowering::default() }
    }

    pub fn place(&self, span: Span) -> Place {
        let Some(range) = span.range() else {
            return Place { file: Arc::from(*b"stdlib.ml"), line: 1, column: 0 };
        };
        let Position { file, line, column, .. } = self.lines.position(range.start);
        Place { file: file.unwrap_or(&self.file).clone(), line: line as u32, column: column as u32 }
    }
}
