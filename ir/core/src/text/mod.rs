//! Core as text. What the printer writes, the reader reads back as the same program.

pub(crate) mod declared;
pub(crate) mod names;
mod notation;
mod print;
mod read;

pub use print::{Dialect, Insert, Mark, Notation, Printed, Printer, Role};
pub use read::{read, read_prelude};
