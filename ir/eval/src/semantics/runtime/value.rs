//! Values, environments and frames, and the heap that the primitives see.

use super::expr::{Expr, Node};
use super::history::Change;
use super::list::List;
use super::memory::{Collectable, Memory, Shared, Visitor};
use crate::Limit;
use crate::heap::{Heap, Shape};
use stagewise_core::{Con, Const, Var};
use std::cell::{Cell, RefCell};

#[derive(Clone)]
pub(crate) enum Value {
    Unit,
    Bool(bool),
    Int(i64),
    Char(u8),
    /// A constructor without fields.
    Constant(Con),
    /// A float, a string or a fixed-width integer.
    Boxed(Shared<Const>),
    Block(Shared<Block>),
    Function(Shared<Function>),
}

pub(crate) struct Block {
    pub(crate) con: Con,
    pub(crate) fields: RefCell<Box<[Value]>>,
    pub(crate) identity: u64,
    /// Whether a reference was ever assigned to it, as to a block that `let rec` defines.
    pub(crate) may_be_cyclic: Cell<bool>,
}

/// Code with its environment: a function, a delayed term or a continuation.
pub(crate) struct Function {
    pub(crate) body: Body,
    /// Empty under substitution. `let rec` assigns it, to make the environment circular.
    pub(crate) env: RefCell<Env>,
    /// What `==` compares. The unrollings of one recursive function share it.
    pub(crate) identity: u64,
    /// The top-level name that defines it.
    pub(crate) name: Option<Var>,
}

#[derive(Clone)]
pub(crate) enum Body {
    Lambda(Shared<Node>),
    /// A term passed by name.
    Thunk(Expr),
    Continuation(Context),
    /// The frames out to a handler or a `reset`, with that.
    Suspended(Context, Cell<Shots>),
    /// The address of some instructions.
    Code(usize, Entry),
}

/// How often a continuation may yet be resumed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Shots {
    None,
    One,
    Many,
}

/// What a piece of machine code computes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Entry {
    /// A function with so many parameters.
    Function(usize),
    Thunk,
    /// A thunk that only enters the variable with this de Bruijn index.
    Alias(usize),
}

/// The machines find a binding by its position, and leave `var` out.
#[derive(Clone)]
pub(crate) struct Local {
    pub(crate) var: Option<Var>,
    pub(crate) value: Value,
}

pub(crate) type Env = List<Local>;

/// One layer of an evaluation context.
#[derive(Clone)]
pub(crate) enum Frame {
    /// The hole is the operand of `node` that follows those that are `done`.
    Operand { node: Shared<Node>, done: Vec<Value>, env: Env },
    /// The hole is a term that runs in another environment than this one.
    Restore(Env),
}

pub(crate) type Context = List<Frame>;

impl Value {
    pub(crate) fn as_function(&self) -> Option<&Shared<Function>> {
        match self {
            Value::Function(function) => Some(function),
            _ => None,
        }
    }

    /// The delayed term that it stands for and its environment, if it was passed by name.
    pub(crate) fn as_thunk(&self) -> Option<(&Expr, Env)> {
        let function = self.as_function()?;
        match &function.body {
            Body::Thunk(expr) => Some((expr, function.env())),
            _ => None,
        }
    }

    /// The constant that it is, if it is one.
    pub(crate) fn as_const(&self) -> Option<Const> {
        match self {
            Value::Unit => Some(Const::Unit),
            Value::Bool(b) => Some(Const::Bool(*b)),
            Value::Int(n) => Some(Const::Int(*n)),
            Value::Char(c) => Some(Const::Char(*c)),
            Value::Boxed(constant) => Some(Const::clone(constant)),
            Value::Constant(_) | Value::Block(_) | Value::Function(_) => None,
        }
    }

    pub(crate) fn is_object(&self) -> bool {
        matches!(self, Value::Boxed(_) | Value::Block(_) | Value::Function(_))
    }
}

impl Function {
    pub(crate) fn env(&self) -> Env {
        self.env.borrow().clone()
    }
}

impl Body {
    /// The bodies of the functions of a `let rec`.
    pub(crate) fn of(functions: &[Expr]) -> impl Iterator<Item = Body> {
        functions.iter().filter_map(Expr::as_node).cloned().map(Body::Lambda)
    }
}

impl Env {
    /// The bindings, the newest first.
    pub(crate) fn named(&self) -> impl Iterator<Item = (Var, Value)> {
        self.iter().filter_map(|binding| Some((binding.var?, binding.value.clone())))
    }

    pub(crate) fn get(&self, var: Var) -> Option<&Value> {
        self.iter().find(|binding| binding.var == Some(var)).map(|binding| &binding.value)
    }
}

/// Makes the values of one run.
pub(crate) struct Objects {
    pub(crate) memory: Memory,
    identities: Cell<u64>,
    /// What has changed so far, if the run may have to go back.
    pub(super) changes: Option<List<Change>>,
}

impl Objects {
    pub(crate) fn new(limit: usize) -> Objects {
        Objects { memory: Memory::new(limit), identities: Cell::new(0), changes: None }
    }

    pub(super) fn record(&mut self, change: impl FnOnce() -> Change) {
        if let Some(changes) = &mut self.changes {
            changes.push(&self.memory, change());
        }
    }

    /// The first of `count` consecutive identities that nothing has yet.
    pub(crate) fn new_identities(&self, count: usize) -> u64 {
        self.identities.replace(self.identities.get() + count as u64)
    }

    pub(crate) fn constant(&self, constant: Const) -> Value {
        match constant {
            Const::Unit => Value::Unit,
            Const::Bool(b) => Value::Bool(b),
            Const::Int(n) => Value::Int(n),
            Const::Char(c) => Value::Char(c),
            boxed => Value::Boxed(self.memory.share(boxed)),
        }
    }

    pub(crate) fn construct(&self, con: Con, fields: impl Into<Box<[Value]>>) -> Value {
        let fields = fields.into();
        if fields.is_empty() {
            return Value::Constant(con);
        }
        Value::Block(self.memory.share(Block {
            con,
            fields: RefCell::new(fields),
            identity: self.new_identities(1),
            may_be_cyclic: false.into(),
        }))
    }

    pub(crate) fn function(&self, body: Body, env: Env) -> Value {
        let identity = self.new_identities(1);
        Value::Function(self.memory.share(Function { body, env: env.into(), identity, name: None }))
    }

    /// `env` with these bindings added, the last one newest.
    pub(crate) fn extend(&self, mut env: Env, more: impl IntoIterator<Item = (Var, Value)>) -> Env {
        for (var, value) in more {
            env.push(&self.memory, Local { var: Some(var), value });
        }
        env
    }
}

impl Heap for Objects {
    type Value = Value;

    fn shape<'h>(&'h self, value: &'h Value) -> Shape<'h> {
        match value {
            Value::Unit => Shape::Unit,
            Value::Bool(b) => Shape::Bool(*b),
            Value::Int(n) => Shape::Int(*n),
            Value::Char(c) => Shape::Char(*c),
            Value::Constant(con) => Shape::Block(*con, 0),
            Value::Block(block) => Shape::Block(block.con, block.fields.borrow().len()),
            Value::Function(_) => Shape::Function,
            Value::Boxed(constant) => match &**constant {
                Const::Float(x) => Shape::Float(*x),
                Const::String(bytes) => Shape::String(bytes),
                Const::Int32(n) => Shape::Int32(*n),
                Const::Int64(n) => Shape::Int64(*n),
                _ => unreachable!("`constant` boxes nothing else"),
            },
        }
    }

    fn same(&self, a: &Value, b: &Value) -> bool {
        match (a, b) {
            (Value::Constant(a), Value::Constant(b)) => a == b,
            (Value::Boxed(a), Value::Boxed(b)) => a.is(b),
            (Value::Block(a), Value::Block(b)) => a.is(b),
            (Value::Function(a), Value::Function(b)) => a.identity == b.identity,
            _ => a.as_const().is_some_and(|a| Some(a) == b.as_const()),
        }
    }

    fn field(&self, block: &Value, index: usize) -> Value {
        let Value::Block(block) = block else { unreachable!("the caller checked the shape") };
        block.fields.borrow()[index].clone()
    }

    fn set_field(&mut self, block: &Value, index: usize, value: Value) {
        let Value::Block(block) = block else { unreachable!("the caller checked the shape") };
        let refers = matches!(value, Value::Block(_) | Value::Function(_));
        if refers && !block.may_be_cyclic.replace(true) {
            self.memory.suspect(block);
        }
        let old = std::mem::replace(&mut block.fields.borrow_mut()[index], value.clone());
        self.record(|| Change::Assign { block: block.clone(), index, old, new: value });
    }

    fn scalar(&mut self, shape: Shape<'_>) -> Result<Value, Limit> {
        let constant = match shape {
            Shape::Unit => return Ok(Value::Unit),
            Shape::Bool(b) => return Ok(Value::Bool(b)),
            Shape::Int(n) => return Ok(Value::Int(n)),
            Shape::Char(c) => return Ok(Value::Char(c)),
            Shape::Float(x) => Const::Float(x),
            Shape::Int32(n) => Const::Int32(n),
            Shape::Int64(n) => Const::Int64(n),
            Shape::String(bytes) => {
                self.memory.make_room(bytes.len())?;
                Const::string(bytes)
            }
            Shape::Block(..) | Shape::Function => unreachable!("these are not scalars"),
        };
        Ok(self.constant(constant))
    }

    fn block(
        &mut self,
        con: Con,
        fields: impl ExactSizeIterator<Item = Value>,
    ) -> Result<Value, Limit> {
        self.memory.make_room(fields.len().saturating_mul(size_of::<Value>()))?;
        Ok(self.construct(con, fields.collect::<Box<_>>()))
    }
}

impl Collectable for Value {
    fn visit(&self, visitor: &mut Visitor<'_>) {
        match self {
            Value::Block(block) => block.visit(visitor),
            Value::Function(function) => function.visit(visitor),
            _ => {}
        }
    }
}

impl Collectable for Const {
    fn visit(&self, _: &mut Visitor<'_>) {}

    fn extra_bytes(&self) -> usize {
        if let Const::String(bytes) = self { bytes.len() } else { 0 }
    }
}

impl Collectable for Block {
    fn visit(&self, visitor: &mut Visitor<'_>) {
        self.fields.borrow().iter().for_each(|field| field.visit(visitor));
    }

    fn sever(&self) {
        self.fields.take();
    }

    fn extra_bytes(&self) -> usize {
        size_of_val::<[Value]>(&self.fields.borrow())
    }
}

impl Collectable for Function {
    fn visit(&self, visitor: &mut Visitor<'_>) {
        self.env.borrow().visit(visitor);
        match &self.body {
            Body::Lambda(node) => node.visit(visitor),
            Body::Thunk(expr) => expr.visit(visitor),
            Body::Continuation(context) | Body::Suspended(context, _) => context.visit(visitor),
            Body::Code(..) => {}
        }
    }

    fn sever(&self) {
        self.env.take();
    }
}

impl Collectable for Local {
    fn visit(&self, visitor: &mut Visitor<'_>) {
        self.value.visit(visitor);
    }
}

impl Collectable for Frame {
    fn visit(&self, visitor: &mut Visitor<'_>) {
        match self {
            Frame::Operand { node, done, env } => {
                node.visit(visitor);
                done.iter().for_each(|value| value.visit(visitor));
                env.visit(visitor);
            }
            Frame::Restore(env) => env.visit(visitor),
        }
    }

    fn extra_bytes(&self) -> usize {
        match self {
            Frame::Operand { done, .. } => done.capacity() * size_of::<Value>(),
            Frame::Restore(_) => 0,
        }
    }
}
