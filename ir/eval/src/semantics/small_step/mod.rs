//! Systems that move from state to state, and the loops that run and trace them.

pub(super) mod all_orders;
mod calls;
pub(super) mod cek;
mod context;
pub(super) mod env;
mod handlers;
pub(super) mod subst;

use super::notation::{Notation, Picture};
use super::runtime::{Phrase, Runtime, Stop, Value};
use crate::Ending;
use rustc_hash::FxHashSet;
use stagewise_core::Var;
use std::cell::RefCell;
use std::ops::{ControlFlow, Range};

/// A transition system, with its current state.
pub(super) trait Transitions {
    /// Goes to the initial state for `phrase`.
    fn start(&mut self, runtime: &mut Runtime<'_, '_>, phrase: &Phrase) -> Result<(), Stop>;

    /// The value or the uncaught exception, if the state is final.
    fn result(&self) -> Option<Result<Value, Stop>>;

    /// Makes one transition, and names its rule.
    fn step(&mut self, runtime: &mut Runtime<'_, '_>) -> Result<&'static str, Stop>;

    /// What the next transition is about.
    fn interest(&self) -> Interest;

    /// Whether the next transition leaves the state written as it is.
    fn is_invisible(&self, _: &Runtime<'_, '_>) -> bool {
        false
    }

    /// Whether the state is halfway through what the user wrote as one construct.
    fn is_plumbing(&self, _: &Runtime<'_, '_>) -> bool {
        false
    }

    /// The function that the next transition calls, if it does.
    fn callee(&self) -> Option<&Value> {
        None
    }

    /// Goes on until the call of the [`callee`](Self::callee) is over, and counts the transitions.
    fn finish_call(&mut self, runtime: &mut Runtime<'_, '_>) -> Result<u64, Stop> {
        self.step(runtime).map(|_| 1)
    }

    fn show(&self, runtime: &Runtime<'_, '_>, notation: &mut Notation<'_>) -> Picture;
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Interest {
    /// A call, a primitive, a choice or a jump in the user's code.
    Computation,
    /// Looking up, packing up or moving about.
    Trivial,
    Library,
}

/// One state of a trace, and how it was reached from the last one shown.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Step {
    /// How many transitions came before it, hidden ones included.
    pub number: u64,
    /// Whether it is the first state shown of a top-level phrase.
    pub starts_phrase: bool,
    /// The top-level name that its phrase defines, if any.
    pub phrase: Option<String>,
    /// The rule that applied to the last state shown, unless that transition is hidden.
    pub rule: Option<&'static str>,
    /// Whether that rule only looks up, packs up or moves about.
    pub trivial: bool,
    /// How many hidden transitions there were since the last state shown.
    pub hidden: u64,
    /// The state. A term may take several lines, and a large one is cut short with `…`.
    pub text: String,
    /// The bytes of `text` that the next transition rewrites or executes.
    pub redex: Option<Range<usize>>,
    /// The contents of the locations mentioned lately, such as `{ℓ₁ ↦ 0}`.
    pub store: Option<String>,
    /// What the names that first appear here stand for, such as `κ₁ = 1 + □`.
    pub definitions: Vec<String>,
    /// What the program printed since the last state shown.
    pub output: Vec<u8>,
    /// In a trace of [calls](StepOptions::calls), how many other calls have yet to return.
    pub depth: usize,
}

/// Which states of a trace are shown, and how.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct StepOptions {
    /// Whether to show the transitions that only look up, pack up or move about.
    pub trivial: bool,
    /// Whether to show the transitions of library code.
    pub library: bool,
    /// How many transitions to make before the first state is shown.
    pub skip: u64,
    /// Whether to write terms as `λx. e`.
    pub lambda: bool,
    /// The width at which terms are broken into lines.
    pub width: usize,
    /// Whether to show calls and returns in place of states. Each has `call`, `tail-call`, `return`,
    /// `raise`, `abandon`, `suspend` or `resume` for its rule. Only `small-subst` and `by-name` can.
    pub calls: bool,
    /// Whether functions are written by their names, in a program that keeps its patterns.
    pub names: bool,
}

impl Default for StepOptions {
    fn default() -> StepOptions {
        StepOptions {
            trivial: true,
            library: false,
            skip: 0,
            lambda: false,
            width: 80,
            calls: false,
            names: true,
        }
    }
}

/// The result of one phrase.
pub(super) fn evaluate(
    system: &mut (impl Transitions + ?Sized),
    runtime: &mut Runtime<'_, '_>,
    phrase: &Phrase,
) -> Result<Value, Stop> {
    system.start(runtime, phrase)?;
    loop {
        if let Some(result) = system.result() {
            return result;
        }
        system.step(runtime)?;
    }
}

/// Hands the states of a run to a consumer, one by one.
pub(super) struct Tracer<'t, 'p> {
    pub(super) notation: Notation<'p>,
    options: StepOptions,
    /// The functions whose calls are one step.
    pub(super) over: FxHashSet<Var>,
    /// What the program has printed and no step has reported.
    output: &'t RefCell<Vec<u8>>,
    consumer: &'t mut dyn FnMut(Step) -> ControlFlow<()>,
    /// What is known so far of the next step to be shown.
    next: Step,
    pub(super) was_stopped: bool,
}

impl<'t, 'p> Tracer<'t, 'p> {
    pub(super) fn new(
        notation: Notation<'p>,
        options: StepOptions,
        output: &'t RefCell<Vec<u8>>,
        consumer: &'t mut dyn FnMut(Step) -> ControlFlow<()>,
    ) -> Self {
        Tracer {
            notation,
            options,
            over: FxHashSet::default(),
            output,
            consumer,
            next: Step::default(),
            was_stopped: false,
        }
    }

    /// As [`evaluate`], showing the first state, the last, and each that a shown rule applies to.
    pub(super) fn trace(
        &mut self,
        system: &mut dyn Transitions,
        runtime: &mut Runtime<'_, '_>,
        phrase: &Phrase,
    ) -> Result<Value, Stop> {
        if phrase.is_hidden(self.options.library) {
            return evaluate(system, runtime, phrase);
        }
        self.begin(phrase);
        system.start(runtime, phrase)?;
        loop {
            let result = system.result();
            let is_plumbing = self.notation.is_as_written
                && !self.next.starts_phrase
                && system.is_plumbing(runtime);
            if result.is_none() && (is_plumbing || system.is_invisible(runtime)) {
                system.step(runtime)?;
                continue;
            }
            let is_over = system.callee().is_some_and(|callee| self.steps_over(callee));
            let interest = if is_over { Interest::Computation } else { system.interest() };
            let has_begun = self.next.number >= self.options.skip;
            let is_shown = has_begun && result.is_none() && self.shows(interest);
            if is_shown || has_begun && (self.next.starts_phrase || result.is_some()) {
                let picture = system.show(runtime, &mut self.notation);
                self.emit(Picture { redex: picture.redex.filter(|_| is_shown), ..picture })?;
            }
            if let Some(result) = result {
                return result;
            }
            let (rule, count) = match is_over {
                true => ("over", system.finish_call(runtime)?),
                false => (system.step(runtime)?, 1),
            };
            self.next.number += count;
            if is_shown {
                self.next.rule = Some(rule);
                self.next.trivial = interest == Interest::Trivial;
            } else {
                self.next.hidden += 1;
            }
        }
    }

    fn begin(&mut self, phrase: &Phrase) {
        let name = phrase.name.map(|name| self.notation.name(name).to_owned());
        self.next =
            Step { number: self.next.number, starts_phrase: true, phrase: name, ..Step::default() };
    }

    /// Whether a call of `callee` runs the body of a function that is stepped over.
    fn steps_over(&self, callee: &Value) -> bool {
        let origins = &self.notation.origins;
        origins.names_of(callee).any(|name| self.over.contains(&name))
            && origins.calls_needed(callee) <= 1
    }

    /// Reports what was printed after the last state shown, as a state with no text.
    pub(super) fn finish(&mut self) {
        if !self.was_stopped && !self.output.borrow().is_empty() {
            self.next.starts_phrase = false;
            let _ = (self.consumer)(Step { output: self.output.take(), ..self.next.clone() });
        }
    }

    fn shows(&self, interest: Interest) -> bool {
        match interest {
            Interest::Computation => true,
            Interest::Trivial => self.options.trivial,
            Interest::Library => self.options.library,
        }
    }

    fn emit(&mut self, Picture { text, redex, .. }: Picture) -> Result<(), Stop> {
        self.notation.define_names();
        let store = self.notation.store();
        let output = self.output.take();
        let definitions = self.notation.take_definitions();
        let next =
            Step { number: self.next.number, phrase: self.next.phrase.clone(), ..Step::default() };
        let known = std::mem::replace(&mut self.next, next);
        let step = Step { text, redex, store, definitions, output, ..known };
        self.was_stopped = (self.consumer)(step).is_break();
        // Any ending will do to leave the run: `was_stopped` says that there is none.
        if self.was_stopped { Err(Stop::End(Ending::Exit(0))) } else { Ok(()) }
    }
}
