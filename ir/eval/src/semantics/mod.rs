//! The textbook semantics and abstract machines.

mod derivation;

pub(crate) use derivation::Recorder;
pub use derivation::{Derivation, DeriveOptions, Inference, Root};
