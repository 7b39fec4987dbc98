//! The values that a `let rec` defines, which refer to each other.

use super::{Body, Env, Runtime, Value};
use crate::heap::Heap;
use rustc_hash::{FxHashMap, FxHashSet};
use stagewise_core::{Binding, Kind, Term, Var};

/// The fields of the group's constructors that do not name a member of the group, in order.
pub(crate) fn outside_fields(bindings: &[Binding]) -> Vec<&Term> {
    let members: FxHashSet<Var> = bindings.iter().map(|binding| binding.var).collect();
    let fields = bindings.iter().flat_map(fields_of);
    fields.filter(|field| !field.as_var().is_some_and(|var| members.contains(&var))).collect()
}

fn fields_of(binding: &Binding) -> &[Term] {
    match binding.value.kind() {
        Kind::Construct(_, fields) => fields,
        _ => &[],
    }
}

impl Runtime<'_, '_> {
    /// The value of each member, in order. Given the blocks, still empty, `make_functions` gives the
    /// functions. `operands` are the values of the [`outside_fields`].
    pub(crate) fn define_group(
        &mut self,
        bindings: &[Binding],
        operands: &[Value],
        make_functions: impl FnOnce(&Self, &[(Var, Value)]) -> Vec<Value>,
    ) -> Vec<(Var, Value)> {
        let reserve = |binding: &Binding| match binding.value.kind() {
            Kind::Construct(con, fields) => {
                Some((binding.var, self.heap.construct(*con, vec![Value::Unit; fields.len()])))
            }
            _ => None,
        };
        let blocks: Vec<_> = bindings.iter().filter_map(reserve).collect();
        let has_blocks = !blocks.is_empty();
        let mut functions = make_functions(self, &blocks).into_iter();
        let mut blocks = blocks.into_iter();
        let members = bindings.iter().filter_map(|binding| match binding.value.kind() {
            Kind::Construct(..) => blocks.next(),
            _ => functions.next().map(|function| (binding.var, function)),
        });
        let members: Vec<_> = members.collect();
        if has_blocks {
            self.fill_blocks(bindings, &members, operands);
        }
        members
    }

    fn fill_blocks(&mut self, bindings: &[Binding], members: &[(Var, Value)], operands: &[Value]) {
        let by_var: FxHashMap<Var, &Value> = members.iter().map(|(var, v)| (*var, v)).collect();
        let mut operands = operands.iter();
        for (binding, (_, block)) in bindings.iter().zip(members) {
            for (index, field) in fields_of(binding).iter().enumerate() {
                let member = field.as_var().and_then(|var| by_var.get(&var).copied());
                if let Some(value) = member.or_else(|| operands.next()) {
                    self.heap.set_field(block, index, value.clone());
                }
            }
        }
    }

    /// The members of the group, its functions being closures over `ρ' = captured[f ↦ ⟨e, ρ'⟩]`.
    pub(crate) fn close_group(
        &mut self,
        bindings: &[Binding],
        bodies: impl Iterator<Item = Body>,
        operands: &[Value],
        captured: Env,
    ) -> Vec<(Var, Value)> {
        let members = self.define_group(bindings, operands, |runtime, _| {
            bodies.map(|body| runtime.heap.function(body, Env::default())).collect()
        });
        let circular = self.heap.extend(captured, members.iter().cloned());
        for function in members.iter().filter_map(|(_, value)| value.as_function()) {
            function.env.replace(circular.clone());
            self.heap.memory.suspect(function);
        }
        members
    }
}
