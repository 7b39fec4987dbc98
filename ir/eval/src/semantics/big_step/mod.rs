//! Big-step semantics: a judgment is proved by proving its premises, from left to right.
//!
//! Exceptions follow one convention in every system. When a premise gives `raise v`, the later ones
//! are dropped and the conclusion gives `raise v` too, by the rule's `-Exn` variant.
//!
//! Fuel is also the index of the approximations `Eₙ`: `E₀(a) = ⊥`, and `Eₙ₊₁` finds its premises by
//! `Eₙ`. So with fuel `n`, a term whose derivation is more than `n` high gives `⊥`.

mod control;
pub(super) mod dynamic;
pub(super) mod env;
pub(super) mod store;
pub(super) mod subst;

use super::by_name::Strategy;
use super::derivation::{Derivation, DeriveOptions, Recorder};
use super::notation::Notation;
use super::runtime::{Bindings, Env, Expr, Form, Node, Parts, Phrase, Runtime, Stop, Value};
use crate::{Ending, Limit};
use stagewise_core::{Kind, deep};

/// About how much native stack one premise takes. It counts against the heap's limit.
const FRAME_BYTES: usize = 2048;

/// One system's rules, and the form of its judgment.
pub(super) trait Rules {
    /// Chooses the rule for `expr`, and proves all its premises but one in tail position.
    fn infer(&self, judge: &mut Judge<'_, '_, '_>, expr: &Expr, env: Env) -> Result<Rest, Stop>;

    /// The premise for `expr` in `env`, under some more bindings.
    fn bind(
        &self,
        runtime: &Runtime<'_, '_>,
        expr: &Expr,
        env: Env,
        more: Bindings,
    ) -> (Expr, Env) {
        (expr.clone(), runtime.heap.extend(env, more))
    }

    /// The judgment up to its arrow.
    fn subject(&self, notation: &mut Notation<'_>, expr: &Expr, env: &Env) -> String;

    /// What the judgment has after its value.
    fn after_value(&self, _: &mut Notation<'_>) -> String {
        String::new()
    }
}

/// What is left of a rule once its other premises are proved.
pub(super) enum Rest {
    /// Nothing: this is the value.
    Value(Value),
    /// A last premise, whose result is the conclusion's.
    Premise(Expr, Env),
}

/// A derivation in the making.
pub(super) struct Proof<'p> {
    recorder: Recorder,
    pub(super) notation: Notation<'p>,
    shows_library: bool,
    /// The name of the phrase that each tree belongs to.
    names: Vec<Option<String>>,
}

impl<'p> Proof<'p> {
    pub(super) fn new(notation: Notation<'p>, options: &DeriveOptions) -> Self {
        let recorder = Recorder::new(*options);
        Proof { recorder, notation, shows_library: options.library, names: vec![] }
    }

    pub(super) fn finish(mut self, ending: &Ending) -> Derivation {
        let mut derivation = self.recorder.finish(&match ending {
            Ending::Stuck { .. } => "⇓ err".to_owned(),
            Ending::Loop { .. } => "⇓ ∞".to_owned(),
            Ending::Unsupported { .. } => "⇓ unsupported".to_owned(),
            Ending::Exit(code) => format!("⇓ exit {code}"),
            Ending::Exception(exception) => format!("⇓ uncaught {exception}"),
            _ => "⇓ ⊥".to_owned(),
        });
        derivation.roots.iter_mut().zip(self.names).for_each(|(root, name)| root.name = name);
        derivation.definitions = self.notation.take_definitions();
        derivation
    }
}

/// Proves the judgments of one phrase.
pub(super) struct Judge<'j, 'r, 'w> {
    pub(super) runtime: &'j mut Runtime<'r, 'w>,
    rules: &'j dyn Rules,
    proof: Option<&'j mut Proof<'r>>,
    /// How many judgments are being proved, not counting and counting those in tail position.
    depth: usize,
    height: u64,
}

/// The result of one phrase, whose derivation goes into `proof`.
pub(super) fn evaluate<'r>(
    rules: &dyn Rules,
    runtime: &mut Runtime<'r, '_>,
    phrase: &Phrase,
    proof: Option<&mut Proof<'r>>,
) -> Result<Value, Stop> {
    let mut proof = proof.filter(|proof| !phrase.is_hidden(proof.shows_library));
    if let Some(proof) = &mut proof {
        proof.names.push(phrase.name.map(|name| proof.notation.name(name).to_owned()));
    }
    Judge { runtime, rules, proof, depth: 0, height: 0 }.prove(&phrase.expr, &Env::default())
}

impl Judge<'_, '_, '_> {
    /// Proves a premise.
    pub(super) fn prove(&mut self, expr: &Expr, env: &Env) -> Result<Value, Stop> {
        if self.depth > self.runtime.limits.stack {
            return Err(Limit::Stack.into());
        }
        if self.depth > self.runtime.limits.heap / FRAME_BYTES {
            return Err(Limit::Heap.into());
        }
        let height = self.height;
        self.depth += 1;
        let result = deep(|| self.prove_chain(expr.clone(), env.clone()));
        self.depth -= 1;
        self.runtime.unwind(self.depth);
        self.conclude(self.height - height, &result);
        self.height = height;
        result
    }

    /// Follows last premises in a loop, so that a tail call takes no stack.
    fn prove_chain(&mut self, mut expr: Expr, mut env: Env) -> Result<Value, Stop> {
        loop {
            self.begin(&expr, &env);
            if self.height > self.runtime.limits.fuel {
                return Err(Limit::Fuel.into());
            }
            if self.is_evident(&expr) {
                self.rule("Value");
                let proof = self.proof.take();
                let value = self.prove(&expr, &env);
                self.proof = proof;
                return value;
            }
            let rest = self.attempt(&expr, &env);
            match rest.unwrap_or_else(|| self.rules.infer(self, &expr, env))? {
                Rest::Value(value) => return Ok(value),
                Rest::Premise(next, scope) => (expr, env) = (next, scope),
            }
        }
    }

    /// Whether `expr` has premises that a reader does not need, since it is written as its value.
    fn is_evident(&self, expr: &Expr) -> bool {
        self.proof.as_ref().is_some_and(|p| p.notation.is_as_written && p.recorder.is_recording())
            && matches!(expr.parts(), Some(Parts::Construct(_) | Parts::Call(..)))
            && self.runtime.is_written_as_value(expr)
    }

    fn begin(&mut self, expr: &Expr, env: &Env) {
        self.height += 1;
        let Some(Proof { recorder, notation, shows_library, .. }) = &mut self.proof else { return };
        // The user's code shows again where the library calls it back.
        let is_users = expr.as_node().is_some_and(|node| node.source.span().range().is_some());
        if is_users && notation.is_as_written {
            recorder.resume(|| self.rules.subject(notation, expr, env));
        } else {
            recorder.begin(|| self.rules.subject(notation, expr, env));
        }
        if !*shows_library && expr.as_node().is_some_and(|node| node.is_library()) {
            recorder.elide();
        }
    }

    /// Ends the innermost `count` judgments, unless the run is over.
    fn conclude(&mut self, count: u64, result: &Result<Value, Stop>) {
        let Some(Proof { recorder, notation, .. }) = &mut self.proof else { return };
        let (value, verb) = match result {
            Ok(value) => (value, ""),
            Err(Stop::Raise(exception)) => (exception, "raise "),
            Err(_) => return,
        };
        for _ in 0..count {
            recorder.end(|| {
                let mut value = notation.value(value);
                if !verb.is_empty() && value.contains(' ') {
                    value = format!("({value})");
                }
                notation.define_names();
                format!("⇓ {verb}{value}{}", self.rules.after_value(notation))
            });
        }
    }

    /// Names the rule of the current judgment.
    pub(super) fn rule(&mut self, name: &str) {
        if let Some(proof) = &mut self.proof {
            proof.recorder.rule(name);
        }
    }

    /// Proves a premise for each operand of `node` that is not delayed, as part of `rule`.
    pub(super) fn operands(
        &mut self,
        rule: &str,
        node: &Node,
        env: &Env,
        strategy: Strategy,
    ) -> Result<Vec<Value>, Stop> {
        self.rule(rule);
        let mut values = Vec::with_capacity(node.operands().len());
        for (index, operand) in node.operands().iter().enumerate() {
            let delayed = strategy.delay(self.runtime, node, index, env);
            values.push(delayed.map_or_else(|| self.premise(rule, operand, env), Ok)?);
        }
        Ok(values)
    }

    /// Proves a premise of `rule` that is not its last.
    fn premise(&mut self, rule: &str, expr: &Expr, env: &Env) -> Result<Value, Stop> {
        let result = self.prove(expr, env);
        if matches!(result, Err(Stop::Raise(_))) && self.proof.is_some() {
            self.rule(&format!("{rule}-Exn"));
        }
        result
    }

    /// Pays for a call whose body is the current judgment's last premise.
    pub(super) fn call(&mut self, call: &[Value], env: &Env) -> Result<(), Stop> {
        self.runtime.call(call, env, self.depth)
    }

    /// Pays for evaluating a delayed term.
    pub(super) fn force(&mut self) -> Result<(), Stop> {
        self.runtime.spend(self.depth)
    }
}

/// The name of the rule for a construct that has operands, before they choose among its variants.
fn rule_for(node: &Node) -> &'static str {
    match node.source.kind() {
        _ if node.form == Form::While => "While",
        _ if matches!(node.form, Form::For { .. }) => "For",
        Kind::Call(..) => "App",
        Kind::Let(Some(_), ..) => "Let",
        Kind::Let(None, ..) => "Seq",
        Kind::LetRec(..) if node.is_rec() => "Rec",
        Kind::LetRec(..) => "LetRec",
        Kind::If(..) => "If",
        Kind::Prim(..) => "δ",
        Kind::Construct(..) => "Con",
        Kind::Match(..) => "Match",
        Kind::Raise(_) => "Raise",
        _ => "",
    }
}

/// The fragment check refuses these constructs before a run.
fn no_rule() -> Stop {
    Stop::Stuck("no big-step rule captures a continuation".to_owned(), None)
}
