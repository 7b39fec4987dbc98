//! Core terms, and the builder that makes them.

use crate::{Con, Const, Effects, Prim, Span, Var, deep};
use std::fmt;
use triomphe::Arc;

/// The shape of a term. Operands are evaluated from left to right, the function first.
///
/// The list is complete: a pass that handles these cases handles all of Core.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Kind {
    /// `x`
    Var(Var),
    /// `1`
    Const(Const),
    /// `fun (x, y) -> body`, with at least one parameter.
    Lambda(Vec<Var>, Term),
    /// `f (a, b)`. It is stuck unless `f` has exactly that many parameters.
    Call(Term, Vec<Term>),
    /// `let x = a in b`, or without a variable `a; b`.
    Let(Option<Var>, Term, Term),
    /// `let rec f = … and g = … in body`. Each value is a function, or a constructor applied to
    /// variables and constants.
    LetRec(Vec<Binding>, Term),
    /// `if a then b else c`. An integer is a condition too: any but 0 is true.
    If(Term, Term, Term),
    /// `a + b`
    Prim(Prim, Vec<Term>),
    /// `C (a, b)`, a tuple, a record or an array. With any field it makes a new block.
    Construct(Con, Vec<Term>),
    /// `match a with …` takes the first arm that fits, and is stuck if none does.
    Match(Term, Vec<Arm>),
    /// `raise a`
    Raise(Term),
    /// `try a with x -> b`
    Try(Term, Var, Term),
    /// `callcc (fun k -> body)`
    Callcc(Var, Term),
    /// `throw k a`
    Throw(Term, Term),
}

/// One definition of a `let rec`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Binding {
    /// The variable defined.
    pub var: Var,
    /// Its value.
    pub value: Term,
}

impl Binding {
    /// Whether a `let rec` may define it: as a function, or a constructor of variables and constants.
    pub fn is_flat(&self) -> bool {
        match self.value.kind() {
            Kind::Lambda(..) => true,
            Kind::Construct(_, fields) => !fields.is_empty() && fields.iter().all(Term::is_atom),
            _ => false,
        }
    }
}

/// One arm of a `match`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Arm {
    /// What it takes.
    pub pattern: Pattern,
    /// What it gives.
    pub body: Term,
}

/// A flat pattern.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Pattern {
    /// `C (x, y)` or `(x, y)`. The constructor is never mutable, so a flat match reads no state.
    /// In a program that keeps its patterns it may be a template: see [`Pattern::nested`].
    Construct(Con, Vec<Var>),
    /// A constant, compared by `=`.
    Const(Const),
    /// `_`
    Any,
}

impl Pattern {
    /// The variables that it binds.
    #[inline]
    pub fn vars(&self) -> &[Var] {
        match self {
            Pattern::Construct(_, vars) => vars,
            Pattern::Const(_) | Pattern::Any => &[],
        }
    }
}

/// An immutable, shared tree. Cloning takes constant time, and no operation minds its depth.
#[derive(Clone)]
pub struct Term(Arc<Node>);

/// With one count, and none for weak pointers, a node is 64 bytes: one line of the cache.
struct Node {
    kind: Kind,
    span: Span,
    effects: Effects,
}

impl Term {
    /// A term of this shape that came from `span`.
    pub fn new(span: Span, kind: Kind) -> Term {
        let mut effects = kind.own_effects();
        if !matches!(kind, Kind::Lambda(..)) {
            kind.for_each_child(|child| effects = effects | child.effects());
        }
        Term(Arc::new(Node { kind, span, effects }))
    }

    /// Its shape.
    #[inline]
    pub fn kind(&self) -> &Kind {
        &self.0.kind
    }

    /// Where it came from.
    #[inline]
    pub fn span(&self) -> Span {
        self.0.span
    }

    /// What evaluating it may do. The body of a function is not evaluated, so it does not count.
    #[inline]
    pub fn effects(&self) -> Effects {
        self.0.effects
    }

    /// A number that only this node and its clones have while it lives, for keying tables.
    #[inline]
    pub fn id(&self) -> usize {
        Arc::as_ptr(&self.0) as usize
    }

    /// The variable that it is, if it is one.
    #[inline]
    pub fn as_var(&self) -> Option<Var> {
        match self.kind() {
            Kind::Var(var) => Some(*var),
            _ => None,
        }
    }

    /// Its parameters and body, if it is a function.
    #[inline]
    pub fn as_lambda(&self) -> Option<(&[Var], &Term)> {
        match self.kind() {
            Kind::Lambda(params, body) => Some((params, body)),
            _ => None,
        }
    }

    /// For `f a b`, the function `f` and the arguments of each call, the first call first.
    pub fn spine(&self) -> (&Term, Vec<&[Term]>) {
        let mut callee = self;
        let mut calls = vec![];
        while let Kind::Call(function, arguments) = callee.kind() {
            calls.push(arguments.as_slice());
            callee = function;
        }
        calls.reverse();
        (callee, calls)
    }

    /// For `fun x -> fun y -> a`, the parameters and body of each function, the outermost first.
    pub fn curried(&self) -> impl Iterator<Item = (&[Var], &Term)> {
        std::iter::successors(self.as_lambda(), |(_, body)| body.as_lambda())
    }

    /// Whether it is a curried function, and these calls give it all its arguments.
    pub fn is_saturated_by(&self, calls: &[&[Term]]) -> bool {
        let mut calls = calls.iter();
        self.curried().nth(1).is_some()
            && self
                .curried()
                .all(|(params, _)| calls.next().is_some_and(|call| call.len() == params.len()))
    }

    /// Whether it is a variable, a constant, or a constructor without fields.
    #[inline]
    pub fn is_atom(&self) -> bool {
        match self.kind() {
            Kind::Var(_) | Kind::Const(_) => true,
            Kind::Construct(con, fields) => fields.is_empty() && !con.is_mutable(),
            _ => false,
        }
    }

    /// Whether it is only the variable of these bindings, or the tuple of their variables. A
    /// `let rec` with such a body is the textbook's `rec f = e`.
    pub(crate) fn is_just(&self, bindings: &[Binding]) -> bool {
        let vars = bindings.iter().map(|binding| Some(binding.var));
        match self.kind() {
            Kind::Construct(Con::TUPLE, fields) => fields.iter().map(Term::as_var).eq(vars),
            _ => vars.eq([self.as_var()]),
        }
    }

    /// Whether it is an atom that may be written twice without `==` telling the copies apart.
    pub fn is_copyable(&self) -> bool {
        match self.kind() {
            Kind::Const(constant) => constant.is_immediate(),
            _ => self.is_atom(),
        }
    }
}

impl Kind {
    /// The effects of this node, leaving its children aside.
    #[inline]
    pub fn own_effects(&self) -> Effects {
        match self {
            Kind::Call(..) => Effects::CALL,
            Kind::Raise(_) | Kind::Try(..) => Effects::RAISE,
            Kind::Callcc(..) | Kind::Throw(..) => Effects::CONTROL,
            Kind::Construct(con, _) if con.is_mutable() => Effects::ALLOCATE,
            Kind::Prim(Prim::Divide | Prim::Modulo, operands)
                if operands.get(1).is_some_and(is_nonzero_literal) =>
            {
                Effects::PURE
            }
            Kind::Prim(prim, _) => prim.effects(),
            Kind::Match(_, arms) if arms.iter().any(reads_state) => Effects::READ,
            _ => Effects::PURE,
        }
    }
}

fn reads_state(arm: &Arm) -> bool {
    matches!(arm.pattern, Pattern::Construct(con, _) if con.is_mutable())
}

fn is_nonzero_literal(term: &Term) -> bool {
    matches!(term.kind(), Kind::Const(Const::Int(n)) if *n != 0)
}

impl Drop for Node {
    fn drop(&mut self) {
        if !matches!(self.kind, Kind::Var(_) | Kind::Const(_)) {
            let kind = std::mem::replace(&mut self.kind, Kind::Const(Const::Unit));
            deep(|| drop(kind));
        }
    }
}

/// Terms are equal when they have the same shape and variables, wherever they came from.
impl PartialEq for Term {
    fn eq(&self, other: &Term) -> bool {
        Arc::ptr_eq(&self.0, &other.0) || deep(|| self.kind() == other.kind())
    }
}

impl Eq for Term {}

impl fmt::Debug for Term {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        deep(|| self.kind().fmt(out))
    }
}

/// The builder. Each method makes one node that came from this span.
impl Span {
    /// `x`
    pub fn var(self, var: Var) -> Term {
        Term::new(self, Kind::Var(var))
    }

    /// `1`
    pub fn constant(self, constant: Const) -> Term {
        Term::new(self, Kind::Const(constant))
    }

    /// `()`
    pub fn unit(self) -> Term {
        self.constant(Const::Unit)
    }

    /// `fun (x, y) -> body`
    pub fn lambda(self, params: impl Into<Vec<Var>>, body: Term) -> Term {
        Term::new(self, Kind::Lambda(params.into(), body))
    }

    /// `f (a, b)`
    pub fn call(self, function: Term, arguments: impl Into<Vec<Term>>) -> Term {
        Term::new(self, Kind::Call(function, arguments.into()))
    }

    /// `let x = value in body`
    pub fn let_(self, var: Var, value: Term, body: Term) -> Term {
        Term::new(self, Kind::Let(Some(var), value, body))
    }

    /// `first; second`
    pub fn sequence(self, first: Term, second: Term) -> Term {
        Term::new(self, Kind::Let(None, first, second))
    }

    /// `let rec … in body`
    pub fn let_rec(self, bindings: impl Into<Vec<Binding>>, body: Term) -> Term {
        Term::new(self, Kind::LetRec(bindings.into(), body))
    }

    /// `let (x, y) = tuple in body`
    pub fn let_tuple(self, vars: impl Into<Vec<Var>>, tuple: Term, body: Term) -> Term {
        self.match_(tuple, [Arm { pattern: Pattern::Construct(Con::TUPLE, vars.into()), body }])
    }

    /// `if condition then yes else no`
    pub fn if_(self, condition: Term, yes: Term, no: Term) -> Term {
        Term::new(self, Kind::If(condition, yes, no))
    }

    /// `a + b`
    pub fn prim(self, prim: Prim, operands: impl Into<Vec<Term>>) -> Term {
        Term::new(self, Kind::Prim(prim, operands.into()))
    }

    /// `C (a, b)`
    pub fn construct(self, con: Con, fields: impl Into<Vec<Term>>) -> Term {
        Term::new(self, Kind::Construct(con, fields.into()))
    }

    /// `match scrutinee with …`
    pub fn match_(self, scrutinee: Term, arms: impl Into<Vec<Arm>>) -> Term {
        Term::new(self, Kind::Match(scrutinee, arms.into()))
    }

    /// `raise exception`
    pub fn raise(self, exception: Term) -> Term {
        Term::new(self, Kind::Raise(exception))
    }

    /// `try body with x -> handler`
    pub fn try_(self, body: Term, var: Var, handler: Term) -> Term {
        Term::new(self, Kind::Try(body, var, handler))
    }

    /// `callcc (fun k -> body)`
    pub fn callcc(self, var: Var, body: Term) -> Term {
        Term::new(self, Kind::Callcc(var, body))
    }

    /// `throw continuation value`
    pub fn throw(self, continuation: Term, value: Term) -> Term {
        Term::new(self, Kind::Throw(continuation, value))
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_node_and_its_count_fit_in_a_line_of_the_cache() {
        assert!(size_of::<(usize, super::Node)>() <= 64);
    }
}
