//! The built-in passes, one to a file.

mod alpha;
mod anf;
mod closure;
mod cps;
mod cps_effects;
mod cps_local;
mod cps_naive;
mod defunc;
mod exn_callcc;
mod exn_return;
mod flatten;
mod knot;
mod lift;
mod machine;
mod monadic;
mod simplify;
mod state;
mod uncurry;
mod unlet;

pub use flatten::flatten;

use crate::pipeline::limits;
use crate::{Oracle, Pass, PassError, PassOptions};
use stagewise_core::{Form, Program};
use std::sync::Arc;

/// Where several give a form, the pipeline inserts the first. So the plainest come first.
const ALL: &[Description] = &[
    alpha::PASS,
    flatten::PASS,
    unlet::PASS,
    knot::PASS,
    uncurry::PASS,
    anf::PASS,
    exn_return::PASS,
    exn_callcc::PASS,
    cps::PASS,
    cps::DOUBLE_BARRELLED,
    cps_effects::PASS,
    cps_naive::PASS,
    cps_naive::DOUBLE_BARRELLED,
    cps_naive::BY_NAME,
    cps_local::PASS,
    state::PASS,
    monadic::PASS,
    lift::PASS,
    closure::PASS,
    closure::FULL,
    defunc::PASS,
    defunc::BY_FLOW,
    simplify::PASS,
    machine::PASS,
];

/// Every built-in pass but `desugar`.
pub fn passes(options: &PassOptions) -> Vec<Arc<dyn Pass>> {
    ALL.iter().map(|description| description.with(options)).collect()
}

pub(crate) fn machine_steps(options: &PassOptions) -> Vec<Arc<dyn Pass>> {
    machine::STEPS.iter().map(|description| description.with(options)).collect()
}

#[derive(Clone, Copy)]
struct Description {
    name: &'static str,
    rule: &'static str,
    needs: &'static [Form],
    /// What it needs instead, of some programs.
    needs_for: fn(&Program) -> Option<&'static [Form]>,
    gives: &'static [Form],
    /// What it gives instead, for some programs.
    gives_for: fn(&Program) -> Option<&'static [Form]>,
    keeps: &'static [Form],
    /// What it keeps instead, of some programs.
    keeps_for: fn(&Program) -> Option<&'static [Form]>,
    knows_handlers: bool,
    oracle: Oracle,
    run: fn(&Program, &PassOptions) -> Result<Program, PassError>,
    /// Gives the description anew, if its forms depend on the options.
    configure: Option<fn(&PassOptions) -> Description>,
}

/// What a description leaves unsaid.
const DEFAULT: Description = Description {
    name: "",
    rule: "",
    needs: &[],
    needs_for: |_| None,
    gives: &[],
    gives_for: |_| None,
    keeps: &[],
    keeps_for: |_| None,
    knows_handlers: false,
    oracle: Oracle::Same,
    run: |program, _| Ok(program.clone()),
    configure: None,
};

impl Description {
    fn with(&self, options: &PassOptions) -> Arc<dyn Pass> {
        let description = self.configure.map_or(*self, |configure| configure(options));
        // No pass makes a handler, or a pattern that is not flat.
        let always = [Form::Flat, Form::NoHandlers];
        let mut keeps = description.keeps.to_vec();
        keeps.extend(always.into_iter().filter(|form| !description.keeps.contains(form)));
        Arc::new(Builtin { description, keeps, options: options.clone() })
    }
}

struct Builtin {
    description: Description,
    keeps: Vec<Form>,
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

    fn needs_for(&self, program: &Program) -> &[Form] {
        (self.description.needs_for)(program).unwrap_or(self.description.needs)
    }

    fn gives(&self) -> &[Form] {
        self.description.gives
    }

    fn gives_for(&self, program: &Program) -> &[Form] {
        (self.description.gives_for)(program).unwrap_or(self.description.gives)
    }

    fn keeps(&self) -> &[Form] {
        &self.keeps
    }

    fn keeps_for(&self, program: &Program) -> &[Form] {
        (self.description.keeps_for)(program).unwrap_or(&self.keeps)
    }

    fn knows_handlers(&self) -> bool {
        self.description.knows_handlers
    }

    fn oracle(&self) -> Oracle {
        self.description.oracle
    }

    fn largest_input(&self) -> usize {
        limits::largest_input(self.description.name)
    }
}
