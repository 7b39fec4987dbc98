//! `stagewise show --code`

use crate::failure::{Failure, Status};
use crate::options::StageArgs;
use crate::output::{self, HEADING};
use stagewise_eval::semantics::System;
use std::io::Write;

/// Lists the instructions of the last stage, which is the desugared program if no pass is named.
pub(super) fn run(machine: System, library: bool, stage: &StageArgs) -> Result<Status, Failure> {
    if !machine.has_code() {
        let machines: Vec<&str> =
            System::ALL.iter().filter(|s| s.has_code()).map(|s| s.name()).collect();
        let advice = format!("{machine} has no instructions; these have: {}", machines.join(", "));
        return Err(Failure::usage(advice));
    }
    let (source, loaded) = stage.source.load()?;
    let program = stage.program_as_written(&loaded.input)?;
    let mut listing = machine.listing(&program).map_err(|refusal| source.reject(&refusal))?;
    listing.sections.retain(|section| library || !section.library);
    let code = listing.to_string();
    write!(output::styled(), "{HEADING}(* {machine} *){HEADING:#}\n{code}")?;
    Ok(Status::Success)
}
