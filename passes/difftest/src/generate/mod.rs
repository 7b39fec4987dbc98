//! Random OCaml programs that are well typed, terminate, and print what they compute.
//!
//! Generation is directed by types: to make an expression of a type, pick a rule that can give
//! it, and make the parts that the rule needs. Each program first drops some features at random,
//! which lets the others meet far more often than they would in an even mix.

mod control;
mod dice;
mod expressions;
mod features;
mod functions;
mod patterns;
mod phrases;
mod print;
mod scope;
mod statements;
mod tree;
mod types;
mod uses;

pub use features::{Feature, Features, UnknownFeature};

use dice::Dice;
use scope::Variable;
use types::Constructor;

/// What programs to make.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Generator {
    /// Roughly how many nodes a program has.
    pub size: usize,
    /// What it may use.
    pub features: Features,
}

impl Default for Generator {
    fn default() -> Generator {
        Generator { size: 100, features: Features::default() }
    }
}

impl Generator {
    /// The program of this seed, which is always the same.
    pub fn program(&self, seed: u64) -> String {
        self.program_to_share_file(seed, "")
    }

    /// The same program, with `suffix` on the names that must be unique in a file.
    pub(crate) fn program_to_share_file(&self, seed: u64, suffix: &str) -> String {
        print::program(&Builder::new(seed, self.features).printing_program(self.size, suffix))
    }

    /// A program that gives an integer and prints no result.
    pub(crate) fn expression(&self, seed: u64) -> String {
        print::program(&Builder::new(seed, self.features).silent_program(self.size))
    }
}

/// The state of making one program. Its rules are spread over this module's files.
struct Builder {
    dice: Dice,
    features: Features,
    scope: Vec<Variable>,
    /// The cases of the program's declared type. The first is a constant.
    variant: Vec<Constructor>,
    exceptions: Vec<Constructor>,
    /// How many handlers surround this point. Raising is likelier inside them.
    handlers: usize,
    /// Whether an exception may come out of the phrase being made.
    may_raise: bool,
    /// How many marks the program prints so far.
    traces: usize,
    /// How many type parameters it has so far.
    type_parameters: usize,
}

impl Builder {
    fn new(seed: u64, mut features: Features) -> Builder {
        let mut dice = Dice::new(seed);
        for &feature in Feature::ALL {
            let percent = match feature {
                Feature::Lambdas | Feature::Conditionals => 0,
                Feature::Effects | Feature::Callcc => 10,
                _ => 30,
            };
            if dice.chance(percent) {
                features = features.without(feature);
            }
        }
        Builder {
            dice,
            features,
            scope: vec![],
            variant: vec![],
            exceptions: vec![],
            handlers: 0,
            may_raise: false,
            traces: 0,
            type_parameters: 0,
        }
    }

    fn has(&self, feature: Feature) -> bool {
        self.features.has(feature)
    }

    /// The weight of a choice that needs `feature`.
    fn weight(&self, feature: Feature, weight: usize) -> usize {
        if self.has(feature) { weight } else { 0 }
    }
}

/// One way to make a `T` within a budget.
type Maker<T> = fn(&mut Builder, usize) -> T;
