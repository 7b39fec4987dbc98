//! Takes one step from any state that has been reached, and writes the state that it gives.

use super::redexes::{Redex, raised, redexes, reduce, with_values};
use crate::Ending;
use crate::semantics::by_name::Strategy;
use crate::semantics::notation::Notation;
use crate::semantics::runtime::{Expr, Moment, Phrase, PhraseKind, Runtime, Stop, Value};
use stagewise_core::{Const, Program};
use std::cell::RefCell;

/// A state with more nodes than this is not explored.
const LARGEST_STATE: usize = 1_000;
/// What any step takes, however small its state, and what a unit of fuel does.
const WORK_FOR_A_STEP: usize = 200;
const WORK_FOR_FUEL: usize = 8;

/// A run that has paused between two steps.
#[derive(Clone)]
pub(super) struct Run {
    /// The index of the phrase that is running, and what it has been reduced to.
    phrase: usize,
    term: Expr,
    /// The values of the user's phrases that have run, which later ones may name.
    results: Vec<Expr>,
    printed: Vec<u8>,
    moment: Moment,
}

/// A state, as it is written.
pub(super) struct Arrival {
    pub(super) run: Run,
    pub(super) text: String,
    /// The text, and whatever else tells states apart. A state that is too large has none.
    pub(super) key: Option<String>,
    pub(super) ending: Option<Ending>,
    /// The redexes, each with its text.
    pub(super) redexes: Vec<(Redex, String)>,
}

pub(super) struct Stepper<'r, 'w> {
    runtime: Runtime<'r, 'w>,
    /// The phrases that are more than the definition of a function.
    phrases: Vec<Phrase>,
    program_size: usize,
    notation: Notation<'r>,
    /// What the current step has printed.
    output: &'r RefCell<Vec<u8>>,
    /// A measure of the time and the memory used so far, in which a byte of text counts as one.
    pub(super) work: usize,
}

impl<'r, 'w> Stepper<'r, 'w> {
    pub(super) fn new(
        program: &Program,
        mut runtime: Runtime<'r, 'w>,
        notation: Notation<'r>,
        output: &'r RefCell<Vec<u8>>,
    ) -> Self {
        let mut phrases = runtime.load(program, Strategy::ByValue, true);
        runtime.define_functions(&phrases);
        phrases.retain(|phrase| !matches!(phrase.kind, PhraseKind::Function));
        Stepper { runtime, phrases, program_size: program.size(), notation, output, work: 0 }
    }

    pub(super) fn start(&mut self) -> Arrival {
        let term = self.phrases[0].expr.clone();
        let moment = self.runtime.moment();
        let mut run = Run { phrase: 0, term, results: vec![], printed: vec![], moment };
        let result = self.settle(&mut run);
        self.arrive(run, result)
    }

    /// The rule for a redex of `run`, and the state that it gives.
    pub(super) fn step(&mut self, run: &Run, redex: &Redex) -> (&'static str, Arrival) {
        self.work += WORK_FOR_A_STEP + self.runtime.return_to(&run.moment);
        let mut run = run.clone();
        let (rule, result) = match reduce(&mut self.runtime, &run.term, redex) {
            Ok((rule, term)) => {
                run.term = term;
                (rule, self.settle(&mut run))
            }
            Err(stop) => ("δ", Err(stop)),
        };
        let arrival = self.arrive(run, result);
        let is_stuck = matches!(arrival.ending, Some(Ending::Stuck { .. }));
        (if is_stuck { "stuck" } else { rule }, arrival)
    }

    /// Goes on to the next redex that is shown, or else gives the program's value.
    fn settle(&mut self, run: &mut Run) -> Result<Option<Value>, Stop> {
        loop {
            let phrase = &self.phrases[run.phrase];
            let is_hidden = phrase.is_hidden(false);
            run.term = with_values(&self.runtime, &run.term);
            if let Some(exception) = raised(&run.term) {
                return Err(Stop::Raise(exception));
            }
            if let Some(value) = run.term.as_value() {
                run.results.extend((!is_hidden).then(|| run.term.clone()));
                self.runtime.define_result(phrase, &value);
                let Some(next) = self.phrases.get(run.phrase + 1) else { return Ok(Some(value)) };
                run.phrase += 1;
                run.term = next.expr.clone();
            } else if is_hidden {
                (_, run.term) = reduce(&mut self.runtime, &run.term, &redexes(&run.term)[0])?;
            } else {
                return Ok(None);
            }
        }
    }

    /// Writes the state that `run` has come to, and pays for the way there.
    fn arrive(&mut self, mut run: Run, result: Result<Option<Value>, Stop>) -> Arrival {
        let before = std::mem::replace(&mut run.moment, self.runtime.moment());
        run.printed.append(&mut self.output.borrow_mut());
        self.notation.start_afresh();
        let end = |result| self.runtime.ending(result, |term| self.notation.brief(term));
        let ending = result.transpose().map(end);
        let mut text = self.headline(&run, ending.as_ref());
        let results: Vec<String> = run.results.iter().map(|result| self.whole(result)).collect();
        text += &self.surroundings(&run);
        let key = format!("{text} {results:?}");
        let is_whole = !self.notation.was_cut();
        let redexes = if is_whole && ending.is_none() { redexes(&run.term) } else { vec![] };
        let with_text = |redex: Redex| {
            let text = self.notation.brief(&redex.term);
            (redex, text)
        };
        let redexes: Vec<_> = redexes.into_iter().map(with_text).collect();

        self.work += (before.fuel - run.moment.fuel) as usize * WORK_FOR_FUEL + key.len();
        self.work += redexes.iter().map(|(redex, text)| redex.depth() + text.len()).sum::<usize>();
        if let Some(Ending::Value(value) | Ending::Exception(value)) = &ending {
            self.work += value.len();
        }
        // What is not written may be as large as the program.
        self.work += if is_whole { 0 } else { self.program_size };
        Arrival { run, text, key: is_whole.then_some(key), ending, redexes }
    }

    /// The term, or what stands for it once the run has broken off.
    fn headline(&mut self, run: &Run, ending: Option<&Ending>) -> String {
        match (ending, self.phrases[run.phrase].name) {
            (Some(Ending::Stuck { reason, .. }), _) => format!("stuck: {reason}"),
            (Some(Ending::Exit(code)), _) => format!("exit {code}"),
            (Some(Ending::Unsupported { feature, .. }), _) => format!("unsupported: {feature}"),
            (Some(Ending::Limit(_)), _) => "⊥".to_owned(),
            (_, None) => self.whole(&run.term),
            (_, Some(name)) => {
                let term = self.whole(&run.term);
                format!("let {} = {term}", self.notation.name(name))
            }
        }
    }

    /// The store, the output so far, and what the names in the state stand for.
    fn surroundings(&mut self, run: &Run) -> String {
        self.notation.define_names();
        let store = self.notation.store().map(|store| format!("  /  {store}"));
        let mut text = store.unwrap_or_default();
        if !run.printed.is_empty() {
            text += &format!("  /  printed {}", Const::string(&run.printed));
        }
        let definitions = self.notation.take_definitions();
        text.extend(definitions.iter().map(|definition| format!("  where {definition}")));
        text
    }

    fn whole(&mut self, term: &Expr) -> String {
        self.notation.term(term, LARGEST_STATE).text
    }
}
