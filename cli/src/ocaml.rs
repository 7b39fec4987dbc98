//! A stage as OCaml, for `emit` and `show`.

use crate::failure::Failure;
use crate::source::Source;
use stagewise_core::{Printed, Program};
use stagewise_ocaml::{Translation, translate};
use stagewise_transform::Pipeline;

/// A stage of some source, and how it was made.
pub(crate) struct Origin<'a> {
    pub(crate) source: &'a Source,
    pub(crate) desugared: &'a Program,
    pub(crate) pipeline: &'a Pipeline,
}

impl Origin<'_> {
    pub(crate) fn translate(&self, stage: &Program, width: usize) -> Result<Translation, Failure> {
        translate(self.desugared, self.pipeline, stage, width)
            .map_err(|why| self.source.reject(&why))
    }

    /// The text of `translation`. Its uses of `Obj` are explained on standard error.
    pub(crate) fn print(&self, translation: &Translation, marks: bool) -> Result<Printed, Failure> {
        let printed = translation.print(marks).map_err(|why| self.source.reject(&why))?;
        self.source.warn(translation.warnings());
        Ok(printed)
    }
}
