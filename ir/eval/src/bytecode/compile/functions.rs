//! Functions, closures and calls.
//!
//! A function's frame starts with its parameters. A local function's closure comes next, and then
//! what that captured. A top-level function captures nothing, so a known call passes no closure.

use super::{Compiler, Location, Outlet};
use crate::bytecode::analysis::{arguments, inner_call, unfold};
use crate::bytecode::code::{Initial, Op, Register, Target};
use crate::bytecode::value::Signature;
use stagewise_core::{Span, Term, Var};

/// A function whose body has yet to be compiled.
pub(super) struct Pending<'p> {
    lambda: &'p Term,
    name: Option<Var>,
    entry: Target,
}

impl<'p> Compiler<'p> {
    pub(super) fn global_function(&mut self, var: Var, lambda: &'p Term) {
        let class = self.analysis.signature(lambda).class();
        let entry = self.entry(var);
        let initial = self.global_index(var).map(|index| (index, Initial::Function(class, entry)));
        self.out.code.initial.extend(initial);
        self.waiting.push(Pending { lambda, name: Some(var), entry });
    }

    pub(super) fn closure(
        &mut self,
        lambda: &'p Term,
        name: Option<Var>,
        to: Register,
        mut top: Register,
    ) {
        let entry = match name {
            Some(var) => self.entry(var),
            None => self.out.target(),
        };
        self.waiting.push(Pending { lambda, name, entry });
        let first = self.operands.len();
        let captures = self.analysis.captures(lambda);
        for var in captures {
            let register = self.variable(*var, lambda.span(), top);
            self.operands.push(register);
            top = top.max(register + 1);
        }
        self.out.reserve(top as usize + 1);
        let class = self.analysis.signature(lambda).class();
        self.emit_on(Op::Closure, captures.len(), lambda.span(), top);
        self.out.words(&[to, class.0]).to(entry);
        self.emit_list(first);
    }

    pub(super) fn function(&mut self, Pending { lambda, name, entry }: Pending<'p>) {
        let (params, body) = unfold(lambda, self.analysis.signature(lambda));
        self.out.enter(entry);
        let mut top = self.bind(&params, 0);
        self.restart = None;
        if name.is_none_or(|var| self.global_index(var).is_none()) {
            let closure = top;
            let captures = self.analysis.captures(lambda);
            self.bind(name.as_slice(), closure);
            top = self.bind(captures, closure + 1);
            if !captures.is_empty() {
                self.out.op_on(Op::Open, captures.len()).words(&[closure, captures.len() as u32]);
            }
            if let Some(var) = name {
                let opened = self.out.target();
                self.out.place(opened);
                self.restart = Some((var, opened));
            }
        }
        self.term(body, Outlet::RETURN, top);
    }

    /// Puts `vars` in the registers from `first`, and gives the register after them.
    pub(super) fn bind(&mut self, vars: &[Var], first: Register) -> Register {
        for (var, register) in vars.iter().zip(first..) {
            self.locations[var.index()] = Location::Register(register);
        }
        first + vars.len() as Register
    }

    /// Compiles functions that are only jumped to. Their parameters start at `top`.
    pub(super) fn joins(
        &mut self,
        group: impl Iterator<Item = (Var, &'p Term)> + Clone,
        body: &'p Term,
        outlet: Outlet,
        top: Register,
    ) {
        group.clone().for_each(|(var, _)| self.locations[var.index()] = Location::Join(top));
        let early = self.fork(outlet);
        let mut group = group.peekable();
        self.term(body, early, top);
        while let Some((var, lambda)) = group.next() {
            let (params, body) = unfold(lambda, self.analysis.signature(lambda));
            let entry = self.entry(var);
            self.out.place(entry);
            let ignored = self.analysis.of(var).ignores_argument;
            let top = if ignored { top } else { self.bind(&params, top) };
            self.term(body, if group.peek().is_some() { early } else { outlet }, top);
        }
        self.join(outlet, early);
    }

    pub(super) fn entry(&mut self, var: Var) -> Target {
        *self.entries[var.index()].get_or_insert_with(|| self.out.target())
    }

    pub(super) fn call(&mut self, call: &'p Term, outlet: Outlet, top: Register) {
        match self.analysis.known_callee(call) {
            Some((var, signature)) => self.known_call(call, var, signature, outlet, top),
            None => self.unknown_call(call, outlet, top),
        }
    }

    fn known_call(
        &mut self,
        call: &'p Term,
        var: Var,
        signature: Signature,
        outlet: Outlet,
        top: Register,
    ) {
        if self.is_tail(outlet) && self.dispatch(var, call, top).is_some() {
            return;
        }
        let entry = self.entry(var);
        let location = self.locations[var.index()];
        if let Location::Join(base) = location
            && self.analysis.of(var).ignores_argument
        {
            arguments(call, signature).for_each(|only| self.term(only, Outlet::nowhere(top), top));
            return self.jump(entry, base, self.operands.len());
        }
        let first = self.operands(arguments(call, signature), &mut { top });
        match (location, self.restart) {
            (Location::Join(base), _) => return self.jump(entry, base, first),
            (_, Some((running, opened))) if running == var && self.is_tail(outlet) => {
                return self.jump(opened, 0, first);
            }
            (Location::Register(closure), _) => self.operands.push(closure),
            _ => {}
        }
        if self.is_tail(outlet) {
            return self.jump(entry, 0, first);
        }
        let count = self.operands.len() - first;
        self.out.reserve(count);
        self.out.op_on(Op::Call, count).to(entry);
        self.emit_list(first);
        self.end_call(outlet.floor);
        self.finish(outlet, outlet.floor);
    }

    /// Jumps with the operands from `first` in the registers from `base`, leaving out those at
    /// either end that are there already.
    pub(super) fn jump(&mut self, target: Target, base: Register, first: usize) {
        let sources = &self.operands[first..];
        let moves = |index: &usize| sources[*index] != base + *index as Register;
        let end = (0..sources.len()).rfind(moves).map_or(0, |last| last + 1);
        let start = (0..end).find(moves).unwrap_or(end);
        self.out.reserve(base as usize + sources.len());
        self.out.op_on(Op::Jump, end - start).to(target).word(base + start as Register);
        self.out.list(&sources[start..end]);
        self.operands.truncate(first);
    }

    fn end_call(&mut self, to: Register) {
        self.out.handler(self.handler).word(to);
    }

    /// `(f a) b` first tries to give `f` both arguments at once, and then one at a time.
    fn unknown_call(&mut self, call: &'p Term, outlet: Outlet, top: Register) {
        let (function, signature) = self.analysis.unknown_callee(call);
        let mut above = top;
        let mut callee = self.operand(function, &mut above);
        let first = self.operands(arguments(call, signature), &mut above);
        self.out.reserve((above + signature.arity) as usize + 2);
        let result = (!self.is_tail(outlet)).then(|| (outlet.floor, self.out.target()));
        if signature.curried {
            let all = self.operands.split_off(first);
            self.operands.extend(&all);
            self.apply(callee, signature, first, result, call.span(), above);
            for (argument, depth) in all.into_iter().zip((0..signature.arity).rev()) {
                let span = inner_call(call, depth).span();
                let resume = self.out.target();
                let result = if depth == 0 { result } else { Some((above, resume)) };
                self.operands.push(argument);
                self.apply(callee, Signature::plain(1), first, result, span, above.max(callee + 1));
                self.out.place(resume);
                callee = above;
            }
        } else {
            self.apply(callee, signature, first, result, call.span(), above);
        }
        if let Some((to, resume)) = result {
            self.out.place(resume);
            self.finish(outlet, to);
        }
    }

    /// Unless this is a tail call, `result` has the register for the value and where to go on.
    fn apply(
        &mut self,
        callee: Register,
        signature: Signature,
        first: usize,
        result: Option<(Register, Target)>,
        span: Span,
        live: Register,
    ) {
        let op = if result.is_some() { Op::Apply } else { Op::TailApply };
        self.emit_on(op, signature.arity as usize, span, live)
            .words(&[callee, signature.class().0]);
        if let Some((to, resume)) = result {
            self.out.to(resume);
            self.emit_list(first);
            self.end_call(to);
        } else {
            self.emit_list(first);
        }
    }
}
