//! `small-env`: small-step semantics with one current environment. A state is `⟨e, ρ⟩`.
//!
//! ```text
//!  var      ⟨E[x], ρ⟩                       → ⟨E[ρ(x)], ρ⟩
//!  closure  ⟨E[fun x -> a], ρ⟩              → ⟨E[⟨fun x -> a, ρ⟩], ρ⟩
//!  app      ⟨E[⟨fun x -> a, ρ'⟩ v], ρ⟩      → ⟨E[restore (ρ, a)], ρ'[x ↦ v]⟩
//!  let      ⟨E[let x = v in a], ρ⟩          → ⟨E[restore (ρ, a)], ρ[x ↦ v]⟩
//!  restore  ⟨E[restore (ρ', v)], ρ⟩         → ⟨E[v], ρ'⟩
//! ```
//!
//! Without closures and `restore`, scope would not be lexical. A `restore` is left out where the
//! old environment is not needed again, which is at the top and directly inside another, so a tail
//! call takes no space. The other rules are those of [`subst`](super::subst), binding as `let` does.

use super::context::{Decomposition, Focus, finish_call, raise};
use super::{Interest, Transitions};
use crate::semantics::big_step::env::Scope;
use crate::semantics::by_name::Strategy;
use crate::semantics::notation::{Notation, Picture};
use crate::semantics::runtime::{
    Body, Choice, Env, Expr, Frame, Node, Parts, Phrase, Runtime, Shared, Stop, Value,
};
use stagewise_core::Var;

pub(crate) struct SmallEnv {
    term: Decomposition,
    env: Env,
    scope: &'static dyn Scope,
}

type Reduct = (&'static str, Expr);

impl SmallEnv {
    pub(crate) fn new(scope: &'static dyn Scope) -> SmallEnv {
        let term = Decomposition::new(Strategy::ByValue, |_, _| None);
        SmallEnv { term, env: Env::default(), scope }
    }

    fn contract(
        &mut self,
        runtime: &mut Runtime<'_, '_>,
        node: &Shared<Node>,
        values: &[Value],
    ) -> Result<Reduct, Stop> {
        Ok(match node.parts() {
            Parts::Var(var) | Parts::Global(var) => {
                ("var", Expr::Value(self.scope.look_up(runtime, var, &self.env)?))
            }
            Parts::Lambda(..) => {
                let captured = self.scope.capture(runtime, &self.env);
                (
                    "closure",
                    Expr::Value(runtime.heap.function(Body::Lambda(node.clone()), captured)),
                )
            }
            Parts::Call(..) => {
                let (closure, body, arguments) = runtime.open(values)?;
                let inherited = self.scope.inherit(runtime, &self.env);
                self.enter(runtime, runtime.join(closure.env(), &inherited), arguments);
                runtime.call(values, &inherited, self.term.context.len())?;
                ("app", body.clone())
            }
            Parts::Let(Some(var), _, body) => {
                self.bind("let", runtime, [(var, values[0].clone())], body)
            }
            Parts::Let(None, _, rest) => ("seq", rest.clone()),
            Parts::LetRec(bindings, functions, body) => {
                let captured = self.scope.capture(runtime, &self.env);
                match runtime.close_group(bindings, Body::of(functions), values, captured) {
                    mut only if node.is_rec() => ("rec", Expr::Value(only.remove(0).1)),
                    members => self.bind("let-rec", runtime, members, body),
                }
            }
            Parts::Prim(prim) => match runtime.primitive(prim, values) {
                Err(Stop::Raise(exception)) => ("δ", raise(runtime.memory(), exception)),
                result => (node.primitive_rule(), Expr::Value(result?)),
            },
            Parts::If(yes, _) if runtime.truth(&values[0])? => ("if-true", yes.clone()),
            Parts::If(_, no) => ("if-false", no.clone()),
            Parts::Match(..) | Parts::Guard(_) => match runtime.choose(node, &values[0])? {
                (rule, Choice::Arm(result, bindings)) if bindings.is_empty() => (rule, result),
                (rule, Choice::Arm(result, bindings)) => {
                    self.bind(rule, runtime, bindings, &result)
                }
                (rule, Choice::Guard(trial, bindings)) => {
                    let guard = trial.operands()[0].clone();
                    let frame = Frame::Operand { node: trial, done: vec![], env: Env::default() };
                    self.term.context.push(runtime.memory(), frame);
                    self.bind(rule, runtime, bindings, &guard)
                }
            },
            Parts::While(..) | Parts::For(..) => runtime.unfold(
                (node, values),
                &self.env,
                self.term.context.len(),
                Runtime::let_in,
            )?,
            Parts::Try(..) => ("try", Expr::Value(values[0].clone())),
            Parts::Construct(con) => ("ref", Expr::Value(runtime.heap.construct(con, values))),
            Parts::Callcc(var, body) => {
                // The `restore` goes into the continuation, so a throw brings back this environment.
                self.enter(runtime, self.env.clone(), []);
                let context = Body::Continuation(self.term.context.clone());
                self.bind(
                    "callcc",
                    runtime,
                    [(var, runtime.heap.function(context, Env::default()))],
                    body,
                )
            }
            Parts::Throw => {
                self.term.context = runtime.throw(values)?;
                ("throw", Expr::Value(values[1].clone()))
            }
            Parts::Raise | Parts::When(..) | Parts::Delimit(_) => {
                unreachable!("these are not redexes")
            }
        })
    }

    fn bind(
        &mut self,
        rule: &'static str,
        runtime: &Runtime<'_, '_>,
        bindings: impl IntoIterator<Item = (Var, Value)>,
        body: &Expr,
    ) -> Reduct {
        self.enter(runtime, self.env.clone(), bindings);
        (rule, body.clone())
    }

    /// Makes `env[bindings]` the current environment until the hole has a value.
    fn enter(
        &mut self,
        runtime: &Runtime<'_, '_>,
        env: Env,
        bindings: impl IntoIterator<Item = (Var, Value)>,
    ) {
        let old = std::mem::replace(&mut self.env, runtime.heap.extend(env, bindings));
        if matches!(self.term.context.iter().next(), Some(Frame::Operand { .. })) {
            self.term.context.push(runtime.memory(), Frame::Restore(old));
        }
    }

    /// Takes off the innermost frame, if there is one, and obeys it if it is a `restore`.
    fn leave(&mut self, runtime: &mut Runtime<'_, '_>) -> bool {
        let frame = runtime.pop(&mut self.term.context);
        if let Some(Frame::Restore(env)) = &frame {
            self.env = env.clone();
        }
        frame.is_some()
    }

    fn propagate(&mut self, runtime: &mut Runtime<'_, '_>, exception: Value) -> Reduct {
        if let Some((var, handler)) = self.term.handler() {
            self.leave(runtime);
            return self.bind("catch", runtime, [(var, exception)], &handler);
        }
        while self.term.handler().is_none() && self.leave(runtime) {}
        ("raise", raise(runtime.memory(), exception))
    }
}

impl Transitions for SmallEnv {
    fn start(&mut self, runtime: &mut Runtime<'_, '_>, phrase: &Phrase) -> Result<(), Stop> {
        self.env = Env::default();
        self.term.refocus(runtime, phrase.expr.clone())
    }

    fn result(&self) -> Option<Result<Value, Stop>> {
        self.term.result()
    }

    fn step(&mut self, runtime: &mut Runtime<'_, '_>) -> Result<&'static str, Stop> {
        let (rule, reduct) =
            match std::mem::replace(&mut self.term.focus, Focus::Value(Value::Unit)) {
                Focus::Redex(node, values) => self
                    .contract(runtime, &node, &values)
                    .map_err(|stop| runtime.blame(stop, &node, &values))?,
                Focus::Raising(exception) => self.propagate(runtime, exception),
                Focus::Value(value) => {
                    self.leave(runtime);
                    ("restore", Expr::Value(value))
                }
                Focus::Rec(..) => unreachable!("only substitution unrolls"),
            };
        self.term.refocus(runtime, reduct).map(|()| rule)
    }

    fn interest(&self) -> Interest {
        self.term.interest()
    }

    fn callee(&self) -> Option<&Value> {
        self.term.call()?.first()
    }

    fn finish_call(&mut self, runtime: &mut Runtime<'_, '_>) -> Result<u64, Stop> {
        finish_call(self, runtime, |system| &mut system.term)
    }

    fn show(&self, runtime: &Runtime<'_, '_>, notation: &mut Notation<'_>) -> Picture {
        let term = self.term.show(runtime.memory(), notation);
        let env = notation.env(&self.env, &term.vars);
        term.between("⟨", &format!(", {env}⟩"))
    }
}
