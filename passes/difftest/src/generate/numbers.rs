//! Operations on characters, floats, boxed integers and bits.

use super::tree::{Expr, Pattern};
use super::types::Type;
use super::{Builder, Feature};
use smol_str::format_smolstr;

impl Builder {
    /// A character, a float or a boxed integer.
    pub(super) fn number(&mut self, goal: &Type, size: usize) -> Expr {
        let inner = size.saturating_sub(1);
        match goal {
            Type::Float if size <= 1 && self.wants(Feature::Extremes, 12) => {
                Expr::word(self.dice.pick(&["nan", "nan", "infinity", "neg_infinity"]))
            }
            _ if size <= 1 => self.literal(goal),
            Type::Char => {
                let code = self.expr(&Type::Int, inner).infix("land", Expr::Int(127));
                Expr::call("Char.unsafe_chr", code)
            }
            Type::Float => self.float(inner),
            _ => self.boxed_integer(goal, inner),
        }
    }

    fn float(&mut self, size: usize) -> Expr {
        match self.dice.below(10) {
            0 | 1 => Expr::call("float_of_int", self.expr(&Type::Int, size)),
            2 | 3 => {
                let function =
                    self.dice.pick(&["( ~-. )", "( ~-. )", "abs_float", "sqrt", "floor"]);
                Expr::call(function, self.expr(&Type::Float, size))
            }
            _ => {
                let operator = self.dice.pick(&["+.", "-.", "*.", "/."]);
                self.binary(&Type::Float, operator, size)
            }
        }
    }

    fn boxed_integer(&mut self, goal: &Type, size: usize) -> Expr {
        let function = |name: &str| Expr::Word(format_smolstr!("{goal:?}.{name}"));
        match self.dice.below(10) {
            0 | 1 => function("of_int").apply(self.expr(&Type::Int, size)),
            2 | 3 => {
                let shift = self.dice.pick(&["shift_left", "shift_right", "shift_right_logical"]);
                function(shift).apply(self.expr(goal, size)).apply(self.shift_count(32, size / 2))
            }
            _ => {
                let name = self.dice.pick(&["add", "sub", "mul", "logand", "logor", "logxor"]);
                function(name).apply(self.expr(goal, size / 2)).apply(self.expr(goal, size / 2))
            }
        }
    }

    pub(super) fn bitwise(&mut self, size: usize) -> Expr {
        match self.dice.pick(&["land", "lor", "lxor", "lsl", "lsr", "asr", "( ~- )"]) {
            "( ~- )" => Expr::call("( ~- )", self.expr(&Type::Int, size)),
            shift @ ("lsl" | "lsr" | "asr") => {
                self.expr(&Type::Int, size).infix(shift, self.shift_count(self.int_bits, size / 2))
            }
            operator => self.binary(&Type::Int, operator, size),
        }
    }

    /// Prints a few operations on constants, which an optimiser does by itself.
    pub(super) fn constant_operations(&mut self, goal: &Type, size: usize) -> Option<Expr> {
        self.has(Feature::Conditionals).then_some(())?;
        let mut sum = Expr::Int(0);
        for _ in 0..3 {
            let ty = if self.dice.chance(60) { Type::Int } else { self.scalar_type() };
            let operator = self.dice.weighted(&[
                (1, ["+", "-", "*"]),
                (self.weight(Feature::Failures, 1), ["/", "mod", "/"]),
                (self.weight(Feature::Bits, 1), ["land", "lor", "lxor"]),
                (self.weight(Feature::Bits, 2), ["lsl", "lsr", "asr"]),
            ]);
            let (left, operator) = (self.literal(&ty), self.dice.pick(&operator?));
            let value = match ty {
                Type::Int => left.infix(operator, Expr::Int(self.dice.between(1, 5) as i64)),
                _ => {
                    let relation = self.dice.pick(&["<", "<=", "=", ">", "<>"]);
                    Expr::if_(left.infix(relation, self.literal(&ty)), Expr::Int(9), Expr::Int(0))
                }
            };
            sum = self.combine(sum, value);
        }
        Some(self.name_value(sum, &Type::Int, goal, size / 2))
    }

    /// A shift by the width or more has no fixed meaning.
    fn shift_count(&mut self, bits: u32, size: usize) -> Expr {
        match self.dice.below(4) {
            0 => self.expr(&Type::Int, size).infix("land", Expr::Int(15)),
            1 if self.has(Feature::Extremes) => Expr::Int(self.dice.below(bits as usize) as i64),
            _ => Expr::Int(self.dice.below(4) as i64),
        }
    }

    /// A length or a position, which is now and then out of range.
    pub(super) fn small(&mut self, size: usize) -> Expr {
        match size > 2 && self.dice.chance(50) {
            true => self.expr(&Type::Int, size - 2).infix("mod", Expr::Int(4)),
            false => Expr::Int(self.dice.pick(&[-1, 0, 0, 0, 1, 1, 1, 2, 2, 3, 8])),
        }
    }

    /// An integer variable or constant, which has no effect.
    pub(super) fn leaf_number(&mut self) -> Expr {
        self.with_first_order_scope(|builder| builder.leaf(&Type::Int))
    }

    pub(super) fn digest_number(&mut self, value: Expr, ty: &Type) -> Expr {
        match ty {
            Type::Char => Expr::call("Char.code", value),
            Type::Int32 => value.through(&["Int32.to_string", "Hashtbl.hash"]),
            Type::Int64 => value.through(&["Int64.to_string", "Hashtbl.hash"]),
            // Its text shows the sign of a zero. That of a nan depends on the processor.
            _ => {
                let x = || Expr::word("x");
                let text = x().through(&["string_of_float", "Hashtbl.hash"]);
                let digest = Expr::if_(x().infix("=", x()), text, Expr::Int(-4));
                Expr::let_(Pattern::Var("x".into()), value, digest)
            }
        }
    }
}
