//! The whole program, and the last walk over it, when every type is final.
//!
//! The walk goes from the result back to the first definition. It drops the library's definitions
//! that nothing kept refers to, and says of each comparison what its operands can hold.

use super::datatypes::{Definition as TypeDefinition, TypeId};
use super::modules::OutputId;
use super::scope::{Meaning, Space};
use super::types::{Shape, Ty, Types};
use super::{Checked, Checker, Result, address, build};
use crate::ocaml::ast::{self, ItemKind};
use crate::tree::{Case, Definition, Expr, ExprKind, Pattern, PatternKind, Program};
use rustc_hash::{FxHashMap, FxHashSet};
use stagewise_core::{Operands, Prim, Span, Var, deep};

impl<'a> Checker<'a> {
    pub(super) fn program(
        mut self,
        items: &mut dyn Iterator<Item = &'a ast::Item>,
    ) -> Result<Checked> {
        let mut result = self.phrases(items)?;
        let run_at_exit = self.run_at_exit()?;
        let mut all = vec![];
        self.modules.drain(OutputId::default(), &mut all);
        self.modules.drain(self.context.output, &mut all);
        if let Some(run) = run_at_exit {
            result = self.with_exit_actions(run, &mut all, result);
        }
        let mut walk = Walk {
            used: vec![false; self.symbols.var_count()],
            types: &mut self.types,
            comparisons: &self.comparisons,
            local_members: &self.local_members,
            known: FxHashMap::default(),
        };
        walk.expression(&mut result);
        let mut definitions = Vec::with_capacity(all.len());
        for (mut definition, on_demand) in all.into_iter().rev() {
            if !on_demand || walk.is_used(&definition) {
                walk.definition(&mut definition);
                definitions.push(definition);
            }
        }
        definitions.reverse();
        self.warnings.sort_by_key(|warning| warning.span.range().map(|range| range.start));
        let signature = self.top_level_signature();
        let program = Program { symbols: self.symbols, definitions, result };
        Ok(Checked { program, warnings: self.warnings, signature })
    }

    /// Checks `items`, and gives the value of the program.
    fn phrases(&mut self, items: &mut dyn Iterator<Item = &'a ast::Item>) -> Result<Expr> {
        let Some(mut last) = items.next() else { return Ok(build::unit(Span::GENERATED)) };
        for next in items {
            self.item(std::mem::replace(&mut last, next))?;
        }
        if let ItemKind::Expr(written) = &last.kind {
            return self.bare_expression(written);
        }
        self.item(last)?;
        let is_variable =
            |binding: &ast::Binding| matches!(*binding.pattern.kind, ast::PatternKind::Var(_));
        Ok(match (&last.kind, self.top_level_values.last()) {
            (ItemKind::Let(group), Some(&(var, _)))
                if group.bindings.last().is_some_and(is_variable) =>
            {
                build::variable(self.symbols.span(var), var)
            }
            _ => build::unit(Span::GENERATED),
        })
    }

    /// The function that runs what `at_exit` was given, if the program uses `at_exit`.
    fn run_at_exit(&mut self) -> Result<Option<Var>> {
        if !self.is_used("at_exit") {
            return Ok(None);
        }
        let entry = self.library_member("Stdlib", (Space::Value, "_run_at_exit"))?;
        Ok(match self.value_of(entry, "_run_at_exit")?.meaning {
            Meaning::Var(run) => Some(run),
            Meaning::Builtin(..) => None,
        })
    }

    /// Calls `run` after the result, and when an exception escapes from a phrase.
    fn with_exit_actions(
        &mut self,
        run: Var,
        all: &mut Vec<(Definition, bool)>,
        mut result: Expr,
    ) -> Expr {
        let span = Span::GENERATED;
        let run_then = |last| {
            let call = build::apply(span, build::variable(span, run), build::unit(span));
            build::node(span, ExprKind::Sequence(call, last))
        };
        // A handler fits round neither a pattern nor a recursive value, so the result takes over.
        let raises_unhandled = |(definition, _): &(Definition, bool)| match definition {
            Definition::Let(_, _, failure) => failure.is_some(),
            Definition::LetRec(group) => !group.iter().all(|(_, value)| build::is_value(value)),
        };
        if let Some(first) = all.iter().position(raises_unhandled) {
            result = build::lets(span, all.drain(first..).map(|(rest, _)| rest).collect(), result);
        }
        let own = all.iter_mut().filter_map(|definition| match definition {
            (Definition::Let(_, value, _), false) => Some(value),
            _ => None,
        });
        for value in own.chain([&mut result]).filter(|value| !build::is_value(value)) {
            let error = self.symbols.fresh("e");
            let raise = build::node(span, ExprKind::Raise(build::variable(span, error)));
            let handler = build::case(build::binder(span, error), run_then(raise));
            *value = build::node(value.span, ExprKind::Try(build::take(value), vec![handler]));
        }
        let value = self.symbols.fresh("result");
        build::lets(
            span,
            vec![build::definition(value, result)],
            run_then(build::variable(span, value)),
        )
    }
}

struct Walk<'w, 'a> {
    used: Vec<bool>,
    types: &'w mut Types<'a>,
    comparisons: &'w FxHashMap<usize, Ty>,
    local_members: &'w FxHashSet<Var>,
    /// What the values of each declared type can hold, apart from its parameters.
    known: FxHashMap<TypeId, Operands>,
}

impl Walk<'_, '_> {
    fn is_used(&self, definition: &Definition) -> bool {
        build::defined_variables(definition).iter().any(|var| self.used[var.index()])
    }

    fn is_unused_member(&self, definition: &Definition) -> bool {
        !self.local_members.is_empty()
            && build::defined_variables(definition)
                .iter()
                .any(|var| self.local_members.contains(var))
            && !self.is_used(definition)
    }

    fn definition(&mut self, definition: &mut Definition) {
        match definition {
            Definition::Let(pattern, value, _) => {
                self.pattern(pattern);
                self.expression(value);
            }
            Definition::LetRec(group) => {
                group.iter_mut().for_each(|(_, value)| self.expression(value))
            }
        }
    }

    fn pattern(&mut self, pattern: &Pattern) {
        build::walk_pattern(pattern, &mut |kind| {
            if let PatternKind::Lazy(var, _) | PatternKind::Stamp(var) = kind {
                self.used[var.index()] = true;
            }
        });
    }

    fn cases(&mut self, cases: &mut [Case]) {
        for Case { pattern, guard, body } in cases {
            self.pattern(pattern);
            self.each(guard.iter_mut().chain([body]));
        }
    }

    fn each<'e>(&mut self, parts: impl IntoIterator<Item = &'e mut Expr>) {
        parts.into_iter().for_each(|part| self.expression(part));
    }

    fn expression(&mut self, expr: &mut Expr) {
        let node = address(&*expr.kind);
        deep(|| match &mut *expr.kind {
            ExprKind::Var(var) => self.used[var.index()] = true,
            ExprKind::Const(_) => {}
            ExprKind::Prim(prim, operands) => {
                if let Prim::Compare(_, known @ Operands::Unknown) = prim
                    && let Some(&ty) = self.comparisons.get(&node)
                {
                    *known = self.operands(ty);
                }
                self.each(operands);
            }
            ExprKind::Construct(_, fields) => self.each(fields),
            ExprKind::Raise(a) | ExprKind::Assert(a, _) | ExprKind::Callcc(a) => self.expression(a),
            ExprKind::Apply(a, b)
            | ExprKind::Sequence(a, b)
            | ExprKind::While(a, b)
            | ExprKind::Throw(a, b) => self.each([a, b]),
            ExprKind::If(a, b, c) | ExprKind::For { first: a, last: b, body: c, .. } => {
                self.each([a, b, c]);
            }
            ExprKind::Function(cases, _) => self.cases(cases),
            ExprKind::Let(definition, body) => {
                self.expression(body);
                if self.is_unused_member(definition) {
                    *expr = build::take(body);
                } else {
                    self.definition(definition);
                }
            }
            ExprKind::Record { base, fields, .. } => {
                self.each(base.iter_mut().chain(fields.iter_mut().map(|(_, value)| value)));
            }
            ExprKind::Match { scrutinee, cases, handlers, .. } => {
                self.expression(scrutinee);
                self.cases(cases);
                self.cases(handlers);
            }
            ExprKind::Try(body, handlers) => {
                self.expression(body);
                self.cases(handlers);
            }
        });
    }

    /// What a comparison can meet in a value of type `ty`.
    fn operands(&mut self, ty: Ty) -> Operands {
        let (own, named) = contents(self.types, vec![ty], &[]);
        named.into_iter().map(|id| self.declared_operands(id)).fold(own, worse)
    }

    fn declared_operands(&mut self, root: TypeId) -> Operands {
        if let Some(&known) = self.known.get(&root) {
            return known;
        }
        let (mut found, mut pending) = (Operands::Plain, vec![root]);
        let mut seen = FxHashSet::default();
        while let Some(id) = pending.pop().filter(|_| found != Operands::Unknown) {
            if let Some(&known) = self.known.get(&id) {
                found = worse(found, known);
            } else if seen.insert(id) {
                let (own, named) = declared_contents(self.types, id);
                found = worse(found, own);
                pending.extend(named);
            }
        }
        self.known.insert(root, found);
        found
    }
}

fn worse(a: Operands, b: Operands) -> Operands {
    if a == Operands::Plain || b == Operands::Unknown { b } else { a }
}

/// What values of type `id` hold directly, and the named types that they hold.
fn declared_contents(types: &mut Types, id: TypeId) -> (Operands, Vec<TypeId>) {
    let (parameters, components) = (types[id].parameters.clone(), types.components(id));
    let own = match (id, types[id].manifest, &types[id].definition) {
        (_, Some(manifest), _) => return contents(types, vec![manifest], &parameters),
        (TypeId::ARRAY | TypeId::BYTES, ..) => Operands::Checked,
        (TypeId::INT | TypeId::CHAR | TypeId::STRING | TypeId::FLOAT, ..) => Operands::Plain,
        (TypeId::INT32 | TypeId::INT64, ..) => Operands::Plain,
        (.., TypeDefinition::Abstract | TypeDefinition::Extensible) => Operands::Unknown,
        _ if components.iter().any(|(_, mutable)| *mutable) => Operands::Checked,
        _ => Operands::Plain,
    };
    let (inner, named) =
        contents(types, components.into_iter().map(|(ty, _)| ty).collect(), &parameters);
    (worse(own, inner), named)
}

/// Whether `pending` has a function or a variable other than `parameters`, and its named types.
fn contents(types: &mut Types, mut pending: Vec<Ty>, parameters: &[Ty]) -> (Operands, Vec<TypeId>) {
    let (traversal, mut named) = (types.start_traversal(), vec![]);
    while let Some(ty) = pending.pop() {
        let ty = types.resolve(ty);
        match types.shape(ty) {
            _ if parameters.contains(&ty) || !types.first_visit(ty, traversal) => continue,
            Shape::Named(id, _) => named.push(id),
            Shape::Tuple(_) => {}
            Shape::Variant(row) if types.rows[row].closed => {}
            _ => return (Operands::Unknown, vec![]),
        }
        types.for_each_child(ty, |_, child| pending.push(child));
    }
    (Operands::Plain, named)
}
