//! What the page shows of one stage on request: its OCaml, a trace, a derivation or a picture.

use crate::data::{self, Choice, Trace, View, ViewContent, to_json};
use crate::exploration::Exploration;
use crate::graph::{GraphInput, GraphKind};
use crate::listing::{self, Offsets};
use crate::report::{MOST_WARNINGS, ending, excerpt, note};
use stagewise_core::{Diagnostic, Notation};
use stagewise_eval::semantics::{Derivation, DeriveOptions, Inference, Step, StepOptions, System};
use stagewise_eval::{Ending, World, derive_c0};
use stagewise_syntax::Input;
use stagewise_transform::Pipeline;
use std::io;
use std::ops::ControlFlow;

/// A trace stops at this many steps or this many bytes.
const MOST_STEPS: usize = 1_000;
const MOST_TRACE_BYTES: usize = 120_000;
const MOST_INFERENCES: usize = 600;
const MOST_STATES: usize = 60;
const TRACE_WIDTH: usize = 72;
const MOST_STEP_OUTPUT: usize = 2_000;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum ViewKind {
    OCaml,
    Steps(System),
    Derivation(System),
    C0Derivation,
    Graph(GraphKind),
}

impl ViewKind {
    /// Every kind, with the usual one of each tab first.
    fn all() -> impl Iterator<Item = ViewKind> {
        let systems = || System::ALL.iter().copied();
        let is_other = |system: &System| system.has_steps() && *system != System::SmallSubst;
        let steps = [System::SmallSubst].into_iter().chain(systems().filter(is_other));
        let derivations = systems().filter(|system| system.has_derivations());
        steps
            .map(ViewKind::Steps)
            .chain([ViewKind::C0Derivation])
            .chain(derivations.map(ViewKind::Derivation))
            .chain(GraphKind::ALL.iter().copied().map(ViewKind::Graph))
            .chain([ViewKind::OCaml])
    }

    pub fn choices() -> Vec<Choice> {
        ViewKind::all().map(ViewKind::names).collect()
    }

    /// Its tab, its name there, and what it is.
    fn names(self) -> Choice {
        match self {
            ViewKind::OCaml => ["stages", "ocaml", "The stage as an OCaml file"],
            ViewKind::Steps(system) => ["steps", system.name(), system.summary()],
            ViewKind::Derivation(system) => ["derivation", system.name(), system.summary()],
            ViewKind::C0Derivation => ["derivation", "c0", "The natural semantics of C0"],
            ViewKind::Graph(kind) => ["graphs", kind.name(), kind.summary()],
        }
    }

    /// How the page asks for it.
    pub fn key(self, stage: usize) -> String {
        let [tab, name, _] = self.names();
        format!("{tab}/{name}/{stage}")
    }
}

impl Exploration<'_> {
    /// The views that there are of a stage: those whose system has rules for all of it.
    pub fn views_of(&self, stage: usize) -> Vec<ViewKind> {
        let applies = |kind: &ViewKind| match kind {
            ViewKind::Steps(system) | ViewKind::Derivation(system) => {
                system.check(&self.stages[stage].program).is_ok()
            }
            ViewKind::C0Derivation => {
                stage == 0 && matches!(self.settings.loaded.input, Input::C0(_))
            }
            ViewKind::OCaml | ViewKind::Graph(_) => true,
        };
        ViewKind::all().filter(applies).collect()
    }

    pub fn view(&self, stage: usize, kind: ViewKind) -> View {
        let content = match kind {
            ViewKind::OCaml => self.ocaml(stage),
            ViewKind::Steps(system) => self.trace(stage, system),
            ViewKind::Derivation(system) => self.derivation(stage, Some(system)),
            ViewKind::C0Derivation => self.derivation(stage, None),
            ViewKind::Graph(kind) => self.picture(stage, kind),
        };
        let [_, name, _] = kind.names();
        let command = match kind {
            ViewKind::OCaml => self.command("emit", Some(stage), &["--format", name]),
            ViewKind::Steps(_) => self.command("step", Some(stage), &["--with", name]),
            ViewKind::Derivation(_) => self.command("derive", Some(stage), &["--with", name]),
            ViewKind::C0Derivation => self.command("derive", None, &[]),
            ViewKind::Graph(_) => {
                self.command("graph", Some(stage), &["--kind", name, "--format", "svg"])
            }
        };
        View { command, content: content.unwrap_or_else(ViewContent::Refusal) }
    }

    fn ocaml(&self, stage: usize) -> Result<ViewContent, String> {
        let explain = |refusal: Diagnostic| match refusal.help {
            Some(help) => format!("{}; {help}", refusal.message),
            None => refusal.message,
        };
        let names: Vec<&str> =
            self.stages[..=stage].iter().map(|stage| stage.name.as_str()).collect();
        let pipeline = Pipeline::parse(&names.join(","), &self.settings.pass_options);
        let pipeline = pipeline.map_err(|unknown| unknown.to_string())?;
        let [first, last] = [0, stage].map(|index| &self.stages[index].program);
        let typed = stagewise_ocaml::translate(first, &pipeline, last, self.settings.width);
        let typed = typed.map_err(explain)?;
        typed.print(false).map_err(explain)?;
        let source = &Offsets::of(self.settings.text);
        let mut listing = listing::of_stage(typed.program(), &typed.printer().marks(true), source);
        // The declarations have no marks, so the page finds all the tokens by itself.
        listing.tokens.clear();
        let notes =
            typed.warnings().iter().take(MOST_WARNINGS).map(|warning| note(warning, source));
        Ok(ViewContent::Ocaml(data::Ocaml { listing, notes: notes.collect() }))
    }

    fn trace(&self, stage: usize, system: System) -> Result<ViewContent, String> {
        let program = &self.stages[stage].program;
        let bounds = &self.settings.bounds;
        let mut options = StepOptions::default();
        options.lambda = self.settings.notation() == Notation::Lambda;
        options.width = TRACE_WIDTH;
        let mut steps = vec![];
        let mut bytes = 0;
        let input = &mut self.settings.input.reader();
        let end = system.step(program, &options, &bounds.for_textbook(program), input, |step| {
            if steps.len() == MOST_STEPS || bytes > MOST_TRACE_BYTES || bounds.is_late() {
                return ControlFlow::Break(());
            }
            let step = step_data(step);
            bytes += to_json(&step).len();
            steps.push(step);
            ControlFlow::Continue(())
        });
        let end = end.map_err(|refusal| refusal.message)?;
        Ok(ViewContent::Trace(Trace { steps, ending: end.as_ref().map(ending) }))
    }

    /// The derivation in `system`, or without one that of the C0 source.
    fn derivation(&self, stage: usize, system: Option<System>) -> Result<ViewContent, String> {
        let program = &self.stages[stage].program;
        let limits = self.settings.bounds.for_textbook(program);
        let mut options = DeriveOptions::default();
        options.lambda = self.settings.notation() == Notation::Lambda;
        options.size = MOST_INFERENCES;
        let (derivation, end) = match (system, &self.settings.loaded.input) {
            (Some(system), _) => {
                let mut input = self.settings.input.reader();
                let [output, errors] = &mut [io::sink(); 2];
                let world = &mut World::new(&mut input, output, errors);
                system.derive(program, &options, &limits, world).map_err(|error| error.message)?
            }
            (None, Input::C0(source)) => derive_c0(source, &options, &limits),
            (None, _) => return Err("this is not a C0 program".to_owned()),
        };
        Ok(ViewContent::Derivation(derivation_data(derivation, &end)))
    }

    fn picture(&self, stage: usize, kind: GraphKind) -> Result<ViewContent, String> {
        let program = &self.stages[stage].program;
        let mut limits = self.settings.bounds.for_textbook(program);
        // Each state is reached by running the program again.
        limits.fuel /= 10;
        let input = GraphInput {
            text: self.settings.text,
            notation: self.settings.notation(),
            program,
            library: false,
            states: MOST_STATES,
            limits,
        };
        let graph = input.graph(kind).map_err(|refusal| refusal.message)?;
        graph.to_svg().map(ViewContent::Svg)
    }
}

fn step_data(step: Step) -> data::Step {
    data::Step {
        redex: step.redex.map(|redex| Offsets::of(step.text.as_bytes()).range(&redex)),
        text: step.text,
        rule: step.rule,
        skipped: step.hidden > 0,
        phrase: step.starts_phrase.then(|| step.phrase.unwrap_or_default()),
        store: step.store,
        definitions: step.definitions,
        output: excerpt(&step.output, MOST_STEP_OUTPUT),
    }
}

fn derivation_data(derivation: Derivation, end: &Ending) -> data::Derivation {
    let Derivation { roots, inferences, definitions, .. } = derivation;
    let roots =
        roots.into_iter().map(|root| data::Root { name: root.name, inference: root.inference });
    let inferences = inferences.into_iter().map(|inference| {
        let Inference { rule, subject, result, premises, conditions, elided, .. } = inference;
        data::Inference { rule, subject, result, premises, conditions, elided }
    });
    data::Derivation {
        roots: roots.collect(),
        inferences: inferences.collect(),
        definitions,
        ending: ending(end),
    }
}
