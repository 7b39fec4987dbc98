//! Differential testing: compare stages, generate programs, and shrink those that fail.


mod generate;


pub use generate::{Feature, Features, Generator, UnknownFeature};
