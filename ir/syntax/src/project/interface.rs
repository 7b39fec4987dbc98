//! A module that is only an `.mli`. Types are declared alike in a signature and a structure.

use crate::ocaml::ast::{ModuleTypeKind, Specification, SpecificationKind};
use crate::ocaml::parse_interface;
use stagewise_core::{Diagnostic, deep};
use std::ops::Range;
use std::path::Path;

/// Rewrites the signature at the end of `text`, which is the file at `path`, as a structure.
pub fn make_structure(text: &mut Vec<u8>, start: usize, path: &Path) -> Result<(), Diagnostic> {
    let mut openings = vec![];
    find_openings(&parse_interface(text, start)?, path, &mut openings)?;
    let signature = text.split_off(start);
    let mut done = 0;
    for opening in openings {
        let (from, to) = (opening.start - start, opening.end - start);
        text.extend(&signature[done..from]);
        text.extend(b" = struct");
        text.extend(signature[from..to].iter().filter(|byte| **byte == b'\n'));
        done = to;
    }
    text.extend(&signature[done..]);
    Ok(())
}

/// Collects the `: sig` of each `module M : sig … end`, and refuses what needs an implementation.
fn find_openings(
    specifications: &[Specification],
    path: &Path,
    openings: &mut Vec<Range<usize>>,
) -> Result<(), Diagnostic> {
    use SpecificationKind::*;
    for Specification { span, kind } in specifications {
        match kind {
            Types { .. } | Extension(_) | Exception(_) | ModuleType(..) | Open(_) => {}
            Module(_, inner) if matches!(*inner.kind, ModuleTypeKind::Alias(_)) => {}
            Module(name, inner) if let ModuleTypeKind::Signature(inside) = &*inner.kind => {
                let [name, inner] =
                    [name.span, inner.span].map(|it| it.range().unwrap_or_default());
                openings.push(name.end..inner.start + "sig".len());
                deep(|| find_openings(inside, path, openings))?;
            }
            Value(name, _) => {
                let missing = path.with_extension("ml");
                let message = format!("there is no {} to define {name}", missing.display());
                return Err(Diagnostic::error(*span, message));
            }
            _ => {
                return Err(Diagnostic::unsupported(
                    *span,
                    "this phrase in an .mli without an .ml",
                ));
            }
        }
    }
    Ok(())
}
