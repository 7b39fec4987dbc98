//! The rules for `match` and for loops, which every big-step system has. They are written here with
//! substitution, and the other systems extend an environment instead.
//!
//! ```text
//!  Match        match a with … ⇓ v         if a ⇓ w,  p when c -> b is the first arm where p fits w
//!                                             with x as u and c[u/x] ⇓ true,  b[u/x] ⇓ v
//!  Match-Catch  match a with … | exception x -> b ⇓ v    if a ⇓ raise w,  b[w/x] ⇓ v
//!  While-True   while c do a done ⇓ ()     if c ⇓ true,  a ⇓ (),  while c do a done ⇓ ()
//!  While-False  while c do a done ⇓ ()     if c ⇓ false
//!  For          for i = a to b do c done ⇓ ()   if a ⇓ m,  b ⇓ n,  m ≤ n,  c[m/i] ⇓ (),
//!                                                  for i = m + 1 to n do c done ⇓ () unless m = n
//!  For-Empty    for i = a to b do c done ⇓ ()   if a ⇓ m,  b ⇓ n,  m > n
//! ```
//!
//! A guard that gives `false` is a premise of `Match` too.

use super::{Judge, Proof, Rest, no_rule};
use crate::semantics::runtime::{Env, Expr, Node, Parts, Shared, Stop, Value, arms_of};
use stagewise_core::Arm;

impl Judge<'_, '_, '_> {
    /// The rest of the rule for `node`, whose operands have given `values`.
    pub(super) fn control(
        &mut self,
        node: &Shared<Node>,
        values: &[Value],
        env: Env,
    ) -> Result<Rest, Stop> {
        match node.parts() {
            Parts::Match(..) => self.take_arm(node, &values[0], env),
            Parts::While(condition, body) => {
                self.runtime.repeat(node, &env, self.depth)?;
                let holds = self.premise("While", condition, &env)?;
                if !self.runtime.truth(&holds)? {
                    self.rule("While-False");
                    return Ok(Rest::Value(Value::Unit));
                }
                self.rule("While-True");
                self.premise("While", body, &env)?;
                Ok(Rest::Premise(Expr::Node(node.clone()), env))
            }
            Parts::For(..) => self.take_turn(node, values, env),
            _ => Err(no_rule()),
        }
    }

    /// The rule for a `match` with an `exception` case, if `expr` is one that is shown as written.
    pub(super) fn attempt(&mut self, expr: &Expr, env: &Env) -> Option<Result<Rest, Stop>> {
        self.proof.as_ref().filter(|proof| proof.notation.is_as_written)?;
        let node = expr.as_node()?;
        let body = node.attempted()?;
        self.rule("Match");
        let (arm, value) = match self.prove(body, env) {
            Ok(value) => (0, value),
            Err(Stop::Raise(exception)) => {
                self.rule("Match-Catch");
                (1, exception)
            }
            Err(stop) => return Some(Err(stop)),
        };
        let (arms, results) = arms_of(node);
        let bindings = vec![(arms[arm].pattern.vars()[0], value)];
        let (result, scope) = self.rules.bind(self.runtime, &results[arm], env.clone(), bindings);
        Some(Ok(Rest::Premise(result, scope)))
    }

    fn take_arm(&mut self, node: &Node, value: &Value, env: Env) -> Result<Rest, Stop> {
        let mut first = 0;
        loop {
            let fit = self.runtime.first_fit(node, first, value)?;
            if let Some(guard) = fit.guard {
                let (guard, scope) =
                    self.rules.bind(self.runtime, guard, env.clone(), fit.bindings.clone());
                let holds = self.premise("Match", &guard, &scope)?;
                if !self.runtime.truth(&holds)? {
                    first = fit.arm + 1;
                    continue;
                }
            }
            self.name_arm(arms_of(node).0, fit.arm);
            let (result, scope) = self.rules.bind(self.runtime, fit.result, env, fit.bindings);
            return Ok(Rest::Premise(result, scope));
        }
    }

    /// Says which arm was taken, since the judgment may leave the arms out.
    fn name_arm(&mut self, arms: &[Arm], taken: usize) {
        if let Some(Proof { recorder, notation, .. }) = &mut self.proof
            && notation.is_as_written
            && recorder.keeps_premises()
            && arms.len() > 1
        {
            recorder.condition(|| format!("fits {}", notation.pattern(&arms[taken].pattern)));
        }
    }

    fn take_turn(&mut self, node: &Node, bounds: &[Value], env: Env) -> Result<Rest, Stop> {
        let Some(turn) = self.runtime.turn(node, bounds, self.depth)? else {
            self.rule("For-Empty");
            return Ok(Rest::Value(Value::Unit));
        };
        let (body, scope) =
            self.rules.bind(self.runtime, &turn.body, env.clone(), vec![turn.index]);
        self.premise("For", &body, &scope)?;
        Ok(match turn.rest {
            Expr::Value(unit) => Rest::Value(unit),
            rest => Rest::Premise(rest, env),
        })
    }
}
