//! The whole program, and the last walk over it, when every type is final.
//!
//! The walk goes from the result back to the first definition. It drops the library's definitions
//! that nothing kept refers to, and says of each comparison what its operands can hold.

use super::forcing::pass_over_refuted_cases;
use super::{Lowering, OutputId, build};
use crate::ocaml::check::address;
use crate::ocaml::check::types::Ty;
use crate::tree::{Case, Definition, Expr, ExprKind, Pattern, PatternKind, Program};
use stagewise_core::{Diagnostic, Effects, Operands, Prim, Span, Var, deep};

impl Lowering<'_> {
    /// `body` after the definitions of `output`, as in `let module M = … in body`.
    pub fn after_definitions(&mut self, span: Span, output: OutputId, body: Expr) -> Expr {
        self.outputs.drain(output).into_iter().rfold(body, |body, (definition, on_demand)| {
            if on_demand {
                self.on_demand.extend(build::defined_variables(&definition));
            }
            build::node(span, ExprKind::Let(definition, body))
        })
    }

    /// The program that has the definitions of `output`, and then gives `result`. `operands` says
    /// what a comparison of a given type can meet.
    pub fn finish(
        mut self,
        output: OutputId,
        mut result: Expr,
        run_at_exit: Option<Var>,
        operands: &mut dyn FnMut(Ty) -> Operands,
    ) -> Result<Program, Diagnostic> {
        let mut all = self.outputs.drain(OutputId::default());
        all.extend(self.outputs.drain(output));
        if let Some(run) = run_at_exit {
            result = self.with_exit_actions(run, &mut all, result);
        }
        let used = vec![false; self.symbols.var_count()];
        let mut walk = Walk { used, lowering: &self, operands, callcc: None, handler: None };
        walk.expression(&mut result);
        let mut definitions = Vec::with_capacity(all.len());
        for (mut definition, on_demand) in all.into_iter().rev() {
            if !on_demand || walk.is_used(&definition) {
                walk.definition(&mut definition);
                definitions.push(definition);
            }
        }
        definitions.reverse();
        match (walk.callcc, walk.handler) {
            (Some(callcc), Some(handler)) => {
                let at = if callcc.is_library() { handler } else { callcc };
                let feature = "callcc together with effect handlers or shift";
                return Err(Diagnostic::unsupported(at, feature));
            }
            (None, Some(_)) => _ = self.symbols.declare_effect_errors(),
            (_, None) => {}
        }
        self.renaming.notes(&mut self.symbols);
        Ok(Program { symbols: self.symbols, definitions, result })
    }

    /// Calls `run` after the result, and when an exception escapes from a phrase.
    fn with_exit_actions(
        &mut self,
        run: Var,
        all: &mut Vec<(Definition, bool)>,
        mut result: Expr,
    ) -> Expr {
        let span = Span::GENERATED;
        let run_then = |last| {
            let call = build::apply(span, build::variable(span, run), build::unit(span));
            build::node(span, ExprKind::Sequence(call, last))
        };
        // A handler fits round neither a pattern nor a recursive value, so the result takes over.
        let raises_unhandled = |(definition, _): &(Definition, bool)| match definition {
            Definition::Let(_, _, failure) => failure.is_some(),
            Definition::LetRec(group) => !group.iter().all(|(_, value)| build::is_value(value)),
        };
        if let Some(first) = all.iter().position(raises_unhandled) {
            result = build::lets(span, all.drain(first..).map(|(rest, _)| rest).collect(), result);
        }
        let own = all.iter_mut().filter_map(|definition| match definition {
            (Definition::Let(_, value, _), false) => Some(value),
            _ => None,
        });
        for value in own.chain([&mut result]).filter(|value| !build::is_value(value)) {
            let error = self.symbols.fresh("e");
            let raise = build::node(span, ExprKind::Raise(build::variable(span, error)));
            let handler = build::case(build::binder(span, error), run_then(raise));
            *value = build::node(value.span, ExprKind::Try(build::take(value), vec![handler]));
        }
        let value = self.symbols.fresh("result");
        let last = run_then(build::variable(span, value));
        build::lets(span, vec![build::definition(value, result)], last)
    }
}

struct Walk<'w, 'a> {
    used: Vec<bool>,
    lowering: &'w Lowering<'a>,
    operands: &'w mut dyn FnMut(Ty) -> Operands,
    /// A use of `callcc` or `throw`, and one of a handler or `shift`, in the code that is kept.
    callcc: Option<Span>,
    handler: Option<Span>,
}

impl Walk<'_, '_> {
    fn is_used(&self, definition: &Definition) -> bool {
        build::defined_variables(definition).iter().any(|var| self.used[var.index()])
    }

    fn is_unused_member(&self, definition: &Definition) -> bool {
        let members = &self.lowering.on_demand;
        !members.is_empty()
            && build::defined_variables(definition).iter().any(|var| members.contains(var))
            && !self.is_used(definition)
    }

    fn definition(&mut self, definition: &mut Definition) {
        match definition {
            Definition::Let(pattern, value, _) => {
                self.pattern(pattern);
                self.expression(value);
            }
            Definition::LetRec(group) => {
                group.iter_mut().for_each(|(_, value)| self.expression(value))
            }
        }
    }

    /// Comes after all that is in the scope of `pattern`.
    fn pattern(&mut self, pattern: &mut Pattern) {
        let renaming = &self.lowering.renaming;
        renaming.pattern(&mut pattern.kind);
        deep(|| match &mut *pattern.kind {
            PatternKind::Var(var) if !self.used[var.index()] && renaming.optional.contains(var) => {
                *pattern.kind = PatternKind::Any;
            }
            PatternKind::Stamp(var) => self.used[var.index()] = true,
            PatternKind::Lazy(var, inner) => {
                self.used[var.index()] = true;
                self.pattern(inner);
            }
            PatternKind::Alias(inner, _) | PatternKind::Not(inner) => self.pattern(inner),
            PatternKind::Construct(_, fields) => {
                fields.iter_mut().for_each(|one| self.pattern(one))
            }
            PatternKind::Or(left, right) | PatternKind::Both(left, right) => {
                self.pattern(left);
                self.pattern(right);
            }
            _ => {}
        });
    }

    fn cases(&mut self, cases: &mut [Case]) {
        for Case { pattern, guard, body } in &mut *cases {
            self.each(guard.iter_mut().chain([body]));
            self.pattern(pattern);
        }
        pass_over_refuted_cases(cases);
    }

    fn each<'e>(&mut self, parts: impl IntoIterator<Item = &'e mut Expr>) {
        parts.into_iter().for_each(|part| self.expression(part));
    }

    fn expression(&mut self, expr: &mut Expr) {
        let node = address(&*expr.kind);
        if !self.lowering.renaming.is_empty() {
            self.lowering.renaming.expression(&mut expr.kind);
        }
        let control = match *expr.kind {
            ExprKind::Callcc(_) | ExprKind::Throw(..) => Some(&mut self.callcc),
            ExprKind::Prim(prim, _) if prim.effects().intersects(Effects::HANDLE) => {
                Some(&mut self.handler)
            }
            _ => None,
        };
        if let Some(place) = control.filter(|place| place.is_none() || !expr.span.is_library()) {
            *place = Some(expr.span);
        }
        deep(|| match &mut *expr.kind {
            ExprKind::Var(var) => self.used[var.index()] = true,
            ExprKind::Const(_) => {}
            ExprKind::Prim(prim, operands) => {
                if let Prim::Compare(_, known @ Operands::Unknown) = prim
                    && let Some(&ty) = self.lowering.comparisons.get(&node)
                {
                    *known = (self.operands)(ty);
                }
                self.each(operands);
            }
            ExprKind::Construct(_, fields) => self.each(fields),
            ExprKind::Raise(a) | ExprKind::Assert(a, _) | ExprKind::Callcc(a) => self.expression(a),
            ExprKind::Apply(a, b)
            | ExprKind::Sequence(a, b)
            | ExprKind::While(a, b)
            | ExprKind::Throw(a, b) => self.each([a, b]),
            ExprKind::If(a, b, c) | ExprKind::For { first: a, last: b, body: c, .. } => {
                self.each([a, b, c]);
            }
            ExprKind::Function(cases, _) => self.cases(cases),
            ExprKind::Let(definition, body) => {
                self.expression(body);
                if self.is_unused_member(definition) {
                    *expr = build::take(body);
                } else {
                    self.definition(definition);
                }
            }
            ExprKind::Record { base, fields, .. } => {
                self.each(base.iter_mut().chain(fields.iter_mut().map(|(_, value)| value)));
            }
            ExprKind::Match { scrutinee, cases, handlers, .. } => {
                self.expression(scrutinee);
                self.cases(cases);
                self.cases(handlers);
            }
            ExprKind::Try(body, handlers) => {
                self.expression(body);
                self.cases(handlers);
            }
        });
    }
}
