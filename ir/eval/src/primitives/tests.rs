//! The primitives on a minimal heap. The fixtures of the library compare them with real OCaml.

use super::*;
use crate::{Limits, World};
use stagewise_core::{Effects, Symbols};

/// Values are indices, and nothing is ever freed.
#[derive(Default)]
struct Arena(Vec<(Shape<'static>, Vec<usize>)>);

impl Heap for Arena {
    type Value = usize;

    fn shape<'h>(&'h self, value: &'h usize) -> Shape<'h> {
        self.0[*value].0
    }

    fn same(&self, a: &usize, b: &usize) -> bool {
        a == b
    }

    fn field(&self, block: &usize, index: usize) -> usize {
        self.0[*block].1[index]
    }

    fn set_field(&mut self, block: &usize, index: usize, value: usize) {
        self.0[*block].1[index] = value;
    }

    fn scalar(&mut self, shape: Shape<'_>) -> Result<usize, Limit> {
        let shape = match shape {
            Shape::String(bytes) => Shape::String(bytes.to_vec().leak()),
            Shape::Unit => Shape::Unit,
            Shape::Bool(b) => Shape::Bool(b),
            Shape::Int(n) => Shape::Int(n),
            Shape::Char(c) => Shape::Char(c),
            Shape::Float(x) => Shape::Float(x),
            Shape::Int32(n) => Shape::Int32(n),
            Shape::Int64(n) => Shape::Int64(n),
            Shape::Block(..) | Shape::Function => Shape::Function,
        };
        self.0.push((shape, vec![]));
        Ok(self.0.len() - 1)
    }

    fn block(
        &mut self,
        con: Con,
        fields: impl ExactSizeIterator<Item = usize>,
    ) -> Result<usize, Limit> {
        if fields.len() > 1 << 20 {
            return Err(Limit::Heap);
        }
        self.0.push((Shape::Block(con, fields.len()), fields.collect()));
        Ok(self.0.len() - 1)
    }
}

impl Arena {
    fn leaf(&mut self, shape: Shape<'_>) -> usize {
        self.scalar(shape).unwrap()
    }

    fn node(&mut self, con: Con, fields: &[usize]) -> usize {
        self.block(con, fields.iter().copied()).unwrap()
    }

    fn attempt(
        &mut self,
        prim: Prim,
        operands: &[usize],
        symbols: &Symbols,
    ) -> Result<usize, Interrupt<usize>> {
        let limits = Limits { fuel: 300, heap: 1 << 20, ..Limits::default() };
        let (mut input, mut output, mut errors) = (&b"line"[..], vec![], vec![]);
        let mut world = World::new(&mut input, &mut output, &mut errors);
        apply(prim, operands, self, &mut Context::new(symbols, &limits, &mut world))
    }

    fn call(&mut self, name: &str, operands: &[usize]) -> usize {
        self.attempt(Prim::named(name).unwrap(), operands, &Symbols::new()).unwrap()
    }

    fn show(&self, value: usize) -> String {
        render(&value, self, &Symbols::new())
    }

    /// `let rec l = 1 :: l`
    fn cycle(&mut self) -> usize {
        let one = self.leaf(Shape::Int(1));
        let list = self.node(Con::CONS, &[one, one]);
        self.set_field(&list, 1, list);
        list
    }

    fn awkward_values(&mut self) -> Vec<usize> {
        let mut values = vec![self.cycle()];
        for shape in [
            Shape::Function,
            Shape::Char(255),
            Shape::Int(0),
            Shape::Int(-1),
            Shape::Int(i64::MAX >> 1),
            Shape::Int32(i32::MIN),
            Shape::Int32(-1),
            Shape::Int64(i64::MIN),
            Shape::Int64(0),
            Shape::Float(f64::NAN),
            Shape::String(b"%*.99999f"),
            Shape::String(b"0x1p-99999999999999999999"),
        ] {
            values.push(self.leaf(shape));
        }
        for con in [Con::TUPLE, Con::BYTES, Con::LOCATION, Con::VIEW] {
            values.push(self.node(con, &[values[5], values[0]]));
        }
        values
    }
}

#[test]
fn every_primitive_has_a_meaning_and_raises_only_if_it_says_so() {
    let mut heap = Arena::default();
    let symbols = Symbols::new();
    let values = heap.awkward_values();
    // Those of control act on the stack, so each evaluator has rules of its own for them.
    for prim in Prim::all().filter(|prim| !prim.effects().intersects(Effects::HANDLE)) {
        let arity = prim.arity().unwrap_or(3);
        for choice in 0..values.len().pow(arity.min(3) as u32) {
            let pick = |place| values[choice / values.len().pow(place % 3) % values.len()];
            let operands: Vec<usize> = (0..arity as u32).map(pick).collect();
            match heap.attempt(prim, &operands, &symbols) {
                Err(Interrupt::Raise(_)) => assert!(prim.effects().intersects(Effects::RAISE)),
                Err(Interrupt::Stuck(why)) => assert!(!why.contains("no meaning"), "{why}"),
                _ => {}
            }
        }
    }
}

#[test]
fn old_stores_stay_valid() {
    let mut heap = Arena::default();
    let [zero, size] = [0, 200].map(|n| heap.leaf(Shape::Int(n)));
    let empty = heap.call("Store.empty", &[zero]);
    let array = heap.call("Array.unsafe_make", &[size, zero]);
    let pair = heap.call("Store.alloc", &[empty, array]);
    let location = heap.field(&pair, 0);
    let mut stores = vec![heap.field(&pair, 1)];
    for n in 0..200 {
        let index = heap.leaf(Shape::Int(n));
        stores.push(heap.call("Store.set", &[stores[n as usize], location, index, index]));
    }
    for (age, store) in stores.into_iter().enumerate() {
        let wanted: Vec<_> = (0..200).map(|n| if n < age { n } else { 0 }.to_string()).collect();
        let view = heap.call("Store.view", &[store, location]);
        assert_eq!(heap.show(view), format!("[|{}|]", wanted.join("; ")));
    }
}

#[test]
fn comparing_a_cycle_runs_out_of_fuel() {
    let mut heap = Arena::default();
    let list = heap.cycle();
    let equal = heap.attempt(Prim::named("=").unwrap(), &[list, list], &Symbols::new());
    assert!(matches!(equal, Err(Interrupt::End(Ending::Limit(Limit::Fuel)))));
    let order = heap.call("compare", &[list, list]);
    assert_eq!(heap.show(order), "0");
}

#[test]
fn values_are_written_as_the_toplevel_writes_them() {
    let mut heap = Arena::default();
    let [negative, third] = [Shape::Int(-3), Shape::Float(1.0 / 3.0)].map(|shape| heap.leaf(shape));
    let some = heap.node(Con::SOME, &[negative]);
    let fields = [heap.node(Con::SOME, &[some]), heap.node(Con::REF, &[third]), heap.cycle()];
    let tuple = heap.node(Con::TUPLE, &fields);
    let wanted = "(Some (Some (-3)), {contents = 0.333333333333333315}, [1; <cycle>])";
    assert_eq!(heap.show(tuple), wanted);
}

#[test]
fn a_deep_and_hugely_shared_value_is_cut_short() {
    let mut heap = Arena::default();
    let leaf = heap.leaf(Shape::Unit);
    let tree = (0..50_000).fold(leaf, |tree, _| heap.node(Con::TUPLE, &[tree, tree]));
    let text = heap.show(tree);
    assert!(text.ends_with("...") && text.len() == (1 << 20) + 3);
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let (reader, mut output) = std::io::pipe().unwrap();
    drop(reader);
    let mut heap = Arena::default();
    let symbols = Symbols::new();
    let (mut input, mut errors) = (&b""[..], vec![]);
    let mut world = World::new(&mut input, &mut output, &mut errors);
    let mut context = Context::new(&symbols, &Limits::default(), &mut world);
    let operands = [heap.leaf(Shape::Int(1))];
    let printed = apply(Prim::PrintInt, &operands, &mut heap, &mut context);
    assert!(matches!(printed, Err(Interrupt::End(Ending::Exit(0)))));
}
