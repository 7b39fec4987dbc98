//! `let`, `let rec` and binding operators, and the value restriction.

use super::*;
use crate::ocaml::ast::{ExprKind as Written, TypeKind};
use crate::ocaml::check::lower::{recursion, shapes};
use crate::tree::Definition;

/// The left side of a binding, which is checked before any right side.
struct Target {
    pattern: Pattern,
    ty: Ty,
    /// The variables of an annotation `'a 'b. t`, which are generic in `ty`.
    universals: Vec<Ty>,
}

impl<'a> Typer<'a> {
    pub(super) fn let_in(
        &mut self,
        at: Span,
        bindings: &'a ast::Bindings,
        body: &'a ast::Expr,
        expected: Ty,
    ) -> Result<Expr> {
        let group = &bindings.bindings;
        let has_package = group.iter().any(|one| has_part(&one.pattern, is_package));
        if has_package && bindings.recursive {
            return Err(Diagnostic::unsupported(at, "a module that `let rec` binds"));
        }
        // A package is opened only once its type is known, so its value comes first too.
        if has_package || as_match(bindings).is_some() {
            return self.scoped(|c| c.let_as_match(at, group, body, expected));
        }
        self.scoped(|c| {
            let definitions = c.bindings(bindings, Binders::default())?.0;
            Ok(build::lets(c.span(at), definitions, c.expression(body, expected)?))
        })
    }

    /// OCaml reads `let C x = a in b` as a `match`. That shows in the order of checking, in the
    /// place of a failure, and in the order in which the parts of a tuple are evaluated.
    fn let_as_match(
        &mut self,
        at: Span,
        group: &'a [ast::Binding],
        body: &'a ast::Expr,
        expected: Ty,
    ) -> Result<Expr> {
        let mut binders = Binders::default();
        let mut checked = vec![];
        for binding in group {
            let (value, ty, pattern) = self.deeper(|c| -> Result<_> {
                let ty = match (&binding.annotation, &*binding.pattern.kind) {
                    (Some(annotation), _) => c.annotation(annotation)?,
                    (_, ast::PatternKind::Constraint(inner, stated)) if is_package(&inner.kind) => {
                        c.annotation(stated)?
                    }
                    _ => c.types.fresh(),
                };
                let value = c.expression(&binding.value, ty)?;
                let check = |c: &mut Self, b: &mut _| c.pattern(&binding.pattern, ty, b);
                Ok((value, ty, c.case_pattern(&mut binders, check)?))
            })?;
            let failure = self.cover_one(at, &pattern, &binders, ty);
            if !self.lower.is_nonexpansive(&value) {
                self.types.restrict(ty);
            }
            checked.push((pattern, value, failure));
        }
        let body = self.only_body(at, &binders, |c| c.expression(body, expected))?;
        Ok(checked.into_iter().rfold(body, |body, (pattern, value, failure)| {
            let kind = if let ExprKind::Construct(Con::TUPLE, _) = *value.kind {
                let cases = vec![build::case(pattern, body)];
                ExprKind::Match { scrutinee: value, cases, handlers: vec![], failure }
            } else {
                ExprKind::Let(Definition::Let(pattern, value, failure), body)
            };
            self.node(at, kind)
        }))
    }

    /// Checks `let [rec] … and …`, and binds its names in the present scope.
    pub(super) fn bindings(
        &mut self,
        written: &'a ast::Bindings,
        mut binders: Binders<'a>,
    ) -> Result<(Vec<Definition>, Binders<'a>)> {
        let group = &written.bindings;
        let (targets, values) = self.deeper(|c| -> Result<_> {
            let targets = group.iter().map(|binding| c.target(binding, &mut binders));
            let targets: Vec<Target> = targets.collect::<Result<_>>()?;
            if written.recursive {
                group.iter().zip(&targets).try_for_each(|(b, target)| c.foresee(b, target))?;
                c.bind_all(&binders)?;
            }
            let values = group.iter().zip(&targets).map(|(b, target)| c.right_side(b, target));
            let values: Vec<(Expr, Ty)> = values.collect::<Result<_>>()?;
            Ok((targets, values))
        })?;
        let mut failures = vec![];
        for (target, (value, ty)) in targets.iter().zip(&values) {
            failures.push(self.cover_one(target.pattern.span, &target.pattern, &binders, *ty));
            if !self.lower.is_nonexpansive(value) {
                self.types.restrict(*ty);
            }
            if let PatternKind::Var(var) = *target.pattern.kind {
                self.lower.note_arity(var, value);
            }
        }
        values.iter().for_each(|(_, ty)| self.types.generalize(*ty));
        self.bind_all(&binders)?;
        let pairs =
            targets.into_iter().zip(values).map(|(target, (value, _))| (target.pattern, value));
        let definitions = if written.recursive {
            vec![recursive_definition(group, pairs, &self.budget)?]
        } else {
            pairs.zip(failures).map(|((p, value), fail)| Definition::Let(p, value, fail)).collect()
        };
        Ok((definitions, binders))
    }

    fn target(&mut self, binding: &'a ast::Binding, binders: &mut Binders<'a>) -> Result<Target> {
        let (universals, ty) = match &binding.annotation {
            Some(annotation) => self.polymorphic_annotation(annotation)?,
            None => (vec![], self.types.fresh()),
        };
        if !universals.is_empty() {
            self.types.quantify(&universals, ty);
        }
        let mark = self.types.equations.mark();
        let pattern = self.pattern(&binding.pattern, ty, binders);
        self.types.equations.retract(mark);
        Ok(Target { pattern: pattern?, ty, universals })
    }

    /// Gives a recursive function the labels of its parameters before any body uses it.
    fn foresee(&mut self, binding: &'a ast::Binding, target: &Target) -> Result<()> {
        if binding.annotation.is_some() {
            return Ok(());
        }
        let mut value = &binding.value;
        let mut ty = target.ty;
        loop {
            let (label, body) = match &*value.kind {
                Written::Fun(parameter, body) => (&parameter.label, Some(body)),
                Written::Function(_) => (&POSITIONAL, None),
                Written::Constraint(_, annotation) => {
                    let stated = self.annotation(annotation)?;
                    return self.expect(value.span, stated, ty);
                }
                _ => return Ok(()),
            };
            let (arrow, given, result) = self.types.fresh_arrow(label);
            self.expect(value.span, arrow, ty)?;
            // OCaml 5 also reads the annotations of the parameters first.
            if let Written::Fun(parameter @ ast::Parameter { default: None, .. }, _) = &*value.kind
                && let ast::PatternKind::Constraint(_, annotation) = &*parameter.pattern.kind
                && !self.context.in_library()
                && self.scopes.is_for_ocaml_5()
                && let Ok(stated) = self.annotation(annotation)
            {
                self.expect_pattern(parameter.pattern.span, stated, given)?;
            }
            let Some(body) = body else { return Ok(()) };
            (value, ty) = (body, result);
        }
    }

    /// The value of `binding`, and the type at which it was checked.
    fn right_side(&mut self, binding: &'a ast::Binding, target: &Target) -> Result<(Expr, Ty)> {
        let (names, are_types) = match binding.annotation.as_ref().map(|written| &*written.kind) {
            Some(TypeKind::Poly(names, _)) => (names, false),
            Some(TypeKind::Abstract(names, _)) => (names, true),
            _ => return Ok((self.expression(&binding.value, target.ty)?, target.ty)),
        };
        let check = |c: &mut Self| {
            let mut variables = vec![];
            let mut general = vec![];
            for (name, &variable) in names.iter().zip(&target.universals) {
                // The `'a` of ``[> `A ] as 'a`` is a row, which is left as it is.
                if let Shape::Var = c.types.shape(variable) {
                    let own = if are_types { c.types.rigid(&name.text) } else { c.types.fresh() };
                    c.types.note_instance(own, variable);
                    variables.push(variable);
                    general.push(own);
                }
            }
            let ty = c.types.substitute(&variables, &general, target.ty);
            let mut value = c.scoped(|c| {
                for (name, &ty) in names.iter().zip(&general).filter(|_| are_types) {
                    c.bind_local_type(name, ty);
                }
                c.expression(&binding.value, ty)
            })?;
            if are_types {
                c.move_failure(&mut value, &binding.value, binding.pattern.span);
                c.types.release(&general);
            }
            c.check_general(binding.value.span, &value, ty, &general)?;
            Ok((value, ty))
        };
        // One level deeper, a `type a.` cannot reach the other types of the phrase.
        if are_types { self.deeper(check) } else { check(self) }
    }

    /// Checks that `value` really is polymorphic in `general`, which were made at the present level.
    pub(super) fn check_general(
        &mut self,
        at: Span,
        value: &Expr,
        ty: Ty,
        general: &[Ty],
    ) -> Result<()> {
        if !self.lower.is_nonexpansive(value) {
            self.types.level -= 1;
            self.types.restrict(ty);
            self.types.level += 1;
        }
        if self.types.are_general(general) {
            return Ok(());
        }
        let message = "this expression is less polymorphic than its annotation says";
        self.type_error(Diagnostic::error(at, message))
    }

    /// `let* p = a and* q = b in body` is `( let* ) (( and* ) a b) (fun (p, q) -> body)`.
    pub(super) fn let_operator(
        &mut self,
        at: Span,
        bindings: &'a [ast::OperatorBinding],
        body: &'a ast::Expr,
        expected: Ty,
    ) -> Result<Expr> {
        let span = self.span(at);
        let [operand, parameter, result, found] = [(); 4].map(|()| self.types.fresh());
        let function = self.types.arrow(parameter, result);
        let operator = self.binding_operator(&bindings[0].operator, [operand, function], found)?;
        let value = self.joined_operands(span, bindings, operand)?;
        let mut binders = Binders::default();
        let pattern =
            self.case_pattern(&mut binders, |c, b| c.joined_patterns(bindings, parameter, b))?;
        let failure = self.cover_one(without_annotations(body).span, &pattern, &binders, parameter);
        let body = self.only_body(at, &binders, |c| c.expression(body, result))?;
        self.expect(at, found, expected)?;
        let rest = build::node(span, ExprKind::Function(vec![build::case(pattern, body)], failure));
        Ok(self.lower.call(span, operator, vec![value, rest]))
    }

    fn binding_operator(
        &mut self,
        name: &'a ast::Name,
        [a, b]: [Ty; 2],
        result: Ty,
    ) -> Result<Callee> {
        let (operator, found) = self.operator(name)?;
        let partial = self.types.arrow(b, result);
        let expected = self.types.arrow(a, partial);
        self.unify(name.span, found, expected, |found, expected| {
            format!("the operator {name} has type {found}, but {expected} is expected")
        })?;
        Ok(operator)
    }

    /// The operands go from left to right in either order of evaluation.
    fn joined_operands(
        &mut self,
        span: Span,
        bindings: &'a [ast::OperatorBinding],
        expected: Ty,
    ) -> Result<Expr> {
        let last = &bindings[bindings.len() - 1];
        let earlier = &bindings[..bindings.len() - 1];
        if earlier.is_empty() {
            return self.expression(&last.value, expected);
        }
        let operands = [self.types.fresh(), self.types.fresh()];
        let operator = self.binding_operator(&last.operator, operands, expected)?;
        let left = deep(|| self.joined_operands(span, earlier, operands[0]))?;
        let right = self.expression(&last.value, operands[1])?;
        Ok(self.lower.left_to_right(span, operator, left, right))
    }

    fn joined_patterns(
        &mut self,
        bindings: &'a [ast::OperatorBinding],
        expected: Ty,
        binders: &mut Binders<'a>,
    ) -> Result<Pattern> {
        let last = &bindings[bindings.len() - 1];
        let earlier = &bindings[..bindings.len() - 1];
        if earlier.is_empty() {
            return self.pattern(&last.pattern, expected, binders);
        }
        let parts = [self.types.fresh(), self.types.fresh()];
        let pair = self.types.tuple(&parts);
        self.expect_pattern(last.pattern.span, pair, expected)?;
        let left = deep(|| self.joined_patterns(earlier, parts[0], binders))?;
        let right = self.pattern(&last.pattern, parts[1], binders)?;
        Ok(Pattern::new(
            left.span.to(right.span),
            PatternKind::Construct(Con::TUPLE, vec![left, right]),
        ))
    }
}

fn recursive_definition(
    written: &[ast::Binding],
    pairs: impl Iterator<Item = (Pattern, Expr)>,
    budget: &Budget,
) -> Result<Definition> {
    let mut group: Vec<(Var, Expr)> = vec![];
    for (binding, (pattern, value)) in written.iter().zip(pairs) {
        let PatternKind::Var(var) = *pattern.kind else {
            let message = "only a variable is allowed on the left of `let rec`";
            return Err(Diagnostic::error(binding.pattern.span, message));
        };
        group.push((var, value));
    }
    match recursion::first_invalid(&group, budget) {
        None => shapes::check(&group).map(|()| Definition::LetRec(group)),
        Some(index) => {
            let message = "this kind of expression is not allowed on the right of `let rec`";
            let help = "it would use a value that is still being defined";
            Err(Diagnostic::error(written[index].value.span, message).with_help(help))
        }
    }
}

fn without_annotations(mut written: &ast::Expr) -> &ast::Expr {
    while let Written::Constraint(inner, _) | Written::Coerce(inner, ..) = &*written.kind {
        written = inner;
    }
    written
}

/// The only binding of `group`, if OCaml reads it as a `match`.
pub fn as_match(group: &ast::Bindings) -> Option<&ast::Binding> {
    let [only] = &group.bindings[..] else { return None };
    (!group.recursive && has_constructor(&only.pattern)).then_some(only)
}

pub fn has_constructor(pattern: &ast::Pattern) -> bool {
    use ast::PatternKind::{Construct, List};
    has_part(pattern, |kind| matches!(kind, Construct(..) | List(_)))
}

fn is_package(kind: &ast::PatternKind) -> bool {
    matches!(kind, ast::PatternKind::Unpack(_))
}

/// Whether `pattern`, or some pattern inside it, passes `test`.
fn has_part(pattern: &ast::Pattern, test: fn(&ast::PatternKind) -> bool) -> bool {
    use ast::PatternKind::*;
    let has = |part| has_part(part, test);
    deep(|| match &*pattern.kind {
        kind if test(kind) => true,
        Any | Var(_) | Const(_) | Range(..) | VariantsOf(_) | Unpack(_) => false,
        Alias(inner, _) | Constraint(inner, _) | Lazy(inner) | Exception(inner) => has(inner),
        Open(_, inner) | Effect(inner) | Existentials(_, inner) => has(inner),
        Construct(_, argument) | Variant(_, argument) => argument.iter().any(has),
        Tuple(parts) | Array(parts) | List(parts) => parts.iter().any(has),
        Record(fields) => fields.iter().any(|(_, field)| has(field)),
        Or(left, right) => has(left) || has(right),
    })
}
