//! The top level of a program: definitions, and the phrases that print results.

use super::tree::{Case, Definition, Expr, Pattern, Phrase};
use super::types::Type;
use super::{Builder, Feature, Features};
use std::rc::Rc;

impl Builder {
    /// A program of roughly `size` nodes that prints what it computes.
    pub(super) fn printing_program(&mut self, size: usize) -> Vec<Phrase> {
        let mut phrases = self.declarations();
        let mark = self.scope.len();
        self.bind_some_of_the_library(&mut phrases);
        // The other features add more digests, which no budget counts.
        let mut left = if self.features.is_basic() { size } else { size - size / 3 };
        if self.wants(Feature::LongTails, 2) {
            left *= self.dice.long_tail(8);
        }
        self.windfalls = left / 12;
        while left > 0 {
            let share = self.dice.between(12, 40).min(left.max(6));
            let start = phrases.len();
            self.may_raise = false;
            match self.dice.below(10) {
                _ if left > 25 && self.wants(Feature::Modules, 25) => {
                    phrases.extend(self.module(share));
                }
                _ if let Some(value) = self.delimited_value(share) => {
                    phrases.push(self.print_line(Expr::call("print_int", value)));
                }
                _ if self.wants(Feature::WidePatterns, 15) => {
                    phrases.push(self.define_by_pattern(share))
                }
                _ if left > 25 && !self.features.is_basic() && self.dice.chance(12) => {
                    let ty = self.any_type(2);
                    phrases.push(self.annotated_value(&ty, share / 2));
                }
                0..5 if self.has(Feature::Lambdas) && left > 25 => self.define(&mut phrases, share),
                5 | 6 if left > 25 => self.define_value(&mut phrases, share / 2),
                _ => {
                    let value = self.expr(&Type::Int, share);
                    phrases.push(self.print_line(Expr::call("print_int", value)));
                }
            }
            left = left.saturating_sub(phrases[start..].iter().map(Phrase::size).sum());
        }
        for index in mark..self.scope.len() {
            let variable = &self.scope[index];
            let is_mutable = variable.ty.is_mutable() || matches!(variable.ty, Type::Abstract(_));
            if variable.hidden == 0 && (variable.uses == 0 || is_mutable) {
                phrases.push(self.show(index));
            }
        }
        // A program that ends early cannot share its file with a later one, so few do.
        if self.has(Feature::Exceptions) && self.dice.chance(4) {
            let last = self.raise(&Type::Int, 8).map(|value| Expr::call("print_int", value));
            phrases.extend(last.map(|last| Phrase::Let(Definition::single(Pattern::unit(), last))));
        } else if self.wants(Feature::Stdlib, 8) {
            phrases.push(Phrase::Let(Definition::single(Pattern::unit(), self.farewell())));
        } else if self.wants(Feature::Observers, 60) {
            // The value of the last definition is that of the program, and is compared too.
            let ty = self.any_type(2);
            phrases.push(self.annotated_value(&ty, 6));
        }
        phrases
    }

    /// A program that is one integer expression, for semantics that cannot print.
    pub(super) fn silent_program(&mut self, size: usize) -> Vec<Phrase> {
        let mut phrases = self.declarations();
        phrases.push(Phrase::Value(match self.features {
            Features::INTS => self.constant_arithmetic(size / 2),
            _ => self.expr(&Type::Int, size / 2),
        }));
        phrases
    }

    /// The stack machine has not even `let`.
    fn constant_arithmetic(&mut self, size: usize) -> Expr {
        if size <= 2 {
            return self.literal(&Type::Int);
        }
        let (left, right) = self.dice.split(size - 1);
        let operator = self.dice.pick(&["+", "-", "*"]);
        self.constant_arithmetic(left).infix(operator, self.constant_arithmetic(right))
    }

    fn define(&mut self, phrases: &mut Vec<Phrase>, size: usize) {
        let mark = self.scope.len();
        phrases.push(Phrase::Let(self.function_definition(size)));
        // Later code may only seem to call it, in a branch that is not taken.
        let calls = if self.scope[mark].generic.is_empty() { self.dice.below(2) } else { 1 };
        phrases.extend((0..calls).map(|_| self.show(mark)));
    }

    /// OCaml's compilers refuse a top-level value whose type keeps an unknown in a reference or
    /// left of an arrow. So such types are simple here, and printing the value settles them.
    fn define_value(&mut self, phrases: &mut Vec<Phrase>, size: usize) {
        let ty = match self.dice.below(6) {
            0 | 1 if self.has(Feature::Refs) => Type::Ref(Rc::new(Type::Int)),
            2 if self.has(Feature::Lambdas) => Type::function(&[Type::Int], Type::Int),
            3 if self.has(Feature::Arrays) => Type::Array,
            4 => self.data_type(1),
            _ => Type::Int,
        };
        if !self.features.is_basic() {
            return phrases.push(self.annotated_value(&ty, size));
        }
        let value = self.value_that_never_raises(&ty, size);
        let mark = self.scope.len();
        let name = self.bind_new(&ty, mark);
        phrases.push(Phrase::Let(Definition::single(Pattern::Var(name), value)));
        self.scope[mark].raises = self.may_raise && !ty.is_first_order();
        self.scope[mark].pinned = matches!(ty, Type::Ref(_) | Type::Array);
        if matches!(ty, Type::Function(..)) {
            self.may_raise = false;
            let call = self.mention(mark).apply(self.literal(&Type::Int));
            phrases.push(self.print_line(Expr::call("print_int", call)));
        }
    }

    /// `let x = (… : ty)`. With the annotation, any type will do.
    pub(super) fn annotated_value(&mut self, ty: &Type, size: usize) -> Phrase {
        let value = self.value_that_never_raises(ty, size).annotated(ty);
        let mark = self.scope.len();
        let name = self.bind_new(ty, mark);
        // Code that raises may be put in it later.
        self.scope[mark].raises = self.has(Feature::Exceptions) && !ty.is_first_order();
        self.scope[mark].pinned = ty.is_mutable();
        Phrase::Let(Definition::single(Pattern::Var(name), value))
    }

    /// `let (x, y) = (… : ty)`, or any other pattern that the value fits.
    fn define_by_pattern(&mut self, size: usize) -> Phrase {
        let ty = self.data_type(2);
        let mut value = self.value_that_never_raises(&ty, size / 2);
        let mark = self.scope.len();
        let pattern = match self.may_be_partial(&ty) && self.dice.chance(40) {
            true => {
                let pattern = self.one_shape(&ty, 0, Some(mark));
                self.scope[mark..].iter_mut().for_each(|variable| variable.hidden += 1);
                value = self.with_first_order_scope(|builder| builder.fitting(&pattern, &ty, 1));
                self.scope[mark..].iter_mut().for_each(|variable| variable.hidden -= 1);
                pattern
            }
            false => self.irrefutable(&ty, mark),
        };
        let can_raise = self.has(Feature::Exceptions);
        self.scope[mark..]
            .iter_mut()
            .for_each(|it| it.raises = can_raise && !it.ty.is_first_order());
        Phrase::Let(Definition::single(pattern, value.annotated(&ty)))
    }

    fn value_that_never_raises(&mut self, ty: &Type, size: usize) -> Expr {
        let value = self.expr(ty, size);
        if !self.may_raise {
            return value;
        }
        let windfalls = std::mem::take(&mut self.windfalls);
        let fallback = self.with_first_order_scope(|builder| builder.introduce(ty, 1));
        self.windfalls = windfalls;
        Expr::Try(Box::new(value), vec![Case::new(Pattern::Any, fallback)])
    }

    /// A phrase that prints the variable at `index`, calling it if it is a function.
    fn show(&mut self, index: usize) -> Phrase {
        self.may_raise = false;
        let (value, ty) = self.instantiate(index);
        let statement = self.print(value, &ty, 3);
        self.print_line(statement)
    }

    /// `let () = statement; print_newline ()`, with a handler if it needs one to go on.
    fn print_line(&mut self, mut statement: Expr) -> Phrase {
        if self.may_raise {
            let handlers = self.catch_everything(|code| Expr::call("print_int", code));
            statement = Expr::Try(Box::new(statement), handlers);
        }
        let line = statement.then(Expr::call("print_newline", Expr::unit()));
        Phrase::Let(Definition::single(Pattern::unit(), line))
    }
}
