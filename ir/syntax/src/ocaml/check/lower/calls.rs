//! Calls, with their arguments in the order of the function's parameters.
//!
//! ```text
//! f ~b:y ~a:x     f x y                             where f : a:_ -> b:_ -> _
//! f ~b:y          let v = y in fun a -> f a v
//! g ~c:z x        g (Some z) None x                 where g : ?c:_ -> ?d:_ -> _ -> _
//! ```

use super::{Builtin, Lowering, Partial, build};
use crate::ocaml::ast::Label;
use crate::tree::{Case, Definition, Expr, ExprKind};
use stagewise_core::{Con, Span, Var, deep};

/// What a value of the source is at run time.
#[derive(Clone, Copy)]
pub enum Meaning {
    Var(Var),
    /// An operation that is expanded in place, and how many operands it takes.
    Builtin(Builtin, usize),
}

/// An expression that may be applied further.
pub enum Callee {
    Expr(Expr),
    /// A builtin that still lacks operands.
    Partial(Partial),
}

/// A parameter, with its argument unless that is omitted.
pub struct Slot<'a> {
    pub label: &'a Label,
    pub argument: Option<Expr>,
}

impl<'a> Lowering<'a> {
    /// As [`Lowering::assemble`], for `argument |> callee`, which evaluates its argument first.
    pub fn piped(&mut self, span: Span, callee: Callee, mut slots: Vec<Slot<'a>>) -> Callee {
        let order_shows = !self.is_inert(&callee);
        let given = slots.iter_mut().filter_map(|slot| slot.argument.as_mut());
        let first = self.name_operands(given.filter(|a| order_shows && !build::is_value(a)));
        match self.assemble(span, callee, slots) {
            applied if first.is_empty() => applied,
            applied => Callee::Expr(build::lets(span, first, self.finish_callee(applied))),
        }
    }

    /// `fun x -> function None … None x`, with `count` times `None`.
    pub fn without_optionals(&mut self, mut function: Expr, count: usize) -> Expr {
        let span = function.span;
        let x = self.symbols.fresh("x");
        let first = self.name_operands([&mut function]);
        let nones = (0..count).map(|_| build::construct(span, Con::NONE, vec![]));
        let arguments = nones.chain([build::variable(span, x)]).collect();
        let body = self.call(span, Callee::Expr(function), arguments);
        build::lets(span, first, build::lambda(span, x, body))
    }

    /// `operator left right`, with `left` first in either order of evaluation.
    pub fn left_to_right(
        &mut self,
        span: Span,
        operator: Callee,
        mut left: Expr,
        right: Expr,
    ) -> Expr {
        let order_shows = !build::is_value(&left) && !build::is_value(&right);
        let first = if order_shows { self.name_operands([&mut left]) } else { vec![] };
        build::lets(span, first, self.call(span, operator, vec![left, right]))
    }

    /// Applies `callee` up to the first omitted parameter, and waits for that in a `fun`.
    pub fn assemble(&mut self, span: Span, callee: Callee, mut slots: Vec<Slot<'a>>) -> Callee {
        let given = |slots: Vec<Slot>| slots.into_iter().filter_map(|slot| slot.argument).collect();
        let Some(gap) = slots.iter().position(|slot| slot.argument.is_none()) else {
            return self.apply_all(span, callee, given(slots));
        };
        let mut rest = slots.split_off(gap);
        // OCaml does not call a function on optional arguments alone, nor evaluate them yet.
        let only_optional = slots.iter().all(|slot| matches!(slot.label, Label::Optional(_)));
        let (now, mut later) = if only_optional { (vec![], slots) } else { (slots, vec![]) };
        let mut function = self.call(span, callee, given(now));
        let waiting = rest.iter_mut().filter_map(|slot| slot.argument.as_mut());
        let first = self.name_operands([&mut function].into_iter().chain(waiting));
        let parameter = self.symbols.fresh(rest[0].label.name().unwrap_or("x"));
        rest[0].argument = Some(build::variable(span, parameter));
        later.append(&mut rest);
        let body = deep(|| self.assemble(span, Callee::Expr(function), later));
        let body = self.finish_callee(body);
        Callee::Expr(build::lets(span, first, build::lambda(span, parameter, body)))
    }

    fn apply_all(&mut self, span: Span, mut callee: Callee, arguments: Vec<Expr>) -> Callee {
        let mut remaining = arguments.len();
        for argument in arguments {
            remaining -= 1;
            let so_far = |start: Span| if remaining == 0 { span } else { start.to(argument.span) };
            callee = match callee {
                Callee::Expr(function) => {
                    Callee::Expr(build::apply(so_far(function.span), function, argument))
                }
                Callee::Partial(mut partial) => {
                    partial.span = so_far(partial.span);
                    self.add_operand(partial, argument)
                }
            };
        }
        match callee {
            // `&&` and `||` skip their second operand only when they get both at once.
            Callee::Partial(Partial { builtin: Builtin::And | Builtin::Or, .. }) => {
                Callee::Expr(self.finish_callee(callee))
            }
            _ => callee,
        }
    }

    /// `callee` applied to `arguments`.
    pub fn call(&mut self, span: Span, callee: Callee, arguments: Vec<Expr>) -> Expr {
        let applied = self.apply_all(span, callee, arguments);
        self.finish_callee(applied)
    }

    pub fn finish_callee(&mut self, callee: Callee) -> Expr {
        match callee {
            Callee::Expr(expr) => expr,
            Callee::Partial(partial) => self.eta_expand(partial),
        }
    }

    /// Replaces each operand but an atom by a variable, and gives the definitions of those.
    pub(super) fn name_operands<'e>(
        &mut self,
        operands: impl IntoIterator<Item = &'e mut Expr>,
    ) -> Vec<Definition> {
        let each = operands.into_iter().filter(|operand| !build::is_atom(operand)).map(|operand| {
            let var = self.symbols.fresh("v");
            build::definition(var, std::mem::replace(operand, build::variable(operand.span, var)))
        });
        each.collect()
    }

    /// Remembers how many arguments `value` takes before it does anything.
    pub fn note_arity(&mut self, var: Var, mut value: &Expr) {
        let mut arity = 0;
        while let ExprKind::Function(cases, failure) = &*value.kind {
            arity += 1;
            match (&cases[..], failure) {
                ([Case { pattern, guard: None, body }], None) if build::is_name(pattern) => {
                    value = body
                }
                _ => break,
            }
        }
        if arity > 1 {
            self.arities.insert(var, arity);
        }
    }

    /// Whether evaluating `callee` does nothing, as with `List.map f`.
    fn is_inert(&self, callee: &Callee) -> bool {
        let mut function = match callee {
            Callee::Partial(partial) => return partial.operands.iter().all(build::is_value),
            Callee::Expr(expr) if build::is_value(expr) => return true,
            Callee::Expr(expr) => expr,
        };
        let mut given = 0;
        while let ExprKind::Apply(inner, argument) = &*function.kind
            && build::is_value(argument)
        {
            (function, given) = (inner, given + 1);
        }
        matches!(*function.kind, ExprKind::Var(var) if self.arities.get(&var) > Some(&given))
    }
}
