//! Primitives and constructors.

use super::branches::is_test;
use super::{Compiler, Location, Outlet};
use crate::bytecode::code::{Assembler, Fallback, Op, Register, Site};
use crate::bytecode::value::Class;
use stagewise_core::{Con, Kind, Prim, Relation, Span, Term, Var};

impl<'p> Compiler<'p> {
    pub(super) fn primitive(
        &mut self,
        term: &'p Term,
        prim: Prim,
        operands: &'p [Term],
        outlet: Outlet,
        mut top: Register,
    ) {
        if is_test(prim) {
            return self.test_value(term, outlet, top);
        }
        let to = outlet.register.unwrap_or(top);
        let small = operands.last().and_then(|last| self.as_immediate(last)).filter(|n| n.is_int());
        let immediate = immediate_op(prim).zip(small);
        let last_is_immediate = immediate.is_some();
        let in_registers = &operands[..operands.len() - usize::from(last_is_immediate)];
        let first = self.operands(in_registers, &mut top);
        self.operands.extend(immediate.map(|(_, value)| value.bits() as u32));

        let op = immediate.map_or(op(prim), |(op, _)| op);
        let fallback =
            Fallback { prim, operands: operands.len() as u32, last_is_immediate, jump_if: None };
        self.emit_primitive(op, fallback, term.span(), top).word(to);
        self.out.words(&self.operands[first..]);
        self.operands.truncate(first);
        if let (Op::Field | Op::SetField, Prim::Field(con, index) | Prim::SetField(con, index)) =
            (op, prim)
        {
            self.out.words(&[Class::of(con, self.symbols).0, index]);
        }
        self.finish(outlet, to);
    }

    pub(super) fn emit_primitive(
        &mut self,
        op: Op,
        fallback: Fallback,
        span: Span,
        live: Register,
    ) -> &mut Assembler {
        self.out.op_at(op, Site { span, live, handler: self.handler, fallback: Some(fallback) })
    }

    /// Compiles `let x = a.1 in let y = a.2 in …`, with which converted closures start, as one
    /// instruction. Gives how many variables it binds, and the term after them.
    pub(super) fn fields(
        &mut self,
        var: Var,
        value: &'p Term,
        mut body: &'p Term,
        top: Register,
    ) -> Option<(Register, &'p Term)> {
        let (block, con, first) = self.as_field(value)?;
        self.locations[var.index()] = Location::Register(top);
        let mut count = 1;
        while let Kind::Let(Some(var), value, rest) = body.kind()
            && first
                .checked_add(count)
                .is_some_and(|i| self.as_field(value) == Some((block, con, i)))
        {
            self.locations[var.index()] = Location::Register(top + count);
            count += 1;
            body = rest;
        }
        let class = Class::of(con, self.symbols);
        self.emit_on(Op::Fields, count as usize, value.span(), top);
        self.out.words(&[top, block, class.0, first, count]);
        Some((count, body))
    }

    fn as_field(&self, term: &Term) -> Option<(Register, Con, u32)> {
        let Kind::Prim(Prim::Field(con, index), operands) = term.kind() else { return None };
        Some((self.as_register(&operands[0])?, *con, *index))
    }

    pub(super) fn construct(
        &mut self,
        con: Con,
        fields: &'p [Term],
        span: Span,
        outlet: Outlet,
        mut top: Register,
    ) {
        let class = Class::of(con, self.symbols);
        let to = outlet.register.unwrap_or(top);
        let Some(head) = fields.first() else {
            return self.immediate(class.constant(), outlet, top);
        };
        let tag = self.as_immediate(head);
        let rest = &fields[usize::from(tag.is_some())..];
        let first = self.operands(rest, &mut top);
        let op = if tag.is_some() { Op::MakeTagged } else { Op::Make };
        self.emit_on(op, rest.len(), span, top).words(&[to, class.0]);
        self.out.words(tag.map(|tag| tag.bits() as u32).as_slice());
        self.emit_list(first);
        self.finish(outlet, to);
    }
}

/// The operation that has the same name as `$prim`, if that is one of these.
macro_rules! namesake {
    ($prim:ident: $($name:ident)*) => {
        match $prim {
            $(Prim::$name => Op::$name,)*
            _ => Op::Primitive,
        }
    };
}

pub(super) fn op(prim: Prim) -> Op {
    match prim {
        Prim::Field(..) => Op::Field,
        Prim::SetField(con, _) if con.is_mutable() => Op::SetField,
        Prim::Compare(Relation::Order, _) => Op::Order,
        Prim::UnsafeDivide => Op::Divide,
        Prim::UnsafeModulo => Op::Modulo,
        Prim::UnsafeStringGet => Op::StringGet,
        Prim::UnsafeArrayGet => Op::ArrayGet,
        Prim::UnsafeArraySet => Op::ArraySet,
        _ => namesake! { prim:
            Add Subtract Multiply Divide Modulo Negate
            Not And Or Xor ShiftLeft ShiftRight ShiftRightLogical
            Add32 Subtract32 Multiply32 ShiftLeft32
            Int64Add Int64Subtract Int64Multiply Int64And Int64Or Int64Xor
            Int64ShiftLeft Int64ShiftRight Int64ShiftRightLogical
            FloatAdd FloatSubtract FloatMultiply FloatDivide FloatNegate FloatOfInt IntOfFloat Sqrt
            CharCode UnsafeChr StringLength StringGet ArrayLength ArrayGet ArraySet
        },
    }
}

/// The operation for `prim` when its second operand is a small integer.
fn immediate_op(prim: Prim) -> Option<Op> {
    Some(match op(prim) {
        Op::Add => Op::AddImmediate,
        Op::Subtract => Op::SubtractImmediate,
        Op::Multiply => Op::MultiplyImmediate,
        Op::Divide => Op::DivideImmediate,
        Op::Modulo => Op::ModuloImmediate,
        Op::And => Op::AndImmediate,
        Op::ShiftLeft => Op::ShiftLeftImmediate,
        Op::ShiftRight => Op::ShiftRightImmediate,
        Op::ShiftRightLogical => Op::ShiftRightLogicalImmediate,
        Op::Add32 => Op::Add32Immediate,
        Op::Subtract32 => Op::Subtract32Immediate,
        Op::Multiply32 => Op::Multiply32Immediate,
        _ => return None,
    })
}
