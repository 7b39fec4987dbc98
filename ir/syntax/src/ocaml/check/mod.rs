//! The OCaml checker: from the syntax tree to a source tree with its names resolved.
//!
//! | Part | Owns | Job |
//! |---|---|---|
//! | `types` | `Types` | Types and their declarations: unification, inclusion, printing |
//! | `scopes` | `Scopes` | What names mean, in frames that are also structures |
//! | `library` | `Library` | The parsed files of the standard library, shared between programs |
//! | `lower` | `Lowering` | Building the source tree, in which modules are flattened |
//! | `coverage` | `Coverage` | The values that a match misses, and its unused cases |
//! | `budget` | `Budget` | The bound on the work of all the others |
//! | `typing` | `Typer` | The rules. It calls the other parts, and none of them calls it |

mod budget;
mod coverage;
mod library;
mod lower;
mod scopes;
mod types;
mod typing;

pub use library::Library;

use crate::ocaml::ast;
use crate::ocaml::comments::note_comments;
use crate::project::Reading;
use crate::{Options, Signature, tree};
use scopes::Additions;
use stagewise_core::Diagnostic;
use std::cell::RefCell;
use std::rc::Rc;
use typing::Typer;

type Result<T, E = Diagnostic> = std::result::Result<T, E>;

/// A program that the checker accepts.
pub struct Checked {
    pub program: tree::Program,
    pub warnings: Vec<Diagnostic>,
    pub signature: Signature,
}

/// Checks `items`, which were parsed from `text`.
///
/// The library's additions could capture names under an `open`, so a program is first read without
/// them, as OCaml 4.13 reads it. Only if that fails is it read with them, as OCaml 5 does.
pub fn check<'a>(
    library: &'a Library,
    items: &mut dyn Iterator<Item = &'a ast::Item>,
    text: &[u8],
    options: &Options,
) -> Result<Checked> {
    let mut typer = Typer::new(library, text, options, Additions::Hidden)?;
    let mut read = vec![];
    let result = match typer.program(&mut items.inspect(|item| read.push(*item))) {
        Err(without) if typer.has_missed_additions() => {
            typer = Typer::new(library, text, options, Additions::Visible)?;
            read.extend(items);
            // If both readings fail, the one that got further is the one that was meant.
            let end = |error: &Diagnostic| error.span.range().map(|range| range.end);
            let further = |with| if end(&with) < end(&without) { without } else { with };
            typer.program(&mut read.iter().copied()).map_err(further)?
        }
        result => result?,
    };
    let mut checked = typer.finish(result)?;
    note_comments(&read, text, checked.program.symbols.notes_mut());
    Ok(checked)
}

/// Checks a project only to learn which files it needs. The additions are treated as in [`check`].
/// An error comes with how far the reading got.
pub(crate) fn discover<'a>(
    library: &'a Library,
    reading: &Rc<RefCell<Reading<'a>>>,
    options: &Options,
) -> Result<(), (Vec<usize>, Diagnostic)> {
    let placed = |error| (reading.borrow().progress(&error), error);
    let start = |additions| Typer::new(library, b"", options, additions).map_err(placed);
    let mut typer = start(Additions::Hidden)?;
    match typer.project(reading).map_err(placed) {
        Err(without) if typer.has_missed_additions() => {
            let further = |with: (_, _)| if with.0 < without.0 { without } else { with };
            start(Additions::Visible)?.project(reading).map_err(placed).map_err(further)
        }
        result => result,
    }
}

/// What tells one node of a tree from every other, for as long as it lives.
fn address<T: ?Sized>(node: &T) -> usize {
    std::ptr::from_ref(node).cast::<()>().addr()
}
