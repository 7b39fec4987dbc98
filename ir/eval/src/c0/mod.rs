//! The natural semantics of C0, which is its reference interpreter.
//!
//! ```text
//! η ⊢ e ↓ v       the expression has the value v
//! η ⊢ s → η′      the statement completes, leaving η′
//! η ⊢ s ↓ [v]     the statement returns v
//! η ⊢ _ ↑ exn     either raises arith or abort
//! ```
//!
//! The rules are in `rules`. This file searches for the derivation, from the conclusion up and from
//! left to right. It keeps the open judgments in a vector, so depth costs no native stack.

mod notation;
mod rules;

use crate::primitives::Context;
use crate::semantics::{Derivation, DeriveOptions, Recorder};
use crate::{Ending, Limit, Limits, World};
use stagewise_core::Symbols;
use stagewise_syntax::c0::{Expr, Function, Program, Statement};

/// Runs `main`, and prints its result.
pub(crate) fn run(program: &Program, limits: &Limits, world: &mut World<'_>) -> Ending {
    let ending = Prover::new(program, limits, None).prove_main();
    let Ending::Value(result) = &ending else { return ending };
    let symbols = Symbols::new();
    match Context::new(&symbols, limits, world).print::<()>(format!("{result}\n").as_bytes()) {
        Err(crate::primitives::Interrupt::End(cut_short)) => cut_short,
        _ => ending,
    }
}

/// The derivation for the body of a C0 program's `main`, and how it ends.
pub fn derive_c0(
    program: &Program,
    options: &DeriveOptions,
    limits: &Limits,
) -> (Derivation, Ending) {
    let mut recorder = Recorder::new(*options);
    let ending = Prover::new(program, limits, Some(&mut recorder)).prove_main();
    (recorder.finish("↓ ⊥"), ending)
}

/// What a judgment is about.
#[derive(Clone, Copy)]
enum Subject<'p> {
    Expr(&'p Expr),
    Statement(&'p Statement),
}

/// The right-hand side of a judgment.
#[derive(Clone, Copy)]
enum Conclusion {
    /// `↓ v`. False is 0, true is 1, and a `void` function gives 0.
    Value(i32),
    /// `→ η′`, where η′ is the prover's environment.
    Completes,
    /// `↓ [v]`
    Returns(i32),
    /// `↑ exn`
    Raises(&'static str),
}

/// How a rule goes on, given the premises so far.
enum Next<'p> {
    Premise(Subject<'p>),
    /// A last premise, whose conclusion is the rule's too.
    Finally(Subject<'p>),
    Conclude(Conclusion),
}

/// A judgment whose conclusion is not yet known.
struct Goal<'p> {
    subject: Subject<'p>,
    /// How many of its premises are proved.
    proved: usize,
    /// How many judgments end with it, itself included. A last premise takes the place of its
    /// rule, so that a long loop needs no more room than a short one.
    stands_for: u64,
}

/// A call in progress: the function, and where its η starts among the variables.
#[derive(Clone, Copy)]
struct Activation<'p> {
    function: &'p Function,
    base: usize,
}

struct Prover<'p> {
    program: &'p Program,
    /// The environments of all calls in progress, end to end.
    variables: Vec<Option<i32>>,
    activation: Activation<'p>,
    callers: Vec<Activation<'p>>,
    /// The values of premises that wait for later ones.
    operands: Vec<i32>,
    /// Its fuel is what is left.
    limits: Limits,
    recorder: Option<&'p mut Recorder>,
}

impl<'p> Prover<'p> {
    fn new(program: &'p Program, limits: &Limits, recorder: Option<&'p mut Recorder>) -> Self {
        let main = &program.functions[0];
        Prover {
            program,
            variables: vec![None; main.locals.len()],
            activation: Activation { function: main, base: 0 },
            callers: vec![],
            operands: vec![],
            limits: *limits,
            recorder,
        }
    }

    fn prove_main(&mut self) -> Ending {
        let body = self.activation.function.body.as_ref();
        match body.map(|body| self.prove(Subject::Statement(body))) {
            Some(Ok(Conclusion::Returns(value))) => Ending::Value(value.to_string()),
            Some(Ok(Conclusion::Raises(exception))) => Ending::Exception(exception.into()),
            Some(Err(limit)) => Ending::Limit(limit),
            _ => Ending::Stuck {
                reason: "`main` returns no value".into(),
                span: self.activation.function.span,
            },
        }
    }

    fn prove(&mut self, subject: Subject<'p>) -> Result<Conclusion, Limit> {
        let mut waiting = vec![];
        let mut goal = self.begin(subject, 1);
        let mut last = Conclusion::Completes;
        loop {
            let next = match (goal.subject, last) {
                // Every rule passes on the exception of a premise, and tries no later one.
                (_, Conclusion::Raises(_)) => Next::Conclude(last),
                (Subject::Expr(expr), _) => self.expression(expr, goal.proved, last)?,
                (Subject::Statement(statement), _) => {
                    self.statement(statement, goal.proved, last)?
                }
            };
            match next {
                Next::Premise(_) if waiting.len() >= self.limits.stack => return Err(Limit::Stack),
                Next::Premise(premise) => {
                    waiting.push(std::mem::replace(&mut goal, self.begin(premise, 1)));
                }
                Next::Finally(premise) => goal = self.begin(premise, goal.stands_for + 1),
                Next::Conclude(conclusion) => {
                    self.end(&goal, conclusion);
                    let Some(parent) = waiting.pop() else { return Ok(conclusion) };
                    goal = Goal { proved: parent.proved + 1, ..parent };
                    last = conclusion;
                }
            }
        }
    }

    #[inline(always)]
    fn begin(&mut self, subject: Subject<'p>, stands_for: u64) -> Goal<'p> {
        if let Some(recorder) = &mut self.recorder {
            let notation = notation::Notation::new(self.program, self.activation, &self.variables);
            recorder.begin(|| notation.subject(subject));
            recorder.rule(notation::rule_name(subject));
        }
        Goal { subject, proved: 0, stands_for }
    }

    #[inline(always)]
    fn end(&mut self, goal: &Goal<'p>, conclusion: Conclusion) {
        if let Some(recorder) = &mut self.recorder {
            let notation = notation::Notation::new(self.program, self.activation, &self.variables);
            (0..goal.stands_for).for_each(|_| recorder.end(|| notation.conclusion(conclusion)));
        }
    }

    /// Names the rule, where the subject alone does not decide it.
    #[inline(always)]
    fn by(&mut self, rule: &str) {
        if let Some(recorder) = &mut self.recorder {
            recorder.rule(rule);
        }
    }

    #[inline(always)]
    fn provided(&mut self, condition: impl FnOnce() -> String) {
        if let Some(recorder) = &mut self.recorder {
            recorder.condition(condition);
        }
    }

    fn spend(&mut self) -> Result<(), Limit> {
        self.limits.fuel = self.limits.fuel.checked_sub(1).ok_or(Limit::Fuel)?;
        Ok(())
    }
}
