//! Each instruction that does a primitive's work agrees with that primitive, on any operands.

use super::parse;
use crate::bytecode::compile::has_fast_path;
use crate::bytecode::{Memory, Value};
use crate::heap::{Heap, Shape};
use crate::primitives::{Context, Interrupt, apply, render};
use crate::{Ending, Limits, Outcome, run};
use stagewise_core::{Kind, Prim, Program, Span, Symbols, Term};

const OPERANDS: &str = r#"(0, 1, -7, 62, 64, 2147483647, 4611686018427387903, -4611686018427387904,
    'a', 'b', true, (), -1.5, nan, 1e300, "", "ab", -1l, 1L, -77L, [], [1], Not_found, [| 5; 6 |])"#;

#[test]
fn fast_paths_agree_with_the_primitives() {
    let mut program = parse(OPERANDS);
    let Kind::Construct(_, terms) = program.result.kind().clone() else { panic!("not a tuple") };
    for prim in Prim::all().filter(|prim| has_fast_path(*prim)) {
        let all: Vec<Vec<Term>> = match prim.arity() {
            Some(1) => terms.iter().map(|a| vec![a.clone()]).collect(),
            Some(2) => terms
                .iter()
                .flat_map(|a| terms.iter().map(|b| vec![a.clone(), b.clone()]))
                .collect(),
            _ => continue,
        };
        for operands in all {
            let expected = by_the_primitive(prim, &operands, &program.symbols);
            program.result = Span::GENERATED.prim(prim, operands);
            assert_eq!(by_the_machine(&program), expected, "{program}");
        }
    }
}

fn by_the_machine(program: &Program) -> Outcome {
    Outcome::capture(b"", |world| run(program, &Limits::default(), world))
}

fn by_the_primitive(prim: Prim, operands: &[Term], symbols: &Symbols) -> Outcome {
    let limits = Limits::default();
    let mut memory = Memory::new(symbols, 0, limits.heap).unwrap();
    let values: Vec<Value> = operands.iter().map(|term| make(term, &mut memory)).collect();
    Outcome::capture(b"", |world| {
        match apply(prim, &values, &mut memory, &mut Context::new(symbols, &limits, world)) {
            Ok(value) => Ending::Value(render(&value, &memory, symbols)),
            Err(Interrupt::Raise(value)) => Ending::Exception(render(&value, &memory, symbols)),
            Err(Interrupt::Stuck(reason)) => Ending::Stuck { reason, span: Span::GENERATED },
            Err(Interrupt::End(ending)) => ending,
        }
    })
}

fn make(term: &Term, memory: &mut Memory) -> Value {
    match term.kind() {
        Kind::Construct(con, fields) => {
            let fields: Vec<Value> = fields.iter().map(|field| make(field, memory)).collect();
            memory.block(*con, fields.into_iter()).unwrap()
        }
        Kind::Const(constant) => memory.scalar(Shape::of(constant)).unwrap(),
        other => panic!("{other:?} is not a value"),
    }
}
