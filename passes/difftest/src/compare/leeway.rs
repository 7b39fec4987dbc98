//! Finds out whether a program depends on something that a correct compiler may do otherwise.
//!
//! The reference can see some of that as it runs. For the rest, the program is run as another
//! compiler might run it: in other orders, and with other rubbish in memory that is not initialised.

use super::{Failure, Subject, Tester, Trial, Verdict, as_process, guarded};
use crate::Source;
use crate::generate::dice::Dice;
use stagewise_core::{Const, Item, Kind, Order, Program, Span, Symbols, Term};
use stagewise_eval::{Doubt, Outcome, World};
use stagewise_syntax::Input;
use stagewise_transform::desugar;

/// What a compiler may do in a way of its own, and so what a program must not depend on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Leeway {
    /// Whether it may evaluate operands in any order.
    pub any_order: bool,
    /// If it may do anything on overflow, how many bits its integers have: 63 at most.
    pub int_bits: Option<u32>,
}

/// Something that a program depends on.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Reliance {
    Order,
    Unset,
    Seen(Doubt),
}

/// How many random orders are tried, beside left to right and right to left.
const SHUFFLES: u64 = 4;

/// The library's definitions whose constants stand for something that OCaml leaves to chance.
const UNSET: &[&str] =
    &["Bytes.create", "Array.create_float", "Random.State._seeds", "Random._seeds"];

impl Reliance {
    fn words(self) -> &'static str {
        match self {
            Reliance::Order => "the order of evaluation",
            Reliance::Unset => "memory that is not initialised, or a random seed",
            Reliance::Seen(Doubt::Overflow | Doubt::Width) => "the width of integers",
            Reliance::Seen(Doubt::Identity) => "`==` on immutable values",
            Reliance::Seen(Doubt::Hash) => {
                "the hash of a function, an exception or an abstract value"
            }
            Reliance::Seen(Doubt::ExceptionOrder) => "the order of two exceptions",
            Reliance::Seen(Doubt::Arithmetic) => "arithmetic that differs between machines",
        }
    }
}

impl Tester {
    /// Looks for another cause of a failure than a fault. If the tester's leeway covers it, the trial
    /// is inconclusive, and otherwise it gets a note. Says whether it is one that OCaml leaves open.
    pub(crate) fn explain(&self, source: &Source, trial: &mut Trial) -> bool {
        let Some(Failure::Differs { actual, .. }) = trial.failure() else { return false };
        let is_compiler = trial.subject == Subject::Compiler;
        let is_actual = |outcome: Outcome| match is_compiler {
            true => as_process(&outcome).is_ok_and(|seen| seen == *actual),
            false => outcome == *actual,
        };
        let found = guarded(|| {
            let input = self.load(source).ok().filter(|_| !trial.by_name)?;
            // If `desugar` is at fault, it gives the wrong outcome in the right order too.
            let is_usual = is_actual(self.outcome_of(&desugar(&input, self.order)));
            if !is_usual && self.in_every_order(&input).any(is_actual) {
                return Some(Reliance::Order);
            }
            is_compiler.then(|| self.reliances(&input).first().copied())?
        });
        let Ok(Some(reliance)) = found else { return false };
        let reason = format!("the program depends on {}", reliance.words());
        match reliance {
            Reliance::Order if !self.leeway.any_order => {
                let advice = "`--order any` leaves out such programs";
                trial.note =
                    Some(format!("another order of evaluation gives this outcome; {advice}"));
                return false;
            }
            Reliance::Order | Reliance::Seen(Doubt::Overflow | Doubt::Width) => {
                trial.verdict = Verdict::Inconclusive(reason.clone());
            }
            _ => {}
        }
        trial.note = Some(reason);
        true
    }

    pub(crate) fn doubts(&self, input: &Input) -> Vec<(Doubt, Span)> {
        let (mut replay, mut output, mut errors) = (self.input.replay(), vec![], vec![]);
        let world = &mut World::new(&mut replay, &mut output, &mut errors);
        stagewise_eval::doubts(input, self.order, self.leeway.int_bits, &self.limits, world)
    }

    /// The order and the width of integers count only if the leeway has them.
    pub(crate) fn reliances(&self, input: &Input) -> Vec<Reliance> {
        let mut all: Vec<_> =
            self.doubts(input).iter().map(|(it, _)| Reliance::Seen(*it)).collect();
        let program = desugar(input, self.order);
        let usual = self.outcome_of(&program);
        if self.leeway.any_order && self.in_every_order(input).any(|other| other != usual) {
            all.push(Reliance::Order);
        }
        if with_other_rubbish(&program).is_some_and(|other| self.outcome_of(&other) != usual) {
            all.push(Reliance::Unset);
        }
        all
    }

    /// The outcomes in some orders. C0 has only one.
    fn in_every_order(&self, input: &Input) -> impl Iterator<Item = Outcome> {
        let left = desugar(input, Order::Left);
        let shuffles = if matches!(input, Input::C0(_)) { 0 } else { SHUFFLES };
        let fixed = [left.clone(), desugar(input, Order::Right)];
        let mixed = (0..shuffles).map(move |seed| {
            let dice = &mut Dice::new(seed, 0);
            left.map(|symbols, term| shuffled(symbols, dice, term))
        });
        fixed.into_iter().chain(mixed).map(|program| self.outcome_of(&program))
    }

    fn outcome_of(&self, program: &Program) -> Outcome {
        let mut limits = self.limits;
        limits.fuel = limits.fuel.saturating_mul(10);
        self.capture(|world| stagewise_eval::run(program, &limits, world))
    }
}

/// `term` with the operands of each operation evaluated in a random order.
fn shuffled(symbols: &mut Symbols, dice: &mut Dice, term: &Term) -> Term {
    let term = term.map(|child| shuffled(symbols, dice, child));
    if !matches!(
        term.kind(),
        Kind::Call(..) | Kind::Prim(..) | Kind::Construct(..) | Kind::Throw(..)
    ) {
        return term;
    }
    let mut named = vec![];
    let term = term.map(|operand| {
        if operand.effects().is_pure() {
            return operand.clone();
        }
        let var = symbols.fresh("v");
        named.push((var, operand.clone()));
        operand.span().var(var)
    });
    dice.shuffle(&mut named);
    named.into_iter().fold(term, |body, (var, value)| value.span().let_(var, value, body))
}

/// `program` with other constants in the definitions that are [`UNSET`], if it has any.
fn with_other_rubbish(program: &Program) -> Option<Program> {
    fn changed(term: &Term) -> Term {
        match term.kind() {
            Kind::Const(Const::Char(0)) => term.span().constant(Const::Char(b'?')),
            Kind::Const(Const::Float(_)) => term.span().constant(Const::Float(0.7)),
            Kind::Construct(con, _) if con.is_mutable() => {
                term.map(|field| field.span().constant(Const::Int(77)))
            }
            _ => term.map(changed),
        }
    }
    let symbols = &program.symbols;
    let mut other = None;
    for (position, item) in program.items.iter().enumerate() {
        if let Item::Let(Some(var), _) = item
            && symbols.span(*var).is_library()
            && UNSET.contains(&symbols.name(*var))
        {
            other.get_or_insert_with(|| program.clone()).items[position] = item.map(changed);
        }
    }
    other
}
