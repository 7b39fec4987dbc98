//! `stagewise passes`

use crate::failure::{Failure, Status};
use crate::output::{self, HEADING};
use stagewise_core::Form;
use stagewise_explorer::wording::DESUGAR_RULE;
use stagewise_transform::{PassOptions, passes};
use std::io::Write;

pub(super) fn run() -> Result<Status, Failure> {
    let mut out = output::styled();
    writeln!(out, "{HEADING}{:14}{HEADING:#}{DESUGAR_RULE}; always first", "desugar")?;
    for pass in passes(&PassOptions::default()) {
        writeln!(out, "{HEADING}{:14}{HEADING:#}{}", pass.name(), pass.rule())?;
        for (verb, forms) in
            [("needs", pass.needs()), ("gives", pass.gives()), ("keeps", pass.keeps())]
        {
            if !forms.is_empty() {
                let names: Vec<&str> = forms.iter().copied().map(Form::name).collect();
                writeln!(out, "{:16}{verb} {}", "", names.join(", "))?;
            }
        }
    }
    Ok(Status::Success)
}
