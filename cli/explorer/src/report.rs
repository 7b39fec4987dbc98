//! Has the source and every stage tested, and describes them for the page.

use crate::data::{self, Cost, Note, Report, Size};
use crate::exploration::Exploration;
use crate::listing::{self, Offsets};
use crate::wording::{self, DESUGAR_RULE, readable};
use rayon::prelude::*;
use stagewise_core::{Diagnostic, Form, Printer, Severity};
use stagewise_difftest::{Plan, StageRun, Tester, Verdict};
use stagewise_eval::{Ending, Outcome, Statistics};
use stagewise_syntax::Language;
use stagewise_transform::{Census, Pipeline};

/// How much of a run's output, and of its value, is shown.
const MOST_OUTPUT: usize = 8_000;
const LONGEST_ENDING: usize = 1_000;
pub(crate) const MOST_WARNINGS: usize = 50;

impl Exploration<'_> {
    pub fn report(&self) -> Report {
        let settings = &self.settings;
        let offsets = Offsets::of(settings.text);
        let (reference, runs) = self.test();
        let stages = runs.par_iter().enumerate();
        let warnings = settings.loaded.warnings.iter().take(MOST_WARNINGS);
        let mut source = listing::of_source(settings.text, &settings.loaded.input, &offsets);
        if settings.language == Language::OCaml {
            source.files = listing::files(settings.name, settings.text, &offsets);
        }
        Report {
            name: if settings.name.starts_with('-') { "program" } else { settings.name }.to_owned(),
            language: format!("{:?}", settings.language),
            source,
            outcome: outcome(&reference),
            command: self.command("eval", None, &["--with", "reference"]),
            notes: warnings.map(|warning| note(warning, &offsets)).collect(),
            stages: stages.map(|(index, run)| self.describe(index, run, &offsets)).collect(),
            obstacle: self.obstacle.as_ref().map(ToString::to_string),
        }
    }

    /// What the source does, and how each stage compares with it.
    fn test(&self) -> (Outcome, Vec<StageRun>) {
        let bounds = &self.settings.bounds;
        let mut tester = Tester::new(Plan::Nothing);
        tester.order = self.settings.order;
        tester.input = self.settings.input.clone();
        tester.limits = bounds.run;
        match self.stages.first() {
            Some(desugared) => tester.limits = bounds.for_run(&desugared.program),
            None => tester.limits.fuel = 0,
        }
        tester.check_stages(
            &self.settings.loaded.input,
            &self.stages,
            |program| bounds.for_run(program),
            |program| bounds.for_textbook(program).fuel,
        )
    }

    fn describe(&self, index: usize, run: &StageRun, source: &Offsets) -> data::Stage {
        let stage = &self.stages[index];
        // A pipeline also knows the steps of `machine` by name. That of `desugar` is empty.
        let named = Pipeline::parse(&stage.name, &self.settings.pass_options).ok();
        let pass = named.as_ref().and_then(|pipeline| pipeline.passes().first());
        let names = |forms: &[Form]| forms.iter().map(|form| form.name()).collect();
        let Census { nodes, functions, captured, .. } = Census::of(&stage.program);
        let Statistics { steps, allocations, depth, .. } = run.statistics;
        let printer = Printer::new(&stage.program).width(self.settings.width).marks(true);
        let printer = printer.notation(self.settings.notation());
        let complete = listing::of_stage(&stage.program, &printer, source);
        let listing = listing::of_stage(&stage.program, &printer.library(false), source);
        data::Stage {
            name: stage.name.clone(),
            rule: pass.map_or(DESUGAR_RULE, |pass| pass.rule()).to_owned(),
            inserted: stage.inserted.map(Form::name),
            forms: names(&stage.forms),
            gives: names(pass.map_or(&[], |pass| pass.gives())),
            size: Size { nodes, functions, captured },
            run: Cost { steps, allocations, depth },
            outcome: outcome(&run.outcome),
            oracle: if run.by_name { "call-by-name" } else { "the source" },
            verdict: match run.verdict {
                Verdict::Agrees => data::Verdict::Agrees,
                Verdict::Fails(_) => data::Verdict::Differs,
                _ => data::Verdict::Inconclusive,
            },
            command: self.command("show", Some(index), &["--last"]),
            complete: (complete.text != listing.text).then_some(complete),
            listing,
        }
    }
}

fn outcome(outcome: &Outcome) -> data::Outcome {
    data::Outcome { output: excerpt(&outcome.output, MOST_OUTPUT), ending: ending(&outcome.ending) }
}

pub(crate) fn ending(ending: &Ending) -> String {
    excerpt(wording::ending(ending).as_bytes(), LONGEST_ENDING)
}

/// The start of some bytes, as text.
pub(crate) fn excerpt(bytes: &[u8], most: usize) -> String {
    if bytes.len() <= most {
        return readable(bytes);
    }
    let is_inside_character = |at: &usize| bytes[*at] & 0xC0 == 0x80;
    let end = (most - 3..=most).rfind(|at| !is_inside_character(at)).unwrap_or(most);
    readable(&bytes[..end]) + "…"
}

/// An error or a warning, at its place in the source.
pub(crate) fn note(diagnostic: &Diagnostic, source: &Offsets) -> Note {
    let is_warning = diagnostic.severity == Severity::Warning;
    Note {
        severity: if is_warning { data::Severity::Warning } else { data::Severity::Error },
        at: source.span(diagnostic.span),
        message: diagnostic.message.clone(),
        help: diagnostic.help.clone(),
    }
}
