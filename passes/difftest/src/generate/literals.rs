//! Constants. With `extremes`, some are those at which implementations tend to break.

use super::tree::{Expr, Name};
use super::types::Type;
use super::{Builder, Feature};
use smol_str::format_smolstr;

const WORDS: &[&str] = &["\"a\"", "\"bc\"", "\"\"", "\"7\"", "\"go\"", "\"42\""];
const ODD_WORDS: &[&str] = &[
    r#""\n""#,
    r#""a\"b\\""#,
    r#""\t'""#,
    r#""a\000b""#,
    r#""\255""#,
    r#""\u{e9}""#,
    r#""(* %d *)""#,
    r#""-0x1F""#,
    r#""1e3""#,
    r#""  A b ""#,
    r#"{|\n"|}"#,
];
const FLOATS: &[&str] = &["0.", "1.", "0.5", "2.", "(-1.5)", "3.25", "0.1", "10."];
const ODD_FLOATS: &[&str] = &[
    "(-0.)",
    "(-0.)",
    "1e308",
    "(-1e308)",
    "5e-324",
    "1e21",
    "1e-7",
    "0.30000000000000004",
    "9007199254740993.",
    "0x1.8p1",
    "123456789012.5",
];
const ODD_CHARACTERS: &[u8] = b"\0\n\t\r '\"\\%\x7f\x80\xff";

impl Builder {
    pub(super) fn literal(&mut self, ty: &Type) -> Expr {
        let is_odd = self.wants(Feature::Extremes, if *ty == Type::Int { 12 } else { 40 });
        match ty {
            Type::Unit => Expr::unit(),
            Type::Bool => Expr::word(self.dice.pick(&["true", "false"])),
            Type::String if is_odd => Expr::Word(self.odd_string()),
            Type::String => Expr::word(self.dice.pick(WORDS)),
            Type::Char => Expr::Word(character(self.byte())),
            Type::Float => Expr::word(self.dice.pick(if is_odd { ODD_FLOATS } else { FLOATS })),
            Type::Int32 => Expr::Word(format_smolstr!("({}l)", self.integer(is_odd, 32))),
            Type::Int64 => Expr::Word(format_smolstr!("({}L)", self.integer(is_odd, 64))),
            _ => Expr::Int(self.integer(is_odd, self.int_bits)),
        }
    }

    fn integer(&mut self, is_odd: bool, bits: u32) -> i64 {
        if is_odd {
            let power = self.dice.pick(&[7, 8, 15, 16, 30, 31, 32, 53, 62, 63, 63]).min(bits - 1);
            let near = (1i128 << power) + self.dice.pick(&[-2, -1, -1, 0, 0, 1]);
            let signed = if self.dice.chance(40) { -near } else { near };
            return signed.clamp(-1 << (bits - 1), (1 << (bits - 1)) - 1) as i64;
        }
        match self.dice.below(20) {
            _ if self.wants(Feature::Extremes, 20) => -(self.dice.between(1, 20) as i64),
            0 => -(self.dice.between(1, 9) as i64),
            1 | 2 => self.dice.between(10, 99) as i64,
            _ => self.dice.below(10) as i64,
        }
    }

    pub(super) fn byte(&mut self) -> u8 {
        let choices = if self.wants(Feature::Extremes, 35) { ODD_CHARACTERS } else { b"abcdzAZ09" };
        self.dice.pick(choices)
    }

    /// Strings are compared a word at a time, so these differ only round the end of one.
    fn odd_string(&mut self) -> Name {
        if self.dice.chance(50) {
            return self.dice.pick(ODD_WORDS).into();
        }
        let prefix = "abcdefgh".repeat(self.dice.pick(&[1, 1, 2, 4, 9]));
        let prefix = &prefix[..prefix.len() - self.dice.below(2)];
        format_smolstr!("\"{prefix}{}\"", self.dice.pick(&["", "a", "b", "ab"]))
    }

    /// What to add to bounds that are from -1 to 4. A loop must end at the last integer too.
    pub(super) fn loop_offset(&mut self) -> i64 {
        let greatest = i64::MAX >> (64 - self.int_bits);
        match self.wants(Feature::Extremes, 25) {
            true => self.dice.pick(&[greatest - 4, greatest - 4, -greatest, -2]),
            false => 0,
        }
    }
}

pub(super) fn character(byte: u8) -> Name {
    match byte {
        b'\'' | b'\\' => format_smolstr!("'\\{}'", char::from(byte)),
        b' '..=b'~' => format_smolstr!("'{}'", char::from(byte)),
        _ => format_smolstr!("'\\{byte:03}'"),
    }
}
