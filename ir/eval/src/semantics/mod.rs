//! The textbook semantics and abstract machines: run, traced step by step, or as derivations.
//!
//! Each [`System`] follows its own rules, which head its file, and shares nothing with the Core
//! evaluator but the meaning of primitives. So each is a further oracle. All take a Core program
//! that passes [`verify`](stagewise_core::verify), at any stage.

mod big_step;
mod by_name;
mod derivation;
mod fragment;
mod machines;
mod notation;
mod runtime;
mod small_step;
mod system;
#[cfg(test)]
mod tests;

pub(crate) use derivation::Recorder;
pub use derivation::{Derivation, DeriveOptions, Inference, Root};
pub use machines::{Listing, Section};
pub use small_step::all_orders::{Cut, GraphOptions, Reduction, ReductionGraph, State, all_orders};
pub use small_step::{Step, StepOptions};
pub use system::{Meaning, System, UnknownSystem};

use crate::{Ending, Limits, World};
use big_step::dynamic::Dynamic;
use big_step::env::{Environments, Lexical};
use big_step::store::Store;
use big_step::subst::Substitution;
use by_name::Strategy;
use fragment::Fragment;
use machines::{Code, Machine, Scheme, krivine, krivine_zam, secd, stack, zam};
use notation::{Functions, Notation};
use runtime::{Origins, Phrase, Runtime};
use rustc_hash::FxHashSet;
use small_step::{Tracer, Transitions, cek::Cek, env::SmallEnv, subst::Reducer};
use stagewise_core::{Diagnostic, Kind, Program, Span, Term, Var};
use std::cell::RefCell;
use std::collections::BTreeSet;
use std::io::{self, BufRead, Write};
use std::ops::ControlFlow;

impl System {
    /// Refuses, by name and place, a construct that the system has no rule for.
    pub fn check(self, program: &Program) -> Result<(), Diagnostic> {
        self.fragment().check(program, &format!("`{self}`"))
    }

    /// Runs `program`, if it passes [`check`](System::check).
    pub fn run(
        self,
        program: &Program,
        limits: &Limits,
        world: &mut World<'_>,
    ) -> Result<Ending, Diagnostic> {
        self.check(program)?;
        let mut runtime = Runtime::new(&program.symbols, limits, world);
        let (phrases, code) = self.load(program, &mut runtime);
        let result = if self.has_derivations() && self != System::ByName {
            let rules = self.rules(program);
            runtime.run_phrases(&phrases, |runtime, phrase| {
                big_step::evaluate(rules, runtime, phrase, None)
            })
        } else {
            let mut system: Box<dyn Transitions> = match self {
                System::ByName => Box::new(Cek::new(Strategy::ByName)),
                _ => self.transitions(&code),
            };
            runtime.run_phrases(&phrases, |runtime, phrase| {
                small_step::evaluate(&mut *system, runtime, phrase)
            })
        };
        Ok(runtime
            .ending(result, |term| self.notation(program, false, true, usize::MAX).brief(term)))
    }

    /// Runs `program` on this standard input, and hands each state to `consumer` as it is reached.
    /// There is no ending if the consumer breaks off.
    pub fn step(
        self,
        program: &Program,
        options: &StepOptions,
        limits: &Limits,
        input: &mut dyn BufRead,
        consumer: impl FnMut(Step) -> ControlFlow<()>,
    ) -> Result<Option<Ending>, Diagnostic> {
        self.step_over(program, &[], options, limits, input, consumer)
    }

    /// As [`step`](System::step), but a call of a function with one of these names is one step.
    pub fn step_over(
        self,
        program: &Program,
        functions: &[String],
        options: &StepOptions,
        limits: &Limits,
        input: &mut dyn BufRead,
        mut consumer: impl FnMut(Step) -> ControlFlow<()>,
    ) -> Result<Option<Ending>, Diagnostic> {
        self.require(System::has_steps, "steps")?;
        if options.calls {
            let reduces = |system| matches!(system, System::SmallSubst | System::ByName);
            self.require(reduces, "trace of calls")?;
        }
        if !functions.is_empty() {
            let has_names = |system: System| system.has_steps() && system.can_name_functions();
            self.require(has_names, "way to step over a function")?;
        }
        self.check(program)?;
        let printed = RefCell::default();
        let mut notation = self.notation(program, options.lambda, options.names, options.width);
        if !options.library {
            notation.hide_library(program);
        }
        if options.calls {
            let mut origins = self.origins(program);
            origins.add_anonymous(program);
            notation.origins = origins.into();
            notation.omit_top_level();
        } else if notation.is_as_written || !functions.is_empty() {
            notation.origins = self.origins(program).into();
        }
        let over = functions_named(functions, program, &notation)?;
        let mut tracer = Tracer::new(notation, *options, &printed, &mut consumer);
        tracer.over = over;
        let ending = {
            let mut output = SharedOutput(&printed);
            let mut errors = io::sink();
            let mut world = World::new(input, &mut output, &mut errors);
            let mut runtime = Runtime::new(&program.symbols, limits, &mut world);
            let (phrases, code) = self.load(program, &mut runtime);
            runtime.origins = tracer.notation.origins.clone();
            code.name_labels(&mut tracer.notation);
            let mut system = self.transitions(&code);
            let result = runtime.run_phrases(&phrases, |runtime, phrase| {
                if options.calls {
                    tracer.trace_calls(&mut Reducer::new(self.strategy()), runtime, phrase)
                } else {
                    tracer.trace(&mut *system, runtime, phrase)
                }
            });
            runtime.ending(result, |term| tracer.notation.brief(term))
        };
        tracer.finish();
        Ok((!tracer.was_stopped).then_some(ending))
    }

    /// Runs `program` and gives the proof of its result, or as much of one as there is.
    pub fn derive(
        self,
        program: &Program,
        options: &DeriveOptions,
        limits: &Limits,
        world: &mut World<'_>,
    ) -> Result<(Derivation, Ending), Diagnostic> {
        self.require(System::has_derivations, "derivations")?;
        match self {
            System::ByName => Fragment::Functional.check(program, "a derivation by name")?,
            _ => self.check(program)?,
        }
        let mut runtime = Runtime::new(&program.symbols, limits, world);
        let (phrases, _) = self.load(program, &mut runtime);
        let mut proof = big_step::Proof::new(
            self.notation(program, options.lambda, options.names, 80),
            options,
        );
        if !options.library {
            proof.notation.hide_library(program);
        }
        if proof.notation.is_as_written {
            runtime.origins = self.origins(program).into();
            proof.notation.origins = runtime.origins.clone();
        }
        let rules = self.rules(program);
        let result = runtime.run_phrases(&phrases, |runtime, phrase| {
            big_step::evaluate(rules, runtime, phrase, Some(&mut proof))
        });
        let ending = runtime.ending(result, |term| proof.notation.brief(term));
        Ok((proof.finish(&ending), ending))
    }

    /// Compiles `program` to the machine's instructions.
    pub fn listing(self, program: &Program) -> Result<Listing, Diagnostic> {
        self.require(System::has_code, "instructions")?;
        self.check(program)?;
        let mut input = io::empty();
        let mut output = io::sink();
        let mut errors = io::sink();
        let mut world = World::new(&mut input, &mut output, &mut errors);
        let mut runtime = Runtime::new(&program.symbols, &Limits::default(), &mut world);
        let (_, code) = self.load(program, &mut runtime);
        Ok(code.listing(&mut self.notation(program, false, true, usize::MAX)))
    }

    fn require(self, has: fn(System) -> bool, what: &str) -> Result<(), Diagnostic> {
        if has(self) {
            return Ok(());
        }
        let refusal = Diagnostic::error(Span::GENERATED, format!("`{self}` has no {what}"));
        Err(refusal.with_help(format!("these have: {}", System::names(has))))
    }

    /// The phrases, and their code if this is a machine.
    fn load(self, program: &Program, runtime: &mut Runtime<'_, '_>) -> (Vec<Phrase>, Code) {
        let mut phrases = runtime.load(program, self.strategy(), !self.has_code());
        let code = self.machine().map(|(scheme, _)| machines::compile(scheme, &mut phrases));
        (phrases, code.unwrap_or_default())
    }

    /// A machine has only code, and under dynamic scope a function keeps no argument.
    fn can_name_functions(self) -> bool {
        !self.has_code() && self != System::Dynamic
    }

    fn origins(self, program: &Program) -> Origins {
        let origins = self.can_name_functions().then(|| Origins::of(program, self.strategy()));
        origins.unwrap_or_default()
    }

    fn strategy(self) -> Strategy {
        if self.meaning() == Meaning::ByName { Strategy::ByName } else { Strategy::ByValue }
    }

    fn rules(self, program: &Program) -> &'static dyn big_step::Rules {
        match self {
            System::Env => &Environments(&Lexical),
            System::Store => &Store(Environments(&Lexical)),
            System::Dynamic if Fragment::Functional.contains(program) => &Environments(&Dynamic),
            System::Dynamic => &Store(Environments(&Dynamic)),
            System::ByName => &Substitution(Strategy::ByName),
            _ => &Substitution(Strategy::ByValue),
        }
    }

    fn transitions<'c>(self, code: &'c Code) -> Box<dyn Transitions + 'c> {
        match (self, self.machine()) {
            (_, Some((_, rules))) => Box::new(Machine::new(rules, code)),
            (System::SmallEnv, _) => Box::new(SmallEnv::new(&Lexical)),
            (System::Dynamic, _) => Box::new(SmallEnv::new(&Dynamic)),
            (System::Cek, _) => Box::new(Cek::new(Strategy::ByValue)),
            _ => Box::new(Reducer::new(self.strategy())),
        }
    }

    fn machine(self) -> Option<(&'static dyn Scheme, &'static dyn machines::Execution)> {
        match self {
            System::Stack => Some((&stack::StackMachine, &stack::StackMachine)),
            System::Secd => Some((&secd::Secd, &secd::Secd)),
            System::Zam => Some((&zam::Zam, &zam::Zam)),
            System::Krivine => Some((&krivine::Krivine, &krivine::Krivine)),
            System::KrivineZam => Some((&krivine_zam::KrivineOnZam, &zam::Zam)),
            _ => None,
        }
    }

    fn notation(self, program: &Program, lambda: bool, names: bool, width: usize) -> Notation<'_> {
        let functions = match self {
            System::Subst | System::SmallSubst | System::ByName => Functions::Terms,
            System::Dynamic => Functions::Open,
            _ if self.has_code() => Functions::Code,
            _ => Functions::Closures,
        };
        Notation::new(program, functions, lambda, names, width)
    }
}

/// The functions that are defined under any of these names.
fn functions_named(
    names: &[String],
    program: &Program,
    notation: &Notation<'_>,
) -> Result<FxHashSet<Var>, Diagnostic> {
    const MOST_LISTED: usize = 20;
    let symbols = &program.symbols;
    let is_called = |var: Var, name: &str| symbols.name(var) == name || notation.name(var) == name;
    // Whether a phrase computes a function is not known until it has run.
    let is_computed = |term: &Term| {
        !matches!(term.kind(), Kind::Const(_) | Kind::Construct(..) | Kind::Prim(..) | Kind::Var(_))
    };
    let computed =
        || program.phrases().filter_map(|(name, term)| name.filter(|_| is_computed(term)));
    let functions = || notation.origins.names().chain(computed());
    if let Some(unknown) = names.iter().find(|name| !functions().any(|var| is_called(var, name))) {
        let own = functions().filter(|var| !symbols.span(*var).is_library());
        let own: BTreeSet<&str> = own.map(|var| symbols.name(var)).collect();
        let listed: Vec<&str> = own.into_iter().take(MOST_LISTED).collect();
        let error =
            Diagnostic::error(Span::GENERATED, format!("no function is defined as `{unknown}`"));
        return Err(match listed.is_empty() {
            true => error,
            false => error.with_help(format!("the program defines {}", listed.join(", "))),
        });
    }
    Ok(functions().filter(|var| names.iter().any(|name| is_called(*var, name))).collect())
}

/// An output stream that can be read while the run still holds it.
struct SharedOutput<'c>(&'c RefCell<Vec<u8>>);

impl Write for SharedOutput<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.borrow_mut().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
