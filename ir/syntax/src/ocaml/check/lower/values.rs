//! Which expressions the value restriction lets be polymorphic.

use super::{Lowering, Work};
use crate::tree::{Case, Expr, ExprKind};
use stagewise_core::{Con, Prim, deep};

impl Lowering<'_> {
    /// Whether evaluating `value` can make no mutable block that its result holds.
    pub fn is_nonexpansive(&self, value: &Expr) -> bool {
        let all = |parts: &[Expr]| parts.iter().all(|part| self.is_nonexpansive(part));
        let every = |cases: &[Case]| {
            let mut parts = cases.iter().flat_map(|case| case.guard.iter().chain([&case.body]));
            parts.all(|part| self.is_nonexpansive(part))
        };
        deep(|| match &*value.kind {
            _ if !self.budget.spend(Work::Revisits, 1) => false,
            ExprKind::Var(_) | ExprKind::Const(_) | ExprKind::Function(..) => true,
            ExprKind::Construct(con, fields) if Some(*con) == self.lazy_record => {
                match &*fields[0].kind {
                    ExprKind::Construct(_, state) => match &*state[0].kind {
                        ExprKind::Function(cases, _) => every(cases),
                        _ => true,
                    },
                    _ => false,
                }
            }
            ExprKind::Construct(con, fields) => {
                fields.is_empty() || !con.is_mutable() && all(fields)
            }
            ExprKind::Record { con, base, fields } => {
                let declared = &self.symbols.constructor(*con).fields;
                base.iter().all(|base| self.is_nonexpansive(base))
                    && fields.iter().all(|(i, f)| !declared[*i].mutable && self.is_nonexpansive(f))
            }
            ExprKind::Prim(Prim::Field(con, _), operands) => *con != Con::REF && all(operands),
            ExprKind::Prim(Prim::FreshStamp, _) => true,
            ExprKind::Let(definition, body) => {
                definition.values().chain([body]).all(|part| self.is_nonexpansive(part))
            }
            ExprKind::If(_, yes, no) => self.is_nonexpansive(yes) && self.is_nonexpansive(no),
            ExprKind::Sequence(_, last) | ExprKind::Raise(last) | ExprKind::Assert(last, _) => {
                self.is_nonexpansive(last)
            }
            ExprKind::Match { scrutinee, cases, handlers, .. } => {
                handlers.is_empty() && self.is_nonexpansive(scrutinee) && every(cases)
            }
            _ => false,
        })
    }
}
