//! `small-subst`: reduction by substitution, under the evaluation contexts `E` of [`context`].
//!
//! ```text
//!  β       (fun x -> a) v             → a[v/x]
//!  let     let x = v in a             → a[v/x]             seq    v; a → a
//!  unroll  let rec f = a in b         → let f = a[rec f = a / f] in b
//!  rec     rec f = a                  → a[rec f = a / f]
//!  def     x                          → v, if the top level defines x as v
//!  δ       v ⊕ w                      → its result, or raise u
//!  if      if true then a else b      → a, and likewise b for false
//!  match   match v with … | p -> a    → a[w/x], where p is the first to fit, with x as w
//!          match v with p when c -> a → match v with p when c[w/x] -> a, and then c is reduced
//!  when    match v with p when true -> a | …  → a[w/x], and for false as `match` on the rest
//!  try     try v with x -> b          → v
//!  catch   try raise v with x -> b    → b[v/x]
//!  raise   F[raise v]                 → raise v, where F is a context with no try
//!  ref     ref v / σ → ℓ / σ[ℓ ↦ v]   deref  !ℓ → σ(ℓ)     assign  ℓ := v / σ → () / σ[ℓ ↦ v]
//!  callcc  E[callcc (fun k -> a)]     → E[a[κ/k]], where κ stands for E
//!  throw   E[throw κ v]               → E'[v], where κ stands for E'
//! ```
//!
//! The rules for loops are in `runtime/turns.rs`, and those for effect handlers in `handlers.rs`.
//!
//! The name of a top-level function is a value, so that its definition is not copied into the term.
//! Where functions are shown by their names, `let-rec` takes the place of `unroll`, and neither `rec`
//! nor the `β` of a partial application changes what is written.
//!
//! [`context`]: super::context

use super::context::{Decomposition, Focus, finish_call, raise};
use super::handlers::{self, ON_EXCEPTION, ON_VALUE, delimiter};
use super::{Interest, Transitions};
use crate::semantics::by_name::Strategy;
use crate::semantics::notation::{Notation, Picture};
use crate::semantics::runtime::{
    Body, Choice, Context, Env, Expr, Frame, Node, Parts, Phrase, Runtime, Shared, Stop, Value,
};
use stagewise_core::{Arm, Effects, Kind, Prim, Span, Symbols, Term};

pub(crate) struct Reducer(pub(super) Decomposition);

impl Reducer {
    pub(crate) fn new(strategy: Strategy) -> Reducer {
        Reducer(Decomposition::new(strategy, as_value))
    }

    /// `F[raise v] → raise v`, or `try raise v with x -> b → b[v/x]`.
    fn propagate(
        &mut self,
        runtime: &mut Runtime<'_, '_>,
        exception: Value,
    ) -> (&'static str, Expr) {
        let state = &mut self.0;
        if let Some((var, handler)) = state.handler() {
            runtime.pop(&mut state.context);
            return ("catch", runtime.substitute(&handler, [(var, exception)]));
        }
        if let Some(clause) = exception_clause(&state.context) {
            runtime.pop(&mut state.context);
            return ("catch", handlers::apply(runtime, &clause, exception));
        }
        while state.handler().is_none()
            && exception_clause(&state.context).is_none()
            && runtime.pop(&mut state.context).is_some()
        {}
        ("raise", raise(runtime.memory(), exception))
    }
}

impl Transitions for Reducer {
    fn start(&mut self, runtime: &mut Runtime<'_, '_>, phrase: &Phrase) -> Result<(), Stop> {
        self.0.refocus(runtime, phrase.expr.clone())
    }

    fn result(&self) -> Option<Result<Value, Stop>> {
        self.0.result()
    }

    fn step(&mut self, runtime: &mut Runtime<'_, '_>) -> Result<&'static str, Stop> {
        let (rule, reduct) = match std::mem::replace(&mut self.0.focus, Focus::Value(Value::Unit)) {
            Focus::Redex(node, values) => contract(runtime, &mut self.0.context, &node, &values)
                .map_err(|stop| runtime.blame(stop, &node, &values))?,
            Focus::Rec(group, index) => ("rec", Expr::Value(runtime.unroll(&group, index))),
            Focus::Raising(exception) => self.propagate(runtime, exception),
            Focus::Value(_) => unreachable!("a value is final"),
        };
        self.0.refocus(runtime, reduct).map(|()| rule)
    }

    fn interest(&self) -> Interest {
        self.0.interest()
    }

    fn is_invisible(&self, runtime: &Runtime<'_, '_>) -> bool {
        match &self.0.focus {
            Focus::Rec(group, index) => {
                runtime.origins.of_term(&group.functions[*index].1).is_some()
            }
            Focus::Redex(node, _)
                if matches!(node.parts(), Parts::Prim(Prim::Handle | Prim::Reset)) =>
            {
                node.children[0].parts().is_some_and(|body| matches!(body, Parts::Lambda(..)))
            }
            _ => self.0.call().is_some_and(|call| runtime.origins.calls_needed(&call[0]) > 1),
        }
    }

    fn is_plumbing(&self, runtime: &Runtime<'_, '_>) -> bool {
        let is_attempt = |node: &Node| node.source.as_attempt().is_some();
        match &self.0.focus {
            Focus::Redex(node, values) if matches!(node.parts(), Parts::Match(..)) => {
                is_attempt(node)
                    || is_handler(&node.source, runtime.symbols)
                    || handlers::is_performed(&values[0])
            }
            Focus::Raising(_) if self.0.handler().is_some() => {
                matches!(self.0.context.iter().nth(1), Some(Frame::Operand { node, .. }) if is_attempt(node))
            }
            _ => false,
        }
    }

    fn callee(&self) -> Option<&Value> {
        self.0.call()?.first()
    }

    fn finish_call(&mut self, runtime: &mut Runtime<'_, '_>) -> Result<u64, Stop> {
        finish_call(self, runtime, |system| &mut system.0)
    }

    fn show(&self, runtime: &Runtime<'_, '_>, notation: &mut Notation<'_>) -> Picture {
        self.0.show(runtime.memory(), notation)
    }
}

/// That of the effect handler which is directly around the hole, if there is one.
fn exception_clause(context: &Context) -> Option<Expr> {
    Some(delimiter(context.iter().next()?, Prim::Handle)?.children[ON_EXCEPTION].clone())
}

/// Whether `term` is the `match` that the cases of a `try` have become, which ends by raising again.
fn is_handler(term: &Term, symbols: &Symbols) -> bool {
    let Kind::Match(caught, arms) = term.kind() else { return false };
    let raises_again =
        |arm: &Arm| matches!(arm.body.kind(), Kind::Raise(raised) if raised == caught);
    caught.as_var().is_some_and(|var| symbols.span(var) == Span::GENERATED)
        && arms.last().is_some_and(raises_again)
}

pub(super) fn as_value(runtime: &Runtime<'_, '_>, expr: &Expr) -> Option<Value> {
    match (expr, expr.parts()?) {
        (Expr::Node(lambda), Parts::Lambda(..)) => {
            Some(runtime.heap.function(Body::Lambda(lambda.clone()), Env::default()))
        }
        _ => runtime.top_level_function(expr),
    }
}

/// The rule for a node whose operands are `values`, and the term that it gives.
pub(super) fn contract(
    runtime: &mut Runtime<'_, '_>,
    context: &mut Context,
    node: &Shared<Node>,
    values: &[Value],
) -> Result<(&'static str, Expr), Stop> {
    Ok(match node.parts() {
        Parts::Call(..) if let Some(resumed) = handlers::resume(runtime, context, values) => {
            resumed?
        }
        Parts::Call(..) => {
            let (_, body, arguments) = runtime.open(values)?;
            runtime.call(values, &Env::default(), context.len())?;
            ("β", runtime.instantiate(values, body, arguments))
        }
        Parts::Let(Some(var), _, body) => {
            ("let", runtime.substitute(body, [(var, values[0].clone())]))
        }
        Parts::Let(None, _, rest) => ("seq", rest.clone()),
        Parts::LetRec(bindings, functions, body) => {
            match runtime.unroll_group(bindings, functions, values) {
                members if functions.iter().any(|f| runtime.origins.of_term(f).is_some()) => {
                    ("let-rec", runtime.substitute(body, members))
                }
                mut only if node.is_rec() => ("rec", Expr::Value(only.remove(0).1)),
                members => {
                    let span = node.source.span();
                    let lets = members.into_iter().rfold(body.clone(), |body, (var, value)| {
                        let shape = span.let_(var, span.unit(), span.unit());
                        Expr::node(runtime.memory(), shape, [Expr::Value(value), body])
                    });
                    ("unroll", lets)
                }
            }
        }
        Parts::Var(var) | Parts::Global(var) => {
            let value = runtime.global(var)?;
            runtime.spend(context.len())?;
            ("def", value.as_thunk().map_or(Expr::Value(value.clone()), |(expr, _)| expr.clone()))
        }
        Parts::Prim(prim) if prim.effects().intersects(Effects::HANDLE) => {
            handlers::contract(runtime, context, (prim, node), values)?
        }
        Parts::Delimit(Prim::Handle) => {
            ("return", handlers::apply(runtime, &node.children[ON_VALUE], values[0].clone()))
        }
        Parts::Delimit(_) => ("reset", Expr::Value(values[0].clone())),
        Parts::Prim(prim) => match runtime.primitive(prim, values) {
            Err(Stop::Raise(exception)) => ("δ", raise(runtime.memory(), exception)),
            result => (node.primitive_rule(), Expr::Value(result?)),
        },
        Parts::If(yes, _) if runtime.truth(&values[0])? => ("if-true", yes.clone()),
        Parts::If(_, no) => ("if-false", no.clone()),
        Parts::Match(..) | Parts::Guard(_) => match runtime.choose(node, &values[0])? {
            (rule, Choice::Arm(result, bindings)) => (rule, runtime.substitute(&result, bindings)),
            (rule, Choice::Guard(trial, bindings)) => {
                let guard = runtime.substitute(&trial.operands()[0], bindings);
                (rule, trial.with(runtime.memory(), [guard]))
            }
        },
        Parts::While(..) | Parts::For(..) => {
            let bind =
                |runtime: &Runtime<'_, '_>, body: &Expr, index| runtime.substitute(body, [index]);
            runtime.unfold((node, values), &Env::default(), context.len(), bind)?
        }
        Parts::Try(..) => ("try", Expr::Value(values[0].clone())),
        Parts::Construct(con) => ("ref", Expr::Value(runtime.heap.construct(con, values))),
        Parts::Callcc(var, body) => {
            let captured =
                runtime.heap.function(Body::Continuation(context.clone()), Env::default());
            ("callcc", runtime.substitute(body, [(var, captured)]))
        }
        Parts::Throw => {
            *context = runtime.throw(values)?;
            ("throw", Expr::Value(values[1].clone()))
        }
        Parts::Lambda(..) | Parts::Raise | Parts::When(..) => unreachable!("these are not redexes"),
    })
}
