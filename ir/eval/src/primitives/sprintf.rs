//! Filling the holes of a format.
//!
//! OCaml pads a numeral after C has written it, so a few results differ from C's: `%05f` pads
//! `inf` with zeros, and `%.0d` writes 0.

use super::Interrupt;
use super::call::{Answer, Call};
use super::numbers::INT_MASK;
use super::numerals::{decimal, hexadecimal, with_point};
use crate::heap::{Heap, Shape};
use stagewise_core::Con;
use stagewise_core::format::{self, Count, Flags, FormatError, Hole, Operand, Piece};
use std::iter::repeat_n;
use std::ops::Range;

const STEPS_FOR_AN_OPERAND: u64 = 16;

impl<H: Heap> Call<'_, '_, '_, H> {
    /// The text, and whether the format asks for a flush.
    pub fn sprintf(&mut self) -> Answer<H, (Vec<u8>, bool)> {
        self.context.spend(STEPS_FOR_AN_OPERAND * self.operands.len() as u64)?;
        let mut text = vec![];
        let mut flushes = false;
        let mut unused = 1..self.operands.len();
        for piece in format::pieces(self.string(0)?) {
            match piece.map_err(stuck)? {
                Piece::Text(bytes) | Piece::Directive(bytes) => text.extend_from_slice(bytes),
                Piece::Hole(hole) => text.extend(self.fill(&hole, &mut unused)?),
                _ => flushes = true,
            }
            self.context.check_length(text.len())?;
        }
        match unused.next() {
            None => Ok((text, flushes)),
            Some(_) => Err(self.expected(0, "a format with a hole for each operand")),
        }
    }

    pub fn split_format(&mut self) -> Answer<H> {
        let format = self.string(0)?.to_vec();
        self.context.spend(format.len() as u64)?;
        let pieces: Result<Vec<Piece>, _> = format::pieces(&format).collect();
        let mut list = self.give_block(Con::NIL, [])?;
        for piece in pieces.map_err(stuck)?.into_iter().rev() {
            let (kind, text) = match piece {
                Piece::Text(text) => (b's', text),
                Piece::Directive(text) => (b'@', text),
                Piece::Hole(hole) => match hole.operand {
                    Operand::Printer | Operand::Action => (hole.letter, hole.text),
                    _ => (b'1' + hole.stars() as u8, hole.text),
                },
                _ => (b'!', &[][..]),
            };
            let pair = self.give_pair(Shape::Char(kind), Shape::String(text))?;
            list = self.give_block(Con::CONS, [pair, list])?;
        }
        Ok(list)
    }

    fn fill(&self, hole: &Hole<'_>, unused: &mut Range<usize>) -> Answer<H, Vec<u8>> {
        let width = self.count(hole.width, unused)?.unwrap_or(0);
        // A negative precision loses its sign, but a hexadecimal float takes it for none.
        let precision = self.count(hole.precision, unused)?;
        let precision = precision.filter(|n| *n >= 0 || !is_hexadecimal_float(hole));
        let precision = precision.map(|n| n.unsigned_abs() as usize);
        let index = self.next_operand(unused)?;
        let integer = |n: i64, mask: u64| integer(n, n as u64 & mask, hole, precision);
        let text = match (hole.operand, hole.letter) {
            (Operand::Int, _) => integer(self.int(index)?, INT_MASK),
            (Operand::Int32, _) => integer(self.int32(index)?.into(), u32::MAX.into()),
            (Operand::Int64, _) => integer(self.int64(index)?, u64::MAX),
            (Operand::Float, _) => float(self.float(index)?, hole, precision).into_bytes(),
            (Operand::String, b's') => self.string(index)?.to_vec(),
            (Operand::String, _) => quoted(self.string(index)?, b'"'),
            (Operand::Char, b'c') => vec![self.char(index)?],
            (Operand::Char, _) => quoted(&[self.char(index)?], b'\''),
            (Operand::Bool, _) => self.bool(index)?.to_string().into_bytes(),
            _ => return Err(self.expected(0, "a format without %a or %t")),
        };
        let takes_zeros = match hole.operand {
            Operand::Int | Operand::Int32 | Operand::Int64 => precision.is_none(),
            operand => operand == Operand::Float,
        };
        let missing = (width.unsigned_abs() as usize).saturating_sub(text.len());
        Ok(if hole.flags.left || width < 0 {
            padded(text.len(), text, b' ', missing)
        } else if hole.flags.zero && takes_zeros {
            padded(prefix_length(&text), text, b'0', missing)
        } else {
            padded(0, text, b' ', missing)
        })
    }

    fn count(&self, count: Option<Count>, unused: &mut Range<usize>) -> Answer<H, Option<i64>> {
        let count = match count {
            None => return Ok(None),
            Some(Count::Fixed(n)) => i64::try_from(n).unwrap_or(i64::MAX),
            Some(Count::Star) => self.int(self.next_operand(unused)?)?,
        };
        self.context.check_length(count.unsigned_abs() as usize)?;
        Ok(Some(count))
    }

    fn next_operand(&self, unused: &mut Range<usize>) -> Answer<H, usize> {
        unused.next().ok_or_else(|| self.expected(0, "a format with an operand for each hole"))
    }
}

fn stuck<V>(error: FormatError) -> Interrupt<V> {
    Interrupt::Stuck(error.to_string())
}

fn integer(signed: i64, unsigned: u64, hole: &Hole<'_>, precision: Option<usize>) -> Vec<u8> {
    let Flags { alternate, plus, space, .. } = hole.flags;
    let base = |prefix| if alternate && unsigned != 0 { prefix } else { "" };
    let grouped = alternate && !plus && !space;
    let text = match hole.letter {
        b'x' => format!("{}{unsigned:x}", base("0x")),
        b'X' => format!("{}{unsigned:X}", base("0X")),
        b'o' => format!("{}{unsigned:o}", base("0")),
        b'u' => digits(unsigned, grouped),
        _ => format!("{}{}", sign(signed < 0, hole.flags), digits(signed.unsigned_abs(), grouped)),
    };
    let prefix = prefix_length(text.as_bytes());
    let missing = precision.unwrap_or(0).saturating_sub(text.len() - prefix);
    padded(prefix, text.into_bytes(), b'0', missing)
}

fn digits(n: u64, grouped: bool) -> String {
    match n {
        1000.. if grouped => format!("{}_{:03}", digits(n / 1000, true), n % 1000),
        _ => n.to_string(),
    }
}

fn float(x: f64, hole: &Hole<'_>, precision: Option<usize>) -> String {
    let magnitude = match hole.letter {
        b'F' if x.is_nan() => return "nan".to_owned(),
        b'F' if x == f64::INFINITY => return "infinity".to_owned(),
        b'F' if x == f64::NEG_INFINITY => return "neg_infinity".to_owned(),
        _ if is_hexadecimal_float(hole) => hexadecimal(x.abs(), precision),
        b'F' => with_point(decimal(x.abs(), b'g', precision.unwrap_or(12))),
        letter => decimal(x.abs(), letter.to_ascii_lowercase(), precision.unwrap_or(6)),
    };
    let text = format!("{}{magnitude}", sign(x.is_sign_negative(), hole.flags));
    if matches!(hole.letter, b'E' | b'G' | b'H') { text.to_ascii_uppercase() } else { text }
}

fn is_hexadecimal_float(hole: &Hole<'_>) -> bool {
    matches!((hole.letter, hole.flags.alternate), (b'h' | b'H', _) | (b'F', true))
}

fn sign(negative: bool, flags: Flags) -> &'static str {
    match flags {
        _ if negative => "-",
        Flags { plus: true, .. } => "+",
        Flags { space: true, .. } => " ",
        _ => "",
    }
}

/// How much of a numeral stays in front of leading zeros.
fn prefix_length(numeral: &[u8]) -> usize {
    match numeral {
        [b'+' | b'-' | b' ', ..] => 1,
        [b'0', b'x' | b'X', ..] => 2,
        _ => 0,
    }
}

fn padded(place: usize, mut text: Vec<u8>, padding: u8, count: usize) -> Vec<u8> {
    text.splice(place..place, repeat_n(padding, count));
    text
}

/// A string or character literal in ASCII, as `%S` and `%C` write it.
pub(super) fn quoted(bytes: &[u8], quote: u8) -> Vec<u8> {
    let mut text = vec![quote];
    for &byte in bytes {
        match byte {
            b'\n' => text.extend(b"\\n"),
            b'\t' => text.extend(b"\\t"),
            b'\r' => text.extend(b"\\r"),
            b'\x08' => text.extend(b"\\b"),
            _ if byte == quote || byte == b'\\' => text.extend([b'\\', byte]),
            b' '..=b'~' => text.push(byte),
            _ => text.extend(format!("\\{byte:03}").bytes()),
        }
    }
    text.push(quote);
    text
}
