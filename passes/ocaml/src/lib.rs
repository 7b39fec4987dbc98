//! Types any stagewise stage, and writes it as real OCaml.
//!
//! Core is untyped, so the types are inferred from the stage itself and from the declarations of
//! its source. Where there is no typing, `Obj.magic` is used, and each use is explained.
//!
//! ```
//! use stagewise_transform::{PassOptions, Pipeline};
//!
//! let program = stagewise_core::read(b"let twice (f, x) = f (f x)")?;
//! let pipeline = Pipeline::parse("cps", &PassOptions::default())?;
//! let stage = pipeline.finish(program.clone())?;
//! let ocaml = stagewise_ocaml::translate(&program, &pipeline, &stage.program, 80)?;
//! assert!(ocaml.print(false)?.text.contains("let twice (f, x, k) = f (x, (fun v -> f (v, k)))"));
//! assert!(ocaml.signature().starts_with("val twice :"));
//! assert!(ocaml.warnings().is_empty());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod infer;
mod prepare;
mod search;
mod types;
mod write;

use stagewise_core::{Diagnostic, Dialect, Printed, Printer, Program, Var};
use stagewise_transform::Pipeline;

/// A stage that has been typed.
pub struct Translation {
    program: Program,
    dialect: Dialect,
    width: usize,
    /// The declarations that are not the library's.
    declarations: Vec<String>,
    /// The top-level values that are not the library's, each with its type in pieces.
    values: Vec<(Var, Vec<String>)>,
    warnings: Vec<Diagnostic>,
    refusal: Option<Diagnostic>,
}

/// Types the `stage` that `pipeline` made of `desugared`, to be written `width` columns wide.
///
/// The result is best for a program from
/// [`desugar_keeping_patterns`](stagewise_transform::desugar_keeping_patterns), which keeps the
/// source's types. It fails only at a limit, or on a match that no OCaml type could describe.
pub fn translate(
    desugared: &Program,
    pipeline: &Pipeline,
    stage: &Program,
    width: usize,
) -> Result<Translation, Diagnostic> {
    search::best(desugared, pipeline, stage, width)
}

impl Translation {
    /// The whole file, with [`Printed::marks`] if they are wanted. A stage that still uses `callcc`
    /// has types, but no text.
    pub fn print(&self, marks: bool) -> Result<Printed, Diagnostic> {
        match &self.refusal {
            Some(refusal) => Err(refusal.clone()),
            None => Ok(self.printer().marks(marks).program()),
        }
    }

    /// The printer of the file, which knows the name of each variable.
    #[doc(hidden)]
    pub fn printer(&self) -> Printer<'_> {
        Printer::for_ocaml(&self.program, &self.dialect).width(self.width)
    }

    /// The program that [`Printed::marks`] are about.
    #[doc(hidden)]
    pub fn program(&self) -> &Program {
        &self.program
    }

    /// The declarations and the type of each top-level value, without the library's.
    pub fn signature(&self) -> String {
        let printer = self.printer();
        let mut lines = self.declarations.clone();
        for (var, pieces) in &self.values {
            let name = printer.name(*var);
            let is_operator = !name.ends_with(|c: char| c.is_alphanumeric() || "_'".contains(c));
            let mut line =
                if is_operator { format!("val ( {name} ) :") } else { format!("val {name} :") };
            for piece in pieces {
                if line.len() + 1 + piece.len() > self.width {
                    lines.push(std::mem::replace(&mut line, " ".to_owned()));
                }
                line.extend([" ", piece]);
            }
            lines.push(line);
        }
        lines.iter().flat_map(|line| [line, "\n"]).collect()
    }

    /// Where the text uses `Obj`, and why.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }
}
