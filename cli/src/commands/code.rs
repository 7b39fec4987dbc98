//! `stagewise show --code`

use super::systems;
use crate::failure::{Failure, Status};
use crate::options::PassArgs;
use crate::output::{self, HEADING};
use crate::source::SourceArgs;
use stagewise_eval::semantics::System;
use std::io::Write;

/// Lists the instructions of the last stage, which is the desugared program if no pass is named.
pub(super) fn run(
    machine: System,
    library: bool,
    source: &SourceArgs,
    passes: &PassArgs,
) -> Result<Status, Failure> {
    if !machine.has_code() {
        let machines: Vec<&str> =
            System::ALL.iter().filter(|s| s.has_code()).map(|s| s.name()).collect();
        let advice = format!("{machine} has no instructions; these have: {}", machines.join(", "));
        return Err(Failure::new(Status::Usage, advice));
    }
    let (text, loaded) = source.load()?;
    let program = systems::stage(&loaded.input, source, passes)?;
    let mut listing = machine.listing(&program).map_err(|refusal| text.reject(&refusal))?;
    listing.sections.retain(|section| library || !section.library);
    let code = listing.to_string();
    write!(output::styled(), "{HEADING}(* {machine} *){HEADING:#}\n{code}")?;
    Ok(Status::Success)
}
