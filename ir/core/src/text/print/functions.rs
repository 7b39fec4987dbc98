//! Functions: their parameters, and their place among the arguments of a call.
//!
//! In a program as it was written, a parameter that nobody named and that is only matched on is
//! shown as `function`, or as the pattern itself.

use super::Notation;
use super::layout::{Context, Doc, Layout};
use crate::text::notation::{Level, is_stack_name};
use crate::{Arm, Con, Kind, Pattern, Span, Term, Var};
use pretty::DocAllocator;
use rustc_hash::{FxHashMap, FxHashSet};

/// The parameters of a curried function, and what follows them.
pub(super) struct Head<'a, 't> {
    /// One for each call that it takes.
    pub parameters: Vec<Doc<'a>>,
    pub body: &'t Term,
    /// How many marks have been opened in the parameters, to be closed after the body.
    pub marks: usize,
}

impl<'a> Layout<'a> {
    /// The head of `function`, whose own mark is already open.
    fn head<'t>(self, function: &'t Term, at: Context) -> Head<'a, 't> {
        let mut lambdas = vec![];
        let mut body = function;
        while let Some((params, inner)) = body.as_lambda()
            && self.as_function(body).is_none()
        {
            lambdas.push((body, params));
            body = inner;
        }
        let mut opened = FxHashMap::default();
        let params = || lambdas.iter().flat_map(|(_, params)| *params).copied();
        // In OCaml, a pattern among the parameters cannot hide one of the others.
        let mut names: FxHashSet<&str> =
            params().filter(|_| self.is_ocaml()).map(|param| self.printer.name(param)).collect();
        for param in params() {
            names.remove(self.printer.name(param));
            let mut is_new = |var: &Var| {
                let name = self.printer.name(*var);
                matches!(name, "_" | "()") || names.insert(name)
            };
            if let Some([arm]) = self.only_matched(param, body).filter(|arms| self.is_binding(arms))
                && (!self.is_ocaml() || arm.pattern.vars().iter().all(&mut is_new))
            {
                opened.insert(param, (body, arm));
                body = &arm.body;
            } else if self.is_ocaml() {
                names.insert(self.printer.name(param));
            }
        }
        let parameter = |param: &Var| match opened.get(param) {
            Some((matching, arm)) => self.open(matching) + self.parameter_pattern(&arm.pattern, at),
            None => self.binder(*param),
        };
        let parameters = lambdas.iter().enumerate().map(|(index, (lambda, params))| {
            let mark = if index == 0 { self.nil() } else { self.open(lambda) };
            mark + match params {
                [only] if opened.get(only).is_none_or(|(_, arm)| self.has_brackets(arm)) => {
                    parameter(only)
                }
                [only] if let Some((matching, arm)) = opened.get(only) => {
                    self.text("(") + self.open(matching) + self.pattern(&arm.pattern, at) + ")"
                }
                _ => self.text("(") + self.filled(params.iter().map(parameter), ",").nest(4) + ")",
            }
        });
        Head { parameters: parameters.collect(), body, marks: lambdas.len() - 1 + opened.len() }
    }

    /// The arms of `body`, if it matches on a `var` that has no other use and no name of its own.
    pub(super) fn only_matched(self, var: Var, body: &Term) -> Option<&[Arm]> {
        let symbols = self.printer.symbols();
        let Kind::Match(scrutinee, arms) = body.kind() else { return None };
        if scrutinee.as_var() != Some(var) {
            return None;
        }
        let span = symbols.span(var);
        // The parameter of `function … | p as x` borrows its name from `x`.
        let is_borrowed =
            || arms.iter().flat_map(|arm| arm.pattern.vars()).any(|x| symbols.span(*x) == span);
        let is_only_matched = self.has_sugar()
            && self.printer.names.uses(var) == 1
            && self.hint(var).is_none()
            && !arms.is_empty()
            && (span == Span::GENERATED || span.range().is_some() && is_borrowed());
        is_only_matched.then_some(arms)
    }

    /// The match and the arms of a function that is written `function …`.
    pub(super) fn as_function(self, term: &Term) -> Option<(&Term, &[Arm])> {
        let ([param], body) = term.as_lambda()? else { return None };
        let arms = self.only_matched(*param, body).filter(|arms| !self.is_binding(arms))?;
        Some((body, arms))
    }

    /// `fun x y -> body` or `function …`
    pub(super) fn function(self, term: &Term, at: Context) -> Doc<'a> {
        if let Some((matching, arms)) = self.as_function(term) {
            let at = Context { in_chain: false, ..at };
            let arms = at.indented(|at| self.marked_term(matching, self.arms(arms, at)));
            return (self.keyword("function") + arms).group();
        }
        let (arrow, head) = self.arrow(term, at);
        let at = Context { in_chain: false, ..at.body() };
        let body = at.indented(|at| self.line() + self.term(head.body, at));
        (arrow + body + self.close(head.marks)).group()
    }

    /// `fun x y ->` or `λx. λy.`, and the head that it shows.
    fn arrow<'t>(self, function: &'t Term, at: Context) -> (Doc<'a>, Head<'a, 't>) {
        let head = self.head(function, at);
        let parameters = head.parameters.iter().cloned();
        let arrow = match self.printer.notation {
            Notation::Lambda => {
                self.arena.intersperse(parameters.map(|p| self.keyword("λ") + p + "."), " ")
            }
            _ => self.keyword("fun") + " " + self.arena.intersperse(parameters, " ") + " ->",
        };
        (arrow, head)
    }

    /// `start x y = body`
    pub(super) fn definition(self, mut start: Doc<'a>, mut value: &Term, at: Context) -> Doc<'a> {
        let mut marks = 0;
        let is_short = self.printer.shorthand && self.printer.notation == Notation::OCaml;
        if is_short && value.as_lambda().is_some() && self.as_function(value).is_none() {
            let head = self.head(value, at);
            start = start + " " + self.open(value) + self.arena.intersperse(head.parameters, " ");
            value = head.body;
            marks = head.marks + 1;
        }
        let value = match self.as_function(value) {
            Some(_) => self.text(" ") + self.term(value, at.enclosed()),
            None => at.enclosed().indented(|at| self.line() + self.term(value, at)),
        };
        start + " =" + value + self.close(marks)
    }

    /// `start = fun x ->` and the body, where `start` ends in a type.
    pub(super) fn annotated(self, start: Doc<'a>, value: &Term) -> Doc<'a> {
        let at = Context::TOP;
        if value.as_lambda().is_none() || self.as_function(value).is_some() {
            return self.definition(start, value, at);
        }
        let (arrow, head) = self.arrow(value, at);
        let arrow = (self.line() + self.open(value) + arrow).nest(1);
        let body = at.indented(|at| self.line() + self.term(head.body, at));
        (start + " =" + arrow).group() + body + self.close(head.marks + 1)
    }

    /// A function as an argument, with its head on the line of the call. A continuation that ends
    /// another is not indented, so that a chain of them runs down the page like the statements
    /// that it came from.
    pub(super) fn hanging(
        self,
        function: &Term,
        is_continuation: bool,
        at: Context,
    ) -> (Doc<'a>, Doc<'a>) {
        let start = self.text("(") + self.open(function);
        let inside = Context { in_chain: is_continuation, ..at.enclosed() };
        let inset = |build: &dyn Fn(Context) -> Doc<'a>| match is_continuation && at.in_chain {
            true => build(inside),
            false => inside.indented(build),
        };
        if let Some((matching, arms)) = self.as_function(function) {
            let arms = |at| self.marked_term(matching, self.arms(arms, at));
            let arms = inset(&arms);
            return (start + self.keyword("function"), arms.group() + self.close(1) + ")");
        }
        let (arrow, head) = self.arrow(function, at);
        let body = inset(&|at| self.line() + self.term(head.body, at));
        (start + arrow, body.group() + self.close(head.marks + 1) + ")")
    }

    /// ` (a, (fun v -> b), h)`, if the last function among `operands` can hang like that.
    pub(super) fn with_hanging(self, operands: &[Term], at: Context) -> Option<Doc<'a>> {
        let is_function = |operand: &Term| operand.as_lambda().is_some();
        let place = operands.iter().rposition(is_function)?;
        let (before, function, after) =
            (&operands[..place], &operands[place], &operands[place + 1..]);
        let is_continuation = self.takes_one_value(function)
            && after.len() <= 1 + usize::from(self.takes_stack(function))
            && after.iter().all(Term::is_atom);
        let (functions, plain) =
            before.split_at(before.iter().rposition(is_function).map_or(0, |last| last + 1));
        if !functions.is_empty() && !is_continuation {
            return None;
        }
        let listed =
            |operands: &[Term], at| self.filled(operands.iter().map(|o| self.term(o, at)), ",");
        // The body of any other function goes further in than the arguments that follow it.
        let is_inset = !is_continuation && !after.is_empty();
        let (head, body) =
            self.hanging(function, is_continuation, if is_inset { at.further() } else { at });
        let start = at.operand(Level::Or).indented(|at| {
            let last = self.filled(plain.iter().map(|o| self.term(o, at)).chain([head]), ",");
            match functions {
                [] => last,
                // After a function of several lines, the rest starts a line of its own.
                _ => (listed(functions, at) + "," + self.line() + last).group(),
            }
        });
        let rest = at.operand(Level::Or).indented(|at| match after {
            [] => self.nil(),
            _ if is_continuation => self.text(",") + self.wrapped(listed(after, at)),
            _ => self.text(",") + self.line() + listed(after, at),
        });
        let hung = match is_inset {
            true => (start + at.indented(|_| body) + rest).group(),
            false => start + body + rest,
        };
        Some(self.text(" (") + hung + ")")
    }

    /// Whether these arms are one pattern that only takes a value apart.
    pub(super) fn is_binding(self, arms: &[Arm]) -> bool {
        let [arm] = arms else { return false };
        let is_flat_tuple = matches!(arm.pattern, Pattern::Construct(Con::TUPLE, _));
        let opens = || matches!(arm.pattern, Pattern::Construct(..)) && !self.is_catch_all(arm);
        arm.guard().is_none()
            && (is_flat_tuple || self.has_sugar() && opens() && !self.hides_arm(arm))
    }

    /// Whether `function` could be a continuation.
    pub(super) fn takes_one_value(self, function: &Term) -> bool {
        function.as_lambda().is_some_and(|(params, body)| {
            params.len() == 1 + usize::from(self.takes_stack(function))
                && body.as_lambda().is_none()
        })
    }

    fn takes_stack(self, function: &Term) -> bool {
        matches!(function.as_lambda(), Some(([_, .., last], _)) if is_stack_name(self.printer.name(*last)))
    }
}
