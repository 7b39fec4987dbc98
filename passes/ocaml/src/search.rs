//! Tries the ways to write a stage, from the nearest to its Core, until one needs no `Obj`.

use crate::prepare::library::Sharing;
use crate::prepare::{cells, dispatch, prepare, sequences};
use crate::{Translation, infer::infer, write::write};
use stagewise_core::{Arm, Con, ConKind, Diagnostic, Effects, Item, Kind, Nested, Program, Term};
use stagewise_transform::{Pipeline, flatten};
use std::borrow::Cow;

pub(crate) fn best(
    desugared: &Program,
    pipeline: &Pipeline,
    stage: &Program,
    width: usize,
) -> Result<Translation, Diagnostic> {
    let best = with_any_repairs(desugared, stage, width)?;
    if best.is_honest() || stage.symbols.notes().declared.answer.is_none() {
        return Ok(best);
    }
    // The clash may be between the answers of two phrases.
    let has_value = !attempt(desugared, desugared, width).is_ok_and(|source| source.ends_in_unit());
    let desugared = cells::with_unit_phrases(desugared, has_value);
    let Ok(stage) = pipeline.finish(desugared.clone()) else { return Ok(best) };
    let other = with_any_repairs(&desugared, &stage.program, width).ok();
    Ok(other.filter(|other| other.cost() < best.cost()).unwrap_or(best))
}

/// Each repair is tried only while there are casts, and kept only if it leaves fewer.
fn with_any_repairs(
    desugared: &Program,
    stage: &Program,
    width: usize,
) -> Result<Translation, Diagnostic> {
    let repairs: [fn(&Program, &Program) -> Option<Program>; 2] =
        [|_, stage| dispatch::without_direct_matches(stage), sequences::with_bytes_apart];
    let mut best = attempt(desugared, stage, width)?;
    let mut stage = Cow::Borrowed(stage);
    for repair in repairs {
        if !best.is_honest()
            && let Some(repaired) = repair(desugared, &stage)
            && let Ok(other) = attempt(desugared, &repaired, width)
            && other.cost() < best.cost()
        {
            (best, stage) = (other, Cow::Owned(repaired));
        }
    }
    Ok(best)
}

/// Types `stage`, and again in a plainer form if what it needs cannot be written in this one.
fn attempt(desugared: &Program, stage: &Program, width: usize) -> Result<Translation, Diagnostic> {
    let mut flat = None;
    let mut sharing = Sharing::All;
    loop {
        let prepared = prepare(desugared, flat.as_ref().unwrap_or(stage), sharing);
        let mut typing = infer(&prepared)?;
        let hides_types = typing.hides_types();
        let hides_exceptions = typing.hides_exceptions();
        let needs_flat = |term: &Term| needs_flat_patterns(&prepared.program, term, hides_types);
        if flat.is_none()
            && (typing.misfit.is_some() || hides_exceptions || prepared.program.any(needs_flat))
        {
            flat = Some(flatten(stage));
        } else if let Some(span) = typing.misfit {
            let feature = "a match on values of several types, in OCaml";
            return Err(Diagnostic::unsupported(span, feature));
        } else if sharing == Sharing::All && typing.casts_what_is_fragile() {
            sharing = Sharing::Sturdy;
        } else {
            return Ok(write(typing, width));
        }
    }
}

/// Whether `term` is a match that cannot be written as it is. A pattern cannot look into a function
/// that is wrapped, `ocamlopt` trusts the type of an array that a pattern opens, and OCaml does not
/// look at a value afresh after a guard has assigned to it.
fn needs_flat_patterns(program: &Program, term: &Term, hides_types: bool) -> bool {
    let Kind::Match(_, arms) = term.kind() else { return false };
    let symbols = &program.symbols;
    let is_awkward = |con: Con| {
        symbols.constructor(con).kind == ConKind::Function || hides_types && con == Con::ARRAY
    };
    let may_assign = |guard: &Term| guard.effects().intersects(Effects::WRITE | Effects::CALL);
    let mut is_needed = term.kind().own_effects().intersects(Effects::READ)
        && arms.iter().filter_map(Arm::guard).any(may_assign);
    for arm in arms.iter().filter(|arm| !arm.pattern.is_flat(symbols)) {
        let pattern = arm.pattern.nested(symbols);
        pattern.walk(&mut |part| {
            is_needed |= matches!(part, Nested::Construct(con, _) if is_awkward(*con))
        });
    }
    is_needed
}

impl Translation {
    fn is_honest(&self) -> bool {
        self.warnings.is_empty()
    }

    fn ends_in_unit(&self) -> bool {
        matches!(self.program.items.last(), Some(Item::Let(None, value)) if self.dialect.units.contains(&value.id()))
    }

    fn cost(&self) -> (bool, usize) {
        (self.refusal.is_some(), self.warnings.len())
    }
}
