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
pub mod shapes;
mod values;

pub use builtins::{Builtin, Partial};
pub use calls::{Callee, Meaning, Slot};
pub use outputs::OutputId;

use super::budget::{Budget, Work};
use super::types::Ty;
use crate::tree::Place;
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
    file: Arc<[u8]>,
    line_starts: Vec<usize>,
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
    pub fn new(file_name: &str, text: &[u8], budget: Rc<Budget>) -> Self {
        let line_ends = text.iter().enumerate().filter(|(_, byte)| **byte == b'\n');
        let line_starts = [0].into_iter().chain(line_ends.map(|(end, _)| end + 1)).collect();
        Lowering { file: file_name.as_bytes().into(), line_starts, budget, ..Lowering::default() }
    }

    pub fn place(&self, span: Span) -> Place {
        let Some(range) = span.range() else {
            return Place { file: Arc::from(*b"stdlib.ml"), line: 1, column: 0 };
        };
        let line = self.line_starts.partition_point(|&start| start <= range.start);
        let column = range.start - self.line_starts[line - 1];
        Place { file: self.file.clone(), line: line as u32, column: column as u32 }
    }
}
