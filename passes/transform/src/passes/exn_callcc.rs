//! Exceptions through `callcc` and a stack of handlers, each a continuation.
//!
//! ```text
//! [raise a]               =  signal [a]
//! [try a with x -> b]     =  trywith (fun () -> [a], fun x -> [b])
//! [callcc (fun k -> a)]   =  let saved = !handlers in
//!                            let v = callcc (fun k -> [a]) in handlers := saved; v
//! ```
//!
//! The textbook has only the first two rules. Without the third, a program that throws out of a
//! `try` would leave its handler on the stack.
//!
//! Gives: `no-exceptions`.

use super::{DEFAULT, Description};
use crate::rewrite::block::Block;
use crate::rewrite::checks;
use crate::rewrite::prelude::Prelude;
use stagewise_core::Form::{NoExceptions, NoRec};
use stagewise_core::{Con, Kind, Prim, Program, Symbols, Term};

pub(super) const PASS: Description = Description {
    name: "exn-callcc",
    rule: "[try a with x -> b] = trywith (fun () -> [a], fun x -> [b]), on a stack of continuations",
    gives: &[NoExceptions],
    keeps: &[NoRec],
    run: |program, _| Ok(exn_callcc(program)),
    ..DEFAULT
};

const HANDLERS: &str = "
let handlers = ref []

let signal e =
  match !handlers with
  | [] -> uncaught e
  | handler :: rest -> handlers := rest; throw handler e

let trywith (body, recover) =
  callcc (fun return ->
    recover (callcc (fun handler ->
      let saved = !handlers in
      handlers := handler :: saved;
      let v = body () in
      handlers := saved;
      throw return v)))
";

fn exn_callcc(program: &Program) -> Program {
    let mut program = checks::as_calls(program);
    let prelude = Prelude::new(&mut program.symbols, HANDLERS);
    let translated = program.map(|symbols, term| translate(symbols, &prelude, term));
    prelude.prepend_to(translated)
}

fn translate(symbols: &mut Symbols, prelude: &Prelude, term: &Term) -> Term {
    let span = term.span();
    let term = term.map(|child| translate(symbols, prelude, child));
    let signal = |exception| prelude.call(span, "signal", [exception]);
    match term.kind() {
        Kind::Raise(exception) => signal(exception.clone()),
        Kind::Try(body, x, handler) => {
            let body = body.span().lambda([symbols.fresh("()")], body.clone());
            prelude.call(span, "trywith", [body, handler.span().lambda([*x], handler.clone())])
        }
        Kind::Callcc(..) => {
            let [saved, v] = ["saved", "v"].map(|hint| symbols.fresh(hint));
            let handlers = span.var(prelude.var("handlers"));
            let restore =
                span.prim(Prim::SetField(Con::REF, 0), [handlers.clone(), span.var(saved)]);
            let capture = span.let_(v, term, span.sequence(restore, span.var(v)));
            span.let_(saved, span.prim(Prim::Field(Con::REF, 0), [handlers]), capture)
        }
        _ if checks::has_check(&term) => {
            let mut block = Block::default();
            let unchecked = checks::spell_out(symbols, &mut block, &term, signal);
            block.finish(unchecked)
        }
        _ => term,
    }
}
