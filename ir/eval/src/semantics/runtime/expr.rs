//! Running terms: Core terms in which a value may stand for any subterm.
//!
//! A node keeps the Core node that it came from, for its binders and its place, and has children
//! of its own. Its operands, which are evaluated before its rule applies, are the first of those.

use super::matching::Trial;
use super::memory::{Collectable, Memory, Shared, Visitor};
use super::value::Value;
use stagewise_core::{Arm, Binding, Con, Effects, Kind, Prim, Term, Var};

/// The rank of a term in which no local variable occurs.
pub(super) const CLOSED: u32 = u32::MAX;

#[derive(Clone)]
pub(crate) enum Expr {
    /// Under call-by-name this may be a thunk, which stands for the term that it delays.
    Value(Value),
    Node(Shared<Node>),
    /// `rec f = e`: the function of a recursive group with this index, not yet unrolled.
    Rec(Shared<Group>, usize),
}

pub(crate) struct Node {
    pub(crate) source: Term,
    pub(crate) form: Form,
    pub(crate) children: Box<[Expr]>,
    /// The lowest rank of a variable that occurs in it. Binders are ranked from the outside in.
    pub(super) rank: u32,
}

/// What a node is, where that is not just what its source is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Form {
    Plain,
    /// A `match` that waits for the guard of the arm with this index. See [`Trial`].
    Guard(u32),
    /// A handler or a `reset` whose body is running. The children are that and any clauses.
    Delimit,
    /// The children are the condition and the body.
    While,
    /// The children are the two bounds and the body.
    For {
        index: Var,
        downward: bool,
    },
}

/// The functions of one evaluation of a `let rec`, closed but for each other.
pub(crate) struct Group {
    pub(crate) functions: Vec<(Var, Expr)>,
    pub(super) first_identity: u64,
}

/// A node taken apart.
pub(crate) enum Parts<'e> {
    Var(Var),
    /// A top-level name.
    Global(Var),
    Lambda(&'e [Var], &'e Expr),
    Call(&'e Expr, &'e [Expr]),
    Let(Option<Var>, &'e Expr, &'e Expr),
    /// The definitions, the functions among their values, and the body. The operands are the
    /// fields of the other values, less those that name a member of the group.
    LetRec(&'e [Binding], &'e [Expr], &'e Expr),
    If(&'e Expr, &'e Expr),
    Prim(Prim),
    Construct(Con),
    Match(&'e [Arm], &'e [Expr]),
    /// The guard and the result of an arm. Only its `match` evaluates them.
    When(&'e Expr, &'e Expr),
    Guard(Trial<'e>),
    /// The primitive is `Handle` or `Reset`. The operand is the body.
    Delimit(Prim),
    While(&'e Expr, &'e Expr),
    /// The index, whether it counts down, and the body. The operands are the bounds.
    For(Var, bool, &'e Expr),
    Raise,
    Try(&'e Expr, Var, &'e Expr),
    Callcc(Var, &'e Expr),
    Throw,
}

/// The three things that can be done with a location.
pub(crate) enum Access {
    Allocate,
    Read,
    Write,
}

impl Group {
    /// What `==` compares of the function with this index.
    pub(crate) fn identity(&self, index: usize) -> u64 {
        self.first_identity + index as u64
    }
}

impl Expr {
    /// A node with the shape of `source` and these children.
    pub(crate) fn node(memory: &Memory, source: Term, children: impl Into<Box<[Expr]>>) -> Expr {
        Expr::of_form(memory, source, Form::Plain, children.into())
    }

    pub(crate) fn of_form(
        memory: &Memory,
        source: Term,
        form: Form,
        children: Box<[Expr]>,
    ) -> Expr {
        Expr::Node(memory.share(Node::new(source, form, children)))
    }

    pub(crate) fn as_value(&self) -> Option<Value> {
        match self {
            Expr::Value(value) => Some(value.clone()),
            _ => None,
        }
    }

    pub(crate) fn as_node(&self) -> Option<&Shared<Node>> {
        match self {
            Expr::Node(node) => Some(node),
            _ => None,
        }
    }

    pub(crate) fn parts(&self) -> Option<Parts<'_>> {
        self.as_node().map(|node| node.parts())
    }

    pub(super) fn rank(&self) -> u32 {
        self.as_node().map_or(CLOSED, |node| node.rank)
    }
}

impl Node {
    pub(super) fn new(source: Term, form: Form, children: Box<[Expr]>) -> Node {
        let rank = children.iter().map(Expr::rank).min().unwrap_or(CLOSED);
        Node { source, form, children, rank }
    }

    #[inline]
    pub(crate) fn parts(&self) -> Parts<'_> {
        let children = &self.children;
        match self.form {
            Form::Plain | Form::Delimit => {}
            Form::Guard(arm) => return Parts::Guard(Trial::new(arm as usize, children)),
            Form::While => return Parts::While(&children[0], &children[1]),
            Form::For { index, downward } => return Parts::For(index, downward, &children[2]),
        }
        match self.source.kind() {
            Kind::Var(var) if self.rank == CLOSED => Parts::Global(*var),
            Kind::Var(var) => Parts::Var(*var),
            Kind::Const(_) => unreachable!("a constant is loaded as a value"),
            Kind::Lambda(params, _) => Parts::Lambda(params, &children[0]),
            Kind::Call(..) => Parts::Call(&children[0], &children[1..]),
            Kind::Let(var, ..) => Parts::Let(*var, &children[0], &children[1]),
            Kind::LetRec(bindings, _) => {
                let (first, last) = (self.operands().len(), children.len() - 1);
                Parts::LetRec(bindings, &children[first..last], &children[last])
            }
            Kind::If(..) => Parts::If(&children[1], &children[2]),
            Kind::Prim(Prim::When, _) => Parts::When(&children[0], &children[1]),
            Kind::Prim(prim, _) if self.form == Form::Delimit => Parts::Delimit(*prim),
            Kind::Prim(prim, _) => Parts::Prim(*prim),
            Kind::Construct(con, _) => Parts::Construct(*con),
            Kind::Match(_, arms) => Parts::Match(arms, &children[1..]),
            Kind::Raise(_) => Parts::Raise,
            Kind::Try(_, var, _) => Parts::Try(&children[0], *var, &children[1]),
            Kind::Callcc(var, _) => Parts::Callcc(*var, &children[0]),
            Kind::Throw(..) => Parts::Throw,
        }
    }

    /// The children in which an evaluation context may have its hole.
    #[inline]
    pub(crate) fn operands(&self) -> &[Expr] {
        let count = match self.source.kind() {
            _ if self.form == Form::While => 0,
            _ if self.form == Form::Delimit => 1,
            _ if matches!(self.form, Form::For { .. }) => 2,
            Kind::Var(_) | Kind::Const(_) | Kind::Lambda(..) | Kind::Callcc(..) => 0,
            Kind::Let(..) | Kind::If(..) | Kind::Match(..) | Kind::Raise(_) | Kind::Try(..) => 1,
            Kind::Call(..) | Kind::Prim(..) | Kind::Construct(..) | Kind::Throw(..) => {
                self.children.len()
            }
            Kind::LetRec(bindings, _) => self.children.len() - functions_of(bindings).count() - 1,
        };
        &self.children[..count]
    }

    /// This node with its first children replaced.
    pub(crate) fn with(&self, memory: &Memory, first: impl IntoIterator<Item = Expr>) -> Expr {
        let mut children = self.children.clone();
        children.iter_mut().zip(first).for_each(|(child, replacement)| *child = replacement);
        let rank = if children.is_empty() { Some(self.rank) } else { None };
        let rank = rank.or_else(|| children.iter().map(Expr::rank).min()).unwrap_or(CLOSED);
        Expr::Node(memory.share(Node {
            source: self.source.clone(),
            form: self.form,
            children,
            rank,
        }))
    }

    /// This node with its first operands evaluated.
    pub(crate) fn with_values(&self, memory: &Memory, values: &[Value]) -> Expr {
        self.with(memory, values.iter().cloned().map(Expr::Value))
    }

    /// Whether it is `rec f = e`, which Core spells `let rec f = e in f`.
    pub(crate) fn is_rec(&self) -> bool {
        matches!(self.source.kind(), Kind::LetRec(bindings, body)
            if matches!(&bindings[..], [only] if body.as_var() == Some(only.var)))
    }

    /// The term under the handler, if it is a `match` with an `exception` case.
    pub(crate) fn attempted(&self) -> Option<&Expr> {
        self.source.as_attempt()?;
        let returned = self.children[0].as_node()?.children[0].as_node()?;
        returned.children.first()
    }

    /// What it does with a location, if that is all that it is for.
    pub(crate) fn access(&self) -> Option<Access> {
        match self.parts() {
            Parts::Construct(con) | Parts::Prim(Prim::Field(con, _)) if !con.is_mutable() => None,
            Parts::Construct(_) => Some(Access::Allocate),
            Parts::Prim(Prim::Field(..) | Prim::ArrayGet | Prim::UnsafeArrayGet) => {
                Some(Access::Read)
            }
            Parts::Prim(prim) if prim.effects().intersects(Effects::WRITE) => Some(Access::Write),
            Parts::Prim(prim) if prim.effects().intersects(Effects::ALLOCATE) => {
                Some(Access::Allocate)
            }
            _ => None,
        }
    }

    /// The name of the small-step rule for a primitive.
    pub(crate) fn primitive_rule(&self) -> &'static str {
        match self.access() {
            Some(Access::Allocate) => "ref",
            Some(Access::Read) => "deref",
            Some(Access::Write) => "assign",
            None => "δ",
        }
    }

    pub(crate) fn is_library(&self) -> bool {
        self.source.span().is_library()
    }
}

/// The bindings of a `let rec` that define functions.
pub(crate) fn functions_of(bindings: &[Binding]) -> impl Iterator<Item = &Binding> {
    bindings.iter().filter(|binding| binding.value.as_lambda().is_some())
}

impl Collectable for Expr {
    fn visit(&self, visitor: &mut Visitor<'_>) {
        match self {
            Expr::Value(value) => value.visit(visitor),
            Expr::Node(node) => node.visit(visitor),
            Expr::Rec(group, _) => group.visit(visitor),
        }
    }
}

impl Collectable for Node {
    fn visit(&self, visitor: &mut Visitor<'_>) {
        self.children.iter().for_each(|child| child.visit(visitor));
    }

    fn extra_bytes(&self) -> usize {
        size_of_val::<[Expr]>(&self.children)
    }
}

impl Collectable for Group {
    fn visit(&self, visitor: &mut Visitor<'_>) {
        self.functions.iter().for_each(|(_, function)| function.visit(visitor));
    }
}
