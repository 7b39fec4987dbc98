//! From Core to bytecode, in one walk.
//!
//! Registers are used like a stack. A term is compiled with a `top`: the registers below it hold
//! values, and those from it up are free. That is all the collector needs to know of a frame.

mod branches;
mod dispatch;
mod functions;
mod operations;

use super::Mode;
use super::analysis::Analysis;
use super::code::{Assembler, Code, Initial, Op, Phrase, Register, Site, Target};
use super::value::{Class, Value};
use crate::Limit;
use functions::Pending;
use rustc_hash::FxHashMap;
use stagewise_core::{Binding, Const, Item, Kind, Program, Span, Symbols, Term, Var, deep};

pub(super) fn compile(program: &Program, analysis: &Analysis) -> Result<Code, Limit> {
    let mut locations = vec![Location::Unset; program.symbols.var_count()];
    let globals = program.phrases().filter_map(|(var, _)| var);
    let globals = globals.zip(0..).map(|(var, i)| locations[var.index()] = Location::Global(i));
    let mut compiler = Compiler {
        out: Assembler::new(globals.count(), analysis.nodes, analysis.mode == Mode::Fast),
        symbols: &program.symbols,
        analysis,
        entries: vec![None; locations.len()],
        locations,
        tables: FxHashMap::default(),
        waiting: vec![],
        operands: vec![],
        handler: None,
        restart: None,
    };
    for (name, value) in program.phrases().filter(|_| analysis.mode == Mode::Fast) {
        name.and_then(|name| compiler.prepare_dispatch(name, value));
    }
    program.items.iter().for_each(|item| compiler.item(item));
    compiler.phrase(None, |this| this.term(&program.result, Outlet::RETURN, 0));
    while let Some(function) = compiler.waiting.pop() {
        compiler.function(function);
    }
    compiler.out.finish()
}

/// Whether some instruction does the common case of `prim` by itself.
#[cfg(test)]
pub(super) fn has_fast_path(prim: stagewise_core::Prim) -> bool {
    branches::is_test(prim) || operations::op(prim) != Op::Primitive
}

/// Where a variable is, for the function that is being compiled.
#[derive(Clone, Copy)]
enum Location {
    /// It is part of a `let rec`, and has not been made yet.
    Unset,
    Register(Register),
    Global(u32),
    /// It is a join, whose parameters start at this register.
    Join(Register),
}

/// What becomes of a term's value.
#[derive(Clone, Copy)]
struct Outlet {
    /// The register that must receive it. That is `top`, or one that is dead once it is written.
    register: Option<Register>,
    then: Then,
    /// The registers from here up are dead once the value is known. A call that gives the value
    /// puts its frame over them, so that they do not keep its arguments alive.
    floor: Register,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Then {
    Return,
    Continue,
    Goto(Target),
}

impl Outlet {
    const RETURN: Outlet = Outlet { register: None, then: Then::Return, floor: 0 };

    fn nowhere(top: Register) -> Outlet {
        Outlet { register: None, then: Then::Continue, floor: top }
    }

    fn register(top: Register) -> Outlet {
        Outlet { register: Some(top), ..Outlet::nowhere(top) }
    }

    fn wants_value(self) -> bool {
        self.register.is_some() || self.then == Then::Return
    }
}

struct Compiler<'p> {
    out: Assembler,
    symbols: &'p Symbols,
    analysis: &'p Analysis,
    locations: Vec<Location>,
    /// Where the code of each known function and join starts.
    entries: Vec<Option<Target>>,
    /// The table of each `apply`.
    tables: FxHashMap<Var, dispatch::Table>,
    /// Functions whose closures have been compiled, and whose bodies have not.
    waiting: Vec<Pending<'p>>,
    /// The registers that hold the operands of unfinished instructions, innermost last.
    operands: Vec<Register>,
    /// The innermost handler in this frame.
    handler: Option<Target>,
    /// The running function, and where it goes on once its closure is open.
    restart: Option<(Var, Target)>,
}

impl<'p> Compiler<'p> {
    fn item(&mut self, item: &'p Item) {
        for (var, value) in item.definitions() {
            match (var, value.kind(), item) {
                (Some(var), Kind::Lambda(..), _) => self.global_function(var, value),
                (_, _, Item::Let(..)) => {
                    self.phrase(var, |this| this.term(value, Outlet::RETURN, 0))
                }
                (_, _, Item::LetRec(_)) => {}
            }
        }
        if let Item::LetRec(group) = item {
            let blocks: Vec<_> = group.iter().filter(|b| b.value.as_lambda().is_none()).collect();
            if !blocks.is_empty() {
                self.phrase(None, |this| this.global_blocks(&blocks));
            }
        }
    }

    fn phrase(&mut self, var: Option<Var>, compile: impl FnOnce(&mut Self)) {
        let entry = self.out.target();
        let global = var.and_then(|var| self.global_index(var));
        self.out.code.phrases.push(Phrase { entry, global });
        self.out.place(entry);
        compile(self);
    }

    /// Makes the blocks of a top-level `let rec` as if they were local, and then publishes them.
    fn global_blocks(&mut self, blocks: &[&'p Binding]) {
        let globals: Vec<_> = blocks.iter().filter_map(|b| self.global_index(b.var)).collect();
        let top = self.recursive_values(blocks.iter().copied(), 0);
        for ((binding, global), register) in blocks.iter().zip(globals).zip(0..) {
            self.out.op(Op::Define).words(&[global, register]);
            self.locations[binding.var.index()] = Location::Global(global);
        }
        self.immediate(Value::UNIT, Outlet::RETURN, top);
    }

    fn global_index(&self, var: Var) -> Option<u32> {
        match self.locations[var.index()] {
            Location::Global(index) => Some(index),
            _ => None,
        }
    }

    fn term(&mut self, term: &'p Term, outlet: Outlet, top: Register) {
        self.out.reserve(top as usize + 2);
        deep(|| self.node(term, outlet, top));
    }

    fn node(&mut self, term: &'p Term, outlet: Outlet, top: Register) {
        let span = term.span();
        match term.kind() {
            Kind::Var(var) => {
                let register = self.variable(*var, span, outlet.register.unwrap_or(top));
                self.finish(outlet, register);
            }
            Kind::Const(constant) => self.constant(constant, outlet, top),
            Kind::Lambda(..) => {
                let to = outlet.register.unwrap_or(top);
                self.closure(term, None, to, top);
                self.finish(outlet, to);
            }
            Kind::Call(..) => self.call(term, outlet, top),
            Kind::Let(None, first, second) => {
                self.term(first, Outlet::nowhere(top), top);
                self.term(second, outlet, top);
            }
            Kind::Let(Some(var), value, body) => self.let_(*var, value, body, outlet, top),
            Kind::LetRec(group, body) if group.iter().any(|b| self.analysis.of(b.var).is_join) => {
                self.joins(group.iter().map(|b| (b.var, &b.value)), body, outlet, top);
            }
            Kind::LetRec(group, body) => {
                let top = self.recursive_values(group.iter(), top);
                self.term(body, outlet, top);
            }
            Kind::If(condition, yes, no) => self.if_(condition, yes, no, outlet, top),
            Kind::Prim(prim, operands) => self.primitive(term, *prim, operands, outlet, top),
            Kind::Construct(con, fields) => self.construct(*con, fields, span, outlet, top),
            Kind::Match(scrutinee, arms) => self.match_(scrutinee, arms, span, outlet, top),
            Kind::Raise(exception) => {
                let exception = self.operand(exception, &mut { top });
                self.out.op(Op::Raise).word(exception).handler(self.handler);
            }
            Kind::Try(body, var, handler) => self.try_(body, *var, handler, outlet, top),
            Kind::Callcc(var, body) => self.callcc(*var, body, span, outlet, top),
            Kind::Throw(continuation, value) => {
                let mut top = top;
                let operands = [continuation, value].map(|term| self.operand(term, &mut top));
                self.emit(Op::Throw, span, top).words(&operands);
            }
        }
    }

    fn let_(
        &mut self,
        var: Var,
        value: &'p Term,
        body: &'p Term,
        outlet: Outlet,
        mut top: Register,
    ) {
        if self.analysis.of(var).is_join {
            return self.joins([(var, value)].into_iter(), body, outlet, top);
        }
        if let Some((count, rest)) = self.fields(var, value, body, top) {
            return self.term(rest, outlet, top + count);
        }
        let register = if value.as_lambda().is_some() {
            self.closure(value, Some(var), top, top);
            top += 1;
            top - 1
        } else {
            self.operand(value, &mut top)
        };
        self.locations[var.index()] = Location::Register(register);
        self.term(body, outlet, top);
    }

    /// Makes each value in its own register, with `()` for any that comes later, and then patches
    /// those in. Gives the new top.
    fn recursive_values(
        &mut self,
        group: impl Iterator<Item = &'p Binding> + Clone,
        mut top: Register,
    ) -> Register {
        group.clone().for_each(|binding| self.locations[binding.var.index()] = Location::Unset);
        let mut patches = vec![];
        for Binding { var, value } in group {
            let contents: Vec<Option<Var>> = match value.kind() {
                Kind::Construct(_, fields) => fields.iter().map(Term::as_var).collect(),
                _ => {
                    let captured = self.analysis.captures(value).iter().copied().map(Some);
                    [None].into_iter().chain(captured).collect()
                }
            };
            let is_later = |var: &Var| matches!(self.locations[var.index()], Location::Unset);
            let later = (0..).zip(contents).filter_map(|(i, var)| Some((i, var.filter(is_later)?)));
            patches.extend(later.map(|(index, var)| (top, index, var)));
            self.out.reserve(top as usize + 2);
            match value.kind() {
                Kind::Lambda(..) => self.closure(value, Some(*var), top, top),
                _ => self.term(value, Outlet::register(top), top),
            }
            self.locations[var.index()] = Location::Register(top);
            top += 1;
        }
        for (object, index, var) in patches {
            let value = self.variable(var, Span::GENERATED, top);
            self.out.op(Op::Patch).words(&[object, index, value]);
        }
        top
    }

    fn try_(&mut self, body: &'p Term, var: Var, handler: &'p Term, outlet: Outlet, top: Register) {
        let catch = self.out.target();
        let early = self.fork(outlet);
        let outer = self.handler.replace(catch);
        self.term(body, Outlet { floor: top, ..early }, top);
        self.handler = outer;
        self.out.place(catch);
        self.out.word(top);
        self.locations[var.index()] = Location::Register(top);
        self.term(handler, outlet, top + 1);
        self.join(outlet, early);
    }

    /// Only a whole frame has a continuation, so a `callcc` that is not in tail position runs in a
    /// copy of this frame.
    fn callcc(&mut self, var: Var, body: &'p Term, span: Span, outlet: Outlet, top: Register) {
        let outer = self.handler;
        let early = self.fork(outlet);
        if !self.is_tail(outlet) {
            let inside = self.out.target();
            self.out.op(Op::Fork).to(inside).handler(outer).word(top);
            self.finish(early, top);
            self.out.place(inside);
        }
        self.emit(Op::Capture, span, top).word(top);
        self.locations[var.index()] = Location::Register(top);
        self.handler = None;
        self.term(body, Outlet::RETURN, top + 1);
        self.handler = outer;
        self.join(outlet, early);
    }

    fn constant(&mut self, constant: &Const, outlet: Outlet, top: Register) {
        match Value::immediate(constant).filter(|value| value.to_operand().is_some()) {
            Some(value) => self.immediate(value, outlet, top),
            None => {
                let to = outlet.register.unwrap_or(top);
                let global = self.out.global(Initial::Literal(constant.clone()));
                self.out.op(Op::Global).words(&[to, global]);
                self.finish(outlet, to);
            }
        }
    }

    /// `value` fits in an operand.
    fn immediate(&mut self, value: Value, outlet: Outlet, top: Register) {
        let to = outlet.register.unwrap_or(top);
        if outlet.wants_value() {
            self.out.op(Op::Immediate).words(&[to, value.bits() as u32]);
        }
        self.finish(outlet, to);
    }

    /// The term as the operand of an instruction, if it is a small constant.
    fn as_immediate(&self, term: &Term) -> Option<Value> {
        let value = match term.kind() {
            Kind::Const(constant) => Value::immediate(constant)?,
            Kind::Construct(con, none) if none.is_empty() => {
                Class::of(*con, self.symbols).constant()
            }
            _ => return None,
        };
        value.to_operand().map(|_| value)
    }

    /// The register that has `var`, which is `spare` if it has to be loaded.
    fn variable(&mut self, var: Var, span: Span, spare: Register) -> Register {
        match self.locations[var.index()] {
            Location::Register(register) => return register,
            Location::Global(index) => self.emit(Op::Global, span, spare).words(&[spare, index]),
            Location::Unset | Location::Join(_) => {
                self.out.op(Op::Immediate).words(&[spare, Value::UNIT.bits() as u32])
            }
        };
        spare
    }

    /// Evaluates `term` and gives its register, raising `top` if that is a new one.
    fn operand(&mut self, term: &'p Term, top: &mut Register) -> Register {
        if let Some(register) = self.as_register(term) {
            return register;
        }
        self.term(term, Outlet::register(*top), *top);
        *top += 1;
        *top - 1
    }

    fn as_register(&self, term: &Term) -> Option<Register> {
        match self.locations[term.as_var()?.index()] {
            Location::Register(register) => Some(register),
            _ => None,
        }
    }

    /// Evaluates `terms` onto `self.operands`, and gives the index of the first there.
    fn operands(&mut self, terms: impl IntoIterator<Item = &'p Term>, top: &mut Register) -> usize {
        let first = self.operands.len();
        for term in terms {
            let register = self.operand(term, top);
            self.operands.push(register);
        }
        first
    }

    /// Writes and forgets the operands from `first` on.
    fn emit_list(&mut self, first: usize) -> &mut Assembler {
        self.out.list(&self.operands[first..]);
        self.operands.truncate(first);
        &mut self.out
    }

    /// As [`Compiler::emit`], for an instruction that moves `count` values.
    fn emit_on(&mut self, op: Op, count: usize, span: Span, live: Register) -> &mut Assembler {
        self.out.weigh(count);
        self.emit(op.sized(count), span, live)
    }

    fn emit(&mut self, op: Op, span: Span, live: Register) -> &mut Assembler {
        self.out.op_at(op, Site { span, live, handler: self.handler, fallback: None })
    }

    /// Sends the value in `register` to `outlet`.
    fn finish(&mut self, outlet: Outlet, register: Register) {
        if let Some(to) = outlet.register.filter(|to| *to != register) {
            self.out.op(Op::Move).words(&[to, register]);
        }
        match outlet.then {
            Then::Return => self.out.op(Op::Return).word(register),
            Then::Goto(target) => self.out.op(Op::Goto).to(target),
            Then::Continue => &mut self.out,
        };
    }

    fn is_tail(&self, outlet: Outlet) -> bool {
        outlet.then == Then::Return && self.handler.is_none()
    }

    /// `outlet` for a branch that other branches follow in the code.
    fn fork(&mut self, outlet: Outlet) -> Outlet {
        match outlet.then {
            Then::Continue => Outlet { then: Then::Goto(self.out.target()), ..outlet },
            Then::Return | Then::Goto(_) => outlet,
        }
    }

    /// Ends the branches that [`Compiler::fork`] began.
    fn join(&mut self, outlet: Outlet, early: Outlet) {
        if let (Then::Continue, Then::Goto(end)) = (outlet.then, early.then) {
            self.out.place(end);
        }
    }
}
