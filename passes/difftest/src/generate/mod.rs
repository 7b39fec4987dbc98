//! Random programs that are well typed, terminate, and print what they compute.
//!
//! Generation is directed by types: to make an expression of a type, pick a rule that can give
//! it, and make the parts that the rule needs. Each program first drops some features at random,
//! which lets the others meet far more often than they would in an even mix.
//!
//! A rule must roll no die unless its feature is on. Then a new feature changes no program of the
//! seeds that people have saved.

mod c0;
mod control;
mod declarations;
pub(crate) mod dice;
mod expressions;
mod features;
mod formats;
mod functions;
mod gadts;
mod handlers;
mod labels;
mod library;
mod literals;
mod long_tails;
mod modules;
mod numbers;
mod observers;
mod order;
mod packages;
mod patterns;
mod phrases;
mod places;
mod print;
mod random_types;
mod recursive_values;
mod scope;
mod sieve;
mod statements;
mod sugar;
mod tree;
mod types;
mod uses;
mod wide_patterns;

pub use features::{Feature, Features, UnknownFeature};

use crate::{Dialect, Leeway, Source};
use dice::Dice;
use scope::Variable;
use stagewise_syntax::{Frontend, Language};
use types::{Constructor, Type};

/// What programs to make.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Generator {
    /// Roughly how many nodes a program has.
    pub size: usize,
    /// What it may use. A C0 program may use all of C0.
    pub features: Features,
    /// What it must not depend on.
    pub leeway: Leeway,
    /// Its language.
    pub dialect: Dialect,
}

impl Default for Generator {
    fn default() -> Generator {
        let (features, leeway, dialect) = Default::default();
        Generator { size: 100, features, leeway, dialect }
    }
}

impl Generator {
    /// The program of this seed, which is always the same.
    pub fn program(&self, seed: u64) -> String {
        let frontend = Frontend::new();
        let source = self.source(&frontend, seed);
        // The sieve has let through only what can be translated.
        let text = self.dialect.translate(&frontend, &source).unwrap_or(source.text);
        String::from_utf8_lossy(&text).into_owned()
    }

    /// That program as the reference and the shrinker read it: in C0, or else in OCaml.
    pub fn untranslated(&self, seed: u64) -> String {
        String::from_utf8_lossy(&self.source(&Frontend::new(), seed).text).into_owned()
    }

    pub(crate) fn source(&self, frontend: &Frontend, seed: u64) -> Source {
        match self.dialect {
            Dialect::C0 => {
                let source = Source::new("program.c0", c0::program(seed, self.size));
                Source { language: Language::C0, ..source }
            }
            Dialect::OCaml if self.leeway == Leeway::default() => self.draft(seed, 0),
            _ => self.sieved(frontend, seed),
        }
    }

    /// One attempt at a program in OCaml.
    fn draft(&self, seed: u64, attempt: u64) -> Source {
        let mut builder = Builder::new(self, seed, attempt);
        let mut phrases = builder.printing_program(self.size);
        if self.leeway.any_order {
            order::spell_out(&mut phrases, builder.dice);
        }
        Source::new("program.ml", print::program(&phrases))
    }

    /// A program that gives an integer and prints no result.
    pub(crate) fn expression(&self, seed: u64) -> Source {
        let phrases = Builder::new(self, seed, 0).silent_program(self.size);
        Source::new("program.ml", print::program(&phrases))
    }
}

/// The state of making one program. Its rules are spread over this module's files.
struct Builder {
    dice: Dice,
    /// What the generator may use, and what this program has kept of that.
    allowed: Features,
    features: Features,
    int_bits: u32,
    has_fixed_order: bool,
    scope: Vec<Variable>,
    /// The cases of the program's tree. The first is a constant.
    variant: Vec<Constructor>,
    /// Its other declared types.
    declared: Vec<Type>,
    exceptions: Vec<Constructor>,
    /// How many handlers surround this point. Raising is likelier inside them.
    handlers: usize,
    delimiters: handlers::Delimiters,
    /// The constructors of its GADT, each with the type that it stands for.
    witnesses: Vec<(Constructor, Type)>,
    machine: packages::Machine,
    /// Whether an exception may come out of the phrase being made.
    may_raise: bool,
    /// How many marks the program prints so far.
    traces: usize,
    /// How many type parameters it has so far.
    type_parameters: usize,
    /// How many names that must be unique it has so far.
    uniques: usize,
    /// The position in the scope of a mutable value that leaves are to change, if there is one.
    contested: Option<usize>,
    /// How many more leaves may become larger expressions.
    windfalls: usize,
    /// How many more expressions it may have before it does without extras. Large things inside
    /// each other would multiply.
    room: usize,
}

impl Builder {
    fn new(generator: &Generator, seed: u64, attempt: u64) -> Builder {
        let mut dice = Dice::new(seed, attempt);
        Builder {
            allowed: generator.features,
            features: kept_features(generator.features, &mut dice),
            dice,
            int_bits: generator.leeway.int_bits.unwrap_or(63).clamp(8, 63),
            has_fixed_order: !generator.leeway.any_order,
            scope: vec![],
            variant: vec![],
            declared: vec![],
            exceptions: vec![],
            handlers: 0,
            delimiters: handlers::Delimiters::default(),
            witnesses: vec![],
            machine: packages::Machine::default(),
            may_raise: false,
            traces: 0,
            type_parameters: 0,
            uniques: 0,
            contested: None,
            windfalls: 0,
            room: if generator.features.is_basic() { usize::MAX } else { 8 * generator.size },
        }
    }

    fn has(&self, feature: Feature) -> bool {
        self.features.has(feature)
    }

    /// True `percent` times in a hundred, if the program has `feature`.
    fn wants(&mut self, feature: Feature, percent: usize) -> bool {
        self.has(feature) && self.dice.chance(percent)
    }

    /// The weight of a choice that needs `feature`.
    fn weight(&self, feature: Feature, weight: usize) -> usize {
        if self.has(feature) { weight } else { 0 }
    }
}

/// The features that one program keeps. The others need the basic ones, which are then dropped less.
fn kept_features(allowed: Features, dice: &mut Dice) -> Features {
    let has_die = |feature: &&Feature| Features::ALL.has(**feature) || allowed.has(**feature);
    Feature::ALL.iter().filter(has_die).fold(allowed, |kept, &feature| {
        let percent = match feature {
            // A program may have either these or `callcc`.
            Feature::Handlers | Feature::Shift if kept.has(Feature::Callcc) => 100,
            // Whoever adds just these to the basic features wants to see them.
            Feature::Handlers | Feature::Shift if !allowed.has(Feature::Records) => 0,
            Feature::Gadts | Feature::Packages | Feature::RecursiveModules
                if !allowed.has(Feature::Records) =>
            {
                0
            }
            Feature::Lambdas | Feature::Conditionals => 0,
            Feature::Callcc if !allowed.is_basic() => 70,
            Feature::Effects | Feature::Callcc => 10,
            _ if allowed.is_basic() => 30,
            _ if Features::ALL.has(feature) => 15,
            Feature::Anywhere | Feature::Extremes | Feature::Observers | Feature::Containers => 35,
            Feature::WidePatterns | Feature::LongTails | Feature::Records => 45,
            _ => 60,
        };
        if dice.chance(percent) { kept.without(feature) } else { kept }
    })
}

/// One way to make a `T` within a budget.
type Maker<T> = fn(&mut Builder, usize) -> T;
