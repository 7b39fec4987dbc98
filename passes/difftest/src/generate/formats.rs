//! Calls of `Printf`, `Format` and `Scanf`, with random formats.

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
        if self.has(Feature::Boxes) && self.dice.chance(70) {
            let is_scan = self.dice.chance(30);
            return Some(if is_scan { self.scanning(goal, size) } else { self.pretty(goal, size) });
        }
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
        Some(with_format(&format!("Printf.{function}"), &format, operands))
    }

    /// A call of `Format` that leaves nothing behind, since programs may be packed into one file.
    fn pretty(&mut self, goal: &Type, size: usize) -> Expr {
        let mut operands = vec![];
        if *goal == Type::Unit {
            let format = self.document(2, &mut operands, size) + "@.";
            return with_format("Format.printf", &format, operands);
        }
        let margin = self.dice.between(5, 30);
        operands.push(Expr::word(format!("(fun ppf -> Format.pp_set_margin ppf {margin})")));
        let format = "%t".to_owned() + &self.document(2, &mut operands, size);
        with_format("Format.asprintf", &format, operands)
    }

    /// The text of a box with others inside it, whose `operands` are added.
    fn document(&mut self, depth: usize, operands: &mut Vec<Expr>, size: usize) -> String {
        let kinds = ["", "<2>", "<h>", "<v>", "<v 1>", "<hv 2>", "<hov 3>", "<b 1>"];
        let hints = ["@ ", "@ ", "@,", "@;<2 1>", "@;<0 -1>", "@\\n", ""];
        let mut format = format!("@[{}", self.dice.pick(&kinds));
        let count = self.dice.between(1, 4);
        for _ in 0..count {
            match self.dice.below(6) {
                0 | 1 if depth > 0 => format += &self.document(depth - 1, operands, size / count),
                2 => format += &self.conversion(operands, (size / count).max(1)),
                3 => {
                    format += "%a";
                    operands.extend([Expr::word("Format.pp_print_int"), self.leaf(&Type::Int)]);
                }
                _ => format += &"w".repeat(self.dice.pick(&[1, 3, 8, 30])),
            }
            format += self.dice.pick(&hints);
        }
        format + "@]"
    }

    /// Prints an integer and a string, and scans that text in a way that cannot fail.
    fn scanning(&mut self, goal: &Type, size: usize) -> Expr {
        let operands = vec![self.expr(&Type::Int, size / 2), self.expr(&Type::String, size / 2)];
        let text = with_format("Printf.sprintf", "%d %S", operands);
        let formats = ["%d %S", "%i%s@;", "%2d%[^a-f]", "%_s%n %3s"];
        let format = Expr::word(format!("\"{}\"", self.dice.pick(&formats)));
        let receiver = if *goal == Type::Unit { "Printf.printf" } else { "Printf.sprintf" };
        let receiver = with_format(receiver, "%d/%s", vec![]);
        Expr::call("Scanf.sscanf", text).apply(format).apply(receiver)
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

fn with_format(function: &str, format: &str, operands: Vec<Expr>) -> Expr {
    let call = Expr::word(function.to_owned()).apply(Expr::word(format!("\"{format}\"")));
    operands.into_iter().fold(call, Expr::apply)
}
