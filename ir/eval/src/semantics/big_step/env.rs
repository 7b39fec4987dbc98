//! `env`: big-step semantics with environments and closures. The judgment is `⟨e, ρ⟩ ⇓ v`.
//!
//! ```text
//!  Const   ⟨k, ρ⟩ ⇓ k                  Var  ⟨x, ρ⟩ ⇓ ρ(x)
//!  Abstr   ⟨fun x -> e, ρ⟩ ⇓ ⟨fun x -> e, ρ⟩
//!  Rec     ⟨rec f = e, ρ⟩ ⇓ ⟨e, ρ'⟩    where ρ' = ρ[f ↦ ⟨e, ρ'⟩]
//!
//!  App     ⟨a b, ρ⟩ ⇓ v                if ⟨a, ρ⟩ ⇓ ⟨fun x -> c, ρ'⟩,  ⟨b, ρ⟩ ⇓ w,
//!                                         ⟨c, ρ'[x ↦ w]⟩ ⇓ v
//!  Let     ⟨let x = a in b, ρ⟩ ⇓ v     if ⟨a, ρ⟩ ⇓ w,  ⟨b, ρ[x ↦ w]⟩ ⇓ v
//!  LetRec  ⟨let rec f = e in b, ρ⟩ ⇓ v if ⟨b, ρ'⟩ ⇓ v, with ρ' as in Rec
//! ```
//!
//! The rules for `if`, primitives, data and exceptions are those of [`subst`](super::subst), with
//! `ρ` passed to each premise and extended where that one substitutes.

use super::{Judge, Rest, Rules, rule_for};
use crate::semantics::by_name::Strategy;
use crate::semantics::notation::Notation;
use crate::semantics::runtime::{Body, Env, Expr, Node, Parts, Runtime, Shared, Stop, Value};
use stagewise_core::Var;

/// Where a variable gets its value. The defaults are lexical scope.
pub(crate) trait Scope {
    fn look_up(&self, runtime: &Runtime<'_, '_>, var: Var, env: &Env) -> Result<Value, Stop> {
        runtime.look_up(var, env)
    }

    /// What a function keeps of the environment that it is made in.
    fn capture(&self, _: &Runtime<'_, '_>, env: &Env) -> Env {
        env.clone()
    }

    /// What a function sees of the environment that it is called from.
    fn inherit(&self, _: &Runtime<'_, '_>, _caller: &Env) -> Env {
        Env::default()
    }
}

pub(crate) struct Lexical;

impl Scope for Lexical {}

pub(crate) struct Environments(pub(crate) &'static dyn Scope);

impl Rules for Environments {
    fn infer(&self, judge: &mut Judge<'_, '_, '_>, expr: &Expr, env: Env) -> Result<Rest, Stop> {
        let node = match expr {
            Expr::Node(node) => node,
            Expr::Value(constant) => {
                judge.rule("Const");
                return Ok(Rest::Value(constant.clone()));
            }
            Expr::Rec(..) => unreachable!("only substitution unrolls"),
        };
        match node.parts() {
            Parts::Var(var) | Parts::Global(var) => {
                judge.rule("Var");
                let value = self.0.look_up(judge.runtime, var, &env);
                value.map(Rest::Value).map_err(|stop| judge.runtime.blame(stop, node, &[]))
            }
            Parts::Lambda(..) => {
                judge.rule("Abstr");
                let captured = self.0.capture(judge.runtime, &env);
                Ok(Rest::Value(judge.runtime.heap.function(Body::Lambda(node.clone()), captured)))
            }
            Parts::Try(body, var, handler) => {
                judge.rule("Try");
                match judge.prove(body, &env) {
                    Err(Stop::Raise(exception)) => {
                        judge.rule("Catch");
                        Ok(premise(judge, handler, env, [(var, exception)]))
                    }
                    other => other.map(Rest::Value),
                }
            }
            _ => {
                let values = judge.operands(rule_for(node), node, &env, Strategy::ByValue)?;
                self.after_operands(judge, node, &values, env)
                    .map_err(|stop| judge.runtime.blame(stop, node, &values))
            }
        }
    }

    fn subject(&self, notation: &mut Notation<'_>, expr: &Expr, env: &Env) -> String {
        let term = notation.subject(expr);
        format!("⟨{}, {}⟩", term.text, notation.env(env, &term.vars))
    }
}

impl Environments {
    fn after_operands(
        &self,
        judge: &mut Judge<'_, '_, '_>,
        node: &Shared<Node>,
        values: &[Value],
        env: Env,
    ) -> Result<Rest, Stop> {
        Ok(match node.parts() {
            Parts::Call(..) => {
                let (closure, body, arguments) = judge.runtime.open(values)?;
                let inherited = self.0.inherit(judge.runtime, &env);
                judge.call(values, &inherited)?;
                premise(judge, body, judge.runtime.join(closure.env(), &inherited), arguments)
            }
            Parts::Let(var, _, body) => {
                premise(judge, body, env, var.map(|var| (var, values[0].clone())))
            }
            Parts::LetRec(bindings, functions, body) => {
                let captured = self.0.capture(judge.runtime, &env);
                match judge.runtime.close_group(bindings, Body::of(functions), values, captured) {
                    mut only if node.is_rec() => Rest::Value(only.remove(0).1),
                    members => premise(judge, body, env, members),
                }
            }
            Parts::If(yes, no) => {
                let holds = judge.runtime.truth(&values[0])?;
                judge.rule(if holds { "If-True" } else { "If-False" });
                Rest::Premise(if holds { yes } else { no }.clone(), env)
            }
            Parts::Prim(prim) => Rest::Value(judge.runtime.primitive(prim, values)?),
            Parts::Construct(con) => Rest::Value(judge.runtime.heap.construct(con, values)),
            Parts::Raise => return Err(Stop::Raise(values[0].clone())),
            _ => judge.control(node, values, env)?,
        })
    }
}

/// `⟨expr, env[bindings]⟩`
fn premise(
    judge: &Judge<'_, '_, '_>,
    expr: &Expr,
    env: Env,
    bindings: impl IntoIterator<Item = (Var, Value)>,
) -> Rest {
    Rest::Premise(expr.clone(), judge.runtime.heap.extend(env, bindings))
}
