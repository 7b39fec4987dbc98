//! Calls in a program that has been through `closure` and `defunc`.
//!
//! There every unknown call is `apply (f.0, f, a)`, and `apply` only picks the code:
//!
//! ```text
//! let apply (tag, f, a) = match tag with Fact_k -> fact_k (f, a) | …
//! ```
//!
//! One instruction does all that, through a table. Anything unusual falls through to the call.

use super::{Compiler, Location};
use crate::bytecode::code::{Fallback, Op, Register, Target};
use crate::bytecode::value::{Class, Signature};
use stagewise_core::{Arm, Con, Kind, Pattern, Prim, Term, Var};

/// The code for each of a run of consecutive tags.
#[derive(Clone, Copy)]
pub(super) struct Table {
    start: Target,
    first: Class,
    length: u32,
}

impl<'p> Compiler<'p> {
    /// Writes a table for the top-level function `name`, if it is an `apply`.
    pub(super) fn prepare_dispatch(&mut self, name: Var, lambda: &Term) -> Option<()> {
        let ([tag, rest @ ..], body) = lambda.as_lambda()? else { return None };
        let Kind::Match(scrutinee, arms) = body.kind() else { return None };
        scrutinee.as_var().filter(|var| var == tag && !rest.is_empty())?;
        let cases: Vec<_> = arms.iter().map(|arm| self.case(arm, rest)).collect::<Option<_>>()?;
        let (first, _) = *cases.first()?;
        if !(first.0..).step_by(1 << 8).zip(&cases).all(|(next, (class, _))| class.0 == next) {
            return None;
        }
        let table = Table { start: self.out.target(), first, length: cases.len() as u32 };
        self.out.place(table.start);
        for (_, code) in cases {
            let entry = self.entry(code);
            self.out.to(entry);
        }
        self.tables.insert(name, table);
        Some(())
    }

    /// The tag and the code of an arm `Tag -> code (params)`.
    fn case(&self, arm: &Arm, params: &[Var]) -> Option<(Class, Var)> {
        let Pattern::Construct(con, fields) = &arm.pattern else { return None };
        let Kind::Call(_, arguments) = arm.body.kind() else { return None };
        let (code, signature) = self.analysis.known_callee(&arm.body)?;
        let only_passes_on = fields.is_empty()
            && signature == Signature::plain(params.len())
            && matches!(self.locations[code.index()], Location::Global(_))
            && arguments.iter().map(Term::as_var).eq(params.iter().copied().map(Some));
        only_passes_on.then(|| (Class::of(*con, self.symbols), code))
    }

    /// Compiles a tail call of `function`, if it is an `apply` of a closure's tag.
    pub(super) fn dispatch(
        &mut self,
        function: Var,
        call: &'p Term,
        mut top: Register,
    ) -> Option<()> {
        let table = *self.tables.get(&function)?;
        let Kind::Call(_, arguments) = call.kind() else { return None };
        let [tag, rest @ ..] = &arguments[..] else { return None };
        let Kind::Prim(field @ Prim::Field(Con::CLOSURE, 0), closure) = tag.kind() else {
            return None;
        };
        // The tag is read after the other arguments, which must not be able to tell.
        let is_pure = rest.iter().all(|argument| argument.effects().is_droppable());
        closure[0].as_var().filter(|var| is_pure && rest[0].as_var() == Some(*var))?;

        let first = self.operands(rest, &mut top);
        self.out.op_on(Op::Dispatch, rest.len()).to(table.start);
        self.out.words(&[table.first.0, table.length]).list(&self.operands[first..]);

        let closure = self.operands[first];
        let read = Fallback { prim: *field, operands: 1, last_is_immediate: false, jump_if: None };
        self.emit_primitive(Op::Primitive, read, tag.span(), top);
        self.out.words(&[top, closure]).reserve(top as usize + 1);
        self.operands.insert(first, top);
        let entry = self.entry(function);
        self.jump(entry, 0, first);
        Some(())
    }
}
