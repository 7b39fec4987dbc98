//! `cek`: the CEK machine. It evaluates a term, `⟨e | ρ | K⟩`, or returns a value, `⟨v | K⟩`.
//!
//! ```text
//!  const    ⟨k | ρ | K⟩                            → ⟨k | K⟩
//!  var      ⟨x | ρ | K⟩                            → ⟨ρ(x) | K⟩
//!  closure  ⟨fun x -> a | ρ | K⟩                   → ⟨⟨fun x -> a, ρ⟩ | K⟩
//!  push     ⟨a b | ρ | K⟩                          → ⟨a | ρ | (□ b, ρ) · K⟩
//!  next     ⟨f | (□ b, ρ) · K⟩                     → ⟨b | ρ | (f □, ρ) · K⟩
//!  app      ⟨v | (⟨fun x -> a, ρ'⟩ □, ρ) · K⟩      → ⟨a | ρ'[x ↦ v] | K⟩
//!  let      ⟨v | (let x = □ in b, ρ) · K⟩          → ⟨b | ρ[x ↦ v] | K⟩
//!  raise    ⟨v | (raise □, ρ) · K⟩                 → ⟨raise v | K⟩
//!  unwind   ⟨raise v | F · K⟩                      → ⟨raise v | K⟩, unless F is a try
//!  catch    ⟨raise v | (try □ with x -> b, ρ) · K⟩ → ⟨b | ρ[x ↦ v] | K⟩
//!  callcc   ⟨callcc (fun k -> a) | ρ | K⟩          → ⟨a | ρ[k ↦ K] | K⟩
//!  throw    ⟨v | (throw K' □, ρ) · K⟩              → ⟨v | K'⟩
//! ```
//!
//! Every construct with operands has a `push`, a `next` for each further operand, and a rule of its
//! own. By name, a variable that holds a thunk `⟨a, ρ'⟩` goes to `⟨a | ρ' | K⟩`.

use super::context::{interest_of, raise};
use super::{Interest, Transitions};
use crate::semantics::by_name::Strategy;
use crate::semantics::notation::{JUDGMENT_SIZE, Notation, Picture};
use crate::semantics::runtime::{
    Body, Choice, Context, Env, Expr, Frame, Node, Parts, Phrase, Runtime, Shared, Stop, Value,
};

/// How many frames of the continuation a state shows.
const SHOWN_FRAMES: usize = 3;

enum Control {
    Evaluate(Expr, Env),
    Return(Value),
    Raise(Value),
}

type Transition = Result<(&'static str, Control), Stop>;

pub(crate) struct Cek {
    control: Control,
    continuation: Context,
    strategy: Strategy,
}

impl Cek {
    pub(crate) fn new(strategy: Strategy) -> Cek {
        Cek { control: Control::Return(Value::Unit), continuation: Context::default(), strategy }
    }

    /// Goes on to the next operand of `node` by `rule`, or else applies the node's own rule.
    fn advance(
        &mut self,
        runtime: &mut Runtime<'_, '_>,
        rule: &'static str,
        (node, mut done, env): (Shared<Node>, Vec<Value>, Env),
    ) -> Transition {
        while let Some(operand) = node.operands().get(done.len()) {
            let Some(thunk) = self.strategy.delay(runtime, &node, done.len(), &env) else {
                let control = Control::Evaluate(operand.clone(), env.clone());
                self.continuation.push(runtime.memory(), Frame::Operand { node, done, env });
                return Ok((rule, control));
            };
            done.push(thunk);
        }
        self.apply(runtime, &node, &done, env).map_err(|stop| runtime.blame(stop, &node, &done))
    }

    fn apply(
        &mut self,
        runtime: &mut Runtime<'_, '_>,
        node: &Shared<Node>,
        values: &[Value],
        env: Env,
    ) -> Transition {
        use Control::{Evaluate, Return};
        Ok(match node.parts() {
            Parts::Var(var) => self.force(runtime, runtime.look_up(var, &env)?)?,
            Parts::Global(var) => self.force(runtime, runtime.global(var)?)?,
            Parts::Lambda(..) => {
                ("closure", Return(runtime.heap.function(Body::Lambda(node.clone()), env)))
            }
            Parts::Call(..) => {
                let (closure, body, arguments) = runtime.open(values)?;
                runtime.call(values, &Env::default(), self.continuation.len())?;
                ("app", Evaluate(body.clone(), runtime.heap.extend(closure.env(), arguments)))
            }
            Parts::Let(Some(var), _, body) => (
                "let",
                Evaluate(body.clone(), runtime.heap.extend(env, [(var, values[0].clone())])),
            ),
            Parts::Let(None, _, rest) => ("seq", Evaluate(rest.clone(), env)),
            Parts::LetRec(bindings, functions, body) => {
                let members =
                    runtime.close_group(bindings, Body::of(functions), values, env.clone());
                ("let-rec", Evaluate(body.clone(), runtime.heap.extend(env, members)))
            }
            Parts::If(yes, _) if runtime.truth(&values[0])? => {
                ("if-true", Evaluate(yes.clone(), env))
            }
            Parts::If(_, no) => ("if-false", Evaluate(no.clone(), env)),
            Parts::Prim(prim) => match runtime.primitive(prim, values) {
                Err(Stop::Raise(exception)) => ("δ", Control::Raise(exception)),
                result => (node.primitive_rule(), Return(result?)),
            },
            Parts::Construct(con) => {
                let rule = if con.is_mutable() { "ref" } else { "construct" };
                (rule, Return(runtime.heap.construct(con, values)))
            }
            Parts::Match(..) | Parts::Guard(_) => match runtime.choose(node, &values[0])? {
                (rule, Choice::Arm(result, bindings)) => {
                    (rule, Evaluate(result, runtime.heap.extend(env, bindings)))
                }
                (rule, Choice::Guard(trial, bindings)) => {
                    let guard = trial.operands()[0].clone();
                    let frame = Frame::Operand { node: trial, done: vec![], env: env.clone() };
                    self.continuation.push(runtime.memory(), frame);
                    (rule, Evaluate(guard, runtime.heap.extend(env, bindings)))
                }
            },
            Parts::When(..) | Parts::Delimit(_) => {
                unreachable!("only its `match` evaluates an arm")
            }
            Parts::While(..) | Parts::For(..) => {
                let depth = self.continuation.len();
                let (rule, turn) = runtime.unfold((node, values), &env, depth, Runtime::let_in)?;
                (rule, Evaluate(turn, env))
            }
            Parts::Raise => ("raise", Control::Raise(values[0].clone())),
            Parts::Try(..) => ("try", Return(values[0].clone())),
            Parts::Callcc(var, body) => {
                let captured = Body::Continuation(self.continuation.clone());
                let captured = runtime.heap.function(captured, Env::default());
                ("callcc", Evaluate(body.clone(), runtime.heap.extend(env, [(var, captured)])))
            }
            Parts::Throw => {
                self.continuation = runtime.throw(values)?;
                ("throw", Return(values[1].clone()))
            }
        })
    }

    fn force(&self, runtime: &mut Runtime<'_, '_>, value: Value) -> Transition {
        let Some((delayed, env)) = value.as_thunk() else {
            return Ok(("var", Control::Return(value)));
        };
        runtime.spend(self.continuation.len())?;
        Ok(("force", Control::Evaluate(delayed.clone(), env)))
    }

    fn pop(&mut self, runtime: &mut Runtime<'_, '_>) -> (Shared<Node>, Vec<Value>, Env) {
        match runtime.pop(&mut self.continuation) {
            Some(Frame::Operand { node, done, env }) => (node, done, env),
            _ => unreachable!("the state is not final, and this machine pushes no other frame"),
        }
    }

    fn show_continuation(&self, notation: &mut Notation<'_>) -> String {
        let mut text = String::new();
        for frame in self.continuation.iter().take(SHOWN_FRAMES) {
            let Frame::Operand { env, .. } = frame else { continue };
            let layer = notation.context([frame].into_iter());
            text += &match notation.needed_env(env, &layer.vars) {
                Some(env) => format!("({}, {env}) · ", layer.text),
                None => format!("({}) · ", layer.text),
            };
        }
        match self.continuation.len().saturating_sub(SHOWN_FRAMES) {
            0 => text + "stop",
            more => format!("{text}{more} more"),
        }
    }
}

impl Transitions for Cek {
    fn start(&mut self, _: &mut Runtime<'_, '_>, phrase: &Phrase) -> Result<(), Stop> {
        self.control = Control::Evaluate(phrase.expr.clone(), Env::default());
        Ok(())
    }

    fn result(&self) -> Option<Result<Value, Stop>> {
        match &self.control {
            _ if !self.continuation.is_empty() => None,
            Control::Evaluate(..) => None,
            Control::Return(value) => Some(Ok(value.clone())),
            Control::Raise(exception) => Some(Err(Stop::Raise(exception.clone()))),
        }
    }

    fn step(&mut self, runtime: &mut Runtime<'_, '_>) -> Result<&'static str, Stop> {
        let rule;
        (rule, self.control) =
            match std::mem::replace(&mut self.control, Control::Return(Value::Unit)) {
                Control::Evaluate(Expr::Value(constant), _) => ("const", Control::Return(constant)),
                Control::Evaluate(Expr::Node(node), env) => {
                    let done = Vec::with_capacity(node.operands().len());
                    self.advance(runtime, "push", (node, done, env))?
                }
                Control::Evaluate(Expr::Rec(..), _) => unreachable!("only substitution unrolls"),
                Control::Return(value) => {
                    let (node, mut done, env) = self.pop(runtime);
                    done.push(value);
                    self.advance(runtime, "next", (node, done, env))?
                }
                Control::Raise(exception) => {
                    let (node, _, env) = self.pop(runtime);
                    match node.parts() {
                        Parts::Try(_, var, handler) => {
                            let env = runtime.heap.extend(env, [(var, exception)]);
                            ("catch", Control::Evaluate(handler.clone(), env))
                        }
                        _ => ("unwind", Control::Raise(exception)),
                    }
                }
            };
        Ok(rule)
    }

    fn interest(&self) -> Interest {
        let (node, done) = match (&self.control, self.continuation.iter().next()) {
            (Control::Evaluate(Expr::Node(node), _), _) => (node, 0),
            (_, Some(Frame::Operand { node, .. })) if node.is_library() => {
                return Interest::Library;
            }
            (Control::Return(_), Some(Frame::Operand { node, done, .. })) => (node, done.len() + 1),
            (Control::Raise(_), Some(Frame::Operand { node, .. }))
                if matches!(node.parts(), Parts::Try(..)) =>
            {
                return Interest::Computation;
            }
            _ => return Interest::Trivial,
        };
        match interest_of(node) {
            Interest::Computation if done < node.operands().len() => Interest::Trivial,
            interest => interest,
        }
    }

    fn callee(&self) -> Option<&Value> {
        let Frame::Operand { node, done, .. } = self.continuation.iter().next()? else {
            return None;
        };
        let has_operands =
            matches!(self.control, Control::Return(_)) && done.len() + 1 == node.operands().len();
        done.first().filter(|_| has_operands && matches!(node.parts(), Parts::Call(..)))
    }

    fn finish_call(&mut self, runtime: &mut Runtime<'_, '_>) -> Result<u64, Stop> {
        let depth = self.continuation.len();
        let mut count = 0;
        while self.continuation.len() >= depth || matches!(self.control, Control::Evaluate(..)) {
            self.step(runtime)?;
            count += 1;
        }
        Ok(count)
    }

    fn show(&self, runtime: &Runtime<'_, '_>, notation: &mut Notation<'_>) -> Picture {
        let (expr, env) = match &self.control {
            Control::Evaluate(expr, env) => (expr.clone(), Some(env)),
            Control::Return(value) => (Expr::Value(value.clone()), None),
            Control::Raise(exception) => (raise(runtime.memory(), exception.clone()), None),
        };
        let control = notation.term(&expr, JUDGMENT_SIZE);
        let env =
            env.map(|env| format!(" | {}", notation.env(env, &control.vars))).unwrap_or_default();
        let rest = format!("{env} | {}⟩", self.show_continuation(notation));
        Picture { redex: Some(0..control.text.len()), ..control }.between("⟨", &rest)
    }
}
