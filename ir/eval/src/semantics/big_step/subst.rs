//! `subst`: big-step semantics by substitution. The judgment is `e ⇓ v`, for closed `e`.
//!
//! ```text
//!  Const    k ⇓ k                   Abstr  fun x -> e ⇓ fun x -> e
//!  Rec      rec f = e ⇓ e[rec f = e / f]
//!  Def      x ⇓ v                   if the top level defines x as v
//!
//!  App      a b ⇓ v                 if a ⇓ fun x -> c,  b ⇓ w,  c[w/x] ⇓ v
//!  Let      let x = a in b ⇓ v      if a ⇓ w,  b[w/x] ⇓ v
//!  LetRec   let rec f = a in b ⇓ v  if b[a[rec f = a / f] / f] ⇓ v
//!  If-True  if a then b else c ⇓ v  if a ⇓ true,  b ⇓ v          (If-False likewise)
//!  δ        a ⊕ b ⇓ v ⊕ w           if a ⇓ v,  b ⇓ w
//!  Con      C (a, b) ⇓ C (v, w)     if a ⇓ v,  b ⇓ w
//!  Raise    raise a ⇓ raise v       if a ⇓ v
//!  Try      try a with x -> b ⇓ v   if a ⇓ v
//!  Catch    try a with x -> b ⇓ v   if a ⇓ raise w,  b[w/x] ⇓ v
//! ```
//!
//! The rules for `match` and loops are in [`control`](super::control).

use super::{Judge, Rest, Rules, rule_for};
use crate::semantics::by_name::Strategy;
use crate::semantics::notation::Notation;
use crate::semantics::runtime::{
    Bindings, Body, Env, Expr, Node, Parts, Runtime, Shared, Stop, Value,
};

pub(crate) struct Substitution(pub(crate) Strategy);

impl Rules for Substitution {
    fn infer(&self, judge: &mut Judge<'_, '_, '_>, expr: &Expr, env: Env) -> Result<Rest, Stop> {
        let node = match expr {
            Expr::Node(node) => node,
            Expr::Value(value) => return self.value(judge, value),
            Expr::Rec(group, index) => {
                judge.rule("Rec");
                return Ok(Rest::Value(judge.runtime.unroll(group, *index)));
            }
        };
        match node.parts() {
            Parts::Var(var) | Parts::Global(var) => {
                let value = judge.runtime.global(var);
                let value = value.map_err(|stop| judge.runtime.blame(stop, node, &[]))?;
                judge.rule("Def");
                let Some((delayed, _)) = value.as_thunk() else { return Ok(Rest::Value(value)) };
                judge.force().map(|()| premise(delayed.clone()))
            }
            Parts::Lambda(..) => {
                judge.rule("Abstr");
                Ok(Rest::Value(judge.runtime.heap.function(Body::Lambda(node.clone()), env)))
            }
            Parts::Try(body, var, handler) => {
                judge.rule("Try");
                match judge.prove(body, &env) {
                    Err(Stop::Raise(exception)) => {
                        judge.rule("Catch");
                        Ok(premise(judge.runtime.substitute(handler, [(var, exception)])))
                    }
                    other => other.map(Rest::Value),
                }
            }
            _ => {
                let values = judge.operands(rule_for(node), node, &env, self.0)?;
                after_operands(judge, node, &values)
                    .map_err(|stop| judge.runtime.blame(stop, node, &values))
            }
        }
    }

    fn bind(
        &self,
        runtime: &Runtime<'_, '_>,
        expr: &Expr,
        env: Env,
        more: Bindings,
    ) -> (Expr, Env) {
        (runtime.substitute(expr, more), env)
    }

    fn subject(&self, notation: &mut Notation<'_>, expr: &Expr, _: &Env) -> String {
        notation.subject(expr).text
    }
}

impl Substitution {
    /// A value that was substituted gives itself. A term that was passed by name is evaluated.
    fn value(&self, judge: &mut Judge<'_, '_, '_>, value: &Value) -> Result<Rest, Stop> {
        if let Some((delayed, env)) = value.as_thunk() {
            judge.force()?;
            return self.infer(judge, delayed, env);
        }
        judge.rule(match value {
            Value::Function(_) => "Abstr",
            Value::Block(_) => "Value",
            _ => "Const",
        });
        Ok(Rest::Value(value.clone()))
    }
}

fn after_operands(
    judge: &mut Judge<'_, '_, '_>,
    node: &Shared<Node>,
    values: &[Value],
) -> Result<Rest, Stop> {
    Ok(match node.parts() {
        Parts::Call(..) => {
            let (_, body, arguments) = judge.runtime.open(values)?;
            judge.call(values, &Env::default())?;
            match judge.runtime.instantiate(values, body, arguments) {
                Expr::Value(partial)
                    if body.as_node().is_some_and(|body| body.source.as_lambda().is_some()) =>
                {
                    Rest::Value(partial)
                }
                body => premise(body),
            }
        }
        Parts::Let(var, _, body) => {
            premise(judge.runtime.substitute(body, var.map(|var| (var, values[0].clone()))))
        }
        Parts::LetRec(bindings, functions, body) => {
            match (judge.runtime.unroll_group(bindings, functions, values), node.is_rec()) {
                (mut only, true) => Rest::Value(only.remove(0).1),
                (members, false) => premise(judge.runtime.substitute(body, members)),
            }
        }
        Parts::If(yes, no) => {
            let holds = judge.runtime.truth(&values[0])?;
            judge.rule(if holds { "If-True" } else { "If-False" });
            premise(if holds { yes } else { no }.clone())
        }
        Parts::Prim(prim) => Rest::Value(judge.runtime.primitive(prim, values)?),
        Parts::Construct(con) => Rest::Value(judge.runtime.heap.construct(con, values)),
        Parts::Raise => return Err(Stop::Raise(values[0].clone())),
        _ => judge.control(node, values, Env::default())?,
    })
}

fn premise(expr: Expr) -> Rest {
    Rest::Premise(expr, Env::default())
}
