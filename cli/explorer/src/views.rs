//! What the other tabs show of one stage: a trace, a derivation or a picture.

use super::Exploration;
use super::listing::Offsets;
use super::report::{ending, excerpt};
use crate::graph::{Kind, Subject};
use clap::ValueEnum;
use serde_json::{Value, json};
use stagewise_core::Notation;
use stagewise_eval::semantics::{Derivation, DeriveOptions, Step, StepOptions, System};
use stagewise_eval::{Ending, derive_c0};
use stagewise_syntax::Input;
use std::ops::ControlFlow;

/// A trace stops at this many steps or this many bytes.
const MOST_STEPS: usize = 1_000;
const MOST_TRACE_BYTES: usize = 120_000;
const MOST_INFERENCES: usize = 600;
const MOST_STATES: usize = 60;
const TRACE_WIDTH: usize = 72;
/// The name, among those of the systems, of C0's own semantics.
const C0: &str = "c0";

#[derive(Clone, Copy)]
pub(super) enum View {
    Steps(System),
    Derivation(System),
    C0Derivation,
    Graph(Kind),
}

impl View {
    /// Every view, with the usual one of each tab first.
    pub(super) fn all() -> Vec<View> {
        let systems = || System::ALL.iter().copied();
        let is_other = |system: &System| system.has_steps() && *system != System::SmallSubst;
        let steps = [System::SmallSubst].into_iter().chain(systems().filter(is_other));
        let derivations = systems().filter(|system| system.has_derivations()).map(View::Derivation);
        let graphs = Kind::value_variants().iter().copied().map(View::Graph);
        steps
            .map(View::Steps)
            .chain([View::C0Derivation])
            .chain(derivations)
            .chain(graphs)
            .collect()
    }

    /// Its tab, its name there, and what it is.
    pub(super) fn names(self) -> [String; 3] {
        match self {
            View::Steps(system) => ["steps", system.name(), system.summary()].map(str::to_owned),
            View::Derivation(system) => {
                ["derivation", system.name(), system.summary()].map(str::to_owned)
            }
            View::C0Derivation => {
                ["derivation", C0, "The natural semantics of C0"].map(str::to_owned)
            }
            View::Graph(kind) => {
                let value = kind.to_possible_value().unwrap_or_default();
                let help = value.get_help().map(ToString::to_string).unwrap_or_default();
                ["graphs".to_owned(), value.get_name().to_owned(), help]
            }
        }
    }

    /// How the page asks for it.
    pub(super) fn key(self, stage: usize) -> String {
        let [tab, name, _] = self.names();
        format!("{tab}/{name}/{stage}")
    }
}

impl Exploration<'_> {
    /// The views that there are of a stage: those whose system has rules for all of it.
    pub(super) fn views_of(&self, stage: usize) -> Vec<View> {
        let applies = |view: &View| match view {
            View::Steps(system) | View::Derivation(system) => {
                system.check(&self.stages[stage].program).is_ok()
            }
            View::C0Derivation => stage == 0 && matches!(self.loaded.input, Input::C0(_)),
            View::Graph(_) => true,
        };
        View::all().into_iter().filter(applies).collect()
    }

    /// A `View` of `assets/types.d.ts`.
    pub(super) fn view(&self, stage: usize, view: View) -> Value {
        let [_, name, _] = view.names();
        let (content, command) = match view {
            View::Steps(system) => {
                (self.trace(stage, system), self.command("step", Some(stage), &["--with", &name]))
            }
            View::Derivation(system) => (
                self.derivation(stage, Some(system)),
                self.command("derive", Some(stage), &["--with", &name]),
            ),
            View::C0Derivation => (self.derivation(stage, None), self.command("derive", None, &[])),
            View::Graph(kind) => {
                let flags = ["--kind", &name, "--format", "svg"];
                (self.picture(stage, kind), self.command("graph", Some(stage), &flags))
            }
        };
        let mut json = content.unwrap_or_else(|refusal| json!({ "refusal": refusal }));
        json["command"] = command.into();
        json
    }

    fn is_lambda(&self) -> bool {
        self.source.notation() == Notation::Lambda
    }

    fn trace(&self, stage: usize, system: System) -> Result<Value, String> {
        let (program, bounds) = (&self.stages[stage].program, &self.settings.bounds);
        let mut options = StepOptions::default();
        (options.lambda, options.width) = (self.is_lambda(), TRACE_WIDTH);
        let (mut steps, mut bytes) = (vec![], 0);
        let input = &mut self.settings.input.reader();
        let end = system.step(program, &options, &bounds.for_textbook(program), input, |step| {
            if steps.len() == MOST_STEPS || bytes > MOST_TRACE_BYTES || bounds.is_late() {
                return ControlFlow::Break(());
            }
            steps.push(step_json(&step));
            bytes += steps[steps.len() - 1].to_string().len();
            ControlFlow::Continue(())
        });
        let end = end.map_err(|refusal| refusal.message)?;
        Ok(json!({ "trace": { "steps": steps, "ending": end.as_ref().map(ending) } }))
    }

    /// The derivation in `system`, or without one that of the C0 source.
    fn derivation(&self, stage: usize, system: Option<System>) -> Result<Value, String> {
        let program = &self.stages[stage].program;
        let (limits, mut options) =
            (self.settings.bounds.for_textbook(program), DeriveOptions::default());
        (options.size, options.lambda) = (MOST_INFERENCES, self.is_lambda());
        let (derivation, end) = match (system, &self.loaded.input) {
            (Some(system), _) => {
                let (mut input, mut output, mut errors) =
                    (self.settings.input.reader(), std::io::sink(), std::io::sink());
                let world = &mut stagewise_eval::World::new(&mut input, &mut output, &mut errors);
                system
                    .derive(program, &options, &limits, world)
                    .map_err(|refusal| refusal.message)?
            }
            (None, Input::C0(source)) => derive_c0(source, &options, &limits),
            (None, _) => return Err("this is not a C0 program".to_owned()),
        };
        Ok(json!({ "derivation": derivation_json(&derivation, &end) }))
    }

    fn picture(&self, stage: usize, kind: Kind) -> Result<Value, String> {
        let program = &self.stages[stage].program;
        let mut limits = self.settings.bounds.for_textbook(program);
        // Each state is reached by running the program again.
        limits.fuel /= 10;
        let subject =
            Subject { source: self.source, program, library: false, states: MOST_STATES, limits };
        let graph = subject.graph(kind).map_err(|refusal| refusal.message)?;
        Ok(json!({ "svg": graph.to_svg()? }))
    }
}

fn step_json(step: &Step) -> Value {
    let redex = step.redex.as_ref().map(|redex| Offsets::of(step.text.as_bytes()).range(redex));
    json!({
        "text": step.text,
        "redex": redex,
        "rule": step.rule,
        "skipped": step.hidden > 0,
        "phrase": step.starts_phrase.then(|| step.phrase.as_deref().unwrap_or_default()),
        "store": step.store,
        "definitions": step.definitions,
        "output": excerpt(&step.output, 2_000),
    })
}

fn derivation_json(derivation: &Derivation, end: &Ending) -> Value {
    let roots = derivation
        .roots
        .iter()
        .map(|root| json!({ "name": root.name, "inference": root.inference }));
    let inferences = derivation.inferences.iter().map(|inference| {
        json!({
            "rule": inference.rule,
            "subject": inference.subject,
            "result": inference.result,
            "premises": inference.premises,
            "conditions": inference.conditions,
            "elided": inference.elided,
        })
    });
    json!({
        "roots": Value::from_iter(roots),
        "inferences": Value::from_iter(inferences),
        "definitions": derivation.definitions,
        "ending": ending(end),
    })
}
