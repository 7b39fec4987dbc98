//! Expressions. Most have a twin in Core; loops are spelt by [`Loop`], and the rest by these rules.
//!
//! ```text
//! function cases                 =  fun x -> match x with cases
//! match a with cases             =  match (try Returned a with e -> Raised e) with
//!   | exception handlers              Returned v -> (match v with cases) | Raised e -> …
//! assert c                       =  if c then () else raise (Assert_failure place)
//! callcc f                       =  callcc (fun k -> f k)
//! ```

use super::matching::Clause;
use super::patterns::alternatives;
use crate::analysis::curried::opening;
use crate::naming::last_part;
use crate::rewrite::block::Block;
use stagewise_core::{Arm, Con, ConKind, Const, Kind, Loop, Order, Prim};
use stagewise_core::{Pattern as Flat, Span, Symbols, Term, Var, deep};
use stagewise_syntax::tree::{
    Case, Definition, Expr, ExprKind, Failure, Pattern, PatternKind, Place,
};

pub(super) struct Desugarer {
    pub(super) symbols: Symbols,
    pub(super) order: Order,
    pub(super) is_used: Vec<bool>,
    pub(super) captures_continuations: bool,
    /// Whether the expression in hand is part of a `let rec` that defines data.
    pub(super) is_in_recursive_data: bool,
    /// `Returned` and `Raised`, once they are needed.
    outcome: Option<(Con, Con)>,
}

impl Desugarer {
    pub(super) fn new(symbols: Symbols, order: Order) -> Desugarer {
        let is_used = vec![false; symbols.var_count()];
        Desugarer {
            symbols,
            order,
            is_used,
            captures_continuations: false,
            is_in_recursive_data: false,
            outcome: None,
        }
    }

    pub(super) fn expr(&mut self, expr: &Expr) -> Term {
        let span = expr.span;
        deep(|| match &*expr.kind {
            ExprKind::Var(var) => {
                self.is_used[var.index()] = true;
                span.var(*var)
            }
            ExprKind::Const(constant) => span.constant(constant.clone()),
            ExprKind::Function(cases, failure) => self.function(span, cases, failure),
            ExprKind::Apply(function, argument) => {
                span.call(self.expr(function), [self.expr(argument)])
            }
            ExprKind::Prim(prim, operands) => span.prim(*prim, self.all(operands)),
            ExprKind::Let(definition, body) => self.local(span, definition, body),
            ExprKind::Sequence(first, second) => span.sequence(self.expr(first), self.expr(second)),
            ExprKind::If(a, b, c) => span.if_(self.expr(a), self.expr(b), self.expr(c)),
            ExprKind::While(condition, body) => self.while_loop(span, condition, body),
            ExprKind::For { var, first, last, downward, body } => {
                self.for_loop(span, *var, [first, last], *downward, body)
            }
            ExprKind::Construct(con, fields) => span.construct(*con, self.all(fields)),
            ExprKind::Record { con, base, fields } => {
                self.record(span, *con, base.as_ref(), fields)
            }
            ExprKind::Match { scrutinee, cases, handlers, failure } if handlers.is_empty() => {
                self.match_value(span, scrutinee, cases, failure)
            }
            ExprKind::Match { scrutinee, cases, handlers, failure } => {
                self.match_outcome(span, scrutinee, cases, handlers, failure)
            }
            ExprKind::Try(body, handlers) => {
                let body = self.expr(body);
                let (var, handler) = self.handler(span, handlers);
                span.try_(body, var, handler)
            }
            ExprKind::Raise(exception) => span.raise(self.expr(exception)),
            ExprKind::Assert(condition, place) => {
                let fail = raise_at(span, Con::ASSERT_FAILURE, place);
                match *condition.kind {
                    ExprKind::Const(Const::Bool(false)) => fail,
                    _ => span.if_(self.expr(condition), span.unit(), fail),
                }
            }
            ExprKind::Callcc(function) => self.callcc(span, function),
            ExprKind::Throw(k, value) => span.throw(self.expr(k), self.expr(value)),
            _ => super::unknown_syntax(),
        })
    }

    fn all(&mut self, exprs: &[Expr]) -> Vec<Term> {
        exprs.iter().map(|expr| self.expr(expr)).collect()
    }

    /// For `x`, `_` and `()`, which need no match, the variable if there is one.
    pub(super) fn plain_binder(&self, pattern: &Pattern, failure: &Failure) -> Option<Option<Var>> {
        match *pattern.kind {
            PatternKind::Var(var) => Some(Some(var)),
            PatternKind::Any => Some(None),
            PatternKind::Const(Const::Unit) if failure.is_none() => Some(None),
            _ => None,
        }
    }

    fn function(&mut self, span: Span, cases: &[Case], failure: &Failure) -> Term {
        let hint = cases.iter().find_map(|case| self.name_by_type(&case.pattern));
        let (param, body) = self.abstraction(span, hint.as_deref().unwrap_or("x"), cases, |_| {
            match_failure(span, failure)
        });
        span.lambda([param], sink_into_function(body))
    }

    /// A name for the parameter of `function`, from the type that `pattern` opens.
    fn name_by_type(&self, pattern: &Pattern) -> Option<String> {
        let PatternKind::Construct(con, _) = *alternatives(pattern).next()?.kind else {
            return None;
        };
        let constructor = self.symbols.constructor(con);
        let name = match (con, self.symbols.datatype(con)) {
            (Con::TUPLE, _) => "p",
            (Con::NIL | Con::CONS, _) => "l",
            (_, Some(datatype)) => &datatype.name,
            _ if constructor.kind == ConKind::Record => &constructor.name,
            _ => return None,
        };
        Some(last_part(name).to_owned())
    }

    fn handler(&mut self, span: Span, handlers: &[Case]) -> (Var, Term) {
        self.abstraction(span, "e", handlers, |e| Some(span.raise(span.var(e))))
    }

    /// A variable, and the match of it against `cases`. `failure` says what happens if none fits.
    fn abstraction(
        &mut self,
        span: Span,
        hint: &str,
        cases: &[Case],
        failure: impl Fn(Var) -> Option<Term>,
    ) -> (Var, Term) {
        let hint = match cases {
            [Case { pattern, guard: None, body, .. }] => match *pattern.kind {
                PatternKind::Var(var) => return (var, self.expr(body)),
                PatternKind::Any => "_",
                PatternKind::Const(Const::Unit) => "()",
                _ => hint,
            },
            _ => hint,
        };
        let sides = cases.iter().flat_map(|case| alternatives(&case.pattern));
        let mut names = sides.filter_map(|side| match *side.kind {
            PatternKind::Var(var) | PatternKind::Alias(_, var) => Some(var),
            _ => None,
        });
        let var = match names.next() {
            Some(named) => self.symbols.copy(named),
            None => self.symbols.fresh(hint),
        };
        let mut clauses = self.clauses(cases);
        let failure = failure(var).filter(|_| !cases.iter().any(takes_anything));
        match hint {
            "_" | "()" if failure.is_none() => (var, clauses.remove(0).body),
            _ => (var, self.matching(span, span.var(var), clauses, failure)),
        }
    }

    fn clauses<'s>(&mut self, cases: &'s [Case]) -> Vec<Clause<'s>> {
        let clause = |case: &'s Case| {
            let guard = case.guard.as_ref().map(|guard| self.expr(guard));
            Clause { pattern: &case.pattern, guard, body: self.expr(&case.body) }
        };
        cases.iter().map(clause).collect()
    }

    fn local(&mut self, span: Span, definition: &Definition, body: &Expr) -> Term {
        match definition {
            Definition::Let(pattern, value, failure) => {
                let value = self.expr(value);
                if let Some(var) = self.plain_binder(pattern, failure) {
                    return Term::new(span, Kind::Let(var, value, self.expr(body)));
                }
                let clause = Clause { pattern, guard: None, body: self.expr(body) };
                self.matching(span, value, vec![clause], match_failure(span, failure))
            }
            Definition::LetRec(group) => {
                Block::of_items(span, self.recursive(group)).finish(self.expr(body))
            }
            _ => super::unknown_syntax(),
        }
    }

    fn while_loop(&mut self, span: Span, condition: &Expr, body: &Expr) -> Term {
        let written = Loop::While { condition: self.expr(condition), body: self.expr(body) };
        written.to_term(span, |hint| self.symbols.fresh(hint))
    }

    fn for_loop(
        &mut self,
        span: Span,
        index: Var,
        bounds: [&Expr; 2],
        downward: bool,
        body: &Expr,
    ) -> Term {
        let [first, last] = bounds.map(|bound| self.expr(bound));
        let written = Loop::For { index, first, last, downward, body: self.expr(body) };
        written.to_term(span, |hint| self.symbols.fresh(hint))
    }

    fn record(
        &mut self,
        span: Span,
        con: Con,
        base: Option<&Expr>,
        given: &[(usize, Expr)],
    ) -> Term {
        let mut block = Block::default();
        let base =
            base.map(|base| self.expr(base)).map(|base| block.name(&mut self.symbols, "r", base));
        let mut given: Vec<(usize, Term)> =
            given.iter().map(|(i, value)| (*i, self.expr(value))).collect();
        let effectful = || given.iter().filter(|(_, value)| !value.effects().is_pure());
        let is_in_order = effectful().is_sorted_by_key(|(index, _)| index);
        // From the left, the base's fields are copied last, so what may change them comes before.
        if self.order == Order::Left && (!is_in_order || (base.is_some() && con.is_mutable())) {
            for (index, value) in given.iter_mut().filter(|(_, value)| !value.effects().is_pure()) {
                let hint = self.symbols.constructor(con).fields[*index].name.clone();
                *value = block.name(&mut self.symbols, &hint, value.clone());
            }
        }
        let copied = |index| base.clone().map(|base| span.prim(Prim::Field(con, index), [base]));
        let mut fields: Vec<_> =
            (0..self.symbols.constructor(con).fields.len() as u32).map(copied).collect();
        given.into_iter().for_each(|(index, value)| fields[index] = Some(value));
        block.finish(span.construct(con, fields.into_iter().flatten().collect::<Vec<_>>()))
    }

    fn match_value(
        &mut self,
        span: Span,
        scrutinee: &Expr,
        cases: &[Case],
        failure: &Failure,
    ) -> Term {
        let mut block = Block::default();
        let mut value = self.expr(scrutinee);
        if let (ExprKind::Construct(Con::TUPLE, _), Order::Right) = (&*scrutinee.kind, self.order) {
            value = value.map(|field| match field.effects().is_pure() {
                true => field.clone(),
                false => block.name(&mut self.symbols, "v", field.clone()),
            });
        }
        let clauses = self.clauses(cases);
        block.finish(self.matching(span, value, clauses, match_failure(span, failure)))
    }

    fn match_outcome(
        &mut self,
        span: Span,
        scrutinee: &Expr,
        cases: &[Case],
        handlers: &[Case],
        failure: &Failure,
    ) -> Term {
        let (returned, raised) =
            *self.outcome.get_or_insert_with(|| self.symbols.declare_outcome());
        let caught = self.symbols.fresh("e");
        let attempt = span.construct(returned, [self.expr(scrutinee)]);
        let outcome = span.try_(attempt, caught, span.construct(raised, [span.var(caught)]));
        let arms = [
            (returned, self.abstraction(span, "v", cases, |_| match_failure(span, failure))),
            (raised, self.handler(span, handlers)),
        ];
        span.match_(
            outcome,
            arms.map(|(con, (var, body))| Arm { pattern: Flat::Construct(con, vec![var]), body }),
        )
    }

    fn callcc(&mut self, span: Span, function: &Expr) -> Term {
        self.captures_continuations = true;
        let function = self.expr(function);
        if let Some(([k], body)) = function.as_lambda() {
            return span.callcc(*k, body.clone());
        }
        let k = self.symbols.fresh("k");
        span.callcc(k, span.call(function, [span.var(k)]))
    }
}

fn takes_anything(case: &Case) -> bool {
    case.guard.is_none() && matches!(*case.pattern.kind, PatternKind::Any | PatternKind::Var(_))
}

pub(super) fn match_failure(span: Span, failure: &Failure) -> Option<Term> {
    failure.as_ref().map(|place| raise_at(span, Con::MATCH_FAILURE, place))
}

/// `raise (Match_failure ("file.ml", 1, 2))`
fn raise_at(span: Span, exception: Con, place: &Place) -> Term {
    let [line, column] = [place.line, place.column].map(|n| Const::Int(n.into()));
    let fields =
        [Const::String(place.file.clone()), line, column].map(|field| span.constant(field));
    span.raise(span.construct(exception, [span.construct(Con::TUPLE, fields)]))
}

/// Moves `let (a, b) = p in` under the `fun` that follows it, so that `fun (a, b) c -> …` stays
/// a plainly curried function. A pattern that cannot fail and reads no state can wait.
fn sink_into_function(body: Term) -> Term {
    if let Some((_, arm)) = opening(&body)
        && body.kind().own_effects().is_pure()
        && let Some((params, rest)) = arm.body.as_lambda()
    {
        let opened = body.map_tails(|part, is_tail| if is_tail { rest } else { part }.clone());
        return arm.body.span().lambda(params, deep(|| sink_into_function(opened)));
    }
    body
}
