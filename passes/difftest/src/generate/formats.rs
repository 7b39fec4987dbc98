//! Calls of `Printf`, with random conversions.

use super::tree::{Expr, Pattern};
use super::types::Type;
use super::{Builder, Feature};

impl Builder {
    /// A call that gives `()` or a string.
    pub(super) fn formatting(&mut self, goal: &Type, size: usize) -> Option<Expr> {
        let function = match goal {
            Type::Unit => self.dice.pick(&["printf", "printf", "printf", "printf", "eprintf"]),
            Type::String => "sprintf",
            _ => return None,
        };
        let mut format = String::new();
        let mut operands = vec![];
        let count = self.dice.between(1, 3);
        // Only these need the library's interpreter of formats, which is large.
        let is_interpreted = self.has(Feature::Lambdas) && self.dice.chance(3);
        for _ in 0..count {
            format += self.dice.pick(&["", "", " ", "x=", "%%", "\\n", "%!", "@"]);
            format += &self.conversion(&mut operands, size / count);
        }
        if is_interpreted && function != "eprintf" {
            let show = if *goal == Type::Unit { "print_int" } else { "string_of_int" };
            format += "%a";
            operands.extend([Expr::fun([Pattern::Any], Expr::word(show)), self.leaf(&Type::Int)]);
        }
        let call =
            Expr::word(format!("Printf.{function}")).apply(Expr::word(format!("\"{format}\"")));
        Some(operands.into_iter().fold(call, Expr::apply))
    }

    /// The text of one conversion, whose `operands` are added.
    fn conversion(&mut self, operands: &mut Vec<Expr>, size: usize) -> String {
        let ty = if self.dice.chance(25) { Type::String } else { self.base_type() };
        let (flags, letters): (&[&str], &[&str]) = match ty {
            Type::String => (&["", "-"], &["s", "s", "S"]),
            Type::Bool => (&[""], &["b", "B"]),
            Type::Char => (&[""], &["c", "C"]),
            Type::Float => {
                (&["", "", "-", "+", "0"], &["f", ".2f", "g", ".3e", ".0f", "F", "h", ".17g"])
            }
            Type::Int32 => (&["", "0"], &["ld", "lx", "lu"]),
            Type::Int64 => (&["", "0"], &["Ld", "LX", "Lo"]),
            _ if self.dice.chance(70) => (&["", "", "-", "0", "+", " "], &["d", "d", "i"]),
            _ => (&["", "#", "0"], &["x", "X", "o", "u"]),
        };
        let flag = self.dice.pick(flags);
        let width = match flag {
            _ if ty == Type::Char => "",
            "-" | "0" => self.dice.pick(&["3", "8", "*"]),
            _ => self.dice.pick(&["", "", "", "5"]),
        };
        operands.extend((width == "*").then(|| self.small(1)));
        let value = self.expr(&ty, size);
        // The sign of a nan depends on the processor.
        let is_nan = Expr::word("x").infix("<>", Expr::word("x"));
        let settled = Expr::if_(is_nan, Expr::word("1."), Expr::word("x"));
        operands.push(match ty {
            Type::Float => Expr::let_(Pattern::Var("x".into()), value, settled),
            _ => value,
        });
        format!("%{flag}{width}{}", self.dice.pick(letters))
    }
}
