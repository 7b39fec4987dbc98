//! Rewrites each term into the Core that prints as its OCaml.

use super::Writer;
use crate::infer::Fact;
use crate::prepare::cells;
use crate::types::{Head, Shape, Ty};
use stagewise_core::{
    Arm, Con, ConKind, Const, Diagnostic, Effects, Kind, Operands, Pattern, Prim,
};
use stagewise_core::{Relation, Span, Term, Var};

/// `ocamlopt` passes a tuple of more parameters on the stack, and such a call is no tail call.
const MOST_REGISTERS: usize = 9;

impl Writer<'_> {
    pub(super) fn term(&mut self, term: &Term) -> Term {
        let written = self.uncast(term);
        if self.typing.is_cast(term) { self.cast(written) } else { written }
    }

    pub(super) fn cast(&mut self, term: Term) -> Term {
        self.external(term.span(), "Obj.magic", [term])
    }

    pub(super) fn terms(&mut self, terms: &[Term]) -> Vec<Term> {
        terms.iter().map(|term| self.term(term)).collect()
    }

    /// `name a b`, for a function of OCaml's library or of the runtime.
    pub(super) fn external(
        &mut self,
        span: Span,
        name: &str,
        arguments: impl IntoIterator<Item = Term>,
    ) -> Term {
        let var = *self
            .externals
            .entry(name.into())
            .or_insert_with(|| self.symbols.declare(name, Span::LIBRARY));
        arguments
            .into_iter()
            .fold(span.var(var), |function, argument| span.call(function, [argument]))
    }

    pub(super) fn impossible(&mut self, span: Span) -> Term {
        self.external(span, "assert", [span.constant(Const::Bool(false))])
    }

    fn uncast(&mut self, term: &Term) -> Term {
        term.by_cases(|kind, span| match kind {
            Kind::Const(_) if matches!(self.fact(term), Some(Fact::Format)) => {
                self.external(span, "format_of_string", [term.clone()])
            }
            Kind::Lambda(params, body) if params.len() > MOST_REGISTERS => {
                // The printer would put the pattern back in place of a generated name.
                let all = self.symbols.declare("arguments", Span::LIBRARY);
                span.lambda([all], span.let_tuple(&params[..], span.var(all), self.term(body)))
            }
            Kind::Lambda(..) => {
                let function = term.map(|body| self.term(body));
                self.as_external(&function).unwrap_or(function)
            }
            Kind::Call(..) => self.call(term),
            Kind::Let(None, first, rest) => self.statement(term, first, rest),
            Kind::Let(Some(var), value, body) => {
                // `let _ x = …` is not OCaml.
                if value.as_lambda().is_some() && self.symbols.name(*var) == "_" {
                    self.symbols.rename(*var, "_f");
                }
                let value = self.term(value);
                span.let_(*var, self.kept_boxed(*var, value), self.term(body))
            }
            Kind::If(condition, yes, no) => {
                let mut condition = self.term(condition);
                if self.head_of(term) == Some(Head::Predefined("int")) {
                    let differs = Prim::Compare(Relation::NotEqual, Operands::Plain);
                    condition =
                        self.operator(span, differs, vec![condition, span.constant(Const::Int(0))]);
                }
                span.if_(condition, self.term(yes), self.term(no))
            }
            Kind::Prim(prim, _) if prim.effects().intersects(Effects::HANDLE) => {
                let lack = "OCaml 4.13 has no delimited control";
                self.refuse(term, lack, "translate them away first, with `--passes cps-effects`")
            }
            Kind::Prim(prim, operands) => self.primitive(term, *prim, operands),
            Kind::Construct(con, fields) => self.construct(term, *con, fields),
            Kind::Match(subject, arms) => self.match_(term, subject, arms),
            Kind::Raise(exception) => {
                let exception = self.term(exception);
                self.raise(span, exception)
            }
            Kind::Callcc(..) | Kind::Throw(..) => {
                let help = "convert it to CPS first, as with `--passes cps2`";
                self.refuse(term, "OCaml has no `callcc`", help)
            }
            _ => term.map(|child| self.term(child)),
        })
    }

    /// A stage that has `term` gets types, but no text.
    fn refuse(&mut self, term: &Term, lack: &str, help: &str) -> Term {
        let refusal =
            Diagnostic::error(term.span(), format!("{lack}, and this stage still uses it"));
        self.refusal.get_or_insert(refusal.with_help(help));
        term.clone()
    }

    pub(super) fn fact(&self, term: &Term) -> Option<&Fact> {
        self.typing.facts.get(&term.id())
    }

    /// The head of the type that was noted for `term`.
    fn head_of(&self, term: &Term) -> Option<Head> {
        let Some(Fact::Type(ty)) = self.fact(term) else { return None };
        self.typing.types.head(*ty)
    }

    pub(super) fn raise(&mut self, span: Span, exception: Term) -> Term {
        match exception.kind() {
            Kind::Construct(Con::FAILURE, message) => {
                self.external(span, "failwith", message.clone())
            }
            Kind::Construct(Con::INVALID_ARGUMENT, message) => {
                self.external(span, "invalid_arg", message.clone())
            }
            _ => span.raise(exception),
        }
    }

    /// `a; b`. OCaml warns unless `a` is `()` or has a type of the caller's. If it is a function,
    /// OCaml warns even of `ignore a`.
    fn statement(&mut self, term: &Term, first: &Term, rest: &Term) -> Term {
        let span = term.span();
        let (first, rest) = (self.term(first), self.term(rest));
        let types = &self.typing.types;
        let is_variable = |ty: Ty| types.is_generic(ty) && matches!(types.shape(ty), Shape::Var);
        // In an arm of a GADT, a type variable is abstract, and so is not `unit`.
        let is_polymorphic = !self.is_careful
            && !self.gadts.contains(&true)
            && matches!(self.fact(term), Some(Fact::Type(ty)) if is_variable(*ty));
        match self.head_of(term) {
            Some(Head::Function) => span.let_(self.symbols.fresh("_f"), first, rest),
            None if !is_polymorphic => span.let_(self.symbols.fresh("_"), first, rest),
            None | Some(Head::Predefined("unit")) => span.sequence(first, rest),
            Some(_) => {
                let ignored = self.external(first.span(), "ignore", [first]);
                if *rest.kind() == Kind::Const(Const::Unit) {
                    ignored
                } else {
                    span.sequence(ignored, rest)
                }
            }
        }
    }

    /// `ocamlopt` unboxes a variable that it takes for a number, which after a cast it may not be.
    fn kept_boxed(&mut self, var: Var, value: Term) -> Term {
        let head = self.typing.type_of(var).and_then(|ty: Ty| self.typing.types.head(ty));
        let is_boxed = matches!(head, Some(Head::Predefined("float" | "int32" | "int64")));
        if self.is_careful
            && is_boxed
            && !matches!(value.kind(), Kind::Prim(..) | Kind::Const(_) | Kind::Var(_))
        {
            return self.external(value.span(), "Sys.opaque_identity", [value]);
        }
        value
    }

    fn match_(&mut self, term: &Term, subject: &Term, arms: &[Arm]) -> Term {
        let span = term.span();
        let mut value = self.term(subject);
        if cells::as_read(&self.symbols, term).is_some() && !self.typing.is_cast(&arms[0].body) {
            return self.external(span, "Option.get", [value]);
        }
        let classes = &self.typing.prepared.classes;
        let is_guarded = |arm: &Arm| match &arm.pattern {
            Pattern::Construct(con, _) => {
                classes.of.get(con).is_some_and(|class| self.guarded.contains(class))
            }
            _ => false,
        };
        if arms.iter().any(is_guarded) {
            value = span.call(value, [span.unit()]);
        }
        let is_exception = |arm: &Arm| {
            matches!(arm.pattern, Pattern::Construct(con, _)
                if matches!(self.symbols.constructor(con).kind, ConKind::Exception | ConKind::LocalException))
        };
        if arms.iter().any(is_exception) {
            value = self.as_exception(value);
        }
        if self.coverage.doubts_rows && matches!(self.fact(term), Some(Fact::Rows(_))) {
            value = self.cast(value);
        }
        let reached = self.coverage.reached.remove(&term.id()).unwrap_or_default();
        let is_reached = |(index, _): &(usize, &Arm)| reached.get(*index) != Some(&false);
        let dropped = arms.iter().enumerate().filter(|arm| !is_reached(arm));
        self.typing.dropped_arms.extend(dropped.map(|(_, arm)| arm.body.id()));
        let arm = |(_, arm): (usize, &Arm)| {
            let guard = arm.guard().map(|guard| self.term(guard));
            Arm::guarded(self.pattern(&arm.pattern), guard, self.term(arm.result()))
        };
        let mut arms: Vec<Arm> = arms.iter().enumerate().filter(is_reached).map(arm).collect();
        if arms.is_empty() || reached.last() == Some(&true) {
            arms.push(Arm { pattern: Pattern::Any, body: self.impossible(span) });
        }
        span.match_(value, arms)
    }
}
