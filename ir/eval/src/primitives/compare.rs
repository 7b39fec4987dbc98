//! OCaml's structural comparison.
//!
//! It goes depth first and from left to right, and stops at the first difference, so it fails only
//! on a function that it really meets. `compare` is a total order that skips what is physically
//! the same. `=` and `<` skip nothing, and are false as soon as they meet `nan`.

use super::call::{Answer, Call};
use super::store::{Block, View};
use super::{Context, Interrupt, describe};
use crate::Limit;
use crate::heap::{Heap, Shape};
use stagewise_core::{Con, ConKind, Effects, Prim, Relation};
use std::cmp::Ordering;

const STEPS_FOR_A_FIELD: u64 = 2;
const SKIPPED_FIELDS_PER_STEP: u64 = 2;

/// Why a comparison found no order.
enum Obstacle<V> {
    Nan,
    Function,
    /// Only an untyped program compares these two.
    Unlike(V, V),
    Limit(Limit),
}

impl<H: Heap> Call<'_, '_, '_, H> {
    pub fn compare(&mut self, relation: Relation) -> Answer<H> {
        let order = match self.order(relation == Relation::Order) {
            Ok(order) => order,
            Err(Obstacle::Nan) => return self.give(Shape::Bool(relation == Relation::NotEqual)),
            Err(Obstacle::Limit(limit)) => return Err(limit.into()),
            Err(Obstacle::Function) if self.prim.effects().intersects(Effects::RAISE) => {
                return self.raise_invalid_argument("compare: functional value");
            }
            Err(Obstacle::Function) => {
                return Err(Interrupt::Stuck(format!("`{}` met a function", self.prim.name())));
            }
            Err(Obstacle::Unlike(a, b)) => {
                let [a, b] = [a, b].map(|side| describe(&side, self.heap, self.context.symbols));
                return Err(Interrupt::Stuck(format!("{a} cannot be compared with {b}")));
            }
        };
        self.give(match relation {
            Relation::Equal => Shape::Bool(order.is_eq()),
            Relation::NotEqual => Shape::Bool(order.is_ne()),
            Relation::Less => Shape::Bool(order.is_lt()),
            Relation::LessEqual => Shape::Bool(order.is_le()),
            Relation::Greater => Shape::Bool(order.is_gt()),
            Relation::GreaterEqual => Shape::Bool(order.is_ge()),
            Relation::Order => Shape::Int(order as i64),
        })
    }

    pub fn can_compare(&mut self) -> Answer<H> {
        match self.order(self.prim == Prim::CanCompare) {
            Err(Obstacle::Limit(limit)) => Err(limit.into()),
            result => self.give(Shape::Bool(!matches!(result, Err(Obstacle::Function)))),
        }
    }

    fn order(&mut self, total: bool) -> Result<Ordering, Obstacle<H::Value>> {
        if let (Shape::Int(a), Shape::Int(b)) = (self.shape(0), self.shape(1)) {
            return Ok(a.cmp(&b));
        }
        let (left, a) = self.view(0);
        let (right, b) = self.view(1);
        let heap = &*self.heap;
        let context = &mut *self.context;
        let most = context.fuel.saturating_mul(SKIPPED_FIELDS_PER_STEP);
        let skipped = heap.skip_equal(&a, &b, total, most);
        context.spend(skipped.fields / SKIPPED_FIELDS_PER_STEP).map_err(Obstacle::Limit)?;
        let Some((x, y)) = skipped.stopped_at else { return Ok(Ordering::Equal) };
        let mut comparison =
            Comparison { heap, context, total, left, right, current: None, postponed: vec![] };
        match comparison.run(x, y)? {
            // Those parts were equal after all, and what follows them is still to be seen.
            Ordering::Equal if skipped.fields > 0 => comparison.run(a, b),
            order => Ok(order),
        }
    }
}

struct Comparison<'a, 'c, 'w, H: Heap> {
    heap: &'a H,
    context: &'a mut Context<'c, 'w>,
    total: bool,
    left: View<H::Value>,
    right: View<H::Value>,
    /// The innermost blocks, kept apart so that comparing flat values allocates nothing.
    current: Option<BlockPair<H::Value>>,
    postponed: Vec<BlockPair<H::Value>>,
}

/// Two blocks of one length, and the next field to compare.
struct BlockPair<V> {
    a: Block<V>,
    b: Block<V>,
    index: usize,
}

impl<H: Heap> Comparison<'_, '_, '_, H> {
    fn run(&mut self, mut a: H::Value, mut b: H::Value) -> Result<Ordering, Obstacle<H::Value>> {
        loop {
            let order = self.outermost(&a, &b)?;
            let Some(pair) = self.current.as_mut().filter(|_| order.is_eq()) else {
                return Ok(order);
            };
            a = self.left.field(self.heap, &pair.a, pair.index);
            b = self.right.field(self.heap, &pair.b, pair.index);
            pair.index += 1;
            // Leaving a block before its last field keeps the stack flat along a list.
            if pair.index == pair.a.length {
                self.current = self.postponed.pop();
            }
            self.context.spend(STEPS_FOR_A_FIELD).map_err(Obstacle::Limit)?;
        }
    }

    /// Compares the outermost layers, and enters two blocks that are alike.
    fn outermost(&mut self, a: &H::Value, b: &H::Value) -> Result<Ordering, Obstacle<H::Value>> {
        Ok(match (self.heap.shape(a), self.heap.shape(b)) {
            (Shape::Unit, Shape::Unit) => Ordering::Equal,
            (Shape::Bool(a), Shape::Bool(b)) => a.cmp(&b),
            (Shape::Int(a), Shape::Int(b)) | (Shape::Int64(a), Shape::Int64(b)) => a.cmp(&b),
            (Shape::Int32(a), Shape::Int32(b)) => a.cmp(&b),
            (Shape::Char(a), Shape::Char(b)) => a.cmp(&b),
            (Shape::Float(a), Shape::Float(b)) => match a.partial_cmp(&b) {
                Some(order) => order,
                None if self.total => b.is_nan().cmp(&a.is_nan()),
                None => return Err(Obstacle::Nan),
            },
            (Shape::String(a), Shape::String(b)) => {
                self.context.spend_on_bytes(a.len().min(b.len())).map_err(Obstacle::Limit)?;
                a.cmp(b)
            }
            _ if self.total && self.heap.same(a, b) => Ordering::Equal,
            (x, y) if self.is_function(x) || self.is_function(y) => return Err(Obstacle::Function),
            _ => match (self.left.block(self.heap, a), self.right.block(self.heap, b)) {
                (Some(x), Some(y)) if self.are_alike(x.con, y.con) => {
                    return self.blocks(x, y, || Obstacle::Unlike(a.clone(), b.clone()));
                }
                _ => return Err(Obstacle::Unlike(a.clone(), b.clone())),
            },
        })
    }

    fn blocks(
        &mut self,
        a: Block<H::Value>,
        b: Block<H::Value>,
        unlike: impl FnOnce() -> Obstacle<H::Value>,
    ) -> Result<Ordering, Obstacle<H::Value>> {
        if a.con == Con::BYTES {
            self.context.spend((a.length + b.length) as u64 / 8).map_err(Obstacle::Limit)?;
            let x = self.left.characters(self.heap, &a, 0..a.length);
            let y = self.right.characters(self.heap, &b, 0..b.length);
            return x.zip(y).map(|(x, y)| x.cmp(&y)).ok_or_else(unlike);
        }
        let order = if a.con == b.con {
            a.length.cmp(&b.length)
        } else {
            self.rank(&a).cmp(&self.rank(&b))
        };
        if order.is_eq() && a.length > 0 {
            self.postponed.extend(self.current.replace(BlockPair { a, b, index: 0 }));
            if self.postponed.len() > self.context.limits.stack {
                return Err(Obstacle::Limit(Limit::Stack));
            }
        }
        Ok(order)
    }

    /// The place of a block among those of other constructors, from how OCaml lays it out.
    fn rank(&self, block: &Block<H::Value>) -> (bool, usize, i64, Con) {
        let constructor = self.context.symbols.constructor(block.con);
        let arguments = match constructor.kind {
            ConKind::Exception => block.length,
            ConKind::LocalException => block.length.saturating_sub(1),
            _ => return (block.length > 0, 0, constructor.tag, block.con),
        };
        (arguments == 0, arguments, constructor.tag, block.con)
    }

    fn is_function(&self, shape: Shape<'_>) -> bool {
        match shape {
            Shape::Block(con, _) => self.kind(con) == ConKind::Function,
            _ => matches!(shape, Shape::Function),
        }
    }

    fn are_alike(&self, a: Con, b: Con) -> bool {
        use ConKind::{Exception, LocalException, Polymorphic, Variant};
        if a == b {
            return a != Con::LOCATION;
        }
        matches!(
            (self.kind(a), self.kind(b)),
            (Variant, Variant)
                | (Polymorphic, Polymorphic)
                | (Exception | LocalException, Exception | LocalException)
        )
    }

    fn kind(&self, con: Con) -> ConKind {
        self.context.symbols.constructor(con).kind
    }
}
