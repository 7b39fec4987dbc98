//! Which arm of a `match` a value takes.
//!
//! Arms are tried in order, and the parts of a pattern from left to right. Nothing is remembered
//! from one arm to the next, so after a guard has failed the value is looked at afresh.

use super::{Expr, Form, Node, Parts, Runtime, Shared, Stop, Value};
use stagewise_core::{Arm, Con, Const, Nested, Pattern, Var, deep};

pub(crate) type Bindings = Vec<(Var, Value)>;

/// An arm whose pattern fits.
pub(crate) struct Fit<'e> {
    pub(crate) arm: usize,
    pub(crate) bindings: Bindings,
    pub(crate) guard: Option<&'e Expr>,
    pub(crate) result: &'e Expr,
}

/// `match v with p when □ -> b | …`, in the middle of a small-step run. Its operand is the guard.
pub(crate) struct Trial<'e> {
    pub(crate) arm: usize,
    /// The whole `match`, with its value.
    pub(crate) whole: &'e Shared<Node>,
    /// What the pattern's variables stood for when it fitted.
    bound: &'e [Expr],
}

/// How a `match` goes on in a small-step run.
pub(crate) enum Choice {
    /// With this term, under these bindings.
    Arm(Expr, Bindings),
    /// With this [`Trial`], whose guard is yet to be put under these bindings.
    Guard(Shared<Node>, Bindings),
}

impl<'e> Trial<'e> {
    pub(super) fn new(arm: usize, children: &'e [Expr]) -> Trial<'e> {
        let [_, Expr::Node(whole), bound @ ..] = children else {
            unreachable!("`choose` makes every trial")
        };
        Trial { arm, whole, bound }
    }

    pub(crate) fn bindings(&self) -> Bindings {
        let vars = arms_of(self.whole).0[self.arm].pattern.vars().iter().copied();
        vars.zip(self.bound.iter().filter_map(Expr::as_value)).collect()
    }

    pub(crate) fn result(&self) -> &'e Expr {
        guard_and_result(&arms_of(self.whole).1[self.arm]).1
    }
}

impl Runtime<'_, '_> {
    /// The index of the first arm whose pattern fits, and what its variables stand for.
    pub(crate) fn select(&self, arms: &[Arm], value: &Value) -> Option<(usize, Bindings)> {
        arms.iter().enumerate().find_map(|(i, arm)| Some((i, self.bind(&arm.pattern, value)?)))
    }

    /// The first arm of `node` whose pattern fits, of those from the index `first` on.
    pub(crate) fn first_fit<'e>(
        &self,
        node: &'e Node,
        first: usize,
        value: &Value,
    ) -> Result<Fit<'e>, Stop> {
        let (arms, bodies) = arms_of(node);
        let (offset, bindings) =
            self.select(&arms[first..], value).ok_or_else(|| self.fits_no_arm(value))?;
        let (guard, result) = guard_and_result(&bodies[first + offset]);
        Ok(Fit { arm: first + offset, bindings, guard, result })
    }

    pub(crate) fn fits_no_arm(&self, value: &Value) -> Stop {
        self.stuck(value, "fits no arm")
    }

    /// The small-step rule for a `match` or a [`Trial`] whose operand has given `operand`.
    pub(crate) fn choose(
        &self,
        node: &Node,
        operand: &Value,
    ) -> Result<(&'static str, Choice), Stop> {
        let Parts::Guard(trial) = node.parts() else {
            return Ok(("match", self.choose_from(node, 0, operand)?));
        };
        if self.truth(operand)? {
            return Ok(("when-true", Choice::Arm(trial.result().clone(), trial.bindings())));
        }
        let Expr::Value(value) = &trial.whole.children[0] else {
            unreachable!("a trial starts with a value")
        };
        Ok(("when-false", self.choose_from(trial.whole, trial.arm + 1, value)?))
    }

    fn choose_from(&self, node: &Node, first: usize, value: &Value) -> Result<Choice, Stop> {
        let Fit { arm, bindings, guard, result } = self.first_fit(node, first, value)?;
        let Some(guard) = guard else { return Ok(Choice::Arm(result.clone(), bindings)) };
        let whole = node.with_values(self.memory(), std::slice::from_ref(value));
        let bound = bindings.iter().map(|(_, value)| Expr::Value(value.clone()));
        let children = [guard.clone(), whole].into_iter().chain(bound).collect();
        let trial = Node::new(node.source.clone(), Form::Guard(arm as u32), children);
        Ok(Choice::Guard(self.memory().share(trial), bindings))
    }

    /// What the variables of `pattern` stand for, in their order, if it fits.
    fn bind(&self, pattern: &Pattern, value: &Value) -> Option<Bindings> {
        match pattern {
            Pattern::Any => Some(vec![]),
            Pattern::Const(constant) => is_equal(constant, value).then(Vec::new),
            Pattern::Construct(con, vars) if pattern.is_flat(self.symbols) => {
                open(*con, vars.len(), value, |fields| {
                    vars.iter().copied().zip(fields.iter().cloned()).collect()
                })
            }
            Pattern::Construct(_, vars) => {
                let mut found = vec![];
                fits(&pattern.nested(self.symbols), value, &mut found).then_some(())?;
                // What a side of an or-pattern bound before it failed is hidden by the next side.
                let latest: rustc_hash::FxHashMap<Var, Value> = found.into_iter().collect();
                vars.iter().map(|var| Some((*var, latest.get(var)?.clone()))).collect()
            }
        }
    }
}

fn fits(pattern: &Nested, value: &Value, found: &mut Bindings) -> bool {
    deep(|| match pattern {
        Nested::Any => true,
        Nested::Var(var) => {
            found.push((*var, value.clone()));
            true
        }
        Nested::Alias(inner, var) => {
            found.push((*var, value.clone()));
            fits(inner, value, found)
        }
        Nested::Const(constant) => is_equal(constant, value),
        Nested::Range(low, high) => matches!(value, Value::Char(c) if (low..=high).contains(&c)),
        Nested::Construct(con, parts) => {
            let all_fit = |fields: &[Value]| {
                parts.iter().zip(fields).all(|(part, field)| fits(part, field, found))
            };
            open(*con, parts.len(), value, all_fit) == Some(true)
        }
        Nested::Or(sides) => sides.iter().any(|side| fits(side, value, found)),
        _ => unreachable!("this crate needs the exact version of Core that it knows"),
    })
}

/// Looks at the fields of `value`, if it is made by `con` and has so many.
fn open<T>(con: Con, count: usize, value: &Value, look: impl FnOnce(&[Value]) -> T) -> Option<T> {
    match value {
        Value::Constant(other) => (con == *other && count == 0).then(|| look(&[])),
        Value::Block(block) => {
            let fields = block.fields.borrow();
            (con == block.con && count == fields.len()).then(|| look(&fields))
        }
        _ => None,
    }
}

fn is_equal(constant: &Const, value: &Value) -> bool {
    match (constant, value.as_const()) {
        (Const::Float(x), Some(Const::Float(y))) => *x == y,
        (_, other) => Some(constant) == other.as_ref(),
    }
}

/// The arms of a `match`, and their bodies.
pub(crate) fn arms_of(node: &Node) -> (&[Arm], &[Expr]) {
    match node.parts() {
        Parts::Match(arms, bodies) => (arms, bodies),
        _ => (&[], &[]),
    }
}

pub(crate) fn guard_and_result(body: &Expr) -> (Option<&Expr>, &Expr) {
    match body.parts() {
        Some(Parts::When(guard, result)) => (Some(guard), result),
        _ => (None, body),
    }
}
