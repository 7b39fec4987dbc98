//! The built-in passes, one to a file.

mod closure;
mod cps;
mod defunc;
mod exn_return;
mod lift;
mod uncurry;

use crate::{Oracle, Pass, PassError, PassOptions};
use stagewise_core::{Form, Program};
use std::sync::Arc;

/// Where several give a form, the pipeline inserts the first. So the plainest come first.
const ALL: &[Description] = &[
    exn_return::PASS,
    cps::PASS,
    cps::DOUBLE_BARRELLED,
    closure::PASS,
    defunc::PASS,
    closure::FULL,
    uncurry::PASS,
    lift::PASS,
    defunc::BY_FLOW,
];

/// Every built-in pass but `desugar`.
pub fn passes(options: &PassOptions) -> Vec<Arc<dyn Pass>> {
    let configure = |description: &Description| -> Arc<dyn Pass> {
        Arc::new(Builtin { description: *description, options: options.clone() })
    };
    ALL.iter().map(configure).collect()
}

#[derive(Clone, Copy)]
struct Description {
    name: &'static str,
    rule: &'static str,
    needs: &'static [Form],
    gives: &'static [Form],
    keeps: &'static [Form],
    oracle: Oracle,
    run: fn(&Program, &PassOptions) -> Result<Program, PassError>,
}

/// What a description leaves unsaid.
const DEFAULT: Description = Description {
    name: "",
    rule: "",
    needs: &[],
    gives: &[],
    keeps: &[],
    oracle: Oracle::Same,
    run: |program, _| Ok(program.clone()),
};

struct Builtin {
    description: Description,
    options: PassOptions,
}

impl Pass for Builtin {
    fn name(&self) -> &str {
        self.description.name
    }

    fn run(&self, program: &Program) -> Result<Program, PassError> {
        (self.description.run)(program, &self.options)
    }

    fn rule(&self) -> &str {
        self.description.rule
    }

    fn needs(&self) -> &[Form] {
        self.description.needs
    }

    fn gives(&self) -> &[Form] {
        self.description.gives
    }

    fn keeps(&self) -> &[Form] {
        self.description.keeps
    }

    fn oracle(&self) -> Oracle {
        self.description.oracle
    }
}
