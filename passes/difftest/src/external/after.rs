//! Hands a compiler a program as our passes leave it, which has shapes that no generator writes.

use super::{Breakdown, Cause, Compiler, Execution, Handed};
use crate::Source;
use stagewise_core::Order;
use stagewise_syntax::Frontend;
use stagewise_transform::{Pipeline, desugar_keeping_patterns};
use std::sync::Arc;

/// A compiler of OCaml that is given each program after a pipeline.
pub struct After {
    pipeline: Pipeline,
    order: Order,
    compiler: Arc<dyn Compiler>,
    frontend: Frontend,
}

impl After {
    /// The OCaml spells out `order`, so the compiler's own makes no difference.
    pub fn new(pipeline: Pipeline, order: Order, compiler: Arc<dyn Compiler>) -> After {
        After { pipeline, order, compiler, frontend: Frontend::new() }
    }

    fn transformed(&self, source: &Source) -> Result<Source, String> {
        let input = source.load(&self.frontend).map_err(|error| error.to_string())?;
        let desugared = desugar_keeping_patterns(&input, self.order);
        let stage = self.pipeline.finish(desugared.clone()).map_err(|error| error.to_string())?;
        let typed = stagewise_ocaml::translate(&desugared, &self.pipeline, &stage.program, 80);
        let typed = typed.map_err(|error| error.to_string())?;
        if !typed.warnings().is_empty() {
            return Err("its OCaml needs `Obj`, which a compiler need not get right".to_owned());
        }
        let printed = typed.print(false).map_err(|error| error.to_string())?;
        let arguments = source.arguments.clone();
        Ok(Source { arguments, ..Source::new(source.name.clone(), printed.text) })
    }
}

impl Compiler for After {
    fn run(&self, source: &Source, input: &[u8]) -> Result<Execution, Breakdown> {
        self.compiler.run(&self.transformed(source).map_err(Cause::Unsupported)?, input)
    }

    fn handed(&self, source: &Source) -> Result<Handed, String> {
        self.compiler.handed(&self.transformed(source)?)
    }
}
