//! The world outside a running program.

use std::io::{BufRead, Write};

/// The standard streams of one run.
pub struct World<'a> {
    pub(crate) input: &'a mut dyn BufRead,
    pub(crate) output: &'a mut dyn Write,
    pub(crate) errors: &'a mut dyn Write,
}

impl<'a> World<'a> {
    /// A world with these three streams. Input is read only when the program asks for it.
    pub fn new(
        input: &'a mut dyn BufRead,
        output: &'a mut dyn Write,
        errors: &'a mut dyn Write,
    ) -> World<'a> {
        World { input, output, errors }
    }
}
