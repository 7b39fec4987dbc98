//! What primitives share during one run: the streams, the fuel and the other limits.

use super::Interrupt;
use crate::{Ending, Limit, Limits, World};
use stagewise_core::Symbols;
use std::io::{self, BufRead, Read};

/// Copying or comparing this many bytes takes about as long as one step.
const BYTES_PER_STEP: usize = 64;
/// A flush is a call to the system.
const STEPS_FOR_A_FLUSH: u64 = 32;
/// So is each write to standard error, which has no buffer.
const STEPS_FOR_AN_ERROR: u64 = 200;

/// The state of one run, apart from its values. Drop it when the run ends.
pub(crate) struct Context<'c, 'w> {
    pub symbols: &'c Symbols,
    /// The steps that are left. The evaluator draws on them too.
    pub fuel: u64,
    pub(super) limits: Limits,
    world: &'c mut World<'w>,
    pub output_left: usize,
    text_at_exit: Vec<u8>,
    pub stamps: i64,
}

impl<'c, 'w> Context<'c, 'w> {
    pub fn new(symbols: &'c Symbols, limits: &Limits, world: &'c mut World<'w>) -> Self {
        Context {
            symbols,
            fuel: limits.fuel,
            limits: *limits,
            world,
            output_left: limits.output,
            text_at_exit: vec![],
            stamps: 0,
        }
    }

    #[inline]
    pub fn spend(&mut self, steps: u64) -> Result<(), Limit> {
        self.fuel = self.fuel.checked_sub(steps).ok_or(Limit::Fuel)?;
        Ok(())
    }

    pub(super) fn spend_on_bytes(&mut self, length: usize) -> Result<(), Limit> {
        self.spend((length / BYTES_PER_STEP) as u64)
    }

    /// Refuses a string that is too long, before it is built. While it is, its parts and a copy of
    /// it are in memory too.
    pub(super) fn check_length(&self, length: usize) -> Result<(), Limit> {
        if length > self.longest_string() { Err(Limit::Heap) } else { Ok(()) }
    }

    fn longest_string(&self) -> usize {
        self.limits.heap / 4
    }

    pub(super) fn fresh_stamp(&mut self) -> i64 {
        self.stamps += 1;
        self.stamps
    }

    /// Prints as much of `text` as the limit allows, so that cut runs still print the same bytes.
    pub fn print<V>(&mut self, text: &[u8]) -> Result<(), Interrupt<V>> {
        let allowed = self.allow(text);
        self.world.output.write_all(allowed).map_err(output_failure)?;
        if allowed.len() < text.len() { Err(Limit::Output.into()) } else { Ok(()) }
    }

    pub(super) fn print_error<V>(&mut self, text: &[u8]) -> Result<(), Interrupt<V>> {
        self.spend(STEPS_FOR_AN_ERROR)?;
        let allowed = self.allow(text);
        // Standard error is no part of the outcome, so losing it does not end the run.
        let _ = self.world.errors.write_all(allowed);
        if allowed.len() < text.len() { Err(Limit::Output.into()) } else { Ok(()) }
    }

    pub(super) fn print_at_exit(&mut self, text: Vec<u8>) -> Result<(), Limit> {
        self.spend_on_bytes(text.len())?;
        self.text_at_exit = text;
        Ok(())
    }

    pub(super) fn flush<V>(&mut self) -> Result<(), Interrupt<V>> {
        self.spend(STEPS_FOR_A_FLUSH)?;
        self.world.output.flush().map_err(output_failure)
    }

    pub(super) fn read_byte<V>(&mut self) -> Result<Option<u8>, Interrupt<V>> {
        Read::bytes(&mut self.world.input).next().transpose().map_err(input_failure)
    }

    /// The next line, without its newline.
    pub(super) fn read_line<V>(&mut self) -> Result<Option<Vec<u8>>, Interrupt<V>> {
        let mut line = vec![];
        let longest = self.longest_string() as u64 + 1;
        let mut input = Read::take(&mut self.world.input, longest);
        let length = input.read_until(b'\n', &mut line).map_err(input_failure)?;
        self.check_length(length)?;
        self.spend_on_bytes(length)?;
        line.pop_if(|last| *last == b'\n');
        Ok((length > 0).then_some(line))
    }

    fn allow<'t>(&mut self, text: &'t [u8]) -> &'t [u8] {
        let allowed = &text[..text.len().min(self.output_left)];
        self.output_left -= allowed.len();
        allowed
    }
}

impl Drop for Context<'_, '_> {
    fn drop(&mut self) {
        let text_at_exit = std::mem::take(&mut self.text_at_exit);
        // The run has its ending already, and a failure here cannot change it.
        let _ = self.print::<()>(&text_at_exit);
    }
}

fn output_failure<V>(error: io::Error) -> Interrupt<V> {
    match error.kind() {
        io::ErrorKind::BrokenPipe => Interrupt::End(Ending::Exit(0)),
        _ => Interrupt::Stuck(format!("cannot write the output: {error}")),
    }
}

fn input_failure<V>(error: io::Error) -> Interrupt<V> {
    Interrupt::Stuck(format!("cannot read the input: {error}"))
}
