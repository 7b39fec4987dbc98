//! Values, and the memory that holds them.
//!
//! Objects refer to each other by address, so cycles can be collected and nothing recurses.

mod collect;

use super::environment::{Environment, Globals};
use super::handlers::Suspension;
use super::stack::{Saved, SavedFrame};
use crate::Limit;
use crate::heap::{Heap, Shape};
use rustc_hash::FxHashMap;
use stagewise_core::{Con, Const, Var};
use stagewise_syntax::tree::Expr;
use std::num::NonZeroUsize;
use std::ops::{Index, IndexMut};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Address(NonZeroUsize);

impl Address {
    fn new(index: usize) -> Address {
        Address(NonZeroUsize::MIN.saturating_add(index))
    }

    fn index(self) -> usize {
        self.0.get() - 1
    }
}

/// A value. Two are equal when OCaml's `==` says so.
///
/// Every payload is a whole word, which lets a value travel in two registers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Value {
    Unit,
    False,
    True,
    Int(i64),
    Char(i64),
    Object(Address),
}

impl From<bool> for Value {
    fn from(holds: bool) -> Value {
        if holds { Value::True } else { Value::False }
    }
}

#[derive(Clone)]
pub(super) enum Object<'p> {
    Float(f64),
    Int32(i32),
    Int64(i64),
    String(Box<[u8]>),
    Block(Con, Box<[Value]>),
    /// A `function`, and the environment in which it was evaluated.
    Closure(&'p Expr, Environment),
    Continuation(Saved),
    /// The continuation of an effect, which is emptied by its use, or that of a `shift`.
    Suspension(Option<Box<Suspension>>),

    Frame(Box<SavedFrame<'p>>),
    Binding {
        var: Var,
        value: Value,
        outer: Option<Address>,
    },
    Globals(Box<Globals>),
    /// A free address, or the placeholder of a recursive value.
    Vacant,
}

pub(super) struct Memory<'p> {
    objects: Vec<Object<'p>>,
    free: Vec<Address>,
    /// The one object of each place where a string or a boxed number is written.
    literals: FxHashMap<*const Const, Value>,
    /// The one object of each constructor with no fields.
    constants: FxHashMap<Con, Value>,
    /// The bytes that were live at the last collection, and those allocated since.
    used: usize,
    next_collection: usize,
    limit: usize,
}

impl<'p> Memory<'p> {
    pub(super) fn new(limit: usize) -> Memory<'p> {
        Memory {
            objects: vec![],
            free: vec![],
            literals: FxHashMap::default(),
            constants: FxHashMap::default(),
            used: 0,
            next_collection: collect::LEAST_INTERVAL.min(limit),
            limit,
        }
    }

    #[inline(always)]
    pub(super) fn store(&mut self, object: Object<'p>) -> Address {
        self.used += object.size();
        let address = self.free.pop().unwrap_or_else(|| {
            self.objects.push(Object::Vacant);
            Address::new(self.objects.len() - 1)
        });
        // What was there is vacant, and owns nothing.
        std::mem::forget(std::mem::replace(&mut self[address], object));
        address
    }

    #[inline(always)]
    pub(super) fn allocate(&mut self, object: Object<'p>) -> Value {
        Value::Object(self.store(object))
    }

    #[inline(always)]
    pub(super) fn object(&self, value: Value) -> Option<&Object<'p>> {
        if let Value::Object(address) = value { Some(&self[address]) } else { None }
    }

    pub(super) fn construct(&mut self, con: Con, fields: &[Value]) -> Value {
        match fields {
            [] => self.constant(con),
            _ => self.allocate(Object::Block(con, fields.into())),
        }
    }

    fn constant(&mut self, con: Con) -> Value {
        if let Some(value) = self.constants.get(&con) {
            return *value;
        }
        let value = self.allocate(Object::Block(con, [].into()));
        self.constants.insert(con, value);
        value
    }

    /// Makes `placeholder` a copy of the object `value`.
    pub(super) fn fill(&mut self, placeholder: Value, value: Value) {
        if let (Value::Object(placeholder), Value::Object(value)) = (placeholder, value) {
            self.used += self[value].size();
            self[placeholder] = self[value].clone();
        }
    }

    #[inline(always)]
    pub(super) fn literal(&mut self, constant: &'p Const) -> Option<Value> {
        match constant {
            Const::Unit => Some(Value::Unit),
            Const::Bool(b) => Some((*b).into()),
            Const::Int(n) => Some(Value::Int(*n)),
            Const::Char(c) => Some(Value::Char((*c).into())),
            _ => self.boxed_literal(constant),
        }
    }

    fn boxed_literal(&mut self, constant: &'p Const) -> Option<Value> {
        let place = std::ptr::from_ref(constant);
        if let Some(value) = self.literals.get(&place) {
            return Some(*value);
        }
        let value = self.allocate(match constant {
            Const::Float(x) => Object::Float(*x),
            Const::Int32(n) => Object::Int32(*n),
            Const::Int64(n) => Object::Int64(*n),
            Const::String(bytes) => Object::String((**bytes).into()),
            _ => return None,
        });
        self.literals.insert(place, value);
        Some(value)
    }
}

impl Object<'_> {
    #[inline(always)]
    fn size(&self) -> usize {
        size_of::<Object>()
            + match self {
                Object::String(bytes) => bytes.len(),
                Object::Block(_, fields) => size_of_val(&**fields),
                Object::Frame(saved) => size_of::<SavedFrame>() + size_of_val(&*saved.operands),
                Object::Suspension(Some(run)) => {
                    size_of::<Suspension>() + size_of_val(&*run.passed)
                }
                Object::Globals(globals) => size_of_val(&*globals.values),
                _ => 0,
            }
    }
}

impl<'p> Index<Address> for Memory<'p> {
    type Output = Object<'p>;

    #[inline(always)]
    fn index(&self, address: Address) -> &Object<'p> {
        &self.objects[address.index()]
    }
}

impl<'p> IndexMut<Address> for Memory<'p> {
    #[inline(always)]
    fn index_mut(&mut self, address: Address) -> &mut Object<'p> {
        &mut self.objects[address.index()]
    }
}

impl Heap for Memory<'_> {
    type Value = Value;

    #[inline(always)]
    fn shape<'h>(&'h self, value: &'h Value) -> Shape<'h> {
        match *value {
            Value::Unit => Shape::Unit,
            Value::False => Shape::Bool(false),
            Value::True => Shape::Bool(true),
            Value::Int(n) => Shape::Int(n),
            Value::Char(c) => Shape::Char(c as u8),

            Value::Object(address) => match &self[address] {
                Object::Float(x) => Shape::Float(*x),
                Object::Int32(n) => Shape::Int32(*n),
                Object::Int64(n) => Shape::Int64(*n),
                Object::String(bytes) => Shape::String(bytes),
                Object::Block(con, fields) => Shape::Block(*con, fields.len()),
                _ => Shape::Function,
            },
        }
    }

    fn same(&self, a: &Value, b: &Value) -> bool {
        a == b
    }

    #[inline(always)]
    fn field(&self, block: &Value, index: usize) -> Value {
        match self.object(*block) {
            Some(Object::Block(_, fields)) => fields[index],
            _ => Value::Unit,
        }
    }

    fn set_field(&mut self, block: &Value, index: usize, value: Value) {
        if let Value::Object(address) = *block
            && let Object::Block(_, fields) = &mut self[address]
        {
            fields[index] = value;
        }
    }

    #[inline(always)]
    fn scalar(&mut self, shape: Shape<'_>) -> Result<Value, Limit> {
        Ok(match shape {
            Shape::Bool(b) => b.into(),
            Shape::Int(n) => Value::Int(n),
            Shape::Char(c) => Value::Char(c.into()),
            Shape::Float(x) => self.allocate(Object::Float(x)),
            Shape::Int32(n) => self.allocate(Object::Int32(n)),
            Shape::Int64(n) => self.allocate(Object::Int64(n)),
            Shape::String(bytes) if bytes.len() > self.limit => return Err(Limit::Heap),
            Shape::String(bytes) => self.allocate(Object::String(bytes.into())),
            Shape::Unit | Shape::Block(..) | Shape::Function => Value::Unit,
        })
    }

    fn block(
        &mut self,
        con: Con,
        fields: impl ExactSizeIterator<Item = Value>,
    ) -> Result<Value, Limit> {
        match fields.len() {
            0 => Ok(self.constant(con)),
            length if length > self.limit / size_of::<Value>() => Err(Limit::Heap),
            _ => Ok(self.allocate(Object::Block(con, fields.collect()))),
        }
    }
}
