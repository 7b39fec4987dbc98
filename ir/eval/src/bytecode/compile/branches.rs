//! `if` and `match`. A test that decides a branch never makes a boolean.

use super::{Compiler, Outlet};
use crate::bytecode::code::{Fallback, Op, Register, Target};
use crate::bytecode::value::{Class, Value};
use stagewise_core::{Arm, Const, Kind, Pattern, Prim, Relation, Span, Term, deep};

/// With fewer arms than this, testing each in turn is as fast as a table.
const FEWEST_ARMS_FOR_A_TABLE: usize = 3;

/// Whether a table has already shown that an arm fits.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Fit {
    Known,
    Unknown,
}

impl<'p> Compiler<'p> {
    pub(super) fn if_(
        &mut self,
        test: &'p Term,
        yes: &'p Term,
        no: &'p Term,
        outlet: Outlet,
        top: Register,
    ) {
        let otherwise = self.out.target();
        let early = self.fork(outlet);
        self.jump_if(test, false, otherwise, top);
        self.term(yes, early, top);
        self.out.place(otherwise);
        self.term(no, outlet, top);
        self.join(outlet, early);
    }

    /// The value of a primitive that [`is_test`] accepts.
    pub(super) fn test_value(&mut self, test: &'p Term, outlet: Outlet, top: Register) {
        let otherwise = self.out.target();
        let early = self.fork(outlet);
        self.jump_if(test, false, otherwise, top);
        self.immediate(Value::TRUE, early, top);
        self.out.place(otherwise);
        self.immediate(Value::FALSE, outlet, top);
        self.join(outlet, early);
    }

    /// Jumps to `target` if the truth of `test` is `sense`, and goes on otherwise.
    fn jump_if(&mut self, test: &'p Term, sense: bool, target: Target, top: Register) {
        deep(|| match test.kind() {
            Kind::Const(Const::Bool(truth)) if *truth != sense => {}
            Kind::Const(Const::Bool(_)) => _ = self.out.op(Op::Goto).to(target),
            Kind::If(first, constant, rest) if let Some(truth) = as_bool(constant) => {
                self.short_circuit((first, true, truth), rest, sense, target, top);
            }
            Kind::If(first, rest, constant) if let Some(truth) = as_bool(constant) => {
                self.short_circuit((first, false, truth), rest, sense, target, top);
            }
            Kind::Prim(Prim::Not, operands) if matches!(operands[0].kind(), Kind::Prim(prim, _) if is_test(*prim)) =>
            {
                self.jump_if(&operands[0], !sense, target, top);
            }
            Kind::Prim(prim, operands) if is_test(*prim) => {
                self.test(*prim, operands, test.span(), (sense, target), top);
            }
            _ => {
                let register = self.operand(test, &mut { top });
                let op = if sense { Op::IfTrue } else { Op::IfFalse };
                self.emit(op, test.span(), top).to(target).word(register);
            }
        });
    }

    /// `&&` and `||`: when `first` is `decisive` the whole is `truth`, and otherwise it is `rest`.
    fn short_circuit(
        &mut self,
        (first, decisive, truth): (&'p Term, bool, bool),
        rest: &'p Term,
        sense: bool,
        target: Target,
        top: Register,
    ) {
        let after = self.out.target();
        self.jump_if(first, decisive, if truth == sense { target } else { after }, top);
        self.jump_if(rest, sense, target, top);
        self.out.place(after);
    }

    fn test(
        &mut self,
        prim: Prim,
        operands: &'p [Term],
        span: Span,
        (sense, target): (bool, Target),
        mut top: Register,
    ) {
        let Some((op, immediate_op)) = branch_op(prim, sense) else {
            let after = self.out.target();
            self.test(prim, operands, span, (!sense, after), top);
            self.out.op(Op::Goto).to(target);
            return self.out.place(after);
        };
        let a = self.operand(&operands[0], &mut top);
        let immediate = immediate_op.zip(self.as_immediate(&operands[1]));
        let (op, b) = match immediate {
            Some((op, value)) => (op, value.bits() as u32),
            None => (op, self.operand(&operands[1], &mut top)),
        };
        let last_is_immediate = immediate.is_some();
        let fallback = Fallback { prim, operands: 2, last_is_immediate, jump_if: Some(sense) };
        self.emit_primitive(op, fallback, span, top).to(target).words(&[a, b]);
    }

    pub(super) fn match_(
        &mut self,
        scrutinee: &'p Term,
        arms: &'p [Arm],
        span: Span,
        outlet: Outlet,
        mut top: Register,
    ) {
        let value = self.operand(scrutinee, &mut top);
        let tested = arms.iter().position(|arm| arm.pattern == Pattern::Any).unwrap_or(arms.len());
        let default = arms.get(tested);
        let arms = &arms[..tested];
        let otherwise = self.out.target();
        let early = self.fork(outlet);
        if let Some(starts) = self.table(value, arms, otherwise) {
            for (arm, start) in arms.iter().zip(starts) {
                self.out.place(start);
                self.arm(arm, value, Fit::Known, otherwise, early, top);
            }
        } else {
            // Of `[]` and `::`, the second is the likelier, and they cannot both fit.
            let swap = matches!(arms, [a, b] if self.pattern_immediate(&a.pattern).is_some()
                && !b.pattern.vars().is_empty());
            for index in 0..arms.len() {
                let arm = &arms[index ^ usize::from(swap)];
                let next = self.out.target();
                self.arm(arm, value, Fit::Unknown, next, early, top);
                self.out.place(next);
            }
        }
        self.out.place(otherwise);
        match default {
            Some(arm) => self.term(&arm.body, outlet, top),
            None => _ = self.emit(Op::NoMatch, span, top).word(value),
        }
        self.join(outlet, early);
    }

    /// Jumps by the key of `value`, and gives where each arm must start. A table needs every arm
    /// to have a key that decides it.
    fn table(&mut self, value: Register, arms: &[Arm], otherwise: Target) -> Option<Vec<Target>> {
        if arms.len() < FEWEST_ARMS_FOR_A_TABLE {
            return None;
        }
        let keys: Vec<i32> =
            arms.iter().map(|arm| self.key(&arm.pattern)).collect::<Option<_>>()?;
        let starts: Vec<Target> = arms.iter().map(|_| self.out.target()).collect();
        let mut cases: Vec<(i32, Target)> = keys.into_iter().zip(starts.iter().copied()).collect();
        cases.sort_by_key(|(key, _)| *key);
        cases.dedup_by_key(|(key, _)| *key);

        let first = cases[0].0;
        let shift = if first & 1 == 1 { 1 } else { 8 };
        let distance = |key: i32| key.abs_diff(first) as usize;
        let length = (distance(cases[cases.len() - 1].0) >> shift) + 1;
        let is_aligned = cases.iter().all(|(key, _)| distance(*key) % (1 << shift) == 0);
        if is_aligned && length <= 8 * cases.len() + 64 {
            let mut targets = vec![otherwise; length];
            cases.iter().for_each(|(key, start)| targets[distance(*key) >> shift] = *start);
            let operands = [value, first as u32, shift, length as u32];
            self.out.op(Op::Switch).to(otherwise).words(&operands);
            targets.into_iter().for_each(|target| _ = self.out.to(target));
        } else {
            self.out.op(Op::Search).to(otherwise).words(&[value, cases.len() as u32]);
            cases.into_iter().for_each(|(key, start)| _ = self.out.word(key as u32).to(start));
        }
        Some(starts)
    }

    fn key(&self, pattern: &Pattern) -> Option<i32> {
        match pattern {
            Pattern::Construct(con, _) => {
                let class = Class::of(*con, self.symbols);
                self.symbols.constructor(*con).arity.map(|_| class.0 as i32)
            }
            _ => self.pattern_immediate(pattern).map(|word| word as i32),
        }
    }

    fn pattern_immediate(&self, pattern: &Pattern) -> Option<u32> {
        match pattern {
            Pattern::Construct(con, none) if none.is_empty() => {
                Some(Class::of(*con, self.symbols).0)
            }
            Pattern::Const(constant) => Value::immediate(constant)?.to_operand(),
            _ => None,
        }
    }

    /// Compiles an arm that goes to `next` if it does not fit.
    fn arm(
        &mut self,
        arm: &'p Arm,
        value: Register,
        fit: Fit,
        next: Target,
        outlet: Outlet,
        top: Register,
    ) {
        let vars = arm.pattern.vars();
        let used = vars.iter().rposition(|var| self.analysis.of(*var).is_used).map_or(0, |i| i + 1);
        match (&arm.pattern, self.pattern_immediate(&arm.pattern)) {
            _ if fit == Fit::Known && used == 0 => {}
            (_, Some(immediate)) => {
                self.out.op(Op::IfNotSameImmediate).to(next).words(&[value, immediate]);
            }
            (Pattern::Construct(con, _), _) => {
                let class = Class::of(*con, self.symbols);
                let length = vars.len() as u32;
                self.out.op_on(Op::Unpack, used).to(next);
                self.out.words(&[value, class.0, length, top, used as u32]);
            }
            (Pattern::Const(literal), _) => {
                self.out.reserve(top as usize + 1);
                self.constant(literal, Outlet::register(top), top);
                self.out.op(Op::UnlessLiteral).to(next).words(&[value, top]);
            }
            (Pattern::Any, _) => {}
        }
        let top = self.bind(&vars[..used], top);
        self.term(&arm.body, outlet, top);
    }
}

/// Whether `prim` gives a boolean, and has instructions that branch on it.
pub(super) fn is_test(prim: Prim) -> bool {
    branch_op(prim, false).is_some()
}

/// The operation that jumps when `prim` gives `sense`, and its variant for an immediate. Negating
/// a relation is wrong only for `nan`, which these operations leave to the primitive.
fn branch_op(prim: Prim, sense: bool) -> Option<(Op, Option<Op>)> {
    use Relation::*;
    let (op, immediate_op) = match (prim, sense) {
        (Prim::Compare(relation, _), _) => match (relation, sense) {
            (Equal, true) | (NotEqual, false) => (Op::IfEqual, Op::IfEqualImmediate),
            (NotEqual, true) | (Equal, false) => (Op::IfNotEqual, Op::IfNotEqualImmediate),
            (Less, true) | (GreaterEqual, false) => (Op::IfLess, Op::IfLessImmediate),
            (LessEqual, true) | (Greater, false) => (Op::IfLessEqual, Op::IfLessEqualImmediate),
            (Greater, true) | (LessEqual, false) => (Op::IfGreater, Op::IfGreaterImmediate),
            (GreaterEqual, true) | (Less, false) => {
                (Op::IfGreaterEqual, Op::IfGreaterEqualImmediate)
            }
            (Order, _) => return None,
        },
        (Prim::Same, false) | (Prim::NotSame, true) => (Op::IfNotSame, Op::IfNotSameImmediate),
        (Prim::Same, true) | (Prim::NotSame, false) => return Some((Op::IfSame, None)),
        (Prim::InBounds, false) => return Some((Op::UnlessInBounds, None)),
        (Prim::CanEqual | Prim::CanCompare, false) => return Some((Op::UnlessComparable, None)),
        _ => return None,
    };
    Some((op, Some(immediate_op)))
}

fn as_bool(term: &Term) -> Option<bool> {
    match term.kind() {
        Kind::Const(Const::Bool(truth)) => Some(*truth),
        _ => None,
    }
}
